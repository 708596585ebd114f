"""NumPy's own methods, for what the drawer refuses."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ._native import DrawWarning, Family
from ._warnings import warn

if TYPE_CHECKING:
    from ._generator import Generator

NO_KERNEL = "no kernel of ours takes this call"


def by_numpy(generator: "Generator", method: str, refusal: Exception, /, *arguments: Any, **options: Any) -> Any:
    """A generator without tables promises our own values, so there this warns."""
    numpys = getattr(np.random.Generator, method, None)
    if numpys is None:
        raise refusal
    try:
        values = numpys(generator, *arguments, **options)
    except Exception as error:
        # NumPy's exception says what is wrong. That the drawer refused first would only confuse.
        raise error from None
    if not generator.tables and getattr(values, "size", None) != 0:
        warn(
            f"NumPy's code made these {method} values, which may differ with its version or the platform: {refusal}",
            DrawWarning,
        )
    return values


def warn_past_limits(family: Family, parameters: tuple[Any, ...], counts: Any) -> None:
    if family.numpy_limits is None:
        return
    greatest_count, greatest_parameter = family.numpy_limits
    has_huge_parameter = math.isfinite(greatest_parameter) and np.max(parameters[0], initial=0) > greatest_parameter
    if has_huge_parameter or np.asarray(counts).max(initial=0) > greatest_count:
        warn(
            f"these {family.name} counts are past our limits, and NumPy's method loses digits at such sizes, so their "
            "spread or their last digits may be wrong; a normal distribution serves well for a huge count",
            DrawWarning,
        )
