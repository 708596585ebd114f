//! The one error type, which is the core's, and the ways to make one.

pub(crate) use crate::internals::{ensure, invalid};
pub use leapstream_core::{Error, Result};

/// For `map_err`: says what was being done when input or output failed.
pub(crate) fn io_error(context: impl std::fmt::Display) -> impl FnOnce(std::io::Error) -> Error {
    move |cause| Error::Io { context: context.to_string(), cause }
}
