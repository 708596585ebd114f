// Variates in integer arithmetic: the twins of core/src/variate/cubics.rs and discrete_table.rs.

// Maps the bits of an f32 to integers of the same order, and back.
fn leap_ordered(bits: i32) -> i32 {
    return bits ^ i32(u32(bits >> 31u) >> 1u);
}

// The inverse CDF as a table of cubics. The top bit of the word picks a tail, the leading zeros of
// the distance into it pick an octave, the next bits pick a piece, and the rest are the argument t
// of that piece's cubic. `least` and `greatest` are the bits of the bounds.
fn leap_cubic(rows: u32, piece_bits: u32, least: u32, greatest: u32, word: u32) -> f32 {
    let upper = word >> 31u;
    let tail = 2u * (word ^ (0u - upper)) + 1u;
    let octave = countLeadingZeros(tail);
    let mantissa = (tail << octave) << 1u;
    let piece = ((2u * octave + upper) << piece_bits) | (mantissa >> (32u - piece_bits));
    let row = leap_data4(rows + 4u * piece);
    let t = mantissa << piece_bits;
    // Horner's rule. The coefficients are stored with offsets that make them unsigned, and each
    // subtraction takes an offset's share out again.
    var sum = row.z + leap_mul_wide(row.w >> 9u, t).y - (t >> 10u);
    sum = row.y + leap_mul_wide(sum, t).y - (t >> 1u);
    sum = row.x + leap_mul_wide(sum, t).y - (t >> 1u);
    // The unit is a power of two, so it only adds to the exponent field.
    let size = bitcast<u32>(leap_nearest_f32(u32(abs(i32(sum))))) + (row.w << 23u) - 0x3f800000u;
    let bits = select(size | (sum & 0x80000000u), 0u, sum == 0u);
    let kept = clamp(leap_ordered(i32(bits)), leap_ordered(i32(least)), leap_ordered(i32(greatest)));
    return bitcast<f32>(leap_ordered(kept));
}

// The first class whose last word is not below the word. The guide brackets it by the word's top
// bits, and a binary search does the rest.
fn leap_table_class(last_words: u32, guide: u32, shift: u32, word: u32) -> vec2<u32> {
    let bracket = leap_data2(guide + (word >> shift));
    var low = bracket.x;
    var high = bracket.y;
    while low < high {
        let middle = (low + high) / 2u;
        let is_later = leap_data[last_words + middle] < word;
        low = select(low, middle + 1u, is_later);
        high = select(middle, high, is_later);
    }
    return vec2(low, 0u);
}

// A geometric variate: the greatest k with (1-p)^k above 1 - u. It is found bit by bit from the
// powers (1-p)^(2^i), highest first, in 64-bit fixed point.
fn leap_failures(powers: u32, count: u32, bits: vec2<u32>) -> vec2<u32> {
    var failures = vec2(0u);
    var survival = vec2(0xffffffffu);
    for (var index = 0u; index < count; index++) {
        let trial = leap_mul64_high(survival, leap_data2(powers + 2u * index));
        let fits = leap_less64(~bits, trial);
        failures = leap_add64(failures, failures) | vec2(u32(fits), 0u);
        survival = select(survival, trial, fits);
    }
    return failures;
}

// A signed 64-bit integer as an f32, to within rounding.
fn leap_whole_to_f32(value: vec2<u32>) -> f32 {
    let high = i32(value.y) + i32(value.x >> 31u);
    return f32(high) * 0x1p32f + f32(i32(value.x));
}
