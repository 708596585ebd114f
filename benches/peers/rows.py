"""What is compared with what. A case is named by the library that runs it, then its work."""

from typing import NamedTuple


class Peer(NamedTuple):
    label: str
    case: str


class Race(NamedTuple):
    """Our work on either generator, against the fastest of several peers."""

    label: str
    work: str
    peers: list[Peer]


class Pair(NamedTuple):
    """One case of ours against one of a peer."""

    label: str
    ours: str
    peer: Peer


# Those fit for real work. oneMKL's congruential generators are left out, as ours are.
MKL_GENERATORS = ["SFMT19937", "MT19937", "MT2203", "ARS5", "Philox", "MRG32k3a"]
MKL_METHODS = {
    "normal-f32": "boxmuller",
    "normal-f64": "boxmuller",
    "lognormal-f64": "boxmuller",
    "poisson": "inverted",
}
RANDOMPACK_ENGINES = ["x256++simd", "sfc64simd"]


def every_peer(work: str) -> list[Peer]:
    methods = [work, f"{work}-{MKL_METHODS[work]}"] if work in MKL_METHODS else [work]
    peers = [Peer("NumPy", f"numpy/{work}"), Peer("rand_distr", f"rand/{work}")]
    peers += [Peer(f"oneMKL {name}", f"mkl/{name}/{method}") for name in MKL_GENERATORS for method in methods]
    if work != "poisson":
        peers += [Peer(f"randompack {engine}", f"randompack/{engine}/{work}") for engine in RANDOMPACK_ENGINES]
    return peers


FASTEST = [
    Race("uniform f64", "f64", every_peer("uniform-f64")),
    Race(
        "uniform f64, against SIMD crates", "f64", [Peer(name, f"crates/{name}") for name in ("simd_rand", "shishua")]
    ),
    Race("normal f64", "normal-tabulated", every_peer("normal-f64")),
    Race("normal f64, not tabulated", "normal-f64", every_peer("normal-f64")),
    Race("exponential f64", "exponential-tabulated", every_peer("exponential-f64")),
    Race("lognormal f64", "lognormal-tabulated", every_peer("lognormal-f64")),
    Race("Weibull(1.5) f64", "weibull-tabulated", every_peer("weibull-f64")),
    Race("gamma(2.5) f64", "gamma-tabulated", every_peer("gamma-f64")),
    Race("beta(2, 5) f64", "beta-tabulated", every_peer("beta-f64")),
    Race("normal f32", "normal-f32", every_peer("normal-f32")),
    Race("Poisson(10)", "poisson", every_peer("poisson")),
]

# Each distribution's name in its cases, and its label.
VARYING = {
    "bernoulli": "Bernoulli",
    "uniform": "uniform",
    "integers": "integers",
    "normal": "normal",
    "lognormal": "lognormal",
    "exponential": "exponential",
    "weibull": "Weibull, shape 0.5 to 4",
    "gamma": "gamma, shape 0.5 to 8",
    "beta": "beta, a and b 0.5 to 8",
    "poisson": "Poisson, mean 0.5 to 8",
    "large-poisson": "Poisson, mean 10 to 1,000",
    "binomial": "binomial, n up to 40",
    "large-binomial": "binomial, n 100 to 10,000",
}

FLOAT32 = {
    **{name: label for name, label in VARYING.items() if name not in ("weibull", "beta")},
    "gumbel": "Gumbel",
}

SAME_GENERATOR = [
    Pair("`philox4x32` u32", "philox4x32/u32", Peer("Random123", "random123/Philox/blocks")),
    Pair("`philox4x32` u32", "philox4x32/u32", Peer("oneMKL", "mkl/Philox/u32")),
    Pair("`xoshiro256pp` u64", "xoshiro256pp/u64", Peer("rand_xoshiro", "rand/xoshiro256pp")),
    Pair("`xoshiro256pp` u64, in a bank", "xoshiro256pp/bank", Peer("rand_xoshiro", "rand/xoshiro256pp")),
    Pair("`pcg32` u32", "pcg32/u32", Peer("rand_pcg", "rand/pcg32")),
    Pair("`pcg64` f64", "pcg64/f64", Peer("NumPy", "numpy/uniform-f64")),
    Pair("`mt19937` u32", "mt19937/u32", Peer("`std::mt19937`", "cpp/mt19937")),
    Pair("`mt19937` u32", "mt19937/u32", Peer("oneMKL", "mkl/MT19937/u32")),
    Pair("`mrg32k3a` f64", "mrg32k3a/f64", Peer("oneMKL", "mkl/MRG32k3a/uniform-f64")),
    Pair("`mrg32k3a` f64", "mrg32k3a/f64", Peer("a plain loop", "plain/mrg32k3a")),
    Pair("`payne` raw", "payne/raw", Peer("oneMKL MCG31m1", "mkl/MCG31m1/raw")),
    Pair("`payne` raw", "payne/raw", Peer("a plain loop", "plain/payne")),
]

JOBS = [
    Pair("`pi`", "pi/threads-1", Peer("NumPy", "numpy/pi")),
    Pair("`test uniform`, 4,096 bins", "bins/threads-1", Peer("NumPy `bincount`", "numpy/bins")),
    Pair("`integrate 'exp(exp(x))'`", "integrate/threads-1", Peer("NumPy", "numpy/integrate")),
    Pair("`traffic`, 2,000 vehicles", "philox4x32/traffic", Peer("a plain loop on rand", "plain/traffic")),
    Pair("`traffic` on xoshiro", "xoshiro256pp/traffic", Peer("a plain loop on rand", "plain/traffic")),
    *(
        Pair(f"`{job}`, two threads", f"{job}/threads-2", Peer("one thread", f"{job}/threads-1"))
        for job in ("pi", "test", "integrate", "traffic")
    ),
    Pair("`generate` to /dev/null", "program/null", Peer("our library", "philox4x32/u32")),
    Pair("`generate` to a pipe", "program/pipe", Peer("our library", "philox4x32/u32")),
    Pair("`generate` to a pipe", "program/pipe", Peer("`dd` of zeros to that pipe", "program/zeros")),
    Pair("a fill of 1 GB", "philox4x32/u32-gigabyte", Peer("plain stores", "plain/stores-gigabyte")),
]

KEYED_MODELS = [
    Pair(label, f"model/{ours}", Peer("rand, seeded from a hash", f"rand/{theirs}"))
    for label, ours, theirs in [
        ("a choice of 8 modes, in Rust", "demand", "demand"),
        ("a motorway of 150 vehicles", "motorway-short", "motorway-short"),
        ("one of 100,000", "motorway-long", "motorway-long"),
        ("that with a stream for each", "motorway-long-streams", "motorway-long"),
    ]
]

HEADER = [
    Pair("normal", "cpp/header-normal", Peer("`std::normal_distribution`", "cpp/normal")),
    Pair("gamma(2.5)", "cpp/header-gamma", Peer("`std::gamma_distribution`", "cpp/gamma")),
]

SOBOL = [
    Pair(f"{dimensions} dimensions", f"sobol/{dimensions}", Peer("SciPy", f"scipy/{dimensions}"))
    for dimensions in (2, 8, 32, 256)
]

# Each model's name in its cases, its label, and what its time is for.
MODELS = [
    ("queue-480", "`queue`, a day of 480 customers", "day"),
    ("queue-60", "`queue`, short runs of 60 customers", "run"),
    ("asian", "`asian`, 3 assets and 252 steps", "path"),
    ("agents", "`agents`, a million for 20 days", "agent and day"),
]

RING_SIZES = [20, 50, 150, 2000, 100_000, 10_000_000]
