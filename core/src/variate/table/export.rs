//! A whole table as plain numbers, for a device that cannot fit a piece when it first needs it.

use super::Table;
use super::piece::Part;
use super::place::{OCTAVES, PIECES_IN_OCTAVE, Place};
use super::polynomial::TERMS;
use crate::generator::mapping::LEAST_UNIFORM;
use crate::parallel;

pub struct Exported {
    /// The number of each piece's first part, and then the number of parts.
    pub first_parts: Vec<u32>,
    /// The steps at which each part starts, and then the bits of its coefficients.
    pub parts: Vec<[u64; 1 + TERMS]>,
    /// The bounds of the clamp.
    pub least: f64,
    pub greatest: f64,
}

impl Table {
    /// Fits every piece that holds a uniform from `least_uniform` on. Returns `None` if one of them
    /// needs the direct method.
    pub fn export(&self, least_uniform: f64) -> Option<Exported> {
        let parts_of = |number: usize| -> Option<&[Part]> {
            if !is_reached(number, least_uniform.max(LEAST_UNIFORM)) {
                return Some(&[]);
            }
            let parts = &self.piece(number).0;
            let is_finite = |part: &Part| part.polynomial.0.iter().all(|term| term.is_finite());
            (!parts.is_empty() && parts.iter().all(is_finite)).then_some(parts)
        };
        let pieces: Option<Vec<&[Part]>> =
            parallel::map(0..OCTAVES * PIECES_IN_OCTAVE, parts_of).into_iter().collect();

        let mut first_parts = vec![0];
        let mut parts = Vec::new();
        for piece in pieces? {
            for part in piece {
                let mut words = [part.start; 1 + TERMS];
                words[1..].copy_from_slice(&part.polynomial.0.map(f64::to_bits));
                parts.push(words);
            }
            first_parts.push(parts.len() as u32);
        }
        Some(Exported {
            first_parts,
            parts,
            least: self.direct.least,
            greatest: self.direct.greatest,
        })
    }
}

/// Whether some uniform falls in a piece. Near 1 the floats are so sparse that most pieces hold none,
/// and the others have one at their inner end.
fn is_reached(piece: usize, least_uniform: f64) -> bool {
    let inner_end = Place { piece, steps: 0 }.uniform();
    // The first pieces of both tails end at 1/2, which belongs to the lower.
    inner_end == 0.5
        || (least_uniform..1.0).contains(&inner_end) && Place::of(inner_end).piece == piece
}
