//! Variates with parameters of their own, shuffles and samples.

use crate::common::*;
use leapstream::varying::{Draw, Fill};
use leapstream::{Bank, Columns, Cpu, Distribution, Result, Sampler, Source, Stream};
use proptest::prelude::*;
use statrs::distribution::{self as outside, ContinuousCDF, DiscreteCDF};

/// A distribution whose parameters are spread over their range by two numbers from 0 to 1.
struct Case {
    name: &'static str,
    parameters: fn(f64, f64) -> (f64, f64),
    draw: fn(&mut Stream, f64, f64) -> Result<f64>,
    fill: fn(&mut Stream, &[f64], &[f64]) -> Vec<f64>,
    fill_bank: fn(&mut Bank, &[f64], &[f64]) -> Vec<f64>,
    /// The probabilities of a value below x and of one up to x, by statrs.
    cdf: fn(f64, f64, f64) -> (f64, f64),
}

fn all<T: Copy + 'static>(values: &[f64]) -> Vec<T>
where
    f64: num_traits::AsPrimitive<T>,
{
    values.iter().copied().map(num_traits::AsPrimitive::as_).collect()
}

trait Widen: Copy + Default {
    fn widen(self) -> f64;
}

impl Widen for f64 {
    fn widen(self) -> f64 {
        self
    }
}

impl Widen for i64 {
    fn widen(self) -> f64 {
        self as f64
    }
}

impl Widen for bool {
    fn widen(self) -> f64 {
        self.into()
    }
}

fn filled<T: Widen>(len: usize, fill: impl FnOnce(&mut [T]) -> Result<()>) -> Vec<f64> {
    let mut out = vec![T::default(); len];
    fill(&mut out).unwrap();
    out.into_iter().map(T::widen).collect()
}

macro_rules! case {
    ($draw:ident, $fill:ident, |$a:ident, $b:ident| ($($argument:ident: $type:ty),+), $parameters:expr, $cdf:expr) => {
        Case {
            name: stringify!($draw),
            parameters: $parameters,
            draw: |stream, $a, $b| stream.$draw($($argument as $type),+).map(Widen::widen),
            fill: |from, $a, $b| filled($a.len(), |out| from.$fill($(&all::<$type>($argument),)+ out)),
            fill_bank: |from, $a, $b| filled($a.len(), |out| from.$fill($(&all::<$type>($argument),)+ out)),
            cdf: $cdf,
        }
    };
}

fn continuous(law: impl ContinuousCDF<f64, f64>, x: f64) -> (f64, f64) {
    (law.cdf(x), law.cdf(x))
}

fn count(law: impl DiscreteCDF<u64, f64>, x: f64) -> (f64, f64) {
    (if x == 0.0 { 0.0 } else { law.cdf(x as u64 - 1) }, law.cdf(x as u64))
}

/// From `low` to `high`, evenly in the logarithm.
fn between(low: f64, high: f64, share: f64) -> f64 {
    low * (high / low).powf(share)
}

fn cases() -> [Case; 11] {
    [
        case!(bernoulli, fill_bernoulli, |p, _b| (p: f64), |s, _| (s, 0.0), |p, _, x| {
            count(outside::Bernoulli::new(p).unwrap(), x)
        }),
        case!(uniform, fill_uniform, |a, b| (a: f64, b: f64), |s, t| (s - 2.0, 9.0 * t), |a, b, x| {
            continuous(outside::Uniform::new(a, b).unwrap(), x)
        }),
        case!(
            integer,
            fill_integers,
            |a, b| (a: i64, b: i64),
            |s, t| ((-9.0 * s).floor(), between(1.0, 1e10, t * t * t).floor()),
            |a, b, x| ((x - a) / (b - a + 1.0), (x - a + 1.0) / (b - a + 1.0))
        ),
        case!(normal, fill_normal, |a, b| (a: f64, b: f64), |s, t| (s, 0.1 + t), |a, b, x| {
            continuous(outside::Normal::new(a, b).unwrap(), x)
        }),
        case!(lognormal, fill_lognormal, |a, b| (a: f64, b: f64), |s, t| (s, 0.1 + 3.0 * t), |a, b, x| {
            continuous(outside::LogNormal::new(a, b).unwrap(), x)
        }),
        case!(exponential, fill_exponential, |a, _b| (a: f64), |s, _| (0.1 + s, 0.0), |a, _, x| {
            continuous(outside::Exp::new(1.0 / a).unwrap(), x)
        }),
        case!(
            weibull,
            fill_weibull,
            |a, b| (a: f64, b: f64),
            |s, t| (between(0.1, 20.0, s), 0.1 + t),
            |a, b, x| continuous(outside::Weibull::new(a, b).unwrap(), x)
        ),
        case!(
            gamma,
            fill_gamma,
            |a, b| (a: f64, b: f64),
            |s, t| (between(0.3, 30.0, s), 0.1 + t),
            |a, b, x| continuous(outside::Gamma::new(a, 1.0 / b).unwrap(), x)
        ),
        case!(
            beta,
            fill_beta,
            |a, b| (a: f64, b: f64),
            |s, t| (between(0.3, 30.0, s), between(0.3, 30.0, t)),
            |a, b, x| continuous(outside::Beta::new(a, b).unwrap(), x)
        ),
        case!(poisson, fill_poisson, |a, _b| (a: f64), |s, _| (between(0.01, 3e3, s), 0.0), |a, _, x| {
            count(outside::Poisson::new(a).unwrap(), x)
        }),
        case!(
            binomial,
            fill_binomial,
            |n, p| (n: u64, p: f64),
            |s, t| (between(1.0, 3e3, s).floor(), t),
            |n, p, x| count(outside::Binomial::new(p, n as u64).unwrap(), x)
        ),
    ]
}

impl Case {
    fn parameters(&self, len: usize) -> (Vec<f64>, Vec<f64>) {
        let mut stream = Stream::new("pcg32", 99).unwrap();
        (0..len).map(|_| (self.parameters)(stream.next_f64(), stream.next_f64())).unzip()
    }

    fn singly(&self, mut stream: Stream, a: &[f64], b: &[f64]) -> Vec<f64> {
        a.iter().zip(b).map(|(&a, &b)| (self.draw)(&mut stream, a, b).unwrap()).collect()
    }

    fn is_inverted(&self) -> bool {
        !["gamma", "beta"].contains(&self.name)
    }
}

#[test]
fn variates_fit_the_cdfs_of_statrs() {
    for case in cases() {
        let (a, b) = case.parameters(200_000);
        let values = (case.fill)(&mut source("philox4x32").open().unwrap(), &a, &b);
        let mut jitter = source("xoshiro256pp").open().unwrap();
        let uniform = |index: usize| {
            let (below, up_to) = (case.cdf)(a[index], b[index], values[index]);
            below + jitter.next_f64() * (up_to - below)
        };
        let p = uniformity_p(&(0..values.len()).map(uniform).collect::<Vec<_>>(), 200);
        assert!(p > 1e-4, "{}: p = {p}", case.name);
    }
}

#[test]
fn inverted_variates_are_the_quantiles_of_their_uniforms() {
    for case in cases().into_iter().filter(Case::is_inverted) {
        let (a, b) = case.parameters(30_000);
        let mut uniforms = source("philox4x32").open().unwrap();
        for (index, x) in case.singly(uniforms.clone(), &a, &b).into_iter().enumerate() {
            let (below, up_to) = (case.cdf)(a[index], b[index], x);
            let u = uniforms.next_f64();
            assert!(below - 1e-9 < u && u < up_to + 1e-9, "{} at {index}", case.name);
        }
    }
}

#[test]
fn single_draws_and_fills_agree_on_every_cpu_path() {
    let sources = MODERN.map(source).into_iter().chain(extremes());
    for source in sources.chain([source("payne").antithetic(true)]) {
        for case in cases() {
            let (a, b) = case.parameters(5003);
            let want = case.singly(source.open().unwrap().on(Cpu::REFERENCE), &a, &b);
            assert!(want.iter().all(|x| x.is_finite()), "{} on {source}", case.name);
            for cpu in cpus() {
                let got = (case.fill)(&mut source.open().unwrap().on(cpu), &a, &b);
                assert_same(&got, &want, &format!("{} on {source}, {cpu}", case.name));
            }
        }
    }
}

#[test]
fn a_column_of_a_bank_is_its_stream_read_alone() {
    for (spec, width) in [("philox4x32", 1100), ("xoshiro256pp", 37), ("mrg32k3a", 3)] {
        for case in cases() {
            let (a, b) = case.parameters(5 * width);
            let mut bank = source(spec).bank(Columns::Streams(width as u64)).unwrap();
            let last =
                |rows: &[f64]| rows.chunks(width).map(|row| row[width - 1]).collect::<Vec<_>>();
            let alone = source(spec).stream(width as u64 - 1).open().unwrap();
            let got = last(&(case.fill_bank)(&mut bank, &a, &b));
            assert_same(&got, &case.singly(alone, &last(&a), &last(&b)), case.name);
        }
    }
}

#[test]
fn a_variate_takes_the_same_draws_whatever_its_parameters() {
    for case in cases() {
        let (a, b) = case.parameters(2000);
        let mut stream = source("philox4x32").open().unwrap();
        (case.fill)(&mut stream, &a, &b);
        assert_eq!(stream.offset(), 2 * 2000, "{}", case.name);
    }
}

/// A stream whose first f64 uniform is about this share of 2^64.
fn starting_with(bits: u64) -> Stream {
    Source::new("lcg:a=1,c=1,m=2^64".parse().unwrap()).seed(bits.wrapping_sub(1)).open().unwrap()
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn counts_are_the_exact_quantiles_far_into_the_tails(
        size in -3.0..10.0f64, p in 0.0..1.0f64, bits in any::<u64>(), depth in 0..36u32, upper in any::<bool>(),
    ) {
        let bits = if upper { !(bits >> depth) } else { bits >> depth };
        let u = starting_with(bits).next_f64();
        // The CDF near 1 is rounded, so the count may be that of a uniform next to this one.
        let is_quantile = |law: Distribution, x: i64| {
            let quantile = |u: f64| law.quantile(u.clamp(0.0, 1.0)).unwrap() as i64;
            (quantile(u - 1e-14)..=quantile(u + 1e-14)).contains(&x)
        };
        let mean = 10f64.powf(size);
        let drawn = starting_with(bits).poisson(mean).unwrap();
        prop_assert!(is_quantile(Distribution::poisson(mean).unwrap(), drawn));
        let n = mean.ceil() as u64;
        let drawn = starting_with(bits).binomial(n, p).unwrap();
        prop_assert!(is_quantile(Distribution::binomial(n, p).unwrap(), drawn));
    }
}

#[test]
fn extreme_parameters_and_uniforms_stay_in_the_support() {
    for bits in [0, 1, 1 << 63, u64::MAX] {
        let stream = || starting_with(bits);
        assert!(!stream().bernoulli(0.0).unwrap() && stream().bernoulli(1.0).unwrap());
        assert_eq!(stream().poisson(0.0).unwrap(), 0);
        assert!((0..=2).contains(&stream().poisson(1e-12).unwrap()));
        assert!((stream().poisson(1e10).unwrap() - 10_000_000_000).abs() < 1_000_000);
        for (n, p, only) in [(0, 0.3, 0), (7, 0.0, 0), (7, 1.0, 7), (1e15 as u64, 1.0, 1e15 as i64)]
        {
            assert_eq!(stream().binomial(n, p).unwrap(), only);
        }
        assert!((0..=33).contains(&stream().binomial(33, 0.5).unwrap()));
        assert_eq!(stream().uniform(3.0, 3.0).unwrap(), 3.0);
        assert_eq!(stream().uniform(1e16, 1e16 + 2.0).unwrap(), 1e16);
        assert!(stream().integer(i64::MAX - 1, i64::MAX).unwrap() >= i64::MAX - 1);
        assert!(stream().normal(1e300, 1e300).unwrap().is_finite());
        for positive in [
            stream().lognormal(0.0, 78.0),
            stream().lognormal(-1e300, 1.0),
            stream().exponential(1e-280),
            stream().exponential(1e300),
            stream().weibull(0.01, 1e150),
            stream().gamma(1e-4, 1.0),
            stream().gamma(1e9, 1e290),
        ] {
            assert!(positive.as_ref().is_ok_and(|x| x.is_normal() && *x > 0.0), "{positive:?}");
        }
        for (a, b) in [(1e-4, 1e-4), (1e-4, 1e9), (1e9, 1e-4)] {
            assert!(stream().beta(a, b).is_ok_and(|x| 0.0 < x && x < 1.0));
        }
    }
}

#[test]
fn tiny_shapes_have_their_mean() {
    let mut stream = source("philox4x32").open().unwrap();
    let mean = |values: Vec<f64>| values.iter().sum::<f64>() / values.len() as f64;
    let gamma = mean(filled(1_000_000, |out| stream.fill_gamma(0.01, 1.0, out)));
    let beta = mean(filled(1_000_000, |out| stream.fill_beta(0.001, 0.003, out)));
    assert!((gamma - 0.01).abs() < 4e-4 && (beta - 0.25).abs() < 2e-3, "{gamma} {beta}");
}

#[test]
fn a_bad_parameter_is_named_by_its_index_and_nothing_is_drawn() {
    let mut stream = source("philox4x32").open().unwrap();
    let mut sds = vec![1.0; 1000];
    let mut out = vec![7.0; 1000];
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        sds[777] = bad;
        assert_refused(stream.fill_normal(0.0, &sds, &mut out), "at index 777");
        assert_refused(stream.normal(0.0, bad), "an sd from 0");
        assert_refused(stream.poisson(bad), "a mean from 0 to 1e10");
    }
    assert_refused(stream.fill_normal(0.0, &sds[..5], &mut out), "5 values of sd for 1000");
    assert_refused(stream.integer(1, 0), "not above high");
    assert_refused(stream.binomial(1 << 40, 0.5), "variance");
    assert_refused(stream.lognormal(0.0, 100.0), "709");
    assert_eq!((stream.offset(), out[0]), (0, 7.0));
    let mut bank = source("philox4x32").bank(Columns::Streams(3)).unwrap();
    assert_refused(bank.fill_exponential(1.0, &mut out), "whole rows");
}

#[test]
fn every_order_of_a_shuffle_is_equally_likely() {
    let mut stream = source("philox4x32").open().unwrap();
    let mut seen = std::collections::BTreeMap::new();
    for _ in 0..48_000 {
        let mut items = [0, 1, 2, 3];
        stream.shuffle(&mut items);
        *seen.entry(items).or_insert(0.0) += 1.0;
    }
    assert_eq!(seen.len(), 24);
    assert!(chi_square_p(seen.into_values().map(|count| (count, 2000.0))) > 1e-4);
}

#[test]
fn a_sample_is_the_start_of_a_shuffle() {
    let stream = || source("philox4x32").open().unwrap();
    let mut shuffled: Vec<u64> = (0..200).collect();
    stream().shuffle(&mut shuffled);
    for count in [0, 1, 50, 199, 200] {
        assert_eq!(stream().choose_indices(200, count).unwrap(), shuffled[..count]);
    }
    assert_eq!(stream().choose_indices(1 << 48, 3).unwrap().len(), 3);
    assert_refused(stream().choose(&[1, 2], 3), "without replacement");
}

#[test]
fn golden_values_stay() {
    let mut lines = String::new();
    for case in cases() {
        let a: Vec<f64> = (0..3000).map(|index| f64::from(index % 60 + 1) / 4.0).collect();
        let (a, b) = match case.name {
            "bernoulli" => (a.iter().map(|a| a / 16.0).collect(), a),
            "binomial" => (a.iter().map(|a| a * a).collect(), vec![0.3; 3000]),
            _ => (a.clone(), a.iter().map(|a| a + 2.5).collect()),
        };
        let values = (case.fill)(&mut source("philox4x32").open().unwrap(), &a, &b);
        lines += &format!("{} {:?} {}\n", case.name, values[0], checksum(&values));
    }
    let sample = source("philox4x32").open().unwrap().choose_indices(1000, 5).unwrap();
    lines += &format!("choose {sample:?}\n");
    assert_eq!(lines, include_str!("../stored/varying.txt"));
}

#[test]
fn tabulated_samplers_agree_with_single_draws_at_any_location_and_scale() {
    let normal = Sampler::tabulated(&Distribution::normal(50.0, 8.0).unwrap()).unwrap();
    let exponential = Sampler::tabulated(&Distribution::exponential(0.3).unwrap()).unwrap();
    let source = source("philox4x32");
    let draws = |draw: &dyn Fn(&mut leapstream::Stream) -> f64| -> Vec<f64> {
        let mut stream = source.open().unwrap();
        (0..9000).map(|_| draw(&mut stream)).collect()
    };
    assert_eq!(
        variates(&normal, &source, 9000),
        draws(&|stream| stream.normal(50.0, 8.0).unwrap())
    );
    assert_eq!(
        variates(&exponential, &source, 9000),
        draws(&|stream| stream.exponential(0.3).unwrap())
    );
}

#[test]
fn unprepared_counts_are_those_of_a_table_even_at_its_steps() {
    type Unprepared = Box<dyn Fn(&mut leapstream::Stream) -> leapstream::Result<i64>>;
    let poisson = [0.0, 1e-9, 0.7, 9.5, 31.0, 4000.5, 1e8].map(|mean| {
        let draw: Unprepared = Box::new(move |stream| Sampler::draw_poisson(stream, mean));
        (Distribution::poisson(mean).unwrap(), draw)
    });
    let binomial =
        [(0, 0.3), (9, 1.0), (8, 0.5), (40, 0.9), (123_456, 0.3), (1 << 40, 1e-9)].map(|(n, p)| {
            let draw: Unprepared = Box::new(move |stream| Sampler::draw_binomial(stream, n, p));
            (Distribution::binomial(n, p).unwrap(), draw)
        });
    let geometric = [1.0, 0.5, 0.02, 1e-3, 1e-5].map(|p| {
        let draw: Unprepared = Box::new(move |stream| Sampler::draw_geometric(stream, p));
        (Distribution::geometric(p).unwrap(), draw)
    });
    let failures =
        [(1.0, 0.5), (0.01, 0.01), (3.5, 1.0), (30.0, 0.23), (9e4, 0.2)].map(|(n, p)| {
            let draw: Unprepared =
                Box::new(move |stream| Sampler::draw_negative_binomial(stream, n, p));
            (Distribution::negative_binomial(n, p).unwrap(), draw)
        });
    for (distribution, draw) in poisson.into_iter().chain(binomial).chain(geometric).chain(failures)
    {
        let sampler = Sampler::<i64>::new(&distribution).unwrap();
        // A counter gives the words around a step of the CDF, and around both ends.
        let counter =
            Source::new("lcg:a=1,c=1,m=2^32".parse().unwrap()).unit(leapstream::Unit::Ratio);
        let around = |share: f64| {
            let step = distribution.cdf(distribution.quantile(share).unwrap()).unwrap();
            counter.clone().seed(((step * 2f64.powi(32)) as u64).wrapping_sub(4) % (1 << 32))
        };
        let near_steps = [1e-8, 0.01, 0.5, 0.99, 1.0 - 1e-15].map(|share| (around(share), 8));
        for (source, len) in near_steps.into_iter().chain([(source("pcg32"), 3000)]) {
            let mut stream = source.open().unwrap();
            let got: Vec<i64> = (0..len).map(|_| draw(&mut stream).unwrap()).collect();
            assert_same(&got, &variates(&sampler, &source, len), &distribution.to_string());
        }
    }
    assert_refused(Sampler::draw_poisson(&mut source("pcg32").open().unwrap(), -1.0), "mean");
}
