"""Keys and their streams inside Numba's compiled code. This is imported when Numba first meets a key.

A key is its value, and a stream is a few bytes under Numba's reference counts. Every draw calls the library, so it has
the bits that it has outside. The functions are linked by name, which lets compiled code be cached.
"""

import functools
import inspect
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.errors import TypingError
from numba.core.imputils import lower_constant
from numba.core.registry import cpu_target
from numba.extending import (
    NativeValue,
    box,
    intrinsic,
    models,
    overload,
    overload_attribute,
    overload_method,
    register_jitable,
    register_model,
    unbox,
)

from ._bank import Bank
from ._native import STREAM_BYTES, all_families, numba_functions, numba_version, unversioned_numba_functions
from ._numba_races import guard_against_races

WORD = ir.IntType(64)
DOUBLE = ir.DoubleType()
MOST_PARAMETERS = 4
LEAST_INT64 = -(2**63)
GREATEST_INT64 = 2**63 - 1

# Cached code bakes in the size of a stream and the arguments of each function. With this in the name of every type and
# symbol, Numba compiles anew what another release has cached.
VERSION = numba_version()

# Our functions would inherit a caller's fastmath, which lets the compiler drop every check for NaN.
EXACT = {"fastmath": False}
# A strict overload would ask the same annotations of a lambda.
method = functools.partial(overload_method, strict=False, jit_options=EXACT)

for name, address in numba_functions():
    binding.add_symbol(f"leapstream_{VERSION}_{name}", address)
for name, address in unversioned_numba_functions():
    binding.add_symbol(f"leapstream_{name}", address)


class KeyType(types.Type):
    def __init__(self, restore: Callable[[int], Any]) -> None:
        """`restore` makes a key of its value."""
        super().__init__(f"leapstream.Key[{VERSION}]")
        self.restore = restore


class StreamType(types.Type):
    def __init__(self) -> None:
        super().__init__(f"leapstream.KeyedStream[{VERSION}]")


key_type = functools.cache(KeyType)
STREAM = StreamType()


@register_model(KeyType)
class KeyModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: KeyType) -> None:
        super().__init__(manager, kind, WORD)


@register_model(StreamType)
class StreamModel(models.StructModel):
    def __init__(self, manager: Any, kind: StreamType) -> None:
        super().__init__(manager, kind, [("meminfo", types.MemInfoPointer(types.byte))])


@unbox(KeyType)
def _unbox_key(_kind: KeyType, key: Any, boxer: Any) -> Any:
    seed = boxer.pyapi.object_getattr_string(key, "seed")
    value = boxer.pyapi.long_as_ulonglong(seed)
    boxer.pyapi.decref(seed)
    return NativeValue(value, is_error=boxer.pyapi.c_api_error())


@box(KeyType)
def _box_key(kind: KeyType, value: Any, boxer: Any) -> Any:
    restore = boxer.pyapi.unserialize(boxer.pyapi.serialize_object(kind.restore))
    seed = boxer.pyapi.long_from_ulonglong(value)
    key = boxer.pyapi.call_function_objargs(restore, [seed])
    boxer.pyapi.decref(seed)
    boxer.pyapi.decref(restore)
    return key


@lower_constant(KeyType)
def _constant_key(context: Any, builder: Any, _kind: KeyType, key: Any) -> Any:
    """A cache would keep this key for later runs. Numba caches no code that holds an address, and warns of that."""
    return builder.ptrtoint(context.add_dynamic_addr(builder, key.seed, "a leapstream key"), WORD)


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"leapstream_{VERSION}_{name}"), arguments)


def _text(context: Any, builder: Any, text: str) -> tuple[Any, Any]:
    encoded = text.encode()
    return context.insert_const_bytes(builder.module, encoded + b"\0"), WORD(len(encoded))


def _state(context: Any, builder: Any, stream: Any) -> Any:
    return context.nrt.meminfo_data(builder, builder.extract_value(stream, 0))


def _refusal(message: str) -> Callable[[], None]:
    """A function that raises ValueError in compiled code. Numba may lose that under prange, so it is also printed."""

    @intrinsic
    def report(_typing: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            _call(builder, "report", ir.VoidType(), *_text(context, builder, message))
            return context.get_dummy_value()

        return types.void(), build

    def refuse() -> None:
        report()
        raise ValueError(message)

    return register_jitable(refuse)  # type: ignore[no-any-return]


_refuse_step = _refusal("step must be from 0 to 2^32-1")
_refuse_bounds = _refusal("low must be below high, and both must fit int64")
_refuse_chance = _refusal("p must be from 0 to 1")
_refuse_weights = _refusal("p must hold a weight for each of a items; none may be negative or NaN, and one positive")


@intrinsic
def _value(_typing: Any, key: Any) -> Any:
    return types.uint64(key), lambda context, builder, signature, arguments: arguments[0]


@intrinsic
def _child_of_number(_typing: Any, key: Any, number: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _call(builder, "child_of_number", WORD, *arguments)

    return key(key, types.int64), build


@intrinsic
def _open(_typing: Any, key: Any, id: Any, step: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        stream = cgutils.create_struct_proxy(STREAM)(context, builder)
        stream.meminfo = context.nrt.meminfo_alloc(builder, WORD(STREAM_BYTES))
        _call(builder, "open", ir.VoidType(), context.nrt.meminfo_data(builder, stream.meminfo), *arguments)
        return stream._getvalue()

    return STREAM(key, types.int64, types.int64), build


@intrinsic
def _integer(_typing: Any, stream: Any, low: Any, last: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _call(builder, "integer", WORD, _state(context, builder, arguments[0]), *arguments[1:])

    return types.int64(STREAM, types.int64, types.int64), build


@intrinsic
def _choice(_typing: Any, stream: Any, weights: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(weights)(context, builder, arguments[1])
        return _call(builder, "choice", WORD, _state(context, builder, arguments[0]), array.data, array.nitems)

    return types.int64(STREAM, weights), build


@overload_attribute(KeyType, "seed", strict=False)
def _seed(key: Any) -> Any:
    return lambda key: _value(key)


@method(KeyType, "child", prefer_literal=True)
def _child(key: Any, label: Any) -> Any:
    if isinstance(label, types.Integer):
        return lambda key, label: _child_of_number(key, np.int64(label))
    if not isinstance(label, types.StringLiteral):
        raise TypingError("in compiled code, child takes one label: an integer or a constant string")
    name = label.literal_value

    @intrinsic
    def child_of_name(_typing: Any, key: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return _call(builder, "child_of_name", WORD, arguments[0], *_text(context, builder, name))

        return key(key), build

    return lambda key, label: child_of_name(key)


def _require_integers(**arguments: Any) -> None:
    for name, kind in arguments.items():
        if not isinstance(kind, int | types.Integer | types.Omitted):
            raise TypingError(f"{name} must be an integer, not {kind}")


@method(KeyType, "stream")
def _stream(key: Any, id: Any, step: Any = 0) -> Any:
    _require_integers(id=id, step=step)

    def stream(key: Any, id: Any, step: Any = 0) -> Any:
        if not 0 <= step < 2**32:
            _refuse_step()
        return _open(key, np.int64(id), np.int64(step))

    return stream


@method(StreamType, "standard_normal")
def _standard_normal(stream: Any) -> Any:
    return lambda stream: stream.normal()


@method(StreamType, "standard_exponential")
def _standard_exponential(stream: Any) -> Any:
    return lambda stream: stream.exponential()


@method(StreamType, "standard_gamma")
def _standard_gamma(stream: Any, shape: Any) -> Any:
    return lambda stream, shape: stream.gamma(shape)


@method(StreamType, "bernoulli")
def _bernoulli(stream: Any, p: Any) -> Any:
    def bernoulli(stream: Any, p: Any) -> Any:
        if not 0 <= p <= 1:
            _refuse_chance()
        return stream.random() >= 1.0 - np.float64(p)

    return bernoulli


def _bound(number: Any, less: int) -> int:
    """A bound of `integers` less 0 or 1, as an int64. As outside, a float loses its fraction."""
    raise NotImplementedError


@overload(_bound, strict=False, jit_options=EXACT)
def _bound_by_type(number: Any, less: Any) -> Any:
    def signed(number: Any, less: Any) -> Any:
        if np.int64(number) < LEAST_INT64 + less:
            _refuse_bounds()
        return np.int64(number) - less

    def unsigned(number: Any, less: Any) -> Any:
        if np.uint64(number) > np.uint64(GREATEST_INT64) + np.uint64(less):
            _refuse_bounds()
        return np.int64(np.uint64(number) - np.uint64(less))

    def real(number: Any, less: Any) -> Any:
        if not -(2.0**63) <= number <= 2.0**63:
            _refuse_bounds()
        return _bound(np.uint64(number), less) if number > 0 else _bound(np.int64(number), less)

    if isinstance(number, types.Float):
        return real
    return unsigned if isinstance(number, types.Integer) and not number.signed else signed


@method(StreamType, "integers")
def _integers(stream: Any, low: Any, high: Any = None, endpoint: Any = False) -> Any:
    def below(stream: Any, low: Any, high: Any = None, endpoint: Any = False) -> Any:
        return stream.integers(0, low, endpoint=endpoint)

    def between(stream: Any, low: Any, high: Any = None, endpoint: Any = False) -> Any:
        first = _bound(low, 0)
        last = _bound(high, 0 if endpoint else 1)
        if first > last:
            _refuse_bounds()
        return _integer(stream, first, last)

    if not isinstance(endpoint, bool | types.Boolean | types.Omitted):
        raise TypingError("in compiled code, integers gives one value and takes no size")
    return below if high is None or isinstance(high, types.NoneType | types.Omitted) else between


@method(StreamType, "choice")
def _stream_choice(stream: Any, a: Any, p: Any = None) -> Any:
    _require_integers(a=a)

    def weighted(stream: Any, a: Any, p: Any = None) -> Any:
        weights = np.ascontiguousarray(np.asarray(p, np.float64))
        index = _choice(stream, weights) if weights.shape == (a,) else -1
        if index < 0:
            _refuse_weights()
        return index

    def even(stream: Any, a: Any, p: Any = None) -> Any:
        return stream.integers(a)

    return even if p is None or isinstance(p, types.NoneType | types.Omitted) else weighted


def _add_method(name: str, is_whole: bool) -> None:
    """Gives streams the method of this name, with the parameters that it has outside, up to `size`."""
    outside = list(inspect.signature(getattr(Bank, name)).parameters.values())
    count = [parameter.name for parameter in outside].index("size") - 1
    parameters = [parameter.replace(annotation=parameter.empty) for parameter in outside[: count + 1]]
    refuse = _refusal(f"a parameter of {name} is not valid, or is past its limits")

    @intrinsic
    def call(_typing: Any, stream: Any, numbers: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            state = _state(context, builder, arguments[0])
            stored = cgutils.alloca_once_value(builder, arguments[1])
            return _call(builder, name, WORD if is_whole else DOUBLE, state, stored)

        return (types.int64 if is_whole else types.float64)(
            STREAM, types.UniTuple(types.float64, MOST_PARAMETERS)
        ), build

    def checked(stream: Any, a: float, b: float, c: float, d: float) -> Any:
        value = call(stream, (float(a), float(b), float(c), float(d)))
        if value < 0 if is_whole else math.isnan(value):
            refuse()
        return value

    draw = register_jitable(**EXACT)(checked)
    methods: list[Callable[..., Any]] = [
        lambda stream: draw(stream, 0, 0, 0, 0),
        lambda stream, a: draw(stream, a, 0, 0, 0),
        lambda stream, a, b: draw(stream, a, b, 0, 0),
        lambda stream, a, b, c: draw(stream, a, b, c, 0),
        lambda stream, a, b, c, d: draw(stream, a, b, c, d),
    ]
    compiled = methods[count]
    # Numba reads the names and the defaults of the arguments from the function itself.
    compiled.__code__ = compiled.__code__.replace(co_varnames=tuple(parameter.name for parameter in parameters))
    compiled.__defaults__ = tuple(each.default for each in parameters if each.default is not each.empty) or None

    def typed(*_arguments: Any, **_named: Any) -> Any:
        return compiled

    typed.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    overload_method(StreamType, name, jit_options=EXACT)(typed)


for family in all_families():
    _add_method(family.name, family.is_whole)

guard_against_races(STREAM)

# A key in a global is first met in the middle of a compilation, whose contexts have not seen any of the above.
cpu_target.typing_context.refresh()
cpu_target.target_context.refresh()
