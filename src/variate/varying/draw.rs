//! Single variates with parameters of their own, shuffles and samples.

use super::counts::{Binomial, Poisson};
use super::family::{Family, refusal};
use super::formulas::{
    Bernoulli, Exponential, Integers, Lognormal, Normal, Tabulated, Uniform, Weibull, index_below,
};
use super::gamma::{Beta, Gamma};
use crate::error::{Error, Result, ensure};
use crate::generator::mapping::LEAST_UNIFORM;
use crate::stream::{LightStream, Stream};
use crate::variate::discrete::MOST_INTEGERS;
use rustc_hash::FxHashMap;

/// The indices of a sample, and the map of those that have moved, then take some gigabytes.
const LARGEST_SAMPLE: usize = 1 << 28;

/// What [`Draw`] needs of a stream. It also keeps other crates from implementing that trait.
pub trait Uniforms {
    /// The next f64 uniform, raised to the least that an inverse CDF is given.
    #[doc(hidden)]
    fn next_positive_f64(&mut self) -> f64;

    #[doc(hidden)]
    fn next_bits(&mut self) -> u64;
}

impl Uniforms for Stream {
    #[inline]
    fn next_positive_f64(&mut self) -> f64 {
        self.reader.next_positive_f64()
    }

    #[inline]
    fn next_bits(&mut self) -> u64 {
        self.next_u64()
    }
}

impl Uniforms for LightStream {
    #[inline]
    fn next_positive_f64(&mut self) -> f64 {
        self.next_f64().max(LEAST_UNIFORM)
    }

    #[inline]
    fn next_bits(&mut self) -> u64 {
        self.next_u64()
    }
}

/// Draws one variate at a time from a [`Stream`] or a [`LightStream`], each with parameters of its
/// own. A refused draw takes nothing from the stream.
///
/// ```
/// use leapstream::{Stream, varying::Draw};
///
/// let mut stream = Stream::new("philox4x32", 1)?;
/// let mut queue = 0;
/// for minute in 0..60 {
///     queue += stream.poisson(0.1 * f64::from(minute))?;
///     queue -= stream.binomial(queue as u64, 0.4)?;
/// }
/// # assert!((0..40).contains(&queue));
/// # Ok::<(), leapstream::Error>(())
/// ```
pub trait Draw: Uniforms {
    /// Whether an event of probability `p` happens.
    ///
    /// # Errors
    ///
    /// If `p` is not from 0 to 1.
    #[inline]
    fn bernoulli(&mut self, p: f64) -> Result<bool> {
        draw::<Bernoulli>(self, p, ())
    }

    /// A uniform value from `low` up to, but never reaching, `high`. If they are equal, it is `low`.
    ///
    /// # Errors
    ///
    /// If `low` is above `high`, or their distance is not finite.
    #[inline]
    fn uniform(&mut self, low: f64, high: f64) -> Result<f64> {
        draw::<Uniform>(self, low, high)
    }

    /// An integer from `low` to `high`, both included. Each has its probability to 2^-16 of it.
    ///
    /// # Errors
    ///
    /// If `low` is above `high`, or there are more than 2^48 values.
    #[inline]
    fn integer(&mut self, low: i64, high: i64) -> Result<i64> {
        draw::<Integers>(self, low, high)
    }

    /// A normal variate.
    ///
    /// # Errors
    ///
    /// If `mean` is not from -1e300 to 1e300, or `sd` is not from 0 to 1e300.
    #[inline]
    fn normal(&mut self, mean: f64, sd: f64) -> Result<f64> {
        draw::<Tabulated<Normal>>(self, mean, sd)
    }

    /// A variate whose logarithm is normal, with mean `mu` and standard deviation `sigma`.
    ///
    /// # Errors
    ///
    /// If `mu` is not finite, `sigma` is negative, or `mu` + 9 `sigma` is above 709.
    #[inline]
    fn lognormal(&mut self, mu: f64, sigma: f64) -> Result<f64> {
        draw::<Tabulated<Lognormal>>(self, mu, sigma)
    }

    /// An exponential variate. Its `mean` is 1 over its rate.
    ///
    /// # Errors
    ///
    /// If `mean` is not from 1e-280 to 1e300.
    #[inline]
    fn exponential(&mut self, mean: f64) -> Result<f64> {
        draw::<Tabulated<Exponential>>(self, mean, ())
    }

    /// A Weibull variate.
    ///
    /// # Errors
    ///
    /// If `shape` is not from 0.01 to 1e9, or `scale` is not positive and at most 1e150.
    #[inline]
    fn weibull(&mut self, shape: f64, scale: f64) -> Result<f64> {
        draw::<Tabulated<Weibull>>(self, shape, scale)
    }

    /// A gamma variate, with mean `shape` times `scale`. It comes by rejection, not inversion.
    ///
    /// # Errors
    ///
    /// If `shape` is not 0 or from 1e-4 to 1e9, or `scale` is not from 0 to 1e290.
    #[inline]
    fn gamma(&mut self, shape: f64, scale: f64) -> Result<f64> {
        draw::<Gamma>(self, shape, scale)
    }

    /// A beta variate, with mean a/(a+b). It comes by rejection, not inversion.
    ///
    /// # Errors
    ///
    /// If `a` or `b` is not from 1e-4 to 1e9.
    #[inline]
    fn beta(&mut self, a: f64, b: f64) -> Result<f64> {
        draw::<Beta>(self, a, b)
    }

    /// A Poisson count.
    ///
    /// # Errors
    ///
    /// If `mean` is not from 0 to 1e10.
    #[inline]
    fn poisson(&mut self, mean: f64) -> Result<i64> {
        draw::<Poisson>(self, mean, ())
    }

    /// The successes in `n` trials, each with probability `p`.
    ///
    /// # Errors
    ///
    /// If `n` is above 1e15, `p` is not from 0 to 1, or the variance is above 1e10.
    #[inline]
    fn binomial(&mut self, n: u64, p: f64) -> Result<i64> {
        draw::<Binomial>(self, n, p)
    }

    /// Puts the items in a random order, by Fisher and Yates' method. Each takes one `u64`.
    ///
    /// ```
    /// use leapstream::{Stream, varying::Draw};
    ///
    /// let mut turns = ["north", "east", "south", "west"];
    /// Stream::new("philox4x32", 1)?.shuffle(&mut turns);
    /// # Ok::<(), leapstream::Error>(())
    /// ```
    fn shuffle<T>(&mut self, items: &mut [T]) {
        for first in 0..items.len() {
            let chosen = index_below((items.len() - first) as u64, self.next_bits());
            items.swap(first, first + chosen as usize);
        }
    }

    /// Samples `count` different indices below `population`, in random order. They are the first
    /// that a [shuffle](Self::shuffle) of all the indices would give, and each takes one `u64`. Time
    /// and memory grow with `count` alone.
    ///
    /// # Errors
    ///
    /// If `count` is above `population` or 2^28, `population` is above 2^48, or memory runs out.
    fn choose_indices(&mut self, population: u64, count: usize) -> Result<Vec<u64>> {
        ensure!(population <= MOST_INTEGERS, "the population {population} must be at most 2^48");
        ensure!(
            count as u64 <= population,
            "cannot choose {count} of {population} without replacement"
        );
        ensure!(count <= LARGEST_SAMPLE, "a sample of {count} is past the limit of 2^28");
        // The shuffle's first places are in `sample`. A later one holds its own index, unless a swap
        // has `moved` another there.
        let mut sample: Vec<u64> = Vec::new();
        let mut moved = FxHashMap::default();
        let most_moved = count.min((population - count as u64).try_into().unwrap_or(count));
        if sample.try_reserve_exact(count).and_then(|()| moved.try_reserve(most_moved)).is_err() {
            return Err(Error::out_of_memory(format_args!("{count} indices")));
        }
        sample.extend(0..count as u64);
        for first in 0..count {
            let chosen = first as u64 + index_below(population - first as u64, self.next_bits());
            if chosen < count as u64 {
                sample.swap(first, chosen as usize);
            } else {
                sample[first] = moved.insert(chosen, sample[first]).unwrap_or(chosen);
            }
        }
        Ok(sample)
    }

    /// Samples `count` of the items without replacement, as [`Self::choose_indices`] does.
    ///
    /// ```
    /// use leapstream::{Stream, varying::Draw};
    ///
    /// let households: Vec<u32> = (0..1000).collect();
    /// let surveyed = Stream::new("philox4x32", 1)?.choose(&households, 20)?;
    /// assert_eq!(surveyed.len(), 20);
    /// # Ok::<(), leapstream::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `count` is above the number of items, or above 2^28.
    fn choose<'a, T>(&mut self, items: &'a [T], count: usize) -> Result<Vec<&'a T>> {
        let indices = self.choose_indices(items.len() as u64, count)?;
        Ok(indices.into_iter().map(|index| &items[index as usize]).collect())
    }
}

impl<T: Uniforms> Draw for T {}

/// What a variate is made from, read one at a time.
trait Input {
    fn next(stream: &mut (impl Uniforms + ?Sized)) -> Self;
}

impl Input for f64 {
    #[inline(always)]
    fn next(stream: &mut (impl Uniforms + ?Sized)) -> f64 {
        stream.next_positive_f64()
    }
}

impl Input for u64 {
    #[inline(always)]
    fn next(stream: &mut (impl Uniforms + ?Sized)) -> u64 {
        stream.next_bits()
    }
}

#[inline(always)]
fn draw<F: Family<Input: Input>>(
    stream: &mut (impl Uniforms + ?Sized),
    first: F::First,
    second: F::Second,
) -> Result<F::Value> {
    if !F::allows(first, second) {
        return Err(refusal::<F>(first, second, None));
    }
    Ok(F::value(first, second, Input::next(stream)))
}
