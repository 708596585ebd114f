#!/usr/bin/env python3
"""Runs the generators through the strong battery, and writes their table in docs/reference/tests.md.

Needs `cargo build --release`.
"""

import argparse
import json
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "reference" / "tests.md"
MARK = "<!-- measured: strong -->"
GENERATORS = [
    "philox4x32",
    "mrg32k3a",
    "xoshiro256pp",
    "xoshiro256pp:lanes=16",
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
STREAMS = 64
SEED = 1
# The default streams of these generators would overlap at once, so each period is shared out evenly.
STREAM_LENGTHS = {"minstd_rand0": 33_000_001, "minstd_rand": 33_000_001, "payne": 33_000_001, "randu": 8_000_003}


def verdict(program: str, source: list[str]) -> str:
    """The verdict, or the tests that fail."""
    command = [program, "test", "--battery", "strong", "--seed", str(SEED), "--json", *source]
    result = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)["result"]
    level = result["alpha"] / len(result["tests"])
    failed = dict.fromkeys(test["name"] for test in result["tests"] if test["p_value"] < level)
    return f"fails {', '.join(failed)}" if failed else str(result["verdict"])


def table(program: str) -> list[str]:
    lines = [f"| Generator | One stream | {STREAMS} streams |", "|---|---|---|"]
    for generator in GENERATORS:
        alone = ["-g", generator]
        interleaved = [*alone, "--streams", str(STREAMS)]
        if generator in STREAM_LENGTHS:
            interleaved += ["--stream-length", str(STREAM_LENGTHS[generator])]
        lines.append(f"| `{generator}` | {verdict(program, alone)} | {verdict(program, interleaved)} |")
        print(lines[-1], flush=True)
    return lines


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", default=str(ROOT / "target" / "release" / "leapstream"))
    lines = table(parser.parse_args().program)
    before, _, after = PAGE.read_text().split(MARK)
    PAGE.write_text("\n".join([before + MARK, *lines, MARK + after]))


if __name__ == "__main__":
    main()
