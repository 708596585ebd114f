//! Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011): a block cipher applied to a counter.

use super::family::{Family, Leap, residues};
use super::layout::{Distance, Layout};
use super::mapping::{RawRange, Style};
use crate::error::{Result, ensure};
use crate::math::modular::Modulus;
use num_bigint::BigUint;

pub(crate) const MULTIPLIERS: [u32; 2] = [0xd251_1f53, 0xcd9e_8d57];
pub(crate) const KEY_STEPS: [u32; 2] = [0x9e37_79b9, 0xbb67_ae85];
pub(crate) const ROUNDS: usize = 10;

/// A state is a position (counter low, counter high, index in the block), the key, and the four
/// words of the current block, which are valid while the index is not 0. A jump is a position.
pub(crate) struct Philox;

/// Where a state or a jump holds the index in the block, after the two halves of the counter.
pub(crate) const INDEX: usize = 2;
const KEY: usize = 3;
const BLOCK: usize = 4;

pub(crate) fn counter(position: &[u64]) -> u128 {
    u128::from(position[1]) << 64 | u128::from(position[0])
}

pub(crate) fn set_counter(position: &mut [u64], counter: u128) {
    position[0] = counter as u64;
    position[1] = (counter >> 64) as u64;
}

/// The four words of a counter, the lowest first.
#[inline]
pub fn words_of(counter: u128) -> [u32; 4] {
    [0, 32, 64, 96].map(|shift| (counter >> shift) as u32)
}

pub(crate) fn key(state: &[u64]) -> [u32; 2] {
    [state[KEY] as u32, (state[KEY] >> 32) as u32]
}

/// The block of a counter.
#[inline(always)]
pub fn encrypt(mut words: [u32; 4], mut key: [u32; 2]) -> [u32; 4] {
    for _ in 0..ROUNDS {
        let first = u64::from(MULTIPLIERS[0]) * u64::from(words[0]);
        let second = u64::from(MULTIPLIERS[1]) * u64::from(words[2]);
        words = [
            (second >> 32) as u32 ^ words[1] ^ key[0],
            second as u32,
            (first >> 32) as u32 ^ words[3] ^ key[1],
            first as u32,
        ];
        key = [key[0].wrapping_add(KEY_STEPS[0]), key[1].wrapping_add(KEY_STEPS[1])];
    }
    words
}

/// The state at the start of a block.
fn state_at(key: u64, counter: u128) -> Vec<u64> {
    let mut state = vec![0; BLOCK + 4];
    set_counter(&mut state, counter);
    state[KEY] = key;
    state
}

fn make_block(state: &mut [u64]) {
    let block = encrypt(words_of(counter(state)), key(state));
    state[BLOCK..].copy_from_slice(&block.map(u64::from));
}

/// The jump of one draw.
const ONE_STEP: [u64; 3] = [0, 0, 1];

fn add_position(position: &mut [u64], jump: &[u64]) {
    let index = position[INDEX] + jump[INDEX];
    let blocks = counter(jump).wrapping_add((index / 4).into());
    set_counter(position, counter(position).wrapping_add(blocks));
    position[INDEX] = index % 4;
}

impl Family for Philox {
    fn range(&self) -> RawRange {
        RawRange { m: Modulus::TWO_TO_32, style: Style::Bits }
    }

    fn seeded(&self, seed: Option<u64>) -> Result<Vec<u64>> {
        Ok(state_at(seed.unwrap_or(0), 0))
    }

    fn given(&self, words: &[u64]) -> Result<Vec<u64>> {
        ensure!(
            matches!(words.len(), 2 | 6),
            "the state of philox4x32 is 2 key words, then 4 counter words or none"
        );
        let mut words = residues(words, &vec![Modulus::TWO_TO_32; words.len()])?;
        words.resize(6, 0);
        let number =
            |words: &[u64]| words.iter().rfold(0, |number, &word| number << 32 | u128::from(word));
        let (key, counter) = words.split_at(2);
        Ok(state_at(number(key) as u64, number(counter)))
    }

    fn next(&self, state: &mut [u64]) -> u64 {
        if state[INDEX] == 0 {
            make_block(state);
        }
        let value = state[BLOCK + state[INDEX] as usize];
        add_position(state, &ONE_STEP);
        value
    }

    /// The counter always moves on.
    fn freezes(&self, _: &[u64]) -> bool {
        false
    }

    fn period_bound(&self) -> BigUint {
        Distance::power_of_two(130).total()
    }

    fn period(&self, _: &[u64]) -> Option<BigUint> {
        Some(self.period_bound())
    }

    fn leap(&self) -> Option<&dyn Leap> {
        Some(self)
    }
}

impl Leap for Philox {
    fn one_step(&self) -> Vec<u64> {
        ONE_STEP.to_vec()
    }

    fn compose(&self, first: &[u64], second: &[u64]) -> Vec<u64> {
        let mut sum = first.to_vec();
        add_position(&mut sum, second);
        sum
    }

    fn apply(&self, jump: &[u64], state: &mut [u64]) {
        add_position(state, jump);
        if state[INDEX] != 0 {
            make_block(state);
        }
    }

    fn advance_at_once(&self, state: &mut [u64], Distance { count, shift }: Distance) -> bool {
        // Four draws make a block, and the counter wraps as the period does.
        let blocks = if shift >= 2 { count << (shift - 2) } else { count >> (2 - shift) };
        let mut jump = [0, 0, (count.unbounded_shl(shift) % 4) as u64];
        set_counter(&mut jump, blocks);
        self.apply(&jump, state);
        true
    }

    fn published_layout(&self) -> Option<Layout> {
        Some(Layout {
            stream: Distance::power_of_two(98),
            substream: Distance::power_of_two(66),
            last_stream: u32::MAX.into(),
            last_substream: u32::MAX.into(),
        })
    }
}
