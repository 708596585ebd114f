//! `leapstream test`

use super::data::{self, InputOptions};
use super::options::{BankOptions, BatteryName, KeyOptions, SourceOptions, integer, number};
use super::tabulated::TabulatedOption;
use leapstream::battery::{
    Battery, DataBattery, SecondLevel, StrongBattery, Test, TestOptions, Tests,
};
use leapstream::input::Input;
use leapstream::program::{JobOptions, Launch, console};
use leapstream::{Distribution, Error, Result};

pub const DEFAULT_N: u64 = 1_000_000;

/// Test a generator, or your own numbers
#[derive(clap::Args)]
#[command(after_help = "Examples:
  leapstream test -g randu
  leapstream test --battery strong -g mt19937
  leapstream test uniform -g payne --seed 1973272912 -n 32768 --bins 4096 --alpha 0.1
  leapstream test -g pcg32 --streams 64 -n 1e8
  leapstream test -g mrg32k3a --replications 200 -n 1e5
  leapstream test --input speeds.csv --column speed --dist normal:mean=50,sd=8
  leapstream test --input dice.txt --range 1..6
  other-program | leapstream test --input - --format binary --as u32 -n 1e8")]
pub struct Args {
    /// uniform, serial, runs-up, runs-down, mean, variance, autocorrelation, ks; with --dist: fit,
    /// and for data also ks and anderson-darling [default: all]
    #[arg(value_name = "NAME", value_parser = test_name, value_delimiter = ',')]
    tests: Vec<Test>,
    /// The basic tests find gross faults. The strong ones tell a bad generator from a good one, in seconds
    #[arg(long, value_name = "basic|strong", default_value = "basic", hide_possible_values = true)]
    battery: BatteryName,
    /// How many values in all, or from each replication [default: 1e6, or all the input; 2^28 for strong]
    #[arg(short, value_parser = integer::<u64>)]
    n: Option<u64>,
    /// Bins, on each axis for the serial test [default: up to 4096 cells, to suit n]
    #[arg(long, value_name = "K", value_parser = integer::<u64>)]
    bins: Option<u64>,
    /// The length of the serial test's tuples [default: 2; the whole battery adds 3]
    #[arg(long, value_name = "D", value_parser = integer::<u32>)]
    dim: Option<u32>,
    /// The lags of the autocorrelation [default: 1,2,3]
    #[arg(long, value_name = "L,..", value_parser = integer::<u64>, value_delimiter = ',')]
    lags: Option<Vec<u64>>,
    /// The level of each test, and of the verdict on them all [default: 0.05; 0.0005 for strong]
    #[arg(long, value_name = "A", value_parser = number)]
    alpha: Option<f64>,
    /// Test the fit of variates or data to this distribution
    #[arg(long, value_name = "SPEC", value_parser = data::distribution)]
    dist: Option<Distribution>,
    /// Test an input of equally likely whole numbers, with both ends included
    #[arg(
        long,
        value_name = "LOW..HIGH",
        value_parser = whole_range,
        allow_hyphen_values = true,
        requires = "input",
        conflicts_with = "dist"
    )]
    range: Option<(i64, i64)>,
    #[command(flatten)]
    method: TabulatedOption,
    #[command(flatten)]
    bank: BankOptions,
    /// Test this many streams one by one, and then the uniformity of their p-values
    #[arg(long, value_name = "R", value_parser = integer::<u64>, conflicts_with = "input")]
    replications: Option<u64>,
    #[command(flatten)]
    source: SourceOptions,
    #[command(flatten)]
    key: KeyOptions,
    #[command(flatten)]
    input: InputOptions,
    #[command(flatten)]
    job: JobOptions,
}

fn test_name(text: &str) -> Result<Test> {
    text.parse().map_err(|error| {
        match text.contains(['.', '/']) || std::path::Path::new(text).is_file() {
            true => Error::Invalid(format!("to test the numbers in a file, write --input {text}")),
            false => error,
        }
    })
}

fn whole_range(text: &str) -> Result<(i64, i64)> {
    let end = |text: &str| match text.trim().strip_prefix('-') {
        Some(size) => integer::<i64>(size).map(|size| -size),
        None => integer::<i64>(text.trim()),
    };
    let (low, high) = text.split_once("..").ok_or_else(|| {
        Error::Invalid("a range is two whole numbers with two dots between them, as in 1..6".into())
    })?;
    Ok((end(low)?, end(high)?))
}

impl Args {
    pub fn run(self, launch: &Launch) -> Result<()> {
        self.source.check_repeatable(self.job.spans_commands())?;
        if self.battery == BatteryName::Strong {
            return launch.job(&self.strong_battery(launch)?, &self.job);
        }
        self.warn_of_idle_options();
        self.method.warn_if_idle(self.dist.is_some());
        let is_whole =
            self.range.is_some() || self.dist.as_ref().is_some_and(Distribution::is_integer);
        match self.input.input(is_whole)? {
            Some(input) => self.test_input(input, launch),
            None => self.test_generator(launch),
        }
    }

    fn warn_of_idle_options(&self) {
        let is_fit = self.dist.is_some();
        let will_run = |test| !is_fit && (self.tests.is_empty() || self.tests.contains(&test));
        let warn = |option: &str| {
            console::remark("warning", format_args!("none of these tests uses {option}"));
        };
        let is_binned = |test: &Test| matches!(test, Test::Fit | Test::Uniform);
        let bins_a_fit = is_fit && (self.tests.is_empty() || self.tests.iter().any(is_binned));
        if self.bins.is_some() && !(bins_a_fit || will_run(Test::Uniform) || will_run(Test::Serial))
        {
            warn("--bins");
        }
        if self.dim.is_some() && !will_run(Test::Serial) {
            warn("--dim");
        }
        if self.lags.is_some() && !will_run(Test::Autocorrelation) {
            warn("--lags");
        }
    }

    fn chosen_tests(&self) -> Tests {
        let options = TestOptions {
            bins: self.bins,
            dim: self.dim,
            lags: self.lags.clone(),
            dist: self.dist.clone(),
        };
        let tests = Tests::only(&self.tests).with(options);
        match self.alpha {
            Some(alpha) => tests.alpha(alpha),
            None => tests,
        }
    }

    fn strong_battery(&self, launch: &Launch) -> Result<StrongBattery> {
        let has_sizes = self.bins.is_some() || self.dim.is_some() || self.lags.is_some();
        let has_fit = self.dist.is_some() || self.range.is_some() || self.method.tabulated;
        if has_sizes || has_fit || !self.tests.is_empty() || self.replications.is_some() {
            return Err(Error::Invalid(
                "the strong battery runs whole, on a generator's words or uniforms; names of tests, --bins, --dim, \
                 --lags, --dist, --range, --tabulated and --replications are for the basic one"
                    .into(),
            ));
        }
        let mut battery = match self.input.input(false)? {
            Some(input) => self.check_suits_input().map(|()| StrongBattery::of_input(input))?,
            None => {
                let mut battery = StrongBattery::new(self.source.unskipped(launch)?);
                if let Some((labels, id, step)) = self.key.address() {
                    battery = battery.keyed(&labels, id, step)?;
                }
                battery.skip(self.source.skip())?
            }
        };
        if let Some(columns) = self.bank.columns() {
            battery = battery.interleaved(columns);
        }
        let n = self.n.unwrap_or(StrongBattery::DEFAULT_WORDS);
        Ok(battery.words(n).alpha(self.alpha.unwrap_or(StrongBattery::DEFAULT_ALPHA)))
    }

    fn check_suits_input(&self) -> Result<()> {
        if self.bank.columns().is_some() || self.method.tabulated || self.key.address().is_some() {
            return Err(Error::Invalid(
                "keys, --streams, --substreams and --tabulated are for a generator, not for --input".into(),
            ));
        }
        Ok(())
    }

    fn test_input(&self, input: Input, launch: &Launch) -> Result<()> {
        self.check_suits_input()?;
        let mut battery = DataBattery::new(input, self.chosen_tests());
        if let Some(n) = self.n {
            battery = battery.at_most(n);
        }
        if let Some((low, high)) = self.range {
            battery = battery.range(low, high);
        }
        launch.job(&battery, &self.job)
    }

    fn test_generator(&self, launch: &Launch) -> Result<()> {
        let source = self.source.unskipped(launch)?;
        let mut battery = Battery::new(source, self.n.unwrap_or(DEFAULT_N), self.chosen_tests());
        if let Some((labels, id, step)) = self.key.address() {
            battery = battery.keyed(&labels, id, step)?;
        }
        if self.method.tabulated {
            battery = battery.tabulated();
        }
        if let Some(columns) = self.bank.columns() {
            battery = battery.interleaved(columns);
        }
        let battery = battery.skip(self.source.skip())?;
        match self.replications {
            Some(replications) => launch.job(&SecondLevel::new(battery, replications), &self.job),
            None => launch.job(&battery, &self.job),
        }
    }
}
