//! Slices of vectors, from a stream or from each column of a bank.
//!
//! A vector of d values takes d draws down its column. The draws are first written where the values will be, with those
//! of one vector together. Each vector is then worked out in place, and many go side by side.

use super::Parameter;
use super::bad_row::BadRow;
use super::choice::row_stride;
use super::counts::Binomial;
use super::family::{Family, Input, PASS};
use super::gamma::PassOfParts;
use super::vectors::{MOST_TRIALS, SHAPES_RULE, are_shapes, normalise, sum_from_end};
use crate::cpu::Cpu;
use crate::cpu::raw::with_scratch;
use crate::error::{Result, ensure, invalid};
use crate::memory::reserved;
use crate::parallel;
use crate::stream::passes::{Cell, Passes};

/// About so many values are drawn at a time, and so many are a thread's share.
const STRETCH: usize = 1 << 16;
/// A vector's draws are moved at least this many at a time, which fill a cache line.
const LEAST_ROWS: usize = 8;

/// Checks that `len` values are whole vectors for each column, and returns how many vectors they are.
pub(crate) fn count_vectors(source: &dyn Passes, dimensions: usize, len: usize) -> Result<usize> {
    let width = source.width();
    ensure!(dimensions > 0, "a vector needs at least one value");
    ensure!(
        len.is_multiple_of(dimensions.saturating_mul(width)),
        "{len} values are not whole vectors of {dimensions} for each of {width} columns"
    );
    Ok(len / dimensions)
}

/// Draws the inputs of whole vectors into `out`. Then `work` gets the number of a first vector, and some from there on.
pub(in crate::variate) fn fill_vectors<I: Input + Cell + Send>(
    source: &mut dyn Passes,
    dimensions: usize,
    out: &mut [I],
    work: impl Fn(usize, &mut [I]) -> Result<()> + Sync,
) -> Result<()> {
    let width = source.width();
    let mut draw = |out: &mut [I]| source.fill_with(out, |draws, _, out| I::fill(draws, out));
    if width <= 1 {
        draw(out)?;
    } else if !out.is_empty() {
        let rows_at_once = (STRETCH / width).max(LEAST_ROWS).min(dimensions);
        let mut rows = reserved(rows_at_once * width, "the draws of a bank")?;
        rows.resize(rows_at_once * width, I::zeroed());
        for vectors in out.chunks_mut(dimensions * width) {
            for first in (0..dimensions).step_by(rows_at_once) {
                let count = rows_at_once.min(dimensions - first);
                draw(&mut rows[..count * width])?;
                for (column, vector) in vectors.chunks_mut(dimensions).enumerate() {
                    for (row, value) in vector[first..first + count].iter_mut().enumerate() {
                        *value = rows[row * width + column];
                    }
                }
            }
        }
    }
    let in_share = STRETCH.div_ceil(dimensions);
    let shares = (0..).step_by(in_share).zip(out.chunks_mut(in_share * dimensions));
    parallel::try_for_each_if(source.is_parallel(), shares, |(first, vectors)| work(first, vectors))
}

/// A table with one row for all the vectors, or a row for each.
#[derive(Clone, Copy)]
pub(in crate::variate) struct Rows<'a> {
    cells: &'a [f64],
    stride: usize,
    len: usize,
}

impl<'a> Rows<'a> {
    pub fn new(cells: &'a [f64], len: usize, vectors: usize, what: &str) -> Result<Self> {
        Ok(Self { cells, stride: row_stride(cells.len(), len, vectors, what)?, len })
    }

    #[inline]
    pub fn of(self, vector: usize) -> &'a [f64] {
        &self.cells[vector * self.stride..][..self.len]
    }
}

pub(super) fn multinomial(
    source: &mut dyn Passes,
    trials: Parameter<u64>,
    weights: &[f64],
    outcomes: usize,
    out: &mut [i64],
) -> Result<()> {
    let vectors = count_vectors(source, outcomes, out.len())?;
    let rows = Rows::new(weights, outcomes, vectors, "weights")?;
    ensure!(
        trials.fits(vectors),
        "multinomial needs one n, or an n for each of the {vectors} vectors"
    );
    ensure!(trials.all(|n| n <= MOST_TRIALS), "multinomial needs each n to be at most 4e10");
    BadRow::of_weights(weights, outcomes).map_or(Ok(()), Err)?;
    let cpu = source.cpu();
    fill_vectors(source, outcomes, bytemuck::cast_slice_mut(out), |first, uniforms: &mut [f64]| {
        let lanes = PASS.min(STRETCH.div_ceil(outcomes));
        with_scratch(|scratch| {
            let remaining = scratch.try_take(lanes * outcomes, "the sums of the weights")?;
            for (first, uniforms) in
                (first..).step_by(lanes).zip(uniforms.chunks_mut(lanes * outcomes))
            {
                share_out(cpu, first, trials, rows, remaining, uniforms);
            }
            Ok(())
        })
    })
}

/// The SIMD twin of [`super::vectors::multinomial`], with a vector in each lane. It turns uniforms into the bits of counts.
fn share_out(
    cpu: Cpu,
    first: usize,
    trials: Parameter<u64>,
    rows: Rows,
    remaining: &mut [f64],
    cells: &mut [f64],
) {
    let outcomes = rows.len;
    let lanes = cells.len() / outcomes;
    let [mut left, mut shares, mut uniforms] = [[0.0; PASS]; 3];
    let mut counts = [0; PASS];
    for (lane, remaining) in remaining.chunks_mut(outcomes).take(lanes).enumerate() {
        sum_from_end(rows.of(first + lane), remaining);
        left[lane] = trials.at(first + lane) as f64;
    }
    for outcome in 0..outcomes {
        for lane in 0..lanes {
            let weight = rows.of(first + lane)[outcome];
            shares[lane] =
                if weight > 0.0 { weight / remaining[lane * outcomes + outcome] } else { 0.0 };
            uniforms[lane] = cells[lane * outcomes + outcome];
        }
        Binomial::values(
            cpu,
            [&left[..lanes], &shares[..lanes]],
            &mut uniforms[..lanes],
            &mut counts[..lanes],
        );
        for lane in 0..lanes {
            cells[lane * outcomes + outcome] = bytemuck::cast(counts[lane]);
            left[lane] -= counts[lane] as f64;
        }
    }
}

pub(super) fn dirichlet(
    source: &mut dyn Passes,
    shapes: &[f64],
    parts: usize,
    out: &mut [f64],
) -> Result<()> {
    let rows = Rows::new(shapes, parts, count_vectors(source, parts, out.len())?, "shapes")?;
    if let Some(row) = shapes.chunks(parts).position(|shapes| !are_shapes(shapes)) {
        return Err(invalid!("dirichlet needs {SHAPES_RULE}, which row {row} does not have"));
    }
    let cpu = source.cpu();
    fill_vectors(source, parts, bytemuck::cast_slice_mut(out), |first, seeds: &mut [u64]| {
        with_scratch(|scratch| {
            // Each place holds a shape until its gamma variate is made, and then that variate's shrink.
            let places: &mut [f64] = scratch.try_take(seeds.len(), "the shares' logarithms")?;
            for (vector, places) in (first..).zip(places.chunks_mut(parts)) {
                places.copy_from_slice(rows.of(vector));
            }
            for (places, seeds) in places.chunks_mut(PASS).zip(seeds.chunks_mut(PASS)) {
                let gammas = PassOfParts::new(cpu, places, seeds);
                seeds.copy_from_slice(bytemuck::cast_slice(&gammas.cores[..places.len()]));
                places.copy_from_slice(&gammas.shrinks[..seeds.len()]);
            }
            let cores: &mut [f64] = bytemuck::cast_slice_mut(seeds);
            for ((vector, cores), shrinks) in
                (first..).zip(cores.chunks_mut(parts)).zip(places.chunks(parts))
            {
                normalise(rows.of(vector), shrinks, cores);
            }
            Ok(())
        })
    })
}
