"""Seeds, addresses, banks, copies, and use from other threads, processes and libraries."""

import copy
import gc
import json
import multiprocessing
import pickle
from concurrent.futures import ThreadPoolExecutor

import leapstream
import numba
import numpy as np
import pytest
from leapstream import BitGenerator, default_rng
from numpy.testing import assert_array_equal
from scipy import stats
from scipy.stats import qmc

MODERN = ["philox4x32", "mrg32k3a", "xoshiro256pp", "pcg32", "pcg64", "mt19937"]


@pytest.mark.parametrize("generator", [*MODERN, "mt19937:like=r", "payne", "lcg:a=5,c=3,m=16"])
def test_a_seed_from_the_system_is_told_and_repeats(generator):
    rng = default_rng(generator=generator)
    assert_array_equal(rng.random(5), default_rng(rng.seed, generator=generator).random(5))


def test_seeds_are_those_that_numpy_takes():
    assert default_rng().seed != default_rng().seed
    same = {default_rng(seed).random() for seed in (5, np.int32(5), np.random.SeedSequence(5), BitGenerator(5))}
    assert len(same) == 1
    rng, numpys = default_rng(1), np.random.default_rng(1)
    assert default_rng(rng) is rng and default_rng(numpys) is numpys


@pytest.mark.parametrize(
    "arguments, error",
    [
        ({"seed": -1}, ValueError),
        ({"seed": 1.5}, TypeError),
        ({"seed": "a"}, TypeError),
        ({"generator": "ranlux"}, ValueError),
        ({"generator": 5}, TypeError),
        ({"stream": -1}, ValueError),
        ({"stream": 2**32}, ValueError),
        ({"substream": 2**64}, ValueError),
        ({"threads": 0}, ValueError),
        ({"seed": [1, 2], "generator": "randu"}, ValueError),
    ],
)
def test_bad_settings_are_refused(arguments, error):
    with pytest.raises(error):
        default_rng(**{"seed": 1, **arguments})


def test_addresses_are_the_programs(program):
    rng = default_rng(8).stream(3).substream(2).skip(10**12)
    assert rng.address == (3, 2, 2 * 10**12)
    want = program.values("generate --seed 8 --stream 3 --substream 2 --skip 1e12 -n 4", np.float64)
    assert_array_equal(rng.random(4), want)


@pytest.mark.parametrize("streams", [1, 5, 40_000])
def test_each_column_of_a_bank_is_its_stream(streams):
    means = np.linspace(1, 9, streams)

    def draws(source, means, rows):
        return [
            source.normal(means, 2),
            source.random(dtype=np.float32),
            source.gamma(means),
            source.poisson(means),
            source.integers(3 * 2**60),
            *source.poisson(2.5, size=rows),
        ]

    bank = default_rng(9, stream=4, threads=2).bank(streams)
    rows = draws(bank, means, 7)
    for column in {0, streams // 2, streams - 1}:
        alone = draws(default_rng(9).stream(4 + column), means[column : column + 1], 7)
        assert [row[column] for row in rows] == [np.ravel(value)[0] for value in alone]
    assert_array_equal(pickle.loads(pickle.dumps(bank)).normal(), bank.normal())


def test_a_bank_refuses_what_does_not_fit_it():
    bank = default_rng(1).bank(3)
    for call in (
        lambda: bank.normal([1, 2]),
        lambda: bank.normal(0, [1, 1, -1]),
        lambda: bank.random(out=np.empty(6)),
        lambda: bank.standard_t([1, 2, 3]),
        lambda: default_rng(1).bank(0),
        lambda: default_rng(1).bank(10**12),
    ):
        with pytest.raises(ValueError):
            call()
    assert bank.address.offset == 0


@pytest.mark.parametrize("generator", [*MODERN, "midsquare:digits=10"])
@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda rng: pickle.loads(pickle.dumps(rng))])
def test_a_copy_goes_on_from_the_same_place(generator, duplicate):
    rng = default_rng(987654, generator=generator)
    rng.random(3, np.float32)
    twin = duplicate(rng)
    assert type(twin) is leapstream.Generator and twin.seed == 987654
    assert_array_equal(twin.normal(size=9), rng.normal(size=9))


def test_a_state_can_be_set_under_a_generator_of_numpys():
    bits = BitGenerator(1)
    numpys = np.random.Generator(bits)
    state = json.dumps(bits.state)
    first = numpys.normal(size=5)
    assert_array_equal(pickle.loads(pickle.dumps(numpys)).normal(size=5), numpys.normal(size=5))
    bits.state = json.loads(state)
    assert_array_equal(numpys.normal(size=5), first)
    bits.__init__(1)
    for bad in ({}, np.random.PCG64().state, {**bits.state, "state": {"format": 2}}):
        with pytest.raises(ValueError):
            bits.state = bad
    del bits
    gc.collect()
    assert_array_equal(numpys.normal(size=5), first)


@pytest.mark.filterwarnings("ignore::leapstream.DrawWarning")
def test_a_stored_pickle_opens(request):
    rng, bank = pickle.loads((request.path.parent / "stored-1.pickle").read_bytes())
    fresh = default_rng(7, stream=2).skip(5)
    assert_array_equal(bank.random(), fresh.bank(3).random())
    assert rng.random() == fresh.random() and rng.spawn(1)[0].random() == fresh.spawn(2)[1].random()


@pytest.mark.parametrize("generator", MODERN)
def test_no_child_or_stream_shares_a_value_with_another(generator):
    root = default_rng(1, generator=generator)
    children = root.spawn(4) + pickle.loads(pickle.dumps(root)).spawn(2)
    family = [root, root.stream(1), *children, children[0].stream(1), children[0].substream(1)]
    family += [child for parent in family[1:] for child in parent.spawn(2)]
    bits = np.concatenate([rng.integers(2**64, size=500, dtype=np.uint64) for rng in family])
    assert len(np.unique(bits)) == len(bits)
    assert all(rng.bit_generator.generator == generator for rng in family)


def test_an_address_always_spawns_the_same_children_and_a_child_tells_its_seed():
    rng = default_rng(1)
    firsts = {rng.stream(0).spawn(1)[0].random() for _ in range(2)}
    (child,) = rng.spawn(1)
    assert firsts == {default_rng(child.seed).random()} == {child.random()}
    rng.bit_generator.state = default_rng(np.array([3, 4])).bit_generator.state
    assert rng.seed == [3, 4]


def test_threads_that_share_a_generator_get_every_value_once():
    rng = default_rng(1)
    numpys = np.random.Generator(rng.bit_generator)
    works = [
        lambda: [rng.random() for _ in range(20_000)],
        lambda: [numpys.random() for _ in range(20_000)],
        lambda: np.concatenate([rng.random(300_000) for _ in range(3)]),
        lambda: numpys.random(100_000),
    ]
    with ThreadPoolExecutor(8) as pool:
        values = np.concatenate(list(pool.map(lambda work: work(), works * 2)))
    assert_array_equal(np.sort(values), np.sort(default_rng(1).random(len(values))))


def work_in_parallel(rng):
    return rng.normal(size=600_000)[-1], leapstream.traffic(seed=rng, steps=5, warmup=5).estimate


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("start", sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods())))
def test_other_processes_give_the_same_values(start):
    here = [work_in_parallel(rng) for rng in default_rng(1).spawn(2)]
    with multiprocessing.get_context(start).Pool(2) as pool:
        assert pool.map_async(work_in_parallel, default_rng(1).spawn(2)).get(120) == here


def test_scipy_takes_the_generator():
    assert_array_equal(stats.norm.rvs(size=5, random_state=default_rng(1)), default_rng(1).normal(size=5))
    sample = stats.truncnorm.rvs(-1, 2, size=200, random_state=default_rng(1))
    errors = {stats.bootstrap((sample,), np.mean, rng=default_rng(2)).standard_error for _ in range(2)}
    assert len(errors) == 1
    for engine in (qmc.Sobol, qmc.Halton, qmc.LatinHypercube):
        points = [engine(2, rng=default_rng(3, stream=stream)).random(8) for stream in (0, 0, 1)]
        assert_array_equal(points[0], points[1])
        assert not np.array_equal(points[0], points[2])


def test_numba_draws_from_the_same_stream():
    @numba.njit
    def two(rng):
        return rng.random(), rng.random()

    rng = default_rng(1)
    assert [*two(rng), rng.random()] == default_rng(1).random(3).tolist()
