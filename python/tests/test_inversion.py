"""Quantiles and CDFs over arrays, against SciPy."""

import numpy as np
import pytest
from leapstream import cdf, quantile
from scipy import stats

RNG = np.random.default_rng(1)
U = np.concatenate([RNG.random(1000), RNG.random(500) ** 5, 1 - RNG.random(500) ** 2])
A, B = np.exp(RNG.uniform(np.log(0.3), np.log(500), (2, len(U))))
N, P = np.ceil(A), RNG.uniform(0.01, 0.99, len(U))

CASES = [
    ("uniform", {"low": A, "high": A + B}, stats.uniform(A, B)),
    ("exponential", {"rate": A}, stats.expon(0, 1 / A)),
    ("weibull", {"shape": A, "scale": B}, stats.weibull_min(A, 0, B)),
    ("pareto", {"shape": A}, stats.pareto(A)),
    ("normal", {"mean": 20 * B, "sd": B}, stats.norm(20 * B, B)),
    ("lognormal", {"mu": P, "sigma": P}, stats.lognorm(P, 0, np.exp(P))),
    ("truncnormal", {"low": P, "high": 1 + A}, stats.truncnorm(P, 1 + A)),
    ("gamma", {"shape": A, "scale": B}, stats.gamma(A, 0, B)),
    ("gamma", {"mean": A * B, "sd": np.sqrt(A) * B}, stats.gamma(A, 0, B)),
    ("beta", {"a": A, "b": B}, stats.beta(A, B)),
    ("triangular", {"low": 0, "mode": P, "high": 1}, stats.triang(P)),
    ("t", {"dof": A}, stats.t(A)),
    ("chisquare", {"dof": A}, stats.chi2(A)),
    ("f", {"dof1": A, "dof2": B}, stats.f(A, B)),
    ("cauchy", {"scale": B}, stats.cauchy(0, B)),
    ("laplace", {"scale": B}, stats.laplace(0, B)),
    ("logistic", {"scale": B}, stats.logistic(0, B)),
    ("gumbel", {"scale": B}, stats.gumbel_r(0, B)),
    ("bernoulli", {"p": P}, stats.bernoulli(P)),
    ("integers", {"low": -3, "high": N}, stats.randint(-3, N + 1)),
    ("poisson", {"mean": A * B}, stats.poisson(A * B)),
    ("binomial", {"n": N, "p": P}, stats.binom(N, P)),
    ("negbinomial", {"n": A, "p": P}, stats.nbinom(A, P)),
    ("geometric", {"p": P}, stats.geom(P)),
]


@pytest.mark.parametrize(("name", "parameters", "scipys"), CASES, ids=[case[0] for case in CASES])
def test_values_are_scipys(name, parameters, scipys):
    x = quantile(name, U, **parameters)
    np.testing.assert_allclose(x, scipys.ppf(U), rtol=1e-10)
    np.testing.assert_allclose(cdf(name, x, **parameters), scipys.cdf(x), rtol=1e-10, atol=1e-15)


def test_arguments_broadcast_and_lists_do_not():
    assert quantile("gamma", U[:3, None], shape=A[:4], scale=[2]).shape == (3, 4)
    assert isinstance(cdf("normal", 0), float) and quantile("beta", [], a=1, b=1).shape == (0,)
    assert quantile("discrete", [0.1, 0.9], values=[5, 7, 9], weights=[1, 0, 3]).tolist() == [5, 9]
    assert cdf("empirical", 2, values=[1, 2, 2, 8]) == 0.75
    many = np.tile(U, 30)
    assert (quantile("gamma", many, shape=2, threads=2) == quantile("gamma", many, shape=2, threads=1)).all()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: quantile("gamma", 0.5, a=2), "it takes shape"),
        (lambda: quantile("gamma", 0.5, shape=[1, np.nan]), "index 1"),
        (lambda: quantile("gamma", [0.5, 2], shape=1), "from 0 to 1"),
        (lambda: cdf("normal", np.nan), "NaN"),
        (lambda: quantile("nbinom", 0.5), "negbinomial"),
        (lambda: quantile("normal", np.ma.array([0.5], mask=True)), "masked"),
    ],
)
def test_bad_arguments_are_named(call, words):
    with pytest.raises(ValueError, match=words):
        call()
