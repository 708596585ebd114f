//! The most likely pieces of a table, laid out for fast look-up, and the SIMD kernels over them.

use super::place::{HALF_BITS, PIECES_IN_OCTAVE, Place, STEP_BITS, STEPS_IN_PIECE};
use super::polynomial::{Polynomial, TERMS, evaluate};
use crate::cpu::lanes::zip_in_halves;
use fearless_simd::{Level, dispatch, f64x2, f64x4, f64x8, prelude::*, u64x8};

/// Sixteen octaves leave out one uniform in 65,536.
const PIECES: usize = 16 * PIECES_IN_OCTAVE;
/// The numbers of a cache line, which holds the coefficients of one piece.
const LINE: usize = 8;
/// A piece's coefficients start at its slot. This mask keeps a slot inside the table, which spares the bounds checks.
const SLOT_MASK: usize = (PIECES - 1) * LINE;
const LANES: usize = 8;
/// The vectors that the first stage of the kernel takes before the second begins.
const PASS: usize = 16;

/// The polynomials of the first [`PIECES`] pieces. A piece that needs more than one polynomial, or a
/// clamp, has NaN for its coefficients, and its values are left to the reference.
#[repr(align(64))]
pub(super) struct FlatTable {
    lines: [f64; PIECES * LINE],
}

/// What the first stage finds out about a vector of uniforms.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Located {
    slots: [u64; LANES],
    positions: [f64; LANES],
}

impl Located {
    fn uniform(&self, lane: usize) -> f64 {
        let steps = (1.0 + self.positions[lane]).to_bits() % STEPS_IN_PIECE;
        Place { piece: self.slots[lane] as usize / LINE, steps }.uniform()
    }
}

impl FlatTable {
    pub fn new(polynomial_of: impl Fn(usize) -> Option<Polynomial>) -> Self {
        let mut lines = [f64::NAN; PIECES * LINE];
        for (piece, line) in lines.chunks_mut(LINE).enumerate() {
            if let Some(Polynomial(terms)) = polynomial_of(piece) {
                line[..TERMS].copy_from_slice(&terms);
            }
        }
        Self { lines }
    }

    /// The variate of a uniform, if its piece is here.
    #[inline(always)]
    pub fn value(&self, u: f64) -> Option<f64> {
        let Place { piece, steps } = Place::of(u);
        let terms = self.lines.as_chunks::<LINE>().0.get(piece)?.first_chunk()?;
        Some(Polynomial(*terms).at(steps)).filter(|value| !value.is_nan())
    }

    /// Replaces uniforms by their variates. `reference` gives those whose piece is not here.
    pub fn values(&self, level: Level, values: &mut [f64], reference: &dyn Fn(f64) -> f64) {
        let (vectors, rest) = values.as_chunks_mut();
        if !vectors.is_empty() {
            dispatch!(level, simd => self.vectors(simd, vectors, reference));
        }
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
            let mut slot_bits = u64x8::splat(simd, 0);
            for (uniforms, located) in vectors.iter().zip(&mut located) {
                let (slots, positions) = locate(simd, f64x8::load_array(simd, *uniforms));
                slot_bits |= slots;
                *located = Located { slots: slots.to_array(), positions: positions.to_array() };
            }
            let any_is_nan = if S::f64s::LEN == LANES {
                self.evaluate_eights(simd, &located, vectors)
            } else {
                self.evaluate_fours(simd, &located, vectors)
            };
            let all_slots_fit = (slot_bits & !(SLOT_MASK as u64)).simd_eq(0).all_true();
            if !all_slots_fit || any_is_nan {
                mend(vectors, &located, reference);
            }
        }
    }

    /// The second stage on 512-bit vectors. It loads the first four coefficients of two pieces, or the last two of
    /// four, into each vector, and unzips those. That is faster than gathering. Returns whether a value is NaN.
    #[inline(always)]
    fn evaluate_eights<S: Simd>(
        &self,
        simd: S,
        located: &[Located],
        vectors: &mut [[f64; LANES]],
    ) -> bool {
        let mut sum = f64x8::splat(simd, 0.0);
        for (out, Located { slots, positions }) in vectors.iter_mut().zip(located) {
            let (near_evens, near_odds) = self
                .heads(simd, slots[0], slots[1])
                .deinterleave(self.heads(simd, slots[2], slots[3]));
            let (far_evens, far_odds) = self
                .heads(simd, slots[4], slots[5])
                .deinterleave(self.heads(simd, slots[6], slots[7]));
            let (c0, c2) = near_evens.deinterleave(far_evens);
            let (c1, c3) = near_odds.deinterleave(far_odds);
            let near = self
                .pairs(simd, slots[0], slots[1], 4)
                .combine(self.pairs(simd, slots[2], slots[3], 4));
            let far = self
                .pairs(simd, slots[4], slots[5], 4)
                .combine(self.pairs(simd, slots[6], slots[7], 4));
            let (c4, c5) = near.deinterleave(far);
            let values = evaluate([c0, c1, c2, c3, c4, c5], f64x8::load_array(simd, *positions));
            sum += values;
            *out = values.to_array();
        }
        sum.is_nan().any_true()
    }

    /// The same on narrower vectors, where unzipping is quick only within 128 bits.
    #[inline(always)]
    fn evaluate_fours<S: Simd>(
        &self,
        simd: S,
        located: &[Located],
        vectors: &mut [[f64; LANES]],
    ) -> bool {
        let mut sum = f64x4::splat(simd, 0.0);
        for (out, located) in vectors.iter_mut().zip(located) {
            for first in [0, 4] {
                let slots = &located.slots[first..][..4];
                let mut terms = [f64x4::splat(simd, 0.0); TERMS];
                for (pair, terms) in terms.as_chunks_mut().0.iter_mut().enumerate() {
                    let even_lanes = self.pairs(simd, slots[0], slots[2], 2 * pair);
                    let odd_lanes = self.pairs(simd, slots[1], slots[3], 2 * pair);
                    let [lower, higher] =
                        zip_in_halves(simd, even_lanes.to_bits(), odd_lanes.to_bits());
                    *terms = [f64x4::from_bits(lower), f64x4::from_bits(higher)];
                }
                let values =
                    evaluate(terms, f64x4::from_slice(simd, &located.positions[first..][..4]));
                sum += values;
                values.store_slice(&mut out[first..][..4]);
            }
        }
        sum.is_nan().any_true()
    }

    /// The first four coefficients of two pieces.
    #[inline(always)]
    fn heads<S: Simd>(&self, simd: S, first: u64, second: u64) -> f64x8<S> {
        f64x4::from_slice(simd, &self.line(first)[..4])
            .combine(f64x4::from_slice(simd, &self.line(second)[..4]))
    }

    /// Two coefficients of two pieces, from number `term` on.
    #[inline(always)]
    fn pairs<S: Simd>(&self, simd: S, first: u64, second: u64, term: usize) -> f64x4<S> {
        let first = f64x2::from_slice(simd, &self.line(first)[term..][..2]);
        first.combine(f64x2::from_slice(simd, &self.line(second)[term..][..2]))
    }

    #[inline(always)]
    fn line(&self, slot: u64) -> &[f64] {
        &self.lines[slot as usize & SLOT_MASK..][..LINE]
    }
}

/// The SIMD twin of [`Place::of`]. Returns the slots and the positions.
#[inline(always)]
fn locate<S: Simd>(simd: S, u: f64x8<S>) -> (u64x8<S>, f64x8<S>) {
    let complement = f64x8::splat(simd, 1.0) - u;
    let is_upper: u64x8<S> = complement.simd_lt(u).to_vector().bitcast();
    let steps = u64x8::splat(simd, HALF_BITS) - u.min(complement).to_bits();
    let slots = (steps >> STEP_BITS << (2 * LINE).ilog2()) | (is_upper & LINE as u64);
    let positions = f64x8::from_bits(steps & (STEPS_IN_PIECE - 1) | 1f64.to_bits()) - 1.0;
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
