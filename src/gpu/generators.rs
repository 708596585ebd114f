//! Each family's file under `shaders/generators/`, with its constants and the words of its states
//! and jumps.

use super::shader::{Shader, halves, pair, wgsl};
use crate::error::Result;
use crate::generator::family::Leap;
use crate::generator::{Generator, Kind};
use crate::math::modular::Modulus;
use crate::stream::Source;

/// A multiplier with the quotient that stands in for division.
fn multiplier(a: u64, m: Modulus) -> [u32; 4] {
    bytemuck::cast([halves(a), halves(m.quotient(a))])
}

fn all_halves(words: &[u64]) -> Vec<u32> {
    words.iter().copied().flat_map(halves).collect()
}

fn low_halves(words: &[u64]) -> Vec<u32> {
    words.iter().map(|&word| word as u32).collect()
}

pub(super) fn state_words(generator: &Generator, state: &[u64]) -> Vec<u32> {
    match generator.kind() {
        Kind::Philox => {
            [jump_words(generator, state), all_halves(&state[3..4]), low_halves(&state[4..])]
                .concat()
        }
        Kind::Mrg32k3a(_) | Kind::Combined(_) => low_halves(state),
        Kind::Mrg(_) => [all_halves(state), vec![0]].concat(),
        Kind::Xoshiro | Kind::Pcg | Kind::Lcg(_) | Kind::Stepped(_) => all_halves(state),
    }
}

fn jump_words(generator: &Generator, jump: &[u64]) -> Vec<u32> {
    match generator.kind() {
        Kind::Philox => [all_halves(&jump[..2]), low_halves(&jump[2..3])].concat(),
        Kind::Mrg32k3a(_) => low_halves(jump),
        Kind::Lcg(lcg) => [&multiplier(jump[0], lcg.0.m)[..], &halves(jump[1])].concat(),
        Kind::Combined(family) => jump
            .iter()
            .zip(&family.components)
            .flat_map(|(&a, part)| multiplier(a, part.m))
            .collect(),
        Kind::Mrg(mrg) => jump.iter().flat_map(|&weight| multiplier(weight, mrg.0.m)).collect(),
        Kind::Xoshiro | Kind::Pcg | Kind::Stepped(_) => all_halves(jump),
    }
}

impl Shader {
    /// [`Self::new`], with the generator itself.
    pub(super) fn drawing(source: &Source) -> Result<(Self, &dyn Leap)> {
        let (generator, mapping) = (source.generator(), source.mapping());
        let leap = generator.leap_for("the GPU")?;
        let mut shader = Self::new(mapping);
        shader
            .code(wgsl!("modular"))
            .code(wgsl!("draws"))
            .constant("LEAP_M", pair(mapping.m.get() as u64))
            .constant("LEAP_MIRROR", pair(mapping.mirror()))
            .constant("LEAP_ANTITHETIC", source.is_antithetic())
            .number("LEAP_STATE_WORDS", state_words(generator, &source.origin()?).len() as u32)
            .number("LEAP_JUMP_WORDS", jump_words(generator, &leap.one_step()).len() as u32);
        match generator.kind() {
            Kind::Philox => shader.code(wgsl!("generators/philox")),
            Kind::Mrg32k3a(_) => shader.code(wgsl!("generators/mrg32k3a")),
            Kind::Xoshiro => shader.code(wgsl!("generators/xoshiro")),
            Kind::Pcg => shader.code(wgsl!("generators/pcg")),
            Kind::Lcg(lcg) => shader
                .code(wgsl!("generators/lcg"))
                .constant(
                    "LEAP_A",
                    format_args!("vec4({}, {})", pair(lcg.0.a), pair(lcg.0.m.quotient(lcg.0.a))),
                )
                .constant("LEAP_C", pair(lcg.0.c)),
            Kind::Combined(family) => {
                let components = family.components.iter().map(|part| {
                    format!(
                        "vec3({}u, {}u, {}u)",
                        part.a,
                        part.m.quotient(part.a),
                        part.m.get() as u32
                    )
                });
                shader
                    .code(wgsl!("generators/combined"))
                    .constant(
                        "LEAP_COMPONENTS",
                        format_args!("array({})", crate::text::join(components, ", ")),
                    )
                    .constant("LEAP_DIFFERENCE", family.difference)
                    .number("LEAP_ONE_QUOTIENT", family.m.quotient(1) as u32)
            }
            Kind::Mrg(mrg) => {
                let term = |&(lag, a): &(usize, u64)| {
                    multiplier(a, mrg.0.m).into_iter().chain([lag as u32])
                };
                let at = shader.store(mrg.0.terms.iter().flat_map(term));
                shader
                    .code(wgsl!("generators/mrg"))
                    .number("LEAP_TERMS_AT", at)
                    .number("LEAP_TERMS", mrg.0.terms.len() as u32)
                    .number("LEAP_ORDER", mrg.0.order() as u32)
            }
            Kind::Stepped(_) => unreachable!("it has no jump-ahead, and was refused above"),
        };
        if !matches!(generator.kind(), Kind::Philox) {
            shader.code(wgsl!("four_words"));
        }
        Ok((shader, leap))
    }

    /// Appends jumps to the table, and returns where they start.
    pub(super) fn store_jumps(
        &mut self,
        generator: &Generator,
        jumps: impl Iterator<Item = Vec<u64>>,
    ) -> u32 {
        self.store(jumps.flat_map(|jump| jump_words(generator, &jump)))
    }
}
