//! Periods and lattices, against enumeration and published values.

use crate::common::*;
use leapstream::analysis::{Analysis, Analyze};
use leapstream::{Columns, Source};
use proptest::prelude::*;
use std::collections::HashMap;

fn analyze(spec: &str, state: &[u64]) -> Analysis {
    Analyze::new(Source::new(spec.parse().unwrap()).state(state)).run().unwrap()
}

fn tail_and_period(analysis: &Analysis) -> (u128, u128) {
    [&analysis.tail, &analysis.period].map(|text| text.as_ref().unwrap().parse().unwrap()).into()
}

fn enumerated<S: Copy + Eq + std::hash::Hash>(mut state: S, step: impl Fn(S) -> S) -> (u128, u128) {
    let mut seen = HashMap::new();
    while !seen.contains_key(&state) {
        seen.insert(state, seen.len() as u128);
        state = step(state);
    }
    (seen[&state], seen.len() as u128 - seen[&state])
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn an_lcg_s_period_matches_enumeration(
        m in prop_oneof![2u64..3000, (1..12u32).prop_map(|bits| 1 << bits), (1u64..40).prop_map(|k| 36 * k)],
        a: u16, c in prop_oneof![Just(0u16), any::<u16>()], seed: u16,
    ) {
        let [a, c, seed] = [a, c, seed].map(|value| u64::from(value) % m);
        let analysis = analyze(&format!("lcg:a={a},c={c},m={m}"), &[seed]);
        let (tail, period) = enumerated(seed, |z| (a * z + c) % m);
        prop_assert_eq!(tail_and_period(&analysis), (tail, period));
        let hull_dobell = analysis.conditions.iter().filter(|condition| condition.rule.contains("Hull"));
        prop_assert!(c == 0 || hull_dobell.clone().all(|condition| condition.holds) == (period == m.into()));
    }

    #[test]
    fn other_periods_match_enumeration(m in 3u64..60, n in 3u64..60, a in 1u64..3, b in 1u64..1000, x in 1u64..3) {
        let (a, b) = ((a + b / 7) % m, b % n);
        let combined = analyze(&format!("combined:a={a}/{b},m={m}/{n}"), &[x, 1]);
        prop_assert_eq!(tail_and_period(&combined), enumerated((x, 1), |(x, y)| (a * x % m, b * y % n)));
        let recursive = analyze(&format!("mrg:a={a}/2,m={m}"), &[x, 1]);
        prop_assert_eq!(tail_and_period(&recursive), enumerated((x, 1), |(old, new)| (new, (a * new + 2 * old) % m)));
        let quadratic = analyze(&format!("quadratic:a=2,b={a},c=1,m={m}"), &[x]);
        prop_assert_eq!(tail_and_period(&quadratic), enumerated(x, |z| (2 * z * z + a * z + 1) % m));
    }

    #[test]
    fn the_spectral_test_finds_the_shortest_normal(a in 2i64..1008) {
        let m = 1009;
        let normals = (-40..=40).flat_map(|y| (-40..=40).map(move |z| (y, z))).filter(|&yz| yz != (0, 0));
        let shortest = normals.map(|(y, z)| {
            let x = (a * y + a * a * z).rem_euclid(m);
            x.min(m - x).pow(2) + y * y + z * z
        });
        let found = &analyze(&format!("lcg:a={a},m={m}"), &[1]).spectral[1];
        prop_assert_eq!(&found.nu_squared, &shortest.min().unwrap().to_string());
    }
}

/// Knuth, TAOCP vol. 2, 3.3.4, table 1.
#[test]
fn the_spectral_test_matches_knuth_s_table() {
    for (spec, want) in [
        ("minstd_rand0", [282_475_250u64, 408_197, 21_682, 4439, 895]),
        ("minstd_rand", [1_990_735_345, 1_433_881, 47_418, 4404, 1402]),
        ("lcg:a=69069,c=1,m=2^32", [4_243_209_856, 2_072_544, 52_804, 6990, 242]),
        ("randu", [536_936_458, 118, 116, 116, 116]),
    ] {
        let got: Vec<u64> = analyze(spec, &[1])
            .spectral
            .iter()
            .map(|row| row.nu_squared.parse().unwrap())
            .collect();
        assert_eq!((got.len(), &got[..5]), (7, &want[..]), "{spec}");
    }
    assert_eq!(analyze("randu", &[1]).spectral[1].planes, 15);
}

#[test]
fn large_periods_come_from_theory() {
    for (spec, state, period) in [
        ("lcg:a=6364136223846793005,c=1,m=2^64", &[0u64][..], 1u128 << 64),
        ("lcg:a=6364136223846793005,m=2^64", &[1], 1 << 62),
        ("lcg:a=13891176665706064842,m=2^64-59", &[1], (1 << 64) - 60),
        ("payne", &[1], (1 << 31) - 2),
        ("lecuyer88", &[1, 1], 2_147_483_562 * 2_147_483_398 / 2),
    ] {
        let analysis = analyze(spec, state);
        assert_eq!(tail_and_period(&analysis), (0, period), "{spec}");
        assert_eq!(analysis.safe_draws, Some((period / 100).to_string()));
    }
}

#[test]
fn mid_square_degenerates_and_a_budget_is_kept() {
    let analysis = analyze("midsquare:digits=4", &[8234]);
    assert_eq!(tail_and_period(&analysis), enumerated(8234, |z| z * z / 100 % 10_000));
    assert!(!analysis.cycle.is_empty());
    assert_eq!(Analyze::new(source(STEPPED[1])).budget(1000).run().unwrap().period, None);
}

#[test]
fn the_first_draws_of_neighbouring_seeds_and_streams_are_uniform() {
    for source in MODERN.map(source) {
        let by_seed: Vec<f64> =
            (0..1000).map(|seed| source.clone().seed(seed).open().unwrap().next_f64()).collect();
        let mut by_stream = vec![0.0; 1000];
        source.bank(Columns::Streams(1000)).unwrap().fill(&mut by_stream).unwrap();
        for firsts in [by_seed, by_stream] {
            let pairs: Vec<f64> =
                firsts.chunks(2).map(|pair| ((pair[0] * 5.0).floor() + pair[1]) / 5.0).collect();
            for p in [uniformity_p(&firsts, 25), uniformity_p(&pairs, 25)] {
                assert!((1e-3..0.9999).contains(&p), "{source}: p = {p}");
            }
        }
    }
}
