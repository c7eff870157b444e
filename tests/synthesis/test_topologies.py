"""The two stages, against the dense algebra and against plain definitions of the rules."""

import itertools
import random

import numpy as np
import pytest

from qiskit_stp import stp
from qiskit_stp.synthesis import enumerate_topologies, solve_topology, topologies
from tests.kernel import brute_force as brute

RULES = ("variable_mismatch", "information_exchange", "checkpoint_cover", "disjoint_order")


def directed(topology, decision):
    return [pair[::-1] if way else pair for pair, way in zip(topology, decision, strict=True)]


def random_case(rng, size, gates):
    cnots = brute.random_cnots(rng, brute.all_pairs(size), gates)
    rows, shown = brute.run(size, cnots)
    return cnots, rows, rng.sample(sorted(shown), min(len(shown), size + 1))


@pytest.mark.parametrize("seed", range(60))
def test_the_packed_and_dense_solvers_agree(seed):
    rng = random.Random(seed)
    size, gates = rng.randint(2, 5), rng.randint(0, 6)
    cnots, rows, _ = random_case(rng, size, gates)
    own = directed(cnots, [rng.getrandbits(1) for _ in cnots])
    matrix = brute.as_matrix(rows).astype(int)
    assert solve_topology(own, matrix)
    for topology in (own, own[::-1], random_case(rng, size, gates)[0]):
        assert solve_topology(topology, matrix) == stp.solve(topology, matrix)


@pytest.mark.parametrize("seed", range(30))
def test_decisions_obey_checkpoints_and_directions(seed):
    rng = random.Random(seed)
    size = rng.choice([2, 3, 3, 16])
    topology, rows, parities = random_case(rng, size, 10)
    pairs = {*topology, *rng.sample(brute.all_pairs(size), size)}
    expected = set()
    for decision in itertools.product((stp.CT, stp.TC), repeat=10):
        cnots = directed(topology, decision)
        wires, shown = brute.run(size, cnots)
        if wires == rows and shown >= set(parities) and set(cnots) <= pairs:
            expected.add(decision)
    options = {"parities": map(brute.as_qubits, parities), "coupling_map": pairs}
    assert solve_topology(topology, brute.as_matrix(rows), **options) == expected


def rank(vectors):
    span = {0}
    for vector in vectors:
        span |= {vector ^ other for other in span}
    return len(span).bit_length() - 1


def breaks(rule, prefix, left, rows, parities):
    wires = range(len(rows))
    supports = [1 << wire for wire in wires]
    for a, b in prefix:
        supports[a] = supports[b] = supports[a] | supports[b]
    if rule == "variable_mismatch":
        return sum(bool(rows[wire] & ~supports[wire]) for wire in wires) > left
    if rule == "checkpoint_cover":
        choices = itertools.combinations(supports, min(left + 1, len(rows)))
        unions = [np.bitwise_or.reduce(choice) for choice in choices]
        return any(all(parity & ~union for union in unions) for parity in set(parities) - {*rows})
    return any(
        rank(rows[wire] & ~side for wire in wires if side >> wire & 1)
        + rank(rows[wire] & side for wire in wires if not side >> wire & 1)
        > left + sum((side >> a ^ side >> b) & 1 for a, b in prefix)
        for side in range(1 << len(rows) - 1)
    )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("rule", RULES)
def test_each_rule_prunes_what_it_says(rule, seed):
    _, rows, _ = random_case(random.Random(seed), 4, 4)
    parities = [7, 10 + seed]
    everything = list(itertools.product(itertools.combinations(range(4), 2), repeat=4))
    if rule == "disjoint_order":
        first = {brute.wire_histories(topology): topology for topology in reversed(everything)}
        expected = sorted(first.values())
    else:
        expected = [
            topology
            for topology in everything
            if not any(breaks(rule, topology[:k], 4 - k, rows, parities) for k in range(4, -1, -1))
        ]
    target = {"matrix": brute.as_matrix(rows), "parities": list(map(brute.as_qubits, parities))}
    off = dict.fromkeys(RULES, False)
    assert list(enumerate_topologies(num_gates=4, **target, **off)) == everything
    assert list(enumerate_topologies(num_gates=4, **target, **off | {rule: True})) == expected
    assert len(expected) < len(everything)


@pytest.mark.parametrize("seed", range(8))
def test_the_two_stages_together_lose_no_circuit(seed):
    rng = random.Random(seed)
    pairs = brute.MAPS["mixed"] if seed % 2 else None
    rows, shown = brute.run(4, brute.random_cnots(rng, pairs or brute.all_pairs(4), 4))
    matrix = brute.as_matrix(rows)
    options = {"parities": list(map(brute.as_qubits, shown)), "coupling_map": pairs}
    found = [
        tuple(directed(topology, decision))
        for topology in enumerate_topologies(matrix, 4, disjoint_order=False, **options)
        for decision in solve_topology(topology, matrix, **options)
    ]
    assert sorted(found) == sorted(brute.circuits(4, 4, rows, shown, pairs))


def test_enumeration_is_lazy():
    assert next(enumerate_topologies(np.eye(16), 62)) == ((0, 1),) * 62
    assert list(enumerate_topologies([[1]], 0)) == [()]
    assert list(enumerate_topologies([[1]], 1)) == []


def test_bad_input_is_named(monkeypatch):
    for gates in (-1, 63, 2.0):
        with pytest.raises(ValueError, match="num_gates"):
            enumerate_topologies(np.eye(2), gates)
    with pytest.raises(ValueError, match="singular"):
        enumerate_topologies(np.ones((2, 2)), 1)
    with pytest.raises(ValueError, match="at most 47 parities"):
        enumerate_topologies(np.eye(6), 1, parities=map(brute.as_qubits, range(1, 64)))
    for topology, message in [
        ([(0, 2)], "out of range"),
        ([(1, 1)], "different qubit"),
        ([(0, 1)] * 63, "at most 62"),
    ]:
        with pytest.raises(ValueError, match=message):
            solve_topology(topology, np.eye(2))
    monkeypatch.setattr(topologies, "MAX_SOLUTIONS", 100)
    with pytest.raises(ValueError, match="more than 100 ways"):
        solve_topology([(0, 1)] * 62, np.eye(2))
