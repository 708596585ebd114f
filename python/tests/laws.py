"""Every distribution of one variable, with SciPy's version of it."""

from typing import Any, NamedTuple

import numpy as np
from scipy import stats


class Law(NamedTuple):
    name: str
    parameters: tuple
    scipy: Any

    def __str__(self):
        return f"{self.name}{self.parameters}"


def each(name, scipy, *parameter_lists):
    return [Law(name, parameters, scipy(*parameters)) for parameters in parameter_lists]


def truncated(loc, scale, low, high):
    return stats.truncnorm((low - loc) / scale, (high - loc) / scale, loc, scale)


def hypergeometric(good, bad, sample):
    """SciPy's CDF sums the masses afresh for each count."""
    counts = np.arange(min(good, sample) + 1)
    masses = np.exp(stats.hypergeom.logpmf(counts, good + bad, good, sample))
    return stats.rv_discrete(values=(counts, masses / masses.sum()))


LAWS = [
    *each("uniform", lambda low, high: stats.uniform(low, high - low), (-1, 3)),
    *each("normal", stats.norm, (50, 8)),
    *each(
        "truncated_normal",
        truncated,
        (0, 1, 40, 41),
        (0, 1, -1, 1e-3),
        (0, 1, 1, 1.00001),
        (3, 2, 9, 1e9),
        (50, 8, 30, 90),
    ),
    *each("lognormal", lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)), (1, 0.5)),
    *each("exponential", lambda mean: stats.expon(scale=mean), (4,)),
    *each("gamma", lambda shape, scale: stats.gamma(shape, scale=scale), (0.3, 2)),
    *each("beta", stats.beta, (0.5, 4)),
    *each("weibull", stats.weibull_min, (1.5,)),
    *each("pareto", stats.lomax, (0.5,), (50,)),
    *each("power", stats.powerlaw, (0.3,), (7,)),
    *each("rayleigh", lambda scale: stats.rayleigh(scale=scale), (2,)),
    *each("laplace", stats.laplace, (1, 2)),
    *each("logistic", stats.logistic, (1, 2)),
    *each("gumbel", stats.gumbel_r, (1, 2)),
    *each("standard_cauchy", stats.cauchy, ()),
    *each("triangular", lambda a, b, c: stats.triang((b - a) / (c - a), a, c - a), (0, 0, 1), (-1, 0.5, 4)),
    *each("chisquare", stats.chi2, (0.5,), (9,)),
    *each("standard_t", stats.t, (0.4,), (1e6,), (3,)),
    *each("f", stats.f, (0.5, 0.7), (5, 10)),
    *each("noncentral_chisquare", stats.ncx2, (0.5, 1.5), (3, 200)),
    *each("noncentral_f", stats.ncf, (1, 1.5, 3), (3, 20, 40)),
    *each("wald", lambda mean, shape: stats.invgauss(mean / shape, scale=shape), (1, 1e-3), (2, 500), (3, 2)),
    *each("vonmises", lambda mu, kappa: stats.vonmises(kappa, mu), (0, 1e-9), (0, 0.7), (1, 1e8), (0, 4)),
    *each("poisson", stats.poisson, (40,)),
    *each("binomial", stats.binom, (30, 0.7)),
    *each("geometric", stats.geom, (1e-9,), (0.3,)),
    *each("negative_binomial", stats.nbinom, (0.2, 0.01), (5000, 0.5), (3, 0.4)),
    *each(
        "hypergeometric",
        hypergeometric,
        (1, 1, 1),
        (90, 7, 80),
        (3, 10**6, 10**5),
        (50_000, 70_000, 40_000),
        (15, 30, 12),
    ),
    *each("logseries", stats.logser, (0.99,), (0.4,)),
    *each("zipf", stats.zipf, (1.8,), (4,)),
]
