//! What is tallied for the tests, and where in the tally it stands.
//!
//! Every probe adds up a function of a value and of a few that follow it. A part of a job reads a
//! little past its own range, so tallies merge by addition, with no state at the boundaries.

use super::settings::Row;
use crate::job::Tally;
use crate::math::exact_sum::ExactSum;

/// The Kolmogorov-Smirnov statistic is taken at the edges of this many cells.
pub(super) const KS_CELLS: u64 = 1 << 16;
/// Run lengths are told apart up to this.
pub(super) const RUN_LENGTHS: usize = 6;
/// Added to each product of centred words, to keep it positive.
pub(super) const PRODUCT_BIAS: u64 = 1 << 62;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Probe {
    /// Counts tuples by cell.
    Histogram { bins: u64, dim: u32 },
    /// Count k, from 0, is of the values that k + 1 steps in a row rise (or fall) from.
    Steps { rising: bool },
    /// Sums the words, then their centred products with the words `lag` later.
    Products { lag: u64 },
}

impl Probe {
    /// The values after its own that an item needs.
    fn lookahead(self) -> u64 {
        match self {
            Self::Histogram { dim, .. } => u64::from(dim) - 1,
            Self::Steps { .. } => RUN_LENGTHS as u64,
            Self::Products { lag } => lag,
        }
    }

    /// Of the `len` values from index `start`, with `available` to read: where the first item is,
    /// and how many there are.
    pub fn items(self, start: u64, len: usize, available: usize) -> (usize, usize) {
        let complete = len.min(available.saturating_sub(self.lookahead() as usize));
        match self {
            Self::Histogram { dim, .. } => {
                let first = (start.next_multiple_of(dim.into()) - start) as usize;
                (first, complete.saturating_sub(first).div_ceil(dim as usize))
            }
            Self::Steps { .. } => (0, len),
            Self::Products { .. } => (0, complete),
        }
    }
}

/// The probes of some tests. Count 0 of their tally is the number of values.
#[derive(Clone, Debug)]
pub(super) struct Probes {
    /// Each with the index of its first count, or of its first sum.
    pub placed: Vec<(Probe, usize)>,
    counts: usize,
    sums: usize,
}

impl Probes {
    /// `fit_cells` is the number of cells of a fit.
    pub fn new(rows: &[Row], fit_cells: u64) -> Self {
        let mut probes = Self { placed: Vec::new(), counts: 1, sums: 0 };
        // The finest histogram comes first, because coarser ones can be folded from it.
        if rows.iter().any(|row| matches!(row, Row::Ks)) {
            probes.need(Probe::Histogram { bins: KS_CELLS, dim: 1 });
        }
        for row in rows {
            match *row {
                Row::Cells { bins, dim, .. } => probes.need(Probe::Histogram { bins, dim }),
                Row::Runs { rising } => probes.need(Probe::Steps { rising }),
                Row::Mean | Row::Variance => probes.need(Probe::Products { lag: 0 }),
                Row::Lag(lag) => {
                    [0, lag].into_iter().for_each(|lag| probes.need(Probe::Products { lag }))
                }
                Row::Fit => probes.need(Probe::Histogram { bins: fit_cells, dim: 1 }),
                Row::Ks => {}
            }
        }
        probes
    }

    fn need(&mut self, probe: Probe) {
        if self.serving(probe).is_none() {
            let (next, size) = match probe {
                Probe::Histogram { bins, dim } => (&mut self.counts, bins.pow(dim) as usize),
                Probe::Steps { .. } => (&mut self.counts, RUN_LENGTHS),
                Probe::Products { .. } => (&mut self.sums, 2),
            };
            self.placed.push((probe, *next));
            *next += size;
        }
    }

    fn serving(&self, wanted: Probe) -> Option<(Probe, usize)> {
        self.placed.iter().copied().find(|&(probe, _)| match (probe, wanted) {
            (Probe::Histogram { bins: fine, dim: have }, Probe::Histogram { bins, dim }) => {
                have == dim && fine % bins == 0
            }
            _ => probe == wanted,
        })
    }

    /// The index of the first count or sum of a probe that a row needed.
    pub fn place(&self, probe: Probe) -> usize {
        self.serving(probe).map_or(0, |placed| placed.1)
    }

    /// The counts of a histogram that a row needed, or of one whose bins divide its bins.
    pub fn histogram(&self, tally: &Tally, bins: u64, dim: u32) -> Vec<u64> {
        let Some((Probe::Histogram { bins: fine, .. }, at)) =
            self.serving(Probe::Histogram { bins, dim })
        else {
            return Vec::new();
        };
        let counts = &tally.counts[at..][..fine.pow(dim) as usize];
        if dim == 1 || fine == bins {
            return counts
                .chunks((counts.len() as u64 / bins.pow(dim)) as usize)
                .map(|cells| cells.iter().sum())
                .collect();
        }
        let mut folded = vec![0; bins.pow(dim) as usize];
        for (cell, count) in (0u64..).zip(counts) {
            let coarse = |axis: u32| cell / fine.pow(axis) % fine / (fine / bins) * bins.pow(axis);
            folded[(0..dim).map(coarse).sum::<u64>() as usize] += count;
        }
        folded
    }

    pub fn lookahead(&self) -> u64 {
        self.placed.iter().map(|(probe, _)| probe.lookahead()).max().unwrap_or(0)
    }

    /// The tally of `n` values that are all 0, without the sums.
    pub fn degenerate_tally(&self, n: u64) -> Tally {
        let mut tally = self.empty_tally();
        tally.counts[0] = n;
        for &(probe, at) in &self.placed {
            if let Probe::Histogram { dim, .. } = probe {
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
