//! The host's side of `shaders/counted.wgsl`, in which Philox needs no stored states.

use super::generators::state_words;
use super::shader::{Origin, Shader, wgsl};
use crate::error::Result;
use crate::internals::{Distance, GeneratorInternals as _, Kind, SourceInternals as _};
use crate::{Columns, Generator, Source};

/// A source whose generator makes any block straight from its counter.
pub(super) struct Counted {
    generator: Generator,
    /// The state at offset 0.
    state: Vec<u64>,
}

impl Counted {
    /// The draws of a block.
    const BLOCK_LEN: u64 = 4;

    /// `None` if the generator must be stepped.
    pub fn of(source: &Source) -> Result<Option<Self>> {
        let generator = source.generator().clone();
        let state = source.origin()?;
        Ok(matches!(generator.kind(), Kind::Philox).then_some(Self { generator, state }))
    }

    /// Whether some draws start where a block does, and share the upper words of their counters.
    pub fn is_aligned(&self, offset: u128, draws: u64) -> bool {
        let [lowest_word, .., phase, _] = self.origin(offset);
        phase == 0 && u64::from(lowest_word) + draws.div_ceil(Self::BLOCK_LEN) <= 1 << 32
    }

    /// The shader's `Origin` for the draw at an offset.
    pub fn origin(&self, offset: u128) -> Origin {
        let mut state = self.state.clone();
        self.generator.advance(&mut state, Distance::draws(offset));
        let words = state_words(&self.generator, &state);
        let counter = &words[..4];
        let phase = words[4];
        let key = &words[5..7];
        [counter[0], counter[1], counter[2], counter[3], key[0], key[1], phase, 0]
    }
}

impl Shader {
    /// Adds `counted.wgsl`. The kernel for draws that are [aligned](Counted::is_aligned) is quicker.
    pub(super) fn counted(&mut self, columns: Columns, is_aligned: bool) -> &mut Self {
        // The counter's third word is the substream, and its fourth the stream.
        let column_step =
            if matches!(columns, Columns::Streams(_)) { "vec2(0u, 1u)" } else { "vec2(1u, 0u)" };
        self.code(wgsl!("counted"))
            .constant("COLUMN_STEP", column_step)
            .constant("IS_ALIGNED", is_aligned)
    }
}
