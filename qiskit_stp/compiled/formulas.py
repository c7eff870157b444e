"""Named arithmetic on words, which costs nothing to compile or to call.

numba takes tens of milliseconds over even the smallest function. A formula is not compiled: it is
run once at each place that calls it, on stand-ins that write each operation into the caller.
"""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Any, NoReturn, TypeVar, get_args, get_type_hints

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable

Formula = TypeVar("Formula", bound=Callable[..., int | tuple[int, ...]])

_WORD = ir.IntType(64)


def formula(function: Formula) -> Formula:
    """Let compiled code call a function of integers, which Python can still call too.

    It returns an integer or a tuple of them, as its annotation says. It may use ``bit_count``,
    ``+ - * & | ^ ~ << >>`` and other formulas, but may not compare its arguments or branch on them.
    """
    count = len(inspect.signature(function).parameters)
    items = get_args(get_type_hints(function)["return"])
    result = types.UniTuple(types.int64, len(items)) if items else types.int64
    signature = result(*[types.int64] * count)

    @functools.wraps(function)
    def type_of_call(*arguments: types.Type) -> object:
        integral = all(isinstance(each, types.Integer | types.Boolean) for each in arguments)
        return signature if integral else None

    def write(context: Any, builder: ir.IRBuilder, _: object, words: Sequence[ir.Value]) -> object:
        value = function(*(_StandIn(builder, word) for word in words))
        if isinstance(value, tuple):
            return context.make_tuple(builder, result, [_operand(each) for each in value])
        return _operand(value)

    type_callable(function)(lambda _context: type_of_call)
    lower_builtin(function, *signature.args)(write)
    return function


def _operand(value: _StandIn | int) -> ir.Value:
    return value.word if isinstance(value, _StandIn) else _WORD(int(value))


_Operator = Callable[["_StandIn", "_StandIn | int"], "_StandIn"]


def _operators(instruction: str) -> tuple[_Operator, _Operator]:
    """The methods for an instruction with the stand-in on the left, and on the right."""

    def emit(builder: ir.IRBuilder, left: _StandIn | int, right: _StandIn | int) -> _StandIn:
        return _StandIn(builder, getattr(builder, instruction)(_operand(left), _operand(right)))

    return lambda a, b: emit(a.builder, a, b), lambda a, b: emit(a.builder, b, a)


class _StandIn:
    """A signed 64-bit word of the code that is being written."""

    def __init__(self, builder: ir.IRBuilder, word: ir.Value) -> None:
        self.builder, self.word = builder, word

    __add__, __radd__ = _operators("add")
    __sub__, __rsub__ = _operators("sub")
    __mul__, __rmul__ = _operators("mul")
    __and__, __rand__ = _operators("and_")
    __or__, __ror__ = _operators("or_")
    __xor__, __rxor__ = _operators("xor")
    __lshift__, __rlshift__ = _operators("shl")
    __rshift__, __rrshift__ = _operators("ashr")

    def __neg__(self) -> _StandIn:
        return _StandIn(self.builder, self.builder.neg(self.word))

    def __invert__(self) -> _StandIn:
        return _StandIn(self.builder, self.builder.not_(self.word))

    def bit_count(self) -> _StandIn:
        return _StandIn(self.builder, self.builder.ctpop(self.word))

    def __bool__(self) -> NoReturn:
        raise TypeError("a formula cannot branch on its arguments")

    def __eq__(self, other: object) -> NoReturn:
        raise TypeError("a formula cannot compare its arguments")
