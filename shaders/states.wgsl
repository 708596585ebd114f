// The states of the lanes, as a structure of arrays: word w of lane i is at w * stride + i.

@group(0) @binding(3) var<storage, read_write> states: array<u32>;

fn load_state(lane: u32, stride: u32) -> LeapState {
    var state: LeapState;
    for (var word = 0u; word < LEAP_STATE_WORDS; word++) {
        state[word] = states[word * stride + lane];
    }
    return state;
}

fn store_state(lane: u32, stride: u32, state: ptr<function, LeapState>) {
    for (var word = 0u; word < LEAP_STATE_WORDS; word++) {
        states[word * stride + lane] = (*state)[word];
    }
}
