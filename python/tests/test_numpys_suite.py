"""NumPy's own tests of its Generator, taken from the installed package and run on ours."""

import os
import pathlib
import re
import subprocess
import sys

import pytest
from laws import LAWS as ALL_LAWS

LAWS = "|".join([*{law.name for law in ALL_LAWS}, "standard_(exponential|gamma|normal)", "multinomial", "dirichlet"])
GOLDEN = [
    rf"Test(RandomDist|Broadcast)::test_({LAWS}|multivariate_normal|noncentral_f_small_df|vonmises_large_kappa)\b",
    r"test_standard_gammm?a_(scalar_)?float|test_random(_float|_float_scalar)?\b|test_integers(_masked|_closed)?\b",
    r"test_choice_((non)?uniform_(no)?replace|large_sample|noninteger|multidimensional_default_axis)",
    r"test_(ragged_)?shuffle(_custom_axis)?\b|test_permutation(_custom_axis)?\b|test_permuted(_with_strides)?\b",
    r"test_repeatability|test_bytes|TestSeed::test_(scalar|array|seedsequence)\b",
]
# The tests that fail for a known reason, by patterns of their names.
EXPECTED = {
    "compare with values of NumPy's own": "|".join(GOLDEN),
    "look inside the Mersenne Twister, or need its class": "TestSetState|test_jumped|test_legacy_pickle",
    "want float32 on a grid of 2^-24, where ours are finer near 0": "test_random_distribution_of_lsb",
    "want an array of bounds to give what one does, which with tables it does not": "test_scalar_array_equiv",
    "want a refusal of what we take": "test_c_contig_req_out|test_scalar_exception_propagation",
}
# These draw tens of millions of values from NumPy's own code.
SLOW = "moderately_small_alpha or TestMultivariateHypergeometric"


@pytest.mark.parametrize("tables", [True, False])
def test_only_the_expected_fail(tables, tmp_path):
    path = os.pathsep.join([str(pathlib.Path(__file__).parent), os.environ.get("PYTHONPATH", "")])
    environment = {**os.environ, "PYTHONPATH": path, "LEAPSTREAM_TABLES": str(tables), "COLUMNS": "400"}
    options = ["-p", "numpy_stand_in", "-p", "no:cacheprovider", "-q", "-rfE", "--tb=no", "-k", f"not ({SLOW})"]
    command = [sys.executable, "-m", "pytest", *options, "--pyargs", "numpy.random.tests.test_generator_mt19937"]
    printed = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True).stdout
    failed = re.findall(r"^(?:FAILED|ERROR) \S*?::(.*)", printed, re.MULTILINE)
    assert [line for line in failed if not any(re.search(pattern, line) for pattern in EXPECTED.values())] == []
    assert int(re.search(r"(\d+) passed", printed)[1]) >= 170
