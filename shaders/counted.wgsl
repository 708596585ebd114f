// Draws from a generator that makes any block straight from its counter, and so needs no stored states.
//
// If IS_ALIGNED, the dispatch starts where a block does, and the lowest word of its counters never wraps.

// The place of the dispatch's first draw.
struct Origin {
    counter: vec4<u32>,
    key: vec2<u32>,
    // How far into its block that draw is.
    phase: u32,
}

var<private> next_counter: vec4<u32>;
var<private> last_block: vec4<u32>;

fn counter_plus(counter: vec4<u32>, blocks: u32) -> vec4<u32> {
    if IS_ALIGNED {
        return vec4(counter.x + blocks, counter.yzw);
    }
    let low = leap_add64(counter.xy, vec2(blocks, 0u));
    return vec4(low, leap_add64(counter.zw, vec2(u32(low.y < counter.y), 0u)));
}

fn next_block() -> vec4<u32> {
    let block = leap_philox(next_counter, parameters.origin.key);
    next_counter = counter_plus(next_counter, 1u);
    return select(block, ~block, leap_is_antithetic());
}

// Goes to the draw that lies 4 times `quads` past the origin, in a column of the bank.
fn open_quads(column: u32, quads: u32) {
    let counter = counter_plus(parameters.origin.counter, quads);
    next_counter = vec4(counter.xy, leap_add64(counter.zw, COLUMN_STEP * column));
    if !IS_ALIGNED {
        last_block = next_block();
    }
}

fn next_four_words() -> vec4<u32> {
    let block = next_block();
    if IS_ALIGNED {
        return block;
    }
    // The words start `phase` into the last block. They are moved down by two places, and then by one.
    let phase = parameters.origin.phase;
    let four = select(last_block, vec4(last_block.zw, block.xy), phase >= 2u);
    let fifth = select(block.x, block.z, phase >= 2u);
    last_block = block;
    return select(four, vec4(four.yzw, fifth), (phase & 1u) == 1u);
}
