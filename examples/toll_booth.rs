//! A model of your own: the wait at one toll booth, against the M/M/1 formula.
//!
//! Each replication is a stream, with one substream for arrivals and one for service. Changing the
//! booth therefore leaves the arrivals as they were.

use leapstream::{
    Distribution, Result, Sampler, Source, Stream, job::Runner, montecarlo::Simulation,
};

/// Mean seconds between cars, and to serve one.
const GAP: f64 = 10.0;
const SERVICE: f64 = 7.0;
const WARMUP: usize = 1000;
const CARS: usize = 50_000;

fn main() -> Result<()> {
    let gaps = Sampler::<f64>::new(&Distribution::exponential(GAP)?)?;
    let services = Sampler::<f64>::new(&Distribution::exponential(SERVICE)?)?;
    let mean_wait = |arrivals: &mut Stream| {
        let mut booth = arrivals.clone();
        booth.next_substream().expect("a stream has many substreams");
        // Lindley's recursion: a car waits for what is left of the work ahead of it.
        let waits = std::iter::successors(Some(0.0), |wait| {
            Some((wait + services.draw(&mut booth) - gaps.draw(arrivals)).max(0.0))
        });
        [waits.skip(WARMUP).take(CARS).sum::<f64>() / CARS as f64]
    };

    let job = Simulation::new(Source::default().seed(1), 100, mean_wait).on_streams();
    let (found, exact) =
        (Runner::new().run(&job)?.result.first, SERVICE * SERVICE / (GAP - SERVICE));
    println!("mean wait: {found}\nM/M/1:     {exact:.4}");
    assert!((found.estimate - exact).abs() < 4.0 * found.std_error);
    Ok(())
}

#[test]
fn gives_the_known_answer() -> Result<()> {
    main()
}
