//! Which measures some tests need, and where each stands in their tally.
//!
//! The first count is the number of values. The counts of histograms and steps follow it, and each
//! measure of products has two sums. Checkpoints and shards store this order, so it must not change.

use super::measure::{Measure, ProductSums, RUN_LENGTHS};
use crate::battery::choice::statistic::Statistic;
use crate::job::Tally;
use crate::math::exact_sum::ExactSum;
use num_bigint::BigInt;

/// The index of the count of values.
pub(crate) const VALUES_SEEN: usize = 0;
/// The index of the first measure's counts. The histogram of a fit, its only measure, starts here.
pub(crate) const FIRST_CELL: usize = 1;
/// The Kolmogorov-Smirnov distance is taken at the edges of this many cells.
pub(crate) const KS_CELLS: u64 = 1 << 16;

/// A measure with its place in the tally.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub measure: Measure,
    /// The index of its first count or, for products, of its first sum.
    pub at: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct TallyLayout {
    pub entries: Vec<Entry>,
    counts: usize,
    sums: usize,
}

impl TallyLayout {
    /// `fit_cells` is the number of cells of a fit, if there is one.
    pub fn new(statistics: &[Statistic], fit_cells: u64) -> Self {
        let mut layout = Self { entries: Vec::new(), counts: FIRST_CELL, sums: 0 };
        // The finest histogram comes first, because coarser ones can be folded from it.
        if statistics.iter().any(|statistic| matches!(statistic, Statistic::Ks)) {
            layout.include(Measure::Histogram { bins: KS_CELLS, dim: 1 });
        }
        for statistic in statistics {
            match *statistic {
                Statistic::EqualCells { bins, dim, .. } => {
                    layout.include(Measure::Histogram { bins, dim });
                }
                Statistic::Runs { rising } => layout.include(Measure::Steps { rising }),
                Statistic::Mean | Statistic::Variance => {
                    layout.include(Measure::Products { lag: 0 })
                }
                Statistic::Autocorrelation { lag } => {
                    layout.include(Measure::Products { lag: 0 });
                    layout.include(Measure::Products { lag });
                }
                Statistic::Fit => layout.include(Measure::Histogram { bins: fit_cells, dim: 1 }),
                Statistic::Ks => {}
            }
        }
        layout
    }

    fn include(&mut self, measure: Measure) {
        if self.entry_for(measure).is_some() {
            return;
        }
        let (next_free, size) = match measure {
            Measure::Histogram { bins, dim } => (&mut self.counts, bins.pow(dim) as usize),
            Measure::Steps { .. } => (&mut self.counts, RUN_LENGTHS),
            Measure::Products { .. } => (&mut self.sums, 2),
        };
        self.entries.push(Entry { measure, at: *next_free });
        *next_free += size;
    }

    /// The entry that holds this measure, or a finer histogram that folds into it.
    fn entry_for(&self, wanted: Measure) -> Option<Entry> {
        self.entries.iter().copied().find(|entry| match (entry.measure, wanted) {
            (Measure::Histogram { bins: fine, dim: held }, Measure::Histogram { bins, dim }) => {
                held == dim && fine % bins == 0
            }
            _ => entry.measure == wanted,
        })
    }

    fn place_of(&self, measure: Measure) -> usize {
        self.entry_for(measure).map_or(0, |entry| entry.at)
    }

    /// The counts of a [`Measure::Steps`] that was included.
    pub fn steps<'a>(&self, tally: &'a Tally, rising: bool) -> &'a [u64] {
        &tally.counts[self.place_of(Measure::Steps { rising })..][..RUN_LENGTHS]
    }

    /// The sums of a [`Measure::Products`] that was included.
    pub fn products(&self, tally: &Tally, lag: u64) -> ProductSums<BigInt> {
        let at = self.place_of(Measure::Products { lag });
        ProductSums {
            words: tally.sums[at].integer(),
            centred_products: tally.sums[at + 1].integer(),
        }
    }

    /// The counts of a histogram that was included, or of one whose bins divide its bins.
    pub fn histogram(&self, tally: &Tally, bins: u64, dim: u32) -> Vec<u64> {
        let Some(Entry { measure: Measure::Histogram { bins: fine_bins, .. }, at }) =
            self.entry_for(Measure::Histogram { bins, dim })
        else {
            return Vec::new();
        };
        let fine_counts = &tally.counts[at..][..fine_bins.pow(dim) as usize];
        let bins_joined = fine_bins / bins;
        if dim == 1 || bins_joined == 1 {
            return fine_counts
                .chunks(bins_joined as usize)
                .map(|cells| cells.iter().sum())
                .collect();
        }
        // The digits of a cell's number are its bins on each axis.
        let mut counts = vec![0; bins.pow(dim) as usize];
        for (fine_cell, count) in (0u64..).zip(fine_counts) {
            let mut cell = 0;
            for axis in 0..dim {
                let fine_bin = fine_cell / fine_bins.pow(axis) % fine_bins;
                cell += fine_bin / bins_joined * bins.pow(axis);
            }
            counts[cell as usize] += count;
        }
        counts
    }

    /// How far past its own range a part of the job must read.
    pub fn lookahead(&self) -> u64 {
        self.entries.iter().map(|entry| entry.measure.lookahead()).max().unwrap_or(0)
    }

    /// The tally of `n` values that are all 0, without the sums.
    pub fn tally_of_zeros(&self, n: u64) -> Tally {
        let mut tally = self.empty_tally();
        tally.counts[VALUES_SEEN] = n;
        for &Entry { measure, at } in &self.entries {
            if let Measure::Histogram { dim, .. } = measure {
                tally.counts[at] = n / u64::from(dim);
            }
        }
        tally
    }

    pub fn empty_tally(&self) -> Tally {
        let mut tally = Tally::new(self.counts, &[]);
        tally.sums = vec![ExactSum::default(); self.sums];
        tally
    }
}

/// Adds to the measure of products that stands `at` this index.
pub(crate) fn add_products(tally: &mut Tally, at: usize, sums: ProductSums) {
    tally.sums[at].add_scaled(sums.words, 0);
    tally.sums[at + 1].add_scaled(sums.centred_products, 0);
}
