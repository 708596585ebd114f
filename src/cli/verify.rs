//! `leapstream verify`

use super::options::SourceOptions;
use leapstream::program::{BackendOptions, Launch, console};
use leapstream::{Cpu, Error, Result, Source, verify};
use serde_json::json;
use std::path::{Path, PathBuf};

/// Check this machine's back ends, or repeat a report
///
/// With no report, checks known answers, then every SIMD level and the GPU against the scalar
/// reference, and names the first address that differs. With one, repeats its job on the reference,
/// unless told another back end, and compares.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  leapstream verify
  leapstream verify -g lcg:a=3125,m=2^35-31 --backend gpu
  leapstream verify report.json --backend simd")]
pub struct Args {
    /// A report from --json, or - for standard input
    #[arg(conflicts_with = "source")]
    report: Option<PathBuf>,
    /// Print the outcome as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    source: SourceOptions,
    #[command(flatten)]
    backend: BackendOptions,
}

impl Args {
    pub fn run(self, launch: &Launch) -> Result<()> {
        match &self.report {
            Some(path) => self.repeat(path, launch),
            None => self.check_machine(launch),
        }
    }

    fn repeat(&self, path: &Path, launch: &Launch) -> Result<()> {
        let runner = self.backend.runner(launch)?;
        let runner = if self.backend.is_given() { runner } else { runner.backend(Cpu::REFERENCE) };
        let fresh =
            verify::repeat(&console::read_json(path)?, &runner).map_err(|error| match error {
                Error::Invalid(reason) => {
                    Error::Invalid(format!("{} cannot be verified: {reason}", path.display()))
                }
                other => other,
            })?;
        if self.json {
            return console::print_json(&fresh);
        }
        console::print(format_args!(
            "ok: {} gives the result of {}",
            fresh.run.backend,
            path.display()
        ))
    }

    fn check_machine(&self, launch: &Launch) -> Result<()> {
        let (backends, why_no_gpu) = match self.backend.backend()? {
            Some(backend) => (vec![backend], None),
            None => verify::every_backend(self.backend.gpu()),
        };
        let sources = self.sources(launch)?;
        let mut checks = Vec::new();
        for backend in &backends {
            let check = verify::check_backend(backend, &sources)?;
            if !self.json {
                console::print(&check)?;
            }
            checks.push(check);
        }
        if let Some(reason) = &why_no_gpu {
            console::remark("not checked", reason);
        }
        if self.json {
            console::print_json(
                &json!({ "format": 1, "checks": checks, "not_checked": why_no_gpu }),
            )?;
        }
        Ok(())
    }

    /// The source that was asked for, or else one for each generator with jump-ahead.
    fn sources(&self, launch: &Launch) -> Result<Vec<Source>> {
        let generators = match &self.source.generator {
            Some(generator) => vec![generator.clone()],
            None => verify::every_generator(),
        };
        let mut sources = Vec::new();
        for generator in generators {
            let source = self.source.of(generator, launch)?.offset(self.source.skip());
            // A bad seed or address is refused before any check is printed.
            source.open()?;
            sources.push(source);
        }
        Ok(sources)
    }
}
