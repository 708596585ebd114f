//! Checking a back end of this machine against the reference.
//!
//! Counts and offsets here are odd numbers, so that they end inside a vector, a block or a workgroup.

use super::sample::Sample;
use crate::battery::{Battery, Tests};
use crate::error::{Error, Result};
use crate::generate::ValueType;
use crate::generate::value_kind::ValueKind;
use crate::internals::ColumnsInternals as _;
use crate::job::report::first_difference;
use crate::job::{Backend, Job, Runner};
use crate::montecarlo::{Integral, Pi};
use crate::traffic::{Road, Traffic};
use crate::{Columns, Cpu, Distribution, Sampler, Source};
use serde::Serialize;

const VALUES_IN_SAMPLE: u64 = 20_011;
const BANK: Columns = Columns::Streams(37);

/// What [`check_backend`] compared. It displays as the line that `leapstream verify` prints.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BackendCheck {
    /// The back end and its device.
    pub backend: String,
    /// The sets of values from outside this project.
    pub known_answers: usize,
    /// The sources that the back end can run.
    pub generators: usize,
    /// The values of those that were compared with the reference.
    pub values: usize,
    /// The jobs that were.
    pub jobs: usize,
}

impl std::fmt::Display for BackendCheck {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { backend, known_answers, generators, values, jobs } = self;
        write!(formatter, "ok: {backend}: {known_answers} known answers")?;
        if *jobs > 0 {
            write!(
                formatter,
                "; {values} values of {generators} generator(s) and {jobs} jobs match the reference"
            )?;
        }
        Ok(())
    }
}

/// Checks a back end against known answers. Unless it is the reference, it then checks it against that,
/// on these sources, on the f32 draws and on the jobs. A GPU also runs `leap_f32_check`.
///
/// ```
/// use leapstream::{Cpu, Source, verify};
///
/// let check = verify::check_backend(&Cpu::default().into(), [&Source::default()])?;
/// assert_eq!(check.generators, 1);
/// # Ok::<(), leapstream::Error>(())
/// ```
///
/// # Errors
///
/// As for [`check_generator`] and [`check_jobs`].
pub fn check_backend<'a>(
    backend: &Backend,
    sources: impl IntoIterator<Item = &'a Source>,
) -> Result<BackendCheck> {
    let known_answers = super::check_known_answers(backend)?;
    let mut check = BackendCheck {
        backend: backend.to_string(),
        known_answers,
        generators: 0,
        values: 0,
        jobs: 0,
    };
    if matches!(backend, Backend::Cpu(cpu) if *cpu == Cpu::REFERENCE) {
        return Ok(check);
    }
    for source in sources {
        let values = check_generator(backend, source)?;
        check.values += values;
        check.generators += usize::from(values > 0);
    }
    super::float32::check(backend)?;
    check.jobs = check_jobs(backend)?;
    Ok(check)
}

/// Checks a back end against the reference on a source: raw values, uniforms, variates and a bank,
/// also across the offsets 2^32 and 2^34. Returns how many values were compared.
///
/// # Errors
///
/// [`Error::Mismatch`] names the address of the first value that differs. It also fails if the
/// source is not valid, or a GPU fails.
pub fn check_generator(backend: &Backend, source: &Source) -> Result<usize> {
    let jumps = source.generator().jumps();
    let bank = if BANK.spacing(source).is_ok() { BANK } else { Columns::ONE };
    let uniforms = ValueKind::Uniform;
    let normal = Distribution::normal(0.0, 1.0)?;
    let gamma = Distribution::gamma(2.5, 1.0)?;
    let poisson = Distribution::poisson(10.0)?;
    let mut compared = 0;
    for (what, kind, columns, offset) in [
        ("raw value", uniforms(ValueType::Raw), Columns::ONE, 0),
        ("raw value", uniforms(ValueType::Raw), Columns::ONE, (1 << 32) - 5003),
        ("raw value", uniforms(ValueType::Raw), bank, (1 << 34) - 101),
        ("f32", uniforms(ValueType::F32), Columns::ONE, (1 << 34) - 5003),
        ("f64", uniforms(ValueType::F64), Columns::ONE, 1),
        ("f32 normal", ValueKind::Single(Sampler::new(&normal)?), Columns::ONE, 2),
        ("f64 normal", ValueKind::Double(Sampler::new(&normal)?), bank, 3),
        ("tabulated gamma", ValueKind::Double(Sampler::tabulated(&gamma)?), Columns::ONE, 0),
        ("Poisson variate", ValueKind::Whole(Sampler::new(&poisson)?), Columns::ONE, 0),
    ] {
        let source = source.shifted(0, 0, if jumps { offset } else { 0 })?;
        let rows = VALUES_IN_SAMPLE / columns.count();
        let sample = Sample { source, columns, kind, what: what.into(), rows };
        if sample.suits(backend) {
            let want = sample.on(&Cpu::REFERENCE.into())?;
            sample.check(backend, &want, "the reference")?;
            compared += want.len();
        }
    }
    Ok(compared)
}

/// Checks a back end against the reference on pi, the battery, an integral and traffic. Returns how
/// many jobs were compared.
///
/// # Errors
///
/// [`Error::Mismatch`] names the first figure that differs. A GPU may also fail.
pub fn check_jobs(backend: &Backend) -> Result<usize> {
    let source = Source::default().seed(7).offset(3);
    let pi = Pi::new(source.clone(), 300_007);
    let battery = Battery::new(source.clone(), 300_007, Tests::all());
    let integral = Integral::new(source.clone(), 20_001)
        .expression("exp(-x) * sin(y)^2")
        .over("x", 0, "inf")
        .over("y", 1, "2 + x");
    let road = Road::new(200, 41, 5, 0.25)?;
    let traffic = Traffic::new(source, road).warmup(20).steps(50).replications(40);
    let compared = [
        compare_exactly(backend, &pi)?,
        compare_exactly(backend, &battery)?,
        compare_exactly(backend, &traffic)?,
        compare_integral(backend, &integral)?,
    ];
    Ok(compared.len())
}

fn compare_exactly<J: Job<Output: Serialize>>(backend: &Backend, job: &J) -> Result<()> {
    let result_on = |backend: Backend| {
        Runner::new().backend(backend).run(job).map(|report| serde_json::json!(report.result))
    };
    let result = result_on(backend.clone())?;
    let reference = result_on(Cpu::REFERENCE.into())?;
    match first_difference(&result, &reference) {
        None => Ok(()),
        Some((path, got, want)) => Err(Error::Mismatch(format!(
            "{} on {backend} has {path} = {got}, but the reference gives {want}",
            J::KIND
        ))),
    }
}

/// A GPU evaluates an integral in f32, so this compares as a stored report is compared.
fn compare_integral(backend: &Backend, integral: &Integral) -> Result<()> {
    let report = Runner::new().backend(backend.clone()).run(integral)?;
    super::repeat(report.to_json()?.as_bytes(), &Runner::new().backend(Cpu::REFERENCE))?;
    Ok(())
}

/// The reference, every SIMD level, and the GPU if it could be opened. If not, also the reason.
pub fn every_backend(gpu: Result<Backend>) -> (Vec<Backend>, Option<String>) {
    let cpus = [Cpu::REFERENCE].into_iter().chain(Cpu::simd_levels());
    let why_no_gpu = gpu.as_ref().err().map(ToString::to_string);
    (cpus.map(Backend::from).chain(gpu).collect(), why_no_gpu)
}

/// An example of each generator that has fast paths to check.
pub fn every_generator() -> Vec<crate::Generator> {
    let jumping = crate::Generator::catalog().iter().filter(|entry| entry.jumps);
    let specs = jumping.map(|entry| entry.example).chain(["xoshiro256pp:lanes=16"]);
    specs.map(|spec| spec.parse().expect("these specs are valid")).collect()
}
