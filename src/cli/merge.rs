//! `leapstream merge`

use super::console;
use leapstream::{Result, job::Merger, verify};
use std::path::PathBuf;

/// Merge the parts that --shard printed
#[derive(clap::Args)]
#[command(after_help = "Examples:
  leapstream pi -n 1e9 --shard 0/2 --json > part0.json
  leapstream pi -n 1e9 --shard 1/2 --json > part1.json
  leapstream merge part0.json part1.json")]
pub struct Args {
    /// Every part, in any order
    #[arg(value_name = "PART.json", required = true)]
    parts: Vec<PathBuf>,
    /// Print the report that one run would give
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let mut merger = Merger::new();
        for path in &self.parts {
            merger.add(&path.display().to_string(), &console::read_json(path)?)?;
        }
        let report = verify::finish_merge(&merger)?;
        report.run.warnings.iter().for_each(|warning| console::remark("warning", warning));
        console::print_report(&report, self.json)
    }
}
