"""How a generator or a bank fills a call, with NumPy's rules for sizes, broadcasting and dtypes.

The drawer takes the usual arguments as they are, and the others are shaped here first. It refuses parameters that are
invalid, past its limits, or in arrays that it has no kernel for. A generator then calls NumPy's own method, which
either raises its usual exception or makes the values.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._arguments import Shape, Size, array_of, check_out, safe_for_numpy, shape_of
from ._native import Drawer, Family, Refused, all_families
from ._numpy_code import warn_past_limits

BOOL = np.dtype(np.bool_)
FLOAT32 = np.dtype(np.float32)
FLOAT64 = np.dtype(np.float64)
INT64 = np.dtype(np.int64)
INT64_RANGE = range(-(2**63), 2**63)

Out = NDArray[Any] | None

# The entries of the table in python/src/families.rs, by name.
families = SimpleNamespace(**{family.name: family for family in all_families()})


class Filler:
    """The part of a generator or a bank that is the same for every distribution."""

    _drawer: Drawer

    def _shape(self, size: Size, parameters: list[NDArray[Any]]) -> Shape:
        """The shape of the values, where no `out` gives it."""
        if size is None:
            return np.broadcast_shapes(*(parameter.shape for parameter in parameters))
        return shape_of(size)

    def _check_shape(self, shape: Shape) -> None:
        """Refuses a shape that the engine cannot fill."""

    def _by_numpy(self, method: str, refusal: Exception, /, *arguments: Any, **options: Any) -> Any:
        """The values that the engine refused to make."""
        raise refusal

    def _draw(self, family: Family, parameters: tuple[Any, ...], size: Size, dtype: DTypeLike, out: Out) -> Any:
        """The values of a distribution. Those of a count have the dtype int64."""
        try:
            values = self._drawer.draw(family, parameters, size, dtype, out)
        except Refused as refusal:
            if out is None and (dtype is np.float64 or family.is_whole):
                return self._refused(family, refusal, parameters, size)
            values = None
        return self._shaped(family, parameters, size, np.dtype(dtype), out) if values is None else values

    def _refused(self, family: Family, refusal: Refused, parameters: tuple[Any, ...], size: Size) -> Any:
        parameters = tuple(safe_for_numpy("a parameter", parameter) for parameter in parameters)
        values = self._by_numpy(family.name, refusal, *parameters, size=size)
        warn_past_limits(family, parameters, values)
        return values

    def _shaped(self, family: Family, parameters: tuple[Any, ...], size: Size, dtype: np.dtype[Any], out: Out) -> Any:
        if not family.is_whole and dtype not in (FLOAT32, FLOAT64):
            raise TypeError(f"Unsupported dtype {dtype!r} for {family.name}; use float32 or float64")
        arrays = [array_of("a parameter", parameter) for parameter in parameters]

        def fill(values: NDArray[Any]) -> None:
            try:
                self._drawer.fill(family, tuple(_argument(array, values) for array in arrays), values.reshape(-1))
            except Refused as refusal:
                values[...] = self._refused(family, refusal, parameters, values.shape)

        values = self._filled(fill, arrays, size, dtype, out)
        return values.item() if _is_single(values, size, out) else values

    def _filled(
        self,
        fill: Callable[[NDArray[Any]], None],
        parameters: list[NDArray[Any]],
        size: Size,
        dtype: np.dtype[Any],
        out: Out,
    ) -> NDArray[Any]:
        """Has `fill` write an array in C's order, which is `out` or a new one."""
        if out is None:
            values = np.empty(self._shape(size, parameters), dtype)
            self._check_shape(values.shape)
            fill(values)
            return values
        check_out(out, dtype)
        if size is not None and self._shape(size, parameters) != out.shape:
            raise ValueError("size must match out.shape when used together")
        self._check_shape(out.shape)
        if out.flags.c_contiguous:
            fill(np.asarray(out))
        else:
            out[...] = self._filled(fill, parameters, None, dtype, np.empty(out.shape, dtype))
        return out

    def _integers(self, low: Any, high: Any, size: Size, dtype: DTypeLike, endpoint: bool, out: Out) -> Any:
        kind = np.dtype(dtype)
        if kind.kind not in "iub":
            raise TypeError(f"Unsupported dtype {kind!r} for integers")
        if not kind.isnative:
            raise ValueError(f"integers needs this machine's byte order, not that of {kind!r}")
        low, high = safe_for_numpy("low", low), safe_for_numpy("high", high)
        bounds = [np.asarray(bound) for bound in ((0, low) if high is None else (low, high))]

        def fill(values: NDArray[Any]) -> None:
            if values.size == 0 and not (bounds[0].size and bounds[1].size):
                return
            try:
                self._fill_integers(bounds[0], bounds[1], endpoint, values)
            except Refused as refusal:
                values[...] = self._by_numpy("integers", refusal, low, high, values.shape, kind, endpoint)

        values = self._filled(fill, bounds, size, kind, out)
        if not _is_single(values, size, out):
            return values
        return values.item() if dtype is int or dtype is bool else values[()]

    def _fill_integers(self, low: NDArray[Any], high: NDArray[Any], endpoint: bool, values: NDArray[Any]) -> None:
        is_single = low.ndim == high.ndim == 0
        kinds = "iubfO" if is_single else "iub"
        if low.dtype.kind not in kinds or high.dtype.kind not in kinds:
            raise Refused("the bounds must be whole numbers")
        if not (low.size and high.size and _is_finite(low) and _is_finite(high)):
            raise Refused("the bounds must be finite, and there must be some")
        excluded = 0 if endpoint else 1
        allowed = _range_of(values.dtype)
        least = int(low if is_single else low.min())
        greatest = int(high if is_single else high.max()) - excluded
        if not (least in allowed and greatest in allowed and least <= greatest):
            raise Refused(f"low must be below high, and both must suit {values.dtype}")

        is_wide = values.itemsize == INT64.itemsize
        wide = values.reshape(-1).view(INT64) if is_wide else np.empty(values.size, INT64)
        if is_single:
            self._drawer.fill_integers(least % 2**64, greatest - least, wide.view(np.uint64))
        elif greatest + excluded in INT64_RANGE and int(low.max()) in INT64_RANGE and int(high.min()) >= least:
            lasts = flat(high, values, INT64) - excluded
            self._drawer.fill_bounded(flat(low, values, INT64), lasts, wide)
        else:
            raise Refused("arrays of bounds must rise from low to high, and fit int64")
        if not is_wide:
            values[...] = wide.reshape(values.shape)


def _is_single(values: NDArray[Any], size: Size, out: Out) -> bool:
    return size is None and out is None and values.ndim == 0


def _is_finite(bound: NDArray[Any]) -> bool:
    return bound.dtype.kind != "f" or bool(np.isfinite(bound))


def _range_of(dtype: np.dtype[Any]) -> range:
    return range(2) if dtype.kind == "b" else range(np.iinfo(dtype).min, np.iinfo(dtype).max + 1)


def flat(parameter: NDArray[Any], values: NDArray[Any], dtype: np.dtype[Any]) -> NDArray[Any]:
    """A parameter for each of the values, in memory that is not theirs."""
    try:
        shaped = parameter if parameter.shape == values.shape else np.broadcast_to(parameter, values.shape)
        spread = np.require(shaped, dtype, ["C", "A"]).reshape(-1)
    except ValueError:
        raise Refused(f"parameters of the shape {parameter.shape} do not fit the shape {values.shape}") from None
    return spread.copy() if np.may_share_memory(spread, values) else spread


def _argument(parameter: NDArray[Any], values: NDArray[Any]) -> float | NDArray[np.float64]:
    if not np.can_cast(parameter.dtype, FLOAT64):
        raise Refused(f"a parameter must be a real number, not {parameter.dtype}")
    return float(parameter) if parameter.ndim == 0 else flat(parameter, values, FLOAT64)
