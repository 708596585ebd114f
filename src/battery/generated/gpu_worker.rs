//! Testing a generator wholly on the GPU.

use crate::battery::counting::gpu_counter::{GpuCounter, MOST_HELD};
use crate::battery::counting::layout::{TallyLayout, VALUES_SEEN};
use crate::battery::judging::fit_cells::FitCells;
use crate::error::Result;
use crate::gpu::items::{ItemShape, Items};
use crate::gpu::shader::{Shader, halves, wgsl};
use crate::gpu::{Gpu, Output};
use crate::internals::Precision;
use crate::job::{Tally, Worker};
use crate::{Columns, Source};
use std::ops::Range;

/// The searches for a variate and for its cell take at most this many turns of a loop.
const FIT_LOOP_TURNS: u64 = 96;
/// A variate and its cell take about as long as this many draws, and an f64 as long as that many.
const FIT_COST: u64 = 4;
const F64_FIT_COST: u64 = 32;

/// Makes a generator's values on the device and tallies them there.
pub(crate) struct GpuTester {
    items: Items,
    counter: GpuCounter,
    lookahead: u64,
    /// The number of values in the whole job.
    n: u64,
}

/// The variates of a fit, and the cells that they are counted in.
pub(crate) struct Fit<'a> {
    pub output: Output,
    pub precision: Precision,
    pub cells: &'a FitCells,
}

impl GpuTester {
    /// Without a fit, uniforms are tested.
    pub fn new(
        gpu: &Gpu,
        layout: &TallyLayout,
        source: &Source,
        columns: Columns,
        n: u64,
        fit: Option<Fit>,
    ) -> Result<Self> {
        let shape = match &fit {
            Some(fit) => fit.item_shape(gpu, source),
            None => GpuCounter::item_shape(gpu, layout),
        };
        let (items, mut reader) = Items::drawn(gpu, source, columns, shape, n)?;
        if let Some(fit) = &fit {
            fit.add_cell_of_variate(&mut reader.shader, source)?;
        }
        let counter = GpuCounter::new(gpu, layout, &reader, fit.is_some())?;
        Ok(Self { items, counter, lookahead: shape.lookahead, n })
    }
}

impl Fit<'_> {
    fn item_shape(&self, gpu: &Gpu, source: &Source) -> ItemShape {
        let cost = if self.precision == Precision::Double { F64_FIT_COST } else { FIT_COST };
        ItemShape {
            draws: self.output.draws_each(source).into(),
            lookahead: 0,
            run: 1,
            loop_turns: FIT_LOOP_TURNS,
            batch_len: gpu.batch_len() / cost,
        }
    }

    fn add_cell_of_variate(&self, shader: &mut Shader, source: &Source) -> Result<()> {
        let edges = &self.cells.edges;
        let keys = edges.iter().map(|&edge| ordered_key(edge, self.precision));
        let edges_at = shader.store(keys.flat_map(halves));
        let key = match self.precision {
            Precision::Single => "leap_f64_key(vec2(0u, value.x)) & vec2(0u, 0xffffffffu)",
            Precision::Double => "leap_f64_key(value)",
            Precision::Whole => "value ^ vec2(0u, LEAP_SIGN)",
        };
        shader
            .output(source, &self.output)?
            .code(wgsl!("kernels/cell_of_variate"))
            .code(&format!("fn key_of(value: vec2<u32>) -> vec2<u32> {{ return {key}; }}"))
            .number("EDGES_AT", edges_at)
            .number("EDGES", edges.len() as u32);
        Ok(())
    }
}

/// An unsigned integer that sorts as the edge does among the variates. An f32 takes the upper half.
fn ordered_key(edge: f64, precision: Precision) -> u64 {
    const SIGN: u64 = 1 << 63;
    let key_of_float = |bits: u64| if bits & SIGN == 0 { bits | SIGN } else { !bits };
    // Adding zero makes an edge of -0 positive, so that a variate of +0 is not above it.
    let edge = edge + 0.0;
    match precision {
        Precision::Single => key_of_float(u64::from((edge as f32).to_bits()) << 32) >> 32 << 32,
        Precision::Double => key_of_float(edge.to_bits()),
        Precision::Whole => edge as i64 as u64 ^ SIGN,
    }
}

impl Worker for GpuTester {
    fn run(&mut self, indices: Range<u64>, tally: &mut Tally) -> Result<()> {
        tally.counts[VALUES_SEEN] += indices.end - indices.start;
        for start in indices.clone().step_by(MOST_HELD as usize) {
            let end = indices.end.min(start + MOST_HELD);
            self.counter.make_room(end - start, tally)?;
            self.items.each_batch(start..end, |batch| {
                let readable_end = self.n.min(batch.items.end + self.lookahead);
                self.counter.dispatches(batch, (readable_end - batch.items.start) as u32)
            })?;
        }
        Ok(())
    }

    fn flush(&mut self, tally: &mut Tally) -> Result<()> {
        self.counter.flush(tally)
    }
}
