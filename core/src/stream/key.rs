//! Numbers that depend only on a seed, an event, an id and a step.

use super::parameter::Parameter;
use super::{KeyedBank, LightStream, Source};
use crate::error::{Result, ensure};
use crate::generator::philox::encrypt;

/// A step has 2 to this power draws.
pub const STEP_BITS: u32 = 34;

/// The last block of a step is kept for making keys.
const DRAWS_IN_STEP: u128 = (1 << STEP_BITS) - 4;

/// Refuses to reach more draws into a step than it has.
pub fn check_within_step(reach: u128) -> Result<()> {
    ensure!(reach <= DRAWS_IN_STEP, "an id has 2^34-4 draws at each step, and this needs {reach}");
    Ok(())
}

/// What [`mix`] is used for. It is word 1 of the counter, so no two uses can meet.
#[derive(Clone, Copy)]
enum Tag {
    Seed = 0,
    Number = 1,
    NameChunk = 2,
    NameLength = 3,
}

/// The source of one kind of event. It gives every id its own numbers at every step, whatever other ids there are,
/// in whatever order, and on whichever thread.
///
/// **One key, id and step always give the same numbers.** Draw twice from one stream or bank, or take another
/// child, to get different ones.
///
/// ```
/// use leapstream_core::prelude::*;
///
/// let key = Key::new(42).child("mode choice").child(7);
/// assert_eq!(key.stream(1001, 3).next_f64(), 0.4490997339899335);
///
/// let mut uniforms = [0.0; 3];
/// key.bank(&[5, 1001, 1 << 60], 3)?.fill(&mut uniforms)?;
/// assert_eq!(uniforms[1], 0.4490997339899335);
/// # Ok::<(), leapstream_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(from = "super::saved::SavedKey", into = "super::saved::SavedKey")
)]
pub struct Key {
    seed: u64,
    pub(super) antithetic: bool,
}

impl Key {
    /// The key of a seed.
    #[inline]
    pub fn new(seed: u64) -> Self {
        Self::from_value(seed).mix(Tag::Seed as u32, 0)
    }

    /// The key whose [`Self::seed`] is this, as another program or language has passed it on.
    #[inline]
    pub const fn from_value(value: u64) -> Self {
        Self { seed: value, antithetic: false }
    }

    /// The key's value. Its draws are those of `philox4x32` with this seed.
    pub const fn seed(self) -> u64 {
        self.seed
    }

    /// An independent key, by a name or a number. A negative number counts as its two's complement.
    #[inline]
    pub fn child(self, label: impl Label) -> Self {
        label.child_of(self)
    }

    /// Mirrors the draws of this key and of its children, so that each uniform u becomes 1 - u.
    pub const fn antithetic(self, antithetic: bool) -> Self {
        Self { antithetic, ..self }
    }

    /// The draws of one id at one step. For more than a few ids, a [bank](Self::bank) is several times faster.
    #[inline(always)]
    pub fn stream(self, id: u64, step: u32) -> LightStream {
        LightStream::of_philox(self.words(), counter(id, step), self.antithetic)
    }

    /// The draws of many ids side by side, at one step for all or at a step for each.
    ///
    /// # Errors
    ///
    /// If a slice of steps is not as long as the ids.
    pub fn bank<'a>(
        self,
        ids: &'a [u64],
        step: impl Into<Parameter<'a, u32>>,
    ) -> Result<KeyedBank<'a>> {
        KeyedBank::new(self, ids, step.into())
    }

    /// The ordinary address of [`Self::stream`], for jobs and devices.
    pub fn source(self, id: u64, step: u32) -> Source {
        Source::default()
            .antithetic(self.antithetic)
            .seed(self.seed)
            .stream(id >> 32)
            .substream(id & 0xffff_ffff)
            .offset(u128::from(step) << STEP_BITS)
    }

    /// The key of the cipher.
    #[inline(always)]
    pub(crate) fn words(self) -> [u32; 2] {
        [self.seed as u32, (self.seed >> 32) as u32]
    }

    pub(crate) fn is_antithetic(self) -> bool {
        self.antithetic
    }

    #[inline]
    fn mix(self, tag: u32, value: u64) -> Self {
        Self { seed: mix(self.seed, tag, value), ..self }
    }

    /// The child with this label, reached by mixing in each of its pieces.
    #[inline]
    fn through(self, label: &(impl Pieces + ?Sized)) -> Self {
        (0..label.count())
            .map(|index| label.piece(index))
            .fold(self, |key, (tag, value)| key.mix(tag, value))
    }
}

/// The value of a new key, from the last block of a step, which no draw uses.
#[inline(always)]
pub(super) fn mix(key: u64, tag: u32, value: u64) -> u64 {
    let counter = [u32::MAX, tag, value as u32, (value >> 32) as u32];
    let [low, high, ..] = encrypt(counter, [key as u32, (key >> 32) as u32]);
    u64::from(high) << 32 | u64::from(low)
}

/// The counter of the first block of an id's step.
#[inline(always)]
pub(super) fn counter(id: u64, step: u32) -> [u32; 4] {
    [0, step, id as u32, (id >> 32) as u32]
}

/// What names a child of a [`Key`]: a string, or an integer of up to 64 bits.
pub trait Label {
    #[doc(hidden)]
    fn child_of(&self, parent: Key) -> Key;
}

/// A string or an integer, as the values that are mixed into a key one after another.
pub trait Pieces {
    #[doc(hidden)]
    fn count(&self) -> usize;

    /// A tag and a value.
    #[doc(hidden)]
    fn piece(&self, index: usize) -> (u32, u64);
}

/// Each 8 bytes are a piece, and the length is the last.
impl Pieces for str {
    #[inline]
    fn count(&self) -> usize {
        self.len().div_ceil(8) + 1
    }

    #[inline]
    fn piece(&self, index: usize) -> (u32, u64) {
        let rest = self.as_bytes().get(8 * index..).unwrap_or_default();
        let chunk = match rest.first_chunk() {
            _ if rest.is_empty() => return (Tag::NameLength as u32, self.len() as u64),
            Some(&bytes) => u64::from_le_bytes(bytes),
            None => rest.iter().rev().fold(0, |chunk, &byte| chunk << 8 | u64::from(byte)),
        };
        (Tag::NameChunk as u32, chunk)
    }
}

impl Pieces for String {
    fn count(&self) -> usize {
        self.as_str().count()
    }

    fn piece(&self, index: usize) -> (u32, u64) {
        self.as_str().piece(index)
    }
}

impl<T: Pieces + ?Sized> Pieces for &T {
    #[inline]
    fn count(&self) -> usize {
        (**self).count()
    }

    #[inline]
    fn piece(&self, index: usize) -> (u32, u64) {
        (**self).piece(index)
    }
}

impl Label for str {
    fn child_of(&self, parent: Key) -> Key {
        parent.through(self)
    }
}

impl Label for String {
    fn child_of(&self, parent: Key) -> Key {
        self.as_str().child_of(parent)
    }
}

impl<T: Label + ?Sized> Label for &T {
    #[inline]
    fn child_of(&self, parent: Key) -> Key {
        (**self).child_of(parent)
    }
}

macro_rules! numbers_are_labels {
    ($($type:ty),+) => {$(
        impl Label for $type {
            #[inline]
            fn child_of(&self, parent: Key) -> Key {
                parent.through(self)
            }
        }

        impl Pieces for $type {
            #[inline]
            fn count(&self) -> usize {
                1
            }

            #[inline]
            fn piece(&self, _: usize) -> (u32, u64) {
                (Tag::Number as u32, *self as u64)
            }
        }
    )+};
}

numbers_are_labels!(u8, u16, u32, u64, usize, i8, i16, i32, i64, isize);
