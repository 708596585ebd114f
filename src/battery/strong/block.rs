//! A block of words, and the fields that are read from them.

use crate::Cpu;
use std::fmt;

/// The words of a block. Only the last of a job may have fewer.
pub(super) const BLOCK_LEN: usize = 1 << 22;
/// What the memory was for, in the error that there is too little.
pub(super) const MEMORY_PURPOSE: &str =
    "the strong battery's words, which take up to 96 MB on each thread";

#[derive(Clone, Copy)]
pub(super) struct WordBlock<'a> {
    /// Which of the job's blocks this is.
    pub index: u64,
    pub words: &'a [u64],
    /// The bits of a word, from 8 to 64.
    pub width: u32,
    pub cpu: Cpu,
}

/// One end of a word.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum End {
    High,
    Low,
}

/// Some bits at one end of each word.
#[derive(Clone, Copy)]
pub(super) struct Field {
    pub end: End,
    pub bits: u32,
}

impl Field {
    /// Whether words of this width have the field. Where it is the whole word, only its high form counts.
    pub fn fits(self, width: u32) -> bool {
        self.bits < width || self.bits == width && self.end == End::High
    }

    #[inline(always)]
    pub fn of(self, word: u64, width: u32) -> u64 {
        let shift = if self.end == End::High { width - self.bits } else { 0 };
        word >> shift & u64::MAX >> (64 - self.bits)
    }
}

impl fmt::Display for Field {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{} {}", if self.end == End::High { "high" } else { "low" }, self.bits)
    }
}
