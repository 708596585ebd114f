// The standard variates of a word: the twin of core/src/variate/varying/float32/standard.rs.

// The f32 nearest to word / 2^32 that is strictly between 0 and 1. The product is exact, so it needs no leap_begin.
fn leap_open_uniform(word: u32) -> f32 {
    return leap_nearest_f32(clamp(word, 1u, 0xffffff00u)) * 0x1p-32f;
}

// (word + 1/2) / 2^32, rounded once.
fn leap_middle(word: u32) -> f32 {
    let high = leap_times(f32(i32(word >> 8u)), 0x1p-24f);
    return leap_plus(high, leap_times(f32(i32(2u * (word & 0xffu) + 1u)), 0x1p-33f));
}

// ln(1 - u), which is minus an exponential variate.
fn leap_ln_of_complement(word: u32) -> f32 {
    let is_small = word < 0x40000000u;
    let distance = leap_middle(select(~word, word, is_small));
    let number = leap_reduced(distance);
    let excess = select(number.excess, -distance, is_small);
    return leap_ln_of_reduced(LeapReduced(select(number.twos, 0, is_small), excess));
}

// With x = 2u - 1, it is x times a ratio of polynomials in w = -log2(1 - x^2). Here x is in units of 2^-31.
fn leap_standard_normal(word: u32) -> f32 {
    let from_tail = word ^ bitcast<u32>(bitcast<i32>(word) >> 31u);
    let size = leap_plus(f32(i32(from_tail ^ ~LEAP_SIGN)), 0.5);
    let complement = leap_plus(f32(i32(from_tail)), 0.5);
    let x = bitcast<f32>(bitcast<u32>(size) | (~word & LEAP_SIGN));

    let product = bitcast<u32>(leap_times(complement, leap_plus(0x1p31f, size)));
    let f = leap_minus(leap_significand(product), 1.5);
    var within_octave = leap_two_terms(f, vec2(0.07037676, -0.043929026), 0.025691008);
    within_octave = leap_four_terms(f, vec4(0.41503695, -0.96182126, 0.3206523, -0.14171803), within_octave);
    let w = leap_plus(f32(127 + 61 - i32(product >> 23u)), within_octave);

    var numerator = leap_one_term(w, 6.6612915e-7, 1.352631e-8);
    numerator = leap_four_terms(w, vec4(0.0036181503, 0.0009053142, 0.0001246083, 1.1418235e-5), numerator);
    let denominator = leap_four_terms(w, vec4(6199497.5, 426222.22, 97315.74, 4708.3813), leap_plus(w, 242.9712));
    return leap_times(x, leap_quotient(numerator, denominator));
}
