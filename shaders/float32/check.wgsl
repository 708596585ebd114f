// Known answers, which a device that rounds otherwise, or a compiler that sees through the guard, would not give.

fn leap_digest(digest: ptr<function, u32>, bits: u32) {
    *digest = ((*digest << 7u) | (*digest >> 25u)) + bits;
}

// Whether this device gives the known answers of the keys, the f32 arithmetic and the f32 draws.
fn leap_f32_check() -> bool {
    let key = leap_key_child(leap_key_new(vec2(42u + leap_guard, 0u)), vec2(7u, 0u));
    var stream = leap_key_open(key, vec2(1001u, 0u), 3u);
    var digest = 0u;
    for (var turn = 0; turn < 40; turn++) {
        let a = leap_f32_normal(&stream, 0.25, 3.0);
        let b = leap_f32_lognormal(&stream, 1.0, 2.0);
        let p = leap_f32_uniform(&stream, 0.0, 1.0);
        let n = leap_f32_index(&stream, 100u);
        leap_digest(&digest, bitcast<u32>(leap_f32_add(leap_f32_mul(a, b), p)));
        leap_digest(&digest, bitcast<u32>(leap_f32_sub(leap_f32_add(a, LEAP_ROUNDER), LEAP_ROUNDER)));
        leap_digest(&digest, bitcast<u32>(leap_f32_div(a, b)));
        leap_digest(&digest, bitcast<u32>(leap_f32_sqrt(b)));
        leap_digest(&digest, bitcast<u32>(leap_f32_exp(a)));
        leap_digest(&digest, bitcast<u32>(leap_f32_ln(b)));
        leap_digest(&digest, bitcast<u32>(leap_f32_exponential(&stream, b)));
        leap_digest(&digest, bitcast<u32>(leap_f32_gamma(&stream, b, p)));
        leap_digest(&digest, bitcast<u32>(leap_f32_gumbel(&stream)));
        leap_digest(&digest, u32(leap_f32_bernoulli(&stream, p)));
        leap_digest(&digest, leap_f32_poisson(&stream, b));
        leap_digest(&digest, leap_f32_binomial(&stream, n, p));
    }
    return digest == select(0xcd2d3315u, 0x1c6d9b76u, leap_is_antithetic());
}
