//! The Philox twin. Each word of a block has a 64-bit lane, so a product is one instruction; what
//! gathers in the upper halves is never read.

use super::Twin;
use super::lanes::{LOW_HALF, low_halves, mul_low_halves};
use super::raw::RawMut;
use crate::generator::philox::{INDEX, KEY, KEY_STEPS, MULTIPLIERS, ROUNDS, counter};
use fearless_simd::{Level, dispatch, prelude::*};

/// Vectors in flight together, to hide the latency of the multiplications.
const SETS: usize = 2;
/// The blocks of one pass at the widest level.
const MOST_BLOCKS: usize = 8 * SETS;

type RoundKeys = [[u64; 2]; ROUNDS];

struct Counters {
    keys: RoundKeys,
    /// The next block of column 0.
    counter: u128,
    /// What each column adds to the upper half of that counter.
    columns: Vec<u64>,
    /// Rows that were made but not yet asked for, from `spare_at` on.
    spare: Vec<u32>,
    spare_at: usize,
}

impl Counters {
    /// `out` holds whole blocks for every column.
    fn blocks(&mut self, level: Level, mut out: &mut [u32]) {
        while !out.is_empty() {
            // A pass adds to word 0 alone, so it ends where that word carries.
            let until_carry = (1 << 32) - (self.counter as u64 & LOW_HALF);
            let blocks = until_carry.min((out.len() / (4 * self.columns.len())) as u64) as usize;
            let (now, later) = out.split_at_mut(4 * blocks * self.columns.len());
            if self.columns.len() == 1 {
                dispatch!(level, simd => sequence(simd, &self.keys, self.counter, now));
            } else {
                dispatch!(level, simd => bank(simd, &self.keys, self.counter, &self.columns, now));
            }
            self.counter = self.counter.wrapping_add(blocks as u128);
            out = later;
        }
    }

    fn refill_spare(&mut self, level: Level) {
        let mut spare = std::mem::take(&mut self.spare);
        spare.resize(4 * self.columns.len(), 0);
        self.blocks(level, &mut spare);
        self.spare = spare;
    }
}

impl Twin for Counters {
    fn fill(&mut self, level: Level, out: RawMut) {
        let mut out = out.cast::<u32>();
        let group = 4 * self.columns.len();
        while !out.is_empty() {
            let count;
            if self.spare_at == 0 && out.len() >= group {
                count = out.len() - out.len() % group;
                self.blocks(level, &mut out[..count]);
            } else {
                if self.spare_at == 0 || self.spare.is_empty() {
                    self.refill_spare(level);
                }
                count = out.len().min(group - self.spare_at);
                out[..count].copy_from_slice(&self.spare[self.spare_at..][..count]);
                self.spare_at = (self.spare_at + count) % group;
            }
            out = &mut out[count..];
        }
    }
}

pub(super) fn twin(states: &[&[u64]]) -> Box<dyn Twin> {
    let first = states[0];
    let key = [first[KEY] as u32, (first[KEY] >> 32) as u32];
    let round_key = |round: usize, half: usize| {
        u64::from(key[half].wrapping_add(KEY_STEPS[half].wrapping_mul(round as u32)))
    };
    Box::new(Counters {
        keys: std::array::from_fn(|round| [round_key(round, 0), round_key(round, 1)]),
        counter: counter(first),
        columns: states.iter().map(|state| state[1].wrapping_sub(first[1])).collect(),
        spare: Vec::new(),
        spare_at: first[INDEX] as usize * states.len(),
    })
}

#[inline(always)]
fn encrypt<S: Simd>(
    simd: S,
    keys: &RoundKeys,
    mut sets: [[S::u64s; 4]; SETS],
) -> [[S::u64s; 4]; SETS] {
    let multipliers =
        [S::u64s::splat(simd, MULTIPLIERS[0].into()), S::u64s::splat(simd, MULTIPLIERS[1].into())];
    macro_rules! rounds {
        ($($round:literal)+) => {$(
            for words in &mut sets {
                let first = mul_low_halves::<S>(words[0], multipliers[0]);
                let second = mul_low_halves::<S>(words[2], multipliers[1]);
                let [key0, key1] = keys[$round];
                *words = [second >> 32 ^ (words[1] ^ key0), second, first >> 32 ^ (words[3] ^ key1), first];
            }
        )+};
    }
    rounds!(0 1 2 3 4 5 6 7 8 9);
    sets
}

/// Consecutive blocks, one in each lane.
#[inline(always)]
fn sequence<S: Simd>(simd: S, keys: &RoundKeys, counter: u128, out: &mut [u32]) {
    let lanes = S::u64s::LEN;
    let word = |index: u32| S::u64s::splat(simd, (counter >> (32 * index)) as u32 as u64);
    let mut lowest = word(0) + S::u64s::from_fn(simd, |lane| lane as u64);
    let mut last = [0; 4 * MOST_BLOCKS];
    let pass = 4 * lanes * SETS;
    let (whole, rest) = out.split_at_mut(out.len() - out.len() % pass);
    let last_len = if rest.is_empty() { 0 } else { pass };
    for out in [whole, &mut last[..last_len]] {
        for out in out.chunks_exact_mut(pass) {
            let mut sets = [[lowest, word(1), word(2), word(3)]; SETS];
            for words in &mut sets {
                words[0] = lowest;
                lowest += lanes as u64;
            }
            for (words, out) in
                encrypt(simd, keys, sets).into_iter().zip(out.chunks_exact_mut(4 * lanes))
            {
                let front: S::u64s = low_halves(simd, (words[0], words[1])).bitcast();
                let back: S::u64s = low_halves(simd, (words[2], words[3])).bitcast();
                let (first, second) = front.interleave(back);
                first.bitcast::<S::u32s>().store_slice(&mut out[..2 * lanes]);
                second.bitcast::<S::u32s>().store_slice(&mut out[2 * lanes..]);
            }
        }
    }
    rest.copy_from_slice(&last[..rest.len()]);
}

/// The same block of neighbouring columns, one in each lane.
#[inline(always)]
fn bank<S: Simd>(simd: S, keys: &RoundKeys, counter: u128, columns: &[u64], out: &mut [u32]) {
    let (lanes, width) = (S::u64s::LEN, columns.len());
    for (block, rows) in out.chunks_exact_mut(4 * width).enumerate() {
        let low = S::u64s::splat(simd, counter as u64 + block as u64);
        for (group, columns) in columns.chunks_exact(SETS * lanes).enumerate() {
            let mut sets = [[low; 4]; SETS];
            for (words, columns) in sets.iter_mut().zip(columns.chunks_exact(lanes)) {
                let high = S::u64s::from_slice(simd, columns) + (counter >> 64) as u64;
                *words = [low, low >> 32, high, high >> 32];
            }
            let [left, right] = encrypt(simd, keys, sets);
            for word in 0..4 {
                let at = word * width + group * SETS * lanes;
                left[word].narrow(right[word]).store_slice(&mut rows[at..at + SETS * lanes]);
            }
        }
    }
}
