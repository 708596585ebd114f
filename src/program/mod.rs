//! Gives a program of your own the command line of leapstream's jobs.
//!
//! With [`run`], a program shows progress and warnings, and takes `--threads`, `--json`, `--shard`,
//! `--merge` and `--checkpoint`. Ctrl-C saves a checkpoint. Built with the `mpi` feature, it also
//! spreads its job over the ranks of `mpirun`.
//!
//! ```no_run
//! use leapstream::{Source, model::Model, program};
//!
//! fn main() -> std::process::ExitCode {
//!     program::run(|| {
//!         let model = Model::new(Source::default(), 1_000_000, ["square"], |run| {
//!             Ok([run.substream(0)?.next_f64().powi(2)])
//!         });
//!         Ok(model)
//!     })
//! }
//! ```
//!
//! A program with arguments of its own flattens [`Options`] into its clap parser. One with several
//! commands is built from the parts that leapstream's own program uses: [`Launch`], [`JobOptions`],
//! [`BackendOptions`] and [`console`].

pub mod console;
mod launch;
mod options;
mod signals;

pub use launch::Launch;
pub use options::{BackendOptions, JobOptions};
pub use signals::interruptible;

use crate::error::Result;
use crate::job::{Job, Merger, Report};
use clap::Parser;
use serde::Serialize;
use std::fmt::Display;
use std::path::PathBuf;
use std::process::ExitCode;

/// Reads [`Options`] from the command line, runs the job that `make_job` returns, and prints its
/// result. The exit status is 0 when done, 1 on a failure and 2 on bad input.
pub fn run<J: Job<Output: Serialize + Display>>(make_job: impl FnOnce() -> Result<J>) -> ExitCode {
    #[derive(Parser)]
    #[command(about = None, long_about = None)]
    struct Arguments {
        #[command(flatten)]
        options: Options,
    }
    Arguments::parse().options.run(make_job)
}

/// The options of [`run`], for a program that has arguments of its own too.
///
/// ```no_run
/// use clap::Parser;
/// use leapstream::{Source, montecarlo::Pi, program};
///
/// #[derive(Parser)]
/// struct Arguments {
///     #[arg(long, default_value_t = 1)]
///     seed: u64,
///     #[command(flatten)]
///     options: program::Options,
/// }
///
/// fn main() -> std::process::ExitCode {
///     let Arguments { seed, options } = Arguments::parse();
///     options.run(|| Ok(Pi::new(Source::default().seed(seed), 1_000_000_000)))
/// }
/// ```
#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
#[group(skip)]
pub struct Options {
    #[command(flatten)]
    job: JobOptions,
    /// Merge the parts that --shard printed, in place of running the job
    #[arg(long, value_name = "PART.json", num_args = 1.., conflicts_with_all = ["shard", "checkpoint"])]
    merge: Vec<PathBuf>,
}

impl Options {
    /// Does what [`run`] does, with these options.
    pub fn run<J: Job<Output: Serialize + Display>>(
        &self,
        make_job: impl FnOnce() -> Result<J>,
    ) -> ExitCode {
        Launch::main(|launch| {
            let job = make_job()?;
            if self.merge.is_empty() {
                launch.job(&job, &self.job)
            } else if launch.leads() {
                print_merged(&self.merge, self.job.json, |merger| merger.finish(&job))
            } else {
                Ok(())
            }
        })
    }
}

/// Reads the parts of a job, has `finish` merge them, and prints the warnings and the result.
///
/// # Errors
///
/// If a part cannot be read or merged, or printing fails.
pub fn print_merged<T: Serialize + Display>(
    parts: &[PathBuf],
    json: bool,
    finish: impl FnOnce(&Merger) -> Result<Report<T>>,
) -> Result<()> {
    let mut merger = Merger::new();
    for path in parts {
        merger.add(&path.display().to_string(), &console::read_json(path)?)?;
    }
    let report = finish(&merger)?;
    report.run.warnings.iter().for_each(|warning| console::remark("warning", warning));
    console::print_report(&report, json)
}
