//! The rule on a GPU. The vehicles stay on the device, and only each ring's distance comes back.

use super::Road;
use super::rings::{Fleet, Rings, dawdling, transposed};
use crate::gpu::wgpu::Buffer;
use crate::gpu::{DeviceBank, Dispatch, Gpu, Kernel, Output};
use crate::{Columns, Error, Result, Source};
use std::ops::Range;

const GROUP_SIZE: usize = 128;
const ROWS_EACH: usize = 16;
const MOST_STEPS_AT_ONCE: usize = 256;

/// The most vehicles of a buffer, and so of a dispatch.
fn segment_room(gpu: &Gpu) -> u64 {
    (gpu.binding_bytes() / 8).min(gpu.batch_len())
}

/// How many rings to hold on the device at once.
pub(super) fn batch_size(gpu: &Gpu, road: Road) -> u64 {
    // A ring also takes four words of totals.
    (segment_room(gpu) / road.vehicles.max(4)).clamp(1, 1 << 20)
}

/// Some rows, with a buffer for even steps and one for odd steps.
struct Segment {
    rows: usize,
    states: [Buffer; 2],
}

pub(super) struct Resident {
    gpu: Gpu,
    road: Road,
    rings: usize,
    kernel: Kernel,
    bank: DeviceBank,
    draws: Buffer,
    segments: Vec<Segment>,
    totals: Buffer,
    steps_at_once: usize,
    /// The steps taken here.
    taken: u64,
}

impl Resident {
    pub fn new(gpu: &Gpu, road: Road, first: &Source, step: u64, rings: Rings) -> Result<Self> {
        let (count, vehicles) = (rings.distances.len(), road.vehicles as usize);
        let (gaps, speeds) = (transposed(rings.gaps, count), transposed(rings.speeds, count));
        let segment_len = (segment_room(gpu) as usize / count).clamp(1, vehicles) * count;
        let segments =
            gaps.chunks(segment_len).zip(speeds.chunks(segment_len)).map(|(gaps, speeds)| {
                let state: Vec<u32> =
                    gaps.iter().zip(speeds).flat_map(|(&gap, &speed)| [gap, speed]).collect();
                Ok(Segment {
                    rows: gaps.len() / count,
                    states: [gpu.upload(&state)?, gpu.zeros(state.len() as u64)?],
                })
            });
        let distances = rings
            .distances
            .iter()
            .chain(&[0])
            .flat_map(|&distance| [distance as u32, (distance >> 32) as u32]);
        let firsts = speeds.chunks(segment_len).flat_map(|speeds| speeds[..count].iter().copied());
        let steps_at_once = (segment_room(gpu) as usize / gaps.len()).clamp(1, MOST_STEPS_AT_ONCE);
        let source = dawdling(first, 0, u128::from(step) * vehicles as u128)?;
        Ok(Self {
            kernel: gpu.kernel(include_str!("../../shaders/kernels/traffic.wgsl"), 2, 2)?,
            bank: DeviceBank::new(gpu, &source, Columns::Streams(count as u64), &Output::U32)?,
            draws: gpu.zeros((steps_at_once * segment_len) as u64)?,
            segments: segments.collect::<Result<_>>()?,
            totals: gpu
                .upload(&distances.chain(firsts.clone()).chain(firsts).collect::<Vec<_>>())?,
            gpu: gpu.clone(),
            rings: count,
            taken: 0,
            steps_at_once,
            road,
        })
    }

    /// The step that lies `later` steps after the next one, for a segment.
    fn dispatch(&self, index: usize, later: usize, measured: bool) -> Dispatch {
        let (Segment { rows, states }, rings, parity) =
            (&self.segments[index], self.rings, (self.taken as usize + later) % 2);
        let firsts_at = |parity: usize, segment: usize| {
            2 * (rings + 1) + (parity * self.segments.len() + segment) * rings
        };
        let stride = rows.div_ceil(ROWS_EACH);
        let shape = [rings, *rows, stride, later * rows * rings].map(|value| value as u32);
        let rule = [self.road.vmax as u32, self.road.threshold(), measured.into()];
        let edges =
            [firsts_at(parity, (index + 1) % self.segments.len()), firsts_at(1 - parity, index)]
                .map(|at| at as u32);
        let buffers = [&self.draws, &states[parity], &states[1 - parity], &self.totals];
        self.kernel.dispatch(
            &[&shape[..], &rule, &edges].concat(),
            &buffers,
            (stride * rings).div_ceil(GROUP_SIZE) as u32,
        )
    }
}

impl Fleet for Resident {
    fn run(&mut self, steps: Range<u64>, measured: bool) -> Result<()> {
        for first in steps.clone().step_by(self.steps_at_once) {
            let count = (steps.end - first).min(self.steps_at_once as u64) as usize;
            for index in 0..self.segments.len() {
                self.bank.fill(&self.draws, (count * self.segments[index].rows) as u64)?;
                self.gpu.submit(
                    &(0..count)
                        .map(|later| self.dispatch(index, later, measured))
                        .collect::<Vec<_>>(),
                )?;
            }
            self.taken += count as u64;
        }
        Ok(())
    }

    fn distances(&mut self) -> Result<Vec<u64>> {
        let words: Vec<[u32; 2]> = self.gpu.read(&self.totals)?;
        let total = |&[low, high]: &[u32; 2]| u64::from(high) << 32 | u64::from(low);
        let (made, expected) = (
            total(&words[self.rings]),
            self.taken.wrapping_mul(self.road.vehicles * self.rings as u64),
        );
        if made != expected {
            return Err(Error::Gpu(format!("a kernel made {made} of {expected} vehicle updates")));
        }
        Ok(words[..self.rings].iter().map(total).collect())
    }

    fn into_rings(mut self: Box<Self>) -> Result<Rings> {
        let (mut gaps, mut speeds, vehicles) =
            (Vec::new(), Vec::new(), self.road.vehicles as usize);
        for segment in &self.segments {
            for [gap, speed] in
                self.gpu.read::<[u32; 2]>(&segment.states[self.taken as usize % 2])?
            {
                gaps.push(gap);
                speeds.push(speed);
            }
        }
        Ok(Rings {
            gaps: transposed(gaps, vehicles),
            speeds: transposed(speeds, vehicles),
            distances: self.distances()?,
        })
    }
}
