//! A model that draws from one stream, and estimates means alone.

use super::definition::{Closure, Model};
use super::plan::ModelPlan;
use crate::error::Result;
use crate::estimation::Estimates;
use crate::job::parameters::Parameters;
use crate::job::{Estimate, Job, Outline, Plan, Report, Runner, Sweep, Tally};
use crate::{Source, Stream};
use serde::Serialize;
use std::sync::Arc;

/// Calls `model` for `n` samples on every core, and estimates the mean of each value that it returns.
///
/// Sample i gets the source's i-th next substream and may draw from it as often as it likes, so the
/// result does not depend on the threads. The report also holds any warnings. [`Simulation`] is the
/// same as a [`Job`]. For several sources of randomness, or for more than means, use a
/// [`Model`](crate::model::Model).
///
/// ```
/// use leapstream::{Source, montecarlo::simulate};
///
/// // How many uniforms does it take for their sum to pass 1?
/// let found = simulate(&Source::default(), 100_000, |stream| {
///     let mut sum = 0.0;
///     let mut count = 0.0;
///     while sum <= 1.0 {
///         sum += stream.next_f64();
///         count += 1.0;
///     }
///     [count]
/// })?;
/// assert!((found.result.first.estimate - std::f64::consts::E).abs() < 0.01);
/// # Ok::<(), leapstream::Error>(())
/// ```
///
/// # Errors
///
/// If `n` is not from 2 to 2^53, the source has too few substreams, or the model does not return
/// from 1 to 64 finite values.
pub fn simulate<const N: usize>(
    source: &Source,
    n: u64,
    model: impl Fn(&mut Stream) -> [f64; N] + Sync,
) -> Result<Report<Estimates>> {
    Runner::new().run(&Simulation::new(source.clone(), n, model))
}

/// [`simulate`] as a job, for a [`Runner`] with threads, shards, ranks or a checkpoint.
///
/// ```
/// use leapstream::{Source, Stream, job::Runner, montecarlo::Simulation};
///
/// let gap = |stream: &mut Stream| [(stream.next_f64() - stream.next_f64()).abs()];
/// let job = Simulation::new(Source::default(), 10_000, gap).names(["gap"]);
/// let found = Runner::new().threads(2).run(&job)?.result;
/// assert!((found.first.estimate - 1.0 / 3.0).abs() < 0.02);
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Serialize)]
#[serde(bound = "")]
pub struct Simulation<F, const N: usize> {
    #[serde(flatten)]
    source: Source,
    n: u64,
    names: Vec<String>,
    confidence: f64,
    on_streams: bool,
    #[serde(skip_serializing_if = "Parameters::is_empty")]
    parameters: Parameters,
    #[serde(skip)]
    fingerprinted: bool,
    #[serde(skip)]
    model: F,
}

impl<F: Fn(&mut Stream) -> [f64; N] + Sync, const N: usize> Simulation<F, N> {
    /// Runs `model` on `n` substreams.
    pub fn new(source: Source, n: u64, model: F) -> Self {
        let names = (0..N).map(|index| format!("value {index}")).collect();
        Self {
            source,
            n,
            names,
            confidence: Estimate::DEFAULT_CONFIDENCE,
            on_streams: false,
            parameters: Parameters::default(),
            fingerprinted: true,
            model,
        }
    }

    /// Names the values.
    pub fn names(self, names: [&str; N]) -> Self {
        Self { names: names.map(str::to_owned).to_vec(), ..self }
    }

    /// Gives each sample a stream in place of a substream. The model may then move on to the next
    /// substream for each source of randomness.
    pub fn on_streams(self) -> Self {
        Self { on_streams: true, ..self }
    }

    /// Records a setting that the closure captures. It then stands in the report, and a part or a
    /// checkpoint with another value is refused.
    pub fn parameter(mut self, name: &str, value: impl std::fmt::Debug) -> Self {
        self.parameters.set(name, value);
        self
    }

    /// Leaves the fingerprint out of parts and checkpoints, as
    /// [`Model::without_fingerprint`](crate::model::Model::without_fingerprint) explains.
    pub fn without_fingerprint(self) -> Self {
        Self { fingerprinted: false, ..self }
    }

    /// Sets the level of the intervals.
    pub fn confidence(self, confidence: f64) -> Self {
        Self { confidence, ..self }
    }
}

impl<F, const N: usize> std::fmt::Debug for Simulation<F, N> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Simulation({})", serde_json::json!(self))
    }
}

impl<F: Fn(&mut Stream) -> [f64; N] + Sync, const N: usize> Job for Simulation<F, N> {
    const KIND: &'static str = "simulate";
    type Output = Estimates;

    fn plan(&self) -> Result<impl Plan<Output = Estimates>> {
        let closure = Closure::OnStream {
            run: Arc::new(|stream, out| out.copy_from_slice(&(self.model)(stream))),
            takes_substream: !self.on_streams,
        };
        let names: Vec<&str> = self.names.iter().map(String::as_str).collect();
        let model = Model::of_closure(self.source.clone(), self.n, &names, closure)
            .confidence(self.confidence);
        let model = Model { fingerprinted: self.fingerprinted, ..model };
        Ok(MeansOf(ModelPlan::new(model, None)?))
    }
}

/// A model's plan, whose result is its means alone.
struct MeansOf<P>(P);

impl<P: Plan<Output = super::Results>> Plan for MeansOf<P> {
    type Output = Estimates;

    fn outline(&self) -> Result<Outline> {
        self.0.outline()
    }

    fn prepare(&self, sweep: &Sweep) -> Result<()> {
        self.0.prepare(sweep)
    }

    fn advance(&self, sweep: &mut Sweep) -> Result<()> {
        self.0.advance(sweep)
    }

    fn finish(&self, tally: &Tally, warnings: &mut Vec<String>) -> Result<Estimates> {
        Ok(self.0.finish(tally, warnings)?.means)
    }
}
