//! Everything that is timed, by name: our own cases, and those of the rand crates and plain loops.

mod float32;
mod keyed;
mod models;
mod ours;
mod plain;
mod varying;

use leapstream::{Cpu, Source, Stream};

/// Buffers hold this many values unless a case says otherwise.
const LEN: usize = 4096;
const GIGABYTE: usize = 1 << 30;

/// Does some work, and returns how many values that was.
pub type Work = Box<dyn FnMut() -> u64>;

/// A name, and what sets its work up.
pub type Case = (String, Box<dyn Fn() -> Work>);

pub fn all() -> Vec<Case> {
    let mut cases = ours::cases();
    cases.extend(plain::cases());
    cases.extend(varying::cases());
    cases.extend(float32::cases());
    cases.extend(models::cases());
    cases.extend(keyed::cases());
    cases
}

fn case(name: impl Into<String>, set_up: impl Fn() -> Work + 'static) -> Case {
    (name.into(), Box::new(set_up))
}

fn source(generator: &str) -> Source {
    Source::new(generator.parse().unwrap()).seed(1)
}

fn open(generator: &str) -> Stream {
    source(generator).open().unwrap().on(level())
}

/// The SIMD level that `LEAPSTREAM_BENCH_SIMD` names, or else the best.
fn level() -> Cpu {
    std::env::var("LEAPSTREAM_BENCH_SIMD")
        .map_or_else(|_| Cpu::default(), |name| name.parse().unwrap())
}

/// Work that fills a buffer, which starts on a cache line as those of the C peers do.
fn filling<T: Copy + Default + 'static>(
    len: usize,
    mut fill: impl FnMut(&mut [T]) + 'static,
) -> Work {
    let mut buffer = vec![T::default(); len + 64];
    let start = buffer.as_ptr().align_offset(64);
    Box::new(move || {
        fill(std::hint::black_box(&mut buffer[start..start + len]));
        len as u64
    })
}

/// The road of the traffic cases: cells, vehicles, vmax, slowdown; and the steps of one run.
const ROAD: (u32, u32, u32, f64) = (10_000, 2000, 5, 0.25);
const STEPS: u64 = 10_000;
