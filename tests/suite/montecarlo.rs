//! Integrals and simulations: known values, equal bits, and honest intervals.

use crate::common::*;
use leapstream::job::{Estimate, Runner};
use leapstream::montecarlo::{Integral, Pi, Simulation, simulate};
use leapstream::{Source, Stream, verify};
use std::f64::consts::{E, PI};

fn integral(expression: &str, ranges: &[(&str, &str, &str)]) -> Integral {
    let job = Integral::new(source("philox4x32"), 100_003).expression(expression);
    ranges.iter().fold(job, |job, (name, from, to)| job.over(name, from, to))
}

fn unit(expression: &str) -> Integral {
    integral(expression, &[("x", "0", "1")])
}

/// Jobs with their true values, over every kind of domain and method.
fn known() -> Vec<(Integral, f64)> {
    let names: Vec<String> = (0..64).map(|index| format!("x{index}")).collect();
    let cube: Vec<_> = names.iter().map(|name| (name.as_str(), "0", "1")).collect();
    let variable = |job: Integral, name, spec: &str| job.variable(name, spec.parse().unwrap());
    vec![
        (unit("exp(exp(x))"), 6.316_563_839_027_679),
        (integral("x^3", &[("x", "1", "-2")]), 3.75),
        (integral("exp(-x^2)", &[("x", "-inf", "inf")]), PI.sqrt()),
        (integral("exp(x)", &[("x", "0", "-inf")]), -1.0),
        (integral("exp(-(x+y))", &[("x", "0", "inf"), ("y", "0", "x")]), 0.5),
        (integral(&names.join("+"), &cube), 32.0),
        (
            variable(variable(integral("k * z^2", &[]), "z", "normal:sd=2"), "k", "poisson:mean=3"),
            12.0,
        ),
        (unit("exp(x)").antithetic(), E - 1.0),
        (unit("exp(x)").stratify(16), E - 1.0),
        (unit("exp(x)").control("x", 0.5).control("x^2", 1.0 / 3.0), E - 1.0),
        (
            integral("exp(x*y)", &cube[..0])
                .over("x", 0, 1)
                .over("y", 0, 1)
                .antithetic()
                .stratify(8)
                .control("x*y", 0.25),
            1.317_902_151_454_404,
        ),
    ]
}

#[test]
fn known_integrals_have_the_same_bits_on_every_cpu_path() {
    for (job, want) in known() {
        assert_near(same_on(&cpu_runners(), &job).first, want, 0.0);
    }
}

const OPERATIONS: [&str; 8] = [
    "sin(9*x) + cos(5*x) + tan(x)",
    "asin(x) + 2*acos(x) + atan(9*x)",
    "sinh(x) + cosh(2*x) + tanh(3*x)",
    "log(x) + log2(1+x) + log10(2+x) + sqrt(x)",
    "floor(5*x) + ceil(3*x) + abs(x-0.3)",
    "min(x, 0.4) + max(x, 0.7, x^2) + if(x < 0.5, 1/(1+x), -x)",
    "(x <= 0.2) + 2*(x > 0.6) + (floor(3*x) == 1) + (floor(4*x) != 2) + (x >= 0.9)",
    "x^2.5 + (x-1)^3 + pow(2, x) + (-2)^floor(4*x) + exp(-1/x)",
];

#[test]
fn every_operation_matches_the_standard_library() {
    let flag = |holds: bool| f64::from(u8::from(holds));
    let by_hand = move |x: f64| {
        [
            (9.0 * x).sin() + (5.0 * x).cos() + x.tan(),
            x.asin() + 2.0 * x.acos() + (9.0 * x).atan(),
            x.sinh() + (2.0 * x).cosh() + (3.0 * x).tanh(),
            x.ln() + (1.0 + x).log2() + (2.0 + x).log10() + x.sqrt(),
            (5.0 * x).floor() + (3.0 * x).ceil() + (x - 0.3).abs(),
            x.min(0.4) + x.max(0.7) + if x < 0.5 { 1.0 / (1.0 + x) } else { -x },
            flag(x <= 0.2)
                + 2.0 * flag(x > 0.6)
                + flag((3.0 * x).floor() == 1.0)
                + flag((4.0 * x).floor() != 2.0)
                + flag(x >= 0.9),
            x.powf(2.5)
                + (x - 1.0).powi(3)
                + x.exp2()
                + (-2f64).powi((4.0 * x) as i32)
                + (-1.0 / x).exp(),
        ]
    };
    for (index, expression) in OPERATIONS.into_iter().enumerate() {
        let found = same_on(
            &cpu_runners(),
            &unit(expression).function("by hand", move |point| by_hand(point[0])[index]),
        );
        assert!(
            (found.first.estimate - found.quantities[1].value.estimate).abs() < 1e-13,
            "{expression}"
        );
        assert!(found.correlation[0][1] > 1.0 - 1e-12);
    }
}

#[test]
fn the_gpu_says_that_it_used_f32_and_is_within_its_tolerance() {
    let operations =
        OPERATIONS[1..].iter().fold(unit(OPERATIONS[0]), |job, text| job.expression(text));
    for job in known().into_iter().map(|known| known.0).chain([operations]) {
        for runner in gpu_runners() {
            let report = runner.run(&job).unwrap_or_else(|error| panic!("{job:?}: {error}"));
            assert_eq!(report.result.precision, "f32");
            verify::repeat(json(&report).as_bytes(), &Runner::new()).unwrap();
            let mut tampered = serde_json::json!(report);
            let tolerance = report.result.quantities[0].tolerance.unwrap();
            tampered["result"]["estimate"] =
                (report.result.first.estimate + 3.0 * tolerance).into();
            assert_refused(
                verify::repeat(json(&tampered).as_bytes(), &Runner::new()),
                "result.estimate",
            );
        }
    }
}

#[test]
fn loops_that_a_driver_cuts_short_never_give_a_wrong_number() {
    let names = ["a", "b", "c", "d", "f", "g", "h", "i"];
    let job = integral(&format!("{} > 230000", names.join("+")), &[]).stratify(256).antithetic();
    let job =
        names.iter().fold(job, |job, name| job.variable(name, "geometric:p=1e-4".parse().unwrap()));
    for runner in gpu_runners() {
        match runner.run(&job) {
            Ok(report) => drop(verify::repeat(json(&report).as_bytes(), &Runner::new()).unwrap()),
            refusal => assert_refused(refusal, "cut its loops short"),
        }
    }
}

#[test]
fn a_huge_mean_leaves_the_variance_right() {
    let plain = run(&unit("x")).first;
    let shifted = run(&unit("1e9 + x")).first;
    assert!((shifted.std_error / plain.std_error - 1.0).abs() < 1e-6);
    assert!((shifted.estimate - 1e9 - plain.estimate).abs() < 1e-6);
    for runner in gpu_runners() {
        assert_refused(runner.run(&unit("1e9 + x")), "f32");
        assert_refused(runner.run(&unit("(1 - cos(x)) / x^2")), "f32");
    }
}

#[test]
fn a_value_that_is_not_finite_names_its_point() {
    for expression in ["log(x - 0.0001)", "1 / floor(20000 * x)", "exp(1/x)"] {
        let want = reference().run(&unit(expression)).unwrap_err().to_string();
        assert!(want.contains("x=0.00") || want.contains("e-"), "{want}");
        cpu_runners()
            .iter()
            .for_each(|runner| assert_refused(runner.run(&unit(expression)), &want));
        gpu_runners()
            .iter()
            .for_each(|runner| assert_refused(runner.run(&unit(expression)), "at x="));
    }
    for runner in gpu_runners() {
        assert_refused(runner.run(&unit("if(x < 0.0001, exp(100 + x), x)")), "f32");
    }
}

#[test]
fn a_divergent_integral_warns_and_a_tame_one_does_not() {
    for runner in gpu_runners().into_iter().chain([Runner::new()]) {
        let warnings = |expression| runner.run(&unit(expression)).unwrap().run.warnings.join("\n");
        assert!(warnings("1/x").contains("dominate"));
        assert!(warnings("x < 1e-9").contains("too rare"));
        assert_eq!(warnings("log(x)") + &warnings("2"), "");
    }
}

#[test]
fn intervals_cover_as_often_as_they_say() {
    type Method = fn(Source) -> Estimate;
    fn exp(source: Source, n: u64) -> Integral {
        Integral::new(source, n).expression("exp(x)").over("x", 0, 1)
    }
    let methods: [(Method, f64); 8] = [
        (|source| run(&exp(source, 2000)).first, E - 1.0),
        (|source| run(&exp(source, 2000).antithetic()).first, E - 1.0),
        (|source| run(&exp(source, 2000).stratify(64)).first, E - 1.0),
        (|source| run(&exp(source, 2000).control("x", 0.5)).first, E - 1.0),
        (
            |source| {
                run(&exp(source, 2000).antithetic().stratify(4).control("x^2", 1.0 / 3.0)).first
            },
            E - 1.0,
        ),
        (|source| run(&exp(source, 1 << 16).target_error(0.008)).first, E - 1.0),
        (|source| run(&Pi::new(source, 2000)).pi, PI),
        (|source| simulate(&source, 200, |stream| [stream.next_f64()]).unwrap().result.first, 0.5),
    ];
    for (index, (method, truth)) in methods.into_iter().enumerate() {
        let intervals = (0..1000).map(|stream| method(source("philox4x32").stream(stream)));
        let covered =
            intervals.filter(|found| (found.ci_low..found.ci_high).contains(&truth)).count();
        assert!((928..=972).contains(&covered), "method {index}: {covered} of 1000");
    }
}

/// The shares are those of Ross, Simulation, chapter 9, for the integral of e^x.
#[test]
fn the_variance_saved_matches_theory() {
    for (job, want) in
        [(unit("exp(x)").antithetic(), 0.967), (unit("exp(x)").control("x", 0.5), 0.984)]
    {
        assert!((run(&job).quantities[0].variance_saved.unwrap() - want).abs() < 0.002);
    }
    assert_refused(Runner::new().run(&unit("exp(x)").control("x", 0.6)), "was given as 0.6");
}

#[test]
fn a_target_stops_at_the_same_count_everywhere() {
    let job = Integral::new(source("mrg32k3a"), 1 << 40)
        .expression("exp(x)")
        .over("x", 0, 1)
        .target_error(1e-3);
    let found = same_on(&cpu_runners(), &job);
    assert!((0.9e-3..=1e-3).contains(&found.first.std_error));
    assert_eq!(job.convergence(&Runner::new()).unwrap().last(), Some(&found));
}

#[test]
fn closures_give_the_bits_of_the_expression() {
    let job = integral("x*y", &[("x", "0", "2"), ("y", "0", "x")])
        .function("a", |point| point[0] * point[1])
        .block_function("b", |variables, values| {
            (0..values.len()).for_each(|i| values[i] = variables[0][i] * variables[1][i])
        });
    let found = same_on(&cpu_runners(), &job);
    assert!(found.quantities.iter().all(|quantity| quantity.value == found.first));
}

#[test]
fn each_sample_of_a_simulation_has_its_own_substream() {
    let model =
        |stream: &mut Stream| [(1..).find(|_| stream.next_f64() < 0.01).map_or(0.0, f64::from)];
    for source in MODERN.map(source) {
        let found = same_on(&cpu_runners(), &Simulation::new(source.clone(), 2048, model));
        let alone = (0..2048)
            .map(|substream| model(&mut source.clone().substream(substream).open().unwrap())[0]);
        assert_eq!(found.first.estimate, alone.sum::<f64>() / 2048.0);
        assert_near(found.first, 100.0, 0.0);
    }
    let second_source =
        |stream: &mut Stream| [stream.next_substream().map(|()| stream.next_u32().into()).unwrap()];
    let job = Simulation::new(Source::default(), 64, second_source);
    assert!(Runner::new().run(&job).unwrap().run.warnings[0].contains("left their substream"));
    let alone = (0..64)
        .map(|stream| second_source(&mut Source::default().stream(stream).open().unwrap())[0]);
    assert_eq!(
        same_on(&cpu_runners(), &job.on_streams()).first.estimate,
        alone.sum::<f64>() / 64.0
    );
    assert_refused(simulate(&Source::default(), 10, |_| [f64::NAN]), "replication 0");
}
