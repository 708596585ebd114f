//! Asking for memory whose size the user decides. Running out is then an error, where Rust would abort.

use crate::error::{Error, Result};
use std::fmt::Display;

/// Makes room for so many values in all.
pub fn reserve<T>(values: &mut Vec<T>, len: usize, what: impl Display) -> Result<()> {
    let more = len.saturating_sub(values.len());
    values.try_reserve_exact(more).map_err(|_| Error::out_of_memory(what))
}

/// An empty vector with room for so many values.
pub fn reserved<T>(len: usize, what: impl Display) -> Result<Vec<T>> {
    let mut values = Vec::new();
    reserve(&mut values, len, what).map(|()| values)
}

/// Checks that so many bytes can be had, before they are taken in small pieces.
pub(crate) fn check_room(bytes: usize, what: impl Display) -> Result<()> {
    // Pieces take more than their sum, as the allocator gives each a header and grows its heap in steps.
    let with_overhead = bytes.saturating_add(bytes / 16);
    // The compiler would otherwise leave out an allocation that is never used.
    reserved::<u8>(with_overhead, what).map(|room| drop(std::hint::black_box(room)))
}
