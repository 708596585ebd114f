//! Von Neumann's middle-square method. It soon falls into a short cycle, which is its lesson.

use super::family::{Family, residues};
use super::mapping::{RawRange, Style};
use crate::error::{Result, invalid};
use crate::math::modular::Modulus;
use crate::text::{Spec, parse_integer};
use num_bigint::BigUint;

/// Longer numbers would not fit 64 bits.
const MOST_DIGITS: u32 = 18;

pub(crate) struct Midsquare {
    digits: u32,
    m: Modulus,
}

impl Midsquare {
    pub fn parse(spec: &Spec) -> Result<Self> {
        spec.allow(&["digits"])?;
        let digits = spec.optional("digits", parse_integer)?.unwrap_or(4);
        let refusal =
            || invalid!("midsquare: digits={digits} must be even, from 2 to {MOST_DIGITS}");
        if digits % 2 == 1 || digits > MOST_DIGITS.into() {
            return Err(refusal());
        }
        let m = Modulus::new(10u128.pow(digits as u32)).ok_or_else(refusal)?;
        Ok(Self { digits: digits as u32, m })
    }
}

impl Family for Midsquare {
    fn spec(&self) -> String {
        format!("midsquare:digits={}", self.digits)
    }

    fn range(&self) -> RawRange {
        RawRange { m: self.m, style: Style::Residue }
    }

    fn seeded(&self, seed: Option<u64>) -> Result<Vec<u64>> {
        const DECIMALS_OF_E: u64 = 718_281_828_459_045_235;
        self.given(&[seed.unwrap_or(DECIMALS_OF_E / 10u64.pow(MOST_DIGITS - self.digits))])
    }

    fn given(&self, words: &[u64]) -> Result<Vec<u64>> {
        residues(words, &[self.m])
    }

    fn next(&self, state: &mut [u64]) -> u64 {
        let square = u128::from(state[0]).pow(2);
        state[0] = (square / 10u128.pow(self.digits / 2) % self.m.get()) as u64;
        state[0]
    }

    fn period_bound(&self) -> BigUint {
        self.m.get().into()
    }
}
