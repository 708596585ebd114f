"""The values of a study so far.

Batches finish in any order. Only the unbroken run of replications from 0 is ever judged, so that the result, the stop
and the first failure do not depend on which worker was quick.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .batches import Batch, Failure, changed_outputs


class Record:
    def __init__(self) -> None:
        # Those of replication 0, in its order.
        self.outputs: tuple[str, ...] = ()
        # The replications of the unbroken run.
        self.done = 0
        # Why the next one cannot join it.
        self.failure: Failure | None = None
        self._parts: list[NDArray[np.float64]] = []
        self._ahead: dict[int, Batch] = {}

    def suits(self, batch: Batch) -> bool:
        return not self.outputs or set(batch.outputs) == set(self.outputs)

    def add(self, batch: Batch) -> None:
        self._ahead[batch.first] = batch
        while self.failure is None and self.done in self._ahead:
            self._join(self._ahead.pop(self.done))

    def _join(self, batch: Batch) -> None:
        if batch.outputs and not self.suits(batch):
            self.failure = Failure(0, changed_outputs(batch.outputs, self.outputs))
            return
        if len(batch.values):
            self.outputs = self.outputs or batch.outputs
            self._parts.append(batch.in_order_of(self.outputs))
        self.done, self.failure = batch.end, batch.failure

    def values(self, count: int) -> NDArray[np.float64]:
        """Those of the first replications, by replication, scenario and output."""
        if len(self._parts) > 1:
            self._parts = [np.concatenate(self._parts)]
        return self._parts[0][:count]

    @property
    def finished(self) -> int:
        """How many replications have values, in the run or ahead of it."""
        return self.done + sum(len(batch.values) for batch in self._ahead.values())

    @property
    def first_failed(self) -> int | None:
        """No replication after this one is of any use."""
        return min((batch.end for batch in self._ahead.values() if batch.failure is not None), default=None)

    def gaps(self, n: int) -> Iterator[range]:
        """The replications below `n` that have not run."""
        start = self.done
        for first, batch in sorted(self._ahead.items()):
            yield range(start, min(first, n))
            start = batch.end
        yield range(start, n)
