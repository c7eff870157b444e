"""A block of a circuit while it is rewritten, with one word for each gate.

A move writes a ``draft`` of the gates, and may leave quarter turns in it. ``push_turns`` moves
those to the end. Then the draft may be measured, and is accepted or rejected.
"""

from __future__ import annotations

from typing import Annotated

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.compiled.bits import bits_below, lowest_bit, without_lowest
from qiskit_stp.compiled.jit import inner, plain
from qiskit_stp.compiled.types import Record, Table, Words
from qiskit_stp.kernel.window.words import MAX_WIDTH
from qiskit_stp.optimize.walk.words import (
    IDENTITY_FRAME,
    TURN,
    composed,
    image_of,
    inverted,
    kind_of,
    touches,
    turned,
    unpack,
    with_axes,
)

MAX_WIRES = 60
"""A set of wires has to fit a signed word."""
MAX_ENTANGLERS = 512
MAX_OTHERS = 1536
ROOM = MAX_ENTANGLERS + MAX_OTHERS + 128

FORBIDDEN = -1
REACH = 160
"""How many gates a move looks ahead or back, so that its time does not grow with the block."""

_GateList = Annotated[Words, ROOM]
_PerWire = Annotated[Words, MAX_WIRES]


class Block(Record):
    """The gates of a block, on wires numbered from zero, and the scratch space of its moves."""

    width: int
    freedom: int
    max_depth: int
    wire: _PerWire  # its number in the circuit
    head: _PerWire  # the circuit's depth before the block
    tail: _PerWire  # and after it
    weight: Annotated[Table, (MAX_WIRES, MAX_WIRES)]  # the error on each pair, or FORBIDDEN

    gates: _GateList
    size: int
    count: int  # of entanglers
    depth: int  # of the circuit, along paths through the block
    error: int
    unmeasured: int  # the moves since those two were measured
    closing: _PerWire  # the frame that follows the gates
    backwards: int  # one while the block is read from its end

    draft: _GateList
    draft_size: int
    draft_count: int
    draft_depth: int
    draft_error: int
    frame: _PerWire  # of the turns that are being pushed through the draft
    turning: int  # a set with every wire whose frame is not the identity
    has_turns: int  # zero if the draft has none
    level: _PerWire  # the depth so far

    best: _GateList
    best_size: int

    start: int  # where the window lies in the draft
    stop: int
    inside: _GateList  # the gates in the window
    later: _GateList  # and those that must follow it
    slot: _PerWire  # the wire's number in the window, or -1
    last: _PerWire  # the position in ``inside`` of its last entangler
    used: _PerWire  # the set of axes of its gates in ``inside``
    blocked: _PerWire  # and in ``later``
    members: Annotated[Words, MAX_WIDTH]  # the wire in each slot
    basis: Annotated[Table, (MAX_WIDTH, 4)]  # for each slot, the axes that play X, Z and Y


@inner
def copy(source: Words, start: int, stop: int, destination: Words, at: int) -> int:
    """Copy a run of words between two lists, and return where it ends."""
    for offset in range(stop - start):
        destination[np.uint64(at + offset)] = source[np.uint64(start + offset)]
    return at + stop - start


@inner
def push_turns(block: Block, start: int) -> None:
    """Push ``frame`` and the draft's quarter turns to its end. No turn lies before ``start``."""
    frame, draft = block.frame, block.draft
    size, turning = start, block.turning
    for index in range(start, block.draft_size):
        word = draft[np.uint64(index)]
        if touches(word, turning) | (kind_of(word) == TURN):
            kind, a, p, b, q = unpack(word)
            if kind == TURN:
                frame[a] = turned(frame[a], p)
                turning = turning & ~(1 << a) | int(frame[a] != IDENTITY_FRAME) << a
                continue
            word = with_axes(word, image_of(frame[a], p), image_of(frame[b], q))
        draft[np.uint64(size)] = word
        size += 1
    block.draft_size, block.turning = size, turning


@inner
def measure(block: Block) -> None:
    """Find the count, depth and error of a draft whose turns have been pushed."""
    level = block.level
    for wire in range(block.width):
        level[wire] = block.head[wire]
    count = error = depth = 0
    for index in range(block.draft_size):
        kind, a, _, b, _ = unpack(block.draft[index])
        is_entangler = int(kind == g.ENTANGLER)
        level[a] = level[b] = max(level[a], level[b]) + is_entangler
        count += is_entangler
        error += max(block.weight[a, b], 0)
    for wire in range(block.width):
        depth = max(depth, level[wire] + block.tail[wire])
    block.draft_count, block.draft_depth, block.draft_error = count, depth, error


@inner
def accept(block: Block) -> None:
    """Take the draft, whose turns have been pushed, as the block's gates."""
    block.size = copy(block.draft, plain(0), block.draft_size, block.gates, plain(0))
    block.count, block.depth, block.error = block.draft_count, block.draft_depth, block.draft_error
    while block.turning:
        wire = lowest_bit(block.turning)
        block.turning = without_lowest(block.turning)
        block.closing[wire] = composed(block.frame[wire], block.closing[wire])
        block.frame[wire] = IDENTITY_FRAME


@inner
def take_draft(block: Block) -> None:
    """Accept a draft that may have turns on any wire."""
    block.turning = bits_below(block.width)
    push_turns(block, plain(0))
    measure(block)
    accept(block)


@inner
def reject(block: Block) -> None:
    """Forget the turns that were pushed out of the draft."""
    for wire in range(block.width):
        block.frame[wire] = IDENTITY_FRAME
    block.turning = 0
    block.draft_count, block.draft_depth, block.draft_error = block.count, block.depth, block.error


@inner
def reverse(block: Block) -> None:
    """Read the block from its other end, so that moves written for one direction serve both."""
    for wire in range(block.width):
        block.frame[wire], block.closing[wire] = inverted(block.closing[wire]), IDENTITY_FRAME
        block.head[wire], block.tail[wire] = block.tail[wire], block.head[wire]
    for index in range(block.size):
        block.draft[index] = block.gates[block.size - 1 - index]
    block.draft_size = block.size
    block.backwards ^= 1
    take_draft(block)


@inner
def keep_as_best(block: Block) -> None:
    """Copy the gates, as they stand when read forwards."""
    backwards = block.backwards
    if backwards:
        reverse(block)
    block.best_size = copy(block.gates, plain(0), block.size, block.best, plain(0))
    if backwards:
        reverse(block)
