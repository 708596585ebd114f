//! Tallying on the GPU. The values stay on the device, and only counters come back.

use super::gpu_pass::{Pass, Slice, WORD_DIGITS};
use super::layout::{TallyLayout, add_products};
use super::measure::{Measure, PRODUCT_BIAS, ProductSums};
use crate::error::Result;
use crate::gpu::counters::Reducer;
use crate::gpu::items::{Batch, ItemShader, ItemShape};
use crate::gpu::{Dispatch, Gpu};
use crate::job::Tally;
use num_integer::Integer;

/// With more workgroup memory than this, too few workgroups would run at once.
const MOST_SHARED_BYTES: u32 = 36 << 10;

/// A cell of a histogram is counted in 32 bits.
pub(crate) const MOST_HELD: u64 = 1 << 31;

/// Runs the kernels that tally the measures of a [`TallyLayout`].
pub(crate) struct GpuCounter {
    kernels: Vec<PassKernel>,
    /// A multiple of every tuple's length.
    tuple_period: u64,
    /// The items since the last flush.
    held: u64,
}

struct PassKernel {
    pass: Pass,
    reducer: Reducer,
    /// For each slice of the pass, the items of its measure since the last flush.
    items: Vec<u64>,
}

impl GpuCounter {
    /// The items of a battery on uniforms.
    pub fn item_shape(gpu: &Gpu, layout: &TallyLayout) -> ItemShape {
        let turns_of = |measure: Measure| match measure {
            Measure::Products { .. } => 0,
            _ => 1 + measure.lookahead(),
        };
        let turns: u64 = layout.entries.iter().map(|entry| turns_of(entry.measure)).sum();
        // A kernel of many measures takes shorter batches, so that a submission stays brief.
        let batch_len = gpu.batch_len() / (layout.entries.len() as u64).div_ceil(16).max(1);
        ItemShape {
            draws: 1,
            lookahead: layout.lookahead(),
            run: 1,
            loop_turns: 2 + turns,
            batch_len,
        }
    }

    /// For a fit, the shader must have `cell_of_variate`.
    pub fn new(gpu: &Gpu, layout: &TallyLayout, reader: &ItemShader, is_fit: bool) -> Result<Self> {
        let shared_bytes = gpu.limits().max_compute_workgroup_storage_size.min(MOST_SHARED_BYTES);
        let mut kernels = Vec::new();
        for pass in Pass::cover(&layout.entries, Reducer::most_slots(gpu)) {
            let mut reader = reader.clone();
            pass.add_kernel(&mut reader.shader, is_fit);
            let reducer =
                Reducer::new(gpu, reader, pass.slots(), pass.shared_slots(shared_bytes / 4))?;
            kernels.push(PassKernel { items: vec![0; pass.slices.len()], pass, reducer });
        }
        let mut tuple_period = 1;
        for entry in &layout.entries {
            if let Measure::Histogram { dim, .. } = entry.measure {
                tuple_period = tuple_period.lcm(&u64::from(dim));
            }
        }
        Ok(Self { kernels, tuple_period, held: 0 })
    }

    /// The dispatches that add a batch to the counters on the device. From its start, `available`
    /// values can be read.
    pub fn dispatches(&mut self, batch: &Batch, available: u32) -> Vec<Dispatch> {
        let start = batch.items.start;
        self.held += u64::from(batch.len());
        let parameters = [available, (start % self.tuple_period) as u32];
        let mut dispatches = Vec::new();
        for kernel in &mut self.kernels {
            for (slice, items) in kernel.pass.slices.iter().zip(&mut kernel.items) {
                let measure = slice.entry.measure;
                *items +=
                    measure.items(start, batch.len() as usize, available as usize).count as u64;
            }
            dispatches.push(kernel.reducer.dispatch(batch, &parameters));
        }
        dispatches
    }

    /// Flushes, if so many more items could wrap the count of a cell. They are at most [`MOST_HELD`].
    pub fn make_room(&mut self, items: u64, tally: &mut Tally) -> Result<()> {
        if self.held + items > MOST_HELD { self.flush(tally) } else { Ok(()) }
    }

    /// Moves the counters from the device into the tally.
    pub fn flush(&mut self, tally: &mut Tally) -> Result<()> {
        self.held = 0;
        for kernel in &mut self.kernels {
            let counters = kernel.reducer.drain()?;
            for (slice, items) in kernel.pass.slices.iter().zip(&mut kernel.items) {
                add_slice(tally, slice, &counters[slice.slots()], std::mem::take(items));
            }
        }
        Ok(())
    }
}

fn add_slice(tally: &mut Tally, slice: &Slice, counters: &[u64], items: u64) {
    let Measure::Products { .. } = slice.entry.measure else {
        return tally.add_counts(slice.entry.at + slice.counters.start as usize, counters);
    };
    let (word_digits, product_digits) = counters.split_at(WORD_DIGITS);
    let bias = i128::from(items) * i128::from(PRODUCT_BIAS);
    let sums = ProductSums {
        words: join_digits(word_digits),
        centred_products: join_digits(product_digits) - bias,
    };
    add_products(tally, slice.entry.at, sums);
}

/// The sum of some numbers, from the sums of their 16-bit digits with the lowest first.
fn join_digits(digit_sums: &[u64]) -> i128 {
    digit_sums.iter().rev().fold(0, |sum, &digit| (sum << 16) + i128::from(digit))
}
