"""Tables of weights or utilities, with a row for each choice."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import Shape, array_of

# A table that must be converted is taken about this many cells at a time.
PART_CELLS = 1 << 18


def table_of(name: str, given: ArrayLike) -> NDArray[Any]:
    table = array_of(name, given)
    if table.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {table.dtype}")
    if table.ndim == 0 or table.shape[-1] == 0:
        raise ValueError(f"{name} must have a last axis with at least one alternative")
    return table


def flat_rows(name: str, table: NDArray[Any], shape: Shape) -> NDArray[Any]:
    """One row for all the choices of this shape, or a row for each, as the library reads them."""
    rows = _broadcast(name, table, shape)
    return _flat(table if _is_one_row(table) else rows)


def in_parts(name: str, table: NDArray[Any], shape: Shape, work: Callable[[slice, NDArray[Any]], None]) -> None:
    """Gives `work` some of the choices and their flat rows. No copy of the whole table is made."""
    rows = _broadcast(name, table, shape)
    count = math.prod(shape)
    if _is_one_row(table) or rows.flags.c_contiguous and rows.dtype in (np.float32, np.float64):
        work(slice(0, count), flat_rows(name, table, shape))
        return
    part_len = max(PART_CELLS // table.shape[-1], 1)
    for first in range(0, count, part_len):
        part = slice(first, min(first + part_len, count))
        places = part if len(shape) == 1 else np.unravel_index(np.arange(part.start, part.stop), shape)
        work(part, _flat(rows[places]))


def _is_one_row(table: NDArray[Any]) -> bool:
    return math.prod(table.shape[:-1]) == 1


def _broadcast(name: str, table: NDArray[Any], shape: Shape) -> NDArray[Any]:
    if table.shape[:-1] == shape:
        return table
    try:
        return np.broadcast_to(table, (*shape, table.shape[-1]))
    except ValueError:
        raise ValueError(f"{name} has the shape {table.shape}, but needs one row, or one for each of {shape}") from None


def _flat(rows: NDArray[Any]) -> NDArray[Any]:
    return np.require(rows, np.float32 if rows.dtype == np.float32 else np.float64, ["C", "A"]).reshape(-1)
