//! The f32 draws. The package has shaped their arguments into flat arrays.

use crate::arrays::{Given, writable};
use crate::drawer::Drawer;
use crate::underflow;
use leapstream::varying::Fill;
use leapstream::{Parallel, Result};
use numpy::{Element, PyArray1, PyArrayMethods};
use pyo3::prelude::*;

type Out<'py, T> = Bound<'py, PyArray1<T>>;

#[pyclass(frozen, module = "leapstream._native")]
pub struct Float32Drawer(Py<Drawer>);

impl Float32Drawer {
    fn fill<T: Element + Send>(
        &self,
        out: &Out<T>,
        fill: impl Fn(&mut Parallel, &mut [T]) -> Result<()> + Send + Sync,
    ) -> PyResult<()> {
        self.0.get().run(out.py(), writable(out)?.as_slice_mut()?, fill)
    }
}

/// Defines a method for each fill, with its parameters and then the array to fill.
macro_rules! methods {
    ($($name:ident($($key:ident: $type:ty),*) -> $value:ty = $fill:ident $(, may_underflow: $may_underflow:expr)?;)+) => {
        #[pymethods]
        impl Float32Drawer {
            #[new]
            fn new(drawer: Py<Drawer>) -> Self {
                Self(drawer)
            }

            $(fn $name(&self, $($key: Given<$type>,)* out: &Out<$value>) -> PyResult<()> {
                $(let $key = $key.parameter()?;)*
                self.fill(out, |source, out| source.$fill($($key,)* out))?;
                $(if $may_underflow {
                    let values = out.try_readonly()?;
                    underflow::check(out.py(), stringify!($name), values.as_slice()?, f32::MIN_POSITIVE.into())?;
                })?
                Ok(())
            })+
        }
    };
}

methods! {
    uniform(low: f32, high: f32) -> f32 = fill_uniform_f32;
    normal(mean: f32, sd: f32) -> f32 = fill_normal_f32;
    lognormal(mu: f32, sigma: f32) -> f32 = fill_lognormal_f32;
    exponential(mean: f32) -> f32 = fill_exponential_f32;
    gamma(shape: f32, scale: f32) -> f32 = fill_gamma_f32, may_underflow: true;
    gumbel() -> f32 = fill_gumbel_f32;
    bernoulli(p: f32) -> bool = fill_bernoulli_f32;
    poisson(mean: f32) -> u32 = fill_poisson_f32;
    binomial(n: u32, p: f32) -> u32 = fill_binomial_f32;
}
