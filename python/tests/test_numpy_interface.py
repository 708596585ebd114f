"""The same calls on our generator and on NumPy's give the same shapes, types and exceptions."""

import inspect
import random
import warnings

import leapstream
import numpy as np
import pytest
from leapstream import default_rng
from numpy.testing import assert_array_equal

CALLS = """
random() | random(()) | random(0) | random((2, 3)) | random([2, 3]) | random(np.int8(2)) | random(dtype=np.float32)
random(3, 'f') | random(dtype=float) | random(-1) | random(2.0) | random(dtype=int) | random(10**18) | random(2**70)
random(out=np.empty((2, 3), order='F')) | random(out=np.empty(6)[::2]) | random(out=np.empty(3, 'f'))
random(2, out=np.empty(3)) | random(out=np.broadcast_to(0.0, 3)) | random(out=np.empty(3, '>f8'))
standard_normal((2, 2), np.float32) | standard_exponential(2, method='inv') | standard_gamma([1, 2], out=np.empty(2))
standard_gamma([1, 2, 3], out=np.empty(2)) | standard_gamma(0) | standard_gamma(-1) | standard_gamma(1e12, 2)
normal([1, 2], [[1], [2], [3]]) | normal([1, 2], 1, (3, 2)) | normal([1, 2], 1, 3) | normal([1, 2], [1, 2, 3])
normal(0, -1) | normal(0, [1, -1]) | normal(0, -0.0) | normal(3, 0) | normal(np.nan) | normal(0, np.inf) | normal('a')
normal(1j) | normal([]) | normal(np.float32(1)) | normal(np.array(1)) | normal(True) | normal(size=(0, 3))
normal(0, -1, 0) | normal([[1, 2]], 1, 2) | normal(10**400) | normal(loc=1, scale=2, size=2)
uniform(2, 1) | uniform(1, 1) | uniform(0, np.inf) | uniform([0, 1], 2) | exponential(0) | exponential(-1)
lognormal(0, 0) | lognormal(800) | beta(0, 1) | beta(1e-9, 1e-9) | weibull(0) | pareto(0) | pareto([1, 2])
pareto(0.001) | chisquare(0) | chisquare([1, 2]) | triangular(0, 2, 1) | triangular(0, 0, 1) | triangular(1, 1, 1)
standard_t([1, 2]) | standard_t(0.01) | f(1, 0) | power(0) | rayleigh(0) | gamma([0, 1]) | gamma(2, [0, 1])
poisson() | poisson(0) | poisson(-1) | poisson(1e15) | poisson(1e20) | poisson([1, 1e15]) | poisson(np.nan)
binomial(0, 0.5) | binomial(5, 1.5) | binomial(-1, 0.5) | binomial([1, 2], 0.5) | binomial(10**17, 0.5)
binomial(5.0, 0.5) | geometric(1) | geometric(0) | geometric([0.1, 0.2]) | negative_binomial(2, 1)
integers(5) | integers(0) | integers(5, 5) | integers(5, 5, endpoint=True) | integers(5, dtype=int) | integers(5.7)
integers(2, dtype=bool) | integers(2, size=3, dtype=bool) | integers(3, dtype=bool) | integers(256, dtype='u1')
integers(257, dtype='u1') | integers(-1, 5, dtype=np.uint32) | integers(2**64, dtype=np.uint64) | integers(2**64)
integers(-2**63, 2**63, 2) | integers([1, 2], [[5], [6]]) | integers([5, 1], 3) | integers([1, 2], dtype=np.int16)
integers([1, 2], 2**63) | integers(5, dtype=float) | integers(0, size=0) | integers(np.int32(5)) | integers(np.nan)
integers([1.0, 2.0]) | integers(5, size=()) | integers([], 5) | integers([300, 1], dtype='u1') | integers(np.inf)
choice(5) | choice(5, 3, replace=False) | choice(5, 6, replace=False) | choice(5, replace=False) | choice([])
choice(['a', 'b'], (2, 2), p=[0.3, 0.7]) | choice(3, p=[0.5, 0.5, 0.5]) | choice(3, 2, False, [0.2, 0.3, 0.5])
choice(np.eye(3, 4), (1, 2), replace=False, axis=1) | choice(np.eye(3), 2, False, axis=2) | choice(5, 0, False)
choice(2**60, 2, False) | choice(2.5, 1, False) | choice(5, (), False)
permutation(5) | permutation([1.5, 2]) | permutation(np.eye(3), 1) | permutation(0) | permuted(np.eye(3), axis=1)
shuffle([]) | shuffle((1, 2)) | shuffle(np.array(1)) | shuffle(np.broadcast_to(0, 3)) | shuffle(np.eye(2), 2) | bytes(5)
multivariate_normal([0, 0], np.eye(2), 3) | dirichlet([1, 2], 2) | multinomial(5, [0.5, 0.5]) | logseries(0.5)
hypergeometric(3, 4, 2) | multivariate_hypergeometric([3, 4], 2) | noncentral_f(2, 3, 1) | wald(0, 1)
"""


def outcome(rng, call):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            value = eval(f"rng.{call}", {"rng": rng, "np": np})
    except Exception as error:
        return type(error)
    return type(value), np.shape(value), getattr(value, "dtype", None)


@pytest.mark.parametrize("call", [call.strip() for line in CALLS.strip().splitlines() for call in line.split("|")])
def test_a_call_behaves_as_numpys_does(call):
    assert outcome(default_rng(1), call) == outcome(np.random.default_rng(1), call)


def test_every_method_takes_numpys_arguments_in_numpys_order():
    compared = 0
    for name, ours in inspect.getmembers(leapstream.Generator, inspect.isfunction):
        if not name.startswith("_") and hasattr(np.random.Generator, name):
            signature = getattr(np.random.Generator, name).__doc__.strip().split("\n\n")[0]
            arguments = signature.partition("(")[2].rpartition(")")[0]
            theirs = [argument.partition("=")[0].strip() for argument in arguments.split(",")]
            assert list(inspect.signature(ours).parameters)[1 : 1 + len(theirs)] == theirs, name
            compared += 1
    assert compared > 35


def test_out_is_filled_in_logical_order_and_may_be_a_parameter():
    want = default_rng(1).normal(np.arange(6.0).reshape(2, 3))
    for out in (np.arange(6.0).reshape(2, 3), np.asfortranarray(np.arange(6.0).reshape(2, 3))):
        assert default_rng(1).normal(out, out=out) is out
        assert_array_equal(out, want)
    assert_array_equal(default_rng(1).poisson(3, out=np.empty(4, np.int64)), default_rng(1).poisson(3, 4))
    narrow = default_rng(1).integers(-9, 9, dtype=np.int8, out=np.empty(50, np.int8))
    assert_array_equal(narrow, default_rng(1).integers(-9, 9, 50))


def test_a_refused_call_draws_nothing():
    rng = default_rng(1)
    means = np.ones(400_000)
    means[-1] = -1
    with pytest.raises(ValueError, match="lam"):
        rng.poisson(means)
    assert rng.address.offset == 0


def test_integers_reach_both_ends_of_every_type():
    for dtype in (np.int8, np.uint16, np.int32, np.int64, np.uint64):
        limits = np.iinfo(dtype)
        for low in (limits.min, limits.max - 2):
            assert set(default_rng(1).integers(low, low + 2, 99, dtype, True).tolist()) == {low, low + 1, low + 2}
    bits = default_rng(1).integers(2**64, size=9, dtype=np.uint64)
    assert_array_equal(bits >> 12, default_rng(1).random(9) * 2**52 // 1)


def test_shuffles_of_lists_and_of_any_array_agree_and_are_even():
    order = default_rng(1).permutation(40)
    for items in (list(range(40)), np.arange(40.0), np.arange(40, dtype=np.int8), np.arange(40).repeat(2)[::2]):
        default_rng(1).shuffle(items)
        assert_array_equal(items, order)
    for rows in (np.arange(40)[:, None] * [1, 1, 1], np.asfortranarray(np.arange(40)[:, None] * [1, 1])):
        default_rng(1).shuffle(rows)
        assert (rows == order[:, None]).all()
    assert_array_equal(default_rng(1).choice(40, 7, replace=False), order[:7])
    rng = default_rng(2)
    _, counts = np.unique([rng.permutation(3) for _ in range(6000)], axis=0, return_counts=True)
    assert len(counts) == 6 and abs(counts - 1000).max() < 120


@pytest.mark.parametrize("seed", [0, 42, 2**64 - 1, 2**100, [1, 2, 3]])
def test_pcg64_is_numpys_default_generator(seed):
    ours, theirs = default_rng(seed, generator="pcg64"), np.random.default_rng(seed)
    assert_array_equal(ours.random(3000), theirs.random(3000))
    assert_array_equal(ours.bit_generator.jumped(3).random_raw(9), theirs.bit_generator.jumped(3).random_raw(9))
    state = theirs.bit_generator.state["state"]
    resumed = leapstream.BitGenerator(generator="pcg64", state=[state["state"], state["inc"]])
    assert resumed.random_raw() == ours.bit_generator.advance(5).advance(-5).random_raw()
    assert ours.spawn(3)[2].spawn(2)[1].random() == theirs.spawn(3)[2].spawn(2)[1].random()


def test_the_twister_is_that_of_numpy_and_of_python():
    theirs = np.random.RandomState(7)
    assert_array_equal(default_rng(7, generator="mt19937").random(2000), theirs.random_sample(2000))
    _, block, position, *_ = theirs.get_state()
    resumed = leapstream.BitGenerator(generator="mt19937", state=[*block, position])
    assert_array_equal(np.random.RandomState(resumed).normal(size=9), theirs.normal(size=9))
    assert default_rng([1, 2], generator="mt19937").random() == np.random.RandomState([1, 2]).random()
    # R 4.2: set.seed(-7), and the uniform after the first thousand.
    assert default_rng(-7, generator="mt19937:like=r").skip(1000).random() == 0.6475957108195871
    for seed in (0, 7, -7, 2**50, 2**90):
        assert default_rng(seed, generator="mt19937:like=python").random() == random.Random(seed).random()
