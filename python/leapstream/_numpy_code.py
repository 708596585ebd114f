"""NumPy's own methods, for what the drawer refuses."""

from typing import Any

import numpy as np

from ._arguments import Size
from ._native import DrawWarning
from ._warnings import warn

# NumPy's Poisson method takes differences of logarithms of factorials, which past this are off by 1e-3. Its
# negative binomial is a Poisson count too. The others compute in float64, whose integers end at 2^53.
GREATEST_SOUND_COUNTS = {"poisson": 1e11, "negative_binomial": 1e11, "binomial": 1e13, "geometric": 2.0**53}
MOST_SOUND_TRIALS = 1e15


def by_numpy(
    generator: np.random.Generator,
    method: str,
    refusal: Exception,
    parameters: tuple[Any, ...],
    size: Size,
    **options: Any,
) -> Any:
    numpys = getattr(np.random.Generator, method, None)
    if numpys is None:
        raise refusal
    try:
        values = numpys(generator, *parameters, size=size, **options)
    except Exception as error:
        # NumPy's exception says what is wrong. That the drawer refused first would only confuse.
        raise error from None
    if method in GREATEST_SOUND_COUNTS:
        has_many_trials = method == "binomial" and np.max(parameters[0], initial=0) > MOST_SOUND_TRIALS
        if has_many_trials or np.asarray(values).max(initial=0) > GREATEST_SOUND_COUNTS[method]:
            warn(
                f"these {method} counts are past our limits, and NumPy's method loses digits at such sizes, so their "
                "spread or their last digits may be wrong; a normal distribution serves well for a huge count",
                DrawWarning,
            )
    return values
