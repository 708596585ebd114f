"""Generators without tables, and what a generator with them does about new shapes."""

import copy
import itertools
import pickle
import warnings

import leapstream
import numpy as np
import pytest
from laws import LAWS
from leapstream import DrawWarning, Key, default_rng
from scipy import stats


def untabled(seed=1):
    return leapstream.default_rng(seed, tables=False)


@pytest.mark.parametrize("law", LAWS, ids=str)
def test_each_law_fits_scipys_and_takes_one_draw(law):
    rng = untabled()
    values = getattr(rng, law.name)(*law.parameters, size=400_000)
    assert rng.address.offset == 2 * len(values)
    shares = np.concatenate([[3e-4, 2e-3], np.linspace(0.02, 0.98, 49), [0.998, 0.9997]])
    edges = np.unique(np.quantile(getattr(untabled(2), law.name)(*law.parameters, size=20_000), shares, method="lower"))
    expected = np.diff(law.scipy.cdf(edges), prepend=0, append=1) * len(values)
    seen = np.bincount(np.searchsorted(edges, values), minlength=len(expected))
    possible = expected > 1e-3
    assert not seen[~possible].any()
    assert stats.chisquare(seen[possible], expected[possible]).pvalue > 1e-4


def test_the_setting_survives():
    rng = untabled()
    relatives = [pickle.loads(pickle.dumps(rng)), copy.copy(rng), *rng.spawn(1), rng.stream(1), rng.substream(2)]
    assert not any(other.tables for other in [*relatives, leapstream.default_rng(rng, threads=1)])
    assert pickle.loads(pickle.dumps(untabled().bank(3))).standard_t([1, 2, 3])[2] == untabled().stream(2).standard_t(3)


def test_one_bound_and_an_array_of_it_agree():
    for high in (7, 2**40, 2**62):
        assert (untabled().integers(-3, high, 50) == untabled().integers([-3] * 50, [high] * 50)).all()
        assert untabled().integers(-3, high) == untabled().integers(-3, high, 1)[0]
    assert untabled().integers(2**64, dtype=np.uint64) == untabled().bit_generator.random_raw(unit="uint64")


def test_multinomial_counts_have_their_joint_distribution():
    p = [0.2, 0.0, 0.5, 0.3]
    outcomes, seen = np.unique(untabled().multinomial(4, p, 100_000), axis=0, return_counts=True)
    assert stats.chisquare(seen, stats.multinomial.pmf(outcomes, 4, p) * 100_000).pvalue > 1e-4
    counts = untabled().multinomial([[3], [50]], [p, p[::-1], p])
    assert counts.shape == (2, 3, 4) and (counts.sum(-1) == [[3], [50]]).all()
    assert (counts[0, 0] == untabled().multinomial(3, p)).all()


@pytest.mark.parametrize("alpha", [[2, 3, 5], [0.3, 0, 4]])
@pytest.mark.filterwarnings("ignore:.*underflowed")
def test_dirichlet_shares_have_beta_margins(alpha):
    shares = untabled().dirichlet(alpha, 50_000)
    assert np.allclose(shares.sum(1), 1) and (shares[:, 1] > 0).all() == (alpha[1] > 0)
    assert stats.kstest(shares[:, 0], stats.beta(alpha[0], sum(alpha[1:])).cdf).pvalue > 1e-4
    assert untabled().dirichlet([1e-4, 3e-4], 50_000)[:, 0].mean() == pytest.approx(0.25, abs=0.01)


def test_correlated_normals_have_their_covariance():
    cov = [[4, 2, 4], [2, 3, 2], [4, 2, 4]]
    vectors = untabled().multivariate_normal([1, 2, 3], cov, 200_000)
    assert np.allclose(vectors.mean(0), [1, 2, 3], atol=0.02) and np.allclose(np.cov(vectors.T), cov, atol=0.05)
    assert (untabled().multivariate_normal([1, 2, 3], cov) == vectors[0]).all()


def test_a_weighted_sample_is_drawn_item_by_item():
    p = np.array([0.1, 0.6, 0.0, 0.3])
    rng = untabled()
    pairs = [tuple(rng.choice(4, 2, replace=False, p=p).tolist()) for _ in range(20_000)]
    orders = list(itertools.permutations([0, 1, 3], 2))
    expected = [len(pairs) * p[first] * p[second] / (1 - p[first]) for first, second in orders]
    assert stats.chisquare([pairs.count(order) for order in orders], expected).pvalue > 1e-4
    assert rng.address.offset == 2 * len(p) * len(pairs)


def warnings_of(rng, shapes, size=None):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for shape in shapes:
            rng.gamma(shape, size=size)
    return caught


def test_new_shapes_warn_once_and_only_where_tables_do_not_pay():
    (warning,) = warnings_of(leapstream.default_rng(1), np.linspace(1, 2, 1000))
    assert warning.category is leapstream.PerformanceWarning and "tables=False" in str(warning.message)
    assert warning.filename == __file__
    assert not warnings_of(untabled(), np.linspace(2, 3, 1000))
    assert not warnings_of(leapstream.default_rng(1), np.linspace(3, 4, 250), 5000)


def test_fixed_shapes_stay_while_others_come_and_go():
    fixed = np.linspace(5, 6, 150)
    steady = leapstream.default_rng(1)
    for turn in range(6):
        assert not warnings_of(steady, np.tile(fixed, 4))
        warnings_of(leapstream.default_rng(2), np.linspace(10 + turn, 11 + turn, 1500))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("size", [[2, 3], np.array([2, 3])])
@pytest.mark.parametrize(
    "call",
    [
        "dirichlet([1, 2], size)",
        "multivariate_normal([0, 0], [[2, 1], [1, 2]], size)",
        "multinomial(5, [0.5, 0.5], size)",
        "choice(9, size, p=np.full(9, 1 / 9))",
        "choice(9, size, replace=False)",
    ],
)
def test_any_sequence_is_a_size(call, size):
    made = [eval(f"rng.{call}", {"rng": untabled(), "size": each, "np": np}) for each in (size, (2, 3))]
    assert made[0].tolist() == made[1].tolist()


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        ("multivariate_normal([0, 0], 1e-10 * np.array([[1, 2], [2, 1]]))", "not positive semi-definite"),
        ("dirichlet([1e-6, 1])", "dirichlet needs"),
        ("gamma(1e-6)", "gamma"),
        ("multinomial(10**11, [0.5, 0.5])", "trials"),
        ("integers([0, 1], (2**64 - 1) * np.ones(2, 'u8'), dtype='u8')", "int64"),
        ("choice(2**50, 2, replace=False)", "no kernel"),
        ("permuted([1, 2])", "no kernel"),
        ("multivariate_hypergeometric([3, 4], 2)", "no kernel"),
    ],
)
def test_nothing_falls_back_to_numpy_in_silence(call, reason):
    with pytest.warns(DrawWarning, match=f"NumPy's code made.*{reason}"):
        eval(f"rng.{call}", {"rng": untabled(), "np": np})


def test_our_kernels_serve_where_numpys_are_wrong():
    # 0.0700 is from the zeta function, cut at 2^63.
    assert (default_rng(1).zipf(1.05, 10**5) >= 2**50).mean() == pytest.approx(0.07, abs=0.005)
    assert default_rng(1).wald([1, 1e16], 2, (1000, 2)).all()
    assert (abs(default_rng(1).vonmises(20, 1e7, 100) - (20 - 6 * np.pi)) < 0.002).all()
    for call in ("zipf(1.3, 9)", "wald([1, 1e9], [1, 1e9])", "vonmises([20, 1], [5, 1e7])"):
        ours, numpys = default_rng(1), np.random.Generator(default_rng(1).bit_generator)
        assert eval(f"rng.{call}", {"rng": ours}).tolist() == eval(f"rng.{call}", {"rng": numpys}).tolist()


@pytest.mark.parametrize(
    "call",
    [
        lambda: untabled().gamma(0.05, size=10_000, dtype="f4"),
        lambda: untabled().exponential(1e-42, size=100, dtype="f4"),
        lambda: default_rng(1).gamma([0.05], size=10_000, dtype="f4"),
        lambda: Key(1).bank(np.arange(10_000), precision=32).gamma(0.05),
        lambda: untabled().dirichlet([0.001, 1], 1000),
        lambda: untabled().noncentral_chisquare(0.001, 0.1, 1000),
        lambda: untabled().noncentral_f(0.001, 5, 0.1, 1000),
    ],
)
def test_underflow_warns(call):
    with pytest.warns(DrawWarning, match="underflowed"):
        call()
