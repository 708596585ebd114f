//! Statistical tests, for our generators and for anyone's data.
//!
//! Choose [`Tests`], and run them on a generator with [`Battery`], on many streams with
//! [`SecondLevel`], or on a file with [`DataBattery`]. Each of these jobs returns [`Findings`].
//! Those tests find only gross faults. To compare generators, use the [`StrongBattery`].
//!
//! ```
//! use leapstream::battery::{Battery, Test, Tests};
//! use leapstream::{Source, job::Runner};
//!
//! // Law and Kelton's published example.
//! let source = Source::new("payne".parse()?).seed(1973272912);
//! let battery = Battery::new(source, 32_768, Tests::only(&[Test::Uniform]).bins(4096));
//! let findings = Runner::new().run(&battery)?.result;
//! assert_eq!(findings.tests[0].statistic, 4141.0);
//! # Ok::<(), leapstream::Error>(())
//! ```

// A `choice` of tests becomes a `Suite`: a list of statistics, and a layout of the measures that they need.
// A `generated` or a `data` job has values added to those measures by `counting`, and `judging` turns the
// finished tally into findings.

mod choice;
mod counting;
mod data;
mod generated;
mod judging;
mod strong;

pub use crate::input::{Decimal, Input, InputFormat};
pub use choice::names::Test;
pub use choice::settings::{TestOptions, Tests};
pub use data::job::DataBattery;
pub use generated::job::Battery;
pub use generated::second_level::SecondLevel;
pub use judging::critical::{chi_square_critical, wilson_hilferty_critical};
pub use judging::findings::{Finding, Findings, Verdict};
pub use strong::job::StrongBattery;
