"""Put a circuit on a device by making each of its stretches a network there. That needs no SWAP."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.depth import mark_last
from qiskit_stp.circuit.tableau import MAX_WIRES
from qiskit_stp.compiled.types import IntArray, integers
from qiskit_stp.mapping.subgraphs import Graph
from qiskit_stp.optimize.blocks.layers import Span
from qiskit_stp.optimize.context import Context
from qiskit_stp.optimize.network.portfolio import Entry, find_networks
from qiskit_stp.optimize.network.posing import adopt, fits_a_stretch, pose
from qiskit_stp.optimize.network.search.rows import MAX_GATES, MAX_SWEPT, NONE
from qiskit_stp.optimize.network.search.running import Problem
from qiskit_stp.optimize.network.sweeps import Layer
from qiskit_stp.optimize.network.trees import Tree, spanning_tree
from qiskit_stp.optimize.schedule import LAYERS, SCHEDULES


class _Layout(NamedTuple):
    qubits: list[int]
    tree: Tree


class NetworkMapping(NamedTuple):
    """The pass. Its result has a start for each wire with a two-qubit gate, and keeps to edges."""

    errors: Mapping[tuple[int, int], float]  # of the edges that work
    qubits: Sequence[int] | None  # for each wire, if the user has chosen them
    goal: int  # the most two-qubit gates
    leeway: float  # the factor by which the stretches so far may overrun their share of that
    shuffles: int  # further orders of the wires to try; with any, a line is always tried too

    def __call__(self, circuit: Circuit, context: Context) -> Circuit | None:
        pairs = circuit.gates[circuit.gates["cost"] > 0]
        wires = g.wires_in_use(pairs)
        if not (self.errors and 1 < len(wires) <= MAX_WIRES and fits_a_stretch(pairs).all()):
            return None
        # A network may use any of these wires, so last measurements have to wait for the last one.
        is_last = mark_last(circuit.gates, circuit.num_wires)
        body = circuit.gates.compress(~is_last)
        body, layers = LAYERS.cut(body, fits_a_stretch(body))
        gates = g.join([body, circuit.gates.compress(is_last)])
        shares = self.leeway * self.goal * gates["cost"].cumsum() / len(pairs)
        local = integers(circuit.num_wires)
        local[wires] = np.arange(len(wires))
        place = np.arange(circuit.num_wires)  # where each wire of the old gates has got to
        pieces: list[g.GateArray] = []
        layouts: list[_Layout] = []
        done = spent = eighths = 0
        runs = _runs(gates, layers)[::-1]
        start, stop = max(runs, key=lambda run: run[1] - run[0])
        if start > runs[-1][0] and any(first <= start < last for first, last in layers):
            # What goes before the dense layers has to make do with the layout that suits those.
            problem = pose(g.on_wires(gates[start:stop], local), len(wires), context)[1]
            layouts = list(self._layouts(problem, wires.tolist(), context))[-1:]
        while runs:
            start, stop = runs.pop()
            own, problem = pose(g.on_wires(gates[start:stop], local[place]), len(wires), context)
            layouts = layouts or list(self._layouts(problem, wires.tolist(), context))
            limit = int(min(shares[stop - 1] + 2 * len(wires), self.goal)) - spent
            seed = int(context.network_random.integers(1, 2**32))
            entries = [Entry(problem._replace(tree=tree), limit, seed) for _, tree in layouts]
            networks = find_networks(entries, SCHEDULES[context.effort].portfolio, context)
            if not (found := [(i, moves) for i, moves in enumerate(networks) if moves is not None]):
                if problem.rows.fit_a_search:
                    return None
                runs += [(start + a, start + b) for a, b in _runs(gates[start:stop], [])[::-1]]
                continue
            index, moves = min(found, key=lambda each: len(each[1]))
            if (new := adopt(own, problem, moves, context)) is None:
                return None
            pieces += [g.on_wires(gates[done:start], place), g.on_wires(new.gates, wires)]
            place[wires] = wires[new.ends[local[place[wires]]]]
            layouts, done, spent = [layouts[index]], stop, spent + len(moves)
            eighths += new.phase.eighths
        starts = dict(zip(wires.tolist(), layouts[0].qubits, strict=True))
        circuit = circuit.with_gates(g.join([*pieces, g.on_wires(gates[done:], place)]), eighths)
        return replace(circuit, starts=starts, ends=place[circuit.ends]).absorbed(context.freedom)

    def _layouts(self, first: Problem, wires: list[int], context: Context) -> Iterator[_Layout]:
        """A compact tree suits most circuits, and a line those with a dense layer to sweep."""
        width = len(wires)
        if self.qubits is not None:
            index = {self.qubits[wire]: position for position, wire in enumerate(wires)}
            inside = {pair: error for pair, error in self.errors.items() if index.keys() >= {*pair}}
            if tree := spanning_tree(
                width, {(index[a], index[b]): e for (a, b), e in inside.items()}
            ):
                yield _Layout(list(index), tree)
            return
        graph, layer = Graph(self.errors), Layer(first.rows)
        if compact := graph.compact_tree(width):
            yield _Layout(*compact)
            for _ in range(self.shuffles):
                yield _reordered(*compact, context.network_random.permutation(width))
        if (layer.is_dense() or self.shuffles) and (line := graph.line(width)):
            yield _reordered(*line, np.array(layer.order() if layer.is_dense() else range(width)))


def _runs(gates: g.GateArray, layers: list[Span]) -> list[Span]:
    """Spans from a two-qubit gate to another, with no fence: layers, or few enough other gates."""
    pairs = np.flatnonzero(gates["cost"])
    fences = np.cumsum(~fits_a_stretch(gates))[pairs]
    others = np.cumsum(gates["cost"] == 0)
    shares = others // MAX_GATES
    for start, stop in layers:
        if others[stop - 1] - others[start] <= MAX_SWEPT:
            shares[start:stop] = -1 - start
    runs = np.split(pairs, np.flatnonzero(np.diff(fences) | np.diff(shares[pairs])) + 1)
    return [(int(run[0]), int(run[-1]) + 1) for run in runs]


def _reordered(qubits: list[int], tree: Tree, order: IntArray) -> _Layout:
    """With wire ``order[k]`` in the place of wire ``k``."""
    back = order.argsort().tolist()
    parents = [NONE if (parent := tree.parent[k]) == NONE else int(order[parent]) for k in back]
    return _Layout([qubits[k] for k in back], Tree(parents, order[tree.order].tolist()))
