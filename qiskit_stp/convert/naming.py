"""Choose the device's gate for each flat gate."""

from __future__ import annotations

import functools
from typing import NamedTuple, TypeAlias

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.clifford import NUM_CLIFFORDS, Z
from qiskit_stp.circuit.spelling import planning
from qiskit_stp.circuit.spelling.orientation import orient
from qiskit_stp.compiled.types import IntArray, integers
from qiskit_stp.convert.device import Device
from qiskit_stp.convert.gate_set import EIGHTHS, ENTANGLERS, PAIR_ROTATIONS, ROTATIONS, GateSet
from qiskit_stp.convert.reader import Source

FIXED_ANGLES = ""  # in place of a name, for a rotation that is written as a word of phase gates
_NO_EIGHTHS = 8  # in place of their number, for any other angle


class Native(NamedTuple):
    """In place of a name, for an entangler record that is a two-qubit rotation by its angle."""

    name: str


Name: TypeAlias = str | Native | None


class Spelled(NamedTuple):
    """Flat gates, with the name under which to write each and the Cliffords between them."""

    gates: np.ndarray
    numbers: np.ndarray  # for each gate, the place of its name
    names: list[Name]
    plan: planning.Plan

    def size(self, device: Device) -> int:
        """About how many instructions it comes to."""
        lengths = np.zeros(NUM_CLIFFORDS, int)
        for clifford, word in device.gate_set.cliffords.items():
            lengths[clifford] = len(word.gates)
        words = (
            lengths[self.plan.steps[:, :, planning.WORD]].sum() + lengths[self.plan.closing].sum()
        )
        kept = (self.gates["kind"] <= g.ROTATION) | (self.gates["source"] != g.NEW)
        return int(words + kept.sum())


def spell(
    circuit: Circuit, natives: dict[int, str], source: Source, device: Device
) -> Spelled | None:
    """Choose how to write the gates, or return ``None`` if the device's gates cannot.

    ``natives`` names the entangler records that stand for two-qubit rotations. The records are
    turned in place, which changes nothing of what they do.
    """
    gates, namer = circuit.gates, _Namer(circuit, source, device)
    namer.name_natives(natives)
    if not (namer.name_entanglers() and namer.name_rotations()):
        return None
    plan = planning.plan(gates, namer.forms, device.gate_set.prices, circuit.num_wires)
    return plan and Spelled(gates, namer.numbers, list(namer.names), plan)


class _Namer:
    """Gates that agree in all that decides their name are one case, which is decided once."""

    def __init__(self, circuit: Circuit, source: Source, device: Device) -> None:
        gates, self._num_wires = circuit.gates, circuit.num_wires
        self._gates, self._source, self._device = gates, source, device
        self._link_on = functools.cache(device.entangler)
        self._symmetric = np.zeros(len(gates), bool)
        self.names: dict[Name, int] = {None: 0}
        self.numbers = np.zeros(len(gates), np.int16)
        self.forms = integers(len(gates), 2)

    def name_natives(self, natives: dict[int, str]) -> None:
        """Mark the two-qubit rotations."""
        for name in dict.fromkeys(natives.values()):
            rows = [row for row, each in natives.items() if each == name]
            self.numbers[rows] = self._number(Native(name))
            self.forms[rows] = p, q = PAIR_ROTATIONS[name].axes
            self._symmetric[rows] = p == q

    def name_entanglers(self) -> bool:
        """Give each other entangler a native gate, and turn it the way in which that gate runs."""
        gates, source = self._gates, self._source
        rows = np.flatnonzero((gates["kind"] == g.ENTANGLER) & (self.numbers == 0))
        # Without a coupling map, all pairs are alike.
        ends = (gates[end][rows] * (self._device.links is not None) for end in "ab")
        cases, case_of = _cases(source.numbers[gates["source"][rows]], *ends)
        table = integers(len(cases), 6)
        for row, (number, a, b) in zip(table, cases, strict=True):
            if (choice := self._entangler(source.names[number], a, b)) is None:
                return False
            _, axes, cliffords, _ = ENTANGLERS[choice[0]]
            forms = map(planning.entangler_form, axes, cliffords)
            row[:] = self._number(choice[0]), *forms, axes[0] == axes[1], *choice[1:]
        free, backwards = np.zeros((2, len(gates)), bool)
        columns = (self.numbers, *self.forms.T, self._symmetric, free, backwards)
        for column, values in zip(columns, table.T, strict=True):
            column[rows] = values[case_of]
        g.exchange_ends(gates, backwards)
        if (free := free & ~self._symmetric).any():
            g.exchange_ends(gates, orient(gates, free, self._symmetric, self._num_wires))
        return True

    def name_rotations(self) -> bool:
        """Write each rotation with the gate that it came from, if that can take its angle."""
        gates, source = self._gates, self._source
        rows = np.flatnonzero(gates["kind"] == g.ROTATION)
        angles = gates["angle"][rows]
        eighths = np.rint(angles / g.EIGHTH)
        is_whole = np.abs(angles - eighths * g.EIGHTH) <= g.ANGLE_TOLERANCE
        eighths = np.where(is_whole & (gates["symbol"][rows] == 0), eighths % 8, _NO_EIGHTHS)
        sources = source.numbers[gates["source"][rows]]
        cases, case_of = _cases(sources, gates["q"][rows], eighths.astype(int))
        table = integers(len(cases), 3)
        for row, (number, axis, whole) in zip(table, cases, strict=True):
            name, axis = _rotation(self._device.gate_set, source.names[number], axis, whole)
            if name is None:
                return False
            row[:] = (
                self._number(name),
                axis,
                whole if name == FIXED_ANGLES else planning.CONTINUOUS,
            )
        for column, values in zip(
            (self.numbers, gates["q"], self.forms[:, 0]), table.T, strict=True
        ):
            column[rows] = values[case_of]
        return True

    def _entangler(self, name: str | None, a: int, b: int) -> tuple[str, bool, bool] | None:
        """A gate for one that was ``name``; whether it may run either way, or must be turned."""
        device = self._device
        if name is not None and (device.supported is None or name in device.supported):
            return name, False, False
        ahead, back = self._link_on((a, b)), self._link_on((b, a))
        if not (ahead or back):
            return None if name is None and not device.foreign else (name or "cx", False, False)
        best = min(filter(None, (ahead, back)), key=lambda link: link.weight)
        turns = device.links is None or device.gate_set.freedom >= g.Freedom.REAL or ahead is None
        return best.name, turns and ahead == back, turns and ahead != best

    def _number(self, name: Name) -> int:
        return self.names.setdefault(name, len(self.names))


def _rotation(
    gate_set: GateSet, name: str | None, axis: int, eighths: int
) -> tuple[str | None, int]:
    """A gate for a rotation that was ``name``, and the axis on which to write it."""
    if name in ROTATIONS[axis] and name in gate_set.names:
        return name, axis
    was_fixed = name in EIGHTHS and name in gate_set.names
    if not was_fixed:
        axis = gate_set.written_axis(axis) or axis
    # Only what was a T gate may become one, so that their number cannot rise.
    stays = was_fixed and EIGHTHS[str(name)] % 2 >= eighths % 2
    if axis == Z and eighths != _NO_EIGHTHS and (stays or gate_set.rotations[axis] is None):
        return FIXED_ANGLES, axis
    return gate_set.rotations[axis], axis


def _cases(*columns: IntArray) -> tuple[list[tuple[int, ...]], IntArray]:
    """The distinct rows of a table of numbers from zero up, and the place of each among them."""
    sizes = [int(column.max(initial=0)) + 1 for column in columns]
    keys, places = np.unique(np.ravel_multi_index(columns, sizes), return_inverse=True)
    return list(zip(*(x.tolist() for x in np.unravel_index(keys, sizes)), strict=True)), places
