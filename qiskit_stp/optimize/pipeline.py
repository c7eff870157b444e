"""The order of the rounds, for each effort."""

from __future__ import annotations

import math

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.expansion import is_swap, with_cz_as_entanglers
from qiskit_stp.kernel.window.words import MAX_WIDTH
from qiskit_stp.optimize.folding.deep import Traces
from qiskit_stp.optimize.rounds import Rewriter, Shards, Walks
from qiskit_stp.optimize.stretches import Stretches, network_round

EFFORTS = (0, 1, 2)

_SHARD_STEPS = (40_000, 500, 12_000)

_TRACES = {
    1: [
        Traces(most_terms=20, at_first=300_000, per_rotation=0, per_merge=10_000),
        Traces(most_terms=128, at_first=500_000, per_rotation=0, per_merge=100_000),
        Traces(most_terms=1_024, at_first=3_000_000, per_rotation=0, per_merge=300_000),
    ],
    2: [Traces(terms, 5_000_000, 1_000, 1_000 * terms) for terms in (20, 128, 1_024, 4_096)],
}

_QUICK = Walks(
    rounds=10, entanglers=192, moves=4, patience=4, steps=100, wires=5, cnots=12, price=500
)
# A circuit of about one part gains nothing from new cuts, and its gains are worth any price.
_QUICK_IF_SMALL = _QUICK._replace(rounds=8, moves=8, patience=2, price=math.inf)
_SMALL = 256
# With every pair to try, wide windows and long searches cost more than further moves would.
_STEPS_ON_ALL_PAIRS = 60
_DEEP = Walks(
    rounds=8, entanglers=384, moves=60, patience=5, steps=200, wires=6, cnots=12, climbs=100
)
_MAX_BOOST = 6  # of the moves, for a circuit that is smaller than one part
_LARGE = 1_000  # entanglers, beyond which the total of moves stays level, down to a share for each
_MIN_SHARE = 1 / 4


_ALL = 1 << 30
_MOST = 0.7  # of a circuit; if early networks have lost on more, late ones are not tried
_EARLY = Stretches(fewest=400, most=_ALL, reach=1.0, is_early=True)
_WHOLE = Stretches(fewest=8, most=_ALL, reach=1.0)
_SHORT = Stretches(fewest=8, most=64, reach=1.0)
_LATE = {
    1: [_WHOLE, _SHORT._replace(effort=0, density=1.5)],
    2: [_WHOLE._replace(effort=2, reach=1.1), _SHORT._replace(most=256), _SHORT],
}


def optimize(circuit: Rewriter, effort: int, method: str) -> None:
    """Run every round of an effort, or as many as there is time for."""
    has_hadamard = circuit.freedom >= g.Freedom.REAL
    if circuit.permutes and not circuit.edges.are_limited:
        _drop_swaps(circuit)
    if effort and has_hadamard:
        circuit.gates = with_cz_as_entanglers(circuit.gates)
    _solve_shards(circuit, effort, method)
    if has_hadamard:
        circuit.gates = with_cz_as_entanglers(circuit.gates)
    circuit.absorb()
    if effort:
        circuit.fold_fully()
        _fold_deeply(circuit, effort)
        _search(circuit, effort)


def may_need_networks(effort: int, num_gates: int, permutes: bool) -> bool:
    """Whether they are worth compiling before the run."""
    return effort > 0 and (permutes or num_gates >= _WHOLE.fewest)


def optimize_ladders(circuit: Rewriter, effort: int) -> None:
    """The same for a plain ladder around each rotation, on which shards would be wasted."""
    circuit.absorb()
    circuit.fold_fully()
    if effort:
        _search(circuit, effort)
    else:
        network_round(circuit, _WHOLE._replace(fewest=2, effort=0), _walk_quickly)


def _fold_deeply(circuit: Rewriter, effort: int) -> None:
    """At effort 1, the long sums are tried only on a circuit in which short ones have merged."""
    first, *others = _TRACES[effort]
    if circuit.fold_deeply(first) or effort == 2:
        for traces in others:
            circuit.fold_deeply(traces)


def _search(circuit: Rewriter, effort: int) -> None:
    """Networks go first where they clearly beat the walks, which saves walking the longer form."""
    early = network_round(circuit, _EARLY._replace(effort=effort), _walk_quickly)
    late = [] if 2 * early.networked > circuit.count() else _LATE[effort]
    if effort == 1 and early.ruled_out > _MOST * circuit.count():
        late = [shape for shape in late if shape is not _WHOLE]
    _walk_quickly(circuit)
    for shape in late:
        # Windows solve the shortest stretches exactly, but do not permute them.
        shape = shape._replace(fewest=2, density=0) if circuit.permutes else shape
        if networked := network_round(circuit, shape, _walk_quickly).networked:
            _walk_quickly(circuit)
        if 2 * networked > circuit.count():
            break
    if effort == 2:
        size = max(circuit.count(), 1)
        boost = min(max(_DEEP.entanglers / size, 1), _MAX_BOOST)
        thrift = min(max(_LARGE / size, _MIN_SHARE), 1)
        _walk(circuit, _DEEP._replace(moves=int(_DEEP.moves * boost * thrift)))


def _drop_swaps(circuit: Rewriter) -> None:
    swaps = is_swap(circuit.gates)
    if swaps.any():
        circuit.gates, circuit.gained = g.clone(circuit.gates), True
        circuit.gates["cost"][swaps] = 0
        circuit.elide_swaps()


def _walk_quickly(circuit: Rewriter) -> None:
    is_small = circuit.count() <= _SMALL
    walks = _QUICK_IF_SMALL if is_small else _QUICK
    if not circuit.edges.are_limited:
        walks = walks._replace(steps=_STEPS_ON_ALL_PAIRS, narrow_rounds=0 if is_small else 2)
    _walk(circuit, walks)


def _walk(circuit: Rewriter, walks: Walks) -> None:
    """Repeat until every gate is idle or gains are too dear. The cap keeps the time linear."""
    for index in range(walks.rounds):
        before = circuit.count()
        shape = walks._replace(wires=walks.wires - (index < walks.narrow_rounds))
        moves = 0 if circuit.is_finished() else circuit.walk_round(shape, index % 2 == 1)
        if not 0 < moves < (before - circuit.count() + 1) * walks.price:
            break


def _solve_shards(circuit: Rewriter, effort: int, method: str) -> None:
    """The paper's workflow: shards, then two IBO rounds of shards across their boundaries."""
    passes = [(MAX_WIDTH, False)]
    if (circuit.gates["kind"] == g.COMPOSITE).any():
        # Writing out a native gate costs CNOTs, and one that gains nothing can spoil a shard that
        # would. So narrow shards go first, and one pass leaves the native gates out.
        passes = [(2, True), (3, True), (MAX_WIDTH, True), *passes]
    for wires, composites in passes:
        if circuit.is_finished():
            return
        shards = Shards(wires, composites, _SHARD_STEPS[effort], method)
        first = circuit.shard_round(shards)
        # The walks of effort 1 cross the boundaries anyway, but cannot write out a native gate.
        if effort != 1 or len(passes) > 1:
            circuit.shard_round(shards, across=first)
            circuit.shard_round(shards, backwards=True)
