//! Finding abrupt changes of any function: scan lines in even steps, and narrow down the steps that stand out.

use super::lines::{Height, Line, Lines, ROUNDING};
use super::{Nets, Site};
use crate::expression::BLOCK;
use std::ops::RangeInclusive;

/// A fine scan has up to this many lines along each axis.
const MOST_FINE_LINES: usize = 4;
/// An axis gets a further line only if each then has this many steps, and no line has fewer than that.
const AMPLE_STEPS: usize = 64;
const LEAST_STEPS: usize = 4;
const BROAD_STEPS: usize = 16;
/// One step of a scan in this many is narrowed down, within [`BRACKETS`]. With more jumps than that, the
/// spread of the randomisations does not collapse.
const STEPS_FOR_EACH_BRACKET: usize = 128;
const BRACKETS: RangeInclusive<usize> = 8..=64;
/// Each narrowing keeps a quarter of a bracket. So many place a jump well inside one of 2^30 cells.
const NARROWINGS: usize = 16;
/// So many more place it as finely as a [`Site`] does.
const FURTHER_NARROWINGS: usize = 6;
/// What is left in a bracket is a jump, and not a slope or a pole, if the last two narrowings changed it
/// by less than this share.
const SETTLED: f64 = 0.1;
/// No quarter of a smooth stretch has this share of its change. That of a cubic has up to 0.58.
const ABRUPT_SHARE: f64 = 0.75;

#[derive(Clone, Copy)]
pub(super) struct Scan {
    /// How many of the first axes are scanned: all, unless the job is small.
    axes: usize,
    /// The lines along each axis, and the steps of each.
    pub lines: usize,
    steps: usize,
    /// Whether a step that stands out on several lines is narrowed down on each.
    keeps_repeats: bool,
}

impl Scan {
    /// A few lines in small steps, which find even a slight jump.
    pub fn fine(dimensions: usize, points: usize) -> Self {
        let axes = dimensions.min(points / LEAST_STEPS);
        let most_lines = if dimensions == 1 { 1 } else { MOST_FINE_LINES };
        let lines = (points / axes / AMPLE_STEPS).clamp(1, most_lines);
        Self { axes, lines, steps: 1 << (points / axes / lines).ilog2(), keeps_repeats: true }
    }

    /// Many lines in long steps, which find a jump that exists on a small part of the cube. `None` if they would be
    /// no more than this scan has.
    pub fn broad(self, points: usize) -> Option<Self> {
        let lines = (points / self.axes / BROAD_STEPS).min(BLOCK);
        let broad = Self { lines, steps: BROAD_STEPS, keeps_repeats: false, ..self };
        (self.axes > 1 && lines > self.lines).then_some(broad)
    }

    pub fn brackets(self, lines: &mut Lines) -> Vec<Bracket> {
        let mut brackets = self.suspects(lines);
        narrow(&mut brackets, NARROWINGS, lines);
        brackets
    }

    /// The steps of all the lines whose rise stands out most from those of their neighbours.
    fn suspects(self, lines: &mut Lines) -> Vec<Bracket> {
        let wanted = (self.axes * self.lines * self.steps / STEPS_FOR_EACH_BRACKET)
            .clamp(*BRACKETS.start(), *BRACKETS.end());
        let mut suspects: Vec<(f64, Bracket)> = Vec::new();
        for axis in 0..self.axes {
            let mut on_axis = self.outstanding_steps(axis, lines);
            if !self.keeps_repeats {
                on_axis.sort_by(|(a, one), (b, other)| {
                    one.start.total_cmp(&other.start).then(b.total_cmp(a))
                });
                on_axis.dedup_by_key(|(_, bracket)| bracket.start);
            }
            suspects.extend(on_axis);
            suspects.sort_by(|(a, _), (b, _)| b.total_cmp(a));
            suspects.truncate(wanted);
        }
        suspects.into_iter().map(|(_, bracket)| bracket).collect()
    }

    /// The steps along an axis that stand out at all, each with how much.
    fn outstanding_steps(self, axis: usize, lines: &mut Lines) -> Vec<(f64, Bracket)> {
        let width = 1.0 / self.steps as f64;
        let along =
            |base| (0..=self.steps).map(move |step| (Line { axis, base }, step as f64 * width));
        let heights = lines.heights(&(0..self.lines).flat_map(along).collect::<Vec<_>>());
        let mut outstanding = Vec::new();
        for (base, heights) in heights.chunks(self.steps + 1).enumerate() {
            let rise = |step: usize| heights[step + 1].value - heights[step].value;
            for step in 0..self.steps {
                // On a smooth line each rise lies between its neighbours. An end has the same one twice.
                let before = rise(step.abs_diff(1));
                let after = rise(if step + 1 < self.steps { step + 1 } else { step - 1 });
                let excess = (rise(step) - before.max(after)).max(before.min(after) - rise(step));
                let ends = [heights[step], heights[step + 1]];
                let size = excess * ends[0].weight.max(ends[1].weight);
                if size > 0.0 && size.is_finite() {
                    let bracket =
                        Bracket::new(Line { axis, base }, step as f64 * width, width, ends);
                    outstanding.push((size, bracket));
                }
            }
        }
        outstanding
    }
}

/// The sites of the brackets that have met an abrupt change.
pub(super) fn sites(mut brackets: Vec<Bracket>, lines: &mut Lines) -> Vec<Site> {
    brackets.retain(|bracket| bracket.was_abrupt);
    narrow(&mut brackets, FURTHER_NARROWINGS, lines);
    brackets.iter().map(|bracket| Site::new(bracket.line.axis, bracket.start, false)).collect()
}

fn narrow(brackets: &mut [Bracket], times: usize, lines: &mut Lines) {
    let quarters = |bracket: &Bracket| {
        [0.25, 0.5, 0.75].map(|share| (bracket.line, bracket.start + share * bracket.width))
    };
    for _ in 0..times {
        let inner = lines.heights(&brackets.iter().flat_map(quarters).collect::<Vec<_>>());
        for (bracket, &inner) in brackets.iter_mut().zip(inner.as_chunks().0) {
            bracket.narrow(inner);
        }
    }
}

/// A stretch of a line, which is narrowed down on any abrupt change that it holds.
#[derive(Clone, Copy)]
pub(super) struct Bracket {
    line: Line,
    start: f64,
    width: f64,
    ends: [Height; 2],
    /// How much the value changed across it, two narrowings ago and one.
    earlier_rises: [f64; 2],
    /// Whether one quarter has ever held most of its change.
    was_abrupt: bool,
}

impl Bracket {
    fn new(line: Line, start: f64, width: f64, ends: [Height; 2]) -> Self {
        Self { line, start, width, ends, earlier_rises: [0.0; 2], was_abrupt: false }
    }

    fn rise(&self) -> f64 {
        self.ends[1].value - self.ends[0].value
    }

    /// Keeps the quarter whose rise stands out from the slope that the others share.
    fn narrow(&mut self, inner: [Height; 3]) {
        let heights = [self.ends[0], inner[0], inner[1], inner[2], self.ends[1]];
        let rises: [f64; 4] = std::array::from_fn(|i| heights[i + 1].value - heights[i].value);
        let mut sorted = rises;
        sorted.sort_by(f64::total_cmp);
        let excess = |quarter: &usize| (rises[*quarter] - sorted[1].midpoint(sorted[2])).abs();
        let quarter = (0..4).max_by(|a, b| excess(a).total_cmp(&excess(b))).unwrap_or(0);

        let change: f64 = rises.iter().map(|rise| rise.abs()).sum();
        let rounding = ROUNDING * heights[quarter].value.abs();
        self.was_abrupt |= rises[quarter].abs() > (ABRUPT_SHARE * change).max(rounding);
        self.earlier_rises = [self.earlier_rises[1], self.rise()];
        self.width /= 4.0;
        self.start += quarter as f64 * self.width;
        self.ends = [heights[quarter], heights[quarter + 1]];
    }

    pub fn holds_jump(&self) -> bool {
        (self.rise() - self.earlier_rises[0]).abs() < SETTLED * self.rise().abs()
    }

    pub fn holds(&self, site: Site) -> bool {
        let nearest = site.place().clamp(self.start, self.start + self.width);
        site.is_at(Site::new(self.line.axis, nearest, false))
    }

    /// The error that its jump gives to the mean of the nets.
    pub fn error(&self, Nets { count, points }: Nets) -> f64 {
        let off_grid = |place: f64| (place * points - (place * points).round()).abs();
        // The chance that the cell's point falls on the less likely side.
        let chance = off_grid(self.start).min(off_grid(self.start + self.width));
        // If that hardly ever happens, the error is the small bias of its not having happened.
        let in_samples = (chance * (1.0 - chance) / count).sqrt().min(chance);
        let weight = self.ends[0].weight.min(self.ends[1].weight);
        self.rise().abs() * weight * in_samples / points
    }
}
