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

mod machine;
mod stored;

pub use machine::{check_generator, check_jobs, check_known_answers};
pub use stored::{AnyResult, finish_merge, repeat};
