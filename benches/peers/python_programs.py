"""Small programs as users of NumPy write them, timed whole on its generator and on ours."""

import heapq
import time
import warnings
from collections.abc import Callable, Iterator
from statistics import median

import leapstream
import numba
import numpy as np
from numpy.random import Generator

ROUNDS = 9
OBSERVED = np.random.default_rng(0).normal(np.repeat([-2, 2], [200, 300]))


def ring(rng: Generator, cars: int, steps: int) -> None:
    """The Nagel-Schreckenberg road."""
    cells = 5 * cars
    places = np.sort(rng.choice(cells, cars, replace=False))
    speeds = np.zeros(cars, int)
    for _ in range(steps):
        gaps = (np.roll(places, -1) - places - 1) % cells
        dawdles = rng.random(cars) < 0.3
        speeds = np.maximum(np.minimum(np.minimum(speeds + 1, 5), gaps) - dawdles, 0)
        places = (places + speeds) % cells


def agents(rng: Generator, count: int, steps: int) -> None:
    """Agents share their wealth with a random partner, and have windfalls."""
    wealth = np.ones(count)
    for _ in range(steps):
        shared = 0.5 * (wealth + wealth[rng.integers(count, size=count)])
        wealth = np.abs(rng.normal(shared, 0.1))
        windfalls = rng.binomial(rng.poisson(wealth), 0.3)
        wealth += 0.01 * windfalls - 0.003 * wealth


def queue(rng: Generator) -> None:
    """Two servers, and three kinds of customer."""
    free_at = [0.0, 0.0]
    clock = 0.0
    for _ in range(3000):
        clock += rng.exponential(1)
        kind = rng.choice(3, p=[0.5, 0.3, 0.2])
        service = rng.lognormal(0.2 + 0.1 * kind, 0.4)
        heapq.heapreplace(free_at, max(clock, free_at[0]) + service)


def gibbs(rng: Generator) -> None:
    """A mixture of two normal distributions."""
    means = np.array([-1.0, 1.0])
    precisions = np.ones(2)
    share = 0.5
    for _ in range(400):
        heights = (
            np.sqrt(precisions) * np.exp(-0.5 * precisions * (OBSERVED[:, None] - means) ** 2) * [1 - share, share]
        )
        is_second = rng.random(len(OBSERVED)) < heights[:, 1] / heights.sum(1)
        for part, members in enumerate((OBSERVED[~is_second], OBSERVED[is_second])):
            certainty = 0.01 + len(members) * precisions[part]
            means[part] = rng.normal(precisions[part] * members.sum() / certainty, certainty**-0.5)
            squares = ((members - means[part]) ** 2).sum()
            precisions[part] = rng.gamma(1 + len(members) / 2, 1 / (1 + squares / 2))
        share = rng.beta(1 + is_second.sum(), 1 + (~is_second).sum())


def thompson(rng: Generator) -> None:
    """A bandit with five arms."""
    chances = [0.04, 0.05, 0.06, 0.045, 0.055]
    wins_and_losses = [[1, 1] for _ in chances]
    for _ in range(4000):
        arm = max(range(len(chances)), key=lambda arm: rng.beta(wins_and_losses[arm][0], wins_and_losses[arm][1]))
        wins_and_losses[arm][rng.random() >= chances[arm]] += 1


def epidemic(rng: Generator) -> None:
    """A branching process with superspreaders, imported cases and births."""
    healthy, ill = 10**6, 100
    for _ in range(2000):
        infected = rng.negative_binomial(0.3 * ill, 0.3 / (0.3 + 1.02e-6 * healthy))
        ill = min(infected, healthy) + 5
        healthy = max(healthy - ill, 0) + 1000 * (healthy < 990_000)


def walk(rng: Generator) -> float:
    place = 0.0
    for _ in range(2_000_000):
        place += rng.normal() * rng.random()
    return place


PROGRAMS: dict[str, Callable[[Generator], object]] = {
    "a ring road of 100 cars": lambda rng: ring(rng, 100, 2000),
    "one of 100,000": lambda rng: ring(rng, 10**5, 20),
    "100 trading agents": lambda rng: agents(rng, 100, 500),
    "100,000 of them": lambda rng: agents(rng, 10**5, 4),
    "a queue": queue,
    "a Gibbs sampler": gibbs,
    "Thompson sampling": thompson,
    "an epidemic": epidemic,
    "a bootstrap": lambda rng: [rng.choice(OBSERVED[:100], 100).mean() for _ in range(2000)],
    "paths of prices": lambda rng: np.exp(rng.normal(0, 0.01, (10_000, 250)).cumsum(1)[:, -1]).mean(),
    "a random walk in Numba": numba.njit(walk),
}


def seconds(program: Callable[[Generator], object], rng: Generator) -> float:
    started = time.process_time()
    program(rng)
    return time.process_time() - started


def ratio(program: Callable[[Generator], object], tables: bool) -> float:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", leapstream.PerformanceWarning)
        return median(
            seconds(program, np.random.default_rng(seed))
            / seconds(program, leapstream.default_rng(seed, threads=1, tables=tables))
            for seed in range(ROUNDS)
        )


def table() -> Iterator[str]:
    yield "| Program | Default | `tables=False` |"
    yield "|---|--:|--:|"
    for label, program in PROGRAMS.items():
        yield f"| {label} | {ratio(program, True):.2f} | {ratio(program, False):.2f} |"
