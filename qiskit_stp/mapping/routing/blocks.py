"""What a router sees of a circuit: blocks on two wires, in groups that commute.

A block is a run of gates on one pair, from its first entangler to its last. If it commutes with an
axis on a wire, it commutes with every neighbour that has the same axis there. So each wire is a
sequence of *groups*, within which the order is free. A fence on two wires is a block without axes.
"""

from __future__ import annotations

from typing import Annotated, NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import AXIS, MINUS, THROUGH_ENTANGLER
from qiskit_stp.circuit.depth import mark_last
from qiskit_stp.compiled.jit import entry, inner
from qiskit_stp.compiled.types import (
    Array,
    IntArray,
    Record,
    RecordArray,
    Table,
    Words,
    integers,
    layout,
)

NONE = -1
MAX_GROUP = 62  # blocks, each of which is one bit of a word


class Block(Record):
    """Each pair of fields is for its two wires."""

    wire: Annotated[Words, 2]
    group: Annotated[Words, 2]
    slot: Annotated[Words, 2]  # its bit among the group's
    first: int  # of its gates
    last: int
    entanglers: int
    cost: int  # the two-qubit gates that it comes to; with none, its wires need not be neighbours
    share: int  # of a gate's weight in a score, out of 1,024: less in a large group


BLOCK = layout(Block)


class Blocks(NamedTuple):
    """Groups are numbered along each wire in turn, and each wire's end with an empty one."""

    blocks: Array[Block]
    members: Words  # the blocks of all groups
    first_member: Words  # of each group, and last their total
    first_group: Words  # of each wire
    tail: Words  # the depth from the start of each group to the circuit's end


class Split(NamedTuple):
    """A circuit's blocks, with their groups counted along each wire, and its other gates."""

    blocks: RecordArray
    block_of: IntArray  # for each gate, or NONE
    before: IntArray  # for one on a wire alone, the group that it has to precede
    groups: IntArray  # on each wire

    def ordered(self, backwards: bool = False) -> Blocks:
        """For a router that goes in this direction."""
        blocks = self.blocks[:: -1 if backwards else 1].copy()
        wires, groups = blocks["wire"], blocks["group"]
        first_group = np.append(0, (self.groups + 1).cumsum())
        groups[:] = first_group[wires] + (self.groups[wires] - 1 - groups if backwards else groups)
        order, sizes = (
            groups.argsort(None, "stable"),
            np.bincount(groups.flat, None, first_group[-1]),
        )
        first_member = np.append(0, sizes.cumsum())
        blocks["slot"][order // 2, order % 2] = np.arange(len(order)) - first_member[:-1].repeat(
            sizes
        )
        blocks["share"] = 1024 / np.sqrt(sizes[groups].max(axis=1, initial=1))
        tail = [0] * len(sizes)
        for (a, b), cost in zip(groups.tolist()[::-1], blocks["cost"].tolist()[::-1], strict=True):
            depth = cost + max(tail[a + 1], tail[b + 1])
            tail[a], tail[b] = max(tail[a], depth), max(tail[b], depth)
        return Blocks(blocks, order // 2, first_member, first_group[:-1], np.array(tail, np.int64))


def split(gates: g.GateArray, num_wires: int) -> Split:
    """What no two-qubit gate follows is in no block, so that last measurements stay last."""
    is_last = mark_last(gates, num_wires)
    room = int(np.count_nonzero(gates["a"] != gates["b"]))
    blocks, notes, wires = np.zeros(room, BLOCK), integers(2, len(gates)), integers(4, num_wires)
    size = _split(gates, is_last.astype(np.int64), blocks, notes, wires, integers(room, 8))
    groups = wires[_GROUPS]
    return Split(blocks[:size], notes[0], np.where(is_last, groups[gates["a"]], notes[1]), groups)


_OPEN, _AXIS, _SIZE, _GROUPS = range(4)  # what is noted for each wire


@inner
def _find_blocks(
    gates: g.Gates, is_last: Words, blocks: Array[Block], block_of: Words, latest: Words
) -> int:
    """A gate on one wire is given to the block before it, which may turn out to end earlier."""
    size = 0
    for wire in range(len(latest)):
        latest[wire] = NONE
    for index in range(len(gates)):
        gate = gates[index]
        own = NONE if is_last[index] else latest[gate.a]
        if gate.a != gate.b and not is_last[index]:
            if own == NONE or own != latest[gate.b] or gate.kind != g.ENTANGLER:
                own, size = size, size + 1
                blocks[own].wire[0], blocks[own].wire[1], blocks[own].first = gate.a, gate.b, index
            blocks[own].last = index
            blocks[own].entanglers += gate.kind == g.ENTANGLER
            latest[gate.a] = latest[gate.b] = own if gate.kind == g.ENTANGLER else NONE
        block_of[index] = own
    return size


@inner
def _carry(gate: g.Gate, side: int, product: int) -> int:
    """A product of Paulis beyond a gate that is on this side first, or zero if it is none.

    It has a signed axis for the block's first wire, and above those three bits one for the second.
    """
    near, far = product >> 3 * side & AXIS, product >> 3 * (1 - side) & AXIS
    if gate.kind == g.ENTANGLER:
        near, far = THROUGH_ENTANGLER[gate.p, gate.q, near, far]
        return (near & AXIS) << 3 * side | far << 3 * (1 - side) | (product ^ near) & MINUS
    commutes = gate.kind == g.ROTATION and near == gate.p & AXIS
    return product if gate.a == gate.b and (commutes or not near) else 0


@entry
def _split(
    gates: g.Gates, is_last: Words, blocks: Array[Block], notes: Table, wires: Table, images: Table
) -> int:
    block_of, before = notes[0], notes[1]
    size = _find_blocks(gates, is_last, blocks, block_of, wires[_OPEN])
    for index in range(len(gates)):
        own = block_of[index]
        if own == NONE or index > blocks[own].last:
            block_of[index] = NONE
            continue
        for place in range(8):  # the image of each axis on each side
            if index == blocks[own].first:
                images[own, place] = (place & AXIS) << 3 * (place >> 2)
            side = int(gates[index].a != blocks[own].wire[0])
            images[own, place] = _carry(gates[index], side, images[own, place])
    for index in range(len(gates)):
        gate, own = gates[index], block_of[index]
        if own == NONE and not is_last[index]:
            before[index] = wires[_GROUPS, gate.a]
            if gate.kind != g.ROTATION or gate.p & AXIS != wires[_AXIS, gate.a]:
                wires[_AXIS, gate.a] = 0
        elif own != NONE and index == blocks[own].first:
            block = blocks[own]
            # Any block takes three gates at most, and two if it has an axis.
            block.cost = min(block.entanglers, 3) if block.entanglers else 3 * gate.cost
            for side in range(2):
                wire, axis = block.wire[side], 0
                for each in range(1, 4):
                    if images[own, 4 * side + each] == each << 3 * side:
                        axis, block.cost = each, min(block.cost, 2)
                if not axis or axis != wires[_AXIS, wire] or wires[_SIZE, wire] == MAX_GROUP:
                    wires[_GROUPS, wire] += 1
                    wires[_AXIS, wire], wires[_SIZE, wire] = axis, 0
                wires[_SIZE, wire] += 1
                block.group[side] = wires[_GROUPS, wire] - 1
    return size
