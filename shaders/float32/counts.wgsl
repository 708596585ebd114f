// Poisson and binomial variates from f32 parameters: the twin of core/src/variate/varying/float32/counts.rs.

const LEAP_LEAST_EXPANDED_MEAN = 16.0f;
const LEAP_GREATEST_COUNT = 8000000u;
// No search on a sound device takes so many steps. The limit keeps a faulty one from hanging.
const LEAP_MOST_STEPS = 64.0f;

// The mass of 0 is `first`, and that of k + 1 is that of k times (top - k step) / (k + 1).
struct LeapMasses {
    first: f32,
    top: f32,
    step: f32,
}

fn leap_growth(masses: LeapMasses, k: f32) -> f32 {
    return leap_minus(masses.top, leap_times(k, masses.step));
}

// The mass and the rest of the uniform are both kept times k!, which saves a division at each step.
fn leap_search_from_below(masses: LeapMasses, word: u32) -> f32 {
    var mass = masses.first;
    var rest = leap_minus(leap_middle(word), mass);
    var k = 0.0f;
    while (rest > 0.0) & (k < LEAP_MOST_STEPS) {
        mass = leap_times(mass, leap_growth(masses, k));
        k = leap_plus(k, 1.0);
        rest = leap_minus(leap_times(rest, k), mass);
    }
    return k;
}

fn leap_mass_ratio(masses: LeapMasses, k: f32) -> f32 {
    return leap_f32_div(leap_growth(masses, k), leap_plus(k, 1.0));
}

fn leap_search_from_above(masses: LeapMasses, word: u32) -> f32 {
    var mass = masses.first;
    var k = 0.0f;
    while k < LEAP_MOST_STEPS {
        let next = leap_times(mass, leap_mass_ratio(masses, k));
        if next < 0x1p-44f {
            break;
        }
        mass = next;
        k = leap_plus(k, 1.0);
    }
    var rest = leap_minus(leap_middle(~word), mass);
    while (rest > 0.0) & (k > 0.0) {
        k = leap_minus(k, 1.0);
        mass = leap_quotient(mass, leap_mass_ratio(masses, k));
        rest = leap_minus(rest, mass);
    }
    return k;
}

// The count for a small mean. Rounding would swamp the far upper tail of a search from 0.
fn leap_search(masses: LeapMasses, word: u32) -> u32 {
    if word < 0xffc00000u {
        return u32(leap_search_from_below(masses, word));
    }
    return u32(leap_search_from_above(masses, word));
}

// The count for a large mean, by the Cornish-Fisher expansion. `mean_error` is what the rounding of the mean has lost.
fn leap_expand(mean: f32, mean_error: f32, p: f32, word: u32) -> u32 {
    let z = leap_standard_normal(word);
    let q = leap_minus(1.0, p);
    let pq = leap_times(p, q);
    let asymmetry = leap_minus(q, p);
    let sd = leap_root(leap_times(mean, q));
    let square = leap_times(z, z);

    let first = leap_one_term(square, -1.0 / 6.0, 1.0 / 6.0);
    let second = leap_one_term(
        square,
        leap_one_term(pq, -1.0 / 36.0, 7.0 / 36.0),
        leap_one_term(pq, -1.0 / 72.0, -1.0 / 36.0),
    );
    let third = leap_two_terms(square, vec2(-16.0 / 1620.0, 7.0 / 1620.0), 3.0 / 1620.0);
    let fourth = leap_two_terms(
        square,
        vec2(
            leap_two_terms(pq, vec2(671.0 / 38880.0, -1354.0 / 38880.0), -433.0 / 38880.0),
            leap_two_terms(pq, vec2(-137.0 / 38880.0, 403.0 / 38880.0), 256.0 / 38880.0),
        ),
        leap_two_terms(pq, vec2(-23.0 / 17280.0, 52.0 / 17280.0), 4.0 / 17280.0),
    );
    let terms = vec3(
        leap_times(asymmetry, first),
        leap_times(z, second),
        leap_times(leap_times(asymmetry, leap_plus(2.0, pq)), third),
    );
    let correction = leap_three_terms(leap_quotient(1.0, sd), terms, leap_times(z, fourth));
    let deviation = leap_plus(leap_times(sd, z), correction);

    // The whole part of the mean is added last, so that its size does not round the deviation.
    let whole_mean = leap_minus(leap_plus(mean, 0x1p23f), 0x1p23f);
    let beyond = leap_plus(leap_plus(leap_minus(mean, whole_mean), mean_error), deviation);
    return u32(max(i32(whole_mean) + i32(leap_minus(leap_plus(beyond, LEAP_ROUNDER), LEAP_ROUNDER)), 0));
}

fn leap_f32_poisson(stream: ptr<function, LeapState>, given_mean: f32) -> u32 {
    let mean = leap_guarded(given_mean);
    let word = leap_next_u32(stream);
    if !leap_is_up_to(mean, f32(LEAP_GREATEST_COUNT)) {
        return LEAP_BAD_COUNT;
    }
    if mean >= LEAP_LEAST_EXPANDED_MEAN {
        return leap_expand(mean, 0.0, 0.0, word);
    }
    return leap_search(LeapMasses(leap_restored(leap_exp_of_sum(-mean, 0.0)), mean, 0.0), word);
}

// What the rounding of a product has lost, by Dekker's method.
fn leap_product_error(a: f32, b: f32) -> f32 {
    let a_head = bitcast<f32>(bitcast<u32>(a) & 0xfffff000u);
    let b_head = bitcast<f32>(bitcast<u32>(b) & 0xfffff000u);
    let a_tail = leap_minus(a, a_head);
    let b_tail = leap_minus(b, b_head);
    var error = leap_minus(leap_times(a_head, b_head), leap_times(a, b));
    error = leap_plus(error, leap_times(a_head, b_tail));
    error = leap_plus(error, leap_times(a_tail, b_head));
    return leap_plus(error, leap_times(a_tail, b_tail));
}

// The binomial count for a p up to 1/2.
fn leap_rarer_outcomes(trials: f32, p: f32, word: u32) -> u32 {
    let mean = leap_times(trials, p);
    if mean >= LEAP_LEAST_EXPANDED_MEAN {
        return leap_expand(mean, leap_product_error(trials, p), p, word);
    }
    let q = leap_minus(1.0, p);
    let odds = leap_f32_div(p, q);
    let lost = leap_minus(leap_minus(1.0, q), p);
    let ln_q = leap_plus(leap_ln_of_reduced(leap_reduced(q)), leap_times(lost, leap_plus(1.0, odds)));
    let first = leap_restored(leap_exp_of_sum(leap_times(trials, ln_q), 0.0));
    return leap_search(LeapMasses(first, leap_times(trials, odds), odds), word);
}

fn leap_f32_binomial(stream: ptr<function, LeapState>, n: u32, given_p: f32) -> u32 {
    let p = leap_guarded(given_p);
    let word = leap_next_u32(stream);
    if (n > LEAP_GREATEST_COUNT) | !leap_is_up_to(p, 1.0) {
        return LEAP_BAD_COUNT;
    }
    // Where success is likelier than failure, the failures are counted, from the mirrored word.
    let is_mirrored = p > 0.5;
    let rarer = select(p, leap_minus(1.0, p), is_mirrored);
    let counted = min(leap_rarer_outcomes(f32(n), rarer, select(word, ~word, is_mirrored)), n);
    return select(counted, n - counted, is_mirrored);
}
