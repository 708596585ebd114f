//! The progress and the warnings of a run that writes values.

use super::Generate;
use crate::error::Result;
use crate::job::{Event, Runner};
use crate::stream::{Columns, Source};

/// Tells a runner's observer how far a run has come.
pub(super) struct ProgressTeller<'a> {
    runner: &'a Runner,
    source: &'a Source,
    columns: Columns,
    draws_each: u32,
    /// `None` if the run is endless.
    total_rows: Option<u64>,
    rows_done: u64,
    /// When an endless run next looks for warnings. `None` once it has given them.
    next_check: Option<u64>,
}

impl<'a> ProgressTeller<'a> {
    pub fn new(runner: &'a Runner, job: &'a Generate, draws_each: u32) -> Self {
        Self {
            runner,
            source: &job.source,
            columns: job.columns_or_one(),
            draws_each,
            total_rows: job.n.is_some().then(|| job.row_count()),
            rows_done: 0,
            next_check: Some(1),
        }
    }

    pub fn advance(&mut self, rows: u64) -> Result<()> {
        self.rows_done += rows;
        if let Some(total) = self.total_rows {
            self.runner.emit(Event::Progress(self.rows_done as f64 / total as f64));
        } else if self.next_check.is_some_and(|check| self.rows_done >= check) {
            self.warn_if_too_long()?;
        }
        Ok(())
    }

    /// An endless run cannot be checked before it starts. It is checked each time that it has grown
    /// by an eighth, and warned once.
    fn warn_if_too_long(&mut self) -> Result<()> {
        let draws = u128::from(self.rows_done) * u128::from(self.draws_each);
        let warnings = self.source.warnings(self.columns, draws)?;
        for warning in &warnings {
            self.runner.emit(Event::Warning(warning));
        }
        self.next_check = warnings.is_empty().then_some(self.rows_done + self.rows_done / 8);
        Ok(())
    }
}
