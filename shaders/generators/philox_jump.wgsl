// A jump of Philox is a counter and an index.
fn leap_jump(state: ptr<function, LeapState>, at: u32) {
    leap_philox_add(state, leap_data4(at), leap_data[at + 4u]);
    leap_philox_encrypt(state);
}
