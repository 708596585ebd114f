//! One round of training: the integrand on Sobol points, through the present map.

use super::map::{ImportanceMap, MappedBlock};
use super::sizes::Sizes;
use crate::Cpu;
use crate::error::{Error, Result};
use crate::expression::{BLOCK, Evaluator, not_finite};
use crate::internals::parallel;
use crate::montecarlo::design::{Design, fill_sobol_block};
use crate::sobol::Sobol;
use std::ops::Range;

/// The points that a thread takes at a time.
const CHUNK: usize = 16 * BLOCK;
/// A round keeps the weightiest point of each of so many parts, for each quantity.
const WITNESSES: usize = 16;

/// A point that mattered in a round of training.
pub(super) struct Witness {
    /// The quantity that it mattered to.
    pub quantity: usize,
    pub coordinates: Vec<f64>,
    /// The quantity's absolute value there.
    pub height: f64,
    /// What it added to its round's estimate.
    pub mass: f64,
}

/// What some successive points gave.
pub(super) struct Values {
    /// A column for each output.
    pub outputs: Vec<Vec<f64>>,
    pub weights: Vec<f64>,
}

pub(super) struct Round {
    sobol: Sobol,
    /// How many of the outputs are quantities.
    quantities: usize,
    pub values: Values,
}

impl Round {
    pub fn run(
        design: &Design,
        map: &ImportanceMap,
        sobol: Sobol,
        points: usize,
        cpu: Cpu,
        is_interrupted: &(dyn Fn() -> bool + Sync),
    ) -> Result<Self> {
        let outputs = design.integrand.outputs.len();
        let evaluate = |chunk: Range<usize>| {
            let mut evaluator = Evaluator::new(&design.integrand, cpu);
            let mut uniforms = vec![0.0; sobol.dimensions() * BLOCK];
            let mut mapped = MappedBlock::default();
            let mut values = Values::empty(outputs, chunk.len());
            for first in chunk.clone().step_by(BLOCK) {
                if is_interrupted() {
                    return Err(Error::Interrupted);
                }
                let len = BLOCK.min(chunk.end - first);
                fill_sobol_block(&sobol, first as u64, len, &mut uniforms)?;
                let (points, weights) = mapped.fill(cpu, map, &uniforms, len, None);
                values.weights.extend(weights);
                for (column, output) in values.outputs.iter_mut().zip(evaluator.run(points, len)) {
                    if let Some(point) = output.iter().position(|value| !value.is_finite()) {
                        return Err(not_finite(&design.integrand, points, point));
                    }
                    column.extend(output);
                }
            }
            Ok(values)
        };
        // Collecting first makes an error that of the earliest point, whatever the threads.
        let starts = (0..points).step_by(CHUNK);
        let chunks = parallel::map(starts, |start| evaluate(start..points.min(start + CHUNK)));

        let mut values = Values::empty(outputs, points);
        for chunk in chunks {
            let Values { outputs, weights } = chunk?;
            values.weights.extend(weights);
            values.outputs.iter_mut().zip(outputs).for_each(|(all, part)| all.extend(part));
        }
        Ok(Self { sobol, quantities: design.quantities, values })
    }

    fn quantities(&self) -> &[Vec<f64>] {
        &self.values.outputs[..self.quantities]
    }

    /// Each quantity has an equal say, whatever its unit. `None` if every value was 0.
    pub fn sizes(&self) -> Option<Sizes> {
        let weights = &self.values.weights;
        let mut combined = vec![0.0; weights.len()];
        let mut has_any = false;
        for values in self.quantities() {
            let total: f64 =
                values.iter().zip(weights).map(|(value, weight)| value.abs() * weight).sum();
            if total > 0.0 && total.is_finite() {
                has_any = true;
                for (sum, value) in combined.iter_mut().zip(values) {
                    *sum = (*sum + value.abs() / total).min(f64::MAX);
                }
            }
        }
        has_any.then(|| Sizes::new(&combined, weights, self.sobol.dimensions()))
    }

    /// The mean size of the points in each bin of one coordinate. Sobol points leave no bin empty.
    pub fn means_by_bin(&self, sizes: &Sizes, coordinate: usize, bins: usize) -> Result<Vec<f64>> {
        let mut sums = vec![0.0; bins];
        let mut counts = vec![0u32; bins];
        let mut uniforms = [0.0; BLOCK];
        for (first, sizes) in (0..).step_by(BLOCK).zip(sizes.of_points.chunks(BLOCK)) {
            self.sobol.fill_coordinate(coordinate, first, &mut uniforms)?;
            for (size, uniform) in sizes.iter().zip(&uniforms) {
                let bin = (uniform * bins as f64) as u32 as usize;
                sums[bin] += size;
                counts[bin] += 1;
            }
        }
        Ok(sums.iter().zip(counts).map(|(sum, count)| sum / f64::from(count)).collect())
    }

    /// Some of the points that added most. `map` must still be the one that the round used.
    pub fn witnesses(&self, map: &ImportanceMap) -> Vec<Witness> {
        let weights = &self.values.weights;
        let part_len = weights.len().div_ceil(WITNESSES);
        let mut witnesses = Vec::new();
        for (quantity, values) in self.quantities().iter().enumerate() {
            let weighted = |point: usize| values[point].abs() * weights[point];
            let heavier = |best, next| if weighted(next) > weighted(best) { next } else { best };
            for start in (0..weights.len()).step_by(part_len) {
                let part = start..weights.len().min(start + part_len);
                let point = part.fold(start, heavier);
                let mut coordinates = Vec::new();
                for (coordinate, axis) in map.axes.iter().enumerate() {
                    let (place, _) = axis.at(self.sobol.by_definition(coordinate, point as u64));
                    coordinates.push(axis.within_margins(place));
                }
                let height = values[point].abs();
                let mass = weighted(point) / weights.len() as f64;
                witnesses.push(Witness { quantity, coordinates, height, mass });
            }
        }
        witnesses
    }
}

impl Values {
    fn empty(outputs: usize, capacity: usize) -> Self {
        let column = || Vec::with_capacity(capacity);
        Self { outputs: (0..outputs).map(|_| column()).collect(), weights: column() }
    }
}
