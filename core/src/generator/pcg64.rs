//! PCG64 (O'Neill, 2014), as NumPy has it: a 128-bit LCG whose state is permuted into 64 bits (XSL RR).

use super::family::{Family, Leap, residues};
use super::layout::{Distance, Layout};
use super::mapping::{RawRange, Style};
use super::seed_sequence;
use super::split_mix::GOLDEN;
use crate::error::{Result, ensure};
use crate::math::modular::Modulus;
use num_bigint::BigUint;

/// The draws of NumPy's `jumped`: the period over the golden ratio.
const STREAM_LEN: u128 = 0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835;

/// The map from z to `factor` z + `addend`, modulo 2^128.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    factor: u128,
    addend: u128,
}

impl Step {
    /// One step of the LCG with this increment.
    #[inline(always)]
    pub fn new(increment: u128) -> Self {
        Self { factor: 0x2360_ed05_1fc6_5da4_4385_df64_9fcc_f645, addend: increment }
    }

    #[inline(always)]
    pub fn of(self, z: u128) -> u128 {
        z.wrapping_mul(self.factor).wrapping_add(self.addend)
    }

    pub fn then(self, next: Self) -> Self {
        Self { factor: self.factor.wrapping_mul(next.factor), addend: next.of(self.addend) }
    }

    fn from_words(words: &[u64]) -> Self {
        let [factor, addend] = numbers(words);
        Self { factor, addend }
    }

    fn words(self) -> Vec<u64> {
        words([self.factor, self.addend])
    }
}

/// The two numbers of a state or a jump, each of which has its low word first.
#[inline(always)]
pub(crate) fn numbers(words: &[u64]) -> [u128; 2] {
    [join(words[1], words[0]), join(words[3], words[2])]
}

#[inline(always)]
fn join(high: u64, low: u64) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}

fn words(numbers: [u128; 2]) -> Vec<u64> {
    numbers.iter().flat_map(|&number| [number as u64, (number >> 64) as u64]).collect()
}

#[inline(always)]
fn set_z(state: &mut [u64], z: u128) {
    state[0] = z as u64;
    state[1] = (z >> 64) as u64;
}

/// The raw value of the LCG's state.
#[inline(always)]
pub(crate) fn permuted(z: u128) -> u64 {
    let high = (z >> 64) as u64;
    (high ^ z as u64).rotate_right((high >> 58) as u32)
}

/// A state is the LCG's state and its odd increment. A jump is a [`Step`] for an increment of 1.
pub(crate) struct Pcg64;

impl Family for Pcg64 {
    fn range(&self) -> RawRange {
        RawRange { m: Modulus::TWO_TO_64, style: Style::TruncatedBits }
    }

    fn seeded(&self, seed: Option<u64>) -> Result<Vec<u64>> {
        let [state_high, state_low, sequence_high, sequence_low] =
            seed_sequence::four_words(seed.unwrap_or(0));
        let increment = join(sequence_high, sequence_low) << 1 | 1;
        let z = Step::new(increment).of(join(state_high, state_low).wrapping_add(increment));
        Ok(words([z, increment]))
    }

    /// NumPy's `state` and `inc`, each with its high word first.
    fn given(&self, given: &[u64]) -> Result<Vec<u64>> {
        let given = residues(given, &[Modulus::TWO_TO_64; 4])?;
        ensure!(given[3] % 2 == 1, "the increment, which ends the state, must be odd");
        Ok(words([join(given[0], given[1]), join(given[2], given[3])]))
    }

    #[inline]
    fn next(&self, state: &mut [u64]) -> u64 {
        let [z, increment] = numbers(state);
        let z = Step::new(increment).of(z);
        set_z(state, z);
        permuted(z)
    }

    fn period_bound(&self) -> BigUint {
        Distance::power_of_two(128).total()
    }

    fn period(&self, _: &[u64]) -> Option<BigUint> {
        Some(self.period_bound())
    }

    fn leap(&self) -> Option<&dyn Leap> {
        Some(self)
    }
}

impl Leap for Pcg64 {
    fn one_step(&self) -> Vec<u64> {
        Step::new(1).words()
    }

    fn compose(&self, first: &[u64], second: &[u64]) -> Vec<u64> {
        Step::from_words(first).then(Step::from_words(second)).words()
    }

    fn apply(&self, jump: &[u64], state: &mut [u64]) {
        let [z, increment] = numbers(state);
        let Step { factor, addend } = Step::from_words(jump);
        set_z(state, Step { factor, addend: addend.wrapping_mul(increment) }.of(z));
    }

    /// The streams wind round the period. The first 2^32 of them start at least 2^94 draws apart,
    /// which leaves room for 2^32 substreams of an odd length near 2^61.
    fn published_layout(&self) -> Option<Layout> {
        Some(Layout {
            stream: Distance::draws(STREAM_LEN),
            substream: Distance::draws((GOLDEN >> 2 | 1).into()),
            last_stream: u32::MAX.into(),
            last_substream: u32::MAX.into(),
        })
    }
}
