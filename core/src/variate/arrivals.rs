//! Poisson arrivals at a rate that varies in time.

use super::{Distribution, Sampler};
use crate::error::{Result, ensure};
use crate::memo::Lazy;
use crate::stream::Stream;
use crate::text::short_float;

/// With more expected arrivals, rounding would swallow a noticeable share of the gaps.
const MOST_EXPECTED: f64 = 1e12;

static UNIT_GAPS: Lazy<Sampler<f64>> = Lazy::new(|| {
    Distribution::exponential(1.0)
        .and_then(|gaps| Sampler::tabulated(&gaps))
        .expect("the standard exponential has a table")
});

/// A stretch of time over which the rate changes steadily, or not at all.
#[derive(Clone, Copy, Debug)]
struct Period {
    start: f64,
    end: f64,
    /// The arrivals that are expected in the period.
    expected: f64,
    /// The rate at the start, as a share of the sum of the rates at both ends.
    start_share: f64,
}

impl Period {
    /// The time by which `count` of the period's expected arrivals are due.
    #[inline]
    fn time_of(&self, count: f64) -> f64 {
        // The expected count is a quadratic in the time. This form of its root does not cancel.
        let due = count / self.expected;
        let start = self.start_share;
        let rate_then = (start * start + (1.0 - 2.0 * start) * due).sqrt();
        let time = self.start + (self.end - self.start) * (due / (start + rate_then));
        if time < self.end { time } else { self.end }
    }
}

/// A Poisson process whose rate varies in time, such as the arrivals of a day with a rush hour.
///
/// The times come by inversion: arrival k is due when the expected count reaches the sum of k
/// standard exponential variates. So each takes one f64 uniform, and two profiles on the same
/// substream give closely matched arrivals. The cost does not depend on how uneven the rate is.
///
/// ```
/// use leapstream_core::{Arrivals, Stream};
///
/// // Cars a minute: 2 at the start, rising to 10 after an hour, and back to 2.
/// let rush = Arrivals::linear(&[(0.0, 2.0), (60.0, 10.0), (120.0, 2.0)])?;
/// assert_eq!(rush.expected(), 720.0);
/// let times: Vec<f64> = rush.times(&mut Stream::new("philox4x32", 1)?).collect();
/// assert!(times.is_sorted() && times.len().abs_diff(720) < 100);
/// # Ok::<(), leapstream_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Arrivals {
    periods: Vec<Period>,
}

impl Arrivals {
    /// A rate that goes in straight lines between `(time, rate)` points, from the first time to the
    /// last. Two points at one time make a jump.
    ///
    /// # Errors
    ///
    /// If there are fewer than two points, a time is not finite or is before the one in front of it,
    /// a rate is negative or not finite, or over 1e12 arrivals are expected.
    pub fn linear(points: &[(f64, f64)]) -> Result<Self> {
        ensure!(points.len() >= 2, "a rate of arrivals needs at least two points in time");
        for &(time, rate) in points {
            ensure!(
                rate >= 0.0 && rate.is_finite(),
                "the rate at time {} is {}, but must be finite and not negative",
                short_float(time),
                short_float(rate)
            );
        }
        let mut periods = Vec::new();
        for &[(start, start_rate), (end, end_rate)] in points.array_windows() {
            ensure!(
                start <= end && (end - start).is_finite(),
                "the times of a rate must be finite and in order, but {} is followed by {}",
                short_float(start),
                short_float(end)
            );
            let expected = (end - start) * start_rate.midpoint(end_rate);
            if expected > 0.0 {
                let start_share = 0.5 * start_rate / start_rate.midpoint(end_rate);
                periods.push(Period { start, end, expected, start_share });
            }
        }
        let arrivals = Self { periods };
        ensure!(
            arrivals.expected() <= MOST_EXPECTED,
            "{} expected arrivals are past the limit of 1e12",
            short_float(arrivals.expected())
        );
        Ok(arrivals)
    }

    /// A rate that is constant in each of successive periods of one length, from time 0. Counts by
    /// the hour are of this kind.
    ///
    /// # Errors
    ///
    /// If there is no rate, `length` is negative or not finite, or as for [`Self::linear`].
    pub fn steps(length: f64, rates: &[f64]) -> Result<Self> {
        let mut points = Vec::new();
        for (period, &rate) in rates.iter().enumerate() {
            points.push((period as f64 * length, rate));
            points.push(((period + 1) as f64 * length, rate));
        }
        Self::linear(&points)
    }

    /// The mean number of arrivals over the whole time.
    pub fn expected(&self) -> f64 {
        self.periods.iter().fold(0.0, |sum, period| sum + period.expected)
    }

    /// The times of the arrivals, in order. One more uniform than arrivals is drawn.
    #[inline]
    pub fn times<'a>(&'a self, stream: &'a mut Stream) -> impl Iterator<Item = f64> + 'a {
        let gaps = &*UNIT_GAPS;
        let mut periods = &self.periods[..];
        // The expected count at the latest arrival, from the start of the first remaining period.
        let mut count = 0.0;
        let next_time = move || {
            count += gaps.draw(stream);
            while count > periods.first()?.expected {
                count -= periods[0].expected;
                periods = &periods[1..];
            }
            Some(periods[0].time_of(count))
        };
        std::iter::from_fn(next_time).fuse()
    }
}
