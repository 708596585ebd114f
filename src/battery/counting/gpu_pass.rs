//! One kernel of the battery: which measures it takes, where it counts them, and its WGSL.
//!
//! Usually one pass over the values serves every measure. Only very many lags, or more cells than a
//! buffer holds, take further passes.

use super::layout::Entry;
use super::measure::{Measure, RUN_LENGTHS};
use crate::gpu::counters::FIRST_FREE_SLOT;
use crate::gpu::shader::{Shader, scaler, wgsl};
use crate::internals::Scaler;
use std::ops::Range;

/// A sum of words has two 16-bit digits, and a sum of their products has four.
pub(crate) const WORD_DIGITS: usize = 2;
const PRODUCT_DIGITS: usize = 4;
/// Each lag keeps its digits in registers.
const MOST_LAGS: usize = 12;

/// Some counters of a measure: all of them, unless it is a histogram that no buffer holds.
pub(crate) struct Slice {
    pub entry: Entry,
    pub counters: Range<u32>,
    /// The kernel's slot for the first.
    pub slot: u32,
}

impl Slice {
    pub fn slots(&self) -> Range<usize> {
        self.slot as usize..self.slot as usize + self.counters.len()
    }

    fn is_products(&self) -> bool {
        matches!(self.entry.measure, Measure::Products { .. })
    }
}

#[derive(Default)]
pub(crate) struct Pass {
    pub slices: Vec<Slice>,
}

fn counter_count(measure: Measure) -> u32 {
    match measure {
        Measure::Histogram { bins, dim } => bins.pow(dim) as u32,
        Measure::Steps { .. } => RUN_LENGTHS as u32,
        Measure::Products { .. } => (WORD_DIGITS + PRODUCT_DIGITS) as u32,
    }
}

impl Pass {
    /// Packs measures into passes of at most `most_slots` each.
    pub fn cover(entries: &[Entry], most_slots: u32) -> Vec<Self> {
        // The first slots are the ones in workgroup memory, so the smallest measures come first.
        let mut entries = entries.to_vec();
        entries.sort_by_key(|entry| {
            (matches!(entry.measure, Measure::Products { .. }), counter_count(entry.measure))
        });
        let longest_slice = most_slots - FIRST_FREE_SLOT;
        let mut passes = Vec::new();
        let mut pass = Self::default();
        for entry in entries {
            let total = counter_count(entry.measure);
            for first in (0..total).step_by(longest_slice as usize) {
                let len = longest_slice.min(total - first);
                if pass.slots() + len > most_slots || pass.lags() == MOST_LAGS {
                    passes.push(std::mem::take(&mut pass));
                }
                pass.slices.push(Slice { entry, counters: first..first + len, slot: pass.slots() });
            }
        }
        passes.push(pass);
        passes
    }

    pub fn slots(&self) -> u32 {
        self.slices.last().map_or(FIRST_FREE_SLOT, |slice| slice.slots().end as u32)
    }

    fn lags(&self) -> usize {
        self.slices.iter().filter(|slice| slice.is_products()).count()
    }

    /// How many of the first slots to sum in workgroup memory, which has room for `room`.
    pub fn shared_slots(&self, room: u32) -> u32 {
        let counts = self.slices.iter().filter(|slice| !slice.is_products());
        let ends = counts.map(|slice| slice.slots().end as u32);
        ends.take_while(|&end| end <= room).last().unwrap_or(FIRST_FREE_SLOT)
    }

    /// Adds the kernel to a shader. For a fit, the shader must have `cell_of_variate`.
    pub fn add_kernel(&self, shader: &mut Shader, is_fit: bool) {
        let mut take_item = String::new();
        let mut add_sums = String::new();
        let mut lags = 0;
        for Slice { entry, counters, slot } in &self.slices {
            let cells = format!("Cells({}u, {}u, {slot}u)", counters.start, counters.len());
            match entry.measure {
                Measure::Histogram { .. } if is_fit => {
                    take_item += &format!("    count_cell(cell_of_variate(), {cells});\n");
                }
                Measure::Histogram { bins, dim } => {
                    let binning = scaler(Scaler::bins(bins, shader.mapping.m));
                    take_item +=
                        &format!("    count_tuple(item, {binning}, {bins}u, {dim}u, {cells});\n");
                }
                Measure::Steps { rising } => {
                    take_item += &format!("    count_steps(item, {rising});\n");
                    add_sums += &format!("    add_steps({rising}, {slot}u);\n");
                }
                Measure::Products { lag } => {
                    take_item += &format!("    sum_products(item, {lags}u, {lag}u);\n");
                    add_sums += &format!("    add_products({lags}u, {slot}u);\n");
                    lags += 1;
                }
            }
        }
        // WGSL has no empty arrays.
        shader
            .number("LAGS", lags.max(1))
            .code(wgsl!("kernels/battery"))
            .code(&format!("fn take_item(item: u32) {{\n{take_item}}}"))
            .code(&format!("fn add_sums() {{\n{add_sums}}}"));
    }
}
