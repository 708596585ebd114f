//! `leapstream info`

use leapstream::program::console;
use leapstream::{Cpu, Generator, Result};
use serde_json::json;

/// Show this machine's SIMD levels, threads and adapters, and the generators
#[derive(clap::Args)]
#[command(after_help = "Examples:
  leapstream info
  leapstream info --json")]
pub struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[cfg(feature = "gpu")]
fn adapters() -> Vec<leapstream::gpu::AdapterSummary> {
    leapstream::gpu::Gpu::adapters()
}

#[cfg(not(feature = "gpu"))]
fn adapters() -> Vec<String> {
    Vec::new()
}

fn adapter_names() -> String {
    if !cfg!(feature = "gpu") {
        return "this build has no GPU support".into();
    }
    let names: Vec<String> = adapters()
        .iter()
        .enumerate()
        .map(|(number, adapter)| format!("{number}: {adapter}"))
        .collect();
    if names.is_empty() { "none found".into() } else { names.join("; ") }
}

fn generator_table() -> String {
    let row = |spec: &str, period: &str, backends: &str, purpose: &str| {
        format!("{spec:<48}{period:<18}{backends:<19}{purpose}")
    };
    let mut rows = vec![row("generator", "period", "back ends", "for")];
    for entry in Generator::catalog() {
        let backends = match entry.example.parse::<Generator>() {
            Ok(generator) if generator.suits_gpu() => "scalar, simd, gpu",
            _ if entry.jumps => "scalar, simd",
            _ => "scalar",
        };
        let purpose = if entry.recommended { "real work" } else { "study" };
        rows.push(row(entry.example, entry.period, backends, purpose));
        if entry.name == "xoshiro256pp" {
            rows.push(row("xoshiro256pp:lanes=16", "2^260-16", backends, purpose));
        }
    }
    rows.join("\n")
}

impl Args {
    pub fn run(self) -> Result<()> {
        let version = env!("CARGO_PKG_VERSION");
        let levels: Vec<String> = Cpu::simd_levels().iter().map(Cpu::to_string).collect();
        let threads = rayon::current_num_threads();
        let mpi = cfg!(feature = "mpi");
        if self.json {
            return console::print_json(&json!({
                "format": 1,
                "version": version,
                "simd": levels,
                "threads": threads,
                "adapters": adapters(),
                "mpi": mpi,
                "generators": Generator::catalog(),
            }));
        }
        console::print(format_args!(
            "leapstream {version}{}\nSIMD levels: {}\nthreads: {threads}\nGPU adapters: {}\n\n{}",
            if mpi { ", with MPI" } else { "" },
            levels.join(", "),
            adapter_names(),
            generator_table(),
        ))
    }
}
