"""Keys, their banks and streams, choices, and all those inside Numba."""

import ctypes
import pickle
import subprocess
import sys
import tracemalloc

import llvmlite.binding
import numba
import numpy as np
import pandas as pd
import pytest
from laws import LAWS
from leapstream import DrawWarning, Key, default_rng

KEY = Key(42).child("mode choice", 7)
IDS = np.random.default_rng(1).integers(-(2**63), 2**63, 2000)


def test_the_definition_has_its_test_values():
    assert (Key(42).seed, KEY.seed) == (0x41D4EC956E2412DE, 0xD455CA667062FE1E)
    assert KEY == Key(42).child("mode choice").child(np.int8(7)) == Key.from_value(KEY.seed)
    assert KEY.stream(1001, 3).random() == KEY.bank(1001, 3).random() == 0.4490997339899335
    assert KEY.child(-1) == KEY.child(2**64 - 1) != KEY.child("-1")


@pytest.mark.parametrize("law", LAWS, ids=str)
def test_a_value_depends_on_its_own_id_and_parameters_alone(law):
    def draw(source, *parameters):
        return getattr(source, law.name)(*parameters)

    whole = draw(KEY.bank(IDS, 5), *law.parameters)
    some = np.random.default_rng(2).permutation(len(IDS))[:77]
    assert (draw(KEY.bank(IDS[some], 5), *(np.full(77, each) for each in law.parameters)) == whole[some]).all()
    assert draw(KEY.stream(IDS[9], 5), *law.parameters) == whole[9]


def test_ids_come_in_any_integer_form():
    want = KEY.bank([3, -1, 100]).random()
    for ids in (
        np.int8([3, -1, 100]),
        np.uint64([3, 2**64 - 1, 100]),
        [3, 2**64 - 1, 100],
        np.array([3, -1, 100], ">i8"),
    ):
        assert (KEY.bank(ids).random() == want).all()
    for ids in (pd.Index([3, -1, 100]), pd.Series([3, -1, 100], [9, 8, 7]), pd.Series([3, -1, 100], dtype="Int32")):
        assert (KEY.bank(ids).random() == want).all()
    assert KEY.bank([-1, 2**63]).random()[0] == want[1]
    assert KEY.bank([]).normal().shape == KEY.choose([], np.empty((0, 3))).shape == (0,)
    for bad in (np.array([1.0]), [True], ["a"], [2**64], pd.Series([1, None], dtype="Int64")):
        with pytest.raises((TypeError, ValueError)):
            KEY.bank(bad)
    for step in (-1, 2**32, [0, -1], [0.5, 1]):
        with pytest.raises((TypeError, ValueError), match="step"):
            KEY.bank([1, 2], step)


def test_ids_and_steps_broadcast_and_rows_follow_each_other():
    bank = KEY.bank(IDS[:4, None], [0, 7, 9])
    rows = bank.normal([1, 2, 3], size=2)
    stream = KEY.stream(IDS[2], 7)
    assert rows.shape == (2, 4, 3) and (rows[:, 2, 1] == stream.normal(2, size=2)).all()
    copy = pickle.loads(pickle.dumps(bank))
    assert (
        bank.integers(2**63)[2, 1]
        == copy.integers(np.full(3, 2**63 - 1), endpoint=True)[2, 1]
        == stream.integers(2**63)
    )
    assert bank.random(dtype=np.float32)[2, 1] == stream.random(dtype=np.float32)
    assert pickle.loads(pickle.dumps(KEY)) == KEY
    with pytest.raises(ValueError, match="index 1"):
        KEY.bank([1, 2]).gamma([1, -1])
    with pytest.raises(ValueError, match="shape"):
        KEY.bank([1, 2]).normal([1, 2, 3])


def test_threads_change_nothing():
    ids = np.arange(600_000) * 3
    utilities = np.float32([0, 1, -1])
    assert (KEY.bank(ids, threads=1).gamma(2) == KEY.bank(ids, threads=3).gamma(2)).all()
    assert (KEY.choose(ids, utilities, threads=1) == KEY.choose(ids, utilities, threads=3)).all()


def test_children_of_keyed_streams_differ_by_step():
    assert len({KEY.stream(id, step).spawn(1)[0].random() for id in (0, 1) for step in (0, 1)}) == 4


def test_choices_follow_their_definitions():
    table = np.random.default_rng(3).random((len(IDS), 5), np.float32) * [1, 0, 1, 1, 0]
    sums = table.cumsum(1)
    by_inversion = (sums <= KEY.bank(IDS).random()[:, None] * sums[:, -1:]).sum(1)
    numbers = [4, 0, 9, 2**32 - 1, 1]
    by_noise = (table + KEY.bank(IDS[:, None], numbers).gumbel()).argmax(1)
    for form in (table, np.float32(table), pd.DataFrame(table), table.tolist()):
        assert (KEY.bank(IDS).choice(p=form) == by_inversion).all()
        assert (KEY.choose(IDS, form, numbers) == by_noise).all()
    assert KEY.bank(IDS).choice(list("abc"), p=[0.2, 0.3, 0.5])[5] == KEY.stream(IDS[5]).choice(
        list("abc"), p=[0.2, 0.3, 0.5]
    )


def test_a_table_in_another_order_is_not_copied_whole():
    ids = np.arange(100_000)
    table = np.asfortranarray(np.random.default_rng(4).random((len(ids), 40)))
    bank, other = KEY.bank(ids, ids % 3), KEY.bank(ids, ids % 3)
    tracemalloc.start()
    chosen = [KEY.choose(ids, table), bank.choice(p=table)]
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < table.nbytes / 4
    assert (chosen[0] == KEY.choose(ids, table.copy("C"))).all() and (
        chosen[1] == other.choice(p=table.copy("C"))
    ).all()
    assert (bank.random() == other.random()).all()
    table[77_777, 3] = np.nan
    for choose in (lambda: KEY.choose(ids, table), lambda: bank.choice(p=table)):
        with pytest.raises(ValueError, match="row 77777 ") as raised:
            choose()
        assert raised.value.row == 77_777


@pytest.mark.parametrize(
    "call",
    [
        lambda masked: KEY.bank(masked),
        lambda masked: KEY.bank([1, 2], masked),
        lambda masked: KEY.choose([1, 2], masked),
        lambda masked: KEY.choose([1, 2], [0.0, 0.0], masked),
        lambda masked: KEY.bank([1, 2]).choice(p=masked),
        lambda masked: KEY.bank([1, 2]).normal(masked),
        lambda masked: KEY.bank([1, 2]).integers(masked),
        lambda masked: default_rng(1).poisson(masked),
        lambda masked: default_rng(1, tables=False).dirichlet(masked),
    ],
)
def test_a_masked_value_is_missing_wherever_it_is_given(call):
    call(np.ma.array([3, 4], mask=False))
    with pytest.raises(ValueError, match="masked"):
        call(np.ma.array([3, 4], mask=[True, False]))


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


def test_the_slips_of_a_new_user_are_pointed_out():
    with pytest.warns(DrawWarning, match="leave size out"):
        square = KEY.bank(IDS[:100]).normal(size=100)
    assert (square[:99] == KEY.bank(IDS[:100]).normal(size=99)).all()
    with pytest.raises(ValueError, match=r"child\(step\)"):
        KEY.choose(IDS, [0.0, 1.0], 3)
    with pytest.raises(TypeError, match="Key"):
        default_rng(1).bank(IDS)


@pytest.mark.parametrize("method", ["stream", "substream", "bank"])
def test_a_keyed_stream_does_not_lead_to_those_of_other_ids(method):
    with pytest.raises(ValueError, match="belong to other ids"):
        getattr(KEY.stream(7, 3), method)(1)


def test_a_keyed_stream_refuses_what_a_bank_does():
    for source in (KEY.stream(7), KEY.bank([7]), pickle.loads(pickle.dumps(KEY.stream(7)))):
        with pytest.raises(ValueError, match="gamma"):
            source.gamma(1e-6)


@pytest.mark.parametrize(
    ("spec", "law", "parameters", "dtype"),
    [("gamma:shape=2.5,scale=2", "gamma", (2.5, 2), "<f8"), ("poisson:mean=4", "poisson", (4,), "<i8")],
)
def test_with_tables_a_key_gives_the_programs_values(program, spec, law, parameters, dtype):
    expected = program.values(f"generate --seed 42 --key a --id 9 --step 3 -n 5 --tabulated --dist {spec}", dtype)
    key = Key(42).child("a")
    bank = pickle.loads(pickle.dumps(key.bank([2, 9], 3, tables=True)))
    assert getattr(bank, law)(*parameters, size=5)[:, 1].tolist() == expected.tolist()
    assert getattr(key.stream(9, 3, tables=True), law)(*parameters, size=5).tolist() == expected.tolist()


@pytest.mark.parametrize("p", [0.01, 0.3, 0.7])
def test_one_trial_is_the_decision_of_the_other_languages(p):
    assert (KEY.bank(IDS).binomial(1, p) == (KEY.bank(IDS).random() >= 1 - p)).all()
