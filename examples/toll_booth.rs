//! A model of your own: the wait at one toll booth, against the M/M/1 formula.
//!
//! Each replication is a stream, with one substream for arrivals and one for service. Changing the
//! booth therefore leaves the arrivals as they were.

use leapstream::job::{Estimate, Moments};
use leapstream::{Distribution, Result, Sampler, Source};

/// Mean seconds between cars, and to serve one.
const GAP: f64 = 10.0;
const SERVICE: f64 = 7.0;
const WARMUP: usize = 1000;
const CARS: usize = 50_000;

fn times(source: Source, mean: f64) -> Result<Vec<f64>> {
    let mut times = vec![0.0; WARMUP + CARS];
    Sampler::new(&Distribution::exponential(mean)?)?.fill(&mut source.open()?, &mut times);
    Ok(times)
}

fn mean_wait(replication: Source) -> Result<f64> {
    let gaps = times(replication.clone().substream(0), GAP)?;
    let services = times(replication.substream(1), SERVICE)?;
    // Lindley's recursion: a car waits for what is left of the work ahead of it.
    let waits = gaps.iter().zip(services).scan(0.0, |wait: &mut f64, (gap, service)| {
        *wait = (*wait + service - gap).max(0.0);
        Some(*wait)
    });
    Ok(waits.skip(WARMUP).sum::<f64>() / CARS as f64)
}

fn main() -> Result<()> {
    let mut waits = Moments::new(1);
    for replication in 0..100 {
        waits.add(&[mean_wait(Source::default().seed(1).stream(replication))?])?;
    }
    let (found, exact) = (Estimate::of_mean(&waits, 0, 0.95)?, SERVICE * SERVICE / (GAP - SERVICE));
    println!("mean wait: {found}\nM/M/1:     {exact:.4}");
    assert!((found.estimate - exact).abs() < 4.0 * found.std_error);
    Ok(())
}

#[test]
fn gives_the_known_answer() -> Result<()> {
    main()
}
