"""Ways to time a named case. Each returns values a second."""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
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


def server(executable: str) -> Timer:
    """A process that answers each line of a name and a time with a rate."""
    process = subprocess.Popen([executable], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def ask(name: str, seconds: float) -> float:
        assert process.stdin and process.stdout
        print(name, seconds, file=process.stdin, flush=True)
        return float(process.stdout.readline())

    return ask


def c_peers() -> Timer:
    """oneMKL, from this Python environment, and Random123."""
    prefix, executable = Path(sys.prefix), ROOT / "target" / "peers-driver"
    library = next(prefix.glob("lib/libmkl_rt.so*"), None)
    if library is None:
        sys.exit("oneMKL is not in this Python environment; run benches/peers/run")
    source = Path(__file__).with_name("driver.c")
    flags = ["-O3", "-march=native", f"-I{prefix}/include", f"-Wl,-rpath,{library.parent}"]
    subprocess.run(["cc", *flags, source, library, "-o", executable], check=True)
    return server(str(executable))


def numpy_peer(name: str, seconds: float) -> float:
    """NumPy on PCG64, in arrays long enough to hide the interpreter and short enough for the cache."""
    rng, size = np.random.default_rng(1), 1 << 14
    x, y, counts = np.empty(size), np.empty(size), np.zeros(4096, np.int64)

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

    work = {"numpy/pi": pi, "numpy/bins": bins, "numpy/integrate": integrate}[name]
    started, values = time.perf_counter(), 0
    while time.perf_counter() - started < seconds:
        work()
        values += size
    return values / (time.perf_counter() - started)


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
