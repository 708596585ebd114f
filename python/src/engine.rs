//! A stream or a bank that Python's threads can share: its address and its state.

use crate::drawer::Drawer;
use crate::errors::{OrRaise, refusal};
use crate::memory::reserved;
use crate::target::{Keyed, Target};
use crate::turns::{Lock, Turns};
use leapstream::{Columns, Error, Generator, Key, Result, Source, Stream};
use numpy::{PyArray1, PyReadonlyArrayDyn};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use std::cell::RefCell;
use std::sync::Arc;

/// Engines that are made in a row share their generator, which takes more memory than a stream does.
fn parsed_generator(spec: &str) -> Result<Generator> {
    thread_local! {
        static LATEST: RefCell<Option<(String, Generator)>> = const { RefCell::new(None) };
    }
    LATEST.with_borrow_mut(|latest| match latest {
        Some((latest_spec, generator)) if latest_spec == spec => Ok(generator.clone()),
        _ => Ok(latest.insert((spec.into(), spec.parse()?)).1.clone()),
    })
}

pub fn seeded_source(
    generator: &str,
    seed: Option<u64>,
    state: Option<Vec<String>>,
) -> Result<Source> {
    let mut source = Source::new(parsed_generator(generator)?);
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
}

/// Some ids of a keyed bank, their steps, and the offset.
type KeyedParts<'py> = (Bound<'py, PyArray1<u64>>, Bound<'py, PyArray1<u32>>, u64);

fn copied<T: Copy>(values: &[T]) -> PyResult<Vec<T>> {
    let mut copy = reserved(values.len()).or_raise()?;
    copy.extend_from_slice(values);
    Ok(copy)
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

    #[staticmethod]
    fn of_words(py: Python, generator: &str, words: Vec<u64>) -> PyResult<Self> {
        Self::open(py, &seeded_source(generator, None, None).or_raise()?.state(&words))
    }

    #[staticmethod]
    fn keyed_stream(py: Python, key: u64, id: u64, step: u32) -> PyResult<Self> {
        Self::open(py, &Key::from_value(key).source(id, step))
    }

    #[staticmethod]
    fn keyed_bank(
        key: u64,
        ids: PyReadonlyArrayDyn<u64>,
        steps: PyReadonlyArrayDyn<u32>,
        offset: u64,
    ) -> PyResult<Self> {
        let key = Key::from_value(key);
        Ok(Self::of(Target::Keyed(Keyed {
            key,
            ids: copied(ids.as_slice()?)?,
            steps: copied(steps.as_slice()?)?,
            offset,
        })))
    }

    fn keyed_parts<'py>(
        &self,
        py: Python<'py>,
        first: usize,
        end: usize,
    ) -> PyResult<KeyedParts<'py>> {
        let parts = self.turns.take(py, true, |target| {
            let Target::Keyed(Keyed { ids, steps, offset, .. }) = target else { return None };
            let steps = if steps.len() == 1 { steps } else { steps.get(first..end)? };
            Some((copied(ids.get(first..end)?), copied(steps), *offset))
        })?;
        let (ids, steps, offset) =
            parts.ok_or_else(|| PyValueError::new_err("there are no such keyed ids"))?;
        Ok((PyArray1::from_vec(py, ids?), PyArray1::from_vec(py, steps?), offset))
    }

    /// Moves a keyed bank past so many f64 uniforms of each id.
    fn pass_doubles(&self, py: Python, count: u64) -> PyResult<()> {
        self.turns.take(py, true, |target| {
            if let Target::Keyed(keyed) = target {
                keyed.offset += 2 * count;
            }
        })
    }

    #[pyo3(signature = (tables, threads, row, follows_numpy = false))]
    fn drawer(
        &self,
        tables: bool,
        threads: Option<usize>,
        row: Option<Vec<usize>>,
        follows_numpy: bool,
    ) -> Drawer {
        Drawer::new(self.turns.clone(), tables, threads, row, follows_numpy)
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

    fn offset(&self, py: Python) -> PyResult<u128> {
        self.turns
            .take(py, true, |target| target.stream().map(|stream| stream.offset()))?
            .or_raise()
    }

    fn draws_per_double(&self, py: Python) -> PyResult<u32> {
        Ok(self.source(py)?.draws_each::<f64>())
    }

    fn advance(&self, py: Python, draws: i128) -> PyResult<()> {
        let advance = |stream: &mut Stream| match stream.offset().checked_add_signed(draws) {
            Some(offset) => stream.seek(offset),
            None => Err(Error::Invalid(format!("{draws} draws lead out of the substream"))),
        };
        self.turns.take(py, false, |target| advance(target.stream()?))?.map_err(refusal)
    }

    fn save(&self, py: Python) -> PyResult<String> {
        self.turns.take(py, true, |target| match target {
            Target::Stream(stream) => serde_json::to_string(stream).or_raise(),
            // A bank is saved as its first column.
            _ => serde_json::to_string(&target.source().open().or_raise()?).or_raise(),
        })?
    }

    fn load(&self, py: Python, saved: &str) -> PyResult<()> {
        let stream: Stream = py.detach(|| serde_json::from_str(saved)).or_raise()?;
        self.turns.take(py, true, |target| *target = Target::Stream(stream.into()))
    }
}
