"""The distributions of one variable that have no table. A generator with tables leaves them to NumPy's code."""

from typing import Any

import numpy as np
from numpy import float64
from numpy.typing import ArrayLike, DTypeLike

from ._arguments import Size
from ._filler import Filler, Out


class RareDistributions(Filler):
    """More methods that a generator and a bank share."""

    _uses_numpy = False

    def _rare_real(self, method: str, parameters: tuple[Any, ...], size: Size, dtype: DTypeLike, out: Out) -> Any:
        if self._uses_numpy and out is None and dtype is float64:
            return getattr(np.random.Generator, method)(self, *parameters, size)
        return self._drawer.real(self, method, parameters, size, dtype, out)

    def _rare_whole(self, method: str, parameters: tuple[Any, ...], size: Size, out: Out) -> Any:
        if self._uses_numpy and out is None:
            return getattr(np.random.Generator, method)(self, *parameters, size)
        return self._drawer.whole(self, method, parameters, size, out)

    def noncentral_chisquare(
        self, df: ArrayLike, nonc: ArrayLike, size: Size = None, *, dtype: DTypeLike = float64, out: Out = None
    ) -> Any:
        """Noncentral chi-square variates."""
        return self._rare_real("noncentral_chisquare", (df, nonc), size, dtype, out)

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
        return self._rare_real("noncentral_f", (dfnum, dfden, nonc), size, dtype, out)

    def vonmises(
        self, mu: ArrayLike, kappa: ArrayLike, size: Size = None, *, dtype: DTypeLike = float64, out: Out = None
    ) -> Any:
        """Angles about `mu` from the von Mises distribution."""
        return self._rare_real("vonmises", (mu, kappa), size, dtype, out)

    def wald(
        self, mean: ArrayLike, scale: ArrayLike, size: Size = None, *, dtype: DTypeLike = float64, out: Out = None
    ) -> Any:
        """Inverse Gaussian variates."""
        return self._rare_real("wald", (mean, scale), size, dtype, out)

    def hypergeometric(
        self, ngood: ArrayLike, nbad: ArrayLike, nsample: ArrayLike, size: Size = None, *, out: Out = None
    ) -> Any:
        """The good items in a sample without replacement."""
        return self._rare_whole("hypergeometric", (ngood, nbad, nsample), size, out)

    def logseries(self, p: ArrayLike, size: Size = None, *, out: Out = None) -> Any:
        """Variates of the logarithmic series distribution."""
        return self._rare_whole("logseries", (p,), size, out)

    def zipf(self, a: ArrayLike, size: Size = None, *, out: Out = None) -> Any:
        """Zipf variates with the exponent `a`."""
        return self._rare_whole("zipf", (a,), size, out)
