// f32 arithmetic that gives IEEE 754's result on every device that rounds to nearest.
//
// A shader compiler may fuse and reorder operations on floats. It cannot do so across an integer operation whose
// operand it does not know, so every result is or-ed with a 0 from a buffer. An or, unlike an exclusive or, does not
// cancel when two guards meet.

const LEAP_FRACTION = 0x007fffffu;
const LEAP_LEAST_NORMAL = 0x00800000u;
const LEAP_HALF = 0x3f000000u;
const LEAP_ONE = 0x3f800000u;
const LEAP_INFINITY = 0x7f800000u;
const LEAP_NAN = 0x7fc00000u;

// Until `leap_begin` clears it, this turns every result into NaN.
var<private> leap_guard: u32 = LEAP_NAN;

// Call this first in each invocation, with a 0 that is read from a buffer.
fn leap_begin(zero: u32) {
    // Mesa's lavapipe compiles a kernel again with the values of the uniforms that decide its branches. It follows no
    // value through a loop like this one, which clears the lowest bit until only the top one is left.
    var bits = zero | 0xf0000000u;
    while (bits & (bits - 1u)) != 0u {
        bits &= bits - 1u;
    }
    leap_guard = bits ^ LEAP_SIGN;
}

fn leap_guarded_bits(x: f32) -> u32 {
    return bitcast<u32>(x) | leap_guard;
}

fn leap_guarded(x: f32) -> f32 {
    return bitcast<f32>(leap_guarded_bits(x));
}

// WGSL refuses a NaN or an infinity that it can work out from constants.
fn leap_from_bits(bits: u32) -> f32 {
    return bitcast<f32>(bits | leap_guard);
}

// The next three guard only their results. Their operands must be constants, exact values or guarded ones.

fn leap_plus(a: f32, b: f32) -> f32 {
    return leap_guarded(a + b);
}

fn leap_minus(a: f32, b: f32) -> f32 {
    return leap_guarded(a - b);
}

fn leap_times(a: f32, b: f32) -> f32 {
    return leap_guarded(a * b);
}

// A device's quotient or root may be a few ULP off. This many below it, the remainder is positive and fits 31 bits.
const LEAP_STEPS_DOWN = 16;

// a / b, for positive numbers far from overflow and underflow. The remainder of the significands, worked out in
// wrapping integers, corrects the device's quotient.
fn leap_quotient(a: f32, b: f32) -> f32 {
    let a_bits = bitcast<u32>(a);
    let b_bits = bitcast<u32>(b);
    // Without these octaves, the quotient is from 1 to 2.
    let octaves = (a_bits - b_bits) & ~LEAP_FRACTION;
    let near = a_bits - octaves;
    // If the significand of a is the smaller, it has gone one octave above b.
    let dividend = (a_bits << 23u) << (((near ^ b_bits) >> 23u) & 1u);
    let divisor = i32((b_bits & LEAP_FRACTION) | LEAP_LEAST_NORMAL);

    let guess = i32(bitcast<u32>(bitcast<f32>(near) / b) - LEAP_HALF) - LEAP_STEPS_DOWN;
    let remainder = bitcast<i32>(dividend) - guess * divisor;
    let steps = i32(f32(remainder) / f32(divisor));
    // No quotient lies halfway between two floats.
    let rounds_up = 2 * (remainder - steps * divisor) > divisor;
    return bitcast<f32>(u32(guess + steps) + u32(rounds_up) + LEAP_HALF + octaves);
}

// The square root of a positive, normal number, corrected as a quotient is.
fn leap_root(x: f32) -> f32 {
    let bits = bitcast<u32>(x);
    // Without this even number of octaves, the root is from 1 to 2.
    let octaves = (bits - LEAP_ONE) & 0xff000000u;
    let near = bits - octaves;
    let square = bitcast<i32>(bits << (((near >> 23u) - 104u) & 31u));

    let guess = i32(bitcast<u32>(sqrt(bitcast<f32>(near))) - LEAP_HALF) - LEAP_STEPS_DOWN;
    let root = guess + i32(f32(square - guess * guess) / f32(2 * guess));
    let rounds_up = square - root * root > root;
    return bitcast<f32>(u32(root) + u32(rounds_up) + LEAP_HALF + bitcast<u32>(bitcast<i32>(octaves) >> 1u));
}

// From 1 to 2.
fn leap_significand(bits: u32) -> f32 {
    return bitcast<f32>((bits & LEAP_FRACTION) | LEAP_ONE);
}

// The exponent field that a positive, normal x would have after some doublings.
fn leap_exponent_after(x: f32, twos: i32) -> i32 {
    return i32(bitcast<u32>(x) >> 23u) + twos;
}

// x times 2^twos, where both x and the result are normal.
fn leap_doubled(x: f32, twos: i32) -> u32 {
    return bitcast<u32>(x) + (bitcast<u32>(twos) << 23u);
}

fn leap_f32_add(a: f32, b: f32) -> f32 {
    return leap_plus(leap_guarded(a), leap_guarded(b));
}

fn leap_f32_sub(a: f32, b: f32) -> f32 {
    return leap_minus(leap_guarded(a), leap_guarded(b));
}

fn leap_f32_mul(a: f32, b: f32) -> f32 {
    return leap_times(leap_guarded(a), leap_guarded(b));
}

// A subnormal operand or result counts as zero.
fn leap_f32_div(a: f32, b: f32) -> f32 {
    let a_size = leap_guarded_bits(a) & ~LEAP_SIGN;
    let b_size = leap_guarded_bits(b) & ~LEAP_SIGN;
    let core = leap_quotient(leap_significand(a_size), leap_significand(b_size));
    let twos = i32(a_size >> 23u) - i32(b_size >> 23u);
    let exponent = leap_exponent_after(core, twos);

    let vanishes = (a_size < LEAP_LEAST_NORMAL) | (b_size == LEAP_INFINITY);
    let explodes = (b_size < LEAP_LEAST_NORMAL) | (a_size == LEAP_INFINITY);
    var size = select(leap_doubled(core, twos), 0u, vanishes | (exponent < 1));
    size = select(size, LEAP_INFINITY, explodes | (exponent > 254));
    let sign = (bitcast<u32>(a) ^ bitcast<u32>(b)) & LEAP_SIGN;
    let is_nan = (vanishes & explodes) | (max(a_size, b_size) > LEAP_INFINITY);
    return leap_from_bits(select(sign | size, LEAP_NAN, is_nan));
}

// A subnormal operand counts as zero.
fn leap_f32_sqrt(x: f32) -> f32 {
    let bits = leap_guarded_bits(x);
    let beyond_finite = select(LEAP_NAN, LEAP_INFINITY, bits == LEAP_INFINITY);
    let of_nonzero = select(beyond_finite, bitcast<u32>(leap_root(bitcast<f32>(bits))), bits < LEAP_INFINITY);
    return leap_from_bits(select(of_nonzero, bits & LEAP_SIGN, (bits & ~LEAP_SIGN) < LEAP_LEAST_NORMAL));
}

// Polynomials by Horner's rule, with the constant term first. `rest` is the sum of the higher terms over their least
// power of x, which for the last of them is its coefficient. There is no loop, since some devices limit those.

fn leap_one_term(x: f32, term: f32, rest: f32) -> f32 {
    return leap_plus(leap_times(rest, x), term);
}

fn leap_two_terms(x: f32, terms: vec2<f32>, rest: f32) -> f32 {
    return leap_one_term(x, terms.x, leap_one_term(x, terms.y, rest));
}

fn leap_three_terms(x: f32, terms: vec3<f32>, rest: f32) -> f32 {
    return leap_one_term(x, terms.x, leap_two_terms(x, terms.yz, rest));
}

fn leap_four_terms(x: f32, terms: vec4<f32>, rest: f32) -> f32 {
    return leap_two_terms(x, terms.xy, leap_two_terms(x, terms.zw, rest));
}
