//! The von Mises and Zipf variates, by rejection on a private sequence.

use super::family::{Family, private_uniform, within};
use crate::cpu::convert::cell_middle;
use crate::math::elementary::{ln_normal, neg_ln_complement, quick_exp};
use crate::variate::closed_form::{Cauchy, Formula};
use std::f64::consts::{PI, TAU};

/// The first value that `attempt` accepts. It is given a uniform to propose with and one to test with. The first
/// proposal is that of the draw itself, so most variates still move with their draw.
#[inline(always)]
pub(super) fn first_accepted<T>(seed: u64, attempt: impl Fn(f64, f64) -> Option<T>) -> T {
    let mut proposing = cell_middle(seed);
    let mut place = 1;
    loop {
        if let Some(value) = attempt(proposing, private_uniform(seed, place)) {
            return value;
        }
        proposing = private_uniform(seed, place + 1);
        place += 2;
    }
}

/// Best and Fisher's method (1979), in terms of the tangent of half the angle. That is a Cauchy variate under
/// their proposal, and no digits are lost for a large kappa.
pub(super) struct VonMises;

impl Family<2> for VonMises {
    const NAME: &str = "von_mises";
    const KEYS: [&str; 2] = ["mu", "kappa"];
    const RULE: &str = "a mu from -1e9 to 1e9, and a kappa from 0 to 1e150";
    type Number = f64;
    type Input = u64;
    type Value = f64;

    #[inline(always)]
    fn allows([mu, kappa]: [f64; 2]) -> bool {
        (mu.abs() <= 1e9) & within(kappa, 0.0, 1e150)
    }

    fn value([mu, kappa]: [f64; 2], seed: u64) -> f64 {
        // The test's argument is this at an angle of 0.
        let least = 0.5 + 0.25 / ((0.25 + kappa * kappa).sqrt() + kappa);
        let spread = (least / (least + 2.0 * kappa)).sqrt();
        let tangent = first_accepted(seed, |proposing, testing| {
            let tangent = spread * Cauchy.quantile(proposing);
            let square = tangent * tangent;
            let y = least + 2.0 * kappa * square / (1.0 + square);
            (testing <= y * quick_exp(1.0 - y)).then_some(tangent)
        });
        let angle = mu + 2.0 * libm::atan(tangent);
        if angle.abs() <= PI { angle } else { libm::remainder(angle, TAU) }
    }
}

/// Devroye's method (1986), which proposes the whole part of a Pareto variate.
pub(super) struct Zipf;

impl Family<1> for Zipf {
    const NAME: &str = "zipf";
    const KEYS: [&str; 1] = ["exponent"];
    const RULE: &str = "a finite exponent above 1";
    type Number = f64;
    type Input = u64;
    type Value = i64;

    #[inline(always)]
    fn allows([exponent]: [f64; 1]) -> bool {
        (exponent > 1.0) & (exponent <= f64::MAX)
    }

    fn value([exponent]: [f64; 1], seed: u64) -> i64 {
        /// With a greater shape, no uniform proposes a count above 1.
        const GREATEST_SHAPE: f64 = 64.0;
        const END: f64 = (1u64 << 63) as f64;

        let shape = (exponent - 1.0).min(GREATEST_SHAPE);
        // The chance that the proposal is k, over k^-exponent. It is least at 1.
        let excess = |k: f64| -k * libm::expm1(-shape * libm::log1p(1.0 / k));
        // Only a small shape has proposals to leave out past the end.
        let reach = if shape < 1.0 { -libm::expm1(-shape * ln_normal(END)) } else { 1.0 };
        first_accepted(seed, |proposing, testing| {
            let k = quick_exp(neg_ln_complement(proposing * reach) / shape).floor();
            let is_accepted = k == 1.0 || k < END && testing * excess(k) <= excess(1.0);
            is_accepted.then_some(k as i64)
        })
    }
}
