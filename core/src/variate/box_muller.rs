//! Normals by the Box-Muller transform: uniforms 2i and 2i + 1 give variates 2i and 2i + 1.

use super::normal::Normal;
use crate::cpu::vectorized;
use crate::generator::mapping::LEAST_UNIFORM;
use crate::math::elementary::{ln_normal, sin_cos_near};
use crate::stream::draws::Draws;
use crate::stream::uniform::UniformValue;
use std::f64::consts::TAU;

/// The cosine variate, then the sine variate.
#[inline(always)]
pub(super) fn pair(Normal { mean, sd }: Normal, first: f64, second: f64) -> (f64, f64) {
    let radius = sd * (-2.0 * ln_normal(first.max(LEAST_UNIFORM))).sqrt();
    let (sine, cosine) = sin_cos_near(TAU * second);
    (mean + radius * cosine, mean + radius * sine)
}

pub fn standard_pair(first: f64, second: f64) -> (f64, f64) {
    pair(Normal::STANDARD, first, second)
}

/// Pairs are fixed by the address, so a fill that starts or ends inside one reads all of it and
/// steps back.
pub(super) fn fill(law: Normal, draws: &mut dyn Draws, mut out: &mut [f64]) {
    let columns = draws.columns();
    let each = f64::draws_each(&draws.converter().mapping) as u128;
    while !out.is_empty() {
        let row = draws.row();
        let count = out.len() - out.len() % (2 * columns);
        let second_half = row / each % 2 == 1;
        if count > 0 && !second_half {
            whole_pairs(law, draws, &mut out[..count]);
            out = &mut out[count..];
            continue;
        }
        let mut both = vec![0.0; 2 * columns];
        draws.seek_row(if second_half { row - each } else { row });
        whole_pairs(law, draws, &mut both);
        draws.seek_row(row + each);
        out[..columns].copy_from_slice(&both[usize::from(second_half) * columns..][..columns]);
        out = &mut out[columns..];
    }
}

fn whole_pairs(law: Normal, draws: &mut dyn Draws, out: &mut [f64]) {
    f64::fill_from(draws, out);
    let cpu = draws.converter().cpu;
    let columns = draws.columns();
    if columns == 1 {
        vectorized!(
            cpu,
            for [first, second] in out.as_chunks_mut().0 {
                (*first, *second) = pair(law, *first, *second);
            }
        );
        return;
    }
    for rows in out.chunks_mut(2 * columns) {
        let (firsts, seconds) = rows.split_at_mut(columns);
        vectorized!(
            cpu,
            for (first, second) in firsts.iter_mut().zip(seconds) {
                (*first, *second) = pair(law, *first, *second);
            }
        );
    }
}
