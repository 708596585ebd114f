//! Dealing a range of indices out to threads.
//!
//! Each thread claims the next chunk from one shared counter, and always finishes what it claims. So
//! whenever the threads pause, what is done is a prefix of the range, and a checkpoint can record it
//! as one number.

use super::{Sweep, Tally, Worker};
use crate::error::{Error, Result};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// Chunks grow until they take about this long: prompt pauses, and little overhead.
const CHUNK_TIME: Duration = Duration::from_millis(20);

pub(super) struct Failure {
    /// How far into the job it came, for choosing the first of several.
    pub index: u64,
    pub error: Error,
}

pub(super) struct Chunks {
    range: Range<u64>,
    next: AtomicU64,
    has_failed: AtomicBool,
    /// Every chunk but the last is a multiple of this long.
    least: u64,
    threads: u64,
}

impl Chunks {
    pub fn new(range: Range<u64>, least: u64, threads: u64) -> Self {
        Self { next: range.start.into(), has_failed: false.into(), range, least, threads }
    }

    pub fn first_unclaimed(&self) -> u64 {
        self.next.load(Relaxed)
    }

    /// One thread's work. It ends when no chunk is left, the sweep pauses, or any thread fails.
    pub fn work(
        &self,
        sweep: &Sweep,
        worker: &mut dyn Worker,
        tally: &mut Tally,
    ) -> Result<(), Failure> {
        let mut size = self.least;
        while let Some(chunk) = self.claim(size) {
            let started = Instant::now();
            worker.run(chunk.clone(), tally).map_err(|error| self.fail(chunk.end, error))?;
            // The cost of an index is unknown, so the size is steered by the clock. It never shows in a result.
            size = match started.elapsed() {
                time if time < CHUNK_TIME / 2 => size.saturating_mul(2),
                time if time > CHUNK_TIME * 4 => (size / 2).max(self.least),
                _ => size,
            };
            sweep.show((self.first_unclaimed() - self.range.start) as f64);
            if self.has_failed.load(Relaxed) || sweep.should_pause() {
                break;
            }
        }
        worker.flush(tally).map_err(|error| self.fail(u64::MAX, error))
    }

    /// Tells the other threads to stop.
    pub fn fail(&self, index: u64, error: Error) -> Failure {
        self.has_failed.store(true, Relaxed);
        Failure { index, error }
    }

    fn claim(&self, size: u64) -> Option<Range<u64>> {
        let advance = |start| (start < self.range.end).then(|| self.end_of_chunk(start, size));
        let start = self.next.fetch_update(Relaxed, Relaxed, advance).ok()?;
        Some(start..self.end_of_chunk(start, size))
    }

    /// Chunks shrink toward the end, so that the threads finish together. Each takes at most about
    /// half a thread's share of what is left, though a lone thread may take it all.
    fn end_of_chunk(&self, start: u64, size: u64) -> u64 {
        let fair_share = (self.range.end - start) / (2 * self.threads - 1);
        let len = size.min(fair_share / self.least * self.least).max(self.least);
        self.range.end.min(start.saturating_add(len))
    }
}
