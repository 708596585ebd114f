// z -> a z + c modulo m. A state is z; a jump is the multiplier and the c of another such map.

alias LeapState = array<u32, 2>;

fn leap_lcg_map(state: ptr<function, LeapState>, a: vec4<u32>, c: vec2<u32>) -> vec2<u32> {
    let z = leap_add_mod(leap_mul_mod(vec2((*state)[0], (*state)[1]), a, LEAP_M), c, LEAP_M);
    *state = LeapState(z.x, z.y);
    return z;
}

fn leap_step(state: ptr<function, LeapState>) -> vec2<u32> {
    return leap_lcg_map(state, LEAP_A, LEAP_C);
}

fn leap_jump(state: ptr<function, LeapState>, at: u32) {
    leap_lcg_map(state, leap_data4(at), leap_data2(at + 4u));
}
