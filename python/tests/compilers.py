"""Building and running C for the tests of the header."""

import os
import pathlib
import shutil
import subprocess

import pytest

ROOT = pathlib.Path(__file__).parents[2]
EXAMPLES = ROOT / "examples" / "c"
STRICT = ["-Wall", "-Wextra", "-pedantic", "-Werror"]
FLAGS = ["-std=c99 -O0", "-O3 -march=native", "-xc++ -std=c++11 -O3 -march=native -ffast-math"]


def require(is_there, what):
    if not is_there:
        assert "LEAPSTREAM_REQUIRE_COMPILERS" not in os.environ, f"there is no {what}"
        pytest.skip(f"there is no {what}")


def run(folder, *command):
    done = subprocess.run(command, cwd=folder, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()[-3000:]
    return done.stdout


def built(folder, compiler, *arguments):
    require(shutil.which(compiler), compiler)
    run(folder, compiler, *STRICT, "-I.", *arguments, "-o", "built")
    return "./built"


def kernel_runner(folder):
    """A function that runs an OpenCL file, and returns so many 8-byte values."""
    require(list(pathlib.Path("/etc/OpenCL/vendors").glob("*")) and pathlib.Path("/usr/include/CL").exists(), "OpenCL")
    (folder / built(folder, "cc", EXAMPLES / "run_kernel.c", "-lOpenCL")).rename(folder / "run_kernel")
    return lambda file, items, values: run(
        folder, "./run_kernel", file, f"-I {folder} -I {EXAMPLES}", str(items), str(values)
    )
