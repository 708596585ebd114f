"""Random numbers for simulation, with the same answer from scalar code, SIMD and GPU.

`default_rng` stands in for NumPy's function of that name:

>>> import leapstream
>>> rng = leapstream.default_rng(42)
>>> rng.random(2)
array([0.61295988, 0.07323174])

`Key` gives each agent its own numbers at each step, and `ids` makes its id from strings or several columns.
`quantile` and `cdf` take a parameter for each value, and `portable` has an `exp` and a `log` that repeat.

`replicate` runs a model of yours for several scenarios, and `steady_state` estimates a mean from one long run.

`integrate`, `sobol`, `test`, `traffic`, `analyze`, `verify` and `export` do the jobs of the command-line program.
"""

from . import portable as portable
from . import random as random
from ._bank import Bank
from ._bit_generator import Address, BitGenerator
from ._float32_bank import Float32Bank
from ._generator import Generator, default_rng
from ._ids import ids
from ._integrate import integrate
from ._inversion import cdf, quantile
from ._jobs import analyze, export, export_table, sobol, test, traffic, verify
from ._key import Key
from ._native import VERSION, DrawWarning, GpuError, MismatchError, PerformanceWarning
from ._result import JobWarning, Result
from ._studies.batches import ReplicationError
from ._studies.estimate import Difference, Estimate, steady_state
from ._studies.replicate import replicate
from ._studies.study import Study

__version__ = VERSION

__all__ = [
    "Address",
    "Bank",
    "BitGenerator",
    "Difference",
    "DrawWarning",
    "Estimate",
    "Float32Bank",
    "Generator",
    "GpuError",
    "JobWarning",
    "Key",
    "MismatchError",
    "PerformanceWarning",
    "ReplicationError",
    "Result",
    "Study",
    "analyze",
    "cdf",
    "default_rng",
    "export",
    "export_table",
    "ids",
    "integrate",
    "quantile",
    "replicate",
    "sobol",
    "steady_state",
    "test",
    "traffic",
    "verify",
]
