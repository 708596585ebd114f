//! Integrals and models on Sobol points and adaptive maps. Every true value has a closed form, but for
//! Keister's, which is published.

use crate::common::*;
use leapstream::job::{Estimate, Job, Merger, Runner, Shard};
use leapstream::model::Model;
use leapstream::montecarlo::{Integral, Sampling};
use leapstream::{Distribution, Source, verify};
use std::f64::consts::{E, PI};

const METHODS: [Sampling; 3] = [Sampling::Sobol, Sampling::Adaptive, Sampling::AdaptiveSobol];
const ADAPTIVE: [Sampling; 2] = [Sampling::Adaptive, Sampling::AdaptiveSobol];

/// The sum of a term over the variables, for each of which it has `X`.
fn total(term: &str, dimensions: usize) -> String {
    let terms: Vec<String> = (0..dimensions).map(|i| term.replace('X', &format!("x{i}"))).collect();
    format!("({})", terms.join("+"))
}

fn over(seed: u64, n: u64, text: &str, dimensions: usize, [from, to]: [&str; 2]) -> Integral {
    let job = Integral::new(Source::default().seed(seed), n).expression(text);
    (0..dimensions).fold(job, |job, i| job.over(&format!("x{i}"), from, to))
}

fn on_cube(seed: u64, n: u64, text: &str, dimensions: usize) -> Integral {
    over(seed, n, text, dimensions, ["0", "1"])
}

fn of_normals(n: u64, text: &str, dimensions: usize) -> Integral {
    let job = Integral::new(Source::default(), n).expression(text).tabulated();
    let normal = Distribution::normal(0.0, 1.0).unwrap();
    (0..dimensions).fold(job, |job, i| job.variable(&format!("x{i}"), normal.clone()))
}

/// A normal density of this sd, in each dimension.
fn peak(centre: f64, sd: f64, dimensions: usize) -> String {
    let squares = total(&format!("((X-{centre})/{sd})^2"), dimensions);
    format!("exp(-{squares}/2)/(sqrt(2*pi)*{sd})^{dimensions}")
}

fn quietly(job: &Integral) -> Estimate {
    let report = Runner::new().run(job).unwrap();
    assert_eq!(report.run.warnings, [""; 0], "{job:?}");
    report.result.first
}

fn warnings(job: &Integral) -> String {
    Runner::new().run(job).unwrap().run.warnings.join("\n")
}

fn from_shards<J: Job>(job: &J) -> J::Output {
    let mut merger = Merger::new();
    for index in 0..3 {
        let part = Runner::new().run_shard(job, Shard::new(index, 3).unwrap()).unwrap();
        merger.add("a part", part.to_json().unwrap().as_bytes()).unwrap();
    }
    merger.finish(job).unwrap().result
}

#[test]
fn every_method_gives_the_same_bits_on_every_path_and_in_shards() {
    for sampling in METHODS {
        let job = Integral::new(Source::default().seed(3), 70_001)
            .variable("z", Distribution::exponential(2.0).unwrap())
            .over("x", 0, "inf")
            .over("y", 0, "x")
            .expression("z*exp(-(x+y))")
            .expression("exp(-x)/sqrt(y)")
            .sampling(sampling);
        for job in [job.clone(), job.antithetic().control("exp(-x)", 1.0)] {
            let found = same_on(&cpu_runners(), &job);
            assert_near(found.first, 1.0, 0.0);
            assert_near(found.quantities[1].value, PI.sqrt(), 0.0);
            assert_eq!(json(&from_shards(&job)), json(&found));
        }
    }
}

#[test]
fn intervals_cover_the_true_value_about_95_times_in_100() {
    const SEEDS: u64 = 300;
    let cases = [
        ("exp(x0+x1)".to_owned(), 2, (E - 1.0) * (E - 1.0)),
        ("x0^2+x1^2 < 1".to_owned(), 2, PI / 4.0),
        (peak(0.4, 0.05, 3), 3, 1.0),
    ];
    for sampling in [Sampling::Plain].into_iter().chain(METHODS) {
        for (text, dimensions, exact) in &cases {
            let covers = |&seed: &u64| {
                let found =
                    run(&on_cube(seed, 1 << 14, text, *dimensions).sampling(sampling)).first;
                (found.ci_low..found.ci_high).contains(exact)
            };
            // The count has a standard deviation of 3.8.
            let covered = (0..SEEDS).filter(covers).count();
            assert!((273..=296).contains(&covered), "{sampling} covers {covered} times for {text}");
        }
    }
}

#[test]
fn sobol_points_gain_digits_on_smooth_integrands() {
    let square = quietly(&on_cube(0, 1 << 20, "exp((x0+x1)^2)", 2).sampling(Sampling::Sobol));
    assert_near(square, 4.899158851087023, 0.0);
    assert!(square.std_error < 4e-6);

    let text = format!("pi^4.5*cos(sqrt({}/2))", total("X^2", 9));
    let keister = quietly(&of_normals(1 << 20, &text, 9).sampling(Sampling::Sobol));
    assert_near(keister, -71.63323428, 0.0);
    assert!(keister.std_error < 3e-3);
}

#[test]
fn a_path_may_have_thousands_of_variables() {
    let text = format!("{}^2/3000", total("X", 3000));
    for sampling in [Sampling::Plain, Sampling::Sobol, Sampling::Adaptive] {
        assert_near(run(&of_normals(4096, &text, 3000).sampling(sampling)).first, 1.0, 0.0);
    }
    assert_refused(Runner::new().run(&on_cube(0, 16, "x0", 10_001)), "limit of 10000");
}

#[test]
fn uneven_sobol_points_are_valid_and_get_a_warning() {
    let job = on_cube(0, 100_000, "exp(x0)", 1).sampling(Sampling::Sobol);
    assert!(warnings(&job).contains("65536 or 131072"));
    assert_eq!(run(&job).n, 100_000);
    assert_near(run(&job).first, E - 1.0, 0.0);
}

#[test]
fn a_target_doubles_sobol_points_and_is_borne_out() {
    let job = |n, text| on_cube(0, n, text, 2).sampling(Sampling::Sobol);
    let stopped = same_on(&cpu_runners(), &job(1 << 19, "exp(x0*x1)").target_error(3e-7));
    assert!(stopped.n.is_power_of_two() && stopped.n < 1 << 19 && stopped.first.std_error <= 3e-7);
    assert_eq!(stopped, run(&job(stopped.n, "exp(x0*x1)")));
    assert!(run(&job(stopped.n / 2, "exp(x0*x1)")).first.std_error > 3e-7);

    for sampling in METHODS {
        let hidden = job(1 << 40, "x0 + 1e5*(x0 > 0.99999)").sampling(sampling).target_error(0.02);
        assert_near(run(&hidden).first, 1.5, 0.0);
    }
}

#[test]
fn a_checkpoint_of_an_adaptive_job_gives_its_result_again() {
    let folder = tempfile::tempdir().unwrap();
    let job = on_cube(0, 1 << 18, &peak(0.5, 0.05, 2), 2)
        .sampling(Sampling::AdaptiveSobol)
        .target_error(1e-3);
    let runner = Runner::new().checkpoint(folder.path().join("state"));
    for _ in 0..2 {
        assert_eq!(runner.run(&job).unwrap().result, run(&job));
    }
}

#[test]
fn an_adaptive_map_finds_the_place_and_scale_of_a_peak() {
    const LINE: [&str; 2] = ["-inf", "inf"];
    let cases = [
        (peak(0.5, 0.07, 4), 4, ["0", "1"]),
        (peak(0.3, 0.02, 10), 10, ["0", "1"]),
        (peak(60.0, 1.0, 1), 1, LINE),
        (peak(60.0, 1.0, 2), 2, LINE),
        (peak(-5000.0, 1.0, 1), 1, LINE),
        (peak(1e7, 1e5, 1), 1, LINE),
        (peak(0.0, 1e-6, 1), 1, LINE),
        (peak(0.0, 1e4, 3), 3, LINE),
        ("exp(-x0/1e6)/1e6".to_owned(), 1, ["0", "inf"]),
    ];
    for (text, dimensions, range) in cases {
        for sampling in ADAPTIVE {
            let found = quietly(&over(1, 1 << 20, &text, dimensions, range).sampling(sampling));
            assert_near(found, 1.0, 0.0);
            assert!(found.std_error < 4e-3, "{text}: {found}");
        }
    }
}

#[test]
fn an_adaptive_map_tames_singularities_at_the_ends() {
    let cases = [
        ("1/sqrt(x0)", ["0", "1"], 2.0),
        ("x0^-0.9", ["0", "1"], 10.0),
        ("ln(x0)", ["0", "1"], -1.0),
        ("1/sqrt((x0-1)*(2-x0))", ["1", "2"], PI),
        ("exp(-x0)/sqrt(x0)", ["0", "inf"], PI.sqrt()),
        ("x0^-1.5", ["1", "inf"], 2.0),
    ];
    for (text, range, exact) in cases {
        for seed in 0..3 {
            let found = quietly(&over(seed, 1 << 20, text, 1, range).sampling(Sampling::Adaptive));
            assert_near(found, exact, 0.0);
            assert!(found.std_error < 1e-3 * exact.abs(), "{text}: {found}");
        }
    }
}

#[test]
fn what_an_adaptive_map_cannot_reach_is_not_passed_over_in_silence() {
    for sampling in ADAPTIVE {
        for (text, range) in
            [("1/x0", ["0", "1"]), ("(1-x0)^-0.9", ["0", "1"]), ("1/x0", ["1", "inf"])]
        {
            let said = warnings(&over(0, 1 << 20, text, 1, range).sampling(sampling));
            assert!(said.contains("cannot be trusted"), "{text}: {said}");
        }
    }
}

#[test]
fn an_adaptive_map_does_little_harm_where_there_is_nothing_to_find() {
    let job = on_cube(0, 1 << 16, &total("X", 100), 100);
    let plain = run(&job).first;
    let adaptive = run(&job.sampling(Sampling::Adaptive)).first;
    assert_near(adaptive, 50.0, 0.0);
    assert!(adaptive.std_error < 1.5 * plain.std_error, "{adaptive} against {plain}");
    assert!(
        warnings(&on_cube(0, 4096, "x0 > 2", 1).sampling(Sampling::Adaptive))
            .contains("was the same")
    );
}

#[test]
fn settings_that_do_not_go_together_are_refused() {
    let job = || on_cube(0, 1 << 14, "exp(x0)", 1);
    let refused = |job: Integral, words| assert_refused(Runner::new().run(&job), words);
    refused(job().randomisations(8), "only Sobol points");
    refused(job().sampling(Sampling::Sobol).randomisations(1), "from 2 to 1024");
    refused(job().sampling(Sampling::Sobol).stratify(4), "stratified already");
    refused(job().sampling(Sampling::Sobol).control("x0^2", 0.333), "was given as 0.333");
    refused(on_cube(0, 100, "x0", 1).sampling(Sampling::Adaptive), "from 512");
    refused(on_cube(0, 4096, "sqrt(x0-0.5)", 1).sampling(Sampling::Adaptive), "x0=0.");
    for runner in gpu_runners() {
        assert_refused(runner.run(&job().sampling(Sampling::Adaptive)), "on the CPU");
    }
}

#[test]
fn a_gpu_integrates_on_the_cpu_s_sobol_points() {
    let job = of_normals(1 << 17, "exp(x0/2)*y", 1).over("y", 0, 2).sampling(Sampling::Sobol);
    for runner in gpu_runners() {
        for job in
            [job.clone(), job.clone().antithetic().expression("y"), job.clone().target_error(1e-3)]
        {
            let report = runner.run(&job).unwrap();
            assert_near(report.result.first, 2.0 * 0.125f64.exp(), 0.0);
            verify::repeat(json(&report).as_bytes(), &reference()).unwrap();
        }
    }
}

/// The product of two Sobol coordinates, and of that with a random uniform.
fn products(seed: u64, n: u64) -> Model<'static> {
    let model = Model::in_blocks(Source::default().seed(seed), n, ["even", "noisy"], |block| {
        let width = block.width();
        let mut rows = vec![0.0; 3 * width];
        block.fill_sobol(1, &mut rows[..2 * width])?;
        block.substream(0)?.fill(&mut rows[2 * width..])?;
        let even: Vec<f64> = (0..width).map(|i| rows[i] * rows[width + i]).collect();
        let noisy = (0..width).map(|i| even[i] * rows[2 * width + i]).collect();
        Ok([even, noisy])
    });
    model.sobol(3).quantiles("even", &[0.5])
}

#[test]
fn a_model_on_sobol_points_does_not_depend_on_blocks_threads_or_shards() {
    let found = same_on(&cpu_runners(), &products(0, 5000).antithetic());
    assert_eq!(run(&products(0, 5000).antithetic().block_len(7)), found);
    assert_eq!(from_shards(&products(0, 5000).antithetic()), found);

    let stopped = run(&products(0, 1 << 30).target_error("even", 1e-5));
    assert!(stopped.means.n.is_power_of_two() && stopped.means.n <= 1 << 16);
    assert_near(stopped.mean("even").unwrap(), 0.25, 0.0);

    assert_refused(Runner::new().run(&products(0, 64).sobol(2)), "no coordinate 2");
    let single = Model::new(Source::default(), 64, ["x"], |_| Ok([0.0])).sobol(1);
    assert_refused(Runner::new().run(&single), "in_blocks");
}

#[test]
fn the_intervals_of_a_model_on_sobol_points_cover_the_true_values() {
    // The median m of a product of two uniforms solves m (1 - ln m) = 1/2.
    const MEDIAN: f64 = 0.18668230885;
    let mut covered = [0; 3];
    for seed in 0..200 {
        let found = run(&products(seed, 2048));
        for (count, (name, exact)) in covered.iter_mut().zip([("even", 0.25), ("noisy", 0.125)]) {
            let mean = found.mean(name).unwrap();
            *count += u32::from((mean.ci_low..mean.ci_high).contains(&exact));
        }
        let median = found.quantile("even", 0.5).unwrap();
        covered[2] += u32::from((median.ci_low..median.ci_high).contains(&MEDIAN));
    }
    assert!(
        covered.iter().all(|&count| count >= 180) && covered[0].max(covered[1]) < 199,
        "{covered:?}"
    );
}

#[test]
fn a_peak_that_training_met_and_lost_is_counted() {
    let text = format!("{}+{}", peak(0.2, 1e-3, 1), peak(0.7, 2e-5, 1));
    for seed in 0..20 {
        assert_near(
            run(&on_cube(seed, 1 << 18, &text, 1).sampling(Sampling::Adaptive)).first,
            2.0,
            0.0,
        );
    }
}

#[test]
fn training_keeps_both_of_two_equal_peaks() {
    let text = format!("{}+{}", peak(0.3, 0.05, 4), peak(0.7, 0.05, 4));
    for seed in 0..10 {
        assert_near(
            run(&on_cube(seed, 1 << 18, &text, 4).sampling(Sampling::Adaptive)).first,
            2.0,
            0.0,
        );
    }
}
