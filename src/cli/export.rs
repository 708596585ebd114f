//! `leapstream export`

use super::{data, output::named_file};
use leapstream::job::OutputFile;
use leapstream::program::console;
use leapstream::{Distribution, Error, Result, export};
use std::path::PathBuf;

/// Write a file that gives C, C++, CUDA, OpenCL or WGSL code the same numbers
///
/// With no distribution it writes leapstream.h or its WGSL twin. Each has the generator, the keys, and the f32
/// arithmetic and draws. The C header of a distribution includes leapstream.h, and defines NAME_next.
#[derive(clap::Args)]
#[command(after_help = format!("{}

Examples:
  leapstream export -o leapstream.h
  leapstream export --lang wgsl -o leapstream.wgsl
  leapstream export --dist gamma:shape=2.5,scale=2 --name service -o service.h
  leapstream export --dist poisson:mean=4 --name arrivals", data::DISTRIBUTIONS))]
pub struct Args {
    /// The language
    #[arg(long, value_enum, default_value_t)]
    lang: Language,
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

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Language {
    /// C, C++, CUDA, HIP and OpenCL C
    #[default]
    C,
    /// WGSL, for any implementation of WebGPU
    Wgsl,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let is_named_wgsl =
            self.output.as_ref().is_some_and(|path| path.extension() == Some("wgsl".as_ref()));
        if is_named_wgsl && matches!(self.lang, Language::C) {
            console::remark("warning", "this writes C to a .wgsl file; add --lang wgsl for WGSL");
        }
        let text = match (self.lang, self.dist.zip(self.name)) {
            (Language::C, Some((distribution, name))) => export::c_header(&distribution, &name)?,
            (Language::C, None) => export::C_HEADER.to_owned(),
            (Language::Wgsl, None) => export::wgsl(),
            (Language::Wgsl, Some(_)) => {
                let message = "--dist needs --lang c, since the WGSL holds no table; leave it out, and call an \
                               f32 draw such as leap_f32_gamma";
                return Err(Error::Invalid(message.into()));
            }
        };
        match named_file(self.output.as_deref()) {
            Some(path) => OutputFile::replace(path, text.as_bytes()),
            None => console::print(text.trim_end()),
        }
    }
}
