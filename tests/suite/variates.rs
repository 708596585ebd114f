//! Distributions against outside values, and their variates on every back end.

use crate::common::*;
use leapstream::generate::{Format, Generate, ValueType};
use leapstream::job::Runner;
use leapstream::{Columns, Cpu, Distribution, Sampler, Source, Variate};
use proptest::prelude::*;
use statrs::distribution::{self as outside, ContinuousCDF, DiscreteCDF};

const DISCRETE: [&str; 13] = [
    "bernoulli:p=0.3",
    "integers:low=-3,high=3",
    "integers:low=0,high=3221225471",
    "poisson:mean=10",
    "poisson:mean=1e6",
    "poisson:mean=2e-10",
    "binomial:n=20,p=0.7",
    "binomial:n=16000000,p=3.14e-10",
    "negbinomial:n=2.5,p=0.01",
    "geometric:p=0.2",
    "geometric:p=1e-7",
    "discrete:values=-5e12/2/3/9,weights=1/0/4/2",
    "empirical:values=0.5/2.25/0.5/-7",
];

fn sampler<T: Variate>(spec: &str) -> Sampler<T> {
    Sampler::new(&spec.parse().unwrap()).unwrap_or_else(|error| panic!("{error}"))
}

fn at_extremes<T: Variate + Default>(spec: &str) -> Vec<T> {
    extremes().iter().flat_map(|source| variates(&sampler(spec), source, 2000)).collect()
}

fn bytes(job: &Generate, runner: &Runner) -> Vec<u8> {
    generated(job, runner, Format::Binary)
}

/// The worst error of f32 variates over every octave of both tails, in units of the promised 2^-22.
fn worst_f32_error(distribution: &Distribution, sampler: &Sampler<f32>, per_octave: u32) -> f64 {
    let quantile = |u| distribution.quantile(u).unwrap();
    let (spread, mut stream) = (quantile(0.75) - quantile(0.25), Source::default().open().unwrap());
    let words = (0..32 * per_octave).map(|index| stream.next_u32() >> (index % 32));
    let error = |word: u32| {
        let exact = quantile((f64::from(word) + 0.5) / 2f64.powi(32));
        let got: f32 = rand::RngExt::sample(&mut Bits(u64::from(word) << 32), sampler);
        (f64::from(got) - exact).abs() / exact.abs().max(spread) * 2f64.powi(22)
    };
    words.chain([0, (1 << 31) - 1]).flat_map(|word| [word, !word]).map(error).fold(0.0, f64::max)
}

#[test]
fn quantiles_match_mpmath_and_scipy() {
    let mut rows =
        include_str!("../data/quantiles.txt").lines().filter(|line| !line.starts_with('#'));
    let us: Vec<f64> =
        rows.next().unwrap().split(' ').skip(1).map(|u| u.parse().unwrap()).collect();
    for (spec, values) in rows.map(|row| row.split_once(' ').unwrap()) {
        let distribution: Distribution = spec.parse().unwrap();
        let tolerance = if distribution.is_root_found() { 1e-10 } else { 6.0 * f64::EPSILON };
        for (&u, want) in us.iter().zip(values.split(' ')).filter(|(_, want)| *want != "-") {
            let (got, want) = (distribution.quantile(u).unwrap(), want.parse::<f64>().unwrap());
            assert!(
                (got - want).abs() <= tolerance * want.abs(),
                "{spec} at {u}: {got}, not {want}"
            );
        }
    }
}

#[test]
fn cdfs_match_scipy() {
    for row in include_str!("../data/cdfs.txt").lines().filter(|line| !line.starts_with('#')) {
        let (spec, points) = row.split_once(' ').unwrap();
        let distribution: Distribution = spec.parse().unwrap();
        for (x, want) in points.split(' ').map(|point| point.split_once('=').unwrap()) {
            let got = distribution.cdf(x.parse().unwrap()).unwrap();
            let want: f64 = want.parse().unwrap();
            assert!((got - want).abs() <= 1e-10 * want, "{spec} at {x}: {got}, not {want}");
        }
    }
}

#[test]
fn a_cdf_rises_from_0_to_1_over_all_floats() {
    let sizes = [5e-324, 1e-200, 1e-9, 0.5, 3.0, 1e9, 1e17, 1e200, f64::MAX, f64::INFINITY];
    let points: Vec<f64> = sizes.iter().rev().map(|x| -x).chain([0.0]).chain(sizes).collect();
    let own = Distribution::from_quantile(f64::sqrt).unwrap();
    let listed = CONTINUOUS.into_iter().chain(DISCRETE).chain(["t:dof=0.01"]);
    for distribution in listed.map(|spec| spec.parse().unwrap()).chain([own]) {
        let cdfs: Vec<f64> = points.iter().map(|&x| distribution.cdf(x).unwrap()).collect();
        assert!(cdfs.is_sorted() && cdfs[0] == 0.0, "{distribution}: {cdfs:?}");
        assert_eq!(cdfs.last(), Some(&1.0), "{distribution}");
        assert_refused(distribution.cdf(f64::NAN), "NaN");
    }
}

#[test]
fn f32_variates_are_within_their_stated_error() {
    for distribution in CONTINUOUS.map(|spec| spec.parse().unwrap()) {
        let worst = worst_f32_error(&distribution, &Sampler::new(&distribution).unwrap(), 300);
        assert!(worst <= 1.0, "{distribution}: {worst}");
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn any_parameters_are_served_well_or_refused(form in 0..6, a in -3.0..4.0f64, b in -3.0..4.0f64) {
        let (x, y) = (10f64.powf(a), 10f64.powf(b));
        let distribution = match form {
            0 => Distribution::gamma(x, y),
            1 => Distribution::beta(x, y),
            2 => Distribution::weibull(x, y),
            3 => Distribution::pareto(x, y),
            4 => Distribution::lognormal(a, y),
            _ => Distribution::truncated_normal(0.0, 1.0, 5.0 * a, 5.0 * a + y),
        }.unwrap();
        match Sampler::new(&distribution) {
            Ok(sampler) => prop_assert!(worst_f32_error(&distribution, &sampler, 20) <= 1.0, "{distribution}"),
            Err(error) => prop_assert!(error.to_string().contains("use f64")),
        }
    }
}

#[test]
fn every_back_end_gives_the_reference_s_bits() {
    let [narrow, wide] = extremes();
    // Steep tables do not fit the cramped device.
    #[cfg_attr(not(feature = "gpu"), expect(unused_mut))]
    let mut runners = cpu_runners();
    #[cfg(feature = "gpu")]
    runners.extend(
        gpu()
            .into_iter()
            .chain(own_device(Default::default()))
            .map(|gpu| Runner::new().backend(gpu)),
    );
    for spec in CONTINUOUS.into_iter().chain(DISCRETE).chain(["boxmuller"]) {
        let distribution: Distribution = spec.parse().unwrap();
        let jobs = [
            Generate::new(source("philox4x32").offset(1), 9001),
            Generate::new(source("mrg32k3a"), 71).columns(Columns::Streams(35)),
            Generate::new(narrow.clone(), 2000),
            Generate::new(wide.clone(), 2000),
        ];
        for job in jobs.map(|job| job.variates(distribution.clone())) {
            let has_f32 = spec != "boxmuller";
            let single = has_f32.then(|| (job.clone().values(ValueType::F32), runners.clone()));
            for (job, runners) in single.into_iter().chain([(job, cpu_runners())]) {
                let want = bytes(&job, &reference());
                for runner in runners {
                    assert_same(&bytes(&job, &runner), &want, &format!("{job:?} on {runner:?}"));
                }
            }
        }
    }
}

fn check_ways_to_draw<T: Variate + Default + PartialEq + std::fmt::Debug>(
    spec: &str,
    source: &Source,
) {
    let (sampler, context) = (sampler::<T>(spec), format!("{spec} on {source}"));
    let want = variates(&sampler, source, 300);
    let mut stream = source.open().unwrap().on(Cpu::REFERENCE);
    assert_same(&(0..300).map(|_| sampler.draw(&mut stream)).collect::<Vec<_>>(), &want, &context);
    let skipped = source.shifted(0, 0, 101 * u128::from(sampler.draws_each(source))).unwrap();
    assert_same(&variates(&sampler, &skipped, 199), &want[101..], &context);
    let mut rows = vec![T::default(); 19 * 7];
    sampler.fill_bank(&mut source.bank(Columns::Streams(19)).unwrap(), &mut rows).unwrap();
    let last: Vec<T> = rows.into_iter().skip(18).step_by(19).collect();
    assert_same(&last, &variates(&sampler, &source.clone().stream(18), 7), &context);
}

#[test]
fn single_draws_fills_skips_and_banks_agree() {
    for source in MODERN.into_iter().chain(["payne"]).map(source) {
        for spec in ["normal", "boxmuller", "weibull:shape=2", "poisson:mean=3", DISCRETE[12]] {
            check_ways_to_draw::<f64>(spec, &source);
        }
        ["normal", DISCRETE[12]].iter().for_each(|spec| check_ways_to_draw::<f32>(spec, &source));
        DISCRETE[..12].iter().for_each(|spec| check_ways_to_draw::<i64>(spec, &source));
    }
}

#[test]
fn box_muller_steps_back_within_a_generator_that_cannot_jump() {
    let (sampler, source) = (sampler::<f64>("boxmuller"), source(STEPPED[2]));
    let mut stream = source.clone().offset(1).open().unwrap();
    let singly: Vec<f64> = (0..300_000).map(|_| sampler.draw(&mut stream)).collect();
    assert_same(&singly, &variates(&sampler, &source, 300_001)[1..], "boxmuller");
}

#[test]
fn antithetic_variates_mirror_each_other() {
    for source in MODERN.map(source) {
        let both = [false, true].map(|flag| {
            variates::<f64>(&sampler("normal"), &source.clone().antithetic(flag), 1000)
        });
        assert!(both[0].iter().zip(&both[1]).all(|(a, b)| (a + b).abs() < 1e-11), "{source}");
    }
}

#[test]
fn continuous_variates_fit_the_cdfs_of_statrs() {
    fn cdf(law: impl ContinuousCDF<f64, f64> + 'static) -> Box<dyn Fn(f64) -> f64> {
        Box::new(move |x| law.cdf(x))
    }
    let normal = outside::Normal::new(1.0, 2.0).unwrap();
    for (spec, cdf) in [
        ("uniform:low=-2,high=5", cdf(outside::Uniform::new(-2.0, 5.0).unwrap())),
        ("exponential:rate=4", cdf(outside::Exp::new(4.0).unwrap())),
        ("weibull:shape=1.5,scale=0.9", cdf(outside::Weibull::new(1.5, 0.9).unwrap())),
        ("pareto:shape=1.2,scale=3", cdf(outside::Pareto::new(3.0, 1.2).unwrap())),
        ("normal:mean=1,sd=2", cdf(normal)),
        ("boxmuller:mean=1,sd=2", cdf(normal)),
        ("lognormal:mu=1,sigma=2", cdf(outside::LogNormal::new(1.0, 2.0).unwrap())),
        (
            "truncnormal:mean=1,sd=2,low=0,high=6",
            Box::new(move |x| {
                (normal.cdf(x) - normal.cdf(0.0)) / (normal.cdf(6.0) - normal.cdf(0.0))
            }),
        ),
        ("gamma:shape=2.5,scale=2", cdf(outside::Gamma::new(2.5, 0.5).unwrap())),
        ("gamma:mean=5,sd=2", cdf(outside::Gamma::new(6.25, 1.25).unwrap())),
        ("lognormal:mean=4,sd=3", cdf(outside::LogNormal::new(1.16315, 0.66805).unwrap())),
        ("t:dof=2.5", cdf(outside::StudentsT::new(0.0, 1.0, 2.5).unwrap())),
        ("chisquare:dof=3", cdf(outside::ChiSquared::new(3.0).unwrap())),
        ("f:dof1=5,dof2=10", cdf(outside::FisherSnedecor::new(5.0, 10.0).unwrap())),
        ("cauchy:location=1,scale=2", cdf(outside::Cauchy::new(1.0, 2.0).unwrap())),
        ("laplace:location=1,scale=2", cdf(outside::Laplace::new(1.0, 2.0).unwrap())),
        ("gumbel:location=1,scale=2", cdf(outside::Gumbel::new(1.0, 2.0).unwrap())),
        // statrs has no logistic distribution, but has its CDF.
        ("logistic", Box::new(statrs::function::logistic::logistic)),
        ("beta:a=0.7,b=5", cdf(outside::Beta::new(0.7, 5.0).unwrap())),
        (
            "triangular:low=-1,mode=0.3,high=4",
            cdf(outside::Triangular::new(-1.0, 4.0, 0.3).unwrap()),
        ),
    ] {
        let tabulated = Sampler::tabulated(&spec.parse().unwrap()).unwrap();
        let mut samples = vec![
            variates::<f64>(&sampler(spec), &source("philox4x32"), 50_000),
            variates(&tabulated, &source("xoshiro256pp"), 50_000),
        ];
        if !spec.starts_with("boxmuller") {
            samples.push(
                variates::<f32>(&sampler(spec), &source("pcg32"), 50_000)
                    .into_iter()
                    .map(f64::from)
                    .collect(),
            );
        }
        for sample in samples {
            let p = uniformity_p(&sample.into_iter().map(&cdf).collect::<Vec<_>>(), 200);
            assert!(p > 1e-4, "{spec}: p = {p}");
        }
    }
}

#[test]
fn discrete_variates_fit_the_cdfs_of_statrs() {
    fn cdf(law: impl DiscreteCDF<u64, f64> + 'static) -> Box<dyn Fn(i64) -> f64> {
        Box::new(move |x| u64::try_from(x).map_or(0.0, |x| law.cdf(x)))
    }
    let dice = outside::DiscreteUniform::new(-3, 3).unwrap();
    for (spec, cdf) in [
        ("bernoulli:p=0.3", cdf(outside::Bernoulli::new(0.3).unwrap())),
        ("integers:low=-3,high=3", Box::new(move |x| dice.cdf(x))),
        ("poisson:mean=10", cdf(outside::Poisson::new(10.0).unwrap())),
        ("poisson:mean=1e4", cdf(outside::Poisson::new(1e4).unwrap())),
        ("binomial:n=20,p=0.7", cdf(outside::Binomial::new(0.7, 20).unwrap())),
        ("negbinomial:n=0.4,p=0.01", cdf(outside::NegativeBinomial::new(0.4, 0.01).unwrap())),
        ("negbinomial:n=50,p=0.6", cdf(outside::NegativeBinomial::new(50.0, 0.6).unwrap())),
        ("geometric:p=0.2", cdf(outside::Geometric::new(0.2).unwrap())),
        ("geometric:p=1e-7", cdf(outside::Geometric::new(1e-7).unwrap())),
        (
            "discrete:values=3/0/1,weights=9/7/4",
            cdf(outside::Categorical::new(&[7.0, 4.0, 0.0, 9.0]).unwrap()),
        ),
        ("empirical:values=2/0/2/1", cdf(outside::Categorical::new(&[1.0, 1.0, 2.0]).unwrap())),
    ] {
        // Spreading each value over its step of the CDF makes it uniform.
        let mut jitter = source("pcg32").open().unwrap();
        let spread = |x: i64| cdf(x - 1) + jitter.next_f64() * (cdf(x) - cdf(x - 1));
        let values = variates(&sampler(spec), &source("philox4x32"), 50_000);
        let p = uniformity_p(&values.into_iter().map(spread).collect::<Vec<_>>(), 200);
        assert!(p > 1e-4, "{spec}: p = {p}");
    }
}

#[test]
fn a_range_of_three_times_two_to_the_thirty_has_no_visible_bias() {
    for source in MODERN.into_iter().chain(["payne"]).map(source) {
        let values = variates::<i64>(&sampler(DISCRETE[2]), &source, 300_000);
        for holds in [|x: &&i64| **x < 1 << 30, |x: &&i64| **x % 3 == 0] {
            assert!(values.iter().filter(holds).count().abs_diff(100_000) < 1100, "{source}");
        }
    }
}

#[test]
fn the_least_and_greatest_raw_values_stay_in_the_support() {
    for (spec, low, high) in [
        ("exponential", 1e-30, 50.0),
        ("uniform:low=16777216,high=16777218", 16777216.0, 16777218.0),
        ("truncnormal:low=10,high=11", 10.0, 11.0),
        ("normal", -10.0, 10.0),
        ("beta:a=0.5,b=0.5", 1e-40, 1.0),
    ] {
        let singles = at_extremes::<f32>(spec).into_iter().map(f64::from);
        assert!(
            singles.chain(at_extremes::<f64>(spec)).all(|x| (low..high).contains(&x)),
            "{spec}"
        );
    }
    assert!(at_extremes::<f64>("boxmuller").iter().all(|x| x.abs() < 10.0));
    assert!(at_extremes::<f64>("beta:a=1e-4,b=1e-4").iter().all(|x| (0.0..=1.0).contains(x)));
    for (spec, low, high) in [
        ("poisson:mean=2e-10", 0, 1),
        ("poisson:mean=0", 0, 0),
        ("binomial:n=16000000,p=3.14e-10", 0, 4),
        ("binomial:n=5,p=1", 5, 5),
        ("negbinomial:n=3,p=1", 0, 0),
        ("negbinomial:n=1e-4,p=0.5", 0, 20),
        ("bernoulli:p=0", 0, 0),
        ("bernoulli:p=1", 1, 1),
        ("geometric:p=1e-12", 1, 5e13 as i64),
        ("integers:low=0,high=3221225471", 0, 3221225471),
        ("discrete:values=1/2/3/4,weights=0/1/1/0", 2, 3),
        ("discrete:values=0/1/2/3/4/5/6/7/8/9,weights=.1/.1/.1/.1/.1/.1/.1/.1/.1/.1", 0, 9),
    ] {
        assert!(at_extremes::<i64>(spec).iter().all(|x| (low..=high).contains(x)), "{spec}");
    }
}

#[test]
fn large_poisson_variates_have_their_mean_and_variance() {
    for mean in [1000.0, 1e6, 1e10] {
        let values =
            variates::<f64>(&sampler(&format!("poisson:mean={mean}")), &source("pcg32"), 1_000_000);
        let moment = |power| {
            values.iter().map(|x| ((x - mean) / f64::sqrt(mean)).powi(power)).sum::<f64>() / 1e6
        };
        assert!(moment(1).abs() < 0.004 && (moment(2) - 1.0).abs() < 0.006, "{mean}");
    }
}

#[test]
fn a_million_weighted_classes_are_drawn_in_proportion() {
    let values: Vec<f64> = (0..1_000_000).map(f64::from).collect();
    let weights: Vec<f64> = values.iter().map(|value| value % 4.0).collect();
    let sampler = Sampler::<i64>::new(&Distribution::discrete(&values, &weights).unwrap()).unwrap();
    let mut counts = [0.0; 4];
    variates(&sampler, &source("pcg32"), 600_000)
        .iter()
        .for_each(|x| counts[*x as usize % 4] += 1.0);
    assert_eq!(counts[0], 0.0);
    assert!(chi_square_p((1..4).map(|class| (counts[class], 1e5 * class as f64))) > 1e-4);
}

#[test]
fn bad_parameters_are_refused() {
    for (spec, words) in [
        ("poisson:mean=inf", "mean"),
        ("poisson:mean=nan", "mean"),
        ("poisson:mean=1e16", "1e10"),
        ("discrete:values=1/2,weights=1/-1", "negative"),
        ("discrete:values=1/2,weights=1/nan", "weight"),
        ("discrete:values=1/2,weights=0/0", "all zero"),
        ("discrete:values=1/2,weights=1", "2 values but 1"),
        ("normal:sd=0", "positive"),
        ("normal:sigma=1", "sigma"),
        ("uniform:low=1,high=1", "below"),
        ("triangular:low=0,mode=5,high=1", "mode"),
        ("zipf", "the distributions are"),
        ("t:dof=0", "from 2e-4 to 2e9"),
        ("negbinomial:n=5,p=0", "p=0"),
        ("gamma:shape=2,sd=1", "not both"),
        ("gamma:mean=1,sd=1000", "mean=1 and sd=1000"),
        ("lognormal:mean=-1,sd=1", "positive"),
    ] {
        assert_refused(spec.parse::<Distribution>(), words);
    }
    assert_refused(Sampler::<f32>::new(&"pareto:shape=0.1".parse().unwrap()), "use f64");
    assert_refused(Sampler::<i64>::new(&"normal".parse().unwrap()), "integers");
    assert_refused(Distribution::from_quantile(|u| 1.0 - u), "rises");
}

#[test]
fn a_user_s_inverse_cdf_is_served_like_ours() {
    let ramp = Distribution::from_quantile(f64::sqrt).unwrap();
    assert!(worst_f32_error(&ramp, &Sampler::new(&ramp).unwrap(), 100) <= 1.0);
    assert_ne!(ramp.to_string(), Distribution::from_quantile(f64::cbrt).unwrap().to_string());
    let mut stream = Source::default().open().unwrap();
    let want: Vec<f64> = (0..500).map(|_| stream.next_f64().sqrt()).collect();
    assert_same(&variates(&Sampler::new(&ramp).unwrap(), &Source::default(), 500), &want, "f64");
    let job = Generate::new(Source::default(), 5000).values(ValueType::F32).variates(ramp);
    for runner in all_runners() {
        assert_same(&bytes(&job, &runner), &bytes(&job, &reference()), "f32");
    }
}

/// Whatever a stream has made ahead for one sampler, other requests get the draws at their address.
#[test]
fn looking_ahead_never_shows() {
    let normal = sampler::<f64>("normal");
    let gaps = Sampler::tabulated(&"exponential".parse().unwrap()).unwrap();
    let singles = sampler::<f32>("normal");
    let counts = sampler::<i64>("poisson:mean=3");
    for source in MODERN.into_iter().chain(["lcg:a=25214903917,c=11,m=2^48"]).map(source) {
        let read = |cpu: Cpu| {
            let mut script = leapstream::Stream::new("pcg32", 5).unwrap();
            let mut stream = source.open().unwrap().on(cpu);
            let mut seen = Vec::new();
            for _ in 0..1500 {
                let repeats = script.next_u32() % (1 << (script.next_u32() % 9)) + 1;
                let request = script.next_u32() % 24;
                match request {
                    0 => stream.set_antithetic(repeats.is_multiple_of(2)),
                    1 => stream.seek(stream.offset().saturating_sub(repeats.into())).unwrap(),
                    2 if repeats > 8 => stream.next_substream().unwrap(),
                    3 => stream = stream.clone(),
                    4 => stream.fill(&mut vec![0.0f64; 20 * repeats as usize]),
                    _ => seen.extend((0..repeats).map(|_| match request % 6 {
                        0 => normal.draw(&mut stream),
                        1 => gaps.draw(&mut stream),
                        2 => singles.draw(&mut stream).into(),
                        3 => counts.draw(&mut stream) as f64,
                        4 => stream.next_u32().into(),
                        _ => stream.next_f64(),
                    })),
                }
                seen.push(stream.offset() as f64);
            }
            seen
        };
        assert_same(&read(Cpu::default()), &read(Cpu::REFERENCE), &source.to_string());
    }
}
