//! Slices of raw values. They are 32 bits wide where the modulus allows, else 64.

use crate::generator::family::Family;
use bytemuck::{Pod, Zeroable};
use std::cell::RefCell;
use std::ops::Range;

/// How many raw values make a block that stays in the first-level cache beside its output.
pub(crate) const fn block_len(wide: bool) -> usize {
    if wide { 2048 } else { 4096 }
}

/// Raw values to read.
#[derive(Clone, Copy)]
pub enum Raw<'a> {
    Narrow(&'a [u32]),
    Wide(&'a [u64]),
}

/// Room for raw values.
pub enum RawMut<'a> {
    Narrow(&'a mut [u32]),
    Wide(&'a mut [u64]),
}

/// Runs the same code on the slice inside, whichever its width.
macro_rules! either_width {
    ($kind:ident, $raw:expr, $values:ident => $body:expr) => {
        match $raw {
            $kind::Narrow($values) => $body,
            $kind::Wide($values) => $body,
        }
    };
}

pub(crate) use either_width;

/// `u32` or `u64`, as the holder of a raw value.
pub(crate) trait Width: Pod + Default + Ord + Into<u64> + Send + Sync {
    fn from_low_bits(value: u64) -> Self;
}

impl Width for u32 {
    #[inline(always)]
    fn from_low_bits(value: u64) -> Self {
        value as u32
    }
}

impl Width for u64 {
    #[inline(always)]
    fn from_low_bits(value: u64) -> Self {
        value
    }
}

impl<'a> Raw<'a> {
    #[inline]
    pub(crate) fn len(self) -> usize {
        either_width!(Raw, self, values => values.len())
    }

    #[inline]
    pub(crate) fn get(self, index: usize) -> u64 {
        match self {
            Self::Narrow(values) => values[index].into(),
            Self::Wide(values) => values[index],
        }
    }

    pub(crate) fn append_to(self, out: &mut Vec<u64>) {
        match self {
            Self::Narrow(values) => out.extend(values.iter().copied().map(u64::from)),
            Self::Wide(values) => out.extend_from_slice(values),
        }
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = u64> + 'a {
        (0..self.len()).map(move |index| self.get(index))
    }

    #[inline]
    pub(crate) fn slice(self, range: Range<usize>) -> Self {
        match self {
            Self::Narrow(values) => Self::Narrow(&values[range]),
            Self::Wide(values) => Self::Wide(&values[range]),
        }
    }

    #[inline]
    pub(crate) fn bytes(self) -> &'a [u8] {
        either_width!(Raw, self, values => bytemuck::cast_slice(values))
    }
}

impl<'a> RawMut<'a> {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        either_width!(RawMut, self, values => values.len())
    }

    #[inline]
    pub(crate) fn slice(&mut self, range: Range<usize>) -> RawMut<'_> {
        match self {
            Self::Narrow(values) => RawMut::Narrow(&mut values[range]),
            Self::Wide(values) => RawMut::Wide(&mut values[range]),
        }
    }

    /// The slice, for a caller who knows its width.
    #[inline]
    pub(crate) fn cast<T: Pod>(self) -> &'a mut [T] {
        either_width!(RawMut, self, values => bytemuck::cast_slice_mut(values))
    }

    #[inline]
    pub(crate) fn copy_from(self, from: Raw) {
        self.cast::<u8>().copy_from_slice(from.bytes());
    }

    /// Steps a state once for each value.
    pub(crate) fn fill_by_reference(self, family: &dyn Family, state: &mut [u64]) {
        match self {
            Self::Narrow(values) => family.fill_narrow(state, values),
            Self::Wide(values) => family.fill(state, values),
        }
    }

    #[inline]
    pub(crate) fn fill_with(self, mut value: impl FnMut(usize) -> u64) {
        either_width!(RawMut, self, values => {
            for (index, slot) in values.iter_mut().enumerate() {
                *slot = Width::from_low_bits(value(index));
            }
        })
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct CacheLine([u64; 8]);

/// Working memory that grows on demand. It is aligned, so no vector straddles two cache lines.
#[derive(Clone, Default)]
pub struct Scratch(Vec<CacheLine>);

/// Lends out working memory. Each thread keeps its own, so that streams and banks need none.
#[inline]
pub(crate) fn with_scratch<R>(work: impl FnOnce(&mut Scratch) -> R) -> R {
    thread_local! {
        static SPARE: RefCell<Vec<Scratch>> = const { RefCell::new(Vec::new()) };
    }
    // While a thread ends its spare memory may be gone already, and fresh memory serves.
    let mut scratch =
        SPARE.try_with(|spare| spare.borrow_mut().pop()).ok().flatten().unwrap_or_default();
    let result = work(&mut scratch);
    _ = SPARE.try_with(|spare| spare.borrow_mut().push(scratch));
    result
}

impl Scratch {
    /// The first `len` values. Those from earlier calls keep their contents.
    #[inline]
    pub(crate) fn take<T: Pod>(&mut self, len: usize) -> &mut [T] {
        let lines = (len * size_of::<T>()).div_ceil(size_of::<CacheLine>());
        if self.0.len() < lines {
            self.0.resize(lines, CacheLine::zeroed());
        }
        &mut bytemuck::cast_slice_mut(&mut self.0)[..len]
    }

    /// The first `len` values, which [`Self::take`] has made room for.
    #[inline]
    pub(crate) fn held<T: Pod>(&self, len: usize) -> &[T] {
        &bytemuck::cast_slice(&self.0)[..len]
    }

    #[inline]
    pub(crate) fn raw_mut(&mut self, wide: bool, len: usize) -> RawMut<'_> {
        if wide { RawMut::Wide(self.take(len)) } else { RawMut::Narrow(self.take(len)) }
    }

    /// Values that [`Self::raw_mut`] has made room for.
    #[inline]
    pub(crate) fn raw(&self, wide: bool, range: Range<usize>) -> Raw<'_> {
        if wide {
            Raw::Wide(&bytemuck::cast_slice(&self.0)[range])
        } else {
            Raw::Narrow(&bytemuck::cast_slice(&self.0)[range])
        }
    }
}
