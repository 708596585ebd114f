// Sixteen sequences of xoshiro.wgsl, taken in turn. A state is those of the lanes, and then the turn in two words.
// A jump is that of every lane, and then the draws that are left over.

alias LeapState = array<u32, 130>;

const LEAP_LANES = 16u;
const LEAP_TURN = 128u;

fn leap_lane(state: ptr<function, LeapState>, lane: u32) -> LeapXoshiro {
    var words: LeapXoshiro;
    for (var word = 0u; word < 8u; word++) {
        words[word] = (*state)[8u * lane + word];
    }
    return words;
}

fn leap_set_lane(state: ptr<function, LeapState>, lane: u32, words: ptr<function, LeapXoshiro>) {
    for (var word = 0u; word < 8u; word++) {
        (*state)[8u * lane + word] = (*words)[word];
    }
}

fn leap_step(state: ptr<function, LeapState>) -> vec2<u32> {
    let turn = (*state)[LEAP_TURN];
    var words = leap_lane(state, turn);
    let value = leap_xoshiro_step(&words);
    leap_set_lane(state, turn, &words);
    (*state)[LEAP_TURN] = (turn + 1u) % LEAP_LANES;
    return value;
}

fn leap_jump(state: ptr<function, LeapState>, at: u32) {
    for (var lane = 0u; lane < LEAP_LANES; lane++) {
        var words = leap_lane(state, lane);
        leap_xoshiro_jump(&words, at);
        leap_set_lane(state, lane, &words);
    }
    for (var draw = 0u; draw < leap_data[at + 8u]; draw++) {
        leap_step(state);
    }
}
