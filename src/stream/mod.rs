//! Addresses, streams, banks and their saved states.

mod bank;
pub(crate) mod draws;
mod panel;
pub mod rngs;
mod saved;
mod sequence;
mod source;
mod usage;
pub(crate) mod window;

pub use bank::{Bank, Columns};
pub use draws::Uniform;
pub use sequence::Stream;
pub use source::Source;
