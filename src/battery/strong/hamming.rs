//! Dependence of Hamming weights, after Blackman and Vigna (2022).
//!
//! A group of words has few, about half, or many ones. Four successive groups give one of 81 patterns. A generator that
//! mixes slowly follows few ones with few ones. The patterns do not overlap, so their counts are multinomial.

use super::block::WordBlock;
use super::chance::{Chance, chi_square};
use super::probe::{Probe, Room};
use crate::battery::Test;
use crate::internals::vectorized;

const GROUPS: usize = 4;
const PATTERNS: usize = 81;
/// The words that are weighed at a time.
const PASS: usize = 2048;

/// The test on groups of so many words.
pub(super) struct Hamming<const WORDS: usize>;

/// For so many random bits: the most ones that count as few, and the probability of that. It is a third or just under.
fn few(bits: u32) -> (u32, f64) {
    let mut mass = libm::exp2(-f64::from(bits));
    let mut total = mass;
    let mut ones = 0;
    loop {
        mass *= f64::from(bits - ones) / f64::from(ones + 1);
        if total + mass > 1.0 / 3.0 {
            return (ones, total);
        }
        total += mass;
        ones += 1;
    }
}

impl<const WORDS: usize> Probe for Hamming<WORDS> {
    fn test(&self) -> Test {
        Test::Hamming
    }

    fn looks_at(&self, _: u32) -> String {
        if WORDS == 1 { "single words".to_owned() } else { format!("groups of {WORDS} words") }
    }

    fn counters(&self) -> usize {
        PATTERNS
    }

    fn count(&self, block: WordBlock, _: &mut Room, counts: &mut [u64]) {
        let bits = WORDS as u32 * block.width;
        let (most_of_few, _) = few(bits);
        let class =
            |ones: u32| u32::from(ones > most_of_few) + u32::from(ones >= bits - most_of_few);
        let mut classes = [0; PASS];
        for words in block.words.chunks(PASS) {
            vectorized!(
                block.cpu,
                for (slot, words) in classes.iter_mut().zip(words.as_chunks::<WORDS>().0) {
                    *slot = class(words.iter().map(|word| word.count_ones()).sum());
                }
            );
            for pattern in classes[..words.len() / WORDS].as_chunks::<GROUPS>().0 {
                counts[pattern.iter().fold(0, |number, &class| 3 * number + class as usize)] += 1;
            }
        }
    }

    fn statistic(&self, counts: &[u64], width: u32) -> Option<(f64, Chance)> {
        let (_, outer) = few(WORDS as u32 * width);
        let of_class = [outer, 1.0 - 2.0 * outer, outer];
        let of_pattern = |pattern: usize| {
            [1, 3, 9, 27].map(|place| of_class[pattern / place % 3]).iter().product()
        };
        chi_square(counts, &std::array::from_fn::<f64, PATTERNS, _>(of_pattern))
    }
}

#[cfg(test)]
mod tests {
    /// The probabilities are SciPy's `binom.cdf(14, 32, 0.5)` and `binom.cdf(250, 512, 0.5)`.
    #[test]
    fn few_ones_have_scipy_s_probability() {
        for (bits, ones, probability) in
            [(32, 14, 0.29830744792707264), (512, 250, 0.3134569028091566)]
        {
            assert_eq!(super::few(bits).0, ones);
            crate::math::assert_close(super::few(bits).1, probability, 1e-12);
        }
    }
}
