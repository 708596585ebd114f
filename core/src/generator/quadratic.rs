//! Quadratic congruential generators: z -> a z^2 + b z + c modulo m.

use super::family::{Family, coefficient, parse_modulus, residues};
use super::mapping::{RawRange, Style};
use crate::error::Result;
use crate::math::modular::Modulus;
use crate::text::Spec;
use num_bigint::BigUint;

pub(crate) struct Quadratic {
    a: u64,
    b: u64,
    c: u64,
    m: Modulus,
}

impl Quadratic {
    pub fn parse(spec: &Spec) -> Result<Self> {
        spec.allow(&["a", "b", "c", "m"])?;
        let m = spec.required("m", parse_modulus)?;
        let read = |key, default| coefficient(spec, key, m, default);
        Ok(Self { a: read("a", None)?, b: read("b", Some(0))?, c: read("c", Some(0))?, m })
    }
}

impl Family for Quadratic {
    fn spec(&self) -> String {
        format!("quadratic:a={},b={},c={},m={}", self.a, self.b, self.c, self.m.get())
    }

    fn range(&self) -> RawRange {
        RawRange { m: self.m, style: Style::Residue }
    }

    fn seeded(&self, seed: Option<u64>) -> Result<Vec<u64>> {
        self.given(&[seed.unwrap_or(1)])
    }

    fn given(&self, words: &[u64]) -> Result<Vec<u64>> {
        residues(words, &[self.m])
    }

    fn next(&self, state: &mut [u64]) -> u64 {
        state[0] = self.m.mul_add(self.m.mul_add(self.a, state[0], self.b), state[0], self.c);
        state[0]
    }

    fn period_bound(&self) -> BigUint {
        self.m.get().into()
    }
}
