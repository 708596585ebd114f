"""Our generators in the hands of NumPy, Numba, SciPy, Dask and PyMC."""

import concurrent.futures
import pickle
import time

import dask.array
import leapstream
import numba
import numpy as np
import pytest


@numba.njit(nogil=True)
def mixed_draws(rng, count):
    out = np.empty((count, 3))
    for row in out:
        row[0] = rng.random()
        row[1] = rng.random(dtype=np.float32)
        row[2] = rng.integers(0, 2**53)
    return out


@pytest.mark.parametrize(
    "generator", ["philox4x32", "xoshiro256pp", "xoshiro256pp:lanes=16", "pcg32", "pcg64", "mrg32k3a", "mt19937"]
)
def test_compiled_code_takes_the_same_draws_however_it_is_interrupted(generator):
    straight, interrupted = (leapstream.default_rng(1, generator=generator) for _ in range(2))
    rows = []
    for _ in range(1500):
        rows.append(mixed_draws(interrupted, 1))
        _ = interrupted.address
    assert (mixed_draws(straight, 1500) == np.concatenate(rows)).all()
    assert straight.random() == interrupted.random()


def test_threads_that_take_turns_in_compiled_code_miss_no_draw():
    rng = leapstream.default_rng(1)
    first = mixed_draws(rng, 500)
    with concurrent.futures.ThreadPoolExecutor(1) as pool:
        second = pool.submit(mixed_draws, rng, 500).result()
    assert (np.concatenate([first, second]) == mixed_draws(leapstream.default_rng(1), 1000)).all()


@numba.njit(nogil=True)
def fill_uniforms(rng, out):
    for index in range(len(out)):
        out[index] = rng.random()


def test_threads_that_meet_in_compiled_code_get_each_draw_once():
    """A thread that wakes often takes the core of the one that is drawing, in the middle of a draw."""
    fill_uniforms(leapstream.default_rng(), np.empty(1))
    values = np.empty(300_001)
    with concurrent.futures.ThreadPoolExecutor(1) as pool:
        for seed in range(300):
            rng = leapstream.default_rng(seed)
            filling = pool.submit(fill_uniforms, rng, values[1:])
            time.sleep(0.0003)
            values[0] = rng.random()
            filling.result()
            assert (np.sort(values) == np.sort(leapstream.default_rng(seed).random(len(values)))).all()


@pytest.mark.parametrize(("generator", "kind"), [("pcg64", np.random.PCG64), ("mt19937", np.random.MT19937)])
def test_a_state_of_numpys_resumes(generator, kind):
    theirs = np.random.Generator(kind(5))
    ours = leapstream.default_rng(generator=generator)
    for count in (0, 1, 311, 1000):
        theirs.random(count)
        ours.bit_generator.state = theirs.bit_generator.state
        assert (pickle.loads(pickle.dumps(ours)).random(700) == theirs.random(700)).all()
    with pytest.raises(ValueError, match=generator):
        leapstream.BitGenerator(1).state = theirs.bit_generator.state


def test_the_class_of_a_bit_generator_makes_more_of_its_kind():
    bits = leapstream.BitGenerator(1, generator="pcg64")
    for parent in (bits, bits.jumped(), bits.spawn(1)[0], pickle.loads(pickle.dumps(bits))):
        assert pickle.loads(pickle.dumps(type(parent)))(parent._seed_seq.spawn(1)[0]).generator == "pcg64"
    bits.state = leapstream.BitGenerator(1).state
    assert type(bits) is leapstream.BitGenerator


@pytest.mark.parametrize("generator", ["philox4x32", "pcg64"])
def test_dask_draws_each_chunk_from_a_child(generator):
    def ours():
        return leapstream.default_rng(1, generator=generator)

    chunks = dask.array.random.default_rng(ours()).normal(5, 2, size=30, chunks=10).compute()
    assert (chunks == np.concatenate([child.normal(5, 2, 10) for child in ours().spawn(3)])).all()
    assert dask.array.random.default_rng(ours()).choice(5, 8, chunks=4).compute().shape == (8,)


def test_pymc_repeats_from_a_seed_of_ours():
    pymc = pytest.importorskip("pymc")

    def sample(rng):
        with pymc.Model():
            pymc.Normal("x")
            trace = pymc.sample(20, tune=20, chains=1, progressbar=False, random_seed=int(rng.integers(2**63)))
        return trace.posterior["x"].values

    assert (sample(leapstream.default_rng(1)) == sample(leapstream.default_rng(1))).all()
