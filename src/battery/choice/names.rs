//! The tests and their names.

use crate::error::{Error, Result, invalid};
use crate::internals::{excerpt, join, serde_as_text};
use std::{fmt, str::FromStr};

/// One statistical test. It parses from its name, and displays as that name.
///
/// ```
/// use leapstream::battery::Test;
///
/// assert_eq!("runs-up".parse::<Test>()?, Test::RunsUp);
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Test {
    /// Chi-square over equal bins.
    Uniform,
    /// Chi-square over the cells of tuples that do not overlap.
    Serial,
    /// Knuth's test of the lengths of rising runs.
    RunsUp,
    /// The same for falling runs.
    RunsDown,
    /// The mean against 1/2.
    Mean,
    /// The sample variance against 1/12.
    Variance,
    /// The correlation of values a lag apart.
    Autocorrelation,
    /// Kolmogorov-Smirnov, on a grid of 65,536 points. For data against a distribution it is exact.
    Ks,
    /// Chi-square against a [`Distribution`](crate::Distribution).
    Fit,
    /// Anderson-Darling, for data against a distribution. It weighs the tails more than [`Self::Ks`].
    AndersonDarling,
    /// Equal spacings between points. This and the next six belong to the
    /// [`StrongBattery`](crate::battery::StrongBattery), which always runs them all.
    Birthdays,
    /// Equal words.
    Collisions,
    /// The waits between small values.
    Gaps,
    /// The ranks of matrices of bits.
    Rank,
    /// The shortest linear recurrence of one bit.
    LinearComplexity,
    /// The numbers of ones in successive words.
    Hamming,
    /// The share of ones in each place of a word.
    BitCounts,
}

impl Test {
    /// Those that can be chosen by name.
    pub(crate) const ALL: [Self; 10] = [
        Self::Uniform,
        Self::Serial,
        Self::RunsUp,
        Self::RunsDown,
        Self::Mean,
        Self::Variance,
        Self::Autocorrelation,
        Self::Ks,
        Self::Fit,
        Self::AndersonDarling,
    ];

    fn name(self) -> &'static str {
        match self {
            Self::Uniform => "uniform",
            Self::Serial => "serial",
            Self::RunsUp => "runs-up",
            Self::RunsDown => "runs-down",
            Self::Mean => "mean",
            Self::Variance => "variance",
            Self::Autocorrelation => "autocorrelation",
            Self::Ks => "ks",
            Self::Fit => "fit",
            Self::AndersonDarling => "anderson-darling",
            Self::Birthdays => "birthdays",
            Self::Collisions => "collisions",
            Self::Gaps => "gaps",
            Self::Rank => "rank",
            Self::LinearComplexity => "complexity",
            Self::Hamming => "hamming",
            Self::BitCounts => "bit-counts",
        }
    }

    /// What it means for a simulation that a test of the strong battery fails.
    pub(crate) fn meaning_of_failure(self) -> Option<&'static str> {
        Some(match self {
            Self::Birthdays => {
                "points lie on a lattice, which can bias a model that takes several values for one event"
            }
            Self::Collisions => {
                "values repeat too often or too seldom, so the state is too small for a long run"
            }
            Self::Gaps => {
                "rare values come in bunches, which distorts waits, queues and rare events"
            }
            Self::Rank => {
                "some bits are sums of nearby ones, which matters where a model uses single bits"
            }
            Self::LinearComplexity => {
                "a bit follows a linear recurrence, as in the Mersenne Twister; that seldom matters"
            }
            Self::Hamming => {
                "words with few ones follow each other, which can bias random walks and spin models"
            }
            Self::BitCounts => {
                "some bit is not 1 half of the time, which biases whatever is drawn from it"
            }
            _ => return None,
        })
    }
}

impl fmt::Display for Test {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for Test {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = Self::ALL.into_iter().find(|test| test.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| {
            invalid!("unknown test '{}'; the tests are {}", excerpt(name), join(Self::ALL, ", "))
        })
    }
}

serde_as_text!(Test);
