"""The weights of the score. No one set suits every circuit, so a few compete.

The score of a state estimates the entanglers still to come. The values were fitted, by evolution
strategies, to generated molecular Hamiltonians, coupled-cluster ansätze, random graphs, Fourier
transforms and random Cliffords.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from qiskit_stp.compiled.types import RecordArray, layout
from qiskit_stp.optimize.network.search.scores import OUTPUT_RANGE, UNIT, ScoreTables

_TABLES = layout(ScoreTables)


class Weights(NamedTuple):
    """How to search. A row counts ``weight * ((1 + cost) ** power - 1) / power``."""

    wide: int  # the beam at the default effort
    window: int  # how many pending rows are looked at
    targets: int  # how many of the cheapest a move may aim at
    each_left: float  # added for every pending row
    on_placing: float  # expected from a move that places one
    # Rows are ranked by their cost, plus ``blocker`` for each row that must come earlier. Each such
    # row also multiplies the weight by ``fade``, which is otherwise
    # ``first * decay ** rank + tail / (1 + rank) ** tail_power``.
    blocker: float
    fade: float
    first: float
    decay: float
    tail: float
    tail_power: float
    power: float
    # An output counts ``soft * ln(1 + cost / soft)`` times a pull. That rises from ``pull`` to
    # ``last_pull`` once about ``reach`` rows for each wire are left.
    soft: float
    pull: float
    last_pull: float
    reach: float
    # While an output is the focus, the others count by their cost above ``floor`` times its first.
    # So those that could be next are kept cheap, which matters more than the sum.
    floor: float = 0.96
    focused_soft: float = 0.53
    beam: int = 1
    waiting: float = 0.02  # for each layer that all wires wait
    patience: int = 12
    budget: int = 1500  # of moves from one state

    def varied(self, random: np.random.Generator) -> Weights:
        """Weights nearby, which are about as good and make other choices."""
        names = ("each_left", "on_placing", "blocker", "first", "tail", "pull", "last_pull", "soft")
        factors = random.choice([0.6, 0.8, 1, 1.25, 1.6], len(names)).tolist()
        changes = {name: getattr(self, name) * k for name, k in zip(names, factors, strict=True)}
        return self._replace(**changes)


CHAIN = Weights(
    wide=16, window=48, targets=3, each_left=0.73, on_placing=0.2, blocker=2.9, fade=0.99,
    first=0.2, decay=0.85, tail=0.06, tail_power=0.85, power=0.35,
    soft=4, pull=0.04, last_pull=0.33, reach=0.17,
)  # fmt: skip
"""For heavy rows that have to come in about their order, as in chemistry."""

LAYER = Weights(
    wide=4, window=384, targets=4, each_left=0.76, on_placing=0.3, blocker=13, fade=0.99,
    first=0.05, decay=0.44, tail=0.038, tail_power=1.25, power=0.06,
    soft=3.4, pull=0.017, last_pull=0.38, reach=0.24,
)  # fmt: skip
"""For many light rows that commute, as in QAOA."""

CHAIN_ON_TREE = Weights(
    wide=24, window=38, targets=2, each_left=0.98, on_placing=0.2, blocker=12, fade=0.98,
    first=0.19, decay=0.93, tail=0.04, tail_power=0.55, power=0.5,
    soft=10, pull=0.08, last_pull=0.45, reach=0.3, floor=0.5, focused_soft=2,
)  # fmt: skip

LAYER_ON_TREE = Weights(
    wide=8, window=220, targets=6, each_left=0.94, on_placing=0.26, blocker=18, fade=0.97,
    first=0.6, decay=0.93, tail=0.022, tail_power=0.28, power=0.25,
    soft=1.2, pull=0.03, last_pull=1.3, reach=0.13, floor=0.5, focused_soft=2,
)  # fmt: skip

_FOCUS = 1.5  # the weight of a focus's rows, in units of the last pull


@functools.lru_cache(maxsize=64)
def tabulate(weights: Weights, width: int) -> RecordArray:
    """The tables for a stretch on this many wires. Do not change them."""
    w, tables = weights, np.zeros(1, _TABLES)

    def fill(name: str, values: float | np.ndarray) -> None:
        tables[name] = np.rint(UNIT * values)

    def indices(name: str) -> np.ndarray:
        return np.arange(tables[name].shape[-1])

    tables["window"], tables["targets"] = w.window, w.targets
    tables["key_by_blockers"] = w.blocker * indices("key_by_blockers")
    fill("each_left", w.each_left)
    fill("on_placing", w.on_placing)
    fill("focus", _FOCUS * w.last_pull)
    fill("waiting", w.waiting / width)
    fill("by_blockers", w.fade ** indices("by_blockers"))
    rank = indices("by_rank")
    fill("by_rank", w.first * w.decay**rank + w.tail / (1 + rank) ** w.tail_power)
    fill("by_cost", ((1 + indices("by_cost")) ** w.power - 1) / w.power)
    cost, soft = (indices("by_output") - OUTPUT_RANGE) / 2, np.array([[w.soft], [w.focused_soft]])
    fill("by_output", soft * np.log1p(cost.clip(min=0) / soft) + cost.clip(max=0))
    nearness = np.exp(-(indices("pull") / (w.reach * width)).clip(max=100))
    fill("pull", w.pull + (w.last_pull - w.pull) * nearness)
    return tables
