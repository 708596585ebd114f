//! MRG32k3a (L'Ecuyer, 1999), with the streams of RngStreams (2002).

use super::family::{Family, Leap, nonzero_residue, residues};
use super::layout::{Distance, Layout};
use super::mapping::{RawRange, Style};
use super::r_seed;
use super::split_mix::split_mix;
use crate::error::{Result, ensure};
use crate::math::modular::Modulus;
use crate::math::recurrence::Recurrence;
use crate::text::{Spec, excerpt};
use num_bigint::BigUint;

// The moduli of the two components. In component i, Aij multiplies the value j steps back.
pub(crate) const M1: i64 = 4_294_967_087;
pub(crate) const M2: i64 = 4_294_944_443;
pub(crate) const A12: i64 = 1_403_580;
pub(crate) const A13: i64 = -810_728;
pub(crate) const A21: i64 = 527_612;
pub(crate) const A23: i64 = -1_370_589;

const MODULI: [Modulus; 2] = [Modulus::new(M1 as u128).unwrap(), Modulus::new(M2 as u128).unwrap()];

/// A state is three values of each component, oldest first. A jump is three weights for each.
pub struct Mrg32k3a {
    pub components: [Recurrence; 2],
    /// Whether a seed is expanded as R's `set.seed` does it.
    is_like_r: bool,
}

impl Mrg32k3a {
    pub fn new() -> Self {
        let component = |m: Modulus, terms: [(usize, i64); 2]| Recurrence {
            terms: terms.map(|(lag, a)| (lag, m.reduce_signed(a.into()))).to_vec(),
            m,
        };
        Self {
            components: [
                component(MODULI[0], [(2, A12), (3, A13)]),
                component(MODULI[1], [(1, A21), (3, A23)]),
            ],
            is_like_r: false,
        }
    }

    pub fn parse(spec: &Spec) -> Result<Self> {
        spec.allow(&["like"])?;
        let like = spec.optional("like", |text| {
            ensure!(text.eq_ignore_ascii_case("r"), "'{}' must be r", excerpt(text));
            Ok(())
        })?;
        Ok(Self { is_like_r: like.is_some(), ..Self::new() })
    }
}

/// One step of both components. Returns the raw value.
#[inline]
pub(crate) fn step(state: &mut [u64]) -> u64 {
    let old = |index: usize| state[index] as i64;
    let x = (A12 * old(1) + A13 * old(0)).rem_euclid(M1);
    let y = (A21 * old(5) + A23 * old(3)).rem_euclid(M2);
    let new = [state[1], state[2], x as u64, state[4], state[5], y as u64];
    state.copy_from_slice(&new);
    (if x > y { x - y } else { x - y + M1 }) as u64
}

impl Family for Mrg32k3a {
    fn spec(&self) -> String {
        if self.is_like_r { "mrg32k3a:like=r" } else { "mrg32k3a" }.to_owned()
    }

    fn range(&self) -> RawRange {
        RawRange { m: const { Modulus::new(M1 as u128 + 1).unwrap() }, style: Style::Normed }
    }

    fn seeded(&self, seed: Option<u64>) -> Result<Vec<u64>> {
        let Some(seed) = seed else { return Ok(vec![12345; 6]) };
        if self.is_like_r {
            let words = r_seed::words(seed)?.map(u64::from);
            return Ok(words.filter(|&word| word < M2 as u64).take(6).collect());
        }
        Ok((0..6)
            .zip(split_mix(seed))
            .map(|(i, word)| nonzero_residue(word, MODULI[i / 3]))
            .collect())
    }

    fn given(&self, words: &[u64]) -> Result<Vec<u64>> {
        let state = residues(words, MODULI.map(|m| [m; 3]).as_flattened())?;
        ensure!(
            state.chunks(3).all(|component| component != [0; 3]),
            "neither the first three nor the last three state values may all be zero"
        );
        Ok(state)
    }

    fn next(&self, state: &mut [u64]) -> u64 {
        step(state)
    }

    fn period_bound(&self) -> BigUint {
        let component = |m: Modulus| BigUint::from(m.get().pow(3) - 1);
        component(MODULI[0]) * component(MODULI[1]) / 2u8
    }

    fn period(&self, _: &[u64]) -> Option<BigUint> {
        Some(self.period_bound())
    }

    fn leap(&self) -> Option<&dyn Leap> {
        Some(self)
    }
}

impl Leap for Mrg32k3a {
    fn one_step(&self) -> Vec<u64> {
        self.components.iter().flat_map(|component| component.jump_of(1)).collect()
    }

    fn compose(&self, first: &[u64], second: &[u64]) -> Vec<u64> {
        let parts = self.components.iter().zip(first.chunks(3).zip(second.chunks(3)));
        parts.flat_map(|(component, (first, second))| component.compose(first, second)).collect()
    }

    fn apply(&self, jump: &[u64], state: &mut [u64]) {
        // This is `Recurrence::apply` for both components, without its allocation. Each new value is a
        // weighted sum of three successive ones, so five successive values serve all three.
        let mut ahead: [u64; 6] = std::array::from_fn(|index| state[index]);
        self.next(&mut ahead);
        self.next(&mut ahead);
        for (at, m) in [(0, M1 as u64), (3, M2 as u64)] {
            let values = [state[at], state[at + 1], ahead[at], ahead[at + 1], ahead[at + 2]];
            for row in 0..3 {
                state[at + row] =
                    (0..3).fold(0, |sum, j| (jump[at + j] * values[row + j] + sum) % m);
            }
        }
    }

    fn published_layout(&self) -> Option<Layout> {
        Some(Layout {
            stream: Distance::power_of_two(127),
            substream: Distance::power_of_two(76),
            last_stream: (1 << 63) - 1,
            last_substream: (1 << 51) - 1,
        })
    }
}
