"""The methods that give vectors. They run on our kernels in a generator without tables."""

import functools
from collections.abc import Callable
from types import MethodType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import PLAIN_TYPES, Shape, Size, safe_for_numpy, shape_of
from ._filler import Filler
from ._native import Refused
from ._numpy_code import NO_KERNEL


class or_numpys:
    """A method in whose place NumPy's runs if the generator has tables, or if ours refuses or returns None."""

    def __init__(self, ours: Callable[..., Any]) -> None:
        self._ours = ours
        self._numpys = getattr(np.random.Generator, ours.__name__)
        functools.update_wrapper(self, ours)

    def __get__(self, generator: Any, owner: type | None = None) -> Callable[..., Any]:
        return self if generator is None else MethodType(self.__call__, generator)

    def __call__(self, generator: Any, *arguments: Any, **options: Any) -> Any:
        if not PLAIN_TYPES.issuperset(map(type, arguments)):
            arguments = tuple(safe_for_numpy("an argument", argument) for argument in arguments)
        for name, option in options.items():
            options[name] = safe_for_numpy(name, option)
        if generator._uses_numpy:
            return self._numpys(generator, *arguments, **options)
        try:
            values = self._ours(generator, *arguments, **options)
            if values is None:
                raise Refused(NO_KERNEL)
        except Refused as refusal:
            return generator._by_numpy(self._ours.__name__, refusal, *arguments, **options)
        return values


class Vectors(Filler):
    """Methods for a class that is also a `numpy.random.Generator`."""

    @or_numpys
    def multinomial(self, n: ArrayLike, pvals: ArrayLike, size: Size = None) -> Any:
        """The counts of each outcome in `n` trials. The last probability is taken as what the others leave."""
        counts = self._drawer.multinomial(n, pvals, size)
        if counts is not None:
            return counts
        table = np.asarray(pvals)
        try:
            shape = np.broadcast_shapes(np.shape(n), table.shape[:-1]) if size is None else shape_of(size)
            trials = np.broadcast_to(n, shape).astype(np.int64, casting="same_kind").reshape(-1)
            rows = np.broadcast_to(table, (*shape, table.shape[-1])).reshape(len(trials), -1)
        except (IndexError, TypeError, ValueError):
            return None
        counts = self._drawer.multinomial(trials, rows, None)
        return None if counts is None else counts.reshape(*shape, -1)

    @or_numpys
    def dirichlet(self, alpha: ArrayLike, size: Size = None) -> Any:
        """Shares that add up to 1, from the Dirichlet distribution."""
        return self._drawer.dirichlet(np.asarray(alpha), _leading_shape(size))

    @or_numpys
    def multivariate_normal(
        self,
        mean: ArrayLike,
        cov: ArrayLike,
        size: Size = None,
        check_valid: str = "warn",
        tol: float = 1e-8,
        *,
        method: str = "svd",
    ) -> Any:
        """Vectors of correlated normal variates. Without tables, every `method` is Cholesky's, with pivots."""
        if method not in ("svd", "eigh", "cholesky") or check_valid not in ("warn", "raise", "ignore"):
            return None
        return self._drawer.multivariate_normal(np.asarray(mean), np.asarray(cov), _leading_shape(size))


def _leading_shape(size: Size) -> Shape | None:
    """The shape before the last axis, or None for a size whose error NumPy should word."""
    try:
        return () if size is None else shape_of(size)
    except TypeError:
        return None
