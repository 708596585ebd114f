//! The lanes of a [`DeviceBank`](super::DeviceBank) whose generator must be stepped.

use super::generators::FAST_STATE_WORDS;
use super::lanes::{ColumnPieces, Lanes};
use super::{Gpu, Output};
use crate::error::Result;
use crate::{Columns, Source};

/// The draws of one lane: enough to pay for the jump that placed it.
const PIECE_DRAWS: u64 = 256;
/// The same for flags, whose draws are cheap since they are hardly ever written.
const PIECE_DRAWS_OF_FLAGS: u64 = 2048;

pub(super) struct Stepped {
    state_words: u64,
    /// The draws of one value.
    draws_each: u64,
    pub piece_rows: u64,
    /// A bank has several sections only where it has more columns than [`Self::most_lanes`].
    /// They are made by the first fill, and again by one that needs more pieces.
    pub sections: Vec<Lanes>,
    pieces: u64,
    /// Where the lanes stopped, if each column has just one. A fill from there need not place them.
    pub stopped_at: Option<u128>,
    /// A fill in a caller's encoder may run at any later time, or never. After one, every fill places its lanes.
    pub runs_in_order: bool,
}

impl Stepped {
    pub fn new(state_words: u64, output: &Output, draws_each: u64) -> Self {
        let is_cheap = output.is_flags() && state_words <= FAST_STATE_WORDS;
        let piece_draws = if is_cheap { PIECE_DRAWS_OF_FLAGS } else { PIECE_DRAWS };
        let piece_rows = piece_draws / draws_each;
        Self {
            state_words,
            draws_each,
            piece_rows,
            sections: Vec::new(),
            pieces: 0,
            stopped_at: None,
            runs_in_order: true,
        }
    }

    /// The most rows of one submission, where a generator with a short state could take `in_batch`.
    pub fn most_rows(&self, gpu: &Gpu, columns: u64, in_batch: u64) -> u64 {
        // A longer state makes each draw slow, so its batches are shorter in proportion.
        let in_time = in_batch / self.state_words.div_ceil(FAST_STATE_WORDS);
        let in_memory = (self.most_lanes(gpu) / columns).max(1) * self.piece_rows;
        in_time.min(in_memory)
    }

    /// The lanes whose states fit one binding, and whose jumps one submission has time for.
    fn most_lanes(&self, gpu: &Gpu) -> u64 {
        let in_time = gpu.batch_len() / PIECE_DRAWS / self.state_words.div_ceil(FAST_STATE_WORDS);
        (gpu.binding_bytes() / 4 / self.state_words).min(in_time).max(1)
    }

    /// Makes sure of lanes for so many pieces of each column.
    pub fn make_room(
        &mut self,
        gpu: &Gpu,
        source: &Source,
        bank: Columns,
        pieces: u64,
    ) -> Result<()> {
        if pieces <= self.pieces {
            return Ok(());
        }
        let width = self.most_lanes(gpu);
        let piece_draws = self.piece_rows * self.draws_each;
        let mut sections = Vec::new();
        for first in (0..bank.count()).step_by(width as usize) {
            let columns = first..bank.count().min(first + width);
            let pieces = ColumnPieces { columns, count: pieces, draws_each: piece_draws };
            sections.push(Lanes::new(gpu, source, bank, pieces)?);
        }
        self.sections = sections;
        self.pieces = pieces;
        Ok(())
    }
}
