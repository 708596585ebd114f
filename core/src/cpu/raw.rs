//! Slices of raw values. They are 32 bits wide where the modulus allows, else 64.

use crate::generator::family::Family;
use bytemuck::Pod;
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
#[doc(hidden)]
#[macro_export]
macro_rules! __either_width {
    ($kind:ident, $raw:expr, $values:ident => $body:expr) => {
        match $raw {
            $kind::Narrow($values) => $body,
            $kind::Wide($values) => $body,
        }
    };
}

pub use __either_width as either_width;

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
    #[allow(clippy::len_without_is_empty, reason = "nothing asks whether a block is empty")]
    #[inline]
    pub fn len(self) -> usize {
        either_width!(Raw, self, values => values.len())
    }

    #[inline]
    pub fn get(self, index: usize) -> u64 {
        match self {
            Self::Narrow(values) => values[index].into(),
            Self::Wide(values) => values[index],
        }
    }

    pub fn append_to(self, out: &mut Vec<u64>) {
        match self {
            Self::Narrow(values) => out.extend(values.iter().copied().map(u64::from)),
            Self::Wide(values) => out.extend_from_slice(values),
        }
    }

    pub fn iter(self) -> impl Iterator<Item = u64> + 'a {
        (0..self.len()).map(move |index| self.get(index))
    }

    #[inline]
    pub fn slice(self, range: Range<usize>) -> Self {
        match self {
            Self::Narrow(values) => Self::Narrow(&values[range]),
            Self::Wide(values) => Self::Wide(&values[range]),
        }
    }

    #[inline]
    pub fn bytes(self) -> &'a [u8] {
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

const CACHE_LINE: usize = 64;

/// Working memory that grows on demand. It starts on a cache line, so no vector straddles two.
#[derive(Default)]
pub struct Scratch {
    bytes: Vec<u8>,
    /// The bytes before the first cache line.
    lead: usize,
}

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
    pub fn take<T: Pod>(&mut self, len: usize) -> &mut [T] {
        let end = self.lead + len * size_of::<T>();
        if self.bytes.len() < end || self.bytes.is_empty() {
            self.grow(len * size_of::<T>());
        }
        bytemuck::cast_slice_mut(&mut self.bytes[self.lead..][..len * size_of::<T>()])
    }

    /// [`Self::take`] for a length that the user decides.
    #[inline]
    pub fn try_take<T: Pod>(&mut self, len: usize, what: &str) -> crate::Result<&mut [T]> {
        let wanted = len * size_of::<T>();
        if self.bytes.len() < self.lead + wanted {
            crate::memory::reserve(&mut self.bytes, wanted + CACHE_LINE, what)?;
            self.grow(wanted);
        }
        Ok(self.take(len))
    }

    /// Growing can move the bytes to another place in a cache line, and they are then moved back to its start.
    #[cold]
    fn grow(&mut self, wanted: usize) {
        let held = self.lead..self.bytes.len();
        self.bytes.resize(wanted + CACHE_LINE, 0);
        self.lead = self.bytes.as_ptr().addr().wrapping_neg() % CACHE_LINE;
        self.bytes.copy_within(held, self.lead);
    }

    /// The first `len` values, which [`Self::take`] has made room for.
    #[inline]
    pub fn held<T: Pod>(&self, len: usize) -> &[T] {
        // Memory that was never taken has no alignment.
        if len == 0 {
            &[]
        } else {
            bytemuck::cast_slice(&self.bytes[self.lead..][..len * size_of::<T>()])
        }
    }

    #[inline]
    pub fn raw_mut(&mut self, wide: bool, len: usize) -> RawMut<'_> {
        if wide { RawMut::Wide(self.take(len)) } else { RawMut::Narrow(self.take(len)) }
    }

    /// Values that [`Self::raw_mut`] has made room for.
    #[inline]
    pub fn raw(&self, wide: bool, range: Range<usize>) -> Raw<'_> {
        if wide {
            Raw::Wide(&self.held(range.end)[range])
        } else {
            Raw::Narrow(&self.held(range.end)[range])
        }
    }
}
