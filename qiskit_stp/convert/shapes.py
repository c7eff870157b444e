"""What each standard gate is, in flat gates, whichever qubits it acts on."""

from __future__ import annotations

import functools
import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from qiskit.circuit import Gate, ParameterExpression

from qiskit_stp.circuit import clifford as c
from qiskit_stp.circuit import expansion
from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.angles import Symbols
from qiskit_stp.circuit.clifford import X, Y, Z
from qiskit_stp.circuit.frames import MOVABLE
from qiskit_stp.convert.angles import Angle, can_be_added, split_angle
from qiskit_stp.convert.device import Device
from qiskit_stp.convert.errors import InputError
from qiskit_stp.convert.gate_set import EIGHTHS, ENTANGLERS, PAIR_ROTATIONS, STANDARD

# For each rotation, its axis and the share of its angle that it adds as a global phase.
_ROTATIONS = {"rz": (Z, 0.0), "p": (Z, 0.5), "u1": (Z, 0.5), "rx": (X, 0.0), "ry": (Y, 0.0)}
_COMPOSITES = {
    "swap": expansion.SWAP,
    "rzz": expansion.RZZ,
    "crz": expansion.CRZ,
    "cp": expansion.CP,
    "cz": expansion.CZ,
}
_OWN = 0  # as a source: the instruction that has this shape


class Shape(NamedTuple):
    """Records on wires 0 and 1, and the global phase that they lack."""

    records: tuple[tuple, ...]
    phase: float = 0.0


def fence(cost: int, kind: int = g.FENCE) -> Shape:
    """The shape of all that nothing may cross."""
    return Shape((g.record(kind, 0, 0, 1, 0, _OWN, cost),))


@dataclass
class Shaper:
    """Finds shapes. The two-qubit rotations named in ``opened`` become two entanglers."""

    device: Device
    freedom: g.Freedom
    opened: Collection[str]
    symbols: Symbols

    def shape(self, name: str, parameters: list[Any]) -> Shape:
        """The shape of a standard gate on one or two qubits."""
        angles = [checked_angle(parameter, name) for parameter in parameters]
        if STANDARD[name].num_qubits == 2:
            return self._pair(name, angles) or fence(cost=1)
        return self._single(name, angles) or Shape((g.record(g.OPAQUE, 0, X, 0, Z, _OWN),))

    def scalable(self) -> set[str]:
        """The gates whose shape for any angle is that for 1, with its angles and phase scaled."""
        written_axis = self.device.gate_set.written_axis
        singles = {name for name, (axis, _) in _ROTATIONS.items() if written_axis(axis)}
        return singles | PAIR_ROTATIONS.keys() - self.device.entanglers

    def defined(self, gate: Gate) -> Shape:
        """The shape of any gate's definition, if it comes down to entanglers and rotations."""
        # Reading an unbound angle leaves a trace in the symbols, so a trial on others goes first.
        readable = not gate.is_parameterized() or replace(self, symbols=Symbols()).expanded(gate)
        return (readable and self.expanded(gate)) or fence(cost=gate.num_qubits - 1)

    def expanded(self, gate: Gate) -> Shape | None:
        """The same, or ``None`` in place of a fence."""
        definition = gate.definition
        if definition is None or not _are_numbers([definition.global_phase]):
            return None
        records, phase = [], definition.global_phase
        for item in definition.data:
            part = self._part(item.operation, item.is_standard_gate())
            if part is None:
                return None
            wires = [definition.find_bit(qubit).index for qubit in item.qubits]
            for kind, a, p, b, q, _, *rest in part.records:
                records.append((kind, wires[a], p, wires[b], q, g.NEW, *rest))
            phase += part.phase
        return Shape(tuple(records), phase)

    def _part(self, gate: Gate, is_standard: bool) -> Shape | None:
        shape = None
        if is_standard and gate.num_qubits and all(map(can_be_added, gate.params)):
            angles = [checked_angle(parameter, gate.name) for parameter in gate.params]
            if gate.name in PAIR_ROTATIONS:
                shape = self._opened(gate.name, angles[0])
            elif gate.name == "cx":
                shape = self._pair("cx", angles)
            elif gate.name == "u":
                shape = self._turns(*angles)
            elif gate.num_qubits == 1:
                shape = self._single(gate.name, angles)
        return shape or (self.expanded(gate) if isinstance(gate, Gate) else None)

    def _pair(self, name: str, angles: list[Angle]) -> Shape | None:
        is_full, is_bound = self.freedom == g.Freedom.FULL, _are_numbers(angles)
        if name == "cx":
            return Shape((g.record(g.ENTANGLER, 0, Z, 1, X, _OWN, 1),))
        if name == "ecr" and is_full:
            _, (p, q), cliffords, eighths = ENTANGLERS[name]
            after = [g.record(g.CLIFFORD, wire, cliffords[wire], wire, 0) for wire in (0, 1)]
            return Shape((g.record(g.ENTANGLER, 0, p, 1, q, _OWN, 1), *after), eighths * g.EIGHTH)
        if is_full and angles and is_bound and name in self.device.entanglers:
            angle, (p, q) = g.reduced(angles[0]), ENTANGLERS[name].axes
            if _is_quarter(angle - math.pi / 2, math.pi):
                after = [self._turn(0, p, angle), self._turn(1, q, angle)]
                return Shape((g.record(g.ENTANGLER, 0, p, 1, q, _OWN, 1), *after), angle / 2)
        # A sum of unbound angles could leave the bounds within which the user binds each.
        if name in self.opened and (
            is_bound or (can_be_added(angles[0]) and name not in self.device.bounded)
        ):
            return self._opened(name, angles[0])
        if name not in _COMPOSITES or not is_bound:
            return None
        angle = math.pi if name == "cz" else g.reduced(angles[0]) if angles else 0.0
        supported = self.device.supported
        lacking = name == "swap" and supported is not None and name not in supported
        return Shape((g.record(g.COMPOSITE, 0, _COMPOSITES[name], 1, lacking, _OWN, 1, 0, angle),))

    def _opened(self, name: str, angle: Angle) -> Shape:
        (p, q), share, singles, phase = PAIR_ROTATIONS[name]
        symbol, angle = self._split(angle, phase)

        def turn(wire: int, axis: int, share: float) -> tuple:
            return self._turn(
                wire, axis, share * angle, symbol and self.symbols.scaled(symbol, share)
            )

        entangler = g.record(g.ENTANGLER, 0, p, 1, Z if q == X else X, g.NEW, 1)
        records = [turn(wire, Z, each) for wire, each in enumerate(singles) if each]
        return Shape((*records, entangler, turn(1, q, share), entangler), phase * angle)

    def _turn(self, wire: int, axis: int, angle: float, symbol: int = 0) -> tuple:
        """A rotation that stood on no axis of its own, and so can merge with most on Z."""
        written = Z if self.freedom == g.Freedom.FULL else axis
        return g.record(g.ROTATION, wire, axis, wire, written, _OWN, 0, symbol, angle)

    def _single(self, name: str, angles: list[Angle]) -> Shape | None:
        if name in EIGHTHS:
            return self._rotations((Z, EIGHTHS[name] * g.EIGHTH, 0.5))
        if not all(map(can_be_added, angles)):
            return None
        if name in _ROTATIONS and self.device.gate_set.written_axis(_ROTATIONS[name][0]):
            axis, share = _ROTATIONS[name]
            return self._rotations((axis, angles[0], share))
        if name == "id":
            return None  # on a device the identity is a deliberate pause
        if all(map(_is_quarter, angles)) and (match := _as_clifford(name, *angles)):
            movable = MOVABLE[self.freedom, match[0]]
            return Shape((g.record(g.CLIFFORD, 0, match[0], 0, 0),), match[1]) if movable else None
        if name == "r":
            return self._euler(angles[0], angles[1] - math.pi / 2, math.pi / 2 - angles[1])
        return self._euler(*[math.pi / 2, *angles][-3:]) if name in ("u", "u2", "u3") else None

    def _euler(self, theta: Angle, phi: Angle, lam: Angle) -> Shape | None:
        """Split ``u`` into its three rotations, if that leaves one axis for it to commute along."""
        has_axis = _is_quarter(theta) or (_is_quarter(phi) and _is_quarter(lam))
        if self.freedom == g.Freedom.FULL and has_axis and self.device.gate_set.written_axis(Z):
            return self._turns(theta, phi, lam)
        return None

    def _turns(self, theta: Angle, phi: Angle, lam: Angle) -> Shape:
        turns = ((Z, lam, 0.5), (Y, theta, 0.0), (Z, phi, 0.5))
        return self._rotations(*(turn for turn in turns if turn[1] != 0))

    def _rotations(self, *turns: tuple[int, Angle, float]) -> Shape:
        """Rotations given as (axis, angle, share of the angle that is a global phase)."""
        records, phase = [], 0.0
        for axis, angle, share in turns:
            symbol, angle = self._split(angle, share)
            records.append(g.record(g.ROTATION, 0, axis, 0, axis, _OWN, 0, symbol, angle))
            phase += share * angle
        return Shape(tuple(records), phase)

    def _split(self, angle: Angle, share: float) -> tuple[int, float]:
        """A symbol and a number. The symbol's share of the global phase is taken care of."""
        symbol, number = split_angle(self.symbols, angle)
        self.symbols.add_phase(symbol, share)
        return symbol, number


def checked_angle(angle: Any, name: str) -> Angle:
    """A finite float, or an expression with parameters."""
    if isinstance(angle, ParameterExpression) and angle.parameters:
        return angle
    if not math.isfinite(angle := float(angle)):
        raise InputError(f"a gate '{name}' has the angle {angle}; angles must be finite numbers")
    return angle


def _are_numbers(angles: list[Angle]) -> bool:
    return all(isinstance(angle, float) for angle in angles)


def _is_quarter(angle: Angle, period: float = math.pi / 2) -> bool:
    """Whether an angle is a whole number of quarter turns, or of another period."""
    return (
        isinstance(angle, float)
        and abs(math.remainder(g.reduced(angle), period)) <= g.ANGLE_TOLERANCE
    )


@functools.lru_cache(maxsize=4096)
def _as_clifford(name: str, *angles: float) -> tuple[int, float] | None:
    return c.identify(STANDARD[name].base_class(*angles).to_matrix(), 4 * g.ANGLE_TOLERANCE)
