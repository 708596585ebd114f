//! Training an importance map.
//!
//! Each round evaluates the integrand on Sobol points through the present map, and then refines every
//! axis. Threads share the points and then the axes, and no sum depends on how, so every machine finds
//! the same map.

use super::adaptation::Adaptation;
use super::axis::{Axis, MOST_BINS};
use super::backstop::Backstop;
use super::map::ImportanceMap;
use super::refinement::Ladder;
use super::round::{Round, Witness};
use super::trial::Trial;
use crate::Cpu;
use crate::error::{Error, Result};
use crate::expression::BLOCK;
use crate::internals::parallel;
use crate::montecarlo::design::Design;
use crate::montecarlo::domain::Span;
use crate::sobol::Sobol;

/// Training takes one point in this many.
const SHARE: u64 = 8;
/// Every shard repeats the training, so it must not grow with the job for ever.
const MOST_POINTS: u64 = 1 << 22;
const MOST_ROUNDS: usize = 12;

const LEAST_BINS: usize = 16;
const LEAST_POINTS_IN_BIN: usize = 4;
/// This bounds the work of refining very many axes.
const MOST_BINS_IN_ALL: usize = 1 << 18;

/// The share of its bins that an axis gives to its ladders, while nothing but zeros has been found.
const SEARCHING_LADDER_SHARE: f64 = 0.875;

/// A trial of the finished map takes the points of a round, up to this many.
const MOST_POINTS_IN_TRIAL: usize = 1 << 14;
/// The backstop closes in on so many lost witnesses at most, which leaves each enough rungs.
const MOST_LADDERED_WITNESSES: usize = 3;

/// The points on which a map is trained.
pub(in crate::montecarlo) struct Training {
    sobol: Sobol,
    rounds: usize,
    points_in_round: usize,
}

impl Training {
    /// Fewer points would leave too few to train on.
    pub const LEAST_N: u64 = SHARE * (LEAST_BINS * LEAST_POINTS_IN_BIN) as u64;

    /// The share of a job's `n` that is set aside for training.
    pub fn share_of(n: u64) -> u64 {
        n / SHARE
    }

    pub fn new(sobol: Sobol, n: u64) -> Self {
        let points = Self::share_of(n).min(MOST_POINTS) as usize;
        let rounds = (points / BLOCK).clamp(1, MOST_ROUNDS);
        Self { sobol, rounds, points_in_round: points / rounds }
    }

    /// The evaluations that training takes.
    pub fn points(&self) -> u64 {
        (self.rounds * self.points_in_round) as u64
    }

    /// Trains a map and checks it, on the threads of the current pool. The estimate is expected to rest on
    /// so many `samples`.
    pub fn run(
        &self,
        design: &Design,
        samples: u64,
        cpu: Cpu,
        is_interrupted: &(dyn Fn() -> bool + Sync),
    ) -> Result<Adaptation> {
        let run_round = |number: usize, map: &ImportanceMap, points: usize| {
            // The job's own randomisations count up from 0.
            let sobol = self.sobol.randomisation(u32::MAX - number as u32).on(cpu);
            Round::run(design, map, sobol, points, cpu, is_interrupted)
        };
        let (map, witnesses) = self.trained_map(design, run_round)?;

        let flat = exploring_map(design, LEAST_BINS, |_| 0.0, &[]);
        let points = self.points_in_round.min(MOST_POINTS_IN_TRIAL);
        let mapped = run_round(MOST_ROUNDS, &map, points)?.values;
        let unmapped = run_round(MOST_ROUNDS + 1, &flat, points)?.values;
        let trial = Trial::new(&mapped, &unmapped, samples);
        if trial.prefers_flat_map(design.quantities) {
            return Ok(Adaptation {
                map: flat,
                backstop: None,
                witnesses,
                harmless_samples: Vec::new(),
            });
        }

        let mut backstop = Backstop::flat(&map, self.sobol.clone(), trial.ceilings());
        if let Some(flat) = &backstop {
            let laddered = flat.through(laddered_map(design, &map, &trial, &witnesses));
            let lost = laddered.lost_masses(design, &map, points, cpu);
            if (0..design.quantities).any(|quantity| trial.would_miss(quantity, lost[quantity])) {
                backstop = Some(laddered);
            }
        }
        Ok(Adaptation { map, backstop, witnesses, harmless_samples: trial.harmless_samples() })
    }

    fn trained_map(
        &self,
        design: &Design,
        run_round: impl Fn(usize, &ImportanceMap, usize) -> Result<Round>,
    ) -> Result<(ImportanceMap, Vec<Witness>)> {
        let bins = bins_within(design, self.points_in_round / LEAST_POINTS_IN_BIN);
        let on_infinite_ranges =
            |span| if span == Span::Bounded { 0.0 } else { harmless_ladder_share(design) };
        let first_map = exploring_map(design, bins, on_infinite_ranges, &[]);

        let mut map = first_map.clone();
        let mut witnesses = Vec::new();
        for number in 0..self.rounds {
            let round = run_round(number, &map, self.points_in_round)?;
            if let Some(sizes) = round.sizes() {
                witnesses.extend(round.witnesses(&map));
                parallel::try_for_each(map.axes.iter_mut().enumerate(), |(coordinate, axis)| {
                    axis.refine(round.means_by_bin(&sizes, coordinate, axis.bins())?, sizes.pieces);
                    Ok::<_, Error>(())
                })?;
            } else if witnesses.is_empty() {
                // Until something is found, every other round looks hard at the ends.
                let searches = number % 2 == 0 && number + 1 < self.rounds;
                map = if searches {
                    exploring_map(design, bins, |_| SEARCHING_LADDER_SHARE, &[])
                } else {
                    first_map.clone()
                };
            }
        }
        Ok((map, witnesses))
    }
}

/// The bins of each axis: a power of two, and no more than `most` if that is enough.
fn bins_within(design: &Design, most: usize) -> usize {
    let most = most.min(MOST_BINS_IN_ALL / design.coordinates.len());
    1 << most.clamp(LEAST_BINS, MOST_BINS).ilog2()
}

/// With this share of each axis on ladders, a third of the points are on none, in any dimension.
fn harmless_ladder_share(design: &Design) -> f64 {
    1.0 / (1.0 + design.coordinates.len() as f64)
}

/// A map that follows no integrand. It has the usual ladders, and others around some points.
fn exploring_map(
    design: &Design,
    bins: usize,
    ladder_share: impl Fn(Span) -> f64,
    around: &[&Witness],
) -> ImportanceMap {
    let axes = design.coordinates.iter().enumerate().map(|(index, coordinate)| {
        let mut ladders = Ladder::usual(coordinate.span);
        ladders.extend(around.iter().flat_map(|point| Ladder::around(point.coordinates[index])));
        Axis::exploring(coordinate, bins, &ladders, ladder_share(coordinate.span))
    });
    ImportanceMap { axes: axes.collect() }
}

/// A map for the backstop. It looks where lost mass most often lies: in the tails, and where training
/// once met it.
fn laddered_map(
    design: &Design,
    trained: &ImportanceMap,
    trial: &Trial,
    witnesses: &[Witness],
) -> ImportanceMap {
    let ceilings = trial.ceilings();
    let is_lost = |witness: &&Witness| {
        trial.would_miss(witness.quantity, witness.mass)
            && witness.height * trained.weight_at(&witness.coordinates) > ceilings[witness.quantity]
    };
    let mut lost: Vec<&Witness> = witnesses.iter().filter(is_lost).collect();
    lost.sort_by(|a, b| b.mass.total_cmp(&a.mass));
    lost.truncate(MOST_LADDERED_WITNESSES);
    exploring_map(design, bins_within(design, MOST_BINS), |_| harmless_ladder_share(design), &lost)
}
