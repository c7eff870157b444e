"""The second stage of the two-stage search: decide a topology's directions by factorization.

Splitting a gate off is feasible while each wire is needed only by the outputs that the rest of the
topology can take it to. A *decision* has one bit for each gate, which is 0 if the first qubit of
its pair is the control. Decisions are counted through, and the carry out of the last ends that::

    bit   gates   gates - 1         0
          done  | first gate | ... | last gate
"""

from __future__ import annotations

from qiskit_stp.compiled.bits import bit, bits_below, lowest_bit, popcount
from qiskit_stp.compiled.formulas import formula
from qiskit_stp.compiled.jit import entry, inner, plain
from qiskit_stp.compiled.types import Array, Table, Words
from qiskit_stp.kernel.search.moves import factorize, place
from qiskit_stp.kernel.search.words import OUTPUTS, ends_of, move_of
from qiskit_stp.kernel.search.workspace import State


@formula
def is_reversed(decision: int, gates: int, gate: int) -> int:
    """One if the second qubit of a gate's pair is its control."""
    return bit(decision, gates - 1 - gate)


@formula
def _skip(decision: int, gates: int, placed: int) -> int:
    """The next decision that does not start with the directions placed."""
    return (decision | bits_below(gates - placed)) + 1


@entry
def decide_batch(
    states: Array[State], batch: Table, decision: int, found: Table, max_steps: int
) -> tuple[int, int, int, int]:
    """Solve the topologies in the rows of ``batch``, the first from ``decision`` on.

    Each solution fills a row of ``found`` with the topology's index and the decision. Return the
    rows filled, the index and decision to go on from, and the steps.
    """
    state = states[0]
    gates = batch.shape[1]
    filled = steps = 0
    for index in range(len(batch)):
        steps += 1
        placed = plain(0)
        if not _prepare(state, batch[index]):
            decision = 1 << gates
        while not bit(decision, gates):
            steps += 1
            if placed < gates:
                backwards = is_reversed(decision, gates, placed)
                fits = _split_off(state, placed, batch[index, placed], backwards)
                placed += 1
                if fits:
                    continue
            elif not state.pending[gates]:
                found[filled, 0], found[filled, 1] = index, decision
                filled += 1
            decision = _skip(decision, gates, placed)
            if steps >= max_steps or filled == len(found):
                return filled, index, decision, steps
            while placed > max(gates - 1 - lowest_bit(decision), 0):
                placed -= 1
                factorize(state, state.path[placed])
        decision = 0
    return filled, len(batch), 0, steps


@inner
def _prepare(state: State, topology: Words) -> bool:
    """Find the outputs that each gate's wires reach, and test the whole target against them."""
    reach = state.blocks
    for wire in range(state.size):
        reach[wire] = 1 << wire
    for gate in range(len(topology) - 1, -1, -1):
        first, second = ends_of(topology[gate])
        state.reach[gate, 0], state.reach[gate, 1] = reach[first], reach[second]
        reach[first] = reach[second] = reach[first] | reach[second]
    for wire in range(state.size):
        state.columns[wire] = state.root_columns[wire]
        state.duals[wire] = state.root_duals[wire]
        if not _is_within(state, wire, reach[wire]):
            return False
    return True


@inner
def _split_off(state: State, placed: int, pair: int, backwards: int) -> bool:
    """Factorize the next gate out, and return whether that was feasible."""
    first, second = ends_of(pair)
    control, target = (second, first) if backwards else (first, second)
    place(state, placed, move_of(control, target))
    return (
        bit(state.allowed[control], target) != 0
        and _is_within(state, first, state.reach[placed, 0])
        and _is_within(state, second, state.reach[placed, 1])
    )


@inner
def _is_within(state: State, wire: int, outputs: int) -> bool:
    """The inverse transpose is made by the same topology, so it obeys the same limits."""
    needed = state.columns[wire] & OUTPUTS | state.duals[wire]
    return popcount(needed) <= popcount(outputs) if state.permute else not needed & ~outputs
