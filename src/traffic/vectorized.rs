//! The rule in SIMD lanes and on threads.
//!
//! Short rings are interleaved, so that a row holds vehicle i of many rings and a bank's row holds
//! their draws. A long ring stands alone, and is cut into segments if threads would otherwise idle.

use super::Road;
use super::rings::{Fleet, Rings, dawdling, transposed};
use crate::{Bank, Columns, Cpu, Result, Source};
use rayon::prelude::*;
use std::ops::Range;

const WIDEST_GROUP: usize = 64;
/// A group of rings this long still fits the second-level cache.
const LONGEST_INTERLEAVED: u64 = 512;
/// A segment takes long enough to pay for a jump and a join at every step.
const SHORTEST_SEGMENT: usize = 1 << 16;
const DRAWS_AT_ONCE: usize = 2048;
const VEHICLES_AT_ONCE: usize = 512;

/// How many rings to interleave when there are `count` to share among the threads.
pub(super) fn group_width(road: Road, count: u64) -> usize {
    let share = count.div_ceil(rayon::current_num_threads() as u64);
    if road.vehicles > LONGEST_INTERLEAVED || share < 16 {
        1
    } else {
        (share as usize / 16 * 16).min(WIDEST_GROUP)
    }
}

#[derive(Clone, Copy)]
struct Rule {
    vmax: u32,
    /// The greatest upper 31 bits of a word with which a vehicle dawdles.
    last_dawdling: i32,
}

impl Rule {
    /// Updates a gap and returns the new speed.
    #[inline(always)]
    fn apply(self, gap: &mut u32, speed: u32, ahead: u32, word: u32) -> u32 {
        *gap = gap.wrapping_add(ahead).wrapping_sub(speed);
        let free = speed.wrapping_add(1).min(self.vmax).min(*gap) as i32;
        (free.wrapping_sub(i32::from((word >> 1) as i32 <= self.last_dawdling))).max(0) as u32
    }

    /// Steps a run of vehicles of one ring, and returns the sum of their speeds.
    #[inline(always)]
    fn along(self, gaps: &mut [u32], speeds: &mut [u32], ahead: &[u32], words: &[u32]) -> u32 {
        let mut sum = 0u32;
        for ((gap, &word), (speed, &ahead)) in
            gaps.iter_mut().zip(words).zip(speeds.iter_mut().zip(ahead))
        {
            *speed = self.apply(gap, *speed, ahead, word);
            sum = sum.wrapping_add(*speed);
        }
        sum
    }
}

/// A bank's words, made a cache's worth at a time.
struct Words {
    bank: Bank,
    /// The offset of step 0.
    origin: u128,
    buffer: Vec<u32>,
    used: usize,
    ahead: Vec<u32>,
}

impl Words {
    /// Where the next words are: whole rows, and at most `wanted`.
    #[inline(always)]
    fn take(&mut self, wanted: usize) -> Result<Range<usize>> {
        if self.used == self.buffer.len() {
            self.bank.fill(&mut self.buffer)?;
            self.used = 0;
        }
        let taken = self.used..self.buffer.len().min(self.used + wanted);
        self.used = taken.end;
        Ok(taken)
    }

    fn seek(&mut self, draw: u128) -> Result<()> {
        self.used = self.buffer.len();
        self.bank.seek(self.origin + draw)
    }

    /// Steps a segment whose last row follows the speeds `first`, and adds each ring's speeds to `sums`.
    #[inline(always)]
    fn step(
        &mut self,
        rule: Rule,
        gaps: &mut [u32],
        speeds: &mut [u32],
        first: &[u32],
        sums: &mut [u32],
    ) -> Result<()> {
        let (width, len, mut done) = (sums.len(), gaps.len(), 0);
        while done < len {
            let taken = self.take((len - done).min(self.ahead.len()))?;
            let (words, end) = (&self.buffer[taken.clone()], done + taken.len());
            // The loop vectorises only if the speeds that it reads lie apart from those it writes.
            let ahead = &mut self.ahead[..words.len()];
            let (inner, last_row) = ahead.split_at_mut(words.len() - width);
            inner.copy_from_slice(&speeds[done + width..end]);
            last_row.copy_from_slice(speeds.get(end..end + width).unwrap_or(first));
            let speeds = &mut speeds[done..end];
            let sum = rule.along(&mut gaps[done..], speeds, ahead, words);
            if let [only] = sums {
                *only += sum;
            } else {
                for row in speeds.chunks_exact(width) {
                    sums.iter_mut()
                        .zip(row)
                        .for_each(|(sum, speed)| *sum = sum.wrapping_add(*speed));
                }
            }
            done = end;
        }
        Ok(())
    }
}

struct Group {
    gaps: Vec<u32>,
    speeds: Vec<u32>,
    distances: Vec<u64>,
    /// One for each segment.
    words: Vec<Words>,
}

impl Group {
    #[inline(always)]
    fn run_whole(&mut self, rule: Rule, steps: Range<u64>, measured: bool) -> Result<()> {
        let width = self.distances.len();
        let (mut first, mut sums) = (vec![0; width], vec![0; width]);
        for _ in steps {
            first.iter_mut().zip(&self.speeds).for_each(|(first, speed)| *first = *speed);
            self.words[0].step(rule, &mut self.gaps, &mut self.speeds, &first, &mut sums)?;
            for (distance, sum) in self.distances.iter_mut().zip(&mut sums) {
                *distance += u64::from(std::mem::take(sum)) * u64::from(measured);
            }
        }
        Ok(())
    }

    fn run_segments(
        &mut self,
        cpu: Cpu,
        rule: Rule,
        steps: Range<u64>,
        measured: bool,
    ) -> Result<()> {
        let (vehicles, len) = (self.gaps.len(), self.gaps.len().div_ceil(self.words.len()));
        for step in steps {
            let firsts: Vec<u32> = self.speeds.iter().step_by(len).copied().collect();
            let segments = self
                .gaps
                .par_chunks_mut(len)
                .zip(self.speeds.par_chunks_mut(len))
                .zip(&mut self.words);
            let sums = segments.enumerate().map(|(index, ((gaps, speeds), words))| {
                let (ahead, mut sum) = ([firsts[(index + 1) % firsts.len()]], [0]);
                words.seek(u128::from(step) * vehicles as u128 + (index * len) as u128)?;
                cpu.vectorize(
                    #[inline(always)]
                    || words.step(rule, gaps, speeds, &ahead, &mut sum),
                )?;
                Ok(u64::from(sum[0]))
            });
            self.distances[0] += sums.sum::<Result<u64>>()? * u64::from(measured);
        }
        Ok(())
    }
}

pub(super) struct Vectorized {
    cpu: Cpu,
    rule: Rule,
    groups: Vec<Group>,
}

impl Vectorized {
    pub fn new(cpu: Cpu, road: Road, first: &Source, step: u64, mut rings: Rings) -> Result<Self> {
        let (vehicles, count) = (road.vehicles as usize, rings.distances.len());
        let width = group_width(road, count as u64);
        let segments =
            (rayon::current_num_threads() / count).min(vehicles / SHORTEST_SEGMENT).max(1);
        let mut groups = Vec::new();
        // From the back, so that the last group takes over the memory of the rings.
        for start in (0..count).step_by(width).rev() {
            let width = width.min(count - start);
            let words = |_| {
                let source = dawdling(first, start, 0)?;
                let (bank, origin) =
                    (source.bank(Columns::Streams(width as u64))?.on(cpu), source.address().2);
                let rows_within = |len: usize| vec![0; len / width * width];
                let (buffer, ahead) = (rows_within(DRAWS_AT_ONCE), rows_within(VEHICLES_AT_ONCE));
                let mut words = Words { bank, origin, buffer, used: 0, ahead };
                words.seek(u128::from(step) * vehicles as u128).map(|()| words)
            };
            let split = |all: &mut Vec<u32>| {
                transposed(
                    if start == 0 { std::mem::take(all) } else { all.split_off(start * vehicles) },
                    width,
                )
            };
            let words = (0..segments).map(words).collect::<Result<_>>()?;
            groups.push(Group {
                gaps: split(&mut rings.gaps),
                speeds: split(&mut rings.speeds),
                distances: rings.distances.split_off(start),
                words,
            });
        }
        groups.reverse();
        Ok(Self {
            cpu,
            rule: Rule {
                vmax: road.vmax as u32,
                last_dawdling: road.threshold().wrapping_sub(1) as i32,
            },
            groups,
        })
    }
}

impl Fleet for Vectorized {
    fn run(&mut self, steps: Range<u64>, measured: bool) -> Result<()> {
        let Self { cpu, rule, ref mut groups } = *self;
        groups.par_iter_mut().with_max_len(1).try_for_each(|group| match group.words.len() {
            1 => cpu.vectorize(
                #[inline(always)]
                || group.run_whole(rule, steps.clone(), measured),
            ),
            _ => group.run_segments(cpu, rule, steps.clone(), measured),
        })
    }

    fn distances(&mut self) -> Result<Vec<u64>> {
        Ok(self.groups.iter().flat_map(|group| group.distances.iter().copied()).collect())
    }

    fn into_rings(mut self: Box<Self>) -> Result<Rings> {
        let mut rings =
            Rings { gaps: Vec::new(), speeds: Vec::new(), distances: self.distances()? };
        for Group { gaps, speeds, distances, .. } in self.groups {
            let vehicles = gaps.len() / distances.len();
            rings.gaps.extend(transposed(gaps, vehicles));
            rings.speeds.extend(transposed(speeds, vehicles));
        }
        Ok(rings)
    }
}
