// The full product as (low, high), on a device with SHADER_INT64.
fn leap_mul_wide(a: u32, b: u32) -> vec2<u32> {
    let product = u64(a) * u64(b);
    return vec2(u32(product), u32(product >> 32u));
}
