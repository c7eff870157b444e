"""CNOT circuits that show many parities, when every pair of qubits is coupled."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from qiskit_stp.kernel.problem import Cnot
from qiskit_stp.synthesis.heuristic.linear import unpack


def greedy_walk(
    parities: Sequence[int], width: int, rng: np.random.Generator, must_stop: Callable[[], bool]
) -> list[Cnot] | None:
    """Gates that show each parity and leave the wires in any state, unless it must stop first.

    Each gate brings the nearest parity one step closer. Of the gates that do, it is the one that
    helps the others most, the near ones counting more.
    """
    pending = unpack(parities, width).reshape(-1, width)
    cnots: list[Cnot] = []
    while len(pending := pending[pending.sum(axis=1) > 1]):
        if must_stop():
            return None
        weights = pending.sum(axis=1)
        nearest = pending[weights == weights.min()]
        # CNOT(c, t) flips entry c of every parity that has entry t.
        closer, farther = 1 / (weights - 1) - 1 / weights, 1 / (weights + 1) - 1 / weights
        gains = np.where(pending, closer[:, None], farther[:, None]).T @ pending
        gains[nearest.T @ nearest == 0] = -np.inf
        np.fill_diagonal(gains, -np.inf)
        control, target = divmod(int((gains + rng.random(gains.shape) / 16).argmax()), width)
        pending[:, control] = pending[:, control] != pending[:, target]
        cnots.append((control, target))
    return cnots
