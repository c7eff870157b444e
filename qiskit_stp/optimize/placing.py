"""Put a circuit on a device by making each of its stretches a network there. That needs no SWAP."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.relabelling import on_wires
from qiskit_stp.circuit.tableau import MAX_WIRES
from qiskit_stp.compiled.types import IntArray, integers
from qiskit_stp.optimize.network.contest import Entry, find_networks
from qiskit_stp.optimize.network.rows import MAX_GATES, NONE
from qiskit_stp.optimize.network.searching import Problem
from qiskit_stp.optimize.network.sweeps import Layer
from qiskit_stp.optimize.network.trees import Tree, spanning_tree
from qiskit_stp.optimize.rounds import Rewriter
from qiskit_stp.optimize.splicing import measure_levels
from qiskit_stp.optimize.stretches import adopt_network, fits_a_stretch, pose
from qiskit_stp.optimize.subgraphs import Graph

_LEEWAY = 1.2
"""By this factor the stretches so far may overrun their share of the goal."""
_SHUFFLES = (0, 0, 3)  # for each effort, the further orders of the wires to try


class Site(NamedTuple):
    """Where a circuit may go."""

    errors: Mapping[tuple[int, int], float]  # of the edges that work
    qubits: Sequence[int] | None = None  # for each wire, if the user has chosen them


class _Seating(NamedTuple):
    qubits: list[int]
    tree: Tree


def place_as_network(
    circuit: Rewriter, site: Site, goal: int, effort: int
) -> dict[int, int] | None:
    """The qubit for each wire that has a two-qubit gate, if ``goal`` gates are enough.

    The circuit is then on those qubits' edges. If not, it is spoilt.
    """
    circuit.absorb()
    circuit.fold_fully()
    pairs = circuit.gates[circuit.gates["cost"] > 0]
    wires = np.union1d(pairs["a"], pairs["b"])
    if not (site.errors and 1 < len(wires) <= MAX_WIRES and fits_a_stretch(pairs).all()):
        return None
    # A network may use any of these wires, so last measurements have to wait for the last network.
    after = measure_levels(circuit.gates, circuit.num_wires)[0]["after"]
    is_last = (circuit.gates["cost"] == 0) & ~after.any(axis=1)
    gates = g.join([circuit.gates.compress(~is_last), circuit.gates.compress(is_last)])
    shares = _LEEWAY * goal * gates["cost"].cumsum() / len(pairs)
    local = integers(circuit.num_wires)
    local[wires] = np.arange(len(wires))
    place = np.arange(circuit.num_wires)  # where each wire of the old gates has got to
    pieces: list[g.GateArray] = []
    seatings: list[_Seating] = []
    done = spent = 0
    for start, stop in _runs(gates):
        pieces.append(on_wires(gates[done:start], place))
        own = circuit.part(on_wires(gates[start:stop], local[place]), len(wires), circuit.edges, 0)
        problem = pose(own, None, circuit.permutes)
        seatings = seatings or list(_seatings(circuit, problem, site, wires.tolist(), effort))
        limit = int(min(shares[stop - 1] + 2 * len(wires), goal)) - spent
        seed = int(circuit.network_random.integers(1, 2**32))
        entries = [Entry(problem._replace(tree=tree), limit, seed) for _, tree in seatings]
        networks = find_networks(entries, effort, circuit.dispatcher)
        found = [(index, moves) for index, moves in enumerate(networks) if moves is not None]
        if not found:
            return None
        index, moves = min(found, key=lambda each: len(each[1]))
        if (ends := adopt_network(own, problem, moves)) is None:
            return None
        pieces.append(on_wires(own.gates, wires))
        place[wires] = wires[ends[local[place[wires]]]]
        seatings, done, spent = [seatings[index]], stop, spent + len(moves)
        circuit.eighths += own.eighths
    circuit.gates = g.join([*pieces, on_wires(gates[done:], place)])
    circuit.ends = place[circuit.ends]
    circuit.absorb()
    return dict(zip(wires.tolist(), seatings[0].qubits, strict=True))


def _runs(gates: g.GateArray) -> Iterator[tuple[int, int]]:
    """The spans from a two-qubit gate to another that hold no fence, and few enough other gates."""
    pairs = np.flatnonzero(gates["cost"])
    fences = np.cumsum(~fits_a_stretch(gates))[pairs]
    shares = np.cumsum(gates["cost"] == 0)[pairs] // MAX_GATES
    for run in np.split(pairs, np.flatnonzero(np.diff(fences) | np.diff(shares)) + 1):
        yield int(run[0]), int(run[-1]) + 1


def _seatings(
    circuit: Rewriter, first: Problem, site: Site, wires: list[int], effort: int
) -> Iterator[_Seating]:
    """A compact tree suits most circuits, and a line those with a dense layer to sweep."""
    width = len(wires)
    if site.qubits is not None:
        index = {site.qubits[wire]: position for position, wire in enumerate(wires)}
        prices = {
            (index[a], index[b]): error
            for (a, b), error in site.errors.items()
            if a in index and b in index
        }
        if tree := spanning_tree(width, prices):
            yield _Seating(list(index), tree)
        return
    graph, layer = Graph(site.errors), Layer(first.rows)
    if compact := graph.compact_tree(width):
        yield _Seating(*compact)
        for _ in range(_SHUFFLES[effort]):
            yield _seated(*compact, circuit.network_random.permutation(width))
    if (layer.is_dense() or effort == 2) and (line := graph.path(width)):
        yield _seated(*line, np.array(layer.order() if layer.is_dense() else range(width)))


def _seated(qubits: list[int], tree: Tree, order: IntArray) -> _Seating:
    """With wire ``order[k]`` in the place of wire ``k``."""
    back = order.argsort().tolist()
    parents = [NONE if (parent := tree.parent[k]) == NONE else int(order[parent]) for k in back]
    return _Seating([qubits[k] for k in back], Tree(parents, order[tree.order].tolist()))
