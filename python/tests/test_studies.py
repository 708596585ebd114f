"""Replications of Python models, and one long run."""

import contextlib
import dataclasses
import functools
import os
import pathlib
import pickle
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from leapstream import JobWarning, Key, ReplicationError, default_rng, replicate, steady_state
from scipy import interpolate, stats
from study_models import failing_trip, queue, slow_trip, trip, uneven_trip

SPEEDS = {"slow": 30, "fast": 40}
GAIN = ("minutes", "fast", "slow")


def trips(n=200, model=trip, **options):
    return replicate(model, n, **{"seed": 7, "scenarios": SPEEDS, **options})


class Counted:
    """A model that counts its replications, and may be interrupted in one."""

    def __init__(self, interrupted=None):
        self.calls, self.interrupted = 0, interrupted

    def __call__(self, key, speed):
        if self.calls == self.interrupted:
            raise KeyboardInterrupt
        self.calls += speed == 40
        return trip(key, speed)


def test_the_figures_are_those_of_the_same_model_in_rust():
    """They are also in tests/suite/model.rs."""
    study = trips(100_000, target_error={GAIN: 0.1})
    gain = study.difference(*GAIN)
    found = (study.n, study.mean("minutes", "slow").estimate, gain.std_error, gain.ci_low)
    assert found == (1479, 22.684882421088048, 0.0962340050499927, -5.1213625714100495)


def test_values_go_into_pandas_and_give_the_estimates():
    study = trips()
    minutes = pd.DataFrame(study.values)["minutes"]
    assert minutes["fast"][5] == trip(Key(7).child("replication", 5, 0), 40)["minutes"]
    assert study.key(5) == Key(7).child("replication", 5, 0) and pickle.loads(pickle.dumps(study)) == study
    gain, gains = study.difference(*GAIN), minutes["fast"] - minutes["slow"]
    assert (gain.estimate, gain.std_error) == pytest.approx((gains.mean(), gains.sem()))
    assert gain.variance_saved == pytest.approx(1 - gains.var() / minutes.var().sum())

    alone = replicate(lambda key: {"b": key.stream(0).random() < 0.5, "a": np.float32(2)}, 50, seed=1)
    assert list(alone.values) == ["b", "a"] and alone.mean("a").ci_high == 2 and "scenario" not in str(alone)
    with pytest.raises(ValueError, match="slow"):
        study.mean("minutes")


@pytest.mark.filterwarnings("ignore:one sample gives")
def test_intervals_cover_a_known_difference_of_queues():
    studies = (replicate(queue, 40, seed=seed, scenarios={"busy": 0.6, "calm": 0.5}) for seed in range(200))
    differences = [study.difference("wait", "busy", "calm") for study in studies]
    assert sum(each.ci_low <= 0.6 / 0.4 - 0.5 / 0.5 <= each.ci_high for each in differences) >= 180


@contextlib.contextmanager
def dask_executor():
    from dask.distributed import Client, LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster:
        with Client(cluster, set_as_default=False) as client:
            yield client.get_executor()


@pytest.mark.parametrize("opened", [lambda: ThreadPoolExecutor(3), lambda: ProcessPoolExecutor(2), dask_executor])
def test_every_executor_gives_the_same_result_stop_and_error(opened, tmp_path):
    with pytest.raises(ReplicationError) as alone:
        trips(2000, failing_trip)
    with opened() as executor:
        assert trips(500, uneven_trip, executor=executor) == trips(500)
        stopped = trips(10**9, uneven_trip, executor=executor, target_error=0.5, checkpoint=tmp_path / "study")
        assert stopped == trips(10**9, target_error=0.5) and 100 < stopped.n < 2000
        assert trips(3000, executor=executor, checkpoint=tmp_path / "study") == trips(3000)
        with pytest.raises(ReplicationError) as shared:
            trips(2000, failing_trip, executor=executor)
    assert shared.value.study.n == alone.value.study.n == alone.value.replication
    assert str(shared.value) == str(alone.value) and "no road" in str(shared.value.__cause__)


def test_short_replications_are_batched_and_few_tasks_are_in_flight():
    class Watched(ThreadPoolExecutor):
        futures, most = (), 0

        def submit(self, *arguments):
            self.futures += (super().submit(*arguments),)
            self.most = max(self.most, sum(not future.done() for future in self.futures))
            return self.futures[-1]

    with Watched(2) as executor:
        replicate(lambda key: {"odd": key.seed % 2}, 100_000, seed=1, executor=executor)
    assert executor.most <= 4 and len(executor.futures) < 5000


@pytest.mark.filterwarnings("ignore:fine")
def test_targets_name_what_must_be_precise():
    def model(key, speed):
        return {**trip(key, speed), "rain": key.stream(1).random(), "fine": (speed > 30) * key.stream(2).random()}

    stops = [trips(10**5, model, target_error=target).n for target in (0.3, {"rain": 0.02}, {("minutes", "fast"): 0.3})]
    assert stops[1] < 300 < stops[2] < stops[0] < 10**4
    with pytest.warns(JobWarning, match=r"fine \(slow\) never varied"):
        trips(model=model, target_error={"fine": 1})
    with pytest.warns(JobWarning, match=r"0.01 of minutes \(fast - slow\) was not reached in 200"):
        trips(target_error={GAIN: 0.01})
    model = Counted()
    with pytest.raises(ValueError, match="no output 'hours'"):
        trips(10**9, model, target_error={"hours": 1})
    assert model.calls == 1


@pytest.mark.parametrize(
    ("outputs", "words"),
    [
        ({"minutes": np.nan}, "nan as 'minutes'"),
        ({"minutes": "3"}, "a str as 'minutes'"),
        ({"minutes": np.ones(2)}, "one real number"),
        ({"hours": 1}, "where earlier runs returned"),
        ({"minutes": 1, "hours": 1}, "where earlier runs returned"),
        (3.0, "a dict of numbers"),
    ],
)
@pytest.mark.parametrize(("replication", "scenario"), [(1, "slow"), (37, "fast")])
def test_bad_outputs_name_their_replication_scenario_and_key(outputs, words, replication, scenario):
    bad = (Key(7).child("replication", replication, 0), SPEEDS[scenario])
    with pytest.raises(
        ReplicationError, match=f"replication {replication} of the scenario '{scenario}'.*{words}"
    ) as raised:
        trips(model=lambda key, speed: outputs if (key, speed) == bad else trip(key, speed))
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.key, error.scenario, error.replication) == (bad[0], scenario, replication)
    assert f"Key(7).child('replication', {replication}, 0)" in str(error)


def test_ctrl_c_keeps_what_is_done_and_a_greater_n_extends_it(tmp_path):
    path = tmp_path / "study"
    with pytest.raises(KeyboardInterrupt) as raised:
        trips(model=Counted(interrupted=120), checkpoint=path)
    assert raised.value.study == trips(120)
    for n, new in [(200, 80), (150, 0), (260, 60)]:
        model = Counted()
        assert trips(n, model, checkpoint=path, fingerprint=False) == trips(n) and model.calls == new


KILLED = """
import sys, leapstream, study_models
from concurrent.futures import ThreadPoolExecutor
speeds = {"slow": 30, "fast": 40}
options = {"seed": 7, "scenarios": speeds, "executor": ThreadPoolExecutor(3), "checkpoint": sys.argv[1]}
leapstream.replicate(study_models.slow_trip, 10**6, **options)
"""


def test_a_killed_run_resumes_to_the_same_bits(tmp_path):
    path = tmp_path / "study"
    search_path = os.pathsep.join([str(pathlib.Path(__file__).parent), *sys.path])
    with subprocess.Popen([sys.executable, "-c", KILLED, path], env={**os.environ, "PYTHONPATH": search_path}) as run:
        try:
            while not path.exists() or path.read_bytes().count(b"\n") < 12:
                assert run.poll() is None
                time.sleep(0.02)
            if sys.platform != "win32":
                with pytest.raises(ValueError, match="another process"):
                    trips(checkpoint=path)
        finally:
            run.kill()
    model = Counted()
    assert trips(3000, model, checkpoint=path, fingerprint=False) == trips(3000) and model.calls < 2950
    assert trips(3000, slow_trip, checkpoint=path) == trips(3000)


def test_a_checkpoint_may_be_cut_anywhere_or_lack_a_line(tmp_path):
    path = tmp_path / "study"
    trips(40, checkpoint=path), trips(60, checkpoint=path)
    whole = path.read_bytes()
    lines = whole.splitlines(keepends=True)
    cuts = [whole[:length] for length in range(0, len(whole), 53)]
    for kept in cuts + [b"".join(lines[:line] + lines[line + 1 :]) for line in range(1, len(lines))]:
        path.write_bytes(kept)
        assert trips(60, checkpoint=path) == trips(60, checkpoint=path) == trips(60)


STORED = """\
{"kind":"leapstream replications","format":1,"seed":"7","scenarios":[["slow","5436cc4750cf0708"],["f\
ast","55af6715da1da7b6"]]}
{"first":0,"values":{"minutes":[[57.03413659701021,43.12894937024361]]},"crc32":2241337344}
{"first":1,"values":{"minutes":[[14.970747069001973,11.887535000317905],[4.423058086530205,3.8172468\
51723188]]},"crc32":1430688069}
"""


@pytest.mark.filterwarnings("ignore:the interval rests")
def test_a_checkpoint_of_format_1_opens(tmp_path):
    (tmp_path / "study").write_text(STORED)
    model = Counted()
    assert trips(3, model, checkpoint=tmp_path / "study", fingerprint=False) == trips(3) and model.calls == 0


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (STORED, {"seed": 8}, "of the seed 7, not 8"),
        (STORED, {"scenarios": {"slow": 30, "fast": 41}}, "other scenarios"),
        (STORED, {"scenarios": {"slow": 30}}, "other scenarios"),
        (STORED, {"model": lambda key, speed: trip(key.child(1), speed)}, "another model"),
        (STORED, {"model": lambda key, speed: {**trip(key, speed), "km": 1}}, "another model"),
        (STORED.replace('"format":1', '"format":2'), {}, "format 2"),
        (STORED.replace('"first":1', '"first":2'), {}, "line 3 .* is damaged"),
        (STORED + "[]\n", {}, "line 4 .* is damaged"),
        ("a,b\n1,2", {}, "not a checkpoint"),
        ("notes", {}, "not a checkpoint"),
    ],
)
def test_the_checkpoint_of_another_study_is_refused_and_left_alone(tmp_path, text, options, words):
    (tmp_path / "study").write_text(text)
    with pytest.raises(ValueError, match=words):
        trips(checkpoint=tmp_path / "study", **options)
    assert (tmp_path / "study").read_text() == text


@dataclasses.dataclass
class Plan:
    cap: float

    def pay(self, price):
        return min(price, self.cap)


@pytest.mark.parametrize(
    "scenario",
    [
        Plan,
        lambda number: Plan(number).pay,
        lambda number: lambda price: min(price, number),
        lambda number: eval(f"lambda price: min(price, {number})"),
        lambda number: functools.partial(min, number),
        lambda number: {"closed": {"a", "b", str(number)}},
        lambda number: np.where(np.arange(5000) == 2500, number, 0),
        lambda number: np.ma.masked_equal([7, 50], number),
        lambda number: pd.Series([1.0, 2.0], index=[0, number]),
        lambda number: pd.DataFrame({f"zone {number}": ["a"]}),
        lambda number: stats.gamma(number).ppf,
        lambda number: interpolate.CubicSpline([0, 1, 2], [0, number, 0]),
    ],
)
def test_scenarios_are_told_apart_by_their_contents(tmp_path, scenario):
    def study(number):
        return trips(
            40, lambda key, _: trip(key, 30), scenarios={"plan": scenario(number)}, checkpoint=tmp_path / "study"
        )

    assert study(7) == study(7)
    with pytest.raises(ValueError, match="changed: plan"):
        study(50)


def test_a_checkpoint_without_values_starts_afresh_and_serves_one_study_at_a_time(tmp_path):
    with pytest.raises(ReplicationError):
        trips(scenarios={"slow": "30"}, checkpoint=tmp_path / "study")
    with pytest.raises(ReplicationError, match="another thread"):
        trips(model=lambda *_: trips(checkpoint=tmp_path / "study"), checkpoint=tmp_path / "study")
    assert trips(checkpoint=tmp_path / "study") == trips()


def test_a_worker_runs_nothing_more_after_ctrl_c():
    calls = []

    def model(key, speed):
        calls.append(key)
        raise KeyboardInterrupt

    with ThreadPoolExecutor(1) as executor, pytest.raises(KeyboardInterrupt) as raised:
        trips(model=model, executor=executor, in_flight=8)
    assert len(calls) == 1 and raised.value.study is None


def test_progress_shows_when_it_is_wanted(capsys):
    trips()
    assert capsys.readouterr().err == ""
    trips(progress=True)
    assert "200/200" in capsys.readouterr().err


@pytest.mark.parametrize(
    "options",
    [{"n": 1}, {"n": 2.5}, {"seed": -1}, {"scenarios": [30]}, {"executor": 4}, {"target_error": 0}, {"confidence": 95}],
)
def test_bad_settings_are_refused_before_the_model_runs(options):
    model = Counted()
    with pytest.raises((ValueError, TypeError)):
        trips(model=model, **options)
    assert model.calls == 0


def test_one_long_run_has_an_interval_or_a_warning():
    def waits(load, count):
        services, gaps = default_rng(3).exponential(size=(2, count))
        walk = np.cumsum(services - gaps / load)
        return walk - np.minimum(np.minimum.accumulate(walk), 0)

    ample = waits(0.5, 200_000)
    found = steady_state(ample, warm_up=1000)
    assert abs(found.estimate - 1) < 4 * found.std_error < 0.1 and found.estimate == pytest.approx(ample[1000:].mean())
    assert steady_state(iter(ample.tolist()), 1000) == steady_state(pd.Series(ample), 1000) == found
    with pytest.warns(JobWarning, match="correlated"):
        steady_state(waits(0.95, 5000))
    with pytest.warns(JobWarning, match="skewed|too rare"):
        steady_state(ample > 20)
    for bad, words in [(ample[:100], "needs 128"), (np.full(200, np.nan), "finite"), (np.ones((200, 2)), "one series")]:
        with pytest.raises(ValueError, match=words):
            steady_state(bad)
