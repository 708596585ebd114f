//! Variates from streams and banks.

use super::closed_form::Normal;
use super::cubics::Cubics;
use super::picker::Picker;
use super::{Continuous, Distribution, Law, box_muller};
use crate::cpu::convert::map_in_place;
use crate::cpu::{Cpu, vectorized};
use crate::error::{Result, ensure, invalid};
use crate::generator::Unit;
use crate::generator::mapping::{BELOW_ONE, Mapping, bits_to_f64};
use crate::stream::draws::{Draws, Fill, pass_len};
use crate::stream::{Bank, Source, Stream};
use crate::text::excerpt;
use rand_core::Rng;
use std::{marker::PhantomData, sync::Arc};

/// No open uniform is smaller. A textbook ratio of 0 is raised to this.
pub(crate) const LEAST_UNIFORM: f64 = 1.0 / (1u128 << 64) as f64;

/// The type of a variate: `f32`, `f64`, or `i64` for whole numbers.
pub trait Variate: Sealed {}

impl<T: Sealed> Variate for T {}

pub trait Sealed: bytemuck::Pod + Send + Sync {
    #[doc(hidden)]
    const PRECISION: Precision;

    /// An `f64` holds every variate exactly.
    #[doc(hidden)]
    fn from_f64(value: f64) -> Self;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    Single,
    Double,
    Whole,
}

macro_rules! variate_types {
    ($($type:ty: $precision:ident),+) => {$(
        impl Sealed for $type {
            const PRECISION: Precision = Precision::$precision;

            #[inline]
            fn from_f64(value: f64) -> Self {
                value as Self
            }
        }
    )+};
}

variate_types!(f32: Single, f64: Double, i64: Whole);

pub(crate) enum Method {
    Cubics(Cubics),
    Inversion { law: Arc<dyn Continuous>, least: f64, greatest: f64 },
    BoxMuller(Normal),
    Picker(Picker),
}

/// Draws variates of one distribution. Building one may tabulate the distribution, which takes
/// milliseconds; clones share the table.
///
/// Each variate takes a fixed number of draws, so skipping, streams and antithetic pairs hold for
/// variates too. `f32` and `i64` variates have the same bits on the GPU.
///
/// ```
/// use leapstream::{Distribution, Sampler, Stream};
///
/// let mut stream = Stream::new("philox4x32", 1)?;
/// let arrivals = Sampler::<i64>::new(&Distribution::poisson(10.0)?)?;
/// let mut counts = vec![0; 1000];
/// arrivals.fill(&mut stream, &mut counts);
/// let one_more = arrivals.draw(&mut stream);
/// # assert!(one_more >= 0);
/// # Ok::<(), leapstream::Error>(())
/// ```
///
/// It is also a `rand::distr::Distribution`, for use with any `Rng`.
#[derive(Clone)]
pub struct Sampler<T> {
    pub(crate) method: Arc<Method>,
    variate: PhantomData<T>,
}

/// The values to keep to: from the start of the support up to, but not reaching, its end. Where the
/// support starts at 0, values stay positive.
fn inner_bounds(law: &dyn Continuous) -> (f64, f64) {
    let (low, high) = law.support();
    let low = if low == 0.0 { f64::MIN_POSITIVE } else { low };
    (low, high.next_down().max(low))
}

fn cubics(law: &dyn Continuous) -> Option<Cubics> {
    let (low, high) = inner_bounds(law);
    let (least, greatest) = (low as f32, high as f32);
    let least = if f64::from(least) < low { least.next_up() } else { least };
    let greatest = if f64::from(greatest) > high { greatest.next_down() } else { greatest };
    // A subnormal bound could be flushed on a GPU.
    let least = if least.is_subnormal() || least == 0.0 { f32::MIN_POSITIVE } else { least };
    let greatest =
        if greatest.is_subnormal() || greatest == 0.0 { -f32::MIN_POSITIVE } else { greatest };
    (least <= greatest).then(|| Cubics::new(law, (least, greatest)))?
}

impl<T: Variate> Sampler<T> {
    /// Refuses a type that cannot hold the variates to their stated accuracy.
    pub fn new(distribution: &Distribution) -> Result<Self> {
        let name = || excerpt(&distribution.to_string());
        let whole = distribution.is_integer();
        ensure!(whole || T::PRECISION != Precision::Whole, "{} does not give integers", name());
        ensure!(!whole || T::PRECISION != Precision::Single, "{} gives integers, not f32", name());
        let method = match (&distribution.law, T::PRECISION) {
            (Law::Discrete(law), precision) => {
                let fits = |value: &f64| *value == 0.0 || (*value as f32).is_normal();
                let picker = Picker::new(law);
                ensure!(
                    precision != Precision::Single || picker.values.iter().all(fits),
                    "{} has values beyond the range of f32; use f64",
                    name()
                );
                Method::Picker(picker)
            }
            (Law::BoxMuller(_), Precision::Single) => {
                return Err(invalid!("boxmuller is offered in f64 alone; use normal for f32"));
            }
            (Law::Continuous(law), Precision::Single) => {
                Method::Cubics(cubics(&**law).ok_or_else(|| {
                    invalid!(
                        "{} is too steep, narrow or large for f32 variates good to 2^-22; use f64",
                        name()
                    )
                })?)
            }
            (law, _) => {
                let ends = [LEAST_UNIFORM, BELOW_ONE].map(|u| distribution.inner_quantile(u));
                ensure!(
                    ends.iter().all(|end| end.abs() < 0.5 * f64::MAX),
                    "{} has values beyond the range of f64",
                    name()
                );
                match law {
                    Law::Continuous(law) => {
                        let (least, greatest) = inner_bounds(&**law);
                        Method::Inversion { law: law.clone(), least, greatest }
                    }
                    Law::BoxMuller(law) => Method::BoxMuller(*law),
                    Law::Discrete(_) => unreachable!("matched above"),
                }
            }
        };
        Ok(Self { method: Arc::new(method), variate: PhantomData })
    }

    /// How many draws of this source each variate takes: 1 or 2.
    pub fn draws_each(&self, source: &Source) -> u32 {
        self.method.draws_each(&source.mapping()) as u32
    }

    /// The next variate of a stream.
    #[inline]
    pub fn draw(&self, stream: &mut Stream) -> T {
        match &*self.method {
            Method::Inversion { .. } => T::from_f64(self.method.of_uniform(stream.next_f64())),
            Method::BoxMuller(_) => {
                let mut one = [T::zeroed()];
                self.fill(stream, &mut one);
                one[0]
            }
            _ => rand::distr::Distribution::sample(self, stream),
        }
    }

    /// Fills a slice with the next variates of a stream.
    pub fn fill(&self, stream: &mut Stream, out: &mut [T]) {
        self.fill_from(stream, out);
    }

    /// Fills whole rows with the next variates of each column of a bank.
    pub fn fill_bank(&self, bank: &mut Bank, out: &mut [T]) -> Result<()> {
        bank.fill_with(false, out, |draws, out| self.fill_from(draws, out))
    }

    pub(crate) fn fill_from(&self, draws: &mut dyn Draws, out: &mut [T]) {
        let (cpu, pass) = (
            draws.converter().cpu,
            pass_len(draws, self.method.draws_each(&draws.converter().mapping)),
        );
        for out in out.chunks_mut(pass) {
            match &*self.method {
                Method::Cubics(cubics) => {
                    u32::fill_from(draws, bytemuck::cast_slice_mut(out));
                    cubics.values(cpu, bytemuck::cast_slice_mut(out));
                }
                Method::Inversion { .. } => {
                    let values = bytemuck::cast_slice_mut(out);
                    f64::fill_from(draws, values);
                    if draws.converter().mapping.unit == Unit::Ratio {
                        map_in_place(values, |u| u.max(LEAST_UNIFORM));
                    }
                    self.method.of_uniforms(cpu, values);
                }
                Method::BoxMuller(law) => {
                    box_muller::fill(*law, draws, bytemuck::cast_slice_mut(out))
                }
                Method::Picker(picker) => pick(picker, draws, out),
            }
        }
    }
}

fn pick<T: Variate>(picker: &Picker, draws: &mut dyn Draws, out: &mut [T]) {
    if picker.takes_u64() {
        let bits: &mut [u64] = bytemuck::cast_slice_mut(out);
        u64::fill_from(draws, bits);
        map_in_place(bits, |bits| bytemuck::cast(T::from_f64(picker.value(picker.class(bits)))));
        return;
    }
    let mut words = vec![0; out.len()];
    u32::fill_from(draws, &mut words);
    if T::PRECISION == Precision::Whole {
        let out = bytemuck::cast_slice_mut(out);
        picker.classes(draws.converter().cpu, &words, out);
        if !picker.values.is_empty() {
            map_in_place(out, |class| picker.values[class as usize] as i64);
        }
    } else {
        for (out, word) in out.iter_mut().zip(words) {
            *out = T::from_f64(picker.value(picker.class(u64::from(word) << 32)));
        }
    }
}

impl Method {
    pub fn takes_u64(&self) -> bool {
        matches!(self, Self::Picker(picker) if picker.takes_u64())
    }

    pub fn draws_each(&self, mapping: &Mapping) -> usize {
        match self {
            _ if self.takes_u64() => u64::draws_each(mapping),
            Self::Cubics(_) | Self::Picker(_) => 1,
            Self::Inversion { .. } | Self::BoxMuller(_) => f64::draws_each(mapping),
        }
    }

    /// The variate at one uniform, by inversion whatever the method.
    #[inline]
    pub fn of_uniform(&self, u: f64) -> f64 {
        let (u, bits) = (u.max(LEAST_UNIFORM), || (u / LEAST_UNIFORM) as u64);
        match self {
            Self::Inversion { law, least, greatest } => law.quantile(u).clamp(*least, *greatest),
            Self::BoxMuller(law) => law.quantile(u),
            Self::Cubics(cubics) => cubics.value((bits() >> 32) as u32).into(),
            Self::Picker(picker) => picker.value(picker.class(bits())),
        }
    }

    /// [`Self::of_uniform`] over positive uniforms.
    pub fn of_uniforms(&self, cpu: Cpu, values: &mut [f64]) {
        match *self {
            Self::Inversion { ref law, least, greatest } if cpu.level().is_some() => {
                law.quantiles(cpu, values);
                if least > f64::NEG_INFINITY || greatest < f64::MAX {
                    vectorized!(cpu, map_in_place(values, |x| x.clamp(least, greatest)));
                }
            }
            _ => map_in_place(values, |u| self.of_uniform(u)),
        }
    }
}

/// An `f32` or a discrete variate takes `next_u32`, or `next_u64` where its range is wide. An `f64`
/// takes `next_u64`; Box-Muller takes two and keeps the cosine.
impl<T: Variate> rand::distr::Distribution<T> for Sampler<T> {
    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> T {
        T::from_f64(match &*self.method {
            Method::Cubics(cubics) => cubics.value(rng.next_u32()).into(),
            Method::Inversion { .. } => self.method.of_uniform(bits_to_f64(rng.next_u64())),
            Method::BoxMuller(law) => {
                box_muller::pair(*law, bits_to_f64(rng.next_u64()), bits_to_f64(rng.next_u64())).0
            }
            Method::Picker(picker) => {
                let bits = if picker.takes_u64() {
                    rng.next_u64()
                } else {
                    u64::from(rng.next_u32()) << 32
                };
                picker.value(picker.class(bits))
            }
        })
    }
}

impl<T> std::fmt::Debug for Sampler<T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Sampler").finish_non_exhaustive()
    }
}
