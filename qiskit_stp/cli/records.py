"""The plain values that pass between the command, its workers and its reports."""

from __future__ import annotations

import enum
from dataclasses import dataclass
from typing import TYPE_CHECKING

from qiskit_stp.formats.records import Counts
from qiskit_stp.verification.verdict import Verdict

if TYPE_CHECKING:
    from qiskit_stp.cli.layouts import Layouts
    from qiskit_stp.formats.source import Source


class Status(str, enum.Enum):
    """What became of an input."""

    OK = "ok"
    PARTIAL = "partial"
    TIMEOUT = "timeout"
    FAILED = "failed"
    UNFINISHED = "unfinished"


@dataclass(frozen=True)
class Recipe:
    """All that decides the bytes of an output, beside the input."""

    format: str | None = None
    effort: int = 1
    method: str = "stp"
    seed: int = 0
    max_depth_increase: float | None = 0.25
    keep: tuple[str, ...] = ()
    basis: tuple[str, ...] | None = None
    edges: tuple[tuple[int, int], ...] | None = None
    level: int | None = None
    up_to_permutation: bool | None = None
    objective: str = "gates"
    preserve: str = "unitary"

    @property
    def transpiles(self) -> bool:
        """Whether Qiskit's whole pipeline runs, and not the pass alone."""
        device = (self.basis, self.edges, self.level)
        return device != (None, None, None) or self.objective == "depth"

    @property
    def needs(self) -> tuple[str, bool, int, bool]:
        """What decides which code has to be compiled."""
        return self.method, self.transpiles, self.effort, self.preserve != "unitary"


@dataclass(frozen=True)
class Settings:
    """A recipe, and what may be spent on each file. No ``verify_timeout`` means no check."""

    recipe: Recipe
    threads: int = 1
    timeout: float | None = None
    verify_timeout: float | None = None


@dataclass(frozen=True)
class Input:
    """A source. One that its result replaces ``in_place`` comes with the layouts on record."""

    source: Source
    in_place: bool = False
    layouts: Layouts | None = None


@dataclass(frozen=True)
class Summary:
    """What the report says about an input."""

    status: Status
    message: str = ""
    qubits: int | None = None
    before: Counts | None = None
    after: Counts | None = None
    verdict: Verdict | None = None
    seconds: float | None = None
    resumed: bool = False
    route: str | None = None
    two_qubit_qiskit: int | None = None

    @property
    def written(self) -> bool:
        """Whether there is an output."""
        return self.status in (Status.OK, Status.PARTIAL)


@dataclass(frozen=True)
class Outcome:
    """A summary and the bytes to write.

    ``moves`` say where this run took the source's qubits. The ``layouts`` to record are the same,
    unless they build on those of a source that is replaced.
    """

    summary: Summary
    data: bytes | None = None
    layouts: Layouts = ()
    moves: Layouts = ()
