//! Several multiplicative generators, combined by a sum or by L'Ecuyer's 1988 difference.

use super::family::{Family, Leap, nonzero_residue, parse_modulus, residues};
use super::lcg::ends_on_fixed_point;
use super::mapping::{RawRange, Style};
use super::split_mix::split_mix;
use crate::error::{Result, ensure};
use crate::math::modular::{Affine, Modulus};
use crate::math::primes::orbit;
use crate::text::{Spec, join, parse_signed};
use num_bigint::BigUint;
use num_integer::Integer;

pub(crate) const MOST_COMPONENTS: usize = 8;

/// A state is one value for each component. A jump is one multiplier for each.
pub struct Combined {
    pub components: Vec<Affine>,
    pub m: Modulus,
    /// x - y, brought into 1..m, in place of the sum modulo m.
    pub difference: bool,
}

impl Combined {
    pub fn parse(spec: &Spec) -> Result<Self> {
        spec.allow(&["a", "m", "m3"])?;
        let moduli = spec.required("m", Spec::list(parse_modulus))?;
        let multipliers = spec.required("a", Spec::list(parse_signed))?;
        ensure!(
            multipliers.len() == moduli.len() && (2..=MOST_COMPONENTS).contains(&moduli.len()),
            "combined takes 2 to {MOST_COMPONENTS} multipliers and as many moduli, not {} and {}",
            multipliers.len(),
            moduli.len()
        );
        let m = spec.optional("m3", parse_modulus)?.unwrap_or(moduli[0]);
        for modulus in moduli.iter().chain([&m]) {
            ensure!(!modulus.is_wide(), "combined: the modulus {} is above 2^32", modulus.get());
        }
        let components = multipliers.iter().zip(moduli);
        let components =
            components.map(|(&a, m)| Affine::multiply(m.reduce_signed(a), m)).collect();
        Ok(Self { components, m, difference: false })
    }

    pub fn lecuyer88() -> Self {
        const M1: Modulus = Modulus::new(2_147_483_563).unwrap();
        const M2: Modulus = Modulus::new(2_147_483_399).unwrap();
        let components = vec![Affine::multiply(40014, M1), Affine::multiply(40692, M2)];
        Self { components, m: M1, difference: true }
    }

    fn moduli(&self) -> Vec<Modulus> {
        self.components.iter().map(|component| component.m).collect()
    }
}

impl Family for Combined {
    fn spec(&self) -> String {
        let multipliers = join(self.components.iter().map(|component| component.a), "/");
        let moduli = join(self.moduli().into_iter().map(Modulus::get), "/");
        format!("combined:a={multipliers},m={moduli},m3={}", self.m.get())
    }

    fn range(&self) -> RawRange {
        RawRange {
            m: self.m,
            style: if self.difference { Style::NonzeroResidue } else { Style::Residue },
        }
    }

    fn seeded(&self, seed: Option<u64>) -> Result<Vec<u64>> {
        let Some(seed) = seed else { return Ok(vec![1; self.components.len()]) };
        Ok(self
            .moduli()
            .into_iter()
            .zip(split_mix(seed))
            .map(|(m, word)| nonzero_residue(word, m))
            .collect())
    }

    fn given(&self, words: &[u64]) -> Result<Vec<u64>> {
        residues(words, &self.moduli())
    }

    fn freezes(&self, state: &[u64]) -> bool {
        self.components.iter().zip(state).any(|(&component, &z)| ends_on_fixed_point(component, z))
    }

    fn next(&self, state: &mut [u64]) -> u64 {
        for (z, component) in state.iter_mut().zip(&self.components) {
            *z = component.apply(*z);
        }
        if !self.difference {
            state.iter().sum::<u64>() % self.m.get() as u64
        } else if state[0] > state[1] {
            state[0] - state[1]
        } else {
            state[0] + self.m.max() - state[1]
        }
    }

    fn period_bound(&self) -> BigUint {
        self.moduli().into_iter().map(|m| BigUint::from(m.max())).product()
    }

    fn period(&self, state: &[u64]) -> Option<BigUint> {
        let periods = self.components.iter().zip(state).map(|(&map, &z)| orbit(map, z).period);
        periods.map(BigUint::from).reduce(|all, period| all.lcm(&period))
    }

    fn leap(&self) -> Option<&dyn Leap> {
        Some(self)
    }
}

impl Leap for Combined {
    fn one_step(&self) -> Vec<u64> {
        self.components.iter().map(|component| component.a).collect()
    }

    fn compose(&self, first: &[u64], second: &[u64]) -> Vec<u64> {
        let mut product = first.to_vec();
        self.apply(second, &mut product);
        product
    }

    fn apply(&self, jump: &[u64], state: &mut [u64]) {
        for ((z, &a), component) in state.iter_mut().zip(jump).zip(&self.components) {
            *z = component.m.mul(a, *z);
        }
    }
}
