//! The progress and the warnings of a run that writes values.

use super::rows::RowPlan;
use crate::error::Result;
use crate::job::{Event, Runner};

/// Tells a runner's observer how far a run has come.
pub(super) struct ProgressTeller<'a> {
    runner: &'a Runner,
    plan: &'a dyn RowPlan,
    rows_done: u64,
    /// When an endless run next looks for warnings. `None` once it has given them.
    next_check: Option<u64>,
}

impl<'a> ProgressTeller<'a> {
    pub fn new(runner: &'a Runner, plan: &'a dyn RowPlan) -> Self {
        Self { runner, plan, rows_done: 0, next_check: Some(1) }
    }

    /// Takes note of some rows, before they are written.
    pub fn advance(&mut self, rows: u64) -> Result<()> {
        self.rows_done += rows;
        let shape = self.plan.shape();
        if shape.n.is_some() {
            self.runner.emit(Event::Progress(self.rows_done as f64 / shape.row_count() as f64));
            return Ok(());
        }
        self.check_endless()
    }

    /// An endless run cannot be checked before it starts. A keyed one is stopped before it leaves its step.
    /// Warnings are looked for each time that it has grown by an eighth, and given once.
    fn check_endless(&mut self) -> Result<()> {
        self.plan.check_reach(self.rows_done)?;
        if self.next_check.is_none_or(|check| self.rows_done < check) {
            return Ok(());
        }
        let warnings = self.plan.warnings_after(self.rows_done)?;
        for warning in &warnings {
            self.runner.emit(Event::Warning(warning));
        }
        self.next_check = warnings.is_empty().then_some(self.rows_done + self.rows_done / 8);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Source;
    use crate::generate::{Format, Generate};

    #[test]
    fn an_endless_keyed_run_does_not_go_on_into_the_next_step() {
        let job = Generate::endless(Source::default()).keyed(&[], 1, 0).unwrap();
        let job = job.skip((1 << 33) - 3).unwrap();
        let mut room = [0u8; 64];
        let error = job.write(&Runner::new(), Format::Binary, &mut &mut room[..]).unwrap_err();
        assert!(error.to_string().contains("2^34-4"), "{error}");
    }
}
