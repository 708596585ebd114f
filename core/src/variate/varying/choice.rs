//! A choice from a row of weights, by inversion.
//!
//! The weights are added up in order, in f64. The choice is the first whose running sum is above the uniform times
//! the total. A weight of 0 repeats the sum before it, and so is never the first.

use super::bad_row::{BadRow, Fault};
use super::weight::{Weight, total};
use crate::cpu::lanes::transpose;
use crate::cpu::raw::with_scratch;
use crate::error::{Error, Result, ensure, invalid};
use crate::memory::reserved;
use crate::stream::draws::pass_len;
use crate::stream::passes::Passes;
use crate::stream::uniform::fill_positive_uniforms;
use fearless_simd::{dispatch, f64x8, prelude::*};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

const LANES: usize = 8;
/// Rows side by side need room for all their sums, so wider ones go one at a time.
const WIDEST_SIDE_BY_SIDE: usize = 1 << 14;
/// Stands for the choice from a row that has none.
const REFUSED: i64 = -1;

/// The product can round up to a subnormal total, and is kept below it.
#[inline(always)]
fn target(total: f64, u: f64) -> f64 {
    (u * total).min(f64::from_bits(total.to_bits() - 1))
}

/// The choice from valid weights. This is the reference.
#[inline(always)]
pub(super) fn pick(weights: &[impl Weight], total: f64, u: f64) -> usize {
    let target = target(total, u);
    let mut sum = 0.0;
    let mut passed = 0;
    for &weight in weights {
        sum += weight.into();
        passed += usize::from(sum <= target);
    }
    passed
}

#[cold]
pub(super) fn refusal(weights: &[impl Weight], row: Option<usize>) -> Error {
    let fault = Fault::of_weights(weights);
    row.map_or_else(|| invalid!("the choice has {fault}"), |row| BadRow { row, fault }.into())
}

/// Checks that a table has one row for all, or a row for each of `len` choices. Returns the distance between
/// the rows of successive choices.
pub(super) fn row_stride(
    cells: usize,
    alternatives: usize,
    len: usize,
    what: &str,
) -> Result<usize> {
    ensure!(alternatives > 0, "a choice needs at least one alternative");
    if cells == alternatives {
        return Ok(0);
    }
    ensure!(
        Some(cells) == alternatives.checked_mul(len),
        "{cells} {what} are neither one row of {alternatives} nor a row for each of {len} choices"
    );
    Ok(alternatives)
}

/// Checks that a table holds whole rows, and that it has each of `rows`.
pub(super) fn check_rows(
    cells: usize,
    alternatives: usize,
    rows: &[usize],
    what: &str,
) -> Result<()> {
    ensure!(alternatives > 0, "a choice needs at least one alternative");
    ensure!(
        cells.is_multiple_of(alternatives),
        "{cells} {what} are not whole rows of {alternatives}"
    );
    let count = cells / alternatives;
    match rows.iter().position(|&row| row >= count) {
        Some(index) => Err(invalid!(
            "index {index} takes row {}, but there are {count} rows of {what}",
            rows[index]
        )),
        None => Ok(()),
    }
}

/// The rows of a table that are taken, in order and once each. `None` takes all.
pub(super) fn used_rows<'a, W>(
    table: &'a [W],
    alternatives: usize,
    rows: Option<&[usize]>,
) -> impl Iterator<Item = (usize, &'a [W])> + use<'a, W> {
    let all = table.chunks_exact(alternatives.max(1));
    let mut is_used = vec![rows.is_none(); all.len()];
    for &row in rows.unwrap_or_default().iter().filter(|&&row| row < all.len()) {
        is_used[row] = true;
    }
    all.enumerate().filter(move |&(row, _)| is_used[row])
}

pub(super) fn fill<W: Weight>(
    source: &mut dyn Passes,
    weights: &[W],
    alternatives: usize,
    out: &mut [i64],
) -> Result<()> {
    if row_stride(weights.len(), alternatives, out.len(), "weights")? == 0 {
        return fill_from_one_row(source, weights, out);
    }
    let level = source.cpu().level().filter(|_| alternatives <= WIDEST_SIDE_BY_SIDE);
    let first_refused = AtomicUsize::new(usize::MAX);
    fill_from_uniforms(source, out, &|first, uniforms, out| {
        let rows = &weights[first * alternatives..];
        let done = level.map_or(0, |level| {
            with_scratch(|scratch| {
                let sums = scratch.take(alternatives);
                dispatch!(level, simd => pick_side_by_side(simd, rows, sums, uniforms, out))
            })
        });
        for index in done..out.len() {
            let row = &rows[index * alternatives..][..alternatives];
            out[index] =
                total(row).map_or(REFUSED, |total| pick(row, total, uniforms[index]) as i64);
            if out[index] == REFUSED {
                first_refused.fetch_min(first + index, Relaxed);
            }
        }
    })?;
    match first_refused.into_inner() {
        usize::MAX => Ok(()),
        row => Err(refusal(&weights[row * alternatives..][..alternatives], Some(row))),
    }
}

fn fill_from_one_row(
    source: &mut dyn Passes,
    weights: &[impl Weight],
    out: &mut [i64],
) -> Result<()> {
    let mut sums = RunningSums::with_room(weights.len())?;
    sums.add_up(weights, (out.len() == 1).then_some(0))?;
    fill_from_uniforms(source, out, &|_, uniforms, out| sums.pick_all(uniforms, out))
}

/// The running sums of one row, for many choices from it.
pub(super) struct RunningSums(Vec<f64>);

impl RunningSums {
    pub fn with_room(alternatives: usize) -> Result<Self> {
        reserved(alternatives, "the weights' sums").map(Self)
    }

    /// Takes a new row. An error names it, if it has a number.
    pub fn add_up(&mut self, weights: &[impl Weight], row: Option<usize>) -> Result<()> {
        let mut sum = 0.0;
        let mut any_is_negative = false;
        self.0.clear();
        self.0.extend(weights.iter().map(|&weight| {
            any_is_negative |= weight.into() < 0.0;
            sum += weight.into();
            sum
        }));
        if !any_is_negative && sum > 0.0 && sum <= f64::MAX {
            Ok(())
        } else {
            Err(refusal(weights, row))
        }
    }

    /// [`pick`] by bisection. Several searches go in step, so that their loads overlap.
    pub fn pick_all(&self, uniforms: &[f64], out: &mut [i64]) {
        let sums = &self.0[..];
        let total = sums[sums.len() - 1];
        for (uniforms, out) in uniforms.chunks(LANES).zip(out.chunks_mut(LANES)) {
            let mut targets = [0.0; LANES];
            targets.iter_mut().zip(uniforms).for_each(|(own, &u)| *own = target(total, u));
            // Each choice is one of the `left` indices from its start.
            let mut starts = [0; LANES];
            let mut left = sums.len();
            while left > 1 {
                let half = left / 2;
                for (start, &target) in starts.iter_mut().zip(&targets) {
                    let is_past = sums[*start + half - 1] <= target;
                    *start = std::hint::select_unpredictable(is_past, *start + half, *start);
                }
                left -= half;
            }
            out.iter_mut().zip(starts).for_each(|(out, start)| *out = start as i64);
        }
    }
}

/// Makes the choices from some index on, from their uniforms.
type Picking<'a> = dyn Fn(usize, &[f64], &mut [i64]) + Sync + 'a;

fn fill_from_uniforms(source: &mut dyn Passes, out: &mut [i64], picking: &Picking) -> Result<()> {
    source.fill_with(out, |draws, first, out| {
        let len = pass_len(draws, draws.converter().mapping.draws_per_f64());
        with_scratch(|scratch| {
            for (first, out) in (first..).step_by(len).zip(out.chunks_mut(len)) {
                let uniforms = scratch.take(out.len());
                fill_positive_uniforms(draws, uniforms);
                picking(first, uniforms, out);
            }
        });
    })
}

/// The SIMD twin of [`pick`], with a row in each lane. Squares of weights are transposed, and the last square of
/// a row reads on into the next. It stops before a refused row or the end of `rows`, and returns how far it got.
#[inline(always)]
fn pick_side_by_side<S: Simd, W: Weight>(
    simd: S,
    rows: &[W],
    sums: &mut [[f64; LANES]],
    uniforms: &[f64],
    out: &mut [i64],
) -> usize {
    let alternatives = sums.len();
    let reach = (LANES - 1) * alternatives + alternatives.next_multiple_of(LANES);
    let zero = f64x8::splat(simd, 0.0);
    let mut done = 0;
    for (uniforms, out) in
        uniforms.as_chunks::<LANES>().0.iter().zip(out.as_chunks_mut::<LANES>().0)
    {
        let Some(rows) = rows.get(done * alternatives..done * alternatives + reach) else { break };
        let mut sum = zero;
        let mut least = zero;
        for (start, sums) in (0..).step_by(LANES).zip(sums.chunks_mut(LANES)) {
            let mut square = [zero; LANES];
            for (lane, vector) in square.iter_mut().enumerate() {
                let mut widened = [0.0; LANES];
                for (wide, &weight) in
                    widened.iter_mut().zip(&rows[lane * alternatives + start..][..LANES])
                {
                    *wide = weight.into();
                }
                *vector = f64x8::load_array(simd, widened);
            }
            let columns = transpose(square);
            for (place, weights) in columns.into_iter().enumerate() {
                let Some(stored) = sums.get_mut(place) else { break };
                sum += weights;
                least = least.min(weights);
                *stored = sum.to_array();
            }
        }
        // So that a target needs no bound, a subnormal total is left to the reference too.
        let is_usual = least.simd_ge(0.0) & sum.simd_gt(f64::MIN_POSITIVE) & sum.simd_le(f64::MAX);
        if !is_usual.all_true() {
            break;
        }
        let target = f64x8::load_array(simd, *uniforms) * sum;
        let mut passed = fearless_simd::i64x8::splat(simd, 0);
        for sum in &*sums {
            passed -= f64x8::load_array(simd, *sum).simd_le(target).to_vector();
        }
        *out = passed.to_array();
        done += LANES;
    }
    done
}
