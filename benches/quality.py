#!/usr/bin/env python3
"""Runs the generators through the battery and dieharder, and writes their tables in docs/reference/tests.md.

Needs `cargo build --release`. The dieharder table also needs dieharder on the path.
"""

import argparse
import json
import subprocess
from collections import Counter
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "reference" / "tests.md"
GENERATORS = [
    "philox4x32",
    "mrg32k3a",
    "xoshiro256pp",
    "pcg32",
    "pcg64",
    "mt19937",
    "lecuyer88",
    "lcg:a=25214903917,c=11,m=2^48",
    "lagfib:j=24,k=55,m=2^32",
    "minstd_rand0",
    "minstd_rand",
    "payne",
    "randu",
]
DIEHARDER = {
    0: "birthdays",
    1: "operm5",
    3: "rank",
    4: "bitstream",
    8: "ones",
    12: "spheres",
    15: "runs",
    100: "monobit",
}
STREAMS = 64
BATTERY_VALUES = "5e7"
BATTERY_SEEDS = range(1, 6)
DIEHARDER_SEED = 1
# The default streams of these generators would overlap at once, so each period is shared out evenly.
STREAM_LENGTHS = {"minstd_rand0": 33_000_001, "minstd_rand": 33_000_001, "payne": 33_000_001, "randu": 8_000_003}

# Makes one cell of a table, from the program's path and the options that choose a source.
Measure = Callable[[str, list[str]], str]


def verdict(program: str, source: list[str], seed: int) -> str:
    command = [program, "test", "-n", BATTERY_VALUES, "--seed", str(seed), "--json", *source]
    report = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    return str(report["result"]["verdict"])


def battery(program: str, source: list[str]) -> str:
    """How many seeds get each verdict."""
    seeds = Counter(verdict(program, source, seed) for seed in BATTERY_SEEDS)
    return ", ".join(f"{seeds[word]} {word}" for word in ("pass", "too-good", "fail") if seeds[word])


def assessment(program: str, source: list[str], test: int) -> str:
    """The worst word that dieharder has for one of its tests."""
    generate = [program, "generate", "--as", "u32", "--format", "binary", "--threads", "1"]
    generate += ["--seed", str(DIEHARDER_SEED), *source]
    with subprocess.Popen(generate, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as writer:
        command = ["dieharder", "-g", "200", "-d", str(test)]
        text = subprocess.run(command, stdin=writer.stdout, check=True, capture_output=True, text=True).stdout
    return next(word for word in ("FAILED", "WEAK", "PASSED") if word in text)


def dieharder(program: str, source: list[str]) -> str:
    """The tests that fail or are weak."""
    found = {name: assessment(program, source, test) for test, name in DIEHARDER.items()}
    remarks = []
    for word in ("FAILED", "WEAK"):
        names = [name for name in found if found[name] == word]
        if names:
            remarks.append(f"{word.lower()}: {', '.join(names)}")
    return "; ".join(remarks) or "pass"


def table(program: str, measure: Measure) -> list[str]:
    lines = [f"| Generator | One stream | {STREAMS} streams |", "|---|---|---|"]
    for generator in GENERATORS:
        alone = ["-g", generator]
        interleaved = [*alone, "--streams", str(STREAMS)]
        if generator in STREAM_LENGTHS:
            interleaved += ["--stream-length", str(STREAM_LENGTHS[generator])]
        lines.append(f"| `{generator}` | {measure(program, alone)} | {measure(program, interleaved)} |")
        print(lines[-1], flush=True)
    return lines


def replace_table(name: str, lines: list[str]) -> None:
    mark = f"<!-- measured: {name} -->"
    before, _, after = PAGE.read_text().split(mark)
    PAGE.write_text("\n".join([before + mark, *lines, mark + after]))


def main() -> None:
    measures: dict[str, Measure] = {"battery": battery, "dieharder": dieharder}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=measures, help="write this table alone")
    parser.add_argument("--program", default=str(ROOT / "target" / "release" / "leapstream"))
    options = parser.parse_args()
    for name, measure in measures.items():
        if options.only in (None, name):
            replace_table(name, table(options.program, measure))


if __name__ == "__main__":
    main()
