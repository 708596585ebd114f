"""The generator that stands in for NumPy's."""

import copy
import math
from typing import Any, cast

import numpy as np
from numpy import int64
from numpy.typing import ArrayLike, NDArray

from ._arguments import Size, array_of, refuse_masked, safe_for_numpy, shape_of, thread_count, whole
from ._bank import Bank
from ._bit_generator import Address, BitGenerator
from ._distributions import Distributions
from ._native import Drawer, Refused, take_rows_in_place
from ._numpy_code import NO_KERNEL, by_numpy
from ._on_first_use import on_first_use
from ._seeding import DEFAULT_GENERATOR, Seed, require_defaults
from ._vectors import Vectors

# The limits of `Drawer.choose_indices`.
LARGEST_POPULATION = 2**48
LARGEST_SAMPLE = 2**28

GENERATORS = (np.random.Generator, np.random.BitGenerator, np.random.RandomState)


class Generator(Distributions, Vectors, np.random.Generator):  # type: ignore[misc]
    """A `numpy.random.Generator` on our kernels. Make one with `default_rng`.

    Its values do not depend on the hardware, on the number of threads, or on how a request is cut into calls.
    The manual lists the few methods that use NumPy's code, and so lack that promise.
    """

    # As in `BitGenerator`, these spare a new instance its dict.
    __slots__ = ("_tables", "_threads", "_uses_numpy")
    bit_generator: BitGenerator

    _by_numpy = by_numpy
    # Whether it refuses what NumPy does, even where the library would not.
    _follows_numpy = True

    def __init__(self, bit_generator: BitGenerator, threads: int | None = None, tables: bool = True) -> None:
        if not isinstance(bit_generator, BitGenerator):
            if bit_generator is BitGenerator:
                raise ValueError("the bit generator must be made first, as in BitGenerator(seed)")
            raise TypeError(f"a leapstream.BitGenerator is needed, not {type(bit_generator).__name__}")
        np.random.Generator.__init__(self, bit_generator)
        # A second __init__ must not go on drawing from the earlier bit generator.
        if hasattr(self, "_threads"):
            vars(self).pop("_drawer", None)
        self._threads = None if threads is None else thread_count(threads)
        self._tables = self._uses_numpy = bool(tables)

    @on_first_use
    def _drawer(self) -> Drawer:
        """The first draw asks for this, and so claims the stream. Later draws pay nothing."""
        engine = self.bit_generator._engine
        stream, substream, _ = engine.address()
        self.bit_generator._claims.add_stream(stream, substream)
        return engine.drawer(self._tables, self._threads, None, self._follows_numpy)

    def _like(self, bit_generator: BitGenerator) -> "Generator":
        """A generator with these settings on other bits. A subclass need not know of `tables`."""
        other = type(self)(bit_generator, self._threads)
        other._tables = other._uses_numpy = self._tables
        return other

    @property
    def tables(self) -> bool:
        """Whether it fits a table for each shape of a distribution."""
        return self._tables

    @property
    def seed(self) -> Any:
        """The seed that was given, or that the system gave. For a spawned child it is a `SeedSequence`."""
        return self.bit_generator.seed

    @property
    def address(self) -> Address:
        """The stream, the substream, and the draws that were taken from it."""
        return self.bit_generator.address

    def stream(self, number: int) -> "Generator":
        """A new generator at the start of that stream of this seed. Give each replication its own."""
        return self._like(self.bit_generator._at(number, 0))

    def substream(self, number: int) -> "Generator":
        """A new generator at the start of that substream of this stream. Give each source of randomness its own."""
        return self._like(self.bit_generator._at(self.address.stream, number))

    def skip(self, values: int) -> "Generator":
        """Passes over what `random(values)` would give, at once, and returns itself."""
        self.bit_generator.advance(whole("values", values, 126), unit="doubles")
        return self

    def bank(self, streams: int) -> Bank:
        """A `Bank` of this many streams. The first is a copy of this generator's, and the others follow it.

        For several banks that share no numbers, make each from a substream or a child of its own.
        """
        self.bit_generator._warn_if_keyed()
        bank = Bank(self.bit_generator._engine, streams, self._threads, self._tables)
        first, substream, offset = self.address
        self.bit_generator._claims.add_bank(range(first, first + len(bank)), substream, offset > 0)
        # A further draw here would repeat the bank's first stream, so it must be claimed anew.
        vars(self).pop("_drawer", None)
        return bank

    def spawn(self, n_children: int) -> list["Generator"]:  # type: ignore[override]
        """New generators that are independent of this one, of each other, and of all other children."""
        return [self._like(child) for child in self.bit_generator.spawn(n_children)]

    def shuffle(self, x: Any, axis: int = 0) -> None:
        """Puts an array's slices along an axis, or the items of a list, in a random order, in place."""
        if axis == 0 and self._drawer.shuffle(x):
            return
        if isinstance(x, list) and axis == 0:
            x[:] = [x[index] for index in self._order(len(x)).tolist()]
        elif isinstance(x, np.ndarray) and x.flags.writeable and -x.ndim <= axis < x.ndim:
            self._shuffle_array(x, axis % x.ndim)
        else:
            by_numpy(self, "shuffle", Refused(NO_KERNEL), x, axis)

    def permuted(self, x: ArrayLike, *, axis: int | None = None, out: NDArray[Any] | None = None) -> Any:
        """A copy in which each line along an axis has a random order of its own. NumPy's code makes it."""
        return by_numpy(self, "permuted", Refused(NO_KERNEL), x, axis=axis, out=out)

    def multivariate_hypergeometric(  # type: ignore[override]
        self, colors: ArrayLike, nsample: int, size: Size = None, method: str = "marginals"
    ) -> Any:
        """The items of each colour in a sample without replacement. NumPy's code makes them."""
        colors = safe_for_numpy("colors", colors)
        return by_numpy(self, "multivariate_hypergeometric", Refused(NO_KERNEL), colors, nsample, size, method)

    def _shuffle_array(self, array: NDArray[Any], axis: int) -> None:
        """Every way gives the same order. The first two need no copy of the array."""
        is_plain = type(array) in (np.ndarray, np.memmap) and array.flags.carray and not array.dtype.hasobject
        if is_plain and array.ndim == 1 and array.itemsize == 8 and array.view(int64).flags.aligned:
            if not self._drawer.shuffle(array.view(int64, np.ndarray)):
                raise ValueError("cannot write the array: another thread is using it")
        elif is_plain and array.ndim > 1 and axis == 0 and array.nbytes > 0:
            take_rows_in_place(array.reshape(-1).view(np.uint8), self._order(len(array)).view(np.uint64))
        else:
            array[...] = array.take(self._order(array.shape[axis]), axis)

    def _order(self, length: int) -> NDArray[np.int64]:
        order = np.arange(length, dtype=int64)
        self._drawer.shuffle(order)
        return order

    def choice(  # type: ignore[override]
        self,
        a: ArrayLike,
        size: Size = None,
        replace: bool = True,
        p: ArrayLike | None = None,
        axis: int = 0,
        shuffle: bool = True,
    ) -> Any:
        """A sample of the items of `a` along an axis, or of the integers below `a`, with the probabilities `p`.

        Without replacement or `p`, the sample is the start of a permutation, whatever `shuffle` says.
        """
        if type(a) is not np.ndarray:
            refuse_masked("a", a)
        items = np.asarray(a)
        population = _population(items, axis)
        weights = None if p is None else array_of("p", p)
        if not population:
            indices = None
        elif replace:
            indices = self._drawer.indices(population, size, weights)
            if indices is None:
                indices = self._shaped_indices(population, size, weights)
        else:
            indices = self._sample(population, size, weights)
        if indices is None:
            # NumPy's method words the errors.
            return by_numpy(self, "choice", Refused(NO_KERNEL), a, size, replace, safe_for_numpy("p", p), axis, shuffle)
        return indices if items.ndim == 0 else items.take(indices, axis)

    def _shaped_indices(self, population: int, size: Size, p: NDArray[Any] | None) -> Any:
        """Indices with replacement for an unusual `size`, such as a list. None if they are for NumPy to draw."""
        shape = () if size is None else shape_of(size)
        if self._tables or not shape:
            return None
        indices = self._drawer.indices(population, math.prod(shape), p)
        return None if indices is None else indices.reshape(shape)

    def _sample(self, population: int, size: Size, p: NDArray[Any] | None) -> Any:
        """Indices without replacement, or None if they are for NumPy to draw."""
        if self._tables and (p is not None or size is None):
            return None
        shape = (1,) if size is None else shape_of(size)
        count = math.prod(shape)
        if min(shape, default=0) <= 0 or count > min(population, LARGEST_SAMPLE):
            return None
        if p is None:
            indices: NDArray[int64] | None = self._drawer.choose_indices(population, count).view(int64)
        else:
            try:
                indices = self._drawer.choose_weighted(population, count, p)
            except Refused:
                return None
        if indices is None:
            return None
        return indices.item() if size is None else indices.reshape(shape)

    def __reduce__(self) -> tuple[Any, ...]:
        if self._tables:
            return type(self), (self.bit_generator, self._threads)
        return type(self), (self.bit_generator, self._threads, False)

    def __copy__(self) -> "Generator":
        return copy.deepcopy(self)

    def __str__(self) -> str:
        return f"Generator({self.bit_generator.generator})"

    def __repr__(self) -> str:
        return f"Generator({self.bit_generator!r})"


def _population(items: NDArray[Any], axis: int) -> int:
    """How many items there are to choose from, or 0 if that is for NumPy to say."""
    if items.ndim == 0:
        count = items.item() if items.dtype.kind in "iu" else 0
        return int(count) if 0 < count <= LARGEST_POPULATION else 0
    return int(items.shape[axis]) if -items.ndim <= axis < items.ndim else 0


def default_rng(
    seed: Seed | np.random.BitGenerator | np.random.Generator = None,
    *,
    generator: str = DEFAULT_GENERATOR,
    stream: int = 0,
    substream: int = 0,
    threads: int | None = None,
    tables: bool = True,
) -> Generator:
    """A generator with the methods of `numpy.random.Generator`.

    Parameters
    ----------
    seed
        What `BitGenerator` takes. None takes a seed from the system, and `Generator.seed` tells which. As in
        NumPy, a generator is returned as it is and a bit generator is wrapped, so one of NumPy's stays NumPy's.
    generator
        A spec, such as "xoshiro256pp", "pcg64" or "mt19937:like=r".
    stream, substream
        The address to start from.
    threads
        The most threads for a large array. By default it takes every core. It never changes a value.
    tables
        False fits no table for any parameter, and gives other numbers. Choose it where shapes keep changing.

    >>> rng = default_rng(42, generator="pcg64")
    >>> rng.random(), rng.address
    (0.7739560485559633, Address(stream=0, substream=0, offset=1))
    """
    if not isinstance(seed, GENERATORS):
        return Generator(BitGenerator(seed, generator=generator, stream=stream, substream=substream), threads, tables)
    require_defaults(generator, stream, substream)
    if isinstance(seed, Generator):
        if threads is None and (tables or not seed.tables):
            return seed
        tables = tables and seed.tables
    bit_generator = seed.bit_generator if isinstance(seed, np.random.Generator) else seed
    if isinstance(bit_generator, BitGenerator):
        return Generator(bit_generator, threads, tables)
    return cast(Generator, np.random.default_rng(seed))
