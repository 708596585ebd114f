//! Means and covariances from exact sums.

use crate::cpu::{Cpu, vectorized};
use crate::error::{Result, ensure};
use crate::math::elementary::select;
use crate::math::exact_sum::{ExactSum, POINT, ratio};
use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

/// Float sums run in this many interleaved lanes, whatever the vector width.
const LANES: usize = 16;

/// The exact sums of observations and of their products. An observation is one value for each of
/// several quantities. Nothing is rounded until a statistic is asked for, so a variance stays right
/// beside a huge mean and after any number of observations.
///
/// ```
/// let mut moments = leapstream::job::Moments::new(1);
/// for value in [1e15 + 1.0, 1e15 + 2.0, 1e15 + 3.0] {
///     moments.add(&[value])?;
/// }
/// assert_eq!(moments.covariance(0, 0), 1.0);
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Moments {
    count: u64,
    sums: Vec<ExactSum>,
    /// The lower triangle, row by row.
    products: Vec<ExactSum>,
    /// The least and the greatest value of each quantity.
    extremes: Vec<(f64, f64)>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Unchecked {
    count: u64,
    sums: Vec<ExactSum>,
    products: Vec<ExactSum>,
    extremes: Vec<(f64, f64)>,
}

impl TryFrom<Unchecked> for Moments {
    type Error = &'static str;

    fn try_from(
        Unchecked { count, sums, products, extremes }: Unchecked,
    ) -> Result<Self, Self::Error> {
        let fits = products.len() == triangle(sums.len(), 0) && extremes.len() == sums.len();
        fits.then_some(Self { count, sums, products, extremes })
            .ok_or("the moments' parts differ in width")
    }
}

fn triangle(i: usize, j: usize) -> usize {
    i.max(j) * (i.max(j) + 1) / 2 + i.min(j)
}

/// Rounded sums of the distances of some observations from a centre.
pub(crate) struct Centred<'a> {
    pub count: u64,
    pub centres: &'a [f64],
    pub sums: &'a [f64],
    /// The lower triangle, row by row.
    pub products: &'a [f64],
    pub extremes: &'a [(f64, f64)],
}

impl Moments {
    /// The most quantities that a block may have.
    pub(crate) const WIDEST_BLOCK: usize = 16;

    /// No observations yet, of `width` quantities.
    pub fn new(width: usize) -> Self {
        let zeros = |len| vec![ExactSum::default(); len];
        Self {
            count: 0,
            sums: zeros(width),
            products: zeros(triangle(width, 0)),
            extremes: vec![(f64::MAX, f64::MIN); width],
        }
    }

    /// Adds an observation, which must be finite and of the right width.
    pub fn add(&mut self, values: &[f64]) -> Result<()> {
        ensure!(
            values.len() == self.width() && values.iter().all(|value| value.is_finite()),
            "an observation must be {} finite value(s), not {values:?}",
            self.width()
        );
        self.count += 1;
        for (i, &value) in values.iter().enumerate() {
            self.sums[i].add(value);
            self.widen(i, (value, value));
            for (j, &other) in values[..=i].iter().enumerate() {
                self.products[triangle(i, j)].add_product(1, value, other);
            }
        }
        Ok(())
    }

    /// How many observations there are.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The mean of quantity `i`.
    pub fn mean(&self, i: usize) -> f64 {
        ratio(&self.sums[i].fixed(), &(BigInt::from(self.count) << POINT))
    }

    /// The sample covariance. NaN with fewer than two observations.
    pub fn covariance(&self, i: usize, j: usize) -> f64 {
        ratio(&self.scatter(i, j), &(self.pairs() << (2 * POINT)))
    }

    /// The sample standard deviation. It is finite even where the variance overflows.
    pub fn sd(&self, i: usize) -> f64 {
        ratio(&self.root_scatter(i), &(self.pairs() << (2 * POINT)).sqrt())
    }

    /// The sample correlation. NaN where a quantity is constant.
    pub fn correlation(&self, i: usize, j: usize) -> f64 {
        ratio(&self.scatter(i, j), &(self.root_scatter(i) * self.root_scatter(j))).clamp(-1.0, 1.0)
    }

    /// The share of quantity `i`'s variance that comes from its one farthest observation.
    pub(crate) fn greatest_share(&self, i: usize) -> f64 {
        let ((least, greatest), mean) = (self.extremes[i], self.mean(i));
        let farthest = (greatest - mean).max(mean - least) / self.sd(i);
        farthest * farthest / (self.count as f64 - 1.0)
    }

    fn pairs(&self) -> BigInt {
        BigInt::from(self.count) * self.count.saturating_sub(1)
    }

    /// n times the sum of the products of deviations, in units of 2^-(2 POINT).
    fn scatter(&self, i: usize, j: usize) -> BigInt {
        ((self.products[triangle(i, j)].fixed() * self.count) << POINT)
            - self.sums[i].fixed() * self.sums[j].fixed()
    }

    fn root_scatter(&self, i: usize) -> BigInt {
        self.scatter(i, i).max(BigInt::ZERO).sqrt()
    }

    pub(crate) fn width(&self) -> usize {
        self.sums.len()
    }

    fn widen(&mut self, i: usize, (least, greatest): (f64, f64)) {
        // Adding zero makes -0 and 0 one value, whichever came first.
        self.extremes[i] =
            (self.extremes[i].0.min(least + 0.0), self.extremes[i].1.max(greatest + 0.0));
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.count = self.count.saturating_add(other.count);
        let sums = self.sums.iter_mut().chain(&mut self.products);
        sums.zip(other.sums.iter().chain(&other.products))
            .for_each(|(sum, other)| sum.merge(other));
        other.extremes.iter().enumerate().for_each(|(i, &extremes)| self.widen(i, extremes));
    }

    pub(crate) fn add_centred(
        &mut self,
        Centred { count, centres, sums, products, extremes }: Centred,
    ) {
        self.count += count;
        for i in 0..self.width() {
            self.sums[i].add_product(count, centres[i], 1.0);
            self.sums[i].add(sums[i]);
            self.widen(i, extremes[i]);
            for j in 0..=i {
                let total = &mut self.products[triangle(i, j)];
                total.add_product(count, centres[i], centres[j]);
                total.add_product(1, centres[i], sums[j]);
                total.add_product(1, centres[j], sums[i]);
                total.add(products[triangle(i, j)]);
            }
        }
    }

    /// Adds a block of observations, one slice for each quantity. They are summed in floats about
    /// the first of them, in a fixed order, so the same block gives the same bits on every path.
    ///
    /// If a value is not finite, returns the first observation that has one.
    pub(crate) fn add_block(&mut self, cpu: Cpu, columns: &[&[f64]]) -> Result<(), usize> {
        const WIDEST: usize = Moments::WIDEST_BLOCK;
        let (mut centres, mut sums, mut extremes) =
            ([0.0; WIDEST], [0.0; WIDEST], [(0.0, 0.0); WIDEST]);
        let mut products = [0.0; WIDEST * (WIDEST + 1) / 2];
        let mut in_range = true;
        for (i, &column) in columns.iter().enumerate() {
            centres[i] = column[0];
            (sums[i], extremes[i]) = vectorized!(cpu, (sum_about(column), extremes_of(column)));
            let spread = extremes[i].1 - extremes[i].0;
            in_range &= sums[i].is_finite() && (spread == 0.0 || (1e-140..1e140).contains(&spread));
            for (j, &other) in columns[..=i].iter().enumerate() {
                products[triangle(i, j)] = vectorized!(cpu, product_about(column, other));
            }
        }
        let count = columns[0].len();
        if in_range {
            self.add_centred(Centred {
                count: count as u64,
                centres: &centres,
                sums: &sums,
                products: &products,
                extremes: &extremes,
            });
            return Ok(());
        }
        // Squares would overflow or vanish in floats.
        (0..count).try_for_each(|row| {
            self.add(&columns.iter().map(|column| column[row]).collect::<Vec<_>>()).map_err(|_| row)
        })
    }
}

#[inline(always)]
fn in_lanes(a: &[f64], b: &[f64], start: f64, fold: impl Fn(f64, f64, f64) -> f64) -> [f64; LANES] {
    let mut lanes = [start; LANES];
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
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

#[inline(always)]
fn in_pairs(mut lanes: [f64; LANES], join: impl Fn(f64, f64) -> f64) -> f64 {
    for half in [8, 4, 2, 1] {
        for lane in 0..half {
            lanes[lane] = join(lanes[lane], lanes[lane + half]);
        }
    }
    lanes[0]
}

#[inline(always)]
fn sum_about(values: &[f64]) -> f64 {
    let centre = values[0];
    in_pairs(in_lanes(values, values, 0.0, |sum, x, _| sum + (x - centre)), |a, b| a + b)
}

#[inline(always)]
fn product_about(a: &[f64], b: &[f64]) -> f64 {
    let centres = (a[0], b[0]);
    in_pairs(in_lanes(a, b, 0.0, |sum, x, y| sum + (x - centres.0) * (y - centres.1)), |a, b| a + b)
}

#[inline(always)]
fn extremes_of(values: &[f64]) -> (f64, f64) {
    let (lesser, greater) =
        (|a: f64, b: f64| select(a < b, a, b), |a: f64, b: f64| select(a > b, a, b));
    (
        in_pairs(in_lanes(values, values, values[0], |a, b, _| lesser(a, b)), lesser),
        in_pairs(in_lanes(values, values, values[0], |a, b, _| greater(a, b)), greater),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::assert_close;

    #[test]
    fn blocks_agree_with_exact_sums_at_every_scale() {
        for (offset, scale) in [(0.0, 1.0), (1e9, 1.0), (0.0, 1e200), (0.0, 1e-200)] {
            let values: Vec<f64> =
                (0..500).map(|k| offset + scale * libm::sin(f64::from(k))).collect();
            let (mut exact, mut blocked) = (Moments::new(1), Moments::new(1));
            values.iter().for_each(|&value| exact.add(&[value]).unwrap());
            values
                .chunks(77)
                .for_each(|block| blocked.add_block(Cpu::default(), &[block]).unwrap());
            assert_close(blocked.sd(0), exact.sd(0), 1e-14);
            assert_close(exact.sd(0), scale * 0.5f64.sqrt(), 0.01);
            assert_close(blocked.mean(0), exact.mean(0), 1e-12);
        }
    }

    #[test]
    fn sums_stay_right_past_1e11_observations() {
        let mut moments = Moments::new(1);
        moments.add_block(Cpu::default(), &[&[1e9 + 0.25, 1e9 + 0.75]]).unwrap();
        for _ in 0..40 {
            moments.merge(&moments.clone());
        }
        moments.add(&[1e9 + 0.5]).unwrap();
        assert_eq!(
            (moments.count(), moments.mean(0), moments.sd(0)),
            ((1 << 41) + 1, 1e9 + 0.5, 0.25)
        );
    }
}
