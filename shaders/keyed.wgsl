// The key that the host has put into the table: its low and its high word, and then whether it is antithetic.

fn leap_key() -> LeapKey {
    return LeapKey(leap_data[LEAP_KEY_AT], leap_data[LEAP_KEY_AT + 1u]);
}

fn leap_is_antithetic() -> bool {
    return leap_data[LEAP_KEY_AT + 2u] != 0u;
}

fn leap_key_stream_at(id: vec2<u32>, step: u32, offset: u32) -> LeapState {
    return leap_key_open_at(leap_key(), id, step, offset);
}

fn leap_key_stream(id: vec2<u32>, step: u32) -> LeapState {
    return leap_key_open(leap_key(), id, step);
}
