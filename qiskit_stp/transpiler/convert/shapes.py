"""What each standard gate is, in flat gates, whichever qubits it acts on."""

from __future__ import annotations

import functools
import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, NamedTuple

from qiskit.circuit import ParameterExpression

from qiskit_stp.circuit import clifford as c
from qiskit_stp.circuit import expansion
from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import X, Y, Z
from qiskit_stp.circuit.frames import MOVABLE
from qiskit_stp.transpiler.convert.symbols import Angle, Symbols, can_be_added
from qiskit_stp.transpiler.errors import InputError
from qiskit_stp.transpiler.vocabulary import EIGHTHS, ENTANGLERS, STANDARD, Vocabulary

# For each rotation, its axis and the share of its angle that it adds as a global phase.
_ROTATIONS = {"rz": (Z, 0.0), "p": (Z, 0.5), "u1": (Z, 0.5), "rx": (X, 0.0), "ry": (Y, 0.0)}
_COMPOSITES = {
    "swap": expansion.SWAP,
    "rzz": expansion.RZZ,
    "crz": expansion.CRZ,
    "cp": expansion.CP,
    "cz": expansion.CZ,
}
_LARGE_ANGLE = 8 * math.pi
_OWN = 0  # as a source: the instruction that has this shape


class Shape(NamedTuple):
    """Records on wires 0 and 1, and the global phase that they lack."""

    records: list[tuple]
    phase: float = 0.0


def fence(cost: int) -> Shape:
    """The shape of all that nothing may cross."""
    return Shape([g.record(g.FENCE, 0, 0, 1, 0, _OWN, cost)])


@dataclass
class Shaper:
    """Finds shapes. ``supported`` names the gates of the device, if there is one."""

    vocabulary: Vocabulary
    freedom: g.Freedom
    supported: Collection[str] | None
    symbols: Symbols

    def shape(self, name: str, parameters: list[Any]) -> Shape:
        """The shape of a standard gate on one or two qubits."""
        angles = [checked_angle(parameter, name) for parameter in parameters]
        if STANDARD[name].num_qubits == 2:
            return self._pair(name, angles) or fence(cost=1)
        return self._single(name, angles) or Shape([g.record(g.OPAQUE, 0, X, 0, Z, _OWN)])

    def _pair(self, name: str, angles: list[Angle]) -> Shape | None:
        if name == "cx":
            return Shape([g.record(g.ENTANGLER, 0, Z, 1, X, _OWN, 1)])
        if name == "ecr" and self.freedom == g.Freedom.FULL:
            (p, q), cliffords, eighths = ENTANGLERS[name]
            after = [g.record(g.CLIFFORD, wire, cliffords[wire], wire, 0) for wire in (0, 1)]
            return Shape([g.record(g.ENTANGLER, 0, p, 1, q, _OWN, 1), *after], eighths * g.EIGHTH)
        if name not in _COMPOSITES or not _are_numbers(angles):
            return None
        angle = math.pi if name == "cz" else _reduced(angles[0]) if angles else 0.0
        lacking = name == "swap" and self.supported is not None and name not in self.supported
        return Shape([g.record(g.COMPOSITE, 0, _COMPOSITES[name], 1, lacking, _OWN, 1, 0, angle)])

    def _single(self, name: str, angles: list[Angle]) -> Shape | None:
        if name in EIGHTHS:
            return self._rotations((Z, EIGHTHS[name] * g.EIGHTH, 0.5))
        if not all(map(can_be_added, angles)):
            return None
        if name in _ROTATIONS and self.vocabulary.rotations[_ROTATIONS[name][0]]:
            axis, share = _ROTATIONS[name]
            return self._rotations((axis, angles[0], share))
        if name == "id" or not _are_numbers(angles):
            return None  # on a device the identity is a deliberate pause
        if all(map(_is_quarter, angles)) and (match := _as_clifford(name, *angles)):
            movable = MOVABLE[self.freedom, match[0]]
            return Shape([g.record(g.CLIFFORD, 0, match[0], 0, 0)], match[1]) if movable else None
        return self._euler(angles) if name in ("u", "u2", "u3") else None

    def _euler(self, angles: list[float]) -> Shape | None:
        """Split ``u`` into its three rotations, if that leaves one axis for it to commute along."""
        theta, phi, lam = [math.pi / 2, *angles][-3:]
        axes = [Z] if _is_quarter(theta) else [Y] if _is_quarter(phi) and _is_quarter(lam) else []
        if self.freedom < g.Freedom.FULL or not any(map(self.vocabulary.rotations.get, axes)):
            return None
        turns = ((Z, lam, 0.5), (Y, theta, 0.0), (Z, phi, 0.5))
        return self._rotations(*(turn for turn in turns if turn[1]))

    def _rotations(self, *turns: tuple[int, Angle, float]) -> Shape:
        """Rotations given as (axis, angle, share of the angle that is a global phase)."""
        records, phase = [], 0.0
        for axis, angle, share in turns:
            symbol = 0
            if isinstance(angle, ParameterExpression):
                symbol, angle = self.symbols.add(angle), 0.0
                self.symbols.add_phase(symbol, share)
            angle = _reduced(angle)
            records.append(g.record(g.ROTATION, 0, axis, 0, axis, _OWN, 0, symbol, angle))
            phase += share * angle
        return Shape(records, phase)


def checked_angle(angle: Any, name: str) -> Angle:
    """A finite float, or an expression with parameters."""
    if isinstance(angle, ParameterExpression) and angle.parameters:
        return angle
    if not math.isfinite(angle := float(angle)):
        raise InputError(f"a gate '{name}' has the angle {angle}; angles must be finite numbers")
    return angle


def _are_numbers(angles: list[Angle]) -> bool:
    return all(isinstance(angle, float) for angle in angles)


def _reduced(angle: float) -> float:
    """The same rotation by a small angle. ``sin`` and ``cos`` reduce exactly; ``%`` does not."""
    if abs(angle) <= _LARGE_ANGLE:
        return angle
    return 2 * math.atan2(math.sin(angle / 2), math.cos(angle / 2))


def _is_quarter(angle: float) -> bool:
    return abs(math.remainder(_reduced(angle), math.pi / 2)) <= g.ANGLE_TOLERANCE


@functools.lru_cache(maxsize=4096)
def _as_clifford(name: str, *angles: float) -> tuple[int, float] | None:
    return c.identify(STANDARD[name].base_class(*angles).to_matrix(), 4 * g.ANGLE_TOLERANCE)
