//! The mean of one long run, against the formula for the M/M/1 queue.

use crate::common::assert_refused;
use leapstream::job::SteadyState;
use leapstream::prelude::*;

const RUNS: u64 = 400;

/// The shares of runs whose interval covers the mean wait, and that warn.
fn coverage(load: f64, customers: usize) -> (f64, f64) {
    let truth = load / (1.0 - load);
    let (mut covered, mut warned) = (0.0, 0.0);
    let mut times = vec![0.0; 2 * (customers + 1000)];
    for run in 0..RUNS {
        Source::default().stream(run).open().unwrap().fill_exponential(1.0, &mut times).unwrap();
        let mut waits = SteadyState::new(1000);
        let mut wait = 0.0;
        for [service, gap] in times.as_chunks().0 {
            wait = f64::max(0.0, wait + service - gap / load);
            waits.add(wait);
        }
        let found = waits.estimate(0.95).unwrap();
        assert_eq!(found.n, customers as u64);
        covered += f64::from(found.mean.ci_low <= truth && truth <= found.mean.ci_high);
        warned += f64::from(found.warning.is_some());
    }
    let shares = (covered / RUNS as f64, warned / RUNS as f64);
    println!("| {load} | {customers} | {:.0}% | {:.0}% |", 100.0 * shares.0, 100.0 * shares.1);
    shares
}

#[test]
fn long_runs_cover_the_mean_wait_and_short_ones_warn() {
    for (load, customers) in [(0.5, 20_000), (0.9, 500_000)] {
        let (covered, warned) = coverage(load, customers);
        assert!(
            (0.91..0.99).contains(&covered) && warned < 0.05,
            "load {load}: {covered}, {warned}"
        );
    }
    for (load, customers) in [(0.5, 500), (0.9, 10_000)] {
        let (_, warned) = coverage(load, customers);
        assert!(warned > 0.9, "load {load}: {warned}");
    }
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
    assert_refused(of(&[1.0; 129]), "has 127");
    assert_refused(of(&[f64::NAN; 200]), "finite");
}
