//! Streams and banks on every CPU path, against single steps of the reference.

use crate::common::{
    JUMPING, MODERN, STEPPED, assert_refused, assert_same, cpus, seeded, source, variates,
};
use leapstream::{Bank, Columns, Cpu, Source, Stream, Uniform, Unit};
use proptest::prelude::*;
use std::fmt::Debug;

fn stepped<T>(source: &Source, len: usize, next: fn(&mut Stream) -> T) -> Vec<T> {
    let mut stream = source.open().unwrap().on(Cpu::REFERENCE);
    (0..len).map(|_| next(&mut stream)).collect()
}

/// All lengths to 65, and those around each block size.
fn lengths() -> Vec<usize> {
    (0..=65)
        .chain(
            [128, 256, 1024, 2048, 4096, 8192].into_iter().flat_map(|block| block - 1..=block + 1),
        )
        .collect()
}

fn check_fills<T: Copy + Default + PartialEq + Debug>(
    source: &Source,
    next: fn(&mut Stream) -> T,
    fill: fn(&mut Stream, &mut [T]),
) {
    let want = stepped(source, lengths().iter().sum(), next);
    for cpu in cpus() {
        let whole_blocks = vec![2048, 4096, want.len() - 6144];
        for lengths in [lengths(), lengths().into_iter().rev().collect(), whole_blocks] {
            let (mut stream, mut got) = (source.open().unwrap().on(cpu), Vec::new());
            for len in lengths {
                let start = got.len();
                got.resize(start + len, T::default());
                fill(&mut stream, &mut got[start..]);
            }
            assert_same(&got, &want, &format!("{source} on {cpu}"));
        }
        let mut stream = source.open().unwrap().on(cpu);
        let singles: Vec<T> = (0..5000).map(|_| next(&mut stream)).collect();
        assert_same(&singles, &want[..5000], &format!("single draws of {source} on {cpu}"));
    }
}

#[test]
fn the_start_of_a_name_serves_if_only_one_generator_has_it() {
    let canonical =
        |spec: &str| spec.parse::<leapstream::Generator>().map(|generator| generator.to_string());
    for (short, full) in [
        ("philox", "philox4x32"),
        ("Xoshiro256++", "xoshiro256pp"),
        ("mrg32", "mrg32k3a"),
        ("minstd_rand", "minstd_rand"),
        ("mid:digits=6", "midsquare:digits=6"),
    ] {
        assert_eq!(canonical(short).unwrap(), full);
    }
    assert_refused(canonical("minstd"), "minstd_rand0 or minstd_rand");
    assert_refused(canonical(""), "the generators are");
}

#[test]
fn fills_of_any_lengths_join_up_to_the_published_sequence() {
    for spec in JUMPING.into_iter().chain(STEPPED) {
        for source in [source(spec), source(spec).offset(3).unit(Unit::Ratio).antithetic(true)] {
            check_fills(&source, Stream::next_raw, Stream::fill_raw);
            check_fills(&source, Stream::next_u32, Stream::fill);
            check_fills(&source, Stream::next_u64, Stream::fill);
            check_fills(&source, Stream::next_f32, Stream::fill);
            check_fills(&source, Stream::next_f64, Stream::fill);
        }
    }
}

#[test]
fn fills_cross_the_carries_of_offsets() {
    for spec in JUMPING {
        for carry in [32, 34, 64, 66, 98] {
            let source = source(spec).offset((1 << carry) - 1501);
            let want = stepped(&source, 5000, Stream::next_raw);
            assert_eq!(source.clone().offset(1 << carry).open().unwrap().next_raw(), want[1501]);
            for cpu in Cpu::simd_levels() {
                let mut got = vec![0; 5000];
                source.open().unwrap().on(cpu).fill_raw(&mut got);
                assert_same(&got, &want, &format!("{source} on {cpu}"));
                let mut rows = vec![0; 16 * 2000];
                source.bank(Columns::Streams(16)).unwrap().on(cpu).fill_raw(&mut rows).unwrap();
                assert_same(&rows.into_iter().step_by(16).collect::<Vec<_>>(), &want[..2000], spec);
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn a_jump_of_k_equals_k_steps(spec in prop::sample::select(&JUMPING[..]), start: u64, k in 0usize..3000) {
        let source = source(spec).offset(start.into());
        let jumped = source.shifted(0, 0, k as u128).unwrap();
        prop_assert_eq!(&stepped(&source, k + 60, Stream::next_raw)[k..], stepped(&jumped, 60, Stream::next_raw));
    }

    #[test]
    fn single_draws_of_mixed_types_match_the_reference(spec in prop::sample::select(&MODERN[..]), kinds in prop::collection::vec(0..40, 1..9)) {
        let draws = |cpu| {
            let mut stream = source(spec).open().unwrap().on(cpu);
            let draw = |&kind: &i32| match kind {
                0..15 => stream.next_u32().into(),
                15..38 => stream.next_u64(),
                _ => {
                    stream.set_antithetic(kind == 38);
                    stream.next_f64().to_bits()
                }
            };
            kinds.iter().cycle().take(5000).map(draw).collect::<Vec<u64>>()
        };
        assert_same(&draws(Cpu::default()), &draws(Cpu::REFERENCE), spec);
    }

    #[test]
    fn any_lcg_runs_alike_on_every_path(a: u64, c: u64, top: u64, shift in 0u32..63, seed: u64, zero_c: bool) {
        let m = u128::from(top >> shift) + 2;
        let spec = format!("lcg:a={a},c={},m={}", if zero_c { 0 } else { c }, m.min(1 << 64));
        let source = Source::new(spec.parse().unwrap()).seed((u128::from(seed) % m) as u64);
        prop_assume!(source.open().is_ok());
        for cpu in Cpu::simd_levels() {
            let (mut stream, mut words, mut doubles) = (source.open().unwrap().on(cpu), [0u32; 333], [0f64; 333]);
            stream.fill(&mut words);
            stream.reset_substream();
            stream.fill(&mut doubles);
            prop_assert_eq!(&words[..], stepped(&source, 333, Stream::next_u32));
            prop_assert_eq!(&doubles[..], stepped(&source, 333, Stream::next_f64));
        }
    }

    #[test]
    fn seeking_and_cloning_keep_the_sequence(
        spec in prop::sample::select([&MODERN[..], &STEPPED[..]].concat()),
        moves in prop::collection::vec((0usize..6000, 0usize..700), 1..5),
    ) {
        let want = stepped(&source(spec), 6701, Stream::next_raw);
        let mut stream = source(spec).open().unwrap();
        for (offset, len) in moves {
            stream.seek(offset as u128).unwrap();
            let got: Vec<u64> = (0..len).map(|_| stream.next_raw()).collect();
            prop_assert_eq!(got, &want[offset..offset + len]);
            prop_assert_eq!(stream.clone().next_raw(), want[offset + len]);
        }
    }
}

fn check_bank<T: Uniform + Default + PartialEq + Debug>(
    source: &Source,
    columns: Columns,
    next: fn(&mut Stream) -> T,
) {
    let (width, passes) = (columns.count() as usize, [1, 2, 3, 5, 0, 290]);
    let rows: usize = passes.iter().sum();
    for cpu in cpus() {
        let (mut bank, mut got) = (source.bank(columns).unwrap().on(cpu), Vec::new());
        for pass in passes {
            let mut values = vec![T::default(); pass * width];
            if pass == 5 { bank.par_fill(&mut values) } else { bank.fill(&mut values) }.unwrap();
            got.extend(values);
        }
        for column in [0, width / 2, width - 1] {
            let alone = match columns {
                Columns::Streams(_) => source.shifted(column as u64, 0, 0),
                _ => source.shifted(0, column as u64, 0),
            };
            let got: Vec<T> = got.iter().copied().skip(column).step_by(width).collect();
            assert_same(
                &got,
                &stepped(&alone.unwrap(), rows, next),
                &format!("{source}, column {column} of {width} on {cpu}"),
            );
        }
    }
}

#[test]
fn each_column_of_a_bank_is_its_stream_read_alone() {
    for spec in JUMPING {
        let source = source(spec).stream(2).offset(5);
        for width in [1, 3, 16, 37, 1030] {
            check_bank(&source, Columns::Streams(width), Stream::next_f64);
        }
        check_bank(&source.clone().antithetic(true), Columns::Substreams(9), Stream::next_u64);
    }
    for spec in MODERN {
        check_bank(
            &source(spec).substream(1).antithetic(true),
            Columns::Substreams(2100),
            Stream::next_f32,
        );
    }
    assert!(Source::default().bank(Columns::Streams(3)).unwrap().fill(&mut [0u32; 4]).is_err());
}

#[test]
fn threads_do_not_show_in_a_fill() {
    for spec in MODERN {
        let [mut alone, mut shared] = [0, 1].map(|_| source(spec).offset(1).open().unwrap());
        let (mut want, mut got) = (vec![0f64; 2_200_001], vec![0f64; 2_200_001]);
        alone.fill(&mut want);
        shared.par_fill(&mut got);
        assert_same(&got, &want, spec);
        assert_eq!(shared.next_raw(), alone.next_raw());
    }
}

#[test]
fn streams_move_as_rngstreams_users_expect() {
    for spec in MODERN.into_iter().chain(["payne"]) {
        let first =
            |substream| source(spec).stream(4).substream(substream).open().unwrap().next_f64();
        let mut stream = source(spec).stream(4).open().unwrap();
        stream.fill(&mut [0f64; 999]);
        stream.next_substream().unwrap();
        assert_eq!(stream.next_f64(), first(1));
        stream.next_substream().unwrap();
        stream.fill(&mut [0f64; 999]);
        stream.reset_substream();
        assert_eq!(stream.next_f64(), first(2));
        stream.reset_stream();
        stream.set_antithetic(true);
        assert!((stream.next_f64() + first(0) - 1.0).abs() < 3e-16, "{spec}");
    }
    assert!(Source::default().substream(u32::MAX.into()).open().unwrap().next_substream().is_err());
}

#[test]
fn fifty_draws_a_save_and_fifty_more_equal_a_hundred() {
    for spec in JUMPING.into_iter().chain(STEPPED) {
        let source = source(spec).antithetic(true);
        let (mut stream, mut got) = (source.open().unwrap(), [0; 100]);
        stream.fill_raw(&mut got[..50]);
        let mut stream: Stream =
            serde_json::from_str(&serde_json::to_string(&stream).unwrap()).unwrap();
        stream.fill_raw(&mut got[50..]);
        assert_same(&got, &stepped(&source, 100, Stream::next_raw), spec);
    }
    for spec in JUMPING {
        let [mut whole, mut bank] =
            [0, 1].map(|_| source(spec).bank(Columns::Streams(20)).unwrap());
        let (mut want, mut got) = ([0; 2000], [0; 2000]);
        whole.fill_raw(&mut want).unwrap();
        bank.fill_raw(&mut got[..1000]).unwrap();
        let mut bank: Bank = serde_json::from_str(&serde_json::to_string(&bank).unwrap()).unwrap();
        bank.fill_raw(&mut got[1000..]).unwrap();
        assert_same(&got, &want, spec);
    }
}

#[test]
fn a_damaged_saved_state_is_refused() {
    let saved = serde_json::to_string(&Stream::new("payne", 5).unwrap()).unwrap();
    for (from, to, reason) in [
        ("\"format\":1", "\"format\":2", "format 2"),
        ("\"5\"", "\"0\"", "freeze"),
        ("payne", "pain", "unknown"),
    ] {
        let error = serde_json::from_str::<Stream>(&saved.replace(from, to)).unwrap_err();
        assert!(error.to_string().contains(reason), "{error}");
    }
}

#[test]
fn states_that_would_freeze_are_refused() {
    for (spec, state) in [
        ("payne", &[0][..]),
        ("payne", &[2147483647]),
        ("lcg:a=2,m=32", &[1]),
        ("lcg:a=5,c=4,m=32", &[7]),
        ("mrg32k3a", &[0, 0, 0, 1, 1, 1]),
        ("mrg32k3a", &[1, 1, 1, 0, 0, 0]),
        ("mrg32k3a", &[1, 1, 1, 4294944443, 1, 1]),
        ("xoshiro256pp", &[0; 4]),
        ("lecuyer88", &[1, 0]),
        ("lagfib:j=1,k=2,m=10", &[0, 0]),
        ("midsquare", &[100]),
    ] {
        assert!(
            Source::new(spec.parse().unwrap()).state(state).open().is_err(),
            "{spec} {state:?}"
        );
    }
}

#[test]
fn overuse_of_a_period_or_a_stream_warns() {
    let warnings =
        |source: Source, columns, draws| source.warnings(columns, draws).unwrap().join("\n");
    assert_eq!(warnings(source("payne"), Columns::ONE, 21_474_836), "");
    assert!(warnings(source("payne"), Columns::ONE, 21_474_837).contains("1% of the period"));
    assert!(warnings(source("payne").stream(0), Columns::ONE, 100_001).contains("next stream"));
    assert!(warnings(source("payne"), Columns::Streams(2), 100_001).contains("next stream"));
    assert!(warnings(source("payne").stream(21_475), Columns::ONE, 1).contains("past the period"));
    assert!(
        warnings(Source::default().substream(1).offset(1 << 66), Columns::ONE, 1)
            .contains("next substream")
    );
}

#[test]
fn rand_sees_the_published_generators() {
    use rand::{Rng, RngExt, SeedableRng};
    let (mut ours, mut theirs) = (
        leapstream::rngs::Xoshiro256pp::seed_from_u64(9),
        rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(9),
    );
    let (mut our_bytes, mut their_bytes) = ([0; 1005], [0; 1005]);
    ours.fill_bytes(&mut our_bytes);
    theirs.fill_bytes(&mut their_bytes);
    assert_eq!(our_bytes, their_bytes);
    assert_eq!(
        ours.sample::<f64, _>(rand_distr::StandardNormal),
        theirs.sample::<f64, _>(rand_distr::StandardNormal)
    );

    for seed in [[0; 32], std::array::from_fn(|index| index as u8)] {
        let theirs = rand_xoshiro::Xoshiro256PlusPlus::from_seed(seed).next_u64();
        assert_eq!(leapstream::rngs::Xoshiro256pp::from_seed(seed).next_u64(), theirs);
    }
    assert!(leapstream::rngs::Mrg32k3a::from_seed([255; 24]).next_f64() < 1.0);

    let mut theirs = rand_pcg::Pcg32::new(42, 54);
    theirs.advance(1 << 50);
    let mut ours =
        Source::new("pcg32".parse().unwrap()).state(&[42, 54]).offset(1 << 50).open().unwrap();
    assert_eq!(ours.random::<u32>(), theirs.random::<u32>());
}

#[test]
fn a_sampler_takes_every_source_and_whatever_derefs_to_one() {
    use leapstream::{Sampler, rngs};
    use rand::SeedableRng;

    let sampler = Sampler::tabulated(&"gamma:shape=2.5".parse().unwrap()).unwrap();
    let source = Source::new("pcg64".parse().unwrap()).seed(5);
    let want = variates(&sampler, &source, 300_000);
    assert_eq!(sampler.draw(&mut rngs::Pcg64::seed_from_u64(5)), want[0]);
    assert_eq!(sampler.draw(&mut Box::new(source.open_light().unwrap())), want[0]);

    let mut got = vec![0.0; want.len()];
    sampler.fill(&mut source.open().unwrap().in_parallel(), &mut got);
    assert_same(&got, &want, "on threads");
    sampler.fill(&mut source.open_light().unwrap(), &mut got[..9]);
    assert_same(&got, &want, "from a light stream");

    // The second row is cut short, and the third follows it.
    let mut bank = source.bank(Columns::Streams(3000)).unwrap();
    sampler.fill(&mut bank.in_parallel(), &mut got[..4000]);
    sampler.fill(&mut bank, &mut got[4000..7000]);
    assert_eq!([got[0], got[3000], got[4000]], want[..3]);
    assert_eq!(got[3999], variates(&sampler, &source.stream(999), 2)[1]);
}
