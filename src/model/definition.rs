//! A model, and the settings of its job.

use super::layout::{Difference, Histogram, Settings};
use super::replication::{Block, Replication};
use crate::{Columns, Source, Stream};
use serde::Serialize;
use std::fmt::Debug;
use std::ops::Range;
use std::sync::Arc;

/// A block of this many replications keeps a few dozen values of each in the first-level cache.
const DEFAULT_BLOCK_LEN: usize = 128;

/// What a model's closure returns. Any error can be passed up with `?`, and ends the job.
pub type ModelResult<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

type RunOne<'a> = dyn Fn(&mut Replication, &mut [f64]) -> ModelResult<()> + Send + Sync + 'a;
type RunBlock<'a> = dyn Fn(&mut Block) -> ModelResult<Vec<Vec<f64>>> + Send + Sync + 'a;
type RunOnStream<'a> = dyn Fn(&mut Stream, &mut [f64]) + Send + Sync + 'a;

#[derive(Clone)]
pub(super) enum Closure<'a> {
    One(Arc<RunOne<'a>>),
    Block(Arc<RunBlock<'a>>),
    /// That of a [`Simulation`](crate::montecarlo::Simulation), whose replication may be a mere substream.
    OnStream {
        run: Arc<RunOnStream<'a>>,
        takes_substream: bool,
    },
}

impl Closure<'_> {
    /// Where so many replications draw.
    pub fn columns(&self, replications: u64) -> Columns {
        match self {
            Self::OnStream { takes_substream: true, .. } => Columns::Substreams(replications),
            _ => Columns::Streams(replications),
        }
    }
}

/// The job of running a model many times. The [module's page](super) has an example.
///
/// Replication r gets the r-th stream from that of the source, and each source of randomness in it
/// should take a substream. Two designs that read the same substreams then see common random numbers.
///
/// A [`Runner`](crate::job::Runner) checks the settings when it runs the job. It refuses a name that
/// is unknown or repeated, a number outside the limits stated here, a value that is not finite, and
/// the GPU.
#[derive(Serialize)]
pub struct Model<'a> {
    #[serde(flatten)]
    pub(super) settings: Settings,
    #[serde(skip)]
    pub(super) closure: Closure<'a>,
    #[serde(skip)]
    pub(super) block_len: usize,
    #[serde(skip)]
    pub(super) fingerprinted: bool,
}

impl<'a> Model<'a> {
    /// A job of `n` replications, at least 2. `model` simulates one, and returns a value for each of
    /// the 1 to 64 `names`. The job estimates the mean of each.
    pub fn new<const N: usize>(
        source: Source,
        n: u64,
        names: [&str; N],
        model: impl Fn(&mut Replication) -> ModelResult<[f64; N]> + Send + Sync + 'a,
    ) -> Self {
        let run = move |replication: &mut Replication, out: &mut [f64]| {
            out.copy_from_slice(&model(replication)?);
            Ok(())
        };
        Self::of_closure(source, n, &names, Closure::One(Arc::new(run)))
    }

    /// A job whose `model` simulates a whole [`Block`] of replications side by side, so that its
    /// loops run in SIMD lanes. For each name it returns the values of all the block's replications.
    ///
    /// Column j of a block's banks has the numbers that [`Self::new`] would give that replication.
    /// The result does not depend on the blocks, as long as the model keeps its columns apart.
    ///
    /// ```
    /// use leapstream::{Source, job::Runner, model::Model, portable, varying::Fill};
    ///
    /// let growth = Model::in_blocks(Source::default(), 10_000, ["factor"], |block| {
    ///     let mut factors = vec![0.0; block.width()];
    ///     block.substream(0)?.fill_normal(-0.02, 0.2, &mut factors)?;
    ///     portable::exp_all(&mut factors);
    ///     Ok([factors])
    /// });
    /// let mean = Runner::new().run(&growth)?.result.mean("factor")?;
    /// assert!((mean.estimate - 1.0).abs() < 4.0 * mean.std_error);
    /// # Ok::<(), leapstream::Error>(())
    /// ```
    pub fn in_blocks<const N: usize>(
        source: Source,
        n: u64,
        names: [&str; N],
        model: impl Fn(&mut Block) -> ModelResult<[Vec<f64>; N]> + Send + Sync + 'a,
    ) -> Self {
        let run = move |block: &mut Block| Ok(model(block)?.into());
        Self::of_closure(source, n, &names, Closure::Block(Arc::new(run)))
    }

    pub(super) fn of_closure(source: Source, n: u64, names: &[&str], closure: Closure<'a>) -> Self {
        let settings = Settings::new(source, n, names);
        Self { settings, closure, block_len: DEFAULT_BLOCK_LEN, fingerprinted: true }
    }

    /// The same model, for a plan to own.
    pub(super) fn shared(&self) -> Self {
        Self { settings: self.settings.clone(), closure: self.closure.clone(), ..*self }
    }

    /// Adds a value called `name`: the `first` value less the `second`, in each replication. On
    /// common random numbers its interval is far narrower than those of the two values suggest.
    pub fn difference(mut self, name: &str, first: &str, second: &str) -> Self {
        let [name, first, second] = [name, first, second].map(str::to_owned);
        self.settings.differences.push(Difference { name, first, second });
        self
    }

    /// Estimates quantiles, at probabilities between 0 and 1. `name` is a value that the model
    /// returns, a difference, or else what the model passes to [`Replication::observe`]. Up to 64
    /// names may have quantiles or a histogram.
    pub fn quantiles(mut self, name: &str, probabilities: &[f64]) -> Self {
        self.settings.series_named(name).probabilities.extend(probabilities);
        self
    }

    /// Counts a value in 1 to 10,000 equal bins over a range. `name` is as for [`Self::quantiles`].
    pub fn histogram(mut self, name: &str, range: Range<f64>, bins: usize) -> Self {
        let histogram = Histogram { from: range.start, to: range.end, bins };
        self.settings.series_named(name).histogram = Some(histogram);
        self
    }

    /// Runs each stream twice, the second time with every uniform u turned into 1 - u, and takes the
    /// pair's mean as one observation. `n` counts both runs, and is rounded up to whole pairs.
    pub fn antithetic(mut self) -> Self {
        self.settings.antithetic_pairs = true;
        self
    }

    /// Gives each replication a scrambled [`Sobol`](crate::Sobol) point of this many dimensions, which
    /// the closure of [`Self::in_blocks`] reads with [`Block::fill_sobol`]. Where the model's values
    /// vary smoothly with the point, their means converge far sooner.
    ///
    /// `n` is split among 16 [randomisations](Self::randomisations), whose spread gives the intervals.
    /// It should be a power of two, and a target error doubles it. Substreams stay random, for whatever
    /// the points do not cover.
    ///
    /// ```
    /// use leapstream::{Source, job::Runner, model::Model};
    ///
    /// let area = Model::in_blocks(Source::default(), 1 << 14, ["area"], |block| {
    ///     let mut sides = vec![0.0; 2 * block.width()];
    ///     block.fill_sobol(0, &mut sides)?;
    ///     let (widths, heights) = sides.split_at(block.width());
    ///     Ok([widths.iter().zip(heights).map(|(x, y)| x * y).collect()])
    /// })
    /// .sobol(2);
    /// assert!(Runner::new().run(&area)?.result.mean("area")?.std_error < 2e-5);
    /// # Ok::<(), leapstream::Error>(())
    /// ```
    pub fn sobol(mut self, dimensions: usize) -> Self {
        self.settings.sobol_dimensions = Some(dimensions);
        self
    }

    /// Splits [Sobol points](Self::sobol) among this many independent randomisations, from 2 to 1,024.
    pub fn randomisations(mut self, count: u32) -> Self {
        self.settings.randomisations = Some(count);
        self
    }

    /// Makes a returned value a control variate whose mean is `known`. The other means are corrected
    /// by how far its sample mean is off. A known mean that the samples refute is an error.
    pub fn control(mut self, name: &str, known: f64) -> Self {
        self.settings.controls.push((name.to_owned(), known));
        self
    }

    /// Stops once the mean called `name` has at most this standard error, or else at `n`. With
    /// several targets, all must be met.
    ///
    /// The error is checked each time the sample has grown by an eighth, from 100 observations on.
    /// Those counts are fixed, so every machine stops at the same one. Such a job cannot be sharded.
    pub fn target_error(mut self, name: &str, std_error: f64) -> Self {
        self.settings.target_errors.push((name.to_owned(), std_error));
        self
    }

    /// Lets a stop at the [target](Self::target_error) stand only if the first `runs` replications, up to `n`,
    /// bear it out. Use it where a rare replication gives a huge value: one that comes five times
    /// in `runs` is then seldom missed.
    pub fn confirm_stop(mut self, runs: u64) -> Self {
        self.settings.confirming_runs = Some(runs);
        self
    }

    /// Sets the level of the intervals, which is 0.95 by default.
    pub fn confidence(mut self, confidence: f64) -> Self {
        self.settings.confidence = confidence;
        self
    }

    /// Records a setting that the closure captures. It then stands in the report, and a part or a
    /// checkpoint with another value is refused.
    pub fn parameter(mut self, name: &str, value: impl Debug) -> Self {
        self.settings.parameters.set(name, value);
        self
    }

    /// Sets the most replications of a block, from 1 to 65,536. The default is 128. It changes speed
    /// alone.
    pub fn block_len(self, block_len: usize) -> Self {
        Self { block_len, ..self }
    }

    /// Leaves the fingerprint out of parts and checkpoints.
    ///
    /// To tell one closure from another, each shard, merge and checkpointed run first repeats the
    /// job's first replications, for about a tenth of a second but at least one. If one is too expensive,
    /// turn this off and record every setting with [`Self::parameter`].
    pub fn without_fingerprint(self) -> Self {
        Self { fingerprinted: false, ..self }
    }
}

impl Debug for Model<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Model({})", serde_json::json!(self))
    }
}
