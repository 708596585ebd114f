"""Times leapstream against its peers, and writes the table in docs/performance.md.

With words as arguments, prints the rows whose work has one of them, and writes nothing.
"""

import platform
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path
from statistics import median
from typing import NamedTuple

import timers

ROUNDS, SECONDS = 15, 0.05


class Row(NamedTuple):
    work: str
    ours: str
    peer: str
    theirs: str
    target: float | None = None


ROWS = [
    Row("`payne` raw", "payne/raw", "oneMKL MCG31m1", "mkl/mcg31-raw", 2),
    Row("`payne` raw", "payne/raw", "plain loop", "plain/payne", 8),
    Row("`payne` f64", "payne/f64", "oneMKL MCG31m1", "mkl/mcg31-f64", 1.5),
    Row("`mrg32k3a` f64", "mrg32k3a/f64", "oneMKL", "mkl/mrg32k3a-f64", 1.25),
    Row("`mrg32k3a` f64", "mrg32k3a/f64", "plain loop", "plain/mrg32k3a", 2),
    Row("`philox4x32` u32", "philox4x32/u32", "oneMKL", "mkl/philox-u32", 4),
    Row("`philox4x32` u32", "philox4x32/u32", "Random123", "random123/philox-u32"),
    Row("`philox4x32` u32", "philox4x32/u32", "rand_pcg Pcg32", "rand/pcg32", 1),
    Row("`philox4x32` f64", "philox4x32/f64", "oneMKL", "mkl/philox-f64", 2),
    Row("`pcg32` u32", "pcg32/u32", "rand_pcg Pcg32", "rand/pcg32"),
    Row("`xoshiro256pp` u64", "xoshiro256pp/u64", "rand_xoshiro", "rand/xoshiro256pp"),
    Row("`xoshiro256pp` bank, u64", "xoshiro256pp/bank", "rand_xoshiro", "rand/xoshiro256pp", 1.25),
    Row("`xoshiro256pp` bank, u64", "xoshiro256pp/bank", "oneMKL SFMT19937", "mkl/sfmt-u64", 1.25),
    Row("normal f32, Philox", "philox4x32/normal-f32", "oneMKL inverse CDF", "mkl/normal-f32", 2),
    Row("normal f64, Philox", "philox4x32/normal-f64", "oneMKL inverse CDF", "mkl/normal-f64", 1.1),
    Row("normal f32, xoshiro", "xoshiro256pp/normal-f32", "rand_distr", "rand/normal-f32", 2),
    Row("exponential f32, xoshiro", "xoshiro256pp/exponential-f32", "rand_distr", "rand/exponential-f32", 1.5),
    Row("gamma(2.5) f32, xoshiro", "xoshiro256pp/gamma-f32", "rand_distr", "rand/gamma-f32", 4),
    Row("Poisson(10), xoshiro", "xoshiro256pp/poisson", "rand_distr", "rand/poisson", 8),
    Row("`pi`", "pi/threads-1", "NumPy", "numpy/pi", 5),
    Row("`test uniform`, 4,096 bins", "bins/threads-1", "NumPy `bincount`", "numpy/bins", 4),
    Row("`integrate 'exp(exp(x))'`", "integrate/threads-1", "NumPy", "numpy/integrate", 2),
    Row("`traffic`, xoshiro", "xoshiro256pp/traffic", "plain loop on rand_xoshiro", "plain/traffic", 3),
    Row("`traffic`, Philox", "philox4x32/traffic", "plain loop on rand_xoshiro", "plain/traffic", 1.5),
    *(
        Row(f"`{job}`, two threads", f"{job}/threads-2", "one thread", f"{job}/threads-1", 1.8)
        for job in ("pi", "test", "integrate", "traffic")
    ),
    Row("a single u32, Philox", "philox4x32/single", "our reference", "philox4x32/single-reference", 1),
    Row("a fill of 16 u32, Philox", "philox4x32/sixteen", "our reference", "philox4x32/sixteen-reference", 1),
    Row("the program, to /dev/null", "program/null", "our library", "philox4x32/u32", 0.8),
    Row("the program, to a pipe", "program/pipe", "our library", "philox4x32/u32", 0.8),
    Row("the program, to a pipe", "program/pipe", "`dd` of zeros to that pipe", "program/zeros"),
    Row("`philox4x32` u32, in cache", "philox4x32/u32", "plain stores", "plain/stores"),
    Row("`philox4x32` u32, 1 GB", "philox4x32/u32-gigabyte", "plain stores", "plain/stores-gigabyte"),
]


def machine() -> str:
    fields = dict(re.findall(r"^(model name|cpu family|model)\s*: (.*)$", Path("/proc/cpuinfo").read_text(), re.M))
    processor = "{model name} (family {cpu family}, model {model})".format_map(fields)
    rust = subprocess.run(["rustc", "-V"], check=True, capture_output=True, text=True).stdout.split()[1]
    return f"{processor}, {platform.system()}; Rust {rust}, oneMKL {version('mkl')}, NumPy {version('numpy')}."


def main() -> None:
    serve, c_peers = timers.build("--bench", "serve"), timers.c_peers()
    others = {"mkl": c_peers, "random123": c_peers, "numpy": timers.numpy_peer, "program": timers.program()}
    # One process for each side, so that each keeps its buffer between rounds.
    sides = timers.server(serve), timers.server(serve)
    lines = ["| Work | Ours | Peer | Peer's | Ratio | Target |", "|---|--:|---|--:|--:|--:|"]
    for row in ROWS:
        if sys.argv[1:] and not any(word in row.work for word in sys.argv[1:]):
            continue
        pair = [
            (others.get(name.split("/")[0], side), name)
            for side, name in zip(sides, (row.ours, row.theirs), strict=True)
        ]
        rounds = [[timer(name, SECONDS) for timer, name in pair] for _ in range(ROUNDS)]
        ours, theirs = (median(rates) / 1e6 for rates in zip(*rounds, strict=True))
        ratio = median(a / b for a, b in rounds)
        target = "" if row.target is None else f"{row.target:g}" + (", missed" if ratio < row.target else "")
        lines.append(f"| {row.work} | {ours:,.0f} | {row.peer} | {theirs:,.0f} | {ratio:.2f} | {target} |")
        print(lines[-1], flush=True)
    if not sys.argv[1:]:
        page, mark = timers.ROOT / "docs" / "performance.md", "<!-- measured -->"
        before, _, after = page.read_text().split(mark)
        page.write_text("\n".join([before + mark, machine(), "", *lines, mark + after]))


if __name__ == "__main__":
    main()
