// One sequence of xoshiro.wgsl.

alias LeapState = LeapXoshiro;

fn leap_step(state: ptr<function, LeapState>) -> vec2<u32> {
    return leap_xoshiro_step(state);
}

fn leap_jump(state: ptr<function, LeapState>, at: u32) {
    leap_xoshiro_jump(state, at);
}
