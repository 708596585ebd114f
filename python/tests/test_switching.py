"""A program that is right on NumPy is right on ours, or is warned."""

import signal
import subprocess
import sys
import textwrap
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from leapstream import BitGenerator, DrawWarning, default_rng
from numpy.testing import assert_array_equal
from scipy import stats

pytestmark = pytest.mark.filterwarnings("error::leapstream.DrawWarning")
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it forks, or limits memory as Linux does")


def run_python(code):
    subprocess.run([sys.executable, "-W", "ignore", "-c", textwrap.dedent(code)], check=True, timeout=200)


@pytest.mark.parametrize("generator", ["philox4x32", "mrg32k3a", "mt19937", "pcg64", "xoshiro256pp"])
def test_advance_and_random_raw_take_numpys_units(generator):
    def fresh():
        return default_rng(1, generator=generator)

    rng = fresh()
    rng.bit_generator.advance(5, unit="doubles")
    assert rng.random() == fresh().random(6)[5]
    assert fresh().bit_generator.advance(5, unit="draws").address.offset == 5
    words = fresh().bit_generator.random_raw(200, unit="uint64")
    assert np.bitwise_or.reduce(words) == 2**64 - 1 and fresh().bit_generator.random_raw(unit="uint64") == words[0]
    fresh().skip(3).bit_generator.jumped(0)

    for call in (lambda bits: bits.advance(5), lambda bits: bits.random_raw()):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            call(fresh().bit_generator)
        assert [each.filename for each in caught] == ([] if generator in ("pcg64", "xoshiro256pp") else [__file__])


def test_raw_words_of_pcg64_are_numpys():
    assert_array_equal(
        BitGenerator(3, generator="pcg64").random_raw(4, unit="uint64"), np.random.PCG64(3).random_raw(4)
    )
    with pytest.raises(ValueError, match="unit"):
        BitGenerator(3).advance(1, unit="bits")


@pytest.mark.parametrize(
    "program",
    [
        lambda rng: [rng.stream(worker).bank(1000) for worker in range(2)],
        lambda rng: (rng.bank(10), rng.bank(10)),
        lambda rng: (rng.bank(10), rng.stream(9).random()),
        lambda rng: (rng.stream(9).normal(size=3), rng.bank(10)),
        lambda rng: (rng.random(), rng.bank(10), rng.random()),
        lambda rng: (rng.stream(0).random(), rng.bank(10)),
    ],
)
def test_banks_and_streams_that_overlap_warn(program):
    with pytest.warns(DrawWarning, match="shares numbers"):
        program(default_rng(1))


def test_banks_and_streams_that_keep_apart_do_not_warn():
    rng = default_rng(1)
    banks = [rng.substream(worker).bank(1000) for worker in range(1, 4)]
    banks += [child.bank(1000) for child in rng.spawn(2)] + [rng.stream(1000 * i).bank(1000) for i in (1, 2)]
    rng.random()
    banks.append(rng.bank(1000))
    assert len(np.unique([bank.random() for bank in banks])) == 8000
    assert rng.stream(5).substream(9).random() == rng.stream(5).substream(9).random()


@pytest.mark.parametrize(
    "call",
    [
        "gamma(1e-3, size=(50, 3))",
        "gamma([1e-3] * 50, 1e6)",
        "gamma(1e-3, 1e6, 10_000)",
        "beta(1e-3, 1, 50)",
        "chisquare(1e-3, 50)",
        "lognormal(-800)",
    ],
)
def test_variates_that_underflow_warn(call):
    with pytest.warns(DrawWarning, match="underflowed") as caught:
        eval(f"default_rng(1).{call}")
    assert caught[0].filename == "<string>"


def test_small_shapes_that_do_not_underflow_do_not_warn():
    assert default_rng(1).gamma([0.1, 0] * 5000).max() > 0 < default_rng(1).gamma(0.1, 1, 10_000).min()


@pytest.mark.parametrize(
    "call", ["poisson(1e17)", "poisson([1, 1e15])", "binomial(2**58, 0.5, 3)", "negative_binomial(1e17, 0.5)"]
)
def test_counts_that_numpy_gets_wrong_warn(call):
    with pytest.warns(DrawWarning, match="past our limits"):
        eval(f"default_rng(1).{call}")


@pytest.mark.parametrize("shape", [2e4, 1e9, 1e15])
def test_a_steep_pareto_has_all_its_digits(shape):
    values = default_rng(1).pareto(shape, 100_000)
    assert len(np.unique(values)) == len(values) and values[0] == default_rng(1).pareto(shape)
    np.testing.assert_allclose(values, stats.lomax.ppf(default_rng(1).random(100_000), shape), rtol=1e-9)


@on_linux
def test_a_child_that_is_forked_during_a_fit_does_not_hang():
    run_python("""
        import os, signal, threading, time, leapstream

        for attempt in range(6):
            def draw():
                leapstream.default_rng(1, threads=1).beta(9e6 + attempt, 8e6, 20_000)

            fitter = threading.Thread(target=draw)
            fitter.start()
            time.sleep(0.005)
            child = os.fork()
            if child == 0:
                signal.alarm(60)
                draw()
                os._exit(0)
            assert os.waitpid(child, 0)[1] == 0
            fitter.join()
    """)


@pytest.mark.parametrize(
    "call",
    [
        "rng.normal(size=300)",
        "rng.geometric(np.full(10**5, 0.3))",
        "rng.normal(np.zeros((10**4, 1)), [1, 2])",
        "rng.gamma(1e-3, size=9)",
        "leapstream.integrate(lambda x: time.sleep(0.001) or x, [(0, 1)], n=1e12)",
    ],
)
def test_a_daemon_thread_that_is_drawing_does_not_abort_the_exit(call):
    run_python(f"""
        import sys, threading, time, leapstream, numpy as np

        def draw(rng):
            while True:
                {call}

        class SlowToGo:
            def __del__(self, sleep=time.sleep):
                sleep(0.05)

        # This lets the threads ask for the GIL while the interpreter shuts down.
        sys.modules["slow"] = SlowToGo()
        for seed in range(4):
            threading.Thread(target=draw, args=[leapstream.default_rng(seed)], daemon=True).start()
        time.sleep(0.1)
    """)


@on_linux
@pytest.mark.parametrize(
    "call",
    [
        "rng.spawn(10**6)",
        "rng.bank(2**23).random(dtype='f4')",
        "[each.random() and each for each in map(rng.stream, range(10**7))]",
    ],
)
@pytest.mark.parametrize("mebibytes", [41, 58, 77])
def test_running_out_of_memory_raises(call, mebibytes):
    run_python(f"""
        import resource, leapstream

        rng = leapstream.default_rng(1, threads=1)
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + {mebibytes} * 2**20,) * 2)
        try:
            {call}
        except MemoryError:
            pass
        else:
            raise AssertionError("it fitted")
        assert 0 < rng.random() < 1
    """)


@pytest.mark.skipif(sys.platform != "linux", reason="it limits memory as Linux does")
@pytest.mark.parametrize(
    "call",
    [
        "key.bank([1, 2], threads=1).choice(p=p.reshape(2, -1))",
        "key.choose([1, 2], p, numbers, threads=1)",
        "rng.multinomial(5, p)",
        "rng.dirichlet(shapes)",
        "rng.choice(len(p), len(p), replace=False, p=p)",
        "rng.multivariate_normal(np.zeros(len(covariance)), covariance)",
        "leapstream.test('pcg64', battery='strong', n=2**22, threads=1)",
    ],
)
def test_scratch_memory_does_not_abort(call):
    run_python(f"""
        import contextlib, resource, warnings, leapstream, numpy as np

        warnings.simplefilter("ignore")
        key, rng = leapstream.Key(1), leapstream.default_rng(1, threads=1, tables=False)
        p, shapes, covariance = np.full(2**22, 2.0**-22), np.full(2**22, 0.5), np.eye(2048)
        numbers = np.arange(2**22, dtype="u4")[::-1].copy()
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        for mebibytes in range(20, 100, 15):
            resource.setrlimit(resource.RLIMIT_AS, (used + mebibytes * 2**20, -1))
            with contextlib.suppress(MemoryError):
                {call}
    """)


@on_linux
def test_memory_that_barely_fits_does_not_abort():
    run_python("""
        import contextlib, resource, leapstream, numpy as np

        rng, covariance = leapstream.default_rng(1, threads=1, tables=False), np.eye(1024)
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        for room in range(2**22, 2**26, 2**14):
            resource.setrlimit(resource.RLIMIT_AS, (used + room, -1))
            with contextlib.suppress(MemoryError):
                rng.multivariate_normal(np.zeros(1024), covariance)
                break
        else:
            raise AssertionError("it never fitted")
    """)


@pytest.mark.parametrize("call", ["random()", "normal(size=5000)", "integers(9)", "shuffle([1, 2])", "zipf(2)"])
def test_whoever_holds_the_lock_draws_alone(call):
    rng = default_rng(1)
    with ThreadPoolExecutor(1) as pool:
        with rng.bit_generator.lock:
            other = pool.submit(eval, f"rng.{call}", {"rng": rng})
            time.sleep(0.1)
            assert not other.done() and rng.random() == default_rng(1).random()
        other.result()
        with rng.bit_generator.lock:
            assert not pool.submit(rng.bit_generator.lock.acquire, timeout=0.01).result()


def test_numpys_methods_wait_without_the_gil_and_ctrl_c_ends_a_wait(ctrl_c):
    rng = default_rng(1)
    holder = threading.Thread(target=rng.bit_generator.lock.acquire)
    holder.start()
    holder.join()
    for call in (rng.random, np.random.Generator(rng.bit_generator).random):
        # The timer's thread needs the GIL.
        threading.Timer(0.1, signal.raise_signal, [signal.SIGINT]).start()
        with pytest.raises(KeyboardInterrupt):
            call()


def test_an_out_that_is_in_use_is_refused_and_not_left_to_numpy():
    out = np.zeros(2**24)
    rng = default_rng(2)
    with ThreadPoolExecutor(1) as pool:
        waiting = default_rng(1)
        waiting.random()
        with waiting.bit_generator.lock:
            filling = pool.submit(waiting.normal, out=out)
            time.sleep(0.2)
            with pytest.raises(ValueError, match="cannot write"):
                rng.normal(out=out)
        filling.result()
    assert rng.address.offset == 0


def test_items_that_are_aligned_to_half_their_size_are_shuffled():
    items = np.arange(11, dtype="f4")[1:].view("c8")
    want = items[default_rng(1).permutation(5)]
    default_rng(1).shuffle(items)
    assert_array_equal(items, want)


@on_linux
def test_a_fresh_generator_takes_under_2_kb():
    run_python("""
        import mmap
        from pathlib import Path
        from leapstream import default_rng

        def resident_bytes():
            return int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE

        before = resident_bytes()
        generators = [default_rng(seed) for seed in range(50_000)]
        assert resident_bytes() - before < 2048 * len(generators)
    """)
