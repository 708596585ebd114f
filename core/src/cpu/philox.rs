//! The Philox twin. Each lane encrypts one counter into a block of four words.
//!
//! A set is four vectors, which hold the four words of every lane. A pass encrypts several sets
//! together. In one sequence the lanes take consecutive counters, and in a bank they take columns.

use super::lanes::{
    LOW_HALF, crossed, crossed_high_halves, low_halves, mul_even_odd, transpose_in_blocks,
};
use super::raw::RawMut;
use super::{Cpu, Twin};
use crate::generator::family::Family;
use crate::generator::philox::{
    INDEX, KEY_STEPS, MULTIPLIERS, Philox, ROUNDS, counter, key, set_counter, words_of,
};
use fearless_simd::{Level, dispatch, prelude::*};

/// The sets of one pass. They are in flight together, to hide the latency of the multiplications.
const SETS: usize = 3;
/// The blocks of one pass at the widest level.
const MOST_BLOCKS: usize = 16 * SETS;
/// The words of one pass at the widest level. Buffers are sized in multiples of it, so that no pass is left
/// partly used.
pub(super) const GRANULE: usize = 4 * MOST_BLOCKS;

/// The rows of keyed blocks are padded to a multiple of this many columns.
pub(crate) const KEYED_GROUP: usize = MOST_BLOCKS;

type RoundKey = [u32; 2];

fn round_keys(key: [u32; 2]) -> [RoundKey; ROUNDS] {
    std::array::from_fn(|round| {
        [0, 1].map(|half| key[half].wrapping_add(KEY_STEPS[half].wrapping_mul(round as u32)))
    })
}

/// How many blocks there are before word 0 of the counter carries. A pass adds to that word alone.
fn blocks_until_carry(counter: u64) -> u64 {
    (1 << 32) - (counter & LOW_HALF)
}

/// Carries one sequence on from its reference state. Parts of a block are left to the reference.
pub(super) fn fill_sequence(level: Level, state: &mut [u64], out: &mut [u32]) {
    let rest_of_block = (4 - state[INDEX] as usize) % 4;
    let (head, out) = out.split_at_mut(rest_of_block.min(out.len()));
    let (mut whole, tail) = out.split_at_mut(out.len() - out.len() % 4);
    Philox.fill_narrow(state, head);
    let keys = round_keys(key(state));
    // Hiding how many keys there are stops the compiler from unrolling the rounds; see `encrypt`.
    let keys = std::hint::black_box(&keys[..]);
    while !whole.is_empty() {
        let first = counter(state);
        let blocks = blocks_until_carry(first as u64).min(whole.len() as u64 / 4);
        let (now, later) = whole.split_at_mut(4 * blocks as usize);
        let words = words_of(first);
        dispatch!(level, simd => sequence(simd, keys, words, now));
        set_counter(state, first.wrapping_add(blocks.into()));
        whole = later;
    }
    Philox.fill_narrow(state, tail);
}

/// The twin of a bank.
struct Counters {
    keys: Vec<RoundKey>,
    /// The lower half of the next block's counter, which the columns share.
    counter: u64,
    /// Words 2 and 3 of each column's counter.
    columns: [Vec<u32>; 2],
    /// Rows that were made but not yet asked for, from `spare_at` on.
    spare: Vec<u32>,
    spare_at: usize,
}

impl Counters {
    fn width(&self) -> usize {
        self.columns[0].len()
    }

    /// Moves every column on. A carry out of the shared half of the counter goes into their own.
    fn advance(&mut self, blocks: u64) {
        let carries;
        (self.counter, carries) = self.counter.overflowing_add(blocks);
        if carries {
            let [third, fourth] = &mut self.columns;
            for (third, fourth) in third.iter_mut().zip(fourth) {
                *third = third.wrapping_add(1);
                *fourth = fourth.wrapping_add((*third == 0).into());
            }
        }
    }

    /// `out` holds whole blocks for every column.
    fn blocks(&mut self, level: Level, mut out: &mut [u32]) {
        while !out.is_empty() {
            let wanted = out.len() / (4 * self.width());
            let blocks = blocks_until_carry(self.counter).min(wanted as u64) as usize;
            let (now, later) = out.split_at_mut(4 * blocks * self.width());
            dispatch!(level, simd => bank(simd, &self.keys, self.counter, &self.columns, now));
            self.advance(blocks as u64);
            out = later;
        }
    }

    fn refill_spare(&mut self, level: Level) {
        let mut spare = std::mem::take(&mut self.spare);
        spare.resize(4 * self.width(), 0);
        self.blocks(level, &mut spare);
        self.spare = spare;
    }
}

impl Twin for Counters {
    /// A block gives four rows. Whole blocks go straight to `out`, and parts go through `spare`.
    fn fill(&mut self, level: Level, out: RawMut) {
        let mut out = out.cast::<u32>();
        let group = 4 * self.width();
        while !out.is_empty() {
            let count;
            if self.spare_at == 0 && out.len() >= group {
                count = out.len() - out.len() % group;
                self.blocks(level, &mut out[..count]);
            } else {
                // A bank that opened in the middle of a block has a place in `spare`, but no words yet.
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

/// The columns differ only in their stream and substream, so they share a key and the low counter.
pub(super) fn twin(states: &[&[u64]]) -> Box<dyn Twin> {
    let first = states[0];
    Box::new(Counters {
        keys: round_keys(key(first)).to_vec(),
        counter: counter(first) as u64,
        columns: [64, 96]
            .map(|shift| states.iter().map(|state| (counter(state) >> shift) as u32).collect()),
        spare: Vec::new(),
        spare_at: first[INDEX] as usize * states.len(),
    })
}

/// The high halves of the products come most cheaply in crossed lanes. So words 1 and 3, which they meet, are held
/// crossed against words 0 and 2. A round keeps that relation, and two rounds restore the order.
#[inline(always)]
fn round<S: Simd>(simd: S, [key0, key1]: RoundKey, sets: &mut [[S::u32s; 4]; SETS]) {
    for words in sets {
        let first = mul_even_odd::<S>(words[0], S::u32s::splat(simd, MULTIPLIERS[0]));
        let second = mul_even_odd::<S>(words[2], S::u32s::splat(simd, MULTIPLIERS[1]));
        // On 512 bits a shuffle can stand in for one multiplication, which evens the load on the ports.
        let first_low =
            if S::u32s::LEN == 16 { low_halves(simd, first) } else { words[0] * MULTIPLIERS[0] };
        *words = [
            crossed_high_halves(simd, second) ^ (words[1] ^ key0),
            words[2] * MULTIPLIERS[1],
            crossed_high_halves(simd, first) ^ (words[3] ^ key1),
            first_low,
        ];
    }
}

#[inline(always)]
fn cross_odd_words<S: Simd>(simd: S, sets: &mut [[S::u32s; 4]; SETS]) {
    for words in sets {
        words[1] = crossed(simd, words[1]);
        words[3] = crossed(simd, words[3]);
    }
}

/// The first rounds are written out, since much of them is the same for every block. The others stay
/// a loop: unrolled, the compiler would finish one set before it began the next.
#[inline(always)]
fn encrypt<S: Simd>(
    simd: S,
    keys: &[RoundKey],
    mut sets: [[S::u32s; 4]; SETS],
) -> [[S::u32s; 4]; SETS] {
    cross_odd_words(simd, &mut sets);
    round(simd, keys[0], &mut sets);
    round(simd, keys[1], &mut sets);
    for &key in &keys[2..] {
        round(simd, key, &mut sets);
    }
    cross_odd_words(simd, &mut sets);
    sets
}

/// Encrypts consecutive blocks. The lanes take them in a shuffled order, such that the cheap
/// transposition within groups of four lanes puts their words in sequence. Eight lanes take the blocks
/// 0, 2, 4, 6, 1, 3, 5 and 7.
#[inline(always)]
fn sequence<S: Simd>(simd: S, keys: &[RoundKey], counter: [u32; 4], out: &mut [u32]) {
    let lanes = S::u32s::LEN;
    let word = |index: usize| S::u32s::splat(simd, counter[index]);
    let mut lowest =
        word(0) + S::u32s::from_fn(simd, |lane| (lane % 4 * lanes / 4 + lane / 4) as u32);
    let pass = 4 * lanes * SETS;
    let (whole, rest) = out.split_at_mut(out.len() - out.len() % pass);
    // A last, partial pass is made whole in spare room.
    let mut spare;
    let last: &mut [u32] = if rest.is_empty() {
        &mut []
    } else {
        spare = [0; 4 * MOST_BLOCKS];
        &mut spare[..pass]
    };
    for out in [whole, &mut *last] {
        for out in out.chunks_exact_mut(pass) {
            let mut sets = [[lowest, word(1), word(2), word(3)]; SETS];
            for words in &mut sets {
                words[0] = lowest;
                lowest += lanes as u32;
            }
            for (words, out) in
                encrypt(simd, keys, sets).into_iter().zip(out.chunks_exact_mut(4 * lanes))
            {
                for (blocks, out) in
                    transpose_in_blocks(simd, words).into_iter().zip(out.chunks_exact_mut(lanes))
                {
                    blocks.store_slice(out);
                }
            }
        }
    }
    rest.copy_from_slice(&last[..rest.len()]);
}

/// The same block of neighbouring columns, one in each lane. The sets go along a row of blocks, and
/// on into the next.
#[inline(always)]
fn bank<S: Simd>(
    simd: S,
    keys: &[RoundKey],
    counter: u64,
    columns: &[Vec<u32>; 2],
    out: &mut [u32],
) {
    let lanes = S::u32s::LEN;
    let width = columns[0].len();
    let blocks = out.len() / (4 * width);
    let word = |index: u32| S::u32s::splat(simd, (counter >> (32 * index)) as u32);
    // The block, and the first column, of the next set.
    let mut next = (0, 0);
    while next < (blocks, 0) {
        let mut sets = [[word(1); 4]; SETS];
        let mut places = [next; SETS];
        for (words, place) in sets.iter_mut().zip(&mut places) {
            let (block, column) = next;
            words[0] = word(0) + block as u32;
            words[2] = S::u32s::from_slice(simd, &columns[0][column..][..lanes]);
            words[3] = S::u32s::from_slice(simd, &columns[1][column..][..lanes]);
            *place = next;
            next = if column + lanes < width { (block, column + lanes) } else { (block + 1, 0) };
        }
        for (words, (block, column)) in encrypt(simd, keys, sets).into_iter().zip(places) {
            // The last sets may lie past the end, and are dropped.
            if let Some(rows) = out.get_mut(4 * block * width..4 * (block + 1) * width) {
                for (row, values) in words.into_iter().enumerate() {
                    values.store_slice(&mut rows[row * width + column..][..lanes]);
                }
            }
        }
    }
}

/// Writes one block of each id, as four padded rows. `shared` is the first two words of every counter, and
/// `own_steps`, unless it is empty, holds what each id adds to the second.
pub(crate) fn fill_keyed(
    level: Level,
    key: [u32; 2],
    shared: [u32; 2],
    ids: &[u64],
    own_steps: &[u32],
    out: &mut [u32],
) {
    let keys = round_keys(key);
    let keys = std::hint::black_box(&keys[..]);
    dispatch!(level, simd => keyed(simd, keys, shared, ids, own_steps, out));
}

/// The counters are laid out in the rows, and encrypted in place.
#[inline(always)]
fn keyed<S: Simd>(
    simd: S,
    keys: &[RoundKey],
    shared: [u32; 2],
    ids: &[u64],
    own_steps: &[u32],
    out: &mut [u32],
) {
    let row_len = out.len() / 4;
    let (steps, id_rows) = out[row_len..].split_at_mut(row_len);
    let (lows, highs) = id_rows.split_at_mut(row_len);
    steps.fill(shared[1]);
    for (step, own) in steps.iter_mut().zip(own_steps) {
        *step = step.wrapping_add(*own);
    }
    for ((low, high), &id) in lows.iter_mut().zip(highs).zip(ids) {
        *low = id as u32;
        *high = (id >> 32) as u32;
    }
    in_place(simd, keys, Some(shared[0]), ids.len(), out);
}

/// Replaces counters by their blocks. Both are four rows, of a multiple of [`KEYED_GROUP`] words.
pub(crate) fn encrypt_rows(cpu: Cpu, key: [u32; 2], words: &mut [u32]) {
    let row_len = words.len() / 4;
    let Some(level) = cpu.level() else {
        for column in 0..row_len {
            let counter = std::array::from_fn(|row| words[row * row_len + column]);
            for (row, word) in
                crate::generator::philox::encrypt(counter, key).into_iter().enumerate()
            {
                words[row * row_len + column] = word;
            }
        }
        return;
    };
    let keys = round_keys(key);
    let keys = std::hint::black_box(&keys[..]);
    dispatch!(level, simd => in_place(simd, keys, None, row_len, words));
}

/// Encrypts the first columns of four rows of counters. A `first_word` that they share stands in for the first row.
#[inline(always)]
fn in_place<S: Simd>(
    simd: S,
    keys: &[RoundKey],
    first_word: Option<u32>,
    columns: usize,
    out: &mut [u32],
) {
    let lanes = S::u32s::LEN;
    let row_len = out.len() / 4;
    for start in (0..columns).step_by(SETS * lanes) {
        let mut sets = [[S::u32s::splat(simd, first_word.unwrap_or(0)); 4]; SETS];
        for (set, words) in sets.iter_mut().enumerate() {
            for (row, word) in words.iter_mut().enumerate().skip(first_word.is_some().into()) {
                *word =
                    S::u32s::from_slice(simd, &out[row * row_len + start + set * lanes..][..lanes]);
            }
        }
        for (set, words) in encrypt(simd, keys, sets).into_iter().enumerate() {
            for (row, word) in words.into_iter().enumerate() {
                word.store_slice(&mut out[row * row_len + start + set * lanes..][..lanes]);
            }
        }
    }
}
