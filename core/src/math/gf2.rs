//! Polynomials over GF(2) of degree below 256, least significant word first.

pub(crate) type Polynomial = [u64; 4];

/// a b modulo x^256 + `low_terms`.
pub(crate) fn multiply(mut a: Polynomial, b: Polynomial, low_terms: Polynomial) -> Polynomial {
    let mut product = [0; 4];
    for degree in 0..256 {
        add_if(&mut product, a, coefficient(b, degree));
        let overflows = coefficient(a, 255);
        a = [a[0] << 1, a[1] << 1 | a[0] >> 63, a[2] << 1 | a[1] >> 63, a[3] << 1 | a[2] >> 63];
        add_if(&mut a, low_terms, overflows);
    }
    product
}

/// The polynomial evaluated at the linear map `step`, applied to `vector`.
#[inline]
pub(crate) fn evaluate(
    polynomial: Polynomial,
    mut vector: [u64; 4],
    step: impl Fn(&mut [u64; 4]),
) -> [u64; 4] {
    let mut sum = [0; 4];
    for degree in 0..256 {
        add_if(&mut sum, vector, coefficient(polynomial, degree));
        step(&mut vector);
    }
    sum
}

#[inline]
fn coefficient(polynomial: Polynomial, degree: usize) -> bool {
    polynomial[degree / 64] >> (degree % 64) & 1 == 1
}

#[inline]
fn add_if(sum: &mut [u64; 4], term: [u64; 4], wanted: bool) {
    let mask = u64::from(wanted).wrapping_neg();
    for (sum, term) in sum.iter_mut().zip(term) {
        *sum ^= term & mask;
    }
}
