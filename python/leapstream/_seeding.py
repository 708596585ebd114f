"""From the kinds of seed that NumPy takes to the start of a generator's sequence.

A whole number below 2^64 is the seed of the Rust library and the program. Anything else is hashed into a
whole state by NumPy's `SeedSequence`.
"""

import operator
import random
import secrets
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.random import SeedSequence
from numpy.typing import NDArray

from ._native import Engine

Seed = int | np.integer[Any] | Sequence[int] | NDArray[np.integer[Any]] | SeedSequence | None

DEFAULT_GENERATOR = "philox4x32"
DEFAULT_POOL_SIZE = 4
MRG32K3A_MODULI = (4294967087,) * 3 + (4294944443,) * 3
# In a spawn key, an address follows this word. No generator spawns so many children.
ADDRESS_MARK = 2**32 - 1
# If so many seeds are refused, no seed will do.
MOST_ATTEMPTS = 100


class Root(NamedTuple):
    """What makes a `SeedSequence`. Making one takes longer than all else in a new generator, so it is put off."""

    entropy: Any
    spawn_key: tuple[int, ...] = ()
    pool_size: int = DEFAULT_POOL_SIZE

    @classmethod
    def of(cls, sequence: SeedSequence) -> "Root":
        return cls(sequence.entropy, sequence.spawn_key, sequence.pool_size)

    def sequence(self, more_keys: tuple[int, ...] = ()) -> SeedSequence:
        return SeedSequence(self.entropy, spawn_key=(*self.spawn_key, *more_keys), pool_size=self.pool_size)


def seeded(generator: str, seed: Seed) -> tuple[Engine, Root]:
    """The engine at the start of a seed's sequence, and the seed."""
    if seed is None:
        return _seeded_by_system(generator)
    if type(seed) is int and 0 <= seed < 2**64:
        return Engine(generator, seed, None), Root(seed)
    spec = generator if generator == DEFAULT_GENERATOR else Engine(generator, None, None).generator()
    seed = _without_sign(spec, seed)
    sequence = seed if isinstance(seed, SeedSequence) else SeedSequence(seed)
    entropy, spawn_key, pool_size = root = Root.of(sequence)
    if not spawn_key and isinstance(entropy, int | np.integer) and pool_size == DEFAULT_POOL_SIZE:
        if int(entropy) < 2**64:
            return Engine(spec, int(entropy), None), root
        if spec == "mt19937:like=python":
            return Engine(spec, None, printed(random.Random(int(entropy)).getstate()[1])), root
    if spec == "mt19937" and not isinstance(seed, SeedSequence):
        _, block, *_ = np.random.RandomState(seed).get_state()
        return Engine(spec, None, printed(block)), root  # type: ignore[arg-type]
    return hashed(spec, sequence), root


def hashed(spec: str, sequence: SeedSequence) -> Engine:
    return Engine.of_words(spec, _hashed_state(spec, sequence))


def of_numpy_state(state: Mapping[str, Any]) -> Engine | None:
    """The engine that goes on from the state dict of NumPy's PCG64 or MT19937."""
    name = state.get("bit_generator")
    try:
        if name == "PCG64":
            return Engine("pcg64", None, printed([state["state"]["state"], state["state"]["inc"]]))
        if name == "MT19937":
            return Engine("mt19937", None, printed([*state["state"]["key"], state["state"]["pos"]]))
    except (KeyError, TypeError):
        raise ValueError(f"this is not a whole state of NumPy's {name}") from None
    return None


def require_defaults(generator: str, stream: int, substream: int) -> None:
    """Refuses the settings of a seed where a generator was given in its place."""
    if generator != DEFAULT_GENERATOR or stream or substream:
        raise ValueError("generator, stream and substream go with a seed, not with a generator that exists")


def _without_sign(spec: str, seed: Seed) -> Seed:
    """Python drops the sign of a negative seed, and R takes its 32 bits."""
    if isinstance(seed, int | np.integer) and seed < 0:
        if spec.endswith("like=python"):
            return -int(seed)
        if spec.endswith("like=r") and seed >= -(2**31):
            return int(seed) + 2**32
    return seed


def printed(state: Iterable[int]) -> list[str]:
    """The numbers of a state, for the library to read as it reads `--state`."""
    return [str(operator.index(number)) for number in state]


def address_keys(stream: int, substream: int) -> tuple[int, ...]:
    """What an address adds to the spawn key, so that its children differ from those of any other."""
    return (ADDRESS_MARK, *divmod(stream, 2**32), *divmod(substream, 2**32)) if stream or substream else ()


def keyed_address_keys(id: int, step: int) -> tuple[int, ...]:
    """The same for the stream of a key. They are one word fewer."""
    return (ADDRESS_MARK, *divmod(id, 2**32), step)


def are_keyed(keys: tuple[int, ...]) -> bool:
    return len(keys) == 4 and keys[0] == ADDRESS_MARK


def _seeded_by_system(generator: str) -> tuple[Engine, Root]:
    modulus = Engine(generator, None, None).modulus()
    seed = secrets.randbits(64)
    for _ in range(MOST_ATTEMPTS):
        with suppress(ValueError):
            return Engine(generator, seed, None), Root(seed)
        # Some generators take only seeds below their modulus, and some of those seeds freeze.
        seed = secrets.randbelow(modulus)
    return Engine(generator, seed, None), Root(seed)


def _words(sequence: SeedSequence, count: int, dtype: type[np.uint32 | np.uint64]) -> list[int]:
    return sequence.generate_state(count, dtype).tolist()  # type: ignore[no-any-return]


def _hashed_state(spec: str, sequence: SeedSequence) -> list[int]:
    """The state of a generator for a hashed seed. For the two that NumPy has, it is NumPy's."""
    name = spec.partition(":")[0]
    if name == "philox4x32":
        # The key, the stream and the substream are all hashed, so 128 bits keep two sequences apart.
        key_low, key_high, substream, stream = _words(sequence, 4, np.uint32)
        return [key_low, key_high, 0, 0, substream, stream]
    if name == "xoshiro256pp":
        return _words(sequence, 4, np.uint64)
    if name == "pcg32":
        return _words(sequence, 2, np.uint64)
    if name == "mrg32k3a":
        words = _words(sequence, 6, np.uint64)
        return [1 + word % (modulus - 1) for word, modulus in zip(words, MRG32K3A_MODULI, strict=True)]
    if name == "pcg64":
        state = np.random.PCG64(sequence).state["state"]
        return [*divmod(state["state"], 2**64), *divmod(state["inc"], 2**64)]
    if name == "mt19937":
        return [int(word) for word in np.random.MT19937(sequence).state["state"]["key"]]
    raise ValueError(
        f"{name} is too short to keep hashed seeds apart, so it cannot spawn; "
        "give it a whole number below 2^64 as its seed, and use streams"
    )
