//! Linear congruential generators: z -> a z + c modulo m.

use super::family::{Family, Leap, coefficient, parse_modulus, residues};
use super::mapping::{RawRange, Style};
use crate::error::Result;
use crate::math::modular::Affine;
use crate::math::primes::{LONGEST_TAIL, orbit};
use crate::text::Spec;
use num_bigint::BigUint;

/// A state is z. A jump is the a and c of another such map.
pub struct Lcg(pub Affine);

impl Lcg {
    pub fn parse(spec: &Spec) -> Result<Self> {
        spec.allow(&["a", "c", "m"])?;
        let m = spec.required("m", parse_modulus)?;
        let a = coefficient(spec, "a", m, None)?;
        let c = coefficient(spec, "c", m, Some(0))?;
        Ok(Self(Affine { a, c, m }))
    }

    pub fn map_of(&self, jump: &[u64]) -> Affine {
        Affine { a: jump[0], c: jump[1], m: self.0.m }
    }
}

/// Whether the sequence from z comes to repeat one value.
pub(crate) fn ends_on_fixed_point(map: Affine, z: u64) -> bool {
    let settled = map.repeated(LONGEST_TAIL).apply(z);
    map.apply(settled) == settled
}

impl Family for Lcg {
    fn spec(&self) -> String {
        format!("lcg:a={},c={},m={}", self.0.a, self.0.c, self.0.m.get())
    }

    fn range(&self) -> RawRange {
        // With c = 0, a state that would ever reach 0 freezes there, and is refused.
        let style = if self.0.c == 0 { Style::NonzeroResidue } else { Style::Residue };
        RawRange { m: self.0.m, style }
    }

    fn seeded(&self, seed: Option<u64>) -> Result<Vec<u64>> {
        self.given(&[seed.unwrap_or(1)])
    }

    fn given(&self, words: &[u64]) -> Result<Vec<u64>> {
        residues(words, &[self.0.m])
    }

    fn freezes(&self, state: &[u64]) -> bool {
        ends_on_fixed_point(self.0, state[0])
    }

    fn next(&self, state: &mut [u64]) -> u64 {
        state[0] = self.0.apply(state[0]);
        state[0]
    }

    fn period_bound(&self) -> BigUint {
        self.0.m.get().into()
    }

    fn period(&self, state: &[u64]) -> Option<BigUint> {
        Some(orbit(self.0, state[0]).period.into())
    }

    fn leap(&self) -> Option<&dyn Leap> {
        Some(self)
    }
}

impl Leap for Lcg {
    fn one_step(&self) -> Vec<u64> {
        vec![self.0.a, self.0.c]
    }

    fn compose(&self, first: &[u64], second: &[u64]) -> Vec<u64> {
        let both = self.map_of(first).then(self.map_of(second));
        vec![both.a, both.c]
    }

    fn apply(&self, jump: &[u64], state: &mut [u64]) {
        state[0] = self.map_of(jump).apply(state[0]);
    }
}
