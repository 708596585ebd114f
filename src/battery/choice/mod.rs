//! Which tests to run, and with what parameters.

pub(super) mod names;
pub(super) mod settings;
pub(super) mod statistic;
