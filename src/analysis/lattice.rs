//! The shortest vector of a small integer lattice: LLL reduction in exact arithmetic, then a search.

use crate::math::exact_sum::ratio;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{ToPrimitive, Zero};

pub(super) type Vector = Vec<BigInt>;

pub(super) fn dot(a: &[BigInt], b: &[BigInt]) -> BigInt {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Gram-Schmidt without fractions. Entry (i, i) is the Gram determinant of the first i + 1 vectors,
/// and entry (i, j) over entry (j, j) is the share of the j-th orthogonal vector in vector i.
fn next_gram_row(basis: &[Vector], gram: &[Vector]) -> Vector {
    let (i, mut row) = (gram.len(), Vector::new());
    for j in 0..=i {
        let mut value = dot(&basis[i], &basis[j]);
        for k in 0..j {
            value = &gram[k][k] * value - &row[k] * if j == i { &row[k] } else { &gram[j][k] };
            if k > 0 {
                value /= &gram[k - 1][k - 1];
            }
        }
        row.push(value);
    }
    row
}

/// Reduces the basis in place, and returns its Gram-Schmidt table.
fn reduce(basis: &mut [Vector]) -> Vec<Vector> {
    let mut gram: Vec<Vector> = Vec::new();
    while gram.len() < basis.len() {
        let (i, mut row) = (gram.len(), next_gram_row(basis, &gram));
        for j in (0..i).rev() {
            let nearest = (&row[j] * 2u8 + &gram[j][j]).div_floor(&(&gram[j][j] * 2u8));
            let (earlier, later) = basis.split_at_mut(i);
            later[0]
                .iter_mut()
                .zip(&earlier[j])
                .for_each(|(entry, other)| *entry -= &nearest * other);
            row.iter_mut().zip(&gram[j]).for_each(|(entry, other)| *entry -= &nearest * other);
        }
        let determinant = |count: usize| {
            if count == 0 { BigInt::from(1) } else { gram[count - 1][count - 1].clone() }
        };
        // Lovász's condition, with a factor of 3/4.
        if i > 0
            && (&row[i] * determinant(i - 1) + row[i - 1].pow(2)) * 4u8
                < determinant(i).pow(2) * 3u8
        {
            basis.swap(i - 1, i);
            gram.pop();
        } else {
            gram.push(row);
        }
    }
    gram
}

struct Search<'a> {
    basis: &'a [Vector],
    shares: Vec<Vec<f64>>,
    /// The squared lengths of the orthogonal vectors.
    heights: Vec<f64>,
    coefficients: Vec<i64>,
    best: Vector,
}

impl Search<'_> {
    /// Tries every coefficient below `level` that could beat the best, when those from `level` on
    /// give the squared length `used`. Floats only steer, with slack; lengths are compared exactly.
    fn descend(&mut self, level: usize, used: f64) {
        let best = dot(&self.best, &self.best);
        let Some(i) = level.checked_sub(1) else {
            let entry = |axis: usize| {
                self.basis
                    .iter()
                    .zip(&self.coefficients)
                    .map(|(vector, &k)| &vector[axis] * k)
                    .sum()
            };
            let vector: Vector = (0..self.basis.len()).map(entry).collect();
            if !vector.iter().all(Zero::is_zero) && dot(&vector, &vector) < best {
                self.best = vector;
            }
            return;
        };
        let centre = -(level..self.basis.len())
            .map(|j| self.coefficients[j] as f64 * self.shares[j][i])
            .sum::<f64>();
        let reach = ((best.to_f64().unwrap_or(0.0) * (1.0 + 1e-9) - used).max(0.0)
            / self.heights[i])
            .sqrt();
        for k in (centre - reach).ceil() as i64..=(centre + reach).floor() as i64 {
            self.coefficients[i] = k;
            self.descend(i, used + (k as f64 - centre) * (k as f64 - centre) * self.heights[i]);
        }
    }
}

/// A shortest vector that is not zero. The basis is left reduced.
pub(super) fn shortest(basis: &mut [Vector]) -> Vector {
    let (gram, one) = (reduce(basis), BigInt::from(1));
    let shares = gram
        .iter()
        .map(|row| row.iter().enumerate().map(|(j, entry)| ratio(entry, &gram[j][j])).collect())
        .collect();
    let heights = (0..gram.len())
        .map(|i| ratio(&gram[i][i], if i == 0 { &one } else { &gram[i - 1][i - 1] }))
        .collect();
    let mut search = Search {
        basis,
        shares,
        heights,
        coefficients: vec![0; gram.len()],
        best: basis[0].clone(),
    };
    search.descend(gram.len(), 0.0);
    search.best
}
