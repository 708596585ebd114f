// leapstream's random numbers and repeatable f32 arithmetic for WGSL, with the bits of the Rust library, the Python
// package and the C header. Put this text before your kernel. It has no binding, and needs no optional feature. Its
// names start with leap_, Leap or LEAP_. docs/kernels.md is the manual, and lists those that you may call.
//
//     leap_begin(parameters.zero);  // a u32 0 that is read from a buffer
//     let key = leap_key_child(LeapKey(low, high), vec2(replication, 0u));
//     var stream = leap_key_open(key, vec2(vehicle, 0u), step);
//     let speed = leap_f32_normal(&stream, 30.0, 3.0);
//     metres = leap_f32_add(metres, leap_f32_mul(speed, 0.5));

fn leap_next_u32(state: ptr<function, LeapState>) -> u32 {
    return leap_step(state).x;
}

// Two draws, as a low and a high word. The first draw is the high one.
fn leap_next_u64(state: ptr<function, LeapState>) -> vec2<u32> {
    let high = leap_next_u32(state);
    return vec2(leap_next_u32(state), high);
}

// A uniform, strictly between 0 and 1.
fn leap_next_f32(state: ptr<function, LeapState>) -> f32 {
    return leap_open_uniform(leap_next_u32(state));
}

fn leap_is_antithetic() -> bool {
    return false;
}
