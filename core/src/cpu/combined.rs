//! The twin of combined generators: an LCG twin for each component.

use super::Twin;
use super::affine::{Prepared, Residue};
use super::lcg::{Rows, pass_len};
use super::raw::{RawMut, Scratch};
use crate::generator::combined::Combined;
use crate::math::modular::{Affine, Modulus};
use fearless_simd::{Level, dispatch};

struct Components {
    rows: Vec<Rows<u32>>,
    m: Modulus,
    /// Multiplying by 1 reduces any 32-bit value modulo m.
    reduce: Prepared,
    difference: bool,
    pass_len: usize,
    scratch: Scratch,
}

impl Twin for Components {
    fn fill(&mut self, level: Level, out: RawMut) {
        for out in out.cast::<u32>().chunks_mut(self.pass_len) {
            let (values, reduced) = self.scratch.take(2 * out.len()).split_at_mut(out.len());
            if self.difference {
                self.rows[0].write(level, out);
                self.rows[1].write(level, values);
                dispatch!(level, _ => subtract(out, values, self.m.max() as u32));
                continue;
            }
            out.fill(0);
            for rows in &mut self.rows {
                rows.write(level, values);
                u32::map(level, &self.reduce, values, reduced);
                u32::add(level, self.m, reduced, out);
            }
        }
    }
}

#[inline(always)]
fn subtract(xs: &mut [u32], ys: &[u32], wrap: u32) {
    for (x, &y) in xs.iter_mut().zip(ys) {
        *x = x.wrapping_sub(y).wrapping_add(if *x > y { 0 } else { wrap });
    }
}

pub(super) fn twin(family: &Combined, states: &[&[u64]]) -> Box<dyn Twin> {
    let rows = family.components.iter().enumerate().map(|(index, &map)| {
        Rows::starting_at(map, states.iter().map(|state| map.apply(state[index])))
    });
    Box::new(Components {
        rows: rows.collect(),
        m: family.m,
        reduce: Prepared::new(Affine::multiply(1, family.m)),
        difference: family.difference,
        pass_len: pass_len(states.len()),
        scratch: Scratch::default(),
    })
}
