//! The share of ones in each place of a word.

use super::block::WordBlock;
use super::chance::Chance;
use super::probe::{Probe, Room};
use crate::battery::Test;
use crate::internals::vectorized;

/// After a counter for each place comes that of the words.
const WORDS: usize = 64;
const LEAST_WORDS: u64 = 1000;
/// A byte can count this many ones.
const PASS: usize = 248;

pub(super) struct BitCounts;

impl Probe for BitCounts {
    fn test(&self) -> Test {
        Test::BitCounts
    }

    fn looks_at(&self, _: u32) -> String {
        "each bit".to_owned()
    }

    fn counters(&self) -> usize {
        WORDS + 1
    }

    /// One sum counts a bit of each byte, in that byte.
    fn count(&self, block: WordBlock, _: &mut Room, counts: &mut [u64]) {
        counts[WORDS] += block.words.len() as u64;
        vectorized!(
            block.cpu,
            for words in block.words.chunks(PASS) {
                let mut sums = [0u64; 8];
                for word in words {
                    for (bit, sum) in sums.iter_mut().enumerate() {
                        *sum += word >> bit & 0x0101_0101_0101_0101;
                    }
                }
                for (place, count) in counts[..WORDS].iter_mut().enumerate() {
                    *count += sums[place % 8] >> (place / 8 * 8) & 0xff;
                }
            }
        );
    }

    fn statistic(&self, counts: &[u64], width: u32) -> Option<(f64, Chance)> {
        let words = counts[WORDS] as f64;
        let excesses = counts[..width as usize].iter().map(|&ones| 2.0 * ones as f64 - words);
        let statistic = excesses.map(|excess| excess * excess / words).sum();
        (counts[WORDS] >= LEAST_WORDS)
            .then_some((statistic, Chance::ChiSquare { dof: width.into() }))
    }
}
