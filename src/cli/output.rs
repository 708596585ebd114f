//! Where the subcommands that make values write them.

use leapstream::generate::{Format, Generate, Generated, SobolPoints};
use leapstream::job::{OutputFile, Report, Runner, Shard};
use leapstream::program::{console, interruptible};
use leapstream::{Error, Result};
use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};

type ReportIfWanted = Option<Report<Generated>>;

/// A job that writes values.
pub enum Values<'a> {
    Draws(&'a Generate),
    Points(&'a SobolPoints),
}

/// The file that `-o` names, unless it stands for standard output.
pub fn named_file(output: Option<&Path>) -> Option<&Path> {
    output.filter(|&path| path != "-" && path != "/dev/stdout")
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum FormatName {
    Text,
    Csv,
    Binary,
    Npy,
}

#[derive(clap::Args)]
pub struct OutputOptions {
    /// Binary is little-endian [default: text; or by the extension .csv, .bin or .npy of -o]
    #[arg(long)]
    format: Option<FormatName>,
    /// Write to this file, which is replaced only on success
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write part I of N, from 0. The parts concatenate to the whole
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    /// Print a report with a checksum, and up to 1,000 values. Use -o to keep the data
    #[arg(long)]
    json: bool,
}

impl OutputOptions {
    pub fn format(&self) -> Format {
        let extension =
            self.output.as_ref().and_then(|path| path.extension()?.to_str()).unwrap_or_default();
        match (self.format, &*extension.to_ascii_lowercase()) {
            (Some(FormatName::Csv), _) | (None, "csv") => Format::Csv,
            (Some(FormatName::Binary), _) | (None, "bin") => Format::Binary,
            (Some(FormatName::Npy), _) | (None, "npy") => Format::Npy,
            _ => Format::Text,
        }
    }

    /// Writes a job's values. Once they are in place, it prints the report if one is wanted.
    pub fn deliver(&self, job: Values, runner: Runner, is_endless: bool) -> Result<()> {
        let report = match named_file(self.output.as_deref()) {
            Some(path) => self.write_file(job, runner, path, is_endless)?,
            None => self.write_stdout(job, runner)?,
        };
        let Some(report) = report else { return Ok(()) };
        if report.result.values.is_none() && self.output.is_none() {
            console::remark(
                "warning",
                "a report lists at most 1,000 values; give -o FILE to keep these",
            );
        }
        console::print_json(&report)
    }

    fn write(
        &self,
        job: Values,
        runner: &Runner,
        mut out: &mut (dyn Write + Send),
    ) -> Result<ReportIfWanted> {
        let format = self.format();
        match job {
            Values::Draws(job) if self.json => job.report(runner, format, &mut out).map(Some),
            Values::Points(job) if self.json => job.report(runner, format, &mut out).map(Some),
            Values::Draws(job) => job.write(runner, format, &mut out).map(|()| None),
            Values::Points(job) => job.write(runner, format, &mut out).map(|()| None),
        }
    }

    fn write_file(
        &self,
        job: Values,
        mut runner: Runner,
        path: &Path,
        is_endless: bool,
    ) -> Result<ReportIfWanted> {
        let mut file = OutputFile::create(path)?;
        if file.is_regular() {
            if is_endless {
                return Err(Error::Invalid(
                    "binary output with no -n is endless, and would fill the disk; give -n".into(),
                ));
            }
            // On Ctrl-C, the half-written file is removed.
            runner = interruptible(runner);
        }
        let report = self.write(job, &runner, &mut file)?;
        file.commit()?;
        Ok(report)
    }

    fn write_stdout(&self, job: Values, runner: Runner) -> Result<ReportIfWanted> {
        if self.json {
            // The report takes the place of the values.
            return self.write(job, &runner, &mut std::io::sink());
        }
        if !std::io::stdout().is_terminal() {
            return self.write(job, &runner, &mut raw_stdout()?);
        }
        if matches!(self.format(), Format::Binary | Format::Npy) {
            return Err(Error::Invalid(
                "binary data would garble the terminal; pipe it, or give -o FILE".into(),
            ));
        }
        // A progress bar would be drawn among the values.
        self.write(job, &runner.observe(console::observer(false)), &mut std::io::stdout())
    }
}

/// Standard output without its line buffer, which would scan binary data for newlines.
fn raw_stdout() -> Result<impl Write + Send> {
    // A larger pipe lets the reader work while we do. Anything but a pipe refuses, which is fine.
    #[cfg(target_os = "linux")]
    let _ = rustix::pipe::fcntl_setpipe_size(std::io::stdout(), 1 << 18);
    #[cfg(unix)]
    let out =
        std::os::fd::AsFd::as_fd(&std::io::stdout()).try_clone_to_owned().map(std::fs::File::from);
    #[cfg(not(unix))]
    let out = Ok(std::io::stdout());
    out.map_err(|cause| Error::Io { context: "cannot write the output".into(), cause })
}
