//! Tells the parts and checkpoints of one closure from those of another.
//!
//! A report cannot hold a closure, so two models can have the same `job`. A fingerprint is what the
//! model gives on its first few indices, which differs for most pairs of models.

use super::sweep::Progress;
use super::{Backend, Outline, Runner, Stages, Sweep, Tally};
use crate::Cpu;
use crate::error::Result;
use serde::{Deserialize, Serialize};
use std::time::{Duration, Instant};

const MOST_INDICES: u64 = 4096;
/// No more indices are begun after this long. A slow model so has a shorter fingerprint.
const PATIENCE: Duration = Duration::from_millis(50);
/// A closure may use the platform's `exp`, whose last digits differ between machines.
const TOLERANCE: f64 = 1e-9;

/// What to tell a user whose file has another fingerprint.
pub(super) const MISMATCH: &str = "it comes from another model: the job's settings are the same, but \
    its first samples differ, so the code or a parameter that it captures has changed";

/// Where some values lie, and how widely.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Summary {
    centre: f64,
    spread: f64,
}

impl Summary {
    /// JSON holds only finite numbers, and one value has no spread.
    fn new(centre: f64, spread: f64) -> Self {
        let finite = |x: f64| if x.is_finite() { x } else { 0.0 };
        Self { centre: finite(centre), spread: finite(spread) }
    }

    fn is_near(self, other: Self) -> bool {
        let slack = TOLERANCE * self.centre.abs().max(self.spread);
        (self.centre - other.centre).abs() <= slack && (self.spread - other.spread).abs() <= slack
    }
}

/// Summaries of the tallies of index 0, of index 1, of indices 2 and 3, and so on, doubling.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Fingerprint(Vec<Vec<Summary>>);

impl Fingerprint {
    /// Runs the first indices of a plan, if its outline asks for a fingerprint.
    pub fn of(plan: &dyn Stages, outline: &Outline) -> Result<Option<Self>> {
        if !outline.fingerprinted {
            return Ok(None);
        }
        let started = Instant::now();
        let mut stretches = Vec::new();
        let mut start = 0;
        while start < outline.indices.min(MOST_INDICES)
            && (start == 0 || started.elapsed() < PATIENCE)
        {
            let end = (2 * start).clamp(1, outline.indices);
            stretches.push(summaries(&tally_of(plan, outline, start, end)?));
            start = end;
        }
        Ok(Some(Self(stretches)))
    }

    /// Whether the two agree, as far as both go.
    pub fn matches(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).all(|(mine, theirs)| {
            mine.len() == theirs.len() && mine.iter().zip(theirs).all(|(a, b)| a.is_near(*b))
        })
    }
}

fn tally_of(plan: &dyn Stages, outline: &Outline, start: u64, end: u64) -> Result<Tally> {
    let mut progress = Progress { next: start, tally: outline.tally.emptied(), carry: Vec::new() };
    while progress.next < end {
        plan.advance(&mut Sweep {
            runner: &Runner::new(),
            backend: &Backend::Cpu(Cpu::default()),
            progress: &mut progress,
            whole: start..end,
            end,
            // One thread suffices, and keeps to any limit that the user has set on threads.
            in_order: true,
            deadline: None,
            kept_worker: &Default::default(),
        })?;
    }
    Ok(progress.tally)
}

fn summaries(tally: &Tally) -> Vec<Summary> {
    let mut summaries = Vec::new();
    for moments in &tally.moments {
        summaries
            .extend((0..moments.width()).map(|i| Summary::new(moments.mean(i), moments.sd(i))));
    }
    for buckets in tally.sketches.iter().map(|sketch| sketch.sorted()) {
        let least = buckets.first().map_or(0.0, |bucket| bucket.least);
        let greatest = buckets.last().map_or(0.0, |bucket| bucket.greatest);
        summaries.push(Summary::new(least, greatest - least));
    }
    summaries
}
