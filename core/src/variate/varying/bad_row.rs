//! Rows of weights or utilities that allow no choice.

use super::choice::used_rows;
use super::weight::{Weight, total};
use crate::error::Error;
use std::fmt;

/// The first row of a table that allows no choice. It displays as the error that a choice from the table gives.
///
/// A program that chooses from a large table in parts can find the row as a number, and renumber it.
///
/// ```
/// use leapstream_core::varying::BadRow;
///
/// let part = [[0.2, 0.8], [0.0, 0.0]];
/// let mut bad = BadRow::of_weights(part.as_flattened(), 2).unwrap();
/// bad.row += 1000;
/// assert_eq!(bad.to_string(), "row 1001 has nothing to choose, as no weight is positive");
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BadRow {
    /// Its number, from 0.
    pub row: usize,
    pub(super) fault: Fault,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Fault {
    Weight(f64),
    NoPositiveWeight,
    InfiniteSum,
    NanUtility,
    NoOpenAlternative,
    TooFewOpen { open: usize, wanted: usize },
}

impl BadRow {
    /// Looks through rows of so many weights.
    pub fn of_weights(weights: &[impl Weight], alternatives: usize) -> Option<Self> {
        Self::first_without_total(weights.chunks(alternatives.max(1)).enumerate())
    }

    /// Looks through those of them that some choices take, as in
    /// [`Fill::fill_choice_in_rows`](super::Fill::fill_choice_in_rows).
    pub fn of_weights_in_rows(
        weights: &[impl Weight],
        alternatives: usize,
        rows: &[usize],
    ) -> Option<Self> {
        Self::first_without_total(used_rows(weights, alternatives, Some(rows)))
    }

    fn first_without_total<'a, W: Weight + 'a>(
        mut rows: impl Iterator<Item = (usize, &'a [W])>,
    ) -> Option<Self> {
        let (row, weights) = rows.find(|(_, weights)| total(weights).is_none())?;
        Some(Self { row, fault: Fault::of_weights(weights) })
    }

    /// Looks through rows of so many utilities.
    pub fn of_utilities(utilities: &[impl Weight], alternatives: usize) -> Option<Self> {
        let mut rows = utilities.chunks(alternatives.max(1)).enumerate();
        rows.find_map(|(row, utilities)| Self::of_row(row, utilities, 1))
    }

    /// Looks at one row of utilities, from which so many choices are wanted.
    pub(super) fn of_row(row: usize, utilities: &[impl Weight], wanted: usize) -> Option<Self> {
        let utilities = || utilities.iter().map(|&utility| -> f64 { utility.into() });
        let fault = match utilities().filter(|&utility| utility > f64::NEG_INFINITY).count() {
            _ if utilities().any(f64::is_nan) => Fault::NanUtility,
            0 => Fault::NoOpenAlternative,
            open if open < wanted => Fault::TooFewOpen { open, wanted },
            _ => return None,
        };
        Some(Self { row, fault })
    }
}

impl Fault {
    /// That of weights which have no valid total.
    #[cold]
    pub fn of_weights(weights: &[impl Weight]) -> Self {
        let mut weights = weights.iter().map(|&weight| weight.into());
        match weights.clone().find(|weight: &f64| !(0.0..=f64::MAX).contains(weight)) {
            Some(bad) => Self::Weight(bad),
            None if weights.all(|weight| weight == 0.0) => Self::NoPositiveWeight,
            None => Self::InfiniteSum,
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Weight(bad) => {
                return write!(
                    formatter,
                    "the weight {bad}, but each must be finite and not negative"
                );
            }
            Self::TooFewOpen { open, wanted } => {
                return write!(formatter, "too few open alternatives: {open} are above -inf, and the best {wanted} are wanted");
            }
            Self::NoPositiveWeight => "nothing to choose, as no weight is positive",
            Self::InfiniteSum => "weights whose sum is beyond the range of f64",
            Self::NanUtility => "a utility of NaN; give -inf to an alternative that is closed",
            Self::NoOpenAlternative => "nothing to choose, as every utility is -inf",
        })
    }
}

impl fmt::Display for BadRow {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "row {} has {}", self.row, self.fault)
    }
}

impl From<BadRow> for Error {
    fn from(bad: BadRow) -> Self {
        Self::Invalid(bad.to_string())
    }
}
