"""include/leapstream.h and exported headers, under each compiler, against the scalar reference."""

import gzip
import platform
import shutil
import subprocess

import leapstream
import numpy as np
import pytest
from compilers import EXAMPLES, FLAGS, ROOT, STRICT, built, kernel_runner, require, run

COUNT = 1_000_000

REAL = [
    *("uniform:low=-2,high=5", "exponential:mean=4", "weibull:shape=0.3", "pareto:shape=1.2,scale=3", "normal"),
    *("normal:mean=50,sd=8", "lognormal:mu=1,sigma=2", "truncnormal:mean=1,sd=2,low=0", "gamma:shape=2.5,scale=2"),
    *("beta:a=0.5,b=0.5", "triangular:low=-1,mode=0.3,high=4", "t:dof=3", "chisquare:dof=4", "f:dof1=5,dof2=10"),
    *("cauchy:location=1,scale=2", "laplace", "logistic:location=-3,scale=0.5", "gumbel:location=1,scale=2"),
    *("discrete:values=-0.5/2/7,weights=1/2/3", "empirical:values=1.5/2.25/4/9.5"),
]
WHOLE = [
    *("bernoulli:p=0.3", "integers:low=-3,high=6", "integers:low=-1e12,high=1e12", "poisson:mean=4000"),
    *("binomial:n=30,p=0.4", "negbinomial:n=2.5,p=0.3", "geometric:p=0.2", "geometric:p=1e-7"),
    "discrete:values=-5/2/70,weights=1/2/3",
]
# Each is a C expression of 64 bits, and the program's options for the same values.
DRAWS = [
    ("leap_next_u32(&s)", "--as u32", "<u4"),
    ("leap_next_u64(&s)", "--as u64", "<u8"),
    ("leap_bits(leap_next_f32(&s))", "--as f32", "<f4"),
    ("leap_bits(leap_next_f64(&s))", "--as f64", "<f8"),
    *((f"leap_bits(d{index}_next(&s))", f"--tabulated --dist {spec}", "<f8") for index, spec in enumerate(REAL)),
    *((f"(leap_u64)d{index}_next(&s)", f"--dist {spec}", "<i8") for index, spec in enumerate(WHOLE, len(REAL))),
]
CHECKS = " && ".join(f"{name}_check(zero)" for name in ["leap", *(f"d{index}" for index in range(len(REAL + WHOLE)))])
CASES = "".join(
    f"case {index}: for (int i = 0; i < {COUNT}; i++) out[i] = {draw}; break;\n"
    for index, (draw, *_) in enumerate(DRAWS)
)
# The values of one kind, from the seed 7. The first is spoilt if a check of known answers fails.
FILL = f"""
    leap_stream s = leap_open(7, 2, 3, 0);
    switch (kind) {{ {CASES} }}
    if (kind == 0 && !({CHECKS})) out[0]++;
"""
MAIN = f"""
#include "all.h"
#include <stdio.h>
static leap_u64 out[{COUNT}];
int main(int count, char **arguments) {{
    const leap_u64 zero = (leap_u64)count - 1;
    (void)arguments;
    for (int kind = 0; kind < {len(DRAWS)}; kind++) {{ {FILL} fwrite(out, sizeof out, 1, stdout); }}
}}
"""
KERNEL = f"""
#include "all.h"
__kernel void run(__global leap_u64 *all) {{
    const int kind = get_global_id(0);
    const leap_u64 zero = get_group_id(0);
    __global leap_u64 *out = all + kind * {COUNT};
    {FILL}
}}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory, program):
    folder = tmp_path_factory.mktemp("c")
    program.run(f"export -o {folder}/leapstream.h")
    program.run(f"export --dist normal --name normal -o {folder}/normal.h")
    (folder / "all.h").write_text(
        "".join(leapstream.export(spec, f"d{index}") for index, spec in enumerate(REAL + WHOLE))
    )
    (folder / "main.c").write_text(MAIN)
    (folder / "all.cl").write_text(KERNEL)
    return folder


@pytest.fixture(scope="module")
def reference(program):
    address = f"generate --seed 7 --stream 2 --substream 3 -n {COUNT} --backend scalar"
    rows = [program.values(f"{address} {options}", dtype) for _, options, dtype in DRAWS]
    return [row.astype("<f8").view("<u8") if row.dtype.kind == "f" else row.astype("<u8") for row in rows]


@pytest.fixture(scope="module")
def run_kernel(folder):
    return kernel_runner(folder)


def assert_agrees(printed, reference):
    rows = np.frombuffer(printed, "<u8").reshape(len(DRAWS), COUNT)
    assert [draw for draw, got, want in zip(DRAWS, rows, reference, strict=True) if (got != want).any()] == []


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.parametrize("flags", FLAGS)
def test_a_million_values_of_each_kind(folder, reference, compiler, flags):
    assert_agrees(run(folder, built(folder, compiler, *flags.split(), "main.c")), reference)


def test_a_million_values_of_each_kind_in_opencl(run_kernel, reference):
    assert_agrees(run_kernel("all.cl", len(DRAWS), len(DRAWS) * COUNT), reference)


def test_the_example_has_the_draws_of_python_and_rust(folder, run_kernel, program):
    printed = run(folder, built(folder, "c++", "-std=c++11", "-O3", "-march=native", EXAMPLES / "following.cpp"))
    cars = np.array(printed.split(), float).reshape(64, 3)
    assert (np.frombuffer(run_kernel(EXAMPLES / "following.cl", 64, 192)).reshape(64, 3) == cars).all()
    bank = leapstream.Key(42).child("driving").bank(np.arange(64) * 1000003, 199)
    assert (cars[:, 0] == bank.normal(25, 3)).all() and (cars[:, 1] == bank.random()).all()
    address = "generate --seed 42 --key driving --id 5000015 --step 199 -n 1"
    assert cars[5, 0] == program.values(f"{address} --dist normal:mean=25,sd=3 --tabulated", "<f8")[0]


OFFSETS = """
#include "leapstream.h"
#include <algorithm>
#include <cinttypes>
#include <cstdio>
int main() {
    for (leap_u64 offset = 0; offset < 5; offset++) {
        leap_engine engine(leap_open(1, 0, 9, ((leap_u64)1 << 34) - 3 + offset));
        std::printf("%" PRIu32 " ", engine());
        for (int turn = 0; turn < 3; turn++) std::printf("%" PRIu64 " ", leap_next_u64(&engine.stream));
        std::printf("%" PRId64 " ", leap_next_integer(&engine.stream, INT64_MIN, INT64_MAX));
        int cards[3] = {0, 1, 2};
        std::shuffle(cards, cards + 3, engine);
    }
}
"""


def test_odd_offsets_and_the_cpp_engine(folder):
    (folder / "offsets.cpp").write_text(OFFSETS)
    want = []
    for offset in range(5):
        rng = leapstream.default_rng(1, substream=9, tables=False)
        bits = rng.bit_generator.advance(2**34 - 3 + offset, unit="draws")
        want += [
            bits.random_raw(unit="draws"),
            *bits.random_raw(3, unit="uint64").tolist(),
            rng.integers(-(2**63), 2**63),
        ]
    assert [int(word) for word in run(folder, built(folder, "c++", "-std=c++11", "offsets.cpp")).split()] == want


def refusal(folder, compiler, *arguments):
    require(shutil.which(compiler), compiler)
    done = subprocess.run([compiler, *arguments, "-c"], cwd=folder, capture_output=True, text=True)
    assert done.returncode != 0
    return done.stderr


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_values_near_underflow_refuse_fast_math(folder, compiler):
    main = "int main(void) { leap_stream s = leap_open(0, 0, 0, 0); return tiny_next(&s) >= 0 ? !tiny_check(0) : 9; }"
    (folder / "tiny.c").write_text(f"{leapstream.export('gamma:shape=0.02', 'tiny')}{main}\n")
    run(folder, built(folder, compiler, "tiny.c"))
    for flag in ("-ffast-math", "-funsafe-math-optimizations"):
        assert "fast math would change" in refusal(folder, compiler, flag, "tiny.c")
    # Only the linker is given the flag here, so the variates can only be NaN.
    run(folder, compiler, "-O2", "-c", "tiny.c")
    assert subprocess.run(built(folder, compiler, "-ffast-math", "tiny.o"), cwd=folder).returncode == 9


@pytest.mark.skipif(platform.machine() != "x86_64", reason="x87 is on x86")
@pytest.mark.parametrize("units", ["387", "sse,387"])
def test_x87_arithmetic_is_refused(folder, units):
    assert "rounds to double" in refusal(folder, "gcc", f"-mfpmath={units}", "-xc", "leapstream.h")


RELEASED = {
    "service": "gamma:shape=2.5,scale=2",
    "arrivals": "poisson:mean=4",
    "trials": "geometric:p=1e-6",
    "tolls": "discrete:values=-0.5/2/7,weights=1/2/3",
    "die": "integers:low=1,high=6",
}


@pytest.mark.parametrize("stored", ["leapstream.h", "tables.h"])
def test_headers_of_the_first_release_mix_with_new_ones(tmp_path, stored):
    (tmp_path / "leapstream.h").write_text(leapstream.export())
    (tmp_path / "tables.h").write_text("".join(leapstream.export(spec, name) for name, spec in RELEASED.items()))
    (tmp_path / stored).write_bytes(gzip.decompress((ROOT / f"tests/stored/c-1/{stored}.gz").read_bytes()))
    checks = " && ".join(f"{name}_check(0)" for name in RELEASED)
    (tmp_path / "main.c").write_text(f'#include "tables.h"\nint main(void) {{ return !({checks}); }}\n')
    run(tmp_path, built(tmp_path, "cc", "-std=c99", "main.c"))
    (tmp_path / "all.cl").write_text(
        f'#include "tables.h"\n__kernel void run(__global long *out) {{ *out = {checks}; }}'
    )
    assert np.frombuffer(kernel_runner(tmp_path)("all.cl", 1, 1), "<i8") == 1


def test_translation_units_share_one_table(tmp_path):
    (tmp_path / "leapstream.h").write_text(leapstream.export())
    (tmp_path / "service.h").write_text(leapstream.export(RELEASED["service"], "service"))
    sources = {
        "owner.c": "const leap_u64 *shared(void) { return service_table(); }",
        "other.c": "int other(const leap_u64 *table) { return service_check_from(table, 0); }",
        "main.c": """#include <stdio.h>
            const leap_u64 *shared(void);
            int other(const leap_u64 *table);
            int main(void) {
                fwrite(shared(), sizeof(leap_u64), service_words, stdout);
                return !(service_check_from(shared(), 0) && other(shared()));
            }""",
    }
    for name, text in sources.items():
        (tmp_path / name).write_text(f'#include "service.h"\n{text}\n')
    table = leapstream.export_table(RELEASED["service"])
    assert run(tmp_path, built(tmp_path, "cc", "-O1", *sources)) == table.tobytes()
    assert (tmp_path / "built").stat().st_size < 1.5 * table.nbytes


def test_a_kernel_draws_from_a_table_in_global_memory(folder, run_kernel):
    copy = "for (int i = 0; i < d{0}_words; i++) table[i] = d{0}_table()[i]; out[{0}] = d{0}_check_from(table, 0);\n"
    kinds = len(REAL + WHOLE)
    copies = "".join(copy.format(index) for index in range(kinds))
    body = f"__global ulong *table = out + {kinds}; {copies}"
    (folder / "passed.cl").write_text(f'#include "all.h"\n__kernel void run(__global ulong *out) {{ {body} }}')
    assert (np.frombuffer(run_kernel("passed.cl", 1, 1 << 21), "<u8")[:kinds] == 1).all()


@pytest.mark.parametrize("name", ["", "1x", "a b", "x;int y", "é", "leap", "leap_key", "_x", "x" * 57, "a*/"])
def test_a_name_must_be_a_plain_identifier(name):
    with pytest.raises(ValueError, match="name"):
        leapstream.export("normal", name)


def test_what_no_table_covers_is_refused():
    with pytest.raises(ValueError, match="no table"):
        leapstream.export("boxmuller", "pair")
    assert leapstream.export() == (ROOT / "include" / "leapstream.h").read_text()


def test_the_manual_s_program_gives_the_package_s_numbers(tmp_path):
    source = (ROOT / "docs" / "c.md").read_text().split("```c\n")[1].split("```")[0]
    (tmp_path / "booth.c").write_text(source)
    (tmp_path / "leapstream.h").write_text(leapstream.export())
    (tmp_path / "service.h").write_text(leapstream.export("gamma:shape=2.5,scale=2", "service"))
    subprocess.run(["cc", "-std=c99", *STRICT, "booth.c", "-o", "booth"], cwd=tmp_path, check=True)
    printed = subprocess.run([tmp_path / "booth"], check=True, capture_output=True, text=True).stdout
    booth = leapstream.Key(42).child("booth").bank(np.arange(3), tables=True)
    expected = np.column_stack([booth.gamma(2.5, 2), booth.binomial(1, 0.3)])
    assert np.loadtxt(printed.splitlines()).tolist() == expected.tolist()
