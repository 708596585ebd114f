//! Student's t, for intervals.

use crate::internals::Beta;

/// The t that Student's distribution passes in size with probability `outside`.
pub(crate) fn student_critical(dof: f64, outside: f64) -> f64 {
    let share = Beta::new(0.5, 0.5 * dof).quantile(1.0 - outside, outside);
    (dof * share / (1.0 - share)).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::assert_close;

    #[test]
    fn student_matches_scipy() {
        for (dof, t) in [
            (1.0, 12.706204736174694),
            (2.0, 4.302652729749462),
            (31.0, 2.039513446396408),
            (1000000.0, 1.959966356814107),
            (1000000000000.0, 1.9599639845424262),
        ] {
            assert_close(student_critical(dof, 0.05), t, 1e-11);
        }
    }
}
