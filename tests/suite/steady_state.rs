//! The mean of one long run, against the formula for the M/M/1 queue.

use crate::common::assert_refused;
use leapstream::job::SteadyState;
use leapstream::prelude::*;

const RUNS: u64 = 400;

/// Shares of the runs.
#[derive(Debug, Default)]
struct Shares {
    covered: f64,
    warned: f64,
    missed_in_silence: f64,
}

/// The runs estimate the mean wait, or the probability of a wait above `longer_than`.
fn shares(load: f64, longer_than: Option<f64>, customers: usize) -> Shares {
    let truth = longer_than.map_or(load / (1.0 - load), |long| load * (-(1.0 - load) * long).exp());
    let mut shares = Shares::default();
    let mut times = vec![0.0; 2 * (customers + 1000)];
    for run in 0..RUNS {
        Source::default().stream(run).open().unwrap().fill_exponential(1.0, &mut times).unwrap();
        let mut waits = SteadyState::new(1000);
        let mut wait = 0.0;
        for [service, gap] in times.as_chunks().0 {
            wait = f64::max(0.0, wait + service - gap / load);
            waits.add(longer_than.map_or(wait, |long| f64::from(wait > long)));
        }
        let found = waits.estimate(0.95).unwrap();
        assert_eq!(found.n, customers as u64);
        let covers = found.mean.ci_low <= truth && truth <= found.mean.ci_high;
        shares.covered += f64::from(covers) / RUNS as f64;
        shares.warned += f64::from(found.warning.is_some()) / RUNS as f64;
        shares.missed_in_silence += f64::from(!covers && found.warning.is_none()) / RUNS as f64;
    }
    println!("{load}, {longer_than:?}, {customers}: {shares:.3?}");
    assert!(shares.missed_in_silence <= 0.1);
    shares
}

#[test]
fn long_runs_cover_the_mean_wait_and_short_ones_warn() {
    for (load, customers) in [(0.5, 20_000), (0.9, 500_000)] {
        let Shares { covered, warned, .. } = shares(load, None, customers);
        assert!((0.91..0.99).contains(&covered) && warned < 0.05);
    }
    for (load, customers) in [(0.5, 500), (0.9, 10_000)] {
        assert!(shares(load, None, customers).warned > 0.9);
    }
    for customers in [50_000, 100_000] {
        shares(0.9, None, customers);
    }
}

#[test]
fn runs_with_few_long_queues_do_not_miss_in_silence() {
    for customers in [10_000, 100_000, 1_000_000] {
        assert!(shares(0.8, Some(40.0), customers).covered < 0.9);
    }
    for customers in [10_000, 30_000, 100_000] {
        shares(0.5, Some(10.0), customers);
    }
    assert!(shares(0.5, Some(10.0), 300_000).warned < 0.1);
}

#[test]
#[ignore = "it takes a minute, and gives the last rows of the manual's table"]
fn nor_do_longer_ones() {
    shares(0.8, Some(40.0), 3_000_000);
    assert!(shares(0.8, Some(40.0), 10_000_000).warned < 0.1);
}

#[test]
fn constant_few_and_bad_observations_are_told_apart() {
    let of = |values: &[f64]| {
        let mut run = SteadyState::new(2);
        values.iter().for_each(|&value| run.add(value));
        run.estimate(0.95)
    };
    let constant = of(&[0.1; 5000]).unwrap();
    assert!(constant.mean.std_error == 0.0 && constant.warning.is_none());
    assert!(of(&[0.0; 5000]).unwrap().warning.unwrap().contains("too rare"));
    assert_refused(of(&[1.0; 129]), "has 127");
    assert_refused(of(&[f64::NAN; 200]), "finite");
}
