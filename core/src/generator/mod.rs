//! The generators: parameters, seeding, one step and jump-ahead. This is the scalar reference.
//!
//! Each file defines one [`Family`]. To jump far, the jumps of 1, 2, 4, ... draws are made by
//! composing each with itself, and those for the bits of the distance are applied in turn.

pub(crate) mod catalog;
pub(crate) mod combined;
pub(crate) mod family;
pub(crate) mod layout;
pub(crate) mod lcg;
pub(crate) mod mapping;
mod midsquare;
pub(crate) mod mrg;
pub(crate) mod mrg32k3a;
pub(crate) mod mt19937;
pub(crate) mod pcg;
pub(crate) mod pcg64;
pub(crate) mod philox;
mod printed_state;
mod quadratic;
mod r_seed;
mod seed_sequence;
mod shuffle;
pub(crate) mod split_mix;
pub(crate) mod xoshiro;
pub(crate) mod xoshiro_lanes;

pub use catalog::CatalogEntry;
pub(crate) use catalog::Kind;
pub use mapping::Unit;

use crate::error::{Error, Result, invalid};
use crate::memo::Memo;
use family::{Family, Leap};
use layout::Distance;
use std::sync::Arc;
use std::{fmt, str::FromStr};

/// No distance reaches 2 to this power, which is the period of xoshiro in lanes.
const DISTANCE_BITS: usize = 260;

/// An algorithm with its parameters, read from a spec. The default is `philox4x32`.
///
/// Parsing takes the start of a name too, such as `philox`, if only one generator starts so. It fails
/// on an unknown name and on parameters outside their limits.
///
/// ```
/// use leapstream_core::Generator;
///
/// let textbook: Generator = "lcg:a=5,c=3,m=2^5".parse()?;
/// assert_eq!(textbook.to_string(), "lcg:a=5,c=3,m=32");
/// assert_eq!(textbook.modulus(), 32);
/// # Ok::<(), leapstream_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Generator(Arc<Handle>);

/// Clones count their references here. A thread can have a handle of its own to the shared data.
#[repr(align(128))]
struct Handle(Arc<Shared>);

struct Shared {
    kind: Kind,
    spec: String,
    /// The jumps of 2^i draws, each made when it is first needed.
    doublings: Memo<[Memo<Vec<u64>>; DISTANCE_BITS]>,
}

impl Generator {
    /// Every generator, with what it is good for.
    pub fn catalog() -> &'static [CatalogEntry] {
        &catalog::CATALOG
    }

    /// Every raw value is below this.
    pub fn modulus(&self) -> u128 {
        self.family().range().m.get()
    }

    /// Whether it jumps ahead. Without that it has no streams and runs on the reference alone.
    pub fn jumps(&self) -> bool {
        self.family().leap().is_some()
    }

    /// Whether it jumps cheaply enough for threads to share a fill. A jump of `mt19937` costs as
    /// much as millions of draws.
    pub fn jumps_quickly(&self) -> bool {
        self.jumps() && !matches!(self.kind(), Kind::Mt19937(_))
    }

    /// Whether a GPU can run it. That takes jump-ahead, and a state that is not huge.
    pub fn suits_gpu(&self) -> bool {
        self.jumps() && !matches!(self.kind(), Kind::Mt19937(_))
    }

    fn from_parts(kind: Kind, spec: String) -> Self {
        let shared = Shared { kind, spec, doublings: Memo::new() };
        Self(Arc::new(Handle(Arc::new(shared))))
    }

    /// The same generator, whose clones do not touch the reference count of this one.
    pub(crate) fn unshared(&self) -> Self {
        Self(Arc::new(Handle(self.0.0.clone())))
    }

    #[inline]
    fn shared(&self) -> &Shared {
        let Handle(shared) = &*self.0;
        shared
    }

    #[inline]
    pub(crate) fn kind(&self) -> &Kind {
        &self.shared().kind
    }

    #[inline]
    pub(crate) fn family(&self) -> &dyn Family {
        self.shared().kind.family()
    }

    /// The jump-ahead that `purpose` needs, or the reason why there is none.
    pub(crate) fn leap_for(&self, purpose: &str) -> Result<&dyn Leap> {
        self.family().leap().ok_or_else(|| {
            invalid!(
                "no jump-ahead exists for {self}, and {purpose} cannot work without it; \
                 it runs as one sequence on the scalar back end"
            )
        })
    }

    /// The jump of 2^`exponent` draws.
    fn doubling(&self, leap: &dyn Leap, exponent: u32) -> &[u64] {
        let doublings =
            self.shared().doublings.get_or_init(|| [const { Memo::new() }; DISTANCE_BITS]);
        doublings[exponent as usize].get_or_init(|| match exponent.checked_sub(1) {
            None => leap.one_step(),
            Some(lower) => leap.compose(self.doubling(leap, lower), self.doubling(leap, lower)),
        })
    }

    /// The doublings that add up to a distance.
    fn doublings_in<'a>(
        &'a self,
        leap: &'a dyn Leap,
        distance: Distance,
    ) -> impl Iterator<Item = &'a [u64]> {
        let bits = 0..u128::BITS - distance.count.leading_zeros();
        bits.filter(move |bit| distance.count >> bit & 1 == 1)
            .map(move |bit| self.doubling(leap, distance.shift + bit))
    }

    /// Moves a state ahead, in O(log n) where the generator jumps.
    pub(crate) fn advance(&self, state: &mut [u64], distance: Distance) {
        let family = self.family();
        match family.leap() {
            Some(leap) if leap.advance_at_once(state, distance) => {}
            Some(leap) if leap.applies_slowly() && distance.count > 0 => {
                leap.apply(&self.jump(leap, distance), state)
            }
            Some(leap) => {
                for jump in self.doublings_in(leap, distance) {
                    leap.apply(jump, state);
                }
            }
            None => {
                for _ in 0..distance.count {
                    family.next(state);
                }
            }
        }
    }

    /// One jump over a distance that is not zero.
    pub(crate) fn jump(&self, leap: &dyn Leap, distance: Distance) -> Vec<u64> {
        let mut parts = self.doublings_in(leap, distance);
        let first = parts.next().unwrap_or_default().to_vec();
        parts.fold(first, |sum, part| leap.compose(&sum, part))
    }
}

impl Default for Generator {
    fn default() -> Self {
        Self::from_parts(Kind::Philox, catalog::CATALOG[0].name.to_owned())
    }
}

impl FromStr for Generator {
    type Err = Error;

    fn from_str(spec: &str) -> Result<Self> {
        catalog::build(spec).map(|(kind, spec)| Self::from_parts(kind, spec))
    }
}

impl fmt::Display for Generator {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(&self.shared().spec)
    }
}

impl fmt::Debug for Generator {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl PartialEq for Generator {
    fn eq(&self, other: &Self) -> bool {
        self.shared().spec == other.shared().spec
    }
}

#[cfg(feature = "serde")]
crate::text::decimal::serde_as_text!(Generator);
