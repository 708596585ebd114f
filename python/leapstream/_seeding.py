"""From the kinds of seed that NumPy takes to the start of a generator's sequence.

A whole number below 2^64 is the seed of the Rust library and the program. Anything else is hashed into a
whole state by NumPy's `SeedSequence`.
"""

import operator
import random
import secrets
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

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


def seeded(generator: str, seed: Seed) -> tuple[Engine, SeedSequence]:
    """The engine at the start of a seed's sequence, and the seed as a `SeedSequence`."""
    if seed is None:
        return _seeded_by_system(generator)
    spec = Engine(generator, None, None).generator()
    seed = _without_sign(spec, seed)
    sequence = seed if isinstance(seed, SeedSequence) else SeedSequence(seed)
    entropy = sequence.entropy
    if isinstance(entropy, int | np.integer) and not sequence.spawn_key and sequence.pool_size == DEFAULT_POOL_SIZE:
        if int(entropy) < 2**64:
            return Engine(spec, int(entropy), None), sequence
        if spec == "mt19937:like=python":
            return Engine(spec, None, printed(random.Random(int(entropy)).getstate()[1])), sequence
    if spec == "mt19937" and not isinstance(seed, SeedSequence):
        _, block, *_ = np.random.RandomState(seed).get_state()
        return Engine(spec, None, printed(block)), sequence  # type: ignore[arg-type]
    return Engine(spec, None, printed(_hashed_state(spec, sequence))), sequence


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


def at_address(root: SeedSequence, stream: int, substream: int) -> SeedSequence:
    """A new sequence to spawn the children of one address, which differ from those of any other."""
    words = (ADDRESS_MARK, *divmod(stream, 2**32), *divmod(substream, 2**32)) if stream or substream else ()
    return SeedSequence(root.entropy, spawn_key=(*root.spawn_key, *words), pool_size=root.pool_size)


def _seeded_by_system(generator: str) -> tuple[Engine, SeedSequence]:
    modulus = Engine(generator, None, None).modulus()
    seed = secrets.randbits(64)
    for _ in range(MOST_ATTEMPTS):
        with suppress(ValueError):
            return Engine(generator, seed, None), SeedSequence(seed)
        # Some generators take only seeds below their modulus, and some of those seeds freeze.
        seed = secrets.randbelow(modulus)
    return Engine(generator, seed, None), SeedSequence(seed)


def _hashed_state(spec: str, sequence: SeedSequence) -> list[int]:
    """The state of a generator for a hashed seed. For the two that NumPy has, it is NumPy's."""

    def words(count: int, dtype: type[np.uint32 | np.uint64]) -> list[int]:
        return [int(word) for word in sequence.generate_state(count, dtype)]

    name = spec.partition(":")[0]
    if name == "philox4x32":
        # The key, the stream and the substream are all hashed, so 128 bits keep two sequences apart.
        key_low, key_high, substream, stream = words(4, np.uint32)
        return [key_low, key_high, 0, 0, substream, stream]
    if name == "xoshiro256pp":
        return words(4, np.uint64)
    if name == "pcg32":
        return words(2, np.uint64)
    if name == "mrg32k3a":
        return [1 + word % (modulus - 1) for word, modulus in zip(words(6, np.uint64), MRG32K3A_MODULI, strict=True)]
    if name == "pcg64":
        state = np.random.PCG64(sequence).state["state"]
        return [state["state"], state["inc"]]
    if name == "mt19937":
        return [int(word) for word in np.random.MT19937(sequence).state["state"]["key"]]
    raise ValueError(
        f"{name} is too short to keep hashed seeds apart, so it cannot spawn; "
        "give it a whole number below 2^64 as its seed, and use streams"
    )
