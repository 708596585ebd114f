//! Gaps (Knuth, volume 2): the waits between words in which five bits are zero.
//!
//! Where a value is the sum or the difference of two earlier ones, two small ones make a third. That bunches them,
//! and lengthens the longest waits. Each five bits of a word are a sequence of their own, and their gaps are pooled.

use super::block::WordBlock;
use super::chance::{Chance, chi_square};
use super::probe::{Probe, Room};
use crate::battery::Test;
use crate::internals::vectorized;

const FIELD_BITS: u32 = 5;
/// The shortest gap of each class. The last class has no end.
const CLASS_STARTS: [usize; 14] = [0, 1, 2, 4, 8, 16, 32, 48, 64, 96, 128, 160, 192, 256];
const LONG: usize = CLASS_STARTS[CLASS_STARTS.len() - 1];

pub(super) struct Gaps;

/// A bit for each word, which is set where the masked bits are all zero.
#[inline(always)]
fn hits(words: &[u64; 64], mask: u64) -> u64 {
    let mut hits = 0;
    for (place, word) in words.iter().enumerate() {
        hits |= u64::from(word & mask == 0) << place;
    }
    hits
}

/// Counts the gaps of each length up to [`LONG`]. A gap counts if it starts that far before the end, whatever its
/// length, since leaving out those that the end cuts short would favour short ones.
#[inline(always)]
fn count_gaps(groups: &[[u64; 64]], masks: &[u64], lengths: &mut [u64; LONG + 1]) {
    let last_start = (64 * groups.len()).saturating_sub(LONG);
    // Where the open gap of each field starts. The fields go together, so that the block is read once.
    let mut starts = vec![0; masks.len()];
    for (group, words) in groups.iter().enumerate() {
        for (start, &mask) in starts.iter_mut().zip(masks) {
            let mut hits = hits(words, mask);
            while hits != 0 && *start < last_start {
                let place = 64 * group + hits.trailing_zeros() as usize;
                lengths[LONG.min(place - *start)] += 1;
                *start = place + 1;
                hits &= hits - 1;
            }
        }
    }
    lengths[LONG] += starts.iter().filter(|&&start| start < last_start).count() as u64;
}

impl Probe for Gaps {
    fn test(&self) -> Test {
        Test::Gaps
    }

    fn looks_at(&self, _: u32) -> String {
        format!("each {FIELD_BITS} bits")
    }

    fn counters(&self) -> usize {
        CLASS_STARTS.len()
    }

    fn count(&self, block: WordBlock, _: &mut Room, counts: &mut [u64]) {
        let mut lengths = [0; LONG + 1];
        let mask_of = |field: u32| ((1u64 << FIELD_BITS) - 1) << (block.width - field * FIELD_BITS);
        let masks: Vec<u64> = (1..=block.width / FIELD_BITS).map(mask_of).collect();
        vectorized!(block.cpu, count_gaps(block.words.as_chunks().0, &masks, &mut lengths));
        for (length, count) in lengths.into_iter().enumerate() {
            counts[CLASS_STARTS.partition_point(|&start| start <= length) - 1] += count;
        }
    }

    fn statistic(&self, counts: &[u64], _: u32) -> Option<(f64, Chance)> {
        let miss = 1.0 - 1.0 / f64::from(1 << FIELD_BITS);
        let mut probabilities = CLASS_STARTS.map(|start| libm::pow(miss, start as f64));
        for class in 1..probabilities.len() {
            probabilities[class - 1] -= probabilities[class];
        }
        chi_square(counts, &probabilities)
    }
}
