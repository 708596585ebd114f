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
mod sobol_points;
pub(crate) mod value_kind;
mod writer;

pub use encode::Format;
pub(crate) use encode::npy_header;
pub use sobol_points::SobolPoints;
pub use value_kind::ValueType;

use crate::error::{Result, ensure};
use crate::job::report::{Report, describe};
use crate::job::{Backend, Outline, Runner, Shard, Tally, check_count};
use crate::setting::{COUNT, SKIP};
use crate::stream::{Columns, KeyedAddress, Source};
use crate::variate::Distribution;
use digest::Digest;
use encode::Encoder;
use progress::ProgressTeller;
use row_batches::RowBatches;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::io::Write;
use std::ops::Range;
use value_kind::{Element, ValueKind};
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
        self.run(runner, format, out, None).map(drop)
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
        ensure!(self.n.is_some(), "a report needs a number of values ({COUNT})");
        let width = self.columns_or_one().count();
        let mut digest = Digest::new(self.row_count().saturating_mul(width));
        let mut written = self.run(runner, format, out, Some(&mut digest))?;
        written.job = description(Self::KIND, self, self.shard)?;
        Ok(written.map(|element| digest.finish(self.row_count(), width, element)))
    }

    fn columns_or_one(&self) -> Columns {
        self.columns.unwrap_or(Columns::ONE)
    }

    /// The rows of the whole job, or of its shard.
    fn rows(&self) -> Range<u64> {
        rows_of(self.n.unwrap_or(u64::MAX), self.shard)
    }

    fn row_count(&self) -> u64 {
        let rows = self.rows();
        rows.end - rows.start
    }

    fn kind(&self) -> Result<ValueKind> {
        let kind = ValueKind::new(self.values, self.dist.as_ref(), self.tabulated)?;
        ensure!(
            self.skipped_by.is_none_or(|each| each == kind.draws_each(&self.source)),
            "choose the type and the distribution before skipping values"
        );
        Ok(kind)
    }

    fn check_within_step(&self, draws: u128) -> Result<()> {
        self.keyed.as_ref().map_or(Ok(()), |keyed| keyed.check_reach(&self.source, draws))
    }

    fn outline(&self, kind: &ValueKind) -> Result<Outline> {
        let columns = self.columns_or_one();
        check_count("n", self.n.unwrap_or(0), 0)?;
        ensure!(
            self.n.is_some() || self.shard.is_none(),
            "shards need a number of values ({COUNT})"
        );
        columns.check_size(&self.source)?;
        let draws = u128::from(self.n.unwrap_or(0)) * u128::from(kind.draws_each(&self.source));
        self.check_within_step(draws)?;
        let outline = Outline::new(self.n.unwrap_or(u64::MAX), Tally::default()).drawing(
            &self.source,
            columns,
            draws,
        )?;
        if self.shard.is_some() {
            outline.check_divisible("shards")?;
        }
        Ok(outline)
    }

    /// Checks the job and writes it. The report's result is the type of what was written, and its
    /// job is left blank.
    fn run(
        &self,
        runner: &Runner,
        format: Format,
        out: &mut (dyn Write + Send),
        digest: Option<&mut Digest>,
    ) -> Result<Report<Element>> {
        ensure!(
            runner.checkpoint.is_none(),
            "generate keeps no checkpoint; {SKIP} resumes at any value"
        );
        let kind = self.kind()?;
        let outline = self.outline(&kind)?;
        let element = kind.element(&self.source);
        let encoder = Encoder { format, element, width: self.columns_or_one().count() as usize };
        let header = encoder.header(self.n, self.columns.is_some())?;
        let writer = Writer { runner, encoder, header, shard: self.shard, digest, out };

        let mut session = runner.begin(&outline)?;
        let mut progress = ProgressTeller::new(runner, self, kind.draws_each(&self.source));
        let advance = &mut |rows| progress.advance(rows);
        session.install(|| writer.write_all(self.batches(&session.backend, &kind)?, advance))?;

        if let (ValueKind::Double(sampler), Some(distribution)) = (&kind, &self.dist)
            && let Some(warning) = sampler.fallback_warning(distribution)
        {
            session.warn(warning);
        }
        Ok(session.report(Value::Null, element))
    }

    fn batches(&self, backend: &Backend, kind: &ValueKind) -> Result<RowBatches> {
        let draws_before =
            u128::from(self.rows().start) * u128::from(kind.draws_each(&self.source));
        let source = self.source.shifted(0, 0, draws_before)?;
        RowBatches::new(backend, &source, self.columns_or_one(), kind, self.row_count())
    }
}

fn rows_of(n: u64, shard: Option<Shard>) -> Range<u64> {
    shard.map_or(0..n, |shard| shard.of(0..n))
}

fn description(kind: &str, job: &impl Serialize, shard: Option<Shard>) -> Result<Value> {
    let job = describe(kind, job)?;
    Ok(match shard {
        Some(shard) => shard.mark(job),
        None => job,
    })
}
