#!/usr/bin/env python3
"""Runs the generators through the battery and dieharder, and writes the table in docs/tests.md.

Needs `cargo build --release`, and dieharder on the path.
"""

import json
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PROGRAM = str(ROOT / "target" / "release" / "leapstream")
GENERATORS = [
    "philox4x32",
    "mrg32k3a",
    "xoshiro256pp",
    "pcg32",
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


def battery(source: list[str]) -> str:
    done = subprocess.run([PROGRAM, "test", "-n", "1e9", "--json", *source], check=True, capture_output=True)
    result = json.loads(done.stdout)["result"]
    least = min(test["p_value"] for test in result["tests"])
    return f"{result['verdict']} ({least:.2g})"


def assessment(source: list[str], test: int) -> str:
    """The worst word that dieharder has for one of its tests."""
    generate = [PROGRAM, "generate", "--as", "u32", "--format", "binary", "--threads", "1", *source]
    with subprocess.Popen(generate, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as writer:
        command = ["dieharder", "-g", "200", "-d", str(test)]
        text = subprocess.run(command, stdin=writer.stdout, check=True, capture_output=True, text=True).stdout
    return next(word for word in ("FAILED", "WEAK", "PASSED") if word in text)


def dieharder(source: list[str]) -> str:
    found = {name: assessment(source, test) for test, name in DIEHARDER.items()}
    named = {word: [name for name in found if found[name] == word] for word in ("FAILED", "WEAK")}
    return "; ".join(f"{word.lower()}: {', '.join(names)}" for word, names in named.items() if names) or "pass"


def main() -> None:
    lines = [f"| Generator | Battery | Battery, {STREAMS} streams | dieharder | dieharder, {STREAMS} streams |"]
    lines.append("|---|---|---|---|---|")
    for generator in GENERATORS:
        alone = ["-g", generator, "--seed", "1"]
        # A 31-bit period is shared out evenly, since the default streams would overlap at once.
        spacing = ["--stream-length", "8000003" if generator == "randu" else "33000001"]
        is_short = generator.startswith(("minstd", "payne", "randu"))
        interleaved = [*alone, "--streams", str(STREAMS), *(spacing if is_short else [])]
        cells = [judge(source) for judge in (battery, dieharder) for source in (alone, interleaved)]
        lines.append(f"| `{generator}` | {' | '.join(cells)} |")
        print(lines[-1], flush=True)
    page, mark = ROOT / "docs" / "tests.md", "<!-- measured -->"
    before, _, after = page.read_text().split(mark)
    page.write_text("\n".join([before + mark, *lines, mark + after]))


if __name__ == "__main__":
    main()
