//! From a choice of tests to the layout of their tally, and from that tally to p-values.

use super::fit_cells::{FitCells, Pool};
use super::ks::{KsCritical, kolmogorov_smirnov};
use super::runs;
use crate::battery::choice::statistic::Statistic;
use crate::battery::counting::layout::{FIRST_CELL, KS_CELLS, TallyLayout, VALUES_SEEN};
use crate::battery::counting::measure::RUN_LENGTHS;
use crate::battery::{Finding, Test, Tests, chi_square_critical};
use crate::error::{Result, ensure};
use crate::internals::{Gamma, normal_quantile, normal_two_sided};
use crate::job::Tally;
use crate::math::exact_sum::ratio;
use num_bigint::BigInt;

/// The usual rule for chi-square: its p-value is rough if a cell expects fewer values than this.
const LEAST_EXPECTED: f64 = 5.0;
/// Default bins are joined until a cell expects this many values, which is safely above that.
const AMPLE_EXPECTED: u64 = 8;
/// The runs statistic is close to chi-square only from about this many values.
const LEAST_FOR_RUNS: u64 = 4000;
/// More counts than this would swamp a report.
const MOST_COUNTS_SHOWN: usize = 4096;

/// Tests whose settings have been checked. It knows what to tally for them, and evaluates the tally.
pub(crate) struct Suite {
    pub statistics: Vec<Statistic>,
    pub layout: TallyLayout,
    /// Present if the test is a fit.
    pub fit_cells: Option<FitCells>,
    pub alpha: f64,
    has_default_bins: bool,
}

impl Suite {
    /// `in_f32` says that the values of a fit are rounded to f32.
    pub fn new(tests: &Tests, in_f32: bool) -> Result<Self> {
        let statistics = tests.statistics()?;
        let fit_cells = match &tests.dist {
            Some(distribution) => Some(FitCells::new(distribution, tests.bins, in_f32)?),
            None => None,
        };
        let layout = TallyLayout::new(&statistics, fit_cells.as_ref().map_or(0, FitCells::count));
        Ok(Self {
            statistics,
            layout,
            fit_cells,
            alpha: tests.alpha,
            has_default_bins: tests.bins.is_none(),
        })
    }

    /// One finding for each statistic.
    pub fn evaluate(
        &self,
        tally: &Tally,
        ks_critical: KsCritical,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Finding>> {
        let n = tally.counts[VALUES_SEEN];
        let mut findings = Vec::with_capacity(self.statistics.len());
        for &statistic in &self.statistics {
            statistic.check_size(n)?;
            findings.push(match statistic {
                Statistic::EqualCells { test, bins, dim, adapts } => {
                    let bins = if adapts { halved_to_suit(bins, dim, n) } else { bins };
                    self.equal_cells(test, bins, dim, tally, warnings)?
                }
                Statistic::Fit => self.fit(n, tally, warnings)?,
                Statistic::Runs { rising } => self.runs(rising, n, tally, warnings)?,
                Statistic::Mean => self.mean(n, tally),
                Statistic::Variance => self.variance(n, tally),
                Statistic::Autocorrelation { lag } => self.autocorrelation(lag, n, tally),
                Statistic::Ks => {
                    let counts = self.layout.histogram(tally, KS_CELLS, 1);
                    kolmogorov_smirnov(Test::Ks, &counts, self.alpha, ks_critical)
                }
            });
        }
        warnings.dedup();
        Ok(findings)
    }

    fn equal_cells(
        &self,
        test: Test,
        bins: u64,
        dim: u32,
        tally: &Tally,
        warnings: &mut Vec<String>,
    ) -> Result<Finding> {
        let counts = self.layout.histogram(tally, bins, dim);
        let cells = counts.len() as u64;
        let tuples: u64 = counts.iter().sum();
        warn_if_sparse(test, tuples as f64 / cells as f64, warnings);
        // When all cells expect the same, chi-square is a ratio of integers and is rounded only once.
        let squares: u128 = counts.iter().map(|&count| u128::from(count).pow(2)).sum();
        let numerator = BigInt::from(squares) * cells - BigInt::from(tuples).pow(2);
        let statistic = ratio(&numerator, &tuples.into());
        let finding = self.chi_square(test, statistic, cells - 1, counts)?;
        Ok(Finding { bins: Some(bins), dim: (test == Test::Serial).then_some(dim), ..finding })
    }

    /// The cells of a fit, joined to suit the number of values.
    pub fn pools(&self, tally: &Tally) -> Vec<Pool> {
        let least_expected = if self.has_default_bins { AMPLE_EXPECTED as f64 } else { 0.0 };
        match &self.fit_cells {
            Some(cells) => cells.pooled(&tally.counts[FIRST_CELL..], least_expected),
            None => Vec::new(),
        }
    }

    fn fit(&self, n: u64, tally: &Tally, warnings: &mut Vec<String>) -> Result<Finding> {
        let pools = self.pools(tally);
        ensure!(
            pools.len() > 1,
            "{n} values are too few for a fit: they fill fewer than two cells"
        );
        let sparsest = pools.iter().map(|pool| pool.expected).fold(f64::MAX, f64::min);
        warn_if_sparse(Test::Fit, sparsest, warnings);

        let mut statistic = 0.0;
        for pool in &pools {
            let excess = pool.observed as f64 - pool.expected;
            statistic += excess * excess / pool.expected;
        }
        let bins = pools.len() as u64;
        let counts = pools.iter().map(|pool| pool.observed).collect();
        Ok(Finding { bins: Some(bins), ..self.chi_square(Test::Fit, statistic, bins - 1, counts)? })
    }

    fn runs(
        &self,
        rising: bool,
        n: u64,
        tally: &Tally,
        warnings: &mut Vec<String>,
    ) -> Result<Finding> {
        if n < LEAST_FOR_RUNS {
            warnings.push(format!(
                "a runs test needs {LEAST_FOR_RUNS} values for its p-value to hold, and has {n}"
            ));
        }
        let test = if rising { Test::RunsUp } else { Test::RunsDown };
        let counts = runs::counts_by_length(n, self.layout.steps(tally, rising));
        self.chi_square(test, runs::statistic(n, &counts), RUN_LENGTHS as u64, counts)
    }

    /// The sum of u - 1/2, in units of 2^-32.
    fn centred_sum(&self, n: u64, tally: &Tally) -> BigInt {
        self.layout.products(tally, 0).words - (BigInt::from(n) << 31u32)
    }

    /// The sum of `(u[i] - 1/2)(u[i + lag] - 1/2)`, in units of 2^-64.
    fn centred_products(&self, lag: u64, tally: &Tally) -> BigInt {
        self.layout.products(tally, lag).centred_products
    }

    fn mean(&self, n: u64, tally: &Tally) -> Finding {
        // A word stands for the middle of its cell, so each gains half a unit.
        let half_units = 2 * self.centred_sum(n, tally) + n;
        let excess = ratio(&half_units, &(BigInt::from(n) << 33));
        let z = excess * (12.0 * n as f64).sqrt();
        Finding { mean: Some(0.5 + excess), ..self.z_score(Test::Mean, z) }
    }

    fn variance(&self, n: u64, tally: &Tally) -> Finding {
        let numerator = self.centred_products(0, tally) * n - self.centred_sum(n, tally).pow(2);
        let variance = ratio(&numerator, &((BigInt::from(n) * (n - 1)) << 64));
        // A uniform's fourth central moment is 1/80, and the square of its variance is 1/144.
        let n = n as f64;
        let standard_error = ((1.0 / 80.0 - (n - 3.0) / (n - 1.0) / 144.0) / n).sqrt();
        let z = (variance - 1.0 / 12.0) / standard_error;
        Finding { variance: Some(variance), ..self.z_score(Test::Variance, z) }
    }

    fn autocorrelation(&self, lag: u64, n: u64, tally: &Tally) -> Finding {
        let quotient = ratio(&self.centred_products(lag, tally), &self.centred_products(0, tally));
        // Values that all equal 1/2 give 0/0, and predict each other perfectly.
        let correlation = if quotient.is_nan() { 1.0 } else { quotient };
        let z = correlation * n as f64 / ((n - lag) as f64).sqrt();
        Finding {
            lag: Some(lag),
            correlation: Some(correlation),
            ..self.z_score(Test::Autocorrelation, z)
        }
    }

    fn chi_square(
        &self,
        name: Test,
        statistic: f64,
        dof: u64,
        counts: Vec<u64>,
    ) -> Result<Finding> {
        // Half a chi-square is a gamma variate whose shape is half the degrees of freedom.
        let gamma = Gamma::new(0.5 * dof as f64);
        let p_value = gamma.tails(0.5 * statistic).above;
        // Counts are whole, so the statistic moves in steps; one step up is as close as can be told.
        let step = 2.0 * counts.len() as f64 / counts.iter().sum::<u64>() as f64;
        let closeness = gamma.tails(0.5 * (statistic + step)).below;
        let critical = chi_square_critical(dof, self.alpha)?;
        Ok(Finding {
            dof: Some(dof),
            counts: (counts.len() <= MOST_COUNTS_SHOWN).then_some(counts),
            ..Finding::new(name, statistic, p_value, closeness, critical, self.alpha)
        })
    }

    fn z_score(&self, name: Test, z: f64) -> Finding {
        // A score near zero is never held to be too good.
        let closeness = 1.0;
        let critical = -normal_quantile(0.5 * self.alpha);
        Finding::new(name, z, normal_two_sided(z), closeness, critical, self.alpha)
    }
}

/// Halves the bins on each axis until `n` values give each cell an ample count.
fn halved_to_suit(mut bins: u64, dim: u32, n: u64) -> u64 {
    let tuples = n / u64::from(dim);
    while bins > 2 && tuples < AMPLE_EXPECTED * bins.pow(dim) {
        bins /= 2;
    }
    bins
}

fn warn_if_sparse(name: Test, expected: f64, warnings: &mut Vec<String>) {
    if expected < LEAST_EXPECTED {
        warnings.push(format!(
            "a cell of the {name} test expects {expected:.2} values, fewer than {LEAST_EXPECTED}, so \
             its p-value is rough; use more values or fewer bins"
        ));
    }
}
