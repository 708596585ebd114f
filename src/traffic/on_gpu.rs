//! The rule on a GPU. The vehicles stay on the device, and only each ring's distance comes back.
//!
//! A round of many steps takes two kernels. The first draws the numbers and keeps one bit of each,
//! which says whether the vehicle dawdles. The second, `shaders/kernels/traffic.wgsl`, takes all the
//! steps with its vehicles in registers. It reads one buffer and writes another, and the next round
//! exchanges them. A ring that is too long for a buffer is cut into segments.

use super::rings::{Rings, RunningRings, dawdling};
use super::{Road, join_words, split_words};
use crate::gpu::wgpu::Buffer;
use crate::gpu::{DeviceBank, Dispatch, Gpu, Kernel, Output};
use crate::{Columns, Error, Result, Source};
use std::ops::Range;

/// As the kernel declares them.
const GROUP_SIZE: u64 = 128;
const LONGEST_HALO: u64 = 64;
/// The vehicles that an invocation may hold.
const SHARES: [u64; 3] = [4, 8, 16];
/// A longer ring does not fit a workgroup, and is cut into tiles.
const LONGEST_TILE: u64 = GROUP_SIZE * 16;
/// This keeps the kernel's loops within the 65,535 turns that lavapipe allows.
const MOST_STEPS_IN_ROUND: u64 = 2048;
/// A software adapter's batches are too short for the steps that repay loading the vehicles.
const FEWEST_UPDATES_IN_ROUND: u64 = 1 << 25;
/// Apart from its vehicles, a ring takes at most as many bytes in a buffer as this many would.
const RING_OVERHEAD: u64 = 4;

fn is_tiled(road: Road) -> bool {
    road.vehicles > LONGEST_TILE
}

fn updates_in_round(gpu: &Gpu) -> u64 {
    gpu.batch_len().max(FEWEST_UPDATES_IN_ROUND)
}

/// The most vehicles of a buffer. Each takes 8 bytes.
fn segment_room(gpu: &Gpu) -> u64 {
    gpu.binding_bytes() / 8
}

/// How many rings to hold on the device at once.
pub(super) fn batch_size(gpu: &Gpu, road: Road) -> u64 {
    let vehicles = segment_room(gpu).min(updates_in_round(gpu) / LONGEST_HALO);
    (vehicles / road.vehicles.max(RING_OVERHEAD)).max(1)
}

/// Rings on a device. A batch that was saved by another back end may take several groups.
pub(super) struct DeviceRings {
    groups: Vec<RingGroup>,
}

impl DeviceRings {
    /// Takes over some rings. The first is on the stream of `first`.
    pub fn new(gpu: &Gpu, road: Road, first: &Source, rings: &Rings) -> Result<Self> {
        let count = rings.distances.len();
        let size = batch_size(gpu, road) as usize;
        let mut groups = Vec::new();
        for start in (0..count).step_by(size) {
            groups.push(RingGroup::new(gpu, road, first, rings, start..count.min(start + size))?);
        }
        Ok(Self { groups })
    }
}

impl RunningRings for DeviceRings {
    fn steps_in_round(&self) -> u64 {
        self.groups[0].steps_in_round
    }

    fn run(&mut self, steps: Range<u64>, measured: bool) -> Result<()> {
        for group in &mut self.groups {
            for first in steps.clone().step_by(group.steps_in_round as usize) {
                group.run_round(first..steps.end.min(first + group.steps_in_round), measured)?;
            }
        }
        Ok(())
    }

    fn distances(&self) -> Result<Vec<u64>> {
        let mut distances = Vec::new();
        for group in &self.groups {
            distances.extend(group.distances()?);
        }
        Ok(distances)
    }

    fn into_rings(self: Box<Self>) -> Result<Rings> {
        let mut rings = Rings { distances: self.distances()?, ..Rings::default() };
        for group in &self.groups {
            for segment in &group.segments {
                for [gap, speed] in group.gpu.read::<[u32; 2]>(&segment.states[group.parity])? {
                    rings.gaps.push(gap);
                    rings.speeds.push(speed);
                }
            }
        }
        Ok(rings)
    }
}

/// Some successive vehicles of each ring in a group, each as a gap and a speed.
struct Segment {
    vehicles: Range<u64>,
    /// The buffer that even rounds read, and the one that odd rounds read.
    states: [Buffer; 2],
}

/// Rings that share their buffers. There is one segment of several rings, or several of one.
struct RingGroup {
    gpu: Gpu,
    road: Road,
    rings: u64,
    kernel: Kernel,
    vehicles_each: u64,
    bank: DeviceBank,
    /// The offset of the draws of step 0.
    first_draw: u128,
    flags: Buffer,
    segments: Vec<Segment>,
    /// Each ring's distance and then the count of updates, in two words each. If the rings are tiled,
    /// copies of each segment's first vehicles follow, once for even rounds and once for odd ones.
    totals: Buffer,
    steps_in_round: u64,
    /// The steps taken on this device.
    taken: u64,
    parity: usize,
}

/// The share for each invocation that leaves the least of a workgroup idle.
fn vehicles_each(ring_len: u64) -> u64 {
    // A ring that is tiled uses none by this measure, and so gets the last and largest share.
    let used = |&each: &u64| GROUP_SIZE / ring_len.div_ceil(each) * ring_len / each;
    SHARES.into_iter().max_by_key(used).unwrap_or_default()
}

/// The words of flags for so many steps of a ring. The kernel reads one more than it needs.
fn flag_rows(road: Road, steps: u64) -> u64 {
    (steps * road.vehicles).div_ceil(32) + 1
}

fn steps_in_round(gpu: &Gpu, road: Road, rings: u64) -> u64 {
    let flags_of_ring = (gpu.binding_bytes() / 4 / rings).saturating_sub(1) * 32;
    let updates_of_ring = flags_of_ring.min(updates_in_round(gpu) / rings);
    let most = if is_tiled(road) { LONGEST_HALO } else { MOST_STEPS_IN_ROUND };
    (updates_of_ring / road.vehicles).clamp(1, most)
}

impl RingGroup {
    /// Uploads the rings of `all` that have these numbers.
    fn new(gpu: &Gpu, road: Road, first: &Source, all: &Rings, own: Range<usize>) -> Result<Self> {
        let rings = own.len() as u64;
        let segment_count = road.vehicles.div_ceil(segment_room(gpu));
        let mut segments = Vec::new();
        let mut heads: Vec<[u32; 2]> = Vec::new();
        for number in 0..segment_count {
            let edge = |number: u64| number * road.vehicles / segment_count;
            let vehicles = edge(number)..edge(number + 1);
            let len = (vehicles.end - vehicles.start) as usize;
            let start = own.start * road.vehicles as usize + vehicles.start as usize;
            let state: Vec<[u32; 2]> =
                (start..start + len * own.len()).map(|at| [all.gaps[at], all.speeds[at]]).collect();
            if is_tiled(road) {
                heads.extend(state.chunks(len).flat_map(|ring| &ring[..LONGEST_HALO as usize]));
            }
            let states = [gpu.upload(state.as_flattened())?, gpu.zeros(2 * state.len() as u64)?];
            segments.push(Segment { vehicles, states });
        }

        let mut totals: Vec<[u32; 2]> =
            all.distances[own.clone()].iter().copied().map(split_words).collect();
        let no_updates = split_words(0);
        totals.push(no_updates);
        totals.extend(heads.repeat(2));

        let vehicles_each = vehicles_each(road.vehicles);
        let wgsl = include_str!("../../shaders/kernels/traffic.wgsl");
        let wgsl = format!("const VEHICLES_EACH = {vehicles_each}u;\n{wgsl}");
        let source = dawdling(first, own.start, 0)?;
        let (_stream, _substream, first_draw) = source.address();
        let dawdles = Output::flags_below(2 * u64::from(road.threshold()));
        let steps_in_round = steps_in_round(gpu, road, rings);
        Ok(Self {
            kernel: gpu.kernel_without_zeroing(&wgsl, 2, 2)?,
            bank: DeviceBank::new(gpu, &source, Columns::Streams(rings), &dawdles)?,
            flags: gpu.zeros(flag_rows(road, steps_in_round) * rings)?,
            totals: gpu.upload(totals.as_flattened())?,
            gpu: gpu.clone(),
            taken: 0,
            parity: 0,
            road,
            rings,
            vehicles_each,
            first_draw,
            segments,
            steps_in_round,
        })
    }

    fn run_round(&mut self, steps: Range<u64>, measured: bool) -> Result<()> {
        let count = steps.end - steps.start;
        self.bank
            .seek(self.first_draw + u128::from(steps.start) * u128::from(self.road.vehicles))?;
        self.bank.fill(&self.flags, flag_rows(self.road, count))?;
        let dispatches: Vec<Dispatch> = (0..self.segments.len())
            .map(|segment| self.dispatch(segment, count, measured))
            .collect();
        self.gpu.submit(&dispatches)?;
        self.taken += count;
        self.parity = 1 - self.parity;
        Ok(())
    }

    /// Where in `totals`, counted in pairs of words, rounds of this parity find a segment's first vehicles.
    fn heads_at(&self, parity: usize, segment: usize) -> u64 {
        let earlier = (parity * self.segments.len() + segment) as u64;
        self.rings + 1 + earlier * self.rings * LONGEST_HALO
    }

    fn dispatch(&self, segment: usize, steps: u64, measured: bool) -> Dispatch {
        let Segment { vehicles, states } = &self.segments[segment];
        let segment_len = vehicles.end - vehicles.start;
        let halo = if is_tiled(self.road) { steps } else { 0 };
        // Tiles of equal length leave no workgroup nearly idle.
        let tiles_in_ring = segment_len.div_ceil(LONGEST_TILE - halo);
        let tile_len = segment_len.div_ceil(tiles_in_ring);
        let tiles_in_group = GROUP_SIZE / (tile_len + halo).div_ceil(self.vehicles_each);
        let workgroups = (tiles_in_ring * self.rings).div_ceil(tiles_in_group);

        let before = self.parity;
        let after = 1 - before;
        // In the order of the kernel's `Parameters`.
        let parameters = [
            self.rings,
            self.road.vehicles,
            vehicles.start,
            segment_len,
            tile_len,
            halo,
            steps,
            self.road.vmax,
            measured.into(),
            self.heads_at(before, (segment + 1) % self.segments.len()),
            self.heads_at(after, segment),
        ];
        let buffers = [&self.flags, &states[before], &states[after], &self.totals];
        self.kernel.dispatch(&parameters.map(|number| number as u32), &buffers, workgroups as u32)
    }

    fn distances(&self) -> Result<Vec<u64>> {
        let totals: Vec<[u32; 2]> = self.gpu.read(&self.totals)?;
        let rings = self.rings as usize;
        // Some drivers cut loops short in silence, and that must not become a wrong flow.
        let made = join_words(totals[rings]);
        let expected = self.taken.wrapping_mul(self.road.vehicles * self.rings);
        if made != expected {
            return Err(Error::Gpu(format!("a kernel made {made} of {expected} vehicle updates")));
        }
        Ok(totals[..rings].iter().copied().map(join_words).collect())
    }
}
