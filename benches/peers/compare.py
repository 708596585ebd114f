"""Times leapstream against its peers, and writes the tables in docs/performance.md.

With the names of tables as arguments, it measures and writes those alone. A processor without AVX-512 leaves the
table for that level as it is.
"""

import math
import platform
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from importlib.metadata import version
from pathlib import Path
from statistics import geometric_mean, median
from typing import NamedTuple

import integrands
import integrators
import python_calls
import python_grid
import python_keys
import python_programs
import rows
import timers

ROUNDS, SECONDS = 15, 0.05
PAGE = timers.ROOT / "docs" / "performance.md"
CPU_INFO = Path("/proc/cpuinfo").read_text()
HAS_AVX512 = "avx512f" in CPU_INFO


class Outcome(NamedTuple):
    """Median rates in millions a second, and the median of their ratio."""

    ours: float
    theirs: float
    ratio: float


class Track:
    """Knows which process runs each case."""

    def __init__(self, only_avx2: bool = False) -> None:
        serve, c_peers = timers.build("--bench", "serve"), timers.c_peers(only_avx2)
        self.others = {
            "mkl": c_peers,
            "random123": c_peers,
            "cpp": timers.cpp_peer(),
            "crates": timers.crate_peers(only_avx2),
            "python": python_calls.timer,
            "keys": python_keys.timer,
            "numpy": timers.numpy_peer,
            "randompack": timers.randompack_peer,
            "scipy": timers.scipy_peer,
            "program": timers.program(),
        }
        # One process for each side, so that each keeps its buffer between rounds.
        level = {"LEAPSTREAM_BENCH_SIMD": "avx2"} if only_avx2 else {}
        self.our_side, self.their_side = timers.server(serve, **level), timers.server(serve)

    def rate(self, case: str, side: timers.Timer) -> float:
        return self.others.get(case.split("/")[0], side)(case, SECONDS) / 1e6

    def race(self, ours: str, theirs: str, at_our_level: bool = False) -> Outcome:
        their_side = self.our_side if at_our_level else self.their_side
        rounds = [(self.rate(ours, self.our_side), self.rate(theirs, their_side)) for _ in range(ROUNDS)]
        our_rates, their_rates = zip(*rounds, strict=True)
        return Outcome(median(our_rates), median(their_rates), median(mine / other for mine, other in rounds))

    def fastest(self, peers: list[rows.Peer]) -> rows.Peer:
        """The machine's speed drifts, so the peers take turns, and the best few then take more."""
        for rounds, kept in ((2, 4), (7, 1)):
            rates = [[self.rate(peer.case, self.their_side) for peer in peers] for _ in range(rounds)]
            totals = dict(zip(peers, map(sum, zip(*rates, strict=True)), strict=True))
            peers = sorted(peers, key=totals.__getitem__, reverse=True)[:kept]
        return peers[0]


def fastest_table(track: Track) -> Iterator[str]:
    yield "| Work | Ours on 16 lanes | Fastest peer | Peer's | Ratio | Ratio on Philox |"
    yield "|---|--:|---|--:|--:|--:|"
    for label, work, peers in rows.FASTEST:
        peer = track.fastest(peers)
        best = track.race(f"xoshiro256pp:lanes=16/{work}", peer.case)
        default = track.race(f"philox4x32/{work}", peer.case)
        rates = f"{best.ours:,.0f} | {peer.label} | {best.theirs:,.0f}"
        yield f"| {label} | {rates} | {best.ratio:.2f} | {default.ratio:.2f} |"


def avx512_table(track: Track) -> Iterator[str]:
    yield from fastest_table(track)
    yield ""
    yield f"That table is at AVX-512, on an {processor()}."


def varying_table(track: Track) -> Iterator[str]:
    yield "| Distribution | rand_distr | Single | Slice | Single on Philox | Slice on Philox |"
    yield "|---|--:|--:|--:|--:|--:|"
    for law, label in rows.VARYING.items():
        outcomes = [
            track.race(f"{generator}/varying-{law}-{way}", f"rand/varying-{law}")
            for generator in ("xoshiro256pp", "philox4x32")
            for way in ("single", "slice")
        ]
        ratios = " | ".join(f"{outcome.ratio:.2f}" for outcome in outcomes)
        yield f"| {label} | {median(outcome.theirs for outcome in outcomes):,.0f} | {ratios} |"


def float32_table(track: Track) -> Iterator[str]:
    levels = {"AVX-512": track, "AVX2": Track(only_avx2=True)} if HAS_AVX512 else {"AVX2": track}
    columns = [(level, generator) for level in levels for generator in ("philox4x32", "xoshiro256pp")]
    yield f"| Distribution | Rate | {' | '.join(f'{level}, {generator}' for level, generator in columns)} |"
    yield "|---|--:|" + "--:|" * len(columns)
    for name, label in rows.FLOAT32.items():
        outcomes = []
        for level, generator in columns:
            ours, theirs = (f"{generator}/{kind}-{name}-slice" for kind in ("f32", "varying"))
            outcomes.append(levels[level].race(ours, theirs, at_our_level=True))
        yield f"| {label} | {outcomes[0].ours:,.0f} | {' | '.join(f'{each.ratio:.2f}' for each in outcomes)} |"


def first_value_table(track: Track) -> Iterator[str]:
    laws = {"normal": "normal", "weibull": "Weibull(1.5)", "gamma": "gamma(2.5)", "beta": "beta(2, 5)"}
    rates = [median(track.rate(f"first-value/{law}", track.our_side) for _ in range(ROUNDS)) for law in laws]
    yield f"| Distribution | {' | '.join(laws.values())} |"
    yield "|---|" + "--:|" * len(laws)
    yield f"| Microseconds | {' | '.join(f'{1 / rate:.1f}' for rate in rates)} |"


def model_table(track: Track) -> Iterator[str]:
    yield "| Model | Nanoseconds for each | Ours | On rand | Ratio |"
    yield "|---|---|--:|--:|--:|"
    for model, label, item in rows.MODELS:
        outcome = track.race(f"model/{model}", f"rand/{model}")
        yield f"| {label} | {item} | {1e3 / outcome.ours:,.0f} | {1e3 / outcome.theirs:,.0f} | {outcome.ratio:.2f} |"


def ring_table(track: Track) -> Iterator[str]:
    outcomes = [track.race(f"ring/{vehicles}", "ring/2000") for vehicles in rows.RING_SIZES]
    yield f"| Vehicles | {' | '.join(f'{vehicles:,}' for vehicles in rows.RING_SIZES)} |"
    yield "|---|" + "--:|" * len(outcomes)
    yield f"| Rate | {' | '.join(f'{outcome.ours:,.0f}' for outcome in outcomes)} |"
    yield f"| Ratio to 2,000 | {' | '.join(f'{outcome.ratio:.2f}' for outcome in outcomes)} |"


def shown(rate: float) -> str:
    return f"{rate:,.0f}" if rate >= 10 else f"{rate:.1f}"


def pair_table(track: Track, pairs: list[rows.Pair]) -> Iterator[str]:
    yield "| Work | Ours | Against | Theirs | Ratio |"
    yield "|---|--:|---|--:|--:|"
    for label, ours, peer in pairs:
        outcome = track.race(ours, peer.case)
        yield f"| {label} | {shown(outcome.ours)} | {peer.label} | {shown(outcome.theirs)} | {outcome.ratio:.2f} |"


def python_table(track: Track) -> Iterator[str]:
    yield "| Call, for 100,000 values | Ours | NumPy | Ratio | Ratio on xoshiro |"
    yield "|---|--:|--:|--:|--:|"
    for call in python_calls.ARRAYS:
        outcome = track.race(f"python/philox4x32/{call}", f"python/numpy/{call}")
        lighter = track.race(f"python/xoshiro256pp/{call}", f"python/numpy/{call}")
        yield f"| `{call}` | {outcome.ours:,.0f} | {outcome.theirs:,.0f} | {outcome.ratio:.2f} | {lighter.ratio:.2f} |"


def key_table(track: Track) -> Iterator[str]:
    in_python = [
        rows.Pair(f"{label}, in Python", f"keys/{ours}", rows.Peer(peer, f"keys/{theirs}"))
        for label, ours, peer, theirs in python_keys.ROWS
    ]
    return pair_table(track, in_python + rows.KEYED_MODELS)


def choice_table(track: Track) -> Iterator[str]:
    pairs = [
        rows.Pair(label, f"keys/{ours}", rows.Peer(peer, f"keys/{theirs}"))
        for label, ours, peer, theirs in python_keys.CHOICE_ROWS
    ]
    return naming_processor(pair_table(track, pairs))


def our_integrators(*samplings: str) -> list[integrators.Integrator]:
    executable = timers.build("--bin", "leapstream")
    return [integrators.by_leapstream(executable, sampling) for sampling in samplings]


def time_to_error_table(_: Track) -> Iterator[str]:
    yield "| Integrand | Dimensions | Error | `sobol` | `adaptive-sobol` | SciPy | vegas | Ratio |"
    yield "|---|--:|--:|--:|--:|--:|--:|--:|"
    methods = [*our_integrators("sobol", "adaptive-sobol"), integrators.by_scipy, integrators.by_vegas]
    for integrand in integrands.STANDARD:
        times = [integrators.time_to_goal(method, integrand) for method in methods]
        cells = " | ".join(f"{1e3 * seconds:,.1f}" if seconds < math.inf else "-" for seconds in times)
        ratio = min(times[2:]) / min(times[:2])
        gain = f"{ratio:.1f}" if 0 < ratio < math.inf else "-"
        yield f"| {integrand.label} | {integrand.dimensions} | {integrand.goal:.0e} | {cells} | {gain} |"


def peak_table(_: Track) -> Iterator[str]:
    yield "| Integrand | Dimensions | vegas' error | vegas' ms | `adaptive` | `adaptive-sobol` |"
    yield "|---|--:|--:|--:|--:|--:|"
    methods, all_ratios = our_integrators("adaptive", "adaptive-sobol"), []
    for integrand in integrands.PEAKED:
        theirs, *ours = (integrators.trial(method, integrand, 1 << 22) for method in [integrators.by_vegas, *methods])
        all_ratios.append([(theirs.error / mine.error) ** 2 * theirs.seconds / mine.seconds for mine in ours])
        cells = f"{theirs.error:.1e} | {1e3 * theirs.seconds:,.0f} | {two_digits(all_ratios[-1])}"
        yield f"| {integrand.label} | {integrand.dimensions} | {cells} |"
    yield f"| geometric mean | | | | {two_digits([geometric_mean(each) for each in zip(*all_ratios, strict=True)])} |"


def two_digits(ratios: list[float]) -> str:
    return " | ".join(f"{float(f'{ratio:.2g}'):,.10g}" for ratio in ratios)


def processor() -> str:
    fields = dict(re.findall(r"^(model name|cpu family|model)\s*: (.*)$", CPU_INFO, re.M))
    return "{model name} (family {cpu family}, model {model})".format_map(fields)


def naming_processor(table: Iterator[str]) -> Iterator[str]:
    yield from table
    yield ""
    yield f"That table is from an {processor()}."


def machine(_: Track) -> Iterator[str]:
    rust = subprocess.run(["rustc", "-V"], check=True, capture_output=True, text=True).stdout.split()[1]
    level = "AVX-512" if HAS_AVX512 else "AVX2"
    yield f"Every table that names no processor is from an {processor()} with {level},"
    yield f"under {platform.system()}, with Rust {rust},"
    yield f"randompack {version('randompack')}, oneMKL {version('mkl')}, NumPy {version('numpy')},"
    yield f"SciPy {version('scipy')} and vegas {version('vegas')}."


TABLES: dict[str, Callable[[Track], Iterator[str]]] = {
    "fastest": avx512_table,
    "fastest-avx2": lambda _: fastest_table(Track(only_avx2=True)),
    "header": lambda track: pair_table(track, rows.HEADER),
    "first-value": first_value_table,
    "varying": varying_table,
    "float32": lambda track: naming_processor(float32_table(track)),
    "models": model_table,
    "rings": ring_table,
    "generators": lambda track: pair_table(track, rows.SAME_GENERATOR),
    "jobs": lambda track: pair_table(track, rows.JOBS),
    "python": python_table,
    "python-grid": lambda _: naming_processor(python_grid.table()),
    "python-programs": lambda _: naming_processor(python_programs.table()),
    "keys": key_table,
    "choices": choice_table,
    "sobol": lambda track: pair_table(track, rows.SOBOL),
    "time-to-error": time_to_error_table,
    "peaks": peak_table,
    "machine": machine,
}


def main() -> None:
    names = sys.argv[1:] or list(TABLES)
    if not set(names) <= set(TABLES):
        sys.exit(f"the tables are {', '.join(TABLES)}")
    if not HAS_AVX512:
        names = [name for name in names if name != "fastest"]
    track = Track()
    for name in names:
        lines = []
        for line in TABLES[name](track):
            print(line, flush=True)
            lines.append(line)
        mark = f"<!-- {name} -->"
        before, _, after = PAGE.read_text().split(mark)
        PAGE.write_text("\n".join([before + mark, *lines, mark + after]))


if __name__ == "__main__":
    main()
