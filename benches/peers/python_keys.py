"""Keyed draws in Python, against the unkeyed or the hand-made."""

import time
import timeit

import leapstream
import numpy as np
import pandas as pd  # type: ignore[import-untyped, import-not-found, unused-ignore]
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

# The same for ids, choices and inversion.
CHOICE_ROWS = [
    ("ids of two columns", "leapstream.ids(frame, threads=1)", "pandas' `hash_pandas_object`", "hash_rows(frame)"),
    (
        "a choice among one's own 20",
        "key.choose(ids, utilities, offered, threads=1)",
        "keyed `gumbel` and `argmax`",
        "(utilities + key.bank(ids[:, None], offered, threads=1).gumbel()).argmax(1)",
    ),
    *(
        (
            f"`quantile`, {name}",
            f"leapstream.quantile('{name}', u, {ours}, threads=1)",
            "SciPy's `ppf`",
            f"stats.{theirs}",
        )
        for name, ours, theirs in [
            ("gamma", "shape=means", "gamma.ppf(u, means)"),
            ("beta", "a=means, b=3", "beta.ppf(u, means, 3)"),
            ("t", "dof=means", "t.ppf(u, means)"),
            ("negbinomial", "n=means, p=0.3", "nbinom.ppf(u, means, 0.3)"),
            ("normal", "sd=means", "norm.ppf(u, 0, means)"),
            ("truncnormal", "low=-1, high=means", "truncnorm.ppf(u, -1, means)"),
        ]
    ),
    (
        "`cdf`, gamma",
        "leapstream.cdf('gamma', 50 * u, shape=means, threads=1)",
        "SciPy's `cdf`",
        "stats.gamma.cdf(50 * u, means)",
    ),
]


def hashed(ids: NDArray[np.uint64]) -> NDArray[np.float64]:
    """A uniform for each id, by SplitMix64."""
    words = ids * np.uint64(0x9E3779B97F4A7C15) + np.uint64(3)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        words = (words ^ words >> np.uint64(shift)) * np.uint64(factor)
    return np.asarray(((words ^ words >> np.uint64(31)) >> np.uint64(11)) * 2.0**-53)


RNG = np.random.default_rng(1)
SERIALS = np.array([f"2021HU{number // 3:07d}" for number in range(IDS)])
NAMES = {
    "key": leapstream.Key(1),
    "rng": RNG,
    "ids": RNG.integers(2**64, size=IDS, dtype=np.uint64),
    "means": RNG.uniform(1, 50, IDS),
    "utilities": RNG.normal(size=(IDS, ALTERNATIVES)),
    "offered": RNG.integers(5000, size=(IDS, ALTERNATIVES)),
    "u": RNG.random(IDS),
    "frame": pd.DataFrame({"serial": SERIALS, "member": np.arange(IDS) % 3}),
    "hash_rows": lambda frame: pd.util.hash_pandas_object(frame, index=False),
    "leapstream": leapstream,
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
