//! The states from which the invocations of a kernel step a generator.
//!
//! Each column of a bank is cut into pieces, and one invocation, a lane, makes each piece. The host
//! jumps to the first lane. With a table of the jumps of 1 to 255 lanes, one pass on the device makes
//! 256 lanes from it. With the jumps of 256, 512 and so on, the next pass makes 256 from each of
//! those. So every lane costs one jump, and three passes place 16 million.

use super::generators::{state_len, state_words};
use super::shader::{Program, Shader, wgsl};
use super::{Dispatch, Gpu};
use crate::error::Result;
use crate::internals::{
    ColumnsInternals as _, Distance, GeneratorInternals as _, Leap, SourceInternals as _,
};
use crate::{Columns, Generator, Source};
use std::iter::successors;
use std::ops::Range;
use wgpu::Buffer;

pub(super) const LANES_IN_GROUP: u32 = 64;
/// Each pass multiplies the lanes by this.
const RADIX: u64 = 256;

/// How some columns of a bank are cut up.
pub(super) struct ColumnPieces {
    pub columns: Range<u64>,
    /// The most pieces of one column.
    pub count: u64,
    pub draws_each: u64,
}

/// Room for the states of some lanes, and the kernel that places them.
pub(super) struct Lanes {
    gpu: Gpu,
    generator: Generator,
    /// The state of the first column at offset 0.
    origin: Vec<u64>,
    position: Program,
    /// Where in the kernel's data the table of each pass starts.
    column_tables: Vec<u32>,
    piece_tables: Vec<u32>,
    pub states: Buffer,
    pub columns: Range<u64>,
}

impl Lanes {
    pub fn new(gpu: &Gpu, source: &Source, bank: Columns, pieces: ColumnPieces) -> Result<Self> {
        let generator = source.generator();
        let (mut shader, leap) = Shader::drawing(source)?;
        let width = pieces.columns.end - pieces.columns.start;
        let mut origin = source.origin()?;
        let mut column_tables = Vec::new();
        if let Some(spacing) = bank.spacing(source)? {
            generator.advance(&mut origin, spacing.times(pieces.columns.start));
            column_tables = store_tables(&mut shader, generator, leap, spacing, width);
        }
        let piece = Distance::draws(pieces.draws_each.into());
        let piece_tables = store_tables(&mut shader, generator, leap, piece, pieces.count);
        shader
            .code(wgsl!("states"))
            .code(wgsl!("kernels/position"))
            .number("LANES_IN_GROUP", LANES_IN_GROUP);
        let words = state_len(source)?;
        Ok(Self {
            position: shader.compile(gpu, 1)?,
            states: gpu.zeros(width * pieces.count * words)?,
            gpu: gpu.clone(),
            generator: generator.clone(),
            columns: pieces.columns,
            origin,
            column_tables,
            piece_tables,
        })
    }

    pub fn width(&self) -> u64 {
        self.columns.end - self.columns.start
    }

    /// The passes that place some pieces of every column, from an offset on: first across the
    /// columns, and then down them.
    pub fn placing(&self, offset: u128, pieces: u64) -> Result<Vec<Dispatch>> {
        let mut state = self.origin.clone();
        self.generator.advance(&mut state, Distance::draws(offset));
        // Each placing has its own buffer, since several may be recorded before any is submitted.
        let start = self.gpu.upload(&state_words(&self.generator, &state))?;

        let lanes = self.width() * pieces;
        let pass = |placed: u64, wanted: u64, table_at: u32| {
            let parameters = [placed as u32, wanted as u32, lanes as u32, table_at];
            let groups = wanted.div_ceil(LANES_IN_GROUP.into()) as u32;
            self.position.dispatch(&parameters, &start, &self.states, groups)
        };
        if lanes == 1 {
            // A lone lane takes no jump, but the host's state must still be copied.
            return Ok(vec![pass(1, 1, 0)]);
        }
        let mut passes = Vec::new();
        let mut placed = 1;
        for (tables, goal) in [(&self.column_tables, self.width()), (&self.piece_tables, lanes)] {
            for &table_at in tables {
                if placed < goal {
                    let wanted = goal.min(placed * RADIX);
                    passes.push(pass(placed, wanted, table_at));
                    placed = wanted;
                }
            }
        }
        Ok(passes)
    }
}

/// Stores the tables that place `count` lanes, each `spacing` after the last. Returns where they start.
fn store_tables(
    shader: &mut Shader,
    generator: &Generator,
    leap: &dyn Leap,
    spacing: Distance,
    count: u64,
) -> Vec<u32> {
    let mut tables = Vec::new();
    let mut placed = 1;
    while placed < count {
        let jump = generator.jump(leap, spacing.times(placed));
        let growth = count.div_ceil(placed).min(RADIX);
        let multiples = successors(Some(jump.clone()), |last| Some(leap.compose(last, &jump)));
        tables.push(shader.store_jumps(generator, multiples.take(growth as usize - 1)));
        placed *= RADIX;
    }
    tables
}
