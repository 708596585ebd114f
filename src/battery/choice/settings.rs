//! Which tests to run, and their parameters.

use super::statistic::Statistic;
use crate::Distribution;
use crate::battery::Test;
use crate::error::{Result, ensure, invalid};
use crate::setting::{FIT, STRONG_BATTERY};
use serde::{Deserialize, Serialize};

/// Each thread keeps its own counts, and this many take 128 MiB.
const MOST_CELLS: u64 = 1 << 24;
/// With two bins on each axis, longer tuples would pass [`MOST_CELLS`].
const LONGEST_TUPLE: u32 = MOST_CELLS.ilog2();
/// By default the axes share this many bits, for up to 4,096 cells.
const DEFAULT_CELL_BITS: u32 = 12;
pub(crate) const MOST_FIT_BINS: u64 = 4096;
/// A block of values is held in memory together with this many after it.
const LONGEST_LAG: u64 = 1 << 16;
/// Each lag takes a pass over every block.
const MOST_LAGS: usize = 256;

pub(crate) fn check_alpha(alpha: f64) -> Result<()> {
    ensure!((1e-100..1.0).contains(&alpha), "alpha is {alpha}, but must be from 1e-100 to below 1");
    Ok(())
}

/// A choice of tests. They share one pass over the values.
///
/// ```
/// use leapstream::battery::{Battery, Test, Tests};
/// use leapstream::{Source, job::Runner};
///
/// let tests = Tests::only(&[Test::Mean, Test::Autocorrelation]).lags(&[1, 10]).alpha(0.01);
/// let findings = Runner::new().run(&Battery::new(Source::default(), 10_000, tests))?.result;
/// assert_eq!(findings.tests.len(), 3);
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tests {
    /// An empty list stands for the whole battery.
    tests: Vec<Test>,
    pub(crate) bins: Option<u64>,
    dim: Option<u32>,
    lags: Option<Vec<u64>>,
    pub(crate) alpha: f64,
    pub(crate) dist: Option<Distribution>,
}

/// The settings of [`Tests`] as a program reads them from its user, with `None` for those that were not given.
#[derive(Clone, Debug, Default)]
pub struct TestOptions {
    /// See [`Tests::bins`].
    pub bins: Option<u64>,
    /// See [`Tests::dim`].
    pub dim: Option<u32>,
    /// See [`Tests::lags`].
    pub lags: Option<Vec<u64>>,
    /// See [`Tests::fit`].
    pub dist: Option<Distribution>,
}

impl Tests {
    /// The whole battery. Unless bins or a dimension are given, it ends with a serial test in three
    /// dimensions, where congruential generators tend to fail.
    pub fn all() -> Self {
        Self::only(&[])
    }

    /// These tests, in this order.
    pub fn only(tests: &[Test]) -> Self {
        Self { tests: tests.to_vec(), bins: None, dim: None, lags: None, alpha: 0.05, dist: None }
    }

    /// Sets the bins, on each axis for the serial test, up to 2^24 cells in all. By default there
    /// are up to 4,096 cells (100 for a fit), and fewer where a cell would expect under 8 values.
    pub fn bins(self, bins: u64) -> Self {
        Self { bins: Some(bins), ..self }
    }

    /// Sets the length of the serial test's tuples. The default is 2.
    pub fn dim(self, dim: u32) -> Self {
        Self { dim: Some(dim), ..self }
    }

    /// Sets up to 256 lags for the autocorrelation, each up to 65,536. The default is 1, 2 and 3.
    pub fn lags(self, lags: &[u64]) -> Self {
        Self { lags: Some(lags.to_vec()), ..self }
    }

    /// Sets the level of each test and of the verdict. The default is 0.05.
    pub fn alpha(self, alpha: f64) -> Self {
        Self { alpha, ..self }
    }

    /// Tests variates or data against this distribution, in place of the tests of uniforms.
    pub fn fit(self, distribution: Distribution) -> Self {
        Self { dist: Some(distribution), ..self }
    }

    /// Sets all these options at once.
    pub fn with(self, TestOptions { bins, dim, lags, dist }: TestOptions) -> Self {
        Self { bins, dim, lags, dist, ..self }
    }

    pub(crate) fn names_none(&self) -> bool {
        self.tests.is_empty()
    }

    /// For a user's data: the tests against its distribution, if it has one, and the tests that a
    /// [`Suite`](crate::battery::judging::suite::Suite) must tally.
    pub(crate) fn split_for_data(&self) -> Result<(Vec<Test>, Self)> {
        const OF_FIT: [Test; 3] = [Test::Fit, Test::Ks, Test::AndersonDarling];
        if self.dist.is_none() {
            return Ok((Vec::new(), self.clone()));
        }
        let mut fit_tests = Vec::new();
        for &test in if self.names_none() { &OF_FIT[..] } else { &self.tests } {
            let test = if test == Test::Uniform { Test::Fit } else { test };
            ensure!(
                OF_FIT.contains(&test),
                "the {test} test is for uniforms; with a distribution, the tests are fit, ks and \
                 anderson-darling"
            );
            if !fit_tests.contains(&test) {
                fit_tests.push(test);
            }
        }
        Ok((fit_tests, Self { tests: vec![Test::Fit], ..self.clone() }))
    }

    /// Checks the settings, and lists the statistics in the order of the findings.
    pub(crate) fn statistics(&self) -> Result<Vec<Statistic>> {
        check_alpha(self.alpha)?;
        ensure!(
            self.tests.len() <= Test::ALL.len(),
            "there are only {} tests to name",
            Test::ALL.len()
        );
        if self.dist.is_some() {
            self.check_fit()?;
            return Ok(vec![Statistic::Fit]);
        }

        let is_whole_battery = self.tests.is_empty();
        let tests = if is_whole_battery {
            let needs_distribution = |test| matches!(test, Test::Fit | Test::AndersonDarling);
            Test::ALL.into_iter().filter(|&test| !needs_distribution(test)).collect()
        } else {
            self.tests.clone()
        };
        let mut statistics = Vec::new();
        for test in tests {
            match test {
                Test::Uniform => statistics.push(self.equal_cells(test, 1)?),
                Test::Serial => statistics.push(self.equal_cells(test, self.dim.unwrap_or(2))?),
                Test::RunsUp => statistics.push(Statistic::Runs { rising: true }),
                Test::RunsDown => statistics.push(Statistic::Runs { rising: false }),
                Test::Mean => statistics.push(Statistic::Mean),
                Test::Variance => statistics.push(Statistic::Variance),
                Test::Autocorrelation => {
                    for &lag in self.checked_lags()? {
                        statistics.push(Statistic::Autocorrelation { lag });
                    }
                }
                Test::Ks => statistics.push(Statistic::Ks),
                Test::Fit | Test::AndersonDarling => {
                    return Err(invalid!("the {test} test needs a distribution ({FIT})"));
                }
                _ => {
                    return Err(invalid!(
                        "the {test} test runs only as a part of {STRONG_BATTERY}"
                    ));
                }
            }
        }
        if is_whole_battery && self.bins.is_none() && self.dim.is_none() {
            statistics.push(self.equal_cells(Test::Serial, 3)?);
        }
        Ok(statistics)
    }

    fn check_fit(&self) -> Result<()> {
        for test in &self.tests {
            ensure!(
                !matches!(test, Test::Ks | Test::AndersonDarling),
                "with a distribution, the {test} test is for data from an input; a generator's \
                 variates take the fit test"
            );
            ensure!(
                matches!(test, Test::Fit | Test::Uniform),
                "the {test} test is for uniforms; with a distribution, the test is fit"
            );
        }
        if let Some(bins) = self.bins {
            ensure!(
                (2..=MOST_FIT_BINS).contains(&bins),
                "bins is {bins}, but a fit takes 2 to {MOST_FIT_BINS}"
            );
        }
        Ok(())
    }

    fn equal_cells(&self, test: Test, dim: u32) -> Result<Statistic> {
        ensure!(
            (1..=LONGEST_TUPLE).contains(&dim),
            "dim is {dim}, but must be from 1 to {LONGEST_TUPLE}"
        );
        let bins = self.bins.unwrap_or(1 << (DEFAULT_CELL_BITS / dim).max(1));
        ensure!(bins >= 2, "bins is {bins}, but must be at least 2");
        ensure!(
            bins.checked_pow(dim).is_some_and(|cells| cells <= MOST_CELLS),
            "the {test} test with {bins} bins in {dim} dimension(s) is past the limit of 2^24 cells; \
             use fewer bins, or name the other tests"
        );
        Ok(Statistic::EqualCells { test, bins, dim, adapts: self.bins.is_none() })
    }

    fn checked_lags(&self) -> Result<&[u64]> {
        let lags = self.lags.as_deref().unwrap_or(&[1, 2, 3]);
        ensure!(
            (1..=MOST_LAGS).contains(&lags.len()),
            "there must be 1 to {MOST_LAGS} lags, not {}",
            lags.len()
        );
        for lag in lags {
            ensure!(
                (1..=LONGEST_LAG).contains(lag),
                "the lag {lag} must be from 1 to {LONGEST_LAG}"
            );
        }
        Ok(lags)
    }
}
