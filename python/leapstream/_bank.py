"""Many streams that advance together."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._arguments import Shape, Size, array_of, real_array, refuse_masked, shape_of, warn_if_crossed, whole
from ._bit_generator import Address, loaded
from ._distributions import Distributions
from ._filler import flat
from ._native import Engine
from ._tables import Table, flat_floats, flat_row_numbers, row_numbers, table_of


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

    def choice(
        self,
        a: ArrayLike | None = None,
        size: Size = None,
        *,
        p: ArrayLike | None = None,
        rows: ArrayLike | None = None,
    ) -> Any:
        """For each stream, an index along the last axis of `p`, or that item of `a`.

        `p` holds a row of weights for each stream, or one row for all. They need not add up to 1, and a weight of 0
        is never chosen. Without `p`, the items of `a`, or the integers below it, are equally likely.

        With `rows`, stream i takes row `rows[i]` of `p`, as people share their origin's.
        """
        if rows is not None and p is None:
            raise TypeError("rows needs the weights p")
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
            taken = None if rows is None else row_numbers("p", weights, rows)
            if taken is None and weights.ndim == 2 and len(weights) not in (1, *self._row[-1:]) and self._row:
                raise ValueError(
                    f"p has {len(weights)} rows for streams of the shape {self._row}; give one row, a row for each, or "
                    "rows= to say which each takes"
                )
            indices = np.empty(self._shape(size, [weights[..., 0] if taken is None else taken]), np.int64)
            self._check_shape(indices.shape)
            if taken is None:
                self._fill_choice(weights, indices)
            else:
                self._fill_choice_in_rows(weights, taken, indices)
        return indices[()] if items is None else items.take(indices, 0)

    def _fill_choice(self, weights: NDArray[Any], indices: NDArray[np.int64]) -> None:
        rows_shape = weights.shape[:-1]
        if Table("p", weights, indices.shape).is_shared or rows_shape == indices.shape:
            self._drawer.fill_choice(flat_floats(weights), weights.shape[-1], None, 0, indices.reshape(-1))
        else:
            # Several values take each row, so the numbers of the rows are broadcast in place of the rows.
            self._fill_choice_in_rows(weights, np.arange(math.prod(rows_shape)).reshape(rows_shape), indices)

    def _fill_choice_in_rows(self, weights: NDArray[Any], rows: NDArray[Any], indices: NDArray[np.int64]) -> None:
        taken = flat_row_numbers(rows, self._row if rows.ndim <= len(self._row) else indices.shape)
        self._drawer.fill_choice(flat_floats(weights), weights.shape[-1], taken, 0, indices.reshape(-1))

    def multinomial(self, n: ArrayLike, pvals: ArrayLike, size: Size = None) -> Any:
        """For each stream, the counts of each outcome in `n` trials, along a new last axis.

        `pvals` holds a row for each stream, or one row for all. The last probability is taken as what the others leave.
        """
        trials, table = array_of("n", n), table_of("pvals", pvals)
        if trials.size and (trials.dtype.kind not in "iu" or trials.min() < 0):
            raise ValueError("n must be integers that are not negative")
        counts, rows = self._vectors("pvals", table, size, np.int64, trials)
        each = flat(trials, counts[..., 0], np.dtype(np.uint64)) if trials.ndim else int(trials)
        self._drawer.fill_multinomial(each, rows, table.shape[-1], counts.reshape(-1))
        return counts

    def dirichlet(self, alpha: ArrayLike, size: Size = None) -> Any:
        """For each stream, shares that add up to 1, along a new last axis.

        `alpha` holds a row for each stream, or one row for all.
        """
        table = table_of("alpha", alpha)
        shares, rows = self._vectors("alpha", table, size, np.float64)
        self._drawer.fill_dirichlet(rows, table.shape[-1], shares.reshape(-1))
        return shares

    def multivariate_normal(self, mean: ArrayLike, cov: ArrayLike, size: Size = None) -> Any:
        """For each stream, correlated normal variates along a new last axis.

        `mean` holds a row for each stream, or one row for all. They share the covariance matrix.
        """
        table, matrix = table_of("mean", mean), np.require(real_array("cov", cov), np.float64, ["C", "A"])
        length = table.shape[-1]
        if matrix.shape != (length, length):
            raise ValueError(f"cov has the shape {matrix.shape}, but must be one matrix of {length} by {length}")
        vectors, rows = self._vectors("mean", table, size, np.float64)
        self._drawer.fill_multivariate_normal(rows, matrix, vectors.reshape(-1))
        return vectors

    def _vectors(
        self, name: str, table: NDArray[Any], size: Size, dtype: DTypeLike, *others: NDArray[Any]
    ) -> tuple[NDArray[Any], NDArray[np.float64]]:
        """A new array of vectors, and the flat rows of their parameters."""
        shape = self._shape(size, [table[..., 0], *others])
        self._check_shape(shape)
        rows = Table(name, table, shape).flat(slice(0, math.prod(shape)))
        return np.empty((*shape, table.shape[-1]), dtype), rows.astype(np.float64, copy=False)

    def _shape(self, size: Size, parameters: list[NDArray[Any]]) -> Shape:
        if size is not None:
            return (*shape_of(size), *self._row)
        if all(parameter.shape in (self._row, ()) for parameter in parameters):
            return self._row
        for parameter in parameters:
            warn_if_crossed("a parameter", parameter.shape, "streams", self._row)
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


def _restored(saved: str, streams: int, threads: int | None, tables: bool = True) -> Bank:
    """Pickles name this function, so it must keep its place and its arguments."""
    return Bank(loaded(saved), streams, threads, tables)
