//! A search of infinite ranges for mass that the samples would miss.
//!
//! The samples of an infinite range thin out with the square of the distance, so a peak far out may
//! get a handful of them, or none. No statistic of the samples can show a peak that they missed. We
//! therefore walk out along each infinite end in steps of a fixed ratio, with the other coordinates
//! random, and add up what lies there. The search only informs warnings and the rule for stopping.
//! It never enters an estimate.

use super::adaptive::{Adaptation, MappedBlock};
use super::design::Design;
use super::domain::Span;
use crate::estimation::Quantity;
use crate::expression::{BLOCK, Evaluator, PointValues, point_in_block};
use crate::internals::short_float;
use crate::setting::ADAPTIVE;
use crate::{Cpu, Source};

/// The search starts where this share of the samples lies beyond it, some 10 to 30 units out.
const NEAREST_SHARE: f64 = 1.0 / 32.0;
/// It ends some 1e9 units out.
const FARTHEST_SHARE: f64 = 1.0 / 4_294_967_296.0;
/// The search takes one point for this many of the job's, within [`SEARCH_BLOCKS`].
const JOB_POINTS_EACH: u64 = 16;
const SEARCH_BLOCKS: std::ops::RangeInclusive<u64> = 16..=128;

/// Far values stand out if they are this many times the size of the job's ordinary ones.
const OUTSTANDING: f64 = 10.0;
/// Fewer samples than this find a mass to no better than 2%, which a better range would improve.
const FEW_SAMPLES: f64 = 2500.0;
/// With fewer than this, the standard error itself is unsure.
const TOO_FEW_TO_TRUST: f64 = 100.0;

/// An end of a coordinate's unit interval that is mapped to infinity.
#[derive(Clone, Copy)]
struct InfiniteEnd {
    coordinate: usize,
    /// Whether that end is at 1, and not at 0.
    is_at_one: bool,
}

fn infinite_ends(design: &Design) -> Vec<InfiniteEnd> {
    let mut ends = Vec::new();
    for (coordinate, span) in design.coordinates.iter().map(|each| each.span).enumerate() {
        if span == Span::WholeLine {
            ends.push(InfiniteEnd { coordinate, is_at_one: false });
        }
        if span != Span::Bounded {
            ends.push(InfiniteEnd { coordinate, is_at_one: true });
        }
    }
    ends
}

/// One point of the search.
#[derive(Clone, Copy, Default)]
struct SearchPoint {
    /// The volume of the unit cube that it stands for.
    volume: f64,
    /// The weight that the job would give a sample there.
    weight: f64,
}

/// What one output holds along one infinite end.
#[derive(Clone, Default)]
pub(super) struct FarMass {
    pub output: usize,
    /// The integral of the absolute value.
    mass: f64,
    /// The same with each value times the size of a sample of it.
    squares: f64,
    /// The most that one step added to the mass, and the variables there.
    peak: f64,
    peak_point: String,
}

impl FarMass {
    /// Searches every infinite end. A job with more ends than blocks to search with is left alone.
    pub fn search(design: &Design, adaptation: Option<&Adaptation>) -> Vec<Self> {
        let all_blocks =
            (design.blocks() / JOB_POINTS_EACH).clamp(*SEARCH_BLOCKS.start(), *SEARCH_BLOCKS.end());
        let ends = infinite_ends(design);
        if !(1..=all_blocks as usize).contains(&ends.len()) {
            return Vec::new();
        }
        let blocks = all_blocks as usize / ends.len();
        let found = ends.into_iter().flat_map(|end| Self::along(design, adaptation, end, blocks));
        found.filter(|far| far.mass > 0.0).collect()
    }

    fn along(
        design: &Design,
        adaptation: Option<&Adaptation>,
        end: InfiniteEnd,
        blocks: usize,
    ) -> Vec<Self> {
        let integrand = &design.integrand;
        let map = adaptation.map(|adaptation| &adaptation.map);
        let mut found: Vec<Self> =
            (0..integrand.outputs.len()).map(|output| Self { output, ..Self::default() }).collect();
        let mut stream = Source::default().open().expect("the default source is valid");
        let mut evaluator = Evaluator::new(integrand, Cpu::default());
        let mut uniforms = vec![0.0; integrand.dimensions() * BLOCK];
        let mut mapped = MappedBlock::default();
        let mut steps = [SearchPoint::default(); BLOCK];

        let ratio = libm::pow(FARTHEST_SHARE / NEAREST_SHARE, 1.0 / (blocks * BLOCK) as f64);
        let mut share_beyond = NEAREST_SHARE;
        for _ in 0..blocks {
            stream.fill(&mut uniforms[..]);
            let walked = &mut uniforms[end.coordinate * BLOCK..][..BLOCK];
            for (u, step) in walked.iter_mut().zip(&mut steps) {
                *u = if end.is_at_one { 1.0 - share_beyond } else { share_beyond };
                let weight = map.map_or(1.0, |map| map.weight_along(end.coordinate, *u));
                *step = SearchPoint { volume: share_beyond * (1.0 - ratio), weight };
                share_beyond *= ratio;
            }
            let mut points = &uniforms[..];
            if let Some(map) = map {
                let weights;
                (points, weights) =
                    mapped.fill(Cpu::default(), map, points, BLOCK, Some(end.coordinate));
                for (step, weight) in steps.iter_mut().zip(weights) {
                    step.volume *= weight;
                    step.weight *= weight;
                }
            }
            for (far, values) in found.iter_mut().zip(evaluator.run(points, BLOCK)) {
                let mut steps = steps;
                if let Some(adaptation) = adaptation {
                    for (index, (step, &value)) in steps.iter_mut().zip(values).enumerate() {
                        let point = || point_in_block(points, index);
                        step.weight =
                            adaptation.counted_weight(far.output, value, step.weight, point);
                    }
                }
                if let Some(point) = far.add(values, &steps) {
                    far.peak_point =
                        PointValues::new(integrand, points, point).describe_variables();
                }
            }
        }
        found
    }

    /// Adds a block of steps, and returns the point of the new peak if there is one.
    fn add(&mut self, values: &[f64], steps: &[SearchPoint]) -> Option<usize> {
        let mut new_peak = None;
        for (point, (value, step)) in values.iter().zip(steps).enumerate() {
            // The job itself refuses such a value, if it ever samples one.
            if !value.is_finite() {
                continue;
            }
            let mass = value.abs() * step.volume;
            self.mass += mass;
            self.squares += mass * value.abs() * step.weight;
            if mass > self.peak {
                self.peak = mass;
                new_peak = Some(point);
            }
        }
        new_peak
    }

    /// How many of `n` samples are expected to carry this mass. It is `None` if the mass is lost in
    /// the standard error, or if its values are like any others.
    fn samples_on_it(&self, quantity: &Quantity, n: u64) -> Option<f64> {
        let typical_value = self.squares / self.mass;
        let ordinary_value = quantity.value.estimate.abs() + quantity.sd;
        let matters =
            self.mass > quantity.value.std_error && typical_value > OUTSTANDING * ordinary_value;
        matters.then(|| n as f64 * self.mass / typical_value)
    }

    /// Whether so few samples reach this mass that the standard error cannot be trusted.
    pub fn is_missed(&self, quantity: &Quantity, n: u64) -> bool {
        self.samples_on_it(quantity, n).is_some_and(|samples| samples < TOO_FEW_TO_TRUST)
    }

    pub fn warning(&self, quantity: &Quantity, n: u64, is_adaptive: bool) -> Option<String> {
        let samples = self.samples_on_it(quantity, n).filter(|&samples| samples < FEW_SAMPLES)?;
        let harm = if self.is_missed(quantity, n) {
            "the estimate and its standard error cannot be trusted"
        } else {
            "the error is larger than it need be"
        };
        let other_cure = if is_adaptive { "" } else { &format!(", or use {ADAPTIVE}") };
        Some(format!(
            "{} has a mass of about {} far out in an infinite range, around {}, where few \
             samples fall (about {samples:.0}), so {harm}; shift and scale the variable to bring \
             that mass near 0, or give it a finite range{other_cure}",
            quantity.name,
            two_digits(self.mass),
            self.peak_point
        ))
    }
}

fn two_digits(value: f64) -> String {
    short_float(format!("{value:.1e}").parse().unwrap_or(value))
}
