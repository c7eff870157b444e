"""For a long run: ``python -m tests.optimize.knowledge.test_promises FIRST COUNT``."""

import warnings

import numpy as np
import pytest
from qiskit import transpile
from qiskit.transpiler import CouplingMap, PassManager

from qiskit_stp import STPPeephole
from tests import oracles
from tests.long_runs import run_seeds
from tests.promised import assert_promise_kept, random_job, random_promise
from tests.properties import ALLOWS
from tests.random_circuits import random_circuit, random_routed_circuit

BASES = ["cx rz sx x", "cz rz sx x", "cx u", "rzz rx rz", "cx h t tdg rz x", "ecr rz sx x"]


def check(seed):
    """Returns the number of two-qubit gates saved, beyond the default."""
    random, target = np.random.default_rng(seed), None
    kind = random.choice(
        ["any", "routed", "job", "translated", "laid out"], p=[0.2, 0.1, 0.2, 0.35, 0.15]
    )
    if kind == "any":
        circuit = random_circuit(random, random.random() < 0.3)
    elif kind == "routed":
        circuit, target = random_routed_circuit(random)
    else:
        circuit = random_job(random, int(random.integers(2, 7)), random.random() < 0.4)
    preserve, given = random_promise(random, circuit), circuit
    if kind in ("translated", "laid out"):
        line = CouplingMap.from_line(6) if kind == "laid out" else None
        given = transpile(
            circuit, basis_gates=random.choice(BASES).split(), coupling_map=line,
            optimization_level=0, layout_method=line and "sabre", seed_transpiler=seed,
        )  # fmt: skip
    options = {"target": target, "seed": seed, "effort": int(random.random() < 0.9), "workers": 1}
    options["up_to_permutation"] = bool(random.random() < 0.3)
    manager = PassManager([STPPeephole(preserve=preserve, **options)])
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.filterwarnings("ignore", "qiskit-stp has left no")
        result = manager.run(given)

    assert_promise_kept(circuit, result, preserve)
    report, usual = (
        manager.property_set["stp"],
        oracles.two_qubit_count(STPPeephole(**options)(given)),
    )
    assert report["two_qubit_after"] == oracles.two_qubit_count(result) <= usual
    assert (
        report["two_qubit_unitary"]
        == usual
        == report["two_qubit_after"] + sum(report["saved"].values())
    )
    assert oracles.t_count(result) <= oracles.t_count(given)
    for name in ("measure", "reset", "barrier", "delay"):
        assert result.count_ops().get(name) == given.count_ops().get(name)
    if not given.has_control_flow_op() and "measure" not in given.count_ops():
        assert oracles.two_qubit_depth(result) <= 1.25 * oracles.two_qubit_depth(given)
    if target is not None:
        oracles.assert_fits(result, target)
    else:
        own = oracles.names(given)
        assert oracles.names(result) <= own.union(*(ALLOWS.get(name, "").split() for name in own))
    if kind == "laid out":
        assert all(abs(a - b) == 1 for _, (a, b) in oracles.two_qubit_gates(result))
    return sum(report["saved"].values())


@pytest.mark.parametrize("first", range(0, 300, 100))
def test_random_jobs_keep_each_promise(first):
    assert sum(map(check, range(first, first + 100))) > 200


if __name__ == "__main__":
    run_seeds(check)
