"""Replications of a Python model, for several scenarios on common random numbers."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np

from .._arguments import whole
from .._native import next_look
from .._result import JobWarning
from .._warnings import warn
from . import targets
from .batches import Batch, Work
from .checkpoint import Checkpoint
from .record import Record
from .schedule import Schedule, usual_in_flight
from .study import Study

# A resumed study first repeats replications for so long, but at least one, to see that the model is the same.
FINGERPRINT_SECONDS = 0.1


def replicate(
    model: Callable[..., Mapping[str, Any]],
    n: int,
    *,
    seed: int,
    scenarios: Mapping[Any, Any] | None = None,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    target_error: targets.TargetError = None,
    confidence: float = 0.95,
    in_flight: int | None = None,
    progress: bool | None = None,
    fingerprint: bool = True,
) -> Study:
    """Runs a model `n` times for each scenario, and estimates the mean of each output and their differences.

    Parameters
    ----------
    model
        It is called as `model(key, scenario)`, or as `model(key)` without scenarios, and returns a dict of numbers.
        Every scenario of replication r gets the key `Key(seed).child("replication", r, 0)`. It should take all its
        random numbers from that key.
    scenarios
        A dict from names to whatever the model takes. The printed table compares each with the first.
    executor
        Any `concurrent.futures.Executor`. It never changes the result.
    checkpoint
        A file that keeps what is done. A later call goes on from it, also to a greater `n`.
    target_error
        Stops before `n` once the standard errors are at most this. A number is for every row of the table. A dict
        gives one by `output`, by `(output, scenario)`, or by `(output, a, b)` for a difference.
    in_flight
        The most tasks that the executor has at a time. The default is twice its workers, or 64 if it does not tell.
    progress
        Whether to show a progress bar. By default a terminal or a notebook gets one.
    fingerprint
        Whether a resumed study first repeats a replication, so as to refuse the checkpoint of a changed model.

    A replication that fails raises `ReplicationError`. That, like the KeyboardInterrupt of Ctrl-C, has the
    replications before it as its `study`, or None if they are fewer than two.

    >>> def trip(key, speed):
    ...     return {"minutes": 60 * key.stream(0).gamma(2, 5) / speed}
    >>> study = replicate(trip, 1000, seed=1, scenarios={"slow": 30, "fast": 40})
    >>> print(study.difference("minutes", "fast", "slow"))
    -5.16 ± 0.12 (standard error); interval -5.39 to -4.94
    """
    if not callable(model):
        raise TypeError(f"model must be a function, not {type(model).__name__}")
    if scenarios is not None and not (isinstance(scenarios, Mapping) and scenarios):
        raise TypeError("scenarios must be a dict from names to scenarios, with at least one")
    if executor is not None and not isinstance(executor, Executor):
        hint = "; for Dask, pass client.get_executor()" if hasattr(executor, "get_executor") else ""
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}{hint}")
    if checkpoint is not None and not isinstance(checkpoint, str | os.PathLike):
        raise TypeError(f"checkpoint must be a path, not {type(checkpoint).__name__}")
    if not 0 < confidence < 1:
        raise ValueError(f"confidence is {confidence}, but must be between 0 and 1, such as 0.95")
    n = whole("n", n, 62)
    if n < 2:
        raise ValueError(f"n is {n}, but an interval needs at least 2 replications")
    most_in_flight = (
        usual_in_flight(executor) if in_flight is None or executor is None else whole("in_flight", in_flight)
    )
    if most_in_flight < 1:
        raise ValueError("in_flight must be at least 1")

    work = Work(model, whole("seed", seed), scenarios)
    run = Run(work, n, Schedule(work, executor, most_in_flight), targets.checked(target_error), confidence)
    with contextlib.ExitStack() as stack:
        if checkpoint is not None:
            run.resume(stack.enter_context(Checkpoint(checkpoint, work)), fingerprint)
        try:
            count = run.until_stop(_progress_bar(stack, n, min(run.record.finished, n), progress))
        except BaseException as error:
            run.wind_up()
            vars(error)["study"] = run.study(min(run.record.done, n))
            raise
        run.wind_up()
    return run.finished_study(count)


class Run:
    """One call of `replicate`."""

    def __init__(self, work: Work, n: int, schedule: Schedule, wanted: dict[Any, float], confidence: float) -> None:
        self.record = Record()
        self._work = work
        self._n = n
        self._schedule = schedule
        self._wanted = wanted
        self._confidence = confidence
        self._checkpoint: Checkpoint | None = None

    def resume(self, checkpoint: Checkpoint, has_fingerprint: bool) -> None:
        kept = sorted(checkpoint.read(), key=lambda batch: batch.first)
        end = 0
        for batch in kept:
            # One whose outputs differ was written before those of replication 0 were known, and must run again.
            if batch.first >= end and self.record.suits(batch):
                self.record.add(batch)
                end = batch.end
        if kept and has_fingerprint and not self._repeats(kept[0]):
            raise checkpoint.refusal(
                "is of another model: its first replications now give other values. The model or its data have "
                "changed, or it takes random numbers from somewhere other than its key"
            )
        self._checkpoint = checkpoint

    def _repeats(self, earliest: Batch) -> bool:
        first, end = earliest.first, max(earliest.end, self.record.done)
        again = self._schedule.run_now(first, end, FINGERPRINT_SECONDS)
        if again.failure is not None:
            _raise_if_interrupted([again])
            raise self._work.error(again.end, again.failure)
        if set(again.outputs) != set(earliest.outputs):
            return False
        kept = self.record.values(again.end) if first == 0 else earliest.values[: len(again.values)]
        return np.array_equal(again.in_order_of(earliest.outputs), kept)

    def until_stop(self, show: Callable[[int], object]) -> int:
        """Returns how many replications count."""
        self._schedule.add(self.record.gaps(self._n))
        # The first replication gives the names of the outputs, so that a misspelt target is soon refused.
        self._reach(1, show)
        goals = self._targets()
        look = next_look(0) if goals else self._n
        while True:
            count = min(look, self._n)
            self._reach(count, show)
            if count == self._n or all(goal.is_met(self.record.values(count)) for goal in goals):
                return count
            look = next_look(look)

    def _targets(self) -> list[targets.Target]:
        return list(targets.targets_of(self._wanted, self.record.outputs, self._work.names))

    def _reach(self, count: int, show: Callable[[int], object]) -> None:
        record = self.record
        while record.done < count:
            if record.failure is not None:
                raise self._work.error(record.done, record.failure)
            failed = record.first_failed
            batches = self._schedule.advance(count, self._n if failed is None else failed)
            self._keep(batches)
            _raise_if_interrupted(batches)
            show(min(record.finished, self._n))

    def _keep(self, batches: Iterable[Batch]) -> None:
        for batch in sorted(batches, key=lambda batch: batch.first):
            if self._checkpoint is not None and len(batch.values) and self.record.suits(batch):
                self._checkpoint.write(batch)
            self.record.add(batch)

    def wind_up(self) -> None:
        self._keep(self._schedule.stop())

    def study(self, count: int) -> Study | None:
        if count < 2:
            return None
        scenarios = self._work.names if self._work.has_scenarios else ()
        values = self.record.values(count).copy()
        return Study(self._work.seed, self.record.outputs, scenarios, values, self._confidence)

    def finished_study(self, count: int) -> Study:
        """The study, whose doubts are raised now."""
        study = self.study(count)
        assert study is not None
        for quantity in study._quantities():
            study._estimate(quantity)
        for quantity, std_error, _ in self._targets():
            reached = study._estimate(quantity).std_error
            if reached == 0 and quantity.less is None:
                warn(
                    f"{study._label(quantity)} never varied in {count} replications, so its error of 0 says nothing of "
                    "rare events; if it is a constant, give targets only to what varies",
                    JobWarning,
                )
            elif reached > std_error:
                warn(
                    f"the target error {std_error:g} of {study._label(quantity)} was not reached in {count} "
                    "replications; allow more with a greater n",
                    JobWarning,
                )
        return study


def _raise_if_interrupted(batches: Iterable[Batch]) -> None:
    for batch in batches:
        if batch.failure is not None and isinstance(batch.failure.cause, KeyboardInterrupt):
            raise batch.failure.cause


def _progress_bar(stack: contextlib.ExitStack, n: int, done: int, is_wanted: bool | None) -> Callable[[int], object]:
    """A function that shows how many replications are done."""
    is_watched = "ipykernel" in sys.modules or sys.stderr is not None and sys.stderr.isatty()
    if not (is_watched if is_wanted is None else is_wanted):
        return lambda _: None
    from tqdm.auto import tqdm

    # A study that is over in a moment needs no bar, unless one was asked for.
    bar = stack.enter_context(tqdm(total=n, initial=done, unit=" replications", delay=0 if is_wanted else 0.5))
    return lambda finished: bar.update(finished - bar.n)
