//! How this process was started, alone or as an MPI rank, and the running of a job to match.

use super::console;
use super::options::JobOptions;
use leapstream::job::{Job, Report, Runner};
use leapstream::{Error, Result};
use serde::Serialize;
use std::fmt::Display;
use std::process::ExitCode;

pub struct Launch {
    #[cfg(feature = "mpi")]
    cluster: Option<leapstream::job::Cluster>,
}

/// Whether a launcher started several copies. Starting MPI takes a while, so a lone process does not.
fn has_peers() -> bool {
    let several =
        |name| std::env::var(name).is_ok_and(|size| size.parse::<u32>().is_ok_and(|size| size > 1));
    ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE"].into_iter().any(several)
        || cfg!(feature = "mpi") && std::env::var_os("PMIX_RANK").is_some()
}

#[cfg(feature = "mpi")]
impl Launch {
    pub fn alone() -> Self {
        Self { cluster: None }
    }

    pub fn join() -> Self {
        Self { cluster: has_peers().then(leapstream::job::Cluster::join).and_then(Result::ok) }
    }

    /// Whether this process is the one that prints.
    pub fn leads(&self) -> bool {
        self.cluster.as_ref().is_none_or(|cluster| cluster.rank() == 0)
    }

    pub fn agree_on(&self, value: u64) -> u64 {
        self.cluster.as_ref().map_or(value, |cluster| cluster.agree_on(value))
    }

    fn ranks(&self) -> u32 {
        self.cluster.as_ref().map_or(1, |cluster| cluster.ranks())
    }

    fn run<J: Job>(&self, runner: &Runner, job: &J) -> Result<Report<J::Output>> {
        self.cluster
            .as_ref()
            .filter(|_| self.ranks() > 1)
            .map_or_else(|| runner.run(job), |cluster| runner.run_on(cluster, job))
    }

    pub fn end(self, status: u8) -> ExitCode {
        match self.cluster {
            Some(cluster) if status == 0 => cluster.finish(),
            Some(cluster) => cluster.abort(status),
            None => {}
        }
        status.into()
    }
}

#[cfg(not(feature = "mpi"))]
impl Launch {
    pub fn alone() -> Self {
        Self {}
    }

    pub fn join() -> Self {
        if has_peers() {
            console::remark(
                "warning",
                "this build has no MPI, so each rank works alone; install with --features mpi, or use --shard",
            );
        }
        Self {}
    }

    pub fn leads(&self) -> bool {
        true
    }

    pub fn agree_on(&self, value: u64) -> u64 {
        value
    }

    fn ranks(&self) -> u32 {
        1
    }

    fn run<J: Job>(&self, runner: &Runner, job: &J) -> Result<Report<J::Output>> {
        runner.run(job)
    }

    pub fn end(self, status: u8) -> ExitCode {
        status.into()
    }
}

impl Launch {
    /// Runs a job as the options say, and prints its report or its part.
    pub fn job<J: Job<Output: Serialize + Display>>(
        &self,
        job: &J,
        options: &JobOptions,
    ) -> Result<()> {
        let runner = options.runner(self)?;
        let outcome = match options.shard {
            Some(_) if self.ranks() > 1 => {
                Err(Error::Invalid("give --shard or run under MPI, not both".into()))
            }
            Some(shard) => runner.run_shard(job, shard).and_then(|part| console::print_json(&part)),
            None => self.run(&runner, job).and_then(|report| {
                if self.leads() { console::print_report(&report, options.json) } else { Ok(()) }
            }),
        };
        if let (Err(Error::Interrupted), Some(path)) = (&outcome, &options.checkpoint) {
            console::remark(
                "note",
                format_args!("progress is saved in {}; the same command resumes", path.display()),
            );
        }
        outcome
    }
}
