//! The SIMD twins of the generators and of the conversions.
//!
//! A twin is fast code that gives the very bits of the scalar reference. Each is compiled for every
//! SIMD level, and [`Cpu`] picks one at run time.

mod affine;
mod combined;
pub(crate) mod convert;
pub(crate) mod lanes;
mod lcg;
mod mrg;
mod mrg32k3a;
mod mt19937;
mod pcg;
mod pcg64;
pub(crate) mod philox;
pub(crate) mod raw;
pub(crate) mod scaler;
pub(crate) mod slices;
mod xoshiro;
mod xoshiro_lanes;

use crate::error::{Error, Result, invalid};
use crate::generator::{Generator, Kind};
use crate::text::{excerpt, join};
use fearless_simd::Level;
use raw::RawMut;
use std::{fmt, str::FromStr};

/// The code that runs on the processor: the scalar reference, or one SIMD level.
///
/// The choice changes speed alone. The default is the best level of this machine.
///
/// ```
/// use leapstream_core::{Cpu, Stream};
///
/// let mut reference = Stream::new("pcg32", 1)?.on(Cpu::REFERENCE);
/// assert_eq!(reference.next_raw(), Stream::new("pcg32", 1)?.next_raw());
/// # Ok::<(), leapstream_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Cpu(Option<Level>);

impl Cpu {
    /// The plain scalar code that defines every result.
    pub const REFERENCE: Self = Self(None);

    /// Every SIMD level that this machine can run, best first.
    pub fn simd_levels() -> Vec<Self> {
        let best = Level::new();
        let mut levels = vec![Self(Some(best))];
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        {
            levels.extend(best.as_avx2().map(|simd| Self(Some(Level::Avx2(simd)))));
            levels.extend(best.as_sse4_2().map(|simd| Self(Some(Level::Sse4_2(simd)))));
            levels.extend(best.as_sse2().map(|simd| Self(Some(Level::Sse2(simd)))));
        }
        levels.dedup();
        levels
    }

    /// Runs a loop of yours compiled for this level, so that the compiler can vectorise it. Mark the
    /// closure, and what it calls, `#[inline(always)]`.
    #[inline(always)]
    pub fn vectorize<R>(self, work: impl FnOnce() -> R) -> R {
        // SSE4.2 adds little to a plain loop, so it shares the baseline's copy.
        match self.0 {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Some(Level::Avx512(simd)) => fearless_simd::Simd::vectorize(simd, work),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Some(Level::Avx2(simd)) => fearless_simd::Simd::vectorize(simd, work),
            _ => work(),
        }
    }

    /// `None` for the reference.
    #[inline]
    pub(crate) fn level(self) -> Option<Level> {
        self.0
    }

    /// The level that a plain loop is compiled for. The reference uses the one that every processor has.
    #[inline]
    pub(crate) fn level_or_baseline(self) -> Level {
        self.0.unwrap_or(Level::baseline())
    }

    fn name(self) -> &'static str {
        match self.0 {
            None => "scalar",
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Some(Level::Avx512(_)) => "avx512",
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Some(Level::Avx2(_)) => "avx2",
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Some(Level::Sse4_2(_)) => "sse4.2",
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Some(Level::Sse2(_)) => "sse2",
            #[cfg(target_arch = "aarch64")]
            Some(Level::Neon(_)) => "neon",
            Some(_) => "portable",
        }
    }
}

impl Default for Cpu {
    fn default() -> Self {
        Self(Some(Level::new()))
    }
}

impl PartialEq for Cpu {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl fmt::Display for Cpu {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for Cpu {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let all = [Self::simd_levels(), vec![Self::REFERENCE]].concat();
        all.iter().copied().find(|cpu| cpu.name() == name).ok_or_else(|| {
            invalid!(
                "'{}' is not a level of this machine; it has {}",
                excerpt(name),
                join(&all, ", ")
            )
        })
    }
}

/// Compiles a plain loop once for each width of vector, for the compiler to vectorise, and runs the copy
/// that `cpu` names. What the loop calls must be `#[inline(always)]`.
#[doc(hidden)]
#[macro_export]
macro_rules! __vectorized {
    ($cpu:expr, $body:expr) => {
        $crate::Cpu::vectorize(
            $cpu,
            #[inline(always)]
            || $body,
        )
    };
}

pub use __vectorized as vectorized;

/// A bank's twin takes a multiple of this many columns: whole vectors at every level.
pub(crate) const COLUMN_GROUP: usize = 16;

/// The SIMD twin of a generator. It holds the states of one column, or of a multiple of
/// [`COLUMN_GROUP`], and writes their draws row by row.
pub(crate) trait Twin: Send + Sync {
    /// `out` holds whole rows, and a multiple of [`Self::granule`] values.
    fn fill(&mut self, level: Level, out: RawMut);

    /// [`Self::fill`] with the upper halves of 64-bit values, if the twin makes those faster alone.
    /// Returns whether it did.
    fn fill_upper_halves(&mut self, _level: Level, _out: &mut [u32]) -> bool {
        false
    }

    /// [`Self::fill`] with the f64 uniforms of 64-bit values, if the twin makes those faster at once.
    /// Returns whether it did.
    fn fill_uniforms(&mut self, _level: Level, _out: &mut [f64]) -> bool {
        false
    }

    /// A divisor of [`raw::block_len`].
    fn granule(&self) -> usize {
        1
    }
}

/// For a generator whose single sequence runs in SIMD lanes with no twin to set up: the values that
/// [`fill_twinless`] makes at a time.
#[inline]
pub(crate) fn twinless_granule(generator: &Generator) -> Option<usize> {
    matches!(generator.kind(), Kind::Philox).then_some(philox::GRANULE)
}

/// Carries a sequence on from its reference state: in SIMD lanes if it has a [`twinless_granule`],
/// and else on scalar code.
pub(crate) fn fill_twinless(generator: &Generator, level: Level, state: &mut [u64], out: RawMut) {
    match generator.kind() {
        Kind::Philox => philox::fill_sequence(level, state, out.cast()),
        _ => out.fill_by_reference(generator.family(), state),
    }
}

/// The twin that carries on from `states`, which are evenly spaced. `None` if there is no twin.
pub(crate) fn twin(generator: &Generator, states: &[&[u64]]) -> Option<Box<dyn Twin>> {
    Some(match generator.kind() {
        Kind::Philox => philox::twin(states),
        Kind::Mrg32k3a(family) => mrg32k3a::twin(family, states),
        Kind::Xoshiro => xoshiro::twin(generator, states),
        Kind::XoshiroLanes => xoshiro_lanes::twin(states),
        Kind::Pcg => pcg::twin(states),
        Kind::Pcg64 => pcg64::twin(states),
        Kind::Mt19937(_) => mt19937::twin(states)?,
        Kind::Lcg(family) => lcg::twin(family.0, states),
        Kind::Combined(family) => combined::twin(family, states),
        Kind::Mrg(family) => mrg::twin(&family.0, states),
        Kind::Stepped(_) => return None,
    })
}
