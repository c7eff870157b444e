"""From a routing to the circuit on the device's qubits."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.clifford import INVERSE, PRODUCT_PHASE, PULL, X, Z
from qiskit_stp.compiled.types import IntArray
from qiskit_stp.mapping.routing.blocks import NONE, Split
from qiskit_stp.mapping.routing.moves import ACROSS, WHEN, unpack_move
from qiskit_stp.mapping.routing.running import Routing

# The Cliffords that turn a signed axis into a control's Z, and into a target's X.
_TO_CONTROL, _TO_TARGET = ((PULL[:, each, None] == np.arange(8)).argmax(axis=0) for each in (Z, X))
_END = 1 << 40


def routed(
    circuit: Circuit,
    split: Split,
    routing: Routing,
    qubits: IntArray,
    starts: IntArray,
    merges: bool,
) -> Circuit:
    """The circuit on wires that begin with the device's qubits, of which the router had ``qubits``.

    ``starts`` has the new wire of each old one, and then all others. A SWAP ``merges`` with any
    entangler if every Clifford can be written, and otherwise only with a CNOT.
    """
    gates, when = g.clone(circuit.gates), _times(circuit.gates, split, routing.log[:, WHEN])
    holders, history = (
        np.argsort(starts).tolist(),
        [(w, 0, q) for w, q in enumerate(starts.tolist())],
    )
    swaps = []
    for move, time, block in routing.moves.tolist():
        is_bridge, p, q = unpack_move(move)
        if not is_bridge:
            p, q = int(qubits[p]), int(qubits[q])
            holders[p], holders[q] = holders[q], holders[p]
            history += [(holders[p], time + 1, p), (holders[q], time + 1, q)]
            swaps.append((time, p, q, NONE if block == NONE else int(split.blocks["last"][block])))
    wires, times, places = np.array(sorted(history)).T
    for end in "ab":
        gates[end] = places[
            np.searchsorted(wires * 2 * _END + times, gates[end] * 2 * _END + when, "right") - 1
        ]

    new: list[tuple[int, list[tuple]]] = []
    kept, eighths = np.ones(len(gates), bool), 0
    for time, a, b, last in swaps:
        if last != NONE and gates["kind"][last] == g.ENTANGLER:
            a, p, b, q = gates[["a", "p", "b", "q"]][last].item()
            if merges or (p, q) == (Z, X):
                # Between Cliffords the entangler is a CNOT, and that cancels one of the SWAP's.
                one, other = _TO_CONTROL[p], _TO_TARGET[q]
                after = _clifford(a, INVERSE[other]), _clifford(b, INVERSE[one])
                new.append(
                    (
                        time,
                        [_clifford(a, one), _clifford(b, other), _cnot(b, a), _cnot(a, b), *after],
                    )
                )
                eighths += PRODUCT_PHASE[one, INVERSE[one]] + PRODUCT_PHASE[other, INVERSE[other]]
                kept[last] = False
                continue
        new.append((time, [_cnot(a, b), _cnot(b, a), _cnot(a, b)]))
    for block in np.flatnonzero(routing.log[:, ACROSS] != NONE).tolist():
        last, middle = split.blocks["last"][block], int(qubits[routing.log[block, ACROSS]])
        a, p, b, q = gates[["a", "p", "b", "q"]][last].item()
        halves = (
            g.record(g.ENTANGLER, a, p, middle, X, cost=1),
            g.record(g.ENTANGLER, middle, Z, b, q, cost=1),
        )
        new.append((when[last], [*halves, *halves]))
        kept[last] = False
    added = np.array([record for _, records in new for record in records], g.GATE)
    when = np.append(when[kept], [time for time, records in new for _ in records])
    gates = g.join([gates.compress(kept), added]).take(when.argsort(kind="stable"))
    # The circuit's own permutation comes first, then that of the SWAPs.
    moved, own = (
        np.argsort(holders),
        np.append(circuit.ends, np.arange(circuit.num_wires, len(starts))),
    )
    ends = moved[own.astype(np.int64)][np.argsort(starts)]
    return replace(circuit.with_gates(gates, int(eighths)), ends=ends)


def _times(gates: g.GateArray, split: Split, of_blocks: IntArray) -> IntArray:
    """When each gate runs. Those at one time keep their order."""
    when = np.append(of_blocks, _END)[split.block_of]
    # A fence on many wires is a chain of records, all of which go with the one that has a source.
    fences = np.flatnonzero(gates["kind"] >= g.FENCE)
    owners = fences[gates["source"][fences] != g.NEW]
    links = fences[gates["source"][fences] == g.NEW]
    when[links] = when[owners[np.searchsorted(owners, links) - (gates["p"][links] != 0)]]
    first_group = np.append(0, (split.groups + 1).cumsum())
    opening, blocks = np.full(first_group[-1], _END), split.blocks
    np.minimum.at(
        opening, first_group[blocks["wire"]] + blocks["group"], when[blocks["first"], None]
    )
    alone = (split.block_of == NONE) & (gates["a"] == gates["b"])
    when[alone] = opening[first_group[gates["a"][alone]] + split.before[alone]]
    return when


def _cnot(control: int, target: int) -> tuple:
    return g.record(g.ENTANGLER, control, Z, target, X, cost=1)


def _clifford(wire: int, clifford: int) -> tuple:
    return g.record(g.CLIFFORD, wire, clifford, wire, 0)
