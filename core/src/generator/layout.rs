//! Where streams and substreams begin.

use super::split_mix::GOLDEN;
use crate::error::{Result, ensure, invalid};
use num_bigint::BigUint;
use std::sync::{PoisonError, RwLock};

/// What a message calls the one setting that it may ask for.
static STREAM_LENGTH: RwLock<&str> = RwLock::new("Source::stream_length");

/// For a program whose users set the length of a stream by another name.
pub fn rename_stream_length(name: &'static str) {
    *STREAM_LENGTH.write().unwrap_or_else(PoisonError::into_inner) = name;
}

/// `count` times 2^`shift` draws.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Distance {
    pub count: u128,
    pub shift: u32,
}

impl Distance {
    pub const fn draws(count: u128) -> Self {
        Self { count, shift: 0 }
    }

    pub const fn power_of_two(shift: u32) -> Self {
        Self { count: 1, shift }
    }

    /// For a spacing. Only that of `pcg64` is long enough to wrap, which it does as its period does.
    pub fn times(self, factor: u64) -> Self {
        Self { count: self.count.wrapping_mul(factor.into()), ..self }
    }

    pub fn total(self) -> BigUint {
        BigUint::from(self.count) << self.shift
    }
}

/// The distances between a generator's streams and between its substreams, and how many it has.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub stream: Distance,
    pub substream: Distance,
    pub last_stream: u64,
    pub last_substream: u64,
}

impl Layout {
    /// A layout with these lengths, or with defaults that suit the period.
    pub fn chosen(stream: Option<u64>, substream: Option<u64>, period: &BigUint) -> Result<Self> {
        let stream = stream.or_else(|| default_stream_length(period)).ok_or_else(|| {
            let setting = *STREAM_LENGTH.read().unwrap_or_else(PoisonError::into_inner);
            invalid!("a period of at most {period} has no default streams; give {setting}")
        })?;
        let substream = substream.unwrap_or_else(|| default_substream_length(stream));
        ensure!(stream > 0, "the stream length must be at least 1");
        ensure!(
            (1..=stream).contains(&substream),
            "the substream length {substream} must be from 1 to the stream length, {stream}"
        );
        Ok(Self {
            stream: Distance::draws(stream.into()),
            substream: Distance::draws(substream.into()),
            last_stream: u64::MAX,
            last_substream: stream / substream - 1,
        })
    }
}

/// Parts of a congruential sequence that lie a power of two apart are strongly correlated. So a long
/// default is odd, and is a power of two over the golden ratio, which is far from any power of two.
fn default_stream_length(period: &BigUint) -> Option<u64> {
    /// The spacing that simulation textbooks use for m = 2^31 - 1.
    const TEXTBOOK: u64 = 100_000;
    const MOST_BITS: u64 = 60;
    match period.bits() {
        0..=30 => None,
        31..=33 => Some(TEXTBOOK),
        period_bits => {
            let bits = (2 * (period_bits - 1) / 3).min(MOST_BITS);
            Some(GOLDEN >> (64 - bits) | 1)
        }
    }
}

/// A long stream has 4,096 substreams of an odd length, and a short one has ten.
fn default_substream_length(stream: u64) -> u64 {
    const LONG_STREAM: u64 = 1 << 24;
    if stream >= LONG_STREAM { (stream / 4096 - 1) | 1 } else { (stream / 10).max(1) }
}
