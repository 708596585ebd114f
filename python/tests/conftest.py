import json
import os
import shlex
import shutil
import signal
import subprocess

import leapstream
import numpy as np
import pytest


class Program:
    """The command-line program."""

    def __init__(self, path):
        self.path = path

    def run(self, command):
        return subprocess.run([self.path, *shlex.split(command)], check=True, capture_output=True).stdout

    def values(self, command, dtype):
        return np.frombuffer(self.run(f"{command} --format binary"), dtype)

    def result(self, command):
        return json.loads(self.run(f"{command} --json"))["result"]


@pytest.fixture(scope="session")
def program():
    path = os.environ.get("LEAPSTREAM_PROGRAM") or shutil.which("leapstream")
    if path is None:
        pytest.skip("the program is not on the path, and LEAPSTREAM_PROGRAM does not name it")
    return Program(path)


@pytest.fixture(scope="session")
def gpu():
    try:
        leapstream.sobol(1, 1, backend="gpu")
    except leapstream.GpuError as error:
        if "LEAPSTREAM_REQUIRE_GPU" in os.environ:
            raise
        pytest.skip(str(error))
    return "gpu"


@pytest.fixture
def ctrl_c():
    """Lets SIGINT raise KeyboardInterrupt, even where the tests were started with it ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
