//! The settings that errors and warnings speak of, and their names in each front end.

use std::fmt;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Whose names errors and warnings give to settings. The library's own are the default.
///
/// ```
/// use leapstream::{Source, Vocabulary};
///
/// Vocabulary::CommandLine.adopt();
/// let refusal = Source::new("lcg:a=5,c=3,m=16".parse()?).stream(1).open().unwrap_err();
/// assert!(refusal.to_string().ends_with("give --stream-length"));
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Vocabulary {
    /// Methods and types, such as `Input::column`.
    Library,
    /// The options of the `leapstream` program, such as `--column`.
    CommandLine,
    /// The same, where a file is named inside a distribution's spec.
    FileSpec,
    /// The arguments of the Python package.
    Python,
}

static ADOPTED: AtomicUsize = AtomicUsize::new(Vocabulary::Library as usize);

impl Vocabulary {
    /// Has the whole process speak in these names from now on.
    pub fn adopt(self) {
        ADOPTED.store(self as usize, Ordering::Relaxed);
        crate::internals::rename_stream_length(STREAM_LENGTH.0[self as usize]);
    }
}

/// A setting, with its name in each [`Vocabulary`] in turn. It displays as the adopted one.
#[derive(Clone, Copy)]
pub(crate) struct Setting([&'static str; 4]);

const STREAM_LENGTH: Setting =
    named("Source::stream_length", "--stream-length", "a generator with a longer period");
pub(crate) const COUNT: Setting = named("Generate::new", "-n", "n");
pub(crate) const SKIP: Setting = named("the method skip", "--skip", "skip");
#[cfg(feature = "gpu")]
pub(crate) const TABULATED: Setting = named("Sampler::tabulated", "--tabulated", "tabulated=True");

pub(crate) const OVER: Setting = named("Integral::over", "--over x=0..1", "over");
pub(crate) const VARIABLE: Setting = named("Integral::variable", "--var x=normal", "variables");
pub(crate) const SOBOL: Setting = named("Sampling::Sobol", "--sampling sobol", "sampling='sobol'");
pub(crate) const ADAPTIVE: Setting =
    named("Sampling::Adaptive", "--sampling adaptive", "sampling='adaptive'");

pub(crate) const RANGE: Setting = named("DataBattery::range", "--range", "range");
pub(crate) const STRONG_BATTERY: Setting =
    named("StrongBattery", "--battery strong", "battery='strong'");
pub(crate) const FIT: Setting = named("Tests::fit", "--dist", "dist");
#[cfg(feature = "plot")]
pub(crate) const PLOTTED: Setting = named("Figure::histogram", "--dist", "dist");

pub(crate) const COLUMN: Setting =
    Setting(["Input::column", "--column", "file=PATH,column=NAME", "column"]);
pub(crate) const DECIMAL_POINT: Setting = Setting([
    "Input::decimal(Decimal::Point)",
    "--decimal point",
    "file=PATH,decimal=point",
    "decimal='point'",
]);
pub(crate) const DECIMAL_COMMA: Setting = Setting([
    "Input::decimal(Decimal::Comma)",
    "--decimal comma",
    "file=PATH,decimal=comma",
    "decimal='comma'",
]);
pub(crate) const WORDS_OF_32_BITS: Setting = named("InputFormat::U32", "--as u32", "dtype uint32");
pub(crate) const BIT_FORMAT: Setting = named("InputFormat::Bits", "--format bits", "format='bits'");
pub(crate) const RAW_FORMAT: Setting = Setting([
    "Input::format with InputFormat::U32, U64, F32 or F64",
    "--format binary with --as u32, u64, f32 or f64",
    "a text or npy file instead",
    "an array from numpy.fromfile",
]);

const fn named(library: &'static str, option: &'static str, python: &'static str) -> Setting {
    Setting([library, option, option, python])
}

impl fmt::Display for Setting {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.0[ADOPTED.load(Ordering::Relaxed)])
    }
}
