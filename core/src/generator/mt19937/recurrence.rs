//! The twister's step, which the reference, its jumps and its twin share.

pub(crate) const WORDS: usize = 624;
/// The recurrence also takes the word this far ahead of the oldest.
pub(crate) const MIDDLE: usize = 397;
pub(super) const TOP_BIT: u32 = 1 << 31;

/// The word that comes [`WORDS`] after `oldest`.
#[inline(always)]
pub(crate) fn twist(oldest: u32, second: u32, middle: u32) -> u32 {
    let joined = oldest & TOP_BIT | second & !TOP_BIT;
    middle ^ joined >> 1 ^ (joined & 1).wrapping_neg() & 0x9908_b0df
}

/// The raw value of a word.
#[inline(always)]
pub(crate) fn temper(mut word: u32) -> u32 {
    word ^= word >> 11;
    word ^= word << 7 & 0x9d2c_5680;
    word ^= word << 15 & 0xefc6_0000;
    word ^ word >> 18
}
