//! From tallies to statistics and p-values.

use super::fit::Cells;
use super::probe::{KS_CELLS, Probe, Probes, RUN_LENGTHS};
use super::settings::{Row, Test, Tests};
use super::{Finding, Findings};
use crate::error::{Result, ensure};
use crate::job::Tally;
use crate::math::exact_sum::ratio;
use crate::math::gamma::{Gamma, wilson_hilferty};
use crate::math::{kolmogorov, normal};
use num_bigint::BigInt;

const LEAST_EXPECTED: f64 = 5.0;
/// Default bins are joined until a cell expects this many.
const AMPLE_EXPECTED: u64 = 8;
const LEAST_FOR_RUNS: u64 = 4000;
const MOST_COUNTS_SHOWN: usize = 4096;

/// The share of runs of each length, and the inverse of their covariance, as published in Knuth's
/// The Art of Computer Programming, volume 2, section 3.3.2 G.
const RUN_SHARES: [f64; RUN_LENGTHS] =
    [1.0 / 6.0, 5.0 / 24.0, 11.0 / 120.0, 19.0 / 720.0, 29.0 / 5040.0, 1.0 / 840.0];
const RUN_FORM: [[f64; RUN_LENGTHS]; RUN_LENGTHS] = [
    [4529.4, 9044.9, 13568.0, 18091.0, 22615.0, 27892.0],
    [9044.9, 18097.0, 27139.0, 36187.0, 45234.0, 55789.0],
    [13568.0, 27139.0, 40721.0, 54281.0, 67852.0, 83685.0],
    [18091.0, 36187.0, 54281.0, 72414.0, 90470.0, 111580.0],
    [22615.0, 45234.0, 67852.0, 90470.0, 113262.0, 139476.0],
    [27892.0, 55789.0, 83685.0, 111580.0, 139476.0, 172860.0],
];

fn check_level(dof: u64, alpha: f64) -> Result<()> {
    ensure!(
        dof > 0 && alpha > 0.0 && alpha < 1.0,
        "a critical value needs dof from 1 and alpha between 0 and 1, not {dof} and {alpha}"
    );
    Ok(())
}

/// The chi-square value that is passed with probability `alpha`.
pub fn chi_square_critical(dof: u64, alpha: f64) -> Result<f64> {
    check_level(dof, alpha)?;
    Ok(2.0 * Gamma::new(0.5 * dof as f64).quantile(1.0 - alpha, alpha))
}

/// The approximation of [`chi_square_critical`] that textbooks use beyond their tables.
///
/// ```
/// use leapstream::battery::{chi_square_critical, wilson_hilferty_critical};
///
/// let (exact, approximate) = (chi_square_critical(4095, 0.1)?, wilson_hilferty_critical(4095, 0.1)?);
/// assert_eq!(format!("{exact:.1} {approximate:.1}"), "4211.4 4211.4");
/// # Ok::<(), leapstream::Error>(())
/// ```
pub fn wilson_hilferty_critical(dof: u64, alpha: f64) -> Result<f64> {
    check_level(dof, alpha)?;
    Ok(wilson_hilferty(dof as f64, -normal::quantile(alpha)))
}

/// Tests that are ready to be tallied and judged.
pub(super) struct Judge {
    pub rows: Vec<Row>,
    pub probes: Probes,
    pub cells: Option<Cells>,
    pub alpha: f64,
    pools_amply: bool,
}

impl Judge {
    pub fn new(tests: &Tests, in_f32: bool) -> Result<Self> {
        let rows = tests.rows()?;
        let cells = tests
            .dist
            .as_ref()
            .map(|distribution| Cells::new(distribution, tests.bins, in_f32))
            .transpose()?;
        let probes = Probes::new(&rows, cells.as_ref().map_or(0, Cells::count));
        Ok(Self { rows, probes, cells, alpha: tests.alpha, pools_amply: tests.bins.is_none() })
    }

    pub fn findings(&self, tally: &Tally, warnings: &mut Vec<String>) -> Result<Findings> {
        let tests: Vec<Finding> = self
            .rows
            .iter()
            .map(|&row| self.finding(row, tally, true, warnings))
            .collect::<Result<_>>()?;
        warnings.dedup();
        Ok(Findings::new(tally.counts[0], self.alpha, tests))
    }

    /// Without `critical`, the critical value of Kolmogorov-Smirnov, which is slow to find, is NaN.
    pub fn finding(
        &self,
        row: Row,
        tally: &Tally,
        critical: bool,
        warnings: &mut Vec<String>,
    ) -> Result<Finding> {
        let n = tally.counts[0];
        row.check_size(n)?;
        let size = n as f64;
        // The words' sum, and the centred products at a lag, in units of 2^-32 and 2^-64.
        let sum = |lag: u64, which: usize| {
            tally.sums[self.probes.place(Probe::Products { lag }) + which].integer()
        };
        let centred_sum = || sum(0, 0) - (BigInt::from(n) << 31u32);
        Ok(match row {
            Row::Cells { test, mut bins, dim, adapts } => {
                while adapts && bins > 2 && n / u64::from(dim) < AMPLE_EXPECTED * bins.pow(dim) {
                    bins /= 2;
                }
                let counts = self.probes.histogram(tally, bins, dim);
                Finding {
                    bins: Some(bins),
                    dim: (test == Test::Serial).then_some(dim),
                    ..self.equal_cells(test, counts, warnings)?
                }
            }
            Row::Fit => self.fit(tally, warnings)?,
            Row::Runs { rising } => {
                if n < LEAST_FOR_RUNS {
                    warnings.push(format!("a runs test needs {LEAST_FOR_RUNS} values for its p-value to hold, and has {n}"));
                }
                self.runs(rising, n, &tally.counts[self.probes.place(Probe::Steps { rising })..])?
            }
            Row::Mean => {
                // A word stands for the middle of its cell.
                let excess = ratio(&(2 * centred_sum() + n), &(BigInt::from(n) << 33));
                Finding {
                    mean: Some(0.5 + excess),
                    ..self.z_score(Test::Mean, excess * (12.0 * size).sqrt())
                }
            }
            Row::Variance => {
                let variance = ratio(
                    &(sum(0, 1) * n - centred_sum().pow(2)),
                    &((BigInt::from(n) * (n - 1)) << 64),
                );
                let spread = ((1.0 / 80.0 - (size - 3.0) / (size - 1.0) / 144.0) / size).sqrt();
                Finding {
                    variance: Some(variance),
                    ..self.z_score(Test::Variance, (variance - 1.0 / 12.0) / spread)
                }
            }
            Row::Lag(lag) => {
                // Values that all equal 1/2 predict each other perfectly.
                let correlation =
                    Some(ratio(&sum(lag, 1), &sum(0, 1))).filter(|r| !r.is_nan()).unwrap_or(1.0);
                let z = correlation * size / ((n - lag) as f64).sqrt();
                Finding {
                    lag: Some(lag),
                    correlation: Some(correlation),
                    ..self.z_score(Test::Autocorrelation, z)
                }
            }
            Row::Ks => kolmogorov_smirnov(
                Test::Ks,
                &self.probes.histogram(tally, KS_CELLS, 1),
                self.alpha,
                critical,
            ),
        })
    }

    fn chi_square(
        &self,
        name: Test,
        statistic: f64,
        dof: u64,
        counts: Vec<u64>,
    ) -> Result<Finding> {
        let tails = Gamma::new(0.5 * dof as f64).tails(0.5 * statistic);
        // Counts are whole, so the statistic moves in steps; one step up is as close as can be told.
        let step = 2.0 * counts.len() as f64 / counts.iter().sum::<u64>() as f64;
        let closeness = Gamma::new(0.5 * dof as f64).tails(0.5 * (statistic + step)).below;
        let finding = Finding::new(
            name,
            statistic,
            tails.above,
            closeness,
            chi_square_critical(dof, self.alpha)?,
            self.alpha,
        );
        Ok(Finding {
            dof: Some(dof),
            counts: (counts.len() <= MOST_COUNTS_SHOWN).then_some(counts),
            ..finding
        })
    }

    fn z_score(&self, name: Test, z: f64) -> Finding {
        Finding::new(
            name,
            z,
            normal::two_sided(z),
            1.0,
            -normal::quantile(0.5 * self.alpha),
            self.alpha,
        )
    }

    fn equal_cells(
        &self,
        name: Test,
        counts: Vec<u64>,
        warnings: &mut Vec<String>,
    ) -> Result<Finding> {
        let (cells, n) = (counts.len() as u64, counts.iter().sum::<u64>());
        warn_if_sparse(name, n as f64 / cells as f64, warnings);
        let squares: u128 = counts.iter().map(|&count| u128::from(count).pow(2)).sum();
        let statistic = ratio(&(BigInt::from(squares) * cells - BigInt::from(n).pow(2)), &n.into());
        self.chi_square(name, statistic, cells - 1, counts)
    }

    fn fit(&self, tally: &Tally, warnings: &mut Vec<String>) -> Result<Finding> {
        let least = if self.pools_amply { AMPLE_EXPECTED as f64 } else { 0.0 };
        let pools = self
            .cells
            .as_ref()
            .map_or_else(Vec::new, |cells| cells.pooled(&tally.counts[1..], least));
        ensure!(
            pools.len() > 1,
            "{} values are too few for a fit: they fill fewer than two cells",
            tally.counts[0]
        );
        warn_if_sparse(
            Test::Fit,
            pools.iter().map(|pool| pool.1).fold(f64::MAX, f64::min),
            warnings,
        );
        let statistic = pools
            .iter()
            .map(|&(count, expected)| {
                (count as f64 - expected) * (count as f64 - expected) / expected
            })
            .sum();
        let (bins, counts) = (pools.len() as u64, pools.iter().map(|pool| pool.0).collect());
        Ok(Finding { bins: Some(bins), ..self.chi_square(Test::Fit, statistic, bins - 1, counts)? })
    }

    /// A run of length L holds L - k windows of k steps, so second differences of the windows'
    /// counts are the counts of runs.
    fn runs(&self, rising: bool, n: u64, steps: &[u64]) -> Result<Finding> {
        let windows = |k: usize| if k == 0 { n } else { steps[k - 1] };
        let at_least = |length: usize| {
            if length > RUN_LENGTHS {
                0
            } else {
                windows(length - 1).saturating_sub(windows(length))
            }
        };
        let counts: Vec<u64> = (1..=RUN_LENGTHS)
            .map(|length| at_least(length).saturating_sub(at_least(length + 1)))
            .collect();
        let excess: Vec<f64> = counts
            .iter()
            .zip(RUN_SHARES)
            .map(|(&count, share)| count as f64 - n as f64 * share)
            .collect();
        let weighted =
            |row: &[f64; RUN_LENGTHS]| row.iter().zip(&excess).map(|(a, d)| a * d).sum::<f64>();
        let statistic =
            RUN_FORM.iter().zip(&excess).map(|(row, d)| weighted(row) * d).sum::<f64>() / n as f64;
        self.chi_square(
            if rising { Test::RunsUp } else { Test::RunsDown },
            statistic,
            RUN_LENGTHS as u64,
            counts,
        )
    }
}

fn warn_if_sparse(name: Test, expected: f64, warnings: &mut Vec<String>) {
    if expected < LEAST_EXPECTED {
        warnings.push(format!(
            "a cell of the {name} test expects {expected:.2} values, fewer than 5, so its p-value is \
             rough; use more values or fewer bins"
        ));
    }
}

/// The test on the edges of equal cells.
pub(super) fn kolmogorov_smirnov(
    name: Test,
    counts: &[u64],
    alpha: f64,
    with_critical: bool,
) -> Finding {
    /// -zeta(1/2) / sqrt(2 pi): what a random walk's maximum loses, in steps, to being sampled
    /// (Siegmund, 1979).
    const OVERSHOOT: f64 = 0.5825971579390107;
    let (cells, n) = (counts.len() as u128, counts.iter().sum::<u64>());
    let (mut below, mut widest) = (0, 0);
    for (edge, &count) in (1u128..).zip(counts) {
        below += u128::from(count);
        widest = (below * cells).abs_diff(edge * u128::from(n)).max(widest);
    }
    let scale = (cells * u128::from(n)) as f64;
    let statistic = widest as f64 / scale;
    // With few values to a cell, the peak is missed by half a cell; with many, by the overshoot.
    let missed = (0.5 / cells as f64).min(OVERSHOOT / scale.sqrt());
    let p_value = kolmogorov::survival(n, statistic + missed);
    let critical = if with_critical { kolmogorov::critical(n, alpha) - missed } else { f64::NAN };
    Finding::new(name, statistic, p_value, 1.0 - p_value, critical, alpha)
}
