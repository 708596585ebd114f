//! Vector operations that fearless_simd lacks, written so that they compile to single instructions.

use fearless_simd::{i64x4, mask64x4, prelude::*, u8x32, u64x4};

pub(crate) const LOW_HALF: u64 = 0xffff_ffff;

/// The low halves of the lanes, multiplied to full width.
#[inline(always)]
fn mul_low_halves<S: Simd>(a: S::u64s, b: S::u64s) -> S::u64s {
    (a & LOW_HALF) * (b & LOW_HALF)
}

/// The products of the even lanes and of the odd lanes with `factor`, to full width.
#[inline(always)]
pub(crate) fn mul_even_odd<S: Simd>(a: S::u32s, factor: S::u32s) -> (S::u64s, S::u64s) {
    let a: S::u64s = a.bitcast();
    let factor: S::u64s = factor.bitcast();
    (mul_low_halves::<S>(a, factor), mul_low_halves::<S>(a >> 32, factor >> 32))
}

/// The high halves of what [`mul_even_odd`] gave, back in their lanes.
#[inline(always)]
pub(crate) fn high_halves<S: Simd>(simd: S, (even, odd): (S::u64s, S::u64s)) -> S::u32s {
    blend(simd, even >> 32, odd)
}

/// [`crossed`] of [`high_halves`], which takes one shuffle in place of a shift and a blend.
#[inline(always)]
pub(crate) fn crossed_high_halves<S: Simd>(simd: S, (even, odd): (S::u64s, S::u64s)) -> S::u32s {
    let is_back = S::mask32s::from_vector(S::i32s::from_fn(
        simd,
        #[inline(always)]
        |lane| -((lane % 4 / 2) as i32),
    ));
    let from_odd = reordered(simd, odd.bitcast(), [1, 3, 1, 3]);
    is_back.select(from_odd, reordered(simd, even.bitcast(), [1, 3, 1, 3]))
}

/// Exchanges the middle two of each block of four lanes.
#[inline(always)]
pub(crate) fn crossed<S: Simd>(simd: S, words: S::u32s) -> S::u32s {
    reordered(simd, words, [0, 2, 1, 3])
}

/// Picks lanes within each block of four.
#[inline(always)]
fn reordered<S: Simd>(simd: S, words: S::u32s, order: [u8; 4]) -> S::u32s {
    words.swizzle_dyn_within_blocks(S::u8s::from_fn(
        simd,
        #[inline(always)]
        |byte| 4 * order[byte / 4 % 4] + byte as u8 % 4,
    ))
}

#[inline(always)]
pub(crate) fn low_halves<S: Simd>(simd: S, (even, odd): (S::u64s, S::u64s)) -> S::u32s {
    blend(simd, even, reordered(simd, odd.bitcast(), [0, 0, 2, 2]).bitcast())
}

#[inline(always)]
fn blend<S: Simd>(simd: S, low: S::u64s, high: S::u64s) -> S::u32s {
    let is_low = S::mask32s::from_vector(S::u64s::splat(simd, LOW_HALF).bitcast());
    is_low.select(low.bitcast::<S::u32s>(), high.bitcast())
}

/// Exchanges rows and columns of a square of vectors.
#[inline(always)]
pub(crate) fn transpose<S: Simd, V: SimdBase<S>, const N: usize>(mut rows: [V; N]) -> [V; N] {
    for _ in 0..N.ilog2() {
        let old = rows;
        for index in 0..N / 2 {
            (rows[2 * index], rows[2 * index + 1]) = old[index].interleave(old[index + N / 2]);
        }
    }
    rows
}

/// [`transpose`] within each block of four lanes, which takes no slow shuffle across blocks.
#[inline(always)]
pub(crate) fn transpose_in_blocks<S: Simd>(simd: S, [a, b, c, d]: [S::u32s; 4]) -> [S::u32s; 4] {
    let (ac_front, ac_back) = zip_in_blocks(simd, a, c);
    let (bd_front, bd_back) = zip_in_blocks(simd, b, d);
    let (first, second) = zip_in_blocks(simd, ac_front, bd_front);
    let (third, fourth) = zip_in_blocks(simd, ac_back, bd_back);
    [first, second, third, fourth]
}

/// Interleaves two vectors within each block of four lanes.
#[inline(always)]
fn zip_in_blocks<S: Simd>(simd: S, a: S::u32s, b: S::u32s) -> (S::u32s, S::u32s) {
    let odd = S::mask32s::from_vector(S::u64s::splat(simd, 0xffff_ffff << 32).bitcast());
    let low_twice = S::u8s::from_fn(
        simd,
        #[inline(always)]
        |byte| (byte % 16 / 8 * 4 + byte % 4) as u8,
    );
    let high_twice = low_twice + 8;
    (
        odd.select(b.swizzle_dyn_within_blocks(low_twice), a.swizzle_dyn_within_blocks(low_twice)),
        odd.select(
            b.swizzle_dyn_within_blocks(high_twice),
            a.swizzle_dyn_within_blocks(high_twice),
        ),
    )
}

/// Lanes 0 and 2 of both vectors in turn, then lanes 1 and 3.
#[inline(always)]
pub(crate) fn zip_in_halves<S: Simd>(simd: S, a: u64x4<S>, b: u64x4<S>) -> [u64x4<S>; 2] {
    let odd = mask64x4::from_vector(i64x4::load_array(simd, [0, -1, 0, -1]));
    let low_twice = u8x32::from_fn(
        simd,
        #[inline(always)]
        |byte| (byte % 8) as u8,
    );
    [
        odd.select(b.swizzle_dyn_within_blocks(low_twice), a),
        odd.select(b, a.swizzle_dyn_within_blocks(low_twice + 8)),
    ]
}
