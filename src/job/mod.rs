//! A job is a range of indices and a tally that merges exactly.
//!
//! Threads, GPU dispatches, shards, MPI ranks and checkpoints are all the same step: cut the range,
//! run the parts, merge their tallies. So none of them can change a result.
//!
//! ```
//! use leapstream::job::Runner;
//! use leapstream::{Source, montecarlo::Pi};
//!
//! let job = Pi::new(Source::default().seed(7), 1_000_000);
//! let report = Runner::new().threads(2).run(&job)?;
//! assert_eq!(report.result, Runner::new().threads(1).run(&job)?.result);
//! # Ok::<(), leapstream::Error>(())
//! ```
//!
//! Implement [`Job`] and [`Plan`] to give a model of your own the same treatment. [`Job`] has a
//! whole example, and [`traffic`](crate::traffic) is a large one.

mod backend;
mod checkpoint;
mod chunks;
#[cfg(feature = "mpi")]
mod cluster;
mod estimate;
mod fingerprint;
pub(crate) mod keyed_address;
mod lane_sums;
mod merger;
pub(crate) mod moments;
mod outline;
mod output_file;
pub(crate) mod parameters;
pub(crate) mod report;
mod runner;
mod session;
mod shard;
pub(crate) mod sketch;
mod steady_state;
mod sweep;
mod tally;

pub use backend::Backend;
#[cfg(feature = "mpi")]
pub use cluster::Cluster;
pub use estimate::Estimate;
pub use merger::Merger;
pub use moments::Moments;
pub use outline::Outline;
pub use output_file::OutputFile;
pub use report::{Report, Run};
pub use runner::{Event, Runner};
pub use shard::{Part, Shard};
pub use steady_state::{SteadyEstimate, SteadyState};
pub use sweep::{Sweep, Worker};
pub use tally::Tally;

use crate::error::{Result, ensure};
use serde::Serialize;

/// A description of work. Its serialized form is the `job` of a report, and must hold all that the
/// result depends on.
///
/// This job estimates the chance that two dice show the same face. Throw i always takes draws 2i and
/// 2i + 1, so it does not matter who runs which throws.
///
/// ```
/// use leapstream::job::{Job, Outline, Plan, Runner, Sweep, Tally};
/// use leapstream::{Columns, Result, Source};
/// use std::ops::Range;
///
/// #[derive(serde::Serialize)]
/// struct Doubles {
///     source: Source,
///     throws: u64,
/// }
///
/// impl Job for Doubles {
///     const KIND: &'static str = "doubles";
///     type Output = f64;
///
///     fn plan(&self) -> Result<impl Plan<Output = f64>> {
///         Ok(DoublesPlan { job: self })
///     }
/// }
///
/// struct DoublesPlan<'a> {
///     job: &'a Doubles,
/// }
///
/// const HITS: usize = 0;
///
/// impl Plan for DoublesPlan<'_> {
///     type Output = f64;
///
///     fn outline(&self) -> Result<Outline> {
///         let draws = 2 * u128::from(self.job.throws);
///         let outline = Outline::new(self.job.throws, Tally::new(1, &[]));
///         outline.drawing(&self.job.source, Columns::ONE, draws)
///     }
///
///     fn advance(&self, sweep: &mut Sweep) -> Result<()> {
///         // Each thread makes one worker, which is then given ranges of 1,000 throws or more.
///         sweep.share(1000, || {
///             let mut stream = self.job.source.open()?;
///             let start = stream.offset();
///             Ok(move |throws: Range<u64>, tally: &mut Tally| -> Result<()> {
///                 stream.seek(start + 2 * u128::from(throws.start))?;
///                 for _ in throws {
///                     let mut words = [0u32; 2];
///                     stream.fill(&mut words[..]);
///                     let [first, second] = words.map(|word| (6 * u64::from(word)) >> 32);
///                     tally.counts[HITS] += u64::from(first == second);
///                 }
///                 Ok(())
///             })
///         })
///     }
///
///     fn finish(&self, tally: &Tally, _warnings: &mut Vec<String>) -> Result<f64> {
///         Ok(tally.counts[HITS] as f64 / self.job.throws as f64)
///     }
/// }
///
/// let job = Doubles { source: Source::default(), throws: 60_000 };
/// let chance = Runner::new().threads(2).run(&job)?.result;
/// assert!((chance - 1.0 / 6.0).abs() < 0.01);
/// assert_eq!(chance, Runner::new().threads(1).run(&job)?.result);
/// # Ok::<(), leapstream::Error>(())
/// ```
pub trait Job: Serialize {
    /// The name that reports give it.
    const KIND: &'static str;

    /// What it finds.
    type Output;

    /// Checks the settings and does the set-up that every part shares.
    ///
    /// # Errors
    ///
    /// If a setting is invalid.
    fn plan(&self) -> Result<impl Plan<Output = Self::Output>>;
}

/// A [`Job`] that is ready to run. The example there implements both traits.
///
/// A runner asks for the outline, calls [`advance`](Self::advance) until every index is in the tally,
/// and then calls [`finish`](Self::finish).
pub trait Plan: Sync {
    /// What it finds.
    type Output;

    /// Its size and its empty tally.
    ///
    /// # Errors
    ///
    /// If the job needs more draws or streams than its source has.
    fn outline(&self) -> Result<Outline>;

    /// Does the set-up that takes long, on the run's threads. A run calls it before it asks where to stop, also when it
    /// resumes from a checkpoint, and may call it again. By default there is none.
    ///
    /// # Errors
    ///
    /// If the set-up fails or is interrupted.
    fn prepare(&self, _sweep: &Sweep) -> Result<()> {
        Ok(())
    }

    /// Works on [`Sweep::remaining`] until that is done or [`Sweep::should_pause`]. What an index
    /// adds to the tally must depend on that index alone.
    ///
    /// # Errors
    ///
    /// If an index cannot be worked out, or the job cannot run on the sweep's back end.
    fn advance(&self, sweep: &mut Sweep) -> Result<()>;

    /// For a job that is [`Outline::staged`]: the index to run up to, given the tally of all before
    /// `done`. Returning `done` ends the job.
    fn next_stop(&self, _done: u64, _tally: &Tally) -> u64 {
        u64::MAX
    }

    /// The index that a job which would stop at `done` must first run up to, to check that it may.
    /// By default there is no such check.
    fn confirming_stop(&self, done: u64) -> u64 {
        done
    }

    /// Whether the `larger` tally, up to the [confirming stop](Self::confirming_stop), agrees with
    /// the `early` one. If it does, the job ends with the early tally. If not, it goes on from the
    /// larger.
    fn is_borne_out(&self, _early: &Tally, _larger: &Tally) -> bool {
        true
    }

    /// The result, from the tally of the whole range.
    ///
    /// # Errors
    ///
    /// If the tally gives no valid result.
    fn finish(&self, tally: &Tally, warnings: &mut Vec<String>) -> Result<Self::Output>;
}

/// What a session needs of a [`Plan`], without its type of output. So sessions are compiled once for all jobs.
pub(crate) trait Stages: Sync {
    fn prepare(&self, sweep: &Sweep) -> Result<()>;

    fn advance(&self, sweep: &mut Sweep) -> Result<()>;

    fn confirming_stop(&self, done: u64) -> u64;

    fn is_borne_out(&self, early: &Tally, larger: &Tally) -> bool;
}

impl<P: Plan> Stages for P {
    fn prepare(&self, sweep: &Sweep) -> Result<()> {
        Plan::prepare(self, sweep)
    }

    fn advance(&self, sweep: &mut Sweep) -> Result<()> {
        Plan::advance(self, sweep)
    }

    fn confirming_stop(&self, done: u64) -> u64 {
        Plan::confirming_stop(self, done)
    }

    fn is_borne_out(&self, early: &Tally, larger: &Tally) -> bool {
        Plan::is_borne_out(self, early, larger)
    }
}

/// The most values, points or replications of one job. Counts up to here are exact in JSON.
const MOST_ITEMS: u64 = 1 << 53;

pub(crate) fn check_count(name: &str, count: u64, least: u64) -> Result<()> {
    ensure!(
        (least..=MOST_ITEMS).contains(&count),
        "{name} is {count}, but must be from {least} to 2^53"
    );
    Ok(())
}
