"""Banks of precision=32, and the portable functions."""

import copy
import pathlib
import pickle
import zlib

import leapstream
import numpy as np
import pytest
from leapstream import Key, portable
from scipy import stats

IDS = np.arange(400_000) * 7919
GOLDEN = pathlib.Path(__file__).parents[2] / "tests" / "stored" / "float32.txt"


def bank(ids=IDS, step=2, **options):
    return Key(3).bank(ids, step, precision=32, **options)


@pytest.mark.parametrize(
    ("method", "parameters", "distribution"),
    [
        ("random", (), stats.uniform()),
        ("uniform", (-2, 5), stats.uniform(-2, 7)),
        ("normal", (50, 8), stats.norm(50, 8)),
        ("standard_normal", (), stats.norm()),
        ("lognormal", (1, 2), stats.lognorm(2, scale=np.e)),
        ("exponential", (4,), stats.expon(scale=4)),
        ("standard_exponential", (), stats.expon()),
        ("gumbel", (1, 2), stats.gumbel_r(1, 2)),
        ("standard_gamma", (2.5,), stats.gamma(2.5)),
        *(("gamma", (shape, 3), stats.gamma(shape, scale=3)) for shape in (0.01, 0.3, 1, 40, 1e6)),
        ("bernoulli", (0.3,), stats.bernoulli(0.3)),
        ("integers", (3 << 30,), stats.randint(0, 3 << 30)),
        *(("poisson", (mean,), stats.poisson(mean)) for mean in (0.01, 4, 16, 1e6)),
        *(("binomial", (n, p), stats.binom(n, p)) for n, p in ((12, 0.8), (40, 0.5), (10**6, 1e-5), (10**6, 0.3))),
    ],
)
@pytest.mark.filterwarnings("ignore:.*underflowed")
def test_the_distributions_are_scipy_s(method, parameters, distribution):
    values = np.sort(getattr(bank(), method)(*parameters))
    is_real = hasattr(distribution, "pdf")
    assert values.dtype == (np.float32 if is_real else bool if method == "bernoulli" else np.int64)
    points = values[::400].astype(float)
    shares = np.searchsorted(values, points, side="right") / len(values)
    # Kolmogorov's distance passes this once in 10,000.
    assert abs(shares - distribution.cdf(points)).max() < 2.23 / np.sqrt(len(values))


@pytest.mark.filterwarnings("ignore:.*underflowed")
def test_the_values_are_rust_s_golden_ones():
    # The golden stream is that of the seed 7, which is the id 0 of the key with that value.
    name, _, checksum, _ = next(line.split() for line in GOLDEN.read_text().splitlines() if "gamma" in line)
    shapes, scales = np.resize([2.5, 0, 1e-4, 0.6, 1e9], 6000), np.resize([2, 0, 1e-28, 1e28], 6000)
    values = Key.from_value(7).bank(0, precision=32).gamma(shapes, scales)
    assert (name, f"{zlib.crc32(values.astype('<f8').tobytes()):08x}") == ("gamma_f32", checksum)


def test_a_value_depends_on_its_own_id_step_and_parameters_alone():
    means = np.linspace(0, 40, len(IDS))
    counts = bank().poisson(means)
    assert (bank(IDS[::-7], threads=1).poisson(means[::-7]) == counts[::-7]).all()
    assert bank(IDS[900]).poisson(means[900]) == counts[900]
    assert (bank(IDS[:5, None], [1, 2]).poisson(means[:5, None])[:, 1] == counts[:5]).all()


def test_size_out_pickles_and_copies():
    agents = bank(IDS[:3])
    rows = bank(IDS[:3]).normal([1, 2, 3], 2, size=3)
    out = np.empty(3, np.float32)
    assert agents.normal([1, 2, 3], 2, out=out) is out and (out == rows[0]).all()
    for twin in (pickle.loads(pickle.dumps(agents)), copy.copy(agents), agents):
        assert (twin.normal([1, 2, 3], 2, size=2) == rows[1:]).all()
    assert (len(agents), agents.shape, bank([]).binomial([], 0.5).shape) == (3, (3,), (0,))


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda b: b.normal(0, [1, -1, 1]), ValueError, "at index 1"),
        (lambda b: b.normal(1e300), ValueError, "mean=inf"),
        (lambda b: b.normal([1, 2]), ValueError, "shape"),
        (lambda b: b.normal("1"), TypeError, "real numbers"),
        (lambda b: b.normal(np.ma.masked_less([1, 2, 3], 2)), ValueError, "masked"),
        (lambda b: b.normal(out=np.empty(3)), TypeError, "float32"),
        (lambda b: b.gumbel(0, -1), ValueError, "scale from 0"),
        (lambda b: b.bernoulli(np.nan), ValueError, "from 0 to 1"),
        (lambda b: b.poisson(1e7), ValueError, "8e6"),
        (lambda b: b.binomial([1, 2.5, 3], 0.5), ValueError, "whole number"),
        (lambda b: b.binomial(-1, 0.5), ValueError, "n is -1"),
        (lambda b: b.binomial(2**32 + 5, 0.5), ValueError, "n is 4294967301"),
        (lambda b: b.integers(0), ValueError, "low"),
        (lambda b: b.beta(1, 2), AttributeError, "without precision=32"),
        (lambda _: Key(1).bank([1], precision=16), ValueError, "32 or 64"),
        (lambda _: bank([1], tables=True), ValueError, "no tables"),
    ],
)
def test_bad_input_is_refused_and_takes_no_draw(call, error, words):
    agents = bank(IDS[:3])
    with pytest.raises(error, match=words):
        call(agents)
    assert (agents.random() == bank(IDS[:3]).random()).all()


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_portable_functions_keep_their_dtype_and_are_within_3_ulp(dtype):
    x = np.linspace(-80, 80, 100_000, dtype=dtype).reshape(100, -1).T
    before = x.copy()
    powers = portable.exp(x)
    for got, want in ((powers, np.exp(x.astype(float))), (portable.log(powers), np.log(powers.astype(float)))):
        assert got.dtype == dtype and (abs(got - want) <= 3 * np.spacing(abs(got))).all()
    assert (x == before).all() and type(portable.exp(dtype(1))) is dtype
    np.testing.assert_equal(portable.log(np.array([0, -1, np.inf], dtype)), [-np.inf, np.nan, np.inf])
    assert portable.exp([0, 0]).dtype == np.float64
    with pytest.raises(TypeError, match="real numbers"):
        portable.exp(1j)


def test_the_exported_wgsl_is_the_program_s_and_has_no_binding(program):
    text = leapstream.export(lang="wgsl")
    assert text == program.run("export --lang wgsl").decode()
    assert "fn leap_f32_gamma" in text and "@binding" not in text and "leap_data" not in text
    with pytest.raises(ValueError, match="no table"):
        leapstream.export("normal", "speed", lang="wgsl")
    with pytest.raises(ValueError, match="'c' or 'wgsl'"):
        leapstream.export(lang="glsl")
