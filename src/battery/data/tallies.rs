//! Everything that is counted of a user's numbers.

use super::expectation::Expectation;
use super::raw_queue::RawQueue;
use super::rounding::Rounding;
use super::shares::Shares;
use super::spreader::Spreader;
use crate::Distribution;
use crate::battery::counting::layout::TallyLayout;
use crate::error::Result;
use crate::input::Number;
use crate::internals::{DistributionInternals as _, Law, Modulus};
use crate::job::{Backend, Tally};

/// If the last floats before an end hold less than this share, a value there was rounded to the end.
const LEAST_END_CELL: f64 = 1e-6;

/// The counts of one version of the data: as it was written, or spread over its rounding.
pub(crate) struct DataCounts {
    pub tally: Tally,
    /// Empty unless a test needs them.
    pub shares: Shares,
}

struct Counting<'a> {
    queue: RawQueue<'a>,
    shares: Shares,
}

impl Counting<'_> {
    fn finish(mut self) -> Result<DataCounts> {
        self.shares.close();
        Ok(DataCounts { tally: self.queue.finish()?, shares: self.shares })
    }
}

/// Counts numbers one by one.
pub(crate) struct DataTallies<'a> {
    expectation: Expectation<'a>,
    needs_shares: bool,
    written: Counting<'a>,
    spread: Option<(&'a Rounding, Counting<'a>)>,
    spreader: Spreader,
}

impl<'a> DataTallies<'a> {
    /// `input_modulus` is what the input's raw values are fractions of.
    pub fn new(
        expectation: Expectation<'a>,
        needs_shares: bool,
        rounding: Option<&'a Rounding>,
        layout: &'a TallyLayout,
        backend: &'a Backend,
        input_modulus: Modulus,
    ) -> Result<Self> {
        // In a fit the raw value is the number's cell, so the counters need only a histogram.
        let modulus_or = |otherwise| match expectation {
            Expectation::Uniforms => otherwise,
            Expectation::Whole { .. } => Modulus::TWO_TO_64,
            Expectation::Fit { cells, .. } => {
                Modulus::new(cells.count().into()).unwrap_or(otherwise)
            }
        };
        let counting = |modulus| -> Result<Counting<'a>> {
            let queue = RawQueue::new(layout, backend, modulus_or(modulus))?;
            Ok(Counting { queue, shares: Shares::default() })
        };
        let spread = match rounding {
            Some(rounding) => Some((rounding, counting(Modulus::TWO_TO_64)?)),
            None => None,
        };
        let written = counting(input_modulus)?;
        Ok(Self { expectation, needs_shares, written, spread, spreader: Spreader::default() })
    }

    /// Counts a number that the expectation admits.
    #[inline]
    pub fn add(&mut self, number: &Number) -> Result<()> {
        let value = number.value;
        let raw = match self.expectation {
            Expectation::Uniforms => number.raw.unwrap_or_default(),
            Expectation::Whole { low, high } => {
                let cell = u128::from((value as i64).abs_diff(low));
                let cells = u128::from(high.abs_diff(low)) + 1;
                ((cell << 64 | u128::from(self.spreader.next_word(value))) / cells) as u64
            }
            Expectation::Fit { distribution, cells } => {
                if self.needs_shares {
                    self.add_share(distribution, value)?;
                }
                cells.cell_of(value) as u64
            }
        };
        self.written.queue.push(raw)?;
        if self.spread.is_some() { self.add_spread(value) } else { Ok(()) }
    }

    fn add_share(&mut self, distribution: &Distribution, value: f64) -> Result<()> {
        let (low, high) = distribution.support();
        let first_inside = (low + f64::MIN_POSITIVE).next_up();
        let last_inside = high.next_down().next_down();
        let shares = &mut self.written.shares;
        // Floats are themselves a grid. A density that is infinite at an end can put a good share
        // of the values on the last floats, which then form a cell as a discrete value does.
        let cell = if matches!(distribution.law(), Law::Discrete(_)) {
            (distribution.cdf(value.next_down())?, distribution.cdf(value)?)
        } else if value < first_inside {
            (0.0, distribution.cdf(first_inside)?)
        } else if value > last_inside {
            (distribution.cdf(last_inside)?, 1.0)
        } else {
            shares.add(value, distribution.cdf(value)?);
            return Ok(());
        };
        let is_end = !matches!(distribution.law(), Law::Discrete(_));
        if is_end && cell.1 - cell.0 < LEAST_END_CELL {
            // Rounding put the value on the end, so it is not held to be far out.
            shares.store(cell.0.round());
        } else {
            shares.add(value, self.spreader.within(value, cell));
        }
        Ok(())
    }

    fn add_spread(&mut self, value: f64) -> Result<()> {
        let Some((rounding, spread)) = &mut self.spread else { return Ok(()) };
        let share = self.spreader.within(value, rounding.cell_or_point(value));
        if self.needs_shares {
            spread.shares.add(value, share);
        }
        spread.queue.push(match self.expectation {
            Expectation::Fit { cells, .. } => cells.cell_of_share(share) as u64,
            // The conversion saturates, which puts 1 on the last value.
            _ => (share * Modulus::TWO_TO_64.get() as f64) as u64,
        })
    }

    /// The counts of the data as written and, if it is rounded, as spread.
    pub fn finish(self) -> Result<(DataCounts, Option<DataCounts>)> {
        let spread = self.spread.map(|(_, spread)| spread.finish()).transpose()?;
        Ok((self.written.finish()?, spread))
    }
}
