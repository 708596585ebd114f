//! The jobs that test our own generators.

pub(super) mod f32_rounding;
#[cfg(feature = "gpu")]
pub(super) mod gpu_worker;
pub(super) mod job;
pub(super) mod plan;
pub(super) mod second_level;
