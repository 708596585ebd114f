"""Refusing a stream that the threads of a `prange` would share.

A stream has no lock, so they would get the same numbers. And with one, who got which would be up to the system.
"""

from collections.abc import Iterator
from typing import Any

import numba
from numba import types
from numba.core import analysis, rewrites
from numba.core.errors import TypingError

from ._native import DrawWarning
from ._warnings import warn

CURE = "open one inside the loop, as in key.stream(ids[i], step)"


def guard_against_races(stream_type: Any) -> None:
    """Has Numba look at each parallel function once its types are known."""

    @rewrites.register_rewrite("after-inference")
    class Guard(rewrites.Rewrite):
        """Numba makes one for each function. It rewrites nothing."""

        def __init__(self, state: Any) -> None:
            if state.flags.auto_parallel.enabled:
                for kind, place in _shared_by_threads(state.func_ir.blocks, state.typemap):
                    _check(kind, stream_type, place)


def _check(kind: Any, stream_type: Any, place: Any) -> None:
    if isinstance(kind, types.BoundFunction):
        kind = kind.this
    if kind in (stream_type, types.Optional(stream_type)):
        raise TypingError(f"the threads of this prange would share a stream that was opened before it; {CURE}", place)
    # The name of a tuple's or a list's type holds those of its items. Each thread may well take its own item.
    if stream_type.name in kind.name:
        warn(f"a prange uses streams that were opened before it, so no two threads may take one; {CURE}", DrawWarning)


def _shared_by_threads(blocks: dict[int, Any], typemap: dict[str, Any]) -> Iterator[tuple[Any, Any]]:
    """The type of each variable that a parallel loop reads and that was set before it, and the place of the loop."""
    graph = analysis.compute_cfg_from_blocks(blocks)
    usage = analysis.compute_use_defs(blocks)
    live = analysis.compute_live_map(graph, blocks, usage.usemap, usage.defmap)
    loops = [loop for loop in graph.loops().values() if _is_parallel(loop, blocks, typemap)]
    for loop in loops:
        # One inside another runs on a single thread.
        if not any(loop.body < other.body for other in loops):
            used = set().union(*(usage.usemap[label] for label in loop.body))
            for name in sorted(used & live[loop.header]):
                yield typemap[name], blocks[loop.header].loc


def _is_parallel(loop: Any, blocks: dict[int, Any], typemap: dict[str, Any]) -> bool:
    """As Numba decides it: the block before the loop calls `prange` or `pndindex`."""
    calls = [call for label in loop.entries for call in blocks[label].find_exprs("call")]
    callees = [getattr(typemap[call.func.name], "typing_key", None) for call in calls]
    return any(callee is numba.prange or callee is numba.pndindex for callee in callees)
