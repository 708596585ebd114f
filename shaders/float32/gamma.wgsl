// Gamma variates in f32, by one formula for every shape: the twin of core/src/variate/varying/float32/gamma.rs.

// ln(x / s), for the quantile x of the shape s at the normal quantile z. `inverse_root` is 1 / sqrt(s).
fn leap_gamma_log_quantile(inverse_root: f32, z: f32) -> f32 {
    let eta = leap_times(z, inverse_root);

    var first = leap_three_terms(eta, vec3(6.3111514e-7, -9.628246e-9, -9.728111e-9), 6.7636446e-10);
    first = leap_four_terms(eta, vec4(0.00017017407, 0.00010160718, -2.0976446e-5, -1.194896e-6), first);
    first = leap_times(eta, leap_four_terms(eta, vec4(1.0, -0.1665958, 0.027876345, -0.0038003612), first));

    var second = leap_one_term(eta, -1.8185405e-6, 1.4256717e-7);
    second = leap_four_terms(eta, vec4(0.00022758608, -0.0004230854, 5.971564e-5, 5.212602e-6), second);
    second = leap_four_terms(eta, vec4(-0.33332798, 0.13864873, -0.036887385, 0.0061351405), second);

    var third = leap_two_terms(eta, vec2(0.00047666812, 2.0375131e-5), -1.1654311e-5);
    third = leap_four_terms(eta, vec4(-0.035960335, 0.016288918, -0.0010771313, -0.0016030079), third);

    let fourth = leap_three_terms(eta, vec3(0.0023420716, -0.004534886, 0.0012373393), -0.000160992);
    let fifth = leap_one_term(eta, 0.0004426804, 0.00070561207);
    return leap_four_terms(leap_times(inverse_root, inverse_root), vec4(first, second, third, fourth), fifth);
}

fn leap_is_zero(x: f32) -> bool {
    return (bitcast<u32>(x) & ~LEAP_SIGN) == 0u;
}

fn leap_is_zero_or_within(x: f32, least: f32, greatest: f32) -> bool {
    let bits = bitcast<u32>(x);
    return leap_is_zero(x) | ((bits >= bitcast<u32>(least)) & (bits <= bitcast<u32>(greatest)));
}

// A variate of the shape + 1, from the upper word, times a power of the uniform of the lower word.
fn leap_f32_gamma(stream: ptr<function, LeapState>, given_shape: f32, given_scale: f32) -> f32 {
    let shape = leap_guarded(given_shape);
    let scale = leap_guarded(given_scale);
    let bits = leap_next_u64(stream);

    let raised = leap_plus(shape, 1.0);
    let root = leap_root(raised);
    let of_product = leap_quotient(1.0, leap_times(shape, root));
    let log_power = leap_times(leap_ln_of_complement(~bits.x), leap_times(root, of_product));
    let log_quantile = leap_gamma_log_quantile(leap_times(shape, of_product), leap_standard_normal(bits.y));
    let factor = leap_exp_of_sum(log_power, log_quantile);

    let core = leap_times(scale, leap_plus(raised, leap_times(raised, factor.excess)));
    let underflows = leap_exponent_after(core, factor.twos) < 1;
    let positive = select(leap_doubled(core, factor.twos), LEAP_LEAST_NORMAL, underflows);
    let value = bitcast<f32>(select(positive, 0u, leap_is_zero(shape) | leap_is_zero(scale)));
    let is_valid = leap_is_zero_or_within(shape, 1e-4, 1e9) & leap_is_zero_or_within(scale, 1e-28, 1e28);
    return leap_nan_unless(is_valid, value);
}
