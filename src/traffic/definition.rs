//! The settings of a traffic study, and their checks.

use super::reference::{Ring, Vehicle};
use super::rings::Rings;
use super::study::Study;
use super::{Outcome, Road, require, require_count};
use crate::job::{Estimate, Job, Plan};
use crate::{Cpu, Error, Result, Source};
use serde::{Deserialize, Serialize};

const MOST_DENSITIES: usize = 1000;
const MOST_STEPS: u64 = 1 << 40;
/// An f64 counts exactly up to here.
const MOST_REPLICATIONS: u64 = 1 << 53;
/// A history is held in memory, to be drawn.
const MOST_VEHICLES_IN_HISTORY: u64 = 1_000_000;
/// A history warms up on the reference, which is slow and cannot be paused.
const MOST_UPDATES_BEFORE_HISTORY: u64 = 1_000_000_000;

/// The job of measuring the flow on a road. Memory is in proportion to the vehicles in flight, and a
/// checkpoint can fall inside a replication.
///
/// A [`Runner`](crate::job::Runner) checks the settings when it runs the job. This compares two
/// roads on common random numbers:
///
/// ```
/// use leapstream::traffic::{Road, Traffic};
/// use leapstream::{Source, job::Runner};
///
/// let brisk = Road::new(300, 20, 5, 0.25)?;
/// let hesitant = Road::new(300, 20, 5, 0.5)?;
/// let job = Traffic::new(Source::default(), brisk).versus(hesitant).warmup(100).steps(100);
/// let comparison = Runner::new().run(&job)?.result.comparison.unwrap();
/// assert!(comparison.difference.ci_high < 0.0);
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Traffic {
    #[serde(flatten)]
    pub(super) source: Source,
    #[serde(flatten)]
    pub(super) road: Road,
    pub(super) warmup: u64,
    pub(super) steps: u64,
    pub(super) replications: u64,
    pub(super) versus: Option<Road>,
    pub(super) densities: Option<Vec<f64>>,
    pub(super) confidence: f64,
}

impl Traffic {
    /// 16 replications of 1,000 steps, after 1,000 steps of warm-up.
    pub fn new(source: Source, road: Road) -> Self {
        Self {
            source,
            road,
            warmup: 1000,
            steps: 1000,
            replications: 16,
            versus: None,
            densities: None,
            confidence: Estimate::DEFAULT_CONFIDENCE,
        }
    }

    /// Sets the steps that are taken before measuring.
    pub fn warmup(self, warmup: u64) -> Self {
        Self { warmup, ..self }
    }

    /// Sets the steps that are measured.
    pub fn steps(self, steps: u64) -> Self {
        Self { steps, ..self }
    }

    /// Sets the independent runs.
    pub fn replications(self, replications: u64) -> Self {
        Self { replications, ..self }
    }

    /// Also runs a second road on the same random numbers, and estimates the difference in flow.
    pub fn versus(self, road: Road) -> Self {
        Self { versus: Some(road), ..self }
    }

    /// Runs the road at each of up to 1,000 densities, in place of its own number of vehicles.
    pub fn sweep(self, densities: &[f64]) -> Self {
        Self { densities: Some(densities.to_vec()), ..self }
    }

    /// Sets the level of the intervals.
    pub fn confidence(self, confidence: f64) -> Self {
        Self { confidence, ..self }
    }

    /// The vehicles of the first replication after each measured step, up to a million in all.
    ///
    /// # Errors
    ///
    /// Fails if a setting is not valid, vehicles times steps is above 1e6, or vehicles times
    /// warm-up steps is above 1e9.
    pub fn history(&self) -> Result<Vec<Vec<Vehicle>>> {
        let road = self.roads()?[0];
        let kept = self.steps.saturating_mul(road.vehicles);
        let updates = self.warmup.saturating_mul(road.vehicles);
        require(kept <= MOST_VEHICLES_IN_HISTORY, || {
            format!("vehicles times steps is {kept}, but a history holds at most 1e6")
        })?;
        require(updates <= MOST_UPDATES_BEFORE_HISTORY, || {
            format!("vehicles times warmup is {updates}, but a history allows at most 1e9")
        })?;
        let rings = Rings::placed(road, &self.source, 1, Cpu::default())?;
        let mut ring = Ring::new(road, &self.source, 0, &rings, 0)?;
        for _ in 0..self.warmup {
            ring.step(false);
        }
        let mut history = Vec::new();
        for _ in 0..self.steps {
            ring.step(true);
            history.push(ring.vehicles.clone());
        }
        Ok(history)
    }

    /// Checks the settings, and lists the roads to run.
    fn roads(&self) -> Result<Vec<Road>> {
        let Self { warmup, steps, replications, .. } = *self;
        require_count("steps", steps, MOST_STEPS)?;
        require(warmup <= MOST_STEPS, || {
            format!("warmup is {warmup}, which is past the limit of 2^40")
        })?;
        require_count("replications", replications, MOST_REPLICATIONS)?;
        Estimate::check_confidence(self.confidence)?;
        let roads = match (&self.densities, self.versus) {
            (None, None) => vec![self.road.checked()?],
            (None, Some(second)) => vec![self.road.checked()?, second.checked()?],
            (Some(densities), None) => self.roads_at(densities)?,
            (Some(_), Some(_)) => {
                return Err(Error::Invalid(
                    "a study sweeps the density or compares two roads, not both".into(),
                ));
            }
        };
        let counts_fit = roads.iter().all(|road| road.cells.checked_mul(steps).is_some());
        require(counts_fit, || {
            format!("cells times steps must be below 2^64, and steps is {steps}")
        })?;
        Ok(roads)
    }

    fn roads_at(&self, densities: &[f64]) -> Result<Vec<Road>> {
        let count = densities.len();
        require((1..=MOST_DENSITIES).contains(&count), || {
            format!("a sweep has 1 to {MOST_DENSITIES} densities, not {count}")
        })?;
        densities.iter().map(|&density| self.road.at_density(density)).collect()
    }
}

impl Job for Traffic {
    const KIND: &'static str = "traffic";
    type Output = Outcome;

    fn plan(&self) -> Result<impl Plan<Output = Outcome>> {
        Ok(Study::new(self, self.roads()?))
    }
}
