"""Numbers that depend only on a seed, an event, an id and a step."""

from __future__ import annotations

import operator
import secrets
from typing import Any, Literal, NoReturn, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import Shape, Size, array_of, shape_of, thread_count, whole
from ._bank import Bank, warn_if_crossed
from ._bit_generator import NO_NEIGHBOURS, BitGenerator
from ._filler import Filler
from ._float32_bank import Float32Bank
from ._generator import Generator
from ._native import DrawWarning, Engine, choose, key_of_name, key_of_number, key_of_seed
from ._tables import flat_rows, in_parts, table_of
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
            if isinstance(label, str):
                value = key_of_name(value, label)
            else:
                value = key_of_number(value, _word("a label that is not a string", label))
        return self.from_value(value)

    def stream(self, id: int, step: int = 0, *, tables: bool = False) -> Generator:
        """A generator on the draws of one id at one step. For many ids, `bank` is far faster."""
        step = whole("step", step, 32)
        id = _word("an id", id)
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
        words = _ids(ids)
        steps = _steps("step", step)
        if steps.ndim:
            warn_if_crossed("step", steps.shape, words.shape)
            words, steps = np.broadcast_arrays(words, steps)
        bank = KeyedBank(self._value, words, steps, 0, None if threads is None else thread_count(threads), bool(tables))
        return Float32Bank(bank) if precision == 32 else bank

    def choose(
        self, ids: ArrayLike, utilities: ArrayLike, alternatives: ArrayLike | None = None, *, threads: int | None = None
    ) -> Any:
        """For each id, the index of the greatest utility plus Gumbel noise. That is a choice of the logit model.

        `utilities` holds a row for each id, or one row for all, and -inf closes an alternative. The noise of the
        alternative with the number a is `stream(id, a).gumbel()`, and the numbers are by default 0, 1, 2 and so on.
        So closing or improving one alternative moves nobody between the others.
        """
        words = _ids(ids)
        table = table_of("utilities", utilities)
        width = table.shape[-1]
        numbers = np.arange(width, dtype=np.uint32) if alternatives is None else _steps("an alternative", alternatives)
        if numbers.shape != (width,):
            hint = "" if numbers.ndim else "; for a new choice at each step, use key.child(step).choose"
            raise ValueError(f"alternatives has the shape {numbers.shape}, but a row has {width} utilities{hint}")
        most_threads = thread_count(threads)
        indices = np.empty(words.shape, np.int64)
        flat_ids = _contiguous(words).reshape(-1)

        def choose_part(part: slice, rows: NDArray[Any]) -> None:
            out = indices.reshape(-1)[part]
            choose(self._value, flat_ids[part], rows, _contiguous(numbers), part.start, out, most_threads)

        in_parts("utilities", table, words.shape, choose_part)
        return indices[()]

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
        self._drawer.fill_choice(flat_rows("p", table_of("p", p), ()), population, 0, indices.reshape(-1))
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
        self._adopt(Engine.keyed_bank(key, _contiguous(ids), _contiguous(steps), offset), ids.shape, threads, tables)

    def _shape(self, size: Size, parameters: list[NDArray[Any]]) -> Shape:
        if size is not None and len(self) >= FEWEST_IDS_FOR_SLIP and shape_of(size) == self._row:
            warn(
                f"size counts rows, so this gives {len(self)} values for each of the {len(self)} ids; "
                "leave size out for one value each",
                DrawWarning,
            )
        return super()._shape(size, parameters)

    def _fill_choice(self, weights: NDArray[Any], indices: NDArray[np.int64]) -> None:
        if indices.shape != self._row:
            super()._fill_choice(weights, indices)
            return

        def choose_part(part: slice, rows: NDArray[Any]) -> None:
            is_whole = part.stop - part.start == len(self)
            bank = self if is_whole else self._part(part)
            bank._drawer.fill_choice(rows, weights.shape[-1], part.start, indices.reshape(-1)[part])
            if not is_whole and part.stop == len(self):
                # The parts have drawn for this bank, which now passes over the same uniforms.
                self.random()

        # Another thread must not draw between the parts, or it would get the same uniforms.
        with self._engine.lock():
            in_parts("p", weights, self._row, choose_part)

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


def _word(what: str, given: Any) -> int:
    """A negative number counts as its two's complement."""
    try:
        number = operator.index(given)
    except TypeError:
        raise TypeError(f"{what} must be an integer, not {type(given).__name__}") from None
    if not -(2**63) <= number < 2**64:
        raise ValueError(f"{what} is {number}, but must be from -2^63 to 2^64-1")
    return number % 2**64


def _ids(given: ArrayLike) -> NDArray[np.uint64]:
    ids = array_of("ids", given)
    if ids.ndim == 2 and ids.shape[1] > 1 and hasattr(given, "columns"):
        warn(
            f"each cell of this frame of {ids.shape[1]} columns is taken as an id of its own, so equal cells get equal "
            "numbers; make one id of each row, or pass the frame's array if that is meant",
            DrawWarning,
        )
    if ids.dtype == np.int64:
        return ids.view(np.uint64)
    if ids.dtype.kind in "iu" or ids.size == 0:
        return ids.astype(np.uint64, copy=False)
    # NumPy makes floats of a list that holds both negative and very large integers.
    if ids.dtype.kind == "O" or ids.dtype.kind == "f" and isinstance(given, list | tuple):
        words = [_word("an id", id) for id in np.asarray(given, object).flat]
        return np.array(words, np.uint64).reshape(ids.shape)
    raise TypeError(f"ids must be integers, with none missing, not {ids.dtype}")


def _steps(what: str, given: ArrayLike) -> NDArray[np.uint32]:
    if isinstance(given, int):
        return np.array(whole(what, given, 32), np.uint32)
    steps = array_of(what, given)
    if steps.size:
        if steps.dtype.kind not in "iu":
            raise TypeError(f"{what} must be an integer, not {steps.dtype}")
        for extreme in (steps.min(), steps.max()):
            whole(what, extreme, 32)
    return steps.astype(np.uint32, copy=False)


def _contiguous(array: NDArray[Any]) -> NDArray[Any]:
    return array if array.flags.c_contiguous and array.flags.aligned else array.copy()
