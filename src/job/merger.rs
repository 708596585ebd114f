//! Joining the parts of a job, and refusing those that do not belong.

use super::fingerprint::{self, Fingerprint};
use super::report::{self, Report, Run, describe_job};
use super::shard::part_checksum;
use super::{Job, Outline, Plan, Shard, Stages, Tally};
use crate::error::{Result, ensure, invalid};
use crate::internals::join;
use serde::Deserialize;
use serde_json::Value;
use std::collections::BTreeMap;

/// An error names up to this many missing shards.
const MOST_SHOWN: usize = 10;

/// Merges the parts of a job, in any order, into the result that one run would give.
///
/// ```
/// use leapstream::job::{Merger, Runner, Shard};
/// use leapstream::{Source, montecarlo::Pi};
///
/// let job = Pi::new(Source::default(), 100_000);
/// let mut merger = Merger::new();
/// for index in [2, 0, 1] {
///     let part = Runner::new().run_shard(&job, Shard::new(index, 3)?)?;
///     merger.add(&format!("part {index}"), part.to_json()?.as_bytes())?;
/// }
/// assert_eq!(merger.finish(&job)?.result, Runner::new().run(&job)?.result);
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct Merger {
    /// The job without its shard, and the sum so far.
    merged: Option<(Value, Tally)>,
    /// How many shards the job was cut into.
    shard_count: u32,
    /// The name of each shard that has been added.
    names: BTreeMap<u32, String>,
    /// The fingerprint of each shard that has one.
    fingerprints: BTreeMap<u32, Fingerprint>,
    seconds: f64,
}

impl Merger {
    /// No parts yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds the JSON of a part. Errors call it by `name`.
    ///
    /// # Errors
    ///
    /// If the part is damaged, was added before, or belongs to another job than the earlier ones.
    pub fn add(&mut self, name: &str, json: &[u8]) -> Result<()> {
        let refused = |error| invalid!("{name} cannot be merged: {error}");
        let part = StoredPart::read(json).map_err(refused)?;
        self.check_belongs(&part).map_err(refused)?;

        match &mut self.merged {
            Some((_, sum)) => sum.merge(&part.tally),
            None => self.merged = Some((part.job, part.tally)),
        }
        self.shard_count = part.shard.count;
        self.names.insert(part.shard.index, name.to_owned());
        if let Some(fingerprint) = part.fingerprint {
            self.fingerprints.insert(part.shard.index, fingerprint);
        }
        self.seconds += part.seconds;
        Ok(())
    }

    /// Checks a part against those that came before it.
    fn check_belongs(&self, part: &StoredPart) -> Result<()> {
        let Some((job, sum)) = &self.merged else { return Ok(()) };
        let first = self.names.values().next().map_or("", String::as_str);
        if let Some(difference) = report::job_difference(&part.job, job) {
            return Err(invalid!("it belongs to another job than {first}: {difference}"));
        }
        let shard = part.shard;
        ensure!(
            shard.count == self.shard_count,
            "it is shard {shard}, but {first} is one of {}",
            self.shard_count
        );
        if let Some(earlier) = self.names.get(&shard.index) {
            return Err(invalid!("shard {shard} is repeated: {earlier} is that shard too"));
        }
        ensure!(
            part.tally.has_shape_of(sum),
            "it is damaged: its tally has another shape than that of {first}"
        );
        Ok(())
    }

    fn check_complete(&self) -> Result<()> {
        let count = self.shard_count;
        let absent = count as usize - self.names.len();
        let missing = (0..count).filter(|index| !self.names.contains_key(index));
        let shown = join(missing.take(MOST_SHOWN).map(|index| Shard { index, count }), ", ");
        let more = if absent > MOST_SHOWN { ", ..." } else { "" };
        ensure!(absent == 0, "{absent} of {count} parts are missing: shard {shown}{more}");
        Ok(())
    }

    /// Refuses the first part that another model than the plan's has made.
    fn check_fingerprints(&self, plan: &dyn Stages, outline: &Outline) -> Result<()> {
        if self.fingerprints.is_empty() {
            return Ok(());
        }
        let Some(own) = Fingerprint::of(plan, outline)? else { return Ok(()) };
        for (index, stored) in &self.fingerprints {
            ensure!(
                stored.matches(&own),
                "{} cannot be merged: {}",
                self.names[index],
                fingerprint::MISMATCH
            );
        }
        Ok(())
    }

    pub(crate) fn merged(&self) -> Result<&(Value, Tally)> {
        self.merged.as_ref().ok_or_else(|| invalid!("there are no parts to merge"))
    }

    /// The report of `job`, which the parts must be all the shards of. Its time is their sum.
    ///
    /// # Errors
    ///
    /// If a shard is missing, the parts come from another job or another closure, or the job itself
    /// fails.
    pub fn finish<J: Job>(&self, job: &J) -> Result<Report<J::Output>> {
        let (stored, tally) = self.merged()?;
        let description = describe_job(job)?;
        let plan = job.plan()?;
        if let Some(difference) = report::job_difference(stored, &description) {
            return Err(invalid!("the parts belong to another job: {difference}"));
        }
        self.check_complete()?;
        let outline = plan.outline()?;
        self.check_fingerprints(&plan, &outline)?;
        let Outline { tally: empty, mut warnings, .. } = outline;
        ensure!(
            tally.has_shape_of(&empty),
            "the parts are damaged: their tallies do not fit their job"
        );
        let result = plan.finish(tally, &mut warnings)?;
        let run = Run {
            ranks: self.names.len(),
            seconds: self.seconds,
            warnings,
            ..Run::new("merge", String::new())
        };
        Ok(Report::new(description, result, run))
    }
}

/// A part as it was read, with its checksum checked.
struct StoredPart {
    /// The job without its shard.
    job: Value,
    shard: Shard,
    tally: Tally,
    fingerprint: Option<Fingerprint>,
    seconds: f64,
}

impl StoredPart {
    fn read(json: &[u8]) -> Result<Self> {
        let mut stored = report::open(json)?;
        let mut job = stored["job"].take();
        let part = &stored["result"];
        let shard = Shard::marked_in(&job)?
            .ok_or_else(|| invalid!("it is a whole report, not the part of a shard"))?;
        ensure!(
            job["kind"] != "generate",
            "the parts of generate are joined by concatenating their data"
        );
        ensure!(
            part["checksum"] == part_checksum(&job, &part["tally"], &part["fingerprint"]),
            "it is damaged: its checksum does not match"
        );
        if let Some(fields) = job.as_object_mut() {
            fields.retain(|key, _| key != "shard");
        }
        let damaged = |error: serde_json::Error| invalid!("it is damaged: {error}");
        Ok(Self {
            job,
            shard,
            tally: Tally::deserialize(&part["tally"]).map_err(damaged)?,
            fingerprint: Option::deserialize(&part["fingerprint"]).map_err(damaged)?,
            seconds: stored["run"]["seconds"].as_f64().unwrap_or_default(),
        })
    }
}
