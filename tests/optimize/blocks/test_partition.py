import math

import numpy as np
import pytest

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import X, Z
from qiskit_stp.optimize.blocks.partition import H0, OUTSIDE, STARTS, Limits, partition

SHARD = Limits(wires=7, entanglers=16, others=14, score=H0)


def cnots(pairs):
    records = [g.record(g.ENTANGLER, a, Z, b, X, index, 1) for index, (a, b) in enumerate(pairs)]
    return np.array(records, g.GATE)


def h_cnot(gates, size):
    matrix = inverse = np.eye(size, dtype=int)
    for gate in gates:
        step = np.eye(size, dtype=int)
        step[gate["b"], gate["a"]] = 1
        matrix, inverse = step @ matrix % 2, inverse @ step % 2
    weights = [
        (m ^ np.eye(size, dtype=int)).sum(axis) for m in (matrix, inverse) for axis in (0, 1)
    ]
    return np.log1p(weights).sum() / 4


@pytest.mark.parametrize(("qubits", "shards"), [(127, 25), (260, 52), (35, 7), (22, 4)])
def test_a_ladder_splits_into_the_published_number_of_shards(qubits, shards):
    ladder = cnots((qubit, qubit + 1) for qubit in range(qubits - 1))
    _, ranges = partition(ladder, np.full(len(ladder), STARTS), qubits, SHARD)
    sizes = np.diff(ranges).ravel()
    assert set(sizes[:-1]) == {5}
    assert (sizes > 1).sum() == shards  # the paper does not count a last single gate


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize("limits", [SHARD, Limits(4, 9, 0, math.inf)])
def test_parts_keep_their_limits_and_every_wire_keeps_its_order(limits, backwards):
    random = np.random.default_rng(1)
    gates = cnots(random.permutation(9)[:2] for _ in range(400))
    roles = np.where(random.random(len(gates)) < 0.1, OUTSIDE, STARTS)
    ordered, ranges = partition(gates, roles, 9, limits, backwards)
    for wire in range(9):
        before, after = (
            each[(each["a"] == wire) | (each["b"] == wire)] for each in (gates, ordered)
        )
        assert before["source"].tolist() == after["source"].tolist()
    parts = [ordered[start:stop] for start, stop in ranges]
    assert sorted(np.concatenate(parts)["source"]) == np.flatnonzero(roles == STARTS).tolist()
    for part in parts:
        assert len({*part["a"], *part["b"]}) <= limits.wires
        assert len(part) <= limits.entanglers
        assert h_cnot(part, 9) <= limits.score + 1e-9
