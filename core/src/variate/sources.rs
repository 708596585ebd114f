//! The sources that a [`Sampler`] takes.

use super::{Sampler, Variate};
use crate::stream::passes::{Cell, Passes};
use crate::stream::{Bank, KeyedBank, LightStream, Stream};
use std::ops::DerefMut;

/// What [`Sampler::draw`] takes: a [`Stream`], a [`LightStream`], or anything that derefs to one.
pub trait DrawSource {
    #[doc(hidden)]
    fn next_variate<T: Variate>(&mut self, sampler: &Sampler<T>) -> T;
}

/// What [`Sampler::fill`] takes: any stream or bank of ours, or anything that derefs to one.
pub trait FillSource {
    #[doc(hidden)]
    fn fill_variates<T: Variate>(&mut self, sampler: &Sampler<T>, out: &mut [T]);
}

impl DrawSource for Stream {
    #[inline]
    fn next_variate<T: Variate>(&mut self, sampler: &Sampler<T>) -> T {
        sampler.draw_buffered(self)
    }
}

impl DrawSource for LightStream {
    #[inline]
    fn next_variate<T: Variate>(&mut self, sampler: &Sampler<T>) -> T {
        sampler.draw_unbuffered(self)
    }
}

impl<P: DerefMut<Target: DrawSource> + ?Sized> DrawSource for P {
    #[inline]
    fn next_variate<T: Variate>(&mut self, sampler: &Sampler<T>) -> T {
        (**self).next_variate(sampler)
    }
}

impl<P: DerefMut<Target: FillSource> + ?Sized> FillSource for P {
    fn fill_variates<T: Variate>(&mut self, sampler: &Sampler<T>, out: &mut [T]) {
        (**self).fill_variates(sampler, out);
    }
}

impl FillSource for LightStream {
    fn fill_variates<T: Variate>(&mut self, sampler: &Sampler<T>, out: &mut [T]) {
        out.fill_with(|| sampler.draw(self));
    }
}

macro_rules! sources_of_rows {
    ($($source:ty),+) => {$(
        impl FillSource for $source {
            fn fill_variates<T: Variate>(&mut self, sampler: &Sampler<T>, out: &mut [T]) {
                fill_any_length(self, sampler, out);
            }
        }
    )+};
}

sources_of_rows!(Stream, Bank, KeyedBank<'_>);
#[cfg(feature = "rayon")]
sources_of_rows!(crate::Parallel<'_>);

fn fill_any_length<T: Variate>(source: &mut dyn Passes, sampler: &Sampler<T>, out: &mut [T]) {
    let width = source.width().max(1);
    let mut fill = |rows: &mut [T]| {
        source.run_passes(false, T::cells(rows), &|draws, _, out| {
            sampler.fill_from(draws, Cell::values(out))
        });
    };
    let (rows, rest) = out.split_at_mut(out.len() - out.len() % width);
    fill(rows);
    if !rest.is_empty() {
        let mut row = vec![T::zeroed(); width];
        fill(&mut row);
        rest.copy_from_slice(&row[..rest.len()]);
    }
}
