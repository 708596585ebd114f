"""Many streams that advance together."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import Shape, Size, refuse_masked, shape_of, whole
from ._bit_generator import Address, loaded
from ._distributions import Distributions
from ._native import DrawWarning, Engine
from ._tables import flat_rows, table_of
from ._warnings import warn


class Bank(Distributions):
    """A stream for each of many agents, from `Key.bank` or `Generator.bank`.

    Each method returns a row with a value from every stream, and takes a parameter for each if you wish.
    With `size`, it returns that many rows. So an agent's numbers do not depend on how many others there are.

    >>> import leapstream
    >>> agents = leapstream.Key(7).bank([12, 5, 900])
    >>> agents.normal([30, 50, 80], 5).shape, agents.poisson(2.5, size=10).shape
    ((3,), (10, 3))
    """

    def __init__(self, first: Engine, streams: int, threads: int | None, tables: bool = True) -> None:
        if np.ndim(streams):
            raise TypeError("streams must be a whole number; for a bank of ids, use leapstream.Key(seed).bank(ids)")
        count = whole("streams", streams)
        self._adopt(first.bank(count), (count,), threads, tables)

    def _adopt(self, engine: Engine, row: Shape, threads: int | None, tables: bool) -> None:
        self._engine = engine
        self._row = row
        self._threads = threads
        self._tables = tables
        self._drawer = engine.drawer(tables, threads, row)

    def __len__(self) -> int:
        return math.prod(self._row)

    @property
    def shape(self) -> Shape:
        """The shape of a row."""
        return self._row

    @property
    def address(self) -> Address:
        """The address of the first stream's next draw."""
        return Address(*self._engine.address())

    def choice(self, a: ArrayLike | None = None, size: Size = None, *, p: ArrayLike | None = None) -> Any:
        """For each stream, an index along the last axis of `p`, or that item of `a`.

        `p` holds a row of weights for each stream, or one row for all. They need not add up to 1, and a weight of 0
        is never chosen. Without `p`, the items of `a`, or the integers below it, are equally likely.
        """
        if a is None and p is None:
            raise TypeError("choice needs the items a, the weights p, or both")
        refuse_masked("a", a)
        items = None if a is None or np.ndim(a) == 0 else np.asarray(a)
        count = None if a is None else whole("a", a) if items is None else len(items)
        if p is None:
            indices = self.integers(count or 0, size=size)
        else:
            weights = table_of("p", p)
            if count not in (None, weights.shape[-1]):
                raise ValueError(f"a has {count} items, but p has {weights.shape[-1]} weights in a row")
            indices = np.empty(self._shape(size, [weights[..., 0]]), np.int64)
            self._check_shape(indices.shape)
            self._fill_choice(weights, indices)
        return indices[()] if items is None else items.take(indices, 0)

    def _fill_choice(self, weights: NDArray[Any], indices: NDArray[np.int64]) -> None:
        self._drawer.fill_choice(flat_rows("p", weights, indices.shape), weights.shape[-1], 0, indices.reshape(-1))

    def _shape(self, size: Size, parameters: list[NDArray[Any]]) -> Shape:
        if size is not None:
            return (*shape_of(size), *self._row)
        for parameter in parameters:
            warn_if_crossed("a parameter", parameter.shape, self._row)
        try:
            return np.broadcast_shapes(self._row, *(parameter.shape for parameter in parameters))
        except ValueError:
            return super()._shape(None, parameters)

    def _check_shape(self, shape: Shape) -> None:
        if shape[max(len(shape) - len(self._row), 0) :] != self._row:
            end = f"number of streams, {len(self)}" if len(self._row) == 1 else f"shape of the ids, {self._row}"
            raise ValueError(f"the shape {shape} must end with the {end}")

    def __reduce__(self) -> tuple[Any, ...]:
        arguments = (self._engine.save(), len(self), self._threads)
        return _restored, arguments if self._tables else (*arguments, False)

    def __repr__(self) -> str:
        return f"Bank({self._engine.generator()!r}, {len(self)} streams from {self.address})"


def warn_if_crossed(name: str, shape: Shape, row: Shape) -> None:
    """A column and a row of one length were likely meant to pair up, but they broadcast to a square."""
    count = math.prod(row)
    if count > 1 and {shape, row} == {(count,), (count, 1)}:
        warn(
            f"{name} of the shape {shape} and streams of the shape {row} broadcast to {count} by {count}; for one "
            "value each, flatten the column with ravel(), and for the square, broadcast it yourself",
            DrawWarning,
        )


def _restored(saved: str, streams: int, threads: int | None, tables: bool = True) -> Bank:
    """Pickles name this function, so it must keep its place and its arguments."""
    return Bank(loaded(saved), streams, threads, tables)
