"""The benchmarks of routing run, and check what they count."""

import csv
import sys
from collections import Counter

import pytest

from benchmarks import pipelines
from benchmarks.device import jobs, mapper, routing
from benchmarks.device.run import Score

TOFFOLIS = """OPENQASM 2.0; include "qelib1.inc"; qreg q[4]; creg c[4];
gate own a, b, c { ccx a, b, c; }
ccx q[0], q[1], q[2]; barrier q; own q[3], q[1], q[0]; measure q -> c;"""


def test_each_way_has_a_row_and_ours_have_a_verdict(tmp_path, monkeypatch, capsys):
    (tmp_path / "tof_10.qasm").write_text(TOFFOLIS)
    path, flags = tmp_path / "results.csv", ["--only", "tof_10", "--devices", "line-cx"]
    arguments = [str(tmp_path), *flags, "--seeds", "2", "--csv", str(path)]
    monkeypatch.setattr(sys, "argv", ["routing", *arguments])
    routing.main()
    verdicts = {row["way"]: row["check"] for row in csv.DictReader(path.read_text().splitlines())}
    ours = dict.fromkeys(["preset", "depth"], pipelines.STATE_VECTOR)
    assert verdicts == {"level 3": "", "best of 2 seeds": ""} | ours
    assert "| line-cx | level 3 | 1.000 | 0 | 1.000 | 1 | 0 |" in capsys.readouterr().out


def test_the_best_seed_costs_the_time_of_all_and_the_time_ratio_is_a_median():
    plain = Score("line", "level 3", "job", 1, 10, 5, 0, 0, 1.0, 1.0, "", "")
    slow = [plain, plain._replace(seed=2, two_qubit=8, seconds=2.0), plain._replace(seconds=90.0)]
    best = routing.best_of(slow)
    assert (best.seed, best.two_qubit, best.seconds) == (2, 8, 93)
    assert routing.summary(slow, [plain] * 3) == ["0.928", 0, "1.000", "2", 0]


def test_a_missing_circuit_is_named(tmp_path):
    with pytest.raises(SystemExit, match=r"hhl_n7\.qasm"):
        jobs.make_job("hhl_n7", [tmp_path])


def test_a_regular_graph_has_its_degree_at_every_node():
    degrees = Counter(node for edge in jobs.regular(24, 4) for node in edge)
    assert degrees == dict.fromkeys(range(24), 4)


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_the_mapper_alone_is_counted_and_checked():
    row = mapper.measure("torino", mapper.make_circuit(6, 36), "stp", is_checked=True)
    assert row[:3] == ["torino (133)", 36, "stp"]
    assert row[3] > 36
    assert row[-1] == pipelines.STATE_VECTOR
