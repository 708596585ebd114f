//! The settings of a run: where it happens, and who is told of it.

use super::report::{Report, describe_job};
use super::{Backend, Job, Plan, Tally};
use crate::error::Result;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// What a run tells its [observer](Runner::observe). [`Runner`] has an example.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The share of the work that is done, from 0 to 1.
    Progress(f64),
    /// Something is unwise or doubtful. It is also kept in the report.
    Warning(&'a str),
}

type Observer = Arc<dyn Fn(Event) + Send + Sync>;

/// Runs jobs. None of its settings changes a result, except that an integral on a GPU uses f32.
///
/// Left to itself it uses the best SIMD level on every core. For 2^36 draws or more it takes a
/// discrete GPU, if there is one and the result is the very same there. It first checks that GPU
/// against known answers, and goes on without it, with a warning, if it fails.
///
/// ```
/// use leapstream::job::{Event, Runner};
/// use leapstream::{Source, montecarlo::Pi};
///
/// let runner = Runner::new().threads(2).observe(|event| {
///     if let Event::Warning(text) = event {
///         eprintln!("warning: {text}");
///     }
/// });
/// let report = runner.run(&Pi::new(Source::default(), 100_000))?;
/// assert_eq!(report.run.threads, 2);
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Runner {
    pub(crate) backend: Option<Backend>,
    pub(super) device: Option<usize>,
    pub(super) threads: Option<usize>,
    pub(crate) checkpoint: Option<PathBuf>,
    pub(super) interval: Option<Duration>,
    interrupt: Option<Arc<AtomicBool>>,
    observer: Option<Observer>,
}

impl Runner {
    /// A runner that chooses for itself.
    pub fn new() -> Self {
        Self::default()
    }

    /// Runs on this [`Cpu`](crate::Cpu) path or this GPU.
    pub fn backend(self, backend: impl Into<Backend>) -> Self {
        Self { backend: Some(backend.into()), ..self }
    }

    /// Sets which adapter the runner takes when it chooses a GPU by itself. By default the number
    /// follows the process's rank on its node, under MPI or Slurm.
    pub fn device(self, number: usize) -> Self {
        Self { device: Some(number), ..self }
    }

    /// Uses this many threads, from 1 to 1,024, in place of the current rayon pool.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Saves progress to this file as the job runs, and resumes from it if it exists. The file is
    /// kept when the job ends, and then gives the result at once.
    pub fn checkpoint(self, path: impl Into<PathBuf>) -> Self {
        Self { checkpoint: Some(path.into()), ..self }
    }

    /// Sets the time between checkpoints, which is 2 s by default. It stretches so that saving takes
    /// at most a tenth of the run.
    pub fn checkpoint_interval(self, interval: Duration) -> Self {
        Self { interval: Some(interval), ..self }
    }

    /// Once this flag is set, a run saves its checkpoint and ends with
    /// [`Error::Interrupted`](crate::Error::Interrupted).
    pub fn interrupt_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { interrupt: Some(flag), ..self }
    }

    /// Calls `observer` as things happen, from any thread.
    pub fn observe(self, observer: impl Fn(Event) + Send + Sync + 'static) -> Self {
        Self { observer: Some(Arc::new(observer)), ..self }
    }

    /// Runs a job to its end.
    ///
    /// # Errors
    ///
    /// If a setting of the job or the runner is invalid, the job fails or cannot run on the chosen
    /// back end, or the run is interrupted. Also if the checkpoint cannot be written, is damaged, or
    /// belongs to another job.
    pub fn run<J: Job>(&self, job: &J) -> Result<Report<J::Output>> {
        let description = describe_job(job)?;
        let plan = job.plan()?;
        let outline = plan.outline()?;
        let session = self.begin(&outline)?;
        let next_stop = &mut |done, tally: &Tally| plan.next_stop(done, tally);
        let tally = session.tally(&plan, &outline, &description, 0..outline.indices, next_stop)?;
        session.finish(&plan, &tally, description)
    }

    pub(crate) fn is_interrupted(&self) -> bool {
        self.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    pub(crate) fn emit(&self, event: Event) {
        if let Some(observer) = &self.observer {
            observer(event);
        }
    }
}

impl std::fmt::Debug for Runner {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter
            .debug_struct("Runner")
            .field("backend", &self.backend)
            .field("threads", &self.threads)
            .finish_non_exhaustive()
    }
}
