//! One run of a job, from its first index to its report.

use super::checkpoint::Checkpoint;
use super::fingerprint::Fingerprint;
use super::report::{Report, Run};
use super::sweep::{KeptWorker, Progress};
use super::{Backend, Event, Outline, Plan, Runner, Stages, Sweep, Tally};
use crate::error::{Error, Result, ensure, invalid, io_error};
use serde_json::Value;
use std::ops::Range;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

const MOST_THREADS: usize = 1024;
const DEFAULT_SAVE_INTERVAL: Duration = Duration::from_secs(2);
/// After a save, the job works for at least this many times as long as the save took.
const WORK_PER_SAVE: u32 = 10;

/// A run that has begun.
pub(crate) struct Session<'a> {
    runner: &'a Runner,
    pub backend: Backend,
    pool: Option<rayon::ThreadPool>,
    run: Run,
    started: Instant,
    fingerprint: OnceLock<Option<Fingerprint>>,
    kept_worker: KeptWorker,
}

impl Runner {
    pub(crate) fn begin(&self, outline: &Outline) -> Result<Session<'_>> {
        let started = Instant::now();
        if let (Some(reason), Some(_)) = (&outline.in_order, &self.checkpoint) {
            return Err(invalid!("{reason}, so the job cannot resume from a checkpoint"));
        }
        let pool = self.threads.map(thread_pool).transpose()?;
        let mut warnings = outline.warnings.clone();
        let backend = match &self.backend {
            Some(backend) => backend.clone(),
            None => Backend::best_for(outline, self.device, &mut warnings),
        };
        for warning in &warnings {
            self.emit(Event::Warning(warning));
        }
        let threads = match outline.in_order {
            Some(_) => 1,
            None => self.threads.unwrap_or_else(rayon::current_num_threads),
        };
        Ok(Session {
            runner: self,
            run: Run { threads, warnings, ..backend.run() },
            backend,
            pool,
            started,
            fingerprint: OnceLock::new(),
            kept_worker: KeptWorker::default(),
        })
    }
}

impl Session<'_> {
    /// Does some work in the run's thread pool.
    pub fn install<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        match &self.pool {
            // Boxed, so that rayon's code is compiled once for each type of result.
            Some(pool) => pool.install(Box::new(work) as Box<dyn FnOnce() -> R + Send>),
            None => work(),
        }
    }

    pub fn warn(&mut self, warning: String) {
        self.runner.emit(Event::Warning(&warning));
        self.run.warnings.push(warning);
    }

    /// The plan's fingerprint, if it has one. It is worked out once.
    pub(super) fn fingerprint(
        &self,
        plan: &dyn Stages,
        outline: &Outline,
    ) -> Result<Option<&Fingerprint>> {
        if self.fingerprint.get().is_none() {
            _ = self.fingerprint.set(self.install(|| Fingerprint::of(plan, outline))?);
        }
        Ok(self.fingerprint.get().and_then(Option::as_ref))
    }

    /// The tally of a range, up to where `next_stop` ends it, through the checkpoint if there is one.
    ///
    /// The work is done in sweeps. Each ends at the next stop, when a save is due, or on an interrupt.
    pub fn tally(
        &self,
        plan: &dyn Stages,
        outline: &Outline,
        job: &Value,
        range: Range<u64>,
        next_stop: &mut dyn FnMut(u64, &Tally) -> u64,
    ) -> Result<Tally> {
        let mut saver = self.saver(plan, outline, job)?;
        let mut progress = saver.resume_or_start(&range, &outline.tally)?;
        let sweep = &mut self.sweep_to(range.end, outline, &range, &mut progress);
        self.install(move || plan.prepare(sweep))?;
        let mut has_worked = false;
        loop {
            let end = next_stop(progress.next, &progress.tally).min(range.end);
            let is_finished = end <= progress.next;
            let is_interrupted = self.runner.is_interrupted();
            // The start was saved already, so only new work calls for a save.
            if has_worked && (is_finished || is_interrupted || saver.is_due()) {
                saver.save(&progress)?;
            }
            if is_interrupted && !is_finished {
                return Err(Error::Interrupted);
            }
            if is_finished {
                // A refuted stop has cost nothing: the job goes on from the larger sample.
                match self.refutation(plan, outline, &range, &progress)? {
                    Some(larger) => progress = larger,
                    None => return Ok(progress.tally),
                }
            } else {
                self.sweep(plan, outline, &range, &mut progress, end, saver.due)?;
            }
            has_worked = true;
        }
    }

    /// Checks a stop against the larger sample that the plan asks for, and returns that sample if it
    /// refutes the stop. Until then it is not saved, so a resumed job stops at the same place.
    fn refutation(
        &self,
        plan: &dyn Stages,
        outline: &Outline,
        range: &Range<u64>,
        stopped: &Progress,
    ) -> Result<Option<Progress>> {
        let end = plan.confirming_stop(stopped.next).min(range.end);
        if end <= stopped.next {
            return Ok(None);
        }
        let mut larger = stopped.clone();
        while larger.next < end {
            if self.runner.is_interrupted() {
                return Err(Error::Interrupted);
            }
            self.sweep(plan, outline, range, &mut larger, end, None)?;
        }
        Ok((!plan.is_borne_out(&stopped.tally, &larger.tally)).then_some(larger))
    }

    /// Works towards `end`, until the deadline or an interrupt.
    fn sweep(
        &self,
        plan: &dyn Stages,
        outline: &Outline,
        whole: &Range<u64>,
        progress: &mut Progress,
        end: u64,
        deadline: Option<Instant>,
    ) -> Result<()> {
        let mut sweep = Sweep { deadline, ..self.sweep_to(end, outline, whole, progress) };
        self.install(|| plan.advance(&mut sweep))
    }

    fn sweep_to<'b>(
        &'b self,
        end: u64,
        outline: &Outline,
        whole: &Range<u64>,
        progress: &'b mut Progress,
    ) -> Sweep<'b> {
        Sweep {
            runner: self.runner,
            backend: &self.backend,
            progress,
            whole: whole.clone(),
            end,
            in_order: outline.in_order.is_some(),
            deadline: None,
            kept_worker: &self.kept_worker,
        }
    }

    fn saver<'b>(
        &'b self,
        plan: &dyn Stages,
        outline: &Outline,
        job: &'b Value,
    ) -> Result<Saver<'b>> {
        let checkpoint = match &self.runner.checkpoint {
            Some(path) => {
                Some(Checkpoint { path, job, fingerprint: self.fingerprint(plan, outline)? })
            }
            None => None,
        };
        let interval = self.runner.interval.unwrap_or(DEFAULT_SAVE_INTERVAL);
        Ok(Saver { checkpoint, interval, due: None })
    }

    pub fn finish<P: Plan>(
        mut self,
        plan: &P,
        tally: &Tally,
        job: Value,
    ) -> Result<Report<P::Output>> {
        let mut warnings = Vec::new();
        let result = plan.finish(tally, &mut warnings)?;
        for warning in warnings {
            self.warn(warning);
        }
        Ok(self.report(job, result))
    }

    pub fn report<T>(self, job: Value, result: T) -> Report<T> {
        Report::new(job, result, Run { seconds: self.started.elapsed().as_secs_f64(), ..self.run })
    }
}

fn thread_pool(threads: usize) -> Result<rayon::ThreadPool> {
    ensure!(
        (1..=MOST_THREADS).contains(&threads),
        "threads is {threads}, but must be from 1 to {MOST_THREADS}"
    );
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(std::io::Error::other).map_err(io_error("cannot start threads"))
}

/// A run's checkpoint, and when it is next to be saved. Without a checkpoint, no save is ever due.
struct Saver<'a> {
    checkpoint: Option<Checkpoint<'a>>,
    interval: Duration,
    due: Option<Instant>,
}

impl Saver<'_> {
    fn resume_or_start(&mut self, range: &Range<u64>, empty: &Tally) -> Result<Progress> {
        if let Some(checkpoint) = &self.checkpoint
            && let Some(saved) = checkpoint.load(range, empty)?
        {
            self.due = Instant::now().checked_add(self.interval);
            return Ok(saved);
        }
        let progress = Progress { next: range.start, tally: empty.emptied(), carry: Vec::new() };
        // Saving at once shows a path that cannot be written before any work is lost.
        self.save(&progress)?;
        Ok(progress)
    }

    fn is_due(&self) -> bool {
        self.due.is_some_and(|due| Instant::now() >= due)
    }

    fn save(&mut self, progress: &Progress) -> Result<()> {
        let Some(checkpoint) = &self.checkpoint else { return Ok(()) };
        let started = Instant::now();
        checkpoint.save(progress)?;
        let wait = self.interval.max(WORK_PER_SAVE * started.elapsed());
        self.due = Instant::now().checked_add(wait);
        Ok(())
    }
}
