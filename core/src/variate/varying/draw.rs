//! Single variates with parameters of their own, shuffles and samples.

use super::choice;
use super::counts::{Binomial, Poisson};
use super::family::{Family, refusal};
use super::formulas::{Bernoulli, Cauchy, Geometric, Integers, Power, Triangular, Uniform, Wald};
use super::gamma::{Beta, Gamma};
use super::hypergeometric::Hypergeometric;
use super::mixtures::{
    ChiSquare, FisherF, LogSeries, NegativeBinomial, NoncentralChiSquare, NoncentralF, StudentT,
};
use super::rejection::{VonMises, Zipf};
use super::transforms::{
    Exponential, Gumbel, Laplace, Logistic, Lognormal, Lomax, Normal, Pareto, Rayleigh, Weibull,
};
use super::truncated::Truncated;
use super::weight::Weight;
use super::{float32, vectors};
use crate::error::{Error, Result, ensure};
use crate::generator::mapping::LEAST_UNIFORM;
use crate::math::mul_high;
use crate::memo::Lazy;
use crate::stream::uniform::fill_positive_uniforms;
use crate::stream::{LightStream, ReaderId, Stream};
use crate::variate::discrete::MOST_INTEGERS;
use crate::variate::table::Table;
use rustc_hash::FxHashMap;

/// The indices of a sample, and the map of those that have moved, then take some gigabytes.
const LARGEST_SAMPLE: usize = 1 << 28;
/// A list of a population up to so many times its sample is about as small as a map of the swaps, and far quicker.
const DENSE_POPULATION: u64 = 4;

/// What [`Draw`] needs of a stream. It also keeps other crates from implementing that trait.
pub trait Uniforms {
    /// The next f64 uniform, raised to the least that an inverse CDF is given.
    #[doc(hidden)]
    fn next_positive_f64(&mut self) -> f64;

    #[doc(hidden)]
    fn next_word(&mut self) -> u32;

    #[doc(hidden)]
    fn next_bits(&mut self) -> u64;

    /// The variate of that uniform in a standard table.
    #[doc(hidden)]
    #[inline(always)]
    fn next_standard(&mut self, table: &'static Lazy<Table>) -> f64 {
        table.value(self.next_positive_f64())
    }
}

impl Uniforms for Stream {
    #[inline]
    fn next_positive_f64(&mut self) -> f64 {
        self.reader.next_positive_f64()
    }

    #[inline]
    fn next_word(&mut self) -> u32 {
        self.next_u32()
    }

    #[inline]
    fn next_bits(&mut self) -> u64 {
        self.next_u64()
    }

    #[inline(always)]
    fn next_standard(&mut self, table: &'static Lazy<Table>) -> f64 {
        self.reader
            .take_ahead(ReaderId::of_static(table))
            .unwrap_or_else(|| standard_afresh(self, table))
    }
}

/// Makes the next variates ahead, as a sampler does, if the stream keeps being asked for them.
#[inline(never)]
fn standard_afresh(stream: &mut Stream, table: &'static Lazy<Table>) -> f64 {
    let id = ReaderId::of_static(table);
    let reader = &mut stream.reader;
    reader.look_ahead(id, reader.mapping().draws_per_f64(), |draws, out| {
        fill_positive_uniforms(draws, out);
        table.values(draws.converter().cpu, out);
    });
    reader.take_ahead(id).unwrap_or_else(|| table.value(reader.next_positive_f64()))
}

impl Uniforms for LightStream {
    #[inline]
    fn next_positive_f64(&mut self) -> f64 {
        self.next_f64().max(LEAST_UNIFORM)
    }

    #[inline]
    fn next_word(&mut self) -> u32 {
        self.next_u32()
    }

    #[inline]
    fn next_bits(&mut self) -> u64 {
        self.next_u64()
    }
}

/// Defines a method of [`Draw`] for each family.
macro_rules! draws {
    ($($(#[$doc:meta])+ $name:ident($($key:ident: $type:ty),+) -> $value:ty: $family:ty;)+) => {$(
        $(#[$doc])+
        #[inline]
        fn $name(&mut self, $($key: $type),+) -> Result<$value> {
            draw::<$family, _>(self, [$($key as _),+])
        }
    )+};
}

/// Draws one variate at a time from a [`Stream`] or a [`LightStream`], each with parameters of its
/// own. A refused draw takes nothing from the stream.
///
/// ```
/// use leapstream_core::{Stream, varying::Draw};
///
/// let mut stream = Stream::new("philox4x32", 1)?;
/// let mut queue = 0;
/// for minute in 0..60 {
///     queue += stream.poisson(0.1 * f64::from(minute))?;
///     queue -= stream.binomial(queue as u64, 0.4)?;
/// }
/// # assert!((0..40).contains(&queue));
/// # Ok::<(), leapstream_core::Error>(())
/// ```
pub trait Draw: Uniforms {
    draws! {
        /// Whether an event of probability `p` happens.
        ///
        /// # Errors
        ///
        /// If `p` is not from 0 to 1.
        bernoulli(p: f64) -> bool: Bernoulli;

        /// A uniform value from `low` up to, but never reaching, `high`. If they are equal, it is `low`.
        ///
        /// # Errors
        ///
        /// If `low` is above `high`, or their distance is not finite.
        uniform(low: f64, high: f64) -> f64: Uniform;

        /// An integer from `low` to `high`, both included. Of up to 2^48, each has its probability to 2^-16 of it.
        ///
        /// # Errors
        ///
        /// If `low` is above `high`.
        integer(low: i64, high: i64) -> i64: Integers;

        /// A normal variate.
        ///
        /// # Errors
        ///
        /// If `mean` is not from -1e300 to 1e300, or `sd` is not from 0 to 1e300.
        normal(mean: f64, sd: f64) -> f64: Normal;

        /// A variate whose logarithm is normal, with mean `mu` and standard deviation `sigma`.
        ///
        /// # Errors
        ///
        /// If `mu` is not finite, `sigma` is negative, or `mu` + 9 `sigma` is above 709.
        lognormal(mu: f64, sigma: f64) -> f64: Lognormal;

        /// An exponential variate. Its `mean` is 1 over its rate.
        ///
        /// # Errors
        ///
        /// If `mean` is not 0 or from 1e-280 to 1e300.
        exponential(mean: f64) -> f64: Exponential;

        /// A Weibull variate.
        ///
        /// # Errors
        ///
        /// If `shape` is not from 0.01 to 1e9, or `scale` is not positive and at most 1e150.
        weibull(shape: f64, scale: f64) -> f64: Weibull;

        /// A gamma variate, with mean `shape` times `scale`. It comes by rejection, not inversion.
        ///
        /// # Errors
        ///
        /// If `shape` is not 0 or from 1e-4 to 1e9, or `scale` is not from 0 to 1e290.
        gamma(shape: f64, scale: f64) -> f64: Gamma;

        /// A beta variate, with mean a/(a+b). It comes by rejection, not inversion.
        ///
        /// # Errors
        ///
        /// If `a` or `b` is not from 1e-4 to 1e9.
        beta(a: f64, b: f64) -> f64: Beta;

        /// A Poisson count.
        ///
        /// # Errors
        ///
        /// If `mean` is not from 0 to 1e10.
        poisson(mean: f64) -> i64: Poisson;

        /// The successes in `n` trials, each with probability `p`.
        ///
        /// # Errors
        ///
        /// If `n` is above 1e15, `p` is not from 0 to 1, or the variance is above 1e10.
        binomial(n: u64, p: f64) -> i64: Binomial;

        /// The trials up to and including the first success, which has the probability `p`.
        ///
        /// # Errors
        ///
        /// If `p` is not from 1e-14 to 1.
        geometric(p: f64) -> i64: Geometric;

        /// The failures before success number `n`, which may be a fraction. It is a Poisson count with a gamma mean.
        ///
        /// # Errors
        ///
        /// If `n` is not from 1e-4 to 1e9, `p` is not a probability, or counts could pass about 1e10.
        negative_binomial(n: f64, p: f64) -> i64: NegativeBinomial;

        /// The good items in a sample without replacement.
        ///
        /// # Errors
        ///
        /// If there are over 1e12 items, or fewer than the sample.
        hypergeometric(good: u64, bad: u64, sample: u64) -> i64: Hypergeometric;

        /// A count k from 1 whose probability is in proportion to p^k / k.
        ///
        /// # Errors
        ///
        /// If `p` is not from 0 to below 1.
        log_series(p: f64) -> i64: LogSeries;

        /// A count k from 1 to below 2^63 whose probability is in proportion to k^-`exponent`.
        ///
        /// # Errors
        ///
        /// If `exponent` is not finite and above 1.
        zipf(exponent: f64) -> i64: Zipf;

        /// A variate from `low` to `high` whose density peaks at `mode`.
        ///
        /// # Errors
        ///
        /// If the three are out of order, or the width is not positive and finite.
        triangular(low: f64, mode: f64, high: f64) -> f64: Triangular;

        /// A normal variate that is known to lie from `low` to `high`. Either may be infinite.
        ///
        /// # Errors
        ///
        /// If `sd` is not positive, `low` is not below `high`, or the interval is over 1e6 `sd` from `mean`.
        truncated_normal(mean: f64, sd: f64, low: f64, high: f64) -> f64: Truncated;

        /// A Laplace variate.
        ///
        /// # Errors
        ///
        /// If `location` is not from -1e300 to 1e300, or `scale` is not from 0 to 1e300.
        laplace(location: f64, scale: f64) -> f64: Laplace;

        /// A logistic variate.
        ///
        /// # Errors
        ///
        /// If `location` is not from -1e300 to 1e300, or `scale` is not from 0 to 1e300.
        logistic(location: f64, scale: f64) -> f64: Logistic;

        /// A Gumbel variate for maxima.
        ///
        /// # Errors
        ///
        /// If `location` is not from -1e300 to 1e300, or `scale` is not from 0 to 1e300.
        gumbel(location: f64, scale: f64) -> f64: Gumbel;

        /// A Cauchy variate.
        ///
        /// # Errors
        ///
        /// If `location` is not from -1e300 to 1e300, or `scale` is not from 0 to 1e280.
        cauchy(location: f64, scale: f64) -> f64: Cauchy;

        /// A Rayleigh variate, whose mode is `scale`.
        ///
        /// # Errors
        ///
        /// If `scale` is not from 0 to 1e300.
        rayleigh(scale: f64) -> f64: Rayleigh;

        /// A Pareto variate, which is at least `scale`.
        ///
        /// # Errors
        ///
        /// If `shape` is not from 0.06 to 1e280, or `scale` is not positive and at most 1e40.
        pareto(shape: f64, scale: f64) -> f64: Pareto;

        /// A Pareto variate of scale 1, less 1, with all its digits. It is NumPy's `pareto`.
        ///
        /// # Errors
        ///
        /// If `shape` is not from 0.06 to 1e280.
        lomax(shape: f64) -> f64: Lomax;

        /// A variate between 0 and 1 whose density is in proportion to x^(a - 1).
        ///
        /// # Errors
        ///
        /// If `a` is not positive and finite.
        power(a: f64) -> f64: Power;

        /// A chi-square variate.
        ///
        /// # Errors
        ///
        /// If `dof` is not from 2e-4 to 2e9.
        chi_square(dof: f64) -> f64: ChiSquare;

        /// A variate of Student's t.
        ///
        /// # Errors
        ///
        /// If `dof` is not from 2e-4 to 2e9.
        student_t(dof: f64) -> f64: StudentT;

        /// A variate of Fisher's F.
        ///
        /// # Errors
        ///
        /// If `dof1` or `dof2` is not from 2e-4 to 2e9.
        fisher_f(dof1: f64, dof2: f64) -> f64: FisherF;

        /// A noncentral chi-square variate.
        ///
        /// # Errors
        ///
        /// If `dof` is not from 2e-4 to 2e9, or `noncentrality` is not from 0 to 1e9.
        noncentral_chi_square(dof: f64, noncentrality: f64) -> f64: NoncentralChiSquare;

        /// A noncentral F variate.
        ///
        /// # Errors
        ///
        /// If `dof1` or `dof2` is not from 2e-4 to 2e9, or `noncentrality` is not from 0 to 1e9.
        noncentral_f(dof1: f64, dof2: f64, noncentrality: f64) -> f64: NoncentralF;

        /// An inverse Gaussian variate, whose variance is `mean`^3 / `shape`.
        ///
        /// # Errors
        ///
        /// If `mean` or `shape` is not from 1e-50 to 1e50.
        wald(mean: f64, shape: f64) -> f64: Wald;

        /// An angle from -pi to pi that gathers about `mu`, the more so the greater `kappa` is.
        ///
        /// # Errors
        ///
        /// If `mu` is not from -1e9 to 1e9, or `kappa` is not from 0 to 1e150.
        von_mises(mu: f64, kappa: f64) -> f64: VonMises;

        /// An [f32 draw](super#f32-draws) of whether an event happens. Its probability is within 2^-32 of `p`.
        ///
        /// # Errors
        ///
        /// If `p` is not from 0 to 1.
        bernoulli_f32(p: f32) -> bool: float32::Bernoulli;

        /// An [f32 draw](super#f32-draws) of an index below `n`. It is [`Self::integer`] from 0 to `n` - 1.
        ///
        /// # Errors
        ///
        /// If `n` is 0.
        index_f32(n: u32) -> u32: float32::Index;

        /// An [f32 draw](super#f32-draws) from `low` up to, but never reaching, `high`. If they are equal, it is `low`.
        ///
        /// # Errors
        ///
        /// If `low` is above `high`, or either is not from -1e37 to 1e37.
        uniform_f32(low: f32, high: f32) -> f32: float32::Uniform;

        /// An [f32 draw](super#f32-draws) of a normal variate.
        ///
        /// # Errors
        ///
        /// If `mean` is not from -1e37 to 1e37, or `sd` is not from 0 to 1e37.
        normal_f32(mean: f32, sd: f32) -> f32: float32::Normal;

        /// An [f32 draw](super#f32-draws) whose logarithm is normal, with mean `mu` and standard deviation `sigma`.
        ///
        /// # Errors
        ///
        /// If `sigma` is negative, or |`mu`| + 6.5 `sigma` is not at most 87.
        lognormal_f32(mu: f32, sigma: f32) -> f32: float32::Lognormal;

        /// An [f32 draw](super#f32-draws) of an exponential variate.
        ///
        /// # Errors
        ///
        /// If `mean` is not from 0 to 1e37.
        exponential_f32(mean: f32) -> f32: float32::Exponential;

        /// An [f32 draw](super#f32-draws) of a gamma variate, with mean `shape` times `scale`.
        ///
        /// # Errors
        ///
        /// If `shape` is not 0 or from 1e-4 to 1e9, or `scale` is not 0 or from 1e-28 to 1e28.
        gamma_f32(shape: f32, scale: f32) -> f32: float32::Gamma;

        /// An [f32 draw](super#f32-draws) of a Poisson count.
        ///
        /// # Errors
        ///
        /// If `mean` is not from 0 to 8e6.
        poisson_f32(mean: f32) -> u32: float32::Poisson;

        /// An [f32 draw](super#f32-draws) of the successes in `n` trials, each with probability `p`.
        ///
        /// # Errors
        ///
        /// If `n` is above 8e6, or `p` is not from 0 to 1.
        binomial_f32(n: u32, p: f32) -> u32: float32::Binomial;
    }

    /// An [f32 draw](super#f32-draws) of a standard Gumbel variate, which is the noise of a logit choice.
    #[inline]
    fn gumbel_f32(&mut self) -> f32 {
        float32::Gumbel::draw(self, [])
    }

    /// The index of one of the weights, with a probability in proportion to it. A weight of 0 is never chosen.
    ///
    /// ```
    /// use leapstream_core::{Stream, varying::Draw};
    ///
    /// assert_ne!(Stream::new("philox4x32", 1)?.choice(&[0.6, 0.0, 1.4])?, 1);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a weight is negative or NaN, or their sum is not positive and finite.
    #[inline]
    fn choice(&mut self, weights: &[impl Weight]) -> Result<usize> {
        let total = super::weight::total(weights).ok_or_else(|| choice::refusal(weights, None))?;
        Ok(choice::pick(weights, total, self.next_positive_f64()))
    }

    /// Samples `count` different indices, each in proportion to its weight among those that are left. It takes
    /// one f64 uniform for each weight.
    ///
    /// # Errors
    ///
    /// Where [`Self::choice`] does, and if fewer than `count` weights are positive.
    fn choose_weighted(&mut self, weights: &[f64], count: usize) -> Result<Vec<usize>> {
        vectors::choose_weighted(self, weights, count)
    }

    /// Shares `n` trials out among some outcomes, in proportion to their weights. It takes one f64 uniform for
    /// each outcome.
    ///
    /// # Errors
    ///
    /// Where [`Self::choice`] does, if `n` is above 4e10, or if `out` is not as long as the weights.
    fn multinomial(&mut self, n: u64, weights: &[f64], out: &mut [i64]) -> Result<()> {
        vectors::multinomial(self, n, weights, out)
    }

    /// Shares that add up to 1, from the Dirichlet distribution. It takes one `u64` for each.
    ///
    /// # Errors
    ///
    /// If a shape is not 0 or from 1e-4 to 1e9, all are 0, or `out` is not as long as the shapes.
    fn dirichlet(&mut self, shapes: &[f64], out: &mut [f64]) -> Result<()> {
        vectors::dirichlet(self, shapes, out)
    }

    /// Puts the items in a random order, by Fisher and Yates' method. Each takes one `u64`.
    ///
    /// ```
    /// use leapstream_core::{Stream, varying::Draw};
    ///
    /// let mut turns = ["north", "east", "south", "west"];
    /// Stream::new("philox4x32", 1)?.shuffle(&mut turns);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    fn shuffle<T>(&mut self, items: &mut [T]) {
        for first in 0..items.len() {
            let chosen = mul_high((items.len() - first) as u64, self.next_bits());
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
        // The shuffle's first places are in `sample`, and all of them are where that takes little more memory. A
        // later one holds its own index, unless a swap has `moved` another there.
        let listed =
            if population <= DENSE_POPULATION * count as u64 { population } else { count as u64 };
        let mut sample: Vec<u64> = Vec::new();
        let mut moved = FxHashMap::default();
        let most_moved = if listed < population { count } else { 0 };
        if sample
            .try_reserve_exact(listed as usize)
            .and_then(|()| moved.try_reserve(most_moved))
            .is_err()
        {
            return Err(Error::out_of_memory(format_args!("{count} indices")));
        }
        sample.extend(0..listed);
        for first in 0..count {
            let chosen = first as u64 + mul_high(population - first as u64, self.next_bits());
            if chosen < listed {
                sample.swap(first, chosen as usize);
            } else {
                sample[first] = moved.insert(chosen, sample[first]).unwrap_or(chosen);
            }
        }
        sample.truncate(count);
        sample.shrink_to_fit();
        Ok(sample)
    }

    /// Samples `count` of the items without replacement, as [`Self::choose_indices`] does.
    ///
    /// ```
    /// use leapstream_core::{Stream, varying::Draw};
    ///
    /// let households: Vec<u32> = (0..1000).collect();
    /// let surveyed = Stream::new("philox4x32", 1)?.choose(&households, 20)?;
    /// assert_eq!(surveyed.len(), 20);
    /// # Ok::<(), leapstream_core::Error>(())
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

#[inline(always)]
fn draw<F: Family<N>, const N: usize>(
    stream: &mut (impl Uniforms + ?Sized),
    parameters: [F::Number; N],
) -> Result<F::Value> {
    if !F::allows(parameters) {
        return Err(refusal::<F, N>(parameters, None));
    }
    Ok(F::draw(stream, parameters))
}
