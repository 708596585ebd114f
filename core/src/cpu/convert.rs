//! The fast twin of [`Mapping`]: raw values to words and uniforms, a slice at a time.

use super::raw::{Raw, RawMut, Width, either_width};
use super::scaler::Scaler;
use super::slices::{map, map_in_place};
use super::{Cpu, vectorized};
use crate::generator::mapping::{BELOW_ONE, F64Rule, Mapping, R_LEAST_UNIFORM};
use crate::math::elementary::reciprocal_parts;

/// A [`Mapping`] with its divisions worked out in advance, and the CPU path that applies it.
#[derive(Clone, Copy, Debug)]
pub struct Converter {
    pub cpu: Cpu,
    pub mapping: Mapping,
    words: Scaler,
    /// [`Mapping::cell`].
    cell: (u64, u64),
    /// 1 / (m + margin), and what its rounding left out.
    reciprocal: (f64, f64),
}

impl Converter {
    pub fn new(cpu: Cpu, mapping: Mapping) -> Self {
        let reciprocal = reciprocal_parts(mapping.m.get() as f64 + mapping.margin() as f64);
        Self { cpu, mapping, words: Scaler::words(&mapping), cell: mapping.cell(), reciprocal }
    }

    #[inline]
    pub(crate) fn is_wide(&self) -> bool {
        self.mapping.m.is_wide()
    }

    #[inline]
    pub(crate) fn word(&self, z: u64) -> u32 {
        self.words.one(z)
    }

    /// The `u64` of two draws.
    #[inline]
    pub(crate) fn u64(&self, first: u64, second: u64) -> u64 {
        self.mapping.place_in_cell(self.cell, first, self.word(second))
    }

    pub fn words(&self, raw: Raw, out: &mut [u32]) {
        self.words.apply(self.cpu, raw, out);
    }

    /// Replaces words by the bits of their f32 uniforms.
    pub(crate) fn words_to_f32(&self, words: &mut [u32]) {
        let mapping = self.mapping;
        vectorized!(self.cpu, map_in_place(words, |word| mapping.f32(word).to_bits()));
    }

    /// `raw` holds two draws for each value.
    pub(crate) fn pairs_to_u64(&self, raw: Raw, out: &mut [u64]) {
        for (index, out) in out.iter_mut().enumerate() {
            *out = self.u64(raw.get(2 * index), raw.get(2 * index + 1));
        }
    }

    /// The f64 uniforms that are a ratio of one draw each, and so not made from 64 bits.
    pub(crate) fn ratios(&self, raw: Raw, out: &mut [f64]) {
        let Self { cpu, mapping, reciprocal: (high, low), .. } = *self;
        let margin = mapping.margin() as f64;
        let divisor = mapping.m.get() as f64 + margin;
        match raw {
            Raw::Narrow(raw) if mapping.f64_rule() == F64Rule::Normed => {
                vectorized!(cpu, map(raw, out, |z| f64::from(z) * high));
            }
            Raw::Narrow(raw) if mapping.f64_rule() == F64Rule::Scaled => {
                vectorized!(cpu, map(raw, out, |z| (f64::from(z) * high).max(R_LEAST_UNIFORM)));
            }
            // A quotient of 32-bit numbers is never within 2^-34 ULP of a rounding boundary, and
            // this is within 2^-50 ULP of the quotient: it rounds as the division does.
            Raw::Narrow(raw) if fuses(cpu) => vectorized!(
                cpu,
                map(raw, out, |z| {
                    let z = f64::from(z) + margin;
                    z.mul_add(high, z * low)
                })
            ),
            _ => either_width!(Raw, raw, raw => {
                vectorized!(cpu, map(raw, out, |z| ((z as f64 + margin) / divisor).min(BELOW_ONE)));
            }),
        }
    }

    /// Replaces each value by its antithetic.
    pub(crate) fn reflect(&self, raw: RawMut) {
        let mirror = self.mapping.mirror();
        either_width!(RawMut, raw, raw => vectorized!(self.cpu, reflect(raw, mirror)));
    }
}

#[inline(always)]
fn reflect<R: Width>(raw: &mut [R], mirror: u64) {
    map_in_place(raw, |z| R::from_low_bits(mirror.wrapping_sub(z.into())));
}

/// Two words that lie side by side in memory, as a number whose upper half is the first.
#[inline(always)]
pub(crate) fn first_above_second(pair: u64) -> u64 {
    if cfg!(target_endian = "little") { pair.rotate_left(32) } else { pair }
}

/// [`bits_to_f64`](crate::generator::mapping::bits_to_f64) with no conversion from an integer: the
/// bits become a mantissa.
#[inline(always)]
pub(crate) fn cell_middle(bits: u64) -> f64 {
    f64::from_bits(1f64.to_bits() | bits >> 12) - BELOW_ONE
}

/// The top 53 bits over 2^53, with no conversion from an integer. The first 52 become a mantissa, and
/// the last picks 2^-53 or 0. The sum is exact.
#[inline(always)]
pub(crate) fn truncated(bits: u64) -> f64 {
    let last = (bits >> 11 & 1).wrapping_neg() & (f64::EPSILON / 2.0).to_bits();
    (f64::from_bits(1f64.to_bits() | bits >> 12) - 1.0) + f64::from_bits(last)
}

/// [`truncated`] for two words, of which the first gives 27 bits and the second 26.
#[inline(always)]
pub(crate) fn truncated_pair(bits: u64) -> f64 {
    truncated(bits & !0 << 37 | (bits & 0xffff_ffff) << 5)
}

/// Whether `f64::mul_add` is an instruction at this level.
fn fuses(cpu: Cpu) -> bool {
    matches!(cpu.name(), "avx2" | "avx512" | "neon")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::generator::{Generator, Unit};

    #[test]
    fn the_least_and_greatest_raw_values_stay_inside_the_unit_interval() {
        let extra = [
            "mt19937:like=r",
            "lcg:a=5,c=1,m=2^64",
            "lcg:a=5,m=2^64-59",
            "lcg:a=5,c=1,m=2^32",
            "lcg:a=1,c=1,m=2",
        ];
        for spec in Generator::catalog().iter().map(|entry| entry.example).chain(extra) {
            let range = spec.parse::<Generator>().unwrap().family().range();
            let mapping = Mapping::new(range, Unit::Open);
            for z in [mapping.least(), mapping.m.max()] {
                let wide = [z; 64];
                let narrow = [z as u32; 64];
                let raw = if mapping.m.is_wide() { Raw::Wide(&wide) } else { Raw::Narrow(&narrow) };
                for cpu in [vec![Cpu::REFERENCE], Cpu::simd_levels()].concat() {
                    let converter = Converter::new(cpu, mapping);
                    let mut words = [0; 64];
                    let mut doubles = [cell_middle(mapping.u64(|| z)); 64];
                    converter.words(raw, &mut words);
                    assert_eq!(words, [mapping.word(z); 64], "{spec} {cpu}");
                    converter.words_to_f32(&mut words);
                    match mapping.f64_rule() {
                        F64Rule::CellMiddle => {}
                        F64Rule::Truncated if mapping.m.is_wide() => doubles.fill(truncated(z)),
                        F64Rule::Truncated => doubles.fill(truncated_pair(mapping.u64(|| z))),
                        _ => converter.ratios(raw, &mut doubles),
                    }
                    assert_eq!(doubles, [mapping.f64(|| z); 64], "{spec} {cpu}");
                    if z == 0 && mapping.f64_can_be_zero() {
                        assert_eq!(doubles[0], 0.0, "{spec}");
                        doubles.fill(0.5);
                    }
                    for u in
                        words.map(|bits| f32::from_bits(bits).into()).into_iter().chain(doubles)
                    {
                        assert!(0.0 < u && u < 1.0, "{spec} {cpu}: {z} gave {u}");
                    }
                }
            }
        }
    }
}
