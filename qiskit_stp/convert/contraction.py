"""Write an entangler, a rotation and the same entangler again as one native two-qubit rotation.

An entangler with the axis ``p`` on one wire turns a rotation about ``r`` on the other, if that does
not commute with it, into one about the product ``pr``. Between the two entanglers the first wire
may hold any gates along ``p``, and the second any rotations that commute with the entangler.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.clifford import AXIS, MINUS, TURN, TURN_PHASE, Z
from qiskit_stp.convert.device import Device
from qiskit_stp.convert.gate_set import PAIR_ROTATIONS
from qiskit_stp.convert.reader import Source
from qiskit_stp.optimize.folding.shallow import merge_rotations

_End = tuple[int, int]  # a wire and a signed axis on it


class _Native(NamedTuple):
    """A native rotation. Its record has an entangler's axes, and the gate's own angle."""

    name: str
    record: tuple


def contract(circuit: Circuit, source: Source, device: Device) -> tuple[Circuit, dict[int, str]]:
    """The contracted circuit, and the name of each record that is now such a rotation.

    Those records look like entanglers, so all that may follow is to spell and write them.
    """
    contractor = _Contractor(circuit, source, device)
    contractor.scan()
    gates = np.array([record for piece in contractor.pieces for record in piece], g.GATE)
    circuit = circuit.with_gates(gates, contractor.eighths, contractor.phase)
    circuit = merge_rotations(circuit) if contractor.has_corrections else circuit
    gates = circuit.gates
    stands_in = (gates["kind"] == g.ROTATION) & (gates["q"] < 0)
    gates = gates[~(stands_in & (gates["q"] % 2 == 0))]
    names = {}
    for index in np.flatnonzero((gates["kind"] == g.ROTATION) & (gates["q"] < 0)).tolist():
        names[index], gates[index] = contractor.natives[~gates["q"][index] // 2]
    return circuit.with_gates(gates), names


class _Contractor:
    """``pieces`` has, for each record of the circuit, those that take its place."""

    def __init__(self, circuit: Circuit, source: Source, device: Device) -> None:
        self._symbols, self._source, self._device = circuit.symbols, source, device
        self._gates = circuit.gates.view(np.recarray)
        self.pieces = [[record] for record in circuit.gates.tolist()]
        self.natives: list[_Native] = []
        self.has_corrections, self.eighths, self.phase = False, 0, 0.0

    def scan(self) -> None:
        """Pair each entangler, if it can be, with the one before it on either of its wires."""
        axes: dict[int, int] = {}  # of the latest gate on each wire
        since: dict[int, int] = {}  # the record from which a wire's gates all have that axis
        opening: dict[int, tuple[int, int, _End]] = {}  # an entangler, its axis, its other end
        crossing: dict[int, list[int]] = {}  # the rotations that do not commute with that one
        columns = (self._gates[field].tolist() for field in ("kind", "a", "p", "b", "q"))
        for index, (kind, a, p, b, q) in enumerate(zip(*columns, strict=True)):
            ends = [(a, p), (b, q)][: 1 + (a != b)]
            for wire, axis in ends:
                axis = axis & AXIS if kind in (g.ENTANGLER, g.ROTATION) else -index - 1
                if axes.get(wire) != axis:
                    axes[wire], since[wire] = axis, index
            if kind == g.ROTATION:
                if a in opening and (p ^ opening[a][1]) & AXIS:
                    crossing[a].append(index)
                continue
            before = [opening.pop(wire, None) for wire, _ in ends]
            if kind != g.ENTANGLER:
                continue
            for own, other, earlier in zip(ends, ends[::-1], before, strict=True):
                if earlier and earlier[2][0] == other[0] and since[other[0]] <= earlier[0]:
                    start, axis, partner = earlier
                    twins = ((own[0], axis), partner), (own, other)
                    if self._pair(start, index, crossing[own[0]], *twins):
                        break
            else:
                for (wire, axis), other in zip(ends, ends[::-1], strict=True):
                    opening[wire], crossing[wire] = (index, axis, other), []

    def _pair(
        self,
        start: int,
        stop: int,
        crossing: list[int],
        first: tuple[_End, _End],
        second: tuple[_End, _End],
    ) -> bool:
        """Replace two entanglers, whose first ends are on the wire of the crossing rotations."""
        flips = [one[1] ^ other[1] for one, other in zip(first, second, strict=True)]
        if len(crossing) > 1 or any(flip & AXIS for flip in flips):
            return False
        if crossing:
            if (piece := self._rotation(crossing[0], first[1])) is None:
                return False
            self.pieces[crossing[0]] = piece
        # Entanglers that differ by the sign on one wire leave the axis on the other as a Pauli.
        ends = [end for end, flip in zip(first, flips[::-1], strict=True) if flip]
        self.pieces[start], self.pieces[stop] = [], [self._half_turns(end, 1) for end in ends]
        self.eighths += 2 * len(ends) + 4 * (len(ends) == 2)
        return True

    def _rotation(self, index: int, partner: _End) -> list[tuple] | None:
        """What stands for a rotation that acts on a second wire too, if the device has a gate."""
        gate, symbols = self._gates[index], self._symbols
        angle, symbol, source = float(gate.angle), int(gate.symbol), int(gate.source)
        found = self._choose([partner, (int(gate.a), int(gate.p))], source, bool(symbol))
        if found is None:
            return None
        name, ends = found
        form, piece = PAIR_ROTATIONS[name], []
        if name in self._device.bounded:
            turns = round(angle / math.pi)
            piece += [self._half_turns(end, turns) for end in ends]
            self.eighths += 2 * turns
            angle = math.copysign(min(abs(rest := angle - turns * math.pi), math.pi / 2), rest)
            if angle < 0:
                ends[0], angle = (ends[0][0], ends[0][1] ^ MINUS), -angle
        angle /= form.share
        symbol = symbol and symbols.scaled(symbol, 1 / form.share)
        self.phase -= form.phase * angle
        symbols.add_phase(symbol, -form.phase)
        for (wire, axis), share in zip(ends, form.singles, strict=True):
            if share:
                self.has_corrections = True
                own = symbol and symbols.scaled(symbol, -share)
                piece.append(
                    g.record(g.ROTATION, wire, axis, wire, Z, g.NEW, 0, own, -share * angle)
                )
        # For folding, a rotation on each wire stands in. Its ``q`` lets it merge with no other.
        for tag, (wire, axis) in enumerate(ends, 2 * len(self.natives)):
            piece.append(g.record(g.ROTATION, wire, axis, wire, ~tag, angle=1.0))
        record = g.record(g.ENTANGLER, *ends[0], *ends[1], g.NEW, 1, symbol, angle)
        self.natives.append(_Native(name, record))
        return piece

    def _choose(
        self, ends: list[_End], source: int, unbound: bool
    ) -> tuple[str, list[_End]] | None:
        """A gate and its direction: the one that was there, or else one that has these axes."""
        device = self._device
        old = self._source.names[self._source.numbers[source]]
        options = [
            (name, way)
            for name in device.rotations
            for way in (ends, ends[::-1])
            if device.offers(name, (way[0][0], way[1][0]), instead_of=0 if name == old else 2)
            and not (unbound and name in device.bounded)
        ]

        def rank(option: tuple[str, list[_End]]) -> tuple[bool, bool]:
            name, way = option
            return name != old, PAIR_ROTATIONS[name].axes != tuple(axis & AXIS for _, axis in way)

        return min(options, key=rank, default=None)

    def _half_turns(self, end: _End, count: int) -> tuple:
        """A rotation by a multiple of pi, as a Clifford."""
        wire, axis = end
        self.eighths += int(TURN_PHASE[axis, 2 * count % 8])
        return g.record(g.CLIFFORD, wire, TURN[axis, 2 * count % 8], wire, 0)
