//! The MRG32k3a twin, in f64 lanes.
//!
//! Residues are kept between -m/2 and m/2, so every product and sum is a whole number below 2^53.
//! Nothing rounds but the estimate of a quotient, and any nearby quotient leaves the same residue
//! class: `mul_add` may fuse or not.

use super::lanes::transpose;
use super::raw::{RawMut, block_len};
use super::{COLUMN_GROUP, Twin};
use crate::generator::family::Leap;
use crate::generator::mrg32k3a::{A12, A13, A21, A23, M1, M2, Mrg32k3a};
use crate::math::elementary::ROUNDER;
use crate::memo::Memo;
use fearless_simd::{Level, dispatch, prelude::*, u32x8};

const MODULI: [f64; 2] = [M1 as f64, M2 as f64];
/// One sequence is cut into this many pieces a block, each made by a lane.
const PIECES: usize = 2 * COLUMN_GROUP;
const PIECE_LEN: usize = block_len(false) / PIECES;

/// The last three values of both components, for a group of columns. The three slots form a ring.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Group([[[f64; COLUMN_GROUP]; 3]; 2]);

struct GroupedColumns {
    groups: Vec<Group>,
    /// The slot of the oldest values.
    oldest: usize,
}

impl GroupedColumns {
    fn new(states: &[&[u64]]) -> Self {
        let group = |states: &[&[u64]]| {
            let slot = |at: usize| std::array::from_fn(|column| states[column][at] as f64);
            Group([[0, 1, 2].map(slot), [3, 4, 5].map(slot)])
        };
        Self { groups: states.chunks(COLUMN_GROUP).map(group).collect(), oldest: 0 }
    }

    /// Writes whole rows. Two vectors of f64 give one vector of words.
    #[inline(always)]
    fn rows<S: Simd>(&mut self, simd: S, out: &mut [u32]) {
        let lanes = S::f64s::LEN;
        let mut oldest = self.oldest % 3;
        for row in out.as_chunks_mut::<COLUMN_GROUP>().0.chunks_exact_mut(self.groups.len()) {
            let [middle, newest] = [[1, 2], [2, 0], [0, 1]][oldest];
            for (Group([x, y]), out) in self.groups.iter_mut().zip(row) {
                for start in (0..COLUMN_GROUP).step_by(2 * lanes) {
                    let [mut x_bits, mut y_bits] = [[S::u64s::splat(simd, 0); 2]; 2];
                    for half in 0..2 {
                        let at = start + half * lanes..start + (half + 1) * lanes;
                        let load = |slot: &[f64; COLUMN_GROUP]| {
                            S::f64s::from_slice(simd, &slot[at.clone()])
                        };
                        let new_x = step::<S>(0, load(&x[middle]), load(&x[oldest]));
                        let new_y = step::<S>(1, load(&y[newest]), load(&y[oldest]));
                        new_x.store_slice(&mut x[oldest][at.clone()]);
                        new_y.store_slice(&mut y[oldest][at]);
                        x_bits[half] = (new_x + ROUNDER).to_bits();
                        y_bits[half] = (new_y + ROUNDER).to_bits();
                    }
                    let x = from_zero::<S>(x_bits, M1);
                    let y = from_zero::<S>(y_bits, M2);
                    // x - y where x is the greater, and else x - y + m1.
                    let value = x.min(y).simd_eq(x).select(x - y + M1 as u32, x - y);
                    value.store_slice(&mut out[start..start + 2 * lanes]);
                }
            }
            oldest = middle;
        }
        self.oldest = oldest;
    }

    /// Applies the same jump to every column. Its weights come in 16-bit halves, to stay exact.
    #[inline(always)]
    fn jump<S: Simd>(&mut self, simd: S, weights: &[u64]) {
        for Group(components) in &mut self.groups {
            for (component, slots) in components.iter_mut().enumerate() {
                for at in (0..COLUMN_GROUP).step_by(S::f64s::LEN) {
                    let at = at..at + S::f64s::LEN;
                    let mut values = [S::f64s::splat(simd, 0.0); 5];
                    for age in 0..3 {
                        values[age] =
                            S::f64s::from_slice(simd, &slots[(self.oldest + age) % 3][at.clone()]);
                    }
                    for age in 3..5 {
                        values[age] =
                            step::<S>(component, values[age - 2 + component], values[age - 3]);
                    }
                    for (row, slot) in slots.iter_mut().enumerate() {
                        let mut sum = S::f64s::splat(simd, 0.0);
                        for shift in [16, 0] {
                            sum *= 65536.0;
                            for j in 0..3 {
                                let weight =
                                    f64::from((weights[3 * component + j] >> shift) as u16);
                                sum = values[row + j].mul_add(weight, sum);
                            }
                            sum = reduce::<S>(sum, MODULI[component]);
                        }
                        sum.store_slice(&mut slot[at.clone()]);
                    }
                }
            }
        }
        self.oldest = 0;
    }
}

/// Subtracts the nearest multiple of m.
#[inline(always)]
fn reduce<S: Simd>(value: S::f64s, m: f64) -> S::f64s {
    (value.mul_add(1.0 / m, ROUNDER) - ROUNDER).mul_add(-m, value)
}

/// The next value of a component, from the two earlier ones that it uses.
#[inline(always)]
fn step<S: Simd>(component: usize, recent: S::f64s, oldest: S::f64s) -> S::f64s {
    let (a, b) = [(A12, A13), (A21, A23)][component];
    reduce::<S>(recent.mul_add(a as f64, oldest * b as f64), MODULI[component])
}

/// Signed residues in the low halves of two vectors, as residues from zero.
#[inline(always)]
fn from_zero<S: Simd>([low, high]: [S::u64s; 2], m: i64) -> S::u32s {
    let signed = low.narrow(high);
    signed + ((signed.bitcast::<S::i32s>() >> 31).bitcast::<S::u32s>() & m as u32)
}

impl Twin for GroupedColumns {
    fn fill(&mut self, level: Level, out: RawMut) {
        let out = out.cast();
        dispatch!(level, simd => self.rows(simd, out));
    }
}

/// One sequence, as a bank of its pieces whose rows are turned into columns.
struct MrgPieces {
    columns: GroupedColumns,
    to_next_block: &'static [u64],
}

impl MrgPieces {
    /// Makes eight rows at a time, and transposes them in squares of eight pieces.
    #[inline(always)]
    fn block<S: Simd>(&mut self, simd: S, out: &mut [u32; PIECES * PIECE_LEN]) {
        let mut tile = [[0; PIECES]; 8];
        for start in (0..PIECE_LEN).step_by(8) {
            self.columns.rows(simd, tile.as_flattened_mut());
            for first in (0..PIECES).step_by(8) {
                let mut square = [u32x8::splat(simd, 0); 8];
                for (vector, row) in square.iter_mut().zip(&tile) {
                    *vector = u32x8::from_slice(simd, &row[first..first + 8]);
                }
                for (piece, values) in transpose(square).into_iter().enumerate() {
                    values.store_slice(&mut out[(first + piece) * PIECE_LEN + start..][..8]);
                }
            }
        }
        self.columns.jump(simd, self.to_next_block);
    }
}

impl Twin for MrgPieces {
    fn fill(&mut self, level: Level, out: RawMut) {
        for block in out.cast().as_chunks_mut().0 {
            dispatch!(level, simd => self.block(simd, block));
        }
    }

    fn granule(&self) -> usize {
        PIECES * PIECE_LEN
    }
}

pub(super) fn twin(family: &Mrg32k3a, states: &[&[u64]]) -> Box<dyn Twin> {
    static JUMPS: Memo<[Vec<u64>; 2]> = Memo::new();
    let [state] = states else { return Box::new(GroupedColumns::new(states)) };
    let [to_next_piece, to_next_block] = JUMPS.get_or_init(|| {
        [PIECE_LEN, (PIECES - 1) * PIECE_LEN]
            .map(|steps| family.components.iter().flat_map(|part| part.jump_of(steps)).collect())
    });
    let mut starts = state.repeat(PIECES);
    for piece in 1..PIECES {
        starts.copy_within(6 * (piece - 1)..6 * piece, 6 * piece);
        family.apply(to_next_piece, &mut starts[6 * piece..][..6]);
    }
    Box::new(MrgPieces {
        columns: GroupedColumns::new(&starts.chunks(6).collect::<Vec<_>>()),
        to_next_block,
    })
}
