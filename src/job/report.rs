//! What a run hands back, and how jobs are written into it and read from it.

use super::Job;
use crate::error::{Result, ensure, invalid};
use crate::internals::excerpt;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

/// The version of reports, parts and checkpoints.
pub(crate) const FORMAT: u32 = 1;

/// A result, with what is needed to repeat it. As JSON it is what `--json` prints.
///
/// ```
/// use leapstream::{Source, job::Runner, montecarlo::Pi};
///
/// let report = Runner::new().run(&Pi::new(Source::default(), 1000))?;
/// assert_eq!(report.job["kind"], "pi");
/// println!("{} hits on {}", report.result.hits, report.run.device);
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report<T> {
    /// The version of this layout.
    pub format: u32,
    /// All that is needed to repeat the job.
    pub job: Value,
    /// What was found. It depends on `job` alone.
    pub result: T,
    /// How it was run this time.
    pub run: Run,
}

/// The circumstances of a run, which the example of [`Report`] reads.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Run {
    /// `scalar`, `simd` or `gpu`; `merge` for merged parts.
    pub backend: String,
    /// The SIMD level or the adapter.
    pub device: String,
    /// Threads on each rank.
    pub threads: usize,
    /// MPI ranks, or merged parts.
    pub ranks: usize,
    /// The version of leapstream.
    pub version: String,
    /// Wall-clock time.
    pub seconds: f64,
    /// What was unwise or doubtful about the job.
    pub warnings: Vec<String>,
}

impl Run {
    pub(crate) fn new(backend: &str, device: String) -> Self {
        Self {
            backend: backend.into(),
            device,
            threads: 1,
            ranks: 1,
            version: env!("CARGO_PKG_VERSION").into(),
            seconds: 0.0,
            warnings: Vec::new(),
        }
    }

    pub(crate) fn scalar_since(started: std::time::Instant) -> Self {
        Self { seconds: started.elapsed().as_secs_f64(), ..Self::new("scalar", "scalar".into()) }
    }
}

impl<T> Report<T> {
    pub(crate) fn new(job: Value, result: T, run: Run) -> Self {
        Self { format: FORMAT, job, result, run }
    }

    pub(crate) fn map<U>(self, convert: impl FnOnce(T) -> U) -> Report<U> {
        Report::new(self.job, convert(self.result), self.run)
    }
}

impl<T: Serialize> Report<T> {
    /// The report as JSON on one line, which [`Merger`](super::Merger) and [`verify`](crate::verify) read.
    ///
    /// # Errors
    ///
    /// If the result has no form in JSON, as for a map whose keys are not strings or numbers.
    pub fn to_json(&self) -> Result<String> {
        serde_json::to_string(self)
            .map_err(|error| invalid!("the report cannot be written: {error}"))
    }
}

/// The `job` of a report: the kind, then the settings that were given.
pub(crate) fn describe(kind: &str, job: &impl Serialize) -> Result<Value> {
    describe_settings(kind, serde_json::to_value(job))
}

fn describe_settings(kind: &str, settings: serde_json::Result<Value>) -> Result<Value> {
    let settings = settings.map_err(|error| invalid!("the job cannot be recorded: {error}"))?;
    let mut fields = Map::from_iter([("kind".to_owned(), kind.into())]);
    if let Value::Object(settings) = settings {
        fields.extend(settings.into_iter().filter(|(_, value)| !value.is_null()));
    } else {
        fields.insert("settings".to_owned(), settings);
    }
    Ok(fields.into())
}

pub(crate) fn describe_job<J: Job>(job: &J) -> Result<Value> {
    describe(J::KIND, job)
}

/// Reads the `job` of a report. A setting that this release does not know would change the numbers
/// unseen, so it is refused.
pub(crate) fn restore<J: Serialize + DeserializeOwned>(description: &Value) -> Result<J> {
    let job =
        J::deserialize(description).map_err(|error| invalid!("its job cannot be read: {error}"))?;
    let known = describe("", &job)?;
    for (key, value) in description.as_object().into_iter().flatten() {
        let understood = value.is_null()
            || ["kind", "shard"].contains(&key.as_str())
            || known.get(key).is_some();
        ensure!(
            understood,
            "its job has a setting '{}' that this release does not know",
            excerpt(key)
        );
    }
    Ok(job)
}

/// Reads stored JSON, and checks its version and that it has a job.
pub(crate) fn open(json: &[u8]) -> Result<Value> {
    use std::io::Read;
    // A shell's redirection may have added a byte-order mark, or written UTF-16.
    let mut text = Vec::new();
    let decoded = crate::unicode::as_utf8(json).and_then(|mut bytes| bytes.read_to_end(&mut text));
    decoded.map_err(|error| invalid!("it is not text: {error}"))?;
    let stored: Value = serde_json::from_slice(&text)
        .map_err(|error| invalid!("it is damaged, or not JSON: {error}"))?;
    let format = stored["format"].as_u64().filter(|_| stored["job"].is_object());
    let format = format.ok_or_else(|| {
        invalid!("it is damaged, or was not written by leapstream: it lacks 'format' or 'job'")
    })?;
    ensure!(
        format == u64::from(FORMAT),
        "it has format {format}, and this release reads format {FORMAT}"
    );
    Ok(stored)
}

/// A CRC-32 of JSON values that spacing and the order of keys do not affect.
pub(crate) fn checksum(values: &[&Value], bytes: &[u8]) -> String {
    let mut crc = crc32fast::Hasher::new();
    for value in values {
        hash(&mut crc, value);
    }
    crc.update(bytes);
    format!("{:08x}", crc.finalize())
}

fn hash(crc: &mut crc32fast::Hasher, value: &Value) {
    match value {
        Value::Object(fields) => {
            let mut fields: Vec<_> = fields.iter().collect();
            fields.sort_by_key(|&(key, _)| key);
            for (key, value) in fields {
                crc.update(key.as_bytes());
                hash(crc, value);
            }
        }
        Value::Array(items) => items.iter().for_each(|item| hash(crc, item)),
        Value::Number(number) => crc.update(&number.as_f64().unwrap_or_default().to_le_bytes()),
        Value::String(text) => crc.update(text.as_bytes()),
        Value::Bool(flag) => crc.update(&[u8::from(*flag)]),
        Value::Null => {}
    }
    crc.update(b";");
}

/// The path at which two JSON values differ, and what each has there.
pub(crate) type Difference = (String, String, String);

pub(crate) fn first_difference(a: &Value, b: &Value) -> Option<Difference> {
    difference_under("", a, b, &|_, a, b| a == b)
}

/// The first difference of two values that lie at `path`. Numbers compare by `same`, which is given their path.
pub(crate) fn difference_under(
    path: &str,
    a: &Value,
    b: &Value,
    same: &dyn Fn(&str, f64, f64) -> bool,
) -> Option<Difference> {
    let within = |key: &str, a, b| {
        difference_under(format!("{path}.{}", excerpt(key)).trim_start_matches('.'), a, b, same)
    };
    match (a, b) {
        _ if a == b => None,
        (Value::Object(left), Value::Object(right)) => {
            left.keys().chain(right.keys()).find_map(|key| within(key, &a[key], &b[key]))
        }
        (Value::Array(left), Value::Array(right)) if left.len() == right.len() => (0..left.len())
            .filter(|&i| left[i] != right[i])
            .find_map(|i| within(&i.to_string(), &left[i], &right[i])),
        _ if a.as_f64().zip(b.as_f64()).is_some_and(|(a, b)| same(path, a, b)) => None,
        _ => Some((path.to_owned(), excerpt(&a.to_string()), excerpt(&b.to_string()))),
    }
}

/// How a stored job differs from the one at hand, if it does.
pub(crate) fn job_difference(stored: &Value, wanted: &Value) -> Option<String> {
    first_difference(stored, wanted)
        .map(|(path, stored, wanted)| format!("its {path} is {stored}, not {wanted}"))
}
