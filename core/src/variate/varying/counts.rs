//! Poisson and binomial variates for any parameters, by inversion.
//!
//! For a small mean, a search adds up the masses from 0 until they reach the uniform. For a large
//! one, the Cornish-Fisher expansion turns the uniform's normal quantile into a real number that is
//! very near the count. Only where that number is too near a step to be sure, or the uniform is far
//! out in a tail, does the exact CDF decide. This follows Giles' algorithm 955 (ACM TOMS, 2016).

use super::family::{Family, PASS, decide_marked, within};
use crate::cpu::Cpu;
use crate::generator::mapping::BELOW_ONE;
use crate::math::elementary::{ROUNDER, neg_ln_complement, quick_exp, select};
use crate::math::solve::Tails;
use crate::math::{beta::Beta, gamma::Gamma};
use crate::variate::discrete::{GREATEST_VARIANCE, MOST_TRIALS};
use crate::variate::standard;
use fearless_simd::{dispatch, f64x8, prelude::*};

/// Smaller means are searched.
const LEAST_EXPANDED_MEAN: f64 = 16.0;
/// The rounded sum of the masses might never reach a greater uniform.
const GREATEST_SEARCHED_UNIFORM: f64 = 1.0 - 1e-9;
/// The bound on the expansion's error holds for normal quantiles up to this size.
const FARTHEST_EXPANDED: f64 = 3.0;
const STEPS_A_BRANCH: usize = 8;
/// Stands for a count that the exact CDF must decide.
const UNDECIDED: f64 = f64::NAN;

/// 1/(k+1), for every k that a search can reach.
const RECIPROCALS: [f64; 64] = {
    let mut reciprocals = [0.0; 64];
    let mut k = 0;
    while k < reciprocals.len() {
        reciprocals[k] = 1.0 / (k + 1) as f64;
        k += 1;
    }
    reciprocals
};

/// A binomial distribution with p up to 1/2, or its limit for p = 0, which is Poisson's.
trait Count: Copy {
    /// `size` is the trials of a binomial, and the mean of a Poisson.
    fn new(size: f64, p: f64) -> Self;

    fn mean(self) -> f64;

    fn p(self) -> f64;

    fn masses(self) -> Masses;

    /// The exact probabilities of a count up to k, and of one above it.
    fn tails(self, k: f64) -> Tails;
}

/// The mass of 0 is `first`, and that of k + 1 is that of k times (`top` - k `step`) / (k + 1).
#[derive(Clone, Copy)]
struct Masses {
    first: f64,
    top: f64,
    step: f64,
}

/// The count for a small mean.
#[inline(always)]
fn search(Masses { first, top, step }: Masses, u: f64) -> f64 {
    if u > GREATEST_SEARCHED_UNIFORM {
        return UNDECIDED;
    }
    let mut mass = first;
    let mut cdf = first;
    let mut k = 0.0;
    let mut count = 0;
    // Where the search ends cannot be predicted, so it goes several steps between branches.
    for reciprocals in RECIPROCALS.as_chunks::<STEPS_A_BRANCH>().0 {
        for reciprocal in reciprocals {
            count += u32::from(cdf < u);
            mass *= (top - k * step) * reciprocal;
            cdf += mass;
            k += 1.0;
        }
        if cdf >= u {
            break;
        }
    }
    count.into()
}

/// A real number that rounds to the count at the normal quantile z, and a bound on its error.
#[inline(always)]
fn expansion(count: impl Count, z: f64) -> (f64, f64) {
    let p = count.p();
    let pq = p * (1.0 - p);
    let sd = (count.mean() * (1.0 - p)).sqrt();
    let inverse_sd = 1.0 / sd;
    let square = z * z;
    let skew = (1.0 - 2.0 * p) * (square - 1.0) * (1.0 / 6.0);
    let kurtosis = z * ((14.0 * pq - 2.0) - (1.0 + 2.0 * pq) * square) * (1.0 / 72.0) * inverse_sd;
    let omitted = (1.0 / 40.0 + square * (1.0 / 80.0 + square * (1.0 / 160.0))) * inverse_sd;
    // The error of the tabulated z, and the rounding of a large count, are well within this.
    let rounding = 1e-10 * sd;
    (count.mean() + (sd * z + skew + kurtosis), omitted * inverse_sd + rounding)
}

/// The count for a large mean, from the normal quantile of its uniform.
#[inline(always)]
fn expand(count: impl Count, z: f64) -> f64 {
    let (real, error) = expansion(count, z);
    let nearest = (real + ROUNDER) - ROUNDER;
    let is_sure = ((real - nearest).abs() + error < 0.5) & (z.abs() <= FARTHEST_EXPANDED);
    select(is_sure, nearest, UNDECIDED)
}

/// The least count whose exact CDF reaches u. It walks there from a guess.
#[cold]
fn decide(count: impl Count, u: f64) -> f64 {
    let reaches = |k: f64| {
        let Tails { below, above, .. } = count.tails(k);
        if u <= 0.5 { below >= u } else { above <= 1.0 - u }
    };
    let guess = if count.mean() < LEAST_EXPANDED_MEAN {
        count.mean()
    } else {
        expansion(count, standard::NORMAL.value(u)).0
    };
    let mut k = guess.floor().max(0.0);
    if reaches(k) {
        while k > 0.0 && reaches(k - 1.0) {
            k -= 1.0;
        }
    } else {
        k += 1.0;
        while !reaches(k) {
            k += 1.0;
        }
    }
    k
}

/// The count of a uniform. This is the reference.
#[inline(always)]
fn invert(count: impl Count, u: f64) -> f64 {
    let found = if count.mean() < LEAST_EXPANDED_MEAN {
        search(count.masses(), u)
    } else {
        expand(count, standard::NORMAL.value(u))
    };
    if found.is_nan() { decide(count, u) } else { found }
}

/// The SIMD twin of [`invert`], for a pass of counts that each have their own parameters.
struct PassOfCounts {
    sizes: [f64; PASS],
    ps: [f64; PASS],
    uniforms: [f64; PASS],
    found: [f64; PASS],
}

impl PassOfCounts {
    const EMPTY: Self =
        Self { sizes: [0.0; PASS], ps: [0.0; PASS], uniforms: [0.0; PASS], found: [0.0; PASS] };

    #[inline(always)]
    fn count<C: Count>(&self, index: usize) -> C {
        C::new(self.sizes[index], self.ps[index])
    }

    /// Finds the first `len` counts. Each method runs on all of them, if any needs it.
    #[inline(always)]
    fn invert<C: Count, S: Simd>(&mut self, simd: S, cpu: Cpu, len: usize) {
        let len = len.min(PASS);
        let mut small = 0;
        for index in 0..len {
            small += usize::from(self.count::<C>(index).mean() < LEAST_EXPANDED_MEAN);
        }
        if small > 0 {
            self.search::<C, S>(simd, len);
        }
        if small < len {
            let mut normals = self.uniforms;
            standard::NORMAL.values(cpu, &mut normals[..len]);
            for (index, &z) in normals[..len].iter().enumerate() {
                let count: C = self.count(index);
                let is_small = count.mean() < LEAST_EXPANDED_MEAN;
                self.found[index] = select(is_small, self.found[index], expand(count, z));
            }
        }
        decide_marked(&mut self.found[..len], |index| {
            decide(C::new(self.sizes[index], self.ps[index]), self.uniforms[index])
        });
    }

    /// Eight searches go on together until the last has ended.
    #[inline(always)]
    fn search<C: Count, S: Simd>(&mut self, simd: S, len: usize) {
        let [mut firsts, mut tops, mut steps, mut goals] = [[0.0; PASS]; 4];
        for index in 0..len {
            let count: C = self.count(index);
            let Masses { first, top, step } = count.masses();
            firsts[index] = first;
            tops[index] = top;
            steps[index] = step;
            let u = self.uniforms[index];
            let is_searched =
                (count.mean() < LEAST_EXPANDED_MEAN) & (u <= GREATEST_SEARCHED_UNIFORM);
            // The other lanes have reached their goal from the start.
            goals[index] = select(is_searched, u, f64::NEG_INFINITY);
            self.found[index] = select(is_searched, 0.0, UNDECIDED);
        }
        for start in (0..len).step_by(8) {
            let lanes = start..start + 8;
            let top = f64x8::from_slice(simd, &tops[lanes.clone()]);
            let step = f64x8::from_slice(simd, &steps[lanes.clone()]);
            let goal = f64x8::from_slice(simd, &goals[lanes.clone()]);
            let mut found = f64x8::from_slice(simd, &self.found[lanes.clone()]);
            let mut mass = f64x8::from_slice(simd, &firsts[lanes.clone()]);
            let mut cdf = mass;
            let mut k = f64x8::splat(simd, 0.0);
            for &reciprocal in &RECIPROCALS {
                let is_short = cdf.simd_lt(goal);
                if !is_short.any_true() {
                    break;
                }
                mass *= (top - k * step) * reciprocal;
                cdf += mass;
                k += 1.0;
                found = is_short.select(k, found);
            }
            found.store_slice(&mut self.found[lanes]);
        }
    }
}

/// A whole float below 2^51 as an integer, in operations that every vector unit has.
#[inline(always)]
fn whole(count: f64) -> i64 {
    ((count + ROUNDER).to_bits() - ROUNDER.to_bits()) as i64
}

#[derive(Clone, Copy)]
pub(super) struct Poisson {
    mean: f64,
}

impl Count for Poisson {
    #[inline(always)]
    fn new(mean: f64, _: f64) -> Self {
        Self { mean }
    }

    #[inline(always)]
    fn mean(self) -> f64 {
        self.mean
    }

    #[inline(always)]
    fn p(self) -> f64 {
        0.0
    }

    #[inline(always)]
    fn masses(self) -> Masses {
        Masses { first: quick_exp(-self.mean), top: self.mean, step: 0.0 }
    }

    fn tails(self, k: f64) -> Tails {
        Gamma::new(k + 1.0).tails(self.mean).mirrored()
    }
}

impl Family<1> for Poisson {
    const NAME: &str = "poisson";
    const KEYS: [&str; 1] = ["mean"];
    const RULE: &str = "a mean from 0 to 1e10";
    type Number = f64;
    type Input = f64;
    type Value = i64;

    #[inline(always)]
    fn allows([mean]: [f64; 1]) -> bool {
        within(mean, 0.0, GREATEST_VARIANCE)
    }

    #[inline]
    fn value([mean]: [f64; 1], u: f64) -> i64 {
        whole(invert(Self { mean }, u))
    }

    fn values(cpu: Cpu, [means]: [&[f64]; 1], uniforms: &mut [f64], out: &mut [i64]) {
        let mut pass = PassOfCounts::EMPTY;
        pass.sizes[..out.len()].copy_from_slice(means);
        pass.uniforms[..out.len()].copy_from_slice(uniforms);
        dispatch!(cpu.level_or_baseline(), simd => {
            pass.invert::<Self, _>(simd, cpu, out.len());
            for (out, &found) in out.iter_mut().zip(&pass.found) {
                *out = whole(found);
            }
        });
    }
}

#[derive(Clone, Copy)]
pub(super) struct Binomial {
    trials: f64,
    p: f64,
}

impl Count for Binomial {
    #[inline(always)]
    fn new(trials: f64, p: f64) -> Self {
        Self { trials, p }
    }

    #[inline(always)]
    fn mean(self) -> f64 {
        self.trials * self.p
    }

    #[inline(always)]
    fn p(self) -> f64 {
        self.p
    }

    #[inline(always)]
    fn masses(self) -> Masses {
        let odds = self.p / (1.0 - self.p);
        let first = quick_exp(-self.trials * neg_ln_complement(self.p));
        Masses { first, top: self.trials * odds, step: odds }
    }

    fn tails(self, k: f64) -> Tails {
        if k >= self.trials {
            return Tails::AFTER_END;
        }
        Beta::new(k + 1.0, self.trials - k).tails(self.p).mirrored()
    }
}

/// Where success is likelier than failure, the failures are counted, from the mirrored uniform.
/// Returns the probability and the uniform of what is counted.
#[inline(always)]
fn rarer_outcome(p: f64, u: f64) -> (f64, f64) {
    let mirrored = select(1.0 - u < BELOW_ONE, 1.0 - u, BELOW_ONE);
    (select(p > 0.5, 1.0 - p, p), select(p > 0.5, mirrored, u))
}

#[inline(always)]
fn successes(trials: f64, p: f64, counted: f64) -> i64 {
    whole(select(p > 0.5, trials - counted, counted))
}

impl Family<2> for Binomial {
    const NAME: &str = "binomial";
    const KEYS: [&str; 2] = ["n", "p"];
    const RULE: &str = "an n up to 1e15, a p from 0 to 1, and a variance up to 1e10";
    type Number = f64;
    type Input = f64;
    type Value = i64;

    #[inline(always)]
    fn allows([n, p]: [f64; 2]) -> bool {
        (n <= MOST_TRIALS) & within(p, 0.0, 1.0) & (n * p * (1.0 - p) <= GREATEST_VARIANCE)
    }

    #[inline]
    fn value([n, p]: [f64; 2], u: f64) -> i64 {
        let (rarer, u) = rarer_outcome(p, u);
        successes(n, p, invert(Self { trials: n, p: rarer }, u))
    }

    fn values(cpu: Cpu, [ns, ps]: [&[f64]; 2], uniforms: &mut [f64], out: &mut [i64]) {
        let mut pass = PassOfCounts::EMPTY;
        dispatch!(cpu.level_or_baseline(), simd => {
            for (index, ((&n, &p), &u)) in (0..PASS).zip(ns.iter().zip(ps).zip(&*uniforms)) {
                pass.sizes[index] = n;
                (pass.ps[index], pass.uniforms[index]) = rarer_outcome(p, u);
            }
            pass.invert::<Self, _>(simd, cpu, out.len());
            for ((out, &p), (&trials, &found)) in
                out.iter_mut().zip(ps).zip(pass.sizes.iter().zip(&pass.found))
            {
                *out = successes(trials, p, found);
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::normal;

    /// At a step of the CDF, the expansion should be halfway between two counts.
    fn check_error_bound(count: impl Count) {
        let sd = (count.mean() * (1.0 - count.p())).sqrt();
        for tenths in -35..=35 {
            let k = (count.mean() + sd * f64::from(tenths) / 10.0).floor();
            let Tails { below, above, .. } = count.tails(k);
            let z = if below < above { normal::quantile(below) } else { -normal::quantile(above) };
            let (real, bound) = expansion(count, z);
            let error = (real - (k + 0.5)).abs();
            assert!(z.abs() > FARTHEST_EXPANDED || error <= bound, "{} at {k}", count.mean());
        }
    }

    #[test]
    fn the_expansion_is_within_its_bound_at_the_steps() {
        let mut mean = LEAST_EXPANDED_MEAN;
        while mean < GREATEST_VARIANCE {
            check_error_bound(Poisson { mean });
            for p in [1e-5, 0.01, 0.1, 0.2, 0.3, 0.4, 0.45, 0.5] {
                check_error_bound(Binomial { trials: (mean / p).ceil(), p });
            }
            mean *= if mean < 100.0 { 1.01 } else { 1.7 };
        }
    }

    #[test]
    fn the_longest_search_ends_within_the_reciprocals() {
        let masses = Poisson { mean: LEAST_EXPANDED_MEAN }.masses();
        assert!(search(masses, GREATEST_SEARCHED_UNIFORM) < RECIPROCALS.len() as f64);
    }
}
