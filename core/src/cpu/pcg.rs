//! The PCG32 twin: the LCG twin's states, permuted.

use super::Twin;
use super::lcg::{Rows, pass_len};
use super::raw::{RawMut, Scratch};
use crate::generator::pcg::UNIT_STEP;
use crate::math::modular::Affine;
use fearless_simd::{Level, dispatch};

struct Permuted {
    states: Rows<u64>,
    pass_len: usize,
    scratch: Scratch,
}

impl Twin for Permuted {
    fn fill(&mut self, level: Level, out: RawMut) {
        for out in out.cast::<u32>().chunks_mut(self.pass_len) {
            let states = self.scratch.take(out.len());
            self.states.write(level, states);
            dispatch!(level, _ => for (out, &state) in out.iter_mut().zip(&*states) {
                *out = ((state >> 45 ^ state >> 27) as u32).rotate_right((state >> 59) as u32);
            });
        }
    }
}

pub(super) fn twin(states: &[&[u64]]) -> Box<dyn Twin> {
    let step = Affine { c: states[0][1], ..UNIT_STEP };
    Box::new(Permuted {
        states: Rows::starting_at(step, states.iter().map(|state| state[0])),
        pass_len: pass_len(states.len()),
        scratch: Scratch::default(),
    })
}
