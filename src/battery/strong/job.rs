//! The job of the strong battery.

use super::plan::StrongPlan;
use crate::battery::Findings;
use crate::error::{Result, invalid};
use crate::input::Input;
use crate::internals::SourceInternals as _;
use crate::job::keyed_address::KeyedAddress;
use crate::job::{Job, Plan};
use crate::{Columns, Source};
use serde::{Deserialize, Serialize};

/// The job of telling a bad generator from a good one, by the low bits of its words as well as the high.
///
/// It takes some seconds, runs on the CPU, and needs under 1 GB. With too few words it runs the tests that it can, and
/// names the others. A sound generator fails in under one run of 1,000.
///
/// ```
/// use leapstream::battery::{StrongBattery, Verdict};
/// use leapstream::{Source, job::Runner};
///
/// let verdict = |spec: &str| -> leapstream::Result<Verdict> {
///     let job = StrongBattery::new(Source::new(spec.parse()?)).words(1 << 20);
///     Ok(Runner::new().run(&job)?.result.verdict)
/// };
/// assert_eq!((verdict("minstd_rand")?, verdict("philox4x32")?), (Verdict::Fail, Verdict::Pass));
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Debug, Serialize, Deserialize)]
pub struct StrongBattery {
    #[serde(flatten)]
    pub(super) source: Option<Source>,
    pub(super) input: Option<Input>,
    pub(super) n: u64,
    pub(super) columns: Option<Columns>,
    pub(super) keyed: Option<KeyedAddress>,
    pub(super) alpha: f64,
}

impl StrongBattery {
    /// The words that are tested unless [`Self::words`] says otherwise.
    pub const DEFAULT_WORDS: u64 = 1 << 28;
    /// The level of the verdict unless [`Self::alpha`] says otherwise.
    pub const DEFAULT_ALPHA: f64 = 5e-4;

    /// Tests the raw values of a generator.
    pub fn new(source: Source) -> Self {
        Self { source: Some(source), ..Self::of_nothing() }
    }

    /// Tests the words or the uniforms of a file or a pipe, as far as it goes.
    pub fn of_input(input: Input) -> Self {
        Self { input: Some(input), ..Self::of_nothing() }
    }

    fn of_nothing() -> Self {
        let (n, alpha) = (Self::DEFAULT_WORDS, Self::DEFAULT_ALPHA);
        Self { source: None, input: None, n, columns: None, keyed: None, alpha }
    }

    /// Sets how many words to test, up to 2^44. More find fainter faults.
    pub fn words(self, n: u64) -> Self {
        Self { n, ..self }
    }

    /// Sets the level of each test and of the verdict.
    pub fn alpha(self, alpha: f64) -> Self {
        Self { alpha, ..self }
    }

    /// Tests a bank of the generator, read row by row.
    pub fn interleaved(self, columns: Columns) -> Self {
        Self { columns: Some(columns), ..self }
    }

    /// Moves to a keyed address, as [`Battery::keyed`](crate::battery::Battery::keyed) does.
    ///
    /// # Errors
    ///
    /// Where that does, and for an input.
    pub fn keyed(self, labels: &[&str], id: u64, step: u32) -> Result<Self> {
        let (address, source) = KeyedAddress::new(self.generated()?, labels, id, step)?;
        Ok(Self { source: Some(source), keyed: Some(address), ..self })
    }

    /// Passes over this many words of each column.
    ///
    /// # Errors
    ///
    /// For an input, and if the offset would overflow.
    pub fn skip(self, words: u128) -> Result<Self> {
        Ok(Self { source: Some(self.generated()?.shifted(0, 0, words)?), ..self })
    }

    /// The source as a run reads it.
    pub(super) fn running_source(&self) -> Result<Source> {
        Ok(self.generated()?.with_carry(self.keyed.is_some()))
    }

    fn generated(&self) -> Result<&Source> {
        self.source
            .as_ref()
            .ok_or_else(|| invalid!("this needs a valid generator in place of an input"))
    }

    pub(crate) fn is_repeatable(&self) -> bool {
        self.input.as_ref().is_none_or(Input::is_file)
    }
}

impl Job for StrongBattery {
    const KIND: &'static str = "test-strong";
    type Output = Findings;

    fn plan(&self) -> Result<impl Plan<Output = Findings>> {
        StrongPlan::new(self)
    }
}
