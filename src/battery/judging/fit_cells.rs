//! The cells of a goodness-of-fit test.

use crate::error::{Result, ensure};
use crate::internals::{DistributionInternals as _, Law};
use crate::{Distribution, sampler};
use std::ops::Range;

pub(crate) const DEFAULT_BINS: u64 = 100;
/// A discrete distribution's rare values would all share the outer cells. By default its tails get more edges,
/// at 2^-k for these k. The first is just inside the outer hundredth.
const TAIL_EXPONENTS: Range<i32> = 7..24;

/// Cells of about equal probability. A cell holds the values above one edge, up to and including
/// the next.
pub(crate) struct FitCells {
    pub edges: Vec<f64>,
    /// The probability up to each edge.
    edge_shares: Vec<f64>,
}

/// Neighbouring cells that are counted as one.
#[derive(Default)]
pub(crate) struct Pool {
    pub observed: u64,
    pub expected: f64,
    /// The edge between this pool and the next.
    pub top: f64,
}

impl FitCells {
    /// `in_f32` says that the values are rounded to f32, which moves each edge to a rounding boundary.
    pub fn new(distribution: &Distribution, bins: Option<u64>, in_f32: bool) -> Result<Self> {
        let edges = edges(distribution, bins, in_f32);
        ensure!(
            !edges.is_empty(),
            "the distribution has nearly all its mass on one value, so a fit has nothing to compare"
        );
        let share_up_to = |&edge: &f64| {
            // Everything up to halfway to the next f32 is rounded down onto the edge.
            let boundary =
                if in_f32 { edge.midpoint((edge as f32).next_up().into()) } else { edge };
            sampler::share_up_to(distribution, boundary)
        };
        Ok(Self { edge_shares: edges.iter().map(share_up_to).collect(), edges })
    }

    pub fn count(&self) -> u64 {
        self.edges.len() as u64 + 1
    }

    #[inline]
    pub fn cell_of(&self, value: f64) -> usize {
        self.edges.partition_point(|&edge| edge < value)
    }

    /// The cell of the value at which the CDF is `share`.
    pub fn cell_of_share(&self, share: f64) -> usize {
        self.edge_shares.partition_point(|&edge| edge < share)
    }

    /// Joins neighbouring cells until each pool expects more than `least_expected` values.
    pub fn pooled(&self, counts: &[u64], least_expected: f64) -> Vec<Pool> {
        let n = counts.iter().sum::<u64>() as f64;
        let mut pools = Vec::new();
        let mut unfinished = Pool::default();
        let tops = self.edges.iter().copied().chain([f64::INFINITY]);
        let shares = self.edge_shares.iter().copied().chain([1.0]);
        let mut share_before = 0.0;
        for ((count, share), top) in counts.iter().zip(shares).zip(tops) {
            unfinished.top = top;
            unfinished.observed += count;
            unfinished.expected += n * (share - share_before);
            share_before = share;
            if unfinished.expected > least_expected {
                pools.push(std::mem::take(&mut unfinished));
            }
        }
        if let Some(last) = pools.last_mut() {
            last.observed += unfinished.observed;
            last.expected += unfinished.expected;
        }
        pools
    }
}

/// The distinct quantiles that part the cells, in rising order.
fn edges(distribution: &Distribution, bins: Option<u64>, in_f32: bool) -> Vec<f64> {
    let is_discrete = matches!(distribution.law(), Law::Discrete(_));
    let count = bins.unwrap_or(DEFAULT_BINS);
    let mut shares: Vec<f64> = (1..count).map(|edge| edge as f64 / count as f64).collect();
    if is_discrete && bins.is_none() {
        for exponent in TAIL_EXPONENTS {
            let tail = libm::scalbn(1.0, -exponent);
            shares.extend([tail, 1.0 - tail]);
        }
    }

    let round = |x: f64| if in_f32 { f64::from(x as f32) } else { x };
    // Continuous variates are kept off the ends of their support, so no edge may lie there.
    let (low, high) = distribution.support();
    let allowed = if is_discrete {
        f64::MIN..round(high)
    } else if in_f32 {
        round(low) + f64::from(f32::MIN_POSITIVE)..f64::from((high as f32).next_down())
    } else {
        low + f64::MIN_POSITIVE..high.next_down()
    };

    let mut edges: Vec<f64> =
        shares.into_iter().map(|u| round(distribution.inner_quantile(u))).collect();
    edges.retain(|edge| allowed.contains(edge));
    edges.sort_by(f64::total_cmp);
    edges.dedup();
    edges
}
