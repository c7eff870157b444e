"""The check on every rewrite must refuse wrong ones, and find the phase of right ones."""

import functools

import numba
import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import MATRICES, PAULIS, X, Y, Z
from qiskit_stp.compiled.types import layout
from qiskit_stp.optimize.walk.part import Part
from qiskit_stp.optimize.walk.replay import UNEQUAL, Replay, replay_part
from qiskit_stp.optimize.walk.words import pack, with_origin

WIRES = 3


@numba.njit(_nrt=False)
def _replay(replay, part, old, local, out):
    return replay_part(replay[0], part[0], old, local, out)


def replay(old, new):
    """``new`` lists (kind, a, p, b, q, the position in ``old`` or -1)."""
    part = np.zeros(1, layout(Part))
    part["width"], part["best_size"] = WIRES, len(new)
    part["wire"][0, :WIRES] = range(WIRES)
    words = [with_origin(pack(*gate), origin) for *gate, origin in new]
    part["best"][0, : len(new)] = words
    out = g.empty(len(new) + WIRES)
    size, phase = _replay(
        np.zeros(1, layout(Replay)), part, np.array(old, g.GATE), np.arange(WIRES), out
    )
    return None if size == UNEQUAL else unitary(out[:size]) * np.exp(1j * np.pi / 4 * phase)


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
