//! An output along lines that are parallel to the axes.

use crate::expression::BLOCK;
use crate::{Source, Stream};

/// The ends of a line are looked at from this far inside.
const INSET: f64 = f64::EPSILON;
/// A change below this share of the values may be their rounding.
pub(super) const ROUNDING: f64 = 1e-12;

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

/// The points that differ from a random base point along one axis alone.
#[derive(Clone, Copy)]
pub(super) struct Line {
    pub axis: usize,
    pub base: usize,
}

pub(super) struct Lines<'a> {
    dimensions: usize,
    output: usize,
    probe: &'a Probe<'a>,
    /// The coordinates of the base points that were needed so far, and the stream that gives more.
    bases: Vec<f64>,
    stream: Stream,
    block: Vec<f64>,
}

impl<'a> Lines<'a> {
    pub fn new(dimensions: usize, output: usize, probe: &'a Probe<'a>) -> Self {
        let stream = Source::default().open().expect("the default source is valid");
        let block = vec![0.5; dimensions * BLOCK];
        Self { dimensions, output, probe, bases: Vec::new(), stream, block }
    }

    /// How many lines along one axis are worth having. Their base points take no more memory than a block.
    pub fn most(&self) -> usize {
        if self.dimensions == 1 { 1 } else { BLOCK }
    }

    pub fn heights(&mut self, places: &[(Line, f64)]) -> Vec<Height> {
        let bases = places.iter().map(|(line, _)| line.base + 1).max().unwrap_or(0);
        while self.bases.len() < bases * self.dimensions {
            self.bases.push(self.stream.next_f64());
        }
        let mut heights = Vec::with_capacity(places.len());
        for places in places.chunks(BLOCK) {
            for (coordinate, column) in self.block.chunks_mut(BLOCK).enumerate() {
                for (u, &(Line { axis, base }, place)) in column.iter_mut().zip(places) {
                    *u = if coordinate == axis {
                        place.clamp(INSET, 1.0 - INSET)
                    } else {
                        self.bases[base * self.dimensions + coordinate]
                    };
                }
            }
            heights.extend((self.probe)(self.output, &self.block, places.len()));
        }
        heights
    }
}
