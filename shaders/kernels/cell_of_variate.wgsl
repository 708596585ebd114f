// The cell of a variate: how many of the rising edges lie below it. Edges are stored as 64-bit
// keys whose unsigned order is that of the values.
fn cell_of(item: u32) -> u32 {
    let value = output_value(parameters.first + item, parameters.columns);
    var key = value ^ vec2(0u, 0x80000000u);
    if OUTPUT_WORDS == 1u {
        key = vec2(u32(leap_ordered(i32(value.x))) ^ 0x80000000u, 0u);
    }
    var range = vec2(0u, EDGES);
    while range.x < range.y {
        let middle = (range.x + range.y) / 2u;
        let past = leap_less64(leap_data2(EDGES_AT + 2u * middle), key);
        range = select(vec2(range.x, middle), vec2(middle + 1u, range.y), past);
    }
    return range.x;
}
