//! One stretch of work on a job, and its sharing among threads.

use super::chunks::Chunks;
use super::{Backend, Event, Runner, Tally};
use crate::Cpu;
use crate::error::Result;
use crate::internals::parallel;
use std::ops::Range;
use std::sync::Mutex;
use std::time::Instant;

/// The threads' own tallies together stay within this.
const TALLY_BYTES: usize = 1 << 30;

/// A device's worker, which lasts from one sweep to the next.
pub(super) type KeptWorker = Mutex<Option<Box<dyn Worker + Send>>>;

/// How far a job has come.
#[derive(Clone)]
pub(super) struct Progress {
    /// Every index before this is in the tally.
    pub next: u64,
    pub tally: Tally,
    /// See [`Sweep::carry`].
    pub carry: Vec<u32>,
}

/// Tallies ranges of indices on one thread or one device. A closure is one too, as in the example
/// of [`Sweep`].
pub trait Worker {
    /// Adds a range to the tally, now or by the next [`Self::flush`].
    ///
    /// # Errors
    ///
    /// If an index cannot be worked out. That ends the job.
    fn run(&mut self, indices: Range<u64>, tally: &mut Tally) -> Result<()>;

    /// Adds what is still held back, on a device for instance.
    ///
    /// # Errors
    ///
    /// If the device fails.
    fn flush(&mut self, _tally: &mut Tally) -> Result<()> {
        Ok(())
    }
}

impl<F: FnMut(Range<u64>, &mut Tally) -> Result<()>> Worker for F {
    fn run(&mut self, indices: Range<u64>, tally: &mut Tally) -> Result<()> {
        self(indices, tally)
    }
}

/// A stretch of a job's indices, which [`Plan::advance`](super::Plan::advance) works through inside
/// the rayon pool of its runner.
///
/// Most plans only call [`share`](Self::share), as in the whole example of [`Job`](super::Job). One
/// that divides the work itself records it with [`complete`](Self::complete).
///
/// ```
/// use leapstream::Result;
/// use leapstream::job::{Sweep, Tally};
/// use std::ops::Range;
///
/// fn count_odd(indices: Range<u64>, tally: &mut Tally) -> Result<()> {
///     tally.counts[0] += indices.filter(|index| index % 2 == 1).count() as u64;
///     Ok(())
/// }
///
/// fn advance(sweep: &mut Sweep) -> Result<()> {
///     sweep.share(1000, || Ok(count_odd))
/// }
/// ```
pub struct Sweep<'a> {
    pub(super) runner: &'a Runner,
    pub(super) backend: &'a Backend,
    pub(super) progress: &'a mut Progress,
    /// This process's share of the job, for showing progress.
    pub(super) whole: Range<u64>,
    pub(super) end: u64,
    pub(super) in_order: bool,
    pub(super) deadline: Option<Instant>,
    #[cfg_attr(not(feature = "gpu"), expect(dead_code))]
    pub(super) kept_worker: &'a KeptWorker,
}

impl<'a> Sweep<'a> {
    /// The CPU path. Beside a GPU it is the best one, for set-up work.
    pub fn cpu(&self) -> Cpu {
        self.backend.cpu()
    }

    /// The GPU, if the work must be done there.
    #[cfg(feature = "gpu")]
    pub fn gpu(&self) -> Option<crate::gpu::Gpu> {
        self.backend.gpu().cloned()
    }

    pub(crate) fn backend(&self) -> &Backend {
        self.backend
    }

    /// The indices that are still to do.
    pub fn remaining(&self) -> Range<u64> {
        self.progress.next..self.end
    }

    /// Whether a checkpoint is due or the run was interrupted.
    pub fn should_pause(&self) -> bool {
        self.runner.is_interrupted()
            || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    pub(crate) fn runner(&self) -> &'a Runner {
        self.runner
    }

    /// Records that the next `indices` are done, and returns the tally to add them to.
    pub fn complete(&mut self, indices: u64) -> &mut Tally {
        self.progress.next = self.progress.next.saturating_add(indices).min(self.end);
        &mut self.progress.tally
    }

    /// The state of indices that are partly done. It is kept across pauses and in checkpoints, so
    /// it must not depend on the back end.
    pub fn carry(&mut self) -> &mut Vec<u32> {
        &mut self.progress.carry
    }

    /// Shows progress: what is complete, and this many indices' worth more.
    pub fn show(&self, more: f64) {
        let done = (self.progress.next - self.whole.start) as f64 + more;
        self.runner.emit(Event::Progress(done / (self.whole.end - self.whole.start) as f64));
    }

    /// Hands the remaining indices out to workers, one for each thread or one for the GPU, in chunks
    /// of at least `least`. `worker` is called on each thread to make its worker.
    ///
    /// # Errors
    ///
    /// If a worker fails or cannot be made. Of several errors, that of the lowest index is returned,
    /// so the message does not depend on the threads.
    pub fn share<W: Worker>(
        &mut self,
        least: u64,
        worker: impl Fn() -> Result<W> + Sync,
    ) -> Result<()> {
        self.share_among(least.max(1), &|| Ok(Box::new(worker()?)))
    }

    fn share_among<'w>(
        &mut self,
        least: u64,
        new_worker: &(dyn Fn() -> Result<Box<dyn Worker + 'w>> + Sync),
    ) -> Result<()> {
        let threads = self.useful_threads(least);
        let chunks = Chunks::new(self.remaining(), least, threads);

        // One thread adds to the job's own tally, and each other thread to an empty one.
        let mut tally = std::mem::take(&mut self.progress.tally);
        let mut others: Vec<Tally> = (1..threads).map(|_| tally.emptied()).collect();
        let work = |tally: &mut Tally| match new_worker() {
            Ok(mut worker) => chunks.work(self, &mut *worker, tally).err(),
            Err(error) => Some(chunks.fail(0, error)),
        };
        let first_failure = if threads <= 1 {
            work(&mut tally)
        } else {
            let tallies = std::iter::once(&mut tally).chain(&mut others);
            parallel::map(tallies, work).into_iter().flatten().min_by_key(|failure| failure.index)
        };

        for other in &others {
            tally.merge(other);
        }
        self.progress.tally = tally;
        self.progress.next = chunks.first_unclaimed();
        first_failure.map_or(Ok(()), |failure| Err(failure.error))
    }

    /// [`Self::share`] for the GPU. Its worker is costly to make, so it is kept for the later sweeps
    /// of the run.
    #[cfg(feature = "gpu")]
    pub(crate) fn run_on_device<W: Worker + Send + 'static>(
        &mut self,
        least: u64,
        new_worker: impl FnOnce() -> Result<W>,
    ) -> Result<()> {
        let mut kept = self.kept_worker.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        let mut worker = match kept.take() {
            Some(worker) => worker,
            None => Box::new(new_worker()?),
        };
        let chunks = Chunks::new(self.remaining(), least.max(1), 1);
        let mut tally = std::mem::take(&mut self.progress.tally);
        let outcome = chunks.work(self, &mut *worker, &mut tally);
        self.progress.tally = tally;
        self.progress.next = chunks.first_unclaimed();
        outcome.map_err(|failure| failure.error)?;
        *kept = Some(worker);
        Ok(())
    }

    /// The threads to use: no more than there are chunks, or than there is room for tallies.
    fn useful_threads(&self, least_chunk: u64) -> u64 {
        let is_alone = self.in_order || !matches!(self.backend, Backend::Cpu(_));
        let room = TALLY_BYTES / size_of_val(&self.progress.tally.counts[..]).max(1);
        let available = if is_alone { 1 } else { rayon::current_num_threads().min(room).max(1) };
        let remaining = self.remaining();
        (remaining.end - remaining.start).div_ceil(least_chunk).min(available as u64)
    }
}
