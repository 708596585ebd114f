"""The header's f32 arithmetic and draws, under each compiler, against NumPy's float32 and our banks."""

import leapstream
import numpy as np
import pytest
from compilers import FLAGS, built, kernel_runner, run
from leapstream import Key, portable

COUNT = 1 << 20
NAN, BAD_COUNT = 0x7FC00000, 0xFFFFFFFF
LIMITS = [0, 1e-45, 1.1754944e-38, 1e-28, 1e-4, 0.5, 1, 16, 87, 8e6, 1e9, 1e28, 1e37, 3.4028235e38, np.inf, np.nan]
with np.errstate(all="ignore"):
    EDGES = np.float32(LIMITS).view("u4")
    EDGES = np.concatenate([EDGES, EDGES | 1 << 31, EDGES + 1, EDGES - 1])

CALLS = [
    *(f"leap_float_bits(leap_f32_{call})" for call in ("add(a, b)", "sub(a, b)", "mul(a, b)", "div(a, b)", "sqrt(b)")),
    "leap_float_bits(leap_f32_add(leap_f32_mul(a, b), leap_f32_div(p, b)))",
    *(f"leap_float_bits(leap_f32_{call})" for call in ("exp(a)", "ln(b)", "uniform(&s, a, b)", "normal(&s, a, b)")),
    *(f"leap_float_bits(leap_f32_{call})" for call in ("lognormal(&s, a, p)", "exponential(&s, b)")),
    *(f"leap_float_bits(leap_f32_{call})" for call in ("gamma(&s, b, p)", "gumbel(&s)")),
    *(f"(leap_u32)leap_f32_{call}" for call in ("bernoulli(&s, p)", "index(&s, n)", "poisson(&s, b)")),
    "leap_f32_binomial(&s, n, p)",
]
REAL_CALLS = 14
STORES = "".join(
    f"s = leap_key_stream(key, id, {step}); out[{step}u * {COUNT} + id] = {call};\n"
    for step, call in enumerate(CALLS, 1)
)
# The arguments come from step 0: mostly usual ones, and among them limits, their neighbours and any bits at all.
ROW = f"""
    const leap_key key = leap_key_new(9);
    const leap_u32 edges[] = {{{", ".join(f"{edge}u" for edge in EDGES)}}};
    leap_stream s = leap_key_stream(key, id, 0);
    float given[3];
    given[0] = leap_f32_normal(&s, 0, 25);
    given[1] = leap_f32_lognormal(&s, 2, 3.5f);
    given[2] = leap_next_f32(&s);
    for (int place = 0; place < 3; place++) {{
        const leap_u32 kind = leap_f32_index(&s, 32), bits = leap_f32_index(&s, 0xffffffffu);
        if (kind < 2) given[place] = leap_float(kind == 0 ? bits : edges[bits % {len(EDGES)}]);
    }}
    const float a = given[0], b = given[1], p = given[2];
    const leap_u32 shift = leap_f32_index(&s, 32), n = leap_f32_index(&s, 0xffffffffu) >> shift;
    out[id] = id == 0 && leap_f32_check(id);
    {STORES}
"""
MAIN = f"""
#include "leapstream.h"
#include <stdio.h>
static leap_u32 out[{(len(CALLS) + 1) * COUNT}];
int main(void) {{
    for (leap_u32 id = 0; id < {COUNT}; id++) {{ {ROW} }}
    return fwrite(out, sizeof out, 1, stdout) != 1;
}}
"""
KERNEL = f"""
#include "leapstream.h"
__kernel void run(__global leap_u32 *out) {{
    for (leap_u32 id = get_global_id(0); id < {COUNT}; id += get_global_size(0)) {{ {ROW} }}
}}
"""

pytestmark = pytest.mark.filterwarnings("ignore:.*underflowed")


def bank(step):
    return Key(9).bank(np.arange(COUNT), step, precision=32)


def arguments():
    first = bank(0)
    given = [first.normal(0, 25), first.lognormal(2, 3.5), first.random()]
    for values in given:
        kind, bits = first.integers(32), first.integers(0xFFFFFFFF).astype("u4")
        values.view("u4")[kind < 2] = np.where(kind == 0, bits, EDGES[bits % len(EDGES)])[kind < 2]
    shift = first.integers(32)
    return *given, first.integers(0xFFFFFFFF) >> shift


def within(x, least, greatest):
    return (np.float32(least) <= x) & (x <= np.float32(greatest))


@pytest.fixture(scope="module")
@np.errstate(all="ignore")
def expected():
    """For each call, its bits, and where no subnormal number leaves them open."""
    a, b, p, n = arguments()

    def ieee(*operands_and_result):
        tiny = [(x != 0) & (abs(x) <= np.finfo("f4").tiny) for x in operands_and_result]
        return operands_and_result[-1], ~np.any(tiny, axis=0)

    rows = [ieee(a, b, a + b), ieee(a, b, a - b), ieee(a, b, a * b), ieee(a, b, a / b), ieee(b, np.sqrt(b))]
    rows += [ieee(a, b, p, a * b, p / b, a * b + p / b), (portable.exp(a), True), (portable.log(b), True)]
    draws = [
        ("uniform", (a, b), within(a, -1e37, b) & within(b, a, 1e37), np.nan),
        ("normal", (a, b), within(a, -1e37, 1e37) & within(b, 0, 1e37), np.nan),
        ("lognormal", (a, p), (p >= 0) & (abs(a) + 6.5 * p <= 87), np.nan),
        ("exponential", (b,), within(b, 0, 1e37), np.nan),
        ("gamma", (b, p), ((b == 0) | within(b, 1e-4, 1e9)) & ((p == 0) | within(p, 1e-28, 1e28)), np.nan),
        ("gumbel", (), True, np.nan),
        ("bernoulli", (p,), within(p, 0, 1), 0),
        ("integers", (n,), n > 0, BAD_COUNT),
        ("poisson", (b,), within(b, 0, 8e6), BAD_COUNT),
        ("binomial", (n, p), (n <= 8e6) & within(p, 0, 1), BAD_COUNT),
    ]
    for step, (method, parameters, is_valid, stated) in enumerate(draws, len(rows) + 1):
        values = getattr(bank(step), method)(*(np.where(is_valid, each, 1) for each in parameters))
        rows.append((np.where(is_valid, values, stated), True))
    return rows


def assert_agrees(printed, expected):
    checks, *rows = np.frombuffer(printed, "<u4").reshape(len(CALLS) + 1, COUNT)
    assert checks[0] == 1
    for index, (call, got, (want, is_fixed)) in enumerate(zip(CALLS, rows, expected, strict=True)):
        if index < REAL_CALLS:
            got, want = (np.where(np.isnan(each), NAN, each.view("u4")) for each in (got.view("f4"), want))
        assert np.flatnonzero((got != want) & is_fixed)[:5].tolist() == [], call


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("float32")
    (folder / "leapstream.h").write_text(leapstream.export())
    (folder / "main.c").write_text(MAIN)
    (folder / "all.cl").write_text(KERNEL)
    return folder


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.parametrize("flags", FLAGS)
def test_a_million_values_of_each_function(folder, expected, compiler, flags):
    assert_agrees(run(folder, built(folder, compiler, *flags.split(), "main.c")), expected)


def test_a_million_values_of_each_function_in_opencl(folder, expected):
    assert_agrees(kernel_runner(folder)("all.cl", 8, (len(CALLS) + 1) * COUNT // 2), expected)
