//! The xoshiro256++ twin.

use super::lanes::transpose;
use super::raw::{RawMut, block_len};
use super::{COLUMN_GROUP, Twin};
use crate::generator::Generator;
use crate::generator::family::Leap;
use crate::generator::layout::Distance;
use crate::generator::xoshiro::{Xoshiro, four};
use fearless_simd::{Level, dispatch, prelude::*, u64x4};
use std::sync::OnceLock;

/// One sequence is cut into this many pieces a block, each made by a lane.
const PIECES: usize = 4;
const PIECE_LEN: usize = block_len(true) / PIECES;
/// A bank's states stay in registers for this many values, over all its columns.
const TILE_LEN: usize = 4096;

#[inline(always)]
fn step<S: Simd, V: SimdInt<S, Element = u64>>(state: &mut [V; 4]) -> V {
    let [a, b, c, d] = *state;
    let (sum, ac, bd) = (a + d, a ^ c, b ^ d);
    *state = [a ^ bd, b ^ ac, ac ^ b << 17, bd << 45 | bd >> 19];
    (sum << 23 | sum >> 41) + a
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Group([[u64; COLUMN_GROUP]; 4]);

struct Columns(Vec<Group>);

impl Columns {
    #[inline(always)]
    fn rows<S: Simd>(&mut self, simd: S, out: &mut [u64]) {
        let (lanes, groups) = (S::u64s::LEN, self.0.len());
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
                        step(&mut states[0]).store_slice(&mut out[at..][..lanes]);
                        step(&mut states[1]).store_slice(&mut out[at + lanes..][..lanes]);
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

impl Twin for Columns {
    fn fill(&mut self, level: Level, out: RawMut) {
        let out = out.cast();
        dispatch!(level, simd => self.rows(simd, out));
    }
}

/// A jump as a matrix, tabulated by 4-bit digit of the state: 64 look-ups replace 256 steps.
#[repr(align(64))]
struct JumpTable([[[u64; 4]; 16]; 64]);

impl JumpTable {
    fn new(jump: &[u64]) -> Box<Self> {
        let mut table = Box::new(Self([[[0; 4]; 16]; 64]));
        for bit in 0..256 {
            let mut image = [0; 4];
            image[bit / 64] = 1 << (bit % 64);
            Xoshiro.apply(jump, &mut image);
            for digit in (0..16).filter(|digit| digit >> (bit % 4) & 1 == 1) {
                let entry = &mut table.0[bit / 4][digit];
                *entry = std::array::from_fn(|word| entry[word] ^ image[word]);
            }
        }
        table
    }

    #[inline(always)]
    fn apply<S: Simd>(&self, simd: S, state: [u64; 4]) -> [u64; 4] {
        let mut sum = u64x4::splat(simd, 0);
        for (word, digits) in state.into_iter().zip(self.0.as_chunks::<16>().0) {
            for (place, images) in digits.iter().enumerate() {
                sum ^= u64x4::load_array_ref(simd, &images[(word >> (4 * place)) as usize % 16]);
            }
        }
        sum.to_array()
    }
}

/// One sequence, as a bank of its pieces whose rows are turned into columns.
struct Pieces {
    states: [[u64; 4]; PIECES],
    to_next_block: &'static JumpTable,
}

impl Pieces {
    #[inline(always)]
    fn block<S: Simd>(&mut self, simd: S, out: &mut [u64; PIECES * PIECE_LEN]) {
        let mut words = [u64x4::splat(simd, 0); 4];
        for (vector, state) in words.iter_mut().zip(&mut self.states) {
            *vector = u64x4::load_array(simd, *state);
            *state = self.to_next_block.apply(simd, *state);
        }
        let mut words = transpose(words);
        for start in (0..PIECE_LEN / 4).map(|quad| 4 * quad) {
            let square = [step(&mut words), step(&mut words), step(&mut words), step(&mut words)];
            for (piece, values) in transpose(square).into_iter().enumerate() {
                values.store_slice(&mut out[piece * PIECE_LEN + start..][..4]);
            }
        }
    }
}

impl Twin for Pieces {
    fn fill(&mut self, level: Level, out: RawMut) {
        for block in out.cast().as_chunks_mut().0 {
            dispatch!(level, simd => self.block(simd, block));
        }
    }

    fn granule(&self) -> usize {
        PIECES * PIECE_LEN
    }
}

pub(super) fn twin(generator: &Generator, states: &[&[u64]]) -> Box<dyn Twin> {
    static TO_NEXT_BLOCK: OnceLock<Box<JumpTable>> = OnceLock::new();
    let [state] = states else {
        let group = |states: &[&[u64]]| {
            Group(std::array::from_fn(|word| std::array::from_fn(|column| states[column][word])))
        };
        return Box::new(Columns(states.chunks(COLUMN_GROUP).map(group).collect()));
    };
    let mut states = [four(state); PIECES];
    for piece in 1..PIECES {
        states[piece] = states[piece - 1];
        generator.advance(&mut states[piece], Distance::draws(PIECE_LEN as u128));
    }
    let block = Distance::draws((PIECES * PIECE_LEN) as u128);
    let to_next_block =
        TO_NEXT_BLOCK.get_or_init(|| JumpTable::new(&generator.jump(&Xoshiro, block)));
    Box::new(Pieces { states, to_next_block })
}
