"""Which passes run at each effort, in which order, and with which thresholds."""

from __future__ import annotations

import math
from typing import NamedTuple

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.expansion import is_swap, with_cz_as_entanglers
from qiskit_stp.kernel.fitting.fits import Patience
from qiskit_stp.optimize.blocks.layers import Layers
from qiskit_stp.optimize.blocks.partition import ANY, Limits
from qiskit_stp.optimize.context import Context, Pass
from qiskit_stp.optimize.fitting.cartan import Cartan
from qiskit_stp.optimize.fitting.hunt import Hunt
from qiskit_stp.optimize.fitting.refits import Refits
from qiskit_stp.optimize.folding.deep import DeepFolding, Traces
from qiskit_stp.optimize.folding.shallow import Folding
from qiskit_stp.optimize.knowledge.runs import KNOWN_INPUTS, UNSEEN_PHASES
from qiskit_stp.optimize.knowledge.stabilizers import Preparing
from qiskit_stp.optimize.knowledge.tapering import Tapering
from qiskit_stp.optimize.knowledge.trimming import Trimming
from qiskit_stp.optimize.network.pairs import Pairs
from qiskit_stp.optimize.network.portfolio import Portfolio
from qiskit_stp.optimize.network.posing import fits_a_stretch
from qiskit_stp.optimize.network.search.rows import MAX_GATES
from qiskit_stp.optimize.network.stretches import Networks, Patch, Stretches
from qiskit_stp.optimize.repeats.tiling import Repeats
from qiskit_stp.optimize.shards.rounds import Shards
from qiskit_stp.optimize.walk.rounds import Walks


class Schedule(NamedTuple):
    """The work of one effort."""

    passes: tuple[Pass, ...]
    for_ladders: tuple[Pass, ...]  # a plain ladder round each rotation, where shards are wasted
    portfolio: Portfolio  # for a network that has no rival: a Clifford's, or one on a device


def drop_swaps(circuit: Circuit, context: Context) -> Circuit | None:
    """Where outputs may move and every pair is coupled, SWAPs are free."""
    if not context.permutes or context.edges.are_limited or not is_swap(circuit.gates).any():
        return None
    gates = g.clone(circuit.gates)
    gates["cost"][is_swap(gates)] = 0
    return circuit.with_gates(gates).without_free_swaps()


def open_cz(circuit: Circuit, context: Context) -> Circuit | None:
    """Where Hadamards may move, a CZ is one more entangler."""
    if context.freedom < g.Freedom.REAL or not (circuit.gates["kind"] == g.COMPOSITE).any():
        return None
    return circuit.with_gates(with_cz_as_entanglers(circuit.gates))


def absorb(circuit: Circuit, context: Context) -> Circuit:
    """Push the one-qubit Cliffords out of the way."""
    return circuit.absorbed(context.freedom)


def walks(circuit: Circuit, context: Context) -> Circuit:
    """Short walks. Their rounds are capped, which keeps the time linear."""
    # Five wires and a hundred steps keep a window to microseconds. A round that needs over 500
    # moves for each gate that it removes is the last.
    shape = Walks(10, entanglers=192, moves=4, patience=4, steps=100, wires=5, cnots=12, price=500)
    # A circuit of about one block gains nothing from new cuts, and its gains are worth any price.
    if is_small := circuit.count <= 256:
        shape = shape._replace(rounds=8, moves=8, patience=2, price=math.inf)
    # With every pair to try, wide windows and long searches cost more than further moves would,
    # and a circuit that gains at all does so in the first round.
    if not context.edges.are_limited:
        shape = shape._replace(steps=60, narrow_rounds=0 if is_small else 2, gives_up=True)
    return shape(circuit, context)


def long_walks(circuit: Circuit, context: Context) -> Circuit:
    """These may climb, on a tenth of their moves, to get out of where the short ones ended."""
    shape = Walks(8, entanglers=384, moves=60, patience=5, steps=200, wires=6, cnots=12, climbs=100)
    # A circuit smaller than a block gets a whole block's moves, up to six times its own. Beyond
    # 1,000 entanglers the total stays level, until each has only a quarter of its moves.
    size = max(circuit.count, 1)
    boost, thrift = min(max(shape.entanglers / size, 1), 6), min(max(1_000 / size, 1 / 4), 1)
    return shape._replace(moves=int(shape.moves * boost * thrift))(circuit, context)


def dense_layers(circuit: Circuit, context: Context) -> Circuit | None:
    """Networks for the dense layers of a long circuit, before shards blur where each one ends."""
    if not LAYERS.cut(circuit.gates, fits_a_stretch(circuit.gates))[1]:
        return None
    return _LAYERED(context.run(FOLDED, circuit), context)


# Shards are all of effort 0, so they get the steps to be proven. At effort 1 walks cross their
# boundaries and finish what they leave. A general kernel is asked for by name, and gets far more.
_THOROUGH_SHARDS = Shards(steps=40_000, general_steps=10_000_000, crosses=True)
_QUICK_SHARDS = _THOROUGH_SHARDS._replace(steps=500, crosses=False)

_FOLDING = Folding(sweeps=8)  # they end when one merges nothing; the cap keeps the time linear

# Runs of two entanglers are too many to search here, and are left to the walks. The caps keep a
# search to about a millisecond.
_PAIRS = Pairs(fewest=3, most=24, others=128, steps=800)

# It goes last, since new angles would hide what the other passes look for. Each round takes one
# layer off a circuit that is followed by its inverse; the cap keeps the time linear.
_CARTAN = Cartan(rounds=32, batch=4_096)

# Windows of four wires gain no more than those of three in the same time, so four are only fitted
# whole, from where that is likely to pay. Beyond 14 entanglers, any three wires gain.
_REFITS = Refits(
    deep={4: 24, 3: 15},
    rounds=4,
    gain=0.002,
    limits=Limits(24, 96, ANY),
    # A step takes half a millisecond, and where there are gains, one comes every hundred steps.
    hunt=Hunt(800, 200, 4_000, range(4, 17), tries=6, fits=0.5, patience=Patience(10, 0.8)),
    level=range(500, 8_000),
    then=(_CARTAN,),
)

# Each Toffoli of a ladder doubles the terms, so 1,024 reach about eight rungs. At effort 1 only
# merges refill the stock of steps, so a circuit without any costs a few hundredths of a second.
_DEEP_FOLDING = DeepFolding(
    (
        Traces(most_terms=20, at_first=300_000, per_rotation=0, per_merge=10_000),
        Traces(most_terms=128, at_first=500_000, per_rotation=0, per_merge=100_000),
        Traces(most_terms=1_024, at_first=3_000_000, per_rotation=0, per_merge=300_000),
    ),
    gives_up=True,
    after=_FOLDING,
)
_TRACES = tuple(Traces(terms, 5_000_000, 1_000, 1_000 * terms) for terms in (20, 128, 1_024, 4_096))

_PORTFOLIO = Portfolio(
    probe_beam=2,  # next to the cheapest search, it only has to tell which weights suit
    usual_width=16,  # a state takes time in proportion to its wires
    slack=(1.15, 1.3),  # about what three or four doublings of the beam make up for
    light=4,  # heavier rows are chemistry's, whose order matters
    haste=(1, 15, 60),  # the last makes a layer of waiting dearer than a gate
    beam=1,
    gain=(0.04, 0.08),  # the most that twice the beam tends to take off a network
    close=1.05,  # about one doubling: a wider beam may reverse such a lead
)
_PROBES = _PORTFOLIO._replace(beam=0)
# Varied weights make other choices, so a short network is searched for again and again.
_LONG_PORTFOLIO = _PORTFOLIO._replace(beam=8, gain=None, runs=(2, 12), moves=4_000)

# Neighbouring stretches are alike, so one in eight speaks for the rest. Windows solve a stretch of
# under 8 entanglers exactly. On over 48 wires a move is so slow that a patch goes first.
_PLAIN = Stretches(fewest=8, most=1 << 30, portfolio=_PORTFOLIO, walks=walks, spacing=8)
_WHOLE = _PLAIN._replace(patch=Patch(48, 16, 256, _PLAIN._replace(fewest=2)))
# Below 400 entanglers a sample of 128 saves little, and a sample errs, so a win must be clear.
_EARLY = _WHOLE._replace(fewest=400, sample=128, margin=0.9)
# A circuit on which networks lose as a whole may still have dense pieces, such as Cliffords.
_SHORT = _WHOLE._replace(most=64)
# Networks save entanglers between rotations. Where there is only about one, they gain a gate or two
# at best, and a clear win takes one and a half. Two for each wire are a single layer on a tree.
_NETWORKS = Networks(
    _EARLY._replace(density=1.5, per_wire=2),
    (
        _WHOLE._replace(hopeless=0.7, density=1.1, narrow=16, per_wire=2),
        _SHORT._replace(portfolio=_PROBES, density=1.5, per_wire=2),
    ),
    enough=0.5,  # further rounds would mostly search those networks again
)
_LONG_NETWORKS = _NETWORKS._replace(
    early=_EARLY._replace(portfolio=_LONG_PORTFOLIO, patch=None),
    # A network that is a tenth too long may still win after a walk.
    late=(_PLAIN._replace(portfolio=_LONG_PORTFOLIO, reach=1.1), _SHORT._replace(most=256), _SHORT),
)

# A layer of fewer pairs is an eighth of a stretch, so a cut through one loses little. With fewer
# partners, a wire's sweep would mostly pass wires that it has no rotation with.
LAYERS = Layers(pairs=256, partners=16, others=MAX_GATES)
_LAYERED = _PLAIN._replace(layers=LAYERS)

MERGING = (absorb, Folding(sweeps=1), absorb)
"""For a circuit whose native two-qubit rotations are opened only so that they can merge."""

# Two repeats take as long to compare as to solve whole. Some gains need a few dozen entanglers to
# show, and with over four for each rotation, a network's grow with the length of the circuit.
_REPEATS = Repeats((), (absorb, _FOLDING), fewest=3, sample=128, gain=1.01, density=4)
_QUICK = (dense_layers, _QUICK_SHARDS, absorb, _FOLDING, _DEEP_FOLDING, _PAIRS, _NETWORKS)
_LONG = (
    dense_layers, _THOROUGH_SHARDS._replace(steps=12_000), absorb, _FOLDING,
    DeepFolding(_TRACES, gives_up=False, after=_FOLDING), _PAIRS, _LONG_NETWORKS, long_walks,
)  # fmt: skip

SCHEDULES = (
    Schedule(
        (drop_swaps, _THOROUGH_SHARDS, open_cz, absorb),
        (absorb, _FOLDING, _WHOLE._replace(fewest=2, portfolio=_PROBES)),
        _PROBES,
    ),
    Schedule(
        (drop_swaps, open_cz, _REPEATS._replace(passes=_QUICK), _CARTAN),
        (absorb, _FOLDING, dense_layers, _PAIRS, _NETWORKS),
        _PORTFOLIO,
    ),
    Schedule(
        (drop_swaps, open_cz, _REPEATS._replace(passes=_LONG), _CARTAN, _REFITS),
        (absorb, _FOLDING, dense_layers, _PAIRS, _LONG_NETWORKS, long_walks),
        _LONG_PORTFOLIO,
    ),
)

# Tidying goes first too, since a Clifford that is written with two entanglers blurs a light cone.
_TRIMMING = Trimming(rounds=4, tidying=(absorb, _FOLDING, _PAIRS._replace(fewest=2, patience=100)))
# A try takes about as long as the square of the wires, so a wide state gets one.
_PREPARING = Preparing(fewest=3, tries=32, work=8_000)
# Rotations on pairs take two entanglers each, and keep to a geometry that tapering would spoil.
# Heavier ones go to networks in any case. Their ladders have cancelled by up to a half.
_TAPERING = Tapering(
    density=2.5,
    slack=2.0,
    closing=(_PLAIN._replace(fewest=2, portfolio=_PROBES),),
    merging=(absorb, _FOLDING),
)

SIMPLIFYING = (*_TRIMMING.tidying, _TRIMMING, _TAPERING, _TRIMMING, _PREPARING)
"""What the assumptions make of a circuit, before it is optimized."""
TRIMMING = (
    absorb, _TRIMMING._replace(tidying=(*_TRIMMING.tidying, walks)), _PREPARING,
    _CARTAN._replace(slack=KNOWN_INPUTS), _CARTAN._replace(slack=UNSEEN_PHASES),
)  # fmt: skip
"""And afterwards, on its edges."""
SIMPLER = 0.97
"""A circuit that keeps more than this share of its gates is not worth optimizing again."""

FOLDED = (absorb, _FOLDING)
"""What goes before a network on a device."""


def may_need_networks(effort: int, num_gates: int, permutes: bool) -> bool:
    """Whether they are worth compiling before the run."""
    return effort > 0 and (permutes or num_gates >= _WHOLE.fewest)


def may_refit(effort: int) -> bool:
    """Likewise for the solver of unitaries."""
    return _REFITS in SCHEDULES[effort].passes
