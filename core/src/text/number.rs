//! Integers and floats in the forms that people type.

use super::excerpt;
use crate::error::{Result, invalid};

/// Reads a whole number written as `1000`, `1_000`, `1e9`, `2.5e6`, `0xff`, `2^31-1` or `3*2^30`.
///
/// ```
/// assert_eq!(leapstream_core::parse_integer("2^31-1")?, 2_147_483_647);
/// assert!(leapstream_core::parse_integer("1.5").is_err());
/// # Ok::<(), leapstream_core::Error>(())
/// ```
///
/// # Errors
///
/// If the text is in none of these forms, or the number is negative or 2^127 or more.
pub fn parse_integer(text: &str) -> Result<u128> {
    parse_signed(text).ok().and_then(|value| u128::try_from(value).ok()).ok_or_else(|| {
        invalid!(
            "'{}' must be a whole number, not negative or huge (write 1000, 1_000, 1e9, 2^31-1 or 0xff)",
            excerpt(text)
        )
    })
}

/// [`parse_integer`], with negative results allowed.
pub(crate) fn parse_signed(text: &str) -> Result<i128> {
    let compact = text.trim().replace('_', "").replace("**", "^").to_ascii_lowercase();
    /// This also bounds the recursion.
    const LONGEST: usize = 1000;
    let value = if compact.len() <= LONGEST { sum(&compact) } else { None };
    value.ok_or_else(|| invalid!("'{}' is not a whole number", excerpt(text)))
}

/// Terms with plus and minus signs between them.
fn sum(text: &str) -> Option<i128> {
    let mut total = 0i128;
    let mut rest = text;
    loop {
        let is_negative = rest.starts_with('-');
        let unsigned = rest.strip_prefix(['+', '-']).unwrap_or(rest);
        let (first, later) = unsigned.split_at(term_len(unsigned));
        let term = product(first)?;
        total = if is_negative {
            total.checked_sub_unsigned(term)?
        } else if !later.is_empty() && term == 1 << 127 && total == 0 {
            // 2^127-1 fits, though its first term does not.
            return sum(later)?.checked_add_unsigned(term);
        } else {
            total.checked_add_unsigned(term)?
        };
        rest = later;
        if rest.is_empty() {
            return Some(total);
        }
    }
}

/// The length of the first term. A sign after an `e` belongs to an exponent, unless that is a digit.
fn term_len(text: &str) -> usize {
    let is_hexadecimal = text.starts_with("0x");
    let mut signs = text.match_indices(['+', '-']).map(|(at, _)| at);
    signs.find(|&at| is_hexadecimal || !text[..at].ends_with('e')).unwrap_or(text.len())
}

fn product(text: &str) -> Option<u128> {
    text.split('*').try_fold(1u128, |product, factor| product.checked_mul(power(factor)?))
}

fn power(text: &str) -> Option<u128> {
    match text.split_once('^') {
        Some((base, exponent)) => literal(base)?.checked_pow(literal(exponent)?.try_into().ok()?),
        None => literal(text),
    }
}

fn literal(text: &str) -> Option<u128> {
    let text = text.trim();
    if let Some(digits) = text.strip_prefix("0x") {
        return u128::from_str_radix(digits, 16).ok();
    }
    let (mantissa, exponent) = match text.split_once('e') {
        Some((mantissa, exponent)) => (mantissa, exponent.parse::<u32>().ok()?),
        // A point with no exponent is refused: 1.000 is a thousand in much of the world.
        None => return text.parse().ok(),
    };
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let fraction = fraction.trim_end_matches('0');
    let digits: u128 = format!("{whole}{fraction}").parse().ok()?;
    let zeros = exponent.checked_sub(fraction.len().try_into().ok()?)?;
    digits.checked_mul(10u128.checked_pow(zeros)?)
}

/// Reads a float, `inf`, or any form of [`parse_integer`].
pub(crate) fn parse_float(text: &str) -> Result<f64> {
    let parsed = text.trim().replace('_', "").parse().ok();
    parsed
        .or_else(|| parse_signed(text).ok().map(|value| value as f64))
        .ok_or_else(|| invalid!("'{}' is not a number", excerpt(text)))
}

/// The shortest text that reads back as `value`, with no `.0` on a whole number.
pub fn short_float(value: f64) -> String {
    let text = format!("{value:?}");
    text.strip_suffix(".0").unwrap_or(&text).to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_every_documented_form() {
        for (text, value) in [
            ("1e9", 1_000_000_000),
            ("2.5E+6", 2_500_000),
            ("2^31-1", (1 << 31) - 1),
            ("2**64", 1 << 64),
            ("3*2^30", 3 << 30),
            ("1_000", 1000),
            ("0xfe+1", 255),
            ("2^127-1", (1 << 127) - 1),
        ] {
            assert_eq!(parse_integer(text).unwrap(), value, "{text}");
        }
        assert_eq!(parse_signed("-810728").unwrap(), -810728);
    }

    #[test]
    fn refuses_fractions_negatives_and_overflow() {
        for text in ["", "-1", "1.5", "1.000", "1e-3", "1.25e1", "2^200", "1e99", "2^", "x", "1+"] {
            assert!(parse_integer(text).is_err(), "{text}");
        }
    }
}
