// Writes Sobol points as f64 or f32, a row for each point. An invocation makes one value.

struct Parameters {
    // The point and the coordinate of the dispatch's first value.
    first_point: vec2<u32>,
    first_dimension: u32,
    values: u32,
}

@group(0) @binding(0) var<uniform> parameters: Parameters;
@group(0) @binding(3) var<storage, read_write> rows: array<u32>;

// The bits of the f32 below 1 that is nearest to an f64 coordinate.
fn nearest_f32(double: vec2<u32>) -> u32 {
    const DROPPED_BITS = 29u;
    // Just under half a unit rounds to the nearest. One more, if the kept part is odd, breaks a tie.
    let odd = (double.x >> DROPPED_BITS) & 1u;
    let rounded = leap_add64(double, vec2((1u << (DROPPED_BITS - 1u)) - 1u + odd, 0u));
    let single = leap_shift_down(rounded - vec2(0u, (1023u - 127u) << 20u), DROPPED_BITS);
    return select(min(single, 0x3f7fffffu), 0u, double.y == 0u);
}

@compute @workgroup_size(GROUP_SIZE)
fn main(
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(num_workgroups) groups: vec3<u32>,
    @builtin(local_invocation_index) local: u32,
) {
    let value = leap_group(group, groups) * GROUP_SIZE + local;
    if value >= parameters.values {
        return;
    }
    let place = parameters.first_dimension + value;
    let point = leap_add64(parameters.first_point, vec2(place / DIMENSIONS, 0u));
    let digits = sobol_coordinate(place % DIMENSIONS, point);
    // A scrambled value has a 53rd digit of 1, which puts it in the middle of its cell.
    let numerator = vec2((digits.x << 21u) | (digits.y << 1u) | u32(IS_SCRAMBLED), digits.x >> 11u);
    let double = leap_f64_of_fraction(numerator);
    if VALUE_WORDS == 1u {
        rows[value] = nearest_f32(double);
    } else {
        rows[2u * value] = double.x;
        rows[2u * value + 1u] = double.y;
    }
}
