//! What the varying variates have in common.

use super::draw::Uniforms;
use crate::cpu::convert::cell_middle;
use crate::cpu::{Cpu, vectorized};
use crate::error::{Error, invalid};
use crate::generator::split_mix::split_mix_word;
use crate::stream::draws::Draws;
use crate::stream::uniform::{UniformValue, fill_positive_uniforms};
use crate::text::join;
use num_traits::Float;
use std::fmt::Debug;

/// The most variates that [`Family::values`] is given at a time.
pub(super) const PASS: usize = 256;
/// A location or scale up to this leaves room for the farthest standard variate.
pub(super) const LARGE: f64 = 1e300;

/// What a variate is made from: a positive uniform, or 32 or 64 bits.
pub(in crate::variate) trait Input: bytemuck::Pod {
    fn next(stream: &mut (impl Uniforms + ?Sized)) -> Self;

    fn fill(draws: &mut dyn Draws, out: &mut [Self]);
}

impl Input for f64 {
    #[inline(always)]
    fn next(stream: &mut (impl Uniforms + ?Sized)) -> f64 {
        stream.next_positive_f64()
    }

    fn fill(draws: &mut dyn Draws, out: &mut [f64]) {
        fill_positive_uniforms(draws, out);
    }
}

impl Input for u32 {
    #[inline(always)]
    fn next(stream: &mut (impl Uniforms + ?Sized)) -> u32 {
        stream.next_word()
    }

    fn fill(draws: &mut dyn Draws, out: &mut [u32]) {
        u32::fill_from(draws, out);
    }
}

impl Input for u64 {
    #[inline(always)]
    fn next(stream: &mut (impl Uniforms + ?Sized)) -> u64 {
        stream.next_bits()
    }

    fn fill(draws: &mut dyn Draws, out: &mut [u64]) {
        u64::fill_from(draws, out);
    }
}

/// A distribution with its `N` parameters left open.
pub(super) trait Family<const N: usize> {
    const NAME: &str;
    /// The names of the parameters.
    const KEYS: [&str; N];
    /// What [`Self::allows`] asks for, in words.
    const RULE: &str;
    /// Whether [`Self::value`] has no branches, so that a loop over it vectorises.
    const IS_FORMULA: bool = false;

    /// The type of the parameters.
    type Number: Copy + Debug + Default + Sync;
    type Input: Input;
    type Value;

    /// Whether these parameters are valid. It has no branches, so a loop over it vectorises.
    fn allows(parameters: [Self::Number; N]) -> bool;

    /// The variate for valid parameters. This is the reference.
    fn value(parameters: [Self::Number; N], input: Self::Input) -> Self::Value;

    /// The next variate of a stream, for valid parameters.
    #[inline(always)]
    fn draw(stream: &mut (impl Uniforms + ?Sized), parameters: [Self::Number; N]) -> Self::Value {
        Self::value(parameters, Input::next(stream))
    }

    /// The SIMD twin of [`Self::value`], for slices of one length. It may overwrite the inputs.
    fn values(
        cpu: Cpu,
        parameters: [&[Self::Number]; N],
        inputs: &mut [Self::Input],
        out: &mut [Self::Value],
    ) {
        if Self::IS_FORMULA {
            vectorized!(
                cpu,
                for_each(
                    parameters,
                    inputs,
                    out,
                    #[inline(always)]
                    |row, input| Self::value(row, input)
                )
            );
        } else {
            each_value::<Self, N>(parameters, inputs, out);
        }
    }
}

/// Calls [`Family::value`] for each place in the slices.
#[inline(never)]
pub(super) fn each_value<F: Family<N> + ?Sized, const N: usize>(
    parameters: [&[F::Number]; N],
    inputs: &[F::Input],
    out: &mut [F::Value],
) {
    for_each(parameters, inputs, out, F::value);
}

/// Applies a formula to each place in the slices.
#[inline(always)]
pub(super) fn for_each<T: Copy + Default, I: Copy, V, const N: usize>(
    parameters: [&[T]; N],
    inputs: &[I],
    out: &mut [V],
    formula: impl Fn([T; N], I) -> V,
) {
    let parameters = cut(parameters, out.len());
    let inputs = &inputs[..out.len()];
    for index in 0..out.len() {
        out[index] = formula(at(parameters, index), inputs[index]);
    }
}

/// Gives the slices one known length, which frees a loop over them of bounds checks.
#[inline(always)]
pub(super) fn cut<T, const N: usize>(mut slices: [&[T]; N], len: usize) -> [&[T]; N] {
    for slice in &mut slices {
        *slice = &slice[..len];
    }
    slices
}

#[inline(always)]
pub(super) fn at<T: Copy + Default, const N: usize>(slices: [&[T]; N], index: usize) -> [T; N] {
    let mut row = [T::default(); N];
    for place in 0..N {
        row[place] = slices[place][index];
    }
    row
}

/// The error for parameters that a family does not allow, with their index if they are in a slice.
#[cold]
#[inline(never)]
pub(super) fn refusal<F: Family<N>, const N: usize>(
    parameters: [F::Number; N],
    index: Option<usize>,
) -> Error {
    let values = parameters.each_ref().map(|value| value as &dyn Debug);
    worded_refusal(F::NAME, &F::KEYS, &values, F::RULE, index)
}

fn worded_refusal(
    name: &str,
    keys: &[&str],
    values: &[&dyn Debug],
    rule: &str,
    index: Option<usize>,
) -> Error {
    let show = |(key, value)| format!("{key}={value:?}").trim_end_matches(".0").to_owned();
    let given = join(keys.iter().zip(values).map(show), ", ");
    let place = index.map(|index| format!(" at index {index}")).unwrap_or_default();
    invalid!("{name}{place} has {given}, but needs {rule}")
}

/// A method that needs more than one uniform takes the others from a private SplitMix64 sequence, which its
/// one draw seeds. This is the uniform at a place in that sequence.
#[inline(always)]
pub(super) fn private_uniform(seed: u64, place: u64) -> f64 {
    cell_middle(split_mix_word(seed, place))
}

/// Whether `value` is from `least` to `greatest`, with no branch. NaN is not.
#[inline(always)]
pub(super) fn within<T: Float>(value: T, least: T, greatest: T) -> bool {
    (least <= value) & (value <= greatest)
}

/// A variate of a positive distribution that has underflowed becomes the least normal number.
#[inline(always)]
pub(super) fn kept_positive(value: f64) -> f64 {
    if value > f64::MIN_POSITIVE { value } else { f64::MIN_POSITIVE }
}

/// Replaces each NaN, which marks a value that the vector code left undecided, by `decide` of its
/// index. Collecting the marks as bits keeps the search for them in vector code too.
#[inline(always)]
pub(super) fn decide_marked<T: Float>(values: &mut [T], decide: impl Fn(usize) -> T) {
    for (group, values) in values.chunks_mut(64).enumerate() {
        let mut marks = 0u64;
        for (bit, value) in values.iter().enumerate() {
            marks |= u64::from(value.is_nan()) << bit;
        }
        while marks != 0 {
            let bit = marks.trailing_zeros() as usize;
            values[bit] = decide(64 * group + bit);
            marks &= marks - 1;
        }
    }
}
