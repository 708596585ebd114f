"""The distributions of one variable that NumPy's code makes from our bits, with `dtype` and `out` added."""

from typing import Any

import numpy as np
from numpy import float64
from numpy.typing import ArrayLike, DTypeLike

from ._arguments import Size
from ._filler import Filler, Out
from ._native import DrawWarning
from ._warnings import warn

# NumPy's Poisson method takes differences of logarithms of factorials, which past this are off by 1e-3. Its
# negative binomial is a Poisson count too. The others compute in float64, whose integers end at 2^53.
GREATEST_SOUND_COUNTS = {"poisson": 1e11, "negative_binomial": 1e11, "binomial": 1e13, "geometric": 2.0**53}
MOST_SOUND_TRIALS = 1e15


class RareDistributions(Filler):
    """Methods for a class that is also a `numpy.random.Generator`."""

    def _by_numpy(self, law: str, refusal: Exception, *arguments: Any, **options: Any) -> Any:
        try:
            values = getattr(np.random.Generator, law)(self, *arguments, **options)
        except Exception as error:
            # NumPy's exception says what is wrong. That the engine refused first would only confuse.
            raise error from None
        if law in GREATEST_SOUND_COUNTS:
            has_many_trials = law == "binomial" and np.max(arguments[0], initial=0) > MOST_SOUND_TRIALS
            if has_many_trials or np.max(values, initial=0) > GREATEST_SOUND_COUNTS[law]:
                warn(
                    f"these {law} counts are past our limits, and NumPy's method loses digits at such sizes, so their "
                    "spread or their last digits may be wrong; a normal distribution serves well for a huge count",
                    DrawWarning,
                )
        return values

    def _rare_real(self, law: str, parameters: tuple[Any, ...], size: Size, dtype: DTypeLike, out: Out) -> Any:
        if out is None and dtype is float64:
            return getattr(np.random.Generator, law)(self, *parameters, size)
        return self._real(law, parameters, size, dtype, out)

    def _rare_whole(self, law: str, parameters: tuple[Any, ...], size: Size, out: Out) -> Any:
        if out is None:
            return getattr(np.random.Generator, law)(self, *parameters, size)
        return self._whole(law, parameters, size, out)

    def noncentral_chisquare(
        self, df: ArrayLike, nonc: ArrayLike, size: Size = None, *, dtype: DTypeLike = float64, out: Out = None
    ) -> Any:
        """Noncentral chi-square variates, by NumPy's code."""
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
        """Noncentral F variates, by NumPy's code."""
        return self._rare_real("noncentral_f", (dfnum, dfden, nonc), size, dtype, out)

    def vonmises(
        self, mu: ArrayLike, kappa: ArrayLike, size: Size = None, *, dtype: DTypeLike = float64, out: Out = None
    ) -> Any:
        """Angles about `mu` from the von Mises distribution, by NumPy's code."""
        return self._rare_real("vonmises", (mu, kappa), size, dtype, out)

    def wald(
        self, mean: ArrayLike, scale: ArrayLike, size: Size = None, *, dtype: DTypeLike = float64, out: Out = None
    ) -> Any:
        """Inverse Gaussian variates, by NumPy's code."""
        return self._rare_real("wald", (mean, scale), size, dtype, out)

    def hypergeometric(
        self, ngood: ArrayLike, nbad: ArrayLike, nsample: ArrayLike, size: Size = None, *, out: Out = None
    ) -> Any:
        """The good items in a sample without replacement, by NumPy's code."""
        return self._rare_whole("hypergeometric", (ngood, nbad, nsample), size, out)

    def logseries(self, p: ArrayLike, size: Size = None, *, out: Out = None) -> Any:
        """Variates of the logarithmic series distribution, by NumPy's code."""
        return self._rare_whole("logseries", (p,), size, out)

    def zipf(self, a: ArrayLike, size: Size = None, *, out: Out = None) -> Any:
        """Zipf variates with the exponent `a`, by NumPy's code."""
        return self._rare_whole("zipf", (a,), size, out)
