"""Depth-first search over topologies, factorizing each gate out as soon as it is placed.

Moves are tried in rising order, so the search meets circuits in lexicographic order. No rule here
cuts the first of the shortest solutions, which is why the answer does not depend on how the work is
divided. The whole position of the search is its path, and it can stop and go on anywhere.
"""

from __future__ import annotations

from qiskit_stp.compiled.bits import bits_below
from qiskit_stp.compiled.formulas import formula
from qiskit_stp.compiled.jit import entry, inner, plain
from qiskit_stp.compiled.types import Array
from qiskit_stp.kernel.search.bounds.counts import control_bound, parity_bound
from qiskit_stp.kernel.search.bounds.exchange import exchange_bound
from qiskit_stp.kernel.search.bounds.structure import structure_bound
from qiskit_stp.kernel.search.layers import capacity, enter_layer, keep_layered_moves
from qiskit_stp.kernel.search.moves import clip_moves, factorize, place, take_move
from qiskit_stp.kernel.search.probes import NO_PROBE, keep_descending_moves
from qiskit_stp.kernel.search.words import COLUMNS_PER_WORD, OUTPUTS, ends_of, with_outputs_of
from qiskit_stp.kernel.search.workspace import KEY_WORDS, MAX_GATES, SEEN_BITS, State

EXHAUSTED, FOUND, PAUSED = range(3)

_GOLDEN_RATIO = -0x61C8864680B583EB
_MIN_LEFT_TO_REMEMBER = 3


@entry
def search(
    states: Array[State],
    min_gates: int,
    max_gates: int,
    max_depth: int | None,
    descent: int,
    start: int,
    floor: int,
    last: int,
    max_steps: int,
) -> tuple[int, int, int]:
    """Search on from the first ``start`` moves of the path. Return a status, a length and steps.

    The first ``floor`` moves stay fixed, and the next one goes no higher than ``last``. The limit
    on gates rises from ``min_gates`` to ``max_gates``. The length is that of the path, which is a
    solution or the place to go on from. If the search is exhausted, it is instead a lower bound on
    the gates of any solution.

    A call without ``max_depth`` does not compile the code for layers.
    """
    state = states[0]
    state.max_depth = 0 if max_depth is None else max_depth
    state.descent = descent
    state.max_gates = min_gates
    placed = steps = root_bound = plain(0)
    while True:
        if steps >= max_steps and placed >= start:
            return PAUSED, placed, steps
        steps += 1
        if placed == 0:
            _reset(state)
        bound = _expand(state, placed, max_depth)
        if bound == 0 and placed >= start:
            return FOUND, placed, steps
        if placed == 0:
            root_bound = bound
        if placed < start or placed == floor:
            clip_moves(state, placed, start, floor, last)
        move = take_move(state, placed, plain(0)) if bound <= state.max_gates - placed else -1
        if placed < start and move != state.path[placed]:
            start = 0
        while move < 0 and placed > floor:
            placed -= 1
            start = 0
            factorize(state, state.path[placed])
            move = take_move(state, placed, state.path[placed])
        if move >= 0:
            control, target = ends_of(move)
            _update_awake(state, placed, control, target, place(state, placed, move))
            if max_depth is not None:
                enter_layer(state, placed, control, target)
            placed += 1
        else:
            state.max_gates = max(state.max_gates + 1, root_bound)
            if state.max_gates > max_gates:
                return EXHAUSTED, state.max_gates, steps


@inner
def _reset(state: State) -> None:
    state.stamp += MAX_GATES + 1
    state.layer[0] = 1
    state.busy[0] = 0
    state.fresh[0] = OUTPUTS
    for wire in range(state.size):
        state.columns[wire] = state.root_columns[wire]
        state.duals[wire] = state.root_duals[wire]
        state.wires[wire] = 1 << wire
        state.awake[0, wire] = OUTPUTS


@inner
def _expand(state: State, placed: int, max_depth: int | None) -> int:
    """List the moves worth trying, and return a bound: 0 at a solution, too high at a dead end."""
    left = state.max_gates - placed
    dead_end = left + 1
    for control in range(state.size):
        state.moves[placed, control] = state.awake[placed, control] & state.allowed[control]
    if max_depth is not None:
        left = min(left, capacity(state, placed))
        keep_layered_moves(state, placed)
    bound = parity_bound(state, placed, left)
    if bound == 0 and left >= 0:
        return 0
    if bound <= left and state.num_cuts:
        bound = max(bound, exchange_bound(state, placed))
    if bound <= left:
        bound = max(bound, control_bound(state, placed, left))
    if bound <= left:
        # Where the structure prunes best, a look-up costs more than all that is below a tight node.
        looks_first = state.num_cuts or state.pending[placed]
        if looks_first and _was_seen(state, placed, left):
            return dead_end
        bound = max(bound, structure_bound(state, placed, left))
        if bound < left and not looks_first and _was_seen(state, placed, left):
            return dead_end
    if bound < left and state.descent != NO_PROBE:
        keep_descending_moves(state, placed)
    return bound if bound <= left else max(bound, dead_end)


@formula
def _mix(mixed: int, word: int) -> int:
    """One step of a multiplicative hash, whose best bits are its highest."""
    return (mixed ^ mixed >> 32 ^ word) * _GOLDEN_RATIO


@formula
def _slot_of(mixed: int) -> int:
    return mixed >> (64 - SEEN_BITS) & bits_below(SEEN_BITS)


@inner
def _was_seen(state: State, placed: int, left: int) -> bool:
    """Whether an earlier path, no longer than this one, had the same residual. Note it if not."""
    if left < _MIN_LEFT_TO_REMEMBER or state.max_depth:
        return False
    key, words = state.key, (state.size - 1) // COLUMNS_PER_WORD + 1
    for word in range(words):
        key[word] = 0
    for wire in range(state.size):
        word = wire // COLUMNS_PER_WORD
        key[word] = with_outputs_of(key[word], state.columns[wire])
    key[words] = state.pending[placed]
    mixed = 0
    for word in range(words + 1):
        mixed = _mix(mixed, key[word])
    slot = _slot_of(mixed)
    differs = 0
    for word in range(words + 1):
        differs |= state.seen[slot, word] ^ key[word]
        state.seen[slot, word] = key[word]
    if not differs and state.stamp <= state.seen[slot, KEY_WORDS] <= state.stamp + placed:
        return True
    state.seen[slot, KEY_WORDS] = state.stamp + placed
    return False


@inner
def _update_awake(state: State, placed: int, control: int, target: int, reached: bool) -> None:
    """Put to sleep the gate itself, which would cancel, and the lower gates that commute with it.

    Those come first in another order of the same circuit. Gates with one target commute but show
    different parities on the way, so they may only pass a gate that reached no checkpoint. The
    order of commuting gates changes the depth, so under a limit on depth only the first rule holds.
    """
    woken = 1 << control | int(reached) << target
    reorders = not state.max_depth
    for wire in range(state.size):
        awake = 0 if reorders and wire < control else state.awake[placed, wire]
        state.awake[placed + 1, wire] = awake | woken
    asleep = bits_below(target + 1) if reorders else 1 << target
    state.awake[placed + 1, control] = state.awake[placed, control] & ~asleep | woken
    state.awake[placed + 1, target] = OUTPUTS
