//! Poisson and binomial variates from f32 parameters, by inversion of one word.
//!
//! For a small mean, a search adds up the masses from 0. The rounding of that sum would swamp the far upper tail, so
//! the rare words there are searched from above. For a large mean, four terms of the Cornish-Fisher expansion are
//! within 4e-6 in the CDF, and the count is the whole number nearest to their sum.

use super::formulas::fill_normals;
use super::standard::{self, middle};
use crate::cpu::Cpu;
use crate::math::elementary::select;
use crate::math::float32::{ROUNDER, Reduced, doubled};
use crate::math::polynomial;
use crate::variate::varying::family::{Family, PASS, decide_marked, within};
use fearless_simd::{dispatch, f32x16, prelude::*};

/// Smaller means are searched.
const LEAST_EXPANDED_MEAN: f32 = 16.0;
/// The limit of a mean and of trials, which keeps every count below [`WHOLE`].
const GREATEST: f32 = 8e6;
/// Adding this rounds a smaller positive number to a whole one, which then stands in the low bits.
const WHOLE: f32 = (1u32 << 23) as f32;
/// The words from here on, one in 1,024, are searched from above.
const FIRST_TAIL_WORD: u32 = 0xffc0_0000;
/// The search from above starts at the last mass that is not below this, which is 2^-44.
const NEGLIGIBLE: f32 = 1.0 / (1u64 << 44) as f32;

/// A binomial distribution with p up to 1/2, or its limit for p = 0, which is Poisson's.
trait Count: Copy {
    /// `size` is the trials of a binomial, and the mean of a Poisson.
    fn new(size: f32, p: f32) -> Self;

    fn p(self) -> f32;

    fn mean(self) -> f32;

    /// What the rounding of the mean has lost.
    fn mean_error(self) -> f32;

    fn masses(self) -> Masses;
}

/// The mass of 0 is `first`, and that of k + 1 is that of k times (`top` - k `step`) / (k + 1).
#[derive(Clone, Copy)]
struct Masses {
    first: f32,
    top: f32,
    step: f32,
}

impl Masses {
    /// The mass and the rest of the uniform are both kept times k!, which saves a division at each step.
    #[inline(always)]
    fn search_from_below(self, word: u32) -> f32 {
        let mut mass = self.first;
        let mut rest = middle(word) - mass;
        let mut k = 0.0;
        while rest > 0.0 {
            mass *= self.top - k * self.step;
            k += 1.0;
            rest = rest * k - mass;
        }
        k
    }

    #[cold]
    fn search_from_above(self, word: u32) -> f32 {
        let ratio = |k: f32| (self.top - k * self.step) / (k + 1.0);
        let mut mass = self.first;
        let mut k = 0.0;
        while mass * ratio(k) >= NEGLIGIBLE {
            mass *= ratio(k);
            k += 1.0;
        }
        let mut rest = middle(!word) - mass;
        while rest > 0.0 && k > 0.0 {
            k -= 1.0;
            mass /= ratio(k);
            rest -= mass;
        }
        k
    }
}

/// The count for a large mean, at the normal quantile z. The terms include Sheppard's correction for whole numbers.
#[inline(always)]
fn expand(count: impl Count, z: f32) -> f32 {
    let (p, mean) = (count.p(), count.mean());
    let q = 1.0 - p;
    let (pq, asymmetry) = (p * q, q - p);
    let sd = (mean * q).sqrt();
    let square = z * z;

    let second =
        [polynomial(pq, [-1.0 / 36.0, 7.0 / 36.0]), polynomial(pq, [-1.0 / 72.0, -1.0 / 36.0])];
    let third = [-16.0 / 1620.0, 7.0 / 1620.0, 3.0 / 1620.0];
    let fourth = [
        polynomial(pq, [671.0 / 38880.0, -1354.0 / 38880.0, -433.0 / 38880.0]),
        polynomial(pq, [-137.0 / 38880.0, 403.0 / 38880.0, 256.0 / 38880.0]),
        polynomial(pq, [-23.0 / 17280.0, 52.0 / 17280.0, 4.0 / 17280.0]),
    ];
    let terms = [
        asymmetry * polynomial(square, [-1.0 / 6.0, 1.0 / 6.0]),
        z * polynomial(square, second),
        (asymmetry * (2.0 + pq)) * polynomial(square, third),
        z * polynomial(square, fourth),
    ];
    let deviation = sd * z + polynomial(1.0 / sd, terms);

    // The whole part of the mean is added last, so that its size does not round the deviation.
    let whole_mean = (mean + WHOLE) - WHOLE;
    let beyond = ((mean - whole_mean) + count.mean_error()) + deviation;
    let nearest = whole_mean + ((beyond + ROUNDER) - ROUNDER);
    select(nearest > 0.0, nearest, 0.0)
}

/// The count of a word. This is the reference.
#[inline(always)]
fn invert(count: impl Count, word: u32) -> f32 {
    if count.mean() >= LEAST_EXPANDED_MEAN {
        expand(count, standard::normal(word))
    } else if word < FIRST_TAIL_WORD {
        count.masses().search_from_below(word)
    } else {
        count.masses().search_from_above(word)
    }
}

/// The SIMD twin of [`invert`], for up to a [`PASS`] of counts that each have their own parameters.
struct PassOfCounts<'a> {
    sizes: &'a [f32],
    ps: &'a [f32],
    words: &'a [u32],
}

impl PassOfCounts<'_> {
    #[inline(always)]
    fn counts<C: Count>(&self) -> impl Iterator<Item = C> {
        self.sizes.iter().zip(self.ps).map(
            #[inline(always)]
            |(&size, &p)| C::new(size, p),
        )
    }

    /// Each method runs on all the counts, if any needs it.
    #[inline(always)]
    fn invert<C: Count, S: Simd>(&self, simd: S, cpu: Cpu) -> [f32; PASS] {
        let len = self.words.len().min(PASS);
        let mut large = 0u32;
        for count in self.counts::<C>() {
            large += u32::from(count.mean() >= LEAST_EXPANDED_MEAN);
        }
        let mut found = [0.0; PASS];
        if (large as usize) < len {
            self.search_from_below::<C, S>(simd, &mut found);
        }
        if large > 0 {
            let normals = &mut [0.0; PASS][..len];
            fill_normals(cpu, self.words, normals);
            for ((found, count), z) in found.iter_mut().zip(self.counts::<C>()).zip(normals) {
                *found = select(count.mean() >= LEAST_EXPANDED_MEAN, expand(count, *z), *found);
            }
        }
        decide_marked(&mut found[..len], |index| {
            C::new(self.sizes[index], self.ps[index]).masses().search_from_above(self.words[index])
        });
        found
    }

    /// Sixteen searches go on together until the last has ended. A count that is not searched so is marked as NaN.
    #[inline(always)]
    fn search_from_below<C: Count, S: Simd>(&self, simd: S, found: &mut [f32; PASS]) {
        let [mut firsts, mut tops, mut steps, mut rests] = [[0.0; PASS]; 4];
        for ((index, count), &word) in (0..PASS).zip(self.counts::<C>()).zip(self.words) {
            let Masses { first, top, step } = count.masses();
            let is_searched = (count.mean() < LEAST_EXPANDED_MEAN) & (word < FIRST_TAIL_WORD);
            firsts[index] = first;
            tops[index] = top;
            steps[index] = step;
            rests[index] = select(is_searched, middle(word) - first, 0.0);
            found[index] = select(is_searched, 0.0, f32::NAN);
        }
        let zero = f32x16::splat(simd, 0.0);
        for start in (0..self.words.len()).step_by(16) {
            let lanes = start..start + 16;
            let top = f32x16::from_slice(simd, &tops[lanes.clone()]);
            let step = f32x16::from_slice(simd, &steps[lanes.clone()]);
            let mut mass = f32x16::from_slice(simd, &firsts[lanes.clone()]);
            let mut rest = f32x16::from_slice(simd, &rests[lanes.clone()]);
            let mut counts = f32x16::from_slice(simd, &found[lanes.clone()]);
            let mut k = zero;
            let mut goes_on = rest.simd_gt(zero);
            while goes_on.any_true() {
                mass *= top - k * step;
                k += 1.0;
                rest = rest * k - mass;
                counts = goes_on.select(k, counts);
                goes_on &= rest.simd_gt(zero);
            }
            counts.store_slice(&mut found[lanes]);
        }
    }
}

/// A whole float below 2^23 as an integer, in operations that every vector unit has.
#[inline(always)]
fn whole(count: f32) -> u32 {
    (count + WHOLE).to_bits().wrapping_sub(WHOLE.to_bits())
}

/// e^x, where that is a normal number.
#[inline(always)]
fn modest_exp(x: f32) -> f32 {
    let Reduced { twos, excess } = Reduced::exp_of_sum(x, 0.0);
    doubled(1.0 + excess, twos)
}

#[derive(Clone, Copy)]
pub struct Poisson {
    mean: f32,
}

impl Count for Poisson {
    #[inline(always)]
    fn new(mean: f32, _: f32) -> Self {
        Self { mean }
    }

    #[inline(always)]
    fn p(self) -> f32 {
        0.0
    }

    #[inline(always)]
    fn mean(self) -> f32 {
        self.mean
    }

    #[inline(always)]
    fn mean_error(self) -> f32 {
        0.0
    }

    #[inline(always)]
    fn masses(self) -> Masses {
        Masses { first: modest_exp(-self.mean), top: self.mean, step: 0.0 }
    }
}

impl Family<1> for Poisson {
    const NAME: &str = "f32 poisson";
    const KEYS: [&str; 1] = ["mean"];
    const RULE: &str = "a mean from 0 to 8e6";
    type Number = f32;
    type Input = u32;
    type Value = u32;

    #[inline(always)]
    fn allows([mean]: [f32; 1]) -> bool {
        within(mean, 0.0, GREATEST)
    }

    #[inline]
    fn value([mean]: [f32; 1], word: u32) -> u32 {
        whole(invert(Self { mean }, word))
    }

    fn values(cpu: Cpu, [means]: [&[f32]; 1], words: &mut [u32], out: &mut [u32]) {
        let pass = PassOfCounts { sizes: means, ps: &[0.0; PASS], words };
        dispatch!(cpu.level_or_baseline(), simd => {
            let found = pass.invert::<Self, _>(simd, cpu);
            for (out, &found) in out.iter_mut().zip(&found) {
                *out = whole(found);
            }
        });
    }
}

#[derive(Clone, Copy)]
pub struct Binomial {
    trials: f32,
    p: f32,
}

impl Count for Binomial {
    #[inline(always)]
    fn new(trials: f32, p: f32) -> Self {
        Self { trials, p }
    }

    #[inline(always)]
    fn p(self) -> f32 {
        self.p
    }

    #[inline(always)]
    fn mean(self) -> f32 {
        self.trials * self.p
    }

    /// Dekker's method: each factor is cut into halves of 12 bits, whose products are exact.
    #[inline(always)]
    fn mean_error(self) -> f32 {
        let head = |x: f32| f32::from_bits(x.to_bits() & !0xfff);
        let (n_head, p_head) = (head(self.trials), head(self.p));
        let (n_tail, p_tail) = (self.trials - n_head, self.p - p_head);
        (((n_head * p_head - self.mean()) + n_head * p_tail) + n_tail * p_head) + n_tail * p_tail
    }

    #[inline(always)]
    fn masses(self) -> Masses {
        let q = 1.0 - self.p;
        let odds = self.p / q;
        // Many trials would magnify what the rounding of q has lost, so that is put back, divided by q.
        let lost = (1.0 - q) - self.p;
        let ln_q = Reduced::of(q).ln() + lost * (1.0 + odds);
        Masses { first: modest_exp(self.trials * ln_q), top: self.trials * odds, step: odds }
    }
}

/// Where success is likelier than failure, the failures are counted, from the mirrored word.
/// Returns the probability and the word of what is counted.
#[inline(always)]
fn rarer_outcome(p: f32, word: u32) -> (f32, u32) {
    (select(p > 0.5, 1.0 - p, p), select(p > 0.5, !word, word))
}

/// In its far tail, the expansion can pass the trials.
#[inline(always)]
fn successes(trials: f32, p: f32, counted: f32) -> u32 {
    let counted = select(counted < trials, counted, trials);
    whole(select(p > 0.5, trials - counted, counted))
}

impl Family<2> for Binomial {
    const NAME: &str = "f32 binomial";
    const KEYS: [&str; 2] = ["n", "p"];
    const RULE: &str = "an n up to 8e6, and a p from 0 to 1";
    type Number = f32;
    type Input = u32;
    type Value = u32;

    #[inline(always)]
    fn allows([n, p]: [f32; 2]) -> bool {
        (n <= GREATEST) & within(p, 0.0, 1.0)
    }

    #[inline]
    fn value([n, p]: [f32; 2], word: u32) -> u32 {
        let (rarer, word) = rarer_outcome(p, word);
        successes(n, p, invert(Self { trials: n, p: rarer }, word))
    }

    fn values(cpu: Cpu, [ns, ps]: [&[f32]; 2], words: &mut [u32], out: &mut [u32]) {
        let mut rarer_ps = [0.0; PASS];
        dispatch!(cpu.level_or_baseline(), simd => {
            for ((rarer, word), &p) in rarer_ps.iter_mut().zip(&mut *words).zip(ps) {
                (*rarer, *word) = rarer_outcome(p, *word);
            }
            let found = PassOfCounts { sizes: ns, ps: &rarer_ps, words }.invert::<Self, _>(simd, cpu);
            for ((out, &found), (&trials, &p)) in out.iter_mut().zip(&found).zip(ns.iter().zip(ps)) {
                *out = successes(trials, p, found);
            }
        });
    }
}
