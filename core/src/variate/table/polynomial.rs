//! The polynomial of a piece.

use std::ops::{Add, Mul};

/// The polynomials have degree 5.
pub(super) const TERMS: usize = 6;

/// A polynomial in the [`position`] of a uniform, with the constant term first.
#[derive(Clone, Copy)]
pub(super) struct Polynomial(pub [f64; TERMS]);

/// Steps as a float, exactly, in units of an octave.
#[inline(always)]
pub(super) fn position(steps: u64) -> f64 {
    f64::from_bits(1f64.to_bits() | steps) - 1.0
}

/// Estrin's scheme, for one value or a vector. Its order of operations is part of every result.
#[inline(always)]
pub(super) fn evaluate<V>([c0, c1, c2, c3, c4, c5]: [V; TERMS], x: V) -> V
where
    V: Copy + Add<Output = V> + Mul<Output = V>,
{
    let square = x * x;
    (c0 + c1 * x) + square * (c2 + c3 * x) + (square * square) * (c4 + c5 * x)
}

impl Polynomial {
    /// The polynomial through up to [`TERMS`] points, whose positions differ.
    pub fn through(positions: &[f64], values: &[f64]) -> Self {
        // Newton's divided differences.
        let count = positions.len();
        let mut terms = [0.0; TERMS];
        terms[..count].copy_from_slice(values);
        for order in 1..count {
            for i in (order..count).rev() {
                terms[i] = (terms[i] - terms[i - 1]) / (positions[i] - positions[i - order]);
            }
        }
        // Multiplies Newton's nested form out, from the innermost factor.
        for node in (0..count - 1).rev() {
            for i in node..count - 1 {
                terms[i] -= positions[node] * terms[i + 1];
            }
        }
        Self(terms)
    }

    #[inline(always)]
    pub fn at(self, steps: u64) -> f64 {
        evaluate(self.0, position(steps))
    }

    /// Bounds on every value that [`Self::at`] gives up to `steps`, its rounding included.
    pub fn range(self, steps: u64) -> (f64, f64) {
        let start = self.0[0];
        let mut sizes = self.0.map(f64::abs);
        sizes[0] = 0.0;
        let change = Self(sizes).at(steps);
        let rounding =
            if change == 0.0 { 0.0 } else { 4.0 * f64::EPSILON * (start.abs() + change) };
        (start - change - rounding, start + change + rounding)
    }
}
