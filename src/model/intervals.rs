//! Quantiles and shares, with intervals that hold for correlated values.
//!
//! The values of one replication, such as the delays of successive cars, are not independent. The
//! replications are, so they are dealt into groups, and the error of a share comes from its spread
//! over the groups. A quantile's interval follows by Woodruff's method: it runs between the quantiles
//! at the ends of the interval of the share of values below it.

use super::layout::Histogram;
use super::results::{Bin, QuantileEstimate};
use crate::job::sketch::{Bucket, GROUPS};
use crate::math::student::student_critical;

/// A count for each group.
type Counts = [u64; GROUPS];

fn sum_by_group(buckets: &[Bucket]) -> Counts {
    let mut sums: Counts = [0; GROUPS];
    for bucket in buckets {
        sums.iter_mut()
            .zip(bucket.counts)
            .for_each(|(sum, count)| *sum = sum.saturating_add(count));
    }
    sums
}

fn total_of(counts: &Counts) -> u64 {
    counts.iter().fold(0, |sum, &count| sum.saturating_add(count))
}

/// How the values of a series are spread over the groups.
pub(super) struct Groups {
    sizes: Counts,
    replications: f64,
    /// The groups that have a replication.
    in_use: f64,
    /// The standard errors that an interval reaches to either side.
    critical: f64,
}

impl Groups {
    /// There are at least two replications.
    pub fn new(buckets: &[Bucket], replications: u64, confidence: f64) -> Self {
        let in_use = replications.min(GROUPS as u64) as f64;
        let critical = student_critical(in_use - 1.0, 1.0 - confidence);
        Self { sizes: sum_by_group(buckets), replications: replications as f64, in_use, critical }
    }

    pub fn total(&self) -> u64 {
        total_of(&self.sizes)
    }

    /// The variance of the share that these counts have of all the values, as a ratio estimate.
    fn variance_of_share(&self, counts: &Counts) -> f64 {
        let total = self.total() as f64;
        let share = total_of(counts) as f64 / total;
        let mut squares = 0.0;
        for (&count, &size) in counts.iter().zip(&self.sizes) {
            let residual = (count as f64 - share * size as f64) / total;
            squares += residual * residual;
        }
        squares * self.in_use / (self.in_use - 1.0)
    }

    /// The least value that has at least this share of all the values at or below it.
    pub fn quantile(&self, buckets: &[Bucket], probability: f64) -> QuantileEstimate {
        let total = self.total() as f64;
        let rank = (probability * total).ceil().clamp(1.0, total);
        let (index, rank_within) = find_rank(buckets, rank);
        let bucket = &buckets[index];
        // The values of a bucket are taken to be evenly spaced.
        let along = if bucket.count() > 1 {
            (rank_within - 1.0) / (bucket.count() - 1) as f64
        } else {
            0.0
        };
        let estimate = bucket.least + (bucket.greatest - bucket.least) * along;

        // Far out in a tail the groups say little, so the variance for independent values is a floor.
        let independent = probability * (1.0 - probability) / total;
        let variance = self.variance_of_share(&sum_by_group(&buckets[..=index])).max(independent);
        let reach = self.critical * variance.sqrt() * total;
        let low_rank = (probability * total - reach + 0.5).round();
        let high_rank = (probability * total + reach + 0.5).round();
        let at_rank = |rank: f64| &buckets[find_rank(buckets, rank).0];
        QuantileEstimate {
            probability,
            estimate,
            resolution: (estimate - bucket.least).max(bucket.greatest - estimate),
            ci_low: if low_rank < 1.0 { f64::NEG_INFINITY } else { at_rank(low_rank).least },
            ci_high: if high_rank > total { f64::INFINITY } else { at_rank(high_rank).greatest },
        }
    }

    /// The cells of a histogram, from its counters.
    pub fn bins(&self, histogram: Histogram, counters: &[u64]) -> Vec<Bin> {
        let total = self.total() as f64;
        let bin = |(cell, counts): (usize, &Counts)| {
            let count = total_of(counts);
            let share = count as f64 / total;
            let (ci_low, ci_high) = self.wilson_interval(share, counts);
            let from = histogram.cell_start(cell);
            Bin { from, to: histogram.cell_start(cell + 1), count, share, ci_low, ci_high }
        };
        counters.as_chunks().0.iter().enumerate().map(bin).collect()
    }

    /// Wilson's interval, for as many independent values as would give the share its variance. An
    /// empty or a full bin has no variance to go by, so each replication then counts as one value.
    fn wilson_interval(&self, share: f64, counts: &Counts) -> (f64, f64) {
        let spread = share * (1.0 - share);
        let effective =
            if spread > 0.0 { spread / self.variance_of_share(counts) } else { self.replications };
        let weight = self.critical * self.critical / effective.min(self.total() as f64);
        let centre = (share + 0.5 * weight) / (1.0 + weight);
        let reach = (weight * (spread + 0.25 * weight)).sqrt() / (1.0 + weight);
        ((centre - reach).clamp(0.0, share), (centre + reach).min(1.0).max(share))
    }
}

/// The index of the bucket that holds the value of this rank, from 1, and its rank in that bucket.
fn find_rank(buckets: &[Bucket], mut rank: f64) -> (usize, f64) {
    let mut index = 0;
    while index + 1 < buckets.len() && rank > buckets[index].count() as f64 {
        rank -= buckets[index].count() as f64;
        index += 1;
    }
    (index, rank)
}
