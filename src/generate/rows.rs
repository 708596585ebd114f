//! What a job must say for its rows to be written.

use super::row_batches::RowBatches;
use super::value_kind::Element;
use crate::error::Result;
use crate::job::{Backend, Outline, Shard};
use std::ops::Range;

#[derive(Clone, Copy)]
pub(super) struct RowShape {
    /// The rows of the whole job. `None` if it is endless.
    pub n: Option<u64>,
    pub shard: Option<Shard>,
    pub width: u64,
    pub element: Element,
    /// Whether it has a second axis, even one of length 1.
    pub is_matrix: bool,
}

impl RowShape {
    /// The rows of the whole job, or of its shard.
    pub fn rows(self) -> Range<u64> {
        let all = 0..self.n.unwrap_or(u64::MAX);
        self.shard.map_or(all.clone(), |shard| shard.of(all))
    }

    pub fn row_count(self) -> u64 {
        let rows = self.rows();
        rows.end - rows.start
    }
}

/// A job that is ready to write rows.
pub(super) trait RowPlan: Sync {
    fn shape(&self) -> RowShape;

    /// Checks the job against its source.
    fn outline(&self) -> Result<Outline>;

    fn batches(&self, backend: &Backend) -> Result<RowBatches>;

    /// For an endless job: refuses to go so far.
    fn check_reach(&self, _rows: u64) -> Result<()> {
        Ok(())
    }

    /// For an endless job: what is unwise about having gone so far.
    fn warnings_after(&self, _rows: u64) -> Result<Vec<String>> {
        Ok(Vec::new())
    }

    /// What came to light while the rows were made.
    fn final_warning(&self) -> Option<String> {
        None
    }
}
