//! Draws from an engine into slices, for one generator or bank of the package.

use crate::errors::{PerformanceWarning, refusal, warn};
use crate::shelf::NEW_TABLES;
use crate::tabled::{self, Count, Kernel, Numbers, Scaled};
use crate::target::Target;
use crate::turns::Turns;
use crate::{underflow, untabled};
use leapstream::varying::Parameter::{self, Same};
use leapstream::varying::{Draw, Fill};
use leapstream::{Error, Result, Stream, WideIntegers};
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

#[pyclass(frozen, module = "leapstream._native")]
pub struct Drawer {
    turns: Arc<Turns>,
    pub has_tables: bool,
    threads: Option<usize>,
    /// The shape of a bank's row.
    pub row: Option<Vec<usize>>,
    /// What new tables have cost, in values, less the values that were drawn since.
    unpaid: AtomicU64,
}

impl Drawer {
    pub fn new(
        turns: Arc<Turns>,
        has_tables: bool,
        threads: Option<usize>,
        row: Option<Vec<usize>>,
    ) -> Self {
        Self { turns, has_tables, threads, row, unpaid: AtomicU64::new(0) }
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

    pub fn run<T: Send>(&self, py: Python, kernel: Kernel<T>, out: &mut [T]) -> PyResult<()> {
        let len = out.len();
        let kernel = &kernel;
        let fill =
            |target: &mut Target| target.fill(len, self.threads, &mut |source| kernel(source, out));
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

    /// The parameters, if they are single and so few values of a stream are best drawn one by one.
    fn if_few(&self, parameters: &[Parameter<f64>], len: usize) -> Option<Numbers> {
        (self.row.is_none() && (1..=FEW).contains(&len)).then(|| Numbers::of(parameters))?
    }

    pub fn fill_doubles(
        &self,
        py: Python,
        method: &str,
        parameters: &[Parameter<f64>],
        out: &mut [f64],
    ) -> PyResult<()> {
        if let Some(numbers) = self.if_few(parameters, out.len()) {
            self.draw_doubles(py, method, parameters, &numbers, out)?;
        } else if self.has_tables {
            let kernel = tabled::double(method, parameters).map_err(refusal)?;
            self.note_tables(py, out.len())?;
            self.run(py, kernel, out)?;
        } else {
            self.run(py, untabled::double(method, parameters), out)?;
        }
        let Some(scale) = underflow::possible(method, parameters) else { return Ok(()) };
        underflow::check(py, method, out, scale * f64::MIN_POSITIVE)
    }

    /// Only single parameters of moderate size have an f32 table. Other values are rounded from f64.
    pub fn fill_singles(
        &self,
        py: Python,
        method: &str,
        parameters: &[Parameter<f64>],
        out: &mut [f32],
    ) -> PyResult<()> {
        let has_kernel = self.has_tables || method == "random";
        let Some(kernel) = has_kernel.then(|| tabled::single(method, parameters).ok()).flatten()
        else {
            let mut doubles = untabled::reserved(out.len()).map_err(refusal)?;
            doubles.resize(out.len(), 0.0);
            self.fill_doubles(py, method, parameters, &mut doubles)?;
            out.iter_mut().zip(doubles).for_each(|(single, double)| *single = double as f32);
            return Ok(());
        };
        self.note_tables(py, out.len())?;
        self.run(py, kernel, out)?;
        if underflow::possible(method, parameters).is_none() {
            return Ok(());
        }
        underflow::check(py, method, out, f32::MIN_POSITIVE.into())
    }

    /// Draws the values of a fill one by one. `numbers` are the parameters, which are all single.
    fn draw_doubles(
        &self,
        py: Python,
        method: &str,
        parameters: &[Parameter<f64>],
        numbers: &[f64],
        out: &mut [f64],
    ) -> PyResult<()> {
        if method == "random" {
            return self.draw_each(py, out, |stream| Ok(stream.next_f64()));
        }
        if self.has_tables
            && let Some(Scaled { table, location: Same(location), scale: Same(scale) }) =
                tabled::scaled(method, parameters).map_err(refusal)?
        {
            self.note_tables(py, out.len())?;
            return self.draw_each(py, out, |stream| table.draw_scaled(stream, location, scale));
        }
        self.with_stream(py, out.len(), |stream| {
            untabled::draw_doubles(stream, method, numbers, out)
        })
    }

    fn draw_each<T: Send>(
        &self,
        py: Python,
        out: &mut [T],
        draw: impl Fn(&mut Stream) -> Result<T> + Sync,
    ) -> PyResult<()> {
        self.with_stream(py, out.len(), |stream| untabled::each(out, || draw(stream)))
    }

    pub fn fill_wholes(
        &self,
        py: Python,
        method: &str,
        parameters: &[Parameter<f64>],
        out: &mut [i64],
    ) -> PyResult<()> {
        if !self.has_tables {
            if let Some(numbers) = self.if_few(parameters, out.len()) {
                return self.with_stream(py, out.len(), |stream| {
                    untabled::draw_wholes(stream, method, &numbers, out)
                });
            }
            return self.run(py, untabled::whole(method, parameters), out);
        }
        if self.row.is_none()
            && let Some(count) = Count::if_quicker(method, parameters, out.len())
        {
            return self.draw_each(py, out, |stream| count.draw(stream));
        }
        if self.if_few(parameters, out.len()).is_some() {
            let sampler = tabled::counts(method, parameters).map_err(refusal)?;
            self.note_tables(py, out.len())?;
            return self.draw_each(py, out, |stream| Ok(sampler.draw(stream)));
        }
        let kernel = tabled::whole(method, parameters).map_err(refusal)?;
        self.note_tables(py, out.len())?;
        self.run(py, kernel, out)
    }

    pub fn draw_in_range(&self, py: Python, range: WideIntegers) -> PyResult<u64> {
        self.with_stream(py, 1, |stream| match self.has_tables {
            true => Ok(range.draw(stream)),
            false => Ok(moved_to(range, stream.integer(i64::MIN, signed_end(range))? as u64)),
        })
    }

    pub fn fill_in_range(&self, py: Python, range: WideIntegers, out: &mut [u64]) -> PyResult<()> {
        if self.has_tables {
            return self.run(py, Box::new(move |source, out| range.fill(source, out)), out);
        }
        let kernel: Kernel<i64> =
            Box::new(move |source, out| source.fill_integers(i64::MIN, signed_end(range), out));
        self.run(py, kernel, bytemuck::cast_slice_mut(out))?;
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
        self.run(py, Box::new(move |source, out| source.fill_integers(lows, highs, out)), out)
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
