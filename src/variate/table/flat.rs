//! The most likely pieces of a table, laid out for fast look-up, and the SIMD kernel over them.

use super::place::{HALF_BITS, PIECES_IN_OCTAVE, Place, STEP_BITS, STEPS_IN_PIECE};
use super::polynomial::{Polynomial, TERMS, evaluate};
use crate::cpu::lanes::zip_in_halves;
use fearless_simd::{Level, dispatch, f64x2, f64x4, prelude::*, u64x4};

/// Sixteen octaves leave out one uniform in 65,536.
const PIECES: usize = 16 * PIECES_IN_OCTAVE;
/// A piece's coefficients start at twice its number. This mask keeps such a slot inside a plane,
/// which spares the bounds checks.
const SLOT_MASK: usize = 2 * PIECES - 2;
const LANES: usize = 4;
/// The vectors that the first stage of the kernel takes before the second begins.
const PASS: usize = 32;

/// Coefficients 0 and 1, 2 and 3, or 4 and 5 of every piece.
type Plane = [f64; 2 * PIECES];

/// The polynomials of the first [`PIECES`] pieces. A piece that needs more than one polynomial, or a
/// clamp, has NaN for its coefficients, and its values are left to the reference.
pub(super) struct FlatTable {
    planes: [Plane; TERMS / 2],
}

/// What the first stage finds out about a vector of uniforms.
#[derive(Clone, Copy, Default)]
struct Located {
    /// Twice the number of each uniform's piece.
    slots: [u64; LANES],
    positions: [f64; LANES],
}

impl Located {
    fn uniform(&self, lane: usize) -> f64 {
        let steps = (1.0 + self.positions[lane]).to_bits() % STEPS_IN_PIECE;
        Place { piece: self.slots[lane] as usize / 2, steps }.uniform()
    }
}

impl FlatTable {
    pub fn new(polynomial_of: impl Fn(usize) -> Option<Polynomial>) -> Self {
        let mut planes = [[f64::NAN; 2 * PIECES]; TERMS / 2];
        for piece in 0..PIECES {
            let Some(Polynomial(terms)) = polynomial_of(piece) else { continue };
            for (plane, pair) in planes.iter_mut().zip(terms.chunks(2)) {
                plane[2 * piece..][..2].copy_from_slice(pair);
            }
        }
        Self { planes }
    }

    /// The variate of a uniform, if its piece is here.
    #[inline(always)]
    pub fn value(&self, u: f64) -> Option<f64> {
        let Place { piece, steps } = Place::of(u);
        if piece >= PIECES {
            return None;
        }
        let terms = std::array::from_fn(|term| self.planes[term / 2][2 * piece + term % 2]);
        Some(Polynomial(terms).at(steps)).filter(|value| !value.is_nan())
    }

    /// Replaces uniforms by their variates. `reference` gives those whose piece is not here.
    pub fn values(&self, level: Level, values: &mut [f64], reference: &dyn Fn(f64) -> f64) {
        let (vectors, rest) = values.as_chunks_mut();
        dispatch!(level, simd => self.vectors(simd, vectors, reference));
        for value in rest {
            *value = self.value(*value).unwrap_or_else(|| reference(*value));
        }
    }

    /// The two stages keep chains of dependent instructions short, so that the processor overlaps
    /// many vectors. Neither has a branch: a piece that is not here shows at the end of the pass.
    #[inline(always)]
    fn vectors<S: Simd>(
        &self,
        simd: S,
        vectors: &mut [[f64; LANES]],
        reference: &dyn Fn(f64) -> f64,
    ) {
        let mut located = [Located::default(); PASS];
        for vectors in vectors.chunks_mut(PASS) {
            let mut slot_bits = u64x4::splat(simd, 0);
            for (uniforms, located) in vectors.iter().zip(&mut located) {
                let (slots, positions) = locate(simd, f64x4::load_array(simd, *uniforms));
                slot_bits |= slots;
                *located = Located { slots: slots.to_array(), positions: positions.to_array() };
            }
            let mut sum = f64x4::splat(simd, 0.0);
            for (out, located) in vectors.iter_mut().zip(&located) {
                let positions = f64x4::load_array(simd, located.positions);
                let values = evaluate(self.coefficients(simd, &located.slots), positions);
                sum += values;
                *out = values.to_array();
            }
            let all_slots_fit = (slot_bits & !(SLOT_MASK as u64)).simd_eq(0).all_true();
            if !all_slots_fit || sum.is_nan().any_true() {
                mend(vectors, &located, reference);
            }
        }
    }

    /// The coefficients of four pieces, term by term. Loading pairs and unzipping them is faster
    /// than gathering.
    #[inline(always)]
    fn coefficients<S: Simd>(&self, simd: S, slots: &[u64; LANES]) -> [f64x4<S>; TERMS] {
        let mut terms = [f64x4::splat(simd, 0.0); TERMS];
        for (plane, terms) in self.planes.iter().zip(terms.as_chunks_mut().0) {
            let even_lanes = pair(simd, plane, slots[0]).combine(pair(simd, plane, slots[2]));
            let odd_lanes = pair(simd, plane, slots[1]).combine(pair(simd, plane, slots[3]));
            let [first, second] = zip_in_halves(simd, even_lanes.to_bits(), odd_lanes.to_bits());
            *terms = [f64x4::from_bits(first), f64x4::from_bits(second)];
        }
        terms
    }
}

#[inline(always)]
fn pair<S: Simd>(simd: S, plane: &Plane, slot: u64) -> f64x2<S> {
    f64x2::from_slice(simd, &plane[slot as usize & SLOT_MASK..][..2])
}

/// The SIMD twin of [`Place::of`]. Returns the slots and the positions.
#[inline(always)]
fn locate<S: Simd>(simd: S, u: f64x4<S>) -> (u64x4<S>, f64x4<S>) {
    let complement = f64x4::splat(simd, 1.0) - u;
    let is_upper: u64x4<S> = complement.simd_lt(u).to_vector().bitcast();
    let steps = u64x4::splat(simd, HALF_BITS) - u.min(complement).to_bits();
    let slots = (steps >> STEP_BITS << 2) | (is_upper & 2);
    let positions = f64x4::from_bits(steps & (STEPS_IN_PIECE - 1) | 1f64.to_bits()) - 1.0;
    (slots, positions)
}

/// Replaces the values whose piece is not in the flat table.
#[cold]
#[inline(never)]
fn mend(vectors: &mut [[f64; LANES]], located: &[Located], reference: &dyn Fn(f64) -> f64) {
    for (values, located) in vectors.iter_mut().zip(located) {
        for (lane, value) in values.iter_mut().enumerate() {
            if value.is_nan() || located.slots[lane] > SLOT_MASK as u64 {
                *value = reference(located.uniform(lane));
            }
        }
    }
}
