//! Tallying blocks of raw values on the CPU, by the reference or by its fast twin.

use super::block_counter::BlockCounter;
use super::layout::{Entry, TallyLayout, VALUES_SEEN, add_products};
use super::measure::{BlockItems, Measure, RUN_LENGTHS};
use super::{fast, reference};
use crate::Cpu;
use crate::error::Result;
use crate::internals::{Converter, Mapping, Raw, Scaler, Scratch, either_width, vectorized};
use crate::job::Tally;

/// Every measure passes over the block, so it should stay in the cache.
pub(crate) const BLOCK_LEN: usize = 4096;

/// Adds blocks of values to every measure of a [`TallyLayout`].
pub(crate) struct CpuCounter<'a> {
    layout: &'a TallyLayout,
    converter: Converter,
    words: Scratch,
    scratch: Scratch,
}

impl<'a> CpuCounter<'a> {
    pub fn new(layout: &'a TallyLayout, cpu: Cpu, mapping: Mapping) -> Self {
        Self {
            layout,
            converter: Converter::new(cpu, mapping),
            words: Scratch::default(),
            scratch: Scratch::default(),
        }
    }
}

impl BlockCounter for CpuCounter<'_> {
    /// The lookahead is read twice, so it is kept to a quarter of a block.
    fn block_len(&self) -> usize {
        BLOCK_LEN.max(4 * self.layout.lookahead() as usize)
    }

    fn add(&mut self, start: u64, len: usize, raw: Raw, tally: &mut Tally) -> Result<()> {
        let Converter { cpu, mapping, .. } = self.converter;
        let by_reference = cpu == Cpu::REFERENCE;
        tally.counts[VALUES_SEEN] += len as u64;

        let mut words: &[u32] = &[];
        if self.layout.entries.iter().any(|entry| matches!(entry.measure, Measure::Products { .. }))
        {
            let buffer = self.words.take(raw.len());
            self.converter.words(raw, buffer);
            words = buffer;
        }

        for &Entry { measure, at } in &self.layout.entries {
            let BlockItems { first, count } = measure.items(start, len, raw.len());
            if count == 0 {
                continue;
            }
            match measure {
                Measure::Histogram { bins, dim } => {
                    let dim = dim as usize;
                    let values = raw.slice(first..first + count * dim);
                    let counts = &mut tally.counts[at..];
                    if by_reference {
                        reference::histogram(values, mapping.m, bins, dim, counts);
                    } else {
                        let binned = self.scratch.take(values.len());
                        Scaler::bins(bins, mapping.m).apply(cpu, values, binned);
                        fast::histogram(binned, bins as usize, dim, counts);
                    }
                }
                Measure::Steps { rising } => {
                    let counts = if by_reference {
                        reference::steps(raw, len, rising)
                    } else {
                        let marks = self.scratch.take(len + RUN_LENGTHS);
                        either_width!(Raw, raw, raw => vectorized!(cpu, fast::steps(raw, marks, rising)))
                    };
                    tally.add_counts(at, &counts);
                }
                Measure::Products { lag } => {
                    let early = &words[..count];
                    let late = &words[lag as usize..];
                    let sums = if by_reference {
                        reference::products(early, late)
                    } else {
                        vectorized!(cpu, fast::products(early, late))
                    };
                    add_products(tally, at, sums);
                }
            }
        }
        Ok(())
    }
}
