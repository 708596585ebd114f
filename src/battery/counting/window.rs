//! A sliding view of raw values, for work that looks a little past its own range.

use crate::Bank;
use crate::error::Result;
use crate::internals::{Raw, RawMut, Scratch, SourceInternals as _};
use std::ops::Range;

/// Reads a bank row by row as one flat sequence. Values that two views share are made once, so a
/// generator that cannot jump is only ever read forward.
pub(crate) struct Window {
    bank: Bank,
    is_wide: bool,
    first_row: u128,
    values: Scratch,
    /// The flat indices that `values` holds: whole rows.
    held: Range<u64>,
}

impl Window {
    pub fn new(bank: Bank) -> Self {
        let is_wide = bank.source().mapping().m.is_wide();
        Self { first_row: bank.offset(), is_wide, bank, values: Scratch::default(), held: 0..0 }
    }

    /// The `len` values from flat index `start` on.
    pub fn view(&mut self, start: u64, len: usize) -> Result<Raw<'_>> {
        let end = start + len as u64;
        if start < self.held.start || end > self.held.end {
            let width = self.bank.columns().count();
            self.slide_to(start - start % width..end.next_multiple_of(width))?;
        }
        let first = (start - self.held.start) as usize;
        Ok(self.values.raw(self.is_wide, first..first + len))
    }

    /// Keeps those of the wanted rows that are held already, and makes the rest.
    fn slide_to(&mut self, wanted: Range<u64>) -> Result<()> {
        let is_wide = self.is_wide;
        let mut kept = 0;
        if (self.held.start..=self.held.end).contains(&wanted.start) {
            let value_bytes = if is_wide { size_of::<u64>() } else { size_of::<u32>() };
            let held = (self.held.end - self.held.start) as usize;
            kept = (self.held.end - wanted.start) as usize;
            self.values
                .take::<u8>(held * value_bytes)
                .copy_within((held - kept) * value_bytes.., 0);
        } else {
            let row = wanted.start / self.bank.columns().count();
            self.bank.seek(self.first_row + u128::from(row))?;
        }
        let len = (wanted.end - wanted.start) as usize;
        self.held = wanted;
        match self.values.raw_mut(is_wide, len) {
            RawMut::Narrow(values) => self.bank.fill_raw32(&mut values[kept..]),
            RawMut::Wide(values) => self.bank.fill_raw(&mut values[kept..]),
        }
    }
}
