"""A digest of a scenario that is the same in every process, so that a checkpoint can tell it from another.

Neither `repr` nor a pickle serves. The first shortens arrays and shows addresses, and both vary with the order of sets.
"""

import dataclasses
import datetime
import enum
import functools
import hashlib
import json
import numbers
import os
from collections.abc import Mapping, Sequence, Set
from typing import Any

import numpy as np

from .._key import Key

# An object that is nested deeper counts by its type alone. So does one that was met before, which ends any cycle.
MOST_DEPTH = 12


def digest(scenario: Any) -> str:
    return hashlib.sha256(json.dumps(_described(scenario, 0, {})).encode()).hexdigest()[:16]


def _described(value: Any, depth: int, seen: dict[int, Any]) -> Any:
    def all_of(items: Any) -> list[Any]:
        return [_described(item, depth + 1, seen) for item in items]

    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if value is None or type(value) in (bool, int, float, str):
        return value
    if isinstance(value, numbers.Number | str | bytes | enum.Enum | os.PathLike | Key | range):
        return str(value)
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return str(value)
    if depth > MOST_DEPTH:
        return type(value).__name__
    if isinstance(value, Mapping):
        return sorted(all_of(value.items()), key=json.dumps)
    if isinstance(value, Set):
        return sorted(all_of(value), key=json.dumps)
    if isinstance(value, Sequence):
        return all_of(value)
    if hasattr(value, "__qualname__"):
        return value.__qualname__
    if hasattr(value, "__array__"):
        array = np.asarray(value)
        cells = all_of(array.flat) if array.dtype.kind in "OT" else hashlib.sha256(array.tobytes()).hexdigest()
        return [array.shape, cells, [str(label) for label in getattr(value, "columns", [])]]
    if id(value) in seen:
        return type(value).__name__
    # Holding the object keeps its id from being used again.
    seen[id(value)] = value
    return [type(value).__name__, all_of(sorted(_public_attributes(value).items()))]


def _public_attributes(value: Any) -> dict[str, Any]:
    """Private ones are often caches, which change as the model runs."""
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value)]
    elif isinstance(value, functools.partial):
        names = ["func", "args", "keywords"]
    else:
        names = [*getattr(value, "__dict__", ()), *getattr(value, "__slots__", ())]
    return {name: getattr(value, name, None) for name in names if not name.startswith("_")}
