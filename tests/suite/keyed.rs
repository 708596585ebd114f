//! Keys, their streams and banks, and choices.

use crate::common::*;
use leapstream::Cpu;
use leapstream::battery::{Battery, StrongBattery, Tests, Verdict};
use leapstream::generate::{Format, Generate};
use leapstream::input::{Input, InputFormat};
use leapstream::prelude::*;
use proptest::prelude::*;

fn sparse_ids(count: usize) -> Vec<u64> {
    let mut ids = vec![0; count];
    source("pcg32").open().unwrap().fill(&mut ids);
    ids
}

/// The values are from the definition in docs/keys.md, worked out in plain Python.
#[test]
fn keys_have_their_test_values() {
    let named = Key::new(42).child("mode choice");
    assert_eq!(Key::new(42).seed(), 0x41d4_ec95_6e24_12de);
    assert_eq!(named.seed(), 0xc85c_8932_e81d_6b64);
    assert_eq!(named.child(7).seed(), 0xd455_ca66_7062_fe1e);
    assert_eq!(named.child(7).stream(1001, 3).next_f64(), 0.4490997339899335);
    assert_eq!(
        Key::new(0).child("dawdle").stream((1 << 63) + 5, u32::MAX).next_u32(),
        1_596_164_729
    );
    assert_eq!(Key::new(1).child("exactly8".to_owned()).stream(0, 0).next_u32(), 2_668_234_010);
    assert_eq!(named.child(-1), named.child(u64::MAX));
    assert!(named.child("") != named.child("\0") && named.child("7") != named.child(7));
    let mirrored = named.antithetic(true);
    assert_eq!(serde_json::from_str::<Key>(&json(&mirrored)).unwrap(), mirrored);
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_column_is_the_ordinary_address_of_its_id(
        width in prop_oneof![1..100usize, 700..1700usize], step in any::<u32>(), antithetic in any::<bool>(),
    ) {
        let key = Key::new(step.into()).antithetic(antithetic).child("event");
        let ids = sparse_ids(width);
        let steps: Vec<u32> = ids.iter().map(|&id| step ^ (id % 3) as u32).collect();
        let gamma = Sampler::tabulated(&Dist::gamma(2.0, 1.0).unwrap()).unwrap();
        for (cpu, has_own_steps) in cpus().into_iter().flat_map(|cpu| [(cpu, false), (cpu, true)]) {
            let bank = if has_own_steps { key.bank(&ids, &steps) } else { key.bank(&ids, step) };
            let mut bank = bank.unwrap().on(cpu);
            let (mut singles, mut gammas, mut counts) = (vec![0f32; 3 * width], vec![0.0; 2 * width], vec![0; width]);
            bank.fill(&mut singles).unwrap();
            gamma.fill(&mut bank.in_parallel(), &mut gammas);
            bank.fill_poisson(20.0, &mut counts).unwrap();
            prop_assert_eq!(bank.offset(), 9);
            for column in [0, width / 2, width - 1] {
                let step = if has_own_steps { steps[column] } else { step };
                let mut stream = key.source(ids[column], step).open().unwrap().on(Cpu::REFERENCE);
                prop_assert_eq!(key.stream(ids[column], step).next_f32(), singles[column]);
                prop_assert!(singles[column..].iter().step_by(width).all(|&u| u == stream.next_f32()));
                prop_assert!(gammas[column..].iter().step_by(width).all(|&x| x == gamma.draw(&mut stream)));
                prop_assert_eq!(counts[column], stream.poisson(20.0).unwrap());
            }
        }
    }

    #[test]
    fn choices_from_weights_are_those_of_single_draws(alternatives in 1..30usize, width in 1..900usize) {
        let ids = sparse_ids(width);
        let mut weights = vec![0f32; width * alternatives];
        source("xoshiro256pp").open().unwrap().fill(&mut weights);
        for (row, weights) in weights.chunks_mut(alternatives).enumerate() {
            weights.iter_mut().for_each(|weight| *weight = (*weight - 0.5).max(0.0));
            weights[row % alternatives] += 1e-3;
        }
        let doubles: Vec<f64> = weights.iter().map(|&weight| weight.into()).collect();
        let key = Key::new(3);
        let single = |(&id, row): (&u64, &[f32])| key.stream(id, 5).choice(row).unwrap() as i64;
        let want: Vec<i64> = ids.iter().zip(weights.chunks(alternatives)).map(single).collect();
        prop_assert!(want.iter().zip(weights.chunks(alternatives)).all(|(&index, row)| row[index as usize] > 0.0));
        let mut got = vec![0; width];
        for cpu in cpus() {
            let bank = || key.bank(&ids, 5).unwrap().on(cpu);
            bank().fill_choice(&weights, alternatives, &mut got).unwrap();
            prop_assert_eq!(&got, &want);
            bank().in_parallel().fill_choice(&doubles, alternatives, &mut got).unwrap();
            prop_assert_eq!(&got, &want);
            bank().fill_choice(&weights[..alternatives], alternatives, &mut got).unwrap();
            prop_assert_eq!(got[width - 1], single((&ids[width - 1], &weights[..alternatives])));
        }
    }
}

#[test]
fn choices_have_their_probabilities() {
    let ids = sparse_ids(200_000);
    let weights = [0.5, 3.0, 0.01, 1.49];
    let mut chosen = [vec![0; ids.len()], vec![0; ids.len()]];
    Key::new(1).bank(&ids, 0).unwrap().fill_choice(&weights, 4, &mut chosen[0]).unwrap();
    Key::new(1).par_choose(&ids, &weights.map(f64::ln), &[9, 4, 0, 77], &mut chosen[1]).unwrap();
    for chosen in chosen {
        let count = |index| chosen.iter().filter(|&&each| each == index).count() as f64;
        assert!(
            chi_square_p((0..).zip(weights).map(|(index, weight)| (count(index), weight * 4e4)))
                > 1e-4
        );
    }
}

#[test]
fn a_choice_from_utilities_is_the_greatest_sum_with_keyed_noise() {
    let key = Key::new(8);
    for (width, count) in [(3000, 3), (2, 1500)] {
        let ids = sparse_ids(width);
        let numbers: Vec<u32> = (0..count as u32).map(|number| 5 * number).collect();
        let mut utilities = vec![0f32; width * count];
        source("pcg64").open().unwrap().fill(&mut utilities);
        utilities.iter_mut().step_by(4).for_each(|utility| *utility = f32::NEG_INFINITY);
        let mut chosen = vec![0; width];
        key.choose(&ids, &utilities, &numbers, &mut chosen).unwrap();
        for ((&id, row), &index) in ids.iter().zip(utilities.chunks(count)).zip(&chosen) {
            let sum = |index: usize| {
                f64::from(row[index]) + key.stream(id, numbers[index]).gumbel(0.0, 1.0).unwrap()
            };
            assert!((0..count).all(|other| sum(other) <= sum(index as usize)));
        }
    }
}

#[test]
fn huge_utilities_keep_their_noise() {
    let ids = sparse_ids(500);
    let chosen = |open: f64| {
        let mut chosen = vec![0; ids.len()];
        let utilities = [open, f64::NEG_INFINITY, open, open];
        Key::new(8).choose(&ids, &utilities, &[0, 1, 2, 3], &mut chosen).unwrap();
        chosen
    };
    for huge in [-1e20, 1e16, f64::MIN, f64::MAX, f64::INFINITY] {
        assert_eq!(chosen(huge), chosen(0.0), "{huge}");
    }
}

#[test]
fn the_first_row_without_a_choice_is_named() {
    let ids = sparse_ids(40_000);
    let mut out = vec![0; ids.len()];
    let key = Key::new(1);
    let table = |bad: [f64; 2]| {
        let mut rows = vec![[1.0; 2]; ids.len()];
        (rows[1234], rows[39_000]) = (bad, bad);
        rows.concat()
    };
    for bad in [[0.0, 0.0], [f64::NAN, 1.0], [2.0, -1.0], [1.0, f64::INFINITY], [f64::MAX; 2]] {
        assert_refused(
            key.bank(&ids, 0).unwrap().in_parallel().fill_choice(&table(bad), 2, &mut out),
            "row 1234 ",
        );
    }
    for bad in [[f64::NEG_INFINITY; 2], [1.0, f64::NAN]] {
        assert_refused(key.par_choose(&ids, &table(bad), &[0, 1], &mut out), "row 1234 ");
    }
    key.bank(&ids, 0).unwrap().fill_choice(&[5e-324, 0.0].repeat(ids.len()), 2, &mut out).unwrap();
    assert!(out.iter().all(|&index| index == 0));
    assert_refused(key.choose(&ids, &[0.0, 0.0], &[3, 3], &mut out), "number 3");
    assert_refused(key.choose(&ids, &[0.0; 3], &[0, 1], &mut out), "neither one row");
    assert_refused(key.bank(&ids, &[1, 2]), "a step for each");
    key.bank(&[], 0).unwrap().fill_normal(0.0, 1.0, &mut []).unwrap();
}

#[test]
fn replications_have_their_own_keys_and_mirror_them() {
    let uniform = |run: &mut leapstream::model::Replication| {
        Ok([run.key().child("trip").stream(7, 1).next_f64()])
    };
    let model = || Model::new(source("xoshiro256pp"), 4000, ["u"], uniform);
    let plain = same_on(&cpu_runners(), &model()).means.first;
    assert_near(plain, 0.5, 0.0);
    assert!((plain.std_error * (12.0f64 * 4000.0).sqrt() - 1.0).abs() < 0.05);
    assert_eq!(run(&model().antithetic()).means.first.std_error, 0.0);
    let in_blocks = Model::in_blocks(source("xoshiro256pp"), 4000, ["u"], |block| {
        let uniform = |column| Ok(block.key(column)?.child("trip").stream(7, 1).next_f64());
        Ok([(0..block.width()).map(uniform).collect::<leapstream::Result<Vec<f64>>>()?])
    });
    assert_eq!(run(&in_blocks).means.first.estimate, plain.estimate);
}

#[test]
fn a_job_takes_a_keyed_address_and_records_it() {
    let job = |n| {
        Generate::new(Source::default().seed(42), n).keyed(&["mode choice", "7"], 1001, 3).unwrap()
    };
    for runner in all_runners() {
        assert_eq!(generated(&job(1), &runner, Format::Text), b"0.4490997339899335\n");
    }
    assert!(
        json(&job(1))
            .contains(r#""keyed":{"seed":"42","key":["mode choice","7"],"id":"1001","step":3}"#)
    );
    assert_eq!(serde_json::from_str::<Generate>(&json(&job(1))).unwrap(), job(1));
    assert_refused(job(1 << 33).write(&Runner::new(), Format::Text, &mut Vec::new()), "2^34-4");
    assert_refused(Battery::new(source("pcg32"), 100, Tests::all()).keyed(&[], 0, 0), "philox4x32");
    assert_refused(Generate::new(Source::default().stream(1), 1).keyed(&[], 0, 0), "seed alone");
}

#[test]
fn successive_ids_go_on_past_a_multiple_of_2_to_the_32() {
    let (first, columns) = ((5 << 32) - 1500, Columns::Substreams(3000));
    let job =
        |id| Generate::new(Source::default(), 3).keyed(&["a"], id, 2).unwrap().columns(columns);
    let mut want = vec![0.0f64; 9000];
    let ids: Vec<u64> = (first..first + 3000).collect();
    Key::new(0).child("a").bank(&ids, 2).unwrap().fill(&mut want).unwrap();
    let stored: Generate = serde_json::from_str(&json(&job(first))).unwrap();
    for runner in all_runners() {
        assert!(
            generated(&stored, &runner, Format::Binary) == bytemuck::cast_slice::<_, u8>(&want)
        );
    }

    let basic =
        Battery::new(Source::default(), 1 << 16, Tests::all()).keyed(&[], first, 0).unwrap();
    assert_eq!(same_on(&all_runners(), &basic.interleaved(columns)).verdict, Verdict::Pass);
    let strong = StrongBattery::new(Source::default()).words(1 << 16).keyed(&[], first, 0).unwrap();
    assert_eq!(run(&strong.interleaved(columns)).verdict, Verdict::Pass);
    assert_refused(
        job(u64::MAX).write(&Runner::new(), Format::Text, &mut Vec::new()),
        "past the last",
    );
    assert_refused(Source::default().substream(u32::MAX.into()).bank(columns), "past the last");
}

#[test]
fn the_battery_passes_along_ids_steps_and_children() {
    let key = Key::new(0).child("event");
    let ways: [&dyn Fn(u32) -> LightStream; 5] = [
        &|index| key.stream(index.into(), 0),
        &|index| key.stream(u64::from(index) << 32, 0),
        &|index| key.stream(0, index),
        &|index| key.child(index).stream(0, 0),
        &|index| key.child(format!("zone {index}")).stream(0, 0),
    ];
    for (number, way) in ways.into_iter().enumerate() {
        let bytes: Vec<u8> =
            (0..1 << 22).flat_map(|index| way(index).next_u32().to_le_bytes()).collect();
        let input = Input::reader(std::io::Cursor::new(bytes)).format(InputFormat::U32);
        let battery = StrongBattery::of_input(input);
        assert_eq!(run(&battery).verdict, Verdict::Pass, "way {number}");
    }
}

#[cfg(feature = "gpu")]
#[test]
fn a_device_gives_the_values_of_a_keyed_bank() {
    use leapstream::gpu::{DeviceKey, Include, Output};
    const KERNEL: &str = "
        @group(0) @binding(2) var<storage, read_write> words: array<u32>;
        @compute @workgroup_size(1)
        fn main() {
            var state = leap_key_stream(vec2(5u, 9u), 3u);
            for (var index = 0; index < 6; index++) {
                words[index] = leap_next_u32(&state);
            }
        }";
    let Some(gpu) = gpu() else { return };
    let key = Key::new(4).child("dawdle").antithetic(true);
    let ids = sparse_ids(1001);
    let on_device = gpu.upload(bytemuck::cast_slice(&ids)).unwrap();
    let filled = |output: &Output, words: u64| {
        let out = gpu.zeros(5 * 1001 * words).unwrap();
        DeviceKey::new(&gpu, key, output).unwrap().fill(&on_device, 1001, 77, &out, 5).unwrap();
        out
    };
    let normal = Sampler::tabulated(&Dist::normal(1.0, 2.0).unwrap()).unwrap();
    let (mut singles, mut normals) = (vec![0f32; 5 * 1001], vec![0.0; 5 * 1001]);
    key.bank(&ids, 77).unwrap().fill(&mut singles).unwrap();
    normal.fill(&mut key.bank(&ids, 77).unwrap(), &mut normals);
    assert_same(&gpu.read(&filled(&Output::F32, 1)).unwrap(), &singles, "uniforms");
    assert_same(&gpu.read(&filled(&Output::from(&normal), 2)).unwrap(), &normals, "normals");
    let device_key = DeviceKey::new(&gpu, key, &Output::F32).unwrap();
    assert_refused(device_key.fill(&on_device, 1002, 0, &on_device, 1), "1002 ids");

    let include = Include::keyed(key);
    let kernel = gpu.kernel(&(include.wgsl(0, 1) + KERNEL), 1, 1).unwrap();
    let words = gpu.zeros(6).unwrap();
    gpu.submit(&[kernel.dispatch(&[], &[&gpu.upload(include.data()).unwrap(), &words], 1)])
        .unwrap();
    let mut stream = key.stream(9 << 32 | 5, 3);
    assert_eq!(gpu.read::<u32>(&words).unwrap(), [(); 6].map(|()| stream.next_u32()));
}
