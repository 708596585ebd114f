"""Every method of the Python generator at several sizes, against NumPy's."""

import timeit
from collections.abc import Iterator
from statistics import median
from typing import Any, NamedTuple

import leapstream
import numpy as np

SIZES = [None, 10, 1000, 100_000]
ROUNDS = 5
SECONDS = 0.001

LAWS: dict[str, tuple[float, ...]] = {
    "beta": (2, 5),
    "binomial": (30, 0.3),
    "chisquare": (4,),
    "exponential": (2,),
    "f": (5, 10),
    "gamma": (2.5, 2),
    "geometric": (0.2,),
    "gumbel": (1, 2),
    "hypergeometric": (15, 30, 12),
    "integers": (3, 100),
    "laplace": (1, 2),
    "logistic": (1, 2),
    "lognormal": (1, 0.5),
    "logseries": (0.6,),
    "negative_binomial": (3, 0.4),
    "noncentral_chisquare": (3, 2),
    "noncentral_f": (3, 20, 2),
    "normal": (1, 2),
    "pareto": (3,),
    "poisson": (10,),
    "power": (3,),
    "random": (),
    "rayleigh": (2,),
    "standard_cauchy": (),
    "standard_exponential": (),
    "standard_gamma": (2.5,),
    "standard_normal": (),
    "standard_t": (5,),
    "triangular": (0, 1, 4),
    "uniform": (1, 2),
    "vonmises": (0, 4),
    "wald": (3, 2),
    "weibull": (1.5,),
    "zipf": (2.5,),
}
# `n` is the size. The second list needs one.
OTHER_CALLS = [
    "choice(100, n)",
    "choice(p, n, p=p)",
    "dirichlet(p, n)",
    "multinomial(20, p, n)",
    "multivariate_normal(p, cov, n)",
    "random(n, np.float32)",
]
SIZED_CALLS = [
    "bytes(n)",
    "choice(2 * n, n, replace=False)",
    "choice(n, n // 2, replace=False, p=even)",
    "integers(100, size=n, dtype=np.int32)",
    "normal(size=np.int64(n))",
    "permutation(n)",
    "random(out=out)",
    "shuffle(items)",
    "shuffle(out)",
]
# These run NumPy's code on our bits in either form.
NUMPYS_CALLS = ["multivariate_hypergeometric([5, 9, 3], 7, n)"]
NUMPYS_SIZED_CALLS = ["permuted(out)"]
# With tables, so do these, and the next where a parameter is an array.
NUMPYS_WITH_TABLES = (
    *("dirichlet", "hypergeometric", "logseries", "multinomial", "multivariate_normal", "noncentral_", "vonmises"),
    *("wald", "zipf", "choice(n, n // 2"),
)
NUMPYS_FOR_ARRAYS = ("chisquare", "f(", "geometric", "negative_binomial", "pareto", "standard_t", "triangular")
MAKING = ["default_rng(7)", "rng.spawn(10)", "rng.bit_generator.state"]


class Cell(NamedTuple):
    ratio: float
    call: str
    size: int | None
    runs_numpys_code: bool


def ratio(statement: str, names: dict[str, Any], tables: bool) -> float:
    """NumPy's time over ours."""
    ours = {"rng": leapstream.default_rng(1, threads=1, tables=tables), "default_rng": leapstream.default_rng}
    theirs = {"rng": np.random.default_rng(1), "default_rng": np.random.default_rng}
    our_timer, their_timer = (timeit.Timer(statement, globals={**names, **side}) for side in (ours, theirs))
    their_timer.timeit(1)
    repeats = max(int(SECONDS / their_timer.timeit(1)), 1)
    our_timer.timeit(5 * repeats)
    return median(their_timer.timeit(repeats) / our_timer.timeit(repeats) for _ in range(ROUNDS))


def cells(tables: bool) -> Iterator[Cell]:
    for size in SIZES:
        length = size or 1
        names: dict[str, Any] = {"np": np, "n": size, "p": np.array([0.5, 0.3, 0.2]), "cov": np.eye(3) + 0.5}
        names |= {"out": np.zeros(length), "items": list(range(length)), "even": np.full(length, 1 / length)}
        numpys = NUMPYS_CALLS + (NUMPYS_SIZED_CALLS if size else [])
        calls = [f"{law}({''.join(f'{each}, ' for each in numbers)}size=n)" for law, numbers in LAWS.items()]
        for call in calls + OTHER_CALLS + (SIZED_CALLS if size else []) + numpys:
            is_numpys = call in numpys or tables and call.startswith(NUMPYS_WITH_TABLES)
            yield Cell(ratio(f"rng.{call}", names, tables), call, size, is_numpys)
        for law, numbers in LAWS.items():
            if size and numbers:
                call = f"{law}(*arrays)"
                is_numpys = tables and call.startswith(NUMPYS_WITH_TABLES + NUMPYS_FOR_ARRAYS)
                arrays = [np.full(size, number) for number in numbers]
                yield Cell(ratio(f"rng.{call}", {"arrays": arrays}, tables), call, size, is_numpys)


def table() -> Iterator[str]:
    yield "| Calls | Cells | Below 1 | Median | The worst |"
    yield "|---|--:|--:|--:|---|"
    for tables, form in ((True, "default"), (False, "`tables=False`")):
        measured = sorted(cells(tables), key=lambda cell: cell.ratio)
        for is_numpys, kernels in ((False, "our kernels"), (True, "NumPy's code")):
            group = [cell for cell in measured if cell.runs_numpys_code == is_numpys]
            worst = "; ".join(f"{cell.ratio:.2f} for `{cell.call}` at {cell.size}" for cell in group[:2])
            losses = sum(cell.ratio < 1 for cell in group)
            middle = median(cell.ratio for cell in group)
            yield f"| {form}, on {kernels} | {len(group)} | {losses} | {middle:.2f} | {worst} |"
    for statement in MAKING:
        yield f"| `{statement}` | | | {ratio(statement, {}, True):.2f} | |"
