//! Options that name a user's file.

use super::options::TypeName;
use clap::ValueEnum;
use leapstream::input::{Decimal, Input, InputFormat};
use leapstream::program::console;
use leapstream::{Distribution, Error, Result, Vocabulary};
use std::path::PathBuf;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum FormatName {
    Text,
    Csv,
    Binary,
    Npy,
    Bits,
}

#[derive(Clone, Copy, ValueEnum)]
enum DecimalName {
    Point,
    Comma,
}

impl From<DecimalName> for Decimal {
    fn from(name: DecimalName) -> Self {
        match name {
            DecimalName::Point => Self::Point,
            DecimalName::Comma => Self::Comma,
        }
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Your own numbers")]
pub struct InputOptions {
    /// Read the numbers from a file, or from standard input with -
    #[arg(long, value_name = "FILE", conflicts_with = "source")]
    input: Option<PathBuf>,
    /// Take one column, by its header or its number from 1 [default: all numbers, row by row]
    #[arg(long, requires = "input")]
    column: Option<String>,
    /// Needed for binary, and for bits as text of 0s and 1s: text, CSV, TSV, npy and gzip are recognised
    #[arg(long, requires = "input")]
    format: Option<FormatName>,
    /// The type of binary values, which are little-endian, or of the words in a text or npy file
    #[arg(
        long = "as",
        value_name = "u32|u64|f32|f64",
        hide_possible_values = true,
        requires = "input"
    )]
    values: Option<TypeName>,
    /// The decimal mark, where the file leaves it open
    #[arg(long, requires = "input")]
    decimal: Option<DecimalName>,
}

impl InputOptions {
    /// The input, if one was named. `whole` says that binary values are the integers of a discrete
    /// distribution.
    pub fn input(&self, whole: bool) -> Result<Option<Input>> {
        let Some(path) = &self.input else { return Ok(None) };
        let mut input =
            if path == "-" { Input::reader(std::io::stdin()) } else { Input::file(path) };
        input = input.format(self.input_format(whole)?);
        if let Some(column) = &self.column {
            input = input.column(column);
        }
        if let Some(mark) = self.decimal {
            input = input.decimal(mark.into());
        }
        Ok(Some(input))
    }

    fn input_format(&self, whole: bool) -> Result<InputFormat> {
        if self.format == Some(FormatName::Bits) {
            return match self.values {
                None | Some(TypeName::U32) => Ok(InputFormat::Bits),
                _ => Err(Error::Invalid(
                    "--format bits gives words of 32 bits; leave --as out".into(),
                )),
            };
        }
        let binary =
            self.format.map_or(self.values.is_some(), |format| format == FormatName::Binary);
        let names_words = matches!(self.values, Some(TypeName::U32 | TypeName::U64));
        if !binary && !names_words && self.values.is_some() {
            console::remark(
                "warning",
                "--as is for --format binary; other formats say what they hold",
            );
        }
        Ok(match self.values {
            _ if !binary && !names_words => InputFormat::Detect,
            Some(TypeName::U32) => InputFormat::U32,
            Some(TypeName::U64) => InputFormat::U64,
            Some(TypeName::F32) => InputFormat::F32,
            Some(TypeName::F64) => InputFormat::F64,
            None if whole => InputFormat::I64,
            Some(TypeName::Raw) | None => {
                return Err(Error::Invalid(
                    "binary input needs its type: --as u32, u64, f32 or f64".into(),
                ));
            }
        })
    }
}

/// All the numbers of an input. Its notes are shown as warnings.
pub fn read_all(input: &Input) -> Result<Vec<f64>> {
    let (values, notes) = input.read_all()?;
    for note in notes {
        console::remark("warning", note);
    }
    Ok(values)
}

/// Parses a distribution's spec. The file of `empirical:file=PATH[,column=C][,decimal=D]` is read here,
/// so that a report holds the values themselves.
pub fn distribution(spec: &str) -> Result<Distribution> {
    let Some(file) = spec.strip_prefix("empirical:file=") else { return spec.parse() };
    // The options of `--input` do not reach this file, so advice must name the keys of the spec.
    Vocabulary::FileSpec.adopt();
    let values = read_all(&spec_input(file)?);
    Vocabulary::CommandLine.adopt();
    Distribution::empirical(&values?)
}

/// The input that `PATH[,column=C][,decimal=D]` names, with its keys in either order. A path or a
/// column's name may hold commas.
fn spec_input(file: &str) -> Result<Input> {
    let Some((before, after)) = file.rsplit_once(",decimal=") else {
        return Ok(match file.rsplit_once(",column=") {
            Some((path, column)) => Input::file(path).column(column),
            None => Input::file(file),
        });
    };
    let (mark, rest) = after.split_at(after.find(",column=").unwrap_or(after.len()));
    let mark = DecimalName::from_str(mark, true)
        .map_err(|_| Error::Invalid(format!("decimal is '{mark}', but must be point or comma")))?;
    Ok(spec_input(&format!("{before}{rest}"))?.decimal(mark.into()))
}

pub const DISTRIBUTIONS: &str =
    "Distributions, written as in weibull:shape=1.5,scale=0.9 (lists are separated by /):
  uniform:low,high  exponential:mean (or rate)  weibull:shape,scale  pareto:shape,scale
  normal:mean,sd  boxmuller:mean,sd  truncnormal:mean,sd,low,high  triangular:low,mode,high
  lognormal:mu,sigma (or mean,sd)  gamma:shape,scale (or mean,sd)  beta:a,b
  t:dof  chisquare:dof  f:dof1,dof2  cauchy, laplace, logistic and gumbel:location,scale
  bernoulli:p  integers:low,high  poisson:mean  binomial:n,p  negbinomial:n,p  geometric:p
  discrete:values,weights  empirical:values (or file,column,decimal)";
