//! Variates whose parameters differ at each draw, as agent models need.
//!
//! A [`Sampler`](crate::Sampler) prepares one distribution and then serves it fast. The methods here
//! prepare nothing: [`Draw`] gives one variate, and [`Fill`] gives a slice of them from slices of
//! parameters. Both give the same numbers, on every CPU path.
//!
//! ```
//! use leapstream_core::varying::{Draw, Fill};
//!
//! let key = leapstream_core::Key::new(7).child("trips");
//! let trip_rates = [0.5, 2.0, 3.5];
//!
//! // Each agent is a column of the bank.
//! let mut trips = [0; 3];
//! key.bank(&[11, 12, 40], 0)?.fill_poisson(&trip_rates, &mut trips)?;
//! assert_eq!(trips[2], key.stream(40, 0).poisson(3.5)?);
//! # Ok::<(), leapstream_core::Error>(())
//! ```
//!
//! A variate takes the same number of draws whatever its parameters, so a change to one agent's
//! parameters never shifts the numbers of later draws.
//!
//! | Variates | Method | Takes |
//! |---|---|---|
//! | Bernoulli, uniform, triangular, truncated normal, Cauchy, power, geometric, choice | inversion | an f64 uniform |
//! | normal, lognormal, exponential, Weibull, Rayleigh, Pareto, Lomax, Laplace, logistic, Gumbel | inversion, through a table of the standard form | an f64 uniform |
//! | Poisson, binomial | inversion, by a search or an expansion that is checked near the steps | an f64 uniform |
//! | integers | inversion | a `u64` |
//! | gamma, beta, hypergeometric, von Mises, Zipf | rejection, on a private sequence that the draw seeds | a `u64` |
//! | chi-square, t, F, their noncentral forms, negative binomial, log series, Wald | from other variates, on such a sequence | a `u64` |
//!
//! An inverted variate rises with its uniform, as common random numbers and antithetic pairs need.
//! The others do not always. They have the right distribution, but reduce variance less. [`Distributions`] inverts
//! those too.
//!
//! # f32 draws
//!
//! The methods whose names end in `_f32` are those that a GPU kernel can repeat. `normal_f32` here is
//! `leap_f32_normal` in the WGSL and the C that the `leapstream` crate exports, with the same bits.
//!
//! ```
//! use leapstream_core::prelude::*;
//!
//! let mut stream = Key::new(42).child("driving").stream(1001, 3);
//! let wish = stream.normal_f32(30.0, 3.0)?;
//! let passengers = stream.poisson_f32(0.02 * wish)?;
//! # Ok::<(), leapstream_core::Error>(())
//! ```
//!
//! A gamma variate and an index take a `u64`, and the others a `u32`. All rise with their draws, and move smoothly with
//! their parameters. Apart from the rounding of a value to f32, each CDF is right to 1e-5. They are not the f64
//! variates rounded, nor the values of a `Sampler<f32>`.
//!
//! A GPU may flush subnormal numbers. So a uniform, normal or exponential variate below 2^-96 in size is 0, and a gamma
//! variate that underflows is the least normal f32.

mod bad_row;
mod choice;
mod counts;
mod draw;
mod family;
mod fill;
mod float32;
mod formulas;
mod gamma;
mod hypergeometric;
mod mixtures;
mod ranking;
mod rejection;
mod shared_rows;
mod slices;
mod transforms;
mod truncated;
mod unprepared;
mod utilities;
pub(super) mod vector_fills;
mod vectors;
mod weight;

pub use crate::stream::parameter::Parameter;
pub use crate::variate::distribution::Distributions;
pub use bad_row::BadRow;
pub use draw::Draw;
pub use fill::Fill;
pub use utilities::Choices;
pub use weight::Weight;
