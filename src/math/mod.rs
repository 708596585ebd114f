//! The arithmetic that only jobs need. Like the core's, it gives the same bits on every platform.

pub(crate) mod anderson_darling;
pub(crate) mod exact_points;
pub(crate) mod exact_sum;
pub(crate) mod kolmogorov;
pub(crate) mod student;
pub(crate) mod wide;

#[cfg(test)]
#[track_caller]
pub(crate) fn assert_close(got: f64, want: f64, relative: f64) {
    assert!((got - want).abs() <= relative * want.abs(), "{got:e}, not {want:e}");
}
