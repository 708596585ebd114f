//! Covariances and correlations of functions of a uniform U, beside their exact values.

use leapstream::{Result, Source, montecarlo::simulate};

fn main() -> Result<()> {
    let found = simulate(&Source::default(), 1_000_000, |stream| {
        let u = stream.next_f64();
        // The platform's exp may differ in the last bit between machines; libm's does not.
        [u, libm::exp(u), u * u, (1.0 - u * u).sqrt()]
    })?
    .result;
    for (name, estimate, exact) in [
        ("Cov(U, e^U)", found.covariance[0][1], 0.140859),
        ("Corr(U, sqrt(1-U^2))", found.correlation[0][3], -0.921384),
        ("Corr(U^2, sqrt(1-U^2))", found.correlation[2][3], -0.983555),
    ] {
        println!("{name:<24}{estimate:>10.6}   exact {exact:>9}");
        assert!((estimate - exact).abs() < 5e-4);
    }
    Ok(())
}

#[test]
fn gives_the_known_answers() -> Result<()> {
    main()
}
