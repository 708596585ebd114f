//! What streams and banks have in common: raw values in rows.

use crate::cpu::convert::Converter;
use crate::cpu::raw::{RawMut, block_len};

/// A wide bank still takes this many rows at a time, which is one block of Philox.
const LEAST_ROWS: usize = 4;

/// Raw values in rows. A stream has one column.
pub trait Draws: Send {
    fn converter(&self) -> &Converter;

    fn columns(&self) -> usize;

    /// `out` holds whole rows, in the generator's own width.
    fn fill_rows(&mut self, out: RawMut);

    /// Writes as many words as it can without making raw values, and returns how many.
    fn fill_words_directly(&mut self, _out: &mut [u32]) -> usize {
        0
    }

    /// [`Self::fill_words_directly`] for f64 uniforms.
    fn fill_uniforms_directly(&mut self, _out: &mut [f64]) -> usize {
        0
    }

    /// The offset of the next row in each column's substream.
    fn row(&self) -> u128;

    fn seek_row(&mut self, row: u128);
}

/// How many values, in whole rows, to make at a time so that they stay in cache.
#[inline]
pub(crate) fn pass_len(draws: &(impl Draws + ?Sized), draws_each: usize) -> usize {
    let block = block_len(draws.converter().is_wide());
    let values = if draws_each == 2 { block / 2 } else { block };
    match draws.columns() {
        1 => values,
        columns => (values / columns).max(LEAST_ROWS) * columns,
    }
}
