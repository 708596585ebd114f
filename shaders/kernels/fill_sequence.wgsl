// One sequence: each lane makes a piece of it. Values pass through workgroup memory, so that
// neighbouring invocations write neighbouring words. The buffer has room for whole workgroups.

struct Parameters {
    stride: u32,
}

@group(0) @binding(0) var<uniform> parameters: Parameters;
@group(0) @binding(4) var<storage, read_write> raw_values: array<u32>;

const RAW_WORDS = select(1u, 2u, LEAP_WIDE);
const RUN = 32u;

// One word of padding keeps the lanes in different memory banks.
var<workgroup> tile: array<u32, LANES_IN_GROUP * (RUN + 1u)>;

@compute @workgroup_size(LANES_IN_GROUP)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>, @builtin(local_invocation_index) local: u32) {
    let first_lane = leap_group(group, groups) * LANES_IN_GROUP;
    if first_lane >= parameters.stride {
        return;
    }
    var state = load_state(first_lane + local, parameters.stride);
    for (var done = 0u; done < PIECE_LEN * RAW_WORDS; done += RUN) {
        for (var word = 0u; word < RUN; word += RAW_WORDS) {
            let raw = leap_next_raw(&state);
            tile[local * (RUN + 1u) + word] = raw.x;
            if LEAP_WIDE {
                tile[local * (RUN + 1u) + word + 1u] = raw.y;
            }
        }
        workgroupBarrier();
        for (var index = local; index < LANES_IN_GROUP * RUN; index += LANES_IN_GROUP) {
            let lane = index / RUN;
            raw_values[(first_lane + lane) * PIECE_LEN * RAW_WORDS + done + index % RUN] = tile[index + lane];
        }
        workgroupBarrier();
    }
}
