//! The variates of one sampler, moved and scaled by amounts that may differ from one to the next.

use super::Sampler;
use super::method::Method;
use super::table::moved;
use super::varying::Parameter::{Each, Same};
use super::varying::{Fill, Parameter};
use crate::cpu::{Cpu, vectorized};
use crate::error::{Result, ensure};
use crate::stream::Stream;
use crate::stream::draws::pass_len;

impl Sampler<f64> {
    /// Fills `out` with `location` plus `scale` times the next variates. One table so serves a whole family,
    /// such as gamma variates of one shape and many scales. A positive variate that is only scaled stays
    /// positive, unless its scale is 0.
    ///
    /// ```
    /// use leapstream_core::{Distribution, Sampler, Stream};
    ///
    /// let service = Sampler::tabulated(&Distribution::gamma(2.5, 1.0)?)?;
    /// let mut minutes = [0.0; 3];
    /// service.fill_scaled(&mut Stream::new("philox4x32", 1)?, 0.0, &[1.0, 2.0, 8.0], &mut minutes)?;
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a scale is negative, or a slice is not as long as `out`, or that is not whole rows of a bank.
    pub fn fill_scaled<'a>(
        &self,
        source: &mut impl Fill,
        location: impl Into<Parameter<'a, f64>>,
        scale: impl Into<Parameter<'a, f64>>,
        out: &mut [f64],
    ) -> Result<()> {
        let placement = Placements::new(self, location.into(), scale.into(), out.len())?;
        source.as_dyn().fill_with(out, |draws, first, out| {
            let len = pass_len(draws, self.method.draws_each(&draws.converter().mapping));
            for (first, out) in (first..).step_by(len).zip(out.chunks_mut(len)) {
                self.fill_from(draws, out);
                placement.apply(draws.converter().cpu, first, out);
            }
        })
    }

    /// The one value that [`Self::fill_scaled`] would give.
    ///
    /// # Errors
    ///
    /// If the scale is negative.
    #[inline]
    pub fn draw_scaled(&self, stream: &mut Stream, location: f64, scale: f64) -> Result<f64> {
        let Placements { least, .. } = Placements::new(self, location.into(), scale.into(), 1)?;
        Ok(moved(self.draw(stream), location, scale, least))
    }
}

struct Placements<'a> {
    location: Parameter<'a, f64>,
    scale: Parameter<'a, f64>,
    least: f64,
}

impl<'a> Placements<'a> {
    #[inline]
    fn new(
        sampler: &Sampler<f64>,
        location: Parameter<'a, f64>,
        scale: Parameter<'a, f64>,
        len: usize,
    ) -> Result<Self> {
        ensure!(
            location.fits(len) && scale.fits(len),
            "a slice of locations or scales must have {len} values"
        );
        ensure!(
            scale.all(|scale| scale.is_sign_positive() | scale.is_nan()),
            "a scale must not be negative"
        );
        let is_positive = matches!(&*sampler.method, Method::Table(table) if table.is_positive());
        let stays_positive = is_positive && location == Same(0.0);
        Ok(Self {
            location,
            scale,
            least: if stays_positive { f64::MIN_POSITIVE } else { f64::NEG_INFINITY },
        })
    }

    fn apply(&self, cpu: Cpu, first: usize, values: &mut [f64]) {
        let Self { location, scale, least } = *self;
        let places = first..first + values.len();
        match (location.part(places.clone()), scale.part(places)) {
            (Same(0.0), Same(1.0)) => {}
            // A loop that asks which kind each parameter is does not vectorise.
            (Same(location), Same(scale)) => {
                move_each(cpu, values, least, move |_| (location, scale))
            }
            (Same(location), Each(scales)) => {
                move_each(cpu, values, least, move |index| (location, scales[index]));
            }
            (Each(locations), Same(scale)) => {
                move_each(cpu, values, least, move |index| (locations[index], scale));
            }
            (Each(locations), Each(scales)) => {
                move_each(cpu, values, least, move |index| (locations[index], scales[index]));
            }
        }
    }
}

/// Moves each value to the location and the scale that `placement` gives for its index.
fn move_each(
    cpu: Cpu,
    values: &mut [f64],
    least: f64,
    placement: impl Fn(usize) -> (f64, f64) + Copy,
) {
    vectorized!(cpu, {
        // Copies cannot alias the values, so they stay in registers.
        let (placement, least) = (placement, least);
        for (index, value) in values.iter_mut().enumerate() {
            let (location, scale) = placement(index);
            *value = moved(*value, location, scale, least);
        }
    });
}
