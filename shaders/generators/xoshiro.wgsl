// xoshiro256++. A state is four 64-bit words; a jump is a polynomial of 256 bits in the step.

alias LeapXoshiro = array<u32, 8>;

// For a count from 1 to 31.
fn leap_rotate64(a: vec2<u32>, count: u32) -> vec2<u32> {
    return (a << vec2(count)) | (a.yx >> vec2(32u - count));
}

fn leap_xoshiro_step(state: ptr<function, LeapXoshiro>) -> vec2<u32> {
    let a = vec2((*state)[0], (*state)[1]);
    let b = vec2((*state)[2], (*state)[3]);
    let c = vec2((*state)[4], (*state)[5]);
    let d = vec2((*state)[6], (*state)[7]);
    let new_a = a ^ b ^ d;
    let new_b = a ^ b ^ c;
    let new_c = a ^ c ^ vec2(b.x << 17u, leap_rotate64(b, 17u).y);
    // Exchanging the words rotates by 32, which makes 45 in all.
    let new_d = leap_rotate64((b ^ d).yx, 13u);
    *state = LeapXoshiro(new_a.x, new_a.y, new_b.x, new_b.y, new_c.x, new_c.y, new_d.x, new_d.y);
    return leap_add64(leap_rotate64(leap_add64(a, d), 23u), a);
}

// The step is linear over GF(2). So a state far ahead is the XOR of those of the next 256 states
// whose coefficients in the polynomial are 1.
fn leap_xoshiro_jump(state: ptr<function, LeapXoshiro>, at: u32) {
    var front = vec4(0u);
    var back = vec4(0u);
    for (var word = 0u; word < 8u; word++) {
        let coefficients = leap_data[at + word];
        for (var bit = 0u; bit < 32u; bit++) {
            let mask = vec4(0u - ((coefficients >> bit) & 1u));
            front ^= vec4((*state)[0], (*state)[1], (*state)[2], (*state)[3]) & mask;
            back ^= vec4((*state)[4], (*state)[5], (*state)[6], (*state)[7]) & mask;
            leap_xoshiro_step(state);
        }
    }
    *state = LeapXoshiro(front.x, front.y, front.z, front.w, back.x, back.y, back.z, back.w);
}
