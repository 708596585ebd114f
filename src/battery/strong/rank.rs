//! Binary rank (Marsaglia and Tsay, 1985): whether some bits of nearby words are sums of others, modulo 2.
//!
//! A row of a square matrix is all the bits of some successive words. A relation among them costs the matrix a rank
//! for each place in the row where it holds, and a random matrix seldom lacks even three.

use super::block::WordBlock;
use super::chance::Chance;
use super::probe::{Probe, Room};
use crate::battery::Test;
use crate::internals::vectorized;

const MATRICES: usize = 0;
const DEFICIENT: usize = 1;

const ROW_WORDS: usize = 16;
const SIZE: usize = 64 * ROW_WORDS;
const MOST_MATRICES: usize = 4;
const TELLING_LACK: usize = 3;

type Row = [u64; ROW_WORDS];

pub(super) struct Rank;

/// The bits of the words one after the other, as far as they fit.
fn row_of(words: &[u64], width: u32) -> Row {
    let mut row = [0; ROW_WORDS];
    for (index, &word) in words.iter().enumerate() {
        let place = index * width as usize;
        let spread = u128::from(word) << (place % 64);
        for (slot, half) in row[place / 64..].iter_mut().zip([spread as u64, (spread >> 64) as u64])
        {
            *slot |= half;
        }
    }
    row
}

/// By Gaussian elimination.
#[inline(always)]
fn rank(mut rows: &mut [Row]) -> usize {
    let mut rank = 0;
    while let Some((&mut pivot, later)) = rows.split_first_mut() {
        if let Some(word) = pivot.iter().position(|&word| word != 0) {
            rank += 1;
            let bit = pivot[word].trailing_zeros();
            for row in later.iter_mut() {
                let mask = (row[word] >> bit & 1).wrapping_neg();
                for index in 0..ROW_WORDS {
                    row[index] ^= pivot[index] & mask;
                }
            }
        }
        rows = later;
    }
    rank
}

/// The probability that a large random matrix lacks exactly this much of its full rank.
fn chance_of_lack(lack: usize) -> f64 {
    let product = |terms: std::ops::RangeInclusive<usize>| {
        terms.map(|k| 1.0 - libm::exp2(-(k as f64))).product::<f64>()
    };
    libm::exp2(-((lack * lack) as f64)) * product(lack + 1..=64) / product(1..=lack)
}

impl Probe for Rank {
    fn test(&self) -> Test {
        Test::Rank
    }

    fn looks_at(&self, _: u32) -> String {
        format!("{SIZE} x {SIZE}, all bits")
    }

    fn counters(&self) -> usize {
        2
    }

    fn count(&self, block: WordBlock, _: &mut Room, counts: &mut [u64]) {
        let row_len = SIZE.div_ceil(block.width as usize);
        for words in block.words.chunks_exact(SIZE * row_len).take(MOST_MATRICES) {
            let mut rows: Vec<Row> =
                words.chunks(row_len).map(|words| row_of(words, block.width)).collect();
            counts[MATRICES] += 1;
            counts[DEFICIENT] +=
                u64::from(vectorized!(block.cpu, rank(&mut rows)) + TELLING_LACK <= SIZE);
        }
    }

    fn statistic(&self, counts: &[u64], _: u32) -> Option<(f64, Chance)> {
        let p = 1.0 - (0..TELLING_LACK).map(chance_of_lack).sum::<f64>();
        let chance = Chance::Binomial { trials: counts[MATRICES] as f64, p };
        // Fewer could not fail.
        (counts[MATRICES] >= 3).then_some((counts[DEFICIENT] as f64, chance))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// NIST SP 800-22 gives the probabilities in section 3.5, and the two matrices in section 2.5.4.
    #[test]
    fn has_nist_s_probabilities_and_ranks() {
        assert_eq!(
            [0, 1, 2].map(|lack| format!("{:.4}", chance_of_lack(lack))),
            ["0.2888", "0.5776", "0.1284"]
        );
        let rank_of = |rows: [u64; 3]| rank(&mut rows.map(|row| row_of(&[row], 3)));
        assert_eq!([rank_of([0b010, 0b110, 0b010]), rank_of([0b010, 0b101, 0b011])], [2, 3]);
    }
}
