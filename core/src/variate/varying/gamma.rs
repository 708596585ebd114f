//! Gamma and beta variates for any shapes, by Marsaglia and Tsang's rejection method (2000).
//!
//! For a shape of at least 1, the method takes a standard normal z and proposes d (1 + y)^3, where
//! d = shape - 1/3 and y = z / sqrt(9d). A uniform then accepts it, more than 95 times in 100. A
//! smaller shape uses shape + 1, and multiplies the result by exp(-e / shape) for an exponential e.
//!
//! Rejection needs an unknown number of uniforms, so they come from a private SplitMix64 sequence
//! that one 64-bit draw seeds. The first z is the inversion of that draw itself, so most variates
//! still rise with their draw.

use super::family::{Family, PASS, decide_marked, kept_positive, private_uniform, within};
use crate::cpu::convert::cell_middle;
use crate::cpu::slices::map_in_place;
use crate::cpu::{Cpu, vectorized};
use crate::generator::mapping::BELOW_ONE;
use crate::generator::split_mix::split_mix_word;
use crate::math::elementary::{ln_normal, quick_exp, select};
use crate::variate::standard;

/// The places in a private sequence. Each later attempt takes two, from [`LATER_ATTEMPTS`] on.
const SECOND_SEED: u64 = 1;
const SHRINK: u64 = 2;
const FIRST_TEST: u64 = 3;
const LATER_ATTEMPTS: u64 = 4;

/// The seed of a second variate that must be independent of the first.
#[inline(always)]
pub(super) fn second_seed(seed: u64) -> u64 {
    split_mix_word(seed, SECOND_SEED)
}

#[inline(always)]
pub(super) fn is_shape(shape: f64) -> bool {
    within(shape, 1e-4, 1e9)
}

/// One attempt at a variate.
#[derive(Clone, Copy)]
struct Proposal {
    d: f64,
    z: f64,
    y: f64,
}

impl Proposal {
    #[inline(always)]
    fn new(shape: f64, z: f64) -> Self {
        let d = shape + select(shape < 1.0, 2.0 / 3.0, -1.0 / 3.0);
        Self { d, z, y: z * (1.0 / (9.0 * d).sqrt()) }
    }

    #[inline(always)]
    fn cube(self) -> f64 {
        (1.0 + self.y) * (1.0 + self.y) * (1.0 + self.y)
    }

    #[inline(always)]
    fn value(self) -> f64 {
        self.d * self.cube()
    }

    /// A test with no logarithm that decides nearly every case. The logarithm of the chance of
    /// acceptance is at least -(z y)^2 / (12 min(1, 1 + y)), and ln u is at most u - 1.
    #[inline(always)]
    fn is_surely_accepted(self, u: f64) -> bool {
        let Self { z, y, .. } = self;
        (z * y) * (z * y) < 12.0 * (1.0 - u) * select(y < 0.0, 1.0 + y, 1.0)
    }

    fn is_accepted(self, u: f64) -> bool {
        let cube = self.cube();
        self.is_surely_accepted(u)
            || cube > 0.0
                && ln_normal(u) < 0.5 * self.z * self.z + self.d * (1.0 - cube + ln_normal(cube))
    }
}

/// A gamma variate of scale 1, as `core` times exp(-`shrink`), which could underflow as one number.
#[derive(Clone, Copy)]
pub(super) struct Parts {
    pub core: f64,
    pub shrink: f64,
}

impl Parts {
    #[inline(always)]
    pub fn new(shape: f64, seed: u64) -> Self {
        let first = Proposal::new(shape, standard::NORMAL.value(cell_middle(seed)));
        let core = if first.is_surely_accepted(private_uniform(seed, FIRST_TEST)) {
            first.value()
        } else {
            core_by_all_attempts(shape, seed)
        };
        let shrink = if shape < 1.0 {
            standard::EXPONENTIAL.value(private_uniform(seed, SHRINK)) / shape
        } else {
            0.0
        };
        Self { core, shrink }
    }

    #[inline(always)]
    pub fn value(self) -> f64 {
        if self.shrink == 0.0 { self.core } else { self.core * quick_exp(-self.shrink) }
    }
}

#[cold]
fn core_by_all_attempts(shape: f64, seed: u64) -> f64 {
    let mut proposing = cell_middle(seed);
    let mut testing = private_uniform(seed, FIRST_TEST);
    let mut place = LATER_ATTEMPTS;
    loop {
        let proposal = Proposal::new(shape, standard::NORMAL.value(proposing));
        if proposal.is_accepted(testing) {
            return proposal.value();
        }
        proposing = private_uniform(seed, place);
        testing = private_uniform(seed, place + 1);
        place += 2;
    }
}

/// The SIMD twin of [`Parts`], for a pass of variates.
pub(super) struct PassOfParts {
    pub cores: [f64; PASS],
    pub shrinks: [f64; PASS],
    pub any_shrinks: bool,
}

impl PassOfParts {
    #[inline(always)]
    pub fn new(cpu: Cpu, shapes: &[f64], seeds: &[u64]) -> Self {
        let mut parts = Self { cores: [0.0; PASS], shrinks: [0.0; PASS], any_shrinks: false };
        parts.make_at_level(cpu, shapes, seeds);
        parts
    }

    /// [`Self::new`] for the second seeds, which take the place of the first.
    pub fn second(cpu: Cpu, shapes: &[f64], seeds: &mut [u64]) -> Self {
        vectorized!(cpu, map_in_place(seeds, second_seed));
        Self::new(cpu, shapes, seeds)
    }

    #[inline(never)]
    fn make_at_level(&mut self, cpu: Cpu, shapes: &[f64], seeds: &[u64]) {
        vectorized!(cpu, self.make(cpu, shapes, seeds));
    }

    /// Makes every first attempt side by side, and leaves the few doubtful ones to scalar code.
    #[inline(always)]
    fn make(&mut self, cpu: Cpu, shapes: &[f64], seeds: &[u64]) {
        let cores = &mut self.cores[..shapes.len()];
        standard::fill_normals(cpu, seeds, cores);
        let mut tests = [0.0; PASS];
        let mut small_shapes = 0;
        for ((test, &shape), &seed) in tests.iter_mut().zip(shapes).zip(seeds) {
            *test = private_uniform(seed, FIRST_TEST);
            small_shapes += u64::from(shape < 1.0);
        }
        for ((core, &shape), &test) in cores.iter_mut().zip(shapes).zip(&tests) {
            let proposal = Proposal::new(shape, *core);
            *core = select(proposal.is_surely_accepted(test), proposal.value(), f64::NAN);
        }
        decide_marked(cores, |index| core_by_all_attempts(shapes[index], seeds[index]));

        self.any_shrinks = small_shapes > 0;
        if self.any_shrinks {
            let shrinks = &mut self.shrinks[..shapes.len()];
            for (shrink, &seed) in shrinks.iter_mut().zip(seeds) {
                *shrink = private_uniform(seed, SHRINK);
            }
            standard::EXPONENTIAL.values(cpu, shrinks);
            for (shrink, &shape) in shrinks.iter_mut().zip(shapes) {
                *shrink = select(shape < 1.0, *shrink / shape, 0.0);
            }
        }
    }
}

pub(super) struct Gamma;

#[inline(always)]
pub(super) fn is_zero(parameter: f64) -> bool {
    parameter.to_bits() == 0
}

/// A sum of no waits, or of waits of no length, is 0. It still takes its draw, so that no other changes.
#[inline(always)]
fn scaled(shape: f64, scale: f64, standard: f64) -> f64 {
    select(is_zero(shape) | is_zero(scale), 0.0, kept_positive(scale * standard))
}

impl Family<2> for Gamma {
    const NAME: &str = "gamma";
    const KEYS: [&str; 2] = ["shape", "scale"];
    const RULE: &str = "a shape of 0 or from 1e-4 to 1e9, and a scale from 0 to 1e290";
    type Number = f64;
    type Input = u64;
    type Value = f64;

    #[inline(always)]
    fn allows([shape, scale]: [f64; 2]) -> bool {
        (is_shape(shape) | is_zero(shape))
            & (within(scale, f64::MIN_POSITIVE, 1e290) | is_zero(scale))
    }

    #[inline]
    fn value([shape, scale]: [f64; 2], seed: u64) -> f64 {
        scaled(shape, scale, Parts::new(shape, seed).value())
    }

    fn values(cpu: Cpu, [shapes, scales]: [&[f64]; 2], seeds: &mut [u64], out: &mut [f64]) {
        let mut parts = PassOfParts::new(cpu, shapes, seeds);
        vectorized!(cpu, {
            if parts.any_shrinks {
                for (core, shrink) in parts.cores[..out.len()].iter_mut().zip(&parts.shrinks) {
                    *core *= quick_exp(-shrink);
                }
            }
            for ((out, &core), (&shape, &scale)) in
                out.iter_mut().zip(&parts.cores).zip(shapes.iter().zip(scales))
            {
                *out = scaled(shape, scale, core);
            }
        });
    }
}

/// The share that a gamma variate of shape `a` has of its sum with one of shape `b`.
pub(super) struct Beta;

#[inline(always)]
fn share(mine: f64, other: f64) -> f64 {
    let share = kept_positive(mine / (mine + other));
    select(share < BELOW_ONE, share, BELOW_ONE)
}

impl Family<2> for Beta {
    const NAME: &str = "beta";
    const KEYS: [&str; 2] = ["a", "b"];
    const RULE: &str = "an a and a b from 1e-4 to 1e9";
    type Number = f64;
    type Input = u64;
    type Value = f64;

    #[inline(always)]
    fn allows([a, b]: [f64; 2]) -> bool {
        is_shape(a) & is_shape(b)
    }

    #[inline]
    fn value([a, b]: [f64; 2], seed: u64) -> f64 {
        let (mine, other) = pair([a, b], seed);
        share(mine, other)
    }

    fn values(cpu: Cpu, shapes: [&[f64]; 2], seeds: &mut [u64], out: &mut [f64]) {
        let others = pairs(cpu, shapes, seeds, out);
        vectorized!(
            cpu,
            for (mine, &other) in out.iter_mut().zip(&others) {
                *mine = share(*mine, other);
            }
        );
    }
}

/// Two independent gamma variates, both times a factor that keeps the first from underflow.
#[inline(always)]
pub(super) fn pair([a, b]: [f64; 2], seed: u64) -> (f64, f64) {
    let mine = Parts::new(a, seed);
    let other = Parts::new(b, second_seed(seed));
    let gap = mine.shrink - other.shrink;
    (mine.core, if gap == 0.0 { other.core } else { other.core * quick_exp(gap) })
}

/// The SIMD twin of [`pair`]. It writes the first of each, and returns the second.
pub(super) fn pairs(
    cpu: Cpu,
    [a, b]: [&[f64]; 2],
    seeds: &mut [u64],
    firsts: &mut [f64],
) -> [f64; PASS] {
    let mine = PassOfParts::new(cpu, a, seeds);
    let mut other = PassOfParts::second(cpu, b, seeds);
    if mine.any_shrinks || other.any_shrinks {
        vectorized!(
            cpu,
            for index in 0..firsts.len().min(PASS) {
                other.cores[index] *= quick_exp(mine.shrinks[index] - other.shrinks[index]);
            }
        );
    }
    firsts.copy_from_slice(&mine.cores[..firsts.len()]);
    other.cores
}
