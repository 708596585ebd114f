"""Keyed draws in Python, against the unkeyed or the hand-made."""

import time
import timeit

import leapstream
import numpy as np
from numpy.typing import NDArray
from scipy import stats  # type: ignore[import-untyped, import-not-found, unused-ignore]

IDS = 100_000
ALTERNATIVES = 20

# Each row's label, our statement, what it is against, and that statement.
ROWS = [
    ("uniforms", "key.bank(ids, 3, threads=1).random()", "NumPy's unkeyed `random`", "rng.random(len(ids))"),
    ("normals", "key.bank(ids, 3, threads=1).normal()", "its `standard_normal`", "rng.standard_normal(len(ids))"),
    (
        "gamma",
        "key.bank(ids, 3, threads=1).gamma(means)",
        "a hash and SciPy's `ppf`",
        "stats.gamma.ppf(hashed(ids), means)",
    ),
    ("Poisson", "key.bank(ids, 3, threads=1).poisson(means)", "the same", "stats.poisson.ppf(hashed(ids), means)"),
    (
        f"`choose`, {ALTERNATIVES} alternatives",
        "key.choose(ids, utilities, threads=1)",
        "NumPy's `gumbel` and `argmax`",
        "(utilities + rng.gumbel(size=utilities.shape)).argmax(1)",
    ),
]


def hashed(ids: NDArray[np.uint64]) -> NDArray[np.float64]:
    """A uniform for each id, by SplitMix64."""
    words = ids * np.uint64(0x9E3779B97F4A7C15) + np.uint64(3)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        words = (words ^ words >> np.uint64(shift)) * np.uint64(factor)
    return np.asarray(((words ^ words >> np.uint64(31)) >> np.uint64(11)) * 2.0**-53)


RNG = np.random.default_rng(1)
NAMES = {
    "key": leapstream.Key(1),
    "rng": RNG,
    "ids": RNG.integers(2**64, size=IDS, dtype=np.uint64),
    "means": RNG.uniform(1, 50, IDS),
    "utilities": RNG.normal(size=(IDS, ALTERNATIVES)),
    "stats": stats,
    "hashed": hashed,
}


def timer(name: str, seconds: float) -> float:
    """A name is keys/STATEMENT. The rate counts ids."""
    work = timeit.Timer(name.removeprefix("keys/"), globals=NAMES)
    end = time.perf_counter() + seconds
    times = [work.timeit(1)]
    while time.perf_counter() < end:
        times.append(work.timeit(1))
    return len(times) * IDS / sum(times)
