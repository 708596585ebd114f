// Drawing from a state. The generator's file gives LeapState, leap_step and leap_jump.

// The next raw value, as its low and high words.
fn leap_next_raw(state: ptr<function, LeapState>) -> vec2<u32> {
    let raw = leap_step(state);
    return select(raw, leap_sub64(LEAP_MIRROR, raw), leap_is_antithetic());
}

fn leap_next_u32(state: ptr<function, LeapState>) -> u32 {
    return leap_word(leap_next_raw(state));
}

// The next 64 bits, as their low and high words.
fn leap_next_u64(state: ptr<function, LeapState>) -> vec2<u32> {
    let first = leap_next_raw(state);
    if LEAP_DRAWS_PER_U64 == 1u {
        return first;
    }
    return leap_bits64(first, leap_next_raw(state));
}

// The next uniform, strictly inside (0, 1).
fn leap_next_f32(state: ptr<function, LeapState>) -> f32 {
    return leap_uniform(leap_next_u32(state));
}

// The next uniform as an f64: the low and the high word of its bits.
fn leap_next_f64(state: ptr<function, LeapState>) -> vec2<u32> {
    let first = leap_next_raw(state);
    if LEAP_DRAWS_PER_F64 == 1u {
        return leap_uniform64(first, first);
    }
    return leap_uniform64(first, leap_next_raw(state));
}
