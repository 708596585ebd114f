"""The engine as one of NumPy's bit generators."""

import copy
import functools
import json
from collections.abc import Mapping, Sequence
from threading import RLock
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.random import SeedSequence
from numpy.random.bit_generator import SeedlessSeedSequence

from . import _seeding
from ._arguments import Size, whole
from ._claims import Claims
from ._native import DrawWarning, Engine
from ._on_first_use import on_first_use
from ._seeding import DEFAULT_GENERATOR, Root, Seed
from ._warnings import warn

STATE_NAME = "leapstream"
# NumPy's class keeps this. Ours makes its own sequence when one is asked for.
NO_SEQUENCE = SeedlessSeedSequence()
# The classes of other generators than the default are named by this and their specs, in hexadecimal.
CLASS_PREFIX = "BitGenerator_"

# The draws between the steps of a key, and those of them that an id may use.
STEP_LENGTH = 2**34
DRAWS_IN_STEP = STEP_LENGTH - 4
NO_NEIGHBOURS = (
    "the streams and substreams beside a keyed stream belong to other ids; "
    "for another source of randomness, take a child of the key, as in key.child('service')"
)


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

    # Most instances then need no dict, which makes them smaller and quicker to make.
    __slots__ = ("__dict__", "__weakref__", "_address_keys", "_engine", "_root")
    _engine: Engine
    _root: Root
    # What this address adds to the spawn key of the root.
    _address_keys: tuple[int, ...]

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
            root = Root(engine.state_words(numbers))
        else:
            raise ValueError("give a seed or a state, not both")
        if stream == substream == 0:
            self._adopt(engine, root, (), seed if isinstance(seed, SeedSequence) else None)
        else:
            stream = whole("stream", stream)
            substream = whole("substream", substream)
            self._adopt(engine.at(stream, substream), root, _seeding.address_keys(stream, substream))
        if generator != DEFAULT_GENERATOR or type(self) is not BitGenerator:
            self._take_class_of_generator()

    def _adopt(
        self, engine: Engine, root: Root, address_keys: tuple[int, ...], spawner: SeedSequence | None = None
    ) -> None:
        # NumPy's generators copy a pointer to the engine. So a second __init__ must not replace it.
        if hasattr(self, "_engine"):
            self._load(engine.save())
            vars(self).pop("_seed_seq", None)
        else:
            self._engine = engine
        self._root = root
        self._address_keys = address_keys
        if spawner is not None:
            vars(self)["_seed_seq"] = spawner
        try:
            np.random.BitGenerator.__init__(self, NO_SEQUENCE)  # type: ignore[arg-type]
        except RuntimeError as error:
            # That is how Python says that there is no memory for a lock.
            raise MemoryError from error
        self._engine.attach(self.capsule)

    def _load(self, saved: str) -> None:
        self._engine.load(saved)
        vars(self).pop("_plain_source", None)

    def _take_class_of_generator(self) -> None:
        """SciPy and Dask make children by `type(bit_generator)(seed)`, so the class must know the generator."""
        if _public_class(type(self)) is BitGenerator:
            self.__class__ = _class_of(self.generator)

    @classmethod
    def _of(
        cls, engine: Engine, root: Root, address_keys: tuple[int, ...], spawner: SeedSequence | None = None
    ) -> "BitGenerator":
        new = BitGenerator.__new__(cls)
        new._adopt(engine, root, address_keys, spawner)
        return new

    @staticmethod
    def _keyed(key: int, id: int, step: int) -> "BitGenerator":
        """Its children differ from those of any other id or step."""
        return BitGenerator._of(Engine.keyed_stream(key, id, step), Root(key), _seeding.keyed_address_keys(id, step))

    def _warn_if_keyed(self) -> None:
        if _seeding.are_keyed(self._address_keys):
            warn(NO_NEIGHBOURS, DrawWarning)

    def _at(self, stream: int, substream: int) -> "BitGenerator":
        """A new bit generator at the start of another substream of this seed."""
        stream = whole("stream", stream)
        substream = whole("substream", substream)
        self._warn_if_keyed()
        moved = self._of(self._engine.at(stream, substream), self._root, _seeding.address_keys(stream, substream))
        moved._claims = self._claims
        return moved

    @on_first_use
    def _seed_seq(self) -> SeedSequence:
        return self._root.sequence(self._address_keys)

    @property
    def seed_seq(self) -> SeedSequence:
        """The sequence from which children are spawned."""
        return self._seed_seq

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
        return self._root.sequence() if self._root.spawn_key else self._root.entropy

    @property
    def address(self) -> Address:
        """The stream, the substream, and the draws that were taken from it."""
        return Address(*self._engine.address())

    @property
    def state(self) -> dict[str, Any]:
        """The seed and the address as plain data, which JSON can hold. Assign it to go back to them.

        As in NumPy, it leaves out `seed_seq`, from which children are spawned. A pickle holds that too.
        """
        entropy, spawn_key, pool_size = self._root
        source = self._plain_source
        if source is None:
            saved = json.loads(self._engine.save())
            entropy, spawn_key = json.loads(json.dumps([np.asarray(entropy, object).tolist(), spawn_key], default=int))
        else:
            offset = self._engine.offset()
            source = {**source, "offset": str(offset) if offset else None}
            saved = {"format": 1, "source": source, "columns": {"streams": 1}, "stepped": None}
        seed = {"entropy": entropy, "spawn_key": [*spawn_key], "pool_size": pool_size}
        return {"bit_generator": STATE_NAME, "state": saved, "seed": seed}

    @state.setter
    def state(self, value: Mapping[str, Any]) -> None:
        if not isinstance(value, Mapping):
            raise TypeError("state must be a dict")
        engine = _seeding.of_numpy_state(value)
        if engine is not None and engine.generator() == self.generator:
            saved = engine.save()
            root = Root([int(word) for word in json.loads(saved)["source"]["state"]])
        elif engine is not None:
            raise ValueError(f"this state of NumPy's needs generator={engine.generator()!r}")
        elif value.get("bit_generator") == STATE_NAME and {"state", "seed"} <= value.keys():
            saved = json.dumps(value["state"])
            root = Root.of(SeedSequence(**value["seed"]))
        else:
            raise ValueError("state must be that of a leapstream.BitGenerator, or of NumPy's PCG64 or MT19937")
        # The children stay those of the earlier seed, as in NumPy.
        _ = self._seed_seq
        self._load(saved)
        self._root = root
        self._take_class_of_generator()

    @on_first_use
    def _plain_source(self) -> dict[str, Any] | None:
        """The saved source, if the seed is one number and only the offset changes as values are drawn."""
        saved = json.loads(self._engine.save())
        is_plain = type(self._root.entropy) is int and not self._root.spawn_key
        return saved["source"] if is_plain and saved["stepped"] is None and saved["source"]["state"] is None else None

    def advance(self, delta: int, *, unit: Literal["doubles", "draws"] | None = None) -> "BitGenerator":
        """Passes over `delta` units at once, and returns itself. A negative number goes back.

        The `unit` "doubles" passes over what `random(delta)` would give, as NumPy's PCG64 does. The default is
        "draws", of which a float64 takes two on the default generator.
        """
        size = whole("delta", abs(delta), 127)
        if self._chosen_unit("advance", unit, "doubles") == "doubles":
            size = whole("the draws to pass", size * self._engine.draws_per_double(), 127)
        draws = size if delta > 0 else -size
        self._engine.advance(draws)
        if _seeding.are_keyed(self._address_keys):
            _warn_if_past_step(self._engine.offset() - draws, draws)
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
        self._engine.drawer(True, None, None).fill_integers(0, 2**64 - 1, words.reshape(-1))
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
            children = self._seed_seq.spawn(whole("n_children", n_children, 31))
        spec = self.generator
        if _public_class(type(self)) is not BitGenerator:
            return [type(self)(child, generator=spec) for child in children]
        return [self._of(_seeding.hashed(spec, child), Root.of(child), (), child) for child in children]

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (_public_class(type(self)), self._engine.save(), self._root.sequence(), self._seed_seq)

    def __copy__(self) -> "BitGenerator":
        return copy.deepcopy(self)

    def __repr__(self) -> str:
        child = f", spawn_key={self._root.spawn_key}" if self._root.spawn_key else ""
        return f"{type(self).__name__}({self.generator!r}, seed={self._root.entropy}{child}, {self.address})"


def _warn_if_past_step(offset: int, draws: int) -> None:
    if not 0 <= offset % STEP_LENGTH + draws < DRAWS_IN_STEP:
        warn(
            "an id has 2^34-4 draws at each step, so this keyed stream now repeats the numbers of another step",
            DrawWarning,
        )


def loaded(saved: str) -> Engine:
    engine = Engine(DEFAULT_GENERATOR, None, None)
    engine.load(saved)
    return engine


def _restored(kind: type[BitGenerator], saved: str, root: SeedSequence, spawner: SeedSequence) -> BitGenerator:
    """Pickles name this function, so it must keep its place and its arguments."""
    restored = kind._of(loaded(saved), Root.of(root), spawner.spawn_key[len(root.spawn_key) :], spawner)
    restored._take_class_of_generator()
    return restored


@functools.cache
def _class_of(spec: str) -> type[BitGenerator]:
    """The class whose default is this generator."""
    if spec == DEFAULT_GENERATOR:
        return BitGenerator
    members = {
        "__init__": functools.partialmethod(BitGenerator.__init__, generator=spec),
        "__doc__": BitGenerator.__doc__,
        "__module__": __name__,
        "__qualname__": CLASS_PREFIX + spec.encode().hex(),
    }
    return type(BitGenerator.__name__, (BitGenerator,), members)


def _public_class(kind: type[BitGenerator]) -> type[BitGenerator]:
    return BitGenerator if kind.__qualname__.startswith(CLASS_PREFIX) else kind


def __getattr__(name: str) -> type[BitGenerator]:
    """Lets pickle find the class of a generator."""
    if not name.startswith(CLASS_PREFIX):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _class_of(bytes.fromhex(name.removeprefix(CLASS_PREFIX)).decode())
