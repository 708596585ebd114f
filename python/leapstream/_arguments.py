"""Checks of the arguments that several functions share."""

import math
import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import DrawWarning
from ._warnings import warn

Shape = tuple[int, ...]
Size = int | Sequence[int] | None

MOST_THREADS = 1024
# That is NumPy's limit.
MOST_AXES = 64
# These can hide no missing value.
PLAIN_TYPES = frozenset({int, float, bool, str, type(None), np.float64, np.int64, np.ndarray})


def whole(name: str, value: Any, bits: int = 64) -> int:
    """A count or an index. It may be written as a float, such as 1e6."""
    if isinstance(value, float | np.floating):
        if not float(value).is_integer():
            raise ValueError(f"{name} is {value}, but must be a whole number")
        value = int(value)
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be a whole number, not {type(value).__name__}") from None
    if not 0 <= number < 1 << bits:
        raise ValueError(f"{name} is {number}, but must be from 0 to 2^{bits}-1")
    return number


def optional_whole(name: str, value: Any, bits: int = 64) -> int | None:
    return None if value is None else whole(name, value, bits)


def array_of(name: str, given: ArrayLike) -> NDArray[Any]:
    """Every array of numbers from a user enters here, unless it is a plain array or a flat list already."""
    return given if type(given) is np.ndarray else np.asarray(safe_for_numpy(name, given))


def safe_for_numpy(name: str, given: Any) -> Any:
    """What was given, unless NumPy would misread it: it drops masks, and makes objects of pandas' nullable numbers."""
    if type(given) in PLAIN_TYPES:
        return given
    refuse_masked(name, given)
    dtype = _dtype_behind_nullable(given)
    if dtype is None:
        return given
    if np.any(given.isna()):
        raise ValueError(f"some values of {name} are missing; fill them, or leave them out")
    return given.to_numpy(dtype=dtype)


def refuse_masked(name: str, given: Any, depth: int = 0) -> None:
    if isinstance(given, np.ndarray):
        if type(given) is not np.ndarray and np.ma.is_masked(given):
            raise ValueError(f"some values of {name} are masked; fill them, or leave them out with compressed()")
    elif isinstance(given, list | tuple) and depth < MOST_AXES and not PLAIN_TYPES.issuperset(map(type, given)):
        for row in given:
            refuse_masked(name, row, depth + 1)


def _dtype_behind_nullable(given: Any) -> np.dtype[Any] | None:
    """The dtype that holds the numbers of a pandas column or frame, if it has a nullable or an Arrow dtype."""
    if not hasattr(given, "isna") or not hasattr(given, "to_numpy"):
        return None
    dtypes = set(given.dtypes) if given.ndim == 2 else {given.dtype}
    behind = [getattr(dtype, "numpy_dtype", dtype) for dtype in dtypes]
    are_numbers = all(isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in behind)
    is_nullable = not all(isinstance(dtype, np.dtype) for dtype in dtypes)
    return np.result_type(*behind) if are_numbers and is_nullable else None


def real_array(name: str, given: ArrayLike) -> NDArray[Any]:
    array = array_of(name, given)
    if not np.can_cast(array.dtype, np.float64):
        raise TypeError(f"{name} must be real numbers of up to 64 bits, not {array.dtype}")
    return array


def contiguous(array: NDArray[Any]) -> NDArray[Any]:
    return array if array.flags.c_contiguous and array.flags.aligned else array.copy()


def thread_count(threads: int | None) -> int | None:
    count = optional_whole("threads", threads)
    if count is not None and not 1 <= count <= MOST_THREADS:
        raise ValueError(f"threads is {count}, but must be from 1 to {MOST_THREADS}")
    return count


def shape_of(size: Any) -> Shape:
    if isinstance(size, int) or np.ndim(size) == 0:
        return (operator.index(size),)
    return tuple(operator.index(length) for length in size)


def warn_if_crossed(name: str, shape: Shape, other: str, row: Shape) -> None:
    """A column and a row of one length were likely meant to pair up, but they broadcast to a square."""
    count = math.prod(row)
    if count > 1 and {shape, row} == {(count,), (count, 1)}:
        warn(
            f"{name} of the shape {shape} and {other} of the shape {row} broadcast to {count} by {count}; for one "
            "value each, flatten the column with ravel(), and for the square, broadcast it yourself",
            DrawWarning,
        )


def check_out(out: NDArray[Any], dtype: np.dtype[Any]) -> None:
    """Refuses an array that cannot be filled, with the exceptions that NumPy raises."""
    if not isinstance(out, np.ndarray):
        raise TypeError(f"out must be an array, not {type(out).__name__}")
    if not (out.flags.forc and out.flags.writeable and out.flags.aligned and out.dtype.isnative):
        raise ValueError("out must be contiguous, writable, aligned, and in this machine's byte order")
    if out.dtype != dtype:
        raise TypeError(f"out has the dtype {out.dtype}, but dtype is {dtype}")


class Running(NamedTuple):
    """Where and how a job runs."""

    backend: str
    device: int | None
    threads: int | None

    @classmethod
    def checked(cls, backend: str, device: int | None, threads: int | None) -> "Running":
        if not isinstance(backend, str):
            raise TypeError(f"backend must be a string, not {type(backend).__name__}")
        return cls(backend, optional_whole("device", device, 32), thread_count(threads))
