"""Which standard errors a study must reach. When and how they are judged is the library's rule."""

import math
import numbers
from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._native import meets_target
from .study import Quantity, place_of, quantities_of

TargetError = float | Mapping[Any, float] | None


class Target(NamedTuple):
    quantity: Quantity
    std_error: float
    # Whether it was named, and does not merely come with its output.
    is_named: bool

    def is_met(self, values: NDArray[np.float64]) -> bool:
        """The library takes a constant for a rare event that has yet to happen, and goes on.

        But a scenario often fixes an output that varies in others, or leaves one alone.
        """
        own = self.quantity.of(values)
        is_fixed = not self.is_named and not np.ptp(own) and np.ptp(values[:, :, self.quantity.output], axis=0).any()
        return bool(is_fixed) or meets_target(own, self.std_error)


def checked(target_error: TargetError) -> dict[Any, float]:
    """The targets by what they name. None stands for every output."""
    if target_error is None:
        return {}
    wanted = dict(target_error) if isinstance(target_error, Mapping) else {None: target_error}
    for std_error in wanted.values():
        if not isinstance(std_error, numbers.Real):
            raise TypeError(f"target_error must be a number or a dict of numbers, not {type(std_error).__name__}")
        if not 0 < float(std_error) < math.inf:
            raise ValueError(f"the target error {std_error} must be positive and finite")
    return wanted


def targets_of(
    wanted: Mapping[Any, float], outputs: tuple[str, ...], scenarios: tuple[Hashable, ...]
) -> Iterator[Target]:
    for named, std_error in wanted.items():
        if isinstance(named, tuple) and len(named) in (2, 3):
            places = [place_of("scenario", scenario, scenarios) for scenario in named[1:]]
            yield Target(Quantity(place_of("output", named[0], outputs), *places), std_error, True)
            continue
        for output in range(len(outputs)) if named is None else [place_of("output", named, outputs)]:
            yield from (Target(quantity, std_error, False) for quantity in quantities_of(output, len(scenarios)))
