"""The thresholds of the mapper, for each effort and objective."""

from __future__ import annotations

from qiskit_stp.mapping.mapper import Budget
from qiskit_stp.mapping.routing.running import Weights

# The count is flat round these values: none that was tried nearby gained one per cent.
_WEIGHTS = Weights(
    distance=2,  # about what a SWAP costs, if every other one merges
    decay=0.6,
    levels=8,  # the next would weigh under two per cent
    depth=0.1,  # it takes 8% off the depth, and costs no gate
    price=1.5,  # only a first guess: later passes take the mean price of the one before
)
_DEFAULT = Budget(
    _WEIGHTS,
    annealed=8,  # starts differ far more than runs from one start do
    grown=2,
    haste=(0, 3, 10),  # all gates alike, the first third, and the first tenth
    annealing=1_000,  # a third of that leaves 3% more gates, and three times as much none fewer
    growing=128,
    sparse=4,  # a square lattice's; a denser graph is no chain or ladder
    beam=4,  # enough to rank the starts
    refined=0.5,  # a start in the worse half seldom catches up
    finalists=3,
    final_beam=32,  # half of it leaves 1% more gates
    work=50_000,  # 500 blocks on 100 qubits, which take about a second
    toll=0.02,  # small, so that errors decide only between routings that are about as long
    region=160,  # all of a device of today, and of a larger one no more, since states are copied
)
BUDGETS = (
    _DEFAULT,
    _DEFAULT,
    _DEFAULT._replace(annealed=32, grown=8, finalists=6, final_beam=128, work=200_000),
)


def budget_for(effort: int, objective: str) -> Budget:
    """For ``"depth"`` a layer is worth a gate: more takes off no more layers.

    One move can set the depth, where the count is a sum of many, so that search is twice as wide.
    """
    budget = BUDGETS[effort]
    if objective != "depth":
        return budget
    wider = {name: 2 * getattr(budget, name) for name in ("annealed", "beam", "final_beam")}
    return budget._replace(weights=_WEIGHTS._replace(depth=1), **wider)
