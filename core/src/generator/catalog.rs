//! Every generator by name. A new family is registered here.

use super::family::Family;
use super::xoshiro_lanes::{LANES, XoshiroLanes};
use super::{combined::Combined, lcg::Lcg, midsquare::Midsquare, mrg::Mrg, mrg32k3a::Mrg32k3a};
use super::{mt19937::Mt19937, pcg64::Pcg64};
use super::{pcg::Pcg, philox::Philox, quadratic::Quadratic, shuffle::Shuffle, xoshiro::Xoshiro};
use crate::error::{Result, invalid};
use crate::math::modular::{Affine, Modulus};
use crate::text::{Spec, excerpt, join, parse_integer};

/// A family with its parameters. The back ends match on this to find their twin.
pub enum Kind {
    Philox,
    Mrg32k3a(Mrg32k3a),
    Xoshiro,
    XoshiroLanes,
    Pcg,
    Pcg64,
    Mt19937(Mt19937),
    Lcg(Lcg),
    Combined(Combined),
    Mrg(Mrg),
    /// A family that cannot jump, and so has no twin.
    Stepped(Box<dyn Family>),
}

impl Kind {
    #[inline]
    pub fn family(&self) -> &dyn Family {
        match self {
            Self::Philox => &Philox,
            Self::Mrg32k3a(family) => family,
            Self::Xoshiro => &Xoshiro,
            Self::XoshiroLanes => &XoshiroLanes,
            Self::Pcg => &Pcg,
            Self::Pcg64 => &Pcg64,
            Self::Mt19937(family) => family,
            Self::Lcg(family) => family,
            Self::Combined(family) => family,
            Self::Mrg(family) => family,
            Self::Stepped(family) => family.as_ref(),
        }
    }
}

/// One line of [`Generator::catalog`](super::Generator::catalog).
///
/// ```
/// for entry in leapstream_core::Generator::catalog().iter().filter(|entry| entry.recommended) {
///     println!("{} has the period {}", entry.name, entry.period);
/// }
/// ```
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct CatalogEntry {
    /// The first word of the spec.
    pub name: &'static str,
    /// A complete spec.
    pub example: &'static str,
    /// The period, in words.
    pub period: &'static str,
    /// Whether it jumps ahead, and so has streams and runs in SIMD lanes.
    pub jumps: bool,
    /// Whether it is for real work, rather than for study.
    pub recommended: bool,
    #[cfg_attr(feature = "serde", serde(skip))]
    build: Build,
}

/// How an entry makes its generator.
#[derive(Clone, Copy, Debug)]
enum Build {
    /// It has no parameters.
    Named(fn() -> Kind),
    /// It reads its parameters from the spec.
    Parsed(fn(&Spec) -> Result<Kind>),
}

const fn named(name: &'static str, period: &'static str, build: fn() -> Kind) -> CatalogEntry {
    let build = Build::Named(build);
    CatalogEntry { name, example: name, period, jumps: true, recommended: false, build }
}

const fn modern(name: &'static str, period: &'static str, build: fn() -> Kind) -> CatalogEntry {
    CatalogEntry { recommended: true, ..named(name, period, build) }
}

const fn parsed(
    [name, example, period]: [&'static str; 3],
    jumps: bool,
    build: fn(&Spec) -> Result<Kind>,
) -> CatalogEntry {
    CatalogEntry { name, example, period, jumps, recommended: false, build: Build::Parsed(build) }
}

/// A multiplicative congruential generator.
fn lehmer(a: u64, m: Modulus) -> Kind {
    Kind::Lcg(Lcg(Affine::multiply(a, m)))
}

fn xoshiro(spec: &Spec) -> Result<Kind> {
    spec.allow(&["lanes"])?;
    match spec.optional("lanes", parse_integer)? {
        None => Ok(Kind::Xoshiro),
        Some(lanes) if lanes == LANES as u128 => Ok(Kind::XoshiroLanes),
        Some(lanes) => {
            Err(invalid!("xoshiro256pp has lanes={lanes}, but lanes can only be {LANES}"))
        }
    }
}

pub(super) const CATALOG: [CatalogEntry; 18] = [
    modern("philox4x32", "2^130", || Kind::Philox),
    CatalogEntry {
        recommended: true,
        ..parsed(["mrg32k3a", "mrg32k3a", "about 2^191"], true, |spec| {
            Mrg32k3a::parse(spec).map(Kind::Mrg32k3a)
        })
    },
    CatalogEntry {
        recommended: true,
        ..parsed(["xoshiro256pp", "xoshiro256pp", "2^256-1"], true, xoshiro)
    },
    modern("pcg32", "2^64", || Kind::Pcg),
    modern("pcg64", "2^128", || Kind::Pcg64),
    parsed(["mt19937", "mt19937", "2^19937-1"], true, |spec| {
        Mt19937::parse(spec).map(Kind::Mt19937)
    }),
    named("minstd_rand0", "2^31-2", || lehmer(16807, Modulus::MERSENNE_31)),
    named("minstd_rand", "2^31-2", || lehmer(48271, Modulus::MERSENNE_31)),
    named("payne", "2^31-2", || lehmer(630_360_016, Modulus::MERSENNE_31)),
    named("randu", "2^29", || lehmer(65539, const { Modulus::new(1 << 31).unwrap() })),
    named("lecuyer88", "about 2^61", || Kind::Combined(Combined::lecuyer88())),
    parsed(["lcg", "lcg:a=25214903917,c=11,m=2^48", "at most m"], true, |spec| {
        Lcg::parse(spec).map(Kind::Lcg)
    }),
    parsed(
        ["combined", "combined:a=40014/40692,m=2147483563/2147483399", "lcm of its parts"],
        true,
        |spec| Combined::parse(spec).map(Kind::Combined),
    ),
    parsed(["mrg", "mrg:a=107374182/0/0/0/104480,m=2^31-1", "at most m^k-1"], true, |spec| {
        Mrg::parse(spec).map(Kind::Mrg)
    }),
    parsed(["lagfib", "lagfib:j=24,k=55,m=2^32", "at most m^k-1"], true, |spec| {
        Mrg::parse_lagged_fibonacci(spec).map(Kind::Mrg)
    }),
    parsed(["midsquare", "midsquare:digits=4", "short"], false, |spec| {
        Ok(Kind::Stepped(Box::new(Midsquare::parse(spec)?)))
    }),
    parsed(["quadratic", "quadratic:a=2,b=3,c=1,m=2^32", "at most m"], false, |spec| {
        Ok(Kind::Stepped(Box::new(Quadratic::parse(spec)?)))
    }),
    parsed(
        ["shuffle", "shuffle:a=16807/40692,m=2^31-1/2147483399", "at most m1 m2"],
        false,
        |spec| Ok(Kind::Stepped(Box::new(Shuffle::parse(spec)?))),
    ),
];

/// The entry with this name, or else the only one whose name starts so.
fn find(name: &str) -> Result<CatalogEntry> {
    let name = name.replace("++", "pp");
    if let Some(entry) = CATALOG.into_iter().find(|entry| entry.name == name) {
        return Ok(entry);
    }
    let starts_so = |entry: &CatalogEntry| !name.is_empty() && entry.name.starts_with(&name);
    let candidates: Vec<CatalogEntry> = CATALOG.into_iter().filter(starts_so).collect();
    let names = |entries: &[CatalogEntry], separator| {
        join(entries.iter().map(|entry| entry.name), separator)
    };
    match candidates[..] {
        [only] => Ok(only),
        [] => Err(invalid!(
            "unknown generator '{}'; the generators are {}",
            excerpt(&name),
            names(&CATALOG, ", ")
        )),
        _ => Err(invalid!("the generator '{name}' could be {}", names(&candidates, " or "))),
    }
}

/// The generator that a spec names, and its canonical spec.
pub(super) fn build(text: &str) -> Result<(Kind, String)> {
    let spec = Spec::parse(text)?;
    let entry = find(&spec.name)?;
    match entry.build {
        Build::Named(build) => spec.allow(&[]).map(|()| (build(), entry.name.to_owned())),
        Build::Parsed(build) => {
            let kind = build(&spec)?;
            let canonical = kind.family().spec();
            Ok((kind, canonical))
        }
    }
}
