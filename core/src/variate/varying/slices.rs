//! How a family fills a slice: it checks all the parameters, and then works a pass at a time.

use super::Parameter;
use super::family::{Family, Input, PASS, at, cut, each_value, refusal};
use crate::cpu::raw::with_scratch;
use crate::cpu::slices::map;
use crate::cpu::{Cpu, vectorized};
use crate::error::{Result, ensure};
use crate::stream::draws::pass_len;
use crate::stream::passes::{Cell, Passes};
use std::ops::Range;

/// A parameter that can be read as slices of `T`, up to a [`PASS`] long.
pub(super) trait ParameterSlices<T>: Sync {
    /// The length of the slice that was given, if one was.
    fn listed_len(&self) -> Option<usize>;

    /// What `room` must be full of.
    fn repeated(&self) -> T;

    fn get<'a>(&'a self, cpu: Cpu, indices: Range<usize>, room: &'a mut [T]) -> &'a [T];
}

impl<T: Copy + Default + Sync> ParameterSlices<T> for Parameter<'_, T> {
    fn listed_len(&self) -> Option<usize> {
        if let Self::Each(values) = self { Some(values.len()) } else { None }
    }

    fn repeated(&self) -> T {
        if let Self::Same(value) = self { *value } else { T::default() }
    }

    fn get<'a>(&'a self, _: Cpu, indices: Range<usize>, room: &'a mut [T]) -> &'a [T] {
        if let Self::Each(values) = self { &values[indices] } else { &room[..indices.len()] }
    }
}

/// Lets a count stand among parameters that are floats. No family allows a count that its float would round.
macro_rules! counts_as_floats {
    ($($count:ty => $float:ty),+) => {$(
        impl ParameterSlices<$float> for Parameter<'_, $count> {
            fn listed_len(&self) -> Option<usize> {
                ParameterSlices::<$count>::listed_len(self)
            }

            fn repeated(&self) -> $float {
                ParameterSlices::<$count>::repeated(self) as $float
            }

            fn get<'a>(&'a self, cpu: Cpu, indices: Range<usize>, room: &'a mut [$float]) -> &'a [$float] {
                let room = &mut room[..indices.len()];
                if let Self::Each(counts) = self {
                    vectorized!(cpu, map(&counts[indices], room, |count| count as $float));
                }
                room
            }
        }
    )+};
}

counts_as_floats!(u64 => f64, u32 => f32);

type PassWork<'a, T, const N: usize> = dyn FnMut(Range<usize>, [&[T]; N]) + 'a;

/// Shows `work` each pass of some indices, and the parameters there.
fn for_each_pass<T: Copy, const N: usize>(
    cpu: Cpu,
    columns: [&dyn ParameterSlices<T>; N],
    indices: Range<usize>,
    work: &mut PassWork<T, N>,
) {
    let mut rooms = columns.map(|column| [column.repeated(); PASS]);
    for start in indices.clone().step_by(PASS) {
        let pass = start..indices.end.min(start + PASS);
        let mut slices: [&[T]; N] = [&[]; N];
        for ((slice, column), room) in slices.iter_mut().zip(columns).zip(&mut rooms) {
            *slice = column.get(cpu, pass.clone(), room);
        }
        work(pass, slices);
    }
}

fn check_parameters<F: Family<N>, const N: usize>(
    cpu: Cpu,
    columns: [&dyn ParameterSlices<F::Number>; N],
    len: usize,
) -> Result<()> {
    if columns.iter().all(|column| column.listed_len().is_none()) {
        let parameters = columns.map(ParameterSlices::repeated);
        return if F::allows(parameters) { Ok(()) } else { Err(refusal::<F, N>(parameters, None)) };
    }
    for (key, column) in F::KEYS.iter().zip(columns) {
        let given = column.listed_len().unwrap_or(len);
        ensure!(given == len, "{} has {given} values of {key} for {len} variates", F::NAME);
    }
    let mut first_refusal = None;
    for_each_pass(cpu, columns, 0..len, &mut |pass, slices| {
        let len = pass.len();
        let all_allowed = vectorized!(cpu, {
            let slices = cut(slices, len);
            let mut all_allowed = true;
            for index in 0..len {
                all_allowed &= F::allows(at(slices, index));
            }
            all_allowed
        });
        if !all_allowed && first_refusal.is_none() {
            let index = (0..len).find(|&index| !F::allows(at(slices, index)));
            first_refusal =
                index.map(|index| refusal::<F, N>(at(slices, index), Some(pass.start + index)));
        }
    });
    first_refusal.map_or(Ok(()), Err)
}

pub(super) fn fill<F: Family<N, Value: Cell>, const N: usize>(
    source: &mut dyn Passes,
    columns: [&dyn ParameterSlices<F::Number>; N],
    out: &mut [F::Value],
) -> Result<()> {
    let cpu = source.cpu();
    check_parameters::<F, N>(cpu, columns, out.len())?;
    let by_reference: Values<_, _, _, N> =
        |_, parameters, inputs, out| each_value::<F, N>(parameters, inputs, out);
    let values = if cpu.level().is_some() { F::values } else { by_reference };
    fill_checked(source, columns, out, values)
}

/// The type of [`Family::values`].
type Values<T, I, V, const N: usize> = fn(Cpu, [&[T]; N], &mut [I], &mut [V]);

/// This knows no family, so those with the same types share its code.
fn fill_checked<T: Copy, I: Input, V: Cell, const N: usize>(
    source: &mut dyn Passes,
    columns: [&dyn ParameterSlices<T>; N],
    out: &mut [V],
    values: Values<T, I, V, N>,
) -> Result<()> {
    let cpu = source.cpu();
    source.fill_with(out, |draws, first, out| {
        let len = pass_len(draws, draws.converter().mapping.draws_per_u64());
        with_scratch(|scratch| {
            for (first, out) in (first..).step_by(len).zip(out.chunks_mut(len)) {
                let inputs: &mut [I] = scratch.take(out.len());
                I::fill(draws, inputs);
                for_each_pass(cpu, columns, first..first + out.len(), &mut |pass, parameters| {
                    let places = pass.start - first..pass.end - first;
                    values(cpu, parameters, &mut inputs[places.clone()], &mut out[places]);
                });
            }
        });
    })
}
