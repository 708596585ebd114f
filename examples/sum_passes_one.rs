//! The mean number of uniforms whose sum first passes 1 is e.

use leapstream::{Result, Source, montecarlo::simulate};
use std::f64::consts::E;

fn main() -> Result<()> {
    let report = simulate(&Source::default(), 1_000_000, |stream| {
        let (mut sum, mut count) = (0.0, 0.0);
        while sum <= 1.0 {
            sum += stream.next_f64();
            count += 1.0;
        }
        [count]
    })?;
    let mean = report.result.first;
    println!("{mean}\ne is {E:.6}");
    assert!((mean.estimate - E).abs() < 4.0 * mean.std_error);
    Ok(())
}

#[test]
fn gives_the_known_answer() -> Result<()> {
    main()
}
