"""The same calls of our Python package and of NumPy."""

import time
import timeit

import leapstream
import numpy as np

ARRAY_LEN = 100_000

ARRAYS = [
    "random(n)",
    "random(n, np.float32)",
    "integers(100, size=n)",
    "normal(size=n)",
    "normal(50, 8, n)",
    "exponential(4, n)",
    "gamma(2.5, size=n)",
    "beta(2, 5, n)",
    "poisson(10, n)",
    "poisson(means)",
    "gamma(means)",
    "permutation(n)",
]

MEANS = np.random.default_rng(1).uniform(1, 50, ARRAY_LEN)


def timer(name: str, seconds: float) -> float:
    """A name is python/GENERATOR/CALL, where NumPy's generator is called numpy."""
    _, generator, call = name.split("/", 2)
    rng = (
        np.random.default_rng(1) if generator == "numpy" else leapstream.default_rng(1, generator=generator, threads=1)
    )
    work = timeit.Timer(f"rng.{call}", globals={"rng": rng, "np": np, "n": ARRAY_LEN, "means": MEANS})
    work.timeit(1)
    end = time.perf_counter() + seconds
    times = []
    while time.perf_counter() < end:
        times.append(work.timeit(1))
    return len(times) * ARRAY_LEN / sum(times)
