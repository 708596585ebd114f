//! The xoshiro256++ twin.
//!
//! A bank has a column in each lane. A single sequence is cut into blocks, each block into four
//! pieces, and each lane makes one piece.

use super::lanes::{LOW_HALF, zip_in_halves};
use super::raw::{RawMut, block_len};
use super::{COLUMN_GROUP, Twin};
use crate::generator::Generator;
use crate::generator::family::Leap;
use crate::generator::layout::Distance;
use crate::generator::mapping::BELOW_ONE;
use crate::generator::xoshiro::{Xoshiro, four};
use crate::memo::Memo;
use fearless_simd::{Level, dispatch, f64x4, prelude::*, u32x8, u64x4};

/// One sequence is cut into this many pieces a block, each made by a lane.
const PIECES: usize = 4;
const PIECE_LEN: usize = block_len(true) / PIECES;
/// A jump is a sum of some of this many successive states.
const DEGREE: usize = 256;
/// A bank's states stay in registers for this many values, over all its columns.
const TILE_LEN: usize = 4096;

/// One step in every lane. Returns the raw values.
#[inline(always)]
fn step<S: Simd, V: SimdInt<S, Element = u64>>(state: &mut [V; 4]) -> V {
    let [a, b, c, d] = *state;
    let sum = a + d;
    let ac = a ^ c;
    let bd = b ^ d;
    *state = [a ^ bd, b ^ ac, ac ^ b << 17, bd << 45 | bd >> 19];
    (sum << 23 | sum >> 41) + a
}

/// The four state words of a group of columns, word by word.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Group([[u64; COLUMN_GROUP]; 4]);

/// The twin of a bank.
pub(super) struct GroupedColumns(Vec<Group>);

impl GroupedColumns {
    /// There are a multiple of [`COLUMN_GROUP`] states.
    pub fn new(states: &[&[u64]]) -> Self {
        let group = |states: &[&[u64]]| {
            Group(std::array::from_fn(|word| std::array::from_fn(|column| states[column][word])))
        };
        Self(states.chunks(COLUMN_GROUP).map(group).collect())
    }

    /// Writes whole rows, a tile at a time. Two vectors of columns go down the tile together, with
    /// their states in registers.
    #[inline(always)]
    fn rows<S: Simd, const AS_UNIFORMS: bool>(&mut self, simd: S, out: &mut [u64]) {
        let lanes = S::u64s::LEN;
        let groups = self.0.len();
        let rows = (TILE_LEN / COLUMN_GROUP / groups).max(4);
        for tile in out.as_chunks_mut::<COLUMN_GROUP>().0.chunks_mut(rows * groups) {
            for (index, Group(words)) in self.0.iter_mut().enumerate() {
                for at in (0..COLUMN_GROUP).step_by(2 * lanes) {
                    let mut states = [[S::u64s::splat(simd, 0); 4]; 2];
                    for (word, values) in words.iter().enumerate() {
                        states[0][word] = S::u64s::from_slice(simd, &values[at..][..lanes]);
                        states[1][word] = S::u64s::from_slice(simd, &values[at + lanes..][..lanes]);
                    }
                    let mut slot = index;
                    while let Some(out) = tile.get_mut(slot) {
                        for (state, at) in states.iter_mut().zip([at, at + lanes]) {
                            let mut values = step(state);
                            if AS_UNIFORMS {
                                values = (S::f64s::from_bits(values >> 12 | 1f64.to_bits())
                                    - BELOW_ONE)
                                    .to_bits();
                            }
                            values.store_slice(&mut out[at..][..lanes]);
                        }
                        slot += groups;
                    }
                    for (word, values) in words.iter_mut().enumerate() {
                        states[0][word].store_slice(&mut values[at..][..lanes]);
                        states[1][word].store_slice(&mut values[at + lanes..][..lanes]);
                    }
                }
            }
        }
    }
}

impl Twin for GroupedColumns {
    fn fill(&mut self, level: Level, out: RawMut) {
        let out = out.cast();
        dispatch!(level, simd => self.rows::<_, false>(simd, out));
    }

    fn fill_uniforms(&mut self, level: Level, out: &mut [f64]) -> bool {
        let out = bytemuck::cast_slice_mut(out);
        dispatch!(level, simd => self.rows::<_, true>(simd, out));
        true
    }

    fn granule(&self) -> usize {
        COLUMN_GROUP
    }
}

/// One sequence, as a bank of its pieces whose rows are turned into columns.
struct XoshiroPieces {
    /// Word by word, a lane for each piece.
    states: [[u64; PIECES]; 4],
    /// The jump of one block: a bit for each state that it may sum.
    to_next_block: [u64; 4],
}

impl XoshiroPieces {
    /// Makes a block, and jumps every piece to its place in the next. A jump is the sum of some of the
    /// next 256 states. The pieces pass through those anyway, so it costs next to nothing.
    #[inline(always)]
    fn block<S: Simd, T: LaneValue>(&mut self, simd: S, out: &mut [T; PIECES * PIECE_LEN]) {
        let mut words = [u64x4::splat(simd, 0); 4];
        let mut jumped = words;
        for (vector, lanes) in words.iter_mut().zip(self.states) {
            *vector = u64x4::load_array(simd, lanes);
        }
        for start in (0..DEGREE / 4).map(|quad| 4 * quad) {
            let bits = self.to_next_block[start / 64] >> (start % 64);
            let mut rows = words;
            for (bit, row) in rows.iter_mut().enumerate() {
                if bits >> bit & 1 == 1 {
                    for (sum, word) in jumped.iter_mut().zip(words) {
                        *sum ^= word;
                    }
                }
                *row = step(&mut words);
            }
            T::store_columns(simd, rows, &mut out[start..]);
        }
        for start in (DEGREE / 4..PIECE_LEN / 4).map(|quad| 4 * quad) {
            let rows = [step(&mut words), step(&mut words), step(&mut words), step(&mut words)];
            T::store_columns(simd, rows, &mut out[start..]);
        }
        for (lanes, vector) in self.states.iter_mut().zip(jumped) {
            *lanes = vector.to_array();
        }
    }
}

/// A whole value, its upper half, or its f64 uniform.
trait LaneValue: Sized {
    /// Writes four successive values of each piece. Whole halves of vectors move, as single lanes are
    /// slow to cross.
    fn store_columns<S: Simd>(simd: S, rows: [u64x4<S>; 4], out: &mut [Self]);
}

impl LaneValue for u64 {
    #[inline(always)]
    fn store_columns<S: Simd>(simd: S, [a, b, c, d]: [u64x4<S>; 4], out: &mut [u64]) {
        let early = zip_in_halves(simd, a, b);
        let late = zip_in_halves(simd, c, d);
        for (piece, (early, late)) in early.into_iter().zip(late).enumerate() {
            let (early, far_early) = early.split();
            let (late, far_late) = late.split();
            early.combine(late).store_slice(&mut out[piece * PIECE_LEN..][..4]);
            far_early.combine(far_late).store_slice(&mut out[(piece + 2) * PIECE_LEN..][..4]);
        }
    }
}

impl LaneValue for f64 {
    #[inline(always)]
    fn store_columns<S: Simd>(simd: S, mut rows: [u64x4<S>; 4], out: &mut [f64]) {
        for row in &mut rows {
            *row = (f64x4::from_bits(*row >> 12 | 1f64.to_bits()) - BELOW_ONE).to_bits();
        }
        u64::store_columns(simd, rows, bytemuck::cast_slice_mut(out));
    }
}

impl LaneValue for u32 {
    #[inline(always)]
    fn store_columns<S: Simd>(simd: S, [a, b, c, d]: [u64x4<S>; 4], out: &mut [u32]) {
        let early = a >> 32 | b & !LOW_HALF;
        let late = c >> 32 | d & !LOW_HALF;
        for (piece, both) in zip_in_halves(simd, early, late).into_iter().enumerate() {
            let (first, second) = both.bitcast::<u32x8<S>>().split();
            first.store_slice(&mut out[piece * PIECE_LEN..][..4]);
            second.store_slice(&mut out[(piece + 2) * PIECE_LEN..][..4]);
        }
    }
}

impl Twin for XoshiroPieces {
    fn fill(&mut self, level: Level, out: RawMut) {
        for block in out.cast().as_chunks_mut().0 {
            dispatch!(level, simd => self.block::<_, u64>(simd, block));
        }
    }

    fn fill_upper_halves(&mut self, level: Level, out: &mut [u32]) -> bool {
        for block in out.as_chunks_mut().0 {
            dispatch!(level, simd => self.block(simd, block));
        }
        true
    }

    fn fill_uniforms(&mut self, level: Level, out: &mut [f64]) -> bool {
        for block in out.as_chunks_mut().0 {
            dispatch!(level, simd => self.block(simd, block));
        }
        true
    }

    fn granule(&self) -> usize {
        PIECES * PIECE_LEN
    }
}

pub(super) fn twin(generator: &Generator, states: &[&[u64]]) -> Box<dyn Twin> {
    static JUMPS: Memo<[Vec<u64>; 2]> = Memo::new();
    let [state] = states else { return Box::new(GroupedColumns::new(states)) };
    let [to_next_piece, to_next_block] = JUMPS.get_or_init(|| {
        [PIECE_LEN, PIECES * PIECE_LEN]
            .map(|draws| generator.jump(&Xoshiro, Distance::draws(draws as u128)))
    });
    let mut states = [four(state); PIECES];
    for piece in 1..PIECES {
        states[piece] = states[piece - 1];
        Xoshiro.apply(to_next_piece, &mut states[piece]);
    }
    let states = std::array::from_fn(|word| states.map(|state| state[word]));
    Box::new(XoshiroPieces { states, to_next_block: four(to_next_block) })
}
