// Keys, their children and their streams: the twin of core/src/stream/key.rs.

struct LeapKey {
    low: u32,
    high: u32,
}

// A new key from the last block of a step, which no draw uses.
fn leap_key_mix(key: LeapKey, tag: u32, value: vec2<u32>) -> LeapKey {
    let block = leap_philox(vec4(0xffffffffu, tag, value), vec2(key.low, key.high));
    return LeapKey(block.x, block.y);
}

fn leap_key_new(seed: vec2<u32>) -> LeapKey {
    return leap_key_mix(LeapKey(seed.x, seed.y), 0u, vec2(0u));
}

// The child by a number.
fn leap_key_child(key: LeapKey, number: vec2<u32>) -> LeapKey {
    return leap_key_mix(key, 1u, number);
}

// The child by a name of up to 16 bytes. Its UTF-8 fills the words from their low ends, and is padded with zeros.
fn leap_key_name(key: LeapKey, name: vec4<u32>, bytes: u32) -> LeapKey {
    var mixed = key;
    if bytes > 0u {
        mixed = leap_key_mix(mixed, 2u, name.xy);
    }
    if bytes > 8u {
        mixed = leap_key_mix(mixed, 2u, name.zw);
    }
    return leap_key_mix(mixed, 3u, vec2(bytes, 0u));
}

// The stream of an id at a step, after some of its draws.
fn leap_key_open_at(key: LeapKey, id: vec2<u32>, step: u32, offset: u32) -> LeapState {
    var state: LeapState;
    state[0] = offset / 4u;
    state[1] = step;
    state[2] = id.x;
    state[3] = id.y;
    state[LEAP_INDEX] = offset % 4u;
    state[LEAP_KEY] = key.low;
    state[LEAP_KEY + 1u] = key.high;
    if offset % 4u != 0u {
        leap_philox_encrypt(&state);
    }
    return state;
}

// The stream of an id at a step.
fn leap_key_open(key: LeapKey, id: vec2<u32>, step: u32) -> LeapState {
    return leap_key_open_at(key, id, step, 0u);
}
