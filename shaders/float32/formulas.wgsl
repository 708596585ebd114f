// The f32 draws that are a short formula: the twin of core/src/variate/varying/float32/formulas.rs.
//
// A draw with a bad parameter still takes its words. It gives NaN, or LEAP_BAD_COUNT. Parameters are checked by their
// bits, since a device may assume that no float is NaN, and may flush a subnormal one.

const LEAP_BAD_COUNT = 0xffffffffu;
const LEAP_LARGE = 1e37f;
// A value of a smaller size becomes 0, so that none depends on a subnormal term.
const LEAP_LEAST_VALUE = 0x1p-96f;

fn leap_size_is_at_most(x: f32, greatest: f32) -> bool {
    return (bitcast<u32>(x) & ~LEAP_SIGN) <= bitcast<u32>(greatest);
}

// Whether x is from 0, of either sign, to `greatest`.
fn leap_is_up_to(x: f32, greatest: f32) -> bool {
    return (bitcast<u32>(x) <= bitcast<u32>(greatest)) | (bitcast<u32>(x) == LEAP_SIGN);
}

// An integer that rises with x, and is 0 for both zeros.
fn leap_rank(x: f32) -> i32 {
    let size = i32(bitcast<u32>(x) & ~LEAP_SIGN);
    return select(size, -size, bitcast<u32>(x) >= LEAP_SIGN);
}

fn leap_flushed(value: f32) -> f32 {
    return bitcast<f32>(select(bitcast<u32>(value), 0u, abs(value) < LEAP_LEAST_VALUE));
}

fn leap_nan_unless(is_valid: bool, value: f32) -> f32 {
    return bitcast<f32>(select(LEAP_NAN | leap_guard, bitcast<u32>(value), is_valid));
}

// It is false for a bad p.
fn leap_f32_bernoulli(stream: ptr<function, LeapState>, p: f32) -> bool {
    let word = leap_next_u32(stream);
    // The greatest floor(2^32 p) words say yes.
    let bits = bitcast<u32>(p);
    let octaves = 126u - (bits >> 23u);
    let words = select(0u, ((bits << 8u) | LEAP_SIGN) >> (octaves & 31u), octaves < 32u);
    return (~word < words) | (bits == LEAP_ONE);
}

fn leap_f32_index(stream: ptr<function, LeapState>, n: u32) -> u32 {
    let bits = leap_next_u64(stream);
    let index = leap_add64(leap_mul_wide(bits.y, n), vec2(leap_mul_wide(bits.x, n).y, 0u)).y;
    return select(index, LEAP_BAD_COUNT, n == 0u);
}

fn leap_f32_uniform(stream: ptr<function, LeapState>, given_low: f32, given_high: f32) -> f32 {
    let low = leap_guarded(given_low);
    let high = leap_guarded(given_high);
    let u = leap_guarded(leap_open_uniform(leap_next_u32(stream)));
    let value = leap_plus(low, leap_times(leap_minus(high, low), u));

    // Rounding can reach `high`. The float before it is one step nearer to zero, or farther if it is negative.
    let before_high = bitcast<i32>(high) - ((bitcast<i32>(high) >> 31u) | 1);
    let inside = select(bitcast<i32>(value), before_high, (value >= high) & (value > low));
    let is_valid = leap_size_is_at_most(low, LEAP_LARGE) & leap_size_is_at_most(high, LEAP_LARGE)
        & (leap_rank(low) <= leap_rank(high));
    return leap_nan_unless(is_valid, bitcast<f32>(select(inside, 0, abs(value) < LEAP_LEAST_VALUE)));
}

fn leap_f32_normal(stream: ptr<function, LeapState>, given_mean: f32, given_sd: f32) -> f32 {
    let mean = leap_guarded(given_mean);
    let sd = leap_guarded(given_sd);
    let value = leap_plus(mean, leap_times(sd, leap_standard_normal(leap_next_u32(stream))));
    return leap_nan_unless(leap_size_is_at_most(mean, LEAP_LARGE) & leap_is_up_to(sd, LEAP_LARGE), leap_flushed(value));
}

fn leap_f32_lognormal(stream: ptr<function, LeapState>, given_mu: f32, given_sigma: f32) -> f32 {
    let mu = leap_guarded(given_mu);
    let sigma = leap_guarded(given_sigma);
    let value = leap_restored(leap_exp_of_sum(mu, leap_times(sigma, leap_standard_normal(leap_next_u32(stream)))));
    let is_valid = leap_size_is_at_most(mu, 87.0) & leap_is_up_to(sigma, 87.0)
        & leap_is_up_to(leap_plus(abs(mu), leap_times(6.5, sigma)), 87.0);
    return leap_nan_unless(is_valid, value);
}

fn leap_f32_exponential(stream: ptr<function, LeapState>, given_mean: f32) -> f32 {
    let mean = leap_guarded(given_mean);
    let value = leap_times(mean, -leap_ln_of_complement(leap_next_u32(stream)));
    return leap_nan_unless(leap_is_up_to(mean, LEAP_LARGE), leap_flushed(value));
}

fn leap_f32_gumbel(stream: ptr<function, LeapState>) -> f32 {
    let exponential = -leap_ln_of_complement(~leap_next_u32(stream));
    return leap_f32_sub(0.0, leap_ln_of_reduced(leap_reduced(exponential)));
}
