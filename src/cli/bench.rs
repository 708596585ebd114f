//! `leapstream bench`

use super::data;
use super::options::{BatteryName, TypeName, integer, number};
use super::tabulated::TabulatedOption;
use super::test::DEFAULT_N;
use leapstream::battery::{Battery, Findings, StrongBattery, Tests, Verdict};
use leapstream::bench::{self, Speed};
use leapstream::job::Backend;
use leapstream::program::{BackendOptions, console};
use leapstream::{Cpu, Distribution, Error, Generator, Result, Source};
use serde_json::json;
use std::collections::HashSet;
use std::time::Duration;

/// Compare the speed of generators and back ends on this machine
///
/// The CPU fills a buffer of 4,096 values on each thread. A GPU fills device memory, and reading it
/// back is timed apart.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  leapstream bench
  leapstream bench --battery strong -g pcg64 -g mt19937 -g minstd_rand
  leapstream bench -g philox4x32 -g payne --as f64 --backend simd --threads 1
  leapstream bench --dist gamma:shape=2.5 --tabulated
  leapstream bench --dist normal --backend gpu")]
pub struct Args {
    /// A generator to measure; may be repeated [default: those for real work]
    #[arg(short, long = "generator", value_name = "SPEC")]
    generators: Vec<Generator>,
    /// The type of the values [default: f32; f64 with --tabulated]
    #[arg(long = "as", value_name = "TYPE")]
    values: Option<TypeName>,
    /// Measure variates of this distribution
    #[arg(long, value_name = "SPEC", value_parser = data::distribution)]
    dist: Option<Distribution>,
    #[command(flatten)]
    method: TabulatedOption,
    /// Also test each generator, and show the verdict beside its speed on one thread
    #[arg(long, value_name = "basic|strong", hide_possible_values = true)]
    battery: Option<BatteryName>,
    /// How many values to test [default: as for `test`]
    #[arg(short, value_parser = integer::<u64>, requires = "battery")]
    n: Option<u64>,
    /// Seconds for each measurement
    #[arg(long, value_name = "S", value_parser = number, default_value = "0.2")]
    seconds: f64,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    backend: BackendOptions,
}

/// A back end to measure, and its threads.
struct Setup {
    backend: Backend,
    threads: usize,
}

impl Setup {
    fn is_cpu(&self) -> bool {
        matches!(self.backend, Backend::Cpu(_))
    }

    fn is_software_gpu(&self) -> bool {
        match &self.backend {
            #[cfg(feature = "gpu")]
            Backend::Gpu(gpu) => gpu.adapter().software,
            _ => false,
        }
    }
}

/// The results, which are printed a row at a time as they are measured.
struct Listing {
    generator_width: usize,
    backend_width: usize,
}

impl Listing {
    /// Prints the headings.
    fn start(generators: &[Generator], setups: &[Setup], has_verdicts: bool) -> Result<Self> {
        let widths = generators.iter().map(|generator| generator.to_string().len());
        let backend_widths = setups.iter().map(|setup| setup.backend.to_string().len());
        let table = Self {
            generator_width: widths.fold("generator".len(), usize::max),
            backend_width: backend_widths.fold("back end".len(), usize::max),
        };
        let verdict = if has_verdicts { "verdict" } else { "" };
        table.print(["generator", "M values/s", "read-back", "threads", "back end", verdict])?;
        Ok(table)
    }

    fn add(
        &self,
        generator: &Generator,
        setup: &Setup,
        speed: Speed,
        findings: Option<&Findings>,
    ) -> Result<()> {
        let millions = |rate: f64| format!("{:.1}", rate / 1e6);
        let made = millions(speed.made);
        let read_back = speed.read_back.map(millions).unwrap_or_default();
        let threads = if setup.is_cpu() { setup.threads.to_string() } else { String::new() };
        self.print([
            &generator.to_string(),
            &made,
            &read_back,
            &threads,
            &setup.backend.to_string(),
            &findings.map(verdict_in_brief).unwrap_or_default(),
        ])
    }

    fn print(
        &self,
        [generator, made, read_back, threads, backend, verdict]: [&str; 6],
    ) -> Result<()> {
        let Self { generator_width, backend_width } = *self;
        let line = format!(
            "{generator:<generator_width$}  {made:>10}  {read_back:>9}  {threads:>7}  {backend:<backend_width$}  {verdict}"
        );
        console::print(line.trim_end())
    }
}

fn verdict_in_brief(findings: &Findings) -> String {
    let mut failed: Vec<String> = findings.failures().map(|test| test.name.to_string()).collect();
    let mut named = HashSet::new();
    failed.retain(|name| named.insert(name.clone()));
    match findings.verdict {
        Verdict::Pass => "pass".into(),
        Verdict::Fail => format!("FAIL: {}", failed.join(", ")),
        _ => "TOO GOOD".into(),
    }
}

impl Args {
    fn generators(&self) -> Result<Vec<Generator>> {
        if !self.generators.is_empty() {
            return Ok(self.generators.clone());
        }
        let recommended = Generator::catalog().iter().filter(|entry| entry.recommended);
        recommended.map(|entry| entry.example.parse()).collect()
    }

    /// The back end that was asked for, or else the reference, the best SIMD level and the GPU.
    fn setups(&self) -> Result<Vec<Setup>> {
        if let Some(backend) = self.backend.backend()? {
            return Ok(self.setups_of(backend));
        }
        let threads = self.backend.threads.unwrap_or(1);
        if self.battery.is_some() {
            return Ok(vec![Setup { backend: Cpu::default().into(), threads }]);
        }
        let mut setups = vec![Setup { backend: Cpu::REFERENCE.into(), threads }];
        setups.extend(self.setups_of(Cpu::default().into()));
        match self.backend.gpu() {
            Ok(gpu) => setups.extend(self.setups_of(gpu)),
            Err(error) => console::remark("not measured", error),
        }
        Ok(setups)
    }

    /// The CPU is measured on the threads that were asked for, or else on one and on all.
    fn setups_of(&self, backend: Backend) -> Vec<Setup> {
        let mut counts = match (&backend, self.backend.threads) {
            (Backend::Cpu(_), Some(threads)) => vec![threads],
            (Backend::Cpu(_), None) => vec![1, rayon::current_num_threads()],
            _ => vec![1],
        };
        counts.dedup();
        counts.into_iter().map(|threads| Setup { backend: backend.clone(), threads }).collect()
    }

    fn measure(&self, setup: &Setup, generator: &Generator, time: Duration) -> Result<Speed> {
        let runner = self.backend.threaded().backend(setup.backend.clone()).threads(setup.threads);
        let source = Source::new(generator.clone());
        let default = if self.method.tabulated { TypeName::F64 } else { TypeName::F32 };
        match (&self.dist, self.values.unwrap_or(default)) {
            (Some(distribution), TypeName::F64) if self.method.tabulated => {
                bench::measure_tabulated(&runner, &source, distribution, time)
            }
            (distribution, values) => {
                bench::measure(&runner, &source, values.into(), distribution.as_ref(), time)
            }
        }
    }

    /// The tests run on the CPU, whatever is timed.
    fn test(&self, battery: BatteryName, generator: &Generator) -> Result<Findings> {
        let runner = self.backend.threaded().backend(Cpu::default());
        let source = Source::new(generator.clone());
        let report = match battery {
            BatteryName::Basic => {
                runner.run(&Battery::new(source, self.n.unwrap_or(DEFAULT_N), Tests::all()))
            }
            BatteryName::Strong => runner.run(
                &StrongBattery::new(source).words(self.n.unwrap_or(StrongBattery::DEFAULT_WORDS)),
            ),
        };
        Ok(report?.result)
    }

    pub fn run(self) -> Result<()> {
        self.method.warn_if_idle(self.dist.is_some());
        let time = Duration::try_from_secs_f64(self.seconds).map_err(|_| {
            Error::Invalid(format!("--seconds {} must be from 0 to 3600", self.seconds))
        })?;
        let generators = self.generators()?;
        let setups = self.setups()?;
        let start_table = || Listing::start(&generators, &setups, self.battery.is_some());
        let table = (!self.json).then(start_table).transpose()?;
        let mut measurements = Vec::new();
        for generator in &generators {
            let findings = self.battery.map(|battery| self.test(battery, generator)).transpose()?;
            for setup in &setups {
                let speed = match self.measure(setup, generator, time) {
                    // A GPU that nobody asked for is passed over where it cannot make the values.
                    Err(Error::Invalid(reason)) if !setup.is_cpu() && !self.backend.is_given() => {
                        console::remark("not measured", reason);
                        continue;
                    }
                    speed => speed?,
                };
                if let Some(table) = &table {
                    table.add(generator, setup, speed, findings.as_ref())?;
                }
                let mut measurement = json!({
                    "generator": generator,
                    "backend": setup.backend.to_string(),
                    "threads": setup.threads,
                    "values_per_second": speed,
                });
                if let Some(findings) = &findings {
                    measurement["verdict"] = json!(findings.verdict);
                    measurement["tests"] = json!(findings.tests);
                }
                measurements.push(measurement);
            }
        }
        if setups.iter().any(Setup::is_software_gpu) {
            console::remark(
                "note",
                "a software adapter runs on the CPU, and says nothing of a real GPU's speed",
            );
        }
        if self.json {
            console::print_json(&json!({ "format": 1, "measurements": measurements }))?;
        }
        Ok(())
    }
}
