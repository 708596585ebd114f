//! Numbers from text, CSV and TSV.

use super::bits::BitText;
use super::decimal::{SCALE, scaled};
use super::dialect::Dialect;
use super::dieharder::DieharderHeader;
use super::fields::{Fields, is_summary_label, trim};
use super::plain::PlainText;
use super::thousands::{is_ambiguous, ungrouped};
use super::words::Words;
use super::{BUFFER_BYTES, Bytes, Input, Number, Numbers, SAMPLE_BYTES, encoding};
use crate::error::{Error, Result, ensure, invalid};
use crate::internals::{Modulus, excerpt};
use crate::setting::{BIT_FORMAT, COLUMN, RAW_FORMAT};
use std::io::BufReader;

/// The sample's last line may be cut short. It is dropped if more than this many lines hold text;
/// with fewer, the rows are so long that we cannot spare one.
const FEW_LINES: usize = 4;
/// A word with a point or an exponent is taken only below this, where an f64 holds it exactly.
const EXACT_WORDS: f64 = (1u64 << 53) as f64;

/// Reads the numbers of a text input, field by field.
pub(super) struct TextNumbers<'a> {
    input: &'a Input,
    fields: Fields<BufReader<Bytes>>,
    dialect: Dialect,
    /// The line on which the last field started.
    line: u64,
    row: RowSoFar,
    /// A note on the first row whose label is that of a spreadsheet's summary.
    summary_note: Option<String>,
    /// The line of the first empty cell that was passed over, and how many there were.
    empty_cells: Option<(u64, u64)>,
    /// `None` unless the numbers are a generator's words.
    words: Option<Words>,
    expects_uniforms: bool,
    /// How many numbers a header promised.
    promised: Option<u64>,
    /// How many numbers have been read.
    count: u64,
    has_ended: bool,
}

/// What is known of the row that is being read.
#[derive(Default)]
struct RowSoFar {
    /// The place of the last field, from 0.
    index: usize,
    /// Whether any field has held text.
    has_text: bool,
    /// Whether a wanted field was empty or absent.
    has_gap: bool,
}

impl<'a> TextNumbers<'a> {
    /// `sample` is a copy of the first bytes.
    pub fn open(
        input: &'a Input,
        sample: &[u8],
        bytes: Bytes,
        expects_uniforms: bool,
    ) -> Result<Self> {
        let bytes = encoding::to_utf8(sample, bytes).map_err(|error| input.unreadable(error))?;
        let (sample, bytes) = input.peek(bytes)?;
        // Text has none of the control characters that come before the tab.
        ensure!(
            sample.iter().all(|&byte| byte >= b'\t'),
            "{input} is not text in UTF-8 or UTF-16. For raw numbers give {RAW_FORMAT}; \
             unpack an archive other than gzip, and save a spreadsheet as CSV"
        );
        let bit_text = BitText::of(&sample).filter(|_| expects_uniforms);
        ensure!(
            bit_text != Some(BitText::Joined) || Words::of_format(input.format).is_some(),
            "{input} holds runs of 0s and 1s, which are not fractions; to read them as bits, give {BIT_FORMAT}"
        );
        let text = with_rows_on_one_line(&String::from_utf8_lossy(&sample).replace("\r\n", "\n"));
        let mut lines: Vec<&str> = text.split(['\n', '\r']).collect();
        let is_cut_short = sample.len() as u64 == SAMPLE_BYTES;
        if is_cut_short && lines.iter().filter(|line| line.len() > 1).count() > FEW_LINES {
            lines.pop();
        }
        let header = DieharderHeader::find(input, &lines)?;
        if let Some(header) = &header {
            lines[..header.lines].fill("");
        }
        let mut dialect = Dialect::detect(input, &lines, expects_uniforms)?;
        let mut words = match &header {
            Some(header) => header.bits.map(Words::new),
            None => Words::of_format(input.format),
        };
        if header.is_none() && dialect.starts_with_fraction && words.take().is_some() {
            dialect.notes.push(format!("{input} holds fractions, which were not read as words"));
        }
        if bit_text.is_some() {
            let note = format!(
                "{input} starts with only 0s and 1s; to read them as bits, give {BIT_FORMAT}"
            );
            dialect.notes.push(note);
        }
        let bytes = BufReader::with_capacity(BUFFER_BYTES, bytes);
        let mut fields = Fields::new(bytes, dialect.delimiter);
        let preamble = dialect.preamble.max(header.as_ref().map_or(0, |header| header.lines));
        fields.skip_lines(preamble as u64).map_err(|error| input.unreadable(error))?;
        Ok(Self {
            input,
            fields,
            dialect,
            line: 0,
            row: RowSoFar::default(),
            summary_note: None,
            empty_cells: None,
            words,
            expects_uniforms,
            promised: header.map(|header| header.count),
            count: 0,
            has_ended: false,
        })
    }

    /// Takes the next number by the fast path, or changes nothing.
    #[inline]
    fn next_plain(&mut self) -> Option<Number> {
        let Dialect { delimiter, decimal, column, .. } = self.dialect;
        let decimal_mark = decimal.mark() as u8;
        let is_mid_row = !self.fields.ends_row;
        if delimiter == Some(decimal_mark) || (is_mid_row && (self.row.has_gap || column.is_some()))
        {
            return None;
        }
        let mut text = PlainText::new(self.fields.buffered(), delimiter, decimal_mark);
        let plain = match column {
            Some(column) => text.row(column)?,
            None => text.field()?,
        };
        let number = match &mut self.words {
            Some(words) => words.take(plain.word()?)?,
            None => plain.number()?,
        };
        let PlainText { at, ends_row, .. } = text;
        let index = if is_mid_row { self.row.index + 1 } else { 0 };
        self.row = RowSoFar { index, has_text: true, has_gap: false };
        self.line = self.fields.line;
        self.fields.pass(at, ends_row);
        Some(number)
    }

    /// Moves on to the next field. Returns false at the end of the input.
    #[inline]
    fn advance(&mut self) -> Result<bool> {
        if self.fields.ends_row {
            self.row = RowSoFar::default();
        } else {
            self.row.index += 1;
        }
        self.line = self.fields.line;
        self.fields.advance().map_err(|error| self.input.unreadable(error))
    }

    /// Reads the current field, whatever it is like. Gives its number, if it is wanted.
    #[inline(never)]
    fn read_field(&mut self) -> Result<Option<Number>> {
        let field = String::from_utf8_lossy(&self.fields.text);
        let field = trim(&field);
        ensure!(
            !self.fields.broken,
            "{}: '{}' is too long for a field, or its quote is never closed",
            self.place(),
            excerpt(field)
        );
        let column = self.dialect.column;
        let index = self.row.index;
        let wanted = column.map_or(index, |column| column.index);
        let ends_too_soon = index < wanted && self.fields.ends_row;
        self.row.has_text |= !field.is_empty();
        self.row.has_gap |= (index == wanted && field.is_empty()) || ends_too_soon;

        // A row may be wholly empty, and empty fields may pad its end. Any other gap is an error.
        let gap_matters = if column.is_some() { self.row.has_text } else { !field.is_empty() };
        ensure!(
            !(self.row.has_gap && gap_matters),
            "{}: a value is missing; fill it in or remove the row",
            self.place()
        );
        if field.is_empty() {
            let ends_short_row = self.row.has_text && self.dialect.delimiter.is_some();
            let is_cell = self.fields.has_quotes || ends_short_row;
            if is_cell && index == wanted && index < self.dialect.width {
                self.empty_cells.get_or_insert((self.line, 0)).1 += 1;
            }
            return Ok(None);
        }
        if let Some(column) = column {
            ensure!(
                index < column.most_fields,
                "{}: the row has more fields than the header's {}",
                self.place(),
                column.most_fields
            );
        }
        if index != wanted {
            if self.summary_note.is_none() && is_summary_label(field) {
                self.summary_note = Some(format!(
                    "{}: took the row '{field}' as data; remove it if it sums up the others",
                    self.place()
                ));
            }
            return Ok(None);
        }
        let bare = self.without_thousands_marks(field);
        let normalized = self.dialect.decimal.normalize(bare.as_deref().unwrap_or(field));
        let normalized = normalized.unwrap_or_default();
        let value = normalized.parse::<f64>().ok().filter(|value| value.is_finite());
        let value = value.ok_or_else(|| self.not_a_number(field))?;
        let Some(words) = &mut self.words else {
            let raw = (0.0..=1.0).contains(&value).then(|| scaled(&normalized));
            return Ok(Some(Number { value, raw }));
        };
        let is_exact_word = value.fract() == 0.0 && (0.0..EXACT_WORDS).contains(&value);
        let word = normalized.parse().ok().or(is_exact_word.then_some(value as u64));
        if let Some(number) = word.and_then(|word| words.take(word)) {
            return Ok(Some(number));
        }
        let complaint = words.complaint();
        Err(invalid!("{}: '{}' {complaint}", self.place(), excerpt(field)))
    }

    fn without_thousands_marks(&self, field: &str) -> Option<String> {
        ungrouped(field, self.dialect.decimal)
            .filter(|_| self.dialect.is_decimal_sure || !is_ambiguous(field))
    }

    fn not_a_number(&self, field: &str) -> Error {
        let row_has_other_fields = self.row.index > 0 || !self.fields.ends_row;
        let decimal = self.dialect.decimal;
        let if_thousands = format!(
            " here: the file mixes decimal points and commas, or has thousands marks; for those, \
             give {}",
            decimal.setting()
        );
        let hint = if is_ambiguous(field) {
            &if_thousands
        } else if decimal.other().parse(field).is_some_and(f64::is_finite) {
            " here: the file mixes decimal points and commas"
        } else if self.dialect.column.is_none() && row_has_other_fields {
            &format!("; {COLUMN} takes one column alone")
        } else {
            ""
        };
        invalid!("{}: '{}' is not a number{hint}", self.place(), excerpt(field))
    }
}

impl Numbers for TextNumbers<'_> {
    fn modulus(&self) -> Modulus {
        let of_decimals = const { Modulus::new(SCALE as u128).unwrap() };
        self.words.as_ref().map_or(of_decimals, Words::modulus)
    }

    fn next(&mut self) -> Result<Option<Number>> {
        loop {
            let number = match self.next_plain() {
                Some(number) => Some(number),
                None if self.advance()? => self.read_field()?,
                None => break,
            };
            if number.is_some() {
                self.count += 1;
                return Ok(number);
            }
        }
        self.has_ended = true;
        Ok(None)
    }

    fn place(&self) -> String {
        format!("{}, line {}", self.input, self.line)
    }

    fn notes(&self) -> Vec<String> {
        let Self { input, count, .. } = *self;
        let mut notes = self.dialect.notes.clone();
        notes.extend(self.summary_note.clone());
        if let Some((line, cells)) = self.empty_cells {
            notes.push(format!(
                "{input}, line {line}: passed over an empty cell ({cells} in all); fill it in or \
                 remove the row"
            ));
        }
        if let Some(promised) =
            self.promised.filter(|&promised| self.has_ended && promised != count)
        {
            notes.push(format!("{input} holds {count} numbers, but its header says {promised}"));
        }
        if let Some(words) = self.words.as_ref().filter(|_| self.expects_uniforms) {
            notes.extend(words.note_on_width(input, self.promised.is_none()));
        }
        notes
    }
}

/// Moves the line ends inside a quoted field to the end of its row, so that lines keep their numbers.
fn with_rows_on_one_line(text: &str) -> String {
    let mut joined = String::new();
    let mut quoted = false;
    let mut held_line_ends = 0;
    for (at, character) in text.char_indices() {
        match character {
            '"' if quoted => quoted = false,
            '"' => {
                // A quote inside a field, as in 5", or one that is never closed, opens nothing.
                let starts_field = at == 0 || text[..at].ends_with(['\n', ',', ';', '\t', '"']);
                quoted = starts_field && text[at + 1..].contains('"');
            }
            '\n' if quoted => {
                held_line_ends += 1;
                continue;
            }
            '\n' => {
                joined.push_str(&"\n".repeat(held_line_ends));
                held_line_ends = 0;
            }
            _ => {}
        }
        joined.push(character);
    }
    joined
}
