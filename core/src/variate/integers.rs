//! Equally likely integers over any range of 64 bits.

use super::discrete::MOST_INTEGERS;
use super::discrete_table::NARROW_RANGE;
use super::varying::Fill;
use crate::cpu::raw::with_scratch;
use crate::cpu::slices::{map, map_in_place};
use crate::cpu::vectorized;
use crate::error::Result;
use crate::stream::Stream;
use crate::stream::draws::{Draws, pass_len};
use crate::stream::uniform::UniformValue;

/// The integers of [`Distribution::integers`](crate::Distribution::integers) without its limits. They run from
/// `low` to `low` + `span` in wrapping arithmetic, so a cast serves signed types too.
///
/// A value is the whole part of their count times a random fraction. The fraction has at least 16 bits more
/// than the count, so each integer has its probability to 2^-16 of it.
///
/// ```
/// use leapstream_core::{Stream, WideIntegers};
///
/// let id = WideIntegers { low: 1, span: 10u64.pow(18) }.draw(&mut Stream::new("philox4x32", 1)?);
/// # assert!(id >= 1);
/// # Ok::<(), leapstream_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct WideIntegers {
    /// The least value.
    pub low: u64,
    /// The greatest value less the least.
    pub span: u64,
}

impl WideIntegers {
    /// The next integer of a stream.
    pub fn draw(self, stream: &mut Stream) -> u64 {
        match self.words() {
            1 => self.of_word(stream.next_u32()),
            2 => self.of_fraction(stream.next_u64(), 0),
            _ => self.of_fraction(stream.next_u64(), stream.next_u64()),
        }
    }

    /// Fills a slice from a stream, or whole rows from a bank.
    ///
    /// # Errors
    ///
    /// If `out` does not hold whole rows.
    pub fn fill(self, source: &mut impl Fill, out: &mut [u64]) -> Result<()> {
        source.as_dyn().fill_with(out, |draws, _, out| self.fill_from(draws, out))
    }

    fn fill_from(self, draws: &mut dyn Draws, out: &mut [u64]) {
        let width = draws.columns();
        for out in out.chunks_mut(pass_len(draws, 2)) {
            with_scratch(|scratch| match self.words() {
                1 => {
                    let words = scratch.take(out.len());
                    u32::fill_from(draws, words);
                    vectorized!(draws.converter().cpu, map(words, out, |word| self.of_word(word)));
                }
                2 => {
                    u64::fill_from(draws, out);
                    map_in_place(out, |bits| self.of_fraction(bits, 0));
                }
                _ => {
                    // The two halves of a fraction come from successive rows.
                    let halves = scratch.take(2 * out.len());
                    u64::fill_from(draws, halves);
                    for (row, halves) in out.chunks_mut(width).zip(halves.chunks(2 * width)) {
                        for (column, out) in row.iter_mut().enumerate() {
                            *out = self.of_fraction(halves[column], halves[width + column]);
                        }
                    }
                }
            });
        }
    }

    fn count(self) -> u128 {
        u128::from(self.span) + 1
    }

    /// The 32-bit words that a fraction needs: 1, 2 or 4.
    fn words(self) -> u32 {
        match self.span {
            ..NARROW_RANGE => 1,
            span if span < MOST_INTEGERS || self.count().is_power_of_two() => 2,
            _ => 4,
        }
    }

    #[inline(always)]
    fn of_word(self, word: u32) -> u64 {
        self.low.wrapping_add((u64::from(word) * u64::from(self.span as u32 + 1)) >> 32)
    }

    #[inline(always)]
    pub(super) fn of_fraction(self, high: u64, low: u64) -> u64 {
        let carried = (u128::from(low) * self.count()) >> 64;
        self.low.wrapping_add(((u128::from(high) * self.count() + carried) >> 64) as u64)
    }
}
