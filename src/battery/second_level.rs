//! The tests on many streams, and a test that their p-values are uniform.

use super::generated::Prepared;
use super::statistics::kolmogorov_smirnov;
use super::{Battery, Finding, Findings};
use crate::error::{Result, ensure};
use crate::job::{Job, Outline, Plan, Sweep, Tally, Worker, check_count};
use crate::stream::Columns;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// Each test's p-values are counted in this many cells.
const P_CELLS: usize = 4096;

/// The job of running a [`Battery`] on successive streams, and testing each test's p-values for
/// uniformity by Kolmogorov-Smirnov. It finds faults that are too slight to show in one stream.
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
        Ok(Replicated { job: self, first_level: self.battery.prepare()? })
    }
}

struct Replicated<'a> {
    job: &'a SecondLevel,
    first_level: Prepared<'a>,
}

impl Replicated<'_> {
    fn first_level_findings(
        &self,
        tally: &Tally,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Finding>> {
        let judge = &self.first_level.judge;
        judge.rows.iter().map(|&row| judge.finding(row, tally, false, warnings)).collect()
    }

    /// The rows' labels and warnings, which depend on n alone: those of n values that are all alike.
    fn labels(&self, warnings: &mut Vec<String>) -> Result<Vec<Finding>> {
        let findings = self.first_level_findings(
            &self.first_level.judge.probes.degenerate_tally(self.job.battery.n),
            warnings,
        );
        warnings.dedup();
        findings
    }
}

impl Plan for Replicated<'_> {
    type Output = Findings;

    fn outline(&self) -> Result<Outline> {
        let tally = Tally::new(self.first_level.judge.rows.len() * P_CELLS, &[]);
        let mut outline = self.first_level.outline_of(
            self.job.replications,
            tally,
            Columns::Streams(self.job.replications),
        )?;
        self.labels(&mut outline.warnings)?;
        // Each replication sets its buffers up anew, which only a long one repays.
        outline.suits_gpu &= self.job.battery.n >> 30 > 0;
        if self.job.replications > self.job.battery.n / 20 {
            outline.warnings.push(format!("the p-values of {} values are only nearly uniform, and {} replications may show that and not a fault; use an n of 20 times the replications or more", self.job.battery.n, self.job.replications));
        }
        Ok(outline)
    }

    fn advance(&self, sweep: &mut Sweep) -> Result<()> {
        let (backend, battery) = (sweep.backend().clone(), &self.job.battery);
        let replicate = |streams: Range<u64>, tally: &mut Tally| {
            for stream in streams {
                let mut worker =
                    self.first_level.worker(&backend, &battery.source.shifted(stream, 0, 0)?)?;
                let mut own = self.first_level.judge.probes.empty_tally();
                worker.run(0..battery.n, &mut own)?;
                worker.flush(&mut own)?;
                for (finding, cells) in self
                    .first_level_findings(&own, &mut Vec::new())?
                    .iter()
                    .zip(tally.counts.chunks_mut(P_CELLS))
                {
                    cells[((finding.p_value * P_CELLS as f64) as usize).min(P_CELLS - 1)] += 1;
                }
            }
            Ok(())
        };
        sweep.share(1, || Ok(&replicate))
    }

    fn finish(&self, tally: &Tally, _: &mut Vec<String>) -> Result<Findings> {
        let alpha = self.first_level.judge.alpha;
        let tests =
            self.labels(&mut Vec::new())?.into_iter().zip(tally.counts.chunks(P_CELLS)).map(
                |(label, cells)| Finding {
                    bins: label.bins,
                    dim: label.dim,
                    lag: label.lag,
                    ..kolmogorov_smirnov(label.name, cells, alpha, true)
                },
            );
        Ok(Findings {
            replications: Some(self.job.replications),
            ..Findings::new(self.job.battery.n, alpha, tests.collect())
        })
    }
}
