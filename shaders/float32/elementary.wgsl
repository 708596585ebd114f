// exp and ln in f32: the twin of core/src/math/float32.rs.

// Adding this rounds a number of up to 2^22 in size to a whole one, which then stands in the low bits.
const LEAP_ROUNDER = 12582912.0f;

// A positive number as 2^twos (1 + excess), with the second factor from sqrt(1/2) to sqrt(2).
struct LeapReduced {
    twos: i32,
    excess: f32,
}

fn leap_reduced(x: f32) -> LeapReduced {
    const ROOT_OF_HALF = 0x3f3504f3u;
    let bits = bitcast<u32>(x) - ROOT_OF_HALF;
    let factor = bitcast<f32>((bits & LEAP_FRACTION) + ROOT_OF_HALF);
    return LeapReduced(bitcast<i32>(bits) >> 23u, leap_minus(factor, 1.0));
}

// e to the power of high + low, without rounding that sum.
fn leap_exp_of_sum(high: f32, low: f32) -> LeapReduced {
    let rounded = leap_plus(leap_times(leap_plus(high, low), 1.442695), LEAP_ROUNDER);
    let twos = leap_minus(rounded, LEAP_ROUNDER);
    // These two numbers add up to ln 2, and a product with the first is exact.
    let rest = leap_plus(
        leap_minus(high, leap_times(twos, 0.693359375)),
        leap_minus(low, leap_times(twos, -2.1219444e-4)),
    );
    let series = leap_four_terms(rest, vec4(0.49999994, 0.16666521, 0.04166839, 0.008368735), 0.0013814556);
    let excess = leap_plus(rest, leap_times(leap_times(rest, rest), series));
    return LeapReduced(bitcast<i32>(rounded) - bitcast<i32>(LEAP_ROUNDER), excess);
}

// The value of a reduced number, where that is normal.
fn leap_restored(number: LeapReduced) -> f32 {
    return bitcast<f32>(leap_doubled(leap_plus(1.0, number.excess), number.twos));
}

fn leap_ln_of_reduced(number: LeapReduced) -> f32 {
    let x = number.excess;
    var series = leap_three_terms(x, vec3(-0.1657051, 0.1491797, -0.14307512), 0.08734842);
    series = leap_four_terms(x, vec4(-0.4999999, 0.3333395, -0.25001755, 0.19962072), series);
    let of_factor = leap_plus(x, leap_times(leap_times(x, x), series));
    return leap_plus(leap_times(f32(number.twos), 0.6931472), of_factor);
}

fn leap_f32_exp(x: f32) -> f32 {
    let bits = leap_guarded_bits(x);
    // Past 105 in size, the result is 0 or infinite.
    let size = min(bits & ~LEAP_SIGN, bitcast<u32>(105.0f));
    let power = leap_exp_of_sum(bitcast<f32>((bits & LEAP_SIGN) | size), 0.0);
    let factor = leap_plus(1.0, power.excess);
    let exponent = leap_exponent_after(factor, power.twos);

    let significand = (bitcast<u32>(factor) & LEAP_FRACTION) | LEAP_LEAST_NORMAL;
    let subnormal = ((significand >> u32(-exponent & 31)) + 1u) >> 1u;
    let finite = select(leap_doubled(factor, power.twos), subnormal, exponent < 1);
    let of_number = select(finite, LEAP_INFINITY, exponent > 254);
    return leap_from_bits(select(of_number, LEAP_NAN, (bits & ~LEAP_SIGN) > LEAP_INFINITY));
}

fn leap_f32_ln(x: f32) -> f32 {
    // The bits of a subnormal number are its multiple of 2^-149.
    let bits = leap_guarded_bits(x);
    let is_subnormal = bits <= LEAP_FRACTION;
    var number = leap_reduced(select(bitcast<f32>(bits), f32(bitcast<i32>(bits)), is_subnormal));
    number.twos -= select(0, 149, is_subnormal);

    let beyond_finite = select(LEAP_NAN, LEAP_INFINITY, bits == LEAP_INFINITY);
    let of_nonzero = select(beyond_finite, bitcast<u32>(leap_ln_of_reduced(number)), bits < LEAP_INFINITY);
    return leap_from_bits(select(of_nonzero, LEAP_SIGN | LEAP_INFINITY, (bits & ~LEAP_SIGN) == 0u));
}
