//! Knuth's runs test.
//!
//! Neighbouring runs are not independent, so a plain chi-square of their counts would be wrong. The
//! statistic weights the counts by the inverse of their covariance instead.

use crate::battery::counting::measure::RUN_LENGTHS;

/// The share of runs of each length, and the inverse of their covariance, as published in Knuth's
/// The Art of Computer Programming, volume 2, section 3.3.2 G.
const RUN_SHARES: [f64; RUN_LENGTHS] =
    [1.0 / 6.0, 5.0 / 24.0, 11.0 / 120.0, 19.0 / 720.0, 29.0 / 5040.0, 1.0 / 840.0];
const INVERSE_COVARIANCE: [[f64; RUN_LENGTHS]; RUN_LENGTHS] = [
    [4529.4, 9044.9, 13568.0, 18091.0, 22615.0, 27892.0],
    [9044.9, 18097.0, 27139.0, 36187.0, 45234.0, 55789.0],
    [13568.0, 27139.0, 40721.0, 54281.0, 67852.0, 83685.0],
    [18091.0, 36187.0, 54281.0, 72414.0, 90470.0, 111580.0],
    [22615.0, 45234.0, 67852.0, 90470.0, 113262.0, 139476.0],
    [27892.0, 55789.0, 83685.0, 111580.0, 139476.0, 172860.0],
];

/// How many runs there are of each length, among `n` values. The last count includes longer runs.
///
/// `steps[k - 1]` values are followed by at least k steps of their run. Every run of k values or more
/// has one value that is followed by exactly k - 1 steps. So differences of `steps` count the runs of
/// at least each length, and differences of those count the runs of exactly that length.
pub(crate) fn counts_by_length(n: u64, steps: &[u64]) -> Vec<u64> {
    let followed_by = |k: usize| if k == 0 { n } else { steps[k - 1] };
    let at_least = |length: usize| followed_by(length - 1).saturating_sub(followed_by(length));
    let mut counts: Vec<u64> = (1..RUN_LENGTHS)
        .map(|length| at_least(length).saturating_sub(at_least(length + 1)))
        .collect();
    counts.push(at_least(RUN_LENGTHS));
    counts
}

/// For large `n`, this is chi-square with [`RUN_LENGTHS`] degrees of freedom.
pub(crate) fn statistic(n: u64, counts: &[u64]) -> f64 {
    let n = n as f64;
    let excess: Vec<f64> =
        counts.iter().zip(RUN_SHARES).map(|(&count, share)| count as f64 - n * share).collect();
    let dot_excess =
        |row: [f64; RUN_LENGTHS]| row.iter().zip(&excess).map(|(a, b)| a * b).sum::<f64>();
    dot_excess(INVERSE_COVARIANCE.map(dot_excess)) / n
}
