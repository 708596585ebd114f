"""Quantiles and CDFs over arrays, with a parameter for each value."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import real_array, thread_count, warn_if_crossed
from ._filler import FLOAT64, flat
from ._native import invert_in_place

# These are lists that all the values share, and do not broadcast.
LISTS = ("values", "weights")


def quantile(name: str, u: ArrayLike, *, threads: int | None = None, **parameters: ArrayLike) -> Any:
    """The inverse CDF of a distribution, as float64. All the arguments broadcast.

    The names of distributions and parameters are those of the program's specs. A result is good to 1e-10 of its size,
    and has the same bits on every machine. Of a keyed uniform, it is a variate that moves smoothly with its parameters.

    >>> quantile("gamma", 0.5, shape=[0.99, 1.0, 7.5], scale=2).round(3)
    array([ 1.367,  1.386, 14.339])
    >>> quantile("negbinomial", [0.1, 0.9], n=5, p=0.3)
    array([ 5., 20.])
    """
    return _applied(name, real_array("u", u), parameters, threads, is_cdf=False)


def cdf(name: str, x: ArrayLike, *, threads: int | None = None, **parameters: ArrayLike) -> Any:
    """The probability of a value up to and including `x`. The arguments are as for `quantile`.

    >>> cdf("beta", 0.2, a=2, b=[5, 1]).round(5)
    array([0.34464, 0.04   ])
    """
    return _applied(name, real_array("x", x), parameters, threads, is_cdf=True)


def _applied(
    name: str, given: NDArray[Any], parameters: Mapping[str, ArrayLike], threads: int | None, is_cdf: bool
) -> Any:
    if not isinstance(name, str):
        raise TypeError(f"name must be a string such as 'gamma', not {type(name).__name__}")
    arrays = {key: real_array(key, parameter) for key, parameter in parameters.items()}
    shapes = {key: array.shape for key, array in arrays.items() if key not in LISTS}
    for key, shape in shapes.items():
        warn_if_crossed(key, shape, "values", given.shape)
    try:
        common = np.broadcast_shapes(given.shape, *shapes.values())
    except ValueError:
        raise ValueError(f"values of the shape {given.shape} do not broadcast with the parameters, {shapes}") from None
    values = np.empty(common)
    values[...] = given

    def argument(key: str, array: NDArray[Any]) -> float | NDArray[np.float64]:
        if key not in LISTS:
            return float(array.item()) if array.size == 1 else flat(array, values, FLOAT64)
        if array.ndim != 1:
            raise ValueError(f"{key} is one list for all the values, but has the shape {array.shape}")
        if array.dtype.kind in "iu" and (abs(array.astype(FLOAT64)) > 2**53).any():
            raise ValueError(f"{key} has integers past 2^53, which float64 would round; give their indices instead")
        return np.array(array, FLOAT64)

    arguments = [(key, argument(key, array)) for key, array in arrays.items()]
    invert_in_place(name, arguments, is_cdf, values.reshape(-1), thread_count(threads))
    return values[()]
