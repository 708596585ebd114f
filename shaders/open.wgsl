// Reaching an address from a user's kernel, by one jump for each set bit.

fn leap_advance(state: ptr<function, LeapState>, doublings: u32, count: u32) {
    for (var left = count; left != 0u; left &= left - 1u) {
        leap_jump(state, doublings + countTrailingZeros(left) * LEAP_JUMP_WORDS);
    }
}

// The state that lies this many streams, substreams and draws past the source's address.
fn leap_open(stream: u32, substream: u32, offset: u32) -> LeapState {
    var state: LeapState;
    for (var word = 0u; word < LEAP_STATE_WORDS; word++) {
        state[word] = leap_data[LEAP_START_AT + word];
    }
    leap_advance(&state, LEAP_STREAMS_AT, stream);
    leap_advance(&state, LEAP_SUBSTREAMS_AT, substream);
    leap_advance(&state, LEAP_DRAWS_AT, offset);
    return state;
}
