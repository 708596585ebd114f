"""Numbers that depend only on a seed, an event, an id and a step."""

from __future__ import annotations

import secrets
from typing import Any, Literal, NoReturn, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import Shape, Size, array_of, contiguous, shape_of, thread_count, warn_if_crossed, whole
from ._bank import Bank
from ._bit_generator import NO_NEIGHBOURS, BitGenerator
from ._choices import choices
from ._filler import Filler
from ._float32_bank import Float32Bank
from ._generator import Generator
from ._ids import checked_ids, child_value, word
from ._native import DrawWarning, Engine, key_of_seed
from ._tables import Table, flat_floats, parts_of, table_of
from ._warnings import warn

# With fewer ids, a size that equals their number is likely to be meant.
FEWEST_IDS_FOR_SLIP = 50


class Key:
    """The source of one kind of event. It gives every id its own numbers at every step.

    They do not depend on the other ids, their order or the threads. One key, id and step always give the same
    numbers, so draw twice from one bank or stream, or take another child, to get different ones. Keys can be
    pickled, and passed into Numba functions.

    >>> key = Key(42).child("mode choice", 7)
    >>> key.stream(1001, step=3).random()
    0.4490997339899335
    >>> key.bank([5, 1001], step=3).random().tolist()[1]
    0.4490997339899335
    """

    __slots__ = ("_value",)

    def __init__(self, seed: int | None) -> None:
        """The key of a seed from 0 to 2^64-1. None takes one from the system."""
        self._value = key_of_seed(secrets.randbits(64) if seed is None else whole("seed", seed))

    @classmethod
    def from_value(cls, value: int) -> Key:
        """The key whose `seed` is this, as another program or language has passed it on."""
        key = cls.__new__(cls)
        key._value = whole("value", value)
        return key

    @property
    def seed(self) -> int:
        """The key's value. Its draws are those of philox4x32 with this seed."""
        return self._value

    def child(self, *labels: str | int) -> Key:
        """An independent key, by names and numbers. Several labels are the same as several calls."""
        value = self._value
        for label in labels:
            value = child_value(value, label)
        return self.from_value(value)

    def stream(self, id: int, step: int = 0, *, tables: bool = False) -> Generator:
        """A generator on the draws of one id at one step. For many ids, `bank` is far faster."""
        step = whole("step", step, 32)
        id = word("an id", id)
        return KeyedStream(BitGenerator._keyed(self._value, id, step), None, tables)

    @overload
    def bank(
        self, ids: ArrayLike, step: ArrayLike = 0, *, precision: Literal[32], threads: int | None = None
    ) -> Float32Bank: ...

    @overload
    def bank(
        self,
        ids: ArrayLike,
        step: ArrayLike = 0,
        *,
        precision: Literal[64] = 64,
        tables: bool = False,
        threads: int | None = None,
    ) -> Bank: ...

    def bank(
        self,
        ids: ArrayLike,
        step: ArrayLike = 0,
        *,
        precision: int = 64,
        tables: bool = False,
        threads: int | None = None,
    ) -> Bank | Float32Bank:
        """A `Bank` with a stream for each id. Its shape is that of `ids` and `step`, broadcast together.

        With `tables`, single parameters give the values of a header from `export`, and of Rust's `Sampler`. With
        `precision=32` it is a `Float32Bank`, whose values a GPU kernel can repeat.
        """
        if precision not in (32, 64):
            raise ValueError(f"precision is {precision!r}, but must be 32 or 64")
        if precision == 32 and tables:
            raise ValueError("the draws of precision=32 have no tables; leave one of the two out")
        words = checked_ids(ids)
        steps = _steps(step)
        if steps.ndim:
            warn_if_crossed("step", steps.shape, "ids", words.shape)
            words, steps = np.broadcast_arrays(words, steps)
        bank = KeyedBank(self._value, words, steps, 0, None if threads is None else thread_count(threads), bool(tables))
        return Float32Bank(bank) if precision == 32 else bank

    def choose(
        self,
        ids: ArrayLike,
        utilities: ArrayLike,
        alternatives: ArrayLike | None = None,
        *,
        rows: ArrayLike | None = None,
        best: int | None = None,
        threads: int | None = None,
    ) -> Any:
        """For each id, the index of the greatest utility plus Gumbel noise. That is a choice of the logit model.

        The noise depends on the id and the alternative's number alone. Below 2^32 it is `stream(id, number).gumbel()`.
        So closing or improving one alternative moves nobody between the others.

        Parameters
        ----------
        utilities
            A row for each id, or one row for all. -inf closes an alternative.
        alternatives
            Their numbers, of up to 64 bits: one row for all, or a row for each id. They are by default 0, 1, 2 and so
            on. With `rows`, they may instead have a row for each row of the utilities.
        rows
            The row of `utilities` that each id takes, such as that of its origin.
        best
            Gives the indices of so many of the greatest, greatest first, along a new last axis. That is a sample
            without replacement.

        >>> Key(1).choose([7, 8, 9], [[0, 0, 0, -np.inf], [0, 9, 0, 0]], rows=[0, 1, 0], best=2)
        array([[2, 1],
               [1, 0],
               [0, 2]])
        """
        return choices(self._value, ids, utilities, alternatives, rows, best, thread_count(threads))

    @property
    def _numba_type_(self) -> Any:
        """Numba asks for this when it meets a key, so it has been imported by then."""
        from ._numba import key_type

        return key_type(_restored)

    def __eq__(self, other: object) -> bool:
        return self._value == other._value if isinstance(other, Key) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._value)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self._value,)

    def __repr__(self) -> str:
        return f"Key.from_value({self._value:#018x})"


class KeyedStream(Generator):
    """The stream of a key. Pickles name this class, so it must keep its place and its arguments."""

    def __init__(self, bit_generator: BitGenerator, threads: int | None = None, tables: bool = True) -> None:
        super().__init__(bit_generator, threads, tables)
        self._uses_numpy = False

    # What a bank refuses is an error here too, since no other language could repeat NumPy's values.
    _by_numpy = Filler._by_numpy
    _follows_numpy = False

    def _shaped_indices(self, population: int, size: Size, p: NDArray[Any] | None) -> Any:
        """As in a bank and inside Numba, the weights need not add up to 1."""
        if p is None or p.shape != (population,):
            return super()._shaped_indices(population, size, p)
        indices = np.empty(() if size is None else shape_of(size), np.int64)
        self._drawer.fill_choice(flat_floats(table_of("p", p)), population, None, 0, indices.reshape(-1))
        return indices.item() if size is None else indices

    def _like(self, bit_generator: BitGenerator) -> Generator:
        return Generator(bit_generator, self._threads, self._tables)

    def stream(self, number: int) -> NoReturn:
        raise ValueError(NO_NEIGHBOURS)

    def substream(self, number: int) -> NoReturn:
        raise ValueError(NO_NEIGHBOURS)

    def bank(self, streams: int) -> NoReturn:
        raise ValueError(NO_NEIGHBOURS)


class KeyedBank(Bank):
    """The bank of a key. Pickles name this class, so it must keep its place and its arguments."""

    def __init__(
        self,
        key: int,
        ids: NDArray[np.uint64],
        steps: NDArray[np.uint32],
        offset: int,
        threads: int | None,
        tables: bool,
    ) -> None:
        self._key = key
        self._adopt(Engine.keyed_bank(key, contiguous(ids), contiguous(steps), offset), ids.shape, threads, tables)

    def _shape(self, size: Size, parameters: list[NDArray[Any]]) -> Shape:
        if size is not None and len(self) >= FEWEST_IDS_FOR_SLIP and shape_of(size) == self._row:
            warn(
                f"size counts rows, so this gives {len(self)} values for each of the {len(self)} ids; "
                "leave size out for one value each",
                DrawWarning,
            )
        return super()._shape(size, parameters)

    def _fill_choice(self, weights: NDArray[Any], indices: NDArray[np.int64]) -> None:
        """A table that must be converted is taken in parts, for each of which some of the ids draw."""
        table = Table("p", weights, self._row) if weights.shape[:-1] == self._row else None
        if table is None or not table.needs_copy or not indices.size:
            super()._fill_choice(weights, indices)
            return
        width = weights.shape[-1]
        lines = indices.reshape(-1, len(self))
        # Another thread must not draw between the parts, or it would get the same uniforms.
        with self._engine.lock():
            for part in parts_of(len(self), width, needs_copy=True):
                chosen = np.empty_like(lines[:, part], order="C")
                rows = np.arange(chosen.shape[1], dtype=np.uintp) if len(lines) > 1 else None
                self._part(part)._drawer.fill_choice(table.flat(part), width, rows, part.start, chosen.reshape(-1))
                lines[:, part] = chosen
            self._engine.pass_doubles(len(lines))

    def _part(self, part: slice) -> KeyedBank:
        return KeyedBank(self._key, *self._engine.keyed_parts(part.start, part.stop), self._threads, self._tables)

    def __reduce__(self) -> tuple[Any, ...]:
        ids, steps, offset = self._engine.keyed_parts(0, len(self))
        return KeyedBank, (self._key, ids.reshape(self._row), steps, offset, self._threads, self._tables)

    def __repr__(self) -> str:
        return f"Bank({Key.from_value(self._key)}, ids of the shape {self._row})"


def _restored(value: int) -> Key:
    """Pickles name this function, so it must keep its place and its arguments."""
    return Key.from_value(value)


def _steps(given: ArrayLike) -> NDArray[np.uint32]:
    if isinstance(given, int):
        return np.array(whole("step", given, 32), np.uint32)
    steps = array_of("step", given)
    if steps.size:
        if steps.dtype.kind not in "iu":
            raise TypeError(f"step must be an integer, not {steps.dtype}")
        for extreme in (steps.min(), steps.max()):
            whole("step", extreme, 32)
    return steps.astype(np.uint32, copy=False)
