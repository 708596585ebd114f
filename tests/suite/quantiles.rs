//! Quantiles and CDFs with a parameter for each value, against the `Distribution` of each.

use crate::common::*;
use leapstream::varying::{Distributions, Parameter};
use leapstream::{Distribution, Stream};

const LEN: usize = 3000;

/// A family, and the range of each parameter. Positive ranges are sampled evenly in the logarithm.
type Case = (&'static str, &'static [(&'static str, f64, f64)]);
const LOCATION_AND_SCALE: &[(&str, f64, f64)] = &[("location", -9.0, 9.0), ("scale", 1e-3, 1e3)];
const CASES: [Case; 32] = [
    ("gamma", &[("shape", 0.05, 50.0)]),
    ("gamma", &[("shape", 1e-4, 1e5), ("scale", 1e-3, 1e3)]),
    ("gamma", &[("mean", 0.1, 10.0), ("sd", 0.1, 10.0)]),
    ("chisquare", &[("dof", 1e-3, 1e5)]),
    ("beta", &[("a", 0.05, 50.0), ("b", 0.05, 50.0)]),
    ("beta", &[("a", 1e-4, 1e5), ("b", 1e-4, 1e5)]),
    ("t", &[("dof", 0.1, 1e5)]),
    ("f", &[("dof1", 0.1, 1e5), ("dof2", 0.2, 1e5)]),
    ("uniform", &[("low", -9.0, 0.0), ("high", 1.0, 9.0)]),
    ("exponential", &[("mean", 1e-3, 1e3)]),
    ("exponential", &[("rate", 1e-3, 1e3)]),
    ("weibull", &[("shape", 0.01, 1e3), ("scale", 0.1, 10.0)]),
    ("pareto", &[("shape", 0.1, 1e3), ("scale", 0.1, 10.0)]),
    ("triangular", &[("low", -9.0, -1.0), ("mode", -1.0, 1.0), ("high", 1.0, 9.0)]),
    ("cauchy", LOCATION_AND_SCALE),
    ("laplace", LOCATION_AND_SCALE),
    ("logistic", LOCATION_AND_SCALE),
    ("gumbel", LOCATION_AND_SCALE),
    ("normal", &[("mean", -9.0, 9.0), ("sd", 1e-3, 1e3)]),
    ("boxmuller", &[("mean", -9.0, 9.0)]),
    ("lognormal", &[("mu", -9.0, 9.0), ("sigma", 1e-3, 9.0)]),
    ("lognormal", &[("mean", 0.1, 10.0), ("sd", 0.1, 10.0)]),
    ("truncnormal", &[("low", -9.0, 0.0), ("high", 0.1, 9.0)]),
    ("truncnormal", &[("mean", -40.0, 40.0), ("sd", 0.3, 3.0), ("low", -9.0, 0.0)]),
    ("bernoulli", &[("p", 1e-6, 1.0)]),
    ("integers", &[("low", -99.0, 0.0), ("high", 1.0, 1e12)]),
    ("poisson", &[("mean", 1e-3, 1e5)]),
    ("binomial", &[("n", 1.0, 1e5), ("p", 1e-6, 1.0)]),
    ("binomial", &[("n", 1.0, 300.0), ("p", 0.5, 1.0)]),
    ("negbinomial", &[("n", 1e-3, 1e3), ("p", 1e-3, 1.0)]),
    ("negbinomial", &[("n", 0.2, 30.0), ("p", 0.1, 1.0)]),
    ("geometric", &[("p", 1e-7, 1.0)]),
];

fn parameters((name, ranges): Case, stream: &mut Stream) -> Vec<(&'static str, Vec<f64>)> {
    let mut column = |key, least: f64, greatest: f64| -> Vec<f64> {
        let is_whole = name == "integers" || (name, key) == ("binomial", "n");
        let number = |u| {
            if least > 0.0 {
                least * libm::pow(greatest / least, u)
            } else {
                least + (greatest - least) * u
            }
        };
        (0..LEN)
            .map(|_| number(stream.next_f64()))
            .map(|x| if is_whole { x.round() } else { x })
            .collect()
    };
    ranges.iter().map(|&(key, least, greatest)| (key, column(key, least, greatest))).collect()
}

/// A quarter are in each tail, and some are round numbers that a CDF may equal.
fn probabilities(stream: &mut Stream) -> Vec<f64> {
    let probability = |(index, u): (usize, f64)| match index % 8 {
        0 | 1 => libm::pow(u, 9.0),
        2 | 3 => 1.0 - libm::pow(u, 4.0).max(1e-9),
        4 if index % 64 == 4 => (16.0 * u).round() / 16.0,
        _ => u,
    };
    (0..LEN).map(|index| (index, stream.next_f64())).map(probability).collect()
}

#[test]
fn each_value_is_that_of_its_own_distribution_on_every_path() {
    let mut stream = Stream::new("philox4x32", 1).unwrap();
    let mut all = Vec::new();
    for case @ (name, _) in CASES {
        let columns = parameters(case, &mut stream);
        let given: Vec<(&str, Parameter<f64>)> =
            columns.iter().map(|(key, column)| (*key, column.into())).collect();
        let distributions = Distributions::new(name, &given).unwrap();
        let us = probabilities(&mut stream);
        let on = |distributions: Distributions| {
            let mut xs = us.clone();
            distributions.quantiles(&mut xs).unwrap();
            let mut cdfs = xs.clone();
            distributions.cdfs(&mut cdfs).unwrap();
            [xs, cdfs]
        };
        let [xs, cdfs] = on(distributions.clone().in_parallel());
        for cpu in cpus() {
            assert_same(
                &on(distributions.clone().on(cpu)).concat(),
                &[&xs[..], &cdfs].concat(),
                name,
            );
        }
        for index in 0..LEN {
            let fields: Vec<String> =
                columns.iter().map(|(key, column)| format!("{key}={}", column[index])).collect();
            let own: Distribution = format!("{name}:{}", fields.join(",")).parse().unwrap();
            for (got, want) in
                [(xs[index], own.quantile(us[index])), (cdfs[index], own.cdf(xs[index]))]
            {
                let want = want.unwrap();
                let is_near = got == want || (got - want).abs() <= 5e-11 * want.abs() + 1e-300;
                assert!(is_near, "{own} at {}: {got:e}, not {want:e}", us[index]);
            }
        }
        all.extend(xs.into_iter().chain(cdfs));
    }
    assert_eq!(checksum(&all), "fc2030b2");
}

#[test]
fn a_value_does_not_depend_on_its_neighbours() {
    let mut stream = Stream::new("philox4x32", 2).unwrap();
    for case @ (name, _) in CASES {
        let (columns, us) = (parameters(case, &mut stream), probabilities(&mut stream));
        let given: Vec<(&str, Parameter<f64>)> =
            columns.iter().map(|(key, column)| (*key, column.into())).collect();
        let mut together = us.clone();
        Distributions::new(name, &given).unwrap().quantiles(&mut together).unwrap();
        for index in 0..200 {
            let own: Vec<_> =
                columns.iter().map(|(key, column)| (*key, column[index].into())).collect();
            let mut alone = [us[index]];
            Distributions::new(name, &own).unwrap().quantiles(&mut alone).unwrap();
            assert_eq!(alone[0], together[index], "{name}");
        }
    }
}

#[test]
fn the_quantile_of_a_counts_cdf_is_that_count() {
    let mut stream = Stream::new("philox4x32", 3).unwrap();
    for case @ (name, _) in CASES.into_iter().skip_while(|&(name, _)| name != "bernoulli") {
        let columns = parameters(case, &mut stream);
        let given: Vec<(&str, Parameter<f64>)> =
            columns.iter().map(|(key, column)| (*key, column.into())).collect();
        let distributions = Distributions::new(name, &given).unwrap();
        let mut counts: Vec<f64> = (0..LEN).map(|_| stream.next_f64()).collect();
        distributions.quantiles(&mut counts).unwrap();
        let mut again = counts.clone();
        distributions.cdfs(&mut again).unwrap();
        distributions.quantiles(&mut again).unwrap();
        assert_same(&again, &counts, name);
    }
    let mut median = [0.5];
    let coin = Distributions::new("binomial", &[("n", 25.0.into()), ("p", 0.5.into())]).unwrap();
    coin.quantiles(&mut median).unwrap();
    assert_eq!(median, [12.0]);
}

#[test]
fn lists_are_shared_and_bad_input_is_named() {
    let quantiles = |name, parameters: &[(&str, Parameter<f64>)], mut us: [f64; 2]| {
        Distributions::new(name, parameters)?.quantiles(&mut us).map(|()| us)
    };
    let lists = [("values", (&[5.0, 7.0, 9.0]).into()), ("weights", (&[1.0, 0.0, 3.0]).into())];
    assert_eq!(quantiles("discrete", &lists, [0.25, 0.26]).unwrap(), [5.0, 9.0]);
    assert_eq!(
        quantiles("gamma", &[("shape", 2.0.into())], [0.0, 1.0]).unwrap(),
        [0.0, f64::INFINITY]
    );

    let half = [0.5; 2];
    assert_refused(quantiles("gama", &[], half), "unknown distribution");
    assert_refused(quantiles("gamma", &[], half), "needs shape");
    assert_refused(quantiles("gamma", &[("scale", (&half).into())], half), "needs shape");
    assert_refused(quantiles("gamma", &[("k", 1.0.into())], half), "no parameter 'k'");
    assert_refused(
        quantiles("gamma", &[("shape", (&[1.0]).into())], half),
        "1 values of shape for 2",
    );
    assert_refused(
        quantiles("gamma", &[("shape", (&[1.0, -1.0]).into())], half),
        "index 1: gamma: shape=-1",
    );
    assert_refused(quantiles("normal", &[], [0.5, f64::NAN]), "index 1: the probability NaN");
    assert_refused(
        quantiles("binomial", &[("n", (&[2.0, 2.5]).into()), ("p", 0.5.into())], half),
        "n=2.5",
    );
    assert_refused(
        quantiles("uniform", &[("low", (&[0.0, 1.0]).into())], half),
        "low=1 must be below",
    );
}
