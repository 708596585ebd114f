//! Every draw rises with its word, so its CDF can be read off exactly and compared with that of statrs.

use super::*;
use crate::variate::Distribution;
use crate::variate::varying::family::Family;
use statrs::distribution::{self as exact, ContinuousCDF, DiscreteCDF};

const WORDS: f64 = (1u64 << 32) as f64;

/// Words at even spacings, and some in every octave of both tails.
fn words() -> impl Iterator<Item = u32> {
    let tails = (0..32).map(|octave| u32::MAX >> octave >> 1).flat_map(|word| [word, !word]);
    (0..=u32::MAX).step_by(4_000_037).chain(tails)
}

/// The uniform of each word must lie within 1e-5 of the probabilities of the reals that round to its value.
fn assert_inverts(name: &str, value: impl Fn(u32) -> f32, cdf: impl Fn(f64) -> f64) {
    for word in words() {
        let (u, x) = ((f64::from(word) + 0.5) / WORDS, value(word));
        let [least, greatest] =
            [x.next_down(), x.next_up()].map(|next| cdf((f64::from(x) + f64::from(next)) / 2.0));
        assert!(least - 1e-5 <= u && u <= greatest + 1e-5, "{name}: {x} has {least}, not {u}");
    }
}

#[test]
fn the_formulas_are_right_to_1e_5() {
    for (mean, sd) in [(0.0, 1.0), (1000.0, 0.01)] {
        let normal = exact::Normal::new(mean.into(), sd.into()).unwrap();
        assert_inverts("normal", |word| Normal::value([mean, sd], word), |x| normal.cdf(x));
    }
    for (mu, sigma) in [(0.0, 1.0), (-3.0, 12.0), (20.0, 0.005)] {
        let lognormal = exact::LogNormal::new(mu.into(), sigma.into()).unwrap();
        assert_inverts(
            "lognormal",
            |word| Lognormal::value([mu, sigma], word),
            |x| lognormal.cdf(x),
        );
    }
    assert_inverts("uniform", |word| Uniform::value([-2.0, 6.0], word), |x| (x + 2.0) / 8.0);
    assert_inverts(
        "exponential",
        |word| Exponential::value([3.0], word),
        |x| 1.0 - (x / -3.0).exp(),
    );
    assert_inverts("gumbel", |word| Gumbel::value([], word), |x| (-(-x).exp()).exp());
}

/// A variate is one of the shape + 1 times a power of a uniform, so each factor is checked.
#[test]
fn gamma_variates_are_right_to_1e_5() {
    let shapes = [1e-4, 0.01, 0.1, 0.25, 0.5, 1.0, 1.7, 3.0, 6.0, 20.0, 150.0, 4e3, 1e5, 1e6];
    for shape in shapes {
        let value = |high: u32, low: u32| {
            Gamma::value([shape, 1.0], u64::from(high) << 32 | u64::from(low))
        };
        let raised = exact::Gamma::new(f64::from(shape) + 1.0, 1.0).unwrap();
        assert_inverts(&format!("gamma {shape}"), |word| value(word, u32::MAX), |x| raised.cdf(x));

        let median = f64::from(value(1 << 31, u32::MAX));
        for low in words() {
            let log_power = ((f64::from(low) + 0.5) / WORDS).ln() / f64::from(shape);
            let want = (median * log_power.exp()).max(f32::MIN_POSITIVE.into());
            let tolerance = 2e-6 + 5e-7 * log_power.abs();
            crate::math::assert_close(value(1 << 31, low).into(), want, tolerance);
        }
    }
}

/// The share of the words whose count is at most k.
fn share_up_to(k: u32, count: impl Fn(u32) -> u32) -> f64 {
    let (mut low, mut high) = (0u64, 1 << 32);
    while low < high {
        let middle = (low + high) / 2;
        (low, high) = if count(middle as u32) <= k { (middle + 1, high) } else { (low, middle) };
    }
    low as f64 / WORDS
}

fn assert_counts_right(name: &str, count: impl Fn(u32) -> u32, cdf: impl Fn(u32) -> f64) {
    let mut counts = Vec::from_iter(words().step_by(5).map(&count));
    counts.sort_unstable();
    counts.dedup();
    for k in counts {
        let (got, want) = (share_up_to(k, &count), cdf(k));
        assert!((got - want).abs() <= 1e-5, "{name} at {k}: {got}, not {want}");
    }
}

/// The binomial CDF of statrs is itself off by 1e-5 at a million trials, so that one is ours.
#[test]
fn counts_are_right_to_1e_5() {
    for mean in [1e-3, 0.7, 5.0, 12.3, 15.999, 16.0, 17.5, 40.0, 999.9, 65_432.1, 1e6] {
        let poisson = exact::Poisson::new(mean.into()).unwrap();
        let count = |word| Poisson::value([mean], word);
        assert_counts_right(&format!("poisson {mean}"), count, |k| poisson.cdf(k.into()));
    }
    for n in [1, 7, 31, 32, 33, 53, 160, 1599, 16_001, 999_999] {
        for p in [1.5e-5, 1e-3, 0.01, 0.1, 0.3, 0.4999, 0.5, 0.7, 0.99] {
            let binomial = Distribution::binomial(n, p.into()).unwrap();
            let count = |word| Binomial::value([n as f32, p], word);
            assert_counts_right(&format!("binomial {n}, {p}"), count, |k| {
                binomial.cdf(k.into()).unwrap()
            });
        }
    }
}

#[test]
fn a_small_probability_resolves_to_one_word() {
    let assert_near = |share: f64, want: f64| {
        assert!((share - want).abs() <= 1.0 / WORDS + 1e-5 * want, "{share:e}, not {want:e}");
    };
    for p in [0.0, 1e-12, 3e-10, 1e-9, 4.4e-8, 1e-6, 1e-4] {
        let want = f64::from(p);
        assert_near(1.0 - share_up_to(0, |word| Bernoulli::value([p], word).into()), want);
        assert_near(1.0 - share_up_to(0, |word| Binomial::value([1.0, p], word)), want);
        assert_near(1.0 - share_up_to(0, |word| Poisson::value([p], word)), -(-want).exp_m1());
    }
    let nearly_one = 1f32.next_down();
    assert_near(share_up_to(0, |word| Bernoulli::value([nearly_one], word).into()), 2f64.powi(-24));
    for k in 11..22 {
        let beyond = exact::Poisson::new(3.5).unwrap().sf(k.into());
        assert_near(1.0 - share_up_to(k, |word| Poisson::value([3.5], word)), beyond);
    }
}

#[test]
fn a_uniform_stays_below_its_upper_bound() {
    for (low, high) in [(1.0, 1.0000001), (-1.0000001, -1.0), (-1.0, 0.0), (16777216.0, 16777218.0)]
    {
        for word in words() {
            assert!((low..high).contains(&Uniform::value([low, high], word)));
        }
    }
    assert_eq!(Uniform::value([3.0, 3.0], u32::MAX), 3.0);
    assert_eq!(Uniform::value([-1e-45, 0.0], u32::MAX).to_bits(), 0);
}
