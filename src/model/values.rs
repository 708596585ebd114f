//! Writing the values of every replication.

use super::definition::Model;
use super::plan::ModelPlan;
use super::results::Results;
use super::worker::KeptValues;
use crate::error::{Result, ensure, io_error};
use crate::generate::{Format, npy_header};
use crate::internals::join;
use crate::job::report::describe_job;
use crate::job::{Plan, Report, Runner};
use std::io::{self, BufWriter, Write};
use std::sync::PoisonError;

/// The replications that are run between writes. Only their values are held.
const ROUND: u64 = 1 << 16;

impl Model<'_> {
    /// Runs the job, and also writes the values that the model returns, a row for each run in order.
    /// Text and CSV start with a row of the names. Memory does not grow with the replications.
    ///
    /// ```
    /// use leapstream::{Source, generate::Format, job::Runner, model::Model};
    ///
    /// let job = Model::new(Source::default(), 3, ["index"], |run| Ok([run.index() as f64]));
    /// let mut csv = Vec::new();
    /// job.run_and_write(&Runner::new(), Format::Csv, &mut csv)?;
    /// assert_eq!(csv, b"index\n0.0\n1.0\n2.0\n");
    /// # Ok::<(), leapstream::Error>(())
    /// ```
    ///
    /// An [`OutputFile`](crate::job::OutputFile) leaves an existing file whole if the run fails.
    ///
    /// # Errors
    ///
    /// As for [`Runner::run`], and if writing fails. A checkpoint cannot hold the rows, so a runner
    /// with one is refused. So is npy with a target error, since its header states the rows.
    pub fn run_and_write(
        &self,
        runner: &Runner,
        format: Format,
        out: &mut impl Write,
    ) -> Result<Report<Results>> {
        ensure!(
            runner.checkpoint.is_none(),
            "the values of the replications are not kept in a checkpoint"
        );
        ensure!(
            self.settings.confirming_runs.is_none(),
            "the values cannot be written while a stop waits to be confirmed"
        );
        let kept = KeptValues::default();
        let plan = ModelPlan::new(self.shared(), Some(&kept))?;
        let outline = plan.outline()?;
        ensure!(
            format != Format::Npy || !outline.staged,
            "npy needs the number of rows in advance, which a target error leaves open; use CSV"
        );
        let job = describe_job(self)?;
        let session = runner.begin(&outline)?;

        let mut table = RowWriter { out: BufWriter::new(out), format, width: plan.layout.returned };
        let rows = outline.indices * plan.layout.mirrors as u64;
        let mut written = table.write_header(&self.settings.names, rows);
        let tally =
            session.tally(&plan, &outline, &job, 0..outline.indices, &mut |done, tally| {
                let batches =
                    std::mem::take(&mut *kept.lock().unwrap_or_else(PoisonError::into_inner));
                if written.is_ok() {
                    written = batches.values().try_for_each(|values| table.write_rows(values));
                }
                if written.is_ok() { plan.next_stop(done, tally).min(done + ROUND) } else { done }
            })?;
        written.and_then(|()| table.out.flush()).map_err(io_error("cannot write the values"))?;
        session.finish(&plan, &tally, job)
    }
}

struct RowWriter<W: Write> {
    out: BufWriter<W>,
    format: Format,
    width: usize,
}

impl<W: Write> RowWriter<W> {
    fn separator(&self) -> &'static str {
        if self.format == Format::Csv { "," } else { " " }
    }

    fn write_header(&mut self, names: &[String], rows: u64) -> io::Result<()> {
        match self.format {
            Format::Binary => Ok(()),
            Format::Npy => self.out.write_all(&npy_header("<f8", rows, Some(self.width))),
            Format::Text | Format::Csv => {
                let separator = self.separator();
                let fields = names.iter().map(|name| {
                    if name.contains(separator) || name.contains(['"', '\n', '\r']) {
                        format!("\"{}\"", name.replace('"', "\"\""))
                    } else {
                        name.clone()
                    }
                });
                writeln!(self.out, "{}", join(fields, separator))
            }
        }
    }

    fn write_rows(&mut self, values: &[f64]) -> io::Result<()> {
        let mut digits = zmij::Buffer::new();
        for (index, &value) in values.iter().enumerate() {
            if self.format.is_text() {
                let after = if (index + 1) % self.width == 0 { "\n" } else { self.separator() };
                write!(self.out, "{}{after}", digits.format(value))?;
            } else {
                self.out.write_all(&value.to_le_bytes())?;
            }
        }
        Ok(())
    }
}
