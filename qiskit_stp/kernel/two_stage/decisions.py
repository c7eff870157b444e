"""The second stage of the two-stage search: decide a topology's directions by factorization.

A *decision* has one bit for each gate, the first gate highest. A 0 makes the first qubit of the
pair the control. Splitting a gate off is feasible while each wire is needed only by the outputs
that the rest of the topology can take it to.
"""

from __future__ import annotations

from typing import Any

from qiskit_stp.compiled.bits import lowest_bit, popcount
from qiskit_stp.compiled.jit import entry, inner
from qiskit_stp.kernel.problem import MAX_QUBITS
from qiskit_stp.kernel.search.moves import factorize, place
from qiskit_stp.kernel.search.workspace import OUTPUTS, ZERO, State


@entry
def decide_batch(
    states: Any, batch: Any, decision: int, found: Any, max_steps: int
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
        placed = ZERO
        if not _prepare(state, batch[index]):
            decision = 1 << gates
        while not decision >> gates:
            steps += 1
            if placed < gates:
                is_reversed = decision >> (gates - 1 - placed) & 1
                fits = _split_off(state, placed, batch[index, placed], is_reversed)
                placed += 1
                if fits:
                    continue
            elif not state.pending[gates]:
                found[filled, 0], found[filled, 1] = index, decision
                filled += 1
            # Skip every decision that starts with the directions placed.
            decision = ((decision >> (gates - placed)) + 1) << (gates - placed)
            if steps >= max_steps or filled == len(found):
                return filled, index, decision, steps
            while placed > max(gates - 1 - lowest_bit(decision), 0):
                placed -= 1
                factorize(state, state.path[placed])
        decision = 0
    return filled, len(batch), 0, steps


@inner
def _prepare(state: State, topology: Any) -> bool:
    """Find the outputs that each gate's wires reach, and test the whole target against them."""
    reach = state.blocks
    for wire in range(state.size):
        reach[wire] = 1 << wire
    for gate in range(len(topology) - 1, -1, -1):
        first, second = topology[gate] // MAX_QUBITS, topology[gate] % MAX_QUBITS
        state.reach[gate, 0], state.reach[gate, 1] = reach[first], reach[second]
        reach[first] = reach[second] = reach[first] | reach[second]
    for wire in range(state.size):
        state.columns[wire] = state.root_columns[wire]
        state.duals[wire] = state.root_duals[wire]
        if not _is_within(state, wire, reach[wire]):
            return False
    return True


@inner
def _split_off(state: State, placed: int, pair: int, is_reversed: int) -> bool:
    """Factorize the next gate out, and return whether that was feasible."""
    first, second = pair // MAX_QUBITS, pair % MAX_QUBITS
    control, target = (second, first) if is_reversed else (first, second)
    place(state, placed, control * MAX_QUBITS + target)
    return (
        state.allowed[control] >> target & 1 != 0
        and _is_within(state, first, state.reach[placed, 0])
        and _is_within(state, second, state.reach[placed, 1])
    )


@inner
def _is_within(state: State, wire: int, outputs: int) -> bool:
    """The inverse transpose is made by the same topology, so it obeys the same limits."""
    needed = state.columns[wire] & OUTPUTS | state.duals[wire]
    return popcount(needed) <= popcount(outputs) if state.permute else not needed & ~outputs
