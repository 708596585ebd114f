//! The scalar reference of a fill: each value by its definition, from the draws of its own column.

use super::draws::{Draws, pass_len};
use crate::cpu::raw::{Raw, with_scratch};
use crate::generator::mapping::Mapping;

/// One column of some rows of draws.
pub(super) struct ColumnDraws<'a> {
    rows: Raw<'a>,
    row_len: usize,
    next: usize,
}

impl ColumnDraws<'_> {
    #[inline]
    pub fn draw(&mut self) -> u64 {
        let draw = self.rows.get(self.next);
        self.next += self.row_len;
        draw
    }
}

/// Fills whole rows. `value` takes `each` successive draws from the column that it is given.
pub(super) fn fill<T>(
    draws: &mut dyn Draws,
    each: usize,
    out: &mut [T],
    value: impl Fn(&Mapping, &mut ColumnDraws) -> T,
) {
    let mapping = draws.converter().mapping;
    let row_len = draws.columns();
    let is_wide = mapping.m.is_wide();
    with_scratch(|scratch| {
        for out in out.chunks_mut(pass_len(draws, each)) {
            draws.fill_rows(scratch.raw_mut(is_wide, each * out.len()));
            let rows = scratch.raw(is_wide, 0..each * out.len());
            for first in 0..row_len {
                let mut column = ColumnDraws { rows, row_len, next: first };
                for out in out[first..].iter_mut().step_by(row_len) {
                    *out = value(&mapping, &mut column);
                }
            }
        }
    });
}
