//! Where a uniform lies among the pieces of a table.
//!
//! The tail of u is min(u, 1-u), and a step leads from one f64 to the next smaller. Count the steps
//! from 1/2 down to the tail. Every 2^52 of them halve it, which is an octave, and every 2^47 make a
//! piece. Even pieces belong to the lower tail, and odd ones to the upper.

/// A piece has 2 to this power steps.
pub(super) const STEP_BITS: u32 = 47;
pub(super) const STEPS_IN_PIECE: u64 = 1 << STEP_BITS;
/// The pieces of an octave, in both tails together.
pub(super) const PIECES_IN_OCTAVE: usize = 2 << (52 - STEP_BITS);
/// These reach down to the least uniform, 2^-64.
pub(super) const OCTAVES: usize = 64;
pub(super) const HALF_BITS: u64 = 0.5f64.to_bits();

#[derive(Clone, Copy)]
pub(super) struct Place {
    pub piece: usize,
    /// The steps from the inner end of the piece.
    pub steps: u64,
}

impl Place {
    #[inline(always)]
    pub fn of(u: f64) -> Self {
        let complement = 1.0 - u;
        let is_upper = complement < u;
        let tail = if u < complement { u } else { complement };
        let steps = HALF_BITS - tail.to_bits();
        let piece = 2 * (steps >> STEP_BITS) as usize + usize::from(is_upper);
        Self { piece, steps: steps % STEPS_IN_PIECE }
    }

    /// The uniform at this place. The steps must be a multiple of [`steps_between_uniforms`].
    pub fn uniform(self) -> f64 {
        let steps = (self.piece as u64 / 2) * STEPS_IN_PIECE + self.steps;
        let tail = f64::from_bits(HALF_BITS - steps);
        if is_upper(self.piece) { 1.0 - tail } else { tail }
    }
}

fn is_upper(piece: usize) -> bool {
    piece % 2 == 1
}

/// Floats above 1/2 are 2^-53 apart, so in the upper tail only some steps belong to a uniform.
pub(super) fn steps_between_uniforms(piece: usize) -> u64 {
    if is_upper(piece) { 2 << (piece / PIECES_IN_OCTAVE) } else { 1 }
}
