"""The result of `replicate`."""

import math
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._key import Key
from .._native import estimate_mean
from .._result import JobWarning
from .._warnings import warn
from .batches import replication_keys
from .estimate import Difference, Estimate


class Quantity(NamedTuple):
    """An output in one scenario, or that less the same output in another. Each is given by its place."""

    output: int
    scenario: int
    less: int | None = None

    def of(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        own = values[:, self.scenario, self.output]
        return own if self.less is None else own - values[:, self.less, self.output]


def place_of(what: str, name: Any, names: Sequence[Any]) -> int:
    if name in names:
        return names.index(name)
    if name is None and len(names) == 1:
        return 0
    known = "it has none" if names == (None,) else f"it has {list(names)}"
    raise ValueError(
        f"name a {what} of the study; {known}" if name is None else f"the study has no {what} {name!r}; {known}"
    )


def quantities_of(output: int, scenario_count: int) -> list[Quantity]:
    """An output's mean in each scenario, and its difference from the first."""
    means = [Quantity(output, scenario) for scenario in range(scenario_count)]
    return means + [Quantity(output, scenario, 0) for scenario in range(1, scenario_count)]


class Study:
    """What the replications of a model gave. `print` shows a table of it.

    `n` replications ran from `seed`. `outputs` and `scenarios` hold the names; a study may have no scenarios.
    """

    def __init__(
        self,
        seed: int,
        outputs: tuple[str, ...],
        scenarios: tuple[Hashable, ...],
        values: NDArray[np.float64],
        confidence: float,
    ) -> None:
        self.seed = seed
        self.n = len(values)
        self.outputs = outputs
        self.scenarios = scenarios
        self.confidence = confidence
        self._values = values
        self._warned: set[str] = set()

    @property
    def values(self) -> dict[Any, NDArray[np.float64]]:
        """The values of every replication, by `output` or by `(output, scenario)`. `pandas.DataFrame` takes them."""
        return {
            (output, scenario) if self.scenarios else output: self._values[:, column, place].copy()
            for place, output in enumerate(self.outputs)
            for column, scenario in enumerate(self.scenarios or (None,))
        }

    def key(self, replication: int) -> Key:
        """The key that the model was given in a replication."""
        return replication_keys(self.seed)(replication)

    def mean(self, output: str, scenario: Hashable = None) -> Estimate:
        """The mean of an output in a scenario."""
        return self._estimate(Quantity(place_of("output", output, self.outputs), self._place_of(scenario)))

    def difference(self, output: str, a: Hashable, b: Hashable) -> Difference:
        """The mean of an output in the scenario `a` less that in `b`, paired within each replication."""
        return self._difference(
            Quantity(place_of("output", output, self.outputs), self._place_of(a), self._place_of(b))
        )

    def _place_of(self, scenario: Hashable) -> int:
        return place_of("scenario", scenario, self.scenarios or (None,))

    def _quantities(self) -> list[Quantity]:
        return [each for output in range(len(self.outputs)) for each in quantities_of(output, self._values.shape[1])]

    def _scenario_label(self, quantity: Quantity) -> str:
        return " - ".join(str(self.scenarios[place]) for place in quantity[1:] if place is not None and self.scenarios)

    def _label(self, quantity: Quantity) -> str:
        return self.outputs[quantity.output] + (f" ({self._scenario_label(quantity)})" if self.scenarios else "")

    def _estimate(self, quantity: Quantity) -> Estimate:
        figures, doubts = estimate_mean(self._label(quantity), quantity.of(self._values), self.confidence)
        for doubt in doubts:
            if doubt not in self._warned:
                self._warned.add(doubt)
                warn(doubt, JobWarning)
        return Estimate(*figures)

    def _difference(self, quantity: Quantity) -> Difference:
        paired = self._estimate(quantity)
        sides = [Quantity(quantity.output, place) for place in quantity[1:] if place is not None]
        unpaired_error = math.hypot(*(self._estimate(side).std_error for side in sides))
        saved = 1 - (paired.std_error / unpaired_error) ** 2 if unpaired_error else 0.0
        return Difference(**vars(paired), variance_saved=saved)

    def _row(self, quantity: Quantity) -> list[str]:
        found = self._estimate(quantity) if quantity.less is None else self._difference(quantity)
        estimate, error, low, high = found.figures()
        saved = f"{found.variance_saved:.1%}" if isinstance(found, Difference) else ""
        return [
            self.outputs[quantity.output],
            self._scenario_label(quantity),
            estimate,
            error,
            f"{low} to {high}",
            saved,
        ]

    def __str__(self) -> str:
        heading = [
            "output",
            "scenario",
            "estimate",
            "std error",
            f"{100 * self.confidence:g}% interval",
            "variance saved",
        ]
        columns = zip(heading, *(self._row(quantity) for quantity in self._quantities()), strict=True)
        padded = [
            [(str.ljust if place < 2 else str.rjust)(cell, max(map(len, column))) for cell in column]
            for place, column in enumerate(columns)
            if any(column[1:])
        ]
        lines = ["  ".join(cells).rstrip() for cells in zip(*padded, strict=True)]
        return "\n".join([*lines, f"{self.n} replications from the seed {self.seed}"])

    def __repr__(self) -> str:
        """A notebook shows this."""
        return str(self)

    def __eq__(self, other: object) -> bool:
        """Whether the values are the same, wherever they were computed."""
        if not isinstance(other, Study):
            return NotImplemented
        are_alike = (self.seed, self.outputs, self.scenarios) == (other.seed, other.outputs, other.scenarios)
        return are_alike and np.array_equal(self._values, other._values)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickles name this class, so it must keep its arguments."""
        return Study, (self.seed, self.outputs, self.scenarios, self._values, self.confidence)
