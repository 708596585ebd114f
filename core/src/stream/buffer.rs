//! Raw values that a stream has made and not yet handed out.

use crate::cpu::raw::{Raw, RawMut};

/// What the raw values are. Single draws of plain bits need no conversion.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum RawForm {
    Bits32,
    Bits64,
    Other,
}

#[derive(Clone)]
pub(super) struct Buffer {
    /// A vector for each form, of which only the stream's own is ever used. So one check of bounds tells a single
    /// draw both that the values are plain bits and that one is left. A cell is a 64-bit value, or two of 32 bits.
    cells: [Vec<u64>; 3],
    pub form: RawForm,
    is_wide: bool,
    /// The index of the next value.
    pub next: usize,
}

impl Buffer {
    pub fn new(form: RawForm, is_wide: bool) -> Self {
        Self { cells: Default::default(), form, is_wide, next: 0 }
    }

    /// How many values it holds, read or not.
    #[inline]
    pub fn len(&self) -> usize {
        let cells = self.cells[self.form as usize].len();
        if self.is_wide { cells } else { 2 * cells }
    }

    #[inline]
    pub fn unread(&self) -> usize {
        self.len() - self.next
    }

    pub fn clear(&mut self) {
        self.cells[self.form as usize].clear();
        self.next = 0;
    }

    /// Makes room for an even number of fresh values, and returns it.
    pub fn refill(&mut self, len: usize) -> RawMut<'_> {
        let count = if self.is_wide { len } else { len / 2 };
        let cells = &mut self.cells[self.form as usize];
        // Growing by `resize` alone could double the memory.
        cells.reserve_exact(count.saturating_sub(cells.len()));
        cells.resize(count, 0);
        self.next = 0;
        self.all_mut()
    }

    pub fn all_mut(&mut self) -> RawMut<'_> {
        let cells = &mut self.cells[self.form as usize];
        if self.is_wide {
            RawMut::Wide(cells)
        } else {
            RawMut::Narrow(bytemuck::cast_slice_mut(cells))
        }
    }

    /// Hands out `count` of the unread values.
    #[inline]
    pub fn take(&mut self, count: usize) -> Raw<'_> {
        let taken = self.next..self.next + count;
        self.next = taken.end;
        let cells = &self.cells[self.form as usize];
        if self.is_wide {
            Raw::Wide(&cells[taken])
        } else {
            Raw::Narrow(&bytemuck::cast_slice(cells)[taken])
        }
    }

    /// The next `u32`, if the values are plain bits and one is left.
    #[inline(always)]
    pub fn take_u32(&mut self) -> Option<u32> {
        // The vectors of the other forms are empty, so at most one of these two finds a value.
        let word = match self.plain_words().get(self.next) {
            Some(&word) => word,
            None => (self.cells[RawForm::Bits64 as usize].get(self.next)? >> 32) as u32,
        };
        self.next += 1;
        Some(word)
    }

    /// The same for a `u64`.
    #[inline(always)]
    pub fn take_u64(&mut self) -> Option<u64> {
        // The end cannot wrap. Saying that it may spares this path a check for overflow.
        if let Some(&[first, second]) = self.plain_words().get(self.next..self.next.wrapping_add(2))
        {
            self.next += 2;
            return Some(u64::from(first) << 32 | u64::from(second));
        }
        let bits = *self.cells[RawForm::Bits64 as usize].get(self.next)?;
        self.next += 1;
        Some(bits)
    }

    #[inline(always)]
    fn plain_words(&self) -> &[u32] {
        bytemuck::cast_slice(&self.cells[RawForm::Bits32 as usize])
    }
}
