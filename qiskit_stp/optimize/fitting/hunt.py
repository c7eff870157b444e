"""Refit one window of three wires after another, each with an entangler less."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.coupling import Pair
from qiskit_stp.kernel.fitting.fits import EXACT, Pairs, Patience
from qiskit_stp.kernel.fitting.unitaries import fit_unitary
from qiskit_stp.optimize.fitting import matrices as m
from qiskit_stp.optimize.fitting.windows import Window, gather
from qiskit_stp.optimize.pool import Deadline

_WIRES = 3
_DRAWS = 32  # of topologies for one window, most of which are ruled out unfitted


class Hunt(NamedTuple):
    """The search in one block. Gathering a window is a step, and so is a fit."""

    stock: int  # of steps
    refill: int  # for each gain
    most: int  # in all
    entanglers: range  # in a window
    tries: int  # fits in one visit to a window
    fits: float  # in all visits, over the square of its entanglers
    patience: Patience

    def scaled(self, share: float) -> Hunt:
        """With that share of its steps."""
        return self._replace(stock=int(share * self.stock), most=int(share * self.most))

    def __call__(
        self, block: Circuit, opaque: m.Opaque, edges: g.Edges, deepest: int, seed: int,
        deadline: Deadline,
    ) -> Circuit:  # fmt: skip
        random, visits = np.random.default_rng(seed), Counter[tuple]()
        steps, stock, is_over = 0, self.stock, deadline.has_passed
        while steps < min(stock, self.most) and not is_over():
            if block.count < self.entanglers.start:
                break
            steps, first = steps + 1, int(random.choice(np.flatnonzero(block.gates["cost"])))
            most = int(random.integers(self.entanglers.start, self.entanglers.stop))
            window = gather(block.gates, first, _WIRES, most, random.random() < 0.5)
            pairs = window.pairs()
            if len(pairs) not in self.entanglers or not m.has_free_angle(window.gates).any():
                continue
            visits[key := (*window.wires, window.gates["angle"].sum().round(9), *pairs)] += 1
            if (visits[key] - 1) * self.tries >= self.fits * len(pairs) ** 2:
                continue
            target = window.unitary(opaque)
            for topology in itertools.islice(_shorter(window, target, edges, random), self.tries):
                steps += 1
                found = fit_unitary(target, topology, random, EXACT, self.patience, is_over)
                new = window.replaced(block, found, target) if found.distance <= EXACT else None
                if new and new.depth <= deepest:
                    block, stock = m.with_runs_merged(new, opaque), stock + self.refill
                    break
        return block


def _shorter(
    window: Window, target: np.ndarray, edges: g.Edges, random: np.random.Generator
) -> Iterator[Pairs]:
    """Random topologies that lack one of the window's entanglers, with up to two others moved."""
    pairs, errors = window.pairs(), window.errors(edges)
    if not errors.keys() >= set(pairs):
        return
    allowed, needed, seen = list(errors), m.influence(target), set[tuple[Pair, ...]]()
    for draws in random.random((_DRAWS, 8)).tolist():
        new, draw = list(pairs), iter(draws)
        for _ in range(1 + (moved := int(3 * next(draw)))):
            del new[int(next(draw) * len(new))]
        for _ in range(moved):
            new.insert(int(next(draw) * (len(new) + 1)), allowed[int(next(draw) * len(allowed))])
        is_dearer = sum(errors[pair] for pair in new) > sum(errors[pair] for pair in pairs)
        if tuple(new) not in seen and not is_dearer and _connects(new, needed):
            seen.add(tuple(new))
            yield new


def _connects(pairs: Pairs, needed: list[int]) -> bool:
    """Whether each output has a path from every input that it depends on."""
    reached = [1 << wire for wire in range(len(needed))]
    for a, b in pairs:
        reached[a] = reached[b] = reached[a] | reached[b]
    return not any(inputs & ~found for inputs, found in zip(needed, reached, strict=True))
