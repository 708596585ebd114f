// Raw values to words, uniforms and bins: the twin of core/src/generator/mapping.rs.

// floor(k (z + margin) / (m + margin)), as a shift or as a product with k/m in fixed point.
struct LeapScaler {
    shifts: bool,
    right: u32,
    left: u32,
    margin: u32,
    whole: u32,
    high: vec2<u32>,
    low: vec2<u32>,
}

fn leap_scale(scaler: LeapScaler, raw: vec2<u32>) -> u32 {
    if scaler.shifts {
        return leap_shift_down(raw, scaler.right) << scaler.left;
    }
    if !LEAP_WIDE {
        let z = raw.x + scaler.margin;
        let carry = vec2(leap_mul_wide(z, scaler.high.x).y, 0u);
        return z * scaler.whole + leap_add64(leap_mul_wide(z, scaler.high.y), carry).y;
    }
    let z = leap_add64(raw, vec2(scaler.margin, 0u));
    let middle = leap_mul64_low(z, scaler.high);
    let carries = leap_less64(leap_add64(middle, leap_mul64_high(z, scaler.low)), middle);
    return leap_mul64_high(z, scaler.high).x + u32(carries);
}

fn leap_word(raw: vec2<u32>) -> u32 {
    return leap_scale(LEAP_WORDS, raw);
}

// The clamp keeps the uniform inside (0, 1): 0xffffff00 gives the last f32 below 1.
fn leap_uniform(word: u32) -> f32 {
    return leap_nearest_f32(clamp(word, LEAP_LEAST_F32_WORD, 0xffffff00u)) * 0x1p-32f;
}

// 64 bits from one draw or two. The first picks one of the equal cells that the raw values cut 2^64
// into, and the second a place in that cell. With a modulus of 2^64, `second` is not used.
fn leap_bits64(first: vec2<u32>, second: vec2<u32>) -> vec2<u32> {
    if LEAP_DRAWS_PER_U64 == 1u {
        return first;
    }
    let cell = leap_sub64(first, vec2(LEAP_LEAST_RAW, 0u));
    let start = leap_add64(leap_mul64_low(cell, LEAP_CELL_WIDTH), leap_mul64_high(cell, LEAP_CELL_FRACTION));
    return leap_add64(start, leap_mul64_high(LEAP_CELL_WIDTH, vec2(0u, leap_word(second))));
}
