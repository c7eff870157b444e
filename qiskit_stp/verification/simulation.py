"""Compare two paths on a random state. Operators that differ almost surely differ there."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from typing import cast

import numpy as np
from numpy.typing import NDArray
from qiskit.circuit import CircuitInstruction
from qiskit.quantum_info import random_unitary

from qiskit_stp.verification.paths import Key, Pair, Step
from qiskit_stp.verification.verdict import TOLERANCE, Undecided, Verdict

Complex = NDArray[np.complex128]

MAX_QUBITS = 22
QISKIT_TOLERANCE = 1e-3
"""The distance up to which the approximations in Qiskit's pipeline may be the cause."""

# Work is counted in amplitudes times gates. A gate costs at least as much as on 12 qubits.
_MAX_WORK = 2**32
_MAX_WORK_FOR_ALL_OUTCOMES = 2**28
_LEAST_WIDTH = 12
# Below this, one product with a padded matrix is quicker than many small ones.
_LEAST_STRIDE = 16


def can_simulate(pair: Pair) -> bool:
    """Whether simulation takes no more than some seconds, or is the better way all the same."""
    return pair.width <= _LEAST_WIDTH or (pair.width <= MAX_QUBITS and _work(pair) <= _MAX_WORK)


def check_by_simulation(pair: Pair, rng: np.random.Generator, rounded: bool) -> Verdict:
    """The verdict on two paths with the same keys."""
    shape = (2,) * pair.width
    state = np.array(rng.normal(size=shape) + 1j * rng.normal(size=shape))
    if pair.from_zero:
        state.flat[1:] = 0
    state /= np.linalg.norm(state)
    opaque = {key: _any_unitary(key, rng) for key in pair.keys if key.kind == "opaque"}
    free = [key for key in pair.keys if key not in opaque and key not in pair.outcomes]
    exhaustive = not free or _work(pair) << len(free) <= _MAX_WORK_FOR_ALL_OUTCOMES
    if exhaustive:
        distance = _distance_over_outcomes(pair, state, opaque, free)
    else:
        distance = _distance_of_a_blend(pair, state, opaque, rng)
    if distance <= TOLERANCE:
        return Verdict("equivalent", "by simulation")
    gap = f"{'the state' if pair.from_zero else 'a random state'} ends {distance:.1e} apart"
    return verdict_on(gap, distance, rounded, exhaustive and pair.all_outcomes_visible)


def verdict_on(gap: str, distance: float, rounded: bool, is_visible: bool) -> Verdict:
    """For a distance beyond the tolerance, which ``gap`` puts into words."""
    if rounded and distance <= QISKIT_TOLERANCE:
        return Verdict("undecided", f"{gap}; Qiskit's pipeline drops tiny rotations")
    if is_visible:
        return Verdict("different", gap)
    return Verdict("undecided", f"{gap}, which its measurements and resets may or may not hide")


def is_quick(gates: int, width: int, outcomes: int) -> bool:
    """Whether one path can be simulated for each value of so many bits."""
    is_narrow = width <= _LEAST_WIDTH and not outcomes
    work = gates + 1 << max(width, _LEAST_WIDTH) + outcomes
    return is_narrow or (width <= MAX_QUBITS and work <= _MAX_WORK)


def _work(pair: Pair) -> int:
    return (len(pair.before) + len(pair.after) + 1) << max(pair.width, _LEAST_WIDTH)


def _any_unitary(key: Key, rng: np.random.Generator) -> Complex:
    assert isinstance(key.subject, tuple)
    if key.subject[1] > _LEAST_WIDTH // 2:
        raise Undecided(f"the opaque gate '{key.subject[0]}' has too many qubits")
    return random_unitary(2 ** key.subject[1], seed=rng).data


def _distance_over_outcomes(
    pair: Pair, state: Complex, opaque: Mapping[Key, Complex], free: list[Key]
) -> float:
    distances = []
    for values in itertools.product((0, 1), repeat=len(free)):
        outcomes = {**pair.outcomes, **dict(zip(free, values, strict=True))}
        projectors = {key: kraus(key, 1 - value, value) for key, value in outcomes.items()}
        distances.append(_distance(*_final_states(pair, state, {**opaque, **projectors})))
    return math.hypot(*distances)


def _distance_of_a_blend(
    pair: Pair, state: Complex, opaque: Mapping[Key, Complex], rng: np.random.Generator
) -> float:
    """Try all outcomes at once, as a sum with random complex weights.

    Each final amplitude is a polynomial in the weights, with a term for each set of outcomes. A
    ratio of two polynomials that has modulus 1 on an open set is constant. So if the sums agree up
    to a phase for random weights, of random modulus, then all terms agree up to that phase.
    """
    matrices = dict(opaque)
    for key in pair.keys:
        if key not in opaque:
            weights = np.exp(rng.uniform(-0.1, 0.1, 2) + 2j * np.pi * rng.random(2))
            matrices[key] = kraus(key, *weights)
    ours, theirs = _final_states(pair, state, matrices)
    size = float(np.linalg.norm(ours))
    if not 1e-100 < size < 1e100:
        raise Undecided("it has too many measurements and resets")
    return _distance(ours, theirs) / size


def kraus(key: Key, zero: complex, one: complex) -> Complex:
    """A weighted sum of what a measurement or a reset does for its two outcomes."""
    rows = [[zero, 0], [0, one]] if key.kind == "measure" else [[zero, one], [0, 0]]
    return np.array(rows, dtype=complex)


def _final_states(
    pair: Pair, state: Complex, matrices: Mapping[Key, Complex]
) -> tuple[Complex, Complex]:
    """The state after each path, with a row for each outcome of the final measurements."""
    order = pair.measured + [wire for wire in range(pair.width) if wire not in pair.measured]
    ours = evolve(state, pair.before, matrices).transpose(order)
    theirs = evolve(state, pair.after, matrices).transpose([pair.ends[wire] for wire in order])
    return ours.reshape(2 ** len(pair.measured), -1), theirs.reshape(2 ** len(pair.measured), -1)


def _distance(ours: Complex, theirs: Complex) -> float:
    """Each row may have a phase of its own, since no experiment can tell."""
    phases = np.exp(1j * np.angle(np.sum(theirs.conj() * ours, axis=1, keepdims=True)))
    return float(np.linalg.norm(ours - phases * theirs))


def evolve(state: Complex, path: list[Step], matrices: Mapping[Key, Complex]) -> Complex:
    """The state after a path. Axis ``i`` is wire ``i``. One-qubit steps in a row go as one."""
    state = state.copy()
    waiting: dict[int, Complex] = {}
    for gate, wires, key in path:
        matrix = matrices[key] if key else cast(CircuitInstruction, gate).matrix
        if len(wires) == 1:
            waiting[wires[0]] = matrix @ waiting[wires[0]] if wires[0] in waiting else matrix
            continue
        for wire in wires:
            if wire in waiting:
                state = _apply(state, waiting.pop(wire), (wire,))
        if key:
            state = _apply(state, matrix, wires)
        else:
            controlled = np.moveaxis(state, wires, (0, 1))[1]
            controlled[...] = controlled[::-1].copy()
    for wire, matrix in waiting.items():
        state = _apply(state, matrix, (wire,))
    return state


def _apply(state: Complex, matrix: Complex, wires: tuple[int, ...]) -> Complex:
    if len(wires) > 1:
        view = np.moveaxis(state, wires, range(len(wires)))
        view[...] = (matrix @ view.reshape(len(matrix), -1)).reshape(view.shape)
        return state
    stride = state.size >> (wires[0] + 1)
    if stride >= _LEAST_STRIDE:
        return (matrix @ state.reshape(-1, 2, stride)).reshape(state.shape)
    return (state.reshape(-1, 2 * stride) @ np.kron(matrix, np.eye(stride)).T).reshape(state.shape)
