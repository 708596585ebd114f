"""The engine as one of NumPy's bit generators."""

import copy
import json
from collections.abc import Mapping, Sequence
from threading import RLock
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.random import SeedSequence

from . import _seeding
from ._arguments import Size, whole
from ._claims import Claims
from ._native import DrawWarning, Engine
from ._on_first_use import on_first_use
from ._seeding import DEFAULT_GENERATOR, Seed
from ._warnings import warn

STATE_NAME = "leapstream"


class Address(NamedTuple):
    """Where a generator's next draw lies in the sequence of its seed."""

    stream: int
    substream: int
    offset: int


class BitGenerator(np.random.BitGenerator):
    """A source of bits for `leapstream.Generator`, `numpy.random.Generator` and Numba.

    Parameters
    ----------
    seed
        A whole number below 2^64 gives the numbers of the Rust library and the program. A longer number, a
        sequence of numbers or a `SeedSequence` is hashed into a state. None takes a seed from the system.
    generator
        A spec, such as "pcg64", "mt19937:like=r" or "lcg:a=5,c=3,m=32".
    stream, substream
        The address to start from.
    state
        The generator's state words, in place of a seed.

    >>> import numpy as np
    >>> np.random.Generator(BitGenerator(42, generator="pcg64")).normal() == np.random.default_rng(42).normal()
    True
    """

    _engine: Engine
    _root: SeedSequence

    def __init__(
        self,
        seed: Seed = None,
        *,
        generator: str = DEFAULT_GENERATOR,
        stream: int = 0,
        substream: int = 0,
        state: Sequence[int] | None = None,
    ) -> None:
        if state is None:
            engine, root = _seeding.seeded(generator, seed)
        elif seed is None:
            numbers = _seeding.printed(state)
            engine = Engine(generator, None, numbers)
            root = SeedSequence(engine.state_words(numbers))
        else:
            raise ValueError("give a seed or a state, not both")
        stream = whole("stream", stream)
        substream = whole("substream", substream)
        if stream or substream:
            self._adopt(engine.at(stream, substream), root, _seeding.at_address(root, stream, substream))
        else:
            self._adopt(engine, root, root)

    def _adopt(self, engine: Engine, root: SeedSequence, spawner: SeedSequence) -> None:
        # NumPy's generators copy a pointer to the engine. So a second __init__ must not replace it.
        if hasattr(self, "_engine"):
            self._engine.load(engine.save())
        else:
            self._engine = engine
        self._root = root
        super().__init__(spawner)
        self._engine.attach(self.capsule)

    def _at(self, stream: int, substream: int) -> "BitGenerator":
        """A new bit generator at the start of another substream of this seed."""
        stream = whole("stream", stream)
        substream = whole("substream", substream)
        moved = BitGenerator.__new__(type(self))
        spawner = _seeding.at_address(self._root, stream, substream)
        moved._adopt(self._engine.at(stream, substream), self._root, spawner)
        moved._claims = self._claims
        return moved

    @on_first_use
    def _claims(self) -> Claims:
        return Claims()

    @property
    def lock(self) -> RLock:  # type: ignore[override]
        """Hold this to keep other threads from drawing. The thread that holds it may still draw."""
        return self._engine.lock()

    @property
    def generator(self) -> str:
        """The full spec of the generator."""
        return self._engine.generator()

    @property
    def seed(self) -> Any:
        """The seed that was given, or that the system gave. For a spawned child it is a `SeedSequence`."""
        return _seeding.at_address(self._root, 0, 0) if self._root.spawn_key else self._root.entropy

    @property
    def address(self) -> Address:
        """The stream, the substream, and the draws that were taken from it."""
        return Address(*self._engine.address())

    @property
    def state(self) -> dict[str, Any]:
        """The seed and the address as plain data, which JSON can hold. Assign it to go back to them.

        As in NumPy, it leaves out `seed_seq`, from which children are spawned. A pickle holds that too.
        """
        seed = {
            "entropy": np.asarray(self._root.entropy, object).tolist(),
            "spawn_key": list(self._root.spawn_key),
            "pool_size": self._root.pool_size,
        }
        plain_seed = json.loads(json.dumps(seed, default=int))
        return {"bit_generator": STATE_NAME, "state": json.loads(self._engine.save()), "seed": plain_seed}

    @state.setter
    def state(self, value: Mapping[str, Any]) -> None:
        if not isinstance(value, Mapping):
            raise TypeError("state must be a dict")
        if value.get("bit_generator") != STATE_NAME or not {"state", "seed"} <= value.keys():
            raise ValueError("state must be that of a leapstream.BitGenerator")
        root = SeedSequence(**value["seed"])
        self._engine.load(json.dumps(value["state"]))
        self._root = root

    def advance(self, delta: int, *, unit: Literal["doubles", "draws"] | None = None) -> "BitGenerator":
        """Passes over `delta` units at once, and returns itself. A negative number goes back.

        The `unit` "doubles" passes over what `random(delta)` would give, as NumPy's PCG64 does. The default is
        "draws", of which a float64 takes two on the default generator.
        """
        size = whole("delta", abs(delta), 127)
        if self._chosen_unit("advance", unit, "doubles") == "doubles":
            size = whole("the draws to pass", size * self._engine.draws_per_double(), 127)
        self._engine.advance(size if delta > 0 else -size)
        return self

    def random_raw(  # type: ignore[override]
        self, size: Size = None, output: bool = True, *, unit: Literal["uint64", "draws"] | None = None
    ) -> Any:
        """Raw random numbers, as uint64.

        With the `unit` "uint64" each has 64 random bits, as from NumPy's PCG64. The default is "draws", which are
        the generator's own values, and have 32 bits on the default generator.
        """
        if self._chosen_unit("random_raw", unit, "uint64") == "draws":
            with self.lock:
                return super().random_raw(size, output)  # type: ignore[call-overload]
        words = np.empty(() if size is None else size, np.uint64)
        self._engine.fill_integers(0, 2**64 - 1, words.reshape(-1), None)
        if not output:
            return None
        return words.item() if size is None else words

    def _chosen_unit(self, method: str, unit: str | None, numpys: str) -> str:
        """The unit that was asked for. Leaving it out is a trap wherever draws are not NumPy's 64 bits."""
        if unit not in (None, "draws", numpys):
            raise ValueError(f"unit is {unit!r}, but must be {numpys!r} or 'draws'")
        if unit is None and self._engine.modulus() != 2**64:
            warn(
                f"{method} counts in draws, and those of {self.generator} do not have the 64 bits of NumPy's default "
                f"generator; pass unit={numpys!r} for NumPy's meaning, or unit='draws' to keep this one",
                DrawWarning,
            )
        return unit or "draws"

    def jumped(self, jumps: int = 1) -> "BitGenerator":
        """A new bit generator that is this many streams farther on."""
        stream, substream, offset = self.address
        return self._at(stream + whole("jumps", jumps), substream).advance(offset, unit="draws")

    def spawn(self, n_children: int) -> list["BitGenerator"]:
        """New bit generators whose states are hashed from this one's seed, address and count of children."""
        with self.lock:
            children = self.seed_seq.spawn(whole("n_children", n_children, 31))  # type: ignore[attr-defined]
        return [type(self)(child, generator=self.generator) for child in children]

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (type(self), self._engine.save(), self._root, self.seed_seq)

    def __copy__(self) -> "BitGenerator":
        return copy.deepcopy(self)

    def __repr__(self) -> str:
        child = f", spawn_key={self._root.spawn_key}" if self._root.spawn_key else ""
        return f"{type(self).__name__}({self.generator!r}, seed={self._root.entropy}{child}, {self.address})"


def loaded(saved: str) -> Engine:
    engine = Engine(DEFAULT_GENERATOR, None, None)
    engine.load(saved)
    return engine


def _restored(kind: type[BitGenerator], saved: str, root: SeedSequence, spawner: SeedSequence) -> BitGenerator:
    """Pickles name this function, so it must keep its place and its arguments."""
    restored = BitGenerator.__new__(kind)
    restored._adopt(loaded(saved), root, spawner)
    return restored
