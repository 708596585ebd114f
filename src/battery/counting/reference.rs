//! The definition of everything that the battery tallies, in plain scalar code.
//!
//! A raw value z is a generator's integer below its modulus m, and stands for the uniform z / m. Its
//! word is the first 32 bits of that uniform. All results are integers, and the vectorised code and
//! the GPU kernels must give the same ones.

use super::measure::{ProductSums, RUN_LENGTHS};
use crate::internals::{Modulus, Raw};

/// Cuts `values` into tuples of `dim`, and counts each tuple in its cell. This serves the uniform,
/// serial and Kolmogorov-Smirnov tests.
///
/// The bin of z is floor(bins z / m). The bins of a tuple are the digits of its cell's number.
pub(crate) fn histogram(values: Raw, m: Modulus, bins: u64, dim: usize, counts: &mut [u64]) {
    for first in (0..values.len()).step_by(dim) {
        let mut cell = 0;
        for z in values.slice(first..first + dim).iter() {
            let bin = u128::from(bins) * u128::from(z) / m.get();
            cell = cell * bins + bin as u64;
        }
        counts[cell as usize] += 1;
    }
}

/// Counts how many of the first `len` values are followed by at least one rise (or fall), by at
/// least two in a row, and so on. The runs tests work out the lengths of runs from this.
pub(crate) fn steps(values: Raw, len: usize, rising: bool) -> [u64; RUN_LENGTHS] {
    let mut counts = [0; RUN_LENGTHS];
    for start in 0..len {
        for (count, next) in counts.iter_mut().zip(start + 1..values.len()) {
            let before = values.get(next - 1);
            let after = values.get(next);
            let run_goes_on = if rising { before < after } else { before > after };
            if !run_goes_on {
                break;
            }
            *count += 1;
        }
    }
    counts
}

/// Sums the `early` words, and their products with the `late` words after both are centred on zero.
/// A lag of 0 serves the mean and the variance, and other lags serve the autocorrelation.
pub(crate) fn products(early: &[u32], late: &[u32]) -> ProductSums {
    let centred = |word: u32| i128::from(word) - (1 << 31);
    let mut sums = ProductSums { words: 0, centred_products: 0 };
    for (&early, &late) in early.iter().zip(late) {
        sums.words += i128::from(early);
        sums.centred_products += centred(early) * centred(late);
    }
    sums
}
