"""The part of a device that a router is given, with its distances and tolls."""

from __future__ import annotations

import statistics
from collections.abc import Mapping, Sequence

import numpy as np
import rustworkx

from qiskit_stp.circuit.coupling import Coupling, Pair, graph_of
from qiskit_stp.compiled.types import IntArray, integers
from qiskit_stp.mapping.routing.blocks import NONE
from qiskit_stp.mapping.routing.moves import UNIT, Grid

_APART = 1 << 20  # the distance between qubits that no path joins


def grid_for(
    coupling: Coupling, pairs: IntArray, is_placed: bool, region: int, toll: float
) -> tuple[Grid, IntArray] | None:
    """A live part that has room, or failing that one with a few dead edges, and its qubits."""
    wires, distinct = np.unique(pairs), np.unique(pairs, axis=0).tolist()
    for has_dead in (False, True):
        edges = dict.fromkeys(coupling.bridges() if has_dead else (), 1.0) | coupling.live
        graph = graph_of(coupling.size, edges)
        islands = rustworkx.connected_components(graph)
        island = {qubit: index for index, each in enumerate(islands) for qubit in each}
        if is_placed and all(island[a] == island[b] for a, b in distinct):
            return _grid(range(coupling.size), edges, toll)
        largest = max(map(sorted, islands), key=len)
        if not is_placed and len(largest) >= len(wires):
            layers = rustworkx.bfs_layers(graph, [largest[len(largest) // 2]])
            nearest = [qubit for layer in layers for qubit in sorted(layer)]
            return _grid(sorted(nearest[: max(region, 2 * len(wires))]), edges, toll)
    return None


def _grid(qubits: Sequence[int], edges: Mapping[Pair, float], toll: float) -> tuple[Grid, IntArray]:
    local, size = {qubit: index for index, qubit in enumerate(qubits)}, len(qubits)
    own = {
        (local[a], local[b]): error for (a, b), error in edges.items() if a in local and b in local
    }
    tolls, median = integers(size, size), statistics.median(edges.values() or [0]) or 1
    for (a, b), error in sorted(own.items(), key=lambda edge: -edge[1]):  # the better way counts
        tolls[a, b] = tolls[b, a] = UNIT * min(toll * error / median, 1)
    graph = graph_of(size, own)
    around = np.full((size, max(1, *map(graph.degree, range(size)))), NONE)
    for qubit, row in enumerate(around):
        row[: graph.degree(qubit)] = sorted(graph.neighbors(qubit))
    distance = rustworkx.distance_matrix(graph, null_value=_APART).astype(np.int64)
    return Grid(distance, tolls, around), np.array(qubits, np.int64)
