//! All that the `leapstream` crate takes from this one beyond the public API. Nothing else should use it.
//!
//! Any of it may change in any release, which is why `leapstream` pins this crate's exact version. The GPU needs the
//! tables and the states behind the public types, and jobs share our vector loops, special functions and messages.

// Messages.
pub use crate::error::{ensure, invalid};
pub use crate::generator::layout::rename_stream_length;
pub use crate::text::decimal::{Text, serde_as_text};
pub use crate::text::{excerpt, join, short_float};

// Mathematics.
pub use crate::math::beta::Beta;
pub use crate::math::elementary::{NEAR_ANGLE, ROUNDER, select, sin_cos, sin_cos_near};
pub use crate::math::gamma::{Gamma, wilson_hilferty};
pub use crate::math::modular::{Affine, Modulus};
pub use crate::math::normal::{quantile as normal_quantile, two_sided as normal_two_sided};
pub use crate::math::polynomial;
pub use crate::math::primes::{LONGEST_TAIL, Orbit, is_prime, orbit, prime_factors};
pub use crate::math::solve::{Tails, invert};

// Vector loops, threads and working memory.
pub use crate::cpu::convert::Converter;
pub use crate::cpu::raw::{Raw, RawMut, Scratch, either_width};
pub use crate::cpu::scaler::Scaler;
pub use crate::cpu::slices::{map, map_in_place};
pub use crate::cpu::vectorized;
pub use crate::memo::Lazy;
pub use crate::memory::reserve;
pub mod parallel {
    pub use crate::parallel::{map, try_for_each};
}

// The insides of generators and streams.
pub use crate::generator::catalog::Kind;
pub use crate::generator::family::{Family, Leap};
pub use crate::generator::layout::{Distance, Layout};
pub use crate::generator::lcg::Lcg;
pub use crate::generator::mapping::{
    BELOW_ONE, F64Rule, LEAST_UNIFORM, Mapping, Style, bits_to_f64,
};
pub use crate::generator::philox::{encrypt, words_of};
pub use crate::generator::split_mix::split_mix_word;
pub use crate::stream::cursor::Cursor;
pub use crate::stream::key::{STEP_BITS, check_within_step};
pub use crate::stream::parallel::fill_raw_bytes;
pub use crate::stream::watch::{Watcher, Watching};

// The insides of distributions and samplers.
pub use crate::variate::box_muller::standard_pair as box_muller_pair;
pub use crate::variate::discrete_table::{ClassRule, DiscreteTable};
pub use crate::variate::distribution::Law;
pub use crate::variate::exact_steps::ExactSteps;
pub use crate::variate::method::{Method, Precision};
pub use crate::variate::table::PlacedTable;

use crate::{Columns, Cpu, Distribution, Generator, Result, Sampler, Source};
use std::sync::Arc;

/// Offers some private methods of a public type as a trait, so that they stay out of its own API.
macro_rules! private_methods {
    ($(
        $trait:ident for $type:ty {
            $(fn $name:ident($this:ident: $receiver:ty $(, $key:ident: $kind:ty)*) -> $value:ty;)+
        }
    )+) => {$(
        pub trait $trait: Sized {
            $(fn $name($this: $receiver $(, $key: $kind)*) -> $value;)+
        }

        impl $trait for $type {
            $(#[inline(always)]
            fn $name($this: $receiver $(, $key: $kind)*) -> $value {
                Self::$name($this $(, $key)*)
            })+
        }
    )+};
}

private_methods! {
    CpuInternals for Cpu {
        fn level_or_baseline(self: Self) -> fearless_simd::Level;
    }

    GeneratorInternals for Generator {
        fn kind(self: &Self) -> &Kind;
        fn family(self: &Self) -> &dyn Family;
        fn leap_for(self: &Self, purpose: &str) -> Result<&dyn Leap>;
        fn advance(self: &Self, state: &mut [u64], distance: Distance) -> ();
        fn jump(self: &Self, leap: &dyn Leap, distance: Distance) -> Vec<u64>;
    }

    SourceInternals for Source {
        fn plain_seed(self: &Self) -> Option<u64>;
        fn given_state(self: &Self) -> impl Iterator<Item = u64>;
        fn is_antithetic(self: &Self) -> bool;
        fn has_sequence_of(self: &Self, other: &Self) -> bool;
        fn first_draw(self: &Self) -> u128;
        fn with_carry(self: &Self, substreams_carry: bool) -> Source;
        fn mapping(self: &Self) -> Mapping;
        fn layout(self: &Self) -> Result<Layout>;
        fn unchecked_seed_state(self: &Self) -> Result<Vec<u64>>;
        fn origin(self: &Self) -> Result<Vec<u64>>;
        fn start(self: &Self) -> Result<Vec<u64>>;
        fn check_seek(self: &Self, from: u128, to: u128) -> Result<()>;
    }

    ColumnsInternals for Columns {
        fn span(self: Self) -> (u64, u64);
        fn spacing(self: Self, source: &Source) -> Result<Option<Distance>>;
        fn check_size(self: Self, source: &Source) -> Result<()>;
    }

    DistributionInternals for Distribution {
        fn law(self: &Self) -> &Law;
        fn inner_quantile(self: &Self, u: f64) -> f64;
        fn support(self: &Self) -> (f64, f64);
        fn can_give(self: &Self, x: f64) -> bool;
    }
}

pub trait SamplerInternals {
    fn method(&self) -> &Arc<Method>;
}

impl<T> SamplerInternals for Sampler<T> {
    #[inline(always)]
    fn method(&self) -> &Arc<Method> {
        &self.method
    }
}
