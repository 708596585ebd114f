//! What the tests share.

use leapstream::{Cpu, Source};
use proptest::test_runner::{Config, RngSeed};

/// A generator for each kernel that a back end has.
pub const JUMPING: [&str; 22] = [
    "philox4x32",
    "mrg32k3a",
    "xoshiro256pp",
    "pcg32",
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

pub const MODERN: [&str; 4] = ["philox4x32", "mrg32k3a", "xoshiro256pp", "pcg32"];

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
pub fn gpu() -> Option<leapstream::gpu::Gpu> {
    use std::{io::Write, sync::LazyLock};
    static GPU: LazyLock<leapstream::Result<leapstream::gpu::Gpu>> =
        LazyLock::new(leapstream::gpu::Gpu::new);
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
