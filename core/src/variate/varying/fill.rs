//! Slices of variates from slices of parameters.

use super::choice;
use super::counts::{Binomial, Poisson};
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
use super::{Parameter, float32, shared_rows, slices, vector_fills};
use crate::error::Result;
use crate::stream::passes::Passes;
use crate::variate::MultivariateNormal;

/// Defines a method of [`Fill`] for each family. It is given the name of its twin in `Draw`.
macro_rules! fills {
    ($($name:ident = $draw:ident($($key:ident: $type:ty),+) -> $value:ty: $family:ty;)+) => {$(
        #[doc = concat!("Fills `out` as [`Draw::", stringify!($draw), "`](super::Draw::", stringify!($draw), ") would.")]
        fn $name<'a>(
            &mut self,
            $($key: impl Into<Parameter<'a, $type>>,)+
            out: &mut [$value],
        ) -> Result<()> {
            $(let $key: Parameter<$type> = $key.into();)+
            slices::fill::<$family, _>(self.as_dyn(), [$(&$key),+], out)
        }
    )+};
}

/// Fills a slice with variates that each have their own parameters, from a [`Stream`](crate::Stream)
/// or any bank. A bank fills whole rows, so in one row variate j comes from column j.
///
/// ```
/// use leapstream_core::{Stream, varying::Fill};
///
/// let limits = [30.0, 50.0, 50.0, 80.0];
/// let mut speeds = [0.0; 4];
/// Stream::new("philox4x32", 1)?.fill_normal(&limits, 5.0, &mut speeds)?;
/// # assert!((speeds[3] - 80.0).abs() < 25.0);
/// # Ok::<(), leapstream_core::Error>(())
/// ```
///
/// # Errors
///
/// A fill is refused if a slice of parameters is not as long as `out`, if `out` is not whole rows of
/// a bank, or if a single draw would refuse some parameters; the error then names their index. A
/// refused fill draws nothing and writes nothing.
pub trait Fill: Passes {
    fills! {
        fill_bernoulli = bernoulli(p: f64) -> bool: Bernoulli;
        fill_uniform = uniform(low: f64, high: f64) -> f64: Uniform;
        fill_integers = integer(low: i64, high: i64) -> i64: Integers;
        fill_normal = normal(mean: f64, sd: f64) -> f64: Normal;
        fill_lognormal = lognormal(mu: f64, sigma: f64) -> f64: Lognormal;
        fill_exponential = exponential(mean: f64) -> f64: Exponential;
        fill_weibull = weibull(shape: f64, scale: f64) -> f64: Weibull;
        fill_gamma = gamma(shape: f64, scale: f64) -> f64: Gamma;
        fill_beta = beta(a: f64, b: f64) -> f64: Beta;
        fill_poisson = poisson(mean: f64) -> i64: Poisson;
        fill_binomial = binomial(n: u64, p: f64) -> i64: Binomial;
        fill_geometric = geometric(p: f64) -> i64: Geometric;
        fill_negative_binomial = negative_binomial(n: f64, p: f64) -> i64: NegativeBinomial;
        fill_hypergeometric = hypergeometric(good: u64, bad: u64, sample: u64) -> i64: Hypergeometric;
        fill_log_series = log_series(p: f64) -> i64: LogSeries;
        fill_zipf = zipf(exponent: f64) -> i64: Zipf;
        fill_triangular = triangular(low: f64, mode: f64, high: f64) -> f64: Triangular;
        fill_truncated_normal = truncated_normal(mean: f64, sd: f64, low: f64, high: f64) -> f64: Truncated;
        fill_laplace = laplace(location: f64, scale: f64) -> f64: Laplace;
        fill_logistic = logistic(location: f64, scale: f64) -> f64: Logistic;
        fill_gumbel = gumbel(location: f64, scale: f64) -> f64: Gumbel;
        fill_cauchy = cauchy(location: f64, scale: f64) -> f64: Cauchy;
        fill_rayleigh = rayleigh(scale: f64) -> f64: Rayleigh;
        fill_pareto = pareto(shape: f64, scale: f64) -> f64: Pareto;
        fill_lomax = lomax(shape: f64) -> f64: Lomax;
        fill_power = power(a: f64) -> f64: Power;
        fill_chi_square = chi_square(dof: f64) -> f64: ChiSquare;
        fill_student_t = student_t(dof: f64) -> f64: StudentT;
        fill_fisher_f = fisher_f(dof1: f64, dof2: f64) -> f64: FisherF;
        fill_noncentral_chi_square = noncentral_chi_square(dof: f64, noncentrality: f64) -> f64: NoncentralChiSquare;
        fill_noncentral_f = noncentral_f(dof1: f64, dof2: f64, noncentrality: f64) -> f64: NoncentralF;
        fill_wald = wald(mean: f64, shape: f64) -> f64: Wald;
        fill_von_mises = von_mises(mu: f64, kappa: f64) -> f64: VonMises;

        fill_bernoulli_f32 = bernoulli_f32(p: f32) -> bool: float32::Bernoulli;
        fill_index_f32 = index_f32(n: u32) -> u32: float32::Index;
        fill_uniform_f32 = uniform_f32(low: f32, high: f32) -> f32: float32::Uniform;
        fill_normal_f32 = normal_f32(mean: f32, sd: f32) -> f32: float32::Normal;
        fill_lognormal_f32 = lognormal_f32(mu: f32, sigma: f32) -> f32: float32::Lognormal;
        fill_exponential_f32 = exponential_f32(mean: f32) -> f32: float32::Exponential;
        fill_gamma_f32 = gamma_f32(shape: f32, scale: f32) -> f32: float32::Gamma;
        fill_poisson_f32 = poisson_f32(mean: f32) -> u32: float32::Poisson;
        fill_binomial_f32 = binomial_f32(n: u32, p: f32) -> u32: float32::Binomial;
    }

    /// Fills `out` as [`Draw::gumbel_f32`](super::Draw::gumbel_f32) would.
    fn fill_gumbel_f32(&mut self, out: &mut [f32]) -> Result<()> {
        slices::fill::<float32::Gumbel, _>(self.as_dyn(), [], out)
    }

    /// Fills `out` as [`Draw::choice`](super::Draw::choice) would. `weights` holds a row of so many
    /// `alternatives` for each value, or one row for all.
    ///
    /// ```
    /// use leapstream_core::{Key, varying::Fill};
    ///
    /// let weights = [[0.2f32, 0.8, 0.0], [0.0, 0.0, 1.0]];
    /// let mut modes = [0; 2];
    /// Key::new(1).bank(&[71, 9], 0)?.fill_choice(weights.as_flattened(), 3, &mut modes)?;
    /// assert_eq!(modes[1], 2);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// The error for a bad row names the first. The rows are checked as they are used, so by then this fill has
    /// taken its draws and written to `out`.
    fn fill_choice(
        &mut self,
        weights: &[impl Weight],
        alternatives: usize,
        out: &mut [i64],
    ) -> Result<()> {
        choice::fill(self.as_dyn(), weights, alternatives, out)
    }

    /// [`Self::fill_choice`] from a table whose rows are shared, as people share their origin's. Value i takes row
    /// `rows[i % rows.len()]`, so a bank with a row for each column can make many choices for each. A row that is not
    /// taken is not checked.
    ///
    /// ```
    /// use leapstream_core::{Key, varying::Fill};
    ///
    /// let attraction = [[5.0, 1.0, 0.0], [0.0, 2.0, 7.0]];
    /// let (people, homes) = ([71, 9, 12], [1, 0, 1]);
    /// let mut sampled_zones = [[0; 3]; 30];
    /// let mut bank = Key::new(1).bank(&people, 0)?;
    /// bank.fill_choice_in_rows(attraction.as_flattened(), 3, &homes, sampled_zones.as_flattened_mut())?;
    /// assert!(sampled_zones.iter().all(|zones| zones[1] != 2));
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    fn fill_choice_in_rows(
        &mut self,
        weights: &[impl Weight],
        alternatives: usize,
        rows: &[usize],
        out: &mut [i64],
    ) -> Result<()> {
        shared_rows::fill(self.as_dyn(), weights, alternatives, rows, out)
    }

    /// Fills `out` with vectors of so many `outcomes`, as [`Draw::multinomial`](super::Draw::multinomial) would. The
    /// values of a vector lie together, and a bank's columns take turns. `weights` holds a row for each vector, or
    /// one for all.
    ///
    /// ```
    /// use leapstream_core::prelude::*;
    ///
    /// let mut by_mode = [[0; 3]; 2];
    /// let mut zones = Key::new(1).bank(&[71, 9], 0)?;
    /// zones.fill_multinomial(&[500, 80], &[0.6, 0.3, 0.1], 3, by_mode.as_flattened_mut())?;
    /// assert_eq!(by_mode[1].iter().sum::<i64>(), 80);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    fn fill_multinomial<'a>(
        &mut self,
        n: impl Into<Parameter<'a, u64>>,
        weights: &[f64],
        outcomes: usize,
        out: &mut [i64],
    ) -> Result<()> {
        vector_fills::multinomial(self.as_dyn(), n.into(), weights, outcomes, out)
    }

    /// Fills `out` with vectors of so many `parts`, as [`Draw::dirichlet`](super::Draw::dirichlet) would. They and the
    /// shapes are laid out as for [`Self::fill_multinomial`].
    fn fill_dirichlet(&mut self, shapes: &[f64], parts: usize, out: &mut [f64]) -> Result<()> {
        vector_fills::dirichlet(self.as_dyn(), shapes, parts, out)
    }

    /// Fills `out` with vectors that have the covariance of `distribution`, as its own
    /// [`fill`](MultivariateNormal::fill) would from each column's stream. `means`, if there are any, stand in for its
    /// mean. They and the vectors are laid out as for [`Self::fill_multinomial`].
    fn fill_multivariate_normal(
        &mut self,
        distribution: &MultivariateNormal,
        means: Option<&[f64]>,
        out: &mut [f64],
    ) -> Result<()> {
        distribution.fill_around(self.as_dyn(), means, out)
    }
}

impl<T: Passes> Fill for T {}
