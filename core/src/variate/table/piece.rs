//! Fitting one piece of a table.
//!
//! A polynomial is laid through six exact quantiles, and checked against five more. Where it is not
//! near enough, as at a kink or in a very steep tail, the piece is halved and each half is fitted in
//! the same way.

use super::place::{Place, STEPS_IN_PIECE, steps_between_uniforms};
use super::polynomial::{Polynomial, TERMS, position};
use crate::variate::direct::Direct;

/// Where a polynomial is exact, as shares of its part. These are Chebyshev's extreme points. They
/// include both ends, so neighbouring parts meet.
const NODES: [f64; TERMS] = [0.0, 0.0955, 0.3455, 0.6545, 0.9045, 1.0];
/// Where the error peaks between those nodes.
const CHECKS: [f64; TERMS - 1] = [0.5, 0.04, 0.96, 0.21, 0.79];
/// The fits that one piece may take. Closing in on a jump takes two for each of the 47 halvings,
/// and a very steep piece takes a hundred more.
const MOST_FITS: u32 = 400;

/// How far a polynomial may be off at the points that are checked.
#[derive(Clone, Copy)]
pub(super) struct Tolerance {
    interquartile_range: f64,
    is_positive_law: bool,
}

impl Tolerance {
    /// The promised error, as a share of the greater of |x| and the interquartile range.
    const PROMISED: f64 = 1e-11;
    /// The promised error of a positive distribution, as a share of x.
    const PROMISED_RELATIVE: f64 = 1e-9;
    /// Around a kink, the error between the checks can be a few times that at them.
    const MARGIN: f64 = 0.25;

    pub fn of(direct: &Direct) -> Self {
        Self {
            interquartile_range: direct.value(0.75) - direct.value(0.25),
            is_positive_law: direct.least > 0.0,
        }
    }

    fn allows(self, value: f64, exact: f64) -> bool {
        let mut allowed = Self::PROMISED * exact.abs().max(self.interquartile_range);
        if self.is_positive_law {
            allowed = allowed.min(Self::PROMISED_RELATIVE * exact);
        }
        (value - exact).abs() <= Self::MARGIN * allowed
    }
}

/// A stretch of a piece, with a polynomial in the steps from its start.
pub(super) struct Part {
    pub start: u64,
    pub polynomial: Polynomial,
}

/// The parts of a piece, in order. There are none where no polynomials fit.
pub(super) struct Piece(pub Vec<Part>);

impl Piece {
    pub fn fit(number: usize, direct: &Direct, tolerance: Tolerance) -> Self {
        let fitter = Fitter { piece: number, direct, tolerance };
        let mut parts = Vec::with_capacity(1);
        let mut start = 0;
        let mut len = STEPS_IN_PIECE;
        for _ in 0..MOST_FITS {
            match fitter.polynomial(start, len) {
                Some(polynomial) => {
                    parts.push(Part { start, polynomial });
                    start += len;
                    if start == STEPS_IN_PIECE {
                        return Self(parts);
                    }
                    // The next part is the longest half, quarter or less that starts here.
                    len = 1 << start.trailing_zeros();
                }
                None if len > 1 => len /= 2,
                None => break,
            }
        }
        Self(Vec::new())
    }

    /// The value this many steps into the piece, unless no polynomials fit it.
    #[inline]
    pub fn value(&self, steps: u64) -> Option<f64> {
        let index = self.0.partition_point(|part| part.start <= steps).checked_sub(1)?;
        let part = &self.0[index];
        Some(part.polynomial.at(steps - part.start))
    }

    /// The polynomial of a piece that has just one, and whose values need no clamp to these bounds.
    pub fn plain_polynomial(&self, least: f64, greatest: f64) -> Option<Polynomial> {
        let [part] = &self.0[..] else { return None };
        let (lowest, highest) = part.polynomial.range(STEPS_IN_PIECE);
        (least <= lowest && highest <= greatest).then_some(part.polynomial)
    }
}

struct Fitter<'a> {
    piece: usize,
    direct: &'a Direct,
    tolerance: Tolerance,
}

impl Fitter<'_> {
    /// The polynomial for `len` steps from `start`, if it meets the tolerance.
    fn polynomial(&self, start: u64, len: u64) -> Option<Polynomial> {
        // Nodes and checks move to the nearest uniform. In a part that holds only a few uniforms
        // some nodes coincide, and the degree falls.
        let spacing = steps_between_uniforms(self.piece);
        let last_uniform = (len / spacing).saturating_sub(1);
        let steps_at = |share: f64| (share * last_uniform as f64 + 0.5) as u64 * spacing;
        let exact = |steps: u64| {
            self.direct.value(Place { piece: self.piece, steps: start + steps }.uniform())
        };

        let mut nodes = NODES.map(steps_at).to_vec();
        nodes.dedup();
        let positions: Vec<f64> = nodes.iter().copied().map(position).collect();
        let values: Vec<f64> = nodes.iter().copied().map(exact).collect();
        let polynomial = Polynomial::through(&positions, &values);

        let is_near = |steps: u64| self.tolerance.allows(polynomial.at(steps), exact(steps));
        CHECKS.map(steps_at).into_iter().all(is_near).then_some(polynomial)
    }
}
