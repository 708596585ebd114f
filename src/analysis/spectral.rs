//! The spectral test: how far apart the hyperplanes lie that hold all successive tuples of an LCG.
//!
//! The tuples lie on parallel hyperplanes for every whole vector s with s1 + s2 a + s3 a^2 + ... = 0
//! modulo m, at a distance of 1/|s|. Those vectors form a lattice, and its shortest gives the widest gaps.

use super::lattice::{Vector, dot, shortest};
use crate::internals::{Affine, LONGEST_TAIL};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};
use serde::Serialize;

/// Hermite's constant to the power of the dimension, for 2 to 8 dimensions.
const HERMITE: [f64; 7] = [4.0 / 3.0, 2.0, 4.0, 8.0, 64.0 / 3.0, 64.0, 256.0];

/// The spectral test in one dimension. The [module](super) has an example.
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
    let tuple: Vector =
        (0..8).map(|step| map.repeated(LONGEST_TAIL + step).apply(seed).into()).collect();
    let m = BigInt::from(map.m.get());
    let lattice_modulus = &m / m.gcd(&(&tuple[1] - &tuple[0]));
    let density = lattice_modulus.to_f64().unwrap_or_default();

    // Each dimension starts from the reduced basis of the one before, and adds one vector.
    let mut basis: Vec<Vector> = vec![vec![lattice_modulus]];
    let mut spectra = Vec::new();
    for (dimension, hermite) in (2..).zip(HERMITE) {
        basis.iter_mut().for_each(|vector| vector.push(BigInt::ZERO));
        let mut newest = vec![BigInt::ZERO; dimension];
        newest[0] = -BigInt::from(map.m.pow(map.a, dimension as u128 - 1));
        newest[dimension - 1] = 1.into();
        basis.push(newest);

        let normal = with_positive_lead(shortest(&mut basis));
        let squared = dot(&normal, &normal);
        let length = squared.to_f64().unwrap_or_default().sqrt();
        // Of planes that pass through the corners, one fewer cuts the cube.
        let through_corners = dot(&normal, &tuple).is_multiple_of(&m);
        let normal: Vec<i64> = normal.iter().filter_map(ToPrimitive::to_i64).collect();
        let crossings: u64 = normal.iter().map(|entry| entry.unsigned_abs()).sum();
        spectra.push(Spectrum {
            dimension,
            nu_squared: squared.to_string(),
            spacing: 1.0 / length,
            merit: length / libm::pow(hermite.sqrt() * density, 1.0 / dimension as f64),
            planes: (crossings - u64::from(through_corners)).max(1),
            normal,
        });
    }
    spectra
}

/// The vector or its negative, whichever starts with a positive entry.
fn with_positive_lead(vector: Vector) -> Vector {
    let lead = vector.iter().find(|entry| !entry.is_zero());
    if lead.is_some_and(Signed::is_negative) {
        vector.into_iter().map(|entry| -entry).collect()
    } else {
        vector
    }
}
