"""Ids from columns, choices as demand models make them, and vectors from banks."""

import tracemalloc

import leapstream
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from leapstream import DrawWarning, Key, default_rng

KEY, RNG = Key(5), np.random.default_rng(5)
IDS = RNG.integers(2**62, size=400)
HOMES = RNG.integers(7, size=len(IDS))
NAMES, NUMBERS = ["2021HU0000001", "", "Zoë", "eight by", "2021HU0000001"], [1, -2, 3, 2**40, 2]


def ids_by_hand(*columns):
    return [Key(0).child(*row).seed for row in zip(*columns, strict=True)]


@pytest.mark.parametrize(
    "column",
    [
        list,
        np.array,
        lambda values: np.array(values, object),
        lambda values: np.array(values).astype(np.array(values).dtype.newbyteorder()).repeat(2)[::2],
        pd.Series,
        pd.Index,
        pd.Categorical,
        lambda values: pd.Series(values).convert_dtypes(dtype_backend="pyarrow"),
        pl.Series,
        pa.array,
        lambda values: pa.chunked_array([values[:2], values[2:]]),
    ],
)
def test_any_kind_of_column_gives_the_keys_of_its_rows(column):
    assert leapstream.ids(column(NAMES), column(NUMBERS)).tolist() == ids_by_hand(NAMES, NUMBERS)


@pytest.mark.parametrize(
    "frame", [pd.DataFrame, pl.DataFrame, pa.table, lambda columns: pd.MultiIndex.from_arrays([*columns.values()])]
)
def test_a_frame_gives_its_columns(frame):
    assert leapstream.ids(frame({"serial": NAMES, "member": NUMBERS})).tolist() == ids_by_hand(NAMES, NUMBERS)


def test_other_labels_and_shapes():
    assert leapstream.ids("person", [7, "7", 2**64 - 1]).tolist() == ids_by_hand(["person"] * 3, [7, "7", -1])
    for names in (np.array(NAMES, "T"), np.char.encode(NAMES, "utf-8")):
        assert leapstream.ids(names).tolist() == ids_by_hand(NAMES)
    assert leapstream.ids("a", 1) == Key(0).child("a", 1).seed
    assert leapstream.ids([]).shape == (0,) and leapstream.ids(IDS[:3, None], IDS[:4]).shape == (3, 4)
    many = np.arange(200_000)
    assert leapstream.ids(many.astype(str), many)[-3:].tolist() == ids_by_hand(map(str, many[-3:]), many[-3:])


@pytest.mark.parametrize(
    "column",
    [
        ["a", "b", None],
        [1, 2, np.nan],
        np.ma.array([1, 2, 3], mask=[0, 0, 1]),
        *(kind(values) for kind in (pd.Series, pl.Series, pa.array) for values in (["a", "b", None], [1, 2, None])),
        pd.Series([1, 2, None], dtype="Int64"),
        ["a", "b", "\ud800"],
    ],
)
def test_a_missing_label_names_its_row(column):
    with pytest.raises(ValueError, match="row 2 ") as raised:
        leapstream.ids([1, 2, 3], column)
    assert raised.value.row == 2


def test_bad_columns_are_refused():
    with pytest.raises(TypeError, match="integers or strings"):
        leapstream.ids(np.array([1.5]))
    with pytest.raises(TypeError, match="zip"):
        leapstream.ids([(1, "a"), (2, "b")])
    with pytest.raises(ValueError, match="one length"):
        leapstream.ids([1, 2], [1])
    with pytest.raises(TypeError, match=r"leapstream\.ids"):
        KEY.bank(pd.Series(NAMES))


@pytest.mark.parametrize("kind", [np.asarray, pd.DataFrame, lambda table: table.astype("i4")])
def test_each_id_may_have_its_own_alternatives(kind):
    ids = np.arange(20_000)
    offered, utilities = RNG.integers(2000, size=(len(ids), 30)), RNG.normal(size=(len(ids), 30))
    order = np.argsort(-(utilities + KEY.bank(ids[:, None], offered).gumbel()), kind="stable")
    assert (KEY.choose(ids, utilities, kind(offered)) == order[:, 0]).all()
    assert (KEY.choose(ids, np.asfortranarray(utilities), kind(offered), best=4) == order[:, :4]).all()
    assert KEY.choose(ids[:1], [[0, 9, 0]], [[5, 5, 6]]).tolist() == [1]


@pytest.mark.filterwarnings("ignore:an id has")
def test_alternatives_have_64_bits():
    blocks = [60_750_201_001_000, 2**64 - 1, 7]
    noise = [[KEY.stream(id, a % 2**32).skip(2 * (a >> 32)).gumbel() for a in blocks] for id in IDS[:50]]
    assert (KEY.choose(IDS[:50], np.zeros(3), blocks) == np.argmax(noise, 1)).all()


def test_shared_rows_are_as_if_they_were_repeated():
    table, numbers = RNG.normal(size=(7, 50)), RNG.integers(2**60, size=(7, 50))
    want = KEY.choose(IDS, table[HOMES], numbers[HOMES], best=5)
    assert (KEY.choose(IDS, table, numbers, rows=HOMES, best=5) == want).all()
    assert (KEY.choose(IDS, pd.DataFrame(table), numbers[HOMES], rows=pd.Series(HOMES), best=5) == want).all()
    with pytest.warns(DrawWarning, match="either"):
        KEY.choose(IDS[:7], table, numbers, rows=HOMES[:7])

    weights = np.exp(table)
    for bank in (lambda: KEY.bank(IDS), lambda: default_rng(1).bank(len(IDS))):
        by_line = bank()
        want = [by_line.choice(p=weights[HOMES]) for _ in range(3)]
        assert (bank().choice(p=weights, rows=HOMES) == want[0]).all()
        for p, rows in [(weights, HOMES), (weights[HOMES], None), (pd.DataFrame(weights[HOMES]), None)]:
            at_once = bank()
            assert (at_once.choice(p=p, rows=rows, size=3) == want).all()
            assert at_once.address == by_line.address


def test_rows_may_differ_along_size():
    weights, bank = RNG.random((3, 1, 9)), KEY.bank(IDS)
    assert (KEY.bank(IDS).choice(p=weights) == [bank.choice(p=each) for each in weights]).all()


def test_a_sample_keeps_its_zones_when_one_closes():
    utilities = RNG.normal(size=100)
    before = KEY.choose(IDS, utilities, best=11)
    after = KEY.choose(IDS, np.where(np.arange(100) == 3, -np.inf, utilities), best=10)
    assert after.tolist() == [[zone for zone in zones if zone != 3][:10] for zones in before.tolist()]


@pytest.mark.parametrize(
    ("call", "words", "row"),
    [
        (lambda: KEY.choose([1, 2], [[0, 0], [0, -np.inf]], best=2), "too few open", 1),
        (lambda: KEY.choose([1], [[np.nan, 0], [0, 0], [0, -np.inf]], rows=[2], best=2), "too few open", 2),
        (lambda: KEY.bank([1]).choice(p=[[0, 0], [1, 1], [0, 0]], rows=[2], size=3), "nothing to choose", 2),
        (lambda: KEY.bank([1, 2]).multinomial(3, [[0.5, 0.5], [1.5, 0]]), "probabilities", 1),
        (lambda: KEY.choose([1, 2], np.zeros((3, 2)), rows=[0, -1]), "-1 at index 1", None),
        (lambda: KEY.bank([1, 2]).choice(p=np.ones((3, 2)), rows=[3, 0]), "3 at index 0", None),
        (lambda: KEY.choose([1, 2], np.zeros((3, 2)), rows=[0, 1, 2]), "a row for each", None),
        (lambda: KEY.choose([1, 2], [0, 0], best=3), "best is 3", None),
    ],
)
def test_a_bad_row_is_named(call, words, row):
    with pytest.raises(ValueError, match=words) as raised:
        call()
    assert getattr(raised.value, "row", None) == row


def test_memory_does_not_grow_with_ids_times_alternatives():
    ids, table = np.arange(4000), RNG.random((4000, 1000))
    calls = [
        lambda: KEY.bank(ids).choice(p=table, size=30),
        lambda: KEY.bank(ids).choice(p=table[:, ::-1], size=30),
        lambda: KEY.bank(ids).choice(p=table[:7], rows=ids % 7, size=30),
        lambda: KEY.choose(ids, table[:7], rows=ids % 7, best=30),
    ]
    for call in calls:
        tracemalloc.start()
        call()
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        assert peak < table.nbytes / 4


@pytest.mark.parametrize("size", [None, (2, 3)])
@pytest.mark.parametrize(
    ("method", "own", "shared"),
    [
        ("bernoulli", [RNG.random(20)], []),
        ("multinomial", [RNG.integers(500, size=20), RNG.dirichlet([1, 1, 1], 20)], []),
        ("multinomial", [], [9, [0.2, 0.3, 0]]),
        ("dirichlet", [RNG.uniform(0.3, 4, (20, 5))], []),
        ("multivariate_normal", [RNG.normal(size=(20, 2))], [[[2, 1], [1, 3]]]),
    ],
)
def test_a_bank_gives_the_values_of_each_ids_stream(method, own, shared, size):
    values = getattr(KEY.bank(IDS[:20], 3), method)(*own, *shared, size=size)
    for index, id in enumerate(IDS[:20]):
        want = getattr(KEY.stream(id, 3), method)(*(each[index] for each in own), *shared, size=size)
        assert np.array_equal(values.take(index, 0 if size is None else len(size)), want)


def test_a_decision_is_a_uniform_of_at_least_1_less_p():
    p = RNG.random(len(IDS))
    assert (KEY.bank(IDS).bernoulli(p) == (KEY.bank(IDS).random() >= 1 - p)).all()
    assert KEY.bank(IDS).bernoulli(pd.Series(p)).dtype == bool and KEY.stream(1).bernoulli(1) is True
    with pytest.raises(ValueError, match="index 1"):
        KEY.bank([1, 2]).bernoulli([0.5, 1.5])
