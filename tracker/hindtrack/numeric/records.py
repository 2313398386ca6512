"""Tables of records, which kernels share without Python objects.

A record is declared as a class with typed fields. The class is never instantiated: it gives the table
its numpy type, and the type checker the names of its fields.
"""

from collections.abc import Callable, Iterator
from functools import cache
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    Generic,
    TypeVar,
    get_args,
    get_origin,
    get_type_hints,
    overload,
)

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[Any]
Index = Annotated[int, np.int32]  # where a table is large enough for the saving to matter
Pair = Annotated[Floats, 2]  # a value for each component of a measurement

NONE = -1  # in place of an index

Row = TypeVar("Row")


class Record:
    """The base of a record's declaration. A field may be a record or a named tuple itself."""


class Table(Generic[Row]):
    """A numpy array of records, as the type checker should see it."""

    if TYPE_CHECKING:

        @overload
        def __getitem__(self, at: int | tuple[int, int]) -> Row: ...
        @overload
        def __getitem__(self, at: slice | tuple[slice, int] | tuple[int, slice] | Ints) -> "Table[Row]": ...
        @overload
        def __getitem__(self, at: str) -> NDArray[Any]: ...
        def __getitem__(self, at: Any) -> Any: ...
        def __setitem__(self, at: Any, value: Any) -> None: ...
        def __iter__(self) -> Iterator[Row]: ...
        def __len__(self) -> int: ...
        def __getattr__(self, name: str) -> Any: ...


def dtype_of(*records: type) -> Any:
    """The numpy type with the fields of all these declarations."""
    hints = {
        name: hint for each in records for name, hint in get_type_hints(each, include_extras=True).items()
    }
    return np.dtype([(name, _field_type(hint)) for name, hint in hints.items()], align=True)


def _field_type(hint: Any) -> Any:
    if get_origin(hint) is not Annotated:
        return hint if hint in (int, float, bool) else dtype_of(hint)
    kind, detail = get_args(hint)
    if isinstance(detail, int | tuple):  # the shape of an array
        return np.float64 if kind == Floats else np.int64, detail
    return detail


def with_attributes(table: Any) -> Any:
    """A view of a table whose records Python reads and writes as kernels do."""
    return table.view(_attributed(table.dtype))


@cache
def _attributed(dtype: Any) -> Any:
    return np.dtype((np.record, dtype))


def fill(record: Any, **values: Any) -> None:
    """Set fields of a record, or of a whole table."""
    for name, value in values.items():
        record[name] = value


# Numpy's own, but typed as kernels use them.
new_table: Callable[[Any, Any], Table[Any]] = np.zeros  # type: ignore[assignment]
blank_table: Callable[[Any, Any], Table[Any]] = np.empty  # type: ignore[assignment]
as_int: Callable[[Any], int] = np.int64  # type: ignore[assignment]


# Numpy copies records field by field, which takes many times as long as copying their bytes.
def stacked(*tables: Any) -> Any:
    return np.concatenate([_opaque(table) for table in tables]).view(tables[0].dtype)


def rows_of(table: Any, chosen: NDArray[Any]) -> Any:
    """The rows that a mask or an array of indices chooses."""
    return _opaque(table)[chosen].view(table.dtype)


def copy_rows(source: Any, target: Any) -> None:
    """Into the first rows of `target`."""
    _opaque(target)[: len(source)] = _opaque(source)


def own_type(table: Any, dtype: Any) -> Any:
    """A kernel returns tables with a copy of their type, which numba is slow to recognise again."""
    return np.ndarray(table.shape, dtype, table)


def _opaque(table: Any) -> Any:
    return table.view(_bytes(table.itemsize))


@cache
def _bytes(size: int) -> Any:
    return np.dtype((np.void, size))
