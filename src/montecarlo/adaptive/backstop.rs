//! Points that do not follow the map, and count what it starves.
//!
//! Where training met only zeros, the map's samples are so few and so heavily weighted that a run most
//! often has none. A region there, such as the second of two tails, would be missing from both the estimate
//! and its error. So each block has further points that cover the whole cube, and the cube is split between
//! the two kinds. A place belongs to the backstop if the map's weighted value there is above a ceiling, and
//! the backstop samples it more densely. Each kind counts only its own places, so their sum is unbiased.
//!
//! Most integrands have no place above the ceiling that either kind ever meets. The backstop then adds
//! nothing, and the result is that of the map alone, to the bit.

use super::map::{ImportanceMap, MappedBlock};
use crate::error::Result;
use crate::expression::{BLOCK, Evaluator, not_finite, point_in_block};
use crate::internals::{Scratch, vectorized};
use crate::montecarlo::design::{Design, fill_sobol_block};
use crate::sobol::Sobol;
use crate::{Cpu, Source};

/// The points of a flat backstop in each block. They find a region with a third of plain sampling's hits, and
/// leave a job over 0.7 of its speed however costly its integrand.
const FLAT_POINTS: usize = 3 * BLOCK / 8;
/// A job's randomisation r has the backstop's randomisation r plus this, which nothing else uses.
const FIRST_RANDOMISATION: u32 = 1 << 31;
/// The search for lost mass has points of its own, so that its choice does not bias the estimate.
const SCOUTING_RANDOMISATION: u32 = FIRST_RANDOMISATION - 1;

#[derive(Clone)]
pub(in crate::montecarlo) struct Backstop {
    sobol: Sobol,
    /// `None` is flat. A backstop with a map of its own has found lost mass, and takes whole blocks.
    own_map: Option<ImportanceMap>,
    /// For each output, the largest weighted value that is left to the trained map.
    ceilings: Vec<f64>,
    /// For each axis of the trained map, its [bounds](super::axis::Axis::weight_bounds).
    weight_bounds: Vec<Vec<f64>>,
    greatest_weight: f64,
}

impl Backstop {
    /// `None` if the trained map is everywhere denser than the backstop would be.
    pub(super) fn flat(trained: &ImportanceMap, sobol: Sobol, ceilings: Vec<f64>) -> Option<Self> {
        let weight_bounds: Vec<_> = trained.axes.iter().map(|axis| axis.weight_bounds()).collect();
        let greatest = |bounds: &Vec<f64>| bounds.iter().copied().fold(0.0, f64::max);
        let greatest_weight = weight_bounds.iter().map(greatest).product::<f64>().min(f64::MAX);
        let backstop = Self { sobol, own_map: None, ceilings, weight_bounds, greatest_weight };
        (greatest_weight > backstop.sparseness()).then_some(backstop)
    }

    pub(super) fn through(&self, own_map: ImportanceMap) -> Self {
        Self { own_map: Some(own_map), ..self.clone() }
    }

    fn points_in_block(&self) -> usize {
        if self.own_map.is_some() { BLOCK } else { FLAT_POINTS }
    }

    /// The job's samples for each of the backstop's.
    fn sparseness(&self) -> f64 {
        BLOCK as f64 / self.points_in_block() as f64
    }

    /// If an output's `value` at a point belongs to the backstop, the weight that it has there. The trained
    /// map gives it `weight`.
    pub(super) fn takes(
        &self,
        output: usize,
        value: f64,
        weight: f64,
        point: impl FnOnce() -> Vec<f64>,
    ) -> Option<f64> {
        let own_weight =
            || self.sparseness() * self.own_map.as_ref().map_or(1.0, |map| map.weight_at(&point()));
        (value.abs() * weight > self.ceilings[output]).then(own_weight).filter(|&own| own < weight)
    }

    /// [`Self::takes`] at one of the backstop's own points. Cheap bounds on the weight settle nearly all.
    fn takes_own(
        &self,
        trained: &ImportanceMap,
        output: usize,
        value: f64,
        points: &[f64],
        index: usize,
    ) -> bool {
        let mut bound = value.abs();
        for (bounds, column) in self.weight_bounds.iter().zip(points.chunks(BLOCK)) {
            let cell = (column[index] * bounds.len() as f64) as u32 as usize;
            bound *= bounds[cell.min(bounds.len() - 1)];
        }
        bound > self.ceilings[output] && {
            let point = point_in_block(points, index);
            self.takes(output, value, trained.weight_at(&point), || point.clone()).is_some()
        }
    }

    /// For each output, an estimate from so many points of the mass that belongs to the backstop. A value
    /// that is not finite is passed over, since the job itself may never come so near to it.
    pub(super) fn lost_masses(
        &self,
        design: &Design,
        trained: &ImportanceMap,
        points: usize,
        cpu: Cpu,
    ) -> Vec<f64> {
        let mut masses = vec![0.0; self.ceilings.len()];
        let mut evaluator = Evaluator::new(&design.integrand, cpu);
        let mut worker = BackstopWorker::new(self, trained, cpu);
        worker.sobol = worker.sobol.randomisation(SCOUTING_RANDOMISATION);
        for start in (0..points).step_by(BLOCK) {
            let count = BLOCK.min(points - start);
            _ = worker.sample(&mut evaluator, count, |output, _, weighted| {
                masses[output] += weighted.abs() / points as f64;
            });
        }
        masses
    }
}

/// One thread's way through the points of a backstop.
pub(in crate::montecarlo) struct BackstopWorker<'a> {
    backstop: &'a Backstop,
    trained: &'a ImportanceMap,
    cpu: Cpu,
    sobol: Sobol,
    next: u64,
    uniforms: Scratch,
    mapped: MappedBlock,
}

impl<'a> BackstopWorker<'a> {
    pub fn new(backstop: &'a Backstop, trained: &'a ImportanceMap, cpu: Cpu) -> Self {
        let sobol = backstop.sobol.clone().on(cpu);
        Self {
            backstop,
            trained,
            cpu,
            sobol,
            next: 0,
            uniforms: Scratch::default(),
            mapped: MappedBlock::default(),
        }
    }

    /// Goes to the points that stand behind a randomisation's `samples`-th sample, which starts a block.
    pub fn seek(&mut self, randomisation: u32, samples: u64) {
        self.sobol = self.sobol.randomisation(FIRST_RANDOMISATION + randomisation);
        self.next = samples / BLOCK as u64 * self.backstop.points_in_block() as u64;
    }

    /// Mends a block of the trained map's `weighted` values, which has the outputs at intervals of
    /// [`BLOCK`]. It takes out those that belong to the backstop, and adds the backstop's own.
    pub fn mend(
        &mut self,
        evaluator: &mut Evaluator,
        points: &[f64],
        weights: &[f64],
        weighted: &mut [f64],
    ) -> Result<()> {
        let backstop = self.backstop;
        let len = weights.len();
        for (output, values) in weighted.chunks_mut(BLOCK).enumerate() {
            if !any_above(self.cpu, &values[..len], backstop.ceilings[output]) {
                continue;
            }
            for (index, (value, &weight)) in values.iter_mut().zip(weights).enumerate() {
                let is_large = value.is_finite() && value.abs() > backstop.ceilings[output];
                let point = || point_in_block(points, index);
                if is_large && backstop.takes(output, *value / weight, weight, point).is_some() {
                    *value = 0.0;
                }
            }
        }

        // Adding each to a sample of the map leaves the tally and its error formula as they are.
        let count = (len * backstop.points_in_block()).div_ceil(BLOCK);
        self.sample(evaluator, count, |output, index, own| {
            weighted[output * BLOCK + index] += own * len as f64 / count as f64;
        })
    }

    /// Evaluates the next points, and gives `found` the output, the index and the weighted value of each
    /// that belongs to the backstop. A value that is not finite is an error, after all the others.
    fn sample(
        &mut self,
        evaluator: &mut Evaluator,
        count: usize,
        mut found: impl FnMut(usize, usize, f64),
    ) -> Result<()> {
        let backstop = self.backstop;
        let uniforms = self.uniforms.take(self.sobol.dimensions() * BLOCK);
        let (points, weights) = match &backstop.own_map {
            // Sobol points leave no stretch of an axis unseen. Only a job past 2^52 of them comes round again.
            None => {
                let first = self.next % (Sobol::LEN - BLOCK as u64);
                fill_sobol_block(&self.sobol, first, count, uniforms)?;
                (&*uniforms, &[1.0; BLOCK][..])
            }
            // Random points show the error at the edge of the region that they count. Those of a net can hide it.
            Some(map) => {
                let seed = self.sobol.by_definition(0, 0).to_bits();
                let block = self.next / BLOCK as u64;
                let source = Source::default().seed(seed).stream(block >> 32);
                source.substream(block & 0xffff_ffff).open()?.on(self.cpu).fill(uniforms);
                self.mapped.fill(self.cpu, map, uniforms, count, None)
            }
        };
        self.next += backstop.points_in_block() as u64;

        let mut faulty = None;
        for (output, values) in evaluator.run(points, count).into_iter().enumerate() {
            let harmless = backstop.ceilings[output] / backstop.greatest_weight;
            if !any_above(self.cpu, values, harmless) {
                continue;
            }
            for (index, &value) in values.iter().enumerate() {
                if !value.is_finite() {
                    faulty.get_or_insert(index);
                } else if value.abs() > harmless
                    && backstop.takes_own(self.trained, output, value, points, index)
                {
                    found(output, index, value * weights[index]);
                }
            }
        }
        faulty.map_or(Ok(()), |index| Err(not_finite(evaluator.integrand, points, index)))
    }
}

/// Whether some value is larger in size than the bound, or is NaN.
fn any_above(cpu: Cpu, values: &[f64], bound: f64) -> bool {
    !vectorized!(cpu, values.iter().fold(true, |all, value| all & (value.abs() <= bound)))
}
