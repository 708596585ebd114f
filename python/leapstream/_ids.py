"""Ids: checking those that are given, and making them from strings and from several columns."""

import math
import operator
from collections.abc import Iterator
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import array_of, contiguous, safe_for_numpy, thread_count
from ._native import DrawWarning, fill_ids, key_of_name, key_of_number, key_of_seed
from ._warnings import warn

# The strings of so many rows are held in UTF-8 at a time.
PART_ROWS = 1 << 16


def ids(*columns: Any, threads: int | None = None) -> Any:
    """An id for each row of some columns of whole numbers and strings, as uint64.

    It is `Key(0).child(*row).seed`, so the order of the columns matters, and 7 is not "7". A frame gives all its
    columns, and a single value stands for a column of it. A missing value raises a ValueError, whose `row` is its row.

    >>> ids(["2021HU01", "2021HU01"], [1, 2])
    array([12640973041995004117,  6467798385129088834], dtype=uint64)
    """
    arrays = [_column(number, column) for number, column in enumerate(_spread(columns))]
    if not arrays:
        raise TypeError("ids needs at least one column")
    if len({array.shape for array in arrays if array.ndim == 1}) > 1:
        raise ValueError(f"the columns must have one length, not {[len(array) for array in arrays if array.ndim]}")
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    flat = [np.broadcast_to(array, shape).reshape(-1) for array in arrays]
    made = np.empty(math.prod(shape), np.uint64)
    most_threads = thread_count(threads)
    for first in range(0, len(made), PART_ROWS):
        part = slice(first, first + PART_ROWS)
        labels = [_labels(number, first, column[part]) for number, column in enumerate(flat)]
        readable = [each for each in labels if each is not None]
        if len(readable) == len(labels):
            fill_ids(readable, first, made[part], most_threads)
        else:
            made[part] = [_id_of(row) for row in zip(*(column[part].tolist() for column in flat), strict=True)]
    return made.reshape(shape)[()]


def _spread(columns: tuple[Any, ...]) -> Iterator[Any]:
    """The columns, with those of a pandas, polars or Arrow frame, or of a MultiIndex, in its place."""
    for column in columns:
        if hasattr(column, "iloc") and column.ndim == 2:
            yield from (column.iloc[:, index] for index in range(column.shape[1]))
        elif hasattr(column, "levels"):
            yield from (column.get_level_values(index) for index in range(column.nlevels))
        elif hasattr(column, "get_columns"):
            yield from column.get_columns()
        else:
            yield from getattr(column, "columns", [column])


def _column(number: int, given: Any) -> NDArray[Any]:
    if _is_list_of_rows(given):
        raise TypeError(f"column {number} is a list of tuples; for an id of each, call ids(*zip(*rows))")
    if isinstance(given, list | tuple | str):
        # NumPy would make strings of any numbers among strings, and drop a final NUL.
        return np.array(given, object)
    if isinstance(given, np.ma.MaskedArray):
        _refuse_missing(number, np.ma.getmaskarray(given))
    elif hasattr(given, "isna"):
        _refuse_missing(number, np.asarray(given.isna()))
    array = np.asarray(safe_for_numpy("a column", given))
    if array.dtype.kind == "f":
        # That is what polars and Arrow make of integers with a null.
        _refuse_missing(number, np.isnan(array))
    if array.dtype.kind not in "biuUSTO" and array.size:
        raise TypeError(f"column {number} must hold integers or strings, not {array.dtype}")
    return np.char.decode(array, "utf-8") if array.dtype.kind == "S" else array


def _is_list_of_rows(given: Any) -> bool:
    return isinstance(given, list) and bool(given) and isinstance(given[0], tuple)


def _labels(number: int, first: int, part: NDArray[Any]) -> NDArray[Any] | list[str] | None:
    """A part of a column as the library reads it. None if it holds both numbers and strings, which that cannot."""
    if part.dtype.kind in "biu":
        return contiguous(as_words(part))
    if part.dtype.kind == "U":
        native = np.require(part, f"=U{max(part.itemsize // 4, 1)}", ["C", "A"])
        return native.view(np.uint32).reshape(len(part), -1)
    items: list[Any] = part.tolist()
    if all(issubclass(kind, str) for kind in set(map(type, items))):
        return items
    words = [
        item if isinstance(item, str) else _word_in_row(number, row, item) for row, item in enumerate(items, first)
    ]
    return None if any(isinstance(each, str) for each in words) else np.array(words, np.uint64)


def _word_in_row(number: int, row: int, item: Any) -> int:
    if item is None or isinstance(item, float) and math.isnan(item) or type(item).__name__ == "NAType":
        _raise_missing(number, row)
    if not hasattr(item, "__index__"):
        raise TypeError(f"row {row} of column {number} must be an integer or a string, not {type(item).__name__}")
    return word(f"row {row} of column {number}", item)


def _id_of(row: tuple[Any, ...]) -> int:
    value = key_of_seed(0)
    for label in row:
        value = child_value(value, label)
    return value


def _refuse_missing(number: int, is_missing: NDArray[np.bool_]) -> None:
    if is_missing.any():
        _raise_missing(number, int(is_missing.argmax()))


def _raise_missing(number: int, row: int) -> NoReturn:
    error = ValueError(f"row {row} of column {number} is missing; fill it, or leave the row out")
    error.row = row  # type: ignore[attr-defined]
    raise error


def child_value(parent: int, label: str | int) -> int:
    if isinstance(label, str):
        return key_of_name(parent, label)
    return key_of_number(parent, word("a label that is not a string", label))


def word(what: str, given: Any) -> int:
    """A negative number counts as its two's complement."""
    try:
        number = operator.index(given)
    except TypeError:
        raise TypeError(f"{what} must be an integer, not {type(given).__name__}") from None
    if not -(2**63) <= number < 2**64:
        raise ValueError(f"{what} is {number}, but must be from -2^63 to 2^64-1")
    return number % 2**64


def as_words(integers: NDArray[Any]) -> NDArray[np.uint64]:
    return integers.view(np.uint64) if integers.dtype == np.int64 else integers.astype(np.uint64, copy=False)


def integer_array(name: str, one: str, given: ArrayLike) -> NDArray[Any]:
    """Ids or alternatives, in an integer dtype. `one` is what a message calls one of them."""
    array = array_of(name, given)
    if array.dtype.kind in "iu" or array.size == 0:
        return array
    # NumPy makes floats of a list that holds both negative and very large integers.
    if array.dtype.kind == "O" or array.dtype.kind == "f" and isinstance(given, list | tuple):
        items = np.asarray(given, object)
        if not isinstance(items.flat[0], str):
            return np.array([word(one, item) for item in items.flat], np.uint64).reshape(array.shape)
    hint = "; leapstream.ids makes them from strings" if array.dtype.kind in "OUST" else ""
    raise TypeError(f"{name} must be integers, with none missing, not {array.dtype}{hint}")


def checked_ids(given: ArrayLike) -> NDArray[np.uint64]:
    words = as_words(integer_array("ids", "an id", given))
    if words.ndim == 2 and words.shape[1] > 1 and (hasattr(given, "columns") or _is_list_of_rows(given)):
        warn(
            f"each cell of these {words.shape[1]} columns is taken as an id of its own, so equal cells get "
            "equal numbers; make one id of each row with leapstream.ids, or pass an array if that is meant",
            DrawWarning,
        )
    return words
