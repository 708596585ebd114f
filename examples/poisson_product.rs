//! The largest N whose product of N uniforms is still at least e^-3 is Poisson with mean 3.

use leapstream::{Result, Source, montecarlo::simulate};

fn main() -> Result<()> {
    let limit = libm::exp(-3.0);
    // Values 0 to 6 say whether N is that number, and value 7 is N.
    let found = simulate::<8>(&Source::default(), 1_000_000, |stream| {
        let (mut n, mut product) = (0, stream.next_f64());
        while product >= limit {
            n += 1;
            product *= stream.next_f64();
        }
        std::array::from_fn(|index| if index < 7 { f64::from(n == index) } else { n as f64 })
    })?;

    let mut mass = limit;
    for (k, quantity) in found.result.quantities.iter().enumerate() {
        let (name, exact) =
            if k < 7 { (format!("P(N = {k})"), mass) } else { ("mean".into(), 3.0) };
        println!("{name:<9} exact {exact:.6}, found {}", quantity.value);
        assert!((quantity.value.estimate - exact).abs() < 4.0 * quantity.value.std_error);
        mass *= 3.0 / (k + 1) as f64;
    }
    Ok(())
}

#[test]
fn gives_the_known_answers() -> Result<()> {
    main()
}
