// Counts the points inside the quarter circle. Slots: items handled, hits.

struct Parameters {
    items: u32,
    first: u32,
}

@group(0) @binding(0) var<uniform> parameters: Parameters;

@compute @workgroup_size(GROUP_SIZE)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>, @builtin(local_invocation_index) local: u32) {
    let first = first_item(group, groups, local);
    var sums = vec2(0u);
    for (var item = first; item < end_item(first, parameters.items); item += GROUP_SIZE) {
        let x = leap_word(load_raw(parameters.first + 2u * item)) | 1u;
        let y = leap_word(load_raw(parameters.first + 2u * item + 1u)) | 1u;
        sums += vec2(1u, u32(leap_less64(leap_mul_wide(x, x), ~leap_mul_wide(y, y))));
    }
    share(0u, sums.x);
    share(1u, sums.y);
    count_shared(local);
}
