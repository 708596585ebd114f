//! The size of a job, and how it may be run.

use super::Tally;
use crate::error::{Result, invalid};
use crate::{Columns, Source};
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

/// What a [`Runner`](super::Runner) needs to know of a [`Plan`](super::Plan).
///
/// ```
/// use leapstream::job::{Outline, Tally};
/// use leapstream::{Columns, Source};
///
/// // 1,000 indices share one counter, and each takes up to 50 draws from a substream of its own.
/// let outline = Outline::new(1000, Tally::new(1, &[]))
///     .drawing(&Source::default(), Columns::Substreams(1000), 50)?;
/// assert!(outline.in_order.is_none());
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outline {
    /// The job is the indices from 0 up to this.
    pub indices: u64,
    /// The tally of no indices.
    pub tally: Tally,
    /// Warnings about the settings, which are shown before the job runs.
    pub warnings: Vec<String>,
    /// Whether the job runs well on a GPU, with the very same result. A runner that is left to choose
    /// then looks for one if the draws are many.
    pub suits_gpu: bool,
    /// How many draws it takes in all.
    pub(crate) draws: u128,
    /// The first source that it draws from, on which a GPU is tried out. It is only ever read, so a panic
    /// cannot leave it half changed.
    pub(crate) source: Option<Arc<AssertUnwindSafe<Source>>>,
    /// Why the range must be run in order by one worker, if it must.
    pub in_order: Option<String>,
    /// Whether [`Plan::next_stop`](super::Plan::next_stop) may end it early.
    pub staged: bool,
    /// Whether the result depends on something that the job cannot record, such as a closure. Parts
    /// and checkpoints then hold a summary of the moments of the first few indices, and those with
    /// another summary are refused.
    pub fingerprinted: bool,
}

impl Outline {
    /// A job that can be cut anywhere, and runs on a GPU only when told to.
    pub fn new(indices: u64, tally: Tally) -> Self {
        Self {
            indices,
            tally,
            warnings: Vec::new(),
            suits_gpu: false,
            draws: 0,
            source: None,
            in_order: None,
            staged: false,
            fingerprinted: false,
        }
    }

    /// Notes that the job takes `draws` from each column of a source. This adds the source's
    /// warnings, and keeps the job in order if its generator cannot jump ahead.
    ///
    /// # Errors
    ///
    /// If the source cannot give so many columns or draws.
    pub fn drawing(mut self, source: &Source, columns: Columns, draws: u128) -> Result<Self> {
        for warning in source.warnings(columns, draws)? {
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
        self.source.get_or_insert_with(|| Arc::new(AssertUnwindSafe(source.clone())));
        if source.generator().jumps() {
            self.draws = self.draws.saturating_add(draws.saturating_mul(columns.count().into()));
        } else {
            self.in_order = Some(format!("no jump-ahead exists for {}", source.generator()));
        }
        Ok(self)
    }

    pub(crate) fn check_divisible(&self, among: &str) -> Result<()> {
        match &self.in_order {
            Some(reason) => Err(invalid!("{reason}, so the job cannot be split among {among}")),
            None => Ok(()),
        }
    }
}
