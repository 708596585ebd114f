"""Estimates with their intervals, and that of one long run."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import real_array, whole
from .._native import LongRun
from .._result import JobWarning
from .._warnings import warn

# So many observations are converted at a time.
PART = 1 << 16


@dataclass(frozen=True)
class Estimate:
    """An estimate of a mean, with its standard error and its confidence interval."""

    estimate: float
    std_error: float
    ci_low: float
    ci_high: float

    def figures(self) -> list[str]:
        """The four as text, to the second digit of the error."""
        numbers = (self.estimate, self.std_error, self.ci_low, self.ci_high)
        # So small an error is only rounding.
        if self.std_error <= 1e-14 * abs(self.estimate):
            return [f"{number:.6g}" for number in numbers]
        decimals = 1 - math.floor(math.log10(self.std_error))
        if -6 <= decimals <= 8:
            return [f"{number:.{max(decimals, 0)}f}" for number in numbers]
        digits = [decimals + math.floor(math.log10(max(abs(number), self.std_error))) for number in numbers]
        return [f"{number:.{min(count, 16)}e}" for number, count in zip(numbers, digits, strict=True)]

    def __str__(self) -> str:
        return "{} ± {} (standard error); interval {} to {}".format(*self.figures())


@dataclass(frozen=True)
class Difference(Estimate):
    """The mean of a paired difference. `variance_saved` is the share of the variance that pairing has removed."""

    variance_saved: float


def steady_state(values: ArrayLike | Iterator[float], warm_up: int = 0, *, confidence: float = 0.95) -> Estimate:
    """The long-run mean of successive observations of one run, such as each customer's wait, by batch means.

    The first `warm_up` are left out. `values` may be a generator, of which only a part is held at a time. A
    `JobWarning` says if the run is too short for its interval to be trusted.

    >>> import leapstream
    >>> print(steady_state(leapstream.default_rng(1).exponential(2, size=100_000), warm_up=1000))
    2.0004 ± 0.0057 (standard error); interval 1.9886 to 2.0123
    """
    run = LongRun(whole("warm_up", warm_up))
    for part in _parts(values):
        run.add(np.require(part, np.float64, ["A"]))
    figures, doubt = run.estimate(confidence)
    if doubt is not None:
        warn(doubt, JobWarning)
    return Estimate(*figures)


def _parts(values: ArrayLike | Iterator[float]) -> Iterable[ArrayLike]:
    if isinstance(values, Iterator):
        lists = iter(lambda: list(itertools.islice(values, PART)), [])
        return (part for each in lists for part in _parts(each))
    array = real_array("values", values)
    if array.ndim != 1:
        raise ValueError(f"values must be one series in the order of time, not an array of the shape {array.shape}")
    return (array[first : first + PART] for first in range(0, len(array), PART))
