"""An equivalence check for circuits of any width, which shares no code with the package.

One circuit followed by the inverse of the other is written as Pauli rotations and then a Clifford.
Rotations about one Pauli merge if all between them commute with it. If none is left and the
Clifford is the identity, the two circuits are equal up to a global phase. Otherwise nothing is
known.
"""

from __future__ import annotations

import math

from qiskit import QuantumCircuit

_TOLERANCE = 1e-10
_QUARTER = math.pi / 2

Pauli = tuple[int, int, int]  # i^k X^x Z^z, as (x, z, k)

_FIXED = {
    "id": [],
    "barrier": [],
    "x": [("X", 2)],
    "y": [("Y", 2)],
    "z": [("Z", 2)],
    "s": [("Z", 1)],
    "sdg": [("Z", -1)],
    "t": [("Z", 0.5)],
    "tdg": [("Z", -0.5)],
    "sx": [("X", 1)],
    "sxdg": [("X", -1)],
    "h": [("Z", 2), ("Y", 1)],
    "cx": [("ZI", 1), ("IX", 1), ("ZX", -1)],
    "cz": [("ZI", 1), ("IZ", 1), ("ZZ", -1)],
    "ecr": [("ZX", 1), ("XI", 2)],
    "swap": [("XX", 1), ("YY", 1), ("ZZ", 1)],
}
_AXES = {"rz": "Z", "p": "Z", "u1": "Z", "rx": "X", "ry": "Y"}


def cancels(first: QuantumCircuit, second: QuantumCircuit) -> bool:
    """Whether the two are shown to be equal up to a global phase."""
    product = _Product(first.num_qubits)
    for circuit, sign in ((first, 1), (second, -1)):
        index = {qubit: position for position, qubit in enumerate(circuit.qubits)}
        for item in circuit.data if sign > 0 else reversed(circuit.data):
            turns = _turns(item.name, item.params)
            if turns is None:
                return False
            wires = [index[qubit] for qubit in item.qubits]
            for axes, angle in turns[::sign]:
                product.rotate(dict(zip(wires, axes, strict=True)), sign * angle)
    return not product.rotations and product.images == _Product(first.num_qubits).images


def _turns(name: str, angles: list[float]) -> list[tuple[str, float]] | None:
    if name in _FIXED:
        return [(axes, quarters * _QUARTER) for axes, quarters in _FIXED[name]]
    if name in _AXES:
        return [(_AXES[name], angles[0])]
    if name in ("u", "u2", "u3"):
        theta, phi, lam = [_QUARTER, *angles][-3:]
        return [("Z", lam), ("Y", theta), ("Z", phi)]
    return None


def _times(left: Pauli, right: Pauli, power: int = 0) -> Pauli:
    power += left[2] + right[2] + 2 * (left[1] & right[0]).bit_count()
    return left[0] ^ right[0], left[1] ^ right[1], power & 3


class _Product:
    """Rotations, then a Clifford C. ``images`` holds C^-1 P C for X and Z on each wire."""

    def __init__(self, width: int) -> None:
        self.images = [{"X": (1 << wire, 0, 0), "Z": (0, 1 << wire, 0)} for wire in range(width)]
        self.rotations: list[list] = []  # [x, z, angle], with zeros for one that has gone
        self._places: dict[tuple[int, int], list[int]] = {}

    def rotate(self, axes: dict[int, str], angle: float) -> None:
        pauli = (0, 0, 0)
        for wire, axis in axes.items():
            own = self.images[wire]
            if axis != "I":
                pauli = _times(pauli, _times(own["X"], own["Z"], 1) if axis == "Y" else own[axis])
        x, z, power = pauli
        sign = 1 - ((power - (x & z).bit_count()) & 2)
        if abs(math.remainder(angle, _QUARTER)) > _TOLERANCE:
            angle += sign * self._take_partner(x, z)
        if abs(math.remainder(angle, _QUARTER)) > _TOLERANCE:
            self._places.setdefault((x, z), []).append(len(self.rotations))
            self.rotations.append([x, z, sign * angle])
            return
        quarters = round(angle / _QUARTER) % 4
        for wire, axis in axes.items():
            for name, image in self.images[wire].items():
                if quarters and axis not in ("I", name):
                    turned = _times(pauli, image, quarters) if quarters % 2 else None
                    self.images[wire][name] = turned or _times((0, 0, 2), image)

    def _take_partner(self, x: int, z: int) -> float:
        """Remove the last rotation about this Pauli, if it can come to the end, for its angle."""
        places = self._places.get((x, z))
        if not places:
            return 0.0
        for position in range(places[-1] + 1, len(self.rotations)):
            other = self.rotations[position]
            if ((x & other[1]) ^ (z & other[0])).bit_count() & 1:
                return 0.0
        place = places.pop()
        angle, self.rotations[place] = self.rotations[place][2], [0, 0, 0.0]
        while self.rotations and not any(self.rotations[-1]):
            self.rotations.pop()
        return angle
