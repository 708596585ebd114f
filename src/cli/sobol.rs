//! `leapstream sobol`

use super::options::{SourceOptions, integer};
use super::output::{OutputOptions, Values};
use leapstream::Result;
use leapstream::generate::SobolPoints;
use leapstream::program::{BackendOptions, Launch};

/// Write scrambled Sobol points, a row each
#[derive(clap::Args)]
#[command(after_help = "The points cover the unit cube most evenly when n is a power of two.
--skip is the index of the first point. Each seed, stream and substream gives another scramble.

Examples:
  leapstream sobol --dim 3 -n 8
  leapstream sobol --dim 252 -n 2^16 --seed 1 -o points.npy
  leapstream sobol --dim 2 -n 4 --unscrambled")]
pub struct Args {
    /// The coordinates of a point, up to 21201
    #[arg(long, value_name = "D", value_parser = integer::<usize>)]
    dim: usize,
    /// How many points
    #[arg(short, value_parser = integer::<u64>, default_value = "16")]
    n: u64,
    /// Give the points as published, and as SciPy does: in Gray-code order, from the origin
    #[arg(long)]
    unscrambled: bool,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    source: SourceOptions,
    #[command(flatten)]
    backend: BackendOptions,
}

impl Args {
    pub fn run(self, launch: &Launch) -> Result<()> {
        self.source.check_repeatable(self.output.shard.is_some())?;
        // An index past u64 is past the sequence too, and the job says so.
        let first = u64::try_from(self.source.skip()).unwrap_or(u64::MAX);
        let mut job =
            SobolPoints::new(self.source.unskipped(launch)?, self.dim, self.n).skip(first);
        if self.unscrambled {
            job = job.unscrambled();
        }
        if let Some(shard) = self.output.shard {
            job = job.shard(shard);
        }
        self.output.deliver(Values::Points(&job), self.backend.runner(launch)?, false)
    }
}
