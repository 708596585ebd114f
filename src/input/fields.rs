//! Splitting text into fields, one at a time, so that a row may be of any length.
//!
//! The `csv` crate would not serve: it holds a whole row in memory, and neither it nor `csv-core`
//! splits at runs of spaces or reports a quote that is never closed.

use std::io::{self, BufRead, BufReader, Read};

/// No number is longer. A field that passes this is cut off and marked as broken.
pub(super) const LONGEST_FIELD: usize = 2048;
const SUMMARY_LABELS: [&str; 6] = ["total", "totals", "grand total", "sum", "mean", "average"];

/// Strips spaces of all kinds, stray byte-order marks, a DOS end of file and single quotes.
pub(super) fn trim(field: &str) -> &str {
    field.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}' | '\'')
    })
}

/// Whether a field is what spreadsheets put beside a row that sums up the others.
pub(super) fn is_summary_label(field: &str) -> bool {
    let field = field.trim_end_matches(':');
    SUMMARY_LABELS.iter().any(|label| field.eq_ignore_ascii_case(label))
}

/// A cursor over the fields of some text. [`Self::advance`] sets the public members.
pub(super) struct Fields<R> {
    bytes: R,
    /// `None` splits at runs of spaces and tabs.
    delimiter: Option<u8>,
    /// Whether the last byte was a carriage return.
    after_return: bool,
    /// The line that is being read, from 1.
    pub line: u64,
    pub text: Vec<u8>,
    pub ends_row: bool,
    pub has_quotes: bool,
    /// Whether the field is too long, or has a quote that is never closed.
    pub broken: bool,
}

impl<R: BufRead> Fields<R> {
    pub fn new(bytes: R, delimiter: Option<u8>) -> Self {
        Self {
            bytes,
            delimiter,
            after_return: false,
            line: 1,
            text: Vec::new(),
            ends_row: true,
            has_quotes: false,
            broken: false,
        }
    }

    /// The next byte, with each kind of line end as one `\n`.
    #[inline]
    fn byte(&mut self) -> io::Result<Option<u8>> {
        loop {
            let Some(&byte) = self.bytes.fill_buf()?.first() else { return Ok(None) };
            self.bytes.consume(1);
            let completes_crlf = self.after_return && byte == b'\n';
            self.after_return = byte == b'\r';
            if completes_crlf {
                continue;
            }
            let ends_line = matches!(byte, b'\r' | b'\n');
            self.line += u64::from(ends_line);
            return Ok(Some(if ends_line { b'\n' } else { byte }));
        }
    }

    pub fn skip_lines(&mut self, count: u64) -> io::Result<()> {
        while self.line <= count && self.byte()?.is_some() {}
        Ok(())
    }

    /// Reads the next field, without its quotes. Returns false at the end of the input.
    pub fn advance(&mut self) -> io::Result<bool> {
        self.text.clear();
        self.has_quotes = false;
        let mut quoted = false;
        loop {
            let Some(byte) = self.byte()? else {
                let was_mid_row = !self.ends_row;
                self.ends_row = true;
                self.broken = quoted;
                return Ok(was_mid_row || self.has_quotes || !self.text.is_empty());
            };
            let blank = self.delimiter.is_none() && matches!(byte, b' ' | b'\t');
            let separates = blank || byte == b'\n' || Some(byte) == self.delimiter;
            let is_leading_blank = blank && self.text.is_empty() && !self.has_quotes;
            if byte == b'"' {
                quoted = !quoted;
                self.has_quotes = true;
            } else if quoted || !separates {
                self.text.push(byte);
            } else if !is_leading_blank {
                self.ends_row = byte == b'\n';
                self.broken = false;
                return Ok(true);
            }
            if self.text.len() > LONGEST_FIELD {
                self.broken = true;
                return Ok(true);
            }
        }
    }
}

impl<R: Read> Fields<BufReader<R>> {
    /// The buffered bytes from the start of the next field, for a caller that reads it itself.
    #[inline]
    pub fn buffered(&mut self) -> &[u8] {
        if self.after_return && self.bytes.buffer().first() == Some(&b'\n') {
            self.bytes.consume(1);
            self.after_return = false;
        }
        self.bytes.buffer()
    }

    /// Passes over `len` buffered bytes of one row, which end with a whole separator.
    #[inline]
    pub fn pass(&mut self, len: usize, ends_row: bool) {
        self.bytes.consume(len);
        self.after_return = false;
        self.ends_row = ends_row;
        self.line += u64::from(ends_row);
    }
}

/// The trimmed fields of one line, without empty ones at its end.
pub(super) fn split(line: &str, delimiter: Option<u8>) -> Vec<String> {
    let mut fields = Fields::new(line.as_bytes(), delimiter);
    let mut row = Vec::new();
    while fields.advance().unwrap_or(false) {
        row.push(trim(&String::from_utf8_lossy(&fields.text)).to_owned());
    }
    while row.last().is_some_and(String::is_empty) {
        row.pop();
    }
    row
}

/// The names in a header. NumPy writes its header as a comment, whose mark is not one of them.
pub(super) fn column_names(header: &[String]) -> &[String] {
    match header {
        [mark, names @ ..] if mark == "#" => names,
        names => names,
    }
}

/// A line that is not empty, split into its fields.
pub(super) struct Row<'a> {
    /// Its line, from 1.
    pub line: usize,
    pub text: &'a str,
    pub fields: Vec<String>,
}

impl<'a> Row<'a> {
    pub fn all_after(lines: &[&'a str], preamble: usize, delimiter: Option<u8>) -> Vec<Self> {
        let numbered = (1..).zip(lines).skip(preamble);
        let rows = numbered.map(|(line, text)| Self { line, text, fields: split(text, delimiter) });
        rows.filter(|row| !row.fields.is_empty()).collect()
    }
}
