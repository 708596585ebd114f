//! Writing Sobol points.

use super::Generated;
#[cfg(feature = "gpu")]
use super::device_rows::DeviceRows;
use super::encode::Format;
use super::row_batches::{BatchShares, RowBatches};
use super::row_source::RowSource;
use super::rows::{RowPlan, RowShape};
use super::value_kind::Element;
use super::writer::Writer;
use crate::Source;
use crate::error::Result;
#[cfg(feature = "gpu")]
use crate::gpu::{DeviceSobol, Output};
use crate::internals::parallel;
use crate::job::{Backend, Outline, Report, Runner, Shard, Tally};
use crate::sobol::Sobol;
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
        Writer { runner, format, out }.write(self)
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
        Writer { runner, format, out }.report(self, Self::KIND, self)
    }

    fn sobol(&self) -> Result<Sobol> {
        if self.scrambled {
            Sobol::new(&self.source, self.dim)
        } else {
            Sobol::unscrambled(self.dim)
        }
    }
}

impl RowPlan for SobolPoints {
    fn shape(&self) -> RowShape {
        let width = self.dim as u64;
        RowShape {
            n: Some(self.n),
            shard: self.shard,
            width,
            element: Element::F64,
            is_matrix: true,
        }
    }

    fn outline(&self) -> Result<Outline> {
        Sobol::check_points(self.skip, self.n)?;
        Ok(Outline::new(self.n, Tally::default()))
    }

    fn batches(&self, backend: &Backend) -> Result<RowBatches> {
        let sobol = self.sobol()?;
        let first = self.skip + self.shape().rows().start;
        let rows = self.shape().row_count();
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
