//! One stretch of work on a job, and its sharing among threads.

use super::{Backend, Event, Runner, Tally};
use crate::cpu::Cpu;
use crate::error::{Error, Result};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// Chunks grow until they take about this long: prompt pauses, and little overhead.
const CHUNK_TIME: Duration = Duration::from_millis(20);
/// The threads' own tallies together stay within this.
const TALLY_BYTES: usize = 1 << 30;

/// How far a job has come.
pub(super) struct Progress {
    /// Every index before this is in the tally.
    pub next: u64,
    pub tally: Tally,
    pub carry: Vec<u32>,
}

/// Tallies ranges of indices on one thread or one device. A closure is one too.
pub trait Worker {
    /// Adds a range to the tally, now or by the next [`Self::flush`].
    fn run(&mut self, indices: Range<u64>, tally: &mut Tally) -> Result<()>;

    /// Adds what is still held back, on a device for instance.
    fn flush(&mut self, _tally: &mut Tally) -> Result<()> {
        Ok(())
    }
}

impl<F: FnMut(Range<u64>, &mut Tally) -> Result<()>> Worker for F {
    fn run(&mut self, indices: Range<u64>, tally: &mut Tally) -> Result<()> {
        self(indices, tally)
    }
}

/// What a [`Plan`](super::Plan) works through. It runs inside the rayon pool of its runner.
pub struct Sweep<'a> {
    pub(super) runner: &'a Runner,
    pub(super) backend: &'a Backend,
    pub(super) progress: &'a mut Progress,
    /// This process's share of the job, for showing progress.
    pub(super) whole: Range<u64>,
    pub(super) end: u64,
    pub(super) in_order: bool,
    pub(super) deadline: Option<Instant>,
}

impl Sweep<'_> {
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
    /// of at least `least`. If several fail, the error of the lowest index is returned.
    pub fn share<W: Worker>(
        &mut self,
        least: u64,
        worker: impl Fn() -> Result<W> + Sync,
    ) -> Result<()> {
        let (range, least) = (self.remaining(), least.max(1));
        let alone = self.in_order || !matches!(self.backend, Backend::Cpu(_));
        let room = TALLY_BYTES / size_of_val(&self.progress.tally.counts[..]).max(1);
        let threads = if alone { 1 } else { rayon::current_num_threads().min(room).max(1) };
        let threads = (range.end - range.start).div_ceil(least).min(threads as u64);
        let claims =
            Claims { next: range.start.into(), failed: false.into(), range, least, threads };

        let mut tally = std::mem::take(&mut self.progress.tally);
        let mut others: Vec<Tally> = (1..threads).map(|_| tally.emptied()).collect();
        let work = |tally: &mut Tally| {
            claims
                .work(self, &worker, tally)
                .inspect_err(|_| claims.failed.store(true, Relaxed))
                .err()
        };
        let failures: Vec<_> = match threads {
            0 | 1 => work(&mut tally).into_iter().collect(),
            _ => rayon::iter::once(&mut tally).chain(&mut others).filter_map(work).collect(),
        };
        others.iter().for_each(|other| tally.merge(other));
        (self.progress.tally, self.progress.next) = (tally, claims.next.into_inner());
        failures
            .into_iter()
            .min_by_key(|failure| failure.0)
            .map_or(Ok(()), |failure| Err(failure.1))
    }
}

/// Chunks are claimed in order and always finished, so what is done is always a prefix.
struct Claims {
    range: Range<u64>,
    next: AtomicU64,
    failed: AtomicBool,
    least: u64,
    threads: u64,
}

impl Claims {
    fn work<W: Worker>(
        &self,
        sweep: &Sweep,
        worker: impl Fn() -> Result<W>,
        tally: &mut Tally,
    ) -> Result<(), (u64, Error)> {
        let mut worker = worker().map_err(|error| (0, error))?;
        let mut size = self.least;
        while let Some(chunk) = self.claim(size) {
            let (started, end) = (Instant::now(), chunk.end);
            worker.run(chunk, tally).map_err(|error| (end, error))?;
            size = match started.elapsed() {
                time if time < CHUNK_TIME / 2 => size.saturating_mul(2),
                time if time > CHUNK_TIME * 4 => (size / 2).max(self.least),
                _ => size,
            };
            sweep.show((self.next.load(Relaxed) - self.range.start) as f64);
            if self.failed.load(Relaxed) || sweep.should_pause() {
                break;
            }
        }
        worker.flush(tally).map_err(|error| (u64::MAX, error))
    }

    fn claim(&self, size: u64) -> Option<Range<u64>> {
        // Chunks shrink toward the end, so that the threads finish together.
        let end_from = |start: u64| {
            let fair = (self.range.end - start) / (2 * self.threads - 1) / self.least * self.least;
            self.range.end.min(start.saturating_add(size.min(fair).max(self.least)))
        };
        let start = self.next.fetch_update(Relaxed, Relaxed, |start| {
            (start < self.range.end).then(|| end_from(start))
        });
        start.ok().map(|start| start..end_from(start))
    }
}
