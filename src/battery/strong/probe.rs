//! One statistic of the strong battery, and the list of them all.

use super::block::{End, Field, MEMORY_PURPOSE, WordBlock};
use super::chance::Chance;
use super::linear_complexity::{Bit, LinearComplexity};
use super::sorting::Sorter;
use super::{
    birthdays::Birthdays,
    bit_counts::BitCounts,
    collisions::{self, Collisions},
};
use super::{gaps::Gaps, hamming::Hamming, rank::Rank};
use crate::battery::Test;
use crate::error::Result;
use crate::internals::reserve;

/// Working memory that the probes of one thread share.
#[derive(Default)]
pub(super) struct Room {
    pub numbers: Vec<u64>,
    pub sorter: Sorter,
}

impl Room {
    /// Makes room for all that any probe keeps of a block of this length.
    pub fn reserve(&mut self, words: usize) -> Result<()> {
        let most = words + collisions::PASS;
        reserve(&mut self.numbers, most, MEMORY_PURPOSE)?;
        reserve(&mut self.sorter.spare, most, MEMORY_PURPOSE)
    }
}

pub(super) trait Probe: Sync {
    fn test(&self) -> Test;

    /// The bits that it reads, in a few words.
    fn looks_at(&self, width: u32) -> String;

    /// Whether it applies to words of this width.
    fn suits(&self, _width: u32) -> bool {
        true
    }

    fn counters(&self) -> usize;

    fn count(&self, block: WordBlock, room: &mut Room, counts: &mut [u64]);

    /// The statistic and its distribution, unless there were too few words.
    fn statistic(&self, counts: &[u64], width: u32) -> Option<(f64, Chance)>;
}

const fn high(bits: u32) -> Field {
    Field { end: End::High, bits }
}

const fn low(bits: u32) -> Field {
    Field { end: End::Low, bits }
}

/// Parts and checkpoints hold their counters in this order.
const PROBES: [&dyn Probe; 22] = [
    &Birthdays::small(1, high(32), 1),
    &Birthdays::small(1, low(32), 1),
    &Birthdays::small(2, high(16), 1),
    &Birthdays::small(2, low(16), 1),
    &Birthdays::small(4, high(8), 1),
    &Birthdays::small(4, low(8), 1),
    &Birthdays::small(8, high(4), 1),
    &Birthdays::small(8, low(4), 1),
    &Birthdays::small(32, low(1), 1),
    &Birthdays::small(8, low(4), 128),
    &Birthdays::large(2, high(30), 0),
    &Birthdays::large(3, high(20), 1),
    &Collisions(End::High),
    &Collisions(End::Low),
    &Gaps,
    &Rank,
    &LinearComplexity(Bit::Highest),
    &LinearComplexity(Bit::Inner),
    &LinearComplexity(Bit::Lowest),
    &Hamming::<1>,
    &Hamming::<8>,
    &BitCounts,
];

/// Each probe, and the places of its counters.
pub(super) fn probes() -> impl Iterator<Item = (&'static dyn Probe, std::ops::Range<usize>)> {
    PROBES.into_iter().scan(0, |next, probe| {
        let first = std::mem::replace(next, *next + probe.counters());
        Some((probe, first..*next))
    })
}
