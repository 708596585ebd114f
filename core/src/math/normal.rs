//! The standard normal distribution. The quantile is Wichura's algorithm AS 241 (1988).

use super::{elementary, polynomial};
use std::f64::consts::{FRAC_1_SQRT_2, TAU};

pub(crate) fn density(x: f64) -> f64 {
    libm::exp(-0.5 * x * x) / TAU.sqrt()
}

pub(crate) fn cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x * FRAC_1_SQRT_2)
}

/// The probability of a value farther from zero than `z`.
pub fn two_sided(z: f64) -> f64 {
    2.0 * cdf(-z.abs())
}

/// Mills' ratio (1 - cdf) / density for x >= 0. It stays accurate where both underflow.
pub(crate) fn mills_ratio(x: f64) -> f64 {
    // Beyond this, 24 terms of Laplace's continued fraction are good to rounding.
    if x < 6.0 {
        return cdf(-x) / density(x);
    }
    let mut fraction = x;
    for k in (1..=24).rev() {
        fraction = x + f64::from(k) / fraction;
    }
    1.0 / fraction
}

/// Whether u is in the first of the three regions that have a rational approximation each.
#[inline(always)]
pub(crate) fn is_central(u: f64) -> bool {
    (u - 0.5).abs() <= 0.425
}

/// The quantile where [`is_central`] holds.
#[inline(always)]
pub(crate) fn central_quantile(u: f64) -> f64 {
    const ABOVE: [f64; 8] = [
        3.3871328727963665,
        133.14166789178438,
        1971.5909503065513,
        13731.69376550946,
        45921.95393154987,
        67265.7709270087,
        33430.57558358813,
        2509.0809287301227,
    ];
    const BELOW: [f64; 8] = [
        1.0,
        42.31333070160091,
        687.1870074920579,
        5394.196021424751,
        21213.794301586597,
        39307.89580009271,
        28729.085735721943,
        5226.495278852854,
    ];
    let q = u - 0.5;
    let r = 0.180625 - q * q;
    q * polynomial(r, ABOVE) / polynomial(r, BELOW)
}

/// [`shoulder_quantile`] holds while the nearer tail has at least this probability, e^-25.
pub(crate) const FAR_TAIL: f64 = 1.3887943864964021e-11;

/// The quantile between the centre and the far tails.
#[inline(always)]
pub(crate) fn shoulder_quantile(u: f64) -> f64 {
    const ABOVE: [f64; 8] = [
        1.4234371107496835,
        4.630337846156546,
        5.769497221460691,
        3.6478483247632045,
        1.2704582524523684,
        0.2417807251774506,
        0.022723844989269184,
        0.0007745450142783414,
    ];
    const BELOW: [f64; 8] = [
        1.0,
        2.053191626637759,
        1.6763848301838038,
        0.6897673349851,
        0.14810397642748008,
        0.015198666563616457,
        0.0005475938084995345,
        1.0507500716444169e-9,
    ];
    let r = (-elementary::ln_normal(nearer_tail(u))).sqrt() - 1.6;
    (polynomial(r, ABOVE) / polynomial(r, BELOW)).copysign(u - 0.5)
}

#[inline(always)]
pub(crate) fn nearer_tail(u: f64) -> f64 {
    elementary::select(u < 0.5, u, 1.0 - u)
}

/// The inverse of `cdf`, for u strictly inside (0, 1).
pub fn quantile(u: f64) -> f64 {
    const ABOVE: [f64; 8] = [
        6.657904643501103,
        5.463784911164114,
        1.7848265399172913,
        0.29656057182850487,
        0.026532189526576124,
        0.0012426609473880784,
        2.7115555687434876e-5,
        2.0103343992922881e-7,
    ];
    const BELOW: [f64; 8] = [
        1.0,
        0.599832206555888,
        0.1369298809227358,
        0.014875361290850615,
        0.0007868691311456133,
        1.8463183175100548e-5,
        1.421511758316446e-7,
        2.0442631033899397e-15,
    ];
    if is_central(u) {
        central_quantile(u)
    } else if nearer_tail(u) >= FAR_TAIL {
        shoulder_quantile(u)
    } else {
        let r = (-elementary::ln(nearer_tail(u))).sqrt() - 5.0;
        (polynomial(r, ABOVE) / polynomial(r, BELOW)).copysign(u - 0.5)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::assert_close;

    #[test]
    fn quantile_inverts_the_cdf_in_all_three_regions() {
        for u in [0.4, 0.08, 0.07, 1e-5, 2e-11, 1e-11, 1e-100, 1e-300] {
            let x = quantile(u);
            assert_close(cdf(x), u, 1e-15 * (1.0 + x * x));
        }
    }

    #[test]
    fn mills_ratio_is_continuous_where_its_method_changes() {
        assert_close(mills_ratio(6.0), mills_ratio(6f64.next_down()), 2e-14);
    }
}
