//! Buffers filled on the GPU, against the CPU.

use crate::common::{
    CONTINUOUS, JUMPING, MODERN, assert_refused, assert_same, cramped_device, extremes, gpu,
    own_device, source, variates,
};
use leapstream::gpu::{DeviceBank, DeviceKey, DeviceSobol, Gpu, Include, Output, wgpu};
use leapstream::{Columns, Cpu, Distribution, Error, Key, Sampler, Sobol, Source, Unit};

/// What a device bank gives when it is filled once for each number of rows in `passes`.
fn rows<T: bytemuck::Pod>(
    gpu: &Gpu,
    source: &Source,
    columns: Columns,
    output: &Output,
    passes: &[u64],
) -> Vec<T> {
    let mut bank = DeviceBank::new(gpu, source, columns, output).unwrap();
    let pass = |&rows: &u64| {
        let buffer = gpu.zeros(rows * bank.row_bytes() / 4).unwrap();
        bank.fill(&buffer, rows).unwrap();
        gpu.read::<T>(&buffer).unwrap()
    };
    passes.iter().flat_map(pass).collect()
}

/// Asserts that those rows are the reference's.
fn check<T: leapstream::Uniform + Default + PartialEq + std::fmt::Debug>(
    gpu: &Gpu,
    source: &Source,
    columns: Columns,
    output: &Output,
    passes: &[u64],
) {
    let got = rows::<T>(gpu, source, columns, output, passes);
    let mut want = vec![T::default(); (passes.iter().sum::<u64>() * columns.count()) as usize];
    source.bank(columns).unwrap().on(Cpu::REFERENCE).fill(&mut want).unwrap();
    assert_same(&got, &want, &format!("{source}, {columns:?}"));
}

#[test]
fn every_generator_gives_the_reference_s_values() {
    let Some(fast) = gpu() else { return };
    for gpu in [fast, Gpu::portable().unwrap()] {
        for spec in JUMPING {
            let source = source(spec).stream(3).offset((1 << 34) - 1001);
            check::<f32>(&gpu, &source, Columns::ONE, &Output::F32, &[70_001, 3]);
            check::<u64>(&gpu, &source, Columns::Streams(259), &Output::U64, &[140, 1, 2]);
        }
    }
}

#[test]
fn a_counter_carries_inside_a_fill_that_starts_at_a_block() {
    let Some(gpu) = gpu() else { return };
    for offset in [(1 << 34) - 2000, (1 << 66) - 2000] {
        let source = Source::default().offset(offset);
        check::<u32>(&gpu, &source, Columns::ONE, &Output::U32, &[5000]);
        check::<u32>(&gpu, &source, Columns::Substreams(3), &Output::U32, &[2000, 2000]);
    }
}

#[test]
fn f64_uniforms_have_the_reference_s_bits() {
    let Some(gpu) = gpu() else { return };
    let open = JUMPING.map(source);
    let textbook = ["philox4x32", "xoshiro256pp", "mrg32k3a", "lcg:a=39,c=71,m=513"]
        .map(|spec| source(spec).unit(Unit::Ratio).antithetic(true).offset(1));
    for source in open.into_iter().chain(textbook).chain(extremes()) {
        check::<f64>(&gpu, &source, Columns::ONE, &Output::F64, &[20_000]);
    }
    let portable = Gpu::portable().unwrap();
    for source in MODERN.map(source) {
        check::<f64>(&portable, &source, Columns::Substreams(5), &Output::F64, &[999, 2]);
    }
}

#[test]
fn tabulated_and_discrete_f64_variates_have_the_cpu_s_bits() {
    let Some(gpu) = gpu() else { return };
    let discrete =
        ["poisson:mean=9", "integers:low=-2^40,high=5", "discrete:values=-0.1/7,weights=1/2"];
    // A multiplier of 3 from a small seed gives uniforms in every octave of a tail.
    let climbing = Source::new("lcg:a=3,m=2^64-59".parse().unwrap()).seed(1);
    let [_, through_zero] = extremes();
    let sources = [
        Source::default(),
        climbing.clone(),
        climbing.antithetic(true),
        through_zero.unit(Unit::Ratio),
    ];
    for (index, spec) in CONTINUOUS.into_iter().chain(discrete).enumerate() {
        let sampler = Sampler::tabulated(&spec.parse().unwrap()).unwrap();
        for source in [&sources[0], &sources[1 + index % 3]] {
            let filled = gpu.fill(source, &Output::from(&sampler), 8000);
            let got: Vec<u64> =
                gpu.read(&filled.unwrap_or_else(|error| panic!("{spec}: {error}"))).unwrap();
            let want: Vec<u64> =
                variates(&sampler, source, 8000).into_iter().map(f64::to_bits).collect();
            assert_same(&got, &want, &format!("{spec} from {source}"));
        }
    }
    let direct = Sampler::<f64>::new(&Distribution::normal(0.0, 1.0).unwrap()).unwrap();
    assert_refused(gpu.fill(&Source::default(), &Output::from(&direct), 1), "Sampler::tabulated");
    assert_refused(Include::new(&Source::default()).unwrap().with_variate(&direct), "tabulated");
}

#[test]
fn flags_are_the_comparisons_of_successive_words_from_any_offset() {
    let Some(gpu) = gpu() else { return };
    const LIMIT: u32 = 3 << 29;
    for spec in ["philox4x32", "xoshiro256pp", "lagfib:j=24,k=55,m=2^32"] {
        let source = source(spec);
        let output = Output::flags_below(LIMIT.into());
        let mut bank = DeviceBank::new(&gpu, &source, Columns::Streams(3), &output).unwrap();
        let buffer = gpu.zeros(3 * 150).unwrap();
        for offset in [1 << 40, 7] {
            bank.seek(offset).unwrap();
            bank.fill(&buffer, 150).unwrap();
            let flags: Vec<u32> = gpu.read(&buffer).unwrap();
            for column in 0..3 {
                let mut stream = source.shifted(column as u64, 0, offset).unwrap().open().unwrap();
                for draw in 0..32 * 150 {
                    let is_set = flags[draw / 32 * 3 + column] >> (draw % 32) & 1 == 1;
                    assert_eq!(is_set, stream.next_u32() < LIMIT, "{spec}, draw {draw}");
                }
            }
        }
    }
}

#[test]
fn a_buffer_may_be_as_large_as_the_adapter_allows() {
    let Some(gpu) = gpu() else { return };
    // This is past wgpu's default limit of 256 MB.
    let len = 100_000_000;
    let words: Vec<u32> =
        gpu.read(&gpu.fill(&Source::default(), &Output::U32, len).unwrap()).unwrap();
    let last = Source::default().offset(u128::from(len) - 1).open().unwrap().next_u32();
    assert_eq!(words.last(), Some(&last));
}

#[test]
fn a_user_s_kernel_draws_f64() {
    const KERNEL: &str = "
        @group(0) @binding(2) var<storage, read_write> out: array<vec4<u32>>;
        @compute @workgroup_size(8)
        fn main(@builtin(global_invocation_id) id: vec3<u32>) {
            var state = leap_open(id.x, 0u, 0u);
            let uniform = leap_next_f64(&state);
            out[id.x] = vec4(uniform, leap_next_variate_0(&state));
        }";
    let Some(gpu) = gpu() else { return };
    let gamma = Sampler::tabulated(&Distribution::gamma(2.5, 2.0).unwrap()).unwrap();
    for source in MODERN.map(source) {
        let include = Include::new(&source).unwrap().with_variate(&gamma).unwrap();
        let kernel = gpu.kernel(&(include.wgsl(0, 1) + KERNEL), 1, 1).unwrap();
        let tables = gpu.upload(include.data()).unwrap();
        let out = gpu.zeros(4 * 16).unwrap();
        gpu.submit(&[kernel.dispatch(&[], &[&tables, &out], 2)]).unwrap();
        for (id, got) in (0..).zip(gpu.read::<[f64; 2]>(&out).unwrap()) {
            let mut stream = source.clone().stream(id).open().unwrap();
            assert_eq!(got, [stream.next_f64(), gamma.draw(&mut stream)], "{source}");
        }
    }
}

#[test]
fn raw_values_options_and_lengths_match() {
    let Some(gpu) = gpu() else { return };
    let lengths: Vec<u64> =
        [16_385, 16_384, 16_383, 257, 256, 255].into_iter().chain(1..=65).collect();
    for spec in ["philox4x32", "xoshiro256pp", "lcg:a=39,c=71,m=513", "lcg:a=3125,m=2^35-31"] {
        let source = source(spec).offset((1 << 32) - 77).antithetic(true).unit(Unit::Ratio);
        check::<u32>(&gpu, &source, Columns::ONE, &Output::U32, &lengths);
        check::<f32>(&gpu, &source, Columns::Substreams(7), &Output::F32, &[600]);
        let buffer = gpu.fill(&source, &Output::RAW, 1000).unwrap();
        let got: Vec<u64> = match buffer.size() {
            4000 => gpu.read::<u32>(&buffer).unwrap().into_iter().map(u64::from).collect(),
            _ => gpu.read(&buffer).unwrap(),
        };
        let mut want = [0; 1000];
        source.open().unwrap().fill_raw(&mut want);
        assert_same(&got, &want, spec);
    }
}

#[test]
fn the_longest_and_densest_recurrence_stays_within_loop_limits() {
    let Some(gpu) = gpu() else { return };
    let coefficients: Vec<String> = (2..130).map(|a| a.to_string()).collect();
    let source = source(&format!("mrg:a={},m=2^61-1", coefficients.join("/")));
    check::<u32>(&gpu, &source, Columns::ONE, &Output::U32, &[1000]);
}

#[test]
fn more_than_65535_workgroups_of_work_are_all_done() {
    let Some(gpu) = gpu() else { return };
    check::<u32>(&gpu, &source("payne"), Columns::Streams(65_536 * 64 + 100), &Output::U32, &[1]);
    check::<u32>(&gpu, &source("payne"), Columns::ONE, &Output::U32, &[65_536 * 256 + 1]);
}

#[test]
fn work_past_a_caller_s_limits_is_split() {
    let Some(gpu) = cramped_device() else { return };
    for spec in MODERN {
        check::<u64>(&gpu, &source(spec), Columns::ONE, &Output::U64, &[100_003]);
        check::<f32>(&gpu, &source(spec), Columns::Streams(20_001), &Output::F32, &[7, 2]);
    }
}

#[test]
fn a_lost_device_and_a_huge_buffer_are_errors() {
    let Some(gpu) = own_device(wgpu::Limits::default()) else { return };
    assert!(matches!(gpu.fill(&Source::default(), &Output::U32, 1 << 40), Err(Error::Gpu(_))));
    assert!(matches!(gpu.kernel("not wgsl", 0, 0), Err(Error::Gpu(_))));
    let buffer = gpu.fill(&Source::default(), &Output::U32, 100).unwrap();
    gpu.device().destroy();
    assert!(matches!(gpu.read::<u32>(&buffer), Err(Error::Gpu(_))));
    let again =
        gpu.fill(&Source::default(), &Output::U32, 100).and_then(|buffer| gpu.read::<u32>(&buffer));
    assert!(matches!(again, Err(Error::Gpu(_))));
}

const OWN_KERNEL: &str = "
    @group(0) @binding(2) var<storage, read_write> out: array<vec4<u32>>;
    @compute @workgroup_size(8)
    fn main(@builtin(global_invocation_id) id: vec3<u32>) {
        var state = leap_open(id.x, id.x % 3u, 1000003u * id.x);
        let word = leap_next_u32(&state);
        let uniform = bitcast<u32>(leap_next_f32(&state));
        let normal = bitcast<u32>(leap_next_variate_0(&state));
        out[id.x] = vec4(word, uniform, normal, leap_next_variate_1(&state).x);
    }";

fn own_kernel(source: &Source) -> (Include, Sampler<f32>, Sampler<i64>) {
    let normal = Sampler::new(&Distribution::normal(0.0, 1.0).unwrap()).unwrap();
    let wide = Sampler::new(&Distribution::integers(0, 3 << 30).unwrap()).unwrap();
    let include =
        Include::new(source).unwrap().with_variate(&normal).unwrap().with_variate(&wide).unwrap();
    (include, normal, wide)
}

#[test]
fn includes_are_valid_portable_wgsl_without_a_gpu() {
    use naga::valid::{Capabilities, ValidationFlags, Validator};
    for spec in JUMPING {
        let (include, ..) = own_kernel(&source(spec));
        let text = include.wgsl(0, 1) + OWN_KERNEL;
        let module = naga::front::wgsl::parse_str(&text)
            .unwrap_or_else(|error| panic!("{}", error.emit_to_string(&text)));
        Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module).unwrap();
    }
}

#[test]
fn a_user_s_kernel_draws_what_the_cpu_draws() {
    let Some(gpu) = gpu() else { return };
    for spec in MODERN.into_iter().chain(["payne", "lecuyer88", "lagfib:j=5,k=17,m=2^64"]) {
        let source = source(spec).stream(5).offset(2);
        let (include, normal, wide) = own_kernel(&source);
        let kernel = gpu.kernel(&(include.wgsl(0, 1) + OWN_KERNEL), 1, 1).unwrap();
        let out = gpu.zeros(4 * 40).unwrap();
        gpu.submit(&[kernel.dispatch(&[], &[&gpu.upload(include.data()).unwrap(), &out], 5)])
            .unwrap();
        for (id, got) in (0..).zip(gpu.read::<[u32; 4]>(&out).unwrap()) {
            let stream = &mut source
                .shifted(id, id % 3, 1_000_003 * u128::from(id))
                .unwrap()
                .open()
                .unwrap();
            let want = [
                stream.next_u32(),
                stream.next_f32().to_bits(),
                normal.draw(stream).to_bits(),
                wide.draw(stream) as u32,
            ];
            assert_eq!(got, want, "{spec}, invocation {id}");
        }
    }
}

#[test]
fn recorded_fills_keep_their_rows_in_whatever_order_they_run() {
    let Some(gpu) = gpu() else { return };
    for spec in MODERN {
        let mut bank =
            DeviceBank::new(&gpu, &source(spec), Columns::Streams(70), &Output::U32).unwrap();
        let buffers = [(); 5].map(|()| gpu.zeros(3 * 70).unwrap());
        let mut encoder = gpu.device().create_command_encoder(&Default::default());
        bank.fill(&buffers[0], 3).unwrap();
        bank.record(&mut encoder, &buffers[1], 3).unwrap();
        assert_refused(bank.record(&mut encoder, &buffers[2], 4), "do not fit");
        bank.record(&mut encoder, &buffers[2], 3).unwrap();
        bank.fill(&buffers[3], 3).unwrap();
        assert_eq!(gpu.read::<u32>(&buffers[1]).unwrap(), [0; 3 * 70], "it ran too soon");
        gpu.queue().submit([encoder.finish()]);
        bank.fill(&buffers[4], 3).unwrap();

        let got: Vec<u32> = buffers.iter().flat_map(|buffer| gpu.read(buffer).unwrap()).collect();
        let mut want = vec![0; got.len()];
        source(spec).bank(Columns::Streams(70)).unwrap().fill(&mut want).unwrap();
        assert_same(&got, &want, spec);
    }
}

#[test]
fn a_device_key_changes_its_key_between_recorded_fills() {
    let Some(gpu) = gpu() else { return };
    let ids = [7, 1 << 40, 1001];
    let on_device = gpu.upload(bytemuck::cast_slice(&ids)).unwrap();
    let normal = Sampler::tabulated(&Distribution::normal(1.0, 2.0).unwrap()).unwrap();
    let mut device_key = DeviceKey::new(&gpu, Key::new(0), &Output::from(&normal)).unwrap();
    let mut encoder = gpu.device().create_command_encoder(&Default::default());
    let fills = [Key::new(1), Key::new(2).antithetic(true), Key::new(3)].map(|key| {
        let out = gpu.zeros(2 * 3 * 2).unwrap();
        device_key.set_key(key);
        device_key.record(&mut encoder, &on_device, 3, 9, &out, 2).unwrap();
        (key, out)
    });
    // A refused fill leaves the encoder fit to finish.
    let descriptor = wgpu::BufferDescriptor {
        label: None,
        size: 64,
        usage: wgpu::BufferUsages::COPY_DST,
        mapped_at_creation: false,
    };
    let not_storage = gpu.device().create_buffer(&descriptor);
    assert!(device_key.record(&mut encoder, &on_device, 3, 9, &not_storage, 1).is_err());
    assert_refused(
        device_key.record(&mut encoder, &on_device, 3, 9, &on_device, 1),
        "a buffer each",
    );
    gpu.queue().submit([encoder.finish()]);
    for (key, out) in fills {
        let mut want = [0.0; 6];
        normal.fill(&mut key.bank(&ids, 9).unwrap(), &mut want);
        assert_eq!(gpu.read::<f64>(&out).unwrap(), want);
    }
}

#[test]
fn sobol_points_fill_a_buffer_in_both_precisions() {
    // Its short bindings cut a fill inside a point.
    let Some(gpu) = cramped_device() else { return };
    const POINTS: u64 = 9001;
    let scrambled = Sobol::new(&Source::default(), 7).unwrap().randomisation(2);
    // This index has a Gray code of all ones, so its first coordinate would round to 1.
    let near_one = 0xaaaa_aaaa;
    let unscrambled = Sobol::unscrambled(7).unwrap();
    for (sobol, first) in [(&scrambled, (1 << 32) - 5), (&unscrambled, 0), (&unscrambled, near_one)]
    {
        let mut want = vec![0.0; 7 * POINTS as usize];
        sobol.fill(first, &mut want).unwrap();
        let doubles = gpu.zeros(2 * 7 * POINTS).unwrap();
        DeviceSobol::new(&gpu, sobol, &Output::F64).unwrap().fill(first, &doubles, POINTS).unwrap();
        assert_same(&gpu.read(&doubles).unwrap(), &want, "f64");

        let singles = gpu.zeros(7 * POINTS).unwrap();
        let points = DeviceSobol::new(&gpu, sobol, &Output::F32).unwrap();
        let mut encoder = gpu.device().create_command_encoder(&Default::default());
        points.record(&mut encoder, first, &singles, POINTS).unwrap();
        gpu.queue().submit([encoder.finish()]);
        assert_eq!(want.iter().any(|&x| x as f32 == 1.0), first == near_one);
        let want = Vec::from_iter(want.iter().map(|&x| (x as f32).min(1f32.next_down())));
        assert_same(&gpu.read(&singles).unwrap(), &want, "f32");
        assert_refused(points.fill(first, &singles, POINTS + 1), "do not fit");
        assert_refused(points.fill(Sobol::LEN, &singles, 1), "pass the end");
    }
    assert_refused(DeviceSobol::new(&gpu, &scrambled, &Output::U32), "Output::F32");
}
