"""Keys and their streams inside Numba."""

import ctypes
import itertools
import subprocess
import sys

import llvmlite.binding
import numba
import numpy as np
import pytest
from laws import LAWS
from leapstream import DrawWarning, Key
from numba.core.errors import TypingError

KEY = Key(42).child("mode choice", 7)


@pytest.mark.parametrize("law", {law.name: law for law in LAWS}.values(), ids=str)
def test_numba_has_the_same_bits(law):
    space = {}
    exec(f"def draw(key): return key.stream(-5, 9).{law.name}(*{law.parameters})", space)
    assert numba.njit(space["draw"])(KEY) == space["draw"](KEY)


def test_numba_has_children_keywords_and_errors():
    def model(key, weights, sd):
        stream = key.child("trips").child(3).stream(np.uint64(2**63 + 1), step=2)
        draws = (stream.random(), stream.normal(scale=sd), stream.standard_gamma(2), stream.exponential())
        counts = (stream.integers(10), stream.integers(-3, 3, endpoint=True), stream.choice(3, p=weights))
        return draws, counts, key.child(1), KEY.seed

    arguments = (KEY, np.array([0.2, 0.3, 0.5]))
    compiled = numba.njit(model)
    assert compiled(*arguments, 2.0) == model(*arguments, 2.0)
    with pytest.raises(ValueError, match="normal"):
        compiled(*arguments, -2.0)


CACHED = """
import sys
import leapstream
key = leapstream.Key(1)
assert "numba" not in sys.modules
import numba, numpy as np

@numba.njit(cache=True, parallel=True)
def draws(key, ids):
    out = np.empty(len(ids))
    for i in numba.prange(len(ids)):
        stream = key.child("speed").stream(ids[i], 4)
        out[i] = stream.gamma(2.5) + stream.poisson(3)
    return out

bank = key.child("speed").bank(np.arange(1000), 4)
assert (draws(key, np.arange(1000)) == bank.gamma(2.5) + bank.poisson(3)).all()
print(len(draws.stats.cache_hits))
"""


def test_numba_caches_parallel_code_and_is_not_imported_by_us(tmp_path):
    (tmp_path / "model.py").write_text(CACHED)
    command = [sys.executable, "-W", "error", tmp_path / "model.py"]
    assert [subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout for _ in range(2)] == [b"0\n", b"1\n"]


def test_code_that_was_cached_before_symbols_had_versions_still_links():
    KEY._numba_type_  # noqa: B018

    def function(name, result, *kinds):
        return ctypes.CFUNCTYPE(result, *kinds)(llvmlite.binding.address_of_symbol(f"leapstream_{name}"))

    word, pointer = ctypes.c_uint64, ctypes.c_void_p
    state, numbers = (word * 8)(), (ctypes.c_double * 4)(2.5, 2)
    function("open", None, pointer, word, word, word)(state, KEY.seed, 7, 3)
    by_name = (pointer, ctypes.c_char_p, word, pointer, word)
    stream = KEY.stream(7, 3)
    assert function("random", ctypes.c_double, pointer)(state) == stream.random()
    assert function("real", ctypes.c_double, *by_name)(state, b"gamma", 5, numbers, 2) == stream.gamma(2.5, 2)
    assert function("whole", ctypes.c_int64, *by_name)(state, b"poisson", 7, numbers, 1) == stream.poisson(2.5)


LOST_ERROR = """
import contextlib, leapstream, numba, numpy as np

@numba.njit(parallel=True)
def speeds(key, sds):
    out = np.zeros(len(sds))
    for i in numba.prange(len(sds)):
        out[i] = key.stream(i).normal(50, sds[i])
    return out

with contextlib.suppress(ValueError, SystemError):
    speeds(leapstream.Key(1), 900.0 - np.arange(1000))
"""


def test_an_error_that_prange_may_lose_is_printed_once():
    printed = subprocess.run([sys.executable, "-c", LOST_ERROR], check=True, capture_output=True, text=True).stderr
    assert printed.count("a parameter of normal is not valid") == 1


GLOBAL_KEY = """
import sys, leapstream, numba, numpy as np
KEY = leapstream.Key(int(sys.argv[1]))

@numba.njit(cache=True, parallel=True)
def draws():
    out = np.empty(100)
    for i in numba.prange(100):
        out[i] = KEY.stream(i).normal()
    return out

assert (draws() == KEY.bank(np.arange(100)).normal()).all()
"""


def test_a_global_key_compiles_first_and_is_not_frozen_by_a_cache(tmp_path):
    (tmp_path / "model.py").write_text(GLOBAL_KEY)
    for seed in "12":
        run = subprocess.run([sys.executable, tmp_path / "model.py", seed], check=True, capture_output=True, text=True)
        assert "Cannot cache" in run.stderr


@numba.njit
def draw_from(stream):
    return stream.random()


@pytest.mark.parametrize("draw", ["stream.random()", "draw_from(stream)", "random()"])
def test_threads_may_not_share_a_stream(draw):
    space = {"numba": numba, "draw_from": draw_from}
    loop = f"for i in numba.prange(len(out)): out[i] = {draw}"
    exec(f"def fill(key, out):\n stream = key.stream(1); random = stream.random\n {loop}", space)
    with pytest.raises(TypingError, match="share a stream"):
        numba.njit(parallel=True)(space["fill"])(KEY, np.empty(9))
    numba.njit(space["fill"])(KEY, out := np.empty(9))
    assert out.tolist() == KEY.stream(1).random(9).tolist()


def test_streams_of_their_own_are_safe_in_prange():
    def nested(key):
        stream = key.stream(99)
        out = np.full((5, 3), stream.random())
        for i in numba.prange(5):
            own = key.stream(i)
            for j in numba.prange(3):
                out[i, j] += own.random()
        return out + stream.random()

    def listed(key):
        streams = [key.stream(i) for i in range(5)]
        out = np.empty(5)
        for i in numba.prange(5):
            out[i] = streams[i].random()
        return out

    assert (numba.njit(parallel=True)(nested)(KEY) == nested(KEY)).all()
    with pytest.warns(DrawWarning, match="no two threads"):
        assert (numba.njit(parallel=True)(listed)(KEY) == listed(KEY)).all()


REALS = [0.0, -0.0, -1.0, 0.5, 7.0, 1e300, np.inf, np.nan]
BOUNDS = [0, -5, 2**63 - 1, -(2**63), np.uint64(7), np.uint64(2**63), np.uint64(2**64 - 1), np.nan, -2.5, 2.0**63]


@pytest.mark.parametrize(
    ("call", "values"),
    [
        ("normal(a, b)", REALS),
        ("gamma(a, b)", REALS),
        ("bernoulli(a)", REALS),
        ("binomial(a, b)", REALS),
        ("choice(2, p=np.array([a, b]))", REALS),
        ("integers(a, b)", BOUNDS),
        ("integers(a, b, endpoint=True)", BOUNDS),
    ],
)
def test_a_call_has_the_same_value_or_error_inside_even_with_fastmath(call, values):
    def outcome(function, a, b):
        try:
            return function(KEY, a, b)
        except ValueError:
            return "refused"

    outside = eval(f"lambda key, a, b: key.stream(3).{call}", {"np": np})
    inside = numba.njit(fastmath=True)(outside)
    for a, b in itertools.product(values, repeat=2):
        assert outcome(inside, a, b) == outcome(outside, a, b), (a, b)
