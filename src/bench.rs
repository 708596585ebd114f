//! Measuring how fast a back end makes values on this machine.

use crate::error::{Result, ensure};
use crate::generate::{ValueType, value_kind::ValueKind};
use crate::internals::Scratch;
use crate::job::{Backend, Outline, Runner, Tally};
use crate::{Columns, Cpu, Distribution, Source};
use serde::Serialize;
use std::time::{Duration, Instant};

/// The values of one fill on the CPU. They stay in cache.
const BUFFER_LEN: usize = 4096;
/// Fills between looks at the clock, so that the clock is not what is measured.
const CPU_FILLS_AT_ONCE: usize = 16;
const LONGEST_TIME: Duration = Duration::from_secs(3600);

/// Measured rates, in values a second. [`measure`] has an example.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Speed {
    /// Into a buffer of 4,096 on each thread, or into device memory.
    pub made: f64,
    /// From device memory to the host, on a GPU.
    pub read_back: Option<f64>,
}

/// Calls `work` for about `time`, after one call to warm up, and returns the calls a second.
fn calls_a_second(time: Duration, mut work: impl FnMut() -> Result<()>) -> Result<f64> {
    work()?;
    let started = Instant::now();
    let mut calls = 0.0;
    while calls == 0.0 || started.elapsed() < time {
        work()?;
        calls += 1.0;
    }
    Ok(calls / started.elapsed().as_secs_f64())
}

/// Makes uniforms or variates for about `time`, with the back end and the threads of `runner`.
///
/// ```
/// use leapstream::{Source, bench, generate::ValueType, job::Runner};
///
/// let time = std::time::Duration::from_millis(10);
/// let speed = bench::measure(&Runner::new(), &Source::default(), ValueType::F32, None, time)?;
/// println!("{:.0} million a second", speed.made / 1e6);
/// # Ok::<(), leapstream::Error>(())
/// ```
///
/// # Errors
///
/// Fails if `time` is over an hour, the source is not valid, or the type does not suit the
/// distribution or the back end.
pub fn measure(
    runner: &Runner,
    source: &Source,
    values: ValueType,
    distribution: Option<&Distribution>,
    time: Duration,
) -> Result<Speed> {
    measure_kind(runner, source, &ValueKind::new(values, distribution, false)?, time)
}

/// [`measure`] for the f64 variates of [`Sampler::tabulated`](crate::Sampler::tabulated).
///
/// # Errors
///
/// As for [`measure`].
pub fn measure_tabulated(
    runner: &Runner,
    source: &Source,
    distribution: &Distribution,
    time: Duration,
) -> Result<Speed> {
    measure_kind(runner, source, &ValueKind::new(ValueType::F64, Some(distribution), true)?, time)
}

fn measure_kind(
    runner: &Runner,
    source: &Source,
    kind: &ValueKind,
    time: Duration,
) -> Result<Speed> {
    ensure!(time <= LONGEST_TIME, "a measurement may take an hour at most, not {time:?}");
    let session = runner.begin(&Outline::new(0, Tally::default()))?;
    match &session.backend {
        Backend::Cpu(cpu) => {
            let rates =
                session.install(|| rayon::broadcast(|_| rate_of_thread(*cpu, source, kind, time)));
            Ok(Speed { made: rates.into_iter().sum::<Result<f64>>()?, read_back: None })
        }
        #[cfg(feature = "gpu")]
        Backend::Gpu(gpu) => speed_of_gpu(gpu, source, kind, time),
    }
}

/// The values that this thread makes in a second.
fn rate_of_thread(cpu: Cpu, source: &Source, kind: &ValueKind, time: Duration) -> Result<f64> {
    let mut bank = source.bank(Columns::ONE)?.on(cpu);
    let mut scratch = Scratch::default();
    let buffer = scratch.take(BUFFER_LEN * kind.element(source).size());
    let calls = calls_a_second(time, || {
        for _ in 0..CPU_FILLS_AT_ONCE {
            kind.fill(&mut bank, false, std::hint::black_box(buffer))?;
        }
        Ok(())
    })?;
    Ok(calls * (CPU_FILLS_AT_ONCE * BUFFER_LEN) as f64)
}

#[cfg(feature = "gpu")]
fn speed_of_gpu(
    gpu: &crate::gpu::Gpu,
    source: &Source,
    kind: &ValueKind,
    time: Duration,
) -> Result<Speed> {
    /// Several fills to each wait, as in a real job, so that the device is not left idle.
    const FILLS_AT_ONCE: u64 = 4;
    /// This is more than any cache holds, and leaves room on a small card for the copy that is read.
    const MOST_VALUES: u64 = 1 << 25;

    let mut bank = crate::gpu::DeviceBank::new(gpu, source, Columns::ONE, &kind.on_gpu())?;
    let len = gpu.batch_len().min(gpu.binding_bytes() / 8).min(MOST_VALUES);
    let buffer = gpu.zeros(len * bank.row_bytes() / 4)?;
    let waits = calls_a_second(time, || {
        for _ in 0..FILLS_AT_ONCE {
            bank.fill(&buffer, len)?;
        }
        gpu.wait()
    })?;
    let reads = calls_a_second(time / 2, || gpu.read::<u32>(&buffer).map(drop))?;
    Ok(Speed { made: waits * (FILLS_AT_ONCE * len) as f64, read_back: Some(reads * len as f64) })
}
