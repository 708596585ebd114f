"""Running some successive replications. This is what an executor's workers do."""

import math
import time
import traceback
import uuid
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._key import Key


class ReplicationError(ValueError):
    """A replication raised an exception, or gave outputs that cannot be used.

    The model repeats it when it is given `key` and the scenario that is named `scenario`.
    """

    replication: int
    scenario: Hashable
    key: Key


class BadOutputs(Exception):
    """What is wrong with the return value of a model."""


@dataclass(frozen=True)
class Failure:
    """Why the replication after a batch's last did not finish."""

    # The place of the scenario among all.
    scenario: int
    problem: str
    cause: BaseException | None = None

    def __getstate__(self) -> dict[str, Any]:
        """An exception may not pickle, and would lose its traceback. So another process gets it as text."""
        if self.cause is None or isinstance(self.cause, KeyboardInterrupt):
            return vars(self)
        return vars(replace(self, cause=RuntimeError("".join(traceback.format_exception(self.cause)))))


@dataclass(frozen=True)
class Batch:
    first: int
    outputs: tuple[str, ...]
    # By replication, scenario and output.
    values: NDArray[np.float64]
    seconds: float = 0.0
    failure: Failure | None = None

    @property
    def end(self) -> int:
        return self.first + len(self.values)

    def in_order_of(self, outputs: tuple[str, ...]) -> NDArray[np.float64]:
        return self.values[:, :, [self.outputs.index(name) for name in outputs]]


def replication_keys(seed: int) -> Callable[[int], Key]:
    """A function from the number of a replication to its key, which is the one that a Rust `Model` gets."""
    replications = Key(seed).child("replication")
    return lambda replication: replications.child(replication, 0)


class Work:
    """A model with its seed and scenarios. It is a plain class, since Dask would take a tuple or a dataclass apart."""

    # The call of `replicate` that Ctrl-C last stopped in this process. A pool cannot cancel the tasks that it has
    # queued for a worker, so those end at once.
    _interrupted: uuid.UUID | None = None

    def __init__(self, model: Callable[..., Any], seed: int, scenarios: Mapping[Any, Any] | None) -> None:
        self.model = model
        self._call = uuid.uuid4()
        self.seed = seed
        self.has_scenarios = scenarios is not None
        self.names: tuple[Hashable, ...] = (None,) if scenarios is None else tuple(scenarios)
        self.arguments = [()] if scenarios is None else [(scenario,) for scenario in scenarios.values()]

    def run(self, first: int, end: int, seconds: float) -> Batch:
        """Runs replications in order, until `end`, a failure, or so many seconds have passed."""
        key_of = replication_keys(self.seed)
        began = time.perf_counter()
        outputs: tuple[str, ...] = ()
        rows: list[list[list[float]]] = []
        row: list[list[float]] = []
        failure = None
        try:
            if Work._interrupted == self._call:
                raise KeyboardInterrupt
            for replication in range(first, end):
                key, row = key_of(replication), []
                for arguments in self.arguments:
                    returned = self.model(key, *arguments)
                    outputs = outputs or _names_of(returned)
                    row.append(_values_of(returned, outputs))
                rows.append(row)
                if time.perf_counter() - began > seconds:
                    break
        except BadOutputs as problem:
            failure = Failure(len(row), str(problem))
        except (Exception, KeyboardInterrupt) as error:
            if isinstance(error, KeyboardInterrupt):
                Work._interrupted = self._call
            failure = Failure(len(row), f"raised {type(error).__name__}: {error}", error)
        values = np.array(rows, np.float64).reshape(len(rows), len(self.arguments), len(outputs))
        return Batch(first, outputs, values, time.perf_counter() - began, failure)

    def error(self, replication: int, failure: Failure) -> ReplicationError:
        scenario = self.names[failure.scenario]
        where = f" of the scenario {scenario!r}" if self.has_scenarios else ""
        error = ReplicationError(
            f"replication {replication}{where} {failure.problem}. To repeat it alone, give the model "
            f"leapstream.Key({self.seed}).child('replication', {replication}, 0)"
        )
        error.replication, error.scenario = replication, scenario
        error.key = replication_keys(self.seed)(replication)
        error.__cause__ = failure.cause
        return error


def changed_outputs(found: tuple[str, ...], expected: tuple[str, ...]) -> str:
    return f"returned the outputs {list(found)}, where earlier runs returned {list(expected)}"


def _names_of(returned: Any) -> tuple[str, ...]:
    if not hasattr(returned, "keys"):
        raise BadOutputs(f"returned a {type(returned).__name__}, but must return a dict of numbers")
    names = tuple(returned.keys())
    if not names or not all(isinstance(name, str) for name in names):
        raise BadOutputs(f"returned the outputs {list(names)}, but needs at least one, and each named by a string")
    return names


def _values_of(returned: Any, outputs: tuple[str, ...]) -> list[float]:
    if type(returned) is not dict or tuple(returned) != outputs:
        names = _names_of(returned)
        if set(names) != set(outputs):
            raise BadOutputs(changed_outputs(names, outputs))
    return [_number(name, returned[name]) for name in outputs]


def _number(name: str, value: Any) -> float:
    try:
        if math.isfinite(value) and not isinstance(value, np.complexfloating):
            return float(value)
    except (TypeError, ValueError, OverflowError):
        raise BadOutputs(f"returned a {type(value).__name__} as {name!r}, which must be one real number") from None
    raise BadOutputs(f"returned {value} as {name!r}, which must be a finite real number")
