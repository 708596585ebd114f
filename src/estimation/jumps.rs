//! The error that a jump gives to Sobol points, which their randomisations can hide.
//!
//! N points have one coordinate in each cell of width 1/N. So a jump across an axis cuts one cell, and the
//! only doubt is on which side the point of that cell falls. If the cut is near an end of the cell, it may
//! fall on the same side in every randomisation. Their spread then shows none of that error.
//!
//! Nothing in the samples tells this from a smooth integrand. So where an error is small enough to be in
//! doubt, we search lines along each axis for jumps, and work out what each must add. A jump that is
//! oblique to the axes cuts many cells, and shows in the spread by itself.

use crate::Source;
use crate::expression::BLOCK;
use crate::job::Moments;
use std::ops::RangeInclusive;
use std::sync::OnceLock;

/// The lines are scanned with one evaluation for this many of the job's, within [`SCANNED_POINTS`].
const JOB_POINTS_EACH: u64 = 32;
const SCANNED_POINTS: RangeInclusive<u64> = 256..=1 << 16;
/// Each axis has up to this many lines, since a jump may depend on the other coordinates.
const MOST_LINES: usize = 4;
/// An axis gets a further line only if each then has this many steps, and no line has fewer than that.
const AMPLE_STEPS: usize = 64;
const LEAST_STEPS: usize = 4;
/// One step of the scan in this many is narrowed down, within [`BRACKETS`]. With more jumps than that, the
/// spread of the randomisations does not collapse.
const STEPS_FOR_EACH_BRACKET: usize = 128;
const BRACKETS: RangeInclusive<usize> = 8..=64;
/// Each narrowing keeps a quarter of a bracket. So many place a jump well inside one of 2^30 cells.
const NARROWINGS: usize = 16;
/// What is left in a bracket is a jump, and not a slope or a pole, if the last two narrowings changed it
/// by less than this share.
const SETTLED: f64 = 0.1;
/// The spread of the randomisations has hidden a jump if it shows less than this share of its error.
const SHOWN_SHARE: f64 = 0.8;
/// The ends of a line are looked at from this far inside.
const INSET: f64 = f64::EPSILON;

/// The value at a point, and the weight that a sample there is given.
#[derive(Clone, Copy)]
pub(crate) struct Height {
    pub value: f64,
    pub weight: f64,
}

impl Height {
    pub fn unweighted(value: f64) -> Self {
        Self { value, weight: 1.0 }
    }
}

/// Evaluates an output at so many points of a block, in which coordinate j starts at j times [`BLOCK`].
pub(crate) type Probe<'a> = dyn Fn(usize, &[f64], usize) -> Vec<Height> + 'a;

/// The points that differ from one of a few random base points along one axis alone.
#[derive(Clone, Copy)]
struct Line {
    axis: usize,
    base: usize,
}

/// A stretch of a line, which is narrowed down on any jump that it holds.
struct Bracket {
    line: Line,
    start: f64,
    width: f64,
    ends: [Height; 2],
    /// How much the value changed across it, two narrowings ago and one.
    earlier_rises: [f64; 2],
}

impl Bracket {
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

        self.earlier_rises = [self.earlier_rises[1], self.rise()];
        self.width /= 4.0;
        self.start += quarter as f64 * self.width;
        self.ends = [heights[quarter], heights[quarter + 1]];
    }

    fn holds_jump(&self) -> bool {
        (self.rise() - self.earlier_rises[0]).abs() < SETTLED * self.rise().abs()
    }

    /// The error that its jump gives to the mean of so many randomisations of so many points.
    fn error(&self, points: f64, randomisations: f64) -> f64 {
        let off_grid = |place: f64| (place * points - (place * points).round()).abs();
        // The chance that the cell's point falls on the less likely side.
        let chance = off_grid(self.start).min(off_grid(self.start + self.width));
        // If that hardly ever happens, the error is the small bias of its not having happened.
        let in_samples = (chance * (1.0 - chance) / randomisations).sqrt().min(chance);
        let weight = self.ends[0].weight.min(self.ends[1].weight);
        self.rise().abs() * weight * in_samples / points
    }
}

/// The jumps of a job's outputs, each of which is searched when it is first in doubt.
pub(crate) struct Jumps {
    dimensions: usize,
    /// 2 if each point has a mirror image, else 1.
    mirrors: usize,
    /// How many of the first axes are searched: all, unless the job is small.
    axes: usize,
    /// The lines along each axis, and the steps in which each is scanned.
    lines: usize,
    steps: usize,
    found: Vec<OnceLock<Vec<Bracket>>>,
}

impl Jumps {
    /// For a job of up to `n` evaluations.
    pub fn new(dimensions: usize, outputs: usize, n: u64, mirrors: usize) -> Self {
        let points =
            (n / JOB_POINTS_EACH).clamp(*SCANNED_POINTS.start(), *SCANNED_POINTS.end()) as usize;
        let axes = dimensions.min(points / LEAST_STEPS);
        let lines =
            if dimensions == 1 { 1 } else { (points / axes / AMPLE_STEPS).clamp(1, MOST_LINES) };
        let steps = 1 << (points / axes / lines).ilog2();
        let found = (0..outputs).map(|_| OnceLock::new()).collect();
        Self { dimensions, mirrors, axes, lines, steps, found }
    }

    /// What an output's jumps add to its standard error, or 0 if the spread of the randomisations' `means`
    /// shows that already.
    pub(super) fn hidden_error(
        &self,
        output: usize,
        means: &Moments,
        samples: &Moments,
        probe: &Probe,
    ) -> f64 {
        let randomisations = means.count() as f64;
        let count = samples.count() as f64;
        let shown = means.sd(output) / randomisations.sqrt();
        let is_hidden = |error: f64| shown < SHOWN_SHARE * error;
        // A mirror image is as good as a point of another randomisation.
        let nets = randomisations * self.mirrors as f64;
        // No search is needed if even a jump across the whole range of the values would show.
        if !is_hidden(0.5 * samples.range(output) * nets.sqrt() / count) {
            return 0.0;
        }
        let jumps = self.found[output].get_or_init(|| self.search(output, probe));
        let errors = jumps.iter().map(|jump| jump.error(count / nets, nets));
        let error = errors.fold(0.0, libm::hypot) / (self.lines as f64).sqrt();
        if is_hidden(error) { error } else { 0.0 }
    }

    fn search(&self, output: usize, probe: &Probe) -> Vec<Bracket> {
        let mut bases = vec![0.0; self.lines * self.dimensions];
        Source::default().open().expect("the default source is valid").fill(&mut bases[..]);
        let mut block = vec![0.5; self.dimensions * BLOCK];
        let mut heights_at = |places: &[(Line, f64)]| {
            let mut heights = Vec::with_capacity(places.len());
            for places in places.chunks(BLOCK) {
                for (coordinate, column) in block.chunks_mut(BLOCK).enumerate() {
                    for (u, &(Line { axis, base }, place)) in column.iter_mut().zip(places) {
                        *u = if coordinate == axis {
                            place.clamp(INSET, 1.0 - INSET)
                        } else {
                            bases[base * self.dimensions + coordinate]
                        };
                    }
                }
                heights.extend(probe(output, &block, places.len()));
            }
            heights
        };

        let mut brackets = self.scan(&mut heights_at);
        for _ in 0..NARROWINGS {
            let quarters = |bracket: &Bracket| {
                [0.25, 0.5, 0.75].map(|share| (bracket.line, bracket.start + share * bracket.width))
            };
            let inner = heights_at(&brackets.iter().flat_map(quarters).collect::<Vec<_>>());
            for (bracket, &inner) in brackets.iter_mut().zip(inner.as_chunks().0) {
                bracket.narrow(inner);
            }
        }
        brackets.retain(Bracket::holds_jump);
        brackets
    }

    /// The steps of all the lines whose rise stands out most from those of their neighbours.
    fn scan(&self, mut heights_at: impl FnMut(&[(Line, f64)]) -> Vec<Height>) -> Vec<Bracket> {
        let wanted = (self.axes * self.lines * self.steps / STEPS_FOR_EACH_BRACKET)
            .clamp(*BRACKETS.start(), *BRACKETS.end());
        let width = 1.0 / self.steps as f64;
        let mut suspects: Vec<(f64, Bracket)> = Vec::new();
        for number in 0..self.axes * self.lines {
            let line = Line { axis: number / self.lines, base: number % self.lines };
            let places: Vec<_> = (0..=self.steps).map(|step| (line, step as f64 * width)).collect();
            let heights = heights_at(&places);
            let rise = |step: usize| heights[step + 1].value - heights[step].value;
            for step in 0..self.steps {
                // On a smooth line each rise lies between its neighbours. An end has the same one twice.
                let before = rise(step.abs_diff(1));
                let after = rise(if step + 1 < self.steps { step + 1 } else { step - 1 });
                let excess = (rise(step) - before.max(after)).max(before.min(after) - rise(step));
                let ends = [heights[step], heights[step + 1]];
                let size = excess * ends[0].weight.max(ends[1].weight);
                let size_to_beat = suspects.get(wanted - 1).map_or(0.0, |(least, _)| *least);
                if size > size_to_beat && size.is_finite() {
                    let start = step as f64 * width;
                    let bracket = Bracket { line, start, width, ends, earlier_rises: [0.0; 2] };
                    let rank = suspects.partition_point(|(other, _)| *other >= size);
                    suspects.insert(rank, (size, bracket));
                    suspects.truncate(wanted);
                }
            }
        }
        suspects.into_iter().map(|(_, bracket)| bracket).collect()
    }
}
