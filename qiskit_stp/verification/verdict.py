"""The answer of a comparison."""

from typing import NamedTuple

TOLERANCE = 1e-9
"""The distance between two unit vectors that counts as rounding."""


class Undecided(Exception):
    """The circuits hold something that cannot be checked."""


class Verdict(NamedTuple):
    """What verification found: ``equivalent``, ``different`` or ``undecided``, and how or why."""

    result: str
    reason: str
