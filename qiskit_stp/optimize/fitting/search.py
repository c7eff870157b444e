"""The search over topologies: how few gates a fit can do with.

A topology is the first so many pairs of a *wall*, which repeats. Each gate brings four angles, so
a target without structure needs a quarter as many as it has degrees of freedom (Shende, Markov and
Bullock, arXiv:quant-ph/0308033). Fits converge there, or a few per cent above.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from contextlib import closing
from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit.coupling import Pair
from qiskit_stp.kernel.fitting.fits import EXACT, Fit, Patience
from qiskit_stp.kernel.fitting.unitaries import fit_unitary
from qiskit_stp.optimize.pool import Deadline, Pool

Wall = Sequence[Pair]


class Fitting(NamedTuple):
    """The thresholds at one effort. Work is the target's entries times the square of the gates."""

    work: float  # the most in one fit; an approximate one, which ends sooner, may have four times
    slack: float  # the share of gates above the bound with which a large fit starts
    starts: int  # for each number of gates, if they are cheap, and else a few
    cheap: float  # the work up to which a fit takes about a hundredth of a second
    patience: Patience
    probing: Patience  # for a fit that is expected to fail


_DEFAULT = Fitting(
    work=5e6,  # a state of 8 qubits, or a unitary of 4
    slack=0.05,  # states stall at the bound
    starts=6,
    cheap=1e5,
    patience=Patience(15, 0.8),  # a fit that converges takes about 25 iterations
    probing=Patience(8, 0.85),
)
FITTINGS = (
    _DEFAULT._replace(starts=2),
    _DEFAULT,
    _DEFAULT._replace(work=8e7, starts=12, cheap=1e6),
)
_APPROXIMATING = Patience(20, 0.97)  # such a fit creeps towards its goal
_LARGE = 100  # gates, from which on a unitary gets some slack too


def gates_needed(rows: int, columns: int) -> int:
    """By almost every isometry of this shape."""
    width, inputs = rows.bit_length() - 1, (columns - 1).bit_length()
    freedom = 2 * rows * columns - columns**2 - 1
    return max(math.ceil((freedom - 2 * width - inputs) / 4), 0)


def in_layers(pairs: Iterable[Pair]) -> list[Pair]:
    """A wall of these pairs."""
    layers: list[list[Pair]] = []
    for pair in pairs:
        layer = next((each for each in layers if not set(pair) & {*itertools.chain(*each)}), None)
        layers.append([pair]) if layer is None else layer.append(pair)
    return list(itertools.chain(*layers))


class Search:
    """For one target. Attempts go in a fixed order, and the first that converges counts."""

    def __init__(
        self, target: np.ndarray, walls: Sequence[Wall], shape: Fitting, seed: int, pool: Pool,
        deadline: Deadline,
    ) -> None:  # fmt: skip
        self._target, self._walls, self._shape, self._seed = target, walls, shape, seed
        self._pool, self._deadline = pool, deadline
        bound, is_square = gates_needed(*target.shape), target.shape[0] == target.shape[1]
        share = shape.slack if not is_square else shape.slack / 2 * (bound > _LARGE)
        self._usual = bound + int(share * bound)
        self._most = int(math.sqrt(shape.work / target.size))

    @property
    def is_feasible(self) -> bool:
        """Whether a target of this shape can be fitted, whatever it is."""
        return self._usual <= self._most

    def exactly(self, most: float = math.inf, may_be_short: bool = True) -> Fit | None:
        """With at most so many gates. One probe asks whether far fewer than usual will do."""
        usual, shape = self._usual, self._shape
        is_cheap = self._is_cheap(usual)
        probe = int(min(most, usual - 1 if is_cheap else usual // 2, self._most // 2))
        attempts = self._attempts([probe] * (may_be_short and probe >= 0), shape.probing)
        if self.is_feasible:
            counts = range(usual, int(min(most, 1.25 * usual + 4)) + 1)
            attempts += self._attempts(counts, shape.patience)
        found = self._first(attempts, EXACT)
        is_short = found is not None and may_be_short and len(found.pairs) <= probe
        return self._bisected(found, -1, EXACT, shape.patience) if found and is_short else found

    def fewest(self, most: int) -> Fit | None:
        """For a target that is known to have structure, since a circuit gave it."""
        attempts = self._attempts([min(most, self._usual)], self._shape.patience)
        found = self._first(attempts, EXACT) or self.exactly(most, may_be_short=False)
        return found and self._bisected(found, -1, EXACT, self._shape.patience)

    def roughly(self, infidelity: float, most: float = math.inf) -> Fit | None:
        """The number of gates doubles until it is enough."""
        goal = math.sqrt(2 * infidelity / (1 + math.sqrt(1 - infidelity))) * (1 - 1e-6)
        top, failed = int(min(most, self._usual - 1, 2 * self._most)), -1
        while failed < top:
            count = min(max(2 * failed, len(self._walls[0])), top)
            if found := self._first(self._attempts([count], _APPROXIMATING), goal):
                return self._bisected(found, failed, goal, _APPROXIMATING)
            failed = count
        return None

    def _bisected(self, best: Fit, failed: int, goal: float, patience: Patience) -> Fit:
        while (count := (failed + len(best.pairs) + 1) // 2) < len(best.pairs):
            found = self._first(self._attempts([count], patience), goal)
            best, failed = (found, failed) if found else (best, count)
        return best

    def _is_cheap(self, count: int) -> bool:
        return self._target.size * count**2 <= self._shape.cheap

    def _attempts(
        self, counts: Iterable[int], patience: Patience
    ) -> list[tuple[int, int, Patience]]:
        """A probe gets half of the starts."""
        starts = max(self._shape.starts // (1 + (patience is self._shape.probing)), 1)
        is_square = self._target.shape[0] == self._target.shape[1]  # then most starts converge
        dear = 1 if patience is self._shape.probing else 4 if is_square else 2
        return [
            (count, start, patience)
            for count in counts
            for start in range(starts if self._is_cheap(count) else dear)
        ]

    def _first(self, attempts: list[tuple[int, int, Patience]], goal: float) -> Fit | None:
        over = Deadline(self._deadline.seconds_left())

        def call(count: int, start: int, patience: Patience) -> tuple:
            turns, which = divmod(start, len(self._walls))
            wall = self._walls[which]
            offset = turns * (len(wall) + 1) // 2
            pairs = list(itertools.islice(itertools.cycle(wall), offset, offset + count))
            seed = (self._seed, count, start)
            return self._target, pairs, seed, goal, patience, over, self._deadline

        fits = self._pool.map(_attempt, itertools.starmap(call, attempts), len(attempts))
        try:
            with closing(fits):
                return next((each for each in fits if each.distance <= goal), None)
        finally:
            over.stopped.set()


def _attempt(
    target: np.ndarray, pairs: Wall, seed: Sequence[int], goal: float, patience: Patience,
    *deadlines: Deadline,
) -> Fit:  # fmt: skip
    from qiskit_stp.kernel.fitting.isometries import fit_isometry  # SciPy is slow to import

    fit = fit_unitary if target.shape[0] == target.shape[1] else fit_isometry
    return fit(target, pairs, seed, goal, patience, lambda: any(d.has_passed() for d in deadlines))
