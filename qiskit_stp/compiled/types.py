"""Names for what compiled functions take, so that mypy checks their fields and indices.

At run time these are NumPy arrays and records. A record is described once, as a class with
annotations, and :func:`layout` derives its NumPy type::

    class Stack(Record):
        size: int
        items: Annotated[Words, 64]

    stacks = np.zeros(1, layout(Stack))
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import (
    Annotated,
    Any,
    Protocol,
    SupportsIndex,
    TypeVar,
    get_args,
    get_origin,
    get_type_hints,
    overload,
)

import numpy as np
from numpy.typing import NDArray

Item = TypeVar("Item")
Index = SupportsIndex

# The same arrays as plain Python sees them, with all of NumPy's methods.
RecordArray = NDArray[np.void]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]
RealArray = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]


class Array(Protocol[Item]):
    """An array with one axis."""

    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[Item]: ...
    @overload
    def __getitem__(self, index: Index, /) -> Item: ...
    @overload
    def __getitem__(self, index: slice, /) -> Array[Item]: ...
    def __setitem__(self, index: Index, item: Item, /) -> None: ...


Words = Array[int]
Reals = Array[float]
Flags = Array[bool]


class Table(Protocol):
    """Integers on two axes."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    def __len__(self) -> int: ...
    @overload
    def __getitem__(self, index: tuple[Index, Index], /) -> int: ...
    @overload
    def __getitem__(self, index: Index, /) -> Words: ...
    @overload
    def __getitem__(self, index: slice, /) -> Table: ...
    def __setitem__(self, index: tuple[Index, Index], item: int, /) -> None: ...


class Tables(Protocol):
    """Integers on three axes."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    def __len__(self) -> int: ...
    @overload
    def __getitem__(self, index: tuple[Index, Index, Index], /) -> int: ...
    @overload
    def __getitem__(self, index: tuple[Index, Index], /) -> Words: ...
    @overload
    def __getitem__(self, index: Index, /) -> Table: ...
    def __setitem__(self, index: tuple[Index, Index, Index], item: int, /) -> None: ...


class Record:
    """The description of a NumPy record. It has no instances.

    A field is an ``int``, a ``float``, another record, or an array annotated with its shape and,
    if its items are integers of less than 64 bits, their NumPy type.
    """


def layout(record: type[Record]) -> np.dtype:
    """The NumPy type of a record."""
    hints = get_type_hints(record, include_extras=True)
    return np.dtype([(name, *_field(hint)) for name, hint in hints.items()])


def _field(hint: Any) -> tuple[Any, ...]:
    if get_origin(hint) is Annotated:
        array, shape, *narrow = get_args(hint)
        item = narrow[0] if narrow else _field((*get_args(array), int)[0])[0]
        return item, shape
    return ({int: np.int64, float: np.float64}.get(hint) or layout(hint),)


def integers(*shape: int) -> np.ndarray:
    """Zeroed scratch space for compiled code, which cannot allocate."""
    return np.zeros(shape, np.int64)
