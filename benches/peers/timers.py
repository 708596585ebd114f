"""Ways to time a named case. Each returns values a second."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt
import randompack  # type: ignore[import-untyped, import-not-found, unused-ignore]
from scipy.stats import qmc  # type: ignore[import-untyped, import-not-found, unused-ignore]

ROOT = Path(__file__).resolve().parents[2]
# Long enough to hide the interpreter, and short enough for the cache.
ARRAY_LEN = 1 << 14
Timer = Callable[[str, float], float]


def build(*arguments: str) -> str:
    """Builds a target of this crate, and returns its executable."""
    command = ["cargo", "build", "--release", "--message-format=json-render-diagnostics", *arguments]
    lines = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout.splitlines()
    targets = [json.loads(line) for line in lines]
    return next(
        str(target["executable"])
        for target in targets
        if target.get("executable") and target["target"]["name"] == arguments[-1]
    )


def server(executable: str, **environment: str) -> Timer:
    """A process that answers each line of a name and a time with a rate."""
    pipe = subprocess.PIPE
    process = subprocess.Popen([executable], stdin=pipe, stdout=pipe, text=True, env=os.environ | environment)

    def ask(name: str, seconds: float) -> float:
        assert process.stdin and process.stdout
        print(name, seconds, file=process.stdin, flush=True)
        return float(process.stdout.readline())

    return ask


def c_peers(only_avx2: bool) -> Timer:
    """oneMKL, from this Python environment, and Random123."""
    prefix, executable = Path(sys.prefix), ROOT / "target" / ("peers-driver-avx2" if only_avx2 else "peers-driver")
    library = next(prefix.glob("lib/libmkl_rt.so*"), None)
    if library is None:
        sys.exit("oneMKL is not in this Python environment; run benches/peers/run")
    source = Path(__file__).with_name("driver.c")
    flags = ["-O3", "-march=native", f"-I{prefix}/include", f"-Wl,-rpath,{library.parent}"]
    subprocess.run(["cc", *flags, source, library, "-o", executable], check=True)
    return server(str(executable), **({"MKL_ENABLE_INSTRUCTIONS": "AVX2"} if only_avx2 else {}))


def crate_peers(only_avx2: bool) -> Timer:
    """simd_rand and shishua."""
    cpu = "x86-64-v3" if only_avx2 else "native"
    target = ROOT / "target" / "peer-crates" / cpu
    command = ["cargo", "build", "--release", "--quiet", "--target-dir", str(target)]
    environment = os.environ | {"RUSTFLAGS": f"-C target-cpu={cpu}"}
    subprocess.run(command, cwd=Path(__file__).with_name("crates"), env=environment, check=True)
    return server(str(target / "release" / "peer-crates"))


def cpp_peer() -> Timer:
    """The C++ library, and our header."""
    executable, leapstream = ROOT / "target" / "peers-cpp", build("--bin", "leapstream")
    with (executable.parent / "variates.h").open("w") as header:
        for name, spec in [("normal", "normal"), ("gamma", "gamma:shape=2.5")]:
            subprocess.run([leapstream, "export", "--dist", spec, "--name", name], stdout=header, check=True)
    flags = ["-O3", "-march=native", f"-I{ROOT / 'include'}", f"-I{executable.parent}"]
    subprocess.run(["c++", *flags, Path(__file__).with_name("driver.cpp"), "-o", executable], check=True)
    return server(str(executable))


def rate(work: Callable[[], object], seconds: float) -> float:
    """Repeats work on an array of ARRAY_LEN values."""
    started, values = time.perf_counter(), 0
    while time.perf_counter() - started < seconds:
        work()
        values += ARRAY_LEN
    return values / (time.perf_counter() - started)


def aligned(dtype: type[np.float32 | np.float64]) -> npt.NDArray[Any]:
    """An array that starts on a cache line, as the buffers of the other libraries do."""
    room = np.empty(ARRAY_LEN + 16, dtype)
    return room[-room.ctypes.data % 64 // room.itemsize :][:ARRAY_LEN]


def randompack_peer(name: str, seconds: float) -> float:
    """randompack, in place. A name is randompack/ENGINE/WORK."""
    _, engine, work = name.split("/")
    rng = randompack.Rng(engine)
    doubles, singles = aligned(np.float64), aligned(np.float32)
    works: dict[str, Callable[[], object]] = {
        "uniform-f64": lambda: rng.unif(out=doubles),
        "normal-f32": lambda: rng.normal(out=singles),
        "normal-f64": lambda: rng.normal(out=doubles),
        "exponential-f64": lambda: rng.exp(out=doubles),
        "lognormal-f64": lambda: rng.lognormal(out=doubles),
        "weibull-f64": lambda: rng.weibull(shape=1.5, out=doubles),
        "gamma-f64": lambda: rng.gamma(shape=2.5, out=doubles),
        "beta-f64": lambda: rng.beta(a=2, b=5, out=doubles),
    }
    return rate(works[work], seconds)


def numpy_peer(name: str, seconds: float) -> float:
    """NumPy on PCG64, in place where it can."""
    rng = np.random.default_rng(1)
    x, y, singles = aligned(np.float64), aligned(np.float64), aligned(np.float32)
    counts = np.zeros(4096, np.int64)

    def pi() -> object:
        np.square(rng.random(out=x), out=x)
        np.square(rng.random(out=y), out=y)
        return np.count_nonzero(np.add(x, y, out=x) < 1)

    def bins() -> object:
        cells = np.multiply(rng.random(out=x), 4096, out=x).astype(np.intp)
        return np.add(counts, np.bincount(cells, minlength=4096), out=counts)

    def integrate() -> object:
        np.exp(np.exp(rng.random(out=x), out=x), out=x)
        return x.sum(), np.square(x, out=y).sum()

    works: dict[str, Callable[[], object]] = {
        "pi": pi,
        "bins": bins,
        "integrate": integrate,
        "uniform-f64": lambda: rng.random(out=x),
        "normal-f32": lambda: rng.standard_normal(out=singles, dtype=np.float32),
        "normal-f64": lambda: rng.standard_normal(out=x),
        "exponential-f64": lambda: rng.standard_exponential(out=x),
        "lognormal-f64": lambda: rng.lognormal(size=ARRAY_LEN),
        "weibull-f64": lambda: rng.weibull(1.5, ARRAY_LEN),
        "gamma-f64": lambda: rng.standard_gamma(2.5, out=x),
        "beta-f64": lambda: rng.beta(2, 5, ARRAY_LEN),
        "poisson": lambda: rng.poisson(10, ARRAY_LEN),
    }
    return rate(works[name.removeprefix("numpy/")], seconds)


def scipy_peer(name: str, seconds: float) -> float:
    """SciPy's scrambled Sobol points, in its fastest size of call. A name is scipy/DIMENSIONS."""
    dimensions, arrays = int(name.removeprefix("scipy/")), 8
    sobol = qmc.Sobol(dimensions)
    return arrays * rate(lambda: sobol.random(arrays * ARRAY_LEN // dimensions), seconds)


def program() -> Timer:
    """The program writing binary, start-up included."""
    executable, count = build("--bin", "leapstream"), 200_000_000
    generate = [executable, "generate", "--as", "u32", "--format", "binary", "--threads", "1", "-n", str(count)]
    zeros = ["dd", "if=/dev/zero", "bs=64K", "iflag=count_bytes", f"count={4 * count}", "status=none"]

    def run(name: str, _seconds: float) -> float:
        started = time.perf_counter()
        if name == "program/null":
            subprocess.run(generate, stdout=subprocess.DEVNULL, check=True)
        else:
            with subprocess.Popen(zeros if name == "program/zeros" else generate, stdout=subprocess.PIPE) as writer:
                subprocess.run(["cat"], stdin=writer.stdout, stdout=subprocess.DEVNULL, check=True)
        return count / (time.perf_counter() - started)

    return run
