// Evaluates an integrand, and sums the values and their products about a centre.
//
// An item is a point. A group is a point in each stratum, with their mirror images.
// A workgroup sums in f32, then adds each sum exactly to counters picked by its sign and exponent.
// Values are summed as distances from a centre, in a unit near their spread, so that f32 keeps their
// variance.
//
// `montecarlo/gpu_worker.rs` assembles this shader, and defines OUTPUTS, STRATA, MIRRORS and
// CENTRES_AT. It also writes the functions that reach `sums` and `farthest`: an index that is not a
// constant would move those from registers to memory. `evaluate` is written from the parsed expressions by `expression::wgsl`. `Real` is
// from guarded.wgsl, `each_item` from items/, and the helpers for counters from counters.wgsl.

// The slots of the counters. Each slot is two words of `counters`, the low one first.
// The complement of the first faulty group, so that the greatest value marks the earliest.
const FIRST_FAULT_SLOT = 1u;
// For each kind of moments and each output, the bits of the greatest distance from the centre.
const FARTHEST_SLOT = 2u;
const SUMS_SLOT = FARTHEST_SLOT + KINDS * OUTPUTS;
const SLOTS_PER_SUM = 64u;

// Squares of distances up to this still sum to less than the greatest f32.
const GREATEST_DISTANCE = 1e16f;

struct Parameters {
    origin: Origin,
    items: u32,
    // How many groups came before this dispatch.
    base: u32,
}

@group(0) @binding(0) var<uniform> parameters: Parameters;

const GROUP_POINTS = STRATA * MIRRORS;
const SUMS_EACH = OUTPUTS + OUTPUTS * (OUTPUTS + 1u) / 2u;
// The observations give the standard error. Single points give the spread of plain sampling, and show
// outliers. Where an observation is a single point, one kind of moments serves both.
const KINDS = min(GROUP_POINTS, 2u);
const SUMS = KINDS * SUMS_EACH;

alias Outputs = array<f32, OUTPUTS>;

var<private> sums: array<f32, SUMS>;
var<private> farthest: array<f32, KINDS * OUTPUTS>;
var<private> first_fault: u32;
var<private> group_mean: Outputs;
var<workgroup> tree: array<f32, GROUP_SIZE>;

fn stored(at: u32) -> Real {
    return real(bitcast<f32>(leap_data[at]));
}

// Adds a normal f32 to a sum without rounding. Its sign and the top five bits of its exponent pick
// the slot, and the other three bits shift its significand.
fn count_exactly(sum: u32, value: f32) {
    let bits = bitcast<u32>(value);
    let significand = (bits & 0x7fffffu) | 0x800000u;
    count(SUMS_SLOT + SLOTS_PER_SUM * sum + (bits >> 26u), significand << ((bits >> 23u) & 7u));
}

fn take_item(point: u32) {
    let stratum = point % STRATA;
    for (var mirror = 0u; mirror < MIRRORS; mirror++) {
        // The flip is all ones for a mirror image, else zero.
        var results = evaluate(stratum, 0u - mirror);
        var distances: Outputs;
        for (var i = 0u; i < OUTPUTS; i++) {
            let centre = stored(CENTRES_AT + 2u * i);
            let inverse_unit = stored(CENTRES_AT + 2u * i + 1u);
            let distance = real_mul(real_sub(results[i], centre), inverse_unit);
            let faulty = distance.undefined | (abs(distance.value) > GREATEST_DISTANCE);
            first_fault = max(first_fault, select(0u, ~(parameters.base + point / STRATA), faulty));
            distances[i] = select(distance.value, 0.0, faulty);
            group_mean[i] += distances[i] / f32(GROUP_POINTS);
        }
        if GROUP_POINTS > 1u {
            accumulate_single_points(distances);
        }
    }
    if stratum == STRATA - 1u {
        accumulate_observations(group_mean);
        group_mean = Outputs();
    }
}

@compute @workgroup_size(GROUP_SIZE)
fn main(
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(num_workgroups) groups: vec3<u32>,
    @builtin(local_invocation_index) local: u32,
) {
    begin_counting(local);
    let handled = each_item(leap_group(group, groups), local);

    if first_fault != 0u {
        atomicMax(&counters[2u * FIRST_FAULT_SLOT], first_fault);
    }
    for (var i = 0u; i < KINDS * OUTPUTS; i++) {
        let bits = bitcast<u32>(farthest_at(i));
        if bits > atomicLoad(&counters[2u * (FARTHEST_SLOT + i)]) {
            atomicMax(&counters[2u * (FARTHEST_SLOT + i)], bits);
        }
    }
    for (var sum = 0u; sum < SUMS; sum++) {
        tree[local] = sum_at(sum);
        for (var half = GROUP_SIZE / 2u; half > 0u; half /= 2u) {
            workgroupBarrier();
            if local < half {
                tree[local] += tree[local + half];
            }
        }
        // The last addition reads tree[1], which the next sum overwrites.
        workgroupBarrier();
        if local == 0u && exponent_of(tree[0]) > -127 {
            count_exactly(sum, tree[0]);
        }
    }
    end_counting(local, handled);
}
