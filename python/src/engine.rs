//! A stream or a bank that Python's threads can share.

use crate::arrays::{Argument, PlainNumbers, slice_of, small_array, writable};
use crate::errors::{OrRaise, Refused, refusal};
use crate::laws::{self, Count, Kernel, Scaled};
use crate::target::Target;
use crate::turns::{Lock, Turns};
use crate::underflow;
use leapstream::varying::{Draw, Fill, Parameter};
use leapstream::{Columns, Error, Result, Source, Stream, WideIntegers};
use numpy::{Element, PyArray1, PyReadonlyArray1};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyTuple};
use std::sync::Arc;

/// Fewer values are made sooner than another thread could use the GIL.
const FEWEST_WITHOUT_GIL: usize = 1024;

pub fn seeded_source(
    generator: &str,
    seed: Option<u64>,
    state: Option<Vec<String>>,
) -> Result<Source> {
    let mut source = Source::new(generator.parse()?);
    if let Some(seed) = seed {
        source = source.seed(seed);
    }
    Ok(match state {
        Some(numbers) => source.clone().state(&source.generator().state_words(&numbers)?),
        None => source,
    })
}

#[pyclass(frozen, module = "leapstream._native")]
pub struct Engine {
    turns: Arc<Turns>,
}

impl Engine {
    fn of(target: Target) -> Self {
        Self { turns: Arc::new(Turns::new(target)) }
    }

    fn open(py: Python, source: &Source) -> PyResult<Self> {
        crate::memory::check()?;
        Ok(Self::of(Target::Stream(py.detach(|| source.open()).or_raise()?.into())))
    }

    /// The address of the next draw.
    pub fn source(&self, py: Python) -> PyResult<Source> {
        self.turns.take(py, true, |target| target.source())
    }

    fn with_stream<R: Send>(
        &self,
        py: Python,
        is_brief: bool,
        work: impl FnOnce(&mut Stream) -> Result<R> + Send,
    ) -> PyResult<R> {
        self.turns.take(py, is_brief, |target| work(target.stream()?))?.map_err(refusal)
    }

    fn run<T: Element>(
        &self,
        kernel: Kernel<T>,
        out: &Bound<PyArray1<T>>,
        threads: Option<usize>,
    ) -> PyResult<()> {
        let py = out.py();
        let mut out = writable(out)?;
        let out = out.as_slice_mut()?;
        let len = out.len();
        let kernel = &kernel;
        let fill =
            |target: &mut Target| target.fill(len, threads, &mut |source| kernel(source, out));
        self.turns.take(py, len < FEWEST_WITHOUT_GIL, fill)?.map_err(refusal)
    }

    fn fill_doubles(
        &self,
        law: &str,
        parameters: &[Parameter<f64>],
        out: &Bound<PyArray1<f64>>,
        threads: Option<usize>,
    ) -> PyResult<()> {
        self.run(laws::double(law, parameters).map_err(refusal)?, out, threads)?;
        let Some(scale) = underflow::possible(law, parameters) else { return Ok(()) };
        underflow::check(out.py(), law, writable(out)?.as_slice()?, scale * f64::MIN_POSITIVE)
    }

    fn fill_singles(
        &self,
        law: &str,
        parameters: &[Parameter<f64>],
        out: &Bound<PyArray1<f32>>,
        threads: Option<usize>,
    ) -> PyResult<()> {
        self.run(laws::single(law, parameters).map_err(refusal)?, out, threads)?;
        if underflow::possible(law, parameters).is_none() {
            return Ok(());
        }
        underflow::check(out.py(), law, writable(out)?.as_slice()?, f32::MIN_POSITIVE.into())
    }

    /// The value that a fill of one would give.
    fn draw_double(&self, py: Python, law: &str, parameters: &[Parameter<f64>]) -> PyResult<f64> {
        if law == "random" {
            return self.with_stream(py, true, |stream| Ok(stream.next_f64()));
        }
        let scaled = laws::scaled(law, parameters).map_err(refusal)?;
        let value = self.with_stream(py, true, |stream| match (scaled, parameters) {
            (
                Some(Scaled {
                    table,
                    location: Parameter::Same(location),
                    scale: Parameter::Same(scale),
                }),
                _,
            ) => table.draw_scaled(stream, location, scale),
            (None, &[Parameter::Same(low), Parameter::Same(high)]) => stream.uniform(low, high),
            _ => Err(Error::Invalid("this takes an array".into())),
        })?;
        if let Some(scale) = underflow::possible(law, parameters) {
            underflow::check(py, law, &[value], scale * f64::MIN_POSITIVE)?;
        }
        Ok(value)
    }

    fn fill_wholes(
        &self,
        law: &str,
        parameters: &[Parameter<f64>],
        out: &Bound<PyArray1<i64>>,
        threads: Option<usize>,
    ) -> PyResult<()> {
        let py = out.py();
        let len = out.len()?;
        if let Some(count) = Count::of(law, parameters).filter(|count| count.is_quicker_for(len))
            && self.turns.take(py, true, |target| target.stream().is_ok())?
        {
            let mut out = writable(out)?;
            let out = out.as_slice_mut()?;
            let draw_each = |stream: &mut Stream| {
                out.iter_mut().try_for_each(|value| count.draw(stream).map(|drawn| *value = drawn))
            };
            return self.with_stream(py, len < FEWEST_WITHOUT_GIL, draw_each);
        }
        self.run(laws::whole(law, parameters).map_err(refusal)?, out, threads)
    }

    fn draw_whole(&self, py: Python, law: &str, parameters: &[Parameter<f64>]) -> PyResult<i64> {
        if let Some(count) = Count::of(law, parameters) {
            return self.with_stream(py, true, |stream| count.draw(stream));
        }
        let sampler = laws::counts(law, parameters).map_err(refusal)?;
        self.with_stream(py, true, |stream| Ok(sampler.draw(stream)))
    }
}

/// Turns a refusal into `None`, and passes any other exception on.
fn unless_refused<T>(py: Python, values: PyResult<Option<T>>) -> PyResult<Option<T>> {
    values.or_else(|error| if error.is_instance_of::<Refused>(py) { Ok(None) } else { Err(error) })
}

#[pymethods]
impl Engine {
    #[new]
    fn new(
        py: Python,
        generator: &str,
        seed: Option<u64>,
        state: Option<Vec<String>>,
    ) -> PyResult<Self> {
        Self::open(py, &seeded_source(generator, seed, state).or_raise()?)
    }

    fn attach(&self, capsule: &Bound<PyCapsule>) -> PyResult<()> {
        crate::bit_generator::attach(&self.turns, capsule)
    }

    fn lock(&self) -> Lock {
        Lock(self.turns.clone())
    }

    fn at(&self, py: Python, stream: u64, substream: u64) -> PyResult<Self> {
        Self::open(py, &self.source(py)?.stream(stream).substream(substream).offset(0))
    }

    fn bank(&self, py: Python, streams: u64) -> PyResult<Self> {
        let source = self.source(py)?;
        Ok(Self::of(Target::Bank(py.detach(|| source.bank(Columns::Streams(streams))).or_raise()?)))
    }

    fn generator(&self, py: Python) -> PyResult<String> {
        Ok(self.source(py)?.generator().to_string())
    }

    fn state_words(&self, py: Python, numbers: Vec<String>) -> PyResult<Vec<u64>> {
        self.source(py)?.generator().state_words(&numbers).or_raise()
    }

    fn modulus(&self, py: Python) -> PyResult<u128> {
        Ok(self.source(py)?.generator().modulus())
    }

    fn address(&self, py: Python) -> PyResult<(u64, u64, u128)> {
        Ok(self.source(py)?.address())
    }

    fn draws_per_double(&self, py: Python) -> PyResult<u32> {
        Ok(self.source(py)?.draws_each::<f64>())
    }

    fn advance(&self, py: Python, draws: i128) -> PyResult<()> {
        let advance = |stream: &mut Stream| match stream.offset().checked_add_signed(draws) {
            Some(offset) => stream.seek(offset),
            None => Err(Error::Invalid(format!("{draws} draws lead out of the substream"))),
        };
        self.with_stream(py, false, advance)
    }

    fn save(&self, py: Python) -> PyResult<String> {
        self.turns.take(py, true, |target| match target {
            Target::Stream(stream) => serde_json::to_string(stream).or_raise(),
            // A bank is saved as its first column.
            Target::Bank(_) => {
                serde_json::to_string(&target.source().open().or_raise()?).or_raise()
            }
        })?
    }

    fn load(&self, py: Python, saved: &str) -> PyResult<()> {
        let stream: Stream = py.detach(|| serde_json::from_str(saved)).or_raise()?;
        self.turns.take(py, true, |target| *target = Target::Stream(stream.into()))
    }

    fn real<'py>(
        &self,
        law: &str,
        parameters: &Bound<'py, PyTuple>,
        size: &Bound<'py, PyAny>,
    ) -> PyResult<Option<Bound<'py, PyAny>>> {
        let py = size.py();
        let Some(numbers) = PlainNumbers::of(parameters) else { return Ok(None) };
        let values = if size.is_none() {
            self.draw_double(py, law, numbers.get())
                .and_then(|value| value.into_bound_py_any(py))
                .map(Some)
        } else {
            small_array(size, |out| self.fill_doubles(law, numbers.get(), out, None))
        };
        unless_refused(py, values)
    }

    fn whole<'py>(
        &self,
        law: &str,
        parameters: &Bound<'py, PyTuple>,
        size: &Bound<'py, PyAny>,
    ) -> PyResult<Option<Bound<'py, PyAny>>> {
        let py = size.py();
        let Some(numbers) = PlainNumbers::of(parameters) else { return Ok(None) };
        let values = if size.is_none() {
            self.draw_whole(py, law, numbers.get())
                .and_then(|value| value.into_bound_py_any(py))
                .map(Some)
        } else {
            small_array(size, |out| self.fill_wholes(law, numbers.get(), out, None))
        };
        unless_refused(py, values)
    }

    fn integer(&self, py: Python, span: u64) -> PyResult<u64> {
        self.with_stream(py, true, |stream| Ok(WideIntegers { low: 0, span }.draw(stream)))
    }

    fn fill(
        &self,
        law: &str,
        arguments: Vec<Argument>,
        out: &Bound<PyAny>,
        threads: Option<usize>,
    ) -> PyResult<()> {
        let mut parameters = Vec::new();
        for argument in &arguments {
            parameters.push(match argument {
                Argument::Same(value) => Parameter::Same(*value),
                Argument::Each(array) => Parameter::Each(slice_of(array, out.len()?)?),
            });
        }
        if let Ok(out) = out.cast::<PyArray1<f64>>() {
            self.fill_doubles(law, &parameters, out, threads)
        } else if let Ok(out) = out.cast::<PyArray1<f32>>() {
            self.fill_singles(law, &parameters, out, threads)
        } else if let Ok(out) = out.cast::<PyArray1<i64>>() {
            self.fill_wholes(law, &parameters, out, threads)
        } else {
            Err(PyTypeError::new_err("out must be a flat array of float64, float32 or int64"))
        }
    }

    fn fill_integers(
        &self,
        low: u64,
        span: u64,
        out: &Bound<PyArray1<u64>>,
        threads: Option<usize>,
    ) -> PyResult<()> {
        self.run(
            Box::new(move |source, out| WideIntegers { low, span }.fill(source, out)),
            out,
            threads,
        )
    }

    fn fill_between(
        &self,
        low: PyReadonlyArray1<i64>,
        high: PyReadonlyArray1<i64>,
        out: &Bound<PyArray1<i64>>,
        threads: Option<usize>,
    ) -> PyResult<()> {
        let len = out.len()?;
        let low = slice_of(&low, len)?;
        let high = slice_of(&high, len)?;
        self.run(Box::new(move |source, out| source.fill_integers(low, high, out)), out, threads)
    }

    fn shuffle(&self, items: &Bound<PyArray1<u64>>) -> PyResult<()> {
        let py = items.py();
        let mut items = writable(items)?;
        let items = items.as_slice_mut()?;
        let shuffle = |stream: &mut Stream| {
            stream.shuffle(items);
            Ok(())
        };
        self.with_stream(py, false, shuffle)
    }

    fn choose_indices<'py>(
        &self,
        py: Python<'py>,
        population: u64,
        count: usize,
    ) -> PyResult<Bound<'py, PyArray1<u64>>> {
        let indices =
            self.with_stream(py, false, |stream| stream.choose_indices(population, count));
        Ok(PyArray1::from_vec(py, indices?))
    }
}
