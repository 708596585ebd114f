//! What the tests found, and the verdict on them all.

use crate::battery::Test;
use serde::Serialize;
use std::fmt;

const WEAK_PASS: &str = "A pass here proves little, as most bad generators get one; the strong battery (--battery strong) tells them apart.";

/// A fit is too good when one as close has a probability below this.
const TOO_GOOD: f64 = 1e-3;

/// The outcome of one test. Fields that do not apply to the test are `None`.
///
/// ```
/// use leapstream::battery::{Battery, Test, Tests};
/// use leapstream::{Source, job::Runner};
///
/// let battery = Battery::new(Source::default(), 10_000, Tests::only(&[Test::Uniform]).bins(10));
/// let findings = Runner::new().run(&battery)?.result;
/// let uniform = &findings.tests[0];
/// assert_eq!(uniform.dof, Some(9));
/// assert_eq!(uniform.rejected, uniform.statistic > uniform.critical);
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// The test.
    pub name: Test,
    /// Chi-square, a z score, a count, the Kolmogorov-Smirnov distance, or Anderson-Darling's A squared.
    pub statistic: f64,
    /// The probability of a statistic at least as extreme.
    pub p_value: f64,
    /// Whether the p-value is below alpha.
    pub rejected: bool,
    /// The size of statistic that has the p-value alpha.
    pub critical: f64,
    /// Whether the values agree with the theory more closely than chance allows.
    pub too_good: bool,
    /// The degrees of freedom of a chi-square.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dof: Option<u64>,
    /// The bins on each axis.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bins: Option<u64>,
    /// The length of the serial test's tuples.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dim: Option<u32>,
    /// The counts of the cells, where there are at most 4,096, or of the runs of each length.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub counts: Option<Vec<u64>>,
    /// The sample mean.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean: Option<f64>,
    /// The sample variance.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub variance: Option<f64>,
    /// The lag of an autocorrelation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lag: Option<u64>,
    /// The autocorrelation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub correlation: Option<f64>,
    /// The bits that a test of the strong battery reads.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub looks_at: Option<String>,
    /// The mean of its statistic for a sound generator.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expected: Option<f64>,
    /// The probability of a statistic at most as large, for tests where that can be too good.
    #[serde(skip)]
    pub(crate) closeness: f64,
}

impl Finding {
    pub(crate) fn new(
        name: Test,
        statistic: f64,
        p_value: f64,
        closeness: f64,
        critical: f64,
        alpha: f64,
    ) -> Self {
        Self {
            name,
            statistic,
            p_value,
            rejected: p_value < alpha,
            critical,
            too_good: closeness < TOO_GOOD,
            closeness,
            dof: None,
            bins: None,
            dim: None,
            counts: None,
            mean: None,
            variance: None,
            lag: None,
            correlation: None,
            looks_at: None,
            expected: None,
        }
    }

    fn detail(&self) -> String {
        if let Some(looks_at) = &self.looks_at {
            return looks_at.clone();
        }
        let mut parts = Vec::new();
        if let Some(lag) = self.lag {
            parts.push(format!("lag {lag}"));
        }
        match (self.bins, self.dim, self.dof) {
            (Some(bins), Some(dim), _) => parts.push(format!("{bins}^{dim} cells")),
            (Some(bins), None, _) => parts.push(format!("{bins} bins")),
            (None, _, Some(dof)) => parts.push(format!("{dof} dof")),
            (None, _, None) => {}
        }
        if let Some(correlation) = self.correlation {
            parts.push(format!("r = {correlation:.6}"));
        }
        if let Some(moment) = self.mean.or(self.variance) {
            parts.push(format!("{moment:.8}"));
        }
        parts.join(", ")
    }

    fn remark(&self) -> &'static str {
        if self.rejected {
            "rejected"
        } else if self.too_good {
            "too good"
        } else {
            ""
        }
    }
}

/// The judgement on all the tests together. It allows for their number, by Bonferroni's bound.
///
/// ```
/// use leapstream::battery::{Battery, Test, Tests, Verdict};
/// use leapstream::{Source, job::Runner};
///
/// // A whole period fills every bin equally, which chance would never do.
/// let source = Source::new("lcg:a=69069,c=1,m=2^16".parse()?);
/// let battery = Battery::new(source, 1 << 16, Tests::only(&[Test::Uniform]));
/// assert_eq!(Runner::new().run(&battery)?.result.verdict, Verdict::TooGood);
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Verdict {
    /// Nothing beyond what chance explains.
    Pass,
    /// No test rejects, but a fit is closer than chance allows.
    TooGood,
    /// A p-value is below alpha over the number of tests.
    Fail,
}

/// The outcome of a battery. It displays as a table.
///
/// ```
/// use leapstream::battery::{Battery, Tests};
/// use leapstream::{Source, job::Runner};
///
/// let findings = Runner::new().run(&Battery::new(Source::default(), 10_000, Tests::all()))?.result;
/// println!("{findings}");
/// assert_eq!(findings.n, 10_000);
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Findings {
    /// How many values were tested; in a second-level test, from each stream.
    pub n: u64,
    /// The level of each test and of the verdict.
    pub alpha: f64,
    /// One finding for each test. The autocorrelation has one for each lag.
    pub tests: Vec<Finding>,
    /// The judgement on them all.
    pub verdict: Verdict,
    /// In a second-level test, how many streams gave a p-value to each entry.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub replications: Option<u64>,
    /// In the strong battery, the bits of each word that were judged.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bits: Option<u32>,
    /// The tests of the strong battery for which there were too few words.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub not_run: Vec<String>,
}

impl Findings {
    pub(crate) fn new(n: u64, alpha: f64, tests: Vec<Finding>) -> Self {
        let count = tests.len() as f64;
        let verdict = if tests.iter().any(|test| test.p_value * count < alpha) {
            Verdict::Fail
        } else if tests.iter().any(|test| test.closeness * count < TOO_GOOD) {
            Verdict::TooGood
        } else {
            Verdict::Pass
        };
        Self { n, alpha, tests, verdict, replications: None, bits: None, not_run: Vec::new() }
    }

    /// The findings that make the verdict a failure.
    pub fn failures(&self) -> impl Iterator<Item = &Finding> {
        self.tests.iter().filter(|test| test.p_value * (self.tests.len() as f64) < self.alpha)
    }

    /// What a reader should know beside the verdict: what each failure means, or how little a pass does.
    fn remarks(&self) -> Vec<String> {
        let has = |name| self.tests.iter().any(|test| test.name == name);
        if self.verdict == Verdict::Pass && has(Test::Uniform) && has(Test::Serial) {
            return vec![WEAK_PASS.into()];
        }
        let mut remarks: Vec<String> = self
            .failures()
            .filter_map(|test| {
                Some(format!("{} failed: {}.", test.name, test.name.meaning_of_failure()?))
            })
            .collect();
        remarks.dedup();
        remarks
    }
}

/// A number in few enough digits for a column of the table.
fn brief(value: f64) -> String {
    match value.abs() {
        size if size == 0.0 || (1e-3..100.0).contains(&size) => format!("{value:.4}"),
        100.0..1e9 => format!("{value:.1}"),
        _ => format!("{value:.2e}"),
    }
}

impl fmt::Display for Findings {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Self { n, alpha, tests, verdict, replications, bits, .. } = self;
        match (replications, bits) {
            (Some(streams), _) => writeln!(
                formatter,
                "Kolmogorov-Smirnov on the p-values of {streams} streams of {n} values, alpha {alpha:?}"
            )?,
            (_, Some(bits)) => {
                writeln!(formatter, "{n} words, judged on {bits} bits each, alpha {alpha:?}")?
            }
            _ => writeln!(formatter, "{n} values, alpha {alpha:?}")?,
        }
        let mut row = |cells: [&str; 6]| {
            let [name, detail, statistic, critical, p_value, remark] = cells;
            let line = format!(
                "{name:<16}{detail:<26}{statistic:>12}{critical:>12}{p_value:>11}  {remark}"
            );
            writeln!(formatter, "{}", line.trim_end())
        };
        row(["test", "", "statistic", "critical", "p-value", ""])?;
        for test in tests {
            row([
                &test.name.to_string(),
                &test.detail(),
                &brief(test.statistic),
                &brief(test.critical),
                &brief(test.p_value),
                test.remark(),
            ])?;
        }
        self.remarks().iter().try_for_each(|remark| writeln!(formatter, "{remark}"))?;
        let threshold = match tests.len() {
            1 => "alpha".to_owned(),
            count => format!("alpha over {count} tests, {}", brief(alpha / count as f64)),
        };
        match verdict {
            Verdict::Pass => write!(formatter, "verdict: pass (no p-value is below {threshold})"),
            Verdict::Fail => write!(formatter, "verdict: FAIL (a p-value is below {threshold})"),
            Verdict::TooGood => {
                write!(formatter, "verdict: TOO GOOD (the values are more even than chance allows)")
            }
        }
    }
}
