"""`exp` and `log` with the same bits on every machine, which NumPy's do not have.

They keep the dtype of float32 and float64 arrays. In float32 they are within 3 ULP, and are `leap_f32_exp` and
`leap_f32_ln` of WGSL and C. In float64 they are those of Rust's `portable`. NumPy's own `+`, `-`, `*`, `/` and `sqrt`
are portable as they are.

>>> import numpy as np
>>> exp(np.float32([0, 1]))
array([1.       , 2.7182817], dtype=float32)
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import real_array
from ._native import exp_in_place, log_in_place

__all__ = ["exp", "log"]


def exp(x: ArrayLike) -> Any:
    """e to the power of each number."""
    return _applied(exp_in_place, x)


def log(x: ArrayLike) -> Any:
    """The natural logarithm of each number. It is minus infinity at 0, and NaN below."""
    return _applied(log_in_place, x)


def _applied(function: Callable[[NDArray[Any]], None], x: ArrayLike) -> Any:
    given = real_array("x", x)
    is_single = given.dtype.kind == "f" and given.itemsize <= 4
    values = np.array(given, np.float32 if is_single else np.float64, order="C")
    function(values.reshape(-1))
    return values[()]
