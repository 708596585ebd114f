// Integer helpers. A 64-bit value is a vec2 of its low and high words.

// The top bit of a word, which is the sign of a float.
const LEAP_SIGN = 0x80000000u;

fn leap_add64(a: vec2<u32>, b: vec2<u32>) -> vec2<u32> {
    let low = a.x + b.x;
    return vec2(low, a.y + b.y + u32(low < a.x));
}

fn leap_sub64(a: vec2<u32>, b: vec2<u32>) -> vec2<u32> {
    return vec2(a.x - b.x, a.y - b.y - u32(a.x < b.x));
}

fn leap_less64(a: vec2<u32>, b: vec2<u32>) -> bool {
    return (a.y < b.y) | ((a.y == b.y) & (a.x < b.x));
}

fn leap_mul64_low(a: vec2<u32>, b: vec2<u32>) -> vec2<u32> {
    return leap_mul_wide(a.x, b.x) + vec2(0u, a.x * b.y + a.y * b.x);
}

// The upper 64 bits of the product, by long multiplication in 32-bit digits.
fn leap_mul64_high(a: vec2<u32>, b: vec2<u32>) -> vec2<u32> {
    let first = leap_add64(leap_mul_wide(a.y, b.x), vec2(leap_mul_wide(a.x, b.x).y, 0u));
    let second = leap_add64(leap_mul_wide(a.x, b.y), vec2(first.x, 0u));
    return leap_add64(leap_add64(leap_mul_wide(a.y, b.y), vec2(first.y, 0u)), vec2(second.y, 0u));
}

// The low word of a shift by less than 64. Vulkan leaves a shift by 32 or more undefined.
fn leap_shift_down(a: vec2<u32>, count: u32) -> u32 {
    let within = count & 31u;
    return select((a.x >> within) | ((a.y << 1u) << (31u - within)), a.y >> within, count >= 32u);
}

// The nearest f32, ties to even, for values up to 0xffffff00. The rounding is done in integers,
// because WGSL lets a conversion round either way.
fn leap_nearest_f32(value: u32) -> f32 {
    // An f32 keeps 24 significant bits, so up to 8 are dropped.
    let dropped = 8u - min(countLeadingZeros(value), 8u);
    let mask = (1u << dropped) - 1u;
    // Just under half a unit rounds to the nearest. One more, if the kept part is odd, breaks a tie.
    let odd = (value >> dropped) & mask & 1u;
    return f32((value + (mask >> 1u) + odd) & ~mask);
}

// The workgroup's number in a dispatch that was folded into two dimensions.
fn leap_group(id: vec3<u32>, count: vec3<u32>) -> u32 {
    return id.y * count.x + id.x;
}
