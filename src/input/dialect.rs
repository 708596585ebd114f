//! Working out how a text file is laid out from its first lines, or saying why that is ambiguous.
//!
//! We first pick a typical row of numbers. From it and the rows like it we settle the delimiter, then
//! where the data starts, then the decimal mark. Where two readings would give different numbers, we
//! refuse the file and do not guess.

use super::column::{Column, ColumnFinder, has_row_names};
use super::fields::{Row, split};
use super::lines::{counts_from_zero, is_all_data, is_blank, is_data, is_heading, tokens};
use super::pooling::PooledRows;
use super::thousands::{could_group, does_group, is_ambiguous, proven_decimal, ungrouped};
use super::{Decimal, Input, InputFormat};
use crate::error::{Result, ensure, invalid};
use crate::internals::excerpt;
use crate::setting::{DECIMAL_COMMA, DECIMAL_POINT};

/// In order of preference. The comma is last, because it may also be a decimal mark.
const DELIMITERS: [u8; 4] = *b";\t|,";
/// A long preamble gets a note for only this many of its lines.
const MOST_HEADING_NOTES: usize = 5;
/// The delimiter of a file with one number on each line, spaces and commas included.
const UNUSED_DELIMITER: u8 = b'\t';

pub(super) struct Dialect {
    /// `None` stands for runs of spaces and tabs.
    pub delimiter: Option<u8>,
    pub decimal: Decimal,
    /// Whether the decimal mark is so sure that the other mark in `1,234` must stand for thousands.
    pub is_decimal_sure: bool,
    /// Whether the first number has a fraction, and so is not a word.
    pub starts_with_fraction: bool,
    /// The number of fields in a typical row.
    pub width: usize,
    /// How many lines come before the data.
    pub preamble: usize,
    /// The one column to take. Without it, all fields are taken.
    pub column: Option<Column>,
    pub notes: Vec<String>,
}

impl Dialect {
    /// `lines` are the complete lines at the start of the input.
    pub fn detect(input: &Input, lines: &[&str], expects_uniforms: bool) -> Result<Self> {
        let sample = FirstLines::new(input, lines, expects_uniforms)?;
        let thousands_mark = sample.bare_thousands_mark();
        let delimiter =
            if thousands_mark.is_some() { Some(UNUSED_DELIMITER) } else { sample.delimiter()? };
        let column = match &input.column {
            Some(wanted) => {
                Some(ColumnFinder::new(input, lines, sample.typical, delimiter).find(wanted)?)
            }
            None => None,
        };
        let preamble = sample.preamble(column);
        let rows = Row::all_after(lines, preamble, delimiter);
        let header = Row::all_after(&lines[..preamble], 0, delimiter).pop();
        let cells = wanted_cells(&rows, column);
        let sure_decimal =
            input.decimal.or_else(|| cells.iter().find_map(|cell| proven_decimal(cell.text)));
        let decimal = match sure_decimal {
            Some(decimal) => decimal,
            None => sample.decimal(&cells, delimiter)?,
        };

        let mut notes = sample.heading_notes(preamble);
        notes.extend(sample.note_on_bare_marks(thousands_mark, delimiter));
        if sure_decimal.is_none() {
            notes.extend(sample.note_on_decimal(&cells, decimal));
        }
        if column.is_none() {
            let table =
                PooledRows { input, header: header.as_ref(), rows: &rows, delimiter, decimal };
            table.refuse_index()?;
            notes.extend(table.note());
        } else if let Some(header) = &header {
            notes.extend(sample.note_on_row_names(header, &rows, delimiter));
        }
        if header.is_none() {
            notes.extend(sample.check_for_header_of_numbers(&rows)?);
        }
        let first_value = cells.first().and_then(|cell| decimal.parse(cell.text));
        Ok(Self {
            delimiter,
            decimal,
            is_decimal_sure: sure_decimal.is_some(),
            starts_with_fraction: first_value.is_some_and(|value| value.fract() != 0.0),
            width: split(sample.typical, delimiter).len(),
            preamble,
            column,
            notes,
        })
    }
}

/// A field that will be read as a number.
struct NumberField<'a> {
    line: usize,
    text: &'a str,
}

fn wanted_cells<'a>(rows: &'a [Row], column: Option<Column>) -> Vec<NumberField<'a>> {
    let mut cells = Vec::new();
    for row in rows {
        for (index, text) in row.fields.iter().enumerate() {
            if column.is_none_or(|column| column.index == index) {
                cells.push(NumberField { line: row.line, text });
            }
        }
    }
    cells
}

/// The first lines of an input.
struct FirstLines<'a> {
    input: &'a Input,
    lines: &'a [&'a str],
    /// The lines that are surely data.
    data_lines: Vec<&'a str>,
    /// The middle one of those.
    typical: &'a str,
    expects_uniforms: bool,
}

impl<'a> FirstLines<'a> {
    fn new(input: &'a Input, lines: &'a [&'a str], expects_uniforms: bool) -> Result<Self> {
        let mut data_lines: Vec<&str> =
            lines.iter().copied().filter(|line| is_all_data(line)).collect();
        if data_lines.is_empty() {
            // Every row has a label or the like. The last line with a number is least likely a title.
            data_lines.extend(lines.iter().rfind(|line| tokens(line).into_iter().any(is_data)));
        }
        let typical = *data_lines
            .get(data_lines.len() / 2)
            .ok_or_else(|| invalid!("{input} holds no numbers"))?;
        Ok(Self { input, lines, data_lines, typical, expects_uniforms })
    }

    fn place(&self, line: usize) -> String {
        format!("{}, line {line}", self.input)
    }

    fn place_of(&self, text: &str) -> String {
        self.place(1 + self.lines.iter().position(|line| *line == text).unwrap_or(0))
    }

    /// How many lines come before the data.
    fn preamble(&self, column: Option<Column>) -> usize {
        let headings = match column {
            Some(column) => column.preamble,
            None => self.lines.iter().take_while(|line| is_heading(line, self.typical)).count(),
        };
        // A lone pair of quotes is a missing value, which the reader must see.
        let above = self.lines[..headings].iter().rev();
        headings - above.take_while(|line| line.trim() == "\"\"").count()
    }

    /// The comma or space that groups thousands outside quotes, in a file of one column.
    fn bare_thousands_mark(&self) -> Option<char> {
        let commas_may_group =
            self.input.decimal != Some(Decimal::Comma) && !self.header_names_two_columns();
        if commas_may_group && does_group(&self.data_lines, ',') {
            return Some(',');
        }
        does_group(&self.data_lines, ' ').then_some(' ')
    }

    /// Says how a comma or a space was taken, where it could both group thousands and end a column.
    fn note_on_bare_marks(&self, taken: Option<char>, delimiter: Option<u8>) -> Option<String> {
        let mark = taken.unwrap_or(delimiter.map_or(' ', char::from));
        let name = if mark == ',' { "comma" } else { "space" };
        let line = self.data_lines.iter().find(|line| line.trim().contains(mark))?;
        let place = self.place_of(line);
        let line = excerpt(line.trim());
        if taken.is_some() {
            return Some(format!(
                "{place}: the {name} in '{line}' was not taken to separate columns; if it does, \
                 save with semicolons"
            ));
        }
        // In a matrix of numbers from 100 to 999, the first column is as wide as the others.
        let starts_short = |line: &&str| line.trim().find(mark).is_some_and(|at| at < 3);
        let is_doubtful = self.input.column.is_none()
            && could_group(&self.data_lines, mark)
            && self.data_lines.iter().any(starts_short);
        is_doubtful.then(|| {
            format!(
                "{place}: took '{line}' as several numbers; if the {name} marks thousands, save \
                 without such marks"
            )
        })
    }

    fn delimiter(&self) -> Result<Option<u8>> {
        let is_used =
            |mark: &u8| self.data_lines.iter().any(|line| has_outside_quotes(line, *mark));
        let delimiter = DELIMITERS.into_iter().find(is_used);
        if delimiter == Some(b',') && self.commas_are_decimal_marks()? {
            return Ok(None);
        }
        Ok(delimiter)
    }

    /// Decides whether `0,5` is one number or two.
    fn commas_are_decimal_marks(&self) -> Result<bool> {
        if let Some(decimal) = self.input.decimal {
            return Ok(decimal == Decimal::Comma);
        }
        if matches!(self.input.format, InputFormat::U32 | InputFormat::U64)
            && !self.typical.starts_with("0,")
        {
            return Ok(false);
        }
        let words: Vec<String> =
            self.data_lines.iter().flat_map(|line| split(line, None)).collect();
        let is_one_number = |word: &String| {
            has_decimal_comma(word)
                || word.parse::<i64>().is_ok()
                || ungrouped(word, Decimal::Comma).is_some()
        };
        if !words.iter().all(is_one_number) {
            return Ok(false);
        }
        // Two whole numbers side by side cannot both be uniforms, unless one is an index.
        let none_above_one =
            words.iter().all(|word| Decimal::Comma.parse(word).is_some_and(|x| x <= 1.0));
        let fractions = words.iter().filter(|word| word.starts_with("0,")).count();
        if self.expects_uniforms && (none_above_one || 2 * fractions > words.len()) {
            return Ok(true);
        }
        ensure!(
            self.header_names_two_columns() || self.input.column.is_some(),
            "{}: '{}' could be two columns or a decimal comma; give \
             {DECIMAL_POINT} or {DECIMAL_COMMA}",
            self.place_of(self.typical),
            excerpt(self.typical)
        );
        Ok(false)
    }

    fn header_names_two_columns(&self) -> bool {
        let header =
            self.lines.iter().rfind(|line| !is_blank(line) && is_heading(line, self.typical));
        // A comma with a space after it is prose, as in "speed, km/h".
        header.is_some_and(|line| split(line, Some(b',')).len() == 2 && !line.contains(", "))
    }

    /// The decimal mark that most of the cells have.
    fn decimal(&self, cells: &[NumberField], delimiter: Option<u8>) -> Result<Decimal> {
        let with_comma: Vec<&NumberField> =
            cells.iter().filter(|cell| has_decimal_comma(cell.text)).collect();
        // Uniforms have no thousands, and semicolons go with decimal commas.
        let may_have_thousands = !self.expects_uniforms && delimiter != Some(b';');
        let all_ambiguous = with_comma.iter().all(|cell| is_ambiguous(cell.text));
        if may_have_thousands && let Some(cell) = with_comma.first() {
            ensure!(
                !all_ambiguous,
                "{}: the comma in '{}' could mark decimals or thousands; give \
                 {DECIMAL_COMMA} for decimals, or {DECIMAL_POINT} for \
                 thousands",
                self.place(cell.line),
                cell.text
            );
        }
        let with_point = cells.iter().filter(|cell| cell.text.contains('.')).count();
        Ok(if with_comma.len() > with_point { Decimal::Comma } else { Decimal::Point })
    }

    /// Warns of a column like `987` and `1.024`, whose decimal marks may all stand for thousands.
    fn note_on_decimal(&self, cells: &[NumberField], decimal: Decimal) -> Option<String> {
        let is_marked = |cell: &&NumberField| cell.text.contains(decimal.mark());
        let marked = cells.iter().find(is_marked)?;
        let is_hundreds = |cell: &NumberField| matches!(cell.text.parse::<i32>(), Ok(100..=999));
        let is_doubtful = cells.iter().filter(is_marked).all(|cell| is_ambiguous(cell.text))
            && cells.iter().any(is_hundreds);
        is_doubtful.then(|| {
            format!(
                "{}: took the mark in '{}' for decimals; if it marks thousands, give \
                 {}",
                self.place(marked.line),
                marked.text,
                decimal.other().setting()
            )
        })
    }

    /// R does not count the names of its rows as a column, but a column's number here does.
    fn note_on_row_names(
        &self,
        header: &Row,
        rows: &[Row],
        delimiter: Option<u8>,
    ) -> Option<String> {
        let number = self.input.column.as_ref()?.parse::<usize>().ok()?;
        let is_from_r =
            header.text.starts_with('"') && has_row_names(header.fields.len(), rows, delimiter);
        is_from_r.then(|| {
            format!(
                "{}: column {number} counts the names of the rows as column 1; give a name from the \
                 header to be sure",
                self.place(header.line)
            )
        })
    }

    fn heading_notes(&self, preamble: usize) -> Vec<String> {
        let headings = (1..).zip(self.lines).take(preamble).filter(|(_, text)| !is_blank(text));
        let mut notes = Vec::new();
        for (line, text) in headings.take(MOST_HEADING_NOTES) {
            notes.push(format!("{}: took '{}' as a heading", self.place(line), excerpt(text)));
        }
        if preamble > MOST_HEADING_NOTES && notes.len() == MOST_HEADING_NOTES {
            notes.push(format!("{}: the numbers start at line {}", self.input, preamble + 1));
        }
        notes
    }

    /// pandas heads unnamed columns with 0, 1, 2. Above fractions such a row is probably a header, and
    /// is refused. A lone 0, or a row above whole numbers, may well be data. That gets a note, unless
    /// the same row comes again.
    fn check_for_header_of_numbers(&self, rows: &[Row]) -> Result<Option<String>> {
        let [first, others @ ..] = rows else { return Ok(None) };
        if others.is_empty() || !counts_from_zero(&first.fields) {
            return Ok(None);
        }
        let place = self.place(first.line);
        let text = excerpt(&first.fields.join(" "));
        let integers_follow = others[0].fields.iter().any(|field| field.parse::<i64>().is_ok());
        ensure!(
            integers_follow || first.fields.len() == 1,
            "{place}: '{text}' could be column numbers or values; remove that line if it is a header"
        );
        if integers_follow && others.iter().any(|row| row.fields == first.fields) {
            return Ok(None);
        }
        let taken_as = if first.fields.len() == 1 { "a value" } else { "values" };
        Ok(Some(format!(
            "{place}: took '{text}' as {taken_as}; remove that line if it is a header"
        )))
    }
}

fn has_outside_quotes(line: &str, mark: u8) -> bool {
    let mut unquoted_parts = line.split('"').step_by(2);
    unquoted_parts.any(|part| part.contains(char::from(mark)))
}

/// Whether the field is `digits,digits`, with a sign and an exponent allowed.
fn has_decimal_comma(field: &str) -> bool {
    !field.ends_with(',')
        && field.matches(',').count() == 1
        && Decimal::Comma.parse(field).is_some()
}
