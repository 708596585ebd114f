//! Writing values as text, CSV, binary or npy, in constant memory.
//!
//! ```
//! use leapstream::generate::{Format, Generate, ValueType};
//! use leapstream::{Source, job::Runner};
//!
//! let source = Source::new("lcg:a=5,c=3,m=16".parse()?).seed(7);
//! let mut text = Vec::new();
//! Generate::new(source, 3).values(ValueType::Raw).write(&Runner::new(), Format::Text, &mut text)?;
//! assert_eq!(text, b"6\n1\n8\n");
//! # Ok::<(), leapstream::Error>(())
//! ```

#[cfg(feature = "gpu")]
mod device_rows;
mod digest;
mod encode;
mod progress;
pub(crate) mod row_batches;
mod row_source;
mod rows;
mod sobol_points;
pub(crate) mod value_kind;
mod writer;

pub use encode::Format;
pub(crate) use encode::npy_header;
pub use sobol_points::SobolPoints;
pub use value_kind::ValueType;

use crate::error::{Result, ensure};
use crate::internals::{ColumnsInternals as _, SourceInternals as _};
use crate::job::keyed_address::KeyedAddress;
use crate::job::report::Report;
use crate::job::{Backend, Outline, Runner, Shard, Tally, check_count};
use crate::setting::COUNT;
use crate::{Columns, Distribution, Source, sampler};
use row_batches::RowBatches;
use rows::{RowPlan, RowShape};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::io::Write;
use value_kind::ValueKind;
use writer::Writer;

/// The job of writing values: `n` rows of one column, or of a bank.
///
/// ```
/// use leapstream::generate::{Format, Generate};
/// use leapstream::{Columns, Distribution, Source, job::Runner};
///
/// // Three rows, each with a normal variate from four streams.
/// let job = Generate::new(Source::default(), 3)
///     .variates(Distribution::normal(0.0, 1.0)?)
///     .columns(Columns::Streams(4));
/// let mut bytes = Vec::new();
/// let report = job.report(&Runner::new(), Format::Binary, &mut bytes)?;
/// assert_eq!(bytes.len(), 3 * 4 * 8);
/// assert_eq!(report.result.dtype, "<f8");
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Generate {
    #[serde(flatten)]
    source: Source,
    n: Option<u64>,
    columns: Option<Columns>,
    #[serde(rename = "as")]
    values: ValueType,
    dist: Option<Distribution>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    tabulated: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    keyed: Option<KeyedAddress>,
    #[serde(skip)]
    shard: Option<Shard>,
    /// The draws that a value took when values were skipped.
    #[serde(skip)]
    skipped_by: Option<u32>,
}

/// A record of what was written, which does not depend on the format. [`Generate`] has an example.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Generated {
    /// The rows.
    pub n: u64,
    /// The values in a row.
    pub columns: u64,
    /// The type of a value, as NumPy names it.
    pub dtype: String,
    /// The CRC-32 of the values in binary.
    pub crc32: String,
    /// The values, where there are at most 1,000. Unsigned 64-bit ones are strings.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub values: Option<Vec<Value>>,
}

impl Generate {
    pub(crate) const KIND: &str = "generate";

    /// `n` f64 uniforms.
    pub fn new(source: Source, n: u64) -> Self {
        Self { n: Some(n), ..Self::endless(source) }
    }

    /// f64 uniforms until the writer fails, or a [keyed](Self::keyed) job has used up its step.
    pub fn endless(source: Source) -> Self {
        Self {
            source,
            n: None,
            columns: None,
            values: ValueType::F64,
            dist: None,
            tabulated: false,
            keyed: None,
            shard: None,
            skipped_by: None,
        }
    }

    /// Chooses the type of the values.
    pub fn values(self, values: ValueType) -> Self {
        Self { values, ..self }
    }

    /// Gives variates in place of uniforms: f32 or f64 as chosen, and `i64` for whole numbers.
    pub fn variates(self, distribution: Distribution) -> Self {
        Self { dist: Some(distribution), ..self }
    }

    /// Takes f64 variates from a table, as [`Sampler::tabulated`](crate::Sampler::tabulated) does.
    pub fn tabulated(self) -> Self {
        Self { tabulated: true, ..self }
    }

    /// Gives each row a value from every column of a bank.
    pub fn columns(self, columns: Columns) -> Self {
        Self { columns: Some(columns), ..self }
    }

    /// Moves from the seed to the draws of an id at a step, under the [key](crate::Key) that the labels lead to.
    /// A label of digits alone is a number. The report records them all. Call it before [`Self::skip`].
    ///
    /// # Errors
    ///
    /// If the generator is not `philox4x32`, or the source has a state or an address.
    pub fn keyed(self, labels: &[&str], id: u64, step: u32) -> Result<Self> {
        let (address, source) = KeyedAddress::new(&self.source, labels, id, step)?;
        Ok(Self { source, keyed: Some(address), ..self })
    }

    /// Writes one part of the rows. The parts concatenate to the whole, in every format.
    pub fn shard(self, shard: Shard) -> Self {
        Self { shard: Some(shard), ..self }
    }

    /// Passes over this many values of each column. Call it once the type and the distribution are
    /// chosen, because they decide how many draws a value takes.
    ///
    /// # Errors
    ///
    /// Fails if the type does not suit the distribution, or the offset would be too large.
    pub fn skip(self, values: u128) -> Result<Self> {
        if values == 0 {
            return Ok(self);
        }
        let each = self.kind()?.draws_each(&self.source);
        let source = self.source.shifted(0, 0, values.saturating_mul(each.into()))?;
        Ok(Self { source, skipped_by: Some(each), ..self })
    }

    /// Writes the values.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`](crate::Error::Invalid) if the settings do not suit each other or the back
    /// end: direct f64 variates on a GPU, say, or npy without a number of values. Other errors if
    /// the writer or the device fails, or the runner is asked to stop.
    pub fn write(
        &self,
        runner: &Runner,
        format: Format,
        out: &mut (impl Write + Send),
    ) -> Result<()> {
        Writer { runner, format, out }.write(&self.plan()?)
    }

    /// Writes the values, and returns a report from which they can be made again and checked.
    ///
    /// # Errors
    ///
    /// Fails where [`Self::write`] does, and for an endless job.
    pub fn report(
        &self,
        runner: &Runner,
        format: Format,
        out: &mut (impl Write + Send),
    ) -> Result<Report<Generated>> {
        Writer { runner, format, out }.report(&self.plan()?, Self::KIND, self)
    }

    fn columns_or_one(&self) -> Columns {
        self.columns.unwrap_or(Columns::ONE)
    }

    fn kind(&self) -> Result<ValueKind> {
        let kind = ValueKind::new(self.values, self.dist.as_ref(), self.tabulated)?;
        ensure!(
            self.skipped_by.is_none_or(|each| each == kind.draws_each(&self.source)),
            "choose the type and the distribution before skipping values"
        );
        Ok(kind)
    }

    fn plan(&self) -> Result<GeneratePlan<'_>> {
        let source = self.source.with_carry(self.keyed.is_some());
        Ok(GeneratePlan { job: self, source, kind: self.kind()? })
    }
}

struct GeneratePlan<'a> {
    job: &'a Generate,
    source: Source,
    kind: ValueKind,
}

impl GeneratePlan<'_> {
    fn draws_of(&self, rows: u64) -> u128 {
        u128::from(rows) * u128::from(self.kind.draws_each(&self.source))
    }
}

impl RowPlan for GeneratePlan<'_> {
    fn shape(&self) -> RowShape {
        let Generate { n, shard, columns, ref source, .. } = *self.job;
        let width = self.job.columns_or_one().count();
        RowShape {
            n,
            shard,
            width,
            element: self.kind.element(source),
            is_matrix: columns.is_some(),
        }
    }

    fn outline(&self) -> Result<Outline> {
        let Generate { n, shard, .. } = *self.job;
        let source = &self.source;
        let columns = self.job.columns_or_one();
        let known_rows = n.unwrap_or(0);
        check_count("n", known_rows, 0)?;
        ensure!(n.is_some() || shard.is_none(), "shards need a number of values ({COUNT})");
        columns.check_size(source)?;
        self.check_reach(known_rows)?;
        let outline = Outline::new(n.unwrap_or(u64::MAX), Tally::default());
        let outline = outline.drawing(source, columns, self.draws_of(known_rows))?;
        if shard.is_some() {
            outline.check_divisible("shards")?;
        }
        Ok(outline)
    }

    fn batches(&self, backend: &Backend) -> Result<RowBatches> {
        let shape = self.shape();
        let source = self.source.shifted(0, 0, self.draws_of(shape.rows().start))?;
        RowBatches::new(backend, &source, self.job.columns_or_one(), &self.kind, shape.row_count())
    }

    /// A keyed job must stay inside its step.
    fn check_reach(&self, rows: u64) -> Result<()> {
        let Some(keyed) = &self.job.keyed else { return Ok(()) };
        keyed.check_reach(&self.source, self.draws_of(rows))
    }

    fn warnings_after(&self, rows: u64) -> Result<Vec<String>> {
        self.source.warnings(self.job.columns_or_one(), self.draws_of(rows))
    }

    fn final_warning(&self) -> Option<String> {
        let ValueKind::Double(sampler) = &self.kind else { return None };
        sampler::fallback_warning(sampler, self.job.dist.as_ref()?)
    }
}
