// The draws of an id at a step, under the key of the source.

// The state that lies `offset` draws into the step. The id is its low and its high word.
fn leap_key_stream_at(id: vec2<u32>, step: u32, offset: u32) -> LeapState {
    var state: LeapState;
    state[0] = offset / 4u;
    state[1] = step;
    state[2] = id.x;
    state[3] = id.y;
    state[LEAP_INDEX] = offset % 4u;
    state[LEAP_KEY] = leap_data[LEAP_KEY_AT];
    state[LEAP_KEY + 1u] = leap_data[LEAP_KEY_AT + 1u];
    if offset % 4u != 0u {
        leap_philox_encrypt(&state);
    }
    return state;
}

fn leap_key_stream(id: vec2<u32>, step: u32) -> LeapState {
    return leap_key_stream_at(id, step, 0u);
}
