// Uniforms and tabulated variates in f64: the twins of `Mapping::f64` and of core/src/variate/table.

const LEAP_F64_HALF = vec2(0u, 0x3fe00000u);
const LEAP_F64_ONE = vec2(0u, 0x3ff00000u);
const LEAP_F64_BELOW_ONE = vec2(0xffffffffu, 0x3fefffffu);
const LEAP_F64_GREATEST = vec2(0xffffffffu, 0x7fefffffu);
// This is 2^-64.
const LEAP_F64_LEAST_UNIFORM = vec2(0u, 0x3bf00000u);

// The uniform of one draw or two. With one, `second` is not used.
fn leap_uniform64(first: vec2<u32>, second: vec2<u32>) -> vec2<u32> {
    if LEAP_F64_IS_CELL_MIDDLE || LEAP_F64_IS_TRUNCATED {
        let bits = leap_bits64(first, second);
        return leap_f64_of_fraction(vec2(leap_shift_down(bits, 11u) | u32(LEAP_F64_IS_CELL_MIDDLE), bits.y >> 11u));
    }
    var z = leap_f64_of_u64(first);
    if LEAP_F64_IS_NORMED {
        return leap_f64_mul(z, LEAP_F64_NORM);
    }
    if LEAP_F64_HAS_MARGIN {
        z = leap_f64_add(z, LEAP_F64_ONE);
    }
    return leap_f64_clamp(leap_f64_div(z, LEAP_F64_DIVISOR, LEAP_F64_RECIPROCAL), vec2(0u), LEAP_F64_BELOW_ONE);
}

// A part of a piece is the steps at which it starts, and then its six coefficients.
const LEAP_PART_WORDS = 14u;

// The sum of two terms, whose coefficients start at `at`.
fn leap_linear(at: u32, x: vec2<u32>) -> vec2<u32> {
    return leap_f64_add(leap_data2(at), leap_f64_mul(leap_data2(at + 2u), x));
}

// The variate of a uniform, before its clamp. At `pieces` is the number of each piece's first part.
fn leap_tabulated(pieces: u32, parts: u32, uniform: vec2<u32>) -> vec2<u32> {
    let u = leap_f64_clamp(uniform, LEAP_F64_LEAST_UNIFORM, LEAP_F64_BELOW_ONE);
    let is_upper = leap_less64(LEAP_F64_HALF, u);
    let complement = leap_f64_of_fraction(leap_sub64(vec2(0u, 1u << 21u), leap_unpack(u).significand));
    let all_steps = leap_sub64(LEAP_F64_HALF, select(u, complement, is_upper));
    let piece = 2u * (all_steps.y >> 15u) + u32(is_upper);
    let steps = vec2(all_steps.x, all_steps.y & 0x7fffu);

    // Binary search for the last part that starts at or before the steps.
    var low = leap_data[pieces + piece];
    var high = leap_data[pieces + piece + 1u];
    while low + 1u < high {
        let middle = (low + high) / 2u;
        let is_later = leap_less64(steps, leap_data2(parts + LEAP_PART_WORDS * middle));
        low = select(middle, low, is_later);
        high = select(high, middle, is_later);
    }
    let part = parts + LEAP_PART_WORDS * low;

    let x = leap_f64_of_fraction(leap_shift_up64(leap_sub64(steps, leap_data2(part)), 1u));
    let square = leap_f64_mul(x, x);
    let cubic = leap_f64_add(leap_linear(part + 2u, x), leap_f64_mul(square, leap_linear(part + 6u, x)));
    return leap_f64_add(cubic, leap_f64_mul(leap_f64_mul(square, square), leap_linear(part + 10u, x)));
}

// A standard variate, moved to a location and a scale.
fn leap_placed(value: vec2<u32>, place: vec2<u32>, scale: vec2<u32>, least: vec2<u32>) -> vec2<u32> {
    return leap_f64_clamp(leap_f64_add(place, leap_f64_mul(scale, value)), least, LEAP_F64_GREATEST);
}
