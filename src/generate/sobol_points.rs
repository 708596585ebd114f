//! Writing Sobol points.

#[cfg(feature = "gpu")]
use super::device_rows::DeviceRows;
use super::digest::Digest;
use super::encode::{Encoder, Format};
use super::row_batches::{BatchShares, RowBatches};
use super::row_source::RowSource;
use super::value_kind::Element;
use super::writer::Writer;
use super::{Generated, description, rows_of};
use crate::error::{Result, ensure};
#[cfg(feature = "gpu")]
use crate::gpu::{DeviceSobol, Output};
use crate::job::{Backend, Event, Outline, Report, Runner, Shard, Tally};
use crate::parallel;
use crate::sobol::Sobol;
use crate::stream::Source;
use serde::{Deserialize, Serialize};
use std::io::Write;

const VALUE_BYTES: usize = size_of::<f64>();

/// The job of writing [`Sobol`] points as f64, a row for each. They have the same bits on every back
/// end, the GPU included.
///
/// ```
/// use leapstream::generate::{Format, SobolPoints};
/// use leapstream::{Source, job::Runner};
///
/// let mut text = Vec::new();
/// let job = SobolPoints::new(Source::default(), 2, 3).unscrambled().skip(1);
/// job.write(&Runner::new(), Format::Csv, &mut text)?;
/// assert_eq!(text, b"0.5,0.5\n0.75,0.25\n0.25,0.75\n");
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SobolPoints {
    #[serde(flatten)]
    source: Source,
    dim: usize,
    n: u64,
    skip: u64,
    scrambled: bool,
    #[serde(skip)]
    shard: Option<Shard>,
}

impl SobolPoints {
    pub(crate) const KIND: &str = "sobol";

    /// The first `n` points of [`Sobol::new`].
    pub fn new(source: Source, dimensions: usize, n: u64) -> Self {
        Self { source, dim: dimensions, n, skip: 0, scrambled: true, shard: None }
    }

    /// Gives the points of [`Sobol::unscrambled`], which do not depend on the source.
    pub fn unscrambled(self) -> Self {
        Self { scrambled: false, ..self }
    }

    /// Starts at the point of this index.
    pub fn skip(self, points: u64) -> Self {
        Self { skip: points, ..self }
    }

    /// Writes one part of the rows. The parts concatenate to the whole, in every format.
    pub fn shard(self, shard: Shard) -> Self {
        Self { shard: Some(shard), ..self }
    }

    /// Writes the points.
    ///
    /// # Errors
    ///
    /// If there are no such points, the writer or the device fails, or the runner is asked to stop.
    pub fn write(
        &self,
        runner: &Runner,
        format: Format,
        out: &mut (impl Write + Send),
    ) -> Result<()> {
        self.run(runner, format, out, None).map(drop)
    }

    /// Writes the points, and returns a report from which they can be made again and checked.
    ///
    /// # Errors
    ///
    /// As for [`Self::write`].
    pub fn report(
        &self,
        runner: &Runner,
        format: Format,
        out: &mut (impl Write + Send),
    ) -> Result<Report<Generated>> {
        let mut digest = Digest::new(self.row_count().saturating_mul(self.dim as u64));
        let written = self.run(runner, format, out, Some(&mut digest))?;
        Ok(written.map(|()| digest.finish(self.row_count(), self.dim as u64, Element::F64)))
    }

    fn row_count(&self) -> u64 {
        let rows = rows_of(self.n, self.shard);
        rows.end - rows.start
    }

    fn run(
        &self,
        runner: &Runner,
        format: Format,
        out: &mut (dyn Write + Send),
        digest: Option<&mut Digest>,
    ) -> Result<Report<()>> {
        ensure!(
            runner.checkpoint.is_none(),
            "Sobol points keep no checkpoint; skipping resumes at any"
        );
        Sobol::check_points(self.skip, self.n)?;
        let sobol = if self.scrambled {
            Sobol::new(&self.source, self.dim)?
        } else {
            Sobol::unscrambled(self.dim)?
        };
        let encoder = Encoder { format, element: Element::F64, width: self.dim };
        let header = encoder.header(Some(self.n), true)?;
        let writer = Writer { runner, encoder, header, shard: self.shard, digest, out };

        let session = runner.begin(&Outline::new(self.n, Tally::default()))?;
        let mut rows_done = 0;
        let advance = &mut |rows| {
            rows_done += rows;
            runner.emit(Event::Progress(rows_done as f64 / self.row_count() as f64));
            Ok(())
        };
        session.install(|| writer.write_all(self.batches(&session.backend, sobol)?, advance))?;
        Ok(session.report(description(Self::KIND, self, self.shard)?, ()))
    }

    fn batches(&self, backend: &Backend, sobol: Sobol) -> Result<RowBatches> {
        let first = self.skip + rows_of(self.n, self.shard).start;
        let rows = self.row_count();
        let width = self.dim as u64;
        let row_bytes = width * VALUE_BYTES as u64;
        let source: Box<dyn RowSource> = match backend {
            Backend::Cpu(cpu) => Box::new(CpuPoints {
                sobol: sobol.on(*cpu),
                first,
                shares: BatchShares::new(rows, row_bytes),
            }),
            #[cfg(feature = "gpu")]
            Backend::Gpu(gpu) => {
                let points = DeviceSobol::new(gpu, &sobol, &Output::F64)?;
                let mut next = first;
                let fill = Box::new(move |buffer: &_, rows| {
                    next += rows;
                    points.fill(next - rows, buffer, rows)
                });
                Box::new(DeviceRows::new(gpu, fill, width, row_bytes, rows)?)
            }
        };
        Ok(RowBatches::of(source, width, VALUE_BYTES, rows))
    }
}

struct CpuPoints {
    sobol: Sobol,
    /// The index of the point in row 0.
    first: u64,
    shares: BatchShares,
}

impl RowSource for CpuPoints {
    fn rows_in_batch(&self) -> u64 {
        self.shares.threads as u64 * self.shares.rows
    }

    fn fill(&mut self, first_row: u64, out: &mut [u8]) -> Result<()> {
        let share_len = self.shares.rows as usize * self.sobol.dimensions();
        let shares = bytemuck::cast_slice_mut(out).chunks_mut(share_len);
        parallel::try_for_each(shares.enumerate(), |(index, out)| {
            self.sobol.fill(self.first + first_row + index as u64 * self.shares.rows, out)
        })
    }
}
