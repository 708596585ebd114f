//! The twin of the Mersenne Twister, for one sequence.
//!
//! A new word needs none of the 226 before it. So a whole block is renewed in place by plain loops,
//! which the compiler vectorises.

use super::Twin;
use super::raw::RawMut;
use super::slices::map;
use crate::generator::mt19937::{MIDDLE, WORDS, temper, twist, upcoming};
use fearless_simd::{Level, dispatch};

/// The widest vector holds this many words.
const LANES: usize = 16;

#[repr(align(64))]
struct TwisterBlock {
    /// The words, and then room for the first of the next block, which the last ones need.
    words: [u32; WORDS + LANES],
    used: usize,
}

impl TwisterBlock {
    #[inline(always)]
    fn renew(&mut self) {
        let words = &mut self.words;
        for at in (0..WORDS).step_by(LANES) {
            let middle = if at + MIDDLE < WORDS { at + MIDDLE } else { at + MIDDLE - WORDS };
            let vector =
                |from: usize| -> [u32; LANES] { std::array::from_fn(|lane| words[from + lane]) };
            let oldest = vector(at);
            let second = vector(at + 1);
            let middle = vector(middle);
            let new: [u32; LANES] =
                std::array::from_fn(|lane| twist(oldest[lane], second[lane], middle[lane]));
            words[at..][..LANES].copy_from_slice(&new);
            if at == 0 {
                words[WORDS..].copy_from_slice(&new);
            }
        }
        self.used = 0;
    }

    #[inline(always)]
    fn write(&mut self, mut out: &mut [u32]) {
        while !out.is_empty() {
            if self.used == WORDS {
                self.renew();
            }
            let (part, rest) = out.split_at_mut(out.len().min(WORDS - self.used));
            map(&self.words[self.used..][..part.len()], part, temper);
            self.used += part.len();
            out = rest;
        }
    }
}

impl Twin for TwisterBlock {
    fn fill(&mut self, level: Level, out: RawMut) {
        let out = out.cast();
        dispatch!(level, _ => self.write(out));
    }
}

/// A bank has no twin, since the states of 16 columns would already fill the first-level cache.
pub(super) fn twin(states: &[&[u64]]) -> Option<Box<dyn Twin>> {
    let [state] = states else { return None };
    let mut words = [0; WORDS + LANES];
    words[..WORDS].copy_from_slice(&upcoming(state));
    Some(Box::new(TwisterBlock { words, used: 0 }))
}
