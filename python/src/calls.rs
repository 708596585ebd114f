//! The methods of a [`Drawer`] that Python calls.
//!
//! Most take the arguments of the package's method as they are, and handle the usual kinds at once. For anything else
//! they return `None`. The package then shapes the arguments, and calls one of the `fill` methods.

use crate::arrays::{
    Argument, Given, Handled, Number, Numpy, Object, Weights, are_probabilities, array_of,
    new_array, shape_of, writable,
};
use crate::drawer::{Call, Drawer, FEW};
use crate::errors::{OrRaise, Refused, of_bad_row};
use crate::family::{Direct, Family, Handle, MOST_PARAMETERS};
use crate::memory::reserved;
use crate::reentry::call;
use leapstream::WideIntegers;
use leapstream::varying::{BadRow, Draw, Fill, Parameter, Weight};
use numpy::prelude::*;
use numpy::{Element, PyArray1, PyArrayDescr, PyArrayDyn, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::types::{PyList, PyTuple};
use pyo3::{IntoPyObjectExt, intern};

/// The parameters of one call.
pub struct Arguments<'py> {
    all: [Argument<'py, f64>; MOST_PARAMETERS],
    len: usize,
}

impl<'py> Arguments<'py> {
    #[inline]
    pub fn of(family: &Family, tuple: &Bound<'py, PyTuple>) -> Option<Self> {
        let len = Some(tuple.len()).filter(|&len| len == family.parameter_count)?;
        let mut all = [const { Argument::Same(0.0) }; MOST_PARAMETERS];
        for (argument, item) in all.get_mut(..len)?.iter_mut().zip(tuple.iter_borrowed()) {
            *argument = Argument::of(&item)?;
        }
        Some(Self { all, len })
    }

    fn ends_with_negative_zero(&self) -> bool {
        matches!(self.all[..self.len], [.., Argument::Same(last)] if last == 0.0 && last.is_sign_negative())
    }

    #[inline]
    pub fn with_parameters<R>(&self, work: impl FnOnce(&[Parameter<f64>]) -> R) -> R {
        work(&self.all.each_ref().map(Argument::parameter)[..self.len])
    }
}

/// Turns a refusal into `None`, and passes any other exception on.
fn unless_refused<T>(py: Python, values: PyResult<Option<T>>) -> PyResult<Option<T>> {
    values.or_else(|error| if error.is_instance_of::<Refused>(py) { Ok(None) } else { Err(error) })
}

impl Drawer {
    fn wants_one<T: Number>(&self, arguments: &[Argument<T>], size: &Object, out: &Object) -> bool {
        size.is_none()
            && out.is_none()
            && self.row.is_none()
            && arguments.iter().all(|each| each.shape().is_none())
    }

    /// The shape of the values, if no argument needs broadcasting.
    fn shape<T: Number>(
        &self,
        arguments: &[Argument<T>],
        size: &Object,
        out: Option<&[usize]>,
    ) -> Option<Vec<usize>> {
        let row = self.row.as_deref().unwrap_or_default();
        let mut shapes = arguments.iter().filter_map(Argument::shape).chain(out);
        let shape = if size.is_none() {
            shapes.next().unwrap_or(row).to_vec()
        } else {
            // The package warns of a size that repeats a bank's shape.
            let mut shape = shape_of(size).filter(|shape| shape != row)?;
            shape.extend(row);
            shape
        };
        let is_usual = !shape.is_empty() && !shape.contains(&0) && shape.ends_with(row);
        (is_usual && shapes.all(|other| other == shape)).then_some(shape)
    }

    /// Has `fill` write `out`, or a new array.
    fn filled<'py, T: Element + bytemuck::Pod + Default, P: Number>(
        &self,
        arguments: &[Argument<P>],
        size: &Object<'py>,
        out: &Object<'py>,
        fill: impl FnOnce(&mut [T]) -> PyResult<()>,
    ) -> Handled<'py> {
        let given = out.cast_exact::<PyArrayDyn<T>>().ok().filter(|array| array.is_c_contiguous());
        let shape = self.shape(arguments, size, given.map(|array| array.shape()));
        let array = match (given, shape) {
            (Some(array), Some(_)) => array.clone(),
            // Copying a few values is quicker than borrowing their array.
            (None, Some(shape)) if out.is_none() && shape.len() == 1 && shape[0] <= FEW => {
                let values = &mut [T::default(); FEW][..shape[0]];
                fill(values)?;
                return Ok(Some(PyArray1::from_slice(size.py(), values).into_any()));
            }
            (None, Some(shape)) if out.is_none() => new_array(size.py(), &shape)?,
            _ => return Ok(None),
        };
        // An array that is read-only, or is also a parameter, cannot be borrowed.
        let Ok(mut borrowed) = array.try_readwrite() else { return Ok(None) };
        let Ok(values) = borrowed.as_slice_mut() else { return Ok(None) };
        fill(values)?;
        Ok(Some(array.into_any()))
    }

    /// Has `fill` make one number, or write `out` or a new array.
    #[inline]
    fn one_or_filled<'py, T: Element + bytemuck::Pod + Default + IntoPyObject<'py>>(
        &self,
        arguments: &Arguments,
        size: &Object<'py>,
        out: &Object<'py>,
        fill: impl FnOnce(&mut [T]) -> PyResult<()>,
    ) -> Handled<'py> {
        if self.wants_one(&arguments.all, size, out) {
            one(size.py(), fill)
        } else {
            self.filled(&arguments.all, size, out, fill)
        }
    }

    /// Values of int64 between two bounds. `excluded` is 1 if the upper one is left out.
    fn try_integers<'py>(
        &self,
        bounds: [Argument<'py, i64>; 2],
        excluded: i64,
        size: &Object<'py>,
        out: &Object<'py>,
    ) -> Handled<'py> {
        let py = size.py();
        if let [Argument::Same(low), Argument::Same(high)] = bounds {
            let Some(last) = high.checked_sub(excluded).filter(|&last| low <= last) else {
                return Ok(None);
            };
            let range = WideIntegers { low: low as u64, span: last.abs_diff(low) };
            if self.wants_one(&bounds, size, out) {
                return Numpy::get(py)?
                    .int64
                    .bind(py)
                    .call1((self.draw_in_range(py, range)? as i64,))
                    .map(Some);
            }
            return self.filled(&bounds, size, out, |out: &mut [i64]| {
                self.fill_in_range(py, range, bytemuck::cast_slice_mut(out))
            });
        }
        self.filled(&bounds, size, out, |out| {
            let lows = spread(bounds[0].parameter(), out.len())?;
            let mut lasts = spread(bounds[1].parameter(), out.len())?;
            for last in &mut lasts {
                *last = last
                    .checked_sub(excluded)
                    .ok_or_else(|| Refused::new_err("low must be below high"))?;
            }
            self.fill_between(py, &lows, &lasts, out)
        })
    }

    /// `first_row` is the number, in the caller's table, of the first row of these weights.
    fn fill_choices(
        &self,
        py: Python,
        weights: &[impl Weight],
        alternatives: usize,
        rows: Option<&[usize]>,
        first_row: usize,
        out: &mut [i64],
    ) -> PyResult<()> {
        let has_row_each = weights.len() == alternatives.saturating_mul(out.len());
        let filled = self.run(py, out, |source, out| match rows {
            Some(rows) => source.fill_choice_in_rows(weights, alternatives, rows, out),
            None => source.fill_choice(weights, alternatives, out),
        });
        filled.map_err(|error| {
            let bad_row = match rows {
                Some(rows) => BadRow::of_weights_in_rows(weights, alternatives, rows),
                None => has_row_each.then(|| BadRow::of_weights(weights, alternatives)).flatten(),
            };
            bad_row.map_or(error, |bad_row| of_bad_row(py, bad_row, first_row))
        })
    }

    /// Indices below the number of probabilities. With tables they are those of NumPy's rule, which divides the
    /// running sums by their total.
    fn fill_weighted(&self, py: Python, p: &[f64], out: &mut [i64]) -> PyResult<()> {
        if !self.has_tables {
            return self.fill_choices(py, p, p.len(), None, 0, out);
        }
        let mut cdf = reserved(p.len()).or_raise()?;
        let mut total = 0.0;
        cdf.extend(p.iter().map(|share| {
            total += share;
            total
        }));
        cdf.iter_mut().for_each(|sum| *sum /= total);
        self.run(py, bytemuck::cast_slice_mut(out), |source, uniforms| {
            source.fill::<f64>(uniforms)
        })?;
        for value in out {
            let u: f64 = bytemuck::cast(*value);
            *value = cdf.partition_point(|&sum| sum <= u) as i64;
        }
        Ok(())
    }

    fn shuffle_slice<T: Send>(&self, py: Python, items: &mut [T]) -> PyResult<()> {
        self.with_stream(py, items.len(), |stream| {
            stream.shuffle(items);
            Ok(())
        })
    }

    fn try_shuffle<T: Element + Send>(&self, items: &Object) -> PyResult<bool> {
        let borrowed =
            items.cast_exact::<PyArray1<T>>().ok().and_then(|array| array.try_readwrite().ok());
        let Some(mut borrowed) = borrowed else { return Ok(false) };
        let Ok(values) = borrowed.as_slice_mut() else { return Ok(false) };
        self.shuffle_slice(items.py(), values).map(|()| true)
    }
}

/// The one value that `fill` makes, as a number of Python's.
#[inline]
fn one<'py, T: Copy + Default + IntoPyObject<'py>>(
    py: Python<'py>,
    fill: impl FnOnce(&mut [T]) -> PyResult<()>,
) -> Handled<'py> {
    let mut values = [T::default()];
    fill(&mut values)?;
    values[0].into_bound_py_any(py).map(Some)
}

/// `None` if it is neither float32 nor float64.
fn is_float32(dtype: &Object) -> PyResult<Option<bool>> {
    let py = dtype.py();
    let Numpy { float32, float64, .. } = Numpy::get(py)?;
    if dtype.is(float64) || dtype.is(float32) {
        return Ok(Some(dtype.is(float32)));
    }
    let Ok(dtype) = PyArrayDescr::new(py, dtype) else { return Ok(None) };
    let is_single = dtype.is_equiv_to(&f32::get_dtype(py));
    Ok((is_single || dtype.is_equiv_to(&f64::get_dtype(py))).then_some(is_single))
}

/// Whether single bounds suit one of NumPy's narrower integer types, which int64 can then stand in for.
fn suits_narrow_type(bounds: &[Argument<i64>; 2], excluded: i64, dtype: &Object) -> bool {
    let (&[Argument::Same(low), Argument::Same(high)], Ok(descriptor)) =
        (bounds, PyArrayDescr::new(dtype.py(), dtype))
    else {
        return false;
    };
    let bits = 8 * descriptor.itemsize().min(8);
    let allowed = match descriptor.kind() {
        b'i' => -(1i128 << (bits - 1))..1 << (bits - 1),
        b'u' => 0..1 << bits,
        _ => return false,
    };
    descriptor.is_native_byteorder() != Some(false)
        && allowed.contains(&low.into())
        && allowed.contains(&(i128::from(high) - i128::from(excluded)))
}

fn spread(parameter: Parameter<i64>, len: usize) -> PyResult<Vec<i64>> {
    let mut values = reserved(len).or_raise()?;
    match parameter {
        Parameter::Same(value) => values.resize(len, value),
        Parameter::Each(each) => values.extend_from_slice(each),
    }
    Ok(values)
}

#[pymethods]
impl Drawer {
    /// The values of a distribution. Counts ignore `dtype`.
    fn draw<'py>(
        &self,
        family: &Handle,
        parameters: &Bound<'py, PyTuple>,
        size: &Object<'py>,
        dtype: &Object<'py>,
        out: &Object<'py>,
    ) -> Handled<'py> {
        let (py, &Handle(family)) = (size.py(), family);
        let Some(arguments) = Arguments::of(family, parameters) else { return Ok(None) };
        if family.refuses_negative_zero && self.follows_numpy && arguments.ends_with_negative_zero()
        {
            return Err(Refused::new_err("a scale must not be negative"));
        }
        arguments.with_parameters(|parameters| match &family.direct {
            Direct::Real(methods) => {
                let call = Call { py, family, methods, parameters };
                match is_float32(dtype)? {
                    Some(false) => self
                        .one_or_filled(&arguments, size, out, |out| self.fill_doubles(call, out)),
                    Some(true) => self
                        .one_or_filled(&arguments, size, out, |out| self.fill_singles(call, out)),
                    None => Ok(None),
                }
            }
            Direct::Whole(methods) => {
                let call = Call { py, family, methods, parameters };
                self.one_or_filled(&arguments, size, out, |out| self.fill_wholes(call, out))
            }
        })
    }

    fn integers<'py>(
        &self,
        low: &Object<'py>,
        high: &Object<'py>,
        size: &Object<'py>,
        dtype: &Object<'py>,
        endpoint: &Object<'py>,
        out: &Object<'py>,
    ) -> Handled<'py> {
        let py = low.py();
        let bounds = if high.is_none() {
            (Some(Argument::Same(0)), Argument::of(low))
        } else {
            (Argument::of(low), Argument::of(high))
        };
        let (Some(low), Some(high)) = bounds else { return Ok(None) };
        let bounds = [low, high];
        let excluded = i64::from(!endpoint.is_truthy()?);
        if dtype.is(&Numpy::get(py)?.int64) {
            return unless_refused(py, self.try_integers(bounds, excluded, size, out));
        }
        if size.is_none() || !out.is_none() || !suits_narrow_type(&bounds, excluded, dtype) {
            return Ok(None);
        }
        let wide = self.try_integers(bounds, excluded, size, out)?;
        wide.map(|wide| call(&wide.getattr(intern!(py, "astype"))?, (dtype,))).transpose()
    }

    /// A new array of decisions.
    fn bernoulli<'py>(&self, p: &Object<'py>, size: &Object<'py>) -> Handled<'py> {
        let py = p.py();
        let Some(p) = Argument::<f64>::of(p) else { return Ok(None) };
        let Some(shape) = self.shape(std::slice::from_ref(&p), size, None) else { return Ok(None) };
        // Unlike a number, a bool may not start as any bits.
        let array = call(Numpy::get(py)?.zeros.bind(py), (shape, bool::get_dtype(py)))?;
        let mut out = writable(array.cast::<PyArrayDyn<bool>>()?)?;
        let p = p.parameter();
        self.run(py, out.as_slice_mut()?, |source, out| source.fill_bernoulli(p, out))?;
        Ok(Some(array))
    }

    /// Indices below `population`, with replacement: one as an int, or an array.
    fn indices<'py>(&self, population: i64, size: &Object<'py>, p: &Object<'py>) -> Handled<'py> {
        let py = size.py();
        let nothing = py.None().into_bound(py);
        if p.is_none() && size.is_none() && population > 0 {
            let range = WideIntegers { low: 0, span: population as u64 - 1 };
            return self.draw_in_range(py, range)?.into_bound_py_any(py).map(Some);
        } else if p.is_none() {
            return self.try_integers(
                [Argument::Same(0), Argument::Same(population)],
                1,
                size,
                &nothing,
            );
        }
        let Some(p) = array_of::<f64>(p).filter(|p| p.ndim() == 1) else { return Ok(None) };
        let p = p.as_slice()?;
        if !are_probabilities(p, population as usize) {
            return Ok(None);
        }
        if size.is_none() {
            return one(py, |out| self.fill_weighted(py, p, out));
        }
        self.filled::<i64, f64>(&[], size, &nothing, |out| self.fill_weighted(py, p, out))
    }

    /// Shuffles a list, or a flat array of a common type. Returns whether it was one.
    fn shuffle(&self, items: &Object) -> PyResult<bool> {
        let Ok(list) = items.cast_exact::<PyList>() else {
            return Ok(self.try_shuffle::<i64>(items)? || self.try_shuffle::<f64>(items)?);
        };
        let mut shuffled: Vec<Py<PyAny>> = reserved(list.len()).or_raise()?;
        shuffled.extend(list.iter().map(Bound::unbind));
        self.shuffle_slice(items.py(), &mut shuffled)?;
        for (index, item) in shuffled.into_iter().enumerate() {
            list.set_item(index, item)?;
        }
        Ok(true)
    }

    fn choose_indices<'py>(
        &self,
        py: Python<'py>,
        population: u64,
        count: usize,
    ) -> PyResult<Bound<'py, PyArray1<u64>>> {
        Ok(PyArray1::from_vec(
            py,
            self.with_stream(py, count, |stream| stream.choose_indices(population, count))?,
        ))
    }

    fn choose_weighted<'py>(
        &self,
        population: usize,
        count: usize,
        p: &Object<'py>,
    ) -> Handled<'py> {
        crate::vectors::choose_weighted(self, population, count, p)
    }

    fn multinomial<'py>(
        &self,
        n: &Object<'py>,
        pvals: &Object<'py>,
        size: &Object<'py>,
    ) -> Handled<'py> {
        crate::vectors::multinomial(self, n, pvals, size)
    }

    fn dirichlet<'py>(&self, alpha: &Object<'py>, size: &Object<'py>) -> Handled<'py> {
        crate::vectors::dirichlet(self, alpha, size)
    }

    fn multivariate_normal<'py>(
        &self,
        mean: &Object<'py>,
        cov: &Object<'py>,
        size: &Object<'py>,
    ) -> Handled<'py> {
        crate::vectors::multivariate_normal(self, mean, cov, size)
    }

    fn fill(&self, family: &Handle, parameters: &Bound<PyTuple>, out: &Object) -> PyResult<()> {
        let (py, &Handle(family)) = (out.py(), family);
        let arguments = Arguments::of(family, parameters)
            .ok_or_else(|| Refused::new_err("a parameter must be real numbers"))?;
        arguments.with_parameters(|parameters| match &family.direct {
            Direct::Real(methods) => {
                let call = Call { py, family, methods, parameters };
                match out.cast::<PyArray1<f32>>() {
                    Ok(out) => self.fill_singles(call, writable(out)?.as_slice_mut()?),
                    Err(_) => self.fill_doubles(
                        call,
                        writable(out.cast::<PyArray1<f64>>()?)?.as_slice_mut()?,
                    ),
                }
            }
            Direct::Whole(methods) => {
                let call = Call { py, family, methods, parameters };
                self.fill_wholes(call, writable(out.cast::<PyArray1<i64>>()?)?.as_slice_mut()?)
            }
        })
    }

    fn fill_integers(&self, low: u64, span: u64, out: &Bound<PyArray1<u64>>) -> PyResult<()> {
        self.fill_in_range(out.py(), WideIntegers { low, span }, writable(out)?.as_slice_mut()?)
    }

    fn fill_bounded(
        &self,
        lows: PyReadonlyArray1<i64>,
        highs: PyReadonlyArray1<i64>,
        out: &Bound<PyArray1<i64>>,
    ) -> PyResult<()> {
        self.fill_between(
            out.py(),
            lows.as_slice()?,
            highs.as_slice()?,
            writable(out)?.as_slice_mut()?,
        )
    }

    fn fill_choice(
        &self,
        weights: Weights,
        alternatives: usize,
        rows: Option<PyReadonlyArray1<usize>>,
        first_row: usize,
        out: &Bound<PyArray1<i64>>,
    ) -> PyResult<()> {
        let py = out.py();
        let rows = rows.as_ref().map(|rows| rows.as_slice()).transpose()?;
        let mut out = writable(out)?;
        let out = out.as_slice_mut()?;
        match weights {
            Weights::Singles(table) => {
                self.fill_choices(py, table.as_slice()?, alternatives, rows, first_row, out)
            }
            Weights::Doubles(table) => {
                self.fill_choices(py, table.as_slice()?, alternatives, rows, first_row, out)
            }
        }
    }

    fn fill_bernoulli(&self, p: Given<f64>, out: &Bound<PyArray1<bool>>) -> PyResult<()> {
        let p = p.parameter()?;
        self.run(out.py(), writable(out)?.as_slice_mut()?, |source, out| {
            source.fill_bernoulli(p, out)
        })
    }

    fn fill_multinomial(
        &self,
        n: Given<u64>,
        pvals: PyReadonlyArray1<f64>,
        outcomes: usize,
        out: &Bound<PyArray1<i64>>,
    ) -> PyResult<()> {
        crate::vectors::fill_multinomial(self, n.parameter()?, pvals.as_slice()?, outcomes, out)
    }

    fn fill_dirichlet(
        &self,
        alpha: PyReadonlyArray1<f64>,
        parts: usize,
        out: &Bound<PyArray1<f64>>,
    ) -> PyResult<()> {
        crate::vectors::fill_dirichlet(self, alpha.as_slice()?, parts, out)
    }

    fn fill_multivariate_normal(
        &self,
        means: PyReadonlyArray1<f64>,
        cov: PyReadonlyArray2<f64>,
        out: &Bound<PyArray1<f64>>,
    ) -> PyResult<()> {
        crate::vectors::fill_multivariate_normal(
            self,
            means.as_slice()?,
            cov.as_slice()?,
            cov.shape()[0],
            out,
        )
    }
}
