//! The generators and variates, for a user's own WGSL kernel.

use super::Output;
use super::generators::{key_words, state_words};
use super::output::type_of;
use super::shader::{Shader, wgsl};
use crate::error::{Result, invalid};
use crate::internals::{Distance, GeneratorInternals as _, Method, SourceInternals as _};
use crate::wgsl::FLOAT32;
use crate::{Key, Source};
use std::iter::successors;

/// WGSL that draws the numbers that the CPU draws at the same address. Keys and f32 draws alone need only
/// [`export::wgsl`](crate::export::wgsl), which has no buffer.
///
/// Put [`Self::wgsl`] before your kernel, and bind a storage buffer of [`Self::data`] where you
/// said. Every name that it declares starts with `leap_`, `Leap` or `LEAP_`. Your kernel may call:
///
/// ```wgsl
/// var state = leap_open(stream, substream, offset); // each a u32, counted from the source's address
/// leap_next_raw(&state)  // vec2<u32>: low and high word
/// leap_next_u32(&state)
/// leap_next_u64(&state)  // vec2<u32>
/// leap_next_f32(&state)
/// leap_next_f64(&state)  // vec2<u32>: the bits of an f64
/// leap_next_variate_0(&state)
/// leap_f32_normal(&state, mean, sd)  // and the other f32 draws and arithmetic, after leap_begin
/// ```
///
/// `examples/own_kernel.rs` is a whole program. Making the text needs no device:
///
/// ```
/// use leapstream::{Distribution, Sampler, Source, gpu::Include};
///
/// let arrivals = Sampler::<i64>::new(&Distribution::poisson(12.0)?)?;
/// let include = Include::new(&Source::default().seed(7))?.with_variate(&arrivals)?;
/// assert!(include.wgsl(0, 1).contains("fn leap_next_variate_0"));
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone)]
pub struct Include {
    shader: Shader,
}

impl Include {
    /// The generator of a source, at its address.
    ///
    /// # Errors
    ///
    /// Fails if the generator has no jump-ahead, or the source's seed or address is not valid.
    pub fn new(source: &Source) -> Result<Self> {
        let generator = source.generator();
        let layout = source.layout()?;
        let (mut shader, leap) = Shader::drawing(source)?;
        let start = shader.store(state_words(generator, &source.start()?));
        shader.code(wgsl!("open")).code(FLOAT32).number("LEAP_START_AT", start);
        for (name, unit) in [
            ("LEAP_STREAMS_AT", layout.stream),
            ("LEAP_SUBSTREAMS_AT", layout.substream),
            ("LEAP_DRAWS_AT", Distance::draws(1)),
        ] {
            // `leap_open` takes the jump of 2^i units for each bit i that is set in a u32.
            let jump = generator.jump(leap, unit);
            let doublings = successors(Some(jump), |last| Some(leap.compose(last, last)));
            let at = shader.store_jumps(generator, doublings.take(u32::BITS as usize));
            shader.number(name, at);
        }
        Ok(Self { shader })
    }

    /// All of [`export::wgsl`](crate::export::wgsl), and a key that lies in [`Self::data`]. So the text serves any
    /// other key, and one kernel can mix many keys, f32 draws and the tables of samplers.
    ///
    /// ```wgsl
    /// var own = leap_key_stream(id, step); // The id is a vec2<u32> of its low and its high word.
    /// var other = leap_key_open(leap_key_child(leap_key(), vec2(7u, 0u)), id, step);
    /// ```
    ///
    /// If the key is antithetic, so is every stream that the kernel opens.
    pub fn keyed(key: Key) -> Self {
        let mut shader = Shader::of_keys();
        let at = shader.store(key_words(key));
        shader.code(wgsl!("keyed", "float32/check")).code(FLOAT32).number("LEAP_KEY_AT", at);
        Self { shader }
    }

    /// Adds the variates of a sampler as `leap_next_variate_0`, then `_1` and so on. The function
    /// returns an `f32`, or the low and high word of an `i64` or an `f64`.
    ///
    /// # Errors
    ///
    /// Fails if it is given one of the constants of [`Output`] in place of a sampler, or f64
    /// variates that are not tabulated.
    pub fn with_variate(mut self, sampler: impl Into<Output>) -> Result<Self> {
        let output = sampler.into();
        let (method, precision) = output
            .variate()
            .ok_or_else(|| invalid!("uniforms are always included; add a sampler"))?;
        let number = self.shader.variates;
        let invert = self.shader.variate(method, precision)?;
        let bits = match method {
            Method::Table(_) => "leap_next_f64(state)",
            _ if method.takes_u64() => "leap_next_u64(state)",
            _ => "vec2(0u, leap_next_u32(state))",
        };
        let result = type_of(precision);
        self.shader.code(&format!(
            "fn leap_next_variate_{number}(state: ptr<function, LeapState>) -> {result} {{ return {invert}({bits}); }}"
        ));
        Ok(self)
    }

    /// The source text, which declares a read-only storage buffer at this group and binding.
    pub fn wgsl(&self, group: u32, binding: u32) -> String {
        self.shader.text(group, binding, false)
    }

    /// The contents of that buffer: the start state, the jumps and the samplers' tables.
    pub fn data(&self) -> &[u32] {
        &self.shader.data
    }
}

impl std::fmt::Debug for Include {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Include").finish_non_exhaustive()
    }
}
