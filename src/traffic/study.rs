//! Running a traffic study.
//!
//! The job's indices are its replications. They are taken a batch at a time, and a batch goes through
//! every road before its flows enter the tally. A pause in between saves the batch in the sweep's
//! carry, so a checkpoint can fall inside a replication.

use super::batch::{RingBatch, RingProgress, launch};
use super::rings::{Rings, dawdling};
use super::{Comparison, Flow, Outcome, Road, Traffic};
use crate::job::{Estimate, Moments, Outline, Plan, Sweep, Tally};
use crate::{Columns, Result};

/// Vehicle updates between looks at the clock.
const UPDATES_AT_ONCE: u64 = 1 << 25;
/// Apart from its vehicles, a step of a ring costs about as much as this many updates.
const STEP_OVERHEAD: u64 = 32;
/// A long ring is read from memory once for this many steps.
const FEWEST_STEPS_AT_ONCE: u64 = 16;
/// A GPU takes a while over each step, however few the vehicles.
const MOST_STEPS_AT_ONCE: u64 = 1 << 14;
/// A GPU needs this many vehicles at once to be kept busy.
const FEWEST_VEHICLES_FOR_GPU: u128 = 1 << 20;
/// Placing a vehicle takes 64 bits, which are two draws at most.
const DRAWS_TO_PLACE: u128 = 2;

// The tally has moments of each road's flow, in order. A comparison adds those of the difference.
const FIRST_ROAD: usize = 0;
const SECOND_ROAD: usize = 1;
const DIFFERENCE: usize = 2;

/// The plan of a [`Traffic`] job whose settings have been checked.
pub(super) struct Study<'a> {
    job: &'a Traffic,
    roads: Vec<Road>,
    /// The road with the most vehicles, which decides the size of a batch.
    fullest: Road,
}

/// How many steps to take between looks at the clock.
fn steps_at_once(road: Road, rings: usize) -> u64 {
    let updates_in_step = (road.vehicles + STEP_OVERHEAD) * rings as u64;
    (UPDATES_AT_ONCE / updates_in_step).clamp(FEWEST_STEPS_AT_ONCE, MOST_STEPS_AT_ONCE)
}

impl<'a> Study<'a> {
    pub fn new(job: &'a Traffic, roads: Vec<Road>) -> Self {
        let fullest = roads.iter().copied().max_by_key(|road| road.vehicles).unwrap_or(job.road);
        Self { job, roads, fullest }
    }

    fn total_steps(&self) -> u64 {
        self.job.warmup + self.job.steps
    }

    /// The batch that was paused, or else a fresh one.
    fn next_batch(&self, sweep: &mut Sweep) -> Result<RingBatch> {
        let saved = std::mem::take(sweep.carry());
        if saved.is_empty() {
            return Ok(RingBatch::fresh(sweep, self.fullest));
        }
        let left = sweep.remaining().end - sweep.remaining().start;
        RingBatch::from_words(&saved, &self.roads, left)
    }

    /// Takes a batch through its next road. If the sweep pauses first, the batch keeps the state.
    fn run_road(&self, sweep: &Sweep, batch: &mut RingBatch) -> Result<()> {
        let road = self.roads[batch.roads_done()];
        let is_last_road = batch.roads_done() + 1 == self.roads.len();
        let first = self.job.source.shifted(sweep.remaining().start, 0, 0)?;
        let RingProgress { mut step, rings } = match batch.paused.take() {
            Some(progress) => progress,
            None => RingProgress {
                step: 0,
                rings: Rings::placed(road, &first, batch.count, sweep.cpu())?,
            },
        };
        let mut running = launch(sweep, road, &first, step, rings)?;

        let stride = steps_at_once(road, batch.count).next_multiple_of(running.steps_in_round());
        while step < self.total_steps() {
            let measured = step >= self.job.warmup;
            let phase_end = if measured { self.total_steps() } else { self.job.warmup };
            let end = phase_end.min(step + stride);
            running.run(step..end, measured)?;
            step = end;

            sweep.show(self.replications_worth(batch, step));
            let batch_is_done = is_last_road && step == self.total_steps();
            if sweep.should_pause() && !batch_is_done {
                batch.paused = Some(RingProgress { step, rings: running.into_rings()? });
                return Ok(());
            }
        }
        batch.distances.extend(running.distances()?);
        Ok(())
    }

    /// The work that a batch has done at this step of its current road, in replications.
    fn replications_worth(&self, batch: &RingBatch, step: u64) -> f64 {
        let roads_done = batch.roads_done() as f64 + step as f64 / self.total_steps() as f64;
        batch.count as f64 * roads_done / self.roads.len() as f64
    }

    /// Adds the flows of a finished batch to the tally.
    fn record(&self, batch: &RingBatch, tally: &mut Tally) -> Result<()> {
        for replication in 0..batch.count {
            let flow = |road: usize| {
                let cell_steps = self.roads[road].cells * self.job.steps;
                batch.distance(road, replication) as f64 / cell_steps as f64
            };
            for road in 0..self.roads.len() {
                tally.moments[road].add(&[flow(road)])?;
            }
            if self.job.versus.is_some() {
                tally.moments[DIFFERENCE].add(&[flow(SECOND_ROAD) - flow(FIRST_ROAD)])?;
            }
        }
        Ok(())
    }

    fn flow(&self, road: Road, moments: &Moments) -> Result<Flow> {
        let flow = Estimate::of_mean(moments, 0, self.job.confidence)?;
        // Flow is density times mean speed.
        let cells_per_vehicle = road.cells as f64 / road.vehicles as f64;
        let degrees_of_freedom = moments.count().saturating_sub(1);
        let speed = Estimate::new(
            flow.estimate * cells_per_vehicle,
            flow.std_error * cells_per_vehicle,
            degrees_of_freedom,
            flow.confidence,
        )?;
        let density = road.vehicles as f64 / road.cells as f64;
        Ok(Flow { flow, mean_speed: speed.estimate, speed, density, road })
    }

    fn comparison(&self, tally: &Tally, second: Flow) -> Result<Comparison> {
        let variance = |index: usize| tally.moments[index].covariance(0, 0);
        let variance_if_independent = variance(FIRST_ROAD) + variance(SECOND_ROAD);
        Ok(Comparison {
            second,
            difference: Estimate::of_mean(&tally.moments[DIFFERENCE], 0, self.job.confidence)?,
            variance_saved: 1.0 - variance(DIFFERENCE) / variance_if_independent,
        })
    }
}

impl Plan for Study<'_> {
    type Output = Outcome;

    fn outline(&self) -> Result<Outline> {
        let Traffic { ref source, replications, versus, .. } = *self.job;
        let quantities = self.roads.len() + usize::from(versus.is_some());
        let tally = Tally::new(0, &vec![1; quantities]);
        let columns = Columns::Streams(replications);
        let vehicles = u128::from(self.fullest.vehicles);
        // Naming the substream has the draws checked against its length, and not the stream's.
        let (_stream, substream, _offset) = source.address();
        let placing = source.clone().substream(substream);
        let mut outline = Outline::new(replications, tally)
            .drawing(&placing, columns, DRAWS_TO_PLACE * vehicles)?
            .drawing(
                &dawdling(source, 0, 0)?,
                columns,
                vehicles * u128::from(self.total_steps()),
            )?;
        outline.suits_gpu = vehicles * u128::from(replications) >= FEWEST_VEHICLES_FOR_GPU;
        Ok(outline)
    }

    fn advance(&self, sweep: &mut Sweep) -> Result<()> {
        while !sweep.remaining().is_empty() {
            let mut batch = self.next_batch(sweep)?;
            while batch.roads_done() < self.roads.len() {
                self.run_road(sweep, &mut batch)?;
                if batch.paused.is_some() {
                    *sweep.carry() = batch.into_words();
                    return Ok(());
                }
            }
            self.record(&batch, sweep.complete(batch.count as u64))?;
            if sweep.should_pause() {
                break;
            }
        }
        Ok(())
    }

    fn finish(&self, tally: &Tally, _warnings: &mut Vec<String>) -> Result<Outcome> {
        let mut flows = Vec::new();
        for (&road, moments) in self.roads.iter().zip(&tally.moments) {
            flows.push(self.flow(road, moments)?);
        }
        let comparison = match self.job.versus {
            Some(_) => Some(self.comparison(tally, flows[SECOND_ROAD].clone())?),
            None => None,
        };
        Ok(Outcome {
            first: flows[FIRST_ROAD].clone(),
            n: self.job.replications,
            comparison,
            sweep: if self.job.densities.is_some() { flows } else { Vec::new() },
        })
    }
}
