"""Integrals and expectations."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import Running, array_of, optional_whole, whole
from ._result import Result, reported
from ._seeding import DEFAULT_GENERATOR
from ._source import JobSeed, engine_for

Integrand = str | Callable[..., ArrayLike]
Range = tuple[float | str, float | str]

DEFAULT_POINTS = 10**6
DEFAULT_SOBOL_POINTS = 2**20
# With a target, the count only keeps a hopeless run from going on for ever.
DEFAULT_POINTS_WITH_TARGET = 10**11


def integrate(
    integrand: Integrand | Sequence[Integrand],
    over: Mapping[str, Range] | Sequence[Range] = (),
    *,
    variables: Mapping[str, str] | None = None,
    n: float | None = None,
    sampling: str = "plain",
    randomisations: int | None = None,
    antithetic: bool = False,
    stratify: int | None = None,
    controls: Mapping[str, float] | None = None,
    target_error: float | None = None,
    confidence: float = 0.95,
    tabulated: bool = False,
    seed: JobSeed = "default",
    generator: str = DEFAULT_GENERATOR,
    stream: int = 0,
    substream: int = 0,
    backend: str = "auto",
    device: int | None = None,
    threads: int | None = None,
) -> Result:
    """Estimates an integral or an expectation. The result has `estimate`, `std_error`, `ci_low`, `ci_high` and `n`.

    Parameters
    ----------
    integrand
        An expression such as "exp(-x^2)", a function of arrays, or a list of up to 8. A function gets one
        array for each variable: by name if its parameters have their names, and else the random variables
        first and then the ranges. It runs on the calling thread, and never on a GPU.
    over
        The ranges, outermost first. A bound may be infinite, or an expression of the outer variables. The
        ranges of a plain list are named x0, x1 and so on.
    variables
        Random variables and their specs, such as {"z": "normal:mean=0,sd=1"}.
    n
        The points, or the most points if there is a `target_error`. It is about a million by default.
    sampling
        "plain", "sobol" for smooth integrands, "adaptive" for peaks, or "adaptive-sobol".
    controls
        Expressions whose integrals are known, with those values.
    seed
        By default it is the program's, so a job repeats. None takes one from the system. With a generator of
        ours, the job starts at its address and does not move it.
    backend
        "auto", "scalar", "simd" or "gpu".

    The other parameters are the options of `leapstream integrate`.

    >>> round(integrate("exp(-(x+y))", {"x": (0, "inf"), "y": (0, "x")}, sampling="sobol").estimate, 4)
    0.5
    """
    ranges = _named_ranges(over)
    random_variables = list(dict(variables or {}).items())
    names = [name for name, *_ in [*random_variables, *ranges]]
    integrands = [integrand] if isinstance(integrand, str) or callable(integrand) else list(integrand)
    if threads is None and any(map(callable, integrands)):
        # Functions all run on the calling thread, so other threads would mostly wait.
        threads = 1
    settings = {
        "n": _default_points(sampling, target_error) if n is None else whole("n", n),
        "integrands": [_described(each, names) for each in integrands],
        "variables": random_variables,
        "over": ranges,
        "controls": list(dict(controls or {}).items()),
        "sampling": sampling,
        "randomisations": optional_whole("randomisations", randomisations, 32),
        "antithetic": bool(antithetic),
        "stratify": optional_whole("stratify", stratify, 32),
        "target_error": target_error,
        "confidence": confidence,
        "tabulated": bool(tabulated),
    }
    engine = engine_for(seed, generator, stream, substream)
    return reported(_native.integrate(engine, settings, Running.checked(backend, device, threads)))


def _default_points(sampling: str, target_error: float | None) -> int:
    if target_error is not None:
        return DEFAULT_POINTS_WITH_TARGET
    return DEFAULT_SOBOL_POINTS if "sobol" in sampling else DEFAULT_POINTS


def _named_ranges(over: Mapping[str, Range] | Sequence[Range]) -> list[tuple[str, str, str]]:
    named = over if isinstance(over, Mapping) else {f"x{number}": bounds for number, bounds in enumerate(over)}
    ranges = []
    for name, bounds in named.items():
        if isinstance(bounds, str) or np.shape(bounds) != (2,):
            raise ValueError(f"the range of {name} must be a pair of bounds, as in over={{'x': (0, 1)}}")
        start, end = (bound if isinstance(bound, str) else repr(float(bound)) for bound in bounds)
        ranges.append((name, start, end))
    return ranges


def _described(integrand: Integrand, names: list[str]) -> tuple[str, Callable[..., NDArray[np.float64]] | None]:
    """An expression, or else a name and a function that returns one float64 for each point."""
    if isinstance(integrand, str):
        return integrand, None
    if not callable(integrand):
        raise TypeError(f"an integrand is an expression or a function, not {type(integrand).__name__}")
    takes_names = False
    # A function that is written in C may have no signature.
    with suppress(TypeError, ValueError):
        parameters = inspect.signature(integrand).parameters.values()
        takes_names = set(names) <= {each.name for each in parameters if each.kind != each.POSITIONAL_ONLY}

    def evaluate(*points: NDArray[np.float64]) -> NDArray[np.float64]:
        returned = integrand(**dict(zip(names, points, strict=True))) if takes_names else integrand(*points)
        values = array_of("the integrand", returned).astype(np.float64, casting="same_kind")
        if values.shape == points[0].shape:
            return values
        raise ValueError(f"the integrand returned the shape {values.shape}, but must give one value for each point")

    return str(getattr(integrand, "__name__", "function")), evaluate
