"""For a long run: ``python -m tests.optimize.fitting.test_refits FIRST COUNT``."""

import math
import multiprocessing
import warnings
from concurrent.futures import ProcessPoolExecutor
from unittest import mock

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile

from qiskit_stp import STPPeephole
from qiskit_stp.optimize import schedule
from qiskit_stp.optimize.fitting.refits import Refits
from qiskit_stp.transpiler import rewriting
from tests import oracles
from tests.long_runs import run_seeds
from tests.properties import ALLOWS
from tests.random_circuits import add_gates, ansatz, make_target

(_REFITS,) = (each for each in schedule.SCHEDULES[2].passes if isinstance(each, Refits))
SETS = ["cx u", "cx rz sx", "cz rx rz", "cx h t rz swap", "cp u crz cx", "ecr rz sx x", "rzz r id"]


def refitted(circuit, refits=_REFITS, **options):
    """With no pass before, so that each gain is this one's."""
    passes = (schedule.drop_swaps, schedule.absorb, refits)
    schedules = {2: schedule.SCHEDULES[2]._replace(passes=passes)}
    with mock.patch.object(rewriting, "SCHEDULES", schedules), warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        return STPPeephole(effort=2, **{"workers": 1} | options)(circuit)


def check(seed):
    """Returns the number of two-qubit gates saved."""
    random = np.random.default_rng(seed)
    names, width, target = random.choice(SETS).split(), int(random.integers(3, 6)), None
    circuit, pairs = QuantumCircuit(width, global_phase=0.3), None
    if names[0] in ("cx", "cz", "ecr") and "swap" not in names and random.random() < 0.4:
        pairs = [(q, (q + 1) % width)[:: random.choice([1, -1])] for q in range(width)]
        target = make_target(width, names, {pair: random.uniform(0.001, 0.03) for pair in pairs})
    add_gates(circuit, random, names, int(random.integers(10, 70)), pairs)
    quick = _REFITS._replace(deep={3: 15}, hunt=_REFITS.hunt.scaled(0.05))
    result = refitted(circuit, quick, seed=seed, target=target, up_to_permutation=seed % 3 == 0)

    oracles.assert_same_unitary(circuit, oracles.unpermuted(result), 1e-10)
    before, after = oracles.two_qubit_gates(circuit), oracles.two_qubit_gates(result)
    assert len(after) < len(before) or sorted(after) == sorted(before)
    assert oracles.two_qubit_depth(result) <= 1.25 * oracles.two_qubit_depth(circuit)
    assert oracles.t_count(result) <= oracles.t_count(circuit)
    assert oracles.names(result) <= set(names).union(*(ALLOWS.get(n, "").split() for n in names))
    if target is not None:
        oracles.assert_fits(result, target)
        old, new = (
            -sum(math.log1p(-target[name][pair].error) for name, pair in each)
            for each in (before, after)
        )
        assert new <= old + 1e-5
    return len(before) - len(after)


def test_random_circuits_keep_every_promise():
    assert sum(map(check, range(40))) > 100


@pytest.mark.parametrize(("width", "layers", "most"), [(3, 40, 14), (4, 50, 62)])
def test_a_deep_circuit_on_few_qubits_comes_down_to_the_bound(width, layers, most):
    circuit = ansatz(1, width, layers)
    result = STPPeephole(effort=2)(circuit)
    oracles.assert_same_unitary(circuit, result, 1e-11)
    assert oracles.two_qubit_count(result) <= most


def ising_chain():
    circuit = QuantumCircuit(5)
    for _ in range(8):
        circuit.rx(0.6, range(5))
        circuit.rzz(0.4, [0, 2, 1, 3], [1, 3, 2, 4])
    return transpile(circuit, basis_gates=["cx", "rz", "rx"], optimization_level=0)


def test_one_seed_gives_one_result_on_any_workers():
    circuit, quick = ising_chain(), _REFITS._replace(deep={}, rounds=1)
    quick = quick._replace(limits=quick.limits._replace(entanglers=24), hunt=quick.hunt.scaled(0.2))
    alone = refitted(circuit, quick)
    assert oracles.two_qubit_count(alone) < oracles.two_qubit_count(circuit)
    assert refitted(circuit, quick, workers=2) == alone
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        assert refitted(circuit, quick, executor=executor) == alone


def test_a_result_that_the_time_limit_cuts_short_is_right():
    circuit = ansatz(2, 4, 60)
    for timeout in (0.01, 0.1):
        oracles.assert_same_unitary(circuit, refitted(circuit, timeout=timeout), 1e-11)


if __name__ == "__main__":
    run_seeds(check)
