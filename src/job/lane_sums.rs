//! Float sums over a block, with the same bits at every vector width.
//!
//! A float sum depends on its order, so the order is fixed here. Value k goes to lane k mod 16, each
//! lane is summed from first to last, and the lanes are then joined in pairs. Scalar code and every
//! SIMD level can follow that order.

use crate::internals::select;

const LANES: usize = 16;

/// Folds the pairs of two slices into their lanes.
#[inline(always)]
fn in_lanes(a: &[f64], b: &[f64], start: f64, fold: impl Fn(f64, f64, f64) -> f64) -> [f64; LANES] {
    let mut lanes = [start; LANES];
    let (a, a_rest) = a.as_chunks::<LANES>();
    let (b, b_rest) = b.as_chunks::<LANES>();
    for (a, b) in a.iter().zip(b) {
        for lane in 0..LANES {
            lanes[lane] = fold(lanes[lane], a[lane], b[lane]);
        }
    }
    // A copy, so that the loop above keeps its lanes in registers.
    let mut all = std::hint::black_box(lanes);
    for (lane, (&a, &b)) in all.iter_mut().zip(a_rest.iter().zip(b_rest)) {
        *lane = fold(*lane, a, b);
    }
    all
}

/// Joins the upper half of the lanes to the lower, until one is left.
#[inline(always)]
fn in_pairs(mut lanes: [f64; LANES], join: impl Fn(f64, f64) -> f64) -> f64 {
    for half in [8, 4, 2, 1] {
        for lane in 0..half {
            lanes[lane] = join(lanes[lane], lanes[lane + half]);
        }
    }
    lanes[0]
}

/// The sum of the values' distances from the first of them.
#[inline(always)]
pub(super) fn sum_about(values: &[f64]) -> f64 {
    let centre = values[0];
    in_pairs(in_lanes(values, values, 0.0, |sum, x, _| sum + (x - centre)), |a, b| a + b)
}

/// The sum of the products of such distances.
#[inline(always)]
pub(super) fn product_about(a: &[f64], b: &[f64]) -> f64 {
    let centre_a = a[0];
    let centre_b = b[0];
    in_pairs(in_lanes(a, b, 0.0, |sum, x, y| sum + (x - centre_a) * (y - centre_b)), |a, b| a + b)
}

/// The least value and the greatest.
#[inline(always)]
pub(super) fn extremes_of(values: &[f64]) -> (f64, f64) {
    let lesser = |a: f64, b: f64| select(a < b, a, b);
    let greater = |a: f64, b: f64| select(a > b, a, b);
    (
        in_pairs(in_lanes(values, values, values[0], |a, b, _| lesser(a, b)), lesser),
        in_pairs(in_lanes(values, values, values[0], |a, b, _| greater(a, b)), greater),
    )
}
