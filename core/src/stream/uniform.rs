//! The types of uniform values, and the fast ways to fill a slice with each.

use super::draws::{Draws, pass_len};
use super::passes::Cell;
use super::reference;
use crate::cpu::convert::{Converter, cell_middle, first_above_second, truncated, truncated_pair};
use crate::cpu::raw::{Raw, RawMut, either_width, with_scratch};
use crate::cpu::slices::{map, map_in_place};
use crate::cpu::vectorized;
use crate::error::{Result, ensure};
use crate::generator::mapping::{F64Rule, LEAST_UNIFORM, Mapping};
use crate::math::modular::Modulus;

/// A type whose uniform values can fill a slice: `u32`, `u64`, `f32` or `f64`.
///
/// | Type | Value | Draws |
/// |---|---|---|
/// | `u32` | the first 32 bits of the uniform | 1 |
/// | `f32` | the nearest f32 to that, strictly inside (0, 1) | 1 |
/// | `u64` | 64 bits | 2; 1 where the modulus is 2^64 |
/// | `f64` | the uniform, strictly inside (0, 1) | 1; 2 for `philox4x32`, `pcg32` and `mt19937` |
///
/// The f64 of `pcg64` and `mt19937` is that of NumPy and Python, and so is 0 once in 2^53.
/// `mt19937:like=r` takes one draw for it, and never gives 0.
///
/// ```
/// use leapstream_core::{Stream, Uniform};
///
/// fn four<T: Uniform + Default>(stream: &mut Stream) -> [T; 4] {
///     let mut values = [T::default(); 4];
///     stream.fill(&mut values);
///     values
/// }
/// let words: [u32; 4] = four(&mut Stream::new("philox4x32", 0)?);
/// assert_eq!(words[0], 0x6627e8d5);
/// # Ok::<(), leapstream_core::Error>(())
/// ```
pub trait Uniform: UniformValue {}

impl<T: UniformValue> Uniform for T {}

pub trait UniformValue: Cell + bytemuck::Pod + Send + Sync {
    #[doc(hidden)]
    fn draws_each(_mapping: &Mapping) -> usize {
        1
    }

    /// The definition of a value, from its draws.
    #[doc(hidden)]
    fn by_definition(mapping: &Mapping, draw: impl FnMut() -> u64) -> Self;

    /// Fills whole rows with the very same values, in SIMD lanes.
    #[doc(hidden)]
    fn fill_fast(draws: &mut dyn Draws, out: &mut [Self]);

    /// Fills whole rows, on the CPU path of the draws.
    #[doc(hidden)]
    #[inline]
    fn fill_from(draws: &mut dyn Draws, out: &mut [Self]) {
        if draws.converter().cpu.level().is_some() {
            Self::fill_fast(draws, out);
        } else {
            let each = Self::draws_each(&draws.converter().mapping);
            reference::fill(draws, each, out, |mapping, column| {
                Self::by_definition(mapping, || column.draw())
            });
        }
    }
}

impl UniformValue for u32 {
    #[inline]
    fn by_definition(mapping: &Mapping, mut draw: impl FnMut() -> u64) -> u32 {
        mapping.word(draw())
    }

    fn fill_fast(draws: &mut dyn Draws, out: &mut [u32]) {
        if draws.converter().mapping.m == Modulus::TWO_TO_32 {
            draws.fill_rows(RawMut::Narrow(out));
        } else {
            let done = draws.fill_words_directly(out);
            convert_passes(draws, 1, &mut out[done..], Converter::words);
        }
    }
}

impl UniformValue for f32 {
    #[inline]
    fn by_definition(mapping: &Mapping, mut draw: impl FnMut() -> u64) -> f32 {
        mapping.f32(mapping.word(draw()))
    }

    fn fill_fast(draws: &mut dyn Draws, out: &mut [f32]) {
        for words in bytemuck::cast_slice_mut(out).chunks_mut(pass_len(draws, 1)) {
            u32::fill_fast(draws, words);
            draws.converter().words_to_f32(words);
        }
    }
}

impl UniformValue for u64 {
    fn draws_each(mapping: &Mapping) -> usize {
        mapping.draws_per_u64()
    }

    #[inline]
    fn by_definition(mapping: &Mapping, draw: impl FnMut() -> u64) -> u64 {
        mapping.u64(draw)
    }

    fn fill_fast(draws: &mut dyn Draws, out: &mut [u64]) {
        let mapping = draws.converter().mapping;
        if mapping.draws_per_u64() == 1 {
            draws.fill_rows(RawMut::Wide(out));
        } else if mapping.is_bits() {
            fill_from_plain_bits(draws, out, |bits| bits);
        } else {
            convert_passes(draws, 2, out, Converter::pairs_to_u64);
        }
    }
}

impl UniformValue for f64 {
    fn draws_each(mapping: &Mapping) -> usize {
        mapping.draws_per_f64()
    }

    #[inline]
    fn by_definition(mapping: &Mapping, draw: impl FnMut() -> u64) -> f64 {
        mapping.f64(draw)
    }

    fn fill_fast(draws: &mut dyn Draws, out: &mut [f64]) {
        let mapping = draws.converter().mapping;
        match mapping.f64_rule() {
            F64Rule::CellMiddle => {
                let done = if mapping.m.is_wide() { draws.fill_uniforms_directly(out) } else { 0 };
                let rest = bytemuck::cast_slice_mut(&mut out[done..]);
                fill_from_plain_bits(draws, rest, |bits| cell_middle(bits).to_bits());
            }
            F64Rule::Truncated if mapping.m.is_wide() => {
                let out = bytemuck::cast_slice_mut(out);
                fill_from_plain_bits(draws, out, |bits| truncated(bits).to_bits());
            }
            F64Rule::Truncated => {
                let out = bytemuck::cast_slice_mut(out);
                fill_from_plain_bits(draws, out, |bits| truncated_pair(bits).to_bits());
            }
            _ => convert_passes(draws, 1, out, Converter::ratios),
        }
    }
}

/// Fills `out` with uniforms that an inverse CDF can take. A uniform of 0 is raised.
pub(crate) fn fill_positive_uniforms(draws: &mut dyn Draws, out: &mut [f64]) {
    f64::fill_from(draws, out);
    if draws.converter().mapping.f64_can_be_zero() {
        vectorized!(draws.converter().cpu, map_in_place(out, |u| u.max(LEAST_UNIFORM)));
    }
}

/// Fills `out` with raw values, widened if need be.
pub(crate) fn fill_raw_u64(draws: &mut dyn Draws, out: &mut [u64]) {
    if draws.converter().is_wide() {
        return draws.fill_rows(RawMut::Wide(out));
    }
    convert_passes(draws, 1, out, |converter, raw, out| {
        if let Raw::Narrow(raw) = raw {
            vectorized!(converter.cpu, map(raw, out, u64::from));
        }
    });
}

/// Refuses to put raw values of more than 32 bits into `u32`.
pub(super) fn check_narrow(mapping: &Mapping) -> Result<()> {
    ensure!(!mapping.m.is_wide(), "raw values modulo {} do not fit u32; use u64", mapping.m.get());
    Ok(())
}

/// Fills `out` in cache-sized passes. `convert` gets the `each` draws of a value side by side.
#[inline]
fn convert_passes<T>(
    draws: &mut dyn Draws,
    each: usize,
    out: &mut [T],
    convert: impl Fn(&Converter, Raw, &mut [T]),
) {
    let columns = draws.columns();
    let wide = draws.converter().is_wide();
    with_scratch(|scratch| {
        for out in out.chunks_mut(pass_len(draws, each)) {
            let len = each * out.len();
            draws.fill_rows(scratch.raw_mut(wide, len));
            let mut ready = 0..len;
            // In a bank, the two draws of a value lie a row apart, and are first brought together.
            if each == 2 && columns > 1 {
                either_width!(RawMut, scratch.raw_mut(wide, 2 * len), both => {
                    vectorized!(draws.converter().cpu, zip_rows(both, columns));
                });
                ready = len..2 * len;
            }
            convert(draws.converter(), scratch.raw(wide, ready), out);
        }
    });
}

/// The fast path for generators of plain bits: fills `out` with `finish` of each 64 bits.
#[inline(always)]
fn fill_from_plain_bits(
    draws: &mut dyn Draws,
    out: &mut [u64],
    finish: impl Fn(u64) -> u64 + Copy,
) {
    let Converter { cpu, mapping, .. } = *draws.converter();
    let columns = draws.columns();
    for out in out.chunks_mut(pass_len(draws, mapping.draws_per_u64())) {
        if mapping.m.is_wide() {
            draws.fill_rows(RawMut::Wide(out));
            vectorized!(cpu, map_in_place(out, finish));
        } else if columns == 1 {
            // Two words fill the place of their value, and are then put in order there, with no second buffer.
            draws.fill_rows(RawMut::Narrow(bytemuck::cast_slice_mut(out)));
            vectorized!(cpu, map_in_place(out, |pair| finish(first_above_second(pair))));
        } else {
            with_scratch(|scratch| {
                let rows = scratch.take(2 * out.len());
                draws.fill_rows(RawMut::Narrow(rows));
                vectorized!(cpu, join_rows(rows, columns, out, finish));
            });
        }
    }
}

/// Makes a row of `out` from each two rows of words, with the first above the second.
#[inline(always)]
fn join_rows(rows: &[u32], columns: usize, out: &mut [u64], finish: impl Fn(u64) -> u64) {
    for (out, rows) in out.chunks_mut(columns).zip(rows.chunks(2 * columns)) {
        for (out, (&first, &second)) in out.iter_mut().zip(rows.iter().zip(&rows[columns..])) {
            *out = finish(u64::from(first) << 32 | u64::from(second));
        }
    }
}

/// Writes each two rows of the first half of `both` to its second half, as one row of pairs.
#[inline(always)]
fn zip_rows<R: Copy>(both: &mut [R], columns: usize) {
    let (rows, pairs) = both.split_at_mut(both.len() / 2);
    for (rows, pairs) in rows.chunks(2 * columns).zip(pairs.as_chunks_mut().0.chunks_mut(columns)) {
        for (pair, (&first, &second)) in pairs.iter_mut().zip(rows.iter().zip(&rows[columns..])) {
            *pair = [first, second];
        }
    }
}
