//! The spectral test: how far apart the hyperplanes lie that hold all successive tuples of an LCG.

use super::lattice::{Vector, dot, shortest};
use crate::math::modular::Affine;
use crate::math::primes::LONGEST_TAIL;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};
use serde::Serialize;

/// Hermite's constant to the power of the dimension, for 2 to 8 dimensions.
const HERMITE: [f64; 7] = [4.0 / 3.0, 2.0, 4.0, 8.0, 64.0 / 3.0, 64.0, 256.0];

/// The spectral test in one dimension.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Spectrum {
    /// The length of the tuples.
    pub dimension: usize,
    /// The squared length of `normal`, as Knuth tabulates it.
    pub nu_squared: String,
    /// The greatest distance between neighbouring hyperplanes that hold all the tuples.
    pub spacing: f64,
    /// The least spacing that any lattice of this density can have, over `spacing`.
    pub merit: f64,
    /// How many of those hyperplanes cut the unit cube.
    pub planes: u64,
    /// Their normal.
    pub normal: Vec<i64>,
}

/// The test on the cycle that `seed` leads to. Its values differ by multiples of some divisor of m,
/// so the lattice is that of the remaining factor: m/4, for instance, where c = 0 and a = 5 mod 8.
pub(super) fn test(map: Affine, seed: u64) -> Vec<Spectrum> {
    let values: Vector =
        (0..8).map(|step| map.repeated(LONGEST_TAIL + step).apply(seed).into()).collect();
    let full = BigInt::from(map.m.get());
    let modulus = &full / full.gcd(&(&values[1] - &values[0]));
    let mut basis: Vec<Vector> = vec![vec![modulus.clone()]];
    let spectrum = |(dimension, hermite): (usize, f64)| {
        basis.iter_mut().for_each(|vector| vector.push(BigInt::ZERO));
        let mut newest = vec![BigInt::ZERO; dimension];
        (newest[0], newest[dimension - 1]) =
            (-BigInt::from(map.m.pow(map.a, dimension as u128 - 1)), 1.into());
        basis.push(newest);
        let mut normal = shortest(&mut basis);
        if normal.iter().find(|entry| !entry.is_zero()).is_some_and(Signed::is_negative) {
            normal.iter_mut().for_each(|entry| *entry = -&*entry);
        }
        let (squared, through_corners) =
            (dot(&normal, &normal), dot(&normal, &values).is_multiple_of(&full));
        let normal: Vec<i64> = normal.iter().filter_map(ToPrimitive::to_i64).collect();
        let (length, density) =
            (squared.to_f64().unwrap_or_default().sqrt(), modulus.to_f64().unwrap_or_default());
        Spectrum {
            dimension,
            nu_squared: squared.to_string(),
            spacing: 1.0 / length,
            merit: length / libm::pow(hermite.sqrt() * density, 1.0 / dimension as f64),
            planes: (normal.iter().map(|entry| entry.unsigned_abs()).sum::<u64>()
                - u64::from(through_corners))
            .max(1),
            normal,
        }
    };
    (2..).zip(HERMITE).map(spectrum).collect()
}
