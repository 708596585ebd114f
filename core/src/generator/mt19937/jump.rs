//! Jump-ahead for the Mersenne Twister (Haramoto and others, 2008).
//!
//! Its step is linear over GF(2). So the words n steps on are a sum of some shifted copies of the next
//! 20,561, and x^n modulo the step's characteristic polynomial says which. A polynomial is a slice of
//! words with its lowest terms first.

use super::recurrence::{MIDDLE, WORDS, twist};

pub(super) const DEGREE: usize = 19937;
const POLYNOMIAL_WORDS: usize = DEGREE.div_ceil(64);

/// The exponents of the characteristic polynomial, below its degree. They come from the
/// Berlekamp-Massey algorithm, run on one bit of the generator's output.
const LOWER_TERMS: [u16; 134] = [
    0, 1189, 1416, 1585, 1643, 1870, 2493, 2773, 3000, 3227, 3454, 3681, 3908, 4135, 4362, 4753,
    5661, 6337, 6569, 7129, 7477, 7525, 7583, 7752, 7979, 8206, 9505, 9901, 9969, 10128, 10693,
    10761, 10920, 11089, 11147, 11157, 11215, 11321, 11374, 11384, 11485, 11611, 11712, 11717,
    11838, 11881, 11944, 11997, 12277, 12335, 12393, 12504, 12509, 12620, 12673, 12731, 12736,
    12789, 12905, 12958, 12963, 13137, 13185, 13190, 13243, 13301, 13412, 13528, 13533, 13639,
    13697, 13760, 13813, 13866, 14093, 14151, 14209, 14320, 14325, 14436, 14547, 14552, 14605,
    14721, 14774, 14779, 14953, 15001, 15006, 15059, 15117, 15228, 15344, 15349, 15455, 15513,
    15576, 15629, 15682, 15909, 15967, 16025, 16136, 16141, 16252, 16363, 16368, 16421, 16537,
    16590, 16595, 16817, 16822, 16875, 16933, 17044, 17160, 17271, 17329, 17445, 17498, 17725,
    17783, 17841, 17952, 18068, 18179, 18237, 18406, 18633, 18691, 18860, 19087, 19314,
];

/// The exponents of a polynomial's terms, in rising order.
fn exponents(polynomial: &[u64]) -> impl Iterator<Item = usize> {
    (0..64 * polynomial.len()).filter(|&at| polynomial[at / 64] >> (at % 64) & 1 == 1)
}

/// Adds a word of coefficients, times x to the power `shift`.
#[inline(always)]
fn add_word(sum: &mut [u64], word: u64, shift: usize) {
    let wide = u128::from(word) << (shift % 64);
    sum[shift / 64] ^= wide as u64;
    sum[shift / 64 + 1] ^= (wide >> 64) as u64;
}

/// The remainder modulo the characteristic polynomial. From the top down, each word above the degree
/// is replaced by its product with the lower terms. Those lie over 600 below, and so never reach it.
fn reduced(mut polynomial: Vec<u64>) -> Vec<u64> {
    for index in (DEGREE / 64..polynomial.len()).rev() {
        let first_bit = DEGREE.saturating_sub(64 * index);
        let excess = polynomial[index] >> first_bit;
        if excess != 0 {
            polynomial[index] ^= excess << first_bit;
            for term in LOWER_TERMS {
                add_word(
                    &mut polynomial,
                    excess,
                    64 * index + first_bit - DEGREE + usize::from(term),
                );
            }
        }
    }
    polynomial.truncate(POLYNOMIAL_WORDS);
    polynomial
}

/// The square, times x to the power `shift`. Over GF(2), squaring just doubles each exponent.
fn squared(polynomial: &[u64], shift: usize) -> Vec<u64> {
    let mut square = vec![0; 2 * POLYNOMIAL_WORDS + 1];
    for (index, &word) in polynomial.iter().enumerate() {
        add_word(&mut square, with_gaps(word as u32), 128 * index + shift);
        add_word(&mut square, with_gaps((word >> 32) as u32), 128 * index + 64 + shift);
    }
    reduced(square)
}

/// Moves bit i to bit 2i.
fn with_gaps(bits: u32) -> u64 {
    (0..32).fold(0, |spread, bit| spread | (u64::from(bits) >> bit & 1) << (2 * bit))
}

/// The jump that makes both.
pub(super) fn product(first: &[u64], second: &[u64]) -> Vec<u64> {
    if first == second {
        return squared(first, 0);
    }
    // With `first` at each of the 64 shifts within a word, the rest is adding whole words.
    let mut shifted = vec![[0; POLYNOMIAL_WORDS + 1]; 64];
    for (shift, copy) in shifted.iter_mut().enumerate() {
        for (index, &word) in first.iter().enumerate() {
            add_word(copy, word, 64 * index + shift);
        }
    }
    let mut sum = vec![0; 2 * POLYNOMIAL_WORDS];
    for exponent in exponents(second) {
        for (sum, word) in sum[exponent / 64..].iter_mut().zip(&shifted[exponent % 64]) {
            *sum ^= word;
        }
    }
    reduced(sum)
}

/// The jump of so many draws, by squaring once for each of their bits.
pub(super) fn of_distance(draws: u128) -> Vec<u64> {
    let mut power = vec![0; POLYNOMIAL_WORDS];
    power[0] = 1;
    for bit in (0..u128::BITS - draws.leading_zeros()).rev() {
        power = squared(&power, (draws >> bit & 1) as usize);
    }
    power
}

/// The words that lie a jump after these.
pub(super) fn apply(jump: &[u64], words: &[u32; WORDS]) -> [u32; WORDS] {
    let mut sequence = words.to_vec();
    let mut sum = [0; WORDS];
    for exponent in exponents(jump) {
        for oldest in sequence.len() - WORDS..exponent {
            sequence.push(twist(sequence[oldest], sequence[oldest + 1], sequence[oldest + MIDDLE]));
        }
        for (sum, word) in sum.iter_mut().zip(&sequence[exponent..][..WORDS]) {
            *sum ^= word;
        }
    }
    sum
}
