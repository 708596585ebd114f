"""Masked arrays, and pandas' columns that can hold missing values."""

import numpy as np
import pandas as pd
import pytest
from leapstream import Key, default_rng

KEY = Key(42)
# Each takes the numbers 3 and 4.
CALLS = """
KEY.bank(x).random() | KEY.bank([1, 2], x).random() | KEY.bank([1, 2]).normal(x) | KEY.bank([1, 2]).integers(x)
KEY.choose([1, 2], x) | KEY.choose([1, 2], [0, 0], x) | KEY.bank([1, 2]).choice(p=x) | KEY.bank([1, 2]).choice(x)
KEY.bank([1, 2], precision=32).gamma(x) | KEY.stream(1).choice(2, 9, p=x)
rng.poisson(x) | rng.chisquare(x) | rng.zipf(x) | rng.wald(1, x) | rng.choice(x, 9) | rng.choice(2, 9, p=x / 7)
rng.dirichlet(x) | rng.multinomial(x, [0.5, 0.5]) | rng.multivariate_normal(mean=x, cov=np.eye(2))
"""
EACH_CALL = pytest.mark.parametrize("call", [call for line in CALLS.strip().splitlines() for call in line.split(" | ")])
EACH_KIND = pytest.mark.parametrize("tables", [True, False])


def run(call, x, tables):
    return eval(call, {"KEY": KEY, "np": np, "rng": default_rng(1, tables=tables), "x": x}).tolist()


@EACH_CALL
@EACH_KIND
def test_a_masked_value_is_missing_wherever_it_is_given(call, tables):
    assert run(call, np.ma.array([3, 4], mask=False), tables) == run(call, np.array([3, 4]), tables)
    with pytest.raises(ValueError, match="masked"):
        run(call, np.ma.array([3, 4], mask=[True, False]), tables)


@pytest.mark.parametrize(
    "call", ["KEY.choose([1, 2], x)", "KEY.bank([1, 2]).normal(x)", "rng.normal(x)", "rng.zipf(x)"]
)
def test_a_list_does_not_hide_a_mask(call):
    with pytest.raises(ValueError, match="masked"):
        run(call, [np.ma.array([3.0, 4], mask=[True, False]), [5.0, 6]], True)


@EACH_CALL
@pytest.mark.parametrize("dtype", ["Int64", "UInt8", "int32[pyarrow]"])
def test_a_nullable_column_serves_as_its_numbers(call, dtype):
    assert run(call, pd.Series([3, 4], dtype=dtype), True) == run(call, np.array([3, 4]), True)


@pytest.mark.parametrize("call", ["KEY.choose([1, 2], x)", "KEY.bank([1, 2]).choice(p=x)", "rng.chisquare(x)"])
@pytest.mark.parametrize("dtypes", [("Float64", "Float64"), ("float64[pyarrow]", "Int8"), ("Float32", "float64")])
def test_a_nullable_frame_does_too_unless_a_value_is_missing(call, dtypes):
    plain = np.array([[3.0, 4], [5, 6]])
    frame = pd.DataFrame(plain).astype(dict(enumerate(dtypes)))
    assert run(call, frame, True) == run(call, plain, True)
    frame.iloc[1, 0] = pd.NA
    with pytest.raises(ValueError, match="missing"):
        run(call, frame, True)
