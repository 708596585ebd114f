//! What is counted or summed for the tests.
//!
//! Each measure adds up a function of one *item*: a value and a few that follow it. A part of a job
//! reads a little past its own range to complete its last items. So tallies merge by addition, with
//! no state at the boundaries. `reference.rs` defines each measure in plain code.

/// Runs of this length or more are counted together.
pub(crate) const RUN_LENGTHS: usize = 6;
/// The fast paths add this to each product of centred words, which makes it non-negative.
pub(crate) const PRODUCT_BIAS: u64 = 1 << 62;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Measure {
    /// Counts tuples of `dim` values by cell, with `bins` bins on each axis.
    Histogram { bins: u64, dim: u32 },
    /// For k from 1 to [`RUN_LENGTHS`], counts the values that are followed by k rises (or falls).
    Steps { rising: bool },
    /// Makes the [`ProductSums`] of words that lie `lag` apart.
    Products { lag: u64 },
}

/// Sums over *words*, which are the first 32 bits of uniforms.
pub(crate) struct ProductSums<T = i128> {
    pub words: T,
    /// The sum of (w - 2^31)(w' - 2^31), where w' comes a lag after w.
    pub centred_products: T,
}

/// The items of a measure that start in one block of values.
pub(crate) struct BlockItems {
    /// Where in the block the first one starts.
    pub first: usize,
    pub count: usize,
}

impl Measure {
    /// How many values an item needs after its first.
    pub fn lookahead(self) -> u64 {
        match self {
            Self::Histogram { dim, .. } => u64::from(dim) - 1,
            Self::Steps { .. } => RUN_LENGTHS as u64,
            Self::Products { lag } => lag,
        }
    }

    /// The items that start among the `len` values from index `start`, when `available` values can
    /// be read from there.
    pub fn items(self, start: u64, len: usize, available: usize) -> BlockItems {
        let with_lookahead = len.min(available.saturating_sub(self.lookahead() as usize));
        match self {
            Self::Histogram { dim, .. } => {
                // Tuples do not overlap, so they start at the multiples of their length.
                let first = (start.next_multiple_of(dim.into()) - start) as usize;
                BlockItems {
                    first,
                    count: with_lookahead.saturating_sub(first).div_ceil(dim as usize),
                }
            }
            // A run that the end of the values cuts short still counts.
            Self::Steps { .. } => BlockItems { first: 0, count: len },
            Self::Products { .. } => BlockItems { first: 0, count: with_lookahead },
        }
    }
}
