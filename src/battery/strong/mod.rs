//! The strong battery, which looks at bits.
//!
//! The words are cut into blocks at fixed places. Each of a list of [`probe`]s counts something in a [`block`] and
//! adds that to its own counters, so blocks can be shared out in any way. A probe also knows the exact distribution of
//! its counts under chance ([`chance`]). The other files hold one test each.

mod birthdays;
mod bit_counts;
mod block;
mod chance;
mod collisions;
mod gaps;
mod hamming;
pub(super) mod job;
mod linear_complexity;
mod plan;
mod precision;
mod probe;
mod rank;
mod reading;
mod sorting;
