//! The mean wait in a queue with one server, beside the value that theory gives.

use leapstream_core::Result;
use leapstream_core::prelude::*;

const CUSTOMERS: u32 = 1_000_000;
/// Pollaczek and Khinchine's formula, for gaps with a mean of 10 and gamma services with a shape of 5 and a mean of 7.
const EXACT_WAIT: f64 = 9.8;

fn mean_wait(seed: u64) -> Result<f64> {
    // Each source of randomness has a substream, so a change to one does not disturb the other.
    let source = Source::default().seed(seed);
    let mut arriving = source.clone().substream(0).open()?;
    let mut serving = source.substream(1).open()?;
    let gaps = Sampler::tabulated(&Dist::exponential(10.0)?)?;
    let services = Sampler::tabulated(&Dist::gamma(5.0, 1.4)?)?;

    let (mut wait, mut total) = (0.0, 0.0);
    for _ in 0..CUSTOMERS {
        wait = f64::max(wait + services.draw(&mut serving) - gaps.draw(&mut arriving), 0.0);
        total += wait;
    }
    Ok(total / f64::from(CUSTOMERS))
}

fn main() -> Result<()> {
    println!("mean wait: {:.2}, where theory gives {EXACT_WAIT}", mean_wait(42)?);
    Ok(())
}

#[test]
fn the_wait_is_near_that_of_theory() {
    assert!((mean_wait(42).unwrap() - EXACT_WAIT).abs() < 0.25);
}
