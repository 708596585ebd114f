//! NumPy's methods that give vectors, for a generator without tables and for a bank.

use crate::arrays::{
    Argument, Handled, Object, are_probabilities, array_of, new_array, shape_of, writable,
};
use crate::drawer::Drawer;
use crate::errors::{OrRaise, of_row, refusal};
use crate::memory::reserved;
use crate::underflow;
use leapstream::varying::{Draw, Fill, Parameter};
use leapstream::{Error, MultivariateNormal, Result, Stream};
use numpy::prelude::*;
use numpy::{Element, PyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// The shape before the last axis, from a size that the package has made a tuple.
fn leading_shape(size: &Object) -> Option<Vec<usize>> {
    size.extract().ok()
}

/// A new array of vectors of `len` values, which `fill` has written.
fn vectors<'py, T: Element + bytemuck::Pod + Send>(
    py: Python<'py>,
    drawer: &Drawer,
    mut shape: Vec<usize>,
    len: usize,
    fill: impl FnOnce(&mut Stream, &mut [T]) -> Result<()> + Send,
) -> Handled<'py> {
    shape.push(len);
    if shape.contains(&0) {
        return Ok(None);
    }
    let array = new_array(py, &shape)?;
    let mut borrowed = writable(&array)?;
    let out = borrowed.as_slice_mut()?;
    drawer.with_stream(py, out.len(), |stream| fill(stream, out))?;
    Ok(Some(array.into_any()))
}

/// What NumPy takes for the last probability, whatever was given: all that the others leave.
fn last_probability(p: &[f64]) -> Option<f64> {
    let left = 1.0 - p[..p.len() - 1].iter().sum::<f64>();
    (left >= -1e-12 && p.iter().all(|share| (0.0..=1.0).contains(share))).then_some(left.max(0.0))
}

pub fn multinomial<'py>(
    drawer: &Drawer,
    n: &Object<'py>,
    pvals: &Object<'py>,
    size: &Object<'py>,
) -> Handled<'py> {
    /// The library's limit. Nothing may be refused once some rows are drawn.
    const MOST_TRIALS: i64 = 40_000_000_000;

    let (Some(n), Some(pvals)) = (Argument::<i64>::of(n), array_of::<f64>(pvals)) else {
        return Ok(None);
    };
    let Some((&len, rows_shape)) = pvals.shape().split_last() else { return Ok(None) };
    let mut shapes =
        n.shape().into_iter().chain(Some(rows_shape).filter(|shape| !shape.is_empty()));
    let shape = if size.is_none() {
        Some(shapes.next().unwrap_or_default().to_vec())
    } else {
        shape_of(size)
    };
    let Some(shape) = shape.filter(|shape| len > 0 && shapes.all(|other| other == shape)) else {
        return Ok(None);
    };
    let rows = pvals.as_slice()?;
    let trials = match n.parameter() {
        Parameter::Same(n) => &[n][..],
        Parameter::Each(trials) => trials,
    };
    vectors(size.py(), drawer, shape, len, |stream, out| {
        let are_valid = trials.iter().all(|n| (0..=MOST_TRIALS).contains(n))
            && rows.chunks(len).all(|row| last_probability(row).is_some());
        if !are_valid {
            return Err(Error::Invalid("these trials or probabilities are not valid".into()));
        }
        let mut weights = reserved(len)?;
        weights.resize(len, 0.0);
        for ((out, row), &n) in
            out.chunks_mut(len).zip(rows.chunks(len).cycle()).zip(trials.iter().cycle())
        {
            weights.copy_from_slice(row);
            weights[len - 1] = last_probability(row).unwrap_or_default();
            stream.multinomial(n as u64, &weights, out)?;
        }
        Ok(())
    })
}

pub fn dirichlet<'py>(drawer: &Drawer, alpha: &Object<'py>, size: &Object<'py>) -> Handled<'py> {
    let alpha = array_of::<f64>(alpha).filter(|alpha| alpha.ndim() == 1);
    let (Some(alpha), Some(shape)) = (alpha, leading_shape(size)) else { return Ok(None) };
    let alpha = alpha.as_slice()?;
    let shares = vectors(size.py(), drawer, shape, alpha.len(), |stream, out| {
        out.chunks_mut(alpha.len()).try_for_each(|out| stream.dirichlet(alpha, out))
    })?;
    if underflow::is_small_shape(Parameter::Each(alpha))
        && let Some(shares) = shares.as_ref().and_then(array_of::<f64>)
    {
        underflow::check(size.py(), "dirichlet", shares.as_slice()?, f64::MIN_POSITIVE)?;
    }
    Ok(shares)
}

pub fn multivariate_normal<'py>(
    drawer: &Drawer,
    mean: &Object<'py>,
    cov: &Object<'py>,
    size: &Object<'py>,
) -> Handled<'py> {
    let (Some(mean), Some(cov), Some(shape)) =
        (array_of::<f64>(mean), array_of::<f64>(cov), leading_shape(size))
    else {
        return Ok(None);
    };
    let len = mean.len();
    if len == 0 || mean.ndim() != 1 || cov.shape() != [len, len] {
        return Ok(None);
    }
    let rows: Vec<&[f64]> = cov.as_slice()?.chunks(len).collect();
    let method = MultivariateNormal::new(mean.as_slice()?, &rows).map_err(refusal)?;
    vectors(size.py(), drawer, shape, len, |stream, out| method.fill(stream, out))
}

pub fn choose_weighted<'py>(
    drawer: &Drawer,
    population: usize,
    count: usize,
    p: &Object<'py>,
) -> Handled<'py> {
    let py = p.py();
    let Some(p) = array_of::<f64>(p).filter(|p| p.ndim() == 1) else { return Ok(None) };
    let p = p.as_slice()?;
    if !are_probabilities(p, population) {
        return Ok(None);
    }
    let indices = drawer.with_stream(py, p.len(), |stream| stream.choose_weighted(p, count))?;
    let mut sample = reserved(count).or_raise()?;
    sample.extend(indices.into_iter().map(|index| index as i64));
    Ok(Some(PyArray1::from_vec(py, sample).into_any()))
}

// A bank has shaped the arguments of these into flat rows: one for all its vectors, or one for each.

pub fn fill_multinomial(
    drawer: &Drawer,
    n: Parameter<u64>,
    pvals: &[f64],
    outcomes: usize,
    out: &Bound<PyArray1<i64>>,
) -> PyResult<()> {
    let py = out.py();
    let mut weights = reserved(pvals.len()).or_raise()?;
    for (row, p) in pvals.chunks(outcomes).enumerate() {
        let last = last_probability(p).ok_or_else(|| {
            let message = format!(
                "row {row} of pvals must hold probabilities, whose sum before the last is at most 1"
            );
            of_row(py, PyValueError::new_err(message), row)
        })?;
        weights.extend(&p[..outcomes - 1]);
        weights.push(last);
    }
    drawer.run(py, writable(out)?.as_slice_mut()?, |source, out| {
        source.fill_multinomial(n, &weights, outcomes, out)
    })
}

pub fn fill_dirichlet(
    drawer: &Drawer,
    alpha: &[f64],
    parts: usize,
    out: &Bound<PyArray1<f64>>,
) -> PyResult<()> {
    let py = out.py();
    let mut out = writable(out)?;
    let out = out.as_slice_mut()?;
    drawer.run(py, out, |source, out| source.fill_dirichlet(alpha, parts, out))?;
    if !underflow::is_small_shape(Parameter::Each(alpha)) {
        return Ok(());
    }
    underflow::check(py, "dirichlet", out, f64::MIN_POSITIVE)
}

pub fn fill_multivariate_normal(
    drawer: &Drawer,
    means: &[f64],
    cov: &[f64],
    dimensions: usize,
    out: &Bound<PyArray1<f64>>,
) -> PyResult<()> {
    let rows: Vec<&[f64]> = cov.chunks(dimensions).collect();
    let centred = MultivariateNormal::new(&vec![0.0; dimensions], &rows).or_raise()?;
    drawer.run(out.py(), writable(out)?.as_slice_mut()?, |source, out| {
        source.fill_multivariate_normal(&centred, Some(means), out)
    })
}
