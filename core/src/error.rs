//! The one error type.

use std::{fmt, io};

/// Why something was refused or did not finish.
///
/// ```
/// use leapstream_core::{Distribution, Error};
///
/// let Err(Error::Invalid(message)) = Distribution::normal(0.0, -1.0) else { panic!("accepted") };
/// assert_eq!(message, "normal: sd=-1 must be positive and finite");
/// ```
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// Bad input. The message names the value, what is wrong and what is allowed.
    Invalid(String),
    /// No adapter, a lost device or lack of device memory.
    Gpu(String),
    /// Two results that must agree do not.
    Mismatch(String),
    /// Reading or writing failed.
    Io {
        /// What was being done.
        context: String,
        /// What the system said.
        cause: io::Error,
    },
    /// The run was asked to stop. Its checkpoint, if it has one, is saved.
    Interrupted,
}

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn out_of_memory(what: impl fmt::Display) -> Self {
        Self::Io {
            context: format!("cannot hold {what}"),
            cause: io::ErrorKind::OutOfMemory.into(),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Invalid(message) | Self::Mismatch(message) => formatter.write_str(message),
            Self::Gpu(message) => write!(formatter, "GPU: {message}"),
            Self::Io { context, cause } => write!(formatter, "{context}: {cause}"),
            Self::Interrupted => formatter.write_str("interrupted"),
        }
    }
}

impl std::error::Error for Error {}

/// An [`Error::Invalid`] with a formatted message.
#[doc(hidden)]
#[macro_export]
macro_rules! __invalid {
    ($($message:tt)+) => { $crate::Error::Invalid(format!($($message)+)) };
}

/// Returns [`Error::Invalid`] unless the condition holds. A comparison with NaN does not hold.
#[doc(hidden)]
#[macro_export]
macro_rules! __ensure {
    ($condition:expr, $($message:tt)+) => {{
        let holds: bool = $condition;
        if !holds {
            return Err($crate::__invalid!($($message)+));
        }
    }};
}

pub use {__ensure as ensure, __invalid as invalid};
