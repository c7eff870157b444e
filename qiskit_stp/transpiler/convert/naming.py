"""Choose the device's gate for each flat gate."""

from __future__ import annotations

import functools
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit import spelling
from qiskit_stp.circuit.clifford import NUM_CLIFFORDS, Z
from qiskit_stp.circuit.orientation import orient
from qiskit_stp.compiled.types import integers
from qiskit_stp.transpiler.convert.reader import FlatCircuit
from qiskit_stp.transpiler.device import Device
from qiskit_stp.transpiler.vocabulary import (
    EIGHTHS,
    ENTANGLERS,
    PAIR_ROTATIONS,
    ROTATIONS,
)

FIXED_ANGLES = ""  # in place of a name, for a rotation that is written as a word of phase gates


class Native(NamedTuple):
    """In place of a name, for an entangler record that is a two-qubit rotation by its angle."""

    name: str


class Spelled(NamedTuple):
    """Flat gates, with the name under which to write each and the Cliffords between them."""

    gates: np.ndarray
    names: list[Any]
    plan: spelling.Plan

    def size(self, device: Device) -> int:
        """About how many instructions it comes to."""
        lengths = np.zeros(NUM_CLIFFORDS, int)
        for clifford, word in device.vocabulary.cliffords.items():
            lengths[clifford] = len(word.gates)
        words = (
            lengths[self.plan.steps[:, :, spelling.WORD]].sum() + lengths[self.plan.closing].sum()
        )
        kept = (self.gates["kind"] <= g.ROTATION) | (self.gates["source"] != g.NEW)
        return int(words + kept.sum())


def spell(
    gates: np.ndarray, natives: dict[int, str], flat: FlatCircuit, device: Device
) -> Spelled | None:
    """Choose how to write the gates, or return ``None`` if the device's gates cannot.

    ``natives`` names the entangler records that stand for two-qubit rotations.
    """
    gates = g.clone(gates)
    names: list[Any] = [None] * len(gates)
    forms = integers(len(gates), 2)
    for index, name in natives.items():
        names[index] = Native(name)
    if not all(
        step(gates, names, forms, flat, device) for step in (_name_entanglers, _name_rotations)
    ):
        return None
    plan = spelling.plan(gates, forms, device.vocabulary.prices, flat.num_wires)
    return plan and Spelled(gates, names, plan)


def _rows(gates: np.ndarray, kind: int, *fields: str) -> zip:
    where = np.flatnonzero(gates["kind"] == kind)
    return zip(where.tolist(), *(gates[field][where].tolist() for field in fields), strict=True)


def _name_entanglers(
    gates: np.ndarray, names: list[Any], forms: np.ndarray, flat: FlatCircuit, device: Device
) -> bool:
    """Give each entangler a native gate, and turn it the way in which that gate runs."""
    free, symmetric, backwards = np.zeros((3, len(gates)), bool)
    reversible = device.vocabulary.freedom >= g.Freedom.REAL
    link_on = functools.cache(device.entangler)
    rows = defaultdict(list)
    for index, a, b, source in _rows(gates, g.ENTANGLER, "a", "b", "source"):
        if names[index]:
            forms[index] = p, q = PAIR_ROTATIONS[names[index].name].axes
            symmetric[index] = p == q
            continue
        name = None if source == g.NEW else flat.nodes[source].name
        if name is None or (device.supported is not None and name not in device.supported):
            ahead, back = link_on((a, b)), link_on((b, a))
            if ahead or back:
                best = min(filter(None, (ahead, back)), key=lambda link: link.weight)
                if device.links is None or reversible or ahead is None:
                    free[index], backwards[index] = ahead == back, ahead != best
                name = best.name
            elif name is None and not device.foreign:
                return False
        names[index] = name = name or "cx"
        rows[name].append(index)
    for name, indices in rows.items():
        _, axes, cliffords, _ = ENTANGLERS[name]
        forms[indices] = list(map(spelling.entangler_form, axes, cliffords))
        symmetric[indices] = axes[0] == axes[1]
    g.exchange_ends(gates, backwards)
    g.exchange_ends(gates, orient(gates, free & ~symmetric, symmetric, flat.num_wires))
    return True


def _name_rotations(
    gates: np.ndarray, names: list[Any], forms: np.ndarray, flat: FlatCircuit, device: Device
) -> bool:
    """Write each rotation with the gate that it came from, if that can take its angle."""
    vocabulary = device.vocabulary
    forms[gates["kind"] == g.ROTATION] = spelling.CONTINUOUS
    for index, axis, source, symbol, angle in _rows(
        gates, g.ROTATION, "q", "source", "symbol", "angle"
    ):
        name = None if source == g.NEW else flat.nodes[source].name
        if name in ROTATIONS[axis] and name in vocabulary.names:
            names[index] = name
            continue
        if not (name in EIGHTHS and name in vocabulary.names):
            gates["q"][index] = axis = vocabulary.written_axis(axis) or axis
        names[index] = vocabulary.rotations[axis]
        eighths = round(angle / g.EIGHTH)
        if axis == Z and not symbol and abs(angle - eighths * g.EIGHTH) <= g.ANGLE_TOLERANCE:
            # Only what was a T gate may become one, so that their number cannot rise.
            stays = (
                name in vocabulary.names and name in EIGHTHS and EIGHTHS[name] % 2 >= eighths % 2
            )
            if names[index] is None or stays:
                names[index], forms[index, 0] = FIXED_ANGLES, eighths % 8
        if names[index] is None:
            return False
    return True
