//! A user's own WGSL kernel with f32 arithmetic and draws, against the CPU.

use crate::common::*;
use leapstream::gpu::{Gpu, Include};
use leapstream::prelude::*;
use leapstream::{Result, export, portable};

const NAN: u32 = 0x7fc0_0000;
const BAD_COUNT: u32 = u32::MAX;

/// The arguments of one invocation.
#[repr(C)]
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
struct Arguments {
    a: f32,
    b: f32,
    p: f32,
    n: u32,
}

/// The bits that a function should give. `None` where a subnormal number leaves them open.
type Twin = fn(&mut LightStream, Arguments) -> Option<u32>;

fn ieee(operands: &[f32], result: f32) -> Option<u32> {
    let is_near_zero = |x: &f32| *x != 0.0 && x.abs() <= f32::MIN_POSITIVE;
    let bits = if result.is_nan() { NAN } else { result.to_bits() };
    (!operands.iter().chain([&result]).any(is_near_zero)).then_some(bits)
}

fn real(drawn: Result<f32>) -> Option<u32> {
    Some(drawn.map_or(NAN, f32::to_bits))
}

#[rustfmt::skip]
const FUNCTIONS: [(&str, Twin); 19] = [
    ("float(leap_f32_add(a, b))", |_, x| ieee(&[x.a, x.b], x.a + x.b)),
    ("float(leap_f32_sub(a, b))", |_, x| ieee(&[x.a, x.b], x.a - x.b)),
    ("float(leap_f32_mul(a, b))", |_, x| ieee(&[x.a, x.b], x.a * x.b)),
    ("float(leap_f32_div(a, b))", |_, x| ieee(&[x.a, x.b], x.a / x.b)),
    ("float(leap_f32_sqrt(b))", |_, x| ieee(&[x.b], x.b.sqrt())),
    (
        "float(leap_f32_add(leap_f32_mul(a, b), leap_f32_mul(leap_f32_mul(a, 0.3), 1.7)))",
        |_, x| ieee(&[x.a, x.b, x.a * x.b, x.a * 0.3], x.a * x.b + x.a * 0.3 * 1.7),
    ),
    ("float(leap_f32_exp(a))", |_, x| Some(portable::exp_f32(x.a).to_bits())),
    ("float(leap_f32_ln(b))", |_, x| Some(portable::ln_f32(x.b).to_bits())),
    ("float(leap_next_f32(&s))", |s, _| Some(s.next_f32().to_bits())),
    ("float(leap_f32_uniform(&s, a, b))", |s, x| real(s.uniform_f32(x.a, x.b))),
    ("float(leap_f32_normal(&s, a, b))", |s, x| real(s.normal_f32(x.a, x.b))),
    ("float(leap_f32_lognormal(&s, a, p))", |s, x| real(s.lognormal_f32(x.a, x.p))),
    ("float(leap_f32_exponential(&s, b))", |s, x| real(s.exponential_f32(x.b))),
    ("float(leap_f32_gamma(&s, b, p))", |s, x| real(s.gamma_f32(x.b, x.p))),
    ("float(leap_f32_gumbel(&s))", |s, _| Some(s.gumbel_f32().to_bits())),
    ("u32(leap_f32_bernoulli(&s, p))", |s, x| Some(s.bernoulli_f32(x.p).unwrap_or(false).into())),
    ("leap_f32_index(&s, n)", |s, x| Some(s.index_f32(x.n).unwrap_or(BAD_COUNT))),
    ("leap_f32_poisson(&s, b)", |s, x| Some(s.poisson_f32(x.b).unwrap_or(BAD_COUNT))),
    ("leap_f32_binomial(&s, n, p)", |s, x| Some(s.binomial_f32(x.n, x.p).unwrap_or(BAD_COUNT))),
];

/// Mostly usual arguments. Among them are limits, their neighbours, and any bits at all.
fn arguments(count: usize) -> Vec<Arguments> {
    let limits =
        [0.0, 1e-45, f32::MIN_POSITIVE, 1e-28, 1e-4, 0.5, 1.0, 16.0, 87.0, 8e6, 1e9, 1e28, 1e37];
    let limits = limits.into_iter().chain([f32::MAX, f32::INFINITY, f32::NAN]);
    let edges: Vec<f32> = limits.flat_map(|x| [x, -x, x.next_up(), x.next_down()]).collect();
    let mut stream = source("pcg32").open().unwrap();
    let mut make = || -> Result<Arguments> {
        let usual = [
            stream.normal_f32(0.0, 25.0)?,
            stream.lognormal_f32(2.0, 3.5)?,
            stream.next_f32().powi(stream.integer(1, 3)? as i32),
        ];
        let [a, b, p] = usual.map(|usual| match stream.next_u32() % 32 {
            0 => f32::from_bits(stream.next_u32()),
            1 => edges[stream.next_u32() as usize % edges.len()],
            _ => usual,
        });
        Ok(Arguments { a, b, p, n: stream.next_u32() >> stream.integer(0, 31)? })
    };
    (0..count).map(|_| make().unwrap()).collect()
}

/// Each invocation has its own id, and each function its own step. The prefix may read a table at binding 1.
fn assert_functions_match(gpu: &Gpu, prefix: &str, table: &[u32], key: Key, count: usize) {
    let calls = FUNCTIONS.iter().enumerate().map(|(step, (call, _))| {
        format!("s = leap_key_open(key, vec2(id.x, 5u), {step}u); out[id.x][{step}] = {call};\n")
    });
    let kernel = format!(
        "struct Arguments {{ a: f32, b: f32, p: f32, n: u32 }}
        @group(0) @binding(0) var<uniform> parameters: vec4<u32>;
        @group(0) @binding(2) var<storage, read> arguments: array<Arguments>;
        @group(0) @binding(3) var<storage, read_write> out: array<array<u32, {functions}>>;

        // The bits of a float, with those of one NaN for all.
        fn float(x: f32) -> u32 {{
            return select(bitcast<u32>(x), {NAN}u, (bitcast<u32>(x) << 1u) > 0xff000000u);
        }}

        @compute @workgroup_size(64)
        fn main(@builtin(global_invocation_id) id: vec3<u32>) {{
            leap_begin(parameters.z);
            let key = leap_key_child(LeapKey(parameters.x, parameters.y), vec2(7u, 1u));
            let a = arguments[id.x].a;
            let b = arguments[id.x].b;
            let p = arguments[id.x].p;
            let n = arguments[id.x].n;
            var s: LeapState;
            {calls}
        }}",
        functions = FUNCTIONS.len(),
        calls = String::from_iter(calls),
    );
    let arguments = arguments(count);
    let out = gpu.zeros((count * FUNCTIONS.len()) as u64).unwrap();
    let inputs = [table, bytemuck::cast_slice(&arguments)].map(|words| gpu.upload(words).unwrap());
    let kernel = gpu.kernel(&(prefix.to_owned() + &kernel), 2, 1).unwrap();
    let parameters = [key.seed() as u32, (key.seed() >> 32) as u32, 0];
    let buffers = [&inputs[0], &inputs[1], &out];
    gpu.submit(&[kernel.dispatch(&parameters, &buffers, count as u32 / 64)]).unwrap();

    let rows: Vec<[u32; FUNCTIONS.len()]> = gpu.read(&out).unwrap();
    let key = key.child(1u64 << 32 | 7);
    for ((id, row), arguments) in (0..).zip(rows).zip(arguments) {
        for ((step, (call, twin)), got) in (0..).zip(FUNCTIONS).zip(row) {
            let want = twin(&mut key.stream(5 << 32 | id, step), arguments);
            assert!(
                want.is_none_or(|want| want == got),
                "{call}, {arguments:?}: {got:x}, not {want:x?}"
            );
        }
    }
}

#[test]
fn a_million_values_of_each_function_are_the_reference_s() {
    let Some(gpu) = gpu() else { return };
    assert_functions_match(&gpu, &export::wgsl(), &[], Key::new(1), 1 << 20);
}

#[test]
fn the_text_of_one_key_serves_an_antithetic_one() {
    let Some(gpu) = gpu() else { return };
    let key = Key::new(2).antithetic(true);
    let text = Include::keyed(Key::new(1)).wgsl(0, 1);
    assert_functions_match(&gpu, &text, Include::keyed(key).data(), key, 1 << 14);
}

/// The exported WGSL with one passage changed.
fn altered(passage: &str, replacement: &str) -> String {
    assert_eq!(export::wgsl().matches(passage).count(), 1, "{passage}");
    export::wgsl().replace(passage, replacement)
}

/// Software adapters divide exactly, and cards do not.
#[test]
fn a_device_s_inexact_quotients_and_roots_are_corrected() {
    let Some(gpu) = gpu() else { return };
    for error in [-12, 12] {
        let text = altered("LEAP_STEPS_DOWN = 16", &format!("LEAP_STEPS_DOWN = 16 + {error}"));
        assert_functions_match(&gpu, &text, &[], Key::new(3), 1 << 14);
    }
}

/// The four words that some statements leave in `out`. They may use `zero`.
fn run(gpu: &Gpu, prefix: &str, table: &[u32], statements: &str) -> Result<Vec<u32>> {
    let text = format!(
        "{prefix}
        @group(0) @binding(0) var<uniform> zero: u32;
        @group(0) @binding(2) var<storage, read_write> out: vec4<u32>;
        @compute @workgroup_size(1) fn main() {{ {statements} }}"
    );
    let out = gpu.zeros(4)?;
    gpu.submit(&[gpu.kernel(&text, 1, 1)?.dispatch(&[0], &[&gpu.upload(table)?, &out], 1)])?;
    gpu.read(&out)
}

#[test]
fn the_known_answers_pass_a_sound_device_and_fail_one_that_rounds_otherwise() {
    let Some(gpu) = gpu() else { return };
    let passes = |prefix: &str, table: &[u32]| {
        run(&gpu, prefix, table, "leap_begin(zero); out.x = u32(leap_f32_check());").unwrap()[0]
            == 1
    };
    assert!(passes(&export::wgsl(), &[]));
    let mirrored = Include::keyed(Key::new(1).antithetic(true));
    assert!(passes(&mirrored.wgsl(0, 1), mirrored.data()));
    let truncating = "return bitcast<f32>(leap_guarded_bits(a * b) & ~1u);";
    assert!(!passes(&altered("return leap_guarded(a * b);", truncating), &[]));
}

/// lavapipe puts the value of a uniform into the code if a branch depends on it alone.
#[test]
fn the_guard_holds_where_a_driver_knows_the_zero() {
    let Some(gpu) = gpu() else { return };
    let statements = "leap_begin(zero);
        var s = leap_key_open(LeapKey(1u, 0u), vec2(out.w, 0u), 0u);
        if zero == 0u {
            out.x = bitcast<u32>(leap_f32_gamma(&s, 2.0, 1.0));
            out.y = leap_f32_poisson(&s, 40.0);
        }";
    let mut stream = Key::from_value(1).stream(0, 0);
    let want = [stream.gamma_f32(2.0, 1.0).unwrap().to_bits(), stream.poisson_f32(40.0).unwrap()];
    assert_eq!(run(&gpu, &export::wgsl(), &[], statements).unwrap()[..2], want);
}

#[test]
fn forgetting_leap_begin_is_loud() {
    let Some(gpu) = gpu() else { return };
    let draws = "var s = leap_key_open(LeapKey(1u, 2u), vec2(0u), 0u);
        let reals = vec3(leap_f32_add(1.0, 2.0), leap_f32_sqrt(4.0), leap_f32_normal(&s, 0.0, 1.0));
        out = vec4(bitcast<vec3<u32>>(reals), leap_f32_poisson(&s, 3.0));";
    let run = |statements: &str| run(&gpu, &export::wgsl(), &[], statements);
    assert_refused(run(draws), "never calls leap_begin");
    assert_refused(run(&format!("leap_begin(0u); {draws}")), "gives leap_begin a constant");

    // Another host has no such check, which is like a call that comes too late.
    let out = run(&format!("{draws} leap_begin(zero);")).unwrap();
    assert!(out[..3].iter().all(|&bits| f32::from_bits(bits).is_nan()) && out[3] == BAD_COUNT);
}

#[test]
fn an_error_in_the_wgsl_comes_with_its_line() {
    let Some(gpu) = gpu() else { return };
    for (mistake, words) in
        [("let x = speeed;", "speeed"), ("var x = 1u; x = 1.5 * f32(x);", "x = 1.5")]
    {
        let text = format!("@compute @workgroup_size(1)\nfn main() {{\n    {mistake}\n}}");
        let message = gpu.kernel(&text, 0, 0).unwrap_err().to_string();
        assert!(message.contains("wgsl:3:") && message.contains(words), "{message}");
    }
}

#[test]
fn a_dispatch_is_not_folded_under_a_kernel_that_cannot_tell() {
    let Some(gpu) = gpu() else { return };
    let longest_row = gpu.device().limits().max_compute_workgroups_per_dimension;
    // Some drivers allow any row.
    let Some(workgroups) = longest_row.checked_add(1).filter(|count| *count < 1 << 24) else {
        return;
    };
    let marks = gpu.zeros(workgroups.into()).unwrap();
    let mark = |number: &str, workgroups: u32| {
        let text = format!(
            "@group(0) @binding(1) var<storage, read_write> marks: array<u32>;
            @compute @workgroup_size(1)
            fn main(@builtin(global_invocation_id) id: vec3<u32>) {{ marks[{number}] = 1u; }}"
        );
        gpu.submit(&[gpu.kernel(&text, 0, 1)?.dispatch(&[], &[&marks], workgroups)])
    };
    mark("id.x", longest_row).unwrap();
    assert_refused(mark("id.x", workgroups), "reads only x");
    mark(&format!("id.y * {}u + id.x", workgroups / 2), workgroups).unwrap();
    assert!(gpu.read::<u32>(&marks).unwrap().iter().all(|&mark| mark == 1));
}

#[test]
fn names_tables_and_f32_draws_mix_in_one_kernel() {
    let Some(gpu) = gpu() else { return };
    let arrivals = Sampler::<i64>::new(&Dist::poisson(40.0).unwrap()).unwrap();
    let key = Key::new(42);
    let include = Include::keyed(key).with_variate(&arrivals).unwrap();
    let statements = "leap_begin(zero);
        let named = leap_key_name(leap_key(), vec4(0x65646f6du, 0x6f686320u, 0x00656369u, 0u), 11u);
        var s = leap_key_open(named, vec2(1001u, 0u), 3u);
        let count = leap_next_variate_0(&s).x;
        out = vec4(named.low, leap_key_new(vec2(42u, 0u)).high, count, leap_f32_binomial(&s, count, 0.3));";
    let named = key.child("mode choice");
    let mut stream = named.stream(1001, 3);
    let count = arrivals.draw(&mut stream) as u32;
    let want = [
        named.seed() as u32,
        (key.seed() >> 32) as u32,
        count,
        stream.binomial_f32(count, 0.3).unwrap(),
    ];
    assert_eq!(run(&gpu, &include.wgsl(0, 1), include.data(), statements).unwrap(), want);
}

#[test]
fn a_bad_draw_takes_its_words_on_any_generator() {
    let Some(gpu) = gpu() else { return };
    let statements = "leap_begin(zero);
        var s = leap_open(0u, 0u, 0u);
        out.x = bitcast<u32>(leap_f32_gamma(&s, -1.0, 1.0));
        out.y = leap_f32_poisson(&s, -1.0);
        out.z = bitcast<u32>(leap_f32_gamma(&s, 2.0, 1.0));
        out.w = leap_f32_index(&s, 1000u);";
    for source in MODERN.map(source) {
        let mut stream = source.open().unwrap();
        _ = (stream.next_u64(), stream.next_u32());
        let want = [
            NAN,
            BAD_COUNT,
            stream.gamma_f32(2.0, 1.0).unwrap().to_bits(),
            stream.index_f32(1000).unwrap(),
        ];
        let include = Include::new(&source).unwrap();
        assert_eq!(
            run(&gpu, &include.wgsl(0, 1), include.data(), statements).unwrap(),
            want,
            "{source}"
        );
    }
}
