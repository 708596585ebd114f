//! Draws from an engine into slices, for one generator or bank of the package.

use crate::errors::{PerformanceWarning, refusal, warn};
use crate::family::{Family, Float32, Methods, Numbers, Table};
use crate::memory::reserved;
use crate::shelf::{NEW_TABLES, SINGLES, WHOLES};
use crate::tables::{self, Scaled};
use crate::target::Target;
use crate::turns::Turns;
use crate::underflow;
use leapstream::varying::Parameter::{self, Same};
use leapstream::varying::{Draw, Fill};
use leapstream::{Error, Parallel, Result, Sampler, Stream, Variate, WideIntegers};
use pyo3::prelude::*;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Fewer values are made sooner than another thread could use the GIL.
pub const FEWEST_WITHOUT_GIL: usize = 1024;
/// Up to this many values, single draws take less time than setting up a fill.
pub const FEW: usize = 16;
/// A new table costs at least as much as this many values from it.
const VALUES_FOR_TABLE: u64 = 2000;
/// The warning comes when so many tables have not been repaid.
const MOST_UNPAID_TABLES: u64 = 200;
const HAS_WARNED: u64 = u64::MAX;
/// With tables, a wider range between arrays of bounds is NumPy's to draw.
const MOST_INTEGERS: u64 = 1 << 48;

/// A distribution with its parameters, whose number has been checked.
pub struct Call<'a, T: 'static> {
    pub py: Python<'a>,
    pub family: &'static Family,
    pub methods: &'static Methods<T>,
    pub parameters: &'a [Parameter<'a, f64>],
}

#[pyclass(frozen, module = "leapstream._native")]
pub struct Drawer {
    turns: Arc<Turns>,
    pub has_tables: bool,
    threads: Option<usize>,
    /// The shape of a bank's row.
    pub row: Option<Vec<usize>>,
    /// Whether it refuses what NumPy does, even where the library would not.
    pub follows_numpy: bool,
    /// What new tables have cost, in values, less the values that were drawn since.
    unpaid: AtomicU64,
}

impl Drawer {
    pub fn new(
        turns: Arc<Turns>,
        has_tables: bool,
        threads: Option<usize>,
        row: Option<Vec<usize>>,
        follows_numpy: bool,
    ) -> Self {
        Self { turns, has_tables, threads, row, follows_numpy, unpaid: AtomicU64::new(0) }
    }

    /// Does work of about `len` values on the single stream.
    pub fn with_stream<R: Send>(
        &self,
        py: Python,
        len: usize,
        work: impl FnOnce(&mut Stream) -> Result<R> + Send,
    ) -> PyResult<R> {
        self.turns
            .take(py, len < FEWEST_WITHOUT_GIL, |target| work(target.stream()?))?
            .map_err(refusal)
    }

    /// Has `kernel` make the values, on as many threads as they repay.
    pub fn run<T: Send>(
        &self,
        py: Python,
        out: &mut [T],
        kernel: impl Fn(&mut Parallel, &mut [T]) -> Result<()> + Sync,
    ) -> PyResult<()> {
        let len = out.len();
        let kernel = &kernel;
        self.run_erased(py, len, &mut |source| kernel(source, out))
    }

    /// This knows no kernel, so it is compiled once.
    fn run_erased(
        &self,
        py: Python,
        len: usize,
        fill: &mut (dyn FnMut(&mut Parallel) -> Result<()> + Send),
    ) -> PyResult<()> {
        let fill = |target: &mut Target| target.fill(len, self.threads, fill);
        self.turns.take(py, len < FEWEST_WITHOUT_GIL, fill)?.map_err(refusal)
    }

    /// Accounts for the tables that were just made for so many values, and warns once if they do not pay.
    fn note_tables(&self, py: Python, len: usize) -> PyResult<()> {
        let cost = NEW_TABLES.take() * VALUES_FOR_TABLE;
        let before = self.unpaid.load(Relaxed);
        if before == HAS_WARNED {
            return Ok(());
        }
        let unpaid = (before + cost).saturating_sub(len as u64);
        let is_due = unpaid > MOST_UNPAID_TABLES * VALUES_FOR_TABLE;
        self.unpaid.store(if is_due { HAS_WARNED } else { unpaid }, Relaxed);
        if !is_due {
            return Ok(());
        }
        let message = "this generator has spent far more time on fitting tables for new parameters than on drawing \
                       from them; default_rng(..., tables=False) fits none, and gives other numbers";
        warn::<PerformanceWarning>(py, message)
    }

    /// Whether so few values are best drawn one by one. A bank has no single draws.
    fn is_few(&self, len: usize) -> bool {
        self.row.is_none() && (1..=FEW).contains(&len)
    }

    fn make_doubles(&self, call: Call<f64>, out: &mut [f64]) -> PyResult<()> {
        let Call { py, family, parameters, .. } = call;
        let table = if self.has_tables {
            tables::of_doubles(family, parameters).map_err(refusal)?
        } else {
            None
        };
        match table {
            Some(table) => self.fill_scaled(py, table, out),
            None => self.fill_directly(call, out),
        }
    }

    pub fn fill_doubles(&self, call: Call<f64>, out: &mut [f64]) -> PyResult<()> {
        let Call { py, family, parameters, .. } = call;
        self.make_doubles(call, out)?;
        let Some(scale) = (family.underflow)(parameters) else { return Ok(()) };
        underflow::check(py, family.name, out, scale * f64::MIN_POSITIVE)
    }

    pub fn fill_singles(&self, call: Call<f64>, out: &mut [f32]) -> PyResult<()> {
        let Call { py, family, parameters, .. } = call;
        let table = match family.float32 {
            Float32::Uniform => return self.run(py, out, |source, out| source.fill(out)),
            Float32::Table if self.has_tables => Numbers::of(parameters)
                .and_then(|numbers| SINGLES.get(family, &numbers, Sampler::new).ok()),
            _ => None,
        };
        let Some(table) = table else {
            let mut doubles = reserved(out.len()).map_err(refusal)?;
            doubles.resize(out.len(), 0.0);
            self.make_doubles(call, &mut doubles)?;
            out.iter_mut().zip(&doubles).for_each(|(single, &double)| *single = double as f32);
            return underflow::check(py, family.name, &doubles, f32::MIN_POSITIVE.into());
        };
        self.fill_from_table(py, &table, out)?;
        if (family.underflow)(parameters).is_none() {
            return Ok(());
        }
        underflow::check(py, family.name, out, f32::MIN_POSITIVE.into())
    }

    pub fn fill_wholes(&self, call: Call<i64>, out: &mut [i64]) -> PyResult<()> {
        let Call { py, family, parameters, .. } = call;
        if !self.has_tables {
            return self.fill_directly(call, out);
        }
        let Some(numbers) = Numbers::of(parameters).filter(|_| family.table == Table::Own) else {
            family.check_direct(parameters).map_err(refusal)?;
            return self.fill_directly(call, out);
        };
        if self.row.is_none()
            && let Some(untabled) = tables::untabled_if_quicker(family, &numbers, out.len())
        {
            return self.draw_each(py, out, |stream| (untabled.draw)(stream, &numbers));
        }
        self.fill_from_table(py, &WHOLES.get(family, &numbers, Sampler::new).map_err(refusal)?, out)
    }

    fn fill_directly<T: Send>(&self, call: Call<T>, out: &mut [T]) -> PyResult<()> {
        let Call { py, methods, parameters, .. } = call;
        match self.is_few(out.len()).then(|| Numbers::of(parameters)).flatten() {
            Some(numbers) => {
                self.with_stream(py, out.len(), |stream| (methods.draw)(stream, &numbers, out))
            }
            None => self.run(py, out, |source, out| (methods.fill)(source, parameters, out)),
        }
    }

    fn fill_scaled(
        &self,
        py: Python,
        Scaled { table, location, scale }: Scaled,
        out: &mut [f64],
    ) -> PyResult<()> {
        self.note_tables(py, out.len())?;
        match (location, scale) {
            (Same(location), Same(scale)) if self.is_few(out.len()) => {
                self.draw_each(py, out, |stream| table.draw_scaled(stream, location, scale))
            }
            _ => self.run(py, out, |source, out| table.fill_scaled(source, location, scale, out)),
        }
    }

    fn fill_from_table<T: Variate>(
        &self,
        py: Python,
        table: &Sampler<T>,
        out: &mut [T],
    ) -> PyResult<()> {
        self.note_tables(py, out.len())?;
        if self.is_few(out.len()) {
            return self.draw_each(py, out, |stream| Ok(table.draw(stream)));
        }
        self.run(py, out, |source, out| {
            table.fill(source, out);
            Ok(())
        })
    }

    fn draw_each<T: Send>(
        &self,
        py: Python,
        out: &mut [T],
        draw: impl Fn(&mut Stream) -> Result<T> + Sync,
    ) -> PyResult<()> {
        self.with_stream(py, out.len(), |stream| {
            out.iter_mut().try_for_each(|value| draw(stream).map(|drawn| *value = drawn))
        })
    }

    pub fn draw_in_range(&self, py: Python, range: WideIntegers) -> PyResult<u64> {
        self.with_stream(py, 1, |stream| match self.has_tables {
            true => Ok(range.draw(stream)),
            false => Ok(moved_to(range, stream.integer(i64::MIN, signed_end(range))? as u64)),
        })
    }

    pub fn fill_in_range(&self, py: Python, range: WideIntegers, out: &mut [u64]) -> PyResult<()> {
        if self.has_tables {
            return self.run(py, out, |source, out| range.fill(source, out));
        }
        self.run(py, bytemuck::cast_slice_mut(out), |source, out| {
            source.fill_integers(i64::MIN, signed_end(range), out)
        })?;
        out.iter_mut().for_each(|value| *value = moved_to(range, *value));
        Ok(())
    }

    /// Both bounds are included.
    pub fn fill_between(
        &self,
        py: Python,
        lows: &[i64],
        highs: &[i64],
        out: &mut [i64],
    ) -> PyResult<()> {
        let spans = lows.iter().zip(highs).map(|(low, high)| high.wrapping_sub(*low) as u64);
        if self.has_tables && spans.fold(0, |bits, span| bits | span) >= MOST_INTEGERS {
            let message =
                "arrays of bounds must rise from low to high, and span at most 2^48 values";
            return Err(refusal(Error::Invalid(message.into())));
        }
        self.run(py, out, |source, out| source.fill_integers(lows, highs, out))
    }
}

/// The end of a range as wide as this one that starts at the least i64.
fn signed_end(range: WideIntegers) -> i64 {
    i64::MIN.wrapping_add_unsigned(range.span)
}

/// Moves a value of that range to this one.
fn moved_to(range: WideIntegers, value: u64) -> u64 {
    value.wrapping_sub(i64::MIN as u64).wrapping_add(range.low)
}
