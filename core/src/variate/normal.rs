//! The normal and the lognormal distribution.

use super::continuous::{Continuous, HALF_LINE, StandardForm, WHOLE_LINE};
use crate::cpu::{Cpu, vectorized};
use crate::math::elementary::{exp, exp_in_stages};
use crate::math::normal;

/// The values that are sorted into centre and tails at a time. A place among them fits a byte.
const PASS: usize = 256;

#[derive(Clone, Copy)]
pub struct Normal {
    pub mean: f64,
    pub sd: f64,
}

impl Normal {
    pub(super) const STANDARD: Self = Self { mean: 0.0, sd: 1.0 };

    /// The tails cost a logarithm and a root, but hold only 15% of the values. So their uniforms
    /// are gathered and worked out side by side, and then replace what the central formula gave.
    #[inline(always)]
    fn quantiles_of_pass(self, values: &mut [f64]) {
        let mut places = [0; PASS];
        // The loop over the tails runs on to a whole vector, so the padding is a tail's uniform too.
        let mut tails = [0.01; PASS];
        let count = gather_tails(values, &mut places, &mut tails);

        for value in values.iter_mut() {
            *value = self.mean + self.sd * normal::central_quantile(*value);
        }
        let mut any_is_far = false;
        for &u in &tails[..count] {
            any_is_far |= normal::nearer_tail(u) < normal::FAR_TAIL;
        }
        if any_is_far {
            tails[..count].iter_mut().for_each(|tail| *tail = normal::quantile(*tail));
        } else {
            for tail in &mut tails[..count.next_multiple_of(8)] {
                *tail = normal::shoulder_quantile(*tail);
            }
        }
        for (&place, &z) in places[..count].iter().zip(&tails) {
            values[usize::from(place)] = self.mean + self.sd * z;
        }
    }
}

/// Lists the uniforms that are not central, with their places, and returns how many there are.
#[inline(always)]
fn gather_tails(uniforms: &[f64], places: &mut [u8; PASS], tails: &mut [f64; PASS]) -> usize {
    let mut masks = [0u64; PASS / 64];
    for (mask, uniforms) in masks.iter_mut().zip(uniforms.chunks(64)) {
        for (bit, &u) in uniforms.iter().enumerate() {
            *mask |= u64::from(!normal::is_central(u)) << bit;
        }
    }
    let mut count = 0;
    for (word, mut mask) in masks.into_iter().enumerate() {
        while mask != 0 {
            let place = 64 * word + mask.trailing_zeros() as usize;
            places[count] = place as u8;
            tails[count] = uniforms[place];
            count += 1;
            mask &= mask - 1;
        }
    }
    count
}

impl Continuous for Normal {
    fn standard_form(&self) -> Option<StandardForm> {
        Some(StandardForm::new(Self::STANDARD, self.mean, self.sd))
    }

    fn quantile(&self, u: f64) -> f64 {
        self.mean + self.sd * normal::quantile(u)
    }

    fn quantiles(&self, cpu: Cpu, values: &mut [f64]) {
        let law = *self;
        for values in values.chunks_mut(PASS) {
            vectorized!(cpu, law.quantiles_of_pass(values));
        }
    }

    fn is_formula(&self) -> bool {
        true
    }

    fn cdf(&self, x: f64) -> f64 {
        normal::cdf((x - self.mean) / self.sd)
    }

    fn support(&self) -> (f64, f64) {
        WHOLE_LINE
    }
}

pub(super) struct Lognormal {
    pub logarithm: Normal,
}

impl Continuous for Lognormal {
    fn quantile(&self, u: f64) -> f64 {
        exp(self.logarithm.quantile(u))
    }

    fn quantiles(&self, cpu: Cpu, values: &mut [f64]) {
        self.logarithm.quantiles(cpu, values);
        vectorized!(cpu, exp_in_stages(values));
    }

    fn is_formula(&self) -> bool {
        true
    }

    fn cdf(&self, x: f64) -> f64 {
        self.logarithm.cdf(libm::log(x))
    }

    fn support(&self) -> (f64, f64) {
        HALF_LINE
    }
}
