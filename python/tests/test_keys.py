"""Keys, their banks and streams, and choices."""

import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from laws import LAWS
from leapstream import DrawWarning, Key, default_rng, quantile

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


@pytest.mark.parametrize("huge", [-1e20, 1e17, np.finfo(float).min, np.inf, np.float32(-3e38)])
def test_equal_utilities_get_equal_shares_however_huge(huge):
    closed = np.array(-np.inf, type(huge))
    assert (KEY.choose(IDS, np.array([huge, closed, huge, huge])) == KEY.choose(IDS, [0, -np.inf, 0, 0])).all()


def test_a_wide_row_is_the_sum_of_its_parts():
    utilities = np.random.default_rng(2).normal(size=(5, 2500))
    noise = KEY.bank(IDS[:5, None], np.arange(2500)).gumbel()
    assert (KEY.choose(IDS[:5], utilities) == (utilities + noise).argmax(1)).all()
    assert (KEY.choose(IDS[:5], np.full(2500, -1e20)) == noise.argmax(1)).all()


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        (lambda: KEY.bank(pd.DataFrame({"home": [1, 2], "person": [1, 1]})), "one id of each row"),
        (lambda: KEY.choose(pd.DataFrame({"home": [1, 2], "person": [1, 1]}), [0, 0]), "one id of each row"),
        (lambda: KEY.bank([(1, 1), (1, 2)]), "one id of each row"),
        (lambda: KEY.bank(IDS[:9]).normal(np.zeros((9, 1))), "9 by 9"),
        (lambda: quantile("normal", KEY.bank(IDS[:9]).random(), mean=np.zeros((9, 1))), "9 by 9"),
        (lambda: KEY.bank(IDS[:9], precision=32).normal(np.zeros((9, 1))), "9 by 9"),
        (lambda: KEY.bank(IDS[:9]).integers(np.full((9, 1), 5)), "9 by 9"),
        (lambda: KEY.bank(IDS[:9]).choice(p=np.ones((9, 1, 2))), "9 by 9"),
        (lambda: KEY.bank(IDS[:9, None], np.arange(9)), "9 by 9"),
        (lambda: default_rng(1).bank(9).poisson(np.ones((9, 1))), "9 by 9"),
        (lambda: KEY.stream(1).skip(2**33), "another step"),
        (lambda: KEY.stream(1, 5).bit_generator.advance(-1, unit="draws"), "another step"),
        (lambda: pickle.loads(pickle.dumps(KEY.stream(1))).skip(2**33), "another step"),
        (lambda: KEY.stream(1).bit_generator.jumped(), "other ids"),
        (lambda: default_rng(KEY.stream(1), threads=1).substream(2), "other ids"),
        (lambda: default_rng(KEY.stream(1).bit_generator).bank(2), "other ids"),
    ],
)
def test_a_slip_that_gives_plausible_values_warns(slip, words):
    with pytest.warns(DrawWarning, match=words):
        slip()


@pytest.mark.filterwarnings("error")
def test_what_is_meant_does_not_warn():
    assert KEY.bank(IDS[:9]).normal(np.zeros((9, 9))).shape == (9, 9)
    assert KEY.bank(IDS[:9]).normal(np.zeros((4, 1))).shape == (4, 9)
    assert KEY.bank(pd.DataFrame({"person": [1, 2]})).shape == (2, 1)
    assert KEY.stream(1, 3).skip(2**33 - 3).random() != KEY.stream(1, 4).random()
    assert KEY.stream(1).spawn(1)[0].substream(2).random() > 0


def test_no_ids_need_no_bounds():
    assert KEY.bank([]).integers(np.array([], int)).shape == KEY.bank([]).integers([], [], size=2)[0].shape == (0,)


@pytest.mark.parametrize("table", [pd.DataFrame, np.asfortranarray])
def test_threads_that_share_a_bank_get_their_own_uniforms(table):
    ids, weights = np.arange(50_000), table(np.ones((50_000, 64)))
    shared, alone = KEY.bank(ids), KEY.bank(ids)
    with ThreadPoolExecutor(2) as pool:
        chosen = {each.tobytes() for each in pool.map(lambda _: shared.choice(p=weights), range(4))}
    assert chosen == {alone.choice(p=weights).tobytes() for _ in range(4)}


def test_a_refusal_can_return_from_another_process():
    with pytest.raises(ValueError, match="sd") as raised:
        KEY.bank(IDS).normal(0, -2)
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)
