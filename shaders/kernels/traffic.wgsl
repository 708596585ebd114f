// Many steps of the Nagel-Schreckenberg rule. A vehicle is its gap before its last move, and the speed
// of that move.
//
// Each invocation keeps a few successive vehicles in registers. At each step it needs only the speed of
// the vehicle ahead of its last, which passes through workgroup memory. The invocations of a tile hold a
// whole ring, or a stretch of a longer one with a halo of the vehicles ahead. What lies beyond the halo is
// unknown, and that spoils one more vehicle of it at each step.
//
// `traffic/on_gpu.rs` defines VEHICLES_EACH.

struct Parameters {
    rings: u32,
    ring_len: u32,
    // The vehicles of each ring that this dispatch moves.
    segment_start: u32,
    segment_len: u32,
    // The vehicles that a tile moves, and those of its halo.
    tile_len: u32,
    halo: u32,
    steps: u32,
    vmax: u32,
    // 1 if these steps count towards the distance, else 0.
    measured: u32,
    // The slots of `totals` that hold the first vehicles of the next segment, and that get this one's.
    next_heads: u32,
    own_heads: u32,
}

@group(0) @binding(0) var<uniform> parameters: Parameters;
// A bit for each update, set if the vehicle dawdles. Each row has a word for every ring.
@group(0) @binding(1) var<storage, read> dawdling: array<u32>;
// A segment holds its vehicles ring by ring.
@group(0) @binding(2) var<storage, read> before: array<vec2<u32>>;
@group(0) @binding(3) var<storage, read_write> after: array<vec2<u32>>;
// Slots of two words: each ring's distance, the updates that were made, and then vehicles for halos.
@group(0) @binding(4) var<storage, read_write> totals: array<atomic<u32>>;

const GROUP_SIZE = 128u;
const LONGEST_HALO = 64u;

// Even and odd steps take turns, so that one barrier a step is enough.
var<workgroup> first_speeds: array<array<u32, GROUP_SIZE>, 2>;
var<workgroup> distances: array<vec2<u32>, GROUP_SIZE>;

// What one invocation holds.
struct Share {
    ring: u32,
    // Its first vehicle's place in the segment. A halo's may lie past the end.
    first: u32,
    // Its vehicles, and how many of those are not in the halo.
    held: u32,
    moved: u32,
    // The invocations of its tile, and the one that holds the vehicles ahead.
    tile_start: u32,
    tile_end: u32,
    ahead: u32,
}

fn count_from(first: u32, end: u32) -> u32 {
    return min(end - min(first, end), VEHICLES_EACH);
}

fn share_of(group: u32, local: u32) -> Share {
    let tile_width = (parameters.tile_len + parameters.halo + VEHICLES_EACH - 1u) / VEHICLES_EACH;
    let tiles_in_group = GROUP_SIZE / tile_width;
    let tiles_in_ring = (parameters.segment_len + parameters.tile_len - 1u) / parameters.tile_len;
    let tile = group * tiles_in_group + local / tile_width;
    let tile_first = tile % tiles_in_ring * parameters.tile_len;
    let moved_end = min(tile_first + parameters.tile_len, parameters.segment_len);

    var share: Share;
    share.ring = tile / tiles_in_ring;
    share.first = tile_first + local % tile_width * VEHICLES_EACH;
    share.tile_start = local - local % tile_width;
    share.tile_end = share.tile_start + tile_width;
    // Spare invocations hold nothing. They cannot return, because all must reach the barriers.
    if share.tile_end <= GROUP_SIZE && share.ring < parameters.rings {
        share.held = count_from(share.first, moved_end + parameters.halo);
        share.moved = count_from(share.first, moved_end);
        share.ahead = select(local + 1u, share.tile_start, local + 1u == share.tile_end);
    }
    return share;
}

fn load_vehicle(ring: u32, place: u32) -> vec2<u32> {
    if place < parameters.segment_len {
        return before[ring * parameters.segment_len + place];
    }
    let slot = parameters.next_heads + ring * LONGEST_HALO + place - parameters.segment_len;
    return vec2(atomicLoad(&totals[2u * slot]), atomicLoad(&totals[2u * slot + 1u]));
}

fn store_vehicle(ring: u32, place: u32, vehicle: vec2<u32>) {
    after[ring * parameters.segment_len + place] = vehicle;
    if parameters.halo > 0u && place < LONGEST_HALO {
        let slot = parameters.own_heads + ring * LONGEST_HALO + place;
        atomicStore(&totals[2u * slot], vehicle.x);
        atomicStore(&totals[2u * slot + 1u], vehicle.y);
    }
}

// The 32 bits of a ring from one update on.
fn dawdling_from(ring: u32, update: u32) -> u32 {
    let at = update / 32u * parameters.rings + ring;
    let shift = update % 32u;
    return (dawdling[at] >> shift) | ((dawdling[at + parameters.rings] << 1u) << (31u - shift));
}

// The bits of an invocation's vehicles at a step. A halo may run round to the start of its ring.
fn dawdling_at(share: Share, step: u32) -> u32 {
    // A spare invocation has no ring.
    if share.held == 0u {
        return 0u;
    }
    let vehicle = (parameters.segment_start + share.first) % parameters.ring_len;
    let bits = dawdling_from(share.ring, step * parameters.ring_len + vehicle);
    let until_end = parameters.ring_len - vehicle;
    if until_end >= share.held {
        return bits;
    }
    return insertBits(bits, dawdling_from(share.ring, step * parameters.ring_len), until_end, 32u - until_end);
}

fn plus(total: vec2<u32>, amount: vec2<u32>) -> vec2<u32> {
    let low = total.x + amount.x;
    return vec2(low, total.y + amount.y + u32(low < total.x));
}

// Adds to a 64-bit total. The addition that wraps the low word carries into the high one.
fn add_total(slot: u32, amount: vec2<u32>) {
    let old = atomicAdd(&totals[2u * slot], amount.x);
    let high = plus(vec2(old, 0u), amount).y;
    if high != 0u {
        atomicAdd(&totals[2u * slot + 1u], high);
    }
}

@compute @workgroup_size(GROUP_SIZE)
fn main(
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(num_workgroups) groups: vec3<u32>,
    @builtin(local_invocation_index) local: u32,
) {
    let share = share_of(group.y * groups.x + group.x, local);
    // A place with no vehicle keeps a gap and a speed of 0.
    var gaps: array<u32, VEHICLES_EACH>;
    var speeds: array<u32, VEHICLES_EACH + 1u>;
    for (var i = 0u; i < VEHICLES_EACH; i++) {
        if i < share.held {
            let vehicle = load_vehicle(share.ring, share.first + i);
            gaps[i] = vehicle.x;
            speeds[i] = vehicle.y;
        }
    }

    var distance = vec2(0u);
    var step = 0u;
    for (; step < parameters.steps; step++) {
        first_speeds[step % 2u][local] = speeds[0];
        workgroupBarrier();
        let speed_beyond = first_speeds[step % 2u][share.ahead];
        let dawdles = dawdling_at(share, step);
        var cells_moved = 0u;
        for (var i = 0u; i < VEHICLES_EACH; i++) {
            gaps[i] += select(speeds[i + 1u], speed_beyond, i + 1u == share.held) - speeds[i];
            let braked = min(min(speeds[i] + 1u, parameters.vmax), gaps[i]);
            speeds[i] = braked - min(braked, (dawdles >> i) & 1u);
            cells_moved += select(0u, speeds[i], i < share.moved);
        }
        distance = plus(distance, vec2(cells_moved * parameters.measured, 0u));
    }

    for (var i = 0u; i < VEHICLES_EACH; i++) {
        if i < share.moved {
            store_vehicle(share.ring, share.first + i, vec2(gaps[i], speeds[i]));
        }
    }
    distances[local] = distance;
    workgroupBarrier();
    if local == share.tile_start && share.moved > 0u {
        var other = local + 1u;
        for (; other < share.tile_end; other++) {
            distance = plus(distance, distances[other]);
        }
        add_total(share.ring, distance);
        // A loop that the driver cut short shows in this count.
        let tile_len = min(parameters.tile_len, parameters.segment_len - share.first);
        add_total(parameters.rings, vec2(select(0u, step * tile_len, other == share.tile_end), 0u));
    }
}
