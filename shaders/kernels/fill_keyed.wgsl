// Rows of a keyed bank. Each invocation makes one value, and neighbouring invocations have neighbouring ids.

struct Parameters {
    // This dispatch makes `count` values of the fill, from `first` on.
    first: u32,
    count: u32,
    columns: u32,
    step: u32,
    key: vec2<u32>,
    is_antithetic: u32,
}

@group(0) @binding(0) var<uniform> parameters: Parameters;
@group(0) @binding(2) var<storage, read> ids: array<vec2<u32>>;
@group(0) @binding(3) var<storage, read_write> output: array<u32>;

fn leap_is_antithetic() -> bool {
    return parameters.is_antithetic != 0u;
}

@compute @workgroup_size(GROUP_SIZE)
fn main(
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(num_workgroups) groups: vec3<u32>,
    @builtin(local_invocation_index) local: u32,
) {
    let invocation = leap_group(group, groups) * GROUP_SIZE + local;
    if invocation >= parameters.count {
        return;
    }
    let index = parameters.first + invocation;
    let row = index / parameters.columns;
    let id = ids[index % parameters.columns];
    let key = LeapKey(parameters.key.x, parameters.key.y);
    var state = leap_key_open_at(key, id, parameters.step, row * DRAWS_EACH);
    let value = next_value(&state);
    output[index * VALUE_WORDS] = value.x;
    if VALUE_WORDS == 2u {
        output[index * VALUE_WORDS + 1u] = value.y;
    }
}
