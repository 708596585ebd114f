//! `leapstream generate`

use super::data;
use super::options::{BankOptions, KeyOptions, SourceOptions, TypeName, integer};
use super::output::{OutputOptions, Values};
use super::tabulated::TabulatedOption;
use leapstream::generate::{Format, Generate};
use leapstream::program::{BackendOptions, Launch, console};
use leapstream::{Columns, Distribution, Result};

const DEFAULT_ROWS: u64 = 10;

/// Write uniforms or variates
#[derive(clap::Args)]
#[command(after_help = format!("{}

Examples:
  leapstream generate -n 5
  leapstream generate -g mrg32k3a --stream 2 --as raw -n 3
  leapstream generate --dist exponential:mean=4 --streams 8 -n 1e6 -o gaps.npy
  leapstream generate --dist gamma:mean=5,sd=2 --tabulated -n 1e7 -o service.npy
  leapstream generate --seed 42 --key dawdle --id 1001 --step 3 -n 2
  leapstream generate --as u32 --format binary | dieharder -g 200 -d 0", data::DISTRIBUTIONS))]
pub struct Args {
    /// How many values, or rows with --streams [default: 10; binary is endless]
    #[arg(short, value_parser = integer::<u64>)]
    n: Option<u64>,
    /// The type of the values. A discrete distribution gives integers
    #[arg(long = "as", value_name = "TYPE", default_value = "f64")]
    values: TypeName,
    /// Give variates of this distribution
    #[arg(long, value_name = "SPEC", value_parser = data::distribution)]
    dist: Option<Distribution>,
    #[command(flatten)]
    method: TabulatedOption,
    #[command(flatten)]
    bank: BankOptions,
    /// Give the antithetic values: each uniform u becomes 1 - u
    #[arg(long)]
    antithetic: bool,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    source: SourceOptions,
    #[command(flatten)]
    key: KeyOptions,
    #[command(flatten)]
    backend: BackendOptions,
}

impl Args {
    fn is_endless(&self) -> bool {
        self.n.is_none() && self.output.format() == Format::Binary
    }

    fn job(&self, launch: &Launch) -> Result<Generate> {
        let source = self.source.unskipped(launch)?.antithetic(self.antithetic);
        let mut job = if self.is_endless() {
            Generate::endless(source)
        } else {
            Generate::new(source, self.n.unwrap_or(DEFAULT_ROWS))
        };
        if let Some((labels, id, step)) = self.key.address() {
            job = job.keyed(&labels, id, step)?;
        }
        job = job.values(self.values.into());
        if let Some(distribution) = &self.dist {
            job = job.variates(distribution.clone());
        }
        if self.method.tabulated {
            job = job.tabulated();
        }
        if let Some(columns) = self.bank.columns() {
            job = job.columns(columns);
        }
        if let Some(shard) = self.output.shard {
            job = job.shard(shard);
        }
        job.skip(self.source.skip())
    }

    pub fn run(self, launch: &Launch) -> Result<()> {
        self.source.check_repeatable(self.output.shard.is_some())?;
        let job = self.job(launch)?;
        let runner = self.backend.runner(launch)?;
        self.advise();
        self.output.deliver(Values::Draws(&job), runner, self.is_endless())
    }

    /// Remarks on options that are allowed, but may not do what was meant.
    fn advise(&self) {
        self.method.warn_if_idle(self.dist.is_some());
        if matches!(self.values, TypeName::F64) {
            let rows = self.n.unwrap_or(if self.is_endless() { u64::MAX } else { DEFAULT_ROWS });
            let columns = self.bank.columns().map_or(1, Columns::count);
            self.method.suggest(&self.dist, rows.saturating_mul(columns));
        }
        if matches!(self.values, TypeName::F32)
            && self.output.format() == Format::Binary
            && self.dist.as_ref().is_some_and(Distribution::is_integer)
        {
            console::remark("warning", "this distribution gives 8-byte integers, not f32");
        }
    }
}
