//! What a family of generators provides. States and jumps are slices of words whose meaning is the
//! family's own, so everything above this module is written once for all families.

use super::layout::{Distance, Layout};
use super::mapping::RawRange;
use crate::error::{Result, ensure, invalid};
use crate::math::modular::Modulus;
use crate::text::{Spec, parse_integer, parse_signed};
use num_bigint::BigUint;

/// An algorithm with its parameters. This is the scalar reference of a generator.
pub trait Family: Send + Sync {
    /// The canonical spec of a family that has parameters.
    fn spec(&self) -> String {
        String::new()
    }

    /// What its raw values are.
    fn range(&self) -> RawRange;

    /// The state for a seed, or the default state for `None`.
    fn seeded(&self, seed: Option<u64>) -> Result<Vec<u64>>;

    /// The state for the words that a user gave.
    fn given(&self, words: &[u64]) -> Result<Vec<u64>>;

    /// Checks the whole state of a generator that cannot jump, as it was saved.
    fn restored(&self, words: &[u64]) -> Result<Vec<u64>> {
        self.given(words)
    }

    /// Whether the state, or a component of it, ends up on one value for good.
    fn freezes(&self, state: &[u64]) -> bool {
        let mut after = state.to_vec();
        self.next(&mut after);
        after == state
    }

    /// One step. Returns the raw value.
    fn next(&self, state: &mut [u64]) -> u64;

    /// Many steps. Each family gets its own copy of this loop, with [`Self::next`] inlined.
    fn fill(&self, state: &mut [u64], out: &mut [u64]) {
        out.fill_with(|| self.next(state));
    }

    /// [`Self::fill`], for a modulus up to 2^32.
    fn fill_narrow(&self, state: &mut [u64], out: &mut [u32]) {
        out.fill_with(|| self.next(state) as u32);
    }

    /// No state has a longer period.
    fn period_bound(&self) -> BigUint;

    /// The period that follows from this state, where theory gives it.
    fn period(&self, _state: &[u64]) -> Option<BigUint> {
        None
    }

    /// Its jump-ahead, if it has one.
    fn leap(&self) -> Option<&dyn Leap> {
        None
    }
}

/// Jump-ahead. Jumps of one generator commute.
pub trait Leap {
    /// The jump of one draw.
    fn one_step(&self) -> Vec<u64>;

    /// The jump that makes both.
    fn compose(&self, first: &[u64], second: &[u64]) -> Vec<u64>;

    /// Moves a state ahead by a jump.
    fn apply(&self, jump: &[u64], state: &mut [u64]);

    /// Moves a state ahead at once, if the family can. Otherwise one jump is applied for each bit of
    /// the distance.
    fn advance_at_once(&self, _state: &mut [u64], _distance: Distance) -> bool {
        false
    }

    /// Whether applying a jump costs far more than composing two. A distance is then first made into one jump.
    fn applies_slowly(&self) -> bool {
        false
    }

    /// The streams and substreams that the generator's authors fixed, if they did.
    fn published_layout(&self) -> Option<Layout> {
        None
    }
}

/// Maps a random word to 1..m.
pub(crate) fn nonzero_residue(word: u64, m: Modulus) -> u64 {
    1 + word % m.max()
}

/// Checks that there is one word for each modulus, and that it is below it.
pub(crate) fn residues(words: &[u64], moduli: &[Modulus]) -> Result<Vec<u64>> {
    ensure!(
        words.len() == moduli.len(),
        "this generator's state has {} value(s), not {}",
        moduli.len(),
        words.len()
    );
    for (&word, m) in words.iter().zip(moduli) {
        ensure!(word <= m.max(), "the seed or state value {word} must be below {}", m.get());
    }
    Ok(words.to_vec())
}

pub(crate) fn parse_modulus(text: &str) -> Result<Modulus> {
    let value = parse_integer(text)?;
    Modulus::new(value).ok_or_else(|| invalid!("the modulus {value} must be from 2 to 2^64"))
}

/// Reads a coefficient and reduces it, as textbook exercises need. Without it, `default` applies.
pub(crate) fn coefficient(spec: &Spec, key: &str, m: Modulus, default: Option<u64>) -> Result<u64> {
    let read = |text: &str| Ok(m.reduce_signed(parse_signed(text)?));
    match default {
        Some(default) => Ok(spec.optional(key, read)?.unwrap_or(default)),
        None => spec.required(key, read),
    }
}
