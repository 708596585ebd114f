//! The expression language of integrals.
//!
//! The parser reads text into a [`Graph`] of operations. An [`Integrand`] is such a graph with its
//! outputs, and there are three ways to evaluate one:
//!
//! | File | Evaluates |
//! |---|---|
//! | `reference` | one point at a time; this defines the values, so read it first |
//! | `block_evaluator` | one operation at a time over a block of points, with the same bits |
//! | `wgsl` | on a GPU, in f32 |
//!
//! On a CPU, `rescue` evaluates again the points at which f64 overflows, and `fault` explains those
//! that still have no finite value. `steps` reads from a graph where it changes abruptly.
//!
//! A point is one uniform for each variable. These are called its coordinates.

mod block_evaluator;
mod evaluator;
mod fault;
mod graph;
mod integrand;
mod names;
mod operation;
mod parser;
mod reference;
mod rescue;
mod steps;
#[cfg(feature = "gpu")]
pub(crate) mod wgsl;
mod wide_operation;

pub(crate) use evaluator::Evaluator;
pub(crate) use fault::not_finite;
pub(crate) use graph::{Graph, Id, Node};
pub(crate) use integrand::{BLOCK, Closure, Integrand, RandomVariable, point_in_block};
pub(crate) use operation::Binary;
pub(crate) use reference::PointValues;
