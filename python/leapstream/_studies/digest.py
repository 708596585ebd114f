"""A digest of a scenario that is the same in every process, so that a checkpoint can tell it from another.

Neither `repr` nor a pickle serves. The first shortens arrays and shows addresses, and both vary with the order of sets.
"""

import contextlib
import datetime
import enum
import functools
import hashlib
import json
import numbers
import os
import types
from collections.abc import Mapping, Sequence, Set
from typing import Any

import numpy as np

from .._key import Key

# An object that is nested deeper counts by its type alone. So does one that was met before, which ends any cycle.
MOST_DEPTH = 24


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
    if isinstance(value, type | types.ModuleType):
        return value.__name__
    if hasattr(value, "__array__"):
        array = np.asarray(value)
        cells = all_of(array.flat) if array.dtype.kind in "OT" else hashlib.sha256(array.tobytes()).hexdigest()
        return [array.shape, cells, all_of(_labels(value))]
    if id(value) in seen:
        return type(value).__name__
    # Holding the object keeps its id from being used again.
    seen[id(value)] = value
    return [str(getattr(value, "__qualname__", type(value).__name__)), all_of(_state(value))]


def _labels(array: Any) -> list[Any]:
    """What a frame, a series or a masked array holds beside its cells."""
    if isinstance(array, np.ndarray):
        return [np.ma.getmaskarray(array)] if isinstance(array, np.ma.MaskedArray) else []
    axes: list[Any] = [np.asarray(axis) for axis in array.axes] if hasattr(array, "iloc") else []
    return axes or [str(label) for label in getattr(array, "columns", [])]


def _state(value: Any) -> list[Any]:
    """What an object or a function holds. Instructions are left out, as they vary with Python's version."""
    if isinstance(value, types.MethodType):
        return [value.__self__]
    if isinstance(value, types.FunctionType):
        constants = [each for each in value.__code__.co_consts if isinstance(each, float | int)]
        return [sorted(set(constants)), value.__defaults__, value.__kwdefaults__, value.__closure__]
    if isinstance(value, types.CellType):
        names = ["cell_contents"]
    elif isinstance(value, functools.partial):
        names = ["func", "args", "keywords"]
    else:
        slots = [name for kind in type(value).__mro__ for name in vars(kind).get("__slots__", ())]
        names = sorted({*getattr(value, "__dict__", ()), *slots} - {"__dict__", "__weakref__"})
    state = []
    for name in names:
        # A slot or a cell may be empty.
        with contextlib.suppress(AttributeError, ValueError):
            state.append((name, getattr(value, name)))
    return state
