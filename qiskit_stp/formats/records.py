"""What is known about a circuit beside its gates, as plain values."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple


class Counts(NamedTuple):
    """The size of a circuit. The body of a branch or a loop counts once."""

    two_qubit: int
    gates: int
    depth: int
    t_count: int

    @classmethod
    def total(cls, counts: Iterable[Counts]) -> Counts:
        """The sum of each figure."""
        return cls(*map(sum, zip(*counts, strict=True)))


class Layout(NamedTuple):
    """Qubit ``i`` of the input starts on wire ``initial[i]`` and ends on wire ``final[i]``.

    The entries past the first ``num_inputs`` are those of the device's spare qubits.
    """

    initial: tuple[int, ...]
    final: tuple[int, ...]
    num_inputs: int
