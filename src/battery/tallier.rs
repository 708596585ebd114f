//! The probes on the CPU: the reference, and its vectorised twin.

use super::probe::{PRODUCT_BIAS, Probe, Probes, RUN_LENGTHS};
use crate::cpu::convert::{Converter, Scaler};
use crate::cpu::raw::{Raw, Scratch, either_width};
use crate::cpu::{Cpu, vectorized};
use crate::generator::mapping::Mapping;
use crate::job::Tally;

pub(super) struct Tallier<'a> {
    probes: &'a Probes,
    converter: Converter,
    words: Scratch,
    scratch: Scratch,
}

impl<'a> Tallier<'a> {
    pub fn new(probes: &'a Probes, cpu: Cpu, mapping: Mapping) -> Self {
        Self {
            probes,
            converter: Converter::new(cpu, mapping),
            words: Scratch::default(),
            scratch: Scratch::default(),
        }
    }

    /// How many values to pass at a time: a cache's worth, or more where much is read twice.
    pub fn block_len(&self) -> usize {
        4096.max(4 * self.probes.lookahead() as usize)
    }

    /// Adds the `len` values from index `start`. `raw` holds them, then the lookahead or all that is left.
    pub fn add(&mut self, start: u64, len: usize, raw: Raw, tally: &mut Tally) {
        let Converter { cpu, mapping, .. } = self.converter;
        tally.counts[0] += len as u64;
        let mut words: &[u32] = &[];
        if self.probes.placed.iter().any(|(probe, _)| matches!(probe, Probe::Products { .. })) {
            let made = self.words.take(raw.len());
            self.converter.words(raw, made);
            words = made;
        }
        for &(probe, at) in &self.probes.placed {
            let (first, items) = probe.items(start, len, raw.len());
            match probe {
                _ if items == 0 => {}
                Probe::Histogram { bins, dim } => {
                    let (values, counts) =
                        (raw.slice(first..first + items * dim as usize), &mut tally.counts[at..]);
                    if cpu == Cpu::REFERENCE {
                        reference_histogram(mapping, values, bins, dim as usize, counts);
                    } else {
                        let cells = self.scratch.take(values.len());
                        Scaler::bins(bins, mapping.m).apply(cpu, values, cells);
                        count_cells(cells, bins as usize, dim as usize, counts);
                    }
                }
                Probe::Steps { rising } if cpu == Cpu::REFERENCE => {
                    tally.add_counts(at, &reference_steps(raw, len, rising))
                }
                Probe::Steps { rising } => {
                    let marks = self.scratch.take(len + RUN_LENGTHS);
                    tally.add_counts(at, &either_width!(Raw, raw, raw => vectorized!(cpu, steps(raw, marks, rising))));
                }
                Probe::Products { lag } => {
                    let (early, late) = (&words[..items], &words[lag as usize..]);
                    let sums = if cpu == Cpu::REFERENCE {
                        reference_products(early, late)
                    } else {
                        vectorized!(cpu, products(early, late))
                    };
                    tally.sums[at..]
                        .iter_mut()
                        .zip(sums)
                        .for_each(|(sum, amount)| sum.add_scaled(amount, 0));
                }
            }
        }
    }
}

fn reference_histogram(mapping: Mapping, values: Raw, bins: u64, dim: usize, counts: &mut [u64]) {
    let bin = |z: u64| (u128::from(bins) * u128::from(z) / mapping.m.get()) as u64;
    for first in (0..values.len()).step_by(dim) {
        counts[values.slice(first..first + dim).iter().fold(0, |cell, z| cell * bins + bin(z))
            as usize] += 1;
    }
}

fn count_cells(axes: &[u32], bins: usize, dim: usize, counts: &mut [u64]) {
    #[inline(always)]
    fn count<'a>(tuples: impl Iterator<Item = &'a [u32]>, bins: usize, counts: &mut [u64]) {
        tuples.for_each(|tuple| {
            counts[tuple.iter().fold(0, |cell, &bin| cell * bins + bin as usize)] += 1
        });
    }
    // The common lengths get loops of their own, unrolled.
    match dim {
        1 => {
            let (fours, rest) = axes.as_chunks::<4>();
            fours.iter().for_each(|four| count(four.chunks_exact(1), bins, counts));
            count(rest.chunks_exact(1), bins, counts);
        }
        2 => count(axes.chunks_exact(2), bins, counts),
        3 => count(axes.chunks_exact(3), bins, counts),
        _ => count(axes.chunks_exact(dim), bins, counts),
    }
}

fn reference_steps(raw: Raw, len: usize, rising: bool) -> [u64; RUN_LENGTHS] {
    let continues = |at: usize| {
        if rising { raw.get(at) < raw.get(at + 1) } else { raw.get(at) > raw.get(at + 1) }
    };
    let mut counts = [0; RUN_LENGTHS];
    for start in 0..len {
        let steps =
            (start..raw.len() - 1).take(RUN_LENGTHS).take_while(|&at| continues(at)).count();
        counts[..steps].iter_mut().for_each(|count| *count += 1);
    }
    counts
}

/// Marks each step with a byte, so that one 64-bit operation joins and counts eight windows.
#[inline(always)]
fn steps<R: Ord>(raw: &[R], marks: &mut [u8], rising: bool) -> [u64; RUN_LENGTHS] {
    let (lower, higher) = if rising { (raw, &raw[1..]) } else { (&raw[1..], raw) };
    for (mark, (lower, higher)) in marks.iter_mut().zip(lower.iter().zip(higher)) {
        *mark = u8::from(lower < higher);
    }
    let (known, len) = (marks.len().min(raw.len() - 1), marks.len() - RUN_LENGTHS);
    marks[known..].fill(0);
    let mut counts = [0; RUN_LENGTHS];
    // A byte counts up to 255 without carrying into its neighbour.
    for start in (0..len / 8).step_by(248) {
        let words = (len / 8 - start).min(248);
        let shifted: [&[[u8; 8]]; RUN_LENGTHS] =
            std::array::from_fn(|step| &marks[8 * start + step..].as_chunks().0[..words]);
        let mut bytes = [0u64; RUN_LENGTHS];
        for word in 0..words {
            let mut unbroken = u64::MAX;
            for (sum, marks) in bytes.iter_mut().zip(shifted) {
                unbroken &= u64::from_ne_bytes(marks[word]);
                *sum = sum.wrapping_add(unbroken);
            }
        }
        for (count, bytes) in counts.iter_mut().zip(bytes) {
            *count += bytes.to_ne_bytes().into_iter().map(u64::from).sum::<u64>();
        }
    }
    for start in len / 8 * 8..len {
        counts
            .iter_mut()
            .zip(&marks[start..])
            .take_while(|(_, mark)| **mark == 1)
            .for_each(|(count, _)| *count += 1);
    }
    counts
}

fn reference_products(early: &[u32], late: &[u32]) -> [i128; 2] {
    let centred = |word: u32| i128::from(word) - (1 << 31);
    [
        early.iter().map(|&word| i128::from(word)).sum(),
        early.iter().zip(late).map(|(&a, &b)| centred(a) * centred(b)).sum(),
    ]
}

/// The sum of the products modulo 2^64 and the sum of their upper halves together give the whole.
#[inline(always)]
fn products(early: &[u32], late: &[u32]) -> [i128; 2] {
    let (mut words, mut wrapped, mut upper) = (0u64, 0u64, 0u64);
    for (&a, &b) in early.iter().zip(late) {
        let product = i64::from((a ^ 1 << 31) as i32).wrapping_mul(i64::from((b ^ 1 << 31) as i32));
        let biased = (product as u64).wrapping_add(PRODUCT_BIAS);
        (words, wrapped, upper) = (
            words.wrapping_add(a.into()),
            wrapped.wrapping_add(biased),
            upper.wrapping_add(biased >> 32),
        );
    }
    let total = (i128::from(upper) << 32) + i128::from(wrapped.wrapping_sub(upper << 32));
    [words.into(), total - early.len() as i128 * i128::from(PRODUCT_BIAS)]
}
