//! The f32 draws, which a GPU repeats bit for bit with parameters that it chooses at run time.
//!
//! Each is a formula of one or two words, with no table, no f64 and no rejection. These files are the reference.
//! `shaders/float32` and `include/leapstream.h` follow them operation by operation, so the order of a sum matters.
//!
//! A GPU may flush subnormal numbers to zero. No value here depends on whether it does.

mod counts;
mod formulas;
mod gamma;
mod standard;
#[cfg(test)]
mod tests;

pub(super) use counts::{Binomial, Poisson};
pub(super) use formulas::{Bernoulli, Exponential, Gumbel, Index, Lognormal, Normal, Uniform};
pub(super) use gamma::Gamma;
