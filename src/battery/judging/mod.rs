//! From a finished tally to statistics, p-values and a verdict.

pub(super) mod critical;
pub(super) mod findings;
pub(super) mod fit_cells;
pub(super) mod ks;
pub(super) mod runs;
pub(super) mod suite;
