//! The generators and variates, for a user's own WGSL kernel.

use super::Output;
use super::generators::state_words;
use super::shader::{Shader, wgsl};
use crate::error::{Result, invalid};
use crate::generator::layout::Distance;
use crate::stream::Source;

/// WGSL that draws the numbers that the CPU draws at the same address.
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
/// leap_next_variate_0(&state)
/// ```
///
/// `examples/own_kernel.rs` is a whole program.
#[derive(Clone)]
pub struct Include(Shader);

impl Include {
    /// The generator of a source, at its address.
    pub fn new(source: &Source) -> Result<Self> {
        let (generator, layout) = (source.generator(), source.layout()?);
        let (mut shader, leap) = Shader::drawing(source)?;
        let start = shader.store(state_words(generator, &source.start()?));
        shader.code(wgsl!("open")).number("LEAP_START_AT", start);
        for (name, unit) in [
            ("LEAP_STREAMS_AT", layout.stream),
            ("LEAP_SUBSTREAMS_AT", layout.substream),
            ("LEAP_DRAWS_AT", Distance::draws(1)),
        ] {
            let doublings = std::iter::successors(Some(generator.jump(leap, unit)), |jump| {
                Some(leap.compose(jump, jump))
            });
            let at = shader.store_jumps(generator, doublings.take(32));
            shader.number(name, at);
        }
        Ok(Self(shader))
    }

    /// Adds the variates of a sampler as `leap_next_variate_0`, then `_1` and so on. The function
    /// returns an `f32`, or the low and high word of an `i64`.
    pub fn with_variate(mut self, sampler: impl Into<Output>) -> Result<Self> {
        let output = sampler.into();
        let (method, whole) = output
            .variate()
            .ok_or_else(|| invalid!("uniforms are always included; add a sampler"))?;
        let (number, invert) = (self.0.variates, self.0.variate(method, whole));
        let bits = if method.takes_u64() {
            "leap_next_u64(state)"
        } else {
            "vec2(0u, leap_next_u32(state))"
        };
        let result = if whole { "vec2<u32>" } else { "f32" };
        self.0.code(&format!(
            "fn leap_next_variate_{number}(state: ptr<function, LeapState>) -> {result} {{ return {invert}({bits}); }}"
        ));
        Ok(self)
    }

    /// The source text, which declares a read-only storage buffer at this group and binding.
    pub fn wgsl(&self, group: u32, binding: u32) -> String {
        self.0.text(group, binding, false)
    }

    /// The contents of that buffer: the start state, the jumps and the samplers' tables.
    pub fn data(&self) -> &[u32] {
        &self.0.data
    }
}

impl std::fmt::Debug for Include {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Include").finish_non_exhaustive()
    }
}
