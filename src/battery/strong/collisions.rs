//! Collisions (Knuth, volume 2): equal words, of which there can be too many or too few.
//!
//! A generator whose output is its whole state never repeats a word. Only words that start with four zeros are
//! compared, which finds as many pairs in a long block for a sixteenth of the sorting.

use super::block::{BLOCK_LEN, End, Field, WordBlock};
use super::chance::Chance;
use super::probe::{Probe, Room};
use crate::battery::Test;

const PAIRS: usize = 0;
const EQUAL_PAIRS: usize = 1;

const ZERO_BITS: u32 = 4;
/// A sample fills at most 2 to minus this power of all values, so that triples are rare.
const SPARSENESS_BITS: u32 = 10;
const LEAST_WIDTH: u32 = 20;
/// Few values are kept, so their list grows by this many at a time. Room for all would be slow to clear.
pub(super) const PASS: usize = 4096;

pub(super) struct Collisions(pub End);

impl Collisions {
    fn field(&self, width: u32) -> Field {
        Field { end: self.0, bits: width.min(32) }
    }
}

/// Replaces `numbers` with the words' fields that start with zeros.
fn keep_small_values(words: &[u64], field: Field, width: u32, numbers: &mut Vec<u64>) {
    let mut kept = 0;
    for words in words.chunks(PASS) {
        numbers.resize(kept + PASS, 0);
        // Each value is written, and kept only if it counts, so that there is no branch to mispredict.
        for &word in words {
            let value = field.of(word, width);
            numbers[kept] = value;
            kept += usize::from(value >> (field.bits - ZERO_BITS) == 0);
        }
    }
    numbers.truncate(kept);
}

impl Probe for Collisions {
    fn test(&self) -> Test {
        Test::Collisions
    }

    fn looks_at(&self, width: u32) -> String {
        self.field(width).to_string()
    }

    fn suits(&self, width: u32) -> bool {
        width >= LEAST_WIDTH && self.field(width).fits(width)
    }

    fn counters(&self) -> usize {
        2
    }

    fn count(&self, block: WordBlock, Room { numbers, sorter }: &mut Room, counts: &mut [u64]) {
        let field = self.field(block.width);
        for sample in block.words.chunks(BLOCK_LEN.min(1 << (field.bits - SPARSENESS_BITS))) {
            keep_small_values(sample, field, block.width, numbers);
            let kept = numbers.len() as u64;
            counts[PAIRS] = counts[PAIRS].saturating_add(kept * kept.saturating_sub(1) / 2);
            counts[EQUAL_PAIRS] = counts[EQUAL_PAIRS].saturating_add(sorter.equal_pairs(numbers));
        }
    }

    fn statistic(&self, counts: &[u64], width: u32) -> Option<(f64, Chance)> {
        let mean = counts[PAIRS] as f64 / (1u64 << (self.field(width).bits - ZERO_BITS)) as f64;
        (mean >= 1.0).then_some((counts[EQUAL_PAIRS] as f64, Chance::Poisson { mean }))
    }
}
