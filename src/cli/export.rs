//! `leapstream export`

use super::{data, output::named_file};
use leapstream::job::OutputFile;
use leapstream::program::console;
use leapstream::{Distribution, Result, export};
use std::path::PathBuf;

/// Write a header that gives C, C++, CUDA and OpenCL code the same numbers
///
/// With no distribution it writes leapstream.h, which has the generator and the keys. The header of a distribution
/// includes that one, and defines NAME_next.
#[derive(clap::Args)]
#[command(after_help = format!("{}

Examples:
  leapstream export -o leapstream.h
  leapstream export --dist gamma:shape=2.5,scale=2 --name service -o service.h
  leapstream export --dist poisson:mean=4 --name arrivals", data::DISTRIBUTIONS))]
pub struct Args {
    /// The distribution
    #[arg(long, value_name = "SPEC", value_parser = data::distribution, requires = "name")]
    dist: Option<Distribution>,
    /// Its name in C
    #[arg(long, requires = "dist")]
    name: Option<String>,
    /// Write to this file in place of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let text = match self.dist.zip(self.name) {
            Some((distribution, name)) => export::c_header(&distribution, &name)?,
            None => export::C_HEADER.to_owned(),
        };
        match named_file(self.output.as_deref()) {
            Some(path) => OutputFile::replace(path, text.as_bytes()),
            None => console::print(text.trim_end()),
        }
    }
}
