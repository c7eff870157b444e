"""The answer of a comparison."""

from typing import NamedTuple


class Verdict(NamedTuple):
    """What verification found: ``equivalent``, ``different`` or ``undecided``, and how or why."""

    result: str
    reason: str
