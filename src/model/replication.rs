//! What a model's closure is given.

use super::observations::Observations;
use super::replications::key_of;
use crate::error::{Result, ensure, invalid};
use crate::internals::{Cursor, SourceInternals as _, map_in_place, vectorized};
use crate::sobol::Sobol;
use crate::{Bank, Columns, Cpu, Key, Source, Stream};
use std::ops::Range;

/// One run of a [`Model`](super::Model): its random numbers, and a place for what it observes.
///
/// ```
/// use leapstream::{Source, job::Runner, model::Model};
///
/// let dice = Model::new(Source::default(), 1000, ["gap"], |run| {
///     let [mut mine, mut yours] = run.substreams()?;
///     Ok([(mine.next_f64() - yours.next_f64()).abs()])
/// });
/// assert!((Runner::new().run(&dice)?.result.mean("gap")?.estimate - 1.0 / 3.0).abs() < 0.03);
/// # Ok::<(), leapstream::Error>(())
/// ```
pub struct Replication<'a> {
    pub(super) streams: &'a Cursor,
    /// Whether this is the second run of an antithetic pair.
    pub(super) mirrored: bool,
    pub(super) observations: Observations<'a>,
}

impl Replication<'_> {
    /// Which replication this is, from 0. Both runs of an antithetic pair have the same number.
    pub fn index(&self) -> u64 {
        self.streams.current()
    }

    /// The replication's substream `number`, from its start. Asking again gives the same numbers,
    /// which is how a second design gets common random numbers.
    ///
    /// # Errors
    ///
    /// If the generator has too few substreams.
    pub fn substream(&self, number: u64) -> Result<Stream> {
        self.streams.check_substream(number)?;
        Ok(self.streams.open(number, self.mirrored))
    }

    /// The replication's first `K` substreams, one for each source of randomness.
    ///
    /// # Errors
    ///
    /// If the generator has too few substreams.
    pub fn substreams<const K: usize>(&self) -> Result<[Stream; K]> {
        self.streams.check_substream(K.saturating_sub(1) as u64)?;
        Ok(std::array::from_fn(|number| self.streams.open(number as u64, self.mirrored)))
    }

    /// The address of the replication's substream 0. To give each agent a substream, open a bank or
    /// light streams on it with [`Columns::Substreams`].
    pub fn source(&self) -> Source {
        mirrored_if(self.mirrored, self.streams.source())
    }

    /// A key for the replication's agents. It differs between replications, and is mirrored in the second run of
    /// an antithetic pair.
    pub fn key(&self) -> Key {
        key_of(&self.source())
    }

    /// Records one of many values, such as each customer's delay, for the job's
    /// [quantiles](super::Model::quantiles) or [histogram](super::Model::histogram) of `name`. A name
    /// that has neither, or a value that is not finite, ends the job with an error.
    #[inline]
    pub fn observe(&mut self, name: &str, value: f64) {
        self.observations.observe(self.streams.current(), name, value);
    }
}

/// What [`Block::fill_sobol`] gives.
pub(super) enum Points {
    /// A randomisation of the model's Sobol points, from this index on.
    Sobol { sobol: Sobol, first: u64 },
    /// One point, at which the job looks for a jump.
    Probed(Vec<f64>),
}

/// Some successive runs of a [`Model`](super::Model), which its closure advances side by side.
/// [`Model::in_blocks`](super::Model::in_blocks) has an example.
pub struct Block<'a> {
    /// They stand at the block's first replication.
    pub(super) streams: &'a Cursor,
    pub(super) width: usize,
    pub(super) points: Option<&'a Points>,
    pub(super) cpu: Cpu,
    pub(super) mirrored: bool,
    pub(super) observations: Observations<'a>,
}

impl Block<'_> {
    /// How many replications the block has. The last block of a job, or of a shard, may have fewer
    /// than the others.
    pub fn width(&self) -> usize {
        self.width
    }

    /// Which replications they are.
    pub fn indices(&self) -> Range<u64> {
        self.streams.current()..self.streams.current() + self.width as u64
    }

    /// Substream `number` of every replication, as a bank with a column for each.
    ///
    /// # Errors
    ///
    /// If the generator has too few substreams.
    pub fn substream(&self, number: u64) -> Result<Bank> {
        let source = mirrored_if(self.mirrored, self.streams.source()).shifted(0, number, 0)?;
        Ok(source.bank(Columns::Streams(self.width as u64))?.on(self.cpu))
    }

    /// [`Replication::key`] for the replication in this column.
    ///
    /// # Errors
    ///
    /// If the block has no such column.
    pub fn key(&self, column: usize) -> Result<Key> {
        ensure!(column < self.width, "a block of {} has no column {column}", self.width);
        let first = mirrored_if(self.mirrored, self.streams.source());
        Ok(key_of(&first.shifted(column as u64, 0, 0)?))
    }

    /// Writes coordinates of the replications' [Sobol points](super::Model::sobol), from coordinate
    /// `first` on. Each fills a row of `out`, with a value for each replication.
    ///
    /// # Errors
    ///
    /// If the model has no Sobol points or too few dimensions, or `out` does not hold whole rows.
    pub fn fill_sobol(&self, first: usize, out: &mut [f64]) -> Result<()> {
        let points = self
            .points
            .ok_or_else(|| invalid!("the model has no Sobol points; use Model::sobol"))?;
        ensure!(
            out.len().is_multiple_of(self.width),
            "{} values are not whole rows of {} replications",
            out.len(),
            self.width
        );
        for (row, values) in out.chunks_mut(self.width).enumerate() {
            let coordinate = first.saturating_add(row);
            match points {
                Points::Sobol { sobol, first } => {
                    sobol.fill_coordinate(coordinate, *first, values)?
                }
                Points::Probed(point) => {
                    values.fill(point.get(coordinate).copied().unwrap_or(f64::NAN))
                }
            }
        }
        if self.mirrored {
            vectorized!(self.cpu, map_in_place(out, |u| 1.0 - u));
        }
        Ok(())
    }

    /// Runs a loop of yours in SIMD lanes, as [`Cpu::vectorize`] does. Mark the closure, and what it
    /// calls, `#[inline(always)]`.
    #[inline(always)]
    pub fn vectorize<R>(&self, work: impl FnOnce() -> R) -> R {
        self.cpu.vectorize(work)
    }

    /// [`Replication::observe`] for the replication in this column.
    #[inline]
    pub fn observe(&mut self, name: &str, column: usize, value: f64) {
        if column < self.width {
            self.observations.observe(self.streams.current() + column as u64, name, value);
        } else {
            self.observations.fail(invalid!("a block of {} has no column {column}", self.width));
        }
    }
}

fn mirrored_if(mirrored: bool, source: Source) -> Source {
    let antithetic = source.is_antithetic() != mirrored;
    source.antithetic(antithetic)
}

impl std::fmt::Debug for Replication<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Replication({})", self.index())
    }
}

impl std::fmt::Debug for Block<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Block({:?})", self.indices())
    }
}
