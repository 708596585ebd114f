//! PCG32 (O'Neill, 2014): a 64-bit LCG whose state is permuted into 32 bits (XSH RR).

use super::family::{Family, Leap, residues};
use super::lcg::Lcg;
use super::mapping::{RawRange, Style};
use super::split_mix::split_mix;
use crate::error::Result;
use crate::math::modular::{Affine, Modulus};
use num_bigint::BigUint;

/// The step for an increment of 1. Any other increment just scales the c of a jump.
pub(crate) const UNIT_STEP: Affine =
    Affine { a: 6_364_136_223_846_793_005, c: 1, m: Modulus::TWO_TO_64 };

/// A state is the LCG's state and its odd increment. A jump is that of [`UNIT_STEP`].
pub(crate) struct Pcg;

impl Family for Pcg {
    fn range(&self) -> RawRange {
        RawRange { m: Modulus::TWO_TO_32, style: Style::Bits }
    }

    fn seeded(&self, seed: Option<u64>) -> Result<Vec<u64>> {
        self.given(&split_mix(seed.unwrap_or(0)).take(2).collect::<Vec<_>>())
    }

    fn given(&self, words: &[u64]) -> Result<Vec<u64>> {
        let words = residues(words, &[Modulus::TWO_TO_64; 2])?;
        let [initstate, initseq] = [words[0], words[1]];
        let increment = initseq << 1 | 1;
        let mut state = vec![initstate.wrapping_add(increment), increment];
        self.next(&mut state);
        Ok(state)
    }

    #[inline]
    fn next(&self, state: &mut [u64]) -> u64 {
        let old = state[0];
        self.apply(&[UNIT_STEP.a, UNIT_STEP.c], state);
        (((old >> 18 ^ old) >> 27) as u32).rotate_right((old >> 59) as u32).into()
    }

    fn period_bound(&self) -> BigUint {
        Modulus::TWO_TO_64.get().into()
    }

    fn period(&self, _: &[u64]) -> Option<BigUint> {
        Some(self.period_bound())
    }

    fn leap(&self) -> Option<&dyn Leap> {
        Some(self)
    }
}

impl Leap for Pcg {
    fn one_step(&self) -> Vec<u64> {
        Lcg(UNIT_STEP).one_step()
    }

    fn compose(&self, first: &[u64], second: &[u64]) -> Vec<u64> {
        Lcg(UNIT_STEP).compose(first, second)
    }

    fn apply(&self, jump: &[u64], state: &mut [u64]) {
        let [a, unit_c] = [jump[0], jump[1]];
        let increment = state[1];
        state[0] = state[0].wrapping_mul(a).wrapping_add(unit_c.wrapping_mul(increment));
    }
}
