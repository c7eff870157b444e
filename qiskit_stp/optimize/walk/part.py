"""A part of a circuit while it is rewritten: one word for each gate, and no signs.

Signs and global phase are left out because they never decide whether a rewrite exists, and
``replay`` recovers them afterwards. So a quarter turn is its own inverse here.

A word holds, from its low end: wires ``a`` and ``b`` (six bits each), unsigned axes ``p`` and ``q``
(two bits each), the kind (two bits), and one more than the gate's position in the original part,
or zero for a new gate. A one-qubit gate repeats its wire and axis. An opaque gate has axis zero,
which agrees with no other.

A rewrite edits ``draft``, and may leave quarter turns in it. ``settle`` pushes those to the end,
where ``closing`` collects them. A *frame* is such a collection: each axis's image, in two bits.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.tableau import MAX_WIRES
from qiskit_stp.compiled.jit import inner, plain

MAX_ENTANGLERS = 512
MAX_OTHERS = 1536
ROOM = MAX_ENTANGLERS + MAX_OTHERS + 128

TURN = g.CLIFFORD
FORBIDDEN = -1
PLAIN_FRAME = 0b11100100

_SCALARS = ("width", "freedom", "mirrored", "size", "draft_size", "best_size", "start", "stop")
_MEASURES = ("count", "depth", "error", "draft_count", "draft_depth", "draft_error")
_LISTS = ("gates", "draft", "best", "inside", "later")
_PER_WIRE = ("wire", "head", "tail", "level", "frame", "closing", "slot", "used", "blocked", "last")

PART = np.dtype(
    [(name, np.int64) for name in _SCALARS + _MEASURES]
    + [(name, np.int64, ROOM) for name in _LISTS]
    + [(name, np.int64, MAX_WIRES) for name in _PER_WIRE]
    + [
        ("members", np.int64, 8),  # the wire in each slot of the window
        ("gauge", np.int64, (8, 4)),  # for each slot, the axes that play X and Z in the window
        ("weight", np.int64, (MAX_WIRES, MAX_WIRES)),  # the error of a gate on each pair
    ]
)


@inner
def pack(kind: int, a: int, p: int, b: int, q: int) -> int:
    """The word of a new gate."""
    return a | b << 6 | p << 12 | q << 14 | kind << 16


@inner
def unpack(word: int) -> tuple[int, int, int, int, int]:
    """The kind, then each wire with its axis."""
    return (word >> 16) & 3, word & 63, (word >> 12) & 3, (word >> 6) & 63, (word >> 14) & 3


ORIGIN_SHIFT = 18
KIND_BITS = 3 << 16
_AXIS_BITS = 15 << 12


@inner
def quarter_turn(wire: int, axis: int) -> int:
    """The word of a quarter turn."""
    return wire * 0x41 | axis * 0x5000 | TURN << 16


@inner
def moved(word: int, wire: int, axis: int) -> int:
    """The same one-qubit gate on another wire and axis."""
    return (word >> 16 << 16) | wire * 0x41 | axis * 0x5000


@inner
def with_axes(word: int, p: int, q: int) -> int:
    """The same gate on other axes."""
    return word & ~_AXIS_BITS | p << 12 | q << 14


@inner
def copy(source: Any, start: int, stop: int, destination: Any, at: int) -> int:
    """Copy a run of words between two lists, and return where it ends."""
    for offset in range(stop - start):
        destination[np.uint64(at + offset)] = source[np.uint64(start + offset)]
    return at + stop - start


@inner
def settle(part: Any) -> None:
    """Push ``frame`` and the draft's quarter turns to its end, and measure what is left."""
    frame, level, draft = part.frame, part.level, part.draft
    for wire in range(part.width):
        level[wire] = part.head[wire]
    size = count = error = depth = 0
    for index in range(part.draft_size):
        word = draft[index]
        kind, a, p, b, q = unpack(word)
        image = (frame[a] >> 2 * p) & 3
        if kind == TURN:
            frame[a] ^= image * (0b01010100 ^ (1 << 2 * p))
            continue
        draft[np.uint64(size)] = with_axes(word, image, (frame[b] >> 2 * q) & 3)
        size += 1
        is_entangler = int(kind == g.ENTANGLER)
        level[a] = level[b] = max(level[a], level[b]) + is_entangler
        count += is_entangler
        error += max(part.weight[a, b], 0)
    for wire in range(part.width):
        depth = max(depth, level[wire] + part.tail[wire])
    part.draft_size, part.draft_count, part.draft_depth, part.draft_error = (
        size, count, depth, error,
    )  # fmt: skip


@inner
def conclude(part: Any, adopt: bool | np.bool_) -> None:
    """Adopt the settled draft as the part's gates, or drop it."""
    if adopt:
        part.size = copy(part.draft, plain(0), part.draft_size, part.gates, plain(0))
        part.count, part.depth, part.error = part.draft_count, part.draft_depth, part.draft_error
    for wire in range(part.width):
        frame = part.frame[wire]
        if adopt and frame != PLAIN_FRAME:
            both = 0
            for axis in range(1, 4):
                both |= ((frame >> 2 * ((part.closing[wire] >> 2 * axis) & 3)) & 3) << 2 * axis
            part.closing[wire] = both
        part.frame[wire] = PLAIN_FRAME


@inner
def mirror(part: Any) -> None:
    """Draft the part read backwards, so that moves written for one direction serve both."""
    for wire in range(part.width):
        inverse = 0
        for axis in range(1, 4):
            inverse |= axis << 2 * ((part.closing[wire] >> 2 * axis) & 3)
        part.frame[wire], part.closing[wire] = inverse, PLAIN_FRAME
        part.head[wire], part.tail[wire] = part.tail[wire], part.head[wire]
    for index in range(part.size):
        part.draft[index] = part.gates[part.size - 1 - index]
    part.draft_size = part.size
    part.mirrored ^= 1
