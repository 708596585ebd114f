// The next four words of raw values, for a generator that has no quicker way than stepping.
fn leap_next_four_words(state: ptr<function, LeapState>) -> vec4<u32> {
    let first = leap_next_raw(state);
    let second = leap_next_raw(state);
    if LEAP_WIDE {
        return vec4(first, second);
    }
    let third = leap_next_raw(state);
    return vec4(first.x, second.x, third.x, leap_next_raw(state).x);
}
