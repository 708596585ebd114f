"""Sobol points, tests, traffic, analysis and verification. `integrate` explains the arguments that they share."""

import io
import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import Running, array_of, optional_whole, whole
from ._bit_generator import BitGenerator
from ._result import Result, reported
from ._seeding import DEFAULT_GENERATOR, printed
from ._source import JobSeed, engine_for

DEFAULT_ALPHAS = {"basic": 0.05, "strong": 0.0005}


def sobol(
    dim: int,
    n: float,
    *,
    scramble: bool = True,
    skip: int = 0,
    seed: JobSeed = "default",
    generator: str = DEFAULT_GENERATOR,
    stream: int = 0,
    substream: int = 0,
    backend: str = "auto",
    device: int | None = None,
    threads: int | None = None,
) -> NDArray[np.float64]:
    """An array of `n` Sobol points with `dim` coordinates each, from the point `skip` on.

    They cover the unit cube most evenly when `n` is a power of two. Each seed and address gives another scramble.

    >>> sobol(2, 3, scramble=False).tolist()
    [[0.0, 0.0], [0.5, 0.5], [0.75, 0.25]]
    """
    engine = engine_for(seed, generator, stream, substream)
    running = Running.checked(backend, device, threads)
    points = np.empty((whole("n", n), whole("dim", dim, 32)))
    _native.sobol(engine, points.shape[1], whole("skip", skip), bool(scramble), points.reshape(-1), running)
    return points


def test(
    data: ArrayLike | os.PathLike[str] | np.random.Generator | np.random.BitGenerator | None = None,
    tests: str | Sequence[str] = (),
    *,
    battery: Literal["basic", "strong"] = "basic",
    n: float | None = None,
    bins: int | None = None,
    dim: int | None = None,
    lags: Sequence[int] | None = None,
    alpha: float | None = None,
    dist: str | None = None,
    range: tuple[int, int] | None = None,
    column: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    format: Literal["bits"] | None = None,
    streams: int | None = None,
    replications: int | None = None,
    tabulated: bool = False,
    seed: JobSeed = "default",
    generator: str = DEFAULT_GENERATOR,
    stream: int = 0,
    substream: int = 0,
    backend: str = "auto",
    device: int | None = None,
    threads: int | None = None,
) -> Result:
    """Tests a generator or your own numbers. The result has a `verdict`, and `tests` with a `p_value` each.

    Parameters
    ----------
    data
        An array, a `pathlib.Path` of a data file, the spec of a generator, or a generator of ours. An array is
        read in C's order. It holds uniforms, or random words if its dtype is uint32 or uint64.
    tests
        Names such as "uniform", "serial" and "ks". By default all are run.
    battery
        The basic tests find gross faults. The strong ones tell a bad generator from a good one, in seconds.
    alpha
        The level of each test and of the verdict. It is by default 0.05, and 0.0005 for the strong battery.
    dist
        Tests the fit to this distribution, such as "normal:mean=50,sd=8", in place of uniformity.
    range
        Takes the data as equally likely whole numbers between these two, both included.

    The other parameters are the options of `leapstream test`.

    >>> test("randu").verdict
    'fail'
    """
    if battery not in ("basic", "strong"):
        raise ValueError(f"battery is {battery!r}, but must be 'basic' or 'strong'")
    of_basic = (bins, dim, lags, dist, range, replications)
    if battery == "strong" and (tests or tabulated or any(option is not None for option in of_basic)):
        raise ValueError("tests, bins, dim, lags, dist, range, replications and tabulated are for the basic battery")
    path = npy = None
    if isinstance(data, str):
        generator = data
    elif isinstance(data, np.random.Generator | np.random.BitGenerator):
        if not isinstance(getattr(data, "bit_generator", data), BitGenerator):
            raise TypeError("for a generator of NumPy's, pass its words: rng.integers(2**32, size=n, dtype='u4')")
        seed = data  # type: ignore[assignment]
    elif isinstance(data, os.PathLike):
        path = data
    elif data is not None:
        npy = _as_npy(data)
    has_data = path is not None or npy is not None
    if has_data and (streams is not None or replications is not None or tabulated):
        raise ValueError("streams, replications and tabulated are for a generator, not for data")
    if not has_data and (range is not None or column is not None):
        raise ValueError("range and column are for data, not for a generator")
    if decimal not in (None, "point", "comma"):
        raise ValueError(f"decimal is {decimal!r}, but must be 'point' or 'comma'")
    if format is not None and (format != "bits" or path is None):
        raise ValueError("format is for the path of a text of 0s and 1s, and must then be 'bits'")
    if range is not None and not (len(range) == 2 and all(abs(end) < 2**53 for end in range)):
        raise ValueError(f"the range {range} must be two whole numbers below 2^53 in size")
    settings = {
        "data": npy,
        "path": path,
        "column": column,
        "has_decimal_comma": None if decimal is None else decimal == "comma",
        "is_bit_text": format == "bits",
        "n": optional_whole("n", n),
        "tests": [tests] if isinstance(tests, str) else list(tests),
        "bins": optional_whole("bins", bins),
        "dim": optional_whole("dim", dim, 32),
        "lags": None if lags is None else [whole("a lag", lag) for lag in lags],
        "alpha": DEFAULT_ALPHAS[battery] if alpha is None else alpha,
        "is_strong": battery == "strong",
        "dist": dist,
        "range": None if range is None else tuple(range),
        "streams": optional_whole("streams", streams),
        "replications": optional_whole("replications", replications),
        "tabulated": bool(tabulated),
    }
    engine = engine_for(seed, generator, stream, substream)
    return reported(_native.test(engine, settings, Running.checked(backend, device, threads)))


# pytest would otherwise collect it wherever it is imported.
test.__test__ = False  # type: ignore[attr-defined]


def _as_npy(data: ArrayLike) -> bytes:
    values = array_of("data", data)
    if values.dtype.kind not in "fiub":
        raise TypeError(f"data must be real numbers, not {values.dtype}")
    file = io.BytesIO()
    np.save(file, values.ravel())
    return file.getvalue()


def traffic(
    *,
    cells: float = 1000,
    vehicles: float | None = None,
    density: float | None = None,
    vmax: int = 5,
    slowdown: float = 0.25,
    warmup: int = 1000,
    steps: int = 1000,
    replications: int = 16,
    sweep: Sequence[float] | None = None,
    versus: Mapping[str, float] | None = None,
    confidence: float = 0.95,
    seed: JobSeed = "default",
    generator: str = DEFAULT_GENERATOR,
    stream: int = 0,
    substream: int = 0,
    backend: str = "auto",
    device: int | None = None,
    threads: int | None = None,
) -> Result:
    """Simulates the Nagel-Schreckenberg ring road. The result's `estimate` is the flow, with its `std_error`.

    Parameters
    ----------
    vehicles, density
        Give one of them. By default every fifth cell has a vehicle.
    sweep
        Densities to run in turn. The result's `sweep` has the flow of each.
    versus
        Changes that make a second road, such as {"slowdown": 0.3}. It runs on common random numbers, and the
        result's `comparison` has the difference.

    >>> round(traffic(vehicles=50, slowdown=0).estimate, 6)
    0.25
    """
    road = _road(cells=cells, vehicles=vehicles, density=density, vmax=vmax, slowdown=slowdown)
    if sweep is not None and (vehicles is not None or density is not None):
        raise ValueError("a sweep sets the density, so give neither vehicles nor density")
    second = None
    if versus is not None:
        if not set(versus) <= set(road):
            raise ValueError(f"versus can change {', '.join(road)}")
        changed: dict[str, Any] = {**road, "vehicles": None, "density": None, **versus}
        second = _road(**changed)
    settings = {
        "road": road,
        "versus": second,
        "sweep": None if sweep is None else [float(each) for each in sweep],
        "warmup": whole("warmup", warmup),
        "steps": whole("steps", steps),
        "replications": whole("replications", replications),
        "confidence": confidence,
    }
    engine = engine_for(seed, generator, stream, substream)
    return reported(_native.traffic(engine, settings, Running.checked(backend, device, threads)))


def _road(cells: float, vehicles: float | None, density: float | None, vmax: int, slowdown: float) -> dict[str, Any]:
    if vehicles is not None and density is not None:
        raise ValueError("give vehicles or density, not both")
    return {
        "cells": whole("cells", cells),
        "vehicles": optional_whole("vehicles", vehicles),
        "density": density,
        "vmax": whole("vmax", vmax),
        "slowdown": slowdown,
    }


def analyze(
    generator: str = DEFAULT_GENERATOR,
    *,
    seed: int | None = None,
    state: Sequence[int] | None = None,
    budget: float = 1e7,
    backend: str = "auto",
) -> Result:
    """What theory says of a generator: its `period` and `tail` as decimal strings, and its `conditions`.

    Without a seed or a state, it takes the generator's default seed. Where theory gives no period, it steps
    the generator up to `budget` times to find one. That is work for one CPU thread, whatever the `backend`.

    >>> analyze("randu").period
    '536870912'
    """
    words = None if state is None else printed(state)
    running = Running.checked(backend, None, 1)
    return reported(_native.analyze(generator, optional_whole("seed", seed), words, whole("budget", budget), running))


def verify(
    report: Result | Mapping[str, Any] | str | bytes | os.PathLike[str] | None = None,
    *,
    backend: str | None = None,
    device: int | None = None,
    threads: int | None = None,
) -> Result:
    """Repeats the job of a report, or checks this machine. It raises `MismatchError` at the first difference.

    Parameters
    ----------
    report
        A result, its JSON, or the path of a report. Without one, every SIMD level and the GPU are checked
        against known answers and the scalar reference, and the result lists those `checks`.
    backend
        The one back end to use. A report is by default repeated on the scalar reference.

    >>> verify(traffic(steps=10)).run.backend
    'scalar'
    """
    if report is None:
        return reported(_native.check_machine(Running.checked(backend or "auto", device, threads)))
    return reported(_native.repeat(_json_of(report), Running.checked(backend or "scalar", device, threads)))


def _json_of(report: Result | Mapping[str, Any] | str | bytes | os.PathLike[str]) -> bytes:
    if isinstance(report, Result):
        return report.to_json().encode()
    if isinstance(report, Mapping):
        return json.dumps(report).encode()
    if isinstance(report, bytes):
        return report
    if isinstance(report, str) and report.lstrip().startswith("{"):
        return report.encode()
    return Path(report).read_bytes()


def export(dist: str | None = None, name: str | None = None, *, lang: str = "c") -> str:
    """The text of a file that gives C, C++, CUDA, OpenCL or WGSL code the same numbers.

    With no arguments it is leapstream.h, and with `lang="wgsl"` its WGSL twin. With the spec of a distribution and a
    name, it is a C header that defines `NAME_next`.

    >>> "double service_next(leap_stream *stream)" in export("gamma:shape=2.5", "service")
    True
    """
    if lang not in ("c", "wgsl"):
        raise ValueError(f"lang is {lang!r}, but must be 'c' or 'wgsl'")
    if dist is None and name is None:
        return _native.wgsl() if lang == "wgsl" else _native.c_header(None)
    if lang == "wgsl":
        raise ValueError("the WGSL holds no table; leave dist and name out, and call a draw such as leap_f32_gamma")
    if dist is None or name is None:
        raise TypeError("give both dist and name, or neither")
    return _native.c_header((dist, name))


def export_table(dist: str) -> NDArray[np.uint64]:
    """The table of a distribution's C header, to upload for a kernel that calls `NAME_next_from`."""
    return _native.c_table(dist)
