"""The pass that solves a repeated step once, and puts that result in the place of each repeat.

That keeps a circuit's distinct layers few, and saves most of the time. A *tile* is some steps in a
row. Tiles grow for as long as solving across the steps saves clearly more.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.angles import Phase, Symbols, Terms
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.compiled.types import IntArray
from qiskit_stp.optimize.context import Context, Pass
from qiskit_stp.optimize.repeats.steps import Steps, find_steps, is_free

_Column = tuple[tuple[tuple[Any, float], ...], ...]  # the terms of one gate's angle in each tile


class Repeats(NamedTuple):
    """Runs other passes: on a tile where that will do, and else on the whole circuit."""

    passes: Sequence[Pass]
    joining: Sequence[Pass]  # cheap ones, for the tiled circuit
    fewest: int  # repeats
    sample: int  # the fewest entanglers in a tile that is to speak for the whole
    gain: float  # the factor by which a tile may exceed its share of one that is twice as long
    density: float  # the most entanglers for each gate that is no Clifford

    def __call__(self, circuit: Circuit, context: Context) -> Circuit:
        found = find_steps(circuit.gates, circuit.num_wires, self.fewest)
        if found is None or not (least := self._sample_of(found)):
            return context.run(self.passes, circuit)
        tile = _Tile(circuit, found, 1, self.passes, context)
        while (length := max(2 * tile.length, least)) <= max(len(found.steps) // 2, 2):
            longer = _Tile(circuit, found, length, self.passes, context)
            if tile.share <= self.gain * longer.share and (tiled := tile.tiled()):
                return context.run(self.joining, tiled)
            tile = longer
        whole = context.run(self.passes, circuit)
        # What each doubling saves is half of what the last did, so all of them save twice as much.
        most = self.gain**2 * whole.count
        if (
            tile.share * len(found.steps) <= most
            and (tiled := tile.tiled())
            and tiled.count <= most
        ):
            return context.run(self.joining, tiled)
        return whole

    def _sample_of(self, found: Steps) -> int:
        """In steps, or zero if the step is nearly a Clifford, whose powers take no more gates."""
        step = found.gates[found.steps[0]]
        count, others = step["cost"].sum(), is_free(step, 2 * g.EIGHTH) | (step["kind"] == g.OPAQUE)
        others |= (step["kind"] >= g.COMPOSITE) & (step["angle"] != 0)
        return -(-self.sample // count) if 0 < count <= self.density * others.sum() else 0


class _Tile:
    """So many steps, solved with a symbol for each angle that is not the same number in all."""

    def __init__(
        self, whole: Circuit, found: Steps, length: int, passes: Sequence[Pass], context: Context
    ) -> None:
        self._whole, self._found, self._passes, self._context = whole, found, passes, context
        self.length, used = length, len(found.steps) // length * length
        self._places: IntArray = found.steps[:used].reshape(used // length, -1)
        self._after = np.append(found.steps[used:], found.after)
        gates, symbols = found.gates[self._places[0]], Symbols()
        gates["source"] = np.where(gates["source"] == g.NEW, g.NEW, np.arange(len(gates)))
        angles, unbound = (found.gates[field][self._places] for field in ("angle", "symbol"))
        columns: dict[_Column, int] = {}
        for place in np.flatnonzero(((angles != angles[0]) | (unbound != 0)).any(axis=0)).tolist():
            column, factor = _column(angles[:, place], unbound[:, place], whole.symbols)
            symbol = symbols.add({columns.setdefault(column, len(columns)): factor})
            gates["symbol"][place], gates["angle"][place], symbols.unmerged[symbol] = (
                symbol,
                0,
                place,
            )
        self._columns = list(columns)
        self._solved = self._solve(Circuit(gates, np.arange(whole.num_wires), Phase(), symbols))
        self.share = self._solved.count / length

    def tiled(self) -> Circuit | None:
        """The whole circuit, unless it is too deep."""
        found, solved, count = self._found, self._solved, len(self._places)
        head = self._solve(replace(self._whole, gates=found.gates[found.before]))
        tail = self._solve(replace(head, gates=found.gates[self._after]))
        tiles, symbols = np.tile(solved.gates, (count, 1)), tail.symbols.copy()
        is_old = solved.gates["source"] != g.NEW
        origins = self._places[:, solved.gates["source"][is_old]]
        tiles["source"][:, is_old] = found.gates["source"][origins]
        for position in np.flatnonzero(solved.gates["symbol"]).tolist():
            self._fill(tiles[:, position], int(solved.gates["symbol"][position]), symbols)
        phase = tail.phase + Phase(count * solved.phase.eighths, count * solved.phase.rest)
        gates = g.join([head.gates, tiles.ravel(), tail.gates])
        new = replace(tail, gates=gates, phase=phase, symbols=symbols)
        return new if new.depth <= self._context.depth_limit else None

    def _solve(self, part: Circuit) -> Circuit:
        """With its share of the room in depth, and with each output on its own wire."""
        limit = self._context.depth_limit * part.depth // self._whole.depth
        return replace(self._context, permutes=False, depth_limit=limit).run(self._passes, part)

    def _fill(self, gates: g.GateArray, symbol: int, symbols: Symbols) -> None:
        """Give one gate of the result its angle in each tile."""
        own = self._solved.symbols
        if (place := own.unmerged.get(symbol)) is not None:
            origins = self._found.gates[self._places[:, place]]
            gates["symbol"], gates["angle"] = origins["symbol"], gates["angle"] + origins["angle"]
            return
        for tile in range(len(gates)):
            terms: Terms = defaultdict(float)
            for column, factor in own.terms[symbol].items():
                for term, coefficient in self._columns[column][tile]:
                    terms[term] += own.signs[symbol] * factor * coefficient
            gates["angle"][tile] += terms.pop(None, 0.0)
            gates["symbol"][tile] = symbols.add(dict(terms)) if any(terms.values()) else 0


def _column(angles: np.ndarray, unbound: IntArray, symbols: Symbols) -> tuple[_Column, float]:
    """The angles, over a factor that makes those of gates which may cancel come out the same."""
    rows = [
        [*((t, k * symbols.signs[symbol]) for t, k in symbols.terms[symbol].items()), (None, angle)]
        for angle, symbol in zip(angles.tolist(), unbound.tolist(), strict=True)
    ]
    factor = rows[0][0][1] or 1.0
    return tuple(tuple((term, k / factor) for term, k in row if k) for row in rows), factor
