"""Tables of weights, utilities or alternatives, with a row for each choice."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import Shape, array_of, contiguous
from ._ids import as_words

# A table that must be converted is taken about this many cells at a time.
PART_CELLS = 1 << 18


def table_of(name: str, given: ArrayLike) -> NDArray[Any]:
    table = array_of(name, given)
    if table.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {table.dtype}")
    if table.ndim == 0 or table.shape[-1] == 0:
        raise ValueError(f"{name} must have a last axis with at least one alternative")
    return table


def is_one_row(table: NDArray[Any]) -> bool:
    return math.prod(table.shape[:-1]) == 1


def flat_floats(table: NDArray[Any]) -> NDArray[Any]:
    return np.require(table, np.float32 if table.dtype == np.float32 else np.float64, ["C", "A"]).reshape(-1)


def row_numbers(name: str, table: NDArray[Any], given: ArrayLike) -> NDArray[Any]:
    """The `rows` that some choices take of a table."""
    rows = array_of("rows", given)
    if table.ndim != 2:
        raise ValueError(f"with rows, {name} must have two axes, not the shape {table.shape}")
    if rows.size and rows.dtype.kind not in "iu":
        raise TypeError(f"rows must be integers, with none missing, not {rows.dtype}")
    if rows.size and not 0 <= rows.min() <= rows.max() < len(table):
        index = int(((rows < 0) | (rows >= len(table))).argmax())
        raise ValueError(f"rows has {rows.flat[index]} at index {index}, but {name} has rows 0 to {len(table) - 1}")
    return rows


def flat_row_numbers(rows: NDArray[Any], shape: Shape) -> NDArray[np.uintp]:
    try:
        return np.require(np.broadcast_to(rows, shape), np.uintp, ["C", "A"]).reshape(-1)
    except ValueError:
        raise ValueError(f"rows has the shape {rows.shape}, but needs a row for each of {shape}") from None


class Table:
    """One row for all the choices of some shape, or a row for each. The library reads it flat, whole or in parts."""

    def __init__(self, name: str, table: NDArray[Any], shape: Shape, holds_words: bool = False) -> None:
        try:
            rows = table if table.shape[:-1] == shape else np.broadcast_to(table, (*shape, table.shape[-1]))
        except ValueError:
            wanted = f"needs one row, or one for each of {shape}" if shape else "needs one row for a single id"
            raise ValueError(f"{name} has the shape {table.shape}, but {wanted}") from None
        self.is_shared = is_one_row(table)
        self._rows = table if self.is_shared else rows
        self._holds_words = holds_words
        ready_dtypes = (np.int64, np.uint64) if holds_words else (np.float32, np.float64)
        self.needs_copy = not self.is_shared and not (rows.flags.c_contiguous and rows.dtype in ready_dtypes)

    def flat(self, part: slice) -> NDArray[Any]:
        """The rows of some of the choices, in C's order, or the one row that they share."""
        rows = self._rows
        shape = rows.shape[:-1]
        if not self.is_shared and part.stop - part.start < math.prod(shape):
            rows = rows[part if len(shape) == 1 else np.unravel_index(np.arange(part.start, part.stop), shape)]
        return contiguous(as_words(rows)).reshape(-1) if self._holds_words else flat_floats(rows)


class WholeTable:
    """Stands in for a `Table` where choices take their rows by number. Every part of them then gets all the cells."""

    is_shared = True
    needs_copy = False

    def __init__(self, cells: NDArray[Any]) -> None:
        self._cells = cells

    def flat(self, part: slice) -> NDArray[Any]:
        return self._cells


def parts_of(count: int, width: int, needs_copy: bool) -> Iterator[slice]:
    """Cuts some choices into parts, so that no copy of a whole table is made."""
    length = max(PART_CELLS // width if needs_copy else count, 1)
    return (slice(first, min(first + length, count)) for first in range(0, max(count, 1), length))
