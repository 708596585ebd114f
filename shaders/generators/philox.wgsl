// Philox4x32-10. A state is the counter, the index in its block, the key, and the block, which is
// valid while the index is not 0.

alias LeapState = array<u32, 11>;

// Where the parts of a state start. The counter is words 0 to 3.
const LEAP_INDEX = 4u;
const LEAP_KEY = 5u;
const LEAP_BLOCK = 7u;

fn leap_philox_block(state: ptr<function, LeapState>) -> vec4<u32> {
    return vec4(
        (*state)[LEAP_BLOCK],
        (*state)[LEAP_BLOCK + 1u],
        (*state)[LEAP_BLOCK + 2u],
        (*state)[LEAP_BLOCK + 3u],
    );
}

fn leap_philox_round(words: vec4<u32>, key: vec2<u32>, round: u32) -> vec4<u32> {
    let round_key = key + round * vec2(0x9e3779b9u, 0xbb67ae85u);
    let first = leap_mul_wide(0xd2511f53u, words.x);
    let second = leap_mul_wide(0xcd9e8d57u, words.z);
    return vec4(second.y ^ words.y ^ round_key.x, second.x, first.y ^ words.w ^ round_key.y, first.x);
}

// The rounds are written out, because some devices limit the iterations of a shader's loops.
fn leap_philox(counter: vec4<u32>, key: vec2<u32>) -> vec4<u32> {
    var words = counter;
    words = leap_philox_round(leap_philox_round(words, key, 0u), key, 1u);
    words = leap_philox_round(leap_philox_round(words, key, 2u), key, 3u);
    words = leap_philox_round(leap_philox_round(words, key, 4u), key, 5u);
    words = leap_philox_round(leap_philox_round(words, key, 6u), key, 7u);
    return leap_philox_round(leap_philox_round(words, key, 8u), key, 9u);
}

fn leap_philox_encrypt(state: ptr<function, LeapState>) {
    let counter = vec4((*state)[0], (*state)[1], (*state)[2], (*state)[3]);
    let words = leap_philox(counter, vec2((*state)[LEAP_KEY], (*state)[LEAP_KEY + 1u]));
    (*state)[LEAP_BLOCK] = words.x;
    (*state)[LEAP_BLOCK + 1u] = words.y;
    (*state)[LEAP_BLOCK + 2u] = words.z;
    (*state)[LEAP_BLOCK + 3u] = words.w;
}

// Moves on by a 128-bit number of blocks and up to three steps. It leaves the block as it was.
fn leap_philox_add(state: ptr<function, LeapState>, blocks: vec4<u32>, steps: u32) {
    let index = (*state)[LEAP_INDEX] + steps;
    let before = vec2((*state)[0], (*state)[1]);
    let partial = leap_add64(before, blocks.xy);
    let low = leap_add64(partial, vec2(index >> 2u, 0u));
    let carry = u32(leap_less64(partial, before) | leap_less64(low, partial));
    let high = leap_add64(leap_add64(vec2((*state)[2], (*state)[3]), blocks.zw), vec2(carry, 0u));
    (*state)[0] = low.x;
    (*state)[1] = low.y;
    (*state)[2] = high.x;
    (*state)[3] = high.y;
    (*state)[LEAP_INDEX] = index & 3u;
}

fn leap_step(state: ptr<function, LeapState>) -> vec2<u32> {
    let index = (*state)[LEAP_INDEX];
    if index == 0u {
        leap_philox_encrypt(state);
    }
    let block = leap_philox_block(state);
    let pair = select(block.xy, block.zw, index >= 2u);
    leap_philox_add(state, vec4(0u), 1u);
    return vec2(select(pair.x, pair.y, (index & 1u) == 1u), 0u);
}
