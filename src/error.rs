//! The one error type.

/// Why something was refused or did not finish.
///
/// ```
/// use leapstream::{Distribution, Error};
///
/// let Err(Error::Invalid(message)) = Distribution::normal(0.0, -1.0) else { panic!("accepted") };
/// assert_eq!(message, "normal: sd=-1 must be positive and finite");
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Bad input. The message names the value, what is wrong and what is allowed.
    #[error("{0}")]
    Invalid(String),
    /// No adapter, a lost device or lack of device memory.
    #[error("GPU: {0}")]
    Gpu(String),
    /// Two results that must agree do not.
    #[error("{0}")]
    Mismatch(String),
    /// Reading or writing failed.
    #[error("{context}: {cause}")]
    Io {
        /// What was being done.
        context: String,
        /// What the system said.
        cause: std::io::Error,
    },
    /// The run was asked to stop. Its checkpoint, if it has one, is saved.
    #[error("interrupted")]
    Interrupted,
}

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// For `map_err`: says what was being done when input or output failed.
    pub(crate) fn io(context: impl std::fmt::Display) -> impl FnOnce(std::io::Error) -> Self {
        move |cause| Self::Io { context: context.to_string(), cause }
    }

    pub(crate) fn out_of_memory(what: impl std::fmt::Display) -> Self {
        Self::io(format_args!("cannot hold {what}"))(std::io::ErrorKind::OutOfMemory.into())
    }
}

/// An [`Error::Invalid`] with a formatted message.
macro_rules! invalid {
    ($($message:tt)+) => { $crate::Error::Invalid(format!($($message)+)) };
}

/// Returns [`Error::Invalid`] unless the condition holds. A comparison with NaN does not hold.
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {{
        let holds: bool = $condition;
        if !holds {
            return Err($crate::error::invalid!($($message)+));
        }
    }};
}

pub(crate) use {ensure, invalid};
