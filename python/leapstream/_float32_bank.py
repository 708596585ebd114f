"""The f32 draws of a key, which a GPU kernel repeats bit for bit."""

import copy
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import Shape, Size, real_array, whole
from ._bank import Bank
from ._filler import BOOL, FLOAT32, INT64, Out, flat
from ._native import Float32Drawer

UINT32 = np.dtype(np.uint32)
# A location or scale up to this leaves room for the farthest standard variate.
LARGE = 1e37


class Float32Bank:
    """A stream for each of many ids, from `Key.bank(ids, precision=32)`.

    Its methods give the bits of the `leap_f32` functions of WGSL and C, and of Rust's methods that end in `_f32`.
    Parameters are rounded to float32, and real values come as float32. Shapes, `size` and `out` are as for a `Bank`.

    >>> import leapstream
    >>> leapstream.Key(42).bank([7, 1001], step=3, precision=32).normal([30, 50], 3)
    array([33.148907, 50.535275], dtype=float32)
    """

    def __init__(self, bank: Bank) -> None:
        """Pickles name this class, so it must keep its place and its arguments."""
        self._bank = bank
        self._drawer = Float32Drawer(bank._drawer)

    def __len__(self) -> int:
        return len(self._bank)

    @property
    def shape(self) -> Shape:
        """The shape of a row."""
        return self._bank.shape

    def random(self, size: Size = None, *, out: Out = None) -> Any:
        """Uniform values strictly between 0 and 1."""
        return self._bank.random(size, FLOAT32, out)

    def integers(self, low: ArrayLike, high: ArrayLike | None = None, size: Size = None, *, out: Out = None) -> Any:
        """Equally likely integers from `low` up to, but without, `high`. `integers(n)` is a kernel's index below n."""
        return self._bank.integers(low, high, size, out=out)

    def uniform(self, low: ArrayLike = 0.0, high: ArrayLike = 1.0, size: Size = None, *, out: Out = None) -> Any:
        """Uniform values from `low` up to, but never reaching, `high`."""
        return self._draw(self._drawer.uniform, _singles(low=low, high=high), size, FLOAT32, out)

    def normal(self, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, size: Size = None, *, out: Out = None) -> Any:
        """Normal variates with the mean `loc` and the standard deviation `scale`."""
        return self._draw(self._drawer.normal, _singles(loc=loc, scale=scale), size, FLOAT32, out)

    def lognormal(self, mean: ArrayLike = 0.0, sigma: ArrayLike = 1.0, size: Size = None, *, out: Out = None) -> Any:
        """Variates whose logarithm is normal, with that `mean` and the standard deviation `sigma`."""
        return self._draw(self._drawer.lognormal, _singles(mean=mean, sigma=sigma), size, FLOAT32, out)

    def exponential(self, scale: ArrayLike = 1.0, size: Size = None, *, out: Out = None) -> Any:
        """Exponential variates with the mean `scale`."""
        return self._draw(self._drawer.exponential, _singles(scale=scale), size, FLOAT32, out)

    def gamma(self, shape: ArrayLike, scale: ArrayLike = 1.0, size: Size = None, *, out: Out = None) -> Any:
        """Gamma variates, whose mean is `shape` times `scale`. They move smoothly with the shape."""
        return self._draw(self._drawer.gamma, _singles(shape=shape, scale=scale), size, FLOAT32, out)

    def gumbel(self, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, size: Size = None, *, out: Out = None) -> Any:
        """Gumbel variates for maxima. They are `loc + scale * standard` in float32, for a kernel's standard one."""
        loc, scale = _singles(loc=loc, scale=scale)
        if not ((abs(loc) <= LARGE).all() and ((scale >= 0) & (scale <= LARGE)).all()):
            raise ValueError("f32 gumbel needs a loc from -1e37 to 1e37, and a scale from 0 to 1e37")

        def fill(locations: Any, scales: Any, values: NDArray[Any]) -> None:
            self._drawer.gumbel(values)
            values *= scales
            values += locations

        return self._draw(fill, [loc, scale], size, FLOAT32, out)

    def standard_normal(self, size: Size = None, *, out: Out = None) -> Any:
        """Normal variates with a mean of 0 and a standard deviation of 1."""
        return self.normal(size=size, out=out)

    def standard_exponential(self, size: Size = None, *, out: Out = None) -> Any:
        """Exponential variates with a mean of 1."""
        return self.exponential(size=size, out=out)

    def standard_gamma(self, shape: ArrayLike, size: Size = None, *, out: Out = None) -> Any:
        """Gamma variates with a scale of 1."""
        return self.gamma(shape, size=size, out=out)

    def bernoulli(self, p: ArrayLike, size: Size = None, *, out: Out = None) -> Any:
        """Booleans that are true with the probability `p`."""
        return self._draw(self._drawer.bernoulli, _singles(p=p), size, BOOL, out)

    def poisson(self, lam: ArrayLike = 1.0, size: Size = None, *, out: Out = None) -> Any:
        """Poisson counts with the mean `lam`, as int64."""
        return self._draw(_widened(self._drawer.poisson), _singles(lam=lam), size, INT64, out)

    def binomial(self, n: ArrayLike, p: ArrayLike, size: Size = None, *, out: Out = None) -> Any:
        """The successes in `n` trials, each with the probability `p`, as int64."""
        return self._draw(_widened(self._drawer.binomial), [_trials(n), *_singles(p=p)], size, INT64, out)

    def _draw(
        self, method: Callable[..., None], parameters: list[NDArray[Any]], size: Size, dtype: np.dtype[Any], out: Out
    ) -> Any:
        def fill(values: NDArray[Any]) -> None:
            arguments = [flat(each, values, each.dtype) if each.ndim else each.item() for each in parameters]
            method(*arguments, values.reshape(-1))

        values = self._bank._filled(fill, parameters, size, dtype, out)
        return values if values.ndim or out is not None else values[()]

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            is_f64_only = not name.startswith("_") and hasattr(Bank, name)
            hint = "; a kernel has no such draw, so use a bank without precision=32" if is_f64_only else ""
            raise AttributeError(f"a bank of precision=32 has no {name!r}{hint}")

    def __reduce__(self) -> tuple[Any, ...]:
        return Float32Bank, (self._bank,)

    def __copy__(self) -> "Float32Bank":
        """As with any bank, a copy repeats the numbers."""
        return Float32Bank(copy.copy(self._bank))

    def __repr__(self) -> str:
        return f"Float32{self._bank!r}"


def _singles(**parameters: ArrayLike) -> list[NDArray[np.float32]]:
    # A number that is too great becomes infinite, and is then refused.
    with np.errstate(over="ignore"):
        return [real_array(name, given).astype(FLOAT32, copy=False) for name, given in parameters.items()]


def _trials(n: ArrayLike) -> NDArray[np.uint32]:
    counts = real_array("n", n)
    if counts.size:
        fractions = counts[counts != np.trunc(counts)] if counts.dtype.kind == "f" else []
        for suspect in (counts.min().item(), counts.max().item(), *fractions[:1]):
            whole("n", suspect, 32)
    return counts.astype(UINT32, copy=False)


def _widened(method: Callable[..., None]) -> Callable[..., None]:
    """A kernel's counts are unsigned, and NumPy would let the difference of two of them wrap."""

    def fill(*arguments: Any) -> None:
        *parameters, values = arguments
        counts = np.empty(values.shape, UINT32)
        method(*parameters, counts)
        values[...] = counts

    return fill
