// Sums the words, and their products with the words `lag` later. Slots: items handled, then two
// 16-bit digits of the words, then four of (w - 2^31)(w' - 2^31) + 2^62.

struct Parameters {
    items: u32,
    first: u32,
    lag: u32,
}

@group(0) @binding(0) var<uniform> parameters: Parameters;

@compute @workgroup_size(GROUP_SIZE)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>, @builtin(local_invocation_index) local: u32) {
    let first = first_item(group, groups, local);
    var words = vec3(0u);
    var products = vec4(0u);
    for (var item = first; item < end_item(first, parameters.items); item += GROUP_SIZE) {
        let a = leap_word(load_raw(parameters.first + item));
        let b = leap_word(load_raw(parameters.first + item + parameters.lag));
        let shift = leap_add64(vec2(a << 31u, a >> 1u), vec2(b << 31u, b >> 1u));
        let product = leap_sub64(leap_mul_wide(a, b), shift) + vec2(0u, 0x80000000u);
        words += vec3(1u, a & 0xffffu, a >> 16u);
        products += (product.xxyy >> vec4(0u, 16u, 0u, 16u)) & vec4(0xffffu);
    }
    for (var slot = 0u; slot < 3u; slot++) {
        share(slot, words[slot]);
        share(slot + 3u, products[slot]);
    }
    share(6u, products.w);
    count_shared(local);
}
