//! Multiple recursive generators of any order, and additive lagged Fibonacci as their special case.

use super::family::{Family, Leap, parse_modulus, residues};
use super::mapping::{RawRange, Style};
use super::split_mix::split_mix;
use crate::error::{Result, ensure};
use crate::math::primes::{LONGEST_TAIL, prime_factors};
use crate::math::recurrence::Recurrence;
use crate::text::{Spec, join, parse_integer, parse_signed};
use num_bigint::BigUint;

/// A jump takes order^2 steps of a shader's loops, and some devices stop them after 65,535.
pub(crate) const HIGHEST_ORDER: usize = 128;

/// A state is the latest values, oldest first. A jump is a weight for each.
pub struct Mrg(pub Recurrence);

impl Mrg {
    pub fn parse(spec: &Spec) -> Result<Self> {
        spec.allow(&["a", "m"])?;
        let m = spec.required("m", parse_modulus)?;
        let coefficients = spec.required("a", Spec::list(parse_signed))?;
        let order = coefficients.len();
        ensure!(
            order <= HIGHEST_ORDER,
            "mrg: the order {order} is above the limit of {HIGHEST_ORDER}"
        );
        let terms = (1..).zip(coefficients.into_iter().map(|a| m.reduce_signed(a)));
        // The last term stays even if it is zero, since it gives the order.
        let terms = terms.filter(|&(lag, a)| a != 0 || lag == order).collect();
        Ok(Self(Recurrence { terms, m }))
    }

    pub fn parse_lagged_fibonacci(spec: &Spec) -> Result<Self> {
        spec.allow(&["j", "k", "m"])?;
        let m = spec.required("m", parse_modulus)?;
        let j = spec.required("j", parse_integer)?;
        let k = spec.required("k", parse_integer)?;
        let short = j.min(k);
        let long = j.max(k);
        ensure!(
            0 < short && short < long && long <= HIGHEST_ORDER as u128,
            "lagfib: the lags {j} and {k} must differ and be from 1 to the limit of {HIGHEST_ORDER}"
        );
        Ok(Self(Recurrence { terms: vec![(short as usize, 1), (long as usize, 1)], m }))
    }
}

impl Family for Mrg {
    fn spec(&self) -> String {
        let m = self.0.m.get();
        if let [(j, 1), (k, 1)] = self.0.terms[..] {
            return format!("lagfib:j={j},k={k},m={m}");
        }
        let mut coefficients = vec![0; self.0.order()];
        self.0.terms.iter().for_each(|&(lag, a)| coefficients[lag - 1] = a);
        format!("mrg:a={},m={m}", join(coefficients, "/"))
    }

    fn range(&self) -> RawRange {
        RawRange { m: self.0.m, style: Style::Residue }
    }

    fn seeded(&self, seed: Option<u64>) -> Result<Vec<u64>> {
        let words = split_mix(seed.unwrap_or(0)).take(self.0.order());
        let mut state: Vec<u64> = words.map(|word| self.0.m.mul(word, 1)).collect();
        // An even modulus needs an odd value for its full period.
        if state[0] < self.0.m.max() {
            state[0] |= 1;
        }
        Ok(state)
    }

    fn given(&self, words: &[u64]) -> Result<Vec<u64>> {
        residues(words, &vec![self.0.m; self.0.order()])
    }

    fn freezes(&self, state: &[u64]) -> bool {
        let mut settled = state.to_vec();
        for _ in 0..LONGEST_TAIL as usize * state.len() {
            self.0.step(&mut settled);
        }
        let following = self.0.following(&settled);
        settled.iter().all(|&value| value == following)
    }

    fn next(&self, state: &mut [u64]) -> u64 {
        self.0.step(state)
    }

    /// Each prime power p^e of m allows at most p^(e-1) (p^k - 1).
    fn period_bound(&self) -> BigUint {
        let Self(recurrence) = self;
        let mut bound = BigUint::from(recurrence.m.get());
        for p in prime_factors(recurrence.m.get()) {
            bound = bound / p * (BigUint::from(p).pow(recurrence.order() as u32) - 1u8);
        }
        bound
    }

    fn leap(&self) -> Option<&dyn Leap> {
        Some(self)
    }
}

impl Leap for Mrg {
    fn one_step(&self) -> Vec<u64> {
        self.0.jump_of(1)
    }

    fn compose(&self, first: &[u64], second: &[u64]) -> Vec<u64> {
        self.0.compose(first, second)
    }

    fn apply(&self, jump: &[u64], state: &mut [u64]) {
        self.0.apply(jump, state);
    }
}
