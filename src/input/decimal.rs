//! Decimal marks, and the numbers that are written with them.

use crate::setting::{DECIMAL_COMMA, DECIMAL_POINT, Setting};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

/// The minus sign of typeset text, which spreadsheets sometimes write.
pub(super) const UNICODE_MINUS: char = '\u{2212}';
/// The most decimal places that fit in a u64.
pub(super) const PLACES: u32 = 19;
/// The modulus of raw values that come from text.
pub(super) const SCALE: u64 = 10u64.pow(PLACES);
/// This bounds the work on an absurd exponent. It is more than the digits of the longest field.
const MOST_DIGITS: i64 = 5000;

/// The decimal mark of a text file. It is needed only where the file could be read both ways.
///
/// ```
/// use leapstream::input::{Decimal, Input};
///
/// let input = Input::reader(&b"1,5\n2,5\n"[..]).decimal(Decimal::Comma);
/// let (values, _notes) = input.read_all()?;
/// assert_eq!(values, [1.5, 2.5]);
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Decimal {
    /// `0.5`
    Point,
    /// `0,5`
    Comma,
}

impl Decimal {
    /// How a user asks for this mark.
    pub(super) fn setting(self) -> Setting {
        if self == Self::Point { DECIMAL_POINT } else { DECIMAL_COMMA }
    }

    pub(super) fn other(self) -> Self {
        match self {
            Self::Point => Self::Comma,
            Self::Comma => Self::Point,
        }
    }

    pub(super) fn mark(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }

    /// The field as Rust would write it: with a point, an ASCII minus, and an `e` for Fortran's `D`.
    /// `None` if the mark is the comma and the field has a point.
    pub(super) fn normalize(self, field: &str) -> Option<Cow<'_, str>> {
        let mut field = Cow::from(field);
        if field.contains([UNICODE_MINUS, 'd', 'D']) {
            field = field.replace(UNICODE_MINUS, "-").replace(['d', 'D'], "e").into();
        }
        match self {
            Self::Point => Some(field),
            Self::Comma => (!field.contains('.')).then(|| field.replace(',', ".").into()),
        }
    }

    pub(super) fn parse(self, field: &str) -> Option<f64> {
        self.normalize(field)?.parse().ok()
    }
}

/// floor(x [`SCALE`]) for a valid, normalized number x from 0 to 1. A 1 gives the last value below
/// the scale.
///
/// It works on the digits and not on the nearest float, because 0.3 belongs in the bin that starts at
/// 0.3. Scaling moves the point to the right, so the result is the digits before the moved point.
pub(super) fn scaled(number: &str) -> u64 {
    let unsigned = number.trim_start_matches(['+', '-']);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    // The number is at most 1, so an exponent that is too long to parse means zero.
    let exponent = exponent.parse().unwrap_or(i64::MIN);
    let point = mantissa.find('.').unwrap_or(mantissa.len()) as i64;
    let moved_point = (point + i64::from(PLACES)).saturating_add(exponent).clamp(0, MOST_DIGITS);

    let digits = mantissa.bytes().filter(u8::is_ascii_digit).chain(std::iter::repeat(b'0'));
    let whole = digits
        .take(moved_point as usize)
        .fold(0u64, |sum, digit| sum.saturating_mul(10).saturating_add((digit - b'0').into()));
    whole.min(SCALE - 1)
}
