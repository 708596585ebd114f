//! Adding values to a tally, on the CPU or a GPU. To learn what is counted, read [`reference`].

pub(super) mod block_counter;
pub(super) mod cpu_counter;
pub(super) mod fast;
#[cfg(feature = "gpu")]
pub(super) mod gpu_counter;
#[cfg(feature = "gpu")]
pub(super) mod gpu_pass;
pub(super) mod layout;
pub(super) mod measure;
pub(super) mod reference;
pub(super) mod window;
