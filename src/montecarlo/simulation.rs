//! A user's model, run once on each of many substreams.

use super::estimates::{Estimates, Evidence};
use crate::error::{Result, ensure, invalid};
use crate::job::{
    Backend, Estimate, Job, Outline, Plan, Report, Runner, Sweep, Tally, check_count,
};
use crate::stream::{Columns, Source, Stream};
use serde::Serialize;
use std::ops::Range;

/// Calls `model` for `n` samples on every core, and estimates the mean of each value that it returns.
///
/// Sample i gets the source's i-th next substream and may draw from it as often as it likes, so the
/// result does not depend on the threads. The report also holds any warnings. [`Simulation`] is the
/// same as a [`Job`].
///
/// ```
/// use leapstream::{Source, montecarlo::simulate};
///
/// // How many uniforms does it take for their sum to pass 1?
/// let found = simulate(&Source::default(), 100_000, |stream| {
///     let (mut sum, mut count) = (0.0, 0.0);
///     while sum <= 1.0 {
///         sum += stream.next_f64();
///         count += 1.0;
///     }
///     [count]
/// })?;
/// assert!((found.result.first.estimate - std::f64::consts::E).abs() < 0.01);
/// # Ok::<(), leapstream::Error>(())
/// ```
pub fn simulate<const N: usize>(
    source: &Source,
    n: u64,
    model: impl Fn(&mut Stream) -> [f64; N] + Sync,
) -> Result<Report<Estimates>> {
    Runner::new().run(&Simulation::new(source.clone(), n, model))
}

/// [`simulate`] as a job, for a [`Runner`] with threads, shards, ranks or a checkpoint.
#[derive(Clone, Serialize)]
#[serde(bound = "")]
pub struct Simulation<F, const N: usize> {
    #[serde(flatten)]
    source: Source,
    n: u64,
    names: Vec<String>,
    confidence: f64,
    on_streams: bool,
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
            model,
        }
    }

    /// Names the values. A report cannot hold the model, so the names are also what tells the parts
    /// and checkpoints of one model from those of another.
    pub fn names(self, names: [&str; N]) -> Self {
        Self { names: names.map(str::to_owned).to_vec(), ..self }
    }

    /// Gives each sample a stream in place of a substream. The model may then move on to the next
    /// substream for each source of randomness.
    pub fn on_streams(self) -> Self {
        Self { on_streams: true, ..self }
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
        ensure!((1..=64).contains(&N), "a model returns 1 to 64 values, not {N}");
        check_count("n", self.n, 2)?;
        Estimate::check_confidence(self.confidence)?;
        Ok(Samples(self))
    }
}

struct Samples<'a, F, const N: usize>(&'a Simulation<F, N>);

impl<F: Fn(&mut Stream) -> [f64; N] + Sync, const N: usize> Plan for Samples<'_, F, N> {
    type Output = Estimates;

    /// Count 0 is of the samples that left their substream.
    fn outline(&self) -> Result<Outline> {
        let Simulation { ref source, n, on_streams, .. } = *self.0;
        let columns = if on_streams { Columns::Streams(n) } else { Columns::Substreams(n) };
        Outline::new(n, Tally::new(1, &[N])).drawing(source, columns, 1)
    }

    fn advance(&self, sweep: &mut Sweep) -> Result<()> {
        let (Simulation { source, model, on_streams, .. }, cpu) = (self.0, sweep.cpu());
        ensure!(
            matches!(sweep.backend(), Backend::Cpu(_)),
            "a closure cannot run on the GPU; gpu::Include serves a kernel of your own"
        );
        let (_, first_substream, offset) = source.address();
        let length = u128::try_from(source.layout()?.substream.total()).unwrap_or(u128::MAX);
        let run = |samples: Range<u64>, tally: &mut Tally| {
            let open = |sample: u64| {
                let (streams, substreams) = if *on_streams { (sample, 0) } else { (0, sample) };
                source.shifted(streams, substreams, 0)?.open().map(|stream| stream.on(cpu))
            };
            let mut stream = open(samples.start)?;
            for sample in samples.clone() {
                tally.moments[0]
                    .add(&model(&mut stream))
                    .map_err(|error| invalid!("sample {sample}: {error}"))?;
                let strayed = !on_streams && stream.substream() != first_substream + sample;
                tally.counts[0] += u64::from(strayed || stream.offset() > length);
                if sample + 1 == samples.end {
                    break;
                } else if *on_streams || strayed {
                    stream = open(sample + 1)?;
                } else {
                    stream.next_substream()?;
                    stream.seek(offset)?;
                    stream.set_antithetic(source.is_antithetic());
                }
            }
            Ok(())
        };
        sweep.share(1, || Ok(&run))
    }

    fn finish(&self, tally: &Tally, warnings: &mut Vec<String>) -> Result<Estimates> {
        if tally.counts[0] > 0 {
            warnings.push(format!(
                "{} samples left their substream and repeat the numbers of another",
                tally.counts[0]
            ));
        }
        let moments = &tally.moments[0];
        Evidence {
            names: &self.0.names,
            known: &[],
            observations: moments,
            samples: moments,
            in_f32: false,
        }
        .estimates(self.0.confidence, warnings)
    }
}
