//! What the CPU and a GPU have in common when they make rows.

use crate::error::Result;

/// What makes rows, in order.
pub(super) trait RowSource: Send {
    fn rows_in_batch(&self) -> u64;

    /// Fills `out` with the rows from `first_row`, which follow those of the last call.
    fn fill(&mut self, first_row: u64, out: &mut [u8]) -> Result<()>;
}
