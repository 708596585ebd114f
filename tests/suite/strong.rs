//! The strong battery: its level, and a fault for each of its tests.

use crate::common::*;
use leapstream::battery::{Findings, Input, InputFormat, StrongBattery, Test, Verdict};
use leapstream::job::{Merger, Runner, Shard};
use leapstream::{Columns, Source, Stream, verify};
use std::io::Cursor;

fn of_bytes(bytes: Vec<u8>, format: InputFormat) -> Findings {
    run(&StrongBattery::of_input(Input::reader(Cursor::new(bytes)).format(format)))
}

/// The findings on words that `next` makes with the help of a sound generator.
fn of_words(len: usize, mut next: impl FnMut(&mut Stream) -> u32) -> Findings {
    let mut sound = Source::default().open().unwrap();
    of_bytes((0..len).flat_map(|_| next(&mut sound).to_le_bytes()).collect(), InputFormat::U32)
}

#[track_caller]
fn assert_caught_alone(findings: &Findings, test: Test) {
    let mut failed: Vec<Test> = findings.failures().map(|finding| finding.name).collect();
    failed.dedup();
    assert_eq!(failed, [test], "{findings}");
    assert!(findings.to_string().contains(&format!("{test} failed: ")));
}

#[test]
fn birthdays_alone_catch_the_top_half_of_a_64_bit_lcg() {
    let mut lcg = source("lcg:a=6364136223846793005,c=1442695040888963407,m=2^64").open().unwrap();
    assert_caught_alone(&of_words(1 << 22, |_| lcg.next_u32()), Test::Birthdays);
}

#[test]
fn collisions_alone_catch_a_hashed_counter() {
    let mut counter = 0u32;
    let findings = of_words(1 << 22, |_| {
        counter += 1;
        (0..4)
            .fold(counter, |word, _| (word ^ word >> 15).wrapping_mul(0x2c1b_3c6d).rotate_left(13))
    });
    assert_caught_alone(&findings, Test::Collisions);
}

#[test]
fn gaps_alone_catch_high_bits_that_sometimes_echo_an_earlier_word() {
    const HIGH_BITS: u32 = 0xf800_0000;
    let mut history: Vec<u32> = Vec::new();
    let findings = of_words(1 << 22, |sound| {
        let mut word = sound.next_u32();
        if history.len() >= 40 && sound.next_f32() < 0.15 {
            word = word & !HIGH_BITS | history[history.len() - 40] & HIGH_BITS;
        }
        history.push(word);
        word
    });
    assert_caught_alone(&findings, Test::Gaps);
}

#[test]
fn rank_alone_catches_a_bit_that_is_a_sum_of_earlier_ones() {
    let mut last = 0u32;
    let findings = of_words(1 << 20, |sound| {
        last = sound.next_u32() & !(1 << 9) | ((last & 0x0a5a_5a50).count_ones() & 1) << 9;
        last
    });
    assert_caught_alone(&findings, Test::Rank);
}

#[test]
fn linear_complexity_alone_catches_the_mersenne_twister() {
    assert_caught_alone(
        &run(&StrongBattery::new(source("mt19937")).words(1 << 22)),
        Test::LinearComplexity,
    );
}

#[test]
fn hamming_weights_alone_catch_words_that_lean_toward_the_last() {
    let mut was_heavy = false;
    let findings = of_words(1 << 22, |sound| {
        let word = sound.next_u32();
        let flips = sound.next_f32() < 0.03 && (word.count_ones() > 16) != was_heavy;
        was_heavy =
            sound.next_f32() < 0.5 && word.count_ones() == 16 || (word.count_ones() > 16) != flips;
        if flips { !word } else { word }
    });
    assert_caught_alone(&findings, Test::Hamming);
}

#[test]
fn bit_counts_alone_catch_one_slightly_biased_bit() {
    let findings =
        of_words(1 << 22, |sound| sound.next_u32() | u32::from(sound.next_f32() < 0.005) << 1);
    assert_caught_alone(&findings, Test::BitCounts);
}

/// Each statistic has its mean, no more small p-values than it should, and uniform ones if it is continuous.
fn check_level(seeds: u64, words: u64) {
    let runner = Runner::new().threads(1);
    let of_seed = |seed| {
        runner.run(&StrongBattery::new(Source::default().seed(seed)).words(words)).unwrap().result
    };
    let all: Vec<Findings> = (0..seeds).map(of_seed).collect();
    for (index, first) in all[0].tests.iter().enumerate() {
        let found = || all.iter().map(|findings| &findings.tests[index]);
        let excesses: Vec<f64> =
            found().map(|test| test.statistic - test.expected.unwrap()).collect();
        let z = excesses.iter().sum::<f64>()
            / excesses.iter().map(|excess| excess * excess + 0.01).sum::<f64>().sqrt();
        let p_values: Vec<f64> = found().map(|test| test.p_value).collect();
        let small = p_values.iter().filter(|&&p| p < 0.02).count() as f64;
        let label = format!("{} {:?}: z = {z:.2}, {small} below 0.02", first.name, first.looks_at);
        println!("{label}");
        assert!(
            z.abs() < 4.0 && small < 0.02 * seeds as f64 + 4.0 * (0.02 * seeds as f64).sqrt(),
            "{label}"
        );
        assert!(first.dof.is_none() || uniformity_p(&p_values, 20) > 1e-4, "{label}");
    }
    let failed = all.iter().filter(|findings| findings.verdict != Verdict::Pass).count();
    println!("{failed} of {seeds} seeds failed");
    assert!(failed <= 2);
}

#[test]
fn a_thousand_seeds_of_philox_have_each_statistic_s_distribution() {
    check_level(1000, 1 << 14);
}

#[test]
#[ignore = "takes minutes, and reaches the tests that need many words"]
fn so_do_longer_runs() {
    check_level(1000, 1 << 23);
}

#[test]
fn threads_levels_and_shards_give_one_result() {
    let job = StrongBattery::new(source("xoshiro256pp"))
        .interleaved(Columns::Streams(7))
        .words((1 << 22) + 70_000);
    let whole = same_on(&cpu_runners()[..2], &job);
    assert_eq!((whole.verdict, whole.bits, whole.not_run.len()), (Verdict::Pass, Some(64), 1));
    let mut merger = Merger::new();
    for index in 0..2 {
        let part = Runner::new().run_shard(&job, Shard::new(index, 2).unwrap()).unwrap();
        merger.add("a part", json(&part).as_bytes()).unwrap();
    }
    assert_eq!(
        json(&verify::finish_merge(&merger).unwrap().result),
        json(&serde_json::json!(whole))
    );
    for runner in gpu_runners() {
        assert_refused(runner.run(&job), "CPU alone");
    }
}

#[test]
fn values_are_judged_on_the_bits_that_they_have() {
    let judged = |findings: Findings| (findings.bits.unwrap(), findings.verdict);
    let mut uniforms = vec![0.0f64; 1 << 18];
    source("pcg64").open().unwrap().fill(&mut uniforms);
    let singles = uniforms.iter().flat_map(|&u| (u as f32).to_le_bytes()).collect();
    let printed = uniforms.iter().flat_map(|u| format!("{u:.9}\n").into_bytes()).collect();
    assert_eq!(
        judged(of_bytes(bytemuck::cast_slice(&uniforms).to_vec(), InputFormat::F64)),
        (32, Verdict::Pass)
    );
    assert_eq!(judged(of_bytes(singles, InputFormat::F32)), (14, Verdict::Pass));
    assert_eq!(judged(of_bytes(printed, InputFormat::Detect)), (19, Verdict::Pass));
    assert_eq!(judged(of_words(1 << 18, |sound| sound.next_u32() >> 1)), (31, Verdict::Pass));
    assert_eq!(judged(of_words(1 << 18, |sound| sound.next_u32() << 1)), (32, Verdict::Fail));
    assert_eq!(judged(of_words(1 << 18, |_| 0)), (32, Verdict::Fail));
    assert_eq!(
        judged(run(&StrongBattery::new(source("minstd_rand")).words(1 << 22))),
        (31, Verdict::Fail)
    );
    assert_refused(Runner::new().run(&StrongBattery::new(source("pcg32")).words(100)), "too few");
    assert_refused(
        Runner::new().run(&StrongBattery::new(source("lcg:a=39,c=71,m=513"))),
        "too small",
    );
}

#[test]
fn fractions_are_turned_back_into_their_words() {
    let of_fractions = |print: &dyn Fn(u32) -> String| {
        let mut sound = Source::default().open().unwrap();
        let text = (0..1 << 18).flat_map(|_| (print(sound.next_u32()) + "\n").into_bytes());
        let findings = of_bytes(text.collect(), InputFormat::Detect);
        (findings.bits.unwrap(), findings.verdict)
    };
    let by_rand_max = |word| (f64::from(word >> 1) / f64::from(i32::MAX)).to_string();
    let midpoint = |word| ((f64::from(word >> 9) + 0.5) / f64::from(1 << 23)).to_string();
    let twelve_places = |word| format!("{:.12}", f64::from(word >> 8) / f64::from(1 << 24));
    assert_eq!(of_fractions(&by_rand_max), (31, Verdict::Pass));
    assert_eq!(of_fractions(&midpoint), (23, Verdict::Pass));
    assert_eq!(of_fractions(&twelve_places), (24, Verdict::Pass));
}

#[test]
fn small_values_do_not_make_floats_or_text_look_finer_than_they_are() {
    let c_fraction = |word: u32| (word >> 1) as f32 / i32::MAX as f32;
    let prints: [(&dyn Fn(u32) -> String, u32); 4] = [
        (&|word| f64::from(c_fraction(word)).to_string(), 14),
        (&|word| format!("{:.9}", c_fraction(word)), 14),
        (&|word| format!("{:.8e}", c_fraction(word)), 14),
        (&|word| format!("{:.8e}", f64::from(word) / 4294967296.0), 19),
    ];
    for (print, bits) in prints {
        for (seed, len) in [(1, 200), (2, 200), (3, 200), (4, 1 << 18)] {
            let mut sound = Source::default().seed(seed).open().unwrap();
            let text = (0..len).flat_map(|_| (print(sound.next_u32()) + "\n").into_bytes());
            let findings = of_bytes(text.collect(), InputFormat::Detect);
            assert_eq!((findings.bits, findings.verdict), (Some(bits), Verdict::Pass));
        }
    }
}

#[test]
fn words_that_look_byte_swapped_are_pointed_out() {
    for (unused_bits, looks_swapped) in [(0, false), (1, true), (17, true)] {
        let mut sound = Source::default().open().unwrap();
        let words = (0..5000).flat_map(|_| (sound.next_u32() >> unused_bits).to_be_bytes());
        let input = Input::reader(Cursor::new(words.collect::<Vec<_>>())).format(InputFormat::U32);
        let report = Runner::new().run(&StrongBattery::of_input(input)).unwrap();
        assert_eq!(report.result.verdict == Verdict::Fail, looks_swapped);
        assert_eq!(report.run.warnings.concat().contains("byte-swapped"), looks_swapped);
    }
}

#[test]
fn a_failure_on_a_guessed_width_is_warned_of() {
    let mut sound = Source::default().open().unwrap();
    let words = (0..1 << 18).flat_map(|_| (sound.next_u32() % 1_000_000_000).to_le_bytes());
    let input = Input::reader(Cursor::new(words.collect::<Vec<_>>())).format(InputFormat::U32);
    let report = Runner::new().run(&StrongBattery::of_input(input)).unwrap();
    assert!(
        report.run.warnings.iter().any(|warning| warning.contains("taken to have 30 random bits"))
    );
}

#[test]
fn words_from_an_input_give_the_findings_of_their_generator() {
    const N: usize = 100_003;
    for (spec, format, size) in [("pcg32", InputFormat::U32, 4), ("pcg64", InputFormat::U64, 8)] {
        let mut raw = vec![0; N + 50];
        source(spec).open().unwrap().fill_raw(&mut raw);
        let bytes = raw.iter().flat_map(|word| word.to_le_bytes().into_iter().take(size));
        let input = Input::reader(Cursor::new(bytes.collect::<Vec<_>>())).format(format);
        assert_eq!(
            json(&run(&StrongBattery::of_input(input).words(N as u64))),
            json(&run(&StrongBattery::new(source(spec)).words(N as u64)))
        );
    }
}
