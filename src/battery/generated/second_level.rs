//! The tests on many streams, and a test that their p-values are uniform.

use super::plan::BatteryPlan;
use crate::Columns;
use crate::battery::judging::ks::{KsCritical, kolmogorov_smirnov};
use crate::battery::{Battery, Finding, Findings};
use crate::error::{Error, Result, ensure};
use crate::job::{Backend, Job, Outline, Plan, Runner, Sweep, Tally, check_count};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// Each test's p-values are counted in this many cells.
const P_CELLS: usize = 4096;
/// Each replication sets up its GPU buffers anew, which only this many values repay.
const LEAST_N_FOR_GPU: u64 = 1 << 30;
/// A long replication looks for an interrupt after so many values, which take some hundredths of a second.
const VALUES_BETWEEN_CHECKS: u64 = 1 << 22;
/// The p-values of a finite sample are only nearly uniform. Replications may detect that, unless n
/// is this many times their number.
const LEAST_N_PER_REPLICATION: u64 = 20;

/// The job of running a [`Battery`] on successive streams, and testing each test's p-values for
/// uniformity by Kolmogorov-Smirnov. It finds faults that are too slight to show in one stream.
///
/// ```
/// use leapstream::battery::{Battery, SecondLevel, Test, Tests};
/// use leapstream::{Source, job::Runner};
///
/// let battery = Battery::new(Source::default(), 2000, Tests::only(&[Test::Mean]));
/// let findings = Runner::new().run(&SecondLevel::new(battery, 50))?.result;
/// assert_eq!(findings.replications, Some(50));
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SecondLevel {
    #[serde(flatten)]
    battery: Battery,
    replications: u64,
}

impl SecondLevel {
    /// Runs `battery` on its stream and the following ones, `replications` in all.
    pub fn new(battery: Battery, replications: u64) -> Self {
        Self { battery, replications }
    }
}

impl Job for SecondLevel {
    const KIND: &'static str = "second-level";
    type Output = Findings;

    fn plan(&self) -> Result<impl Plan<Output = Findings>> {
        check_count("replications", self.replications, 2)?;
        ensure!(
            !matches!(self.battery.columns, Some(Columns::Streams(2..))),
            "a second-level test takes one stream for each replication, so it cannot also interleave streams"
        );
        Ok(SecondLevelPlan { job: self, first_level: BatteryPlan::new(&self.battery)? })
    }
}

/// An index is a replication. The tally holds a histogram of p-values for each statistic in turn.
struct SecondLevelPlan<'a> {
    job: &'a SecondLevel,
    first_level: BatteryPlan<'a>,
}

impl SecondLevelPlan<'_> {
    /// Runs the battery on one stream, and counts its p-values.
    fn replicate(
        &self,
        stream: u64,
        backend: &Backend,
        runner: &Runner,
        p_values: &mut Tally,
    ) -> Result<()> {
        let battery = &self.job.battery;
        let suite = &self.first_level.suite;
        let mut worker =
            self.first_level.worker(backend, &battery.source.shifted(stream, 0, 0)?)?;
        let mut tally = suite.layout.empty_tally();
        let piece_len = VALUES_BETWEEN_CHECKS.max(backend.least_chunk());
        for start in (0..battery.n.div_ceil(piece_len)).map(|piece| piece * piece_len) {
            // Half a replication cannot be saved, so the job's last checkpoint stands.
            if start > 0 && runner.is_interrupted() {
                return Err(Error::Interrupted);
            }
            worker.run(start..battery.n.min(start + piece_len), &mut tally)?;
        }
        worker.flush(&mut tally)?;

        let findings = suite.evaluate(&tally, KsCritical::Skip, &mut Vec::new())?;
        for (finding, histogram) in findings.iter().zip(p_values.counts.chunks_mut(P_CELLS)) {
            let cell = (finding.p_value * P_CELLS as f64) as usize;
            histogram[cell.min(P_CELLS - 1)] += 1;
        }
        Ok(())
    }

    /// Findings that have the first level's names, bins and lags, and its warnings. Those depend on
    /// n alone, so a tally of n zeros gives them without any draws.
    fn labels(&self, warnings: &mut Vec<String>) -> Result<Vec<Finding>> {
        let suite = &self.first_level.suite;
        suite.evaluate(&suite.layout.tally_of_zeros(self.job.battery.n), KsCritical::Skip, warnings)
    }
}

impl Plan for SecondLevelPlan<'_> {
    type Output = Findings;

    fn outline(&self) -> Result<Outline> {
        let n = self.job.battery.n;
        let replications = self.job.replications;
        let tally = Tally::new(self.first_level.suite.statistics.len() * P_CELLS, &[]);
        let mut outline =
            self.first_level.outline_of(replications, tally, Columns::Streams(replications))?;
        self.labels(&mut outline.warnings)?;
        outline.suits_gpu &= n >= LEAST_N_FOR_GPU;
        if replications > n / LEAST_N_PER_REPLICATION {
            outline.warnings.push(format!(
                "the p-values of {n} values are only nearly uniform, and {replications} replications \
                 may show that and not a fault; use an n of {LEAST_N_PER_REPLICATION} times the \
                 replications or more"
            ));
        }
        Ok(outline)
    }

    fn advance(&self, sweep: &mut Sweep) -> Result<()> {
        let backend = sweep.backend().clone();
        let runner = sweep.runner();
        let worker = |streams: Range<u64>, tally: &mut Tally| {
            for stream in streams {
                self.replicate(stream, &backend, runner, tally)?;
            }
            Ok(())
        };
        sweep.share(1, || Ok(&worker))
    }

    fn finish(&self, tally: &Tally, _: &mut Vec<String>) -> Result<Findings> {
        let alpha = self.first_level.suite.alpha;
        let labels = self.labels(&mut Vec::new())?;
        let mut tests = Vec::new();
        for (label, histogram) in labels.iter().zip(tally.counts.chunks(P_CELLS)) {
            let finding = kolmogorov_smirnov(label.name, histogram, alpha, KsCritical::Find);
            tests.push(Finding { bins: label.bins, dim: label.dim, lag: label.lag, ..finding });
        }
        let findings = Findings::new(self.job.battery.n, alpha, tests);
        Ok(Findings { replications: Some(self.job.replications), ..findings })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Source, battery::Tests};

    #[test]
    fn a_keyed_replication_stays_within_its_step() {
        let battery = Battery::new(Source::default(), 1 << 40, Tests::all()).keyed(&["a"], 0, 0);
        let job = SecondLevel::new(battery.unwrap(), 2);
        assert!(job.plan().unwrap().outline().is_err());
    }
}
