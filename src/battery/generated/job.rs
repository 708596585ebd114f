//! The tests on a generator's values.

use super::plan::BatteryPlan;
use crate::battery::{Findings, Tests};
use crate::error::Result;
use crate::job::keyed_address::KeyedAddress;
use crate::job::{Job, Plan};
use crate::{Columns, Source};
use serde::{Deserialize, Serialize};

/// The job of testing `n` values of a source.
///
/// A fit tests f32 or integer variates, which a GPU can make too. Where f32 is too coarse for the
/// fit, it tests f64 variates on the CPU.
///
/// ```
/// use leapstream::battery::{Battery, Tests, Verdict};
/// use leapstream::{Source, job::Runner};
///
/// let battery = Battery::new(Source::new("randu".parse()?), 1_000_000, Tests::all());
/// assert_eq!(Runner::new().run(&battery)?.result.verdict, Verdict::Fail);
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Battery {
    #[serde(flatten)]
    pub(crate) source: Source,
    pub(crate) n: u64,
    pub(crate) columns: Option<Columns>,
    #[serde(flatten)]
    pub(crate) tests: Tests,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) tabulated: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) keyed: Option<KeyedAddress>,
}

impl Battery {
    /// Tests one sequence.
    pub fn new(source: Source, n: u64, tests: Tests) -> Self {
        Self { source, n, columns: None, tests, tabulated: false, keyed: None }
    }

    /// Tests a bank read row by row, `n` values in all. Neighbouring values then come from
    /// neighbouring streams, so the tests look at the independence between them.
    pub fn interleaved(self, columns: Columns) -> Self {
        Self { columns: Some(columns), ..self }
    }

    /// Has a fit test the f64 variates of [`Sampler::tabulated`](crate::Sampler::tabulated).
    /// Call it before [`Self::skip`].
    pub fn tabulated(self) -> Self {
        Self { tabulated: true, ..self }
    }

    /// Moves from the seed to the draws of an id at a step, under the [key](crate::Key) that the labels lead to.
    /// A label of digits alone is a number. The report records them all. Call it before [`Self::skip`].
    ///
    /// # Errors
    ///
    /// If the generator is not `philox4x32`, or the source has a state or an address.
    pub fn keyed(self, labels: &[&str], id: u64, step: u32) -> Result<Self> {
        let (address, source) = KeyedAddress::new(&self.source, labels, id, step)?;
        Ok(Self { source, keyed: Some(address), ..self })
    }

    /// Passes over this many uniforms or variates of each column.
    ///
    /// # Errors
    ///
    /// If the battery's settings are not valid, or the new offset is out of the source's range.
    pub fn skip(self, values: u128) -> Result<Self> {
        if values == 0 {
            return Ok(self);
        }
        let draws = values.saturating_mul(BatteryPlan::new(&self)?.draws_each().into());
        Ok(Self { source: self.source.shifted(0, 0, draws)?, ..self })
    }
}

impl Job for Battery {
    const KIND: &'static str = "test";
    type Output = Findings;

    fn plan(&self) -> Result<impl Plan<Output = Findings>> {
        BatteryPlan::new(self)
    }
}
