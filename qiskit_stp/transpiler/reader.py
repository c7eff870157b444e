"""From a ``DAGCircuit`` to flat gates. Whatever is not known for certain becomes a fence."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Collection
from typing import Any

import numpy as np
from qiskit.circuit import Gate, ParameterExpression
from qiskit.dagcircuit import DAGCircuit, DAGOpNode

from qiskit_stp.optimize import clifford as c
from qiskit_stp.optimize import expansion
from qiskit_stp.optimize import gates as g
from qiskit_stp.optimize.clifford import X, Y, Z
from qiskit_stp.optimize.frames import MOVABLE
from qiskit_stp.transpiler.errors import InputError
from qiskit_stp.transpiler.symbols import Angle, Symbols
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
_PERIOD = 4 * math.pi


class FlatCircuit:
    """A DAG as gate records. A record's ``source`` is its node's position in ``nodes``.

    Wires are the qubits, then the classical bits and variables that fences touch. ``supported``
    names the two-qubit gates of the device, if there is one.
    """

    def __init__(
        self,
        dag: DAGCircuit,
        vocabulary: Vocabulary,
        freedom: g.Freedom,
        supported: Collection[str] | None,
    ) -> None:
        self.nodes: list[DAGOpNode] = list(dag.topological_op_nodes())
        self.symbols = Symbols()
        self.phases: list[float] = []  # the global phase split off, as terms to be summed exactly
        self._dag, self._vocabulary, self._freedom = dag, vocabulary, freedom
        self._supported = supported
        self._wires: dict[Any, int] = {qubit: index for index, qubit in enumerate(dag.qubits)}
        self._records: list[tuple] = []
        for source, node in enumerate(self.nodes):
            if not self._read_gate(node, source):
                self._read_fence(node, source)
        self.gates = np.array(self._records, g.GATE)
        self.num_wires = len(self._wires)
        del self._records

    def _read_gate(self, node: DAGOpNode, source: int) -> bool:
        qubits = node.qargs
        if not 0 < len(qubits) < 3 or not node.is_standard_gate():
            return False
        name = node.name
        angles = [_checked(angle, name) for angle in node.params]
        if node.label is not None:
            return False
        a = self._wires[qubits[0]]
        if len(qubits) == 2:
            return self._read_pair(name, a, self._wires[qubits[1]], angles, source)
        if not self._read_single(name, a, angles, source):
            self._records.append(g.record(g.OPAQUE, a, X, a, Z, source))
        return True

    def _read_pair(self, name: str, a: int, b: int, angles: list[Angle], source: int) -> bool:
        if name == "cx":
            self._records.append(g.record(g.ENTANGLER, a, Z, b, X, source, 1))
        elif name == "ecr" and self._freedom == g.Freedom.FULL:
            (p, q), cliffords, eighths = ENTANGLERS[name]
            self._records.append(g.record(g.ENTANGLER, a, p, b, q, source, 1))
            for wire, clifford in zip((a, b), cliffords, strict=True):
                self._records.append(g.record(g.CLIFFORD, wire, clifford, wire, 0))
            self.phases.append(eighths * g.EIGHTH)
        elif name in _COMPOSITES and all(isinstance(angle, float) for angle in angles):
            angle = math.pi if name == "cz" else _reduced(angles[0]) if angles else 0.0
            lacking = name == "swap" and self._supported is not None and name not in self._supported
            form = _COMPOSITES[name]
            self._records.append(g.record(g.COMPOSITE, a, form, b, lacking, source, 1, 0, angle))
        else:
            return False
        return True

    def _read_single(self, name: str, wire: int, angles: list[Angle], source: int) -> bool:
        if name in EIGHTHS:
            self._rotate(wire, Z, EIGHTHS[name] * g.EIGHTH, 0.5, source)
            return True
        if name in _ROTATIONS and self._vocabulary.rotations[_ROTATIONS[name][0]]:
            self._rotate(wire, _ROTATIONS[name][0], angles[0], _ROTATIONS[name][1], source)
            return True
        if name == "id" or not all(isinstance(angle, float) for angle in angles):
            return False  # on a device the identity is a deliberate pause
        if all(map(_is_quarter, angles)) and (match := _as_clifford(name, *angles)):
            if not MOVABLE[self._freedom, match[0]]:
                return False
            self._records.append(g.record(g.CLIFFORD, wire, match[0], wire, 0))
            self.phases.append(match[1])
            return True
        return name in ("u", "u2", "u3") and self._read_euler(wire, angles, source)

    def _read_euler(self, wire: int, angles: list[float], source: int) -> bool:
        """Split ``u`` into its three rotations, if that leaves one axis for it to commute along."""
        theta, phi, lam = [math.pi / 2, *angles][-3:]
        axes = [Z] if _is_quarter(theta) else [Y] if _is_quarter(phi) and _is_quarter(lam) else []
        if self._freedom < g.Freedom.FULL or not any(map(self._vocabulary.rotations.get, axes)):
            return False
        for axis, angle, share in ((Z, lam, 0.5), (Y, theta, 0.0), (Z, phi, 0.5)):
            if angle:
                self._rotate(wire, axis, angle, share, source)
        return True

    def _rotate(self, wire: int, axis: int, angle: Angle, share: float, source: int) -> None:
        symbol = 0
        if isinstance(angle, ParameterExpression):
            symbol, angle = self.symbols.add(angle), 0.0
            self.symbols.add_phase(symbol, share)
        angle = _reduced(angle)
        if share:
            self.phases.append(share * angle)
        self._records.append(g.record(g.ROTATION, wire, axis, wire, axis, source, 0, symbol, angle))

    def _read_fence(self, node: DAGOpNode, source: int) -> None:
        """Chain the wires up to the record that stands for the node, and back again."""
        touched = [*node.qargs, *node.cargs]
        if not node.is_standard_gate() and node.name != "measure":
            # Conditions and stored expressions read bits and variables that are not arguments.
            touched += sorted(
                {wire for *_, wire in self._dag.edges(node)}.difference(touched), key=repr
            )
        wires = [self._wires.setdefault(wire, len(self._wires)) for wire in touched or [None]]
        links = [g.record(g.FENCE, a, 0, b, 0) for a, b in itertools.pairwise(wires[:-1])]
        cost = len(node.qargs) == 2 and isinstance(node.op, Gate)
        own = g.record(g.FENCE, wires[-2:][0], 0, wires[-1], 0, source, cost)
        self._records += [*links, own, *reversed(links)]


def _checked(angle: Any, name: str) -> Angle:
    if isinstance(angle, ParameterExpression) and angle.parameters:
        return angle
    if not math.isfinite(angle := float(angle)):
        raise InputError(f"a gate '{name}' has the angle {angle}; angles must be finite numbers")
    return angle


def _reduced(angle: float) -> float:
    """The same rotation by a small angle. ``sin`` and ``cos`` reduce exactly; ``%`` does not."""
    if abs(angle) <= 2 * _PERIOD:
        return angle
    return 2 * math.atan2(math.sin(angle / 2), math.cos(angle / 2))


def _is_quarter(angle: float) -> bool:
    return abs(math.remainder(_reduced(angle), math.pi / 2)) <= g.ANGLE_TOLERANCE


@functools.lru_cache(maxsize=4096)
def _as_clifford(name: str, *angles: float) -> tuple[int, float] | None:
    return c.identify(STANDARD[name].base_class(*angles).to_matrix(), 4 * g.ANGLE_TOLERANCE)
