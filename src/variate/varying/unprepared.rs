//! The Poisson and binomial variates of a [`Sampler`], without the time to make its table.
//!
//! A table turns a word w into the least count whose CDF reaches w / 2^32. Inverting directly gives the
//! same count, unless a step of the CDF lies so near that rounding decides. Only then is the table made.

use super::counts::{Binomial, Poisson};
use super::family::{Family, refusal};
use crate::error::Result;
use crate::stream::Stream;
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
    /// use leapstream::{Distribution, Sampler, Stream};
    ///
    /// let mut stream = Stream::new("philox4x32", 1)?;
    /// let from_table: i64 = Sampler::new(&Distribution::poisson(9.5)?)?.draw(&mut stream.clone());
    /// assert_eq!(Sampler::draw_poisson(&mut stream, 9.5)?, from_table);
    /// # Ok::<(), leapstream::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Where that distribution refuses the parameter. Nothing is drawn then.
    pub fn draw_poisson(stream: &mut Stream, mean: f64) -> Result<i64> {
        draw::<Poisson>(stream, mean, (), || Distribution::poisson(mean))
    }

    /// [`Self::draw_poisson`] for [`Distribution::binomial`].
    ///
    /// # Errors
    ///
    /// Where that distribution refuses the parameters. Nothing is drawn then.
    pub fn draw_binomial(stream: &mut Stream, n: u64, p: f64) -> Result<i64> {
        draw::<Binomial>(stream, n, p, || Distribution::binomial(n, p))
    }
}

fn draw<F: Family<Input = f64, Value = i64>>(
    stream: &mut Stream,
    first: F::First,
    second: F::Second,
    distribution: impl FnOnce() -> Result<Distribution>,
) -> Result<i64> {
    if !F::allows(first, second) {
        return Err(refusal::<F>(first, second, None));
    }
    let word = stream.next_u32();
    let uniform = |shift: f64| (f64::from(word) + shift) / (1u64 << 32) as f64;
    if word > 0 {
        let count = F::value(first, second, uniform(-MARGIN));
        if count == F::value(first, second, uniform(MARGIN)) {
            return Ok(count);
        }
    }
    let sampler = Sampler::<i64>::new(&distribution()?)?;
    Ok(sampler.method.of_uniform(uniform(0.0)) as i64)
}
