//! An inverse CDF as fixed-point cubics, evaluated in integers so that every device agrees.
//!
//! A word w stands for u = (w + 1/2) / 2^32. Each of the two tails has 32 octaves of min(u, 1-u),
//! and each octave has 2^`piece_bits` pieces. A piece is one row of four words:
//!
//! | c0 | c1 + 2^31 | c2 + 2^31 | (c3 + 2^22) << 9, then the exponent field of the row's unit |
//!
//! The offsets let unsigned multiplication serve; their share of each product is taken out again.

use super::Continuous;

const OCTAVES: u32 = 32;
/// The sizes of table that are tried, from the coarsest.
const PIECE_BITS: std::ops::RangeInclusive<u32> = 4..=10;
/// What a piece may be off by at the points that are checked, as a share of the greater of |x| and
/// the interquartile range. Rounding to f32 adds 2^-24, and the rest of 2^-22 is margin.
const TOLERANCE: f64 = 0.75 / (1 << 23) as f64;

pub struct Cubics {
    pub rows: Vec<[u32; 4]>,
    pub piece_bits: u32,
    /// The least and the greatest value.
    pub bounds: (f32, f32),
}

/// The cubic of a row at t / 2^32, and the unit that it counts in.
#[inline]
fn evaluate([c0, c1, c2, packed]: [u32; 4], t: u32) -> (i32, f32) {
    let times_t = |value: u32| ((u64::from(value) * u64::from(t)) >> 32) as u32;
    let sum = c2.wrapping_add(times_t(packed >> 9)).wrapping_sub(t >> 10);
    let sum = c1.wrapping_add(times_t(sum)).wrapping_sub(t >> 1);
    let sum = c0.wrapping_add(times_t(sum)).wrapping_sub(t >> 1);
    (sum as i32, f32::from_bits(packed << 23))
}

impl Cubics {
    /// The coarsest table that meets the tolerance, if there is one.
    pub(crate) fn new(law: &dyn Continuous, bounds: (f32, f32)) -> Option<Self> {
        let spread = law.quantile(0.75) - law.quantile(0.25);
        PIECE_BITS.into_iter().find_map(|piece_bits| {
            let rows = fit_rows(law, piece_bits, spread)?;
            Some(Self { rows, piece_bits, bounds })
        })
    }

    /// The variate of a word: the reference for the SIMD and WGSL twins.
    #[inline]
    pub(crate) fn value(&self, word: u32) -> f32 {
        let upper = word >> 31;
        // min(u, 1-u), in units of 2^-33.
        let tail = 2 * (if upper == 1 { !word } else { word }) + 1;
        let octave = tail.leading_zeros();
        let mantissa = tail << octave << 1;
        let row = (2 * octave + upper) << self.piece_bits | mantissa >> (32 - self.piece_bits);
        let (count, unit) = evaluate(self.rows[row as usize], mantissa << self.piece_bits);
        let (least, greatest) = self.bounds;
        (count as f32 * unit).clamp(least, greatest)
    }
}

/// The rows of a table with 2^`piece_bits` pieces an octave, if they all meet the tolerance. The
/// octaves of the two tails take turns.
fn fit_rows(law: &dyn Continuous, piece_bits: u32, spread: f64) -> Option<Vec<[u32; 4]>> {
    let pieces = 1 << piece_bits;
    let mut rows = vec![[0; 4]; 2 * OCTAVES as usize * pieces];
    for (index, rows) in rows.chunks_mut(pieces).enumerate() {
        let octave = index as u32 / 2;
        let is_upper = index % 2 == 1;
        let quantile_at = |position: f64| {
            let tail = libm::scalbn(1.0 + position / pieces as f64, -2 - octave as i32);
            law.quantile(if is_upper { 1.0 - tail } else { tail })
        };
        let bits_left = OCTAVES - 1 - octave;
        fit_octave(rows, bits_left <= piece_bits, spread, quantile_at)?;
    }
    Some(rows)
}

/// Fits and checks each piece. `sparse` says that words fall only on the starts of pieces.
fn fit_octave(
    rows: &mut [[u32; 4]],
    sparse: bool,
    spread: f64,
    at: impl Fn(f64) -> f64,
) -> Option<()> {
    let mut start = at(0.0);
    for (piece, row) in rows.iter_mut().enumerate() {
        let inside = |t: f64| at(piece as f64 + t);
        let end = inside(1.0);
        let mut coefficients = [start, 0.0, 0.0, 0.0];
        if !sparse {
            // The cubic through t = 0, 1/4, 3/4 and 1, which are Chebyshev points.
            let a = inside(0.25) - start;
            let b = inside(0.75) - start;
            let c = end - start;
            coefficients[1] = (24.0 * a - 8.0 * b + 3.0 * c) / 3.0;
            coefficients[2] = (-56.0 * a + 40.0 * b - 16.0 * c) / 3.0;
            coefficients[3] = (32.0 * a - 32.0 * b + 16.0 * c) / 3.0;
        }
        *row = pack(coefficients)?;
        // The error of such a cubic peaks near these points.
        for &eighths in if sparse { &[0][..] } else { &[1, 4, 7] } {
            let exact = if sparse { start } else { inside(f64::from(eighths) / 8.0) };
            let (count, unit) = evaluate(*row, eighths << 29);
            let error = (f64::from(count) * f64::from(unit) - exact).abs();
            let is_near = error <= TOLERANCE * exact.abs().max(spread);
            if !is_near {
                return None;
            }
        }
        start = end;
    }
    Some(())
}

/// The row of a cubic, in the layout at the head of this file. `None` if it is beyond f32.
fn pack(coefficients: [f64; 4]) -> Option<[u32; 4]> {
    let reach: f64 = coefficients.iter().map(|c| c.abs()).sum();
    if reach.is_nan() || reach >= f64::from(f32::MAX) {
        return None;
    }
    // Sums stay below 2^31 units and c3 below 2^22, and no multiple of the unit is subnormal.
    let size = (1.001 * reach.max(512.0 * coefficients[3].abs())).max(f64::MIN_POSITIVE);
    let exponent = (libm::ilogb(size) - 30).max(-126);
    let [c0, c1, c2, c3] = coefficients.map(|c| libm::scalbn(c, -exponent).round() as i32 as u32);
    Some([c0, c1 ^ 1 << 31, c2 ^ 1 << 31, c3.wrapping_add(1 << 22) << 9 | (exponent + 127) as u32])
}
