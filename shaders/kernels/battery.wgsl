// The twin of `battery/reference.rs`. An item is one value, and every measure takes it in one pass.
//
// `battery/gpu_pass.rs` writes `take_item` and `add_sums`, which call these functions with constants.

struct Parameters {
    origin: Origin,
    items: u32,
    // The values that may be read: the items, and what follows them in the sequence.
    available: u32,
    // The first item's index, modulo a multiple of every tuple's length.
    first_index: u32,
}

@group(0) @binding(0) var<uniform> parameters: Parameters;

const RUN_LENGTHS = 6u;

// For falls and for rises: how many values are followed by at least 1, 2 and so on in a row.
var<private> step_counts: array<array<u32, RUN_LENGTHS>, 2>;
// Sums of 32 bits would overflow, so each number is cut into 16-bit digits that are summed apart.
var<private> word_digits: array<vec2<u32>, LAGS>;
var<private> product_digits: array<vec4<u32>, LAGS>;

// The cells of a histogram that this kernel counts, and the slot of the first.
struct Cells {
    first: u32,
    count: u32,
    slot: u32,
}

fn count_cell(cell: u32, cells: Cells) {
    // An earlier cell wraps round to a large number, and is left out like a later one.
    if cell - cells.first < cells.count {
        add_one_at(cells.slot, cell - cells.first);
    }
}

// Tuples do not overlap. The bins of one are the digits of its cell's number.
fn count_tuple(item: u32, binning: LeapScaler, bins: u32, length: u32, cells: Cells) {
    if (parameters.first_index + item) % length == 0u && item + length <= parameters.available {
        var cell = 0u;
        for (var axis = 0u; axis < length; axis++) {
            cell = cell * bins + leap_scale(binning, item_draw(axis));
        }
        count_cell(cell, cells);
    }
}

fn count_steps(item: u32, rising: bool) {
    var goes_on = true;
    for (var step = 0u; step < RUN_LENGTHS; step++) {
        let before = item_draw(step);
        let after = item_draw(step + 1u);
        let is_step = select(leap_less64(after, before), leap_less64(before, after), rising);
        goes_on = goes_on & is_step & (item + step + 1u < parameters.available);
        step_counts[u32(rising)][step] += u32(goes_on);
    }
}

// Sums the word a, and (a - 2^31)(b - 2^31) + 2^62 for the word b that comes `lag` later. That bias
// keeps the product from being negative.
fn sum_products(item: u32, number: u32, lag: u32) {
    if item + lag < parameters.available {
        let a = leap_word(item_draw(0u));
        let b = leap_word(item_draw(lag));
        // Multiplied out, the biased product is a b - 2^31 (a + b) + 2^63.
        let cross_terms = leap_add64(vec2(a << 31u, a >> 1u), vec2(b << 31u, b >> 1u));
        let product = leap_sub64(leap_mul_wide(a, b), cross_terms) + vec2(0u, 0x80000000u);
        word_digits[number] += vec2(a & 0xffffu, a >> 16u);
        product_digits[number] += (product.xxyy >> vec4(0u, 16u, 0u, 16u)) & vec4(0xffffu);
    }
}

fn add_steps(rising: bool, slot: u32) {
    for (var step = 0u; step < RUN_LENGTHS; step++) {
        add_at(slot, step, step_counts[u32(rising)][step]);
    }
}

// A workgroup's digits could overflow, so these go straight to the counters.
fn add_products(number: u32, slot: u32) {
    count(slot, word_digits[number].x);
    count(slot + 1u, word_digits[number].y);
    for (var digit = 0u; digit < 4u; digit++) {
        count(slot + 2u + digit, product_digits[number][digit]);
    }
}

@compute @workgroup_size(GROUP_SIZE)
fn main(
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(num_workgroups) groups: vec3<u32>,
    @builtin(local_invocation_index) local: u32,
) {
    begin_counting(local);
    let handled = each_item(leap_group(group, groups), local);
    add_sums();
    end_counting(local, handled);
}
