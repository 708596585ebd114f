//! Birthday spacings (Marsaglia, 1985).
//!
//! The fields of some words make a day of a very long year. A sample of days is sorted, and the spacings between
//! them are compared. Points on a lattice have far too many equal spacings.

use super::block::{BLOCK_LEN, Field, WordBlock};
use super::chance::Chance;
use super::probe::{Probe, Room};
use crate::battery::Test;

const SAMPLES: usize = 0;
const EQUAL_PAIRS: usize = 1;

/// A small sample has this many days of 32 bits, and so about four equal pairs.
const SMALL_SAMPLE: usize = 4096;
const MOST_SMALL_SAMPLES: usize = 24;
/// A large sample is a whole block. It is costly, and is taken from one block in this many.
const BLOCKS_FOR_LARGE_SAMPLE: u64 = 8;

pub(super) struct Birthdays {
    dimensions: usize,
    field: Field,
    /// The distance between the words that are read. Far-apart values of a congruential generator lie on a much
    /// coarser lattice than neighbours do.
    stride: usize,
    days: usize,
    /// For a large sample, which of each run of blocks it takes.
    turn: Option<u64>,
}

impl Birthdays {
    pub const fn small(dimensions: usize, field: Field, stride: usize) -> Self {
        Self { dimensions, field, stride, days: SMALL_SAMPLE, turn: None }
    }

    pub const fn large(dimensions: usize, field: Field, turn: u64) -> Self {
        Self { dimensions, field, stride: 1, days: BLOCK_LEN / dimensions, turn: Some(turn) }
    }

    fn year(&self) -> u64 {
        1 << (self.dimensions as u32 * self.field.bits)
    }
}

impl Probe for Birthdays {
    fn test(&self) -> Test {
        Test::Birthdays
    }

    fn looks_at(&self, _: u32) -> String {
        let apart =
            if self.stride > 1 { format!(", {} apart", self.stride) } else { String::new() };
        format!("{} x {}{apart}", self.dimensions, self.field)
    }

    fn suits(&self, width: u32) -> bool {
        self.field.fits(width)
    }

    fn counters(&self) -> usize {
        2
    }

    fn count(&self, block: WordBlock, Room { numbers, sorter }: &mut Room, counts: &mut [u64]) {
        if self.turn.is_some_and(|turn| block.index % BLOCKS_FOR_LARGE_SAMPLE != turn) {
            return;
        }
        let Self { field, stride, .. } = *self;
        let width = block.width;
        let span = self.dimensions * stride;
        let day_of = |words: &[u64]| {
            let fields = (0..self.dimensions).map(|index| field.of(words[index * stride], width));
            fields.fold(0, |day, part| day << field.bits | part)
        };
        for sample in block.words.chunks_exact(self.days * span).take(MOST_SMALL_SAMPLES) {
            numbers.clear();
            numbers.extend(sample.chunks_exact(span).map(day_of));
            sorter.sort(numbers);
            // The year is a circle, so that all the spacings have one distribution.
            let mut later = numbers[0] + self.year();
            for day in numbers.iter_mut().rev() {
                (*day, later) = (later - *day, *day);
            }
            counts[SAMPLES] += 1;
            counts[EQUAL_PAIRS] = counts[EQUAL_PAIRS].saturating_add(sorter.equal_pairs(numbers));
        }
    }

    /// Two of m spacings are equal with the probability (m - 1) / (2 year). Counting pairs, where the classic test
    /// counts repeats, makes the mean exact enough for any number of samples.
    fn statistic(&self, counts: &[u64], _: u32) -> Option<(f64, Chance)> {
        let days = self.days as f64;
        let mean = counts[SAMPLES] as f64 * days * (days - 1.0) * (days - 1.0)
            / (4.0 * self.year() as f64);
        (counts[SAMPLES] > 0).then_some((counts[EQUAL_PAIRS] as f64, Chance::Poisson { mean }))
    }
}
