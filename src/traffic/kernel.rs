//! The rule on 16 vehicles at a time, written so that the compiler puts them in SIMD lanes.
//!
//! The vehicles of one ring lie in order, or those of 16 rings are interleaved. Either way the
//! vehicle ahead is a fixed number of places on, which is the width. A step goes forward through the
//! vehicles, so the speed ahead is always still that of the last step.

use super::Road;
use crate::{Bank, Result};

pub(super) const LANES: usize = 16;
/// The words that are made at a time. They stay in the first-level cache.
const WORDS_AT_ONCE: usize = 2048;
/// The vehicles that are stepped between looks at the supply of words.
const VEHICLES_AT_ONCE: usize = 512;

type VehicleLanes = [u32; LANES];

#[derive(Clone, Copy)]
pub(super) struct DrivingRule {
    vmax: u32,
    /// The greatest upper 31 bits of a word with which a vehicle dawdles.
    last_dawdling: i32,
}

impl DrivingRule {
    pub fn of(road: Road) -> Self {
        Self { vmax: road.vmax as u32, last_dawdling: road.threshold().wrapping_sub(1) as i32 }
    }

    /// Updates a gap, and returns the new speed.
    #[inline(always)]
    fn apply(self, gap: &mut u32, speed: u32, ahead: u32, word: u32) -> u32 {
        *gap = gap.wrapping_add(ahead).wrapping_sub(speed);
        let free = speed.wrapping_add(1).min(self.vmax).min(*gap) as i32;
        let dawdles = (word >> 1) as i32 <= self.last_dawdling;
        free.wrapping_sub(dawdles.into()).max(0) as u32
    }
}

/// A bank's words, made a cache's worth at a time.
pub(super) struct BankWords {
    bank: Bank,
    /// The offset of step 0.
    origin: u128,
    /// Room for the words that are left over, then for fresh ones, then for a vector's overhang.
    buffer: Vec<u32>,
    next: usize,
}

impl BankWords {
    const FRESH: std::ops::Range<usize> = VEHICLES_AT_ONCE..VEHICLES_AT_ONCE + WORDS_AT_ONCE;

    /// The bank stands at the first draw of step 0.
    pub fn new(bank: Bank) -> Self {
        let buffer = vec![0; Self::FRESH.end + LANES];
        Self { origin: bank.offset(), bank, buffer, next: Self::FRESH.end }
    }

    pub fn seek(&mut self, draw: u128) -> Result<()> {
        self.next = Self::FRESH.end;
        self.bank.seek(self.origin + draw)
    }

    /// The next `count` words, and as many more as fill the last vector.
    #[inline(always)]
    fn take(&mut self, count: usize) -> Result<&[VehicleLanes]> {
        let left = Self::FRESH.end - self.next;
        if left < count {
            self.buffer.copy_within(self.next..Self::FRESH.end, Self::FRESH.start - left);
            self.next = Self::FRESH.start - left;
            self.bank.fill(&mut self.buffer[Self::FRESH])?;
        }
        let words = &self.buffer[self.next..][..count.next_multiple_of(LANES)];
        self.next += count;
        Ok(words.as_chunks().0)
    }
}

/// Neighbouring vehicles: a stretch of one ring, or all of [`LANES`] interleaved rings.
pub(super) struct RoadStretch {
    /// How many vehicles there are.
    len: usize,
    /// Padded to whole vectors.
    gaps: Vec<u32>,
    /// Followed by the speeds ahead of the last vehicles, and by padding.
    speeds: Vec<u32>,
}

impl RoadStretch {
    pub fn new(mut gaps: Vec<u32>, mut speeds: Vec<u32>) -> Self {
        let len = gaps.len();
        let padded = len.next_multiple_of(LANES);
        for (values, room) in [(&mut gaps, padded), (&mut speeds, padded + LANES)] {
            values.reserve_exact(room - len);
            values.resize(room, 0);
        }
        Self { len, gaps, speeds }
    }

    pub fn gaps(&self) -> &[u32] {
        &self.gaps[..self.len]
    }

    pub fn speeds(&self) -> &[u32] {
        &self.speeds[..self.len]
    }

    /// A copy of the first [`LANES`] vehicles. Stepped alone, its first vehicle stays right for as
    /// many steps: what is wrong at its far end comes back one vehicle a step.
    pub fn head(&self) -> Self {
        Self::new(self.gaps[..LANES].to_vec(), self.speeds[..LANES].to_vec())
    }

    /// Takes a step. `ahead` holds the speeds that follow the last vehicles, one for each ring.
    /// Returns the sum of the new speeds in each ring.
    #[inline(always)]
    pub fn step<const WIDTH: usize>(
        &mut self,
        rule: DrivingRule,
        words: &mut BankWords,
        ahead: [u32; WIDTH],
    ) -> Result<[u32; WIDTH]> {
        self.speeds[self.len..][..WIDTH].copy_from_slice(&ahead);
        let mut sums = [0u32; WIDTH];
        for start in (0..self.len).step_by(VEHICLES_AT_ONCE) {
            let count = VEHICLES_AT_ONCE.min(self.len - start);
            let words = words.take(count)?;
            let gaps = self.gaps[start..].as_chunks_mut().0;
            let speeds = &mut self.speeds[start..];
            step_vectors::<WIDTH>(rule, gaps, speeds, words);
            // The padding has been stepped too, and does not count.
            for row in speeds[..count].as_chunks::<WIDTH>().0 {
                for ring in 0..WIDTH {
                    sums[ring] = sums[ring].wrapping_add(row[ring]);
                }
            }
        }
        Ok(sums)
    }
}

/// Steps a vector of vehicles for each vector of words.
#[inline(always)]
fn step_vectors<const WIDTH: usize>(
    rule: DrivingRule,
    gaps: &mut [VehicleLanes],
    speeds: &mut [u32],
    words: &[VehicleLanes],
) {
    // If the compiler knew the width, it would shuffle the speeds ahead out of the vector that it has
    // already, which is slower than loading them.
    let width = std::hint::black_box(WIDTH).min(LANES);
    for (vector, (gaps, words)) in gaps.iter_mut().zip(words).enumerate() {
        let speeds = &mut speeds[LANES * vector..][..2 * LANES];
        let mut ahead = [0; LANES];
        ahead.copy_from_slice(&speeds[width..][..LANES]);
        let mut new_gaps = *gaps;
        let mut new_speeds = [0; LANES];
        for lane in 0..LANES {
            new_speeds[lane] =
                rule.apply(&mut new_gaps[lane], speeds[lane], ahead[lane], words[lane]);
        }
        *gaps = new_gaps;
        speeds[..LANES].copy_from_slice(&new_speeds);
    }
}
