// IEEE f64 arithmetic from integers, rounded to nearest as a CPU does it. An f64 is a vec2 of the low and
// the high word of its bits. Subnormal numbers are handled, but no operand or result may be infinite.

fn leap_is_zero64(a: vec2<u32>) -> bool {
    return (a.x | a.y) == 0u;
}

fn leap_leading_zeros64(a: vec2<u32>) -> u32 {
    return select(countLeadingZeros(a.y), 32u + countLeadingZeros(a.x), a.y == 0u);
}

// A shift by less than 64.
fn leap_shift_up64(a: vec2<u32>, count: u32) -> vec2<u32> {
    let within = count & 31u;
    let low = a.x << within;
    return select(vec2(low, (a.y << within) | ((a.x >> 1u) >> (31u - within))), vec2(0u, low), count >= 32u);
}

// A shift by any count. If a bit that is set is lost, the lowest bit is set, so that rounding still sees it.
fn leap_shift_down_sticky(a: vec2<u32>, any_count: u32) -> vec2<u32> {
    let count = min(any_count, 63u);
    let kept = vec2(leap_shift_down(a, count), select(a.y >> (count & 31u), 0u, count >= 32u));
    return kept | vec2(u32(any(leap_shift_up64(kept, count) != a)), 0u);
}

// The number `significand` times 2^`exponent`. `sign` is 0 or LEAP_SIGN.
struct LeapUnpacked {
    sign: u32,
    exponent: i32,
    significand: vec2<u32>,
}

fn leap_unpack(a: vec2<u32>) -> LeapUnpacked {
    let field = (a.y >> 20u) & 0x7ffu;
    let significand = vec2(a.x, (a.y & 0xfffffu) | (min(field, 1u) << 20u));
    return LeapUnpacked(a.y & LEAP_SIGN, i32(max(field, 1u)) - 1075, significand);
}

// The same number with its leading one in the top bit.
fn leap_normalised(a: LeapUnpacked) -> LeapUnpacked {
    let shift = leap_leading_zeros64(a.significand) & 63u;
    return LeapUnpacked(a.sign, a.exponent - i32(shift), leap_shift_up64(a.significand, shift));
}

// The nearest f64, ties to even.
fn leap_pack(unrounded: LeapUnpacked) -> vec2<u32> {
    let a = leap_normalised(unrounded);
    let field = a.exponent + 1086;
    // Two bits are kept below the 53 of a normal number. A subnormal one has fewer.
    let kept = leap_shift_down_sticky(a.significand, 9u + u32(max(1 - field, 0)));
    let raised = leap_add64(kept, vec2(1u + ((kept.x >> 2u) & 1u), 0u));
    // The leading one adds one to the exponent's field, and so does a carry out of the rounding.
    let bits = vec2(leap_shift_down(raised, 2u), (raised.y >> 2u) + (u32(max(field - 1, 0)) << 20u));
    return select(bits, vec2(0u), leap_is_zero64(a.significand)) | vec2(0u, a.sign);
}

fn leap_f64_of_u64(a: vec2<u32>) -> vec2<u32> {
    return leap_pack(LeapUnpacked(0u, 0, a));
}

fn leap_f64_of_i64(a: vec2<u32>) -> vec2<u32> {
    let sign = a.y & LEAP_SIGN;
    return leap_pack(LeapUnpacked(sign, 0, select(a, leap_sub64(vec2(0u), a), sign != 0u)));
}

// The f64 of numerator / 2^53, for a numerator below 2^53. It needs no rounding.
fn leap_f64_of_fraction(numerator: vec2<u32>) -> vec2<u32> {
    let shift = leap_leading_zeros64(numerator) - 11u;
    let bits = leap_shift_up64(numerator, shift) + vec2(0u, (1021u - shift) << 20u);
    return select(bits, vec2(0u), leap_is_zero64(numerator));
}

fn leap_f64_mul(left: vec2<u32>, right: vec2<u32>) -> vec2<u32> {
    let a = leap_normalised(leap_unpack(left));
    let b = leap_normalised(leap_unpack(right));
    let is_inexact = !leap_is_zero64(leap_mul64_low(a.significand, b.significand));
    let product = leap_mul64_high(a.significand, b.significand) | vec2(u32(is_inexact), 0u);
    return leap_pack(LeapUnpacked(a.sign ^ b.sign, a.exponent + b.exponent + 64, product));
}

fn leap_f64_add(left: vec2<u32>, right: vec2<u32>) -> vec2<u32> {
    let size = vec2(0xffffffffu, ~LEAP_SIGN);
    let is_left_less = leap_less64(left & size, right & size);
    let greater = leap_unpack(select(left, right, is_left_less));
    let lesser = leap_unpack(select(right, left, is_left_less));
    // Ten more bits keep all that rounding needs.
    let a = leap_shift_up64(greater.significand, 10u);
    let b = leap_shift_down_sticky(leap_shift_up64(lesser.significand, 10u), u32(greater.exponent - lesser.exponent));
    let sum = select(leap_sub64(a, b), leap_add64(a, b), greater.sign == lesser.sign);
    // A sum of zero is negative only if both terms are.
    let sign = select(greater.sign, greater.sign & lesser.sign, leap_is_zero64(sum));
    return leap_pack(LeapUnpacked(sign, greater.exponent - 10, sum));
}

// The quotient of zero or a positive normal number by another. If the divisor's significand is b,
// `reciprocal` is floor((2^116 - 1) / b). It gives the quotient's first 56 bits, or one less.
fn leap_f64_div(dividend: vec2<u32>, divisor: vec2<u32>, reciprocal: vec2<u32>) -> vec2<u32> {
    let a = leap_unpack(dividend);
    let b = leap_unpack(divisor);
    let rough = leap_mul64_high(leap_shift_up64(a.significand, 11u), reciprocal);
    var quotient = vec2(leap_shift_down(rough, 7u), rough.y >> 7u);
    var rest = leap_sub64(leap_shift_up64(a.significand, 56u), leap_mul64_low(quotient, b.significand));
    if !leap_less64(rest, b.significand) {
        quotient = leap_add64(quotient, vec2(1u, 0u));
        rest = leap_sub64(rest, b.significand);
    }
    quotient.x |= u32(!leap_is_zero64(rest));
    return leap_pack(LeapUnpacked(0u, a.exponent - b.exponent - 56, quotient));
}

// An unsigned integer that sorts as the f64 does.
fn leap_f64_key(a: vec2<u32>) -> vec2<u32> {
    return select(a | vec2(0u, LEAP_SIGN), ~a, a.y >= LEAP_SIGN);
}

fn leap_f64_clamp(a: vec2<u32>, least: vec2<u32>, greatest: vec2<u32>) -> vec2<u32> {
    let raised = select(a, least, leap_less64(leap_f64_key(a), leap_f64_key(least)));
    return select(raised, greatest, leap_less64(leap_f64_key(greatest), leap_f64_key(a)));
}
