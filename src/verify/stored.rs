//! Stored jobs of every kind that leapstream itself writes.

use super::rounding::rounded_difference;
use crate::analysis::{Analyze, Probabilities, Quantiles};
use crate::battery::{Battery, DataBattery, SecondLevel, StrongBattery};
use crate::error::{Error, Result, ensure, invalid};
use crate::generate::{Format, Generate, SobolPoints};
use crate::internals::excerpt;
use crate::job::report::{self, first_difference, restore};
use crate::job::{Job, Merger, Report, Runner, Shard};
use crate::montecarlo::{Integral, Pi};
use crate::traffic::Traffic;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};
use std::fmt::{self, Display};

const NOT_REPEATABLE: &str =
    "its numbers came from a pipe or from memory, so the job cannot be repeated";

/// The result of a job whose kind was read from a file. It serializes and displays as that result
/// does. [`repeat`] and [`finish_merge`] give one, and the [module's page](super) has an example.
#[derive(Clone, Debug)]
pub struct AnyResult {
    json: Value,
    text: String,
}

impl AnyResult {
    fn of(result: impl Serialize + Display) -> Self {
        Self { text: result.to_string(), json: json!(result) }
    }

    /// For a result that has no text of its own, and so displays as JSON.
    fn of_data(result: impl Serialize) -> Self {
        Self::of(json!(result))
    }
}

impl Serialize for AnyResult {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.json.serialize(serializer)
    }
}

impl Display for AnyResult {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

/// Restores a job that can be cut into parts, as its own type, and evaluates the body with it.
macro_rules! with_job {
    ($description:expr, $job:ident => $body:expr) => {
        with_job!($description, $job => $body; Pi Battery SecondLevel StrongBattery Integral Traffic)
    };
    ($description:expr, $job:ident => $body:expr; $($kind:ident)+) => {
        match $description["kind"].as_str().unwrap_or_default() {
            $($kind::KIND => {
                let $job = restore::<$kind>($description)?;
                $body
            })+
            other => Err(invalid!("a job of kind '{}' can be repeated only by the program that made it", excerpt(other))),
        }
    };
}

/// [`Merger::finish`] for the job that the parts themselves describe.
///
/// # Errors
///
/// Fails where [`Merger::finish`] does, and if the job is not one of leapstream's own.
pub fn finish_merge(merger: &Merger) -> Result<Report<AnyResult>> {
    let (description, _tally) = merger.merged()?;
    with_job!(description, job => Ok(merger.finish(&job)?.map(AnyResult::of)))
}

/// Runs the job, or the shard of it, that a report describes.
fn run(description: &Value, runner: &Runner) -> Result<Report<AnyResult>> {
    let shard = Shard::marked_in(description)?;
    match description["kind"].as_str().unwrap_or_default() {
        Analyze::KIND => Ok(restore::<Analyze>(description)?.report_on(runner)?.map(AnyResult::of)),
        Quantiles::KIND => Ok(restore::<Quantiles>(description)?.report()?.map(AnyResult::of)),
        Probabilities::KIND => {
            Ok(restore::<Probabilities>(description)?.report()?.map(AnyResult::of))
        }
        Generate::KIND => {
            let mut job: Generate = restore(description)?;
            if let Some(shard) = shard {
                job = job.shard(shard);
            }
            Ok(job.report(runner, Format::Binary, &mut std::io::sink())?.map(AnyResult::of_data))
        }
        SobolPoints::KIND => {
            let mut job: SobolPoints = restore(description)?;
            if let Some(shard) = shard {
                job = job.shard(shard);
            }
            Ok(job.report(runner, Format::Binary, &mut std::io::sink())?.map(AnyResult::of_data))
        }
        DataBattery::KIND => {
            let job: DataBattery = restore(description)?;
            ensure!(job.is_repeatable(), "{NOT_REPEATABLE}");
            Ok(runner.run(&job)?.map(AnyResult::of))
        }
        StrongBattery::KIND if !restore::<StrongBattery>(description)?.is_repeatable() => {
            Err(invalid!("{NOT_REPEATABLE}"))
        }
        _ => with_job!(description, job => Ok(match shard {
            Some(shard) => runner.run_shard(&job, shard)?.map(AnyResult::of_data),
            None => runner.run(&job)?.map(AnyResult::of),
        })),
    }
}

/// Repeats the job of a JSON report, and returns the new report if its `result` is the same.
///
/// Results must agree to the bit, unless either is an integral that a GPU made in f32. Its estimates
/// must then agree within their tolerance, and its other figures within 5%.
///
/// # Errors
///
/// [`Error::Mismatch`] names the first difference. [`Error::Invalid`] means that the text is not a
/// report, or that its job cannot be repeated: it read a pipe, or another program made it. The job
/// itself may also fail.
pub fn repeat(report: &[u8], runner: &Runner) -> Result<Report<AnyResult>> {
    let mut stored = report::open(report)?;
    ensure!(stored["result"].is_object(), "it has no result, so it is not a report");
    let fresh = run(&stored["job"], runner)?;
    let claimed = stored["result"].take();
    let found = &fresh.result.json;
    // The reference never works in f32, so its report cannot claim the wider tolerance.
    let claims_f32 = claimed["precision"] == "f32" && stored["run"]["backend"] != "scalar";
    let found_f32 = found["precision"] == "f32" || fresh.run.backend == "gpu";
    let difference = if fresh.job["kind"] == Integral::KIND && (claims_f32 || found_f32) {
        ensure!(
            fresh.job.get("shard").is_none(),
            "a part of an integral in f32 has no tolerance of its own; merge the parts, then verify"
        );
        rounded_difference(claimed, found.clone())
    } else {
        first_difference(&claimed, found)
    };
    match difference {
        None => Ok(fresh),
        Some((path, claimed, found)) => Err(Error::Mismatch(format!(
            "the report says that result.{path} is {claimed}, but on {} it is {found}",
            fresh.run.backend
        ))),
    }
}
