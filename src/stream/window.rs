//! A sliding view of raw values, for work that looks a little past its own range.

use super::Bank;
use crate::cpu::raw::{Raw, RawMut, Scratch};
use crate::error::Result;

/// Reads a bank row by row as one flat sequence. Values that two views share are made once, so a
/// generator that cannot jump is only ever read forward.
pub(crate) struct Window {
    bank: Bank,
    first_row: u128,
    values: Scratch,
    /// The flat indices that `values` holds: whole rows.
    start: u64,
    end: u64,
}

impl Window {
    pub fn new(bank: Bank) -> Self {
        Self { first_row: bank.offset(), bank, values: Scratch::default(), start: 0, end: 0 }
    }

    pub fn view(&mut self, start: u64, len: usize) -> Result<Raw<'_>> {
        let (width, wide) = (self.bank.columns().count(), self.bank.converter().is_wide());
        let end = start + len as u64;
        if start < self.start || end > self.end {
            let row_start = start - start % width;
            let mut kept = 0;
            if (self.start..=self.end).contains(&row_start) {
                kept = (self.end - row_start) as usize;
                let (held, size) = ((self.end - self.start) as usize, if wide { 8 } else { 4 });
                self.values.take::<u8>(held * size).copy_within((held - kept) * size.., 0);
            } else {
                self.bank.seek(self.first_row + u128::from(start / width))?;
            }
            (self.start, self.end) = (row_start, end.next_multiple_of(width));
            match self.values.raw_mut(wide, (self.end - self.start) as usize) {
                RawMut::Narrow(values) => self.bank.fill_raw32(&mut values[kept..])?,
                RawMut::Wide(values) => self.bank.fill_raw(&mut values[kept..])?,
            }
        }
        Ok(self.values.raw(wide, (start - self.start) as usize..(end - self.start) as usize))
    }
}
