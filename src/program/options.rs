//! The options that say where and how a job runs.

use super::{Launch, console, interruptible};
use crate::error::{Result, ensure, invalid};
use crate::job::{Backend, Runner, Shard};
use crate::{Cpu, parse_integer};
use std::path::PathBuf;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
enum BackendName {
    Auto,
    Scalar,
    Simd,
    Gpu,
}

fn thread_count(text: &str) -> Result<usize> {
    let count = parse_integer(text)?;
    usize::try_from(count).map_err(|_| invalid!("{count} is too large; it must be from 1 to 1024"))
}

/// `--backend`, `--simd`, `--device` and `--threads`, to flatten into a clap parser as
/// [`Options`](super::Options) shows.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Running", about = None, long_about = None)]
#[non_exhaustive]
pub struct BackendOptions {
    /// Where to run. `auto` never picks a software adapter and never changes an answer
    #[arg(long)]
    backend: Option<BackendName>,
    /// A SIMD level below the machine's best, as `leapstream info` lists them
    #[arg(long, value_name = "LEVEL")]
    simd: Option<Cpu>,
    /// Which GPU, as `leapstream info` numbers them; by default the best, or under MPI or Slurm the
    /// one for this rank
    #[arg(long, value_name = "N")]
    device: Option<usize>,
    /// CPU threads; by default, all
    #[arg(long, value_name = "N", value_parser = thread_count)]
    pub threads: Option<usize>,
}

impl BackendOptions {
    /// Whether the user named a back end or a SIMD level.
    pub fn is_given(&self) -> bool {
        self.backend.is_some() || self.simd.is_some()
    }

    /// The back end that was asked for. `None` leaves the choice open.
    ///
    /// # Errors
    ///
    /// If a SIMD level or a device comes with another back end, or the GPU cannot be opened.
    pub fn backend(&self) -> Result<Option<Backend>> {
        let name = self.backend.unwrap_or(BackendName::Auto);
        let is_cpu = self.simd.is_some() || matches!(name, BackendName::Scalar | BackendName::Simd);
        ensure!(self.device.is_none() || !is_cpu, "--device goes with --backend gpu or auto");
        match (name, self.simd) {
            (BackendName::Auto, level) => Ok(level.map(Backend::from)),
            (BackendName::Simd, level) => Ok(Some(level.unwrap_or_default().into())),
            (BackendName::Scalar, None) => Ok(Some(Cpu::REFERENCE.into())),
            (BackendName::Gpu, None) => self.gpu().map(Some),
            _ => Err(invalid!("--simd goes with --backend simd")),
        }
    }

    /// The GPU that `--device` names, or else the best.
    ///
    /// # Errors
    ///
    /// If it cannot be opened.
    pub fn gpu(&self) -> Result<Backend> {
        Backend::open_device(self.device)
    }

    /// A runner with the threads, and no back end yet.
    pub fn threaded(&self) -> Runner {
        self.threads.map_or_else(Runner::new, |threads| Runner::new().threads(threads))
    }

    /// A runner with these options, which shows progress and warnings if this process leads.
    ///
    /// # Errors
    ///
    /// As for [`Self::backend`].
    pub fn runner(&self, launch: &Launch) -> Result<Runner> {
        let mut runner = self.threaded();
        if let Some(number) = self.device {
            runner = runner.device(number);
        }
        if let Some(backend) = self.backend()? {
            runner = runner.backend(backend);
        }
        Ok(if launch.leads() { runner.observe(console::observer(true)) } else { runner })
    }
}

/// [`BackendOptions`] with `--json`, `--shard` and `--checkpoint`, for [`Launch::job`].
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Running", about = None, long_about = None)]
#[non_exhaustive]
pub struct JobOptions {
    #[command(flatten)]
    backend: BackendOptions,
    /// Print a report: the job, its result, and how it was run
    #[arg(long)]
    pub json: bool,
    /// Run part I of N, from 0, and print it as JSON to be merged
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    /// Save progress here every few seconds and on Ctrl-C, and resume from it
    #[arg(long, value_name = "FILE")]
    pub checkpoint: Option<PathBuf>,
}

impl JobOptions {
    /// Whether the job is spread over several commands, which must then all have the same seed.
    pub fn spans_commands(&self) -> bool {
        self.shard.is_some() || self.checkpoint.is_some()
    }

    pub(super) fn runner(&self, launch: &Launch) -> Result<Runner> {
        let runner = self.backend.runner(launch)?;
        Ok(match &self.checkpoint {
            Some(path) => interruptible(runner.checkpoint(path)),
            None => runner,
        })
    }
}
