"""Compare the chances of the outcomes of two paths that start from all zeros.

Each is cut down to the gates from which a wire leads to a measurement, and is then taken alone.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from qiskit_stp.verification import simulation
from qiskit_stp.verification.paths import Key, Pair, Step
from qiskit_stp.verification.rotations.check import product_of
from qiskit_stp.verification.rotations.frame import Pauli
from qiskit_stp.verification.rotations.one_qubit import Z
from qiskit_stp.verification.verdict import TOLERANCE, Verdict


class _Cone(NamedTuple):
    """On wires that are numbered anew, of which the first so many are ``measured`` at the end."""

    steps: list[Step]
    width: int
    measured: int

    def keys(self, kind: str) -> list[Key]:
        return [step.key for step in self.steps if step.key and step.key.kind == kind]


def check_counts(pair: Pair, rounded: bool) -> Verdict | None:
    """The verdict on two paths with the same keys, unless they are too large."""
    ends = [pair.ends[wire] for wire in pair.measured]
    cones = _cone(pair.before, pair.measured), _cone(pair.after, ends)
    free = [key for key in cones[0].keys("measure") if key not in pair.outcomes]
    if any(cone.keys("opaque") for cone in cones):
        return None
    if all(
        simulation.is_quick(len(cone.steps), cone.width, len(free) + len(cone.keys("reset")))
        for cone in cones
    ):
        first, second = (_chances(cone, pair, free) for cone in cones)
        if (distance := float(np.abs(first - second).sum() / 2)) <= TOLERANCE:
            return Verdict("equivalent", "by simulation")
        gap = f"the chances of their outcomes are {distance:.1e} apart"
        return simulation.verdict_on(gap, distance, rounded, pair.all_outcomes_visible)
    ours, theirs = map(_parities, cones)
    if ours is None or theirs is None:
        return None
    if ours == theirs:
        return Verdict("equivalent", "by stabilizers")
    return Verdict("different", "other parities of their bits are certain")


def _cone(path: list[Step], measured: list[int]) -> _Cone:
    seen, steps = set(measured), []
    for step in reversed(path):
        kind = step.key and step.key.kind
        if kind == "measure" or seen.intersection(step.wires):
            seen = seen.difference(step.wires) if kind == "reset" else seen.union(step.wires)
            steps.append(step)
    wires = dict.fromkeys([*measured, *(wire for step in steps for wire in step.wires)])
    number = {wire: place for place, wire in enumerate(wires)}
    steps = [step._replace(wires=tuple(map(number.__getitem__, step.wires))) for step in steps]
    return _Cone(steps[::-1], len(number), len(measured))


def _chances(cone: _Cone, pair: Pair, free: list[Key]) -> np.ndarray:
    """A row for each outcome of the free measurements, and a column for each of the last ones."""
    zeros, resets = (
        np.eye(1, 2**cone.width, dtype=complex).reshape((2,) * cone.width),
        cone.keys("reset"),
    )
    chances = np.zeros((2 ** len(free), 2**cone.measured))
    for index, values in enumerate(itertools.product((0, 1), repeat=len(free) + len(resets))):
        outcomes = {**pair.outcomes, **dict(zip(free + resets, values, strict=True))}
        matrices = {key: simulation.kraus(key, 1 - value, value) for key, value in outcomes.items()}
        state = simulation.evolve(zeros, cone.steps, matrices).reshape(2**cone.measured, -1)
        chances[index >> len(resets)] += (np.abs(state) ** 2).sum(axis=1)
    return chances


def _parities(cone: _Cone) -> set[tuple[int, int]] | None:
    """For a Clifford, the sets of bits whose parity is certain, with that sign.

    All else is uniform. Each set is one bit and some of the earlier ones that are random, so equal
    distributions give equal sets.
    """
    if any(step.key for step in cone.steps):
        return None
    product = product_of([(step.gate, step.wires) for step in cone.steps], cone.width)
    if product is None or product.distance(from_zero=True) > TOLERANCE:
        return None
    certain, random = set(), dict[int, tuple[Pauli, int]]()
    for wire in range(cone.measured):
        pauli, bits = product.frame.pauli(wire, Z), 1 << wire
        while found := random.get(pauli.x.bit_length()):
            pauli, bits = pauli.times(found[0]), bits ^ found[1]
        if pauli.x:
            random[pauli.x.bit_length()] = pauli, bits
        else:
            certain.add((bits, pauli.sign))
    return certain
