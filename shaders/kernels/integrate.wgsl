// Evaluates an integrand, and sums the values and their products about a centre.
//
// An item is an observation: the mean over a point in each stratum, and over their mirror images.
// A workgroup sums in f32, then adds each sum exactly to counters picked by its sign and exponent.
// Slots: items handled; the complement of the first faulty item; for each output the bits of its
// greatest distance; then 64 for each sum. `evaluate` is assembled from the parsed expressions.

struct Parameters {
    items: u32,
    first: u32,
    // How many items came before this dispatch.
    base: u32,
}

@group(0) @binding(0) var<uniform> parameters: Parameters;

const GROUP_POINTS = STRATA * MIRRORS;
const SUMS_EACH = OUTPUTS + OUTPUTS * (OUTPUTS + 1u) / 2u;
// Those of the observations, then those of single points where that differs.
const SUMS = SUMS_EACH * min(GROUP_POINTS, 2u);

alias Outputs = array<f32, OUTPUTS>;

var<private> sums: array<f32, SUMS>;
var<workgroup> tree: array<f32, GROUP_SIZE>;

// The word of a coordinate, moved into its part of a stratum and mirrored by `flip`.
fn coordinate(draw: u32, stratum: u32, lower_bits: u32, bits: u32, flip: u32) -> u32 {
    let part = (((stratum >> lower_bits) << 1u) << (31u - bits));
    return (part | (leap_word(load_raw(draw)) >> bits)) ^ flip;
}

fn stored(at: u32) -> Real {
    return real(bitcast<f32>(leap_data[at]));
}

fn accumulate(first: u32, values: Outputs) {
    var at = first + OUTPUTS;
    for (var i = 0u; i < OUTPUTS; i++) {
        sums[first + i] += values[i];
        for (var j = 0u; j <= i; j++) {
            sums[at] += values[i] * values[j];
            at++;
        }
    }
}

@compute @workgroup_size(GROUP_SIZE)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>, @builtin(local_invocation_index) local: u32) {
    let first = first_item(group, groups, local);
    var handled = 0u;
    var farthest: Outputs;
    for (var item = first; item < end_item(first, parameters.items); item += GROUP_SIZE) {
        var mean: Outputs;
        for (var member = 0u; member < GROUP_POINTS; member++) {
            let stratum = member / MIRRORS;
            var results = evaluate(parameters.first + (item * STRATA + stratum) * POINT_DRAWS, stratum, 0u - member % MIRRORS);
            var distances: Outputs;
            for (var i = 0u; i < OUTPUTS; i++) {
                let distance = real_mul(real_sub(results[i], stored(CENTRES_AT + 2u * i)), stored(CENTRES_AT + 2u * i + 1u));
                // Squares of such distances still sum to less than the greatest f32.
                let faulty = distance.undefined | (abs(distance.value) > 1e16);
                if faulty {
                    atomicMax(&counters[2], ~(parameters.base + item));
                }
                distances[i] = select(distance.value, 0.0, faulty);
                mean[i] += distances[i] / f32(GROUP_POINTS);
            }
            if GROUP_POINTS > 1u {
                accumulate(SUMS - SUMS_EACH, distances);
            }
        }
        accumulate(0u, mean);
        for (var i = 0u; i < OUTPUTS; i++) {
            farthest[i] = max(farthest[i], abs(mean[i]));
        }
        handled++;
    }

    for (var i = 0u; i < OUTPUTS; i++) {
        let bits = bitcast<u32>(farthest[i]);
        if bits > atomicLoad(&counters[2u * (2u + i)]) {
            atomicMax(&counters[2u * (2u + i)], bits);
        }
    }
    for (var sum = 0u; sum < SUMS; sum++) {
        tree[local] = sums[sum];
        for (var half = GROUP_SIZE / 2u; half > 0u; half /= 2u) {
            workgroupBarrier();
            if local < half {
                tree[local] += tree[local + half];
            }
        }
        // The last addition reads tree[1], which the next sum overwrites.
        workgroupBarrier();
        if local == 0u && exponent_of(tree[0]) > -127 {
            let bits = bitcast<u32>(tree[0]);
            count(2u + OUTPUTS + 64u * sum + (bits >> 26u), ((bits & 0x7fffffu) | 0x800000u) << ((bits >> 23u) & 7u));
        }
    }
    // A driver that has run out of iterations ends every loop at its first turn, and so this one.
    var turns = 0u;
    while turns <= min(parameters.items, 2u) {
        turns++;
    }
    share(0u, select(0u, handled, turns > 1u));
    count_shared(local);
}
