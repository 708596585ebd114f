//! What a user's numbers are supposed to be.

use crate::Distribution;
use crate::battery::judging::fit_cells::FitCells;
use crate::error::{Error, invalid};
use crate::input::Number;
use crate::internals::{DistributionInternals as _, excerpt, short_float};
use crate::setting::{COLUMN, FIT, RANGE, WORDS_OF_32_BITS};

#[derive(Clone, Copy)]
pub(crate) enum Expectation<'a> {
    /// Uniforms from 0 to 1, or raw words.
    Uniforms,
    /// Equally likely whole numbers, with both ends included.
    Whole { low: i64, high: i64 },
    /// Draws from a distribution.
    Fit { distribution: &'a Distribution, cells: &'a FitCells },
}

impl Expectation<'_> {
    #[inline]
    pub fn admits(self, number: &Number) -> bool {
        let value = number.value;
        match self {
            Self::Uniforms => number.raw.is_some(),
            Self::Whole { low, high } => {
                value.fract() == 0.0 && (low as f64..=high as f64).contains(&value)
            }
            Self::Fit { distribution, .. } => distribution.can_give(value),
        }
    }

    /// The error for a value that is not admitted, and that stands at `place` in the input.
    pub fn refusal(self, value: f64, place: &str) -> Error {
        let is_whole = value.fract() == 0.0;
        let value = short_float(value);
        match self {
            Self::Uniforms => invalid!(
                "{place}: {value} is outside 0 to 1. Whole numbers need {RANGE}, or \
                 {WORDS_OF_32_BITS} if they are a generator's 32-bit words. Other data needs \
                 {FIT}, and one column of several needs {COLUMN}"
            ),
            Self::Whole { low, high } if is_whole => invalid!(
                "{place}: {value} is outside the range {low}..{high}. Widen {RANGE}, or \
                 pick one column of several with {COLUMN}"
            ),
            Self::Whole { .. } => invalid!(
                "{place}: {value} is not a whole number, as {RANGE} requires. Other \
                 data needs {FIT}"
            ),
            Self::Fit { distribution, .. } => {
                invalid!("{place}: {} never gives {value}", excerpt(&distribution.to_string()))
            }
        }
    }
}
