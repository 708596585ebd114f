//! xoshiro256++ (Blackman and Vigna, 2021).

use super::family::{Family, Leap, residues};
use super::layout::{Distance, Layout};
use super::mapping::{RawRange, Style};
use super::split_mix::split_mix;
use crate::error::{Result, ensure};
use crate::math::gf2;
use crate::math::modular::Modulus;
use num_bigint::BigUint;

/// The characteristic polynomial of the state's step, without its leading x^256.
const CHARACTERISTIC: gf2::Polynomial =
    [0x9d11_6f2b_b0f0_f001, 0x0280_002b_cefd_1a5e, 0x04b4_edcf_2625_9f85, 0x0003_c03c_3f3e_cb19];

/// A state is four words. A jump of n is x^n modulo the characteristic polynomial.
pub(crate) struct Xoshiro;

/// A state or a jump, as an array.
pub(crate) fn four(words: &[u64]) -> [u64; 4] {
    [words[0], words[1], words[2], words[3]]
}

#[inline]
fn step(state: &mut [u64; 4]) {
    let [a, b, c, d] = *state;
    *state = [a ^ b ^ d, a ^ b ^ c, a ^ c ^ b << 17, (b ^ d).rotate_left(45)];
}

impl Family for Xoshiro {
    fn spec(&self) -> String {
        "xoshiro256pp".into()
    }

    fn range(&self) -> RawRange {
        RawRange { m: Modulus::TWO_TO_64, style: Style::Bits }
    }

    fn seeded(&self, seed: Option<u64>) -> Result<Vec<u64>> {
        Ok(split_mix(seed.unwrap_or(0)).take(4).collect())
    }

    fn given(&self, words: &[u64]) -> Result<Vec<u64>> {
        ensure!(words != [0; 4], "the four state values may not all be zero");
        residues(words, &[Modulus::TWO_TO_64; 4])
    }

    #[inline]
    fn next(&self, state: &mut [u64]) -> u64 {
        let mut words = four(state);
        let value = words[0].wrapping_add(words[3]).rotate_left(23).wrapping_add(words[0]);
        step(&mut words);
        state.copy_from_slice(&words);
        value
    }

    fn period_bound(&self) -> BigUint {
        Distance::power_of_two(256).total() - 1u8
    }

    fn period(&self, _: &[u64]) -> Option<BigUint> {
        Some(self.period_bound())
    }

    fn leap(&self) -> Option<&dyn Leap> {
        Some(self)
    }
}

impl Leap for Xoshiro {
    fn one_step(&self) -> Vec<u64> {
        // The polynomial x.
        vec![0b10, 0, 0, 0]
    }

    fn compose(&self, first: &[u64], second: &[u64]) -> Vec<u64> {
        gf2::multiply(four(first), four(second), CHARACTERISTIC).to_vec()
    }

    fn apply(&self, jump: &[u64], state: &mut [u64]) {
        let jumped = gf2::evaluate(four(jump), four(state), step);
        state.copy_from_slice(&jumped);
    }

    fn published_layout(&self) -> Option<Layout> {
        Some(Layout {
            stream: Distance::power_of_two(192),
            substream: Distance::power_of_two(128),
            last_stream: u64::MAX,
            last_substream: u64::MAX,
        })
    }
}
