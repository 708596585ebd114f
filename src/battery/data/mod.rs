//! The job that tests a user's numbers.

pub(super) mod expectation;
pub(super) mod grid;
pub(super) mod job;
pub(super) mod plan;
pub(super) mod raw_queue;
pub(super) mod rounding;
pub(super) mod shares;
pub(super) mod spreader;
pub(super) mod tallies;
