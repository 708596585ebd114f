//! Every kind of shader that is assembled must also translate for Metal and Direct3D.

use super::{check_generator, check_jobs};
use crate::battery::{Battery, Tests};
use crate::generate::{Format, SobolPoints};
use crate::gpu::{DeviceKey, Gpu, Include, Output};
use crate::job::{Backend, Runner};
use crate::montecarlo::{Integral, Pi, Sampling};
use crate::traffic::{Road, Traffic};
use crate::{Columns, Distribution, Generator, Key, Sampler, Source};
use naga::back::{hlsl, msl};
use naga::valid::{Capabilities, ValidationFlags, Validator};

const EVERY_FUNCTION: &str = "exp(x) + log(x) + sin(x) * cos(y) / tan(1 + x) + x^y + sqrt(y) + \
    erf(x) + gamma(1 + y) + atan2(x, y) + mod(y, 0.3) + floor(9 * x) + tanh(k) + (z > 0)";

const OWN_KERNEL: &str = "
    @group(0) @binding(2) var<storage, read_write> out: vec2<u32>;
    @compute @workgroup_size(1)
    fn main() {
        var state = leap_open(1u, 2u, 3u);
        out = leap_next_f64(&state) ^ leap_next_variate_0(&state);
    }";

fn translate(wgsl: &str) {
    let module = naga::front::wgsl::parse_str(wgsl).unwrap();
    let mut validator = Validator::new(ValidationFlags::all(), Capabilities::SHADER_INT64);
    let info = validator.validate(&module).unwrap();

    let options = msl::Options { lang_version: (2, 3), ..Default::default() };
    let (metal, translated) =
        msl::write_string(&module, &info, &options, &Default::default()).unwrap();
    assert!(
        metal.contains("kernel void") && translated.entry_point_names.iter().all(Result::is_ok)
    );

    let options = hlsl::Options { shader_model: hlsl::ShaderModel::V6_0, ..Default::default() };
    let mut direct3d = String::new();
    let pipeline = Default::default();
    let translated =
        hlsl::Writer::new(&mut direct3d, &options, &pipeline).write(&module, &info, None).unwrap();
    assert!(
        direct3d.contains("numthreads") && translated.entry_point_names.iter().all(Result::is_ok)
    );
}

/// Runs the kernels that take a generator, in each way that they can get its draws.
fn run_kernels_of(gpu: &Gpu, source: &Source) {
    let runner = Runner::new().backend(gpu.clone());
    check_generator(&gpu.clone().into(), source).unwrap();
    runner.run(&Pi::new(source.clone(), 1000)).unwrap();
    let road = Road::new(20, 4, 5, 0.25).unwrap();
    runner.run(&Traffic::new(source.clone(), road).warmup(0).steps(1).replications(2)).unwrap();
    let normal = Sampler::tabulated(&Distribution::normal(0.0, 1.0).unwrap()).unwrap();
    let include = Include::new(source).unwrap().with_variate(&normal).unwrap();
    gpu.kernel(&(include.wgsl(0, 1) + OWN_KERNEL), 1, 1).unwrap();
}

fn run_other_kernels(gpu: &Gpu) {
    let runner = Runner::new().backend(gpu.clone());
    let source = Source::default();
    super::float32::check(&gpu.clone().into()).unwrap();
    check_jobs(&Backend::from(gpu.clone())).unwrap();
    let battery = |tests: Tests| Battery::new(source.clone(), 10_000, tests);
    runner.run(&battery(Tests::all()).interleaved(Columns::Streams(3))).unwrap();
    for spec in ["normal", "geometric:p=0.1"] {
        runner.run(&battery(Tests::all().fit(spec.parse().unwrap()))).unwrap();
    }
    let integral = Integral::new(source.clone(), 4096)
        .expression(EVERY_FUNCTION)
        .over("x", 0, 0.5)
        .over("y", 0, 1)
        .variable("k", Distribution::poisson(3.0).unwrap())
        .variable("z", Distribution::normal(0.0, 1.0).unwrap());
    runner.run(&integral).unwrap();
    runner.run(&integral.sampling(Sampling::Sobol)).unwrap();
    DeviceKey::new(gpu, Key::new(1), &Output::F64).unwrap();
    SobolPoints::new(source, 3, 10).write(&runner, Format::Binary, &mut Vec::new()).unwrap();
}

#[test]
fn every_shader_translates_to_msl_and_hlsl() {
    let Some(with_int64) = crate::gpu::for_test() else { return };
    let portable = Gpu::portable().unwrap();
    run_other_kernels(&with_int64);
    let mut texts = with_int64.take_kernel_texts();
    let generators = Generator::catalog().iter().map(|entry| entry.example.parse().unwrap());
    for generator in generators.filter(Generator::suits_gpu) {
        run_kernels_of(&portable, &Source::new(generator));
        texts.extend(portable.take_kernel_texts());
    }
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders/kernels")).unwrap()
    {
        let path = file.unwrap().path();
        let kernel = std::fs::read_to_string(&path).unwrap();
        assert!(texts.iter().any(|text| text.contains(&kernel)), "{path:?} was never assembled");
    }
    texts.iter().for_each(|text| translate(text));
}
