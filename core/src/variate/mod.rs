//! Distributions, and their variates by inversion.
//!
//! A [`Distribution`] checks its parameters and holds their mathematics: a [`Continuous`] one or a
//! [`discrete`] one. A [`Sampler`] picks a [`method`] for it and a type: [`direct`] or a [`table`] for
//! f64, [`cubics`] for f32, and a [`discrete_table`] for discrete values.

mod arrivals;
pub(crate) mod box_muller;
mod brownian_bridge;
mod closed_form;
mod continuous;
pub(crate) mod cubics;
mod cubics_simd;
mod direct;
pub(crate) mod discrete;
pub(crate) mod discrete_table;
pub(crate) mod distribution;
pub(crate) mod exact_steps;
mod integers;
pub(crate) mod method;
mod multivariate_normal;
mod normal;
mod sampler;
mod scaled;
mod solved;
mod sources;
mod standard;
pub(crate) mod table;
mod truncated_normal;
pub mod varying;

pub use arrivals::Arrivals;
pub use brownian_bridge::BrownianBridge;
pub(crate) use continuous::Continuous;
pub use distribution::Distribution;
pub(crate) use distribution::Law;
pub use integers::WideIntegers;
pub use multivariate_normal::MultivariateNormal;
pub use sampler::{Sampler, Variate};
pub use sources::{DrawSource, FillSource};
