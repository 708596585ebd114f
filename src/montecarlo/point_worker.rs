//! An integral on the CPU: draws a block of points, evaluates it, and tallies the values.

use super::adaptive::{Adaptation, BackstopWorker, MappedBlock};
use super::design::{Design, OBSERVATIONS, StratumBits, fill_sobol_block};
use crate::error::{Result, invalid};
use crate::expression::{BLOCK, Binary, Evaluator, not_finite};
use crate::internals::{BELOW_ONE, Scratch, SourceInternals as _, map_in_place, vectorized};
use crate::job::{Tally, Worker};
use crate::sobol::{Sobol, Stretch};
use crate::{Cpu, Stream};
#[cfg(feature = "gpu")]
use crate::{error::Error, expression::PointValues};
use std::ops::Range;

/// Where a worker's next points come from.
enum PointSource {
    Random(Box<Stream>),
    Sobol { sobol: Sobol, next: u64 },
}

pub(super) struct PointWorker<'a> {
    design: &'a Design,
    adaptation: Option<&'a Adaptation>,
    backstop: Option<BackstopWorker<'a>>,
    cpu: Cpu,
    points: PointSource,
    /// The tally's moments that take the samples.
    samples_slot: usize,
    evaluator: Evaluator<'a>,
    /// The block's uniforms as the stream gives them, point by point.
    drawn: Scratch,
    /// The block's uniforms, coordinate by coordinate.
    uniforms: Scratch,
    mapped: MappedBlock,
    /// The block's values times the map's weights, output by output.
    weighted: Scratch,
    /// The block's observations, output by output.
    means: Scratch,
}

impl<'a> PointWorker<'a> {
    pub fn new(design: &'a Design, adaptation: Option<&'a Adaptation>, cpu: Cpu) -> Result<Self> {
        let points = match &design.sobol {
            Some(sobol) => PointSource::Sobol { sobol: sobol.clone().on(cpu), next: 0 },
            None => PointSource::Random(Box::new(design.source.open()?.on(cpu))),
        };
        Ok(Self {
            design,
            adaptation,
            backstop: adaptation.and_then(|Adaptation { map, backstop, .. }| {
                Some(BackstopWorker::new(backstop.as_ref()?, map, cpu))
            }),
            cpu,
            points,
            samples_slot: design.samples_slot(0),
            evaluator: Evaluator::new(&design.integrand, cpu),
            drawn: Scratch::default(),
            uniforms: Scratch::default(),
            mapped: MappedBlock::default(),
            weighted: Scratch::default(),
            means: Scratch::default(),
        })
    }

    fn seek(&mut self, randomisation: u32, point: u64) -> Result<()> {
        self.samples_slot = self.design.samples_slot(randomisation);
        if let Some(backstop) = &mut self.backstop {
            backstop.seek(randomisation, point * self.design.mirrors as u64);
        }
        match &mut self.points {
            PointSource::Random(stream) => {
                let draws_before = u128::from(point) * u128::from(self.design.draws_per_point());
                stream.seek(self.design.source.first_draw() + draws_before)?;
            }
            PointSource::Sobol { sobol, next } => {
                *sobol = sobol.randomisation(randomisation);
                *next = point;
            }
        }
        Ok(())
    }

    fn draw(&mut self, len: usize) -> Result<()> {
        let dimensions = self.design.integrand.dimensions();
        let uniforms: &mut [f64] = self.uniforms.take(dimensions * BLOCK);
        match &mut self.points {
            PointSource::Sobol { sobol, next } => {
                fill_sobol_block(sobol, *next, len, uniforms)?;
                *next += len as u64;
            }
            PointSource::Random(stream) if dimensions == 1 => stream.fill(&mut uniforms[..len]),
            PointSource::Random(stream) => {
                let drawn: &mut [f64] = self.drawn.take(dimensions * len);
                stream.fill(drawn);
                for (coordinate, column) in uniforms.chunks_mut(BLOCK).enumerate() {
                    for (u, point) in column.iter_mut().zip(drawn.chunks_exact(dimensions)) {
                        *u = point[coordinate];
                    }
                }
            }
        }
        self.stratify(len);
        Ok(())
    }

    /// Moves each point into its stratum. Successive points take the strata in turn.
    fn stratify(&mut self, len: usize) {
        let uniforms: &mut [f64] = self.uniforms.take(self.design.integrand.dimensions() * BLOCK);
        let halvings = self.design.strata.ilog2() as usize;
        for (coordinate, column) in uniforms.chunks_mut(BLOCK).enumerate().take(halvings) {
            let StratumBits { shift, count } = self.design.stratum_bits(coordinate);
            let parts = 1 << count;
            let width = libm::scalbn(1.0, -(count as i32));
            vectorized!(
                self.cpu,
                for (point, u) in (0..len as i32).zip(column.iter_mut()) {
                    *u = ((f64::from(point >> shift & (parts - 1)) + *u) * width).min(BELOW_ONE);
                }
            );
        }
    }

    fn tally_block(&mut self, len: usize, tally: &mut Tally) -> Result<()> {
        let Design { ref integrand, strata, mirrors, .. } = *self.design;
        let cpu = self.cpu;
        let samples_each = self.design.samples_in_group();
        self.draw(len)?;
        let means: &mut [f64] = self.means.take(integrand.outputs.len() * BLOCK);
        for mirror in 0..mirrors {
            let uniforms: &mut [f64] = self.uniforms.take(integrand.dimensions() * BLOCK);
            if mirror == 1 {
                vectorized!(cpu, map_in_place(uniforms, |u| (1.0 - u).min(BELOW_ONE)));
            }
            let mut points = &*uniforms;
            let outputs = match self.adaptation {
                None => self.evaluator.run(points, len),
                Some(Adaptation { map, .. }) => {
                    let weights;
                    (points, weights) = self.mapped.fill(cpu, map, points, len, None);
                    let weighted = self.weighted.take(integrand.outputs.len() * BLOCK);
                    let unweighted = self.evaluator.run(points, len);
                    for (values, column) in unweighted.iter().zip(weighted.chunks_mut(BLOCK)) {
                        Binary::Mul.apply_block(cpu, values, weights, column);
                    }
                    if let Some(backstop) = &mut self.backstop {
                        backstop.mend(&mut self.evaluator, points, weights, weighted)?;
                    }
                    weighted.chunks(BLOCK).map(|column| &column[..len]).collect()
                }
            };
            tally.moments[self.samples_slot]
                .add_block(cpu, &outputs)
                .map_err(|point| not_finite(integrand, points, point))?;
            if !self.design.tallies_groups() {
                continue;
            }
            for (means, values) in means.chunks_mut(BLOCK).zip(outputs) {
                vectorized!(
                    cpu,
                    add_shares(means, values, strata, 1.0 / samples_each as f64, mirror == 0)
                );
            }
        }
        if !self.design.tallies_groups() {
            return Ok(());
        }
        let columns: Vec<&[f64]> =
            means.chunks(BLOCK).map(|column| &column[..len / strata]).collect();
        tally.moments[OBSERVATIONS]
            .add_block(cpu, &columns)
            .map_err(|_| invalid!("the values are too large to sum in f64; scale them down"))
    }

    /// The error for a group of samples that a GPU found faulty. If it is faulty in f64 too, that error
    /// is the `Err`.
    #[cfg(feature = "gpu")]
    pub fn explain(&mut self, randomisation: u32, group: u64) -> Result<Error> {
        let strata = self.design.strata;
        self.seek(randomisation, group * strata as u64)?;
        self.tally_block(strata, &mut self.design.empty_tally())?;
        self.seek(randomisation, group * strata as u64)?;
        self.draw(strata)?;
        let uniforms: &[f64] = self.uniforms.held(self.design.integrand.dimensions() * BLOCK);
        let point = PointValues::new(&self.design.integrand, uniforms, 0).describe_variables();
        let others =
            if self.design.samples_in_group() > 1 { ", or a point sampled with it" } else { "" };
        Ok(invalid!(
            "in f32, a value overflows or is not a number at {point}{others}; it is finite in f64, \
             so run this on the CPU"
        ))
    }
}

/// Adds `share` of each group of `strata` values to its mean, which starts at 0 if `fresh`.
#[inline(always)]
fn add_shares(means: &mut [f64], values: &[f64], strata: usize, share: f64, fresh: bool) {
    if fresh {
        means[..values.len() / strata].fill(0.0);
    }
    if strata == 1 {
        for (mean, value) in means.iter_mut().zip(values) {
            *mean += value * share;
        }
        return;
    }
    for (mean, values) in means.iter_mut().zip(values.chunks(strata)) {
        // Even and odd strata are summed side by side. That order is part of the result.
        let (pairs, _) = values.as_chunks();
        let [even, odd] =
            pairs.iter().fold([0.0; 2], |[even, odd], [a, b]| [even + a * share, odd + b * share]);
        *mean += even + odd;
    }
}

impl Worker for PointWorker<'_> {
    fn run(&mut self, blocks: Range<u64>, tally: &mut Tally) -> Result<()> {
        for Stretch { randomisation, items: points } in self.design.points_of(blocks) {
            self.seek(randomisation, points.start)?;
            for start in points.clone().step_by(BLOCK) {
                let len = (points.end - start).min(BLOCK as u64);
                self.tally_block(len as usize, tally)?;
            }
        }
        Ok(())
    }
}
