//! Finding the column of a text file that the user asked for.

use super::fields::{Row, column_names, split, trim};
use super::lines::{counts_from_zero, is_all_data, is_blank, is_data, is_heading};
use super::{Decimal, Input};
use crate::error::{Result, ensure, invalid};
use crate::internals::{excerpt, join};

/// How many rows are checked for names.
const ROWS_TO_SPOT_NAMES: usize = 50;

#[derive(Clone, Copy)]
pub(super) struct Column {
    /// Its place in a row, from 0.
    pub index: usize,
    /// The most fields that a row may have: those of the header, if that was used.
    pub most_fields: usize,
    /// How many lines come before its first value.
    pub preamble: usize,
}

/// The first lines of an input, in which to look for a column.
pub(super) struct ColumnFinder<'a> {
    input: &'a Input,
    lines: &'a [&'a str],
    /// The fields of each line.
    rows: Vec<Vec<String>>,
    typical: &'a str,
    delimiter: Option<u8>,
    /// The number of fields in the typical row.
    width: usize,
}

impl<'a> ColumnFinder<'a> {
    pub fn new(
        input: &'a Input,
        lines: &'a [&'a str],
        typical: &'a str,
        delimiter: Option<u8>,
    ) -> Self {
        let rows = lines.iter().map(|line| split(line, delimiter)).collect();
        Self { input, lines, rows, typical, delimiter, width: split(typical, delimiter).len() }
    }

    /// `wanted` is a number from 1, or a name in the header.
    pub fn find(&self, wanted: &str) -> Result<Column> {
        match wanted.parse() {
            Ok(number) => self.by_number(number),
            Err(_) => self.by_name(wanted),
        }
    }

    fn by_number(&self, number: usize) -> Result<Column> {
        let Self { input, width, .. } = *self;
        ensure!(
            (1..=width).contains(&number),
            "{input} has columns 1 to {width}, and no column {number}"
        );
        let index = number - 1;
        let first_row = (0..self.lines.len())
            .find(|&line| self.is_data_row(line, index) && !is_pandas_header(&self.rows[line]));
        Ok(Column { index, most_fields: usize::MAX, preamble: first_row.unwrap_or(0) })
    }

    fn is_data_row(&self, line: usize, column: usize) -> bool {
        let text = self.lines[line];
        let row = &self.rows[line];
        if is_all_data(text) {
            return true;
        }
        let Some(field) = row.get(column) else { return false };
        // A label of several words makes a row look like a heading.
        let is_number =
            Decimal::Comma.parse(field).is_some() || Decimal::Point.parse(field).is_some();
        let is_labelled_row = self.width > 1 && row.len() == self.width && is_number;
        is_labelled_row || (is_data(field) && !is_heading(text, self.typical))
    }

    fn by_name(&self, name: &str) -> Result<Column> {
        let has_name = |field: &String| {
            field.trim_start_matches(['#', ' ']).to_lowercase() == trim(name).to_lowercase()
        };
        let is_row = |line: &&str| is_all_data(line) || *line == self.typical;
        let first_row = self.lines.iter().position(is_row).unwrap_or(0);
        let Some(header) = self.rows[..first_row].iter().rposition(|row| row.iter().any(has_name))
        else {
            return Err(invalid!(
                "{} has no column '{}': it has {}, and columns 1 to {}",
                self.input,
                excerpt(name),
                self.describe_header(first_row),
                self.width
            ));
        };
        let names = column_names(&self.rows[header]);
        let matches: Vec<usize> =
            (0..names.len()).filter(|&index| has_name(&names[index])).collect();
        ensure!(
            matches.len() == 1,
            "{}, line {}: several columns are named '{}'; give a number",
            self.input,
            header + 1,
            excerpt(name)
        );
        let preamble = header + 1;
        let rows = Row::all_after(self.lines, preamble, self.delimiter);
        let unnamed = usize::from(has_row_names(names.len(), &rows, self.delimiter));
        Ok(Column { index: unnamed + matches[0], most_fields: unnamed + names.len(), preamble })
    }

    fn describe_header(&self, first_row: usize) -> String {
        let is_header = |line: &&str| is_heading(line, self.typical) && !is_blank(line);
        match self.lines[..first_row].iter().rposition(is_header) {
            Some(header) => format!("the header {}", excerpt(&join(&self.rows[header], ", "))),
            None => "no header".to_owned(),
        }
    }
}

/// Whether each row starts with a name of its own that the header leaves out, as R's `write.table`
/// has it. A stray comma also makes a row too long, so with commas the names must be quoted.
pub(super) fn has_row_names(header_width: usize, rows: &[Row], delimiter: Option<u8>) -> bool {
    let rows = &rows[..rows.len().min(ROWS_TO_SPOT_NAMES)];
    if rows.is_empty() || rows.iter().any(|row| row.fields.len() != header_width + 1) {
        return false;
    }
    let are_quoted = rows.iter().all(|row| row.text.starts_with('"'));
    let are_labels = rows.iter().all(|row| !is_data(&row.fields[0]));
    let numbers: Option<Vec<u64>> = rows.iter().map(|row| row.fields[0].parse().ok()).collect();
    let are_row_numbers = numbers.as_ref().is_some_and(|all| all.is_sorted_by(|a, b| a < b));
    if are_quoted {
        return are_labels || numbers.is_some();
    }
    delimiter != Some(b',') && (are_labels || are_row_numbers)
}

/// The header that pandas writes above an index and unnamed columns: `,0,1,2`.
pub(super) fn is_pandas_header(row: &[String]) -> bool {
    row.len() > 1 && row[0].is_empty() && counts_from_zero(&row[1..])
}
