//! The variates that are a vector: counts, shares and weighted samples.

use super::choice;
use super::counts::Binomial;
use super::draw::Uniforms;
use super::family::{Family, kept_positive};
use super::gamma::{Parts, is_shape, is_zero};
use crate::cpu::raw::with_scratch;
use crate::error::{Result, ensure};
use crate::math::elementary::{ln, quick_exp};
use crate::memory::reserved;
use crate::variate::standard;

/// No binomial count of so many trials has too great a variance.
pub(super) const MOST_TRIALS: u64 = 40_000_000_000;
pub(super) const SHAPES_RULE: &str = "shapes of 0 or from 1e-4 to 1e9, and one that is not 0";

fn check_len(len: usize, wanted: usize) -> Result<()> {
    ensure!(len == wanted, "there is room for {len} values, but there are {wanted} outcomes");
    Ok(())
}

/// Each count is binomial, given those before it.
pub(super) fn multinomial(
    stream: &mut (impl Uniforms + ?Sized),
    n: u64,
    weights: &[f64],
    out: &mut [i64],
) -> Result<()> {
    super::weight::total(weights).ok_or_else(|| choice::refusal(weights, None))?;
    ensure!(n <= MOST_TRIALS, "multinomial has n={n}, but needs an n up to 4e10");
    check_len(out.len(), weights.len())?;
    sum_from_end(weights, bytemuck::cast_slice_mut(out));
    let mut left = n as i64;
    for (out, weight) in out.iter_mut().zip(weights) {
        let remaining: f64 = bytemuck::cast(*out);
        let u = stream.next_positive_f64();
        *out = match left {
            0 => 0,
            _ if *weight == remaining => left,
            _ => Binomial::value([left as f64, weight / remaining], u),
        };
        left -= *out;
    }
    Ok(())
}

/// What remains of the weights at each outcome. Summed from the end, the last positive weight is exactly all of that.
pub(super) fn sum_from_end(weights: &[f64], remaining: &mut [f64]) {
    let mut sum = 0.0;
    for (remaining, weight) in remaining.iter_mut().zip(weights).rev() {
        sum += weight;
        *remaining = sum;
    }
}

pub(super) fn are_shapes(shapes: &[f64]) -> bool {
    shapes.iter().all(|&shape| is_shape(shape) | is_zero(shape))
        && shapes.iter().any(|&shape| shape > 0.0)
}

/// Gamma variates over their sum.
pub(super) fn dirichlet(
    stream: &mut (impl Uniforms + ?Sized),
    shapes: &[f64],
    out: &mut [f64],
) -> Result<()> {
    ensure!(are_shapes(shapes), "dirichlet needs {SHAPES_RULE}");
    check_len(out.len(), shapes.len())?;
    with_scratch(|scratch| {
        let shrinks: &mut [f64] = scratch.try_take(shapes.len(), "the shares' logarithms")?;
        for ((out, shrink), &shape) in out.iter_mut().zip(&mut *shrinks).zip(shapes) {
            Parts { core: *out, shrink: *shrink } = Parts::new(shape, stream.next_bits());
        }
        normalise(shapes, shrinks, out);
        Ok(())
    })
}

/// Turns the cores of gamma variates into shares. They are taken relative to the greatest, so tiny shapes do not all
/// underflow.
#[inline]
pub(super) fn normalise(shapes: &[f64], shrinks: &[f64], cores: &mut [f64]) {
    if shrinks.iter().any(|&shrink| shrink > 0.0) {
        let least = shrinks.iter().copied().fold(f64::INFINITY, f64::min);
        for (core, &shrink) in cores.iter_mut().zip(shrinks) {
            *core *= quick_exp(least - shrink);
        }
    }
    let sum: f64 = cores.iter().sum();
    for (core, &shape) in cores.iter_mut().zip(shapes) {
        *core = if shape > 0.0 { kept_positive(*core / sum) } else { 0.0 };
    }
}

/// Each index waits for an exponential time at the rate of its weight, and the earliest are the sample
/// (Efraimidis and Spirakis, 2006). The times are compared by their logarithms, which cannot overflow.
pub(super) fn choose_weighted(
    stream: &mut (impl Uniforms + ?Sized),
    weights: &[f64],
    count: usize,
) -> Result<Vec<usize>> {
    super::weight::total(weights).ok_or_else(|| choice::refusal(weights, None))?;
    let positive = weights.iter().filter(|&&weight| weight > 0.0).count();
    ensure!(
        count <= positive,
        "cannot choose {count} of {positive} positive weights without replacement"
    );
    let mut times: Vec<(f64, usize)> = reserved(weights.len(), "the weights' times")?;
    for (index, &weight) in weights.iter().enumerate() {
        times.push((
            standard::LOG_EXPONENTIAL.value(stream.next_positive_f64()) - ln(weight),
            index,
        ));
    }
    let earlier = |a: &(f64, usize), b: &(f64, usize)| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1));
    if count < times.len() {
        times.select_nth_unstable_by(count, earlier);
        times.truncate(count);
    }
    times.sort_unstable_by(earlier);
    let mut sample = reserved(count, "the sample")?;
    sample.extend(times.iter().map(|&(_, index)| index));
    Ok(sample)
}
