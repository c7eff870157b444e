"""All that a pass knows beside its circuit, and the loop that runs passes."""

from __future__ import annotations

import logging
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import closing, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.compiled.types import IntArray, integers
from qiskit_stp.optimize.assumptions import Assumptions
from qiskit_stp.optimize.pool import Deadline, Pool
from qiskit_stp.optimize.walk.resynthesis import GIVEN_UP, PROVEN, REJECTED, SOLVED

NO_DEPTH_LIMIT = 1 << 40

logger = logging.getLogger("qiskit_stp")
observer: ContextVar[Callable[..., None] | None] = ContextVar("observer", default=None)
"""Becomes the ``hook`` of each context that is opened while it is set."""


class Pass(Protocol):
    """A function, or a record of thresholds that can be called."""

    def __call__(self, circuit: Circuit, context: Context, /) -> Circuit | None:
        """A circuit that keeps the contract, or ``None`` if there is nothing to offer."""


@dataclass(frozen=True, eq=False)
class Context:
    """A copy made by ``replace`` shares the first four fields, and draws its numbers anew."""

    deadline: Deadline
    pool: Pool
    tally: IntArray  # of windows, and of rewrites that failed their replay
    hook: Callable[..., None] | None  # sees each DAG before and after, and where its outputs end

    effort: int = 1
    seed: int | None = 0
    method: str = "stp"  # the kernel for shards
    objective: str = "gates"  # or "depth"

    permutes: bool = False  # whether outputs may end on other wires
    assumptions: Assumptions | None = None  # without any, the unitary is kept
    keeps_order: bool = True  # if not, a network may reorder rotations, and so change the unitary
    max_depth_increase: float | None = 0.25
    depth_limit: int = NO_DEPTH_LIMIT  # what that comes to for the circuit in hand
    freedom: g.Freedom = g.Freedom.FULL
    refits: bool = True  # whether one-qubit gates may get any new angles
    edges: g.Edges = field(default_factory=lambda: g.Edges.of(None, 0))

    @cached_property
    def random(self) -> np.random.Generator:
        """For shards and walks."""
        return np.random.default_rng(self.seed)

    @cached_property
    def network_random(self) -> np.random.Generator:
        """Apart from the other, so that what walks find does not depend on networks that lose."""
        return self.random.spawn(1)[0]

    def run(self, passes: Iterable[Pass], circuit: Circuit) -> Circuit:
        """The circuit after each pass in turn, or after as many as there is time for."""
        for each in passes:
            if self.deadline.has_passed():
                break
            started, count, size = time.perf_counter(), circuit.count, len(circuit.gates)
            circuit = each(circuit, self) or circuit
            logger.debug(
                "%s: %d -> %d two-qubit gates, %d -> %d in all, in %.3f s",
                getattr(each, "__name__", type(each).__name__), count, circuit.count,
                size, len(circuit.gates), time.perf_counter() - started,
            )  # fmt: skip
        return circuit

    def statistics(self) -> dict[str, int]:
        """Those that add up over all runs of the passes."""
        names = {"windows_solved": SOLVED, "windows_proven": PROVEN, "windows_given_up": GIVEN_UP}
        windows = {name: int(self.tally[index]) for name, index in names.items()}
        return windows | {"timed_out": self.deadline.stopped.is_set()}


@contextmanager
def open_context(
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    timeout: float | None = None,
    **fields: Any,
) -> Iterator[Context]:
    """Start the clock of one compilation, and end its threads when that is over."""
    deadline, tally = Deadline(timeout), integers(REJECTED + 1)
    with closing(Pool(workers, executor, deadline)) as pool:
        yield Context(deadline, pool, tally, observer.get(), **fields)
    if tally[REJECTED]:
        warnings.warn(
            f"qiskit-stp discarded {tally[REJECTED]} rewrites that failed its own check. "
            "The circuit is right, but this is a bug: please report it.",
            RuntimeWarning,
            stacklevel=3,
        )
