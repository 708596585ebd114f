//! Variates of one distribution, from streams and banks.

use super::method::{Method, Precision};
use super::sources::{DrawSource, FillSource};
use super::{Distribution, box_muller};
use crate::cpu::raw::with_scratch;
use crate::cpu::slices::map_in_place;
use crate::cpu::{Cpu, vectorized};
use crate::error::{Result, invalid};
use crate::generator::mapping::{BELOW_ONE, LEAST_UNIFORM, bits_to_f64};
use crate::stream::draws::{Draws, pass_len};
use crate::stream::passes::{Cell, Passes};
use crate::stream::uniform::{UniformValue, fill_positive_uniforms};
use crate::stream::{Bank, LightStream, ReaderId, Source, Stream};
use crate::variate::discrete_table::DiscreteTable;
use rand_core::Rng;
use std::{marker::PhantomData, sync::Arc};

/// The type of a variate: `f32`, `f64`, or `i64` for whole numbers. [`Sampler`] has an example.
pub trait Variate: Sealed {}

impl<T: Sealed> Variate for T {}

pub trait Sealed: Cell + bytemuck::Pod + Send + Sync {
    #[doc(hidden)]
    const PRECISION: Precision;

    /// An `f64` holds every variate exactly.
    #[doc(hidden)]
    fn from_f64(value: f64) -> Self;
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

/// Draws variates of one distribution. Clones share its table, and so may threads.
///
/// Each variate takes a fixed number of draws, so skipping, streams and antithetic pairs hold for
/// variates too. Make one with [`Sampler::tabulated`] for f64, and with [`Sampler::new`] for f32 or
/// whole numbers. Where the parameters change from one
/// variate to the next, use [`varying`](crate::varying) in place of a sampler.
///
/// ```
/// use leapstream_core::{Distribution, Sampler, Stream};
///
/// let mut stream = Stream::new("philox4x32", 1)?;
/// let arrivals = Sampler::<i64>::new(&Distribution::poisson(10.0)?)?;
/// let mut counts = vec![0; 1000];
/// arrivals.fill(&mut stream, &mut counts);
/// let one_more = arrivals.draw(&mut stream);
/// # assert!(one_more >= 0);
/// # Ok::<(), leapstream_core::Error>(())
/// ```
///
/// It is also a `rand::distr::Distribution`, for use with any `Rng`.
#[derive(Clone)]
pub struct Sampler<T> {
    pub(crate) method: Arc<Method>,
    /// Lets a stream recognise this sampler, and make its next variates ahead of time.
    id: ReaderId,
    variate: PhantomData<T>,
}

impl Sampler<f64> {
    /// A sampler that reads f64 variates from a table of the inverse CDF. It is equally fast for
    /// every distribution, your own too, and is 2 to some 500 times faster than [`Sampler::new`].
    ///
    /// It inverts the same uniforms as [`Sampler::new`]. A variate x differs from that one's by at
    /// most 1e-11 of the greater of |x| and the interquartile range, and if the distribution is
    /// positive, by at most 1e-9 of x. The table is built piece by piece as values need it, so a
    /// new sampler and its first value cost microseconds.
    ///
    /// A discrete distribution gives the variates of [`Sampler::new`], which come from a table too.
    ///
    /// ```
    /// use leapstream_core::{Distribution, Sampler, Stream};
    ///
    /// let service = Distribution::gamma(2.5, 2.0)?;
    /// let fast = Sampler::tabulated(&service)?.draw(&mut Stream::new("philox4x32", 1)?);
    /// let direct: f64 = Sampler::new(&service)?.draw(&mut Stream::new("philox4x32", 1)?);
    /// assert!((fast - direct).abs() < 1e-10);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If some variates would be beyond the range of f64.
    pub fn tabulated(distribution: &Distribution) -> Result<Self> {
        Method::tabulated(distribution).map(Self::of_method)
    }

    /// Turns uniforms of your own, such as Sobol points, into variates by inversion.
    ///
    /// ```
    /// use leapstream_core::{Distribution, Sampler};
    ///
    /// let mut values = [0.5, 0.975];
    /// Sampler::tabulated(&Distribution::normal(10.0, 1.0)?)?.invert(&mut values)?;
    /// assert!((values[1] - 11.959964).abs() < 1e-6);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a value is not from 0 to 1. The ends count as 2^-64 and 1 - 2^-53.
    pub fn invert(&self, values: &mut [f64]) -> Result<()> {
        let cpu = Cpu::default();
        let is_uniform = |u: &f64| (*u >= 0.0) & (*u <= 1.0);
        if !vectorized!(cpu, values.iter().fold(true, |all, u| all & is_uniform(u))) {
            let index = values.iter().position(|u| !is_uniform(u)).unwrap_or_default();
            return Err(invalid!("value {index} is {:?}, but must be from 0 to 1", values[index]));
        }
        vectorized!(cpu, map_in_place(values, |u| u.clamp(LEAST_UNIFORM, BELOW_ONE)));
        self.method.of_uniforms(cpu, values);
        Ok(())
    }

    /// Whether a [tabulated](Self::tabulated) sampler has had to use the direct method. It does so
    /// for Box-Muller, and wherever an inverse CDF is too rough for a table to meet its bound.
    pub fn fell_back(&self) -> bool {
        match &*self.method {
            Method::Table(placed) => placed.table.fell_back(),
            Method::BoxMuller { table_was_asked, .. } => *table_was_asked,
            _ => false,
        }
    }
}

impl<T: Variate> Sampler<T> {
    /// A sampler for variates of type `T`.
    ///
    /// `f32` and `i64` variates come from a table, which takes up to milliseconds to build, and have
    /// the same bits on the GPU. `f64` variates of a continuous distribution come by the direct
    /// method, which works out each quantile in full.
    ///
    /// # Errors
    ///
    /// If `T` cannot hold the variates to their stated accuracy. Only whole numbers fit `i64`, and
    /// `f32` takes neither those nor a very steep distribution.
    pub fn new(distribution: &Distribution) -> Result<Self> {
        Method::new(distribution, T::PRECISION).map(Self::of_method)
    }

    fn of_method(method: Method) -> Self {
        Self { method: Arc::new(method), id: ReaderId::unique(), variate: PhantomData }
    }

    /// About how many bytes its table takes now. That of a tabulated sampler grows with use, to some 200 KB.
    pub fn table_bytes(&self) -> usize {
        size_of::<Method>()
            + match &*self.method {
                Method::Cubics(cubics) => size_of_val(&cubics.rows[..]),
                Method::Table(placed) => placed.table.bytes(),
                Method::Discrete(table) => table.bytes(),
                Method::Direct(_) | Method::BoxMuller { .. } => 0,
            }
    }

    /// How many draws of this source each variate takes: 1 or 2.
    pub fn draws_each(&self, source: &Source) -> u32 {
        self.method.draws_each(&source.mapping()) as u32
    }

    /// The next variate of a [`Stream`], or of a [`LightStream`].
    ///
    /// A `Stream` that is asked for one sampler's variates again and again makes them many at a time.
    /// So this is fastest when each source of randomness has its own substream. Both kinds of stream give
    /// the same variates, but for Box-Muller, which takes two uniforms for each from a light one.
    #[inline]
    pub fn draw(&self, stream: &mut (impl DrawSource + ?Sized)) -> T {
        stream.next_variate(self)
    }

    /// Fills a slice with the next variates of a stream, or with rows of those of a bank's columns. Value i
    /// comes from column i modulo the width. A last row that `out` cuts short is still drawn whole.
    pub fn fill(&self, source: &mut (impl FillSource + ?Sized), out: &mut [T]) {
        source.fill_variates(self, out);
    }

    #[inline]
    pub(super) fn draw_buffered(&self, stream: &mut Stream) -> T {
        match stream.reader.take_ahead(self.id) {
            Some(variate) => variate,
            None => self.draw_afresh(stream),
        }
    }

    #[inline(never)]
    fn draw_afresh(&self, stream: &mut Stream) -> T {
        if self.method.is_faster_in_bulk() {
            let each = self.method.draws_each(stream.reader.mapping());
            stream.reader.look_ahead(self.id, each, |draws, out| self.fill_from(draws, out));
            if let Some(variate) = stream.reader.take_ahead(self.id) {
                return variate;
            }
        }
        match &*self.method {
            Method::Direct(_) | Method::Table(_) => {
                T::from_f64(self.method.of_uniform(stream.next_f64()))
            }
            Method::BoxMuller { .. } => {
                let mut one = [T::zeroed()];
                self.fill(stream, &mut one);
                one[0]
            }
            Method::Cubics(_) | Method::Discrete(_) => {
                rand::distr::Distribution::sample(self, stream)
            }
        }
    }

    #[inline]
    pub(super) fn draw_unbuffered(&self, stream: &mut LightStream) -> T {
        match &*self.method {
            Method::Direct(direct) => {
                T::from_f64(direct.value(stream.next_f64().max(LEAST_UNIFORM)))
            }
            Method::Table(table) => T::from_f64(table.value(stream.next_f64().max(LEAST_UNIFORM))),
            _ => rand::distr::Distribution::sample(self, stream),
        }
    }

    pub(crate) fn fill_from(&self, draws: &mut dyn Draws, out: &mut [T]) {
        let cpu = draws.converter().cpu;
        let each = self.method.draws_each(&draws.converter().mapping);
        for out in out.chunks_mut(pass_len(draws, each)) {
            match &*self.method {
                Method::Cubics(cubics) => {
                    u32::fill_from(draws, bytemuck::cast_slice_mut(out));
                    cubics.values(cpu, bytemuck::cast_slice_mut(out));
                }
                Method::Direct(_) | Method::Table(_) => {
                    fill_positive_uniforms(draws, bytemuck::cast_slice_mut(out));
                    self.method.of_uniforms(cpu, bytemuck::cast_slice_mut(out));
                }
                Method::BoxMuller { law, .. } => {
                    box_muller::fill(*law, draws, bytemuck::cast_slice_mut(out))
                }
                Method::Discrete(table) => fill_discrete(table, draws, out),
            }
        }
    }
}

/// # Earlier names
///
/// [`draw`](Self::draw) and [`fill`](Self::fill) now take every source, and do what these do.
impl<T: Variate> Sampler<T> {
    /// [`Self::draw`] for a light stream.
    #[inline]
    pub fn draw_light(&self, stream: &mut LightStream) -> T {
        self.draw(stream)
    }

    /// [`Self::fill`] for a bank.
    ///
    /// # Errors
    ///
    /// If `out` does not hold whole rows.
    pub fn fill_bank(&self, bank: &mut Bank, out: &mut [T]) -> Result<()> {
        bank.as_dyn().fill_with(out, |draws, _, out| self.fill_from(draws, out))
    }
}

fn fill_discrete<T: Variate>(table: &DiscreteTable, draws: &mut dyn Draws, out: &mut [T]) {
    let value = |bits: u64| T::from_f64(table.value(table.class(bits)));
    if table.takes_u64() {
        let bits: &mut [u64] = bytemuck::cast_slice_mut(out);
        u64::fill_from(draws, bits);
        return map_in_place(bits, |bits| bytemuck::cast(value(bits)));
    }
    with_scratch(|scratch| {
        let words: &mut [u32] = scratch.take(out.len());
        u32::fill_from(draws, words);
        if T::PRECISION != Precision::Whole {
            for (out, &word) in out.iter_mut().zip(&*words) {
                *out = value(u64::from(word) << 32);
            }
            return;
        }
        let out = bytemuck::cast_slice_mut(out);
        table.classes(draws.converter().cpu, words, out);
        if !table.values.is_empty() {
            map_in_place(out, |class| table.values[class as usize] as i64);
        }
    });
}

/// An `f32` or a discrete variate takes `next_u32`, or `next_u64` where its range is wide. An `f64`
/// takes `next_u64`; Box-Muller takes two and keeps the cosine.
impl<T: Variate> rand::distr::Distribution<T> for Sampler<T> {
    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> T {
        T::from_f64(match &*self.method {
            Method::Cubics(cubics) => cubics.value(rng.next_u32()).into(),
            Method::Direct(direct) => direct.value(bits_to_f64(rng.next_u64())),
            Method::Table(table) => table.value(bits_to_f64(rng.next_u64())),
            Method::BoxMuller { law, .. } => {
                let first = bits_to_f64(rng.next_u64());
                let second = bits_to_f64(rng.next_u64());
                let (cosine_variate, _) = box_muller::pair(*law, first, second);
                cosine_variate
            }
            Method::Discrete(table) => {
                let bits = if table.takes_u64() {
                    rng.next_u64()
                } else {
                    u64::from(rng.next_u32()) << 32
                };
                table.value(table.class(bits))
            }
        })
    }
}

impl<T> std::fmt::Debug for Sampler<T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Sampler").finish_non_exhaustive()
    }
}
