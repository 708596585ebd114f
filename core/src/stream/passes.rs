//! What every source of slices has in common: it shares a fill out among its parts.
//!
//! A fill says only how to make some values from some [`Draws`]. The source decides which draws go with which
//! stretch of the slice, and on which thread. So no fill is written again for banks or for threads. The
//! slice's type is reduced to its width, so that each source and each fill is compiled once.

use super::draws::Draws;
use super::uniform::Uniform;
use crate::cpu::Cpu;
use crate::error::Result;
use bytemuck::cast_slice_mut as cast;
use std::convert::identity;

/// A slice of values of some width.
pub enum Cells<'a> {
    Flags(&'a mut [bool]),
    Narrow(&'a mut [u32]),
    Wide(&'a mut [u64]),
}

impl<'a> Cells<'a> {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Flags(values) => values.len(),
            Self::Narrow(values) => values.len(),
            Self::Wide(values) => values.len(),
        }
    }

    /// Splits off the first `len` values, or all if there are fewer.
    pub(crate) fn take_front(&mut self, len: usize) -> Self {
        fn front<'a, T>(values: &mut &'a mut [T], len: usize) -> &'a mut [T] {
            values.split_off_mut(..len.min(values.len())).unwrap_or_default()
        }
        match self {
            Self::Flags(values) => Self::Flags(front(values, len)),
            Self::Narrow(values) => Self::Narrow(front(values, len)),
            Self::Wide(values) => Self::Wide(front(values, len)),
        }
    }

    pub(crate) fn chunks(mut self, len: usize) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || (self.len() > 0).then(|| self.take_front(len)))
    }
}

/// A type that a fill can write.
pub trait Cell: Sized {
    #[doc(hidden)]
    fn cells(values: &mut [Self]) -> Cells<'_>;

    /// Undoes [`Self::cells`].
    #[doc(hidden)]
    fn values(cells: Cells<'_>) -> &mut [Self];
}

macro_rules! cell_types {
    ($($type:ty: $width:ident $cast:expr),+) => {$(
        impl Cell for $type {
            fn cells(values: &mut [Self]) -> Cells<'_> {
                Cells::$width($cast(values))
            }

            fn values(cells: Cells<'_>) -> &mut [Self] {
                let Cells::$width(values) = cells else { unreachable!("a source keeps the width") };
                $cast(values)
            }
        }
    )+};
}

cell_types!(bool: Flags identity, u32: Narrow cast, f32: Narrow cast, u64: Wide cast, i64: Wide cast, f64: Wide cast);

/// Makes whole rows of the draws into the values of a slice, which starts at that index of the whole fill.
pub type Pass<'a> = dyn Fn(&mut dyn Draws, usize, Cells) + Sync + 'a;

/// A stream or a bank.
pub trait Passes {
    #[doc(hidden)]
    fn cpu(&self) -> Cpu;

    /// The values of a row.
    #[doc(hidden)]
    fn width(&self) -> usize;

    /// Refuses a fill of so many values that the source cannot make.
    #[doc(hidden)]
    fn check_fill(&self, _len: usize) -> Result<()> {
        Ok(())
    }

    /// Whether threads should share a fill.
    #[doc(hidden)]
    fn is_parallel(&self) -> bool {
        false
    }

    /// Has `pass` make every value of `out`, which holds whole rows.
    #[doc(hidden)]
    fn run_passes(&mut self, is_parallel: bool, out: Cells, pass: &Pass);

    #[doc(hidden)]
    fn as_dyn(&mut self) -> &mut dyn Passes;
}

impl dyn Passes + '_ {
    /// Has `pass` make every value of `out`, unless the source refuses so many.
    pub(crate) fn fill_with<T: Cell>(
        &mut self,
        out: &mut [T],
        pass: impl Fn(&mut dyn Draws, usize, &mut [T]) + Sync,
    ) -> Result<()> {
        self.check_fill(out.len())?;
        self.run_passes(false, T::cells(out), &|draws, first, out| {
            pass(draws, first, T::values(out))
        });
        Ok(())
    }

    pub(crate) fn fill_uniforms<T: Uniform>(&mut self, out: &mut [T]) -> Result<()> {
        self.fill_with(out, |draws, _, out| T::fill_from(draws, out))
    }
}
