//! What a reader of any format gives.

use crate::error::Result;
use crate::internals::Modulus;

/// A number as it was read.
pub(crate) struct Number {
    pub value: f64,
    /// Its share of the reader's modulus, if it lies from 0 to 1. A 1 counts as the last value.
    pub raw: Option<u64>,
}

/// The numbers of an open input, in order.
pub(crate) trait Numbers {
    /// What raw values are fractions of.
    fn modulus(&self) -> Modulus;

    /// The next number, which is finite.
    fn next(&mut self) -> Result<Option<Number>>;

    /// Appends up to `most` more raw values, if they are a generator's words that lie ready and need no check. That is
    /// far quicker than [`Self::next`], which must read any others.
    fn append_ready_words(&mut self, _out: &mut Vec<u64>, _most: usize) {}

    /// Where the last number stood, for a message.
    fn place(&self) -> String;

    /// Warnings about lines that were passed over or may have been misread.
    fn notes(&self) -> Vec<String>;
}
