//! Integrands on which Sobol points and adaptive maps could report an error that is far too small. True
//! values have closed forms; those of the normal and Poisson tails are from SciPy.

use crate::common::*;
use leapstream::Source;
use leapstream::job::{Estimate, Runner};
use leapstream::model::Model;
use leapstream::montecarlo::{Integral, Sampling};

const ADAPTIVE: [Sampling; 2] = [Sampling::Adaptive, Sampling::AdaptiveSobol];
const BEYOND_3_5: f64 = 2.3262907903552502e-4;
const BEYOND_4: f64 = 3.167124183311986e-5;

/// A variable is `name=spec`, or a name alone for the range from 0 to 1.
fn integral(seed: u64, n: u64, text: &str, variables: &[&str]) -> Integral {
    let job = Integral::new(Source::default().seed(seed), n).expression(text).tabulated();
    variables.iter().fold(job, |job, variable| match variable.split_once('=') {
        Some((name, spec)) => job.variable(name, spec.parse().unwrap()),
        None => job.over(variable, 0, 1),
    })
}

/// Checks that 95% intervals cover the truth for at least 90% of 200 seeds.
#[track_caller]
fn assert_covers(truth: f64, case: &str, estimate: impl Fn(u64) -> Estimate) {
    let covers = |found: &Estimate| (found.ci_low..=found.ci_high).contains(&truth);
    let covered = (0..200).map(estimate).filter(covers).count();
    assert!(covered >= 180, "{case} is covered {covered} times");
}

#[test]
fn adaptive_sampling_counts_every_region_that_plain_sampling_would_meet() {
    let cases: [(&str, &[&str], f64); 4] = [
        ("abs(z)>3.5", &["z=normal"], 2.0 * BEYOND_3_5),
        ("z>2 or z< -3.5", &["z=normal"], 0.022750131948179195 + BEYOND_3_5),
        ("a>3.5 or b>3.5", &["a=normal", "b=normal"], BEYOND_3_5 * (2.0 - BEYOND_3_5)),
        ("(abs(x-0.3)<1e-4) + (abs(x-0.7)<1e-4)", &["x"], 4e-4),
    ];
    for sampling in ADAPTIVE {
        for (text, variables, truth) in cases {
            let estimate =
                |seed| run(&integral(seed, 1 << 17, text, variables).sampling(sampling)).first;
            assert_covers(truth, &format!("{text} by {sampling}"), estimate);
        }
    }
}

#[test]
fn a_lost_tail_is_counted_on_every_path_and_under_a_target() {
    for sampling in ADAPTIVE {
        let job = |seed, n| integral(seed, n, "abs(z)>4", &["z=normal"]).sampling(sampling);
        for job in [job(1, 1_000_000), job(1, 200_001).antithetic()] {
            assert_near(same_on(&cpu_runners(), &job).first, 2.0 * BEYOND_4, 0.0);
        }
        let stopped = run(&integral(3, 1 << 36, "abs(z)>4.8", &["z=normal"])
            .sampling(sampling)
            .target_error(1e-8));
        assert_near(stopped.first, 1.58665630395119e-6, 0.0);
        assert!(stopped.first.std_error <= 1e-8 && stopped.n < 1 << 34);
    }
}

#[test]
fn the_error_of_sobol_points_does_not_collapse_at_a_jump() {
    let cases: [(&str, &[&str], f64); 5] = [
        ("x+(x>0.3)", &["x"], 1.2),
        ("x+(x>0.50001)", &["x"], 0.99999),
        ("floor(x+0.3)+y^2", &["x", "y"], 0.3 + 1.0 / 3.0),
        ("x+0.1*sign(y-0.813)", &["x", "y"], 0.4374),
        ("if(b,2+x,x)", &["b=bernoulli:p=0.86", "x"], 2.22),
    ];
    for (text, variables, truth) in cases {
        let job = |seed, n| integral(seed, n, text, variables).sampling(Sampling::Sobol);
        assert_covers(truth, text, |seed| run(&job(seed, 1 << 16)).first);
        assert_covers(truth, text, |seed| run(&job(seed, 1 << 18).target_error(2e-5)).first);
    }
}

#[test]
fn nor_does_it_at_a_jump_on_part_of_the_cube_or_a_steep_step() {
    const K: &str = "k=integers:low=1,high=8";
    // Each change lies near an end of the cell that it cuts.
    let cases: [(&str, &[&str], f64); 9] = [
        ("x+(x>0.11922)*(k==3)", &[K, "x"], 0.6100975),
        ("x+(x+k>3.11922)*(k<4)", &[K, "x"], 0.6100975),
        ("x+(x>0.05961)*(y>0.75)", &["x", "y"], 0.7350975),
        ("x+b*(k==3)", &[K, "b=bernoulli:p=0.88078", "x"], 0.6100975),
        ("x+erf((y-0.50008)*1e8)*(k==2)", &[K, "x", "y"], 0.49998),
        ("1/(1+exp(-(x-0.109873)*1e7))", &["x"], 0.890127),
        ("1/(1+(x/0.109873)^1e6)", &["x"], 0.109873),
        ("x+exp(-1e6*x)", &["x"], 0.500001),
        ("x+(abs(x-0.3)<1e-6)", &["x"], 0.500002),
    ];
    for (text, variables, truth) in cases {
        let job = |seed| integral(seed, 1 << 16, text, variables).sampling(Sampling::Sobol);
        assert_covers(truth, text, |seed| run(&job(seed)).first);
    }
    let closure = |seed| {
        let square =
            Integral::new(Source::default().seed(seed), 1 << 16).over("x", 0, 1).over("y", 0, 1);
        let step = |point: &[f64]| {
            point[0] + ((point[0] - 0.11922) * 1e8).tanh() * f64::from(point[1] < 0.125)
        };
        run(&square.function("step", step).sampling(Sampling::Sobol)).first
    };
    assert_covers(0.595195, "a closure", closure);
}

/// The errors are those of the release 6b9be51.
#[test]
fn smooth_integrands_have_the_error_of_their_randomisations_alone() {
    for (text, variables, error) in [
        ("exp(z)", &["z=normal"][..], 0.0013560867995332253),
        ("exp((x+y)^2)", &["x", "y"], 7.767182293179173e-05),
        ("x*k", &["k=integers:low=1,high=8", "x"], 3.23221424498309e-06),
        ("sin(1000*x)+log(x)", &["x"], 0.00013754841119280724),
    ] {
        let found = run(&integral(1, 1 << 16, text, variables).sampling(Sampling::Sobol));
        assert_eq!(found.first.std_error, error, "{text}");
    }
}

#[test]
fn adaptive_sampling_covers_an_inner_pole_and_does_not_doubt_a_bounded_integrand() {
    let report = |seed, text, variables, sampling| {
        Runner::new().run(&integral(seed, 1 << 16, text, variables).sampling(sampling)).unwrap()
    };
    let truth = ((1.0 - 0.2929f64).powf(0.6) + 0.2929f64.powf(0.6)) / 0.6;
    let at_pole =
        |seed| report(seed, "abs(x-0.7071)^-0.4", &["x"], Sampling::AdaptiveSobol).result.first;
    assert_covers(truth, "a pole", at_pole);
    for (seed, sampling) in (0..40).zip(ADAPTIVE.into_iter().cycle()) {
        assert_eq!(report(seed, "(x>0.12)*(y<0.25)", &["x", "y"], sampling).run.warnings, [""; 0]);
        assert!(
            report(seed, "1/abs(x-y)", &["x", "y"], sampling).run.warnings[0]
                .contains("may diverge")
        );
    }
}

#[test]
fn a_jump_is_found_in_a_closure_a_control_and_a_model() {
    let step = |x: f64| x + f64::from(x > 0.31);
    let on_line = |seed| {
        Integral::new(Source::default().seed(seed), 1 << 14)
            .over("x", 0, 1)
            .sampling(Sampling::Sobol)
    };
    assert_covers(1.19, "a closure", |seed| {
        run(&on_line(seed).function("step", move |point| step(point[0]))).first
    });
    assert_covers(0.5, "a control", |seed| {
        run(&on_line(seed).expression("x").control("x+(x>0.32)", 1.18)).first
    });

    let model = |seed| {
        let model =
            Model::in_blocks(Source::default().seed(seed), 1 << 12, ["step"], move |block| {
                let mut points = vec![0.0; block.width()];
                block.fill_sobol(1, &mut points)?;
                Ok([points.into_iter().map(|x| step(x + 0.001)).collect()])
            });
        run(&model.sobol(2)).means.first
    };
    assert_covers(1.192, "a model", model);
}

#[test]
fn a_jump_on_the_grid_of_sobol_points_adds_no_error() {
    let found = run(&integral(0, 1 << 20, "x+(x>0.5)", &["x"]).sampling(Sampling::Sobol)).first;
    assert_near(found, 1.0, 0.0);
    assert!(found.std_error < 1e-8);
}

#[test]
fn adaptive_sampling_sees_the_exact_tails_of_discrete_variables() {
    let cases =
        [("k>=19", "k=poisson:mean=3", 5.588361538003941e-10), ("k", "k=bernoulli:p=1e-8", 1e-8)];
    for sampling in ADAPTIVE {
        for (text, variable, truth) in cases {
            let estimate =
                |seed| run(&integral(seed, 1 << 16, text, &[variable]).sampling(sampling)).first;
            assert_covers(truth, &format!("{variable} by {sampling}"), estimate);
        }
    }
}

#[test]
fn in_hundreds_of_dimensions_adaptive_sampling_is_as_good_as_plain() {
    let sum_of = |dimensions: usize, seed, n| {
        let names: Vec<String> = (0..dimensions).map(|i| format!("x{i}")).collect();
        let variables: Vec<&str> = names.iter().map(String::as_str).collect();
        integral(seed, n, &names.join("+"), &variables).sampling(Sampling::Adaptive)
    };
    for dimensions in [500, 1000] {
        let report = Runner::new().run(&sum_of(dimensions, 0, 1 << 15)).unwrap();
        let plain_error = (dimensions as f64 / 12.0 / 32768.0).sqrt();
        assert!(
            report.result.first.std_error < 1.2 * plain_error && report.run.warnings.is_empty()
        );
    }
    assert_covers(100.0, "a sum of 200", |seed| run(&sum_of(200, seed, 1 << 12)).first);
}
