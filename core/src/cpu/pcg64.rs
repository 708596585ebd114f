//! The PCG64 twin.
//!
//! No vector unit multiplies to 128 bits. But one step must wait for the last, so the scalar
//! multiplier is kept busy with several independent states.

use super::Twin;
use super::raw::RawMut;
use crate::generator::pcg64::{Step, numbers, permuted};
use fearless_simd::{Level, dispatch};

/// A sequence is dealt out to this many states, which still fit the registers.
const LANES: usize = 4;

/// The states that give the next row of values, and the step from one row to the next.
struct RowStates {
    states: Vec<u128>,
    step: Step,
}

#[inline(always)]
fn write_rows(states: &mut [u128], step: Step, out: &mut [u64]) {
    for row in out.chunks_exact_mut(states.len()) {
        for (out, state) in row.iter_mut().zip(&mut *states) {
            *out = permuted(*state);
            *state = step.of(*state);
        }
    }
}

impl Twin for RowStates {
    fn fill(&mut self, level: Level, out: RawMut) {
        let out = out.cast();
        match <[u128; LANES]>::try_from(&self.states[..]) {
            Ok(mut lanes) => {
                dispatch!(level, _ => write_rows(&mut lanes, self.step, out));
                self.states.copy_from_slice(&lanes);
            }
            Err(_) => dispatch!(level, _ => write_rows(&mut self.states, self.step, out)),
        }
    }

    fn granule(&self) -> usize {
        LANES
    }
}

pub(super) fn twin(states: &[&[u64]]) -> Box<dyn Twin> {
    let [first, increment] = numbers(states[0]);
    let step = Step::new(increment);
    if states.len() > 1 {
        let states = states.iter().map(|state| step.of(numbers(state)[0])).collect();
        return Box::new(RowStates { states, step });
    }
    let mut rows = RowStates { states: vec![step.of(first)], step };
    for _ in 1..LANES {
        rows.step = rows.step.then(step);
        rows.states.push(rows.step.of(first));
    }
    Box::new(rows)
}
