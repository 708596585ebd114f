//! Where the edges of an axis start, and how they move after a round of training.
//!
//! VEGAS moves the edges so that every bin would hold the same part of the integral. Left at that, it
//! has two faults. It follows the noise of a round that found little, and it puts a whole tail into one
//! vast bin, which is then too rarely sampled. So the edges follow only as much detail as the round
//! could measure, and the widths of the bins are made to grow gradually.

use super::axis::Axis;
use crate::montecarlo::domain::{Coordinate, Span};

/// The new density is the old one times this power of the measured correction. The whole correction
/// would let one of two equal peaks starve the other.
const DAMPING: f64 = 0.75;
/// A wide bin is split into bins that grow by this ratio.
const GROWTH: f64 = 2.0;
const LEAST_PIECES: usize = 4;

/// An end bin's power is this much further from 1 than the integrand asks for. Too low a power would
/// leave the weighted values without a bound.
const POWER_SAFETY: f64 = 1.25;
/// The integral up to a distance x from a singular end grows as x^b, with b in this range. A greater b
/// is taken for noise around 1.
const SINGULAR_EXPONENTS: std::ops::Range<f64> = 1.0 / 32.0..0.92;
/// Sizes that tell fewer pieces apart are too noisy to show a singularity.
const LEAST_PIECES_FOR_POWER: usize = 32;

/// A ladder of edges closes in on a place, down to this power of two.
const LADDER_OCTAVES: f64 = 32.0;

/// Edges that close in on a place from one side, which is 1 for above and -1 for below.
#[derive(Clone, Copy)]
pub(super) struct Ladder {
    pub place: f64,
    pub side: f64,
}

impl Ladder {
    /// Those at both ends, and around the origin of a whole line.
    pub fn usual(span: Span) -> Vec<Self> {
        let mut ladders = vec![Self { place: 0.0, side: 1.0 }, Self { place: 1.0, side: -1.0 }];
        if span == Span::WholeLine {
            ladders.extend(Self::around(0.5));
        }
        ladders
    }

    pub fn around(place: f64) -> [Self; 2] {
        [-1.0, 1.0].map(|side| Self { place, side })
    }
}

impl Axis {
    /// An axis that knows nothing of the integrand. A share of its bins form ladders of shrinking
    /// widths, which look at every scale.
    pub fn exploring(
        coordinate: &Coordinate,
        bins: usize,
        ladders: &[Ladder],
        ladder_share: f64,
    ) -> Self {
        let rungs = (ladder_share * bins as f64) as usize / ladders.len();
        let even_bins = bins - rungs * ladders.len();
        let mut edges: Vec<f64> = (0..=even_bins).map(|i| i as f64 / even_bins as f64).collect();
        for &Ladder { place, side } in ladders {
            for rung in 1..=rungs {
                let distance = libm::exp2(-2.0 - LADDER_OCTAVES * rung as f64 / (rungs + 1) as f64);
                let edge = place + side * distance;
                // A rung that would lie outside is folded back, so that no bin is empty.
                edges.push(if (0.0..1.0).contains(&edge) {
                    edge
                } else {
                    place - side * distance / 3.0
                });
            }
        }
        edges.sort_by(f64::total_cmp);
        Self { edges, end_powers: [1.0; 2], margins: coordinate.margins }
    }

    /// Moves the edges, given the mean size of the weighted values in each bin. The sizes are trusted
    /// only to cut the axis into so many `pieces`.
    pub fn refine(&mut self, mut sizes: Vec<f64>, pieces: usize) {
        let bins = self.bins();
        let pieces = pieces.clamp(LEAST_PIECES, bins);
        self.end_powers = [1.0; 2];
        if pieces >= LEAST_PIECES_FOR_POWER {
            self.fit_singular_ends(&mut sizes);
        }

        let even: Vec<f64> = (0..=bins).map(|i| i as f64 / bins as f64).collect();
        let knots = equal_parts(&even, &sizes, pieces);
        // A piece of width w has a density of 1/w, so the damped density gives it this mass.
        let masses: Vec<f64> =
            knots.windows(2).map(|ends| libm::pow(ends[1] - ends[0], 1.0 - DAMPING)).collect();
        let mut edges: Vec<f64> =
            equal_parts(&knots, &masses, bins).iter().map(|&uniform| self.at(uniform).0).collect();
        edges[0] = 0.0;
        edges[bins] = 1.0;

        self.end_powers = self.end_powers.map(|power| 1.0 + POWER_SAFETY * (power - 1.0));
        // Once upwards and once downwards.
        for _ in 0..2 {
            edges = with_gradual_growth(&edges);
            edges.reverse();
        }
        self.edges = equal_parts(&edges, &vec![1.0; edges.len() - 1], bins);
    }

    /// A singularity hides most of an end bin's mass from the few points in it. So the bins next to it
    /// are fitted with a power law, which then gives that bin its mass and its power.
    fn fit_singular_ends(&mut self, sizes: &mut [f64]) {
        let bins = self.bins();
        for end in 0..2 {
            let bin = |from_end: usize| if end == 0 { from_end } else { bins - 1 - from_end };
            let distance = |edge: usize| {
                if end == 0 { self.edges[edge] } else { 1.0 - self.edges[bins - edge] }
            };
            let near_mass: f64 = (1..3).map(|i| sizes[bin(i)]).sum();
            let far_mass: f64 = (3..9).map(|i| sizes[bin(i)]).sum();
            let [inner, outer] = [1, 9].map(|edge| distance(edge) / distance(3));
            if let Some(exponent) = singular_exponent(inner, outer, far_mass / near_mass) {
                let share_within = libm::pow(inner, exponent);
                sizes[bin(0)] = near_mass * share_within / (1.0 - share_within);
                self.end_powers[end] = 1.0 / exponent;
            }
        }
    }
}

/// The edges that cut a range into `count` parts of equal mass. Each of `masses` is spread evenly
/// between two of the given `edges`.
fn equal_parts(edges: &[f64], masses: &[f64], count: usize) -> Vec<f64> {
    let total: f64 = masses.iter().sum();
    let mut cuts = vec![edges[0]];
    let mut mass_before = 0.0;
    for (ends, &mass) in edges.windows(2).zip(masses) {
        while cuts.len() < count {
            let wanted = total * cuts.len() as f64 / count as f64 - mass_before;
            if wanted >= mass {
                break;
            }
            let cut = ends[0] + (ends[1] - ends[0]) * (wanted / mass).max(0.0);
            cuts.push(cut.min(ends[1]));
        }
        mass_before += mass;
    }
    cuts.resize(count + 1, edges[edges.len() - 1]);
    cuts
}

/// The b for which x^b rises `ratio` times as much from 1 to `outer` as from `inner` to 1. `None` if
/// that is no singularity.
fn singular_exponent(inner: f64, outer: f64, ratio: f64) -> Option<f64> {
    const HALVINGS: usize = 12;
    let is_too_high = |b: f64| (libm::pow(outer, b) - 1.0) / (1.0 - libm::pow(inner, b)) > ratio;
    let mut range = SINGULAR_EXPONENTS;
    // Edges that have merged, and bins without mass, fail this too.
    if !(inner > 0.0 && inner < 1.0 && ratio > 0.0 && is_too_high(range.end)) {
        return None;
    }
    for _ in 0..HALVINGS {
        let middle = range.start.midpoint(range.end);
        range = if is_too_high(middle) { range.start..middle } else { middle..range.end };
    }
    Some(range.start)
}

/// Splits each bin that is much wider than the one before it into bins that grow by a fixed ratio.
fn with_gradual_growth(edges: &[f64]) -> Vec<f64> {
    let mut graded = edges[..2].to_vec();
    for &edge in &edges[2..] {
        let mut last = graded[graded.len() - 1];
        let mut step = GROWTH * (last - graded[graded.len() - 2]);
        // Half a step or more is left, so that no sliver is made.
        while step != 0.0 && (edge - last).abs() > 1.5 * step.abs() {
            last += step;
            graded.push(last);
            step *= GROWTH;
        }
        graded.push(edge);
    }
    graded
}
