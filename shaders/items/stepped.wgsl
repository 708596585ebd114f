// Inline draws from states that `kernels/position.wgsl` has placed, one for each lane.

struct Origin {
    @size(32) lanes: u32,
}

@group(0) @binding(2) var<storage, read> states: array<u32>;

var<private> lane_state: LeapState;

fn open_lane(lane: u32) {
    // The last workgroup may have invocations to spare. They take no item, and copy the last state.
    let placed = min(lane, parameters.origin.lanes - 1u);
    for (var word = 0u; word < LEAP_STATE_WORDS; word++) {
        lane_state[word] = states[word * parameters.origin.lanes + placed];
    }
}

fn next_four_words() -> vec4<u32> {
    var state = lane_state;
    let first = leap_next_raw(&state);
    let second = leap_next_raw(&state);
    var words = vec4(first, second);
    if !LEAP_WIDE {
        let third = leap_next_raw(&state);
        words = vec4(first.x, second.x, third.x, leap_next_raw(&state).x);
    }
    lane_state = state;
    return words;
}
