//! Correlated normal variates.

use super::standard;
use super::varying::vector_fills::{Rows, count_vectors, fill_vectors};
use crate::cpu::vectorized;
use crate::error::{Result, ensure, invalid};
use crate::memory::check_room;
use crate::stream::draws::Draws;
use crate::stream::passes::Passes;
use crate::stream::uniform::fill_positive_uniforms;
use crate::stream::{Bank, Stream};
use crate::text::short_float;

/// Factoring a larger matrix would take many seconds.
const MOST_DIMENSIONS: usize = 2048;
/// How far a matrix of correlations may be from symmetric and semi-definite, to allow for rounding.
const SLACK: f64 = 1e-8;
/// A share of a variable's variance that is this small is rounding, and counts as zero.
const NEGLIGIBLE: f64 = 1e-12;
/// The standard normals that are made at a time, unless one vector has more.
const PASS: usize = 2048;

/// The multivariate normal distribution: vectors of correlated normal variates.
///
/// A vector of d values takes d f64 uniforms. They become tabulated standard normals z, and the
/// vector is mean + L z, where L times its transpose is the covariance. L is the lower Cholesky
/// factor. For a singular covariance it is that of the variables in another order.
///
/// ```
/// use leapstream_core::{MultivariateNormal, Stream};
///
/// let height_and_weight = MultivariateNormal::new(&[170.0, 70.0], &[[81.0, 54.0], [54.0, 144.0]])?;
/// let mut people = [[0.0; 2]; 1000];
/// height_and_weight.fill(&mut Stream::new("philox4x32", 1)?, people.as_flattened_mut())?;
/// # assert!(people.iter().all(|[height, _]| (120.0..220.0).contains(height)));
/// # Ok::<(), leapstream_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct MultivariateNormal {
    mean: Vec<f64>,
    /// The columns of L, as many as the covariance has rank.
    factor: Vec<Vec<f64>>,
}

impl MultivariateNormal {
    /// The distribution with this mean, and this covariance matrix given by its rows.
    ///
    /// # Errors
    ///
    /// If there are not 1 to 2,048 means with a square matrix to match, a number is not finite, or
    /// the matrix is not symmetric and positive semi-definite, to 1e-8 in its correlations.
    pub fn new(mean: &[f64], covariance: &[impl AsRef<[f64]>]) -> Result<Self> {
        let rows: Vec<&[f64]> = covariance.iter().map(AsRef::as_ref).collect();
        check_shape(mean, &rows)?;
        // The correlations, what remains of them, and the factor.
        check_room(3 * mean.len() * size_of_val(mean), "the covariance's factor")?;
        let sds: Vec<f64> = rows.iter().enumerate().map(|(i, row)| row[i].sqrt()).collect();
        let correlations = correlations(&rows, &sds)?;
        let mut factor = cholesky(correlations.clone(), Pivots::InOrder)
            .or_else(|| cholesky(correlations, Pivots::GreatestFirst))
            .ok_or_else(|| {
                invalid!(
                    "the covariance is not positive semi-definite: some weighted sum of the \
                     variables would have a negative variance"
                )
            })?;
        for column in &mut factor {
            column.iter_mut().zip(&sds).for_each(|(weight, sd)| *weight *= sd);
        }
        Ok(Self { mean: mean.to_vec(), factor })
    }

    /// How many values a vector has.
    pub fn dimensions(&self) -> usize {
        self.mean.len()
    }

    /// The d rows of L, for a model that correlates standard normals in a loop of its own.
    pub fn factor(&self) -> Vec<Vec<f64>> {
        let mut rows = vec![vec![0.0; self.dimensions()]; self.dimensions()];
        for (j, column) in self.factor.iter().enumerate() {
            rows.iter_mut().zip(column).for_each(|(row, &weight)| row[j] = weight);
        }
        rows
    }

    /// Fills a slice with the next vectors of a stream, one after the other.
    ///
    /// # Errors
    ///
    /// If the slice does not hold whole vectors.
    pub fn fill(&self, stream: &mut Stream, out: &mut [f64]) -> Result<()> {
        let dimensions = self.dimensions();
        ensure!(
            out.len().is_multiple_of(dimensions),
            "{} values are not whole vectors of {dimensions}",
            out.len()
        );
        let cpu = stream.reader.converter().cpu;
        let mut normals = Vec::new();
        for vectors in out.chunks_mut(PASS.next_multiple_of(dimensions)) {
            fill_normals(&mut stream.reader, vectors);
            vectors.clone_into(&mut normals);
            vectorized!(cpu, self.correlate_vectors(|_| &self.mean, &normals, vectors));
        }
        Ok(())
    }

    /// Fills a slice with the next vectors of each column of a bank. A vector goes down its column,
    /// so d rows hold one vector of every column, the same that its stream would give alone.
    ///
    /// # Errors
    ///
    /// If the slice does not hold a multiple of d rows.
    pub fn fill_bank(&self, bank: &mut Bank, out: &mut [f64]) -> Result<()> {
        let dimensions = self.dimensions();
        let width = bank.columns().count() as usize;
        ensure!(
            out.len().is_multiple_of(dimensions * width),
            "{} values are not whole vectors of {dimensions} for each of {width} columns",
            out.len()
        );
        bank.as_dyn().fill_with(out, |draws, _, out| fill_normals(draws, out))?;
        let cpu = bank.converter().cpu;
        for rows in out.chunks_mut(dimensions * width) {
            vectorized!(cpu, self.correlate_rows(rows, width));
        }
        Ok(())
    }

    /// The vectors of any source, each with its values together.
    pub(super) fn fill_around(
        &self,
        source: &mut dyn Passes,
        means: Option<&[f64]>,
        out: &mut [f64],
    ) -> Result<()> {
        let dimensions = self.dimensions();
        let means = means.unwrap_or(&self.mean);
        ensure!(means.iter().all(|mean| mean.is_finite()), "the means must be finite");
        let means =
            Rows::new(means, dimensions, count_vectors(source, dimensions, out.len())?, "means")?;
        let cpu = source.cpu();
        fill_vectors(source, dimensions, out, |first, vectors| {
            standard::NORMAL.values(cpu, vectors);
            let normals = vectors.to_vec();
            vectorized!(
                cpu,
                self.correlate_vectors(|index| means.of(first + index), &normals, vectors)
            );
            Ok(())
        })
    }

    #[inline(always)]
    fn correlate_vectors<'a>(
        &self,
        mean_of: impl Fn(usize) -> &'a [f64],
        normals: &[f64],
        out: &mut [f64],
    ) {
        let dimensions = self.dimensions();
        let vectors = out.chunks_mut(dimensions).zip(normals.chunks(dimensions));
        for (index, (vector, normals)) in vectors.enumerate() {
            vector.copy_from_slice(mean_of(index));
            for (column, z) in self.factor.iter().zip(normals) {
                for (value, weight) in vector.iter_mut().zip(column) {
                    *value += weight * z;
                }
            }
        }
    }

    /// Turns d rows of standard normals into correlated ones. Each value gets the additions of
    /// [`Self::correlate_vectors`], in the same order.
    #[inline(always)]
    fn correlate_rows(&self, rows: &mut [f64], width: usize) {
        const STRIP: usize = 32;
        let mut normals = vec![[0.0; STRIP]; self.factor.len()];
        for first in (0..width).step_by(STRIP) {
            let strip = first..width.min(first + STRIP);
            for (normals, row) in normals.iter_mut().zip(rows.chunks(width)) {
                normals[..strip.len()].copy_from_slice(&row[strip.clone()]);
            }
            for (variable, row) in rows.chunks_mut(width).enumerate() {
                let mut sums = [self.mean[variable]; STRIP];
                for (column, normals) in self.factor.iter().zip(&normals) {
                    let weight = column[variable];
                    for lane in 0..STRIP {
                        sums[lane] += weight * normals[lane];
                    }
                }
                row[strip.clone()].copy_from_slice(&sums[..strip.len()]);
            }
        }
    }
}

fn fill_normals(draws: &mut dyn Draws, out: &mut [f64]) {
    fill_positive_uniforms(draws, out);
    standard::NORMAL.values(draws.converter().cpu, out);
}

fn check_shape(mean: &[f64], rows: &[&[f64]]) -> Result<()> {
    let dimensions = mean.len();
    ensure!(
        (1..=MOST_DIMENSIONS).contains(&dimensions),
        "a multivariate normal has 1 to {MOST_DIMENSIONS} dimensions, not {dimensions}"
    );
    ensure!(
        rows.len() == dimensions && rows.iter().all(|row| row.len() == dimensions),
        "{dimensions} means need a covariance of {dimensions} rows with {dimensions} numbers each"
    );
    for (i, row) in rows.iter().enumerate() {
        ensure!(mean[i].is_finite(), "mean {i} is {}, but must be finite", mean[i]);
        ensure!(
            row.iter().all(|entry| entry.is_finite()),
            "row {i} of the covariance must hold finite numbers"
        );
        ensure!(row[i] >= 0.0, "variance {i} is {}, but must not be negative", short_float(row[i]));
    }
    Ok(())
}

/// The correlations, in which one tolerance suits variables of every scale. A constant variable gets
/// zeros.
fn correlations(rows: &[&[f64]], sds: &[f64]) -> Result<Vec<Vec<f64>>> {
    let entry =
        |i: usize, j: usize| if rows[i][j] == 0.0 { 0.0 } else { rows[i][j] / sds[i] / sds[j] };
    let mut matrix = vec![vec![0.0; sds.len()]; sds.len()];
    for (i, j) in (0..sds.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        ensure!(
            entry(i, j).abs() <= 1.0 + SLACK,
            "the covariance is not positive semi-definite: entry ({i}, {j}) is {}, which is a \
             correlation beyond ±1",
            short_float(rows[i][j])
        );
        ensure!(
            (entry(i, j) - entry(j, i)).abs() <= SLACK,
            "the covariance must be symmetric, but entry ({i}, {j}) is {} and ({j}, {i}) is {}",
            short_float(rows[i][j]),
            short_float(rows[j][i])
        );
        matrix[i][j] = entry(i, j);
        matrix[j][i] = entry(i, j);
    }
    Ok(matrix)
}

/// The order in which [`cholesky`] takes the variables.
#[derive(Clone, Copy)]
enum Pivots {
    /// As they are given. This is stable only for a clearly positive definite matrix.
    InOrder,
    /// The one with the most variance left. This is stable for a singular matrix too.
    GreatestFirst,
}

/// The columns of a Cholesky factor. Each step takes one variable, and removes what it explains from
/// the `remaining` covariance. The matrix is semi-definite if nothing remains at the end.
fn cholesky(mut remaining: Vec<Vec<f64>>, pivots: Pivots) -> Option<Vec<Vec<f64>>> {
    let mut columns = Vec::new();
    for step in 0..remaining.len() {
        let variance = |i: usize| remaining[i][i];
        let pivot = match pivots {
            Pivots::InOrder => Some(step).filter(|&i| variance(i) > SLACK)?,
            Pivots::GreatestFirst => {
                (0..remaining.len()).min_by(|&i, &j| variance(j).total_cmp(&variance(i)))?
            }
        };
        if variance(pivot) <= NEGLIGIBLE {
            break;
        }
        let sd = variance(pivot).sqrt();
        let column: Vec<f64> = remaining[pivot].iter().map(|covariance| covariance / sd).collect();
        for (row, &weight) in
            remaining.iter_mut().zip(&column).filter(|(_, weight)| **weight != 0.0)
        {
            row.iter_mut().zip(&column).for_each(|(entry, other)| *entry -= weight * other);
            row[pivot] = 0.0;
        }
        remaining[pivot].fill(0.0);
        columns.push(column);
    }
    remaining.iter().flatten().all(|entry| entry.abs() <= SLACK).then_some(columns)
}
