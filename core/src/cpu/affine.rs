//! a z + c modulo m over slices, with no division. Every congruential twin is built on this.

use super::lanes::{high_halves, low_halves, mul_even_odd};
use super::raw::Width;
use crate::math::modular::{Affine, Modulus};
use fearless_simd::{Level, dispatch, prelude::*};

/// An affine map with the quotients that stand in for division: (z a' + c') / 2^bits falls short
/// of (a z + c) / m by less than 1, so one conditional subtraction finishes the remainder.
#[derive(Clone, Copy)]
pub(super) struct Prepared {
    map: Affine,
    a_quotient: u64,
    c_quotient: u64,
}

impl Prepared {
    pub fn new(map: Affine) -> Self {
        Self { map, a_quotient: map.m.quotient(map.a), c_quotient: map.m.quotient(map.c) }
    }

    #[inline(always)]
    fn narrow(&self, z: u32) -> u32 {
        let z = u64::from(z);
        let m = self.map.m.get() as u64;
        let quotient = (z * self.a_quotient + self.c_quotient) >> 32;
        let rest = z * self.map.a + self.map.c - quotient * m;
        rest.min(rest.wrapping_sub(m)) as u32
    }

    /// For a modulus below 2^64.
    #[inline(always)]
    fn wide(&self, z: u64) -> u64 {
        let z = u128::from(z);
        let m = u128::from(self.map.m.get() as u64);
        let quotient = (z * u128::from(self.a_quotient) + u128::from(self.c_quotient)) >> 64;
        let rest = z * u128::from(self.map.a) + u128::from(self.map.c) - quotient * m;
        std::hint::select_unpredictable(rest < m, rest as u64, rest.wrapping_sub(m) as u64)
    }
}

/// Residues of one width.
pub(super) trait Residue: Width {
    /// Writes the image of each of `from` to `to`, which is no longer.
    fn map(level: Level, map: &Prepared, from: &[Self], to: &mut [Self]);

    /// Adds `terms` to `sums` modulo m.
    fn add(level: Level, m: Modulus, terms: &[Self], sums: &mut [Self]);
}

macro_rules! modular_add {
    () => {
        fn add(level: Level, m: Modulus, terms: &[Self], sums: &mut [Self]) {
            let greatest = Self::from_low_bits(m.max());
            dispatch!(level, _ => for (sum, &term) in sums.iter_mut().zip(terms) {
                let excess = if *sum > greatest - term { greatest.wrapping_add(1) } else { 0 };
                *sum = sum.wrapping_add(term).wrapping_sub(excess);
            });
        }
    };
}

impl Residue for u32 {
    fn map(level: Level, map: &Prepared, from: &[u32], to: &mut [u32]) {
        dispatch!(level, simd => map_narrow(simd, *map, &from[..to.len()], to));
    }

    modular_add!();
}

impl Residue for u64 {
    fn map(level: Level, map: &Prepared, from: &[u64], to: &mut [u64]) {
        let Affine { a, c, m } = map.map;
        if m.power_of_two().is_some() {
            dispatch!(level, _ => for (to, z) in to.iter_mut().zip(from) {
                *to = z.wrapping_mul(a).wrapping_add(c) & m.max();
            });
        } else {
            // No vector unit multiplies to 128 bits; independent values fill the scalar one.
            let map = *map;
            to.iter_mut().zip(from).for_each(|(to, &z)| *to = map.wide(z));
        }
    }

    modular_add!();
}

/// Powers of two need only a mask, and 2^31-1 only shifts and adds. Other moduli use the quotients.
#[inline(always)]
fn map_narrow<S: Simd>(simd: S, map: Prepared, from: &[u32], to: &mut [u32]) {
    let splat = |value: u64| S::u32s::splat(simd, value as u32);
    let Affine { a, c, m } = map.map;
    // Doubling a splits the product at bit 31, and 2^31 is 1 modulo 2^31-1.
    macro_rules! mersenne_product {
        ($z:expr) => {{
            let product = mul_even_odd::<S>($z, splat(2 * a));
            below_mersenne::<S>(high_halves(simd, product) + (low_halves(simd, product) >> 1))
        }};
    }
    macro_rules! each_vector {
        ($z:ident => $image:expr) => {
            for (from, to) in from.chunks_exact(S::u32s::LEN).zip(to.chunks_exact_mut(S::u32s::LEN))
            {
                let $z = S::u32s::from_slice(simd, from);
                $image.store_slice(to);
            }
        };
    }
    if m.power_of_two().is_some() {
        each_vector!(z => (z * splat(a) + splat(c)) & splat(m.max()));
    } else if m == Modulus::MERSENNE_31 && c == 0 {
        each_vector!(z => mersenne_product!(z));
    } else if m == Modulus::MERSENNE_31 {
        each_vector!(z => below_mersenne::<S>(mersenne_product!(z) + splat(c)));
    } else {
        let m = splat(m.max() + 1);
        each_vector!(z => {
            let (even, odd) = mul_even_odd::<S>(z, splat(map.a_quotient));
            let quotient = high_halves(simd, (even + map.c_quotient, odd + map.c_quotient));
            let (even_product, odd_product) = mul_even_odd::<S>(z, splat(a));
            let (even_multiple, odd_multiple) = mul_even_odd::<S>(quotient, m);
            let rest = (even_product + c - even_multiple, odd_product + c - odd_multiple);
            let low = low_halves(simd, rest);
            (low.simd_lt(m) & high_halves(simd, rest).simd_eq(0)).select(low, low - m)
        });
    }
    let done = to.len() - to.len() % S::u32s::LEN;
    for (to, &z) in to[done..].iter_mut().zip(&from[done..]) {
        *to = map.narrow(z);
    }
}

/// Reduces a sum of two residues. A subtraction that should not be made wraps, and loses the minimum.
#[inline(always)]
fn below_mersenne<S: Simd>(sum: S::u32s) -> S::u32s {
    sum.min(sum - Modulus::MERSENNE_31.get() as u32)
}
