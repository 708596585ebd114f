//! The counts of a [`Sampler`], without the time to make its table.
//!
//! A table turns a word w into the least count whose CDF reaches w / 2^32. Inverting directly gives the
//! same count, unless a step of the CDF lies so near that rounding decides. Only then is the table made.

use super::counts::{Binomial, Poisson};
use super::family::{Family, refusal};
use super::formulas::Geometric;
use crate::error::Result;
use crate::math::{beta::Beta, normal, solve::Tails};
use crate::stream::Stream;
use crate::variate::discrete::LEAST_TABULATED_P;
use crate::variate::{Distribution, Sampler};

/// This share of the distance between words is far more than either method's rounding.
const MARGIN: f64 = 0.25;

/// # Counts without a table
///
/// For a mean that changes, use [`Draw::poisson`](super::Draw::poisson). These are only for counts that must agree
/// with those of a sampler.
impl Sampler<i64> {
    /// The variate that a new sampler of [`Distribution::poisson`] would draw, in a small part of the
    /// time.
    ///
    /// ```
    /// use leapstream_core::{Distribution, Sampler, Stream};
    ///
    /// let mut stream = Stream::new("philox4x32", 1)?;
    /// let from_table: i64 = Sampler::new(&Distribution::poisson(9.5)?)?.draw(&mut stream.clone());
    /// assert_eq!(Sampler::draw_poisson(&mut stream, 9.5)?, from_table);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Where that distribution refuses the parameter. Nothing is drawn then.
    pub fn draw_poisson(stream: &mut Stream, mean: f64) -> Result<i64> {
        draw::<Poisson, _>(stream, [mean], || Distribution::poisson(mean))
    }

    /// [`Self::draw_poisson`] for [`Distribution::binomial`].
    ///
    /// # Errors
    ///
    /// Where that distribution refuses the parameters. Nothing is drawn then.
    pub fn draw_binomial(stream: &mut Stream, n: u64, p: f64) -> Result<i64> {
        draw::<Binomial, _>(stream, [n as f64, p], || Distribution::binomial(n, p))
    }

    /// [`Self::draw_poisson`] for [`Distribution::geometric`].
    ///
    /// # Errors
    ///
    /// Where that distribution refuses the parameter. Nothing is drawn then.
    pub fn draw_geometric(stream: &mut Stream, p: f64) -> Result<i64> {
        if p < LEAST_TABULATED_P {
            return Ok(Self::new(&Distribution::geometric(p)?)?.draw(stream));
        }
        draw::<Geometric, _>(stream, [p], || Distribution::geometric(p))
    }

    /// [`Self::draw_poisson`] for [`Distribution::negative_binomial`].
    ///
    /// # Errors
    ///
    /// Where that distribution refuses the parameters. Nothing is drawn then.
    pub fn draw_negative_binomial(stream: &mut Stream, n: f64, p: f64) -> Result<i64> {
        let distribution = Distribution::negative_binomial(n, p)?;
        draw_if_sure(stream, |least, greatest| failures(n, p, least, greatest), || Ok(distribution))
    }
}

fn draw<F: Family<N, Number = f64, Input = f64, Value = i64>, const N: usize>(
    stream: &mut Stream,
    parameters: [f64; N],
    distribution: impl FnOnce() -> Result<Distribution>,
) -> Result<i64> {
    if !F::allows(parameters) {
        return Err(refusal::<F, N>(parameters, None));
    }
    let shared_count = |least, greatest| {
        Some(F::value(parameters, least)).filter(|&count| count == F::value(parameters, greatest))
    };
    draw_if_sure(stream, shared_count, distribution)
}

/// `shared_count` gives the count of all the uniforms between two, if they have one.
fn draw_if_sure(
    stream: &mut Stream,
    shared_count: impl FnOnce(f64, f64) -> Option<i64>,
    distribution: impl FnOnce() -> Result<Distribution>,
) -> Result<i64> {
    let word = stream.next_u32();
    let uniform = |shift: f64| (f64::from(word) + shift) / (1u64 << 32) as f64;
    if word > 0
        && let Some(count) = shared_count(uniform(-MARGIN), uniform(MARGIN))
    {
        return Ok(count);
    }
    let sampler = Sampler::<i64>::new(&distribution()?)?;
    Ok(sampler.method.of_uniform(uniform(0.0)) as i64)
}

/// The negative binomial count that two uniforms share. It takes the exact CDF at a guess, and walks from there.
fn failures(n: f64, p: f64, least: f64, greatest: f64) -> Option<i64> {
    /// Up to this size of its arguments, the beta's CDF is well within the margin.
    const LARGEST: f64 = 1e6;
    let q = 1.0 - p;
    let z = normal::quantile(least);
    let guess = (n * q + (n * q).sqrt() * z + (1.0 + q) * (z * z - 1.0) * n.min(1.0) / 6.0) / p;
    let mut k = guess.floor().max(0.0);
    if n + k > LARGEST || q == 0.0 {
        return None;
    }
    let Tails { below: mut cdf, density, .. } = Beta::new(n, k + 1.0).tails(p);
    let mut mass = density * p / (n + k);
    while k > 0.0 && cdf - mass >= least && mass.is_normal() {
        cdf -= mass;
        mass *= k / ((n + k - 1.0) * q);
        k -= 1.0;
    }
    while cdf < least && mass.is_normal() {
        mass *= (n + k) * q / (k + 1.0);
        cdf += mass;
        k += 1.0;
    }
    (cdf >= greatest && cdf - mass < least).then_some(k as i64)
}
