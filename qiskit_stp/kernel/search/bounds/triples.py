"""A test of whether the gates that the count of parities leaves spare can be enough.

A gate relates three *values* whose sum is zero: its control's, and its target's before and after.
Most values of the rest of the circuit are known: the wires, the pending checkpoints and the missing
outputs. Each spare gate makes one more. A value that has to be made or overwritten is the sum of
two others, and a checkpoint, which has to be both, is so in two ways. The pairs that the known
values lack must come from the spare ones. ``docs/kernel.md`` has the proof.
"""

from __future__ import annotations

from qiskit_stp.compiled.bits import bit, lowest_bit, popcount, without_lowest
from qiskit_stp.compiled.jit import inner
from qiskit_stp.kernel.search.words import OUTPUTS
from qiskit_stp.kernel.search.workspace import State

_MAX_GAIN = 1 << 8


@inner
def has_triples(
    state: State, placed: int, settled: int, missing: int, spare: int, forced: int
) -> bool:
    """Whether ``spare`` more values can give every known one its pairs. Strike moves that cannot.

    ``missing`` is the set of outputs still to be made. ``forced`` of the spare gates must make
    again what a wire in ``settled`` holds.
    """
    pending = state.pending[placed]
    if spare * (spare + 3) >= 2 * (2 * popcount(pending) + popcount(missing)):
        return True  # Two pairs from each would do, so the test is not worth its time.
    count = _list_values(state, settled, missing | pending)
    state.no_gain += _MAX_GAIN
    lack, most = 0, state.no_gain
    for index in range(count):
        value, lacks = state.values[index], state.demands[index]
        if not lacks:
            continue
        found = 0
        for other in range(count):
            found += state.copies[value ^ state.values[other]]
        lacks -= found >> 1
        if lacks > 0:
            lack += lacks
            for other in range(count):
                partner = value ^ state.values[other]
                gain = max(state.gains[partner], state.no_gain) + 1
                state.gains[partner] = gain
                most = max(most, gain if partner else 0)
    most -= state.no_gain
    most_settled = 0
    for wire in range(state.size):
        if bit(settled, wire):
            most_settled = max(most_settled, _gain(state, state.wires[wire]))
    excess = (spare - forced) * most + forced * most_settled + spare * (spare - 1) // 2 - lack
    if 0 <= excess < most and spare:
        _keep_gaining_moves(
            state, placed, settled, most - excess, (most_settled if forced else most) - excess
        )
    for index in range(count):
        state.copies[state.values[index]] = 0
    return excess >= 0


@inner
def _list_values(state: State, settled: int, rows: int) -> int:
    """List the wires and these rows, each with the pairs that it needs. Return their number."""
    count = state.size
    for wire in range(count):
        state.values[wire] = state.wires[wire]
        state.demands[wire] = 1 - bit(settled, wire)
        state.copies[state.wires[wire]] = 1
    while rows:
        row = lowest_bit(rows)
        rows = without_lowest(rows)
        value = state.values[count] = state.rows[row]
        # An output that is on the wrong wire may use the same pair as that wire.
        state.demands[count] = 1 - state.copies[value] if bit(OUTPUTS, row) else 2
        state.copies[value] += 1
        count += 1
    return count


@inner
def _gain(state: State, value: int) -> int:
    """The most of the lacking pairs that this value would make with known ones."""
    return max(state.gains[value] - state.no_gain, 0)


@inner
def _keep_gaining_moves(
    state: State, placed: int, settled: int, least: int, least_settled: int
) -> None:
    """Keep the gates that make a known value or gain enough, and whose target may change."""
    targets = 0
    for wire in range(state.size):
        may_change = not bit(settled, wire) or _gain(state, state.wires[wire]) >= least_settled
        targets |= int(may_change) << wire
    for control in range(state.size):
        kept = 0
        for target in range(state.size):
            made = state.wires[control] ^ state.wires[target]
            kept |= ((state.copies[made] != 0) | (_gain(state, made) >= least)) << target
        state.moves[placed, control] &= kept & targets
