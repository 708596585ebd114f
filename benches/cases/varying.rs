//! Variates whose parameters differ at each draw: ours singly and in slices, and rand's, which
//! constructs a distribution for each.

use super::{Case, LEN, case, filling, open};
use leapstream::varying::{Draw, Fill};
use leapstream::{Result, Stream};
use rand::{RngExt, SeedableRng};
use rand_distr::{Beta, Binomial, Exp, Gamma, LogNormal, Normal, Poisson, Weibull};
use rand_xoshiro::Xoshiro256PlusPlus;

/// A parameter for each value of the buffer, spread evenly from `low` to `high` in random order.
pub fn spread(seed: u64, low: f64, high: f64) -> Vec<f64> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    (0..LEN).map(|_| rng.random_range(low..high)).collect()
}

pub fn whole<T: From<u32>>(values: Vec<f64>) -> Vec<T> {
    values.into_iter().map(|value| T::from(value as u32)).collect()
}

/// The cases of one distribution, all on the same parameters. rand's values have their own type.
fn three_ways<A, B, Ours, Theirs>(
    law: &str,
    parameters: fn() -> (Vec<A>, Vec<B>),
    single: impl Fn(&mut Stream, A, B) -> Result<Ours> + Copy + 'static,
    slice: impl Fn(&mut Stream, &[A], &[B], &mut [Ours]) -> Result<()> + Copy + 'static,
    with_rand: impl Fn(&mut Xoshiro256PlusPlus, A, B) -> Theirs + Copy + 'static,
) -> Vec<Case>
where
    A: Copy + 'static,
    B: Copy + 'static,
    Ours: Copy + Default + 'static,
    Theirs: Copy + Default + 'static,
{
    let mut cases = vec![case(format!("rand/varying-{law}"), move || {
        let (firsts, seconds) = parameters();
        let mut saved = Xoshiro256PlusPlus::seed_from_u64(1);
        filling(LEN, move |out| {
            // A local copy stays in registers.
            let mut rng = saved.clone();
            for ((out, &first), &second) in out.iter_mut().zip(&firsts).zip(&seconds) {
                *out = with_rand(&mut rng, first, second);
            }
            saved = rng;
        })
    })];
    for generator in ["xoshiro256pp", "philox4x32"] {
        cases.push(case(format!("{generator}/varying-{law}-single"), move || {
            let (firsts, seconds) = parameters();
            let mut stream = open(generator);
            filling(LEN, move |out| {
                for ((out, &first), &second) in out.iter_mut().zip(&firsts).zip(&seconds) {
                    *out = single(&mut stream, first, second).unwrap();
                }
            })
        }));
        cases.push(case(format!("{generator}/varying-{law}-slice"), move || {
            let (firsts, seconds) = parameters();
            let mut stream = open(generator);
            filling(LEN, move |out| slice(&mut stream, &firsts, &seconds, out).unwrap())
        }));
    }
    cases
}

fn poisson(law: &str, means: fn() -> (Vec<f64>, Vec<()>)) -> Vec<Case> {
    three_ways(
        law,
        means,
        |stream, mean, ()| stream.poisson(mean),
        |stream, means, _, out| stream.fill_poisson(means, out),
        |rng, mean, ()| rng.sample(Poisson::new(mean).unwrap()),
    )
}

fn binomial(law: &str, parameters: fn() -> (Vec<u64>, Vec<f64>)) -> Vec<Case> {
    three_ways(
        law,
        parameters,
        |stream, n, p| stream.binomial(n, p),
        |stream, ns, ps, out| stream.fill_binomial(ns, ps, out),
        |rng, n, p| rng.sample(Binomial::new(n, p).unwrap()),
    )
}

pub fn cases() -> Vec<Case> {
    let families = [
        three_ways(
            "bernoulli",
            || (spread(1, 0.05, 0.45), vec![(); LEN]),
            |stream, p, ()| stream.bernoulli(p),
            |stream, ps, _, out| stream.fill_bernoulli(ps, out),
            |rng, p, ()| rng.random_bool(p),
        ),
        three_ways(
            "uniform",
            || (spread(1, 0.0, 1.0), spread(2, 2.0, 3.0)),
            |stream, low, high| stream.uniform(low, high),
            |stream, lows, highs, out| stream.fill_uniform(lows, highs, out),
            |rng, low, high| rng.random_range(low..high),
        ),
        three_ways(
            "integers",
            || (whole::<i64>(spread(1, 0.0, 10.0)), whole::<i64>(spread(2, 10.0, 1000.0))),
            |stream, low, high| stream.integer(low, high),
            |stream, lows, highs, out| stream.fill_integers(lows, highs, out),
            |rng, low, high| rng.random_range(low..=high),
        ),
        three_ways(
            "normal",
            || (spread(1, 0.0, 1.0), spread(2, 1.0, 2.0)),
            |stream, mean, sd| stream.normal(mean, sd),
            |stream, means, sds, out| stream.fill_normal(means, sds, out),
            |rng, mean, sd| rng.sample(Normal::new(mean, sd).unwrap()),
        ),
        three_ways(
            "lognormal",
            || (spread(1, 0.0, 1.0), spread(2, 0.2, 1.0)),
            |stream, mu, sigma| stream.lognormal(mu, sigma),
            |stream, mus, sigmas, out| stream.fill_lognormal(mus, sigmas, out),
            |rng, mu, sigma| rng.sample(LogNormal::new(mu, sigma).unwrap()),
        ),
        three_ways(
            "exponential",
            || (spread(1, 0.5, 8.0), vec![(); LEN]),
            |stream, mean, ()| stream.exponential(mean),
            |stream, means, _, out| stream.fill_exponential(means, out),
            |rng, rate, ()| rng.sample(Exp::new(rate).unwrap()),
        ),
        three_ways(
            "weibull",
            || (spread(1, 0.5, 4.0), spread(2, 1.0, 2.0)),
            |stream, shape, scale| stream.weibull(shape, scale),
            |stream, shapes, scales, out| stream.fill_weibull(shapes, scales, out),
            |rng, shape, scale| rng.sample(Weibull::new(scale, shape).unwrap()),
        ),
        three_ways(
            "gamma",
            || (spread(1, 0.5, 8.0), spread(2, 1.0, 2.0)),
            |stream, shape, scale| stream.gamma(shape, scale),
            |stream, shapes, scales, out| stream.fill_gamma(shapes, scales, out),
            |rng, shape, scale| rng.sample(Gamma::new(shape, scale).unwrap()),
        ),
        three_ways(
            "beta",
            || (spread(1, 0.5, 8.0), spread(2, 0.5, 8.0)),
            |stream, a, b| stream.beta(a, b),
            |stream, a, b, out| stream.fill_beta(a, b, out),
            |rng, a, b| rng.sample(Beta::new(a, b).unwrap()),
        ),
        poisson("poisson", || (spread(1, 0.5, 8.0), vec![(); LEN])),
        poisson("large-poisson", || (spread(1, 10.0, 1000.0), vec![(); LEN])),
        binomial("binomial", || (whole(spread(1, 1.0, 40.0)), spread(2, 0.05, 0.95))),
        binomial("large-binomial", || (whole(spread(1, 100.0, 1e4)), spread(2, 0.05, 0.95))),
    ];
    families.into_iter().flatten().collect()
}
