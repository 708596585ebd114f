//! What the jobs that write values have in common: shards, progress, the digest of a report, and the writing itself.

use super::Generated;
use super::digest::Digest;
use super::encode::{Encoder, Format};
use super::progress::ProgressTeller;
use super::row_batches::{RowBatch, RowBatches};
use super::rows::{RowPlan, RowShape};
use crate::error::{Error, Result, ensure, io_error};
use crate::job::report::describe;
use crate::job::{Report, Runner, Shard};
use crate::setting::{COUNT, SKIP};
use serde::Serialize;
use serde_json::Value;
use std::io::Write;

/// Where and how the rows of a job go.
pub(super) struct Writer<'a> {
    pub runner: &'a Runner,
    pub format: Format,
    pub out: &'a mut (dyn Write + Send),
}

impl Writer<'_> {
    pub fn write(self, plan: &dyn RowPlan) -> Result<()> {
        self.run(plan, None).map(drop)
    }

    /// Writes the rows, and reports them under the job's kind and settings.
    pub fn report(
        self,
        plan: &dyn RowPlan,
        kind: &str,
        job: &impl Serialize,
    ) -> Result<Report<Generated>> {
        let shape = plan.shape();
        ensure!(shape.n.is_some(), "a report needs a number of values ({COUNT})");
        let mut digest = Digest::new(shape.row_count().saturating_mul(shape.width));
        let mut report = self.run(plan, Some(&mut digest))?;
        report.job = describe(kind, job)?;
        if let Some(shard) = shape.shard {
            report.job = shard.mark(report.job);
        }
        Ok(report.map(|()| digest.finish(shape.row_count(), shape.width, shape.element)))
    }

    /// The report's job is left blank.
    fn run(self, plan: &dyn RowPlan, digest: Option<&mut Digest>) -> Result<Report<()>> {
        ensure!(
            self.runner.checkpoint.is_none(),
            "a job that writes values keeps no checkpoint; {SKIP} resumes at any value"
        );
        let RowShape { n, width, element, is_matrix, .. } = plan.shape();
        let outline = plan.outline()?;
        let encoder = Encoder { format: self.format, element, width: width as usize };
        let header = encoder.header(n, is_matrix)?;

        let mut session = self.runner.begin(&outline)?;
        session.install(|| {
            self.send(plan, plan.batches(&session.backend)?, &encoder, &header, digest)
        })?;
        if let Some(warning) = plan.final_warning() {
            session.warn(warning);
        }
        Ok(session.report(Value::Null, ()))
    }

    fn send(
        self,
        plan: &dyn RowPlan,
        mut batches: RowBatches,
        encoder: &Encoder,
        header: &[u8],
        mut digest: Option<&mut Digest>,
    ) -> Result<()> {
        let Self { runner, out, .. } = self;
        // Shards concatenate to the whole.
        if plan.shape().shard.is_none_or(Shard::is_first) {
            out.write_all(header).map_err(write_failed)?;
        }
        let mut progress = ProgressTeller::new(runner, plan);
        let deliver = &mut |batch: &RowBatch| {
            if let Some(digest) = &mut digest {
                digest.add(batch, encoder);
            }
            progress.advance(batch.rows)?;
            encoder.write(batch, out).map_err(write_failed)?;
            if runner.is_interrupted() { Err(Error::Interrupted) } else { Ok(()) }
        };
        batches.deliver_all(&|batch| encoder.encode(batch), deliver)?;
        out.flush().map_err(write_failed)
    }
}

fn write_failed(cause: std::io::Error) -> Error {
    io_error("cannot write the values")(cause)
}
