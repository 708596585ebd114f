//! Each family's file under `shaders/generators/`, with its constants and the words of its states
//! and jumps.

use super::shader::{Shader, halves, pair, wgsl};
use crate::error::{Result, ensure};
use crate::internals::{GeneratorInternals as _, Kind, Leap, Modulus, SourceInternals as _};
use crate::{Generator, Key, Source};

/// A state of more words than this does not stay in registers, and makes each draw slow.
pub(super) const FAST_STATE_WORDS: u64 = 16;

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

/// A state of the reference, laid out as the family's `LeapState`.
pub(super) fn state_words(generator: &Generator, state: &[u64]) -> Vec<u32> {
    match generator.kind() {
        Kind::Philox => {
            // A state starts as a jump does, with a counter and an index in the block.
            let counter_and_index = jump_words(generator, state);
            let key = all_halves(&state[3..4]);
            let block = low_halves(&state[4..]);
            [counter_and_index, key, block].concat()
        }
        Kind::Mrg32k3a(_) | Kind::Combined(_) => low_halves(state),
        // The last word is the place of the oldest value in the ring.
        Kind::Mrg(_) => [all_halves(state), vec![0]].concat(),
        _ => all_halves(state),
    }
}

/// The low and the high word of a key, and whether it is antithetic.
pub(super) fn key_words(key: Key) -> [u32; 3] {
    let [low, high] = halves(key.seed());
    [low, high, key.source(0, 0).is_antithetic().into()]
}

/// The words of a state on the device.
pub(super) fn state_len(source: &Source) -> Result<u64> {
    Ok(state_words(source.generator(), &source.unchecked_seed_state()?).len() as u64)
}

/// A jump of the reference, laid out as the family's `leap_jump` reads it.
fn jump_words(generator: &Generator, jump: &[u64]) -> Vec<u32> {
    match generator.kind() {
        Kind::Philox => {
            let (counter, index) = jump.split_at(2);
            [all_halves(counter), vec![index[0] as u32]].concat()
        }
        Kind::Mrg32k3a(_) => low_halves(jump),
        Kind::Lcg(lcg) => {
            let factor = multiplier(jump[0], lcg.0.m);
            let increment = halves(jump[1]);
            [&factor[..], &increment].concat()
        }
        Kind::Combined(family) => jump
            .iter()
            .zip(&family.components)
            .flat_map(|(&a, part)| multiplier(a, part.m))
            .collect(),
        Kind::Mrg(mrg) => jump.iter().flat_map(|&weight| multiplier(weight, mrg.0.m)).collect(),
        _ => all_halves(jump),
    }
}

impl Shader {
    /// [`Self::new`], with the generator itself.
    pub(super) fn drawing(source: &Source) -> Result<(Self, &dyn Leap)> {
        let (mut shader, leap) = Self::of_generator(source)?;
        let is_antithetic = source.is_antithetic();
        shader.code(&format!("fn leap_is_antithetic() -> bool {{ return {is_antithetic}; }}"));
        Ok((shader, leap))
    }

    /// Philox and `keys.wgsl`, for any key. The caller adds a `leap_is_antithetic` that reads the key's flag.
    pub(super) fn of_keys() -> Self {
        let (mut shader, _) = Self::of_generator(&Source::default()).expect("Philox suits a GPU");
        shader.code(wgsl!("keys"));
        shader
    }

    fn of_generator(source: &Source) -> Result<(Self, &dyn Leap)> {
        let generator = source.generator();
        let mapping = source.mapping();
        let leap = generator.leap_for("the GPU")?;
        ensure!(
            generator.suits_gpu(),
            "{generator} cannot run on a GPU, where each lane would need 2.5 KB of state and a jump of \
             20,000 steps; use the CPU, or pcg64 or philox4x32"
        );
        source.origin()?;
        let mut shader = Self::new(mapping);
        shader
            .code(wgsl!("modular"))
            .code(wgsl!("draws"))
            .constant("LEAP_M", pair(mapping.m.get() as u64))
            .constant("LEAP_MIRROR", pair(mapping.mirror()))
            .number("LEAP_STATE_WORDS", state_len(source)? as u32)
            .number("LEAP_JUMP_WORDS", jump_words(generator, &leap.one_step()).len() as u32);
        shader.add_family(generator);
        Ok((shader, leap))
    }

    /// Adds the family's file, and the constants that it expects.
    fn add_family(&mut self, generator: &Generator) {
        match generator.kind() {
            Kind::Philox => self.code(wgsl!("generators/philox", "generators/philox_jump")),
            Kind::Mrg32k3a(_) => self.code(wgsl!("generators/mrg32k3a")),
            Kind::Xoshiro => {
                self.code(wgsl!("generators/xoshiro")).code(wgsl!("generators/xoshiro_plain"))
            }
            Kind::XoshiroLanes => {
                self.code(wgsl!("generators/xoshiro")).code(wgsl!("generators/xoshiro_lanes"))
            }
            Kind::Pcg => self.code(wgsl!("generators/pcg")),
            Kind::Pcg64 => self.code(wgsl!("generators/pcg64")),
            Kind::Lcg(family) => {
                let lcg = &family.0;
                let a = pair(lcg.a);
                let quotient = pair(lcg.m.quotient(lcg.a));
                self.code(wgsl!("generators/lcg"))
                    .constant("LEAP_A", format_args!("vec4({a}, {quotient})"))
                    .constant("LEAP_C", pair(lcg.c))
            }
            Kind::Combined(family) => {
                let components = family.components.iter().map(|part| {
                    let quotient = part.m.quotient(part.a);
                    format!("vec3({}u, {quotient}u, {}u)", part.a, part.m.get() as u32)
                });
                let components = crate::internals::join(components, ", ");
                self.code(wgsl!("generators/combined"))
                    .constant("LEAP_COMPONENTS", format_args!("array({components})"))
                    .constant("LEAP_DIFFERENCE", family.difference)
                    .number("LEAP_ONE_QUOTIENT", family.m.quotient(1) as u32)
            }
            Kind::Mrg(family) => {
                let mrg = &family.0;
                let mut terms = Vec::new();
                for &(lag, a) in &mrg.terms {
                    terms.extend(multiplier(a, mrg.m));
                    terms.push(lag as u32);
                }
                let terms_at = self.store(terms);
                self.code(wgsl!("generators/mrg"))
                    .number("LEAP_TERMS_AT", terms_at)
                    .number("LEAP_TERMS", mrg.terms.len() as u32)
                    .number("LEAP_ORDER", mrg.order() as u32)
            }
            Kind::Mt19937(_) | Kind::Stepped(_) => unreachable!("`drawing` refuses these"),
        };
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
