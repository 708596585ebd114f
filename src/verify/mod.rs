//! Checking that the same job gives the same answer: on this machine's back ends, and against a
//! stored report.
//!
//! ```
//! use leapstream::{Cpu, Source, job::Runner, montecarlo::Pi, verify};
//!
//! let report = Runner::new().run(&Pi::new(Source::default(), 10_000))?;
//! verify::repeat(report.to_json()?.as_bytes(), &Runner::new().backend(Cpu::REFERENCE))?;
//! # Ok::<(), leapstream::Error>(())
//! ```

mod float32;
mod known_answer;
mod machine;
mod rounding;
mod sample;
mod stored;
#[cfg(all(test, feature = "gpu"))]
mod translation;

pub use known_answer::check_known_answers;
pub use machine::{
    BackendCheck, check_backend, check_generator, check_jobs, every_backend, every_generator,
};
pub use stored::{AnyResult, finish_merge, repeat};
