//! The formats that values are written in.

use super::row_batches::RowBatch;
use super::value_kind::Element;
use crate::error::{Result, invalid};
use crate::internals::parallel;
use crate::setting::COUNT;
use serde_json::Value;
use std::io::Write;

/// The values that a thread turns into text at a time.
const TEXT_CHUNK: usize = 1 << 14;

/// How values are written. The [module's page](super) has an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A row on each line, with spaces between its values. Floats are the shortest text that reads back.
    Text,
    /// The same with commas, and no header.
    Csv,
    /// Little-endian, row by row.
    Binary,
    /// NumPy's format, with the shape (n,), or (n, columns) for a bank.
    Npy,
}

impl Format {
    pub(crate) fn is_text(self) -> bool {
        matches!(self, Self::Text | Self::Csv)
    }
}

/// The start of an npy file. Without `columns` its array has one dimension.
pub(crate) fn npy_header(dtype: &str, rows: u64, columns: Option<usize>) -> Vec<u8> {
    const MAGIC_AND_VERSION: &[u8] = b"\x93NUMPY\x01\x00";
    const DATA_ALIGNMENT: usize = 64;
    let shape = match columns {
        Some(columns) => format!("{rows}, {columns}"),
        None => format!("{rows},"),
    };
    let fields = format!("{{'descr': '{dtype}', 'fortran_order': False, 'shape': ({shape}), }}");
    // The fields follow their length, and are padded with spaces and a newline up to the data.
    let fields_start = MAGIC_AND_VERSION.len() + size_of::<u16>();
    let data_start = (fields_start + fields.len() + 1).next_multiple_of(DATA_ALIGNMENT);
    let len = data_start - fields_start;
    let padded = format!("{fields:<width$}\n", width = len - 1);
    [MAGIC_AND_VERSION, &(len as u16).to_le_bytes(), padded.as_bytes()].concat()
}

/// Turns batches of rows into the bytes of a format.
pub(super) struct Encoder {
    pub format: Format,
    pub element: Element,
    /// The values in a row.
    pub width: usize,
}

impl Element {
    /// Calls `each` with the text of every value.
    pub(crate) fn texts(self, bytes: &[u8], mut each: impl FnMut(&str)) {
        let mut integer = itoa::Buffer::new();
        let mut float = zmij::Buffer::new();
        let short = bytes.as_chunks::<4>().0.iter().copied();
        let long = bytes.as_chunks::<8>().0.iter().copied();
        match self {
            Self::U32 => short.for_each(|value| each(integer.format(u32::from_le_bytes(value)))),
            Self::U64 => long.for_each(|value| each(integer.format(u64::from_le_bytes(value)))),
            Self::I64 => long.for_each(|value| each(integer.format(i64::from_le_bytes(value)))),
            Self::F32 => short.for_each(|value| each(float.format(f32::from_le_bytes(value)))),
            Self::F64 => long.for_each(|value| each(float.format(f64::from_le_bytes(value)))),
        }
    }
}

impl Encoder {
    /// What comes before the first row.
    pub fn header(&self, rows: Option<u64>, is_bank: bool) -> Result<Vec<u8>> {
        if self.format != Format::Npy {
            return Ok(Vec::new());
        }
        let rows = rows.ok_or_else(|| invalid!("npy needs a number of values ({COUNT})"))?;
        Ok(npy_header(self.element.dtype(), rows, is_bank.then_some(self.width)))
    }

    /// Makes the text of a batch on all threads. A binary format needs none.
    pub fn encode(&self, batch: &mut RowBatch) {
        if !self.format.is_text() {
            return;
        }
        let mut texts = std::mem::take(&mut batch.texts);
        let chunks = batch.bytes().chunks(TEXT_CHUNK * self.element.size());
        texts.resize(chunks.len(), Vec::new());
        parallel::map(texts.iter_mut().zip(chunks).enumerate(), |(index, (text, bytes))| {
            self.encode_chunk(bytes, index * TEXT_CHUNK % self.width, text);
        });
        batch.texts = texts;
    }

    /// Replaces `text` with that of some values, of which the first is in `column`.
    fn encode_chunk(&self, bytes: &[u8], mut column: usize, text: &mut Vec<u8>) {
        let separator = if self.format == Format::Csv { b',' } else { b' ' };
        text.clear();
        self.element.texts(bytes, |value| {
            column = if column + 1 == self.width { 0 } else { column + 1 };
            text.extend_from_slice(value.as_bytes());
            text.push(if column == 0 { b'\n' } else { separator });
        });
    }

    /// Writes a batch that has been through [`Self::encode`].
    pub fn write(&self, batch: &RowBatch, out: &mut dyn Write) -> std::io::Result<()> {
        if self.format.is_text() {
            batch.texts.iter().try_for_each(|text| out.write_all(text))
        } else {
            out.write_all(batch.bytes())
        }
    }

    /// Appends values to a report's list. A u64 becomes a string, since many readers of JSON would
    /// round it, and so does anything that JSON has no number for.
    pub fn list(&self, bytes: &[u8], listed: &mut Vec<Value>) {
        self.element.texts(bytes, |text| {
            listed.push(match text.parse() {
                Ok(number) if self.element != Element::U64 => number,
                _ => Value::from(text),
            });
        });
    }
}
