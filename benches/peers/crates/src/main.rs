//! Uniform f64 from `simd_rand` and `shishua`, for compare.py. It reads lines of a case's name and a time in seconds,
//! and answers each with the values a second.

use rand_core::SeedableRng;
#[cfg(not(target_feature = "avx512dq"))]
use simd_rand::specific::avx2::{SimdRand, Xoshiro256PlusPlusX4 as Xoshiro};
#[cfg(target_feature = "avx512dq")]
use simd_rand::specific::avx512::{SimdRand, Xoshiro256PlusPlusX8 as Xoshiro};
use std::hint::black_box;
use std::time::Instant;

const LEN: usize = 4096;

#[repr(align(64))]
struct Buffer([f64; LEN]);

fn rate<const N: usize>(seconds: f64, mut next: impl FnMut() -> [f64; N]) -> f64 {
    let mut buffer = Buffer([0.0; LEN]);
    let (started, mut values) = (Instant::now(), 0);
    while started.elapsed().as_secs_f64() < seconds {
        for _ in 0..16 {
            buffer.0.as_chunks_mut().0.fill_with(&mut next);
            values += black_box(&mut buffer).0.len();
        }
    }
    values as f64 / started.elapsed().as_secs_f64()
}

fn simd_rand(seconds: f64) -> f64 {
    let mut rng = Xoshiro::seed_from_u64(1);
    #[cfg(target_feature = "avx512dq")]
    return rate(seconds, || *rng.next_f64x8());
    #[cfg(not(target_feature = "avx512dq"))]
    return rate(seconds, || *rng.next_f64x4());
}

/// The crate makes only words, so they get the cheapest conversion, which keeps 52 bits.
fn shishua(seconds: f64) -> f64 {
    let mut state = shishua::ShiShuAState::new([1, 2, 3, 4]);
    let uniform = |word: u64| f64::from_bits(1f64.to_bits() | word >> 12) - 1.0;
    rate(seconds, || state.round_unpack().map(uniform))
}

fn main() {
    for line in std::io::stdin().lines() {
        let line = line.unwrap();
        let (name, seconds) = line.split_once(' ').unwrap();
        let time = if name == "crates/simd_rand" { simd_rand } else { shishua };
        println!("{}", time(seconds.parse().unwrap()));
    }
}
