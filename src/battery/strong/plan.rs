//! Running a [`StrongBattery`]. One thread reads or makes some blocks, and then all the threads probe them.

use super::block::{BLOCK_LEN, MEMORY_PURPOSE, WordBlock};
use super::job::StrongBattery;
use super::probe::{Room, probes};
use super::reading::{InputBlocks, LEAST_WIDTH, WordForm};
use crate::battery::choice::settings::check_alpha;
use crate::battery::counting::window::Window;
use crate::battery::{Finding, Findings, Verdict};
use crate::error::{Result, ensure};
use crate::input::Input;
use crate::internals::{ColumnsInternals as _, SourceInternals as _, join, parallel, reserve};
use crate::job::{Backend, Outline, Plan, Sweep, Tally};
use crate::{Columns, Cpu, Source};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

/// Beyond this, the pairs that are compared for collisions would overflow their counter.
const MOST_WORDS: u64 = 1 << 44;
/// Each takes up to 96 MB.
const MOST_WORKERS: usize = 6;
/// A bank's states, and a row of it, must fit beside those.
const MOST_STATE_WORDS: u64 = 1 << 23;
/// A generator's raw values are read this many at a time.
const READ_LEN: usize = 1 << 14;

// The job's own counters. Those of the probes follow.
const WORDS_SEEN: usize = 0;
/// The width of an input's words.
const INPUT_WIDTH: usize = 1;
const FIRST_OF_PROBES: usize = 2;

pub(super) struct StrongPlan<'a> {
    job: &'a StrongBattery,
    columns: Columns,
    /// What the reader of an input had to say.
    notes: Mutex<Vec<String>>,
    width_is_guessed: AtomicBool,
}

#[derive(Default)]
struct BlockWorker {
    words: Vec<u64>,
    room: Room,
}

fn empty_tally() -> Tally {
    Tally::new(FIRST_OF_PROBES + probes().map(|(probe, _)| probe.counters()).sum::<usize>(), &[])
}

fn new_workers() -> Vec<BlockWorker> {
    (0..rayon::current_num_threads().min(MOST_WORKERS)).map(|_| BlockWorker::default()).collect()
}

/// Probes the workers' blocks, which are those from `first` on.
fn probe_all(
    workers: &mut [BlockWorker],
    first: u64,
    width: u32,
    cpu: Cpu,
    total: &mut Tally,
) -> Result<()> {
    workers.iter_mut().try_for_each(|worker| worker.room.reserve(worker.words.len()))?;
    let tallies = parallel::map((first..).zip(workers), |(index, BlockWorker { words, room })| {
        let mut tally = empty_tally();
        tally.counts[WORDS_SEEN] = words.len() as u64;
        for (probe, places) in probes().filter(|(probe, _)| probe.suits(width)) {
            let counts = &mut tally.counts[FIRST_OF_PROBES..][places];
            probe.count(WordBlock { index, words, width, cpu }, room, counts);
        }
        tally
    });
    tallies.iter().for_each(|tally| total.merge(tally));
    Ok(())
}

impl<'a> StrongPlan<'a> {
    pub fn new(job: &'a StrongBattery) -> Result<Self> {
        let StrongBattery { n, alpha, .. } = *job;
        ensure!(
            (1..=MOST_WORDS).contains(&n),
            "n is {n}, but the strong battery takes from 1 to 2^44 words"
        );
        check_alpha(alpha)?;
        let columns = job.columns.unwrap_or(Columns::ONE);
        if job.input.is_none() || job.columns.is_some() {
            let source = &job.running_source()?;
            ensure!(
                WordForm::of_modulus(source.mapping().m).width >= LEAST_WIDTH,
                "the modulus of {} is too small for the strong battery; analyze shows its faults",
                source.generator()
            );
            columns.spacing(source)?;
            let most_columns = MOST_STATE_WORDS / source.unchecked_seed_state()?.len() as u64;
            ensure!(
                columns.count() <= most_columns,
                "the strong battery takes at most {most_columns} such streams"
            );
        }
        Ok(Self { job, columns, notes: Mutex::default(), width_is_guessed: false.into() })
    }

    fn advance_generator(&self, source: &Source, sweep: &mut Sweep) -> Result<()> {
        let cpu = sweep.cpu();
        let words = WordForm::of_modulus(source.mapping().m);
        let mut window = Window::new(source.bank(self.columns)?.on(cpu));
        let mut workers = new_workers();
        loop {
            let blocks = sweep.remaining();
            let count = workers.len().min((blocks.end - blocks.start) as usize);
            for (index, worker) in blocks.clone().zip(&mut workers) {
                let first = index * BLOCK_LEN as u64;
                let end = self.job.n.min(first + BLOCK_LEN as u64);
                worker.words.clear();
                reserve(&mut worker.words, (end - first) as usize, MEMORY_PURPOSE)?;
                for start in (first..end).step_by(READ_LEN) {
                    let len = READ_LEN.min((end - start) as usize);
                    window.view(start, len)?.append_to(&mut worker.words);
                }
                words.convert(&mut worker.words);
            }
            let total = sweep.complete(count as u64);
            probe_all(&mut workers[..count], blocks.start, words.width, cpu, total)?;
            sweep.show(0.0);
            if sweep.remaining().is_empty() || sweep.should_pause() {
                return Ok(());
            }
        }
    }

    /// The whole input is the job's one index.
    fn advance_input(&self, input: &Input, sweep: &mut Sweep) -> Result<()> {
        let mut blocks = InputBlocks::open(input, self.job.n)?;
        let mut workers = new_workers();
        let mut tally = empty_tally();
        for first in (0..).step_by(workers.len()) {
            workers.iter_mut().try_for_each(|worker| blocks.read(sweep, &mut worker.words))?;
            let (Some(WordForm { width, .. }), false) = (blocks.words, workers[0].words.is_empty())
            else {
                break;
            };
            probe_all(&mut workers, first, width, sweep.cpu(), &mut tally)?;
            tally.counts[INPUT_WIDTH] = width.into();
            sweep.show(tally.counts[WORDS_SEEN] as f64 / self.job.n as f64);
        }
        let mut notes = self.notes.lock().unwrap_or_else(PoisonError::into_inner);
        notes.extend(blocks.notes());
        self.width_is_guessed.store(blocks.words.is_some_and(WordForm::is_guessed), Relaxed);
        let (seen, n) = (tally.counts[WORDS_SEEN], self.job.n);
        if seen < n && n != StrongBattery::DEFAULT_WORDS {
            notes.push(format!("{input} ended after {seen} of the {n} values that were asked for"));
        }
        *sweep.complete(1) = tally;
        Ok(())
    }
}

impl Plan for StrongPlan<'_> {
    type Output = Findings;

    fn outline(&self) -> Result<Outline> {
        if self.job.input.is_some() {
            let in_order = Some("an input is read once, from its start".into());
            return Ok(Outline { in_order, ..Outline::new(1, empty_tally()) });
        }
        let source = &self.job.running_source()?;
        let rows = self.job.n.div_ceil(self.columns.count()).into();
        if let Some(keyed) = &self.job.keyed {
            keyed.check_reach(source, rows)?;
        }
        let blocks = self.job.n.div_ceil(BLOCK_LEN as u64);
        Outline::new(blocks, empty_tally()).drawing(source, self.columns, rows)
    }

    fn advance(&self, sweep: &mut Sweep) -> Result<()> {
        ensure!(
            matches!(sweep.backend(), Backend::Cpu(_)),
            "the strong battery runs on the CPU alone, since its sorting and elimination have no GPU kernels"
        );
        match &self.job.input {
            Some(input) => self.advance_input(input, sweep),
            None => self.advance_generator(&self.job.running_source()?, sweep),
        }
    }

    fn finish(&self, tally: &Tally, warnings: &mut Vec<String>) -> Result<Findings> {
        warnings.append(&mut self.notes.lock().unwrap_or_else(PoisonError::into_inner));
        let width = match &self.job.input {
            Some(_) => tally.counts[INPUT_WIDTH].clamp(LEAST_WIDTH.into(), 64) as u32,
            None => WordForm::of_modulus(self.job.running_source()?.mapping().m).width,
        };
        let alpha = self.job.alpha;
        let mut tests = Vec::new();
        let mut not_run = Vec::new();
        for (probe, places) in probes().filter(|(probe, _)| probe.suits(width)) {
            let looks_at = probe.looks_at(width);
            match probe.statistic(&tally.counts[FIRST_OF_PROBES..][places], width) {
                Some((statistic, chance)) => {
                    tests.push(Finding {
                        looks_at: Some(looks_at),
                        ..chance.finding(probe.test(), statistic, alpha)
                    });
                }
                None => not_run.push(format!("{} ({looks_at})", probe.test())),
            }
        }
        let seen = tally.counts[WORDS_SEEN];
        ensure!(
            !tests.is_empty(),
            "{seen} words are too few for any test of the strong battery, which needs 128"
        );
        if !not_run.is_empty() {
            warnings.push(format!(
                "{seen} words are too few for {}; 2^23 are enough for all",
                join(&not_run, ", ")
            ));
        }
        let findings = Findings { bits: Some(width), not_run, ..Findings::new(seen, alpha, tests) };
        if findings.verdict == Verdict::Fail && self.width_is_guessed.load(Relaxed) {
            warnings.push(format!(
                "the values were taken to have {width} random bits each. If they were rounded to fewer, or their \
                 modulus is not near a power of two, that alone can fail them"
            ));
        }
        Ok(findings)
    }
}
