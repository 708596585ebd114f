"""Checks of the arguments that several functions share."""

import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Shape = tuple[int, ...]
Size = int | Sequence[int] | None

MOST_THREADS = 1024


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
    """Every array of numbers from a user enters here, unless it is a plain array, list or tuple already."""
    if type(given) is np.ndarray:
        return given
    if isinstance(given, np.ndarray) and np.ma.is_masked(given):
        raise ValueError(f"some values of {name} are masked; fill them, or leave them out with compressed()")
    return np.asarray(given)


def real_array(name: str, given: ArrayLike) -> NDArray[Any]:
    array = array_of(name, given)
    if not np.can_cast(array.dtype, np.float64):
        raise TypeError(f"{name} must be real numbers of up to 64 bits, not {array.dtype}")
    return array


def thread_count(threads: int | None) -> int | None:
    count = optional_whole("threads", threads)
    if count is not None and not 1 <= count <= MOST_THREADS:
        raise ValueError(f"threads is {count}, but must be from 1 to {MOST_THREADS}")
    return count


def shape_of(size: Any) -> Shape:
    if isinstance(size, int) or np.ndim(size) == 0:
        return (operator.index(size),)
    return tuple(operator.index(length) for length in size)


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
