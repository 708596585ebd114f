//! Pi, from the share of random points that fall inside a quarter circle.

use crate::error::Result;
use crate::internals::{Scratch, SourceInternals as _, vectorized};
use crate::job::{Estimate, Job, Outline, Plan, Sweep, Tally, check_count};
use crate::{Columns, Cpu, Source};
use serde::{Deserialize, Serialize};
use std::{fmt, ops::Range};

/// The tally's one counter.
const HITS: usize = 0;
/// Points are drawn this many at a time, which fits in the first-level cache.
const BLOCK: u64 = 2048;
/// With fewer points, the share of hits is too far from normal for Student's interval.
const LEAST_FOR_INTERVAL: u64 = 100;

/// The job of estimating pi from `n` points.
///
/// A point is two successive 32-bit words with their lowest bits set, and the test is in integers,
/// so every back end counts the same hits.
///
/// ```
/// use leapstream::{Source, job::Runner, montecarlo::Pi};
///
/// let found = Runner::new().run(&Pi::new(Source::default(), 100_000))?.result;
/// assert!((found.pi.estimate - std::f64::consts::PI).abs() < 0.03);
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pi {
    #[serde(flatten)]
    source: Source,
    n: u64,
    confidence: f64,
}

/// The outcome of [`Pi`], which has an example.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PiEstimate {
    /// Four times the share of hits.
    #[serde(flatten)]
    pub pi: Estimate,
    /// The points.
    pub n: u64,
    /// The points inside the circle.
    pub hits: u64,
}

impl fmt::Display for PiEstimate {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "pi = {}\n{} hits of {} points", self.pi, self.hits, self.n)
    }
}

impl Pi {
    /// Takes `n` points from a source.
    pub fn new(source: Source, n: u64) -> Self {
        Self { source, n, confidence: Estimate::DEFAULT_CONFIDENCE }
    }

    /// Sets the level of the interval.
    pub fn confidence(self, confidence: f64) -> Self {
        Self { confidence, ..self }
    }
}

impl Job for Pi {
    const KIND: &'static str = "pi";
    type Output = PiEstimate;

    fn plan(&self) -> Result<impl Plan<Output = PiEstimate>> {
        check_count("n", self.n, 1)?;
        Estimate::check_confidence(self.confidence)?;
        Ok(PiPlan { job: self })
    }
}

struct PiPlan<'a> {
    job: &'a Pi,
}

impl Plan for PiPlan<'_> {
    type Output = PiEstimate;

    fn outline(&self) -> Result<Outline> {
        let Pi { ref source, n, .. } = *self.job;
        let outline = Outline::new(n, Tally::new(1, &[]));
        let outline = outline.drawing(source, Columns::ONE, 2 * u128::from(n))?;
        Ok(Outline { suits_gpu: true, ..outline })
    }

    fn advance(&self, sweep: &mut Sweep) -> Result<()> {
        let source = &self.job.source;
        let cpu = sweep.cpu();
        let least = sweep.backend().least_chunk();
        #[cfg(feature = "gpu")]
        if let Some(gpu) = sweep.gpu() {
            return sweep
                .run_on_device(least, || on_gpu::HitCounter::new(&gpu, source, self.job.n));
        }
        sweep.share(least, || {
            let mut stream = source.open()?.on(cpu);
            let mut scratch = Scratch::default();
            Ok(move |points: Range<u64>, tally: &mut Tally| {
                stream.seek(source.first_draw() + 2 * u128::from(points.start))?;
                for start in points.clone().step_by(BLOCK as usize) {
                    let words = scratch.take(2 * BLOCK.min(points.end - start) as usize);
                    stream.fill(words);
                    tally.counts[HITS] += if cpu == Cpu::REFERENCE {
                        reference_hits(words)
                    } else {
                        vectorized!(cpu, hits(words))
                    };
                }
                Ok(())
            })
        })
    }

    fn finish(&self, tally: &Tally, warnings: &mut Vec<String>) -> Result<PiEstimate> {
        let n = self.job.n;
        let hits = tally.counts[HITS];
        if n < LEAST_FOR_INTERVAL {
            warnings.push(format!("{n} points are too few for the interval to hold"));
        }
        let share = hits as f64 / n as f64;
        let std_error = 4.0 * (share * (1.0 - share) / (n - 1) as f64).sqrt();
        Ok(PiEstimate {
            pi: Estimate::new(4.0 * share, std_error, n - 1, self.job.confidence)?,
            n,
            hits,
        })
    }
}

/// The definition of a hit: x^2 + y^2 < 2^64.
fn reference_hits(words: &[u32]) -> u64 {
    let square = |word: u32| u128::from(word | 1).pow(2);
    words.chunks(2).filter(|point| square(point[0]) + square(point[1]) < 1 << 64).count() as u64
}

/// The same count in 64-bit lanes. Each square is halved so that their sum cannot overflow, and its
/// top bit then marks a miss. Odd squares sum to 2 more than a multiple of 8, so the two bits that
/// are lost never carry a sum across 2^64.
#[inline(always)]
fn hits(words: &[u32]) -> u64 {
    let points: &[u64] = bytemuck::cast_slice(words);
    let miss = |point: u64| {
        let both = point | (1 << 32 | 1);
        let x = both & 0xffff_ffff;
        let y = both >> 32;
        (((x * x) >> 1) + ((y * y) >> 1)) >> 63
    };
    points.len() as u64
        - points.iter().fold(0u64, |misses, &point| misses.wrapping_add(miss(point)))
}

#[cfg(feature = "gpu")]
mod on_gpu {
    use super::{Columns, HITS, Range, Result, Source, Tally};
    use crate::gpu::Gpu;
    use crate::gpu::counters::Reducer;
    use crate::gpu::items::{ItemShape, Items};
    use crate::gpu::shader::wgsl;

    // The counters of `shaders/kernels/pi.wgsl`.
    const HITS_SLOT: usize = 1;
    const SLOTS: u32 = 2;

    pub(super) struct HitCounter {
        points: Items,
        reducer: Reducer,
    }

    impl HitCounter {
        pub fn new(gpu: &Gpu, source: &Source, n: u64) -> Result<Self> {
            let batch_len = gpu.batch_len() / 2;
            let shape = ItemShape { draws: 2, lookahead: 0, run: 1, loop_turns: 2, batch_len };
            let (points, mut reader) = Items::drawn(gpu, source, Columns::ONE, shape, n)?;
            reader.shader.code(wgsl!("kernels/pi"));
            Ok(Self { points, reducer: Reducer::new(gpu, reader, SLOTS, SLOTS)? })
        }
    }

    impl crate::job::Worker for HitCounter {
        fn run(&mut self, points: Range<u64>, _: &mut Tally) -> Result<()> {
            self.points.each_batch(points, |batch| vec![self.reducer.dispatch(batch, &[])])
        }

        fn flush(&mut self, tally: &mut Tally) -> Result<()> {
            tally.counts[HITS] += self.reducer.drain()?[HITS_SLOT];
            Ok(())
        }
    }
}
