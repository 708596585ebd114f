//! Running a [`Battery`]: choosing its variates, and making workers for each back end.

use super::f32_rounding::f32_suffices;
use crate::battery::counting::block_counter::BlockCounter;
use crate::battery::counting::cpu_counter::{BLOCK_LEN, CpuCounter};
use crate::battery::counting::layout::{FIRST_CELL, VALUES_SEEN};
use crate::battery::counting::window::Window;
use crate::battery::judging::fit_cells::FitCells;
use crate::battery::judging::ks::KsCritical;
use crate::battery::judging::suite::Suite;
use crate::battery::{Battery, Findings};
use crate::error::Result;
use crate::internals::{ColumnsInternals as _, SourceInternals as _};
use crate::job::{Backend, Outline, Plan, Sweep, Tally, Worker, check_count};
use crate::{Bank, Columns, Cpu, Distribution, Sampler, Source, Variate, sampler};
use std::ops::Range;
#[cfg(feature = "gpu")]
use {
    super::gpu_worker::{Fit, GpuTester},
    crate::gpu::Gpu,
    crate::internals::Precision,
};

/// Each chunk of work starts with a jump for every column, which this many rows repay.
const LEAST_ROWS_IN_CHUNK: u64 = 512;

/// What makes the variates of a fit.
enum FitSampler {
    F32(Sampler<f32>),
    F64(Sampler<f64>),
    I64(Sampler<i64>),
}

impl FitSampler {
    fn new(distribution: &Distribution, battery: &Battery) -> Result<Self> {
        if distribution.is_integer() {
            return Sampler::new(distribution).map(Self::I64);
        }
        if battery.tabulated {
            return Sampler::tabulated(distribution).map(Self::F64);
        }
        if f32_suffices(distribution, battery.tests.bins, battery.n)
            && let Ok(sampler) = Sampler::new(distribution)
        {
            return Ok(Self::F32(sampler));
        }
        Sampler::new(distribution).map(Self::F64)
    }
}

/// A battery that has been checked and is ready to run.
pub(crate) struct BatteryPlan<'a> {
    battery: &'a Battery,
    source: Source,
    columns: Columns,
    pub suite: Suite,
    sampler: Option<FitSampler>,
}

impl<'a> BatteryPlan<'a> {
    pub fn new(battery: &'a Battery) -> Result<Self> {
        check_count("n", battery.n, 1)?;
        let distribution = battery.tests.dist.as_ref();
        let sampler = distribution.map(|dist| FitSampler::new(dist, battery)).transpose()?;
        let in_f32 = matches!(sampler, Some(FitSampler::F32(_)));
        let suite = Suite::new(&battery.tests, in_f32)?;
        for statistic in &suite.statistics {
            statistic.check_size(battery.n)?;
        }
        let columns = battery.columns.unwrap_or(Columns::ONE);
        let source = battery.source.with_carry(battery.keyed.is_some());
        columns.spacing(&source)?;
        columns.check_size(&source)?;
        Ok(Self { battery, source, columns, suite, sampler })
    }

    /// The draws that one tested value takes.
    pub fn draws_each(&self) -> u32 {
        let source = &self.source;
        match &self.sampler {
            Some(FitSampler::F64(sampler)) => sampler.draws_each(source),
            Some(FitSampler::I64(sampler)) => sampler.draws_each(source),
            Some(FitSampler::F32(_)) | None => 1,
        }
    }

    /// The outline of a job that runs this battery's draws on these columns of the source.
    pub fn outline_of(&self, indices: u64, tally: Tally, columns: Columns) -> Result<Outline> {
        let rows = self.battery.n.div_ceil(self.columns.count());
        let draws = u128::from(rows) * u128::from(self.draws_each());
        if let Some(keyed) = &self.battery.keyed {
            keyed.check_reach(&self.source, draws)?;
        }
        let suits_gpu = !matches!(self.sampler, Some(FitSampler::F64(_)));
        let outline = Outline { suits_gpu, ..Outline::new(indices, tally) };
        outline.drawing(&self.source, columns, draws)
    }

    /// A worker that tests `source`, which a second-level test moves from stream to stream.
    pub fn worker(&self, backend: &Backend, source: &Source) -> Result<Box<dyn Worker + '_>> {
        #[cfg(feature = "gpu")]
        if let Some(gpu) = backend.gpu() {
            return Ok(Box::new(self.gpu_worker(gpu, source)?));
        }
        let bank = source.bank(self.columns)?.on(backend.cpu());
        let (Some(sampler), Some(cells)) = (&self.sampler, &self.suite.fit_cells) else {
            return Ok(Box::new(self.uniform_worker(bank, backend.cpu(), source)));
        };
        Ok(match sampler {
            FitSampler::F32(sampler) => Box::new(fit_worker(bank, sampler, cells, f64::from)),
            FitSampler::F64(sampler) => Box::new(fit_worker(bank, sampler, cells, f64::from)),
            FitSampler::I64(sampler) => {
                Box::new(fit_worker(bank, sampler, cells, |value| value as f64))
            }
        })
    }

    #[cfg(feature = "gpu")]
    fn gpu_worker(&self, gpu: &Gpu, source: &Source) -> Result<GpuTester> {
        let variates = match &self.sampler {
            Some(FitSampler::F32(sampler)) => Some((sampler.into(), Precision::Single)),
            Some(FitSampler::I64(sampler)) => Some((sampler.into(), Precision::Whole)),
            Some(FitSampler::F64(sampler)) => Some((sampler.into(), Precision::Double)),
            None => None,
        };
        let fit = variates.zip(self.suite.fit_cells.as_ref());
        let fit = fit.map(|((output, precision), cells)| Fit { output, precision, cells });
        GpuTester::new(gpu, &self.suite.layout, source, self.columns, self.battery.n, fit)
    }

    fn uniform_worker(&self, bank: Bank, cpu: Cpu, source: &Source) -> impl Worker + use<'_> {
        let mut window = Window::new(bank);
        let mut counter = CpuCounter::new(&self.suite.layout, cpu, source.mapping());
        let block_len = counter.block_len();
        let lookahead = self.suite.layout.lookahead();
        let n = self.battery.n;
        move |indices: Range<u64>, tally: &mut Tally| {
            for start in indices.clone().step_by(block_len) {
                let end = indices.end.min(start + block_len as u64);
                let readable_end = n.min(end + lookahead);
                let raw = window.view(start, (readable_end - start) as usize)?;
                counter.add(start, (end - start) as usize, raw, tally)?;
            }
            Ok(())
        }
    }
}

/// Counts variates in the cells of a fit.
///
/// A bank gives whole rows, but a range of indices may start and end inside a row. So the worker
/// makes every row that the range touches, and counts only the values inside the range.
fn fit_worker<'a, T: Variate>(
    mut bank: Bank,
    sampler: &'a Sampler<T>,
    cells: &'a FitCells,
    widen: impl Fn(T) -> f64 + 'a,
) -> impl Worker + 'a {
    let origin = bank.offset();
    let width = bank.columns().count();
    let draws_each = u128::from(sampler.draws_each(&bank.source()));
    let rows_in_block = (BLOCK_LEN as u64 / width).max(1);
    let mut values = vec![T::zeroed(); (rows_in_block * width) as usize];
    move |indices: Range<u64>, tally: &mut Tally| {
        tally.counts[VALUES_SEEN] += indices.end - indices.start;
        let first_row = indices.start / width;
        bank.seek(origin + u128::from(first_row) * draws_each)?;
        for start in (first_row * width..indices.end).step_by(values.len()) {
            let len = (indices.end - start).min(values.len() as u64);
            sampler.fill_bank(&mut bank, &mut values[..len.next_multiple_of(width) as usize])?;
            let before_range = indices.start.saturating_sub(start);
            for &value in &values[before_range as usize..len as usize] {
                tally.counts[FIRST_CELL + cells.cell_of(widen(value))] += 1;
            }
        }
        Ok(())
    }
}

impl Plan for BatteryPlan<'_> {
    type Output = Findings;

    fn outline(&self) -> Result<Outline> {
        self.outline_of(self.battery.n, self.suite.layout.empty_tally(), self.columns)
    }

    fn advance(&self, sweep: &mut Sweep) -> Result<()> {
        let backend = sweep.backend().clone();
        let least_chunk = backend.least_chunk().max(LEAST_ROWS_IN_CHUNK * self.columns.count());
        #[cfg(feature = "gpu")]
        if let Some(gpu) = backend.gpu() {
            return sweep.run_on_device(least_chunk, || self.gpu_worker(gpu, &self.source));
        }
        sweep.share(least_chunk, || {
            // A worker on the CPU holds nothing back, so it needs no flush.
            let mut worker = self.worker(&backend, &self.source)?;
            Ok(move |indices: Range<u64>, tally: &mut Tally| worker.run(indices, tally))
        })
    }

    fn finish(&self, tally: &Tally, warnings: &mut Vec<String>) -> Result<Findings> {
        if let Some(FitSampler::F64(sampler)) = &self.sampler
            && let Some(distribution) = &self.battery.tests.dist
        {
            warnings.extend(sampler::fallback_warning(sampler, distribution));
        }
        let tests = self.suite.evaluate(tally, KsCritical::Find, warnings)?;
        Ok(Findings::new(tally.counts[VALUES_SEEN], self.suite.alpha, tests))
    }
}
