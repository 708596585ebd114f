"""The jobs give the program's results."""

import json
import pickle
import signal
import subprocess
import sys
import threading
import time

import leapstream
import numpy as np
import pytest
from leapstream import analyze, default_rng, integrate, sobol, test, traffic, verify
from numpy.testing import assert_array_equal
from scipy.stats import qmc

UNIT = {"x": (0, 1)}

JOBS = {
    "integrate exp(-(x+y)) --over x=0..inf --over y=0..x --sampling sobol": lambda: integrate(
        "exp(-(x+y))", {"x": (0, np.inf), "y": (0, "x")}, sampling="sobol"
    ),
    "integrate z^2 z --var z=normal -n 1e4 --stratify 8 --seed 3 --stream 2": lambda: integrate(
        ["z^2", "z"], variables={"z": "normal"}, n=1e4, stratify=8, seed=default_rng(3).stream(2)
    ),
    "integrate exp(x) --over x=0..1 --control x=0.5 --target-error 1e-4": lambda: integrate(
        "exp(x)", UNIT, controls={"x": 0.5}, target_error=1e-4
    ),
    "test -g mrg32k3a -n 1e5": lambda: test("mrg32k3a", n=1e5),
    "test serial --dim 3 --streams 4 --seed 2": lambda: test(default_rng(2), "serial", dim=3, streams=4),
    "test --dist gamma:shape=2 -n 1e4 --replications 5": lambda: test(dist="gamma:shape=2", n=1e4, replications=5),
    "traffic --steps 50": lambda: traffic(steps=50),
    "traffic --density 0.1 --versus vehicles=90,vmax=3": lambda: traffic(
        density=0.1, versus={"vehicles": 90, "vmax": 3}
    ),
    "traffic --density 0.1 --versus cells=500": lambda: traffic(density=0.1, versus={"cells": 500}),
    "traffic --sweep 0.1,0.5 --steps 9": lambda: traffic(sweep=[0.1, 0.5], steps=9),
    "analyze -g lcg:a=7,c=13,m=32 --seed 20": lambda: analyze("lcg:a=7,c=13,m=32", seed=20),
}


@pytest.mark.parametrize("command", JOBS)
def test_a_result_is_the_programs_and_verifies(program, command):
    result = JOBS[command]()
    assert json.loads(result.to_json())["result"] == program.result(command)
    assert str(result) == program.run(command).decode().rstrip("\n")
    assert verify(result, backend="simd") == pickle.loads(pickle.dumps(result)) == result


def test_a_function_is_integrated_as_its_expression_is():
    want = integrate("x - z * y", {"x": (0, 1), "y": (2, 5)}, variables={"z": "exponential"}, n=5000)
    by_name = integrate(lambda y, x, z: x - z * y, {"x": (0, 1), "y": (2, 5)}, variables={"z": "exponential"}, n=5000)
    in_order = integrate(lambda z, x, y: x - z * y, [(0, 1), (2, 5)], variables={"t": "exponential"}, n=5000, threads=2)
    assert want.estimate == by_name.estimate == in_order.estimate
    sine = integrate(np.sin, [(0, np.pi)], sampling="adaptive-sobol")
    assert abs(sine.estimate - 2) < 4 * sine.std_error < 1e-4


def test_the_exception_of_a_function_is_raised():
    for sampling in ("plain", "adaptive"):
        with pytest.raises(ZeroDivisionError):
            integrate(lambda x: 1 // 0, UNIT, n=1e9, sampling=sampling)


def test_a_function_runs_on_the_calling_thread():
    with np.errstate(all="raise"), pytest.raises(FloatingPointError):
        integrate(lambda x: np.exp(-1e4 * x), UNIT, threads=2)


@pytest.mark.parametrize(
    "code",
    [
        # The interpreter ends while a job still calls its function.
        "threading.Thread(target=lambda: leapstream.integrate(abs, [(0, 1)], n=1e12), daemon=True).start()",
        pytest.param(
            "import resource; resource.setrlimit(resource.RLIMIT_AS, (2**32, 2**32))\n"
            "with contextlib.suppress(MemoryError): leapstream.default_rng(1).choice(2**40, 2**28, replace=False)",
            marks=pytest.mark.skipif(sys.platform != "linux", reason="it limits memory as Linux does"),
        ),
    ],
)
def test_the_interpreter_is_not_aborted(code):
    program = f"import contextlib, threading, time, leapstream\n{code}\ntime.sleep(0.2)"
    for _ in range(4):
        subprocess.run([sys.executable, "-c", program], check=True, timeout=120)


def test_a_doubtful_result_warns():
    with pytest.warns(leapstream.JobWarning) as caught:
        integrate("1/x", UNIT)
    assert caught[0].filename == __file__


def test_sobol_points_are_the_programs_and_scipys(program):
    want = program.values("sobol --dim 5 -n 100 --skip 7 --seed 1", np.float64).reshape(100, 5)
    assert_array_equal(sobol(5, 100, skip=7, seed=1), want)
    assert_array_equal(sobol(40, 256, scramble=False), qmc.Sobol(40, scramble=False).random(256))


def test_arrays_and_files_are_tested(tmp_path):
    rng = np.random.default_rng(1)
    uniforms = rng.random((200, 100))
    np.save(tmp_path / "u.npy", uniforms.ravel())
    assert test(uniforms) == test(tmp_path / "u.npy") == test(uniforms.ravel().tolist())
    assert test(uniforms).verdict == "pass" and test(uniforms**1.1).verdict == "fail"
    assert test(rng.integers(2**32, size=20_000, dtype=np.uint32)).verdict == "pass"
    assert test(rng.normal(50, 8, 999), dist="normal:mean=50,sd=8").verdict == "pass"
    assert test(np.sort(rng.integers(1, 7, 20_000)), range=(1, 6)).verdict == "fail"


def test_verify_checks_a_back_end_and_catches_a_changed_report(tmp_path):
    (check,) = verify(backend="simd").checks
    assert check.known_answers > 40 and check.values > 10**6
    report = json.loads(traffic(steps=9).to_json())
    (tmp_path / "report.json").write_text(json.dumps(report))
    assert verify(str(tmp_path / "report.json")) == verify(report)
    report["result"]["estimate"] += 1e-9
    with pytest.raises(leapstream.MismatchError, match="estimate"):
        verify(report)
    with pytest.raises(FileNotFoundError):
        verify(tmp_path / "absent.json")


def test_jobs_run_on_a_gpu(gpu):
    on_gpu = traffic(steps=20, warmup=5, backend=gpu)
    assert on_gpu == traffic(steps=20, warmup=5) and on_gpu.run.backend == "gpu"
    assert test(n=1e5, backend=gpu) == test(n=1e5)
    assert_array_equal(sobol(3, 99, backend=gpu), sobol(3, 99))
    assert verify(integrate("exp(x)", UNIT, backend=gpu)).precision == "f64"
    with pytest.raises(ValueError, match="GPU"):
        integrate(np.exp, UNIT, backend=gpu)


@pytest.mark.parametrize(
    "call",
    """
integrate('x +', UNIT) | integrate('x') | integrate('x', (0, 1)) | integrate(5, UNIT) | integrate('x', UNIT, n=-1)
integrate('x', UNIT, n=1e30) | integrate('x', UNIT, sampling='best') | integrate('x', {'x': (0, np.nan)})
integrate('x', UNIT, backend='tpu') | integrate('x', UNIT, threads=10**6) | integrate('(' * 10**5, UNIT)
integrate(lambda x: 1.0, UNIT) | integrate(lambda x: x * 1j, UNIT) | integrate(lambda x: x * np.nan, UNIT)
integrate(lambda: 1, UNIT) | integrate('x', UNIT, seed=np.random.default_rng()) | integrate('x', UNIT, confidence='a')
sobol(0, 1) | sobol(10**6, 1) | sobol(2, -1) | sobol(2, 2, skip=2**63) | sobol(2, 2**62)
test([]) | test([0.5, np.nan] * 999) | test(['a']) | test(tests='best') | test(bins=10**12) | test([0.5], streams=2)
traffic(cells=0) | traffic(vehicles=5, density=0.1) | traffic(versus={'speed': 1}) | traffic(cells=1e18)
analyze('lcg') | analyze(budget=1e11) | analyze(seed=-1) | verify('{}') | verify(b'x') | verify(5)
""".replace("\n", "|")
    .strip("|")
    .split("|"),
)
def test_bad_input_is_refused(call):
    with pytest.raises((ValueError, TypeError)):
        eval(call)


@pytest.mark.parametrize(
    "endless",
    [
        lambda: integrate("exp(x)", UNIT, n=1e14),
        lambda: integrate(np.exp, UNIT, n=1e14),
        lambda: integrate(lambda x: [x for _ in iter(int, 1) if False], UNIT),
        lambda: test(n=1e14),
        lambda: test(n=1e14, replications=2),
        lambda: traffic(steps=10**11),
        lambda: analyze("lagfib:j=24,k=55,m=2^32", budget=1e10),
    ],
)
@pytest.mark.timeout(30)
def test_ctrl_c_stops_a_job_and_its_threads(endless, ctrl_c):
    threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        endless()
    used = time.process_time()
    time.sleep(0.3)
    assert time.process_time() - used < 0.15


def test_advice_names_pythons_own_arguments(tmp_path):
    (tmp_path / "counts.txt").write_text("1,091\n2,500\n3,125\n" * 9)
    with pytest.raises(ValueError, match="decimal='comma'"):
        test(tmp_path / "counts.txt", dist="normal:mean=2")
    assert test(tmp_path / "counts.txt", "ks", dist="normal:mean=2", decimal="comma").n == 27


@pytest.mark.filterwarnings("ignore:.*too few")
def test_a_text_of_bits_is_its_words(tmp_path):
    words = np.random.default_rng(1).integers(2**32, size=500, dtype="u4")
    path = tmp_path / "bits.txt"
    path.write_text("".join(f"{word:032b}" for word in words))
    assert (
        leapstream.test(path, "mean", format="bits").tests[0].p_value == leapstream.test(words, "mean").tests[0].p_value
    )
    with pytest.raises(ValueError, match="format='bits'"):
        leapstream.test(path)
