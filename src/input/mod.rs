//! Reading other programs' numbers, to test them, plot them or draw from them.
//!
//! An [`Input`] names a file or a reader. Text, CSV, TSV, NumPy's npy and gzip are recognised by their
//! contents, while raw binary needs an [`InputFormat`]. Pass the input to a
//! [`DataBattery`](crate::battery::DataBattery), which reads it in constant memory, or take all its
//! numbers at once:
//!
//! ```
//! use leapstream::{Distribution, input::Input};
//!
//! let csv = "car,kmh\na,50\nb,62.5\nc,48\n";
//! let (speeds, _notes) = Input::reader(csv.as_bytes()).column("kmh").read_all()?;
//! assert_eq!(speeds, [50.0, 62.5, 48.0]);
//! let observed = Distribution::empirical(&speeds)?;
//! # Ok::<(), leapstream::Error>(())
//! ```
//!
//! Files are read as people save them. Text may be UTF-8 or UTF-16, with a title, a header, quotes,
//! empty rows, and semicolons with decimal commas. Anything that is ambiguous or is not a number is an
//! error that names its line.

mod binary;
mod bits;
mod column;
mod decimal;
mod dialect;
mod dieharder;
mod encoding;
mod fields;
mod gzip;
mod lines;
mod npy;
mod numbers;
mod plain;
mod pooling;
mod text;
mod thousands;
mod words;

pub use decimal::Decimal;
pub(crate) use numbers::{Number, Numbers};
pub(crate) use words::NARROW_WORDS;

use crate::error::{Error, Result, ensure, invalid, io_error};
use binary::{Binary, Element};
use serde::{Deserialize, Serialize};
use std::io::{BufReader, Cursor, Read};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use text::TextNumbers;

/// The layout of an input is worked out from this many of its first bytes.
const SAMPLE_BYTES: u64 = 1 << 16;
const BUFFER_BYTES: usize = 1 << 16;
/// The most numbers that [`Input::read_all`] holds. They take 64 MiB.
const MOST_DATA: usize = 1 << 23;

/// How numbers are stored. Raw binary, which has no header, needs to be named. So do a generator's
/// words in a text file, or in an npy array of another type. Text is never read as binary.
///
/// ```
/// use leapstream::input::{Input, InputFormat};
///
/// let bytes = std::io::Cursor::new(0.25f64.to_le_bytes());
/// let (values, _notes) = Input::reader(bytes).format(InputFormat::F64).read_all()?;
/// assert_eq!(values, [0.25]);
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum InputFormat {
    /// Text, CSV or TSV; or NumPy's npy, which is known by its first bytes.
    #[default]
    Detect,
    /// Words, read as fractions of 2^32. In binary they are little-endian.
    U32,
    /// Words, read as fractions of 2^64. In binary they are little-endian.
    U64,
    /// Little-endian floats.
    F32,
    /// Little-endian floats.
    F64,
    /// Little-endian integers, for a fit to a discrete distribution.
    I64,
    /// Text of 0s and 1s, as in the files of NIST's test suite. Each 32 digits are a word, with the first as its
    /// highest bit. White space is passed over.
    Bits,
}

type Bytes = Box<dyn Read + Send>;

/// Where to find some numbers, and how to read them. Nothing is opened until they are needed.
///
/// ```
/// use leapstream::input::Input;
///
/// let input = Input::reader(&b"Run 7 of the survey\n0.25 0.5\n0.75 0.125\n"[..]);
/// let (values, notes) = input.read_all()?;
/// assert_eq!(values, [0.25, 0.5, 0.75, 0.125]);
/// assert!(notes[0].contains("as a heading"));
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Input {
    /// `None` for standard input or a reader.
    path: Option<PathBuf>,
    format: InputFormat,
    column: Option<String>,
    decimal: Option<Decimal>,
    #[serde(skip)]
    reader: Mutex<Option<Bytes>>,
}

impl Input {
    /// A file or a named pipe.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self {
            path: Some(path.into()),
            format: InputFormat::Detect,
            column: None,
            decimal: None,
            reader: Mutex::default(),
        }
    }

    /// Any reader, such as standard input. It can be read once.
    pub fn reader(reader: impl Read + Send + 'static) -> Self {
        Self { path: None, reader: Mutex::new(Some(Box::new(reader))), ..Self::file("") }
    }

    /// Says how the numbers are stored.
    pub fn format(self, format: InputFormat) -> Self {
        Self { format, ..self }
    }

    /// Takes one column, by its header or its number from 1, in place of all numbers row by row.
    pub fn column(self, column: impl Into<String>) -> Self {
        Self { column: Some(column.into()), ..self }
    }

    /// Settles the decimal mark where the file leaves it open.
    pub fn decimal(self, decimal: Decimal) -> Self {
        Self { decimal: Some(decimal), ..self }
    }

    /// Returns all the numbers, as [`Distribution::empirical`](crate::Distribution::empirical) takes
    /// them, and notes on what was passed over or may have been misread.
    ///
    /// # Errors
    ///
    /// If the input cannot be opened or read, is a reader that was read before, or holds more than
    /// 2^23 numbers. Also if its layout is ambiguous, the chosen column does not exist, or a value is
    /// missing or is not a finite number.
    pub fn read_all(&self) -> Result<(Vec<f64>, Vec<String>)> {
        let mut numbers = self.open(false)?;
        let mut values = Vec::new();
        while let Some(number) = numbers.next()? {
            ensure!(
                values.len() < MOST_DATA,
                "{self} holds more than the limit of {MOST_DATA} numbers"
            );
            values.push(number.value);
        }
        Ok((values, numbers.notes()))
    }

    pub(crate) fn is_file(&self) -> bool {
        self.path.is_some()
    }

    /// `expects_uniforms` says that the numbers must lie from 0 to 1, which settles some ambiguities.
    pub(crate) fn open(&self, expects_uniforms: bool) -> Result<Box<dyn Numbers + '_>> {
        let (mut sample, mut bytes) = self.peek(self.bytes()?)?;
        let element = Element::of_format(self.format);
        let is_packed =
            sample.starts_with(gzip::MAGIC) && (element.is_none() || gzip::unpacks(&sample));
        if is_packed {
            (sample, bytes) = self.peek(gzip::unpack(bytes))?;
        }
        if self.format == InputFormat::Bits {
            let bytes = if is_packed { gzip::with_line_limit(bytes) } else { bytes };
            return Ok(Box::new(bits::Bits::open(self, &sample, bytes)?));
        }
        if sample.starts_with(npy::MAGIC) {
            return Ok(Box::new(npy::open(self, BufReader::new(bytes), expects_uniforms)?));
        }
        if let Some(element) = element.filter(|_| !encoding::looks_like_text(&sample)) {
            ensure!(self.column.is_none(), "raw binary input has no columns");
            let bytes = BufReader::with_capacity(BUFFER_BYTES, bytes);
            return Ok(Box::new(Binary::new(self, bytes, element, expects_uniforms)));
        }
        if is_packed {
            bytes = gzip::with_line_limit(bytes);
        }
        Ok(Box::new(TextNumbers::open(self, &sample, bytes, expects_uniforms)?))
    }

    fn bytes(&self) -> Result<Bytes> {
        if let Some(path) = &self.path {
            let file = std::fs::File::open(path)
                .map_err(|error| invalid!("cannot open {self}: {error}"))?;
            return Ok(Box::new(file));
        }
        let reader = self.reader.lock().unwrap_or_else(PoisonError::into_inner).take();
        reader.ok_or_else(|| invalid!("the input was a pipe or a reader, and cannot be read again"))
    }

    /// The first bytes, and a reader that still gives them.
    fn peek(&self, mut bytes: Bytes) -> Result<(Vec<u8>, Bytes)> {
        let mut sample = Vec::new();
        bytes
            .by_ref()
            .take(SAMPLE_BYTES)
            .read_to_end(&mut sample)
            .map_err(|error| self.unreadable(error))?;
        Ok((sample.clone(), Box::new(Cursor::new(sample).chain(bytes))))
    }

    fn unreadable(&self, error: std::io::Error) -> Error {
        match error.kind() {
            std::io::ErrorKind::IsADirectory => invalid!("{self} is a folder, not a file"),
            std::io::ErrorKind::InvalidData => invalid!("cannot read {self}: {error}"),
            _ => io_error(format_args!("cannot read {self}"))(error),
        }
    }
}

impl std::fmt::Display for Input {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match &self.path {
            Some(path) => write!(formatter, "{}", path.display()),
            None => formatter.write_str("the input"),
        }
    }
}

impl std::fmt::Debug for Input {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Input({self})")
    }
}
