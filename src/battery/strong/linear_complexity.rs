//! Linear complexity (Massey, 1969): the shortest recurrence modulo 2 that gives one bit of each word.
//!
//! For a random sequence that is very nearly half its length. A sequence shows a recurrence once it is twice as long.

use super::block::WordBlock;
use super::chance::Chance;
use super::probe::{Probe, Room};
use crate::battery::Test;
use crate::internals::vectorized;

const SEQUENCES: usize = 0;
const SURPRISE: usize = 1;

/// A block gives a sequence of this many bits, which is enough for the Mersenne Twister. Every 8th block gives one
/// of twice that, every 64th of four times, and every 512th of eight times.
const USUAL_LEN: usize = 1 << 16;
const LEAST_LEN: usize = 128;

#[derive(Clone, Copy)]
pub(super) enum Bit {
    Highest,
    /// Another for each block.
    Inner,
    Lowest,
}

pub(super) struct LinearComplexity(pub Bit);

/// The Berlekamp-Massey algorithm, for `len` bits from the lowest of the first word on.
///
/// In place of its two polynomials it keeps their products with the sequence, cut to the bits that are still to come.
/// The next discrepancy is then simply the next bit of `current`, and a correction is one shift and one sum.
#[inline(always)]
fn complexity(mut current: Vec<u64>, len: usize) -> usize {
    current.extend([0; 2]);
    let mut before_growth = current.clone();
    let mut next = current.clone();
    let mut complexity = 0;
    // The bits of `current` that were passed since it was last shifted.
    let mut passed = 0;
    for place in 0..len {
        let is_predicted = current[passed / 64] >> (passed % 64) & 1 == 0;
        passed += 1;
        if is_predicted {
            continue;
        }
        let words = (len - place - 1).div_ceil(64);
        let shift = passed % 64;
        let ahead = &current[passed / 64..][..words + 1];
        let (sums, earlier) = (&mut next[..words], &mut before_growth[..words]);
        let grows = 2 * complexity <= place;
        for index in 0..words {
            let shifted = ahead[index] >> shift | ahead[index + 1] << 1 << (63 - shift);
            sums[index] = shifted ^ earlier[index];
            earlier[index] = if grows { shifted } else { earlier[index] };
        }
        if grows {
            complexity = place + 1 - complexity;
        }
        std::mem::swap(&mut current, &mut next);
        passed = 0;
    }
    complexity
}

/// For an even length, the complexities in order of their probability are len/2, one more, one less, two more and so
/// on. Each is half as likely as the one before (Rueppel, 1986). This is the place in that order.
fn surprise(complexity: usize, len: usize) -> u64 {
    (if 2 * complexity > len { 2 * complexity - len - 1 } else { len - 2 * complexity }) as u64
}

impl Probe for LinearComplexity {
    fn test(&self) -> Test {
        Test::LinearComplexity
    }

    fn looks_at(&self, _: u32) -> String {
        match self.0 {
            Bit::Highest => "highest bit",
            Bit::Inner => "inner bits",
            Bit::Lowest => "lowest bit",
        }
        .to_owned()
    }

    fn counters(&self) -> usize {
        2
    }

    fn count(&self, block: WordBlock, _: &mut Room, counts: &mut [u64]) {
        let wanted = USUAL_LEN << ((block.index + 1).trailing_zeros() / 3).min(3);
        let (groups, _) = block.words[..wanted.min(block.words.len())].as_chunks::<64>();
        let len = 64 * groups.len();
        if len < LEAST_LEN {
            return;
        }
        let bit = match self.0 {
            Bit::Highest => block.width - 1,
            Bit::Inner => {
                1 + ((u64::from(block.width / 2) + block.index) % u64::from(block.width - 2)) as u32
            }
            Bit::Lowest => 0,
        };
        let packed =
            |words: &[u64; 64]| words.iter().rfold(0, |bits, word| bits << 1 | word >> bit & 1);
        let bits: Vec<u64> = groups.iter().map(packed).collect();
        counts[SEQUENCES] += 1;
        counts[SURPRISE] += surprise(vectorized!(block.cpu, complexity(bits, len)), len);
    }

    fn statistic(&self, counts: &[u64], _: u32) -> Option<(f64, Chance)> {
        (counts[SEQUENCES] > 0)
            .then_some((counts[SURPRISE] as f64, Chance::Heads { tails: counts[SEQUENCES] as f64 }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The sequence 1101011110001 is the example of NIST SP 800-22, section 2.10.4.
    #[test]
    fn has_nist_s_example_and_the_twister_s_degree() {
        assert_eq!(complexity(vec![0b1_0001_1110_1011], 13), 4);
        let mut twister = crate::Stream::new("mt19937", 1).unwrap();
        let bits = (0..640)
            .map(|_| (0..64).fold(0, |bits, place| bits | (twister.next_raw() & 1) << place));
        assert_eq!(complexity(bits.collect(), 640 * 64), 19_937);
    }

    #[test]
    fn each_surprise_is_half_as_likely_as_the_last() {
        let mut counts = [0; 17];
        (0..1 << 16)
            .for_each(|bits| counts[surprise(complexity(vec![bits], 16), 16) as usize] += 1);
        assert_eq!(counts[..16], std::array::from_fn::<_, 16, _>(|place| 1 << (15 - place)));
    }
}
