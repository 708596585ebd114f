//! The tests of the library and the program, as one binary so that they link once.

mod common;
#[cfg(feature = "gpu")]
mod device;
mod streams;
