//! The jobs. Each takes its settings as a dictionary, and returns its report as JSON and as text.

use crate::engine::{Engine, seeded_source};
use crate::errors::OrRaise;
use crate::pool::{cores, thread_pool};
use crate::reentry::call;
use crate::running::{Caller, Running, Watch};
use leapstream::analysis::Analyze;
use leapstream::battery::{
    Battery, DataBattery, Decimal, Input, InputFormat, SecondLevel, StrongBattery, TestOptions,
    Tests,
};
use leapstream::generate::{Format, SobolPoints};
use leapstream::job::{Backend, Job, Report};
use leapstream::montecarlo::Integral;
use leapstream::traffic::{Road, Traffic};
use leapstream::{Columns, Error, Result, Source, verify};
use numpy::{PyArray1, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use serde::Serialize;
use std::fmt::Display;
use std::path::PathBuf;
use std::sync::Arc;

/// A report as JSON, and its result as text.
type Outcome = (String, String);

fn outcome_of<T: Serialize + Display>(report: Report<T>) -> Result<Outcome> {
    Ok((report.to_json()?, report.result.to_string()))
}

fn run<J: Job<Output: Serialize + Display> + Sync>(
    py: Python,
    job: &J,
    running: &Running,
) -> PyResult<Outcome> {
    running.run(py, Watch::new(), |runner| outcome_of(runner.run(job)?))
}

/// The address that a job starts from.
fn source_of(engine: &Bound<Engine>) -> PyResult<Source> {
    engine.get().source(engine.py())
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct IntegralSettings {
    n: u64,
    /// Each is an expression, or a name and a function of arrays.
    integrands: Vec<(String, Option<Py<PyAny>>)>,
    variables: Vec<(String, String)>,
    over: Vec<(String, String, String)>,
    controls: Vec<(String, f64)>,
    sampling: String,
    randomisations: Option<u32>,
    antithetic: bool,
    stratify: Option<u32>,
    target_error: Option<f64>,
    confidence: f64,
    tabulated: bool,
}

/// A Python function of one array for each variable, as an integrand.
fn block_function(
    function: Py<PyAny>,
    caller: Caller,
) -> impl Fn(&[&[f64]], &mut [f64]) + Send + Sync {
    let function = Arc::new(function);
    move |variables, values| {
        let function = function.clone();
        let points: Vec<Vec<f64>> =
            variables.iter().map(|variable| variable[..values.len()].to_vec()).collect();
        let returned = caller.ask(move |py| {
            let arrays = points.into_iter().map(|variable| PyArray1::from_vec(py, variable));
            let returned = call(function.bind(py), PyTuple::new(py, arrays)?)?;
            Ok(returned.extract::<PyReadonlyArray1<f64>>()?.as_array().to_vec())
        });
        match returned {
            Some(returned) if returned.len() == values.len() => values.copy_from_slice(&returned),
            // A value that is not a number ends the job at once.
            _ => values.fill(f64::NAN),
        }
    }
}

fn integral(source: Source, settings: IntegralSettings, caller: &Caller) -> Result<Integral> {
    let mut job = Integral::new(source, settings.n)
        .confidence(settings.confidence)
        .sampling(settings.sampling.parse()?);
    for (text, function) in settings.integrands {
        job = match function {
            Some(function) => job.block_function(&text, block_function(function, caller.clone())),
            None => job.expression(text.trim()),
        };
    }
    for (name, spec) in &settings.variables {
        job = job.variable(name, spec.parse()?);
    }
    for (name, from, to) in &settings.over {
        job = job.over(name, from, to);
    }
    for (text, known) in &settings.controls {
        job = job.control(text, *known);
    }
    if let Some(count) = settings.randomisations {
        job = job.randomisations(count);
    }
    if let Some(strata) = settings.stratify {
        job = job.stratify(strata);
    }
    if let Some(target) = settings.target_error {
        job = job.target_error(target);
    }
    if settings.antithetic {
        job = job.antithetic();
    }
    Ok(if settings.tabulated { job.tabulated() } else { job })
}

#[pyfunction]
pub fn integrate(
    engine: &Bound<Engine>,
    settings: IntegralSettings,
    running: Running,
) -> PyResult<Outcome> {
    let watch = Watch::new();
    let job = integral(source_of(engine)?, settings, &watch.caller()).or_raise()?;
    running.run(engine.py(), watch, |runner| outcome_of(runner.run(&job)?))
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct TestSettings {
    /// The bytes of an npy file.
    data: Option<Vec<u8>>,
    path: Option<PathBuf>,
    column: Option<String>,
    has_decimal_comma: Option<bool>,
    is_bit_text: bool,
    n: Option<u64>,
    tests: Vec<String>,
    bins: Option<u64>,
    dim: Option<u32>,
    lags: Option<Vec<u64>>,
    alpha: f64,
    is_strong: bool,
    dist: Option<String>,
    range: Option<(i64, i64)>,
    streams: Option<u64>,
    replications: Option<u64>,
    tabulated: bool,
}

impl TestSettings {
    fn chosen_tests(&self) -> Result<Tests> {
        let names: Vec<_> = self.tests.iter().map(|name| name.parse()).collect::<Result<_>>()?;
        let dist = self.dist.as_deref().map(str::parse).transpose()?;
        let options = TestOptions { bins: self.bins, dim: self.dim, lags: self.lags.clone(), dist };
        Ok(Tests::only(&names).alpha(self.alpha).with(options))
    }

    fn take_input(&mut self) -> Option<Input> {
        let from_memory = self.data.take().map(|bytes| Input::reader(std::io::Cursor::new(bytes)));
        let mut input = from_memory.or_else(|| self.path.take().map(Input::file))?;
        if self.is_bit_text {
            input = input.format(InputFormat::Bits);
        }
        if let Some(has_comma) = self.has_decimal_comma {
            input = input.decimal(if has_comma { Decimal::Comma } else { Decimal::Point });
        }
        Some(match self.column.take() {
            Some(column) => input.column(column),
            None => input,
        })
    }
}

#[pyfunction]
pub fn test(
    engine: &Bound<Engine>,
    mut settings: TestSettings,
    running: Running,
) -> PyResult<Outcome> {
    const DEFAULT_N: u64 = 1_000_000;
    let py = engine.py();
    if settings.is_strong {
        let mut battery = match settings.take_input() {
            Some(input) => StrongBattery::of_input(input),
            None => StrongBattery::new(source_of(engine)?),
        };
        if let Some(streams) = settings.streams {
            battery = battery.interleaved(Columns::Streams(streams));
        }
        let n = settings.n.unwrap_or(StrongBattery::DEFAULT_WORDS);
        return run(py, &battery.words(n).alpha(settings.alpha), &running);
    }
    let tests = settings.chosen_tests().or_raise()?;
    if let Some(input) = settings.take_input() {
        let mut battery = DataBattery::new(input, tests);
        if let Some(n) = settings.n {
            battery = battery.at_most(n);
        }
        if let Some((low, high)) = settings.range {
            battery = battery.range(low, high);
        }
        return run(py, &battery, &running);
    }
    let mut battery = Battery::new(source_of(engine)?, settings.n.unwrap_or(DEFAULT_N), tests);
    if settings.tabulated {
        battery = battery.tabulated();
    }
    if let Some(streams) = settings.streams {
        battery = battery.interleaved(Columns::Streams(streams));
    }
    match settings.replications {
        Some(replications) => run(py, &SecondLevel::new(battery, replications), &running),
        None => run(py, &battery, &running),
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct RoadSettings {
    cells: u64,
    vehicles: Option<u64>,
    density: Option<f64>,
    vmax: u64,
    slowdown: f64,
}

impl RoadSettings {
    fn road(&self, default_vehicles: u64) -> Result<Road> {
        let with_vehicles = |count| Road::new(self.cells, count, self.vmax, self.slowdown);
        match self.density {
            Some(density) => with_vehicles(1)?.at_density(density),
            None => with_vehicles(self.vehicles.unwrap_or(default_vehicles)),
        }
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct TrafficSettings {
    road: RoadSettings,
    versus: Option<RoadSettings>,
    sweep: Option<Vec<f64>>,
    warmup: u64,
    steps: u64,
    replications: u64,
    confidence: f64,
}

#[pyfunction]
pub fn traffic(
    engine: &Bound<Engine>,
    settings: TrafficSettings,
    running: Running,
) -> PyResult<Outcome> {
    const DEFAULT_CELLS_PER_VEHICLE: u64 = 5;
    let road =
        settings.road.road(settings.road.cells.div_ceil(DEFAULT_CELLS_PER_VEHICLE)).or_raise()?;
    let mut job = Traffic::new(source_of(engine)?, road)
        .warmup(settings.warmup)
        .steps(settings.steps)
        .replications(settings.replications)
        .confidence(settings.confidence);
    if let Some(second) = &settings.versus {
        job = job.versus(second.road(road.vehicles()).or_raise()?);
    }
    if let Some(densities) = &settings.sweep {
        job = job.sweep(densities);
    }
    run(engine.py(), &job, &running)
}

#[pyfunction]
pub fn sobol(
    engine: &Bound<Engine>,
    dimensions: usize,
    first: u64,
    scramble: bool,
    mut out: PyReadwriteArray1<f64>,
    running: Running,
) -> PyResult<()> {
    let out = out.as_slice_mut()?;
    let n = out.len().checked_div(dimensions).unwrap_or(0);
    let job = SobolPoints::new(source_of(engine)?, dimensions, n as u64).skip(first);
    let job = if scramble { job } else { job.unscrambled() };
    running.run(engine.py(), Watch::new(), |runner| {
        job.write(runner, Format::Binary, &mut bytemuck::cast_slice_mut::<f64, u8>(out))?;
        out.iter_mut().for_each(|value| *value = f64::from_le_bytes(value.to_ne_bytes()));
        Ok(())
    })
}

#[pyfunction]
pub fn analyze(
    py: Python,
    generator: &str,
    seed: Option<u64>,
    state: Option<Vec<String>>,
    budget: u64,
    running: Running,
) -> PyResult<Outcome> {
    // No engine is made, since a seed that would freeze can be analysed too.
    let source = seeded_source(generator, seed, state).or_raise()?;
    running.run(py, Watch::new(), |runner| {
        outcome_of(Analyze::new(source).budget(budget).report_on(runner)?)
    })
}

#[pyfunction]
pub fn repeat(py: Python, report: &[u8], running: Running) -> PyResult<Outcome> {
    running.run(py, Watch::new(), |runner| outcome_of(verify::repeat(report, runner)?))
}

/// Checks the back end that was asked for, or else all that this machine has.
#[pyfunction]
pub fn check_machine(py: Python, running: Running) -> PyResult<Outcome> {
    let watch = Watch::new();
    let caller = watch.caller();
    running.run(py, watch, |_| {
        let (backends, not_checked) = match running.backend()? {
            Some(backend) => (vec![backend], None),
            None => verify::every_backend(Backend::open_device(running.device())),
        };
        let sources: Vec<Source> = verify::every_generator().into_iter().map(Source::new).collect();
        // The check ends early when it is given no more sources.
        let until_stopped = || sources.iter().take_while(|_| !caller.is_stopped());
        let mut checks = Vec::new();
        for backend in &backends {
            checks.push(verify::check_backend(backend, until_stopped())?);
            if caller.is_stopped() {
                return Err(Error::Interrupted);
            }
        }
        let lines: Vec<String> = checks.iter().map(ToString::to_string).collect();
        let report =
            serde_json::json!({ "result": { "checks": checks, "not_checked": not_checked } });
        Ok((report.to_string(), lines.join("\n")))
    })
}

#[pyfunction]
pub fn c_header(py: Python, export: Option<(String, String)>) -> PyResult<String> {
    let Some((spec, name)) = export else { return Ok(leapstream::export::C_HEADER.to_owned()) };
    let write =
        || thread_pool(cores())?.install(|| leapstream::export::c_header(&spec.parse()?, &name));
    py.detach(write).or_raise()
}

#[pyfunction]
pub fn c_table<'py>(py: Python<'py>, spec: &str) -> PyResult<Bound<'py, PyArray1<u64>>> {
    let fit = || thread_pool(cores())?.install(|| leapstream::export::c_table(&spec.parse()?));
    Ok(PyArray1::from_vec(py, py.detach(fit).or_raise()?))
}

#[pyfunction]
pub fn wgsl() -> String {
    leapstream::export::wgsl()
}
