"""The check on every rewrite must refuse wrong ones, and find the phase of right ones."""

import functools
import itertools

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit import replay as product
from qiskit_stp.circuit.clifford import MATRICES, MINUS, PAULIS, X, Y, Z

WIRES = 3


def replay(old, new, ends=range(WIRES)):
    """``new`` lists (kind, a, p, b, q, the position in ``old``)."""
    old, new = np.array(old, g.GATE), np.array([g.record(*gate) for gate in new], g.GATE)
    spans = [np.array([[0, len(gates)]]) for gates in (old, new)]
    gates, ((_, stop),), (phase,) = product.replay(old, spans[0], new, spans[1], np.array(ends))
    return None if stop == product.UNEQUAL else unitary(gates) * np.exp(1j * np.pi / 4 * phase)


def on(wire, matrix):
    return functools.reduce(np.kron, [matrix if w == wire else np.eye(2) for w in range(WIRES)])


def unitary(gates):
    total = one = np.eye(2**WIRES)
    for kind, a, p, b, q, *_, angle in np.array(gates, g.GATE).tolist():
        if kind == g.CLIFFORD:
            step = on(a, MATRICES[p])
        elif kind == g.ROTATION:
            step = np.cos(angle / 2) * one - 1j * np.sin(angle / 2) * on(a, PAULIS[p])
        else:
            first, second = on(a, PAULIS[p]), on(b, PAULIS[q])
            step = (one + first + second - first @ second) / 2
        total = step @ total
    return total


def random_gate(random):
    a, b = random.permutation(WIRES)[:2]
    p, q = random.choice([X, Y, Z], 2, p=[0.4, 0.1, 0.5])
    if random.random() < 0.6:
        return g.record(g.ENTANGLER, a, p, b, q, cost=1)
    return g.record(g.ROTATION, a, p, a, p, angle=random.normal())


def test_a_damaged_rewrite_is_refused_or_is_right_after_all():
    random = np.random.default_rng(1)
    refused = accepted = 0
    for _ in range(1500):
        old = [random_gate(random) for _ in range(6)]
        new = [(*gate[:5], origin) for origin, gate in enumerate(old)]
        assert np.allclose(replay(old, new), unitary(old))
        here, there = random.permutation(len(new))[:2]
        damage = random.integers(4)
        if damage == 0:
            new[here], new[there] = new[there], new[here]
        elif damage == 1:
            new[here] = (*random_gate(random)[:5], new[here][5])
        elif damage == 2:
            new[here] = new[there]
        else:
            del new[here]
        result = replay(old, new)
        assert result is None or np.allclose(result, unitary(old))
        refused += result is None
        accepted += result is not None
    assert refused > 1000
    assert accepted > 50


def test_the_phase_is_right_for_any_signed_axes_after_any_gates():
    random = np.random.default_rng(2)
    axes = [axis | sign for axis in (X, Y, Z) for sign in (0, MINUS)]

    def entangler():
        (a, b), (p, q) = random.permutation(WIRES)[:2], random.choice(axes, 2)
        return g.ENTANGLER, a, p, b, q

    for _ in range(60):
        start = [entangler() for _ in range(random.integers(8))]
        kind, a, p, b, q = entangler()
        other = random.choice([axis for axis in axes if axis | MINUS != q | MINUS])
        old = [g.record(*gate) for gate in [*start, (kind, a, p, b, q), (kind, a, p, b, other)]]
        lasts = [(kind, a, p, b, q) for p, q in itertools.product(axes, axes)]
        results = [replay(old, [(*gate, g.NEW) for gate in [*start, last]]) for last in lasts]
        results = [result for result in results if result is not None]
        assert len(results) == 4  # the two merge into one, which may have any signs
        assert all(np.allclose(result, unitary(old)) for result in results)


def test_outputs_must_end_where_they_are_said_to():
    there, back = (g.record(g.ENTANGLER, a, Z, 1 - a, X) for a in (0, 1))
    old, new = [there, back], [(*back[:5], g.NEW)]
    swap = unitary([there, back, there])
    assert np.allclose(swap @ replay(old, new, [1, 0, 2]), unitary(old))
    assert replay(old, new) is None
    assert replay(old, new, [0, 2, 1]) is None
