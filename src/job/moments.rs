//! Means and covariances from exact sums.

use super::lane_sums::{extremes_of, product_about, sum_about};
use crate::Cpu;
use crate::error::{Result, ensure};
use crate::internals::vectorized;
use crate::math::exact_sum::{ExactSum, POINT, ratio};
use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

/// A block whose values span a width in this range has squares that neither overflow nor vanish.
const SAFE_SPREADS: std::ops::Range<f64> = 1e-140..1e140;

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

/// Stored moments, before their widths are checked.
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
        let fits = products.len() == triangle_len(sums.len()) && extremes.len() == sums.len();
        fits.then_some(Self { count, sums, products, extremes })
            .ok_or("the moments' parts differ in width")
    }
}

/// How many entries the lower triangle of a square matrix has.
fn triangle_len(width: usize) -> usize {
    width * (width + 1) / 2
}

/// Where entry (i, j) of a symmetric matrix is in its lower triangle.
fn triangle(i: usize, j: usize) -> usize {
    triangle_len(i.max(j)) + i.min(j)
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
            products: zeros(triangle_len(width)),
            extremes: vec![(f64::MAX, f64::MIN); width],
        }
    }

    /// Adds an observation.
    ///
    /// # Errors
    ///
    /// If it has the wrong number of values, or one of them is not finite.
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

    /// The greatest value of quantity `i` less the least.
    pub(crate) fn range(&self, i: usize) -> f64 {
        let (least, greatest) = self.extremes[i];
        greatest - least
    }

    /// The share of quantity `i`'s variance that comes from its one farthest observation.
    pub(crate) fn greatest_share(&self, i: usize) -> f64 {
        let (least, greatest) = self.extremes[i];
        let mean = self.mean(i);
        let farthest = (greatest - mean).max(mean - least) / self.sd(i);
        farthest * farthest / (self.count as f64 - 1.0)
    }

    /// n (n - 1), by which a scatter is divided to give a covariance.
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
        let (old_least, old_greatest) = self.extremes[i];
        // Adding zero makes -0 and 0 one value, whichever came first.
        self.extremes[i] = (old_least.min(least + 0.0), old_greatest.max(greatest + 0.0));
    }

    /// The moments of all the observations of some parts, of which there is at least one.
    pub(crate) fn pooled(parts: &[Self]) -> Self {
        let mut all = parts[0].clone();
        parts[1..].iter().for_each(|part| all.merge(part));
        all
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.count = self.count.saturating_add(other.count);
        for (mine, theirs) in self.sums.iter_mut().zip(&other.sums) {
            mine.merge(theirs);
        }
        for (mine, theirs) in self.products.iter_mut().zip(&other.products) {
            mine.merge(theirs);
        }
        for (i, &extremes) in other.extremes.iter().enumerate() {
            self.widen(i, extremes);
        }
    }

    /// Adds sums that were taken about centres. With x = c + d and y = c' + d', the product xy is
    /// cc' + cd' + c'd + dd', and each of those terms is added exactly.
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
        let mut centres = [0.0; WIDEST];
        let mut sums = [0.0; WIDEST];
        let mut extremes = [(0.0, 0.0); WIDEST];
        let mut products = [0.0; WIDEST * (WIDEST + 1) / 2];
        let mut in_range = true;
        for (i, &column) in columns.iter().enumerate() {
            centres[i] = column[0];
            (sums[i], extremes[i]) = vectorized!(cpu, (sum_about(column), extremes_of(column)));
            let (least, greatest) = extremes[i];
            let spread = greatest - least;
            in_range &= sums[i].is_finite() && (spread == 0.0 || SAFE_SPREADS.contains(&spread));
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
        // Squares would overflow or vanish in floats, so each observation is added exactly.
        for row in 0..count {
            let observation: Vec<f64> = columns.iter().map(|column| column[row]).collect();
            self.add(&observation).map_err(|_| row)?;
        }
        Ok(())
    }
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
            let mut exact = Moments::new(1);
            let mut blocked = Moments::new(1);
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
