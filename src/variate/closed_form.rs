//! Quantiles with a formula. Each is one branch-free recipe, compiled for scalar and for SIMD.

#![expect(
    clippy::redundant_closure,
    reason = "only a closure can be forced inline, as vectorising needs"
)]

use super::Continuous;
use crate::cpu::convert::map_in_place;
use crate::cpu::{Cpu, vectorized};
use crate::math::elementary::{exp, neg_ln_complement, pow_parts, select};
use crate::math::normal;

/// Implements [`Continuous`] from a formula in `u` and the fields.
macro_rules! by_formula {
    ($law:ident { $($field:ident),+ }, $support:expr, |$u:ident| $formula:expr) => {
        impl $law {
            #[inline(always)]
            fn formula(self, $u: f64) -> f64 {
                let Self { $($field),+ } = self;
                $formula
            }
        }

        impl Continuous for $law {
            fn quantile(&self, u: f64) -> f64 {
                self.formula(u)
            }

            fn quantiles(&self, cpu: Cpu, values: &mut [f64]) {
                let law = *self;
                vectorized!(cpu, map_in_place(values, #[inline(always)] |u| law.formula(u)));
            }

            fn support(&self) -> (f64, f64) {
                let support: fn(&Self) -> (f64, f64) = $support;
                support(self)
            }
        }
    };
}

#[derive(Clone, Copy)]
pub(super) struct Interval {
    pub low: f64,
    pub high: f64,
}

by_formula!(Interval { low, high }, |law| (law.low, law.high), |u| {
    select(u < 0.5, low + (high - low) * u, high - (high - low) * (1.0 - u))
});

#[derive(Clone, Copy)]
pub(super) struct Exponential {
    pub mean: f64,
}

by_formula!(Exponential { mean }, |_| (0.0, f64::INFINITY), |u| mean * neg_ln_complement(u));

#[derive(Clone, Copy)]
pub(super) struct Weibull {
    /// 1/shape, in two parts.
    pub power: (f64, f64),
    pub scale: f64,
}

by_formula!(Weibull { power, scale }, |_| (0.0, f64::INFINITY), |u| {
    scale * pow_parts(neg_ln_complement(u), power)
});

#[derive(Clone, Copy)]
pub(super) struct Pareto {
    /// -1/shape, in two parts.
    pub power: (f64, f64),
    pub scale: f64,
}

by_formula!(Pareto { power, scale }, |law| (law.scale, f64::INFINITY), |u| {
    scale * pow_parts(1.0 - u, power)
});

#[derive(Clone, Copy)]
pub(super) struct Triangular {
    pub low: f64,
    pub mode: f64,
    pub high: f64,
}

by_formula!(Triangular { low, mode, high }, |law| (law.low, law.high), |u| {
    let (below, above) = ((mode - low) / (high - low), (high - mode) / (high - low));
    let past_mode = select(below < 0.5, u - below, above - (1.0 - u));
    let left = past_mode < 0.0;
    let (end, mass, tail) =
        (select(left, low, high), select(left, below, above), select(left, u, 1.0 - u));
    let root = (tail / mass).sqrt();
    // Measuring from the nearer of the end and the mode avoids cancellation at either.
    select(root < 0.5, end + (mode - end) * root, mode + (high - low) * past_mode / (1.0 + root))
});

#[derive(Clone, Copy)]
pub struct Normal {
    pub mean: f64,
    pub sd: f64,
}

impl Continuous for Normal {
    fn quantile(&self, u: f64) -> f64 {
        self.mean + self.sd * normal::quantile(u)
    }

    fn quantiles(&self, cpu: Cpu, values: &mut [f64]) {
        let law = *self;
        for values in values.chunks_mut(NORMAL_PASS) {
            vectorized!(cpu, normal_pass(law, values));
        }
    }

    fn support(&self) -> (f64, f64) {
        (f64::NEG_INFINITY, f64::INFINITY)
    }
}

const NORMAL_PASS: usize = 256;

/// The tails cost a logarithm and a root but hold 15% of the values, so they are gathered first.
#[inline(always)]
fn normal_pass(Normal { mean, sd }: Normal, values: &mut [f64]) {
    let mut outside = [0u64; NORMAL_PASS / 64];
    for (mask, values) in outside.iter_mut().zip(values.chunks(64)) {
        for (bit, &u) in values.iter().enumerate() {
            *mask |= u64::from(!normal::is_central(u)) << bit;
        }
    }
    let (mut places, mut tails, mut count) = ([0u8; NORMAL_PASS], [0.01; NORMAL_PASS], 0);
    for (word, mut mask) in outside.into_iter().enumerate() {
        while mask != 0 {
            let place = 64 * word + mask.trailing_zeros() as usize;
            (places[count], tails[count]) = (place as u8, values[place]);
            count += 1;
            mask &= mask - 1;
        }
    }
    map_in_place(
        values,
        #[inline(always)]
        |u| mean + sd * normal::central_quantile(u),
    );
    let far = tails[..count]
        .iter()
        .fold(false, |far, &u| far | (normal::nearer_tail(u) < normal::FAR_TAIL));
    if far {
        map_in_place(&mut tails[..count], normal::quantile);
    } else {
        map_in_place(
            &mut tails[..count.next_multiple_of(8)],
            #[inline(always)]
            |u| normal::shoulder_quantile(u),
        );
    }
    for (&place, &z) in places[..count].iter().zip(&tails) {
        values[usize::from(place)] = mean + sd * z;
    }
}

pub(super) struct Lognormal(pub Normal);

impl Continuous for Lognormal {
    fn quantile(&self, u: f64) -> f64 {
        exp(self.0.quantile(u))
    }

    fn quantiles(&self, cpu: Cpu, values: &mut [f64]) {
        self.0.quantiles(cpu, values);
        vectorized!(
            cpu,
            map_in_place(
                values,
                #[inline(always)]
                |x| exp(x)
            )
        );
    }

    fn support(&self) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }
}
