//! Users' data: against a distribution, rounded, and as whole numbers.

use crate::common::*;
use leapstream::battery::*;
use leapstream::job::Runner;
use leapstream::{Distribution, verify};

fn job(values: &[f64], tests: Tests) -> DataBattery {
    let bytes: Vec<u8> = values.iter().copied().flat_map(f64::to_le_bytes).collect();
    DataBattery::new(Input::reader(std::io::Cursor::new(bytes)).format(InputFormat::F64), tests)
}

fn against(spec: &str) -> Tests {
    Tests::all().fit(spec.parse().unwrap())
}

fn draws(spec: &str, stream: u64, n: usize) -> Vec<f64> {
    let distribution: Distribution = spec.parse().unwrap();
    let mut values = vec![0.0; n];
    source("philox4x32").stream(stream).open().unwrap().fill(&mut values);
    values.into_iter().map(|u| distribution.quantile(u).unwrap()).collect()
}

fn with_warnings(job: &DataBattery) -> (Findings, String) {
    let report = Runner::new().run(job).unwrap();
    (report.result, report.run.warnings.concat())
}

/// D and its p-value are from SciPy's `kstest`. A squared is from its definition in NumPy, and
/// its p-value from 2e6 simulated samples.
#[test]
fn a_small_sample_matches_scipy() {
    let found = run(&job(&[-1.2, 0.31, 0.74, 1.9, 2.45, 0.05], against("normal"))).tests;
    let [ks, anderson] = &found[..] else { panic!("{found:?}") };
    assert!((ks.statistic - 0.35327213917170586).abs() < 1e-12);
    assert!((ks.p_value - 0.35614319885819656).abs() < 1e-9);
    assert!((anderson.statistic - 1.728457780066106).abs() < 1e-9);
    assert!((anderson.p_value - 0.1317).abs() < 1e-3);
    assert_refused(Runner::new().run(&job(&[0.1, 0.2, 0.3, 0.4], against("normal"))), "at least 5");
}

#[test]
fn values_far_from_a_distribution_fail() {
    let mut one_outlier = draws("normal", 0, 1000);
    one_outlier[7] = 1000.0;
    for (values, spec) in [
        ([-1000.0, 1000.0].repeat(10), "normal"),
        ([-1000.0, 0.0, 1000.0].repeat(7), "normal"),
        ([0.0, 1000.0].repeat(10), "poisson:mean=10"),
        (one_outlier, "normal"),
    ] {
        assert_eq!(run(&job(&values, against(spec))).verdict, Verdict::Fail, "{spec}");
    }
}

#[test]
fn values_on_an_end_of_a_distribution_are_not_far_out() {
    let waits = [0.0, 0.21, 0.48, 0.77, 1.3, 2.6, 0.9];
    assert_eq!(run(&job(&waits, against("exponential"))).verdict, Verdict::Pass);
    let spec = "beta:a=0.1,b=0.1";
    let found = run(&job(&draws(spec, 0, 20_000), against(spec)));
    assert!(found.tests.iter().all(|test| test.p_value > 1e-3), "{found}");
}

#[test]
fn the_statistics_carry_on_past_the_values_that_are_kept() {
    let kept = 1 << 20;
    let values = draws("exponential", 0, kept + 1);
    let exact = run(&job(&values[..kept], against("exponential"))).tests;
    let counted = run(&job(&values, against("exponential"))).tests;
    for (exact, counted) in exact.iter().zip(&counted) {
        assert!((exact.p_value - counted.p_value).abs() < 0.01, "{exact:?} {counted:?}");
    }
}

/// The true distribution, a wrong one, and how its values are written down.
type Rounded = (&'static str, &'static str, fn(f64) -> f64);

fn to_places(x: f64, scale: f64) -> f64 {
    (x * scale).round() / scale
}

const ROUNDED: [Rounded; 8] = [
    ("normal:mean=3400,sd=500", "normal:mean=3500,sd=500", |x| (x / 100.0).round() * 100.0),
    ("exponential", "exponential:mean=1.2", |x| to_places(to_places(x, 60.0), 1e4)),
    ("exponential:mean=0.3", "exponential:mean=0.36", |x| to_places(to_places(x, 60.0), 100.0)),
    ("normal", "normal:sd=1.2", |x| to_places(x, 2.0)),
    ("normal", "normal:mean=0.2", |x| ((x - 0.07) / 0.3).round() * 0.3 + 0.07),
    ("exponential:mean=5", "exponential:mean=6", f64::floor),
    ("uniform", "beta:a=1.2,b=1", |x| to_places(x, 100.0)),
    ("uniform", "beta:a=1.2,b=1", |x| (x * 100.0).floor() / 100.0),
];

/// Of `samples` samples of `n` values, how many fail when drawn from the true and from the wrong
/// distribution.
fn failures((spec, wrong, round): Rounded, n: usize, samples: u64) -> [usize; 2] {
    let tests = if spec == "uniform" { Tests::all() } else { against(spec) };
    [spec, wrong].map(|drawn| {
        let fails = |&stream: &u64| {
            let values: Vec<f64> = draws(drawn, stream, n).into_iter().map(round).collect();
            run(&job(&values, tests.clone())).verdict == Verdict::Fail
        };
        (0..samples).filter(fails).count()
    })
}

#[test]
fn rounded_data_fails_only_when_it_is_wrong() {
    for case in ROUNDED {
        let [true_ones, wrong_ones] = failures(case, 4000, 20);
        assert!(true_ones <= 4 && wrong_ones == 20, "{case:?}: {true_ones}, {wrong_ones}");
    }
}

#[test]
#[ignore = "prints the rates in docs/reference/tests.md"]
fn rates_of_failure() {
    let unrounded: Rounded = ("normal", "normal:mean=0.2", |x| x);
    for case in ROUNDED.into_iter().chain([unrounded]) {
        let counts = [100, 5000].map(|n| failures(case, n, 300));
        println!("{} for {}: {counts:?} of 300", case.1, case.0);
    }
}

#[test]
fn rounding_is_named_and_leaves_undisturbed_tests_alone() {
    let values: Vec<f64> = draws("uniform", 0, 5000).iter().map(|&u| to_places(u, 100.0)).collect();
    let (found, warnings) = with_warnings(&job(&values, Tests::only(&[Test::Mean, Test::Ks])));
    assert!(warnings.contains("rounded to steps of 0.01") && warnings.contains("tests: ks."));
    assert!((found.tests[0].mean.unwrap() - values.iter().sum::<f64>() / 5000.0).abs() < 1e-9);
}

#[test]
fn rounding_survives_a_stray_value_and_may_pass_an_end() {
    let spec = "uniform:low=0.3,high=20.7";
    let mut values: Vec<f64> = draws(spec, 0, 5000).into_iter().map(f64::round).collect();
    values[9] = 7.37;
    let (found, warnings) = with_warnings(&job(&values, against(spec)));
    assert!(warnings.contains("steps of 1,") && found.tests[0].p_value > 1e-3, "{warnings}");
    values[11] = 22.0;
    assert_refused(Runner::new().run(&job(&values, against(spec))), "never gives");
}

#[test]
fn whole_numbers_get_the_battery() {
    let dice = |stream| draws("integers:low=1,high=6", stream, 5000);
    let fails = |rolls: &[f64]| run(&job(rolls, Tests::all()).range(1, 6)).verdict == Verdict::Fail;
    assert!((0..60).filter(|&stream| fails(&dice(stream))).count() <= 8);
    let mut sorted = dice(0);
    sorted.sort_by(f64::total_cmp);
    assert!(fails(&sorted));

    let in_range =
        |values: &[f64], high| Runner::new().run(&job(values, Tests::all()).range(1, high));
    assert_refused(in_range(&[1.0, 7.0], 6), "value 2: 7 is outside the range 1..6");
    assert_refused(in_range(&[1.0, 2.5], 6), "not a whole number");
    assert_refused(in_range(&[1.0], 1), "lower number");
    assert_refused(in_range(&[1.0], i64::MAX), "2^53");
    assert_refused(Runner::new().run(&job(&sorted, Tests::all())), "DataBattery::range");
    assert!(with_warnings(&job(&[0.0, 1.0].repeat(9), Tests::all())).1.contains("::range"));
}

#[test]
fn a_stored_fit_by_chi_square_alone_still_repeats() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let text: String = draws("normal", 0, 100).iter().map(|x| format!("{x}\n")).collect();
    std::fs::write(&file, text).unwrap();
    let mut description =
        serde_json::to_value(DataBattery::new(Input::file(file.path()), against("normal")))
            .unwrap();
    description.as_object_mut().unwrap().remove("thorough").unwrap();
    let stored: DataBattery = serde_json::from_value(description).unwrap();
    let report = Runner::new().run(&stored).unwrap();
    assert_eq!(report.result.tests.len(), 1);
    verify::repeat(report.to_json().unwrap().as_bytes(), &Runner::new()).unwrap();
}
