//! Discrete variates from random bits, in integer arithmetic and about constant time.

use super::discrete::{Discrete, TIE_SLACK};
use crate::cpu::slices::map;
use crate::cpu::{Cpu, vectorized};
use crate::math::mul_high;

/// Up to this range, one word gives each integer its share to within 2^-16 of that share.
pub(super) const NARROW_RANGE: u64 = 1 << 16;

/// How bits choose a class, counted from 0.
pub enum ClassRule {
    /// floor(count u).
    Range { count: u64 },
    /// The first class whose last word is not below the word. `guide[word >> shift]` and the entry
    /// after it bracket that class, and are mostly equal.
    Table { last_words: Vec<u32>, guide: Vec<u32>, shift: u32 },
    /// The greatest k with (1-p)^k above 1 - u, found bit by bit from the powers (1-p)^(2^i) in
    /// 64-bit fixed point, highest first.
    Failures { powers: Vec<u64> },
}

/// Turns random bits into a class, and the class into a value.
pub struct DiscreteTable {
    pub rule: ClassRule,
    /// The value of class 0, where the classes are successive integers.
    pub first: i64,
    /// The values of the classes otherwise.
    pub values: Vec<f64>,
}

impl DiscreteTable {
    pub(crate) fn new(law: &Discrete) -> Self {
        let counted = |first, rule| Self { rule, first, values: Vec::new() };
        let (first, cumulative) = match (law, law.cumulative_of_count()) {
            (_, Some(table)) => table,
            (&Discrete::Integers { low, count }, _) => {
                return counted(low, ClassRule::Range { count });
            }
            (&Discrete::Geometric { p }, _) => return counted(1, failures(p)),
            (Discrete::Classes { values, cumulative }, _) => {
                let rule = guide_table(cumulative);
                let first = values[0] as i64;
                let successive = law.is_whole()
                    && (first..).zip(values).all(|(whole, &value)| whole as f64 == value);
                return if successive {
                    counted(first, rule)
                } else {
                    Self { rule, first: 0, values: values.clone() }
                };
            }
            _ => unreachable!("every other count is tabulated"),
        };
        // Word 0 stands for the middle of its cell, and picks the class that lies there.
        let unreachable = cumulative.partition_point(|&cdf| cdf < 0.5 / (1u64 << 32) as f64);
        counted(first + unreachable as i64, guide_table(&cumulative[unreachable..]))
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.values[..])
            + match &self.rule {
                ClassRule::Range { .. } => 0,
                ClassRule::Table { last_words, guide, .. } => {
                    size_of_val(&last_words[..]) + size_of_val(&guide[..])
                }
                ClassRule::Failures { powers } => size_of_val(&powers[..]),
            }
    }

    /// Whether a variate takes a `u64` rather than a `u32`.
    #[inline]
    pub fn takes_u64(&self) -> bool {
        match self.rule {
            ClassRule::Range { count } => count > NARROW_RANGE,
            ClassRule::Table { .. } => false,
            ClassRule::Failures { .. } => true,
        }
    }

    /// The class for a fraction of 2^64. A word stands in its upper half.
    #[inline]
    pub(crate) fn class(&self, bits: u64) -> u64 {
        match &self.rule {
            ClassRule::Range { count } => mul_high(bits, *count),
            ClassRule::Table { last_words, guide, shift } => {
                look_up(last_words, guide, *shift, (bits >> 32) as u32).into()
            }
            ClassRule::Failures { powers } => {
                let mut count = 0;
                let mut left = u64::MAX;
                for &power in powers {
                    count *= 2;
                    let less = mul_high(left, power);
                    if less > !bits {
                        count += 1;
                        left = less;
                    }
                }
                count
            }
        }
    }

    #[inline]
    pub(crate) fn value(&self, class: u64) -> f64 {
        if self.values.is_empty() {
            (self.first + class as i64) as f64
        } else {
            self.values[class as usize]
        }
    }

    /// The classes of many words, each added to [`Self::first`].
    pub(crate) fn classes(&self, cpu: Cpu, words: &[u32], out: &mut [i64]) {
        let first = self.first;
        match &self.rule {
            ClassRule::Range { count } if cpu.level().is_some() => {
                let count = u64::from(*count as u32);
                vectorized!(
                    cpu,
                    map(words, out, |word| first + ((u64::from(word) * count) >> 32) as i64)
                );
            }
            ClassRule::Table { last_words, guide, shift } if cpu.level().is_some() => {
                let shift = *shift;
                vectorized!(
                    cpu,
                    map(words, out, |word| first
                        + i64::from(look_up(last_words, guide, shift, word)))
                );
            }
            // The reference searches the whole table, and so checks the guide.
            ClassRule::Table { last_words, .. } => {
                map(words, out, |word| {
                    first + last_words.partition_point(|&last| last < word) as i64
                });
            }
            _ => map(words, out, |word| first + self.class(u64::from(word) << 32) as i64),
        }
    }
}

#[inline(always)]
fn look_up(last_words: &[u32], guide: &[u32], shift: u32, word: u32) -> u32 {
    let cell = (word >> shift) as usize;
    let high = guide[cell + 1];
    let low = guide[cell];
    if low == high {
        return low;
    }
    std::hint::cold_path();
    low + last_words[low as usize..high as usize].partition_point(|&last| last < word) as u32
}

/// Chen and Asau's guide table: the leading bits of a word index a cell, which says where to search.
fn guide_table(cumulative: &[f64]) -> ClassRule {
    // The conversion saturates, so the table ends with the greatest word.
    let mut last_words: Vec<u32> =
        cumulative.iter().map(|cdf| (cdf * TIE_SLACK * (1u64 << 32) as f64) as u32).collect();
    last_words.truncate(last_words.partition_point(|&last| last < u32::MAX) + 1);

    // With several cells for each class, few cells hold a step. The guide takes 16 KB to 8 MB.
    let cell_bits = (last_words.len().ilog2() + 3).clamp(12, 21);
    let shift = 32 - cell_bits;
    let mut guide = Vec::with_capacity((1 << cell_bits) + 1);
    let mut class = 0;
    for cell in 0..=1u64 << cell_bits {
        while class + 1 < last_words.len() && u64::from(last_words[class]) < cell << shift {
            class += 1;
        }
        guide.push(class as u32);
    }
    ClassRule::Table { guide, last_words, shift }
}

/// The rule of a geometric distribution with a small p.
fn failures(p: f64) -> ClassRule {
    let log = libm::log1p(-p);
    let mut powers = Vec::new();
    for bit in 0.. {
        match fixed_point_exp(libm::scalbn(log, bit)) {
            0 => break,
            power => powers.push(power),
        }
    }
    powers.reverse();
    ClassRule::Failures { powers }
}

/// e to a negative power, in units of 2^-64. Near 1, its distance from 1 has the digits.
fn fixed_point_exp(exponent: f64) -> u64 {
    let value = libm::exp(exponent);
    if value < 0.5 {
        libm::scalbn(value, 64) as u64
    } else {
        (libm::scalbn(-libm::expm1(exponent), 64) as u64).wrapping_neg()
    }
}
