"""Single-instruction bit operations for compiled code.

Words are signed 64-bit integers throughout, because numba turns a mix of signed and unsigned
operands into floats.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from numba import types
from numba.extending import intrinsic


def _intrinsic(function: Any) -> Callable[[Any], int]:
    return intrinsic(function)


@_intrinsic
def popcount(_typing: Any, word: Any) -> Any:
    """The number of set bits."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), generate


@_intrinsic
def lowest_bit(_typing: Any, word: Any) -> Any:
    """The index of the lowest set bit, or 64 for zero."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, False))

    return types.int64(types.int64), generate
