"""The thresholds of the mapper, for each effort."""

from __future__ import annotations

from qiskit_stp.mapping.mapper import Budget
from qiskit_stp.mapping.routing.running import Weights

_DEFAULT = Budget(
    Weights(distance=2, decay=0.6, levels=8, depth=0.1, price=1.5),
    annealed=8,
    grown=2,
    haste=(0, 3, 10),
    annealing=1000,
    growing=128,
    beam=4,
    finalists=3,
    final_beam=32,
    work=50_000,
    toll=0.02,
    region=160,
)
BUDGETS = (_DEFAULT, _DEFAULT, _DEFAULT._replace(annealed=24, grown=6, final_beam=128))


def budget_for(effort: int, objective: str) -> Budget:
    """For ``"depth"``, a layer is worth more than a gate."""
    budget = BUDGETS[effort]
    return (
        budget._replace(weights=budget.weights._replace(depth=2))
        if objective == "depth"
        else budget
    )
