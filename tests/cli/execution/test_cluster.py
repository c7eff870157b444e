"""A real ``distributed`` cluster on loopback, with worker processes of its own."""

import contextlib
import functools
import json
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from qiskit_stp.cli.errors import RunStopped
from qiskit_stp.cli.records import Input, Recipe, Settings
from qiskit_stp.formats.source import Source

distributed = pytest.importorskip("distributed")

from qiskit_stp.cli.execution import cluster  # noqa: E402
from qiskit_stp.cli.execution.requirements import check_workers  # noqa: E402

EMPTY = Input(Source("qasm2", b""))


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        yield client


@contextlib.contextmanager
def on_one_worker(client, change):
    """Runs a statement there, and afterwards puts its modules and its path back."""
    worker = min(client.nthreads())
    save = "import sys; sys.kept = dict(sys.modules), list(sys.path)"
    client.run(exec, f"{save}; {change}", {}, workers=[worker])
    yield worker
    restore = "sys.modules.pop('qiskit_stp', 0); sys.modules.update(sys.kept[0])"
    client.run(exec, f"import sys; {restore}; sys.path[:] = sys.kept[1]", {}, workers=[worker])


UNINSTALL = "[sys.modules.pop(m) for m in sys.kept[0] if m.startswith('qiskit_stp')]"
UNINSTALL += "; sys.modules['qiskit_stp'] = None"


@pytest.mark.parametrize("line", ["optimize a.qasm -o out", "synth 10,11"])
def test_a_worker_without_the_package_is_named_before_any_work(client, command, write, line):
    write("a.qasm")
    with on_one_worker(client, UNINSTALL) as worker:
        run = command(f"{line} --scheduler {client.scheduler.address}")
    assert run == (
        1,
        "",
        f"qiskit-stp: qiskit-stp cannot be imported on the Dask worker {worker}\n",
    )
    assert not Path("out").exists()


def test_a_worker_that_joins_without_the_package_lives_and_is_named(client, monkeypatch):
    with contextlib.closing(
        cluster.ClusterRunner(client.scheduler.address, "stp", print)
    ) as runner:
        with on_one_worker(client, UNINSTALL) as worker:
            submit = functools.partial(runner._client.submit, workers=[worker])
            monkeypatch.setattr(runner._client, "submit", submit)
            with pytest.raises(RunStopped, match=f"cannot be imported on the Dask worker {worker}"):
                runner.run(EMPTY, Settings(Recipe()))
        assert worker in client.nthreads()


@pytest.mark.parametrize(
    ("package", "version", "message"),
    [
        ("qiskit-stp", "0.0.1", "qiskit-stp is 0.0.1 on the Dask worker {}, and"),
        ("python-sat", None, "python-sat is not installed on the Dask worker {}"),
        ("qiskit", "2.0.0", "qiskit is 2.0.0 on the Dask worker {}, and"),
    ],
)
def test_other_versions_on_a_worker_are_named(client, tmp_path, package, version, message):
    record = tmp_path / f"{package.replace('-', '_')}-0.dist-info"
    record.mkdir()
    (record / "METADATA").write_text(f"Name: {package}\n" + f"Version: {version}\n" * bool(version))
    with on_one_worker(client, f"sys.path.insert(0, {str(tmp_path)!r})") as worker:
        if package == "qiskit":  # The results may differ, but they are right.
            (said,) = check_workers(client, "sat")
        else:
            with pytest.raises(RunStopped) as refusal:
                check_workers(client, "sat")
            said = str(refusal.value)
    assert message.format(worker) in said


def test_a_task_that_starts_after_its_batch_has_ended_starts_no_process(client):
    runner = cluster.ClusterRunner(client.scheduler.address, "stp", print)
    runner.close()
    job = (runner._batch, runner._version, EMPTY, Settings(Recipe()))
    with pytest.raises(RunStopped, match="has ended"):
        client.submit(lambda: cluster._run_on_worker(*job)).result()
    assert not any(psutil.Process(pid).children() for pid in client.run(os.getpid).values())


def test_a_lost_scheduler_gets_one_line(launch, write, statuses, tmp_path, wait_until):
    write("a.qasm")
    flags = "--host 127.0.0.1 --port 0 --no-dashboard --dashboard-address 127.0.0.1:0"
    line = [sys.executable, "-m", "dask", "scheduler", *flags.split(), "--scheduler-file", "s.json"]
    with subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.DEVNULL) as scheduler:
        try:
            wait_until(lambda: (f := tmp_path / "s.json").exists() and f.read_text().endswith("}"))
            address = json.loads((tmp_path / "s.json").read_text())["address"]
            process = launch(
                f"optimize a.qasm -o out --quiet --report r.json --scheduler {address}"
            )
            wait_until((tmp_path / "r.json").exists)
        finally:
            scheduler.kill()
    cause = "the connection to the Dask scheduler was lost; add --resume to go on from here"
    assert (process.communicate()[1], process.returncode) == (f"qiskit-stp: {cause}\n", 1)
    assert statuses() == {"a": "unfinished"}


def test_a_batch_survives_a_killed_worker_and_equals_the_local_one(
    client, command, launch, write, contents, wait_until
):
    write("in/a.qasm", 'include "gates.inc"; qreg q[2]; g q[0],q[1];')
    Path("in/gates.inc").write_text("gate g a,b { swap a,b; cx a,b; }")
    write("in/bad.qasm", "h q;")
    for number in range(4):
        write(f"in/b{number}.qasm", f"qreg q[3]; ccx q[0],q[1],q[2]; rx({number}) q;")
    local = command("optimize in -o local")
    pids = client.run(os.getpid)
    process = launch(f"optimize in -o cluster --scheduler {client.scheduler.address}")
    # A Dask worker holds its first file while it starts a process for it.
    victim = wait_until(lambda: [name for name in pids if psutil.Process(pids[name]).children()])[0]
    os.kill(pids[victim], signal.SIGKILL)
    _, err = process.communicate()
    assert victim not in client.nthreads()
    assert (process.returncode, err.splitlines()[-1]) == (1, local.err.strip())
    assert len(contents("cluster")) == 6
    assert contents("cluster") == contents("local")
    assert not any(psutil.Process(pid).children() for pid in client.run(os.getpid).values())


def test_one_search_spreads_over_the_cluster(client, command):
    target = "011101 000010 110101 000111 001100 010111"
    local = command("synth --jobs 1", target)
    with distributed.get_task_stream(client) as stream:
        spread = command(f"synth --jobs 2 --scheduler {client.scheduler.address}", target)
    assert local.out.endswith(": optimal\n")
    assert spread.out == local.out
    assert stream.data


def test_an_absent_scheduler_gets_one_line(command, write, monkeypatch):
    monkeypatch.setattr("qiskit_stp.cli.execution.cluster._CONNECT_SECONDS", 0.3)
    write("a.qasm")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        run = command(f"optimize a.qasm -o out --scheduler 127.0.0.1:{deaf.getsockname()[1]}")
    assert (run.status, run.err.count("\n")) == (1, 1)
    assert "cannot reach a Dask scheduler" in run.err
