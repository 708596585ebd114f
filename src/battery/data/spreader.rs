//! The uniforms that spread whole or rounded numbers over their cells.
//!
//! A value that names only a cell becomes continuous again when it is put at a uniformly random
//! place in that cell. If the cells have the right probabilities, the result is exactly uniform, so
//! every test keeps its level.

use crate::internals::{encrypt, words_of};

/// "leap" and "cell" in ASCII.
const KEY: [u32; 2] = [0x6c65_6170, 0x6365_6c6c];

/// A fixed function of the values so far, so that a file always gets the same answer.
///
/// Philox scrambles each value together with its index and the word before. One sequence for all
/// files would not do: its own chance unevenness would count against every file of the same length.
#[derive(Default)]
pub(crate) struct Spreader {
    index: u64,
    last_word: u64,
}

impl Spreader {
    pub fn next_word(&mut self, value: f64) -> u64 {
        let history = self.last_word ^ value.to_bits();
        let counter = u128::from(history) << 64 | u128::from(self.index);
        let [a, b, c, d] = encrypt(words_of(counter), KEY).map(u64::from);
        self.index += 1;
        self.last_word = (a ^ c) << 32 | (b ^ d);
        self.last_word
    }

    /// A uniform between the two ends of the value's cell.
    pub fn within(&mut self, value: f64, (low, high): (f64, f64)) -> f64 {
        let fraction = ((self.next_word(value) >> 12) as f64 + 0.5) * f64::EPSILON;
        low + fraction * (high - low)
    }
}
