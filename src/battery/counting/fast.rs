//! The fast twins of the functions in `reference.rs`, in loops that the compiler vectorises.

use super::measure::{PRODUCT_BIAS, ProductSums, RUN_LENGTHS};

/// Counts tuples by cell. `binned` holds the bin of each value.
pub(crate) fn histogram(binned: &[u32], bins: usize, dim: usize, counts: &mut [u64]) {
    #[inline(always)]
    fn count<'a>(tuples: impl Iterator<Item = &'a [u32]>, bins: usize, counts: &mut [u64]) {
        tuples.for_each(|tuple| {
            let cell = tuple.iter().fold(0, |cell, &bin| cell * bins + bin as usize);
            counts[cell] += 1;
        });
    }
    // The common lengths get loops of their own, unrolled.
    match dim {
        1 => {
            let (fours, rest) = binned.as_chunks::<4>();
            fours.iter().for_each(|four| count(four.chunks_exact(1), bins, counts));
            count(rest.chunks_exact(1), bins, counts);
        }
        2 => count(binned.chunks_exact(2), bins, counts),
        3 => count(binned.chunks_exact(3), bins, counts),
        _ => count(binned.chunks_exact(dim), bins, counts),
    }
}

/// Counts the values that are followed by 1, 2, ... steps in one direction. `marks` is scratch
/// space, [`RUN_LENGTHS`] longer than the number of values to count.
///
/// Each step gets a byte, which is 1 if it goes the right way. A value is followed by k such steps
/// if the AND of k successive marks is 1. Eight marks fit in a u64, so one AND and one addition
/// serve eight values, each of which counts in a byte of its own.
#[inline(always)]
pub(crate) fn steps<R: Ord>(raw: &[R], marks: &mut [u8], rising: bool) -> [u64; RUN_LENGTHS] {
    /// A byte counts up to 255 before it carries. This is the last multiple of 8 before that.
    const GROUPS_AT_ONCE: usize = 248;

    let (lower, higher) = if rising { (raw, &raw[1..]) } else { (&raw[1..], raw) };
    for (mark, (lower, higher)) in marks.iter_mut().zip(lower.iter().zip(higher)) {
        *mark = u8::from(lower < higher);
    }
    let marked = marks.len().min(raw.len() - 1);
    let len = marks.len() - RUN_LENGTHS;
    marks[marked..].fill(0);

    let mut counts = [0; RUN_LENGTHS];
    for first_group in (0..len / 8).step_by(GROUPS_AT_ONCE) {
        let groups = (len / 8 - first_group).min(GROUPS_AT_ONCE);
        let shifted: [&[[u8; 8]]; RUN_LENGTHS] =
            std::array::from_fn(|step| &marks[8 * first_group + step..].as_chunks().0[..groups]);
        let mut byte_counts = [0u64; RUN_LENGTHS];
        for group in 0..groups {
            let mut unbroken = u64::MAX;
            for (sum, marks) in byte_counts.iter_mut().zip(shifted) {
                unbroken &= u64::from_ne_bytes(marks[group]);
                *sum = sum.wrapping_add(unbroken);
            }
        }
        for (count, bytes) in counts.iter_mut().zip(byte_counts) {
            *count += bytes.to_ne_bytes().into_iter().map(u64::from).sum::<u64>();
        }
    }
    // The last few values do not fill a group.
    for start in len / 8 * 8..len {
        for (count, &mark) in counts.iter_mut().zip(&marks[start..]) {
            if mark != 1 {
                break;
            }
            *count += 1;
        }
    }
    counts
}

/// Sums words and centred products.
///
/// The sum of the products needs more than 64 bits, which vectors do not have. So we keep two sums
/// that fit: that of the products' upper halves, and that of the products modulo 2^64. Their
/// difference is the sum of the lower halves.
#[inline(always)]
pub(crate) fn products(early: &[u32], late: &[u32]) -> ProductSums {
    let mut words = 0u64;
    let mut wrapped = 0u64;
    let mut upper_halves = 0u64;
    for (&a, &b) in early.iter().zip(late) {
        let biased = (centred(a).wrapping_mul(centred(b)) as u64).wrapping_add(PRODUCT_BIAS);
        words = words.wrapping_add(a.into());
        wrapped = wrapped.wrapping_add(biased);
        upper_halves = upper_halves.wrapping_add(biased >> 32);
    }
    let lower_halves = wrapped.wrapping_sub(upper_halves << 32);
    let biased_sum = (i128::from(upper_halves) << 32) + i128::from(lower_halves);
    let bias = early.len() as i128 * i128::from(PRODUCT_BIAS);
    ProductSums { words: words.into(), centred_products: biased_sum - bias }
}

/// The word less 2^31.
#[inline(always)]
fn centred(word: u32) -> i64 {
    i64::from((word ^ (1 << 31)) as i32)
}
