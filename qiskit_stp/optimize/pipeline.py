"""The order of the rounds, for each effort."""

from __future__ import annotations

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.expansion import is_swap, with_cz_as_entanglers
from qiskit_stp.kernel.window.words import MAX_WIDTH
from qiskit_stp.optimize.rounds import Rewriter, Shards, Walks
from qiskit_stp.optimize.stretches import Stretches, network_round

EFFORTS = (0, 1, 2)

_SHARD_STEPS = (300_000, 5_000, 100_000)

_QUICK = Walks(entanglers=128, moves=8, patience=2, steps=500, wires=5, cnots=10)
_QUICK_ROUNDS = 6
_DEEP = Walks(entanglers=384, moves=60, patience=5, steps=1_000, wires=6, cnots=11, climbs=100)
_DEEP_ROUNDS = 8
_MAX_BOOST = 6  # of the moves, for a circuit that is smaller than one part
_LARGE = 1_000  # entanglers, beyond which the total of moves stays level, down to a share for each
_MIN_SHARE = 1 / 4


_ALL = 1 << 30
_EARLY = Stretches(fewest=400, most=_ALL, reach=0.9, is_early=True)
_WHOLE = Stretches(fewest=8, most=_ALL, reach=1.0)
_SHORT = Stretches(fewest=8, most=64, reach=1.0)
_LATE = {
    1: [_WHOLE, _SHORT._replace(effort=0)],
    2: [_WHOLE._replace(effort=2, reach=1.1), _SHORT._replace(most=256), _SHORT],
}


def optimize(circuit: Rewriter, effort: int, method: str) -> None:
    """Run every round of an effort, or as many as there is time for."""
    has_hadamard = circuit.freedom >= g.Freedom.REAL
    if circuit.permutes and not circuit.edges.are_limited:
        _drop_swaps(circuit)
    if effort and has_hadamard:
        circuit.gates = with_cz_as_entanglers(circuit.gates)
    _solve_shards(circuit, _SHARD_STEPS[effort], method)
    if has_hadamard:
        circuit.gates = with_cz_as_entanglers(circuit.gates)
    circuit.absorb()
    if effort:
        circuit.fold_fully()
        _search(circuit, effort)


def optimize_ladders(circuit: Rewriter, effort: int) -> None:
    """The same for a plain ladder around each rotation, on which shards would be wasted."""
    circuit.absorb()
    circuit.fold_fully()
    if effort:
        _search(circuit, effort)
    else:
        network_round(circuit, _WHOLE._replace(fewest=2, effort=0), _walk_quickly)


def _search(circuit: Rewriter, effort: int) -> None:
    """Networks go first where they clearly beat the walks, which saves walking the longer form."""
    networked = network_round(circuit, _EARLY._replace(effort=effort), _walk_quickly)
    is_networked = 2 * networked > circuit.count()
    _walk_quickly(circuit)
    for shape in () if is_networked else _LATE[effort]:
        # Windows solve the shortest stretches exactly, but do not permute them.
        shape = shape._replace(fewest=2) if circuit.permutes else shape
        if networked := network_round(circuit, shape, _walk_quickly):
            _walk_quickly(circuit)
        if 2 * networked > circuit.count():
            break
    if effort == 2:
        size = max(circuit.count(), 1)
        boost = min(max(_DEEP.entanglers / size, 1), _MAX_BOOST)
        thrift = min(max(_LARGE / size, _MIN_SHARE), 1)
        _walk(circuit, _DEEP._replace(moves=int(_DEEP.moves * boost * thrift)), _DEEP_ROUNDS)


def _drop_swaps(circuit: Rewriter) -> None:
    swaps = is_swap(circuit.gates)
    if swaps.any():
        circuit.gates, circuit.gained = g.clone(circuit.gates), True
        circuit.gates["cost"][swaps] = 0
        circuit.elide_swaps()


def _walk_quickly(circuit: Rewriter) -> None:
    _walk(circuit, _QUICK, _QUICK_ROUNDS)


def _walk(circuit: Rewriter, walks: Walks, rounds: int) -> None:
    """Repeat until every gate is idle. The cap on rounds keeps the time linear."""
    for index in range(rounds):
        if circuit.is_finished() or not circuit.walk_round(walks, index % 2 == 1):
            break


def _solve_shards(circuit: Rewriter, steps: int, method: str) -> None:
    """The paper's workflow: shards, then two IBO rounds of shards across their boundaries."""
    passes = [(MAX_WIDTH, False)]
    if (circuit.gates["kind"] == g.COMPOSITE).any():
        # Writing out a native gate costs CNOTs, and one that gains nothing can spoil a shard that
        # would. So narrow shards go first, and one pass leaves the native gates out.
        passes = [(2, True), (3, True), (MAX_WIDTH, True), *passes]
    for wires, composites in passes:
        if circuit.is_finished():
            return
        shards = Shards(wires, composites, steps, method)
        circuit.shard_round(shards, across=circuit.shard_round(shards))
        circuit.shard_round(shards, backwards=True)
