//! The tests on another program's numbers.

use super::plan::DataPlan;
use crate::battery::{Findings, Tests};
use crate::error::{Result, ensure};
use crate::input::Input;
use crate::job::{Job, Plan};
use crate::setting::{FIT, RANGE};
use serde::{Deserialize, Serialize};

/// The job of testing numbers from a file, a pipe or a reader, in bounded memory.
///
/// Against a distribution, the tests are chi-square, Kolmogorov-Smirnov and Anderson-Darling. If
/// none is named, those that need more values are left out. Values that are rounded to a grid are
/// spread over their cells for each test that the rounding would disturb, with a warning.
///
/// ```
/// use leapstream::battery::{DataBattery, Input, Test, Tests};
///
/// let input = Input::reader(&b"u\n0.86\n0.11\n0.23\n0.03\n"[..]);
/// let job = DataBattery::new(input, Tests::only(&[Test::Mean]));
/// assert_eq!(leapstream::job::Runner::new().run(&job)?.result.n, 4);
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Debug, Serialize, Deserialize)]
pub struct DataBattery {
    pub(crate) input: Input,
    pub(crate) n: Option<u64>,
    #[serde(flatten)]
    pub(crate) tests: Tests,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) range: Option<(i64, i64)>,
    /// Whether to allow for rounding, and to add the tests of shares to a fit. Stored reports that
    /// lack this key had neither, and must still repeat.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) thorough: bool,
}

impl DataBattery {
    /// Tests all the numbers of an input.
    pub fn new(input: Input, tests: Tests) -> Self {
        Self { input, n: None, tests, range: None, thorough: true }
    }

    /// Stops after `n` numbers, as an endless pipe needs.
    pub fn at_most(self, n: u64) -> Self {
        Self { n: Some(n), ..self }
    }

    /// Takes the numbers as equally likely whole numbers from `low` to `high`, both included.
    ///
    /// Each is spread over its own part of 0 to 1 by a repeatable, independent uniform, so
    /// every test of uniforms applies. Running the job is an error if a value is not whole or is
    /// outside the range, if `low` is not below `high`, if an end reaches 2^53 in size, or if the
    /// tests have a distribution.
    ///
    /// ```
    /// use leapstream::battery::{DataBattery, Input, Tests, Verdict};
    ///
    /// let sorted: String = (0..600).map(|roll| format!("{}\n", 1 + roll / 100)).collect();
    /// let input = Input::reader(std::io::Cursor::new(sorted));
    /// let job = DataBattery::new(input, Tests::all()).range(1, 6);
    /// assert_eq!(leapstream::job::Runner::new().run(&job)?.result.verdict, Verdict::Fail);
    /// # Ok::<(), leapstream::Error>(())
    /// ```
    pub fn range(self, low: i64, high: i64) -> Self {
        Self { range: Some((low, high)), ..self }
    }

    fn check_range(&self) -> Result<()> {
        let Some((low, high)) = self.range else { return Ok(()) };
        ensure!(
            self.tests.dist.is_none(),
            "{RANGE} and {FIT} both say what the numbers should be; give only one"
        );
        ensure!(low < high, "the range {low}..{high} must run from a lower number to a higher one");
        ensure!(
            low.unsigned_abs().max(high.unsigned_abs()) < 1 << f64::MANTISSA_DIGITS,
            "the range {low}..{high} reaches 2^53, where whole numbers are no longer read exactly; \
             test such numbers as binary words"
        );
        Ok(())
    }

    pub(crate) fn is_repeatable(&self) -> bool {
        self.input.is_file()
    }
}

impl Job for DataBattery {
    const KIND: &'static str = "test-data";
    type Output = Findings;

    fn plan(&self) -> Result<impl Plan<Output = Findings>> {
        self.check_range()?;
        DataPlan::new(self)
    }
}
