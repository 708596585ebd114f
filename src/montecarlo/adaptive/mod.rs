//! Adaptive importance sampling, after Lepage's VEGAS.
//!
//! Each coordinate has an [`axis`]: bins of unequal widths, each of which gets an equal share of the
//! points. Narrow bins crowd the points, and a weight undoes the crowding, so the estimate is unbiased
//! for any map. The variance is least where the points follow the size of the integrand. [`training`]
//! measures that size in rounds, and [`refinement`] moves the edges after each.
//!
//! A trained map can be worse than none, and it starves whatever training did not meet. So it is then
//! put on [`trial`] against the flat map, and given a [`backstop`] of points that do not follow it.

mod adaptation;
mod axis;
mod backstop;
mod map;
mod refinement;
mod round;
mod sizes;
mod training;
mod trial;

pub(super) use adaptation::Adaptation;
pub(super) use backstop::BackstopWorker;
pub(super) use map::MappedBlock;
pub(super) use training::Training;
