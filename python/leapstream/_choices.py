"""The arguments of `Key.choose`, as the library takes them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import Shape, contiguous, whole
from ._ids import as_words, checked_ids, integer_array
from ._native import DrawWarning, choose
from ._tables import Table, WholeTable, flat_floats, flat_row_numbers, parts_of, row_numbers, table_of
from ._warnings import warn


class Request(NamedTuple):
    """The choices of some ids. The arrays are flat."""

    ids: NDArray[np.uint64]
    utilities: NDArray[Any]
    width: int
    rows: NDArray[np.uintp] | None
    # They are one row for all, unless they have one for each id or for each row of the utilities.
    alternatives: NDArray[np.uint64] | None
    has_row_for_each_id: bool
    has_row_for_each_row: bool
    best: int
    # The number, in the caller's table, of the first row of these utilities.
    first_row: int


def choices(
    key: int,
    ids: ArrayLike,
    utilities: ArrayLike,
    alternatives: ArrayLike | None,
    rows: ArrayLike | None,
    best: int | None,
    threads: int | None,
) -> Any:
    words = checked_ids(ids)
    table = table_of("utilities", utilities)
    width = table.shape[-1]
    count = 1 if best is None else whole("best", best)
    if not 1 <= count <= width:
        raise ValueError(f"best is {count}, but must be from 1 to the {width} alternatives of a row")
    numbers = None if alternatives is None else _numbers(alternatives, width)

    utility_table: Table | WholeTable
    if rows is None:
        taken = None
        utility_table = Table("utilities", table, words.shape)
    else:
        taken = flat_row_numbers(row_numbers("utilities", table, rows), words.shape)
        utility_table = WholeTable(flat_floats(table))

    number_table: Table | WholeTable | None
    has_row_for_each_id = False
    if numbers is None:
        number_table = None
    elif taken is not None and _go_with_rows(numbers, table, words.shape, taken):
        number_table = WholeTable(contiguous(as_words(numbers)).reshape(-1))
    else:
        number_table = Table("alternatives", numbers, words.shape, holds_words=True)
        # The row of a lone id is its own if it comes as a table, and may then repeat an alternative.
        has_row_for_each_id = not number_table.is_shared or numbers.ndim > 1 and words.size == 1

    indices = np.empty((words.size, count), np.int64)
    flat_ids = contiguous(words).reshape(-1)
    needs_copy = utility_table.needs_copy or number_table is not None and number_table.needs_copy
    for part in parts_of(words.size, width, needs_copy):
        request = Request(
            ids=flat_ids[part],
            utilities=utility_table.flat(part),
            width=width,
            rows=None if taken is None else taken[part],
            alternatives=None if number_table is None else number_table.flat(part),
            has_row_for_each_id=has_row_for_each_id,
            has_row_for_each_row=isinstance(number_table, WholeTable),
            best=count,
            first_row=0 if utility_table.is_shared else part.start,
        )
        choose(key, request, indices[part].reshape(-1), threads)
    return indices.reshape(words.shape if best is None else (*words.shape, count))[()]


def _numbers(alternatives: ArrayLike, width: int) -> NDArray[Any]:
    numbers = integer_array("alternatives", "an alternative", alternatives)
    if numbers.shape[-1:] != (width,):
        hint = "" if numbers.ndim else "; for a new choice at each step, use key.child(step).choose"
        raise ValueError(f"alternatives has the shape {numbers.shape}, but a row has {width} utilities{hint}")
    return numbers


def _go_with_rows(numbers: NDArray[Any], table: NDArray[Any], shape: Shape, taken: NDArray[np.uintp]) -> bool:
    if numbers.shape != table.shape:
        return False
    if numbers.shape[:-1] == shape and (taken != np.arange(len(taken))).any():
        warn(
            "there are as many ids as rows of utilities, so alternatives could go with either; they are taken to go "
            "with the rows. For a row of them for each id, pass utilities[rows] and leave rows out",
            DrawWarning,
        )
    return True
