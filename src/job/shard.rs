//! Cutting a job into parts for separate machines.

use super::report::{self, Report, describe_job};
use super::{Job, Outline, Plan, Runner, Stages};
use crate::error::{Error, Result, ensure, invalid};
use crate::internals::excerpt;
use crate::parse_integer;
use serde::Serialize;
use serde_json::Value;
use std::{fmt, ops::Range, str::FromStr};

/// One of several equal parts of a job, to run by itself. Part I of N is written `I/N`, with I from 0.
///
/// ```
/// use leapstream::job::{Runner, Shard};
/// use leapstream::{Source, montecarlo::Pi};
///
/// let shard: Shard = "2/8".parse()?;
/// let part = Runner::new().run_shard(&Pi::new(Source::default(), 100_000), shard)?;
/// assert_eq!(part.job["shard"], "2/8");
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub(super) index: u32,
    pub(super) count: u32,
}

impl Shard {
    /// Part `index` of `count`.
    ///
    /// # Errors
    ///
    /// If `index` is not less than `count`.
    pub fn new(index: u32, count: u32) -> Result<Self> {
        ensure!(index < count, "there is no shard {index}/{count}: I must be from 0 to N-1");
        Ok(Self { index, count })
    }

    /// This shard's part of a range.
    pub(crate) fn of(self, range: Range<u64>) -> Range<u64> {
        let len = u128::from(range.end - range.start);
        let edge =
            |index: u32| range.start + (len * u128::from(index) / u128::from(self.count)) as u64;
        edge(self.index)..edge(self.index + 1)
    }

    pub(crate) fn is_first(self) -> bool {
        self.index == 0
    }

    /// The job's description, as that of this part of it.
    pub(crate) fn mark(self, mut job: Value) -> Value {
        job["shard"] = self.to_string().into();
        job
    }

    /// The shard that a description is marked with.
    pub(crate) fn marked_in(job: &Value) -> Result<Option<Self>> {
        job.get("shard").map(|shard| shard.as_str().unwrap_or_default().parse()).transpose()
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}/{}", self.index, self.count)
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let number = |text| parse_integer(text).ok().and_then(|number| u32::try_from(number).ok());
        let parts =
            text.split_once('/').and_then(|(index, count)| number(index).zip(number(count)));
        let (index, count) = parts.ok_or_else(|| {
            invalid!("the shard '{}' must be written I/N, such as 0/4", excerpt(text))
        })?;
        Self::new(index, count)
    }
}

/// The result of a shard: its tally, for a [`Merger`](super::Merger), which has an example.
#[derive(Clone, Debug, Serialize)]
pub struct Part {
    tally: Value,
    #[serde(skip_serializing_if = "Value::is_null")]
    fingerprint: Value,
    checksum: String,
}

/// The checksum of a part. It covers the fingerprint only if there is one.
pub(super) fn part_checksum(job: &Value, tally: &Value, fingerprint: &Value) -> String {
    let covered = [job, tally, fingerprint];
    report::checksum(if fingerprint.is_null() { &covered[..2] } else { &covered }, &[])
}

impl Runner {
    /// Runs one part of a job.
    ///
    /// # Errors
    ///
    /// As for [`Self::run`], and if the job must run in order or stops at a target.
    pub fn run_shard<J: Job>(&self, job: &J, shard: Shard) -> Result<Report<Part>> {
        let description = shard.mark(describe_job(job)?);
        let plan = job.plan()?;
        self.run_part(&plan, &plan.outline()?, description, shard)
    }

    fn run_part(
        &self,
        plan: &dyn Stages,
        outline: &Outline,
        description: Value,
        shard: Shard,
    ) -> Result<Report<Part>> {
        outline.check_divisible("shards")?;
        ensure!(
            !outline.staged,
            "a job that stops at a target cannot be split among shards; give it a fixed size"
        );
        let session = self.begin(outline)?;
        let indices = shard.of(0..outline.indices);
        let tally = session.tally(plan, outline, &description, indices, &mut |_, _| u64::MAX)?;
        let tally = serde_json::json!(tally);
        let fingerprint = serde_json::json!(session.fingerprint(plan, outline)?);
        let checksum = part_checksum(&description, &tally, &fingerprint);
        Ok(session.report(description, Part { tally, fingerprint, checksum }))
    }
}
