"""The order of the rounds, for each effort."""

from __future__ import annotations

from qiskit_stp.kernel.window_bounds import MAX_WIDTH
from qiskit_stp.optimize import gates as g
from qiskit_stp.optimize.expansion import with_cz_as_entanglers
from qiskit_stp.optimize.rounds import Rewriter, Walks

EFFORTS = (0, 1, 2)

_IBO_ROUNDS = 2
_SHARD_STEPS = (300_000, 5_000, 100_000)
_MAX_FOLDS = 8

# Each stage repeats until every gate is idle, or for this many rounds.
_STAGES = (
    (),
    ((Walks(24, 2, 2), 4), (Walks(128, 6, 4), 12)),
    ((Walks(24, 2, 2), 4), (Walks(128, 6, 4), 12), (Walks(384, 60, 12), 30)),
)


def optimize(circuit: Rewriter, effort: int, method: str) -> None:
    """Run every round of an effort, or as many as there is time for."""
    has_hadamard = circuit.freedom >= g.Freedom.REAL
    if effort and has_hadamard:
        circuit.gates = with_cz_as_entanglers(circuit.gates)
    _solve_shards(circuit, _SHARD_STEPS[effort], method)
    if has_hadamard:
        circuit.gates = with_cz_as_entanglers(circuit.gates)
    circuit.absorb()
    if effort == 0:
        return
    _fold_fully(circuit)
    for walks, rounds in _STAGES[effort]:
        for index in range(rounds):
            if circuit.dispatcher.out_of_time() or not circuit.walk_round(walks, index % 2 == 1):
                break


def _solve_shards(circuit: Rewriter, steps: int, method: str) -> None:
    """The paper's workflow: shards, then rounds of shards across their boundaries."""
    passes = [(MAX_WIDTH, False)]
    if (circuit.gates["kind"] == g.COMPOSITE).any():
        # Writing out a native gate costs CNOTs, and one that gains nothing can spoil a shard that
        # would. So narrow shards go first, and one pass leaves the native gates out.
        passes = [(2, True), (3, True), (MAX_WIDTH, True), *passes]
    for wires, composites in passes:
        shards = None
        for _ in range(1 + _IBO_ROUNDS):
            if circuit.dispatcher.out_of_time():
                return
            shards = circuit.shard_round(wires, composites, steps, method, shards)


def _fold_fully(circuit: Rewriter) -> None:
    """Fold until nothing merges. A sum that is a Clifford moves away, which can free others."""
    for _ in range(_MAX_FOLDS):
        if not circuit.fold():
            return
        circuit.absorb()
