"""Handing replications to an executor, in batches that are long enough to repay a task and short enough to lose."""

import heapq
import math
import sys
from collections.abc import Iterable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait

from .batches import Batch, Work

# A batch is sized to take the first of these times, and gives back what is left of it after the second.
USUAL_SECONDS = 0.2
MOST_SECONDS = 0.5
# Near the end, batches shrink so that all workers get some, but not below this.
LEAST_SECONDS = 0.02
# An executor need not say how many workers it has.
USUAL_IN_FLIGHT = 64


def usual_in_flight(executor: Executor | None) -> int:
    """Two tasks for each worker, so that none waits for its next."""
    if executor is None:
        return 1
    workers = getattr(executor, "_max_workers", None) or getattr(executor, "num_workers", None)
    return 2 * workers if isinstance(workers, int) else USUAL_IN_FLIGHT


class Schedule:
    def __init__(self, work: Work, executor: Executor | None, most_in_flight: int) -> None:
        self._work = work
        self._executor = executor
        self._most_in_flight = most_in_flight
        # A heap of the first and the end of each stretch that is yet to be handed out.
        self._waiting: list[tuple[int, int]] = []
        self._in_flight: dict[Future[Batch], range] = {}
        self._seconds_each = math.inf

    def add(self, stretches: Iterable[range]) -> None:
        for stretch in stretches:
            if stretch:
                heapq.heappush(self._waiting, (stretch.start, stretch.stop))

    def run_now(self, first: int, end: int, seconds: float) -> Batch:
        """One batch outside the schedule."""
        return self._submit(first, end, seconds).result()

    def advance(self, needed: int, limit: int) -> list[Batch]:
        """Waits for some batches. The replications below `needed` are wanted next, and none from `limit` on.

        Workers may run ahead of what is needed, so as not to stand idle. This thread alone never does.
        """
        if self._executor is None:
            limit = min(limit, needed)
        while self._waiting and self._waiting[0][0] < limit and len(self._in_flight) < self._most_in_flight:
            first, end = heapq.heappop(self._waiting)
            cut = min(end, limit, first + self._batch_length(limit - first))
            self.add([range(cut, end)])
            self._in_flight[self._submit(first, cut, MOST_SECONDS)] = range(first, cut)
        finished, _ = wait(self._in_flight, return_when=FIRST_COMPLETED)
        return [self._collect(future) for future in finished]

    def stop(self) -> list[Batch]:
        """Cancels what has not begun, and returns what has finished."""
        futures = list(self._in_flight)
        finished = [each for each in futures if each.done() and not each.cancelled() and each.exception() is None]
        for future in futures:
            future.cancel()
        self._in_flight.clear()
        return [future.result() for future in finished]

    def _batch_length(self, left: int) -> int:
        fair_share = max(left // self._most_in_flight, LEAST_SECONDS / self._seconds_each)
        return max(int(min(fair_share, USUAL_SECONDS / self._seconds_each)), 1)

    def _submit(self, first: int, end: int, seconds: float) -> Future[Batch]:
        if self._executor is not None:
            return self._executor.submit(self._work.run, first, end, seconds)
        future: Future[Batch] = Future()
        future.set_result(self._work.run(first, end, seconds))
        return future

    def _collect(self, future: Future[Batch]) -> Batch:
        try:
            batch = future.result()
        except Exception as error:
            # The model's own exceptions come in batches. This is the executor's, as when a worker has died.
            if sys.version_info >= (3, 11):
                out = sorted((each.start, each[-1]) for each in self._in_flight.values())
                error.add_note("These replications were out: " + ", ".join(f"{a} to {b}" for a, b in out))
            raise
        end = self._in_flight.pop(future).stop
        if batch.failure is None:
            self._seconds_each = max(batch.seconds / len(batch.values), 1e-7)
            self.add([range(batch.end, end)])
        return batch
