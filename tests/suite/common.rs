//! What the tests share.

use leapstream::generate::{Format, Generate};
#[cfg(feature = "gpu")]
use leapstream::gpu::{Gpu, wgpu};
use leapstream::job::{Estimate, Job, Runner};
use leapstream::{Cpu, Sampler, Source, Variate};
use proptest::test_runner::{Config, RngSeed};

/// A generator for each kernel that a back end has.
pub const JUMPING: [&str; 24] = [
    "philox4x32",
    "mrg32k3a",
    "xoshiro256pp",
    "xoshiro256pp:lanes=16",
    "pcg32",
    "pcg64",
    "payne",
    "randu",
    "lecuyer88",
    "lcg:a=48271,c=12345,m=2^31-1",
    "lcg:a=69069,c=1,m=2^32",
    "lcg:a=39,c=71,m=513",
    "lcg:a=1588635695,c=4294967000,m=2^32-5",
    "lcg:a=25214903917,c=11,m=2^48",
    "lcg:a=6364136223846793005,c=1442695040888963407,m=2^64",
    "lcg:a=3125,m=2^35-31",
    "lcg:a=13891176665706064842,c=2^63,m=2^64-59",
    "combined:a=171/172/170,m=30269/30307/30323,m3=1000",
    "combined:a=69069/279470273,m=2^32/4294967291",
    "mrg:a=3/5,m=100",
    "mrg:a=107374182/0/0/0/104480,m=2^31-1",
    "mrg:a=-2^40/7/2^62,m=2^64-59",
    "lagfib:j=24,k=55,m=2^32",
    "lagfib:j=5,k=17,m=2^64",
];

pub const STEPPED: [&str; 3] = [
    "midsquare:digits=10",
    "quadratic:a=2,b=3,c=1,m=2^40",
    "shuffle:a=16807/40692,m=2^31-1/2147483399",
];

pub const MODERN: [&str; 5] = ["philox4x32", "mrg32k3a", "xoshiro256pp", "pcg32", "pcg64"];

pub const CONTINUOUS: [&str; 23] = [
    "uniform:low=-2,high=5",
    "uniform:low=16777216,high=16777218",
    "exponential:mean=4",
    "weibull:shape=1.5,scale=0.9",
    "weibull:shape=0.3",
    "pareto:shape=1.2,scale=3",
    "normal:mean=50,sd=8",
    "lognormal:mu=1,sigma=2",
    "truncnormal:low=10,high=11",
    "truncnormal:mean=1,sd=2,low=0",
    "gamma:shape=2.5,scale=2",
    "gamma:shape=0.05",
    "beta:a=0.5,b=0.5",
    "beta:a=2,b=5",
    "triangular:low=-1,mode=0.3,high=4",
    "t:dof=3",
    "chisquare:dof=4",
    "f:dof1=5,dof2=10",
    "cauchy:location=1,scale=2",
    "laplace",
    "logistic:location=-3,scale=0.5",
    "gumbel:location=1,scale=2",
    "lognormal:mean=4,sd=3",
];

pub fn variates<T: Variate + Default>(sampler: &Sampler<T>, source: &Source, n: usize) -> Vec<T> {
    let mut values = vec![T::default(); n];
    sampler.fill(&mut source.open().unwrap(), &mut values);
    values
}

/// Counters whose first 2,000 values run through the greatest raw value and on from the least.
pub fn extremes() -> [Source; 2] {
    [("2^32", u64::from(u32::MAX)), ("2^64", u64::MAX)].map(|(m, greatest)| {
        Source::new(format!("lcg:a=1,c=1,m={m}").parse().unwrap()).seed(greatest - 1000)
    })
}

/// A generator that always gives these 64 bits, so that a test can pick its uniform.
pub struct Bits(pub u64);

impl rand::TryRng for Bits {
    type Error = std::convert::Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Self::Error> {
        Ok((self.0 >> 32) as u32)
    }

    fn try_next_u64(&mut self) -> Result<u64, Self::Error> {
        Ok(self.0)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Self::Error> {
        for chunk in bytes.chunks_mut(8) {
            chunk.copy_from_slice(&self.0.to_le_bytes()[..chunk.len()]);
        }
        Ok(())
    }
}

/// Parameters that run through some values again and again. Lists of other lengths then meet in every pairing.
pub fn cycled<T: Copy>(values: &[T], len: usize) -> Vec<T> {
    values.iter().copied().cycle().take(len).collect()
}

/// The CRC-32 of values, as a golden record of them.
pub fn checksum(values: &[f64]) -> String {
    let bytes: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
    format!("{:08x}", crc32fast::hash(&bytes))
}

/// A seeded source that has streams, however short its period.
pub fn source(spec: &str) -> Source {
    let source = Source::new(spec.parse().unwrap()).seed(7);
    let has_streams = source.clone().stream(1).open().is_ok();
    if has_streams || !source.generator().jumps() { source } else { source.stream_length(10_007) }
}

/// The reference, then every SIMD level.
pub fn cpus() -> Vec<Cpu> {
    [vec![Cpu::REFERENCE], Cpu::simd_levels()].concat()
}

/// Property tests run the same cases every time.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// The GPU. Without one a test says that it did not run, or fails where one is required.
#[cfg(feature = "gpu")]
pub fn gpu() -> Option<Gpu> {
    use std::{io::Write, sync::LazyLock};
    static GPU: LazyLock<leapstream::Result<Gpu>> = LazyLock::new(Gpu::new);
    if let Err(error) = &*GPU {
        assert!(std::env::var_os("LEAPSTREAM_REQUIRE_GPU").is_none(), "{error}");
        let test = std::thread::current().name().unwrap_or_default().to_owned();
        // The harness hides eprintln.
        _ = writeln!(std::io::stderr(), "GPU TEST NOT RUN ({test}): {error}");
    }
    GPU.as_ref().ok().cloned()
}

/// Like `assert_eq` on long slices, but names the first difference alone.
#[track_caller]
pub fn assert_same<T: PartialEq + std::fmt::Debug>(got: &[T], want: &[T], context: &str) {
    assert_eq!(got.len(), want.len(), "{context}");
    if let Some(at) = got.iter().zip(want).position(|(got, want)| got != want) {
        panic!("{context}: value {at} is {:?}, not {:?}", got[at], want[at]);
    }
}

/// A device of the caller's own, with these limits and no optional feature.
#[cfg(feature = "gpu")]
pub fn own_device(limits: wgpu::Limits) -> Option<Gpu> {
    gpu()?;
    let instance =
        wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let adapter = pollster::block_on(instance.request_adapter(&Default::default())).unwrap();
    let descriptor = wgpu::DeviceDescriptor { required_limits: limits, ..Default::default() };
    let (device, queue) = pollster::block_on(adapter.request_device(&descriptor)).unwrap();
    Some(Gpu::from_device(device, queue))
}

/// Limits so low that a small job must be split in every way.
#[cfg(feature = "gpu")]
pub fn cramped_device() -> Option<Gpu> {
    static CRAMPED: std::sync::OnceLock<Option<Gpu>> = std::sync::OnceLock::new();
    let limits = wgpu::Limits {
        max_storage_buffer_binding_size: 1 << 18,
        max_compute_workgroups_per_dimension: 40,
        ..wgpu::Limits::downlevel_defaults()
    };
    CRAMPED.get_or_init(|| own_device(limits)).clone()
}

pub fn reference() -> Runner {
    Runner::new().backend(Cpu::REFERENCE).threads(1)
}

/// Every SIMD level, each with another number of threads.
pub fn cpu_runners() -> Vec<Runner> {
    let levels = Cpu::simd_levels().into_iter().chain([Cpu::default()]);
    levels
        .zip([3, 2, 7, 1].into_iter().cycle())
        .map(|(cpu, threads)| Runner::new().backend(cpu).threads(threads))
        .collect()
}

/// The GPU with its optional features, then a cramped one without them.
pub fn gpu_runners() -> Vec<Runner> {
    #[cfg(feature = "gpu")]
    return gpu()
        .into_iter()
        .chain(cramped_device())
        .map(|gpu| Runner::new().backend(gpu))
        .collect();
    #[cfg(not(feature = "gpu"))]
    Vec::new()
}

pub fn all_runners() -> Vec<Runner> {
    [cpu_runners(), gpu_runners()].concat()
}

pub fn run<J: Job>(job: &J) -> J::Output {
    Runner::new().run(job).unwrap().result
}

/// Checks that each runner gives the reference's result to the bit, and returns it.
#[track_caller]
pub fn same_on<J: Job<Output: serde::Serialize>>(runners: &[Runner], job: &J) -> J::Output {
    let want = reference().run(job).unwrap();
    for runner in runners {
        let got =
            runner.run(job).unwrap_or_else(|error| panic!("{runner:?}, {}: {error}", want.job));
        assert!(json(&got.result) == json(&want.result), "{runner:?} differs on {}", want.job);
    }
    want.result
}

pub fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).unwrap()
}

pub fn generated(job: &Generate, runner: &Runner, format: Format) -> Vec<u8> {
    let mut bytes = Vec::new();
    job.write(runner, format, &mut bytes).unwrap();
    bytes
}

/// Checks that an estimate is within four standard errors and `slack` of the truth.
#[track_caller]
pub fn assert_near(found: Estimate, want: f64, slack: f64) {
    assert!((found.estimate - want).abs() <= 4.0 * found.std_error + slack, "{found}, not {want}");
}

/// Checks that there is an error, and that its message has these words.
#[track_caller]
pub fn assert_refused<T>(outcome: leapstream::Result<T>, words: &str) {
    let Err(error) = outcome else { panic!("expected an error with '{words}'") };
    assert!(error.to_string().contains(words), "'{error}' lacks '{words}'");
}

/// The p-value of counts against their expected numbers, by statrs.
pub fn chi_square_p(cells: impl IntoIterator<Item = (f64, f64)>) -> f64 {
    use statrs::distribution::{ChiSquared, ContinuousCDF};
    let terms: Vec<f64> =
        cells.into_iter().map(|(seen, expected)| (seen - expected).powi(2) / expected).collect();
    ChiSquared::new(terms.len() as f64 - 1.0).unwrap().sf(terms.iter().sum())
}

/// The p-value of the claim that these values are uniform on the unit interval.
pub fn uniformity_p(values: &[f64], bins: usize) -> f64 {
    let mut counts = vec![0.0; bins];
    values.iter().for_each(|u| counts[((u * bins as f64) as usize).min(bins - 1)] += 1.0);
    chi_square_p(counts.into_iter().map(|count| (count, values.len() as f64 / bins as f64)))
}
