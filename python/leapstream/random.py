"""The names that libraries such as Dask look up beside a bit generator, as they would in `numpy.random`."""

from ._bit_generator import BitGenerator
from ._generator import Generator, default_rng

__all__ = ["BitGenerator", "Generator", "default_rng"]
