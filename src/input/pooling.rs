//! Checks on a table whose columns are all read together, row by row.
//!
//! That is right for a matrix of like numbers, and wrong for `hour,speed`. An index is refused, since
//! nobody means to test one. Other signs that the columns differ get a warning.

use super::column::{has_row_names, is_pandas_header};
use super::fields::{Row, column_names};
use super::{Decimal, Input};
use crate::error::{Result, ensure};
use crate::internals::{excerpt, join};
use crate::setting::COLUMN;

/// A column that counts up through this many rows does not do so by chance.
const ROWS_TO_SPOT_INDEX: usize = 50;
/// With this many rows, like columns are sorted or lie apart less than once in a million tables.
const ROWS_TO_COMPARE: usize = 12;

/// The first rows of a table.
pub(super) struct PooledRows<'a> {
    pub input: &'a Input,
    /// The last heading above the rows.
    pub header: Option<&'a Row<'a>>,
    pub rows: &'a [Row<'a>],
    pub delimiter: Option<u8>,
    pub decimal: Decimal,
}

impl PooledRows<'_> {
    pub fn refuse_index(&self) -> Result<()> {
        let Some(first) = self.rows.first() else { return Ok(()) };
        let refuse_if = |is_index: bool, line: usize, cause: &str| {
            ensure!(
                !is_index,
                "{}, line {line}: {cause}; choose the values with {COLUMN}",
                self.input
            );
            Ok(())
        };
        let unnamed = "column 1 has no name, like an index beside the values";
        refuse_if(is_pandas_header(&first.fields), first.line, unnamed)?;
        if let Some(header) = self.header {
            let has_empty_name = header.fields.len() == first.fields.len()
                && header.fields[0].is_empty()
                && !first.fields[0].is_empty();
            let lacks_name = first.text.starts_with('"')
                && has_row_names(header.fields.len(), self.rows, self.delimiter);
            refuse_if(has_empty_name || lacks_name, header.line, unnamed)?;
        }
        let Some(index) = self.counting_column() else { return Ok(()) };
        let cause = format!("column {} counts up like an index beside the values", index + 1);
        refuse_if(true, first.line, &cause)
    }

    fn counting_column(&self) -> Option<usize> {
        // The first row may be a header of numbers, so it is left out if three others remain.
        let left_out = usize::from(self.rows.len() > 3);
        let checked = &self.rows[left_out..self.rows.len().min(ROWS_TO_SPOT_INDEX)];
        if checked.len() < 2 || checked[0].fields.len() < 2 {
            return None;
        }
        (0..checked[0].fields.len()).find(|&index| {
            checked[0].fields[index].parse::<i32>().is_ok_and(|start| {
                let mut numbered = checked.iter().zip(i64::from(start)..);
                numbered.all(|(row, number)| row.fields.get(index) == Some(&number.to_string()))
            })
        })
    }

    /// A warning if the columns seem to hold different things.
    pub fn note(&self) -> Option<String> {
        let first = self.rows.first().filter(|row| row.fields.len() > 1)?;
        let width = first.fields.len();
        let sign = match self.header.map(|header| column_names(&header.fields)) {
            // A name of several words, or a missing one, spoils the count but is still a header.
            Some(names)
                if names.len() == width || (names.len() > 1 && self.delimiter.is_some()) =>
            {
                format!("they have the names {}", excerpt(&join(names, ", ")))
            }
            _ => self.difference(width)?,
        };
        Some(format!(
            "{}, line {}: pooled {width} columns, though {sign}; {COLUMN} takes one alone",
            self.input, first.line
        ))
    }

    /// How the first column differs from another, if it plainly does.
    fn difference(&self, width: usize) -> Option<String> {
        let first = self.values(0);
        let is_long = first.len() >= ROWS_TO_COMPARE;
        if is_long && first.is_sorted_by(|a, b| a < b) {
            return Some("column 1 rises like an index".to_owned());
        }
        (1..width).find_map(|index| {
            let other = self.values(index);
            let number = index + 1;
            if differ_in_kind(&first, &other) || differ_in_kind(&other, &first) {
                return Some(format!("only one of columns 1 and {number} holds whole numbers"));
            }
            let lie_apart = lies_below(&first, &other) || lies_below(&other, &first);
            (is_long && other.len() >= ROWS_TO_COMPARE && lie_apart)
                .then(|| format!("the values of columns 1 and {number} do not overlap"))
        })
    }

    fn values(&self, column: usize) -> Vec<f64> {
        let rows = self.rows.iter().take(ROWS_TO_SPOT_INDEX);
        rows.filter_map(|row| self.decimal.parse(row.fields.get(column)?)).collect()
    }
}

/// Whether `whole` has only whole numbers, and most of `other` are not.
fn differ_in_kind(whole: &[f64], other: &[f64]) -> bool {
    let fractions = |values: &[f64]| values.iter().filter(|value| value.fract() != 0.0).count();
    whole.len() > 1 && fractions(whole) == 0 && 2 * fractions(other) > other.len()
}

fn lies_below(low: &[f64], high: &[f64]) -> bool {
    let highest = low.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    high.iter().all(|&value| value > highest)
}
