//! The options that subcommands share.

use clap::ValueEnum;
use leapstream::generate::ValueType;
use leapstream::program::{Launch, console};
use leapstream::{Columns, Error, Generator, Result, Source, Unit, parse_integer};

/// A whole number in any of the forms that people type.
pub fn integer<T: TryFrom<u128>>(text: &str) -> Result<T> {
    let value = parse_integer(text)?;
    T::try_from(value).map_err(|_| {
        Error::Invalid(format!("{value} is too large; it must be below 2^{}", 8 * size_of::<T>()))
    })
}

pub fn number(text: &str) -> Result<f64> {
    text.trim()
        .parse()
        .map_err(|_| Error::Invalid(format!("'{}' is not a number", text.escape_debug())))
}

#[derive(Clone, Copy)]
enum Seed {
    Given(u64),
    Random,
}

fn seed(text: &str) -> Result<Seed> {
    if text == "random" { Ok(Seed::Random) } else { integer(text).map(Seed::Given) }
}

#[derive(Clone, Copy, ValueEnum)]
enum UnitName {
    /// Strictly inside (0, 1)
    Open,
    /// Plain z/m, as textbooks print it
    Ratio,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Random numbers")]
#[group(id = "source", multiple = true)]
pub struct SourceOptions {
    /// The generator, such as mrg32k3a or lcg:a=5,c=3,m=32; `info` lists them [default: philox4x32]
    #[arg(short, long, value_name = "SPEC")]
    pub generator: Option<Generator>,
    /// The seed, or `random` to take one from the system and report it [default: 0; 1 for
    /// congruential generators; the state 12345 x 6 for mrg32k3a; 5489 for mt19937]
    #[arg(long, value_name = "N", value_parser = seed, conflicts_with = "state")]
    seed: Option<Seed>,
    /// The state words, in place of a seed
    #[arg(long, value_name = "A,B,..", value_delimiter = ',', allow_hyphen_values = true)]
    state: Option<Vec<String>>,
    /// The stream, from 0
    #[arg(long, value_name = "S", value_parser = integer::<u64>)]
    stream: Option<u64>,
    /// The substream, from 0
    #[arg(long, value_name = "T", value_parser = integer::<u64>)]
    substream: Option<u64>,
    /// Values to pass over first
    #[arg(long, value_name = "K", value_parser = integer::<u128>)]
    skip: Option<u128>,
    /// Draws between streams, where the generator does not fix it [default: 100000 for m = 2^31-1]
    #[arg(long, value_name = "N", value_parser = integer::<u64>)]
    stream_length: Option<u64>,
    /// Draws between substreams, likewise
    #[arg(long, value_name = "N", value_parser = integer::<u64>)]
    substream_length: Option<u64>,
    /// How a raw value z becomes a uniform [default: open]
    #[arg(long, hide_possible_values = true, value_name = "open|ratio")]
    unit: Option<UnitName>,
}

impl SourceOptions {
    pub fn skip(&self) -> u128 {
        self.skip.unwrap_or(0)
    }

    /// Refuses a random seed for a job that `spans` several commands.
    pub fn check_repeatable(&self, spans: bool) -> Result<()> {
        if spans && matches!(self.seed, Some(Seed::Random)) {
            return Err(Error::Invalid(
                "--seed random would differ for each shard or resumption; give a number".into(),
            ));
        }
        Ok(())
    }

    /// The source, with `--skip` counted in single draws.
    pub fn source(&self, launch: &Launch) -> Result<Source> {
        Ok(self.unskipped(launch)?.offset(self.skip()))
    }

    /// The source, with `--skip` counted in f64 uniforms.
    pub fn source_of_f64(&self, launch: &Launch) -> Result<Source> {
        let source = self.unskipped(launch)?;
        source.shifted(0, 0, self.skip().saturating_mul(source.draws_each::<f64>().into()))
    }

    /// The source without `--skip`, for a job that counts it in values of its own.
    pub fn unskipped(&self, launch: &Launch) -> Result<Source> {
        self.of(self.generator.clone().unwrap_or_default(), launch)
    }

    /// The source of another generator with these options, without `--skip`.
    pub fn of(&self, generator: Generator, launch: &Launch) -> Result<Source> {
        let mut source = Source::new(generator);
        if let Some(numbers) = &self.state {
            let words = source.generator().state_words(numbers)?;
            source = source.state(&words);
        }
        match self.seed {
            Some(Seed::Given(seed)) => source = source.seed(seed),
            Some(Seed::Random) => source = with_random_seed(source, launch)?,
            None => {}
        }
        if let Some(stream) = self.stream {
            source = source.stream(stream);
        }
        if let Some(substream) = self.substream {
            source = source.substream(substream);
        }
        if let Some(draws) = self.stream_length {
            source = source.stream_length(draws);
        }
        if let Some(draws) = self.substream_length {
            source = source.substream_length(draws);
        }
        if let Some(UnitName::Ratio) = self.unit {
            source = source.unit(Unit::Ratio);
        }
        Ok(source)
    }
}

/// Seeds a source from the system, with the same seed on every rank, and reports the seed.
fn with_random_seed(source: Source, launch: &Launch) -> Result<Source> {
    /// If so many seeds are refused, the fault is elsewhere, and the job will name it.
    const MOST_ATTEMPTS: usize = 100;

    let mut seed = system_random()?;
    for _ in 1..MOST_ATTEMPTS {
        if source.clone().seed(seed).open().is_ok() {
            break;
        }
        // A congruential generator takes only seeds below its modulus, and some of those freeze.
        seed = (u128::from(system_random()?) % source.generator().modulus()) as u64;
    }
    let seed = launch.agree_on(seed);
    if launch.leads() {
        console::remark("seed", seed);
    }
    Ok(source.seed(seed))
}

fn system_random() -> Result<u64> {
    getrandom::u64().map_err(|error| Error::Io {
        context: "cannot get a random seed".into(),
        cause: std::io::Error::other(error.to_string()),
    })
}

/// An id, which is taken as its two's complement if it is negative.
fn id(text: &str) -> Result<u64> {
    match text.strip_prefix('-').map(integer::<u64>) {
        None => integer(text),
        Some(Ok(size @ ..=0x8000_0000_0000_0000)) => Ok(size.wrapping_neg()),
        Some(_) => Err(Error::Invalid("an id is a whole number from -2^63 to 2^64-1".into())),
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Keyed draws")]
#[group(id = "keyed", multiple = true, conflicts_with_all = ["state", "stream", "substream"])]
pub struct KeyOptions {
    /// Take this child of the seed's key; repeat it to go deeper. Digits alone are a number
    #[arg(long, value_name = "LABEL")]
    key: Vec<String>,
    /// The agent; --substreams B takes B successive ids [default: 0]
    #[arg(long, value_name = "N", value_parser = id, allow_hyphen_values = true)]
    id: Option<u64>,
    /// The step [default: 0]
    #[arg(long, value_name = "T", value_parser = integer::<u32>)]
    step: Option<u32>,
}

impl KeyOptions {
    /// The labels, the id and the step, if any was given.
    pub fn address(&self) -> Option<(Vec<&str>, u64, u32)> {
        let is_given = !self.key.is_empty() || self.id.is_some() || self.step.is_some();
        self.key.iter().for_each(|label| warn_if_like_number(label));
        let labels = self.key.iter().map(String::as_str).collect();
        is_given.then(|| (labels, self.id.unwrap_or(0), self.step.unwrap_or(0)))
    }
}

/// A label such as -5 is a name here, where a program's `child(-5)` takes a number.
fn warn_if_like_number(label: &str) {
    let is_number = label.bytes().all(|byte| byte.is_ascii_digit());
    if is_number || !label.trim().parse().is_ok_and(f64::is_finite) {
        return;
    }
    let cure = id(label.trim()).map(|number| format!("; for the number, give --key {number}"));
    let cure = cure.unwrap_or_default();
    console::remark(
        "warning",
        format_args!(
            "the label '{label}' is taken as a name, since only digits make a number{cure}"
        ),
    );
}

#[derive(clap::Args)]
pub struct BankOptions {
    /// Read B streams side by side, from --stream
    #[arg(long, value_name = "B", value_parser = integer::<u64>, conflicts_with = "substreams")]
    streams: Option<u64>,
    /// Read B substreams side by side, from --substream
    #[arg(long, value_name = "B", value_parser = integer::<u64>)]
    substreams: Option<u64>,
}

impl BankOptions {
    pub fn columns(&self) -> Option<Columns> {
        self.streams.map(Columns::Streams).or(self.substreams.map(Columns::Substreams))
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum TypeName {
    Raw,
    U32,
    U64,
    F32,
    F64,
}

impl From<TypeName> for ValueType {
    fn from(name: TypeName) -> Self {
        match name {
            TypeName::Raw => Self::Raw,
            TypeName::U32 => Self::U32,
            TypeName::U64 => Self::U64,
            TypeName::F32 => Self::F32,
            TypeName::F64 => Self::F64,
        }
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum BatteryName {
    Basic,
    Strong,
}
