//! Which streams or substreams lie side by side.

use super::Source;
use crate::error::{Result, ensure};
use crate::generator::layout::Distance;

/// One row of 64-bit values, two draws each, then fits a default GPU binding.
const MOST_COLUMNS: u64 = 1 << 23;
const MOST_STATE_BYTES: u64 = 1 << 30;

/// The columns of a [`Bank`](super::Bank): successive streams, or successive substreams of one stream.
///
/// ```
/// use leapstream_core::{Columns, Source};
///
/// let mut row = [0u32; 4];
/// Source::default().bank(Columns::Substreams(4))?.fill(&mut row)?;
/// assert_eq!(row[3], Source::default().substream(3).open()?.next_u32());
/// # Ok::<(), leapstream_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
#[non_exhaustive]
pub enum Columns {
    /// This many streams, each at the source's substream and offset.
    Streams(u64),
    /// This many substreams, each at the source's offset.
    Substreams(u64),
}

impl Columns {
    /// A single sequence.
    pub const ONE: Self = Self::Streams(1);

    /// How many there are.
    pub fn count(self) -> u64 {
        let (Self::Streams(count) | Self::Substreams(count)) = self;
        count
    }

    /// How many streams, and how many substreams, the last column lies beyond the first.
    pub(crate) fn span(self) -> (u64, u64) {
        let more = self.count().saturating_sub(1);
        match self {
            Self::Streams(_) => (more, 0),
            Self::Substreams(_) => (0, more),
        }
    }

    /// Checks that the columns exist, and returns the distance between them if there are several.
    pub(crate) fn spacing(self, source: &Source) -> Result<Option<Distance>> {
        ensure!(self.count() > 0, "the number of streams or substreams must be at least 1");
        if self.count() == 1 {
            return Ok(None);
        }
        let layout = source.layout()?;
        let (streams, substreams) = self.span();
        source.check_address(&layout, streams, substreams)?;
        Ok(Some(if streams > 0 { layout.stream } else { layout.substream }))
    }

    /// Checks that the states of these columns can all be held at once.
    pub(crate) fn check_size(self, source: &Source) -> Result<()> {
        let state_bytes = size_of_val(&source.unchecked_seed_state()?[..]) as u64;
        let most = MOST_COLUMNS.min(MOST_STATE_BYTES / state_bytes);
        ensure!(
            self.count() <= most,
            "a bank of {} holds at most {most} streams, not {}",
            source.generator(),
            self.count()
        );
        Ok(())
    }
}
