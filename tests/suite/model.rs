//! Users' models: their streams, outputs and intervals, and the guards around them.

use crate::common::*;
use leapstream::generate::Format;
use leapstream::job::{Job, Merger, Runner, Shard};
use leapstream::model::{Block, Model, Replication, Results};
use leapstream::montecarlo::{Integral, Simulation};
use leapstream::varying::{Draw, Fill};
use leapstream::{Arrivals, Columns, Result, Source, Stream, portable};
use rayon::prelude::*;

fn with_outputs(model: Model) -> Model {
    model
        .difference("gap", "growth", "noise")
        .control("u", 0.5)
        .quantiles("gap", &[0.1, 0.5])
        .quantiles("step", &[0.99])
        .histogram("step", -1.0..1.0, 5)
}

fn one_by_one(source: Source, n: u64) -> Model<'static> {
    with_outputs(Model::new(source, n, ["growth", "u", "noise"], |run| {
        let [mut first, _, mut third] = run.substreams()?;
        let u = first.next_f64();
        let mut noise = 0.0;
        for _ in 0..5 {
            let step = third.normal(u, 1.0)?;
            run.observe("step", step);
            noise += step;
        }
        Ok([portable::exp(u), u, noise])
    }))
}

fn in_blocks(source: Source, n: u64) -> Model<'static> {
    with_outputs(Model::in_blocks(source, n, ["growth", "u", "noise"], |block| {
        let [mut us, mut steps, mut noise] = [(); 3].map(|()| vec![0.0; block.width()]);
        block.substream(0)?.fill(&mut us)?;
        let mut third = block.substream(2)?;
        for _ in 0..5 {
            third.fill_normal(&us, 1.0, &mut steps)?;
            for (column, &step) in steps.iter().enumerate() {
                block.observe("step", column, step);
                noise[column] += step;
            }
        }
        let mut growth = us.clone();
        portable::exp_all(&mut growth);
        Ok([growth, us, noise])
    }))
}

fn merged<J: Job>(parts: &[&J], whole: &J) -> Result<J::Output> {
    let mut merger = Merger::new();
    for (index, job) in parts.iter().enumerate().rev() {
        let part = Runner::new().run_shard(*job, Shard::new(index as u32, parts.len() as u32)?)?;
        merger.add(&format!("part {index}"), part.to_json()?.as_bytes())?;
    }
    Ok(merger.finish(whole)?.result)
}

fn warnings<J: Job>(job: &J) -> String {
    Runner::new().run(job).unwrap().run.warnings.join("\n")
}

#[test]
fn threads_blocks_and_shards_do_not_show() {
    for source in MODERN.map(|spec| source(spec).stream(3).substream(1).offset(5)) {
        for antithetic in [false, true] {
            let paired =
                |model: Model<'static>| if antithetic { model.antithetic() } else { model };
            let model = paired(one_by_one(source.clone(), 2501));
            let want = json(&same_on(&cpu_runners(), &model));
            assert!(json(&merged(&[&model; 3], &model).unwrap()) == want, "{source}");
            for block_len in [1, 37, 2000] {
                let blocks = paired(in_blocks(source.clone(), 2501)).block_len(block_len);
                assert!(json(&run(&blocks)) == want, "{source}, blocks of {block_len}");
            }
        }
    }
}

#[test]
fn golden_results_stay() {
    let results = run(&one_by_one(Source::default(), 5000).antithetic());
    assert_eq!(json(&results), include_str!("../stored/model.json").trim_end());
}

#[test]
fn a_stored_part_with_a_sketch_and_a_fingerprint_opens() {
    let model = one_by_one(Source::default(), 6);
    let mut merger = Merger::new();
    merger.add("stored", include_bytes!("../stored/model-part-1.json")).unwrap();
    assert_eq!(json(&merger.finish(&model).unwrap().result), json(&run(&model)));
}

#[test]
fn a_replication_s_substreams_are_those_of_its_stream() {
    let first = source("mrg32k3a").stream(2);
    let model = Model::new(first.clone(), 40, ["index"], |run| {
        let want = first.shifted(run.index(), 7, 0)?.open()?.next_f64();
        assert_eq!(run.substream(7)?.next_f64(), want);
        let mut agents = run.source().light_streams(Columns::Substreams(9))?;
        assert_eq!(agents.nth(7).unwrap().next_f64(), want);
        Ok([run.index() as f64])
    });
    assert_eq!(warnings(&model), "");
}

#[test]
fn quantiles_are_within_their_resolution_of_the_sorted_values() {
    for (n, centre) in [(1000, 0.0), (200_000, 0.0), (200_000, 1e6)] {
        let model = Model::new(Source::default(), n, ["x"], move |run| {
            Ok([centre + run.substream(0)?.exponential(1.0)?.max(0.5)])
        });
        let model = model.quantiles("x", &[0.2, 0.5, 0.9, 0.99]);
        let mut bytes = Vec::new();
        let results =
            model.run_and_write(&Runner::new(), Format::Binary, &mut bytes).unwrap().result;
        let mut sorted: Vec<f64> =
            bytes.as_chunks().0.iter().map(|x| f64::from_le_bytes(*x)).collect();
        sorted.sort_by(f64::total_cmp);
        for found in &results.distribution("x").unwrap().quantiles {
            let exact = sorted[(found.probability * n as f64).ceil() as usize - 1];
            assert!((found.estimate - exact).abs() <= found.resolution, "{found:?}, not {exact}");
            assert!(found.resolution <= if n == 1000 { 0.0 } else { 0.005 }, "{found:?}");
        }
    }
}

/// Whether the interval of each claim holds its true value, over 400 seeds.
fn assert_cover<const N: usize>(
    model: impl Fn(Source) -> Model<'static>,
    covers: impl Fn(&Results) -> [bool; N],
) {
    let mut covered = [0; N];
    for seed in 0..400 {
        let hits = covers(&run(&model(Source::default().seed(seed))));
        covered.iter_mut().zip(hits).for_each(|(count, hit)| *count += u32::from(hit));
    }
    // 380 are expected, with a standard deviation of 4.4.
    assert!(covered.iter().all(|count| (366..=394).contains(count)), "{covered:?}");
}

#[test]
fn intervals_of_correlated_observations_cover_as_they_claim() {
    // Standard normals, each with a correlation of 0.9 to the one before.
    let drifting = |source| {
        let model = Model::new(source, 200, ["last"], |run| {
            let mut noise = run.substream(0)?;
            let mut x = noise.normal(0.0, 1.0)?;
            for _ in 0..30 {
                x = noise.normal(0.9 * x, 0.19f64.sqrt())?;
                run.observe("x", x);
            }
            Ok([x])
        });
        model.quantiles("x", &[0.5, 0.95]).histogram("x", 0.0..1.0, 1).quantiles("last", &[0.8])
    };
    assert_cover(drifting, |results| {
        let holds = |name, probability, exact| {
            let found = results.quantile(name, probability).unwrap();
            (found.ci_low..=found.ci_high).contains(&exact)
        };
        let bin = results.distribution("x").unwrap().histogram[1];
        [
            holds("x", 0.5, 0.0),
            holds("x", 0.95, 1.644854),
            holds("last", 0.8, 0.841621),
            (bin.ci_low..=bin.ci_high).contains(&0.341345),
        ]
    });
}

#[test]
fn intervals_of_means_cover_under_each_reduction_of_variance() {
    let plain = |source| {
        let model = Model::new(source, 3000, ["exp", "cube", "square"], |run| {
            let u = run.substream(0)?.next_f64();
            Ok([portable::exp(u), u * u * u, u * u])
        });
        model.difference("gap", "exp", "cube")
    };
    let covers = |results: &Results| {
        [("exp", std::f64::consts::E - 1.0), ("gap", std::f64::consts::E - 1.25)].map(
            |(name, exact)| {
                let found = results.mean(name).unwrap();
                (found.ci_low..=found.ci_high).contains(&exact)
            },
        )
    };
    assert_cover(|source| plain(source).target_error("exp", 0.03), covers);
    assert_cover(|source| plain(source).antithetic().control("square", 1.0 / 3.0), covers);
}

#[test]
fn a_target_stops_at_one_count_on_every_path() {
    let model = one_by_one(Source::default(), 1_000_000).target_error("noise", 0.05);
    let found = same_on(&cpu_runners(), &model);
    assert!(
        (1800..2600).contains(&found.means.n) && found.mean("noise").unwrap().std_error <= 0.05
    );
    let short = one_by_one(Source::default(), 500).target_error("noise", 0.05);
    assert!(warnings(&short).contains("was not reached"));
}

#[test]
fn values_are_written_in_order_over_many_rounds() {
    let model = Model::new(Source::default(), 70_000, ["index", "a \"b\", c"], |run| {
        Ok([run.index() as f64, 0.5])
    });
    let mut csv = Vec::new();
    let report = model.run_and_write(&Runner::new().threads(3), Format::Csv, &mut csv).unwrap();
    assert_eq!(json(&report.result), json(&run(&model)));
    let rows: String = (0..70_000).map(|index| format!("{index}.0,0.5\n")).collect();
    assert!(csv == format!("index,\"a \"\"b\"\", c\"\n{rows}").as_bytes());
    let mut npy = Vec::new();
    model.run_and_write(&Runner::new(), Format::Npy, &mut npy).unwrap();
    assert!(
        String::from_utf8_lossy(&npy[..128]).contains("(70000, 2)")
            && npy.len() == 128 + 70_000 * 16
    );
    assert_refused(
        model.run_and_write(&Runner::new(), Format::Csv, &mut &mut [0; 99][..]),
        "cannot write",
    );
}

#[test]
fn mistakes_are_refused_by_name() {
    let refused = |model: Model, words| assert_refused(Runner::new().run(&model), words);
    let model = || Model::new(Source::default(), 100, ["a", "b"], |_| Ok([1.0, 2.0]));
    refused(model().difference("d", "a", "c"), "no returned value called 'c'; it has 'a', 'b'");
    refused(model().difference("a", "a", "b"), "two values are called 'a'");
    refused(model().quantiles("a", &[95.0]), "between 0 and 1");
    refused(model().histogram("a", 1.0..1.0, 4), "must rise");
    refused(model().control("a", 1.0).control("b", 2.0), "nothing to estimate");
    refused(model().control("a", 1.0).target_error("a", 0.1), "no mean called 'a'");
    refused(model().block_len(0), "1 to 65536");
    assert!(warnings(&model().quantiles("typo", &[0.5])).contains("'typo'"));

    let at_seven =
        |fault: fn(&mut leapstream::model::Replication) -> leapstream::model::ModelResult<f64>| {
            Model::new(Source::new("pcg32".parse().unwrap()), 100, ["a"], move |run| {
                Ok([if run.index() == 7 { fault(run)? } else { 0.0 }])
            })
        };
    refused(at_seven(|_| Ok(f64::NAN)), "replication 7: 'a' is NaN");
    refused(at_seven(|_| Ok("x".parse()?)), "replication 7: invalid float");
    refused(at_seven(|run| Ok(run.substream(5000)?.next_f64())), "past the last substream");
    refused(
        at_seven(|run| {
            run.observe("delay", 1.0);
            Ok(0.0)
        }),
        "no quantiles or histogram",
    );
    let short = Model::in_blocks(Source::default(), 100, ["a"], |_| Ok([vec![0.0; 3]]));
    refused(short, "returned 3 values of 'a' for a block of 100");
}

fn assert_changes_are_refused<J: Job>(job: impl Fn(f64) -> J) {
    let folder = tempfile::tempdir().unwrap();
    let saving = Runner::new().checkpoint(folder.path().join("state"));
    saving.run(&job(1.0)).unwrap();
    saving.run(&job(1.0)).unwrap();
    assert_refused(saving.run(&job(1.0001)), "another");
    assert_refused(merged(&[&job(1.0), &job(100.0)], &job(1.0)), "part 1");
    assert_refused(merged(&[&job(1.0), &job(1.0)], &job(100.0)), "another");
}

#[test]
fn a_changed_closure_cannot_use_old_parts_or_checkpoints() {
    let simulation = |scale: f64| {
        Simulation::new(Source::default(), 1000, move |stream: &mut Stream| {
            [scale * stream.next_f64()]
        })
    };
    assert_changes_are_refused(simulation);
    assert_changes_are_refused(|scale| {
        Integral::new(Source::default(), 5000).over("x", 0, 1).function("f", move |x| scale * x[0])
    });
    // Only the observations change, and only in a later replication.
    assert_changes_are_refused(|scale| {
        let model = Model::new(Source::default(), 1000, ["zero"], move |run| {
            run.observe("x", if run.index() == 3 { scale } else { 0.0 });
            Ok([0.0])
        });
        model.quantiles("x", &[0.5])
    });
    assert_changes_are_refused(|scale| {
        simulation(1.0).parameter("scale", scale).without_fingerprint()
    });

    // Parts from before there were fingerprints have none.
    let unmarked = simulation(1.0).without_fingerprint();
    assert_eq!(merged(&[&unmarked; 2], &simulation(1.0)).unwrap(), run(&unmarked));
    // The last digits of a platform's exp are no other model.
    assert!(merged(&[&simulation(1.0 + 1e-15); 2], &simulation(1.0)).is_ok());
}

#[test]
fn sharing_numbers_between_replications_is_warned_of() {
    let ways_to_the_next: [fn(&mut Stream) -> f64; 4] = [
        |stream| {
            let mut second = stream.clone();
            second.next_substream().unwrap();
            second.next_f64()
        },
        |stream| stream.source().shifted(0, 1, 0).unwrap().open().unwrap().next_f64(),
        |stream| stream.source().substream(0).open_light().unwrap().next_f64(),
        |stream| {
            let mut row = [0.0; 2];
            stream.source().bank(Columns::Substreams(2)).unwrap().fill(&mut row).unwrap();
            row[1]
        },
    ];
    for way in ways_to_the_next {
        let job = Simulation::new(Source::default(), 500, |stream: &mut Stream| [way(stream)]);
        assert!(warnings(&job).contains("on_streams"));
        assert_eq!(warnings(&job.on_streams()), "");
    }
    let neighbour = Model::new(Source::default(), 500, ["u"], |run| {
        Ok([run.source().shifted(1, 0, 0)?.open()?.next_f64()])
    });
    assert!(warnings(&neighbour).contains("499 replications opened the stream of another"));
    let greedy = Model::new(source("payne"), 50, ["u"], |run| {
        let mut values = vec![0.0; 10_001];
        run.substream(1)?.fill(&mut values);
        Ok([values[0]])
    });
    assert!(warnings(&greedy).contains("50 replications read past"));
}

#[test]
fn a_replication_can_share_its_agents_among_threads() {
    fn is_shareable<T: Send + Sync>() {}
    is_shareable::<Replication>();
    is_shareable::<Block>();

    let crowd = Model::new(Source::default(), 200, ["gap"], |run| {
        let gap_of = |agent| {
            let by_source = run.source().substream(agent).open()?.next_f64();
            Ok(by_source - run.substream(agent)?.next_f64())
        };
        Ok([(0..200u64).into_par_iter().map(gap_of).sum::<Result<f64>>()?])
    });
    let report = Runner::new().threads(8).run(&crowd).unwrap();
    assert_eq!(report.result.mean("gap").unwrap().estimate, 0.0);
    let warnings = report.run.warnings.concat();
    assert!(!warnings.contains("stream of another"), "{warnings}");
}

#[test]
fn arrivals_follow_their_rate() {
    let rate =
        Arrivals::linear(&[(1.0, 0.0), (3.0, 4e4), (3.0, 0.0), (4.0, 0.0), (4.0, 3e4), (5.0, 1e4)]);
    let expected_by = |time: f64| match time {
        ..=3.0 => 1e4 * (time - 1.0) * (time - 1.0),
        _ => 4e4 + (time - 4.0) * (3e4 - 1e4 * (time - 4.0)),
    };
    let mut uniforms = source("philox4x32").open().unwrap();
    let times: Vec<f64> = rate.unwrap().times(&mut uniforms.clone()).collect();
    assert!(times.is_sorted() && times.len().abs_diff(60_000) < 1000);
    let mut sum = 0.0;
    for &time in &times {
        sum -= (1.0 - uniforms.next_f64()).ln();
        assert!((expected_by(time) - sum).abs() < 1e-6 && !(3.0..4.0).contains(&time));
    }
    assert_eq!(checksum(&times), "09763e79");
    assert_eq!(Arrivals::steps(60.0, &[1.0, 0.0, 2.0]).unwrap().expected(), 180.0);
    assert_refused(Arrivals::linear(&[(1.0, 1.0), (0.0, 1.0)]), "in order");
    assert_refused(Arrivals::steps(1.0, &[f64::NAN]), "finite");
    assert_refused(Arrivals::steps(1e300, &[1e300]), "1e12");
}

#[test]
fn portable_slices_equal_single_values() {
    let mut stream = source("pcg32").open().unwrap();
    let mut values: Vec<f64> = (0..3000).map(|_| stream.normal(0.0, 30.0).unwrap()).collect();
    let modest = values.clone();
    values.extend([0.0, -0.0, 700.0, -700.0, 709.7, -740.0, 1e300, f64::INFINITY, f64::NAN]);
    type Pair = (fn(&mut [f64]), fn(f64) -> f64);
    let functions: [Pair; 5] = [
        (portable::exp_all, portable::exp),
        (portable::ln_all, portable::ln),
        (portable::sin_all, portable::sin),
        (portable::cos_all, portable::cos),
        (|values| portable::pow_all(values, 1.7), |x| portable::pow(x, 1.7)),
    ];
    for (of_slice, of_one) in functions {
        for arguments in [&modest, &values] {
            let mut got = arguments.clone();
            of_slice(&mut got);
            for (got, &x) in got.into_iter().zip(arguments) {
                assert!(got == of_one(x) || got.is_nan() && of_one(x).is_nan(), "at {x}");
            }
        }
    }
}

#[test]
fn a_confirmed_stop_does_not_miss_a_rare_large_value() {
    let model = |seed| {
        let rare = |run: &mut leapstream::model::Replication| {
            let u = run.substream(0)?.next_f64();
            Ok([if u > 0.999 { 1000.0 } else { u }])
        };
        Model::new(Source::default().seed(seed), 1 << 20, ["x"], rare).target_error("x", 0.05)
    };
    let misled = (0..20).find(|&seed| run(&model(seed)).means.first.ci_high < 1.0).unwrap();
    let confirmed = model(misled).confirm_stop(10_000);
    assert_near(same_on(&cpu_runners(), &confirmed).means.first, 1.499, 0.0);
}

/// `python/tests/test_studies.py` has the same model, and the same figures.
#[test]
fn a_model_with_keys_has_the_figures_of_pythons_replicate() {
    use leapstream::varying::Draw;

    let trips = Model::new(Source::default().seed(7), 100_000, ["slow", "fast"], |run| {
        let mut stream = run.key().child("trip").stream(0, 0);
        let (km, delay) = (stream.gamma(2.0, 5.0)?, stream.exponential(3.0)?);
        Ok([30.0, 40.0].map(|speed| 60.0 * km / speed + delay))
    });
    let trips = trips.difference("gain", "fast", "slow").target_error("gain", 0.1);
    let found = run(&trips);
    let (slow, gain) = (found.mean("slow").unwrap(), found.mean("gain").unwrap());
    assert_eq!(
        (found.means.n, slow.estimate, gain.std_error, gain.ci_low),
        (1479, 22.684882421088048, 0.0962340050499927, -5.1213625714100495)
    );
}
