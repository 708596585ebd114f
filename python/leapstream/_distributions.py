"""The distributions of one variable, with the arguments of NumPy's methods."""

from typing import Any

import numpy as np
from numpy import float64, inf, int64
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._arguments import Size, real_array
from ._filler import BOOL, FLOAT64, Filler, Out, families, flat
from ._native import Family


class Distributions(Filler):
    """The methods that a generator and a bank share.

    Parameters broadcast against each other and against `size`, as in NumPy. Every method takes `out`, an
    array to fill. Those of real values also take `dtype`, which is float64 or float32.
    """

    _uses_numpy = False

    def _draw_rare(self, family: Family, parameters: tuple[Any, ...], size: Size, dtype: DTypeLike, out: Out) -> Any:
        """`_draw` for a family that has no table. Going straight to NumPy halves the time of a single value."""
        is_plain = out is None and (dtype is float64 or family.is_whole)
        if self._uses_numpy and is_plain and family.is_numpys_with_tables(parameters):
            return getattr(np.random.Generator, family.name)(self, *parameters, size)
        return self._draw(family, parameters, size, dtype, out)

    def random(self, size: Size = None, dtype: DTypeLike = float64, out: Out = None) -> Any:
        """Uniform values between 0 and 1."""
        return self._draw(families.random, (), size, dtype, out)

    def integers(
        self,
        low: ArrayLike,
        high: ArrayLike | None = None,
        size: Size = None,
        dtype: DTypeLike = int64,
        endpoint: bool = False,
        *,
        out: Out = None,
    ) -> Any:
        """Equally likely integers from `low` up to `high`, which only `endpoint` includes.

        Without `high`, they run from 0 up to `low`.
        """
        values = self._drawer.integers(low, high, size, dtype, endpoint, out)
        return self._integers(low, high, size, dtype, endpoint, out) if values is None else values

    def standard_normal(self, size: Size = None, dtype: DTypeLike = float64, out: Out = None) -> Any:
        """Normal variates with a mean of 0 and a standard deviation of 1."""
        return self._draw(families.normal, (0.0, 1.0), size, dtype, out)

    def standard_exponential(
        self, size: Size = None, dtype: DTypeLike = float64, method: str = "zig", out: Out = None
    ) -> Any:
        """Exponential variates with a mean of 1. They come by inversion, whatever the `method`."""
        return self._draw(families.exponential, (1.0,), size, dtype, out)

    def standard_gamma(self, shape: ArrayLike, size: Size = None, dtype: DTypeLike = float64, out: Out = None) -> Any:
        """Gamma variates with a scale of 1."""
        return self._draw(families.gamma, (shape, 1.0), size, dtype, out)

    def uniform(
        self,
        low: ArrayLike = 0.0,
        high: ArrayLike = 1.0,
        size: Size = None,
        *,
        dtype: DTypeLike = float64,
        out: Out = None,
    ) -> Any:
        """Uniform values from `low` up to, but never reaching, `high`."""
        return self._draw(families.uniform, (low, high), size, dtype, out)

    def normal(
        self,
        loc: ArrayLike = 0.0,
        scale: ArrayLike = 1.0,
        size: Size = None,
        *,
        dtype: DTypeLike = float64,
        out: Out = None,
    ) -> Any:
        """Normal variates with the mean `loc` and the standard deviation `scale`."""
        return self._draw(families.normal, (loc, scale), size, dtype, out)

    def truncated_normal(
        self,
        loc: ArrayLike = 0.0,
        scale: ArrayLike = 1.0,
        low: ArrayLike = -inf,
        high: ArrayLike = inf,
        size: Size = None,
        *,
        dtype: DTypeLike = float64,
        out: Out = None,
    ) -> Any:
        """Normal variates that are known to lie from `low` to `high`. The bounds are in the units of `loc`."""
        return self._draw(families.truncated_normal, (loc, scale, low, high), size, dtype, out)

    def lognormal(
        self,
        mean: ArrayLike = 0.0,
        sigma: ArrayLike = 1.0,
        size: Size = None,
        *,
        dtype: DTypeLike = float64,
        out: Out = None,
    ) -> Any:
        """Variates whose logarithm is normal, with that `mean` and the standard deviation `sigma`."""
        return self._draw(families.lognormal, (mean, sigma), size, dtype, out)

    def exponential(
        self, scale: ArrayLike = 1.0, size: Size = None, *, dtype: DTypeLike = float64, out: Out = None
    ) -> Any:
        """Exponential variates with the mean `scale`."""
        return self._draw(families.exponential, (scale,), size, dtype, out)

    def gamma(
        self,
        shape: ArrayLike,
        scale: ArrayLike = 1.0,
        size: Size = None,
        *,
        dtype: DTypeLike = float64,
        out: Out = None,
    ) -> Any:
        """Gamma variates, whose mean is `shape` times `scale`."""
        return self._draw(families.gamma, (shape, scale), size, dtype, out)

    def beta(
        self, a: ArrayLike, b: ArrayLike, size: Size = None, *, dtype: DTypeLike = float64, out: Out = None
    ) -> Any:
        """Beta variates, whose mean is a / (a + b)."""
        return self._draw(families.beta, (a, b), size, dtype, out)

    def weibull(self, a: ArrayLike, size: Size = None, *, dtype: DTypeLike = float64, out: Out = None) -> Any:
        """Weibull variates with the shape `a` and a scale of 1."""
        return self._draw(families.weibull, (a,), size, dtype, out)

    def pareto(self, a: ArrayLike, size: Size = None, *, dtype: DTypeLike = float64, out: Out = None) -> Any:
        """Lomax variates with the shape `a`. Add 1 for the classical Pareto distribution."""
        return self._draw(families.pareto, (a,), size, dtype, out)

    def power(self, a: ArrayLike, size: Size = None, *, dtype: DTypeLike = float64, out: Out = None) -> Any:
        """Variates between 0 and 1 whose density is proportional to x^(a - 1)."""
        return self._draw(families.power, (a,), size, dtype, out)

    def rayleigh(
        self, scale: ArrayLike = 1.0, size: Size = None, *, dtype: DTypeLike = float64, out: Out = None
    ) -> Any:
        """Rayleigh variates, whose mode is `scale`."""
        return self._draw(families.rayleigh, (scale,), size, dtype, out)

    def laplace(
        self,
        loc: ArrayLike = 0.0,
        scale: ArrayLike = 1.0,
        size: Size = None,
        *,
        dtype: DTypeLike = float64,
        out: Out = None,
    ) -> Any:
        """Laplace variates, which fall off exponentially on both sides of `loc`."""
        return self._draw(families.laplace, (loc, scale), size, dtype, out)

    def logistic(
        self,
        loc: ArrayLike = 0.0,
        scale: ArrayLike = 1.0,
        size: Size = None,
        *,
        dtype: DTypeLike = float64,
        out: Out = None,
    ) -> Any:
        """Logistic variates about `loc`."""
        return self._draw(families.logistic, (loc, scale), size, dtype, out)

    def gumbel(
        self,
        loc: ArrayLike = 0.0,
        scale: ArrayLike = 1.0,
        size: Size = None,
        *,
        dtype: DTypeLike = float64,
        out: Out = None,
    ) -> Any:
        """Gumbel variates for maxima, whose mode is `loc`."""
        return self._draw(families.gumbel, (loc, scale), size, dtype, out)

    def triangular(
        self,
        left: ArrayLike,
        mode: ArrayLike,
        right: ArrayLike,
        size: Size = None,
        *,
        dtype: DTypeLike = float64,
        out: Out = None,
    ) -> Any:
        """Variates from `left` to `right` whose density peaks at `mode`."""
        return self._draw(families.triangular, (left, mode, right), size, dtype, out)

    def chisquare(self, df: ArrayLike, size: Size = None, *, dtype: DTypeLike = float64, out: Out = None) -> Any:
        """Chi-square variates with `df` degrees of freedom."""
        return self._draw(families.chisquare, (df,), size, dtype, out)

    def standard_t(self, df: ArrayLike, size: Size = None, *, dtype: DTypeLike = float64, out: Out = None) -> Any:
        """Student's t variates with `df` degrees of freedom."""
        return self._draw(families.standard_t, (df,), size, dtype, out)

    def f(
        self, dfnum: ArrayLike, dfden: ArrayLike, size: Size = None, *, dtype: DTypeLike = float64, out: Out = None
    ) -> Any:
        """Fisher's F variates with these degrees of freedom above and below the line."""
        return self._draw(families.f, (dfnum, dfden), size, dtype, out)

    def standard_cauchy(self, size: Size = None, *, dtype: DTypeLike = float64, out: Out = None) -> Any:
        """Cauchy variates about 0 with a scale of 1."""
        return self._draw(families.standard_cauchy, (), size, dtype, out)

    def bernoulli(self, p: ArrayLike, size: Size = None, *, out: Out = None) -> Any:
        """Booleans that are true with the probability `p`. That is where a uniform is at least 1 - p."""
        decisions = self._drawer.bernoulli(p, size) if out is None else None
        if decisions is not None:
            return decisions
        chances = real_array("p", p)

        def fill(values: NDArray[Any]) -> None:
            each = flat(chances, values, FLOAT64) if chances.ndim else float(chances)
            self._drawer.fill_bernoulli(each, values.reshape(-1))

        values = self._filled(fill, [chances], size, BOOL, out)
        return values.item() if size is None and out is None and values.ndim == 0 else values

    def poisson(self, lam: ArrayLike = 1.0, size: Size = None, *, out: Out = None) -> Any:
        """Poisson counts with the mean `lam`."""
        return self._draw(families.poisson, (lam,), size, int64, out)

    def binomial(self, n: ArrayLike, p: ArrayLike, size: Size = None, *, out: Out = None) -> Any:
        """The successes in `n` trials, each with the probability `p`."""
        return self._draw(families.binomial, (n, p), size, int64, out)

    def negative_binomial(self, n: ArrayLike, p: ArrayLike, size: Size = None, *, out: Out = None) -> Any:
        """The failures before success number `n`, where each trial succeeds with the probability `p`."""
        return self._draw(families.negative_binomial, (n, p), size, int64, out)

    def geometric(self, p: ArrayLike, size: Size = None, *, out: Out = None) -> Any:
        """The trials up to and including the first success, which has the probability `p`."""
        return self._draw(families.geometric, (p,), size, int64, out)

    def noncentral_chisquare(
        self, df: ArrayLike, nonc: ArrayLike, size: Size = None, *, dtype: DTypeLike = float64, out: Out = None
    ) -> Any:
        """Noncentral chi-square variates."""
        return self._draw_rare(families.noncentral_chisquare, (df, nonc), size, dtype, out)

    def noncentral_f(
        self,
        dfnum: ArrayLike,
        dfden: ArrayLike,
        nonc: ArrayLike,
        size: Size = None,
        *,
        dtype: DTypeLike = float64,
        out: Out = None,
    ) -> Any:
        """Noncentral F variates."""
        return self._draw_rare(families.noncentral_f, (dfnum, dfden, nonc), size, dtype, out)

    def vonmises(
        self, mu: ArrayLike, kappa: ArrayLike, size: Size = None, *, dtype: DTypeLike = float64, out: Out = None
    ) -> Any:
        """Angles about `mu` from the von Mises distribution."""
        return self._draw_rare(families.vonmises, (mu, kappa), size, dtype, out)

    def wald(
        self, mean: ArrayLike, scale: ArrayLike, size: Size = None, *, dtype: DTypeLike = float64, out: Out = None
    ) -> Any:
        """Inverse Gaussian variates."""
        return self._draw_rare(families.wald, (mean, scale), size, dtype, out)

    def hypergeometric(
        self, ngood: ArrayLike, nbad: ArrayLike, nsample: ArrayLike, size: Size = None, *, out: Out = None
    ) -> Any:
        """The good items in a sample without replacement."""
        return self._draw_rare(families.hypergeometric, (ngood, nbad, nsample), size, int64, out)

    def logseries(self, p: ArrayLike, size: Size = None, *, out: Out = None) -> Any:
        """Variates of the logarithmic series distribution."""
        return self._draw_rare(families.logseries, (p,), size, int64, out)

    def zipf(self, a: ArrayLike, size: Size = None, *, out: Out = None) -> Any:
        """Zipf variates with the exponent `a`."""
        return self._draw_rare(families.zipf, (a,), size, int64, out)
