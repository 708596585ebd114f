//! Numbers of a fixed size, one after the other.

use super::words::Words;
use super::{Bytes, Input, InputFormat, Number, Numbers};
use crate::error::{Result, ensure, invalid};
use crate::internals::Modulus;
use std::io::{BufRead, BufReader, Read};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Element {
    U8,
    U16,
    U32,
    U64,
    F16,
    F32,
    F64,
    I8,
    I16,
    I32,
    I64,
}

impl Element {
    /// The element that a format names, if it names one.
    pub fn of_format(format: InputFormat) -> Option<Self> {
        match format {
            InputFormat::Detect | InputFormat::Bits => None,
            InputFormat::U32 => Some(Self::U32),
            InputFormat::U64 => Some(Self::U64),
            InputFormat::F32 => Some(Self::F32),
            InputFormat::F64 => Some(Self::F64),
            InputFormat::I64 => Some(Self::I64),
        }
    }

    pub fn is_float(self) -> bool {
        matches!(self, Self::F16 | Self::F32 | Self::F64)
    }

    #[inline]
    fn value(self, bits: u64) -> f64 {
        match self {
            Self::U8 | Self::U16 | Self::U32 | Self::U64 => bits as f64,
            Self::F16 => half_float(bits as u16),
            Self::F32 => f32::from_bits(bits as u32).into(),
            Self::F64 => f64::from_bits(bits),
            Self::I8 => (bits as i8).into(),
            Self::I16 => (bits as i16).into(),
            Self::I32 => (bits as i32).into(),
            Self::I64 => bits as i64 as f64,
        }
    }
}

/// The value of an IEEE 754 half float, which has a sign, 5 bits of exponent and 10 of fraction.
fn half_float(bits: u16) -> f64 {
    let fraction = f64::from(bits & 0x3ff);
    let size = match (bits >> 10) & 0x1f {
        0 => libm::scalbn(fraction, -24),
        0x1f if fraction == 0.0 => f64::INFINITY,
        0x1f => f64::NAN,
        exponent => libm::scalbn(1024.0 + fraction, i32::from(exponent) - 25),
    };
    if bits >> 15 == 1 { -size } else { size }
}

/// One column of an array. In the file the columns take turns, each with `run` elements at a time.
#[derive(Clone, Copy)]
pub(super) struct ArrayColumn {
    /// Its place, from 0.
    pub index: u64,
    /// The number of columns.
    pub width: u64,
    pub run: u64,
}

impl ArrayColumn {
    const EVERYTHING: Self = Self { index: 0, width: 1, run: 1 };

    #[inline]
    fn holds(self, element: u64) -> bool {
        self.width == 1 || element / self.run % self.width == self.index
    }
}

/// Reads the numbers of a raw binary input, or the elements of an npy file.
pub(super) struct Binary<'a> {
    input: &'a Input,
    bytes: BufReader<Bytes>,
    element: Element,
    /// How many elements have been read, of all columns.
    read: u64,
    pub big_endian: bool,
    /// How many elements a header promised.
    pub promised: Option<u64>,
    pub column: ArrayColumn,
    /// `None` unless the elements are a generator's words.
    pub words: Option<Words>,
    expects_uniforms: bool,
    pub notes: Vec<String>,
}

impl<'a> Binary<'a> {
    pub fn new(
        input: &'a Input,
        bytes: BufReader<Bytes>,
        element: Element,
        expects_uniforms: bool,
    ) -> Self {
        Self {
            input,
            bytes,
            element,
            read: 0,
            big_endian: false,
            promised: None,
            column: ArrayColumn::EVERYTHING,
            words: match element {
                Element::U32 => Some(Words::new(32)),
                Element::U64 => Some(Words::new(64)),
                _ => None,
            },
            expects_uniforms,
            notes: Vec::new(),
        }
    }

    /// The bits of the next element, which has `SIZE` bytes.
    fn bits<const SIZE: usize>(&mut self) -> Result<Option<u64>> {
        let mut bytes = [0; 8];
        if let Some(buffered) = self.bytes.buffer().first_chunk::<SIZE>() {
            bytes[..SIZE].copy_from_slice(buffered);
            self.bytes.consume(SIZE);
        } else {
            let Some(element) = self.read_past_buffer(SIZE)? else { return Ok(None) };
            bytes[..SIZE].copy_from_slice(&element);
        }
        self.read += 1;
        ensure!(
            self.promised.is_none_or(|promised| self.read <= promised),
            "{} holds more values than its header says",
            self.input
        );
        if self.big_endian {
            bytes[..SIZE].reverse();
        }
        Ok(Some(u64::from_le_bytes(bytes)))
    }

    /// Reads an element that is not wholly in the buffer. This is where the input may end.
    fn read_past_buffer(&mut self, size: usize) -> Result<Option<Vec<u8>>> {
        let input = self.input;
        let mut element = Vec::new();
        let mut next_bytes = self.bytes.by_ref().take(size as u64);
        next_bytes.read_to_end(&mut element).map_err(|error| input.unreadable(error))?;
        if element.len() == size {
            return Ok(Some(element));
        }
        if let Some(promised) = self.promised {
            ensure!(
                self.read == promised,
                "{input} ends after {} of its {promised} values",
                self.read
            );
        }
        ensure!(
            element.is_empty(),
            "{input} ends with {} byte(s) that are not a whole value of {size}",
            element.len()
        );
        Ok(None)
    }
}

impl Numbers for Binary<'_> {
    fn modulus(&self) -> Modulus {
        self.words.as_ref().map_or(Modulus::TWO_TO_64, Words::modulus)
    }

    fn next(&mut self) -> Result<Option<Number>> {
        let bits = loop {
            let bits = match self.element {
                Element::U8 | Element::I8 => self.bits::<1>()?,
                Element::U16 | Element::I16 | Element::F16 => self.bits::<2>()?,
                Element::U32 | Element::I32 | Element::F32 => self.bits::<4>()?,
                Element::U64 | Element::I64 | Element::F64 => self.bits::<8>()?,
            };
            let Some(bits) = bits else { return Ok(None) };
            if self.column.holds(self.read - 1) {
                break bits;
            }
        };
        let value = self.element.value(bits);
        if let Some(words) = &mut self.words {
            if value >= 0.0
                && let Some(number) = words.take(bits)
            {
                return Ok(Some(number));
            }
            let complaint = words.complaint();
            let shown = if value < 0.0 { value.to_string() } else { bits.to_string() };
            return Err(invalid!("{}: {shown} {complaint}", self.place()));
        }
        ensure!(value.is_finite(), "{}: {value} is not a finite number", self.place());
        // The conversion saturates, which puts 1 on the last value.
        let raw = (0.0..=1.0)
            .contains(&value)
            .then_some((value * Modulus::TWO_TO_64.get() as f64) as u64);
        Ok(Some(Number { value, raw }))
    }

    fn append_ready_words(&mut self, out: &mut Vec<u64>, most: usize) {
        let is_plain = !self.big_endian && self.column.width == 1;
        let Some(words) = self.words.as_mut().filter(|_| is_plain) else { return };
        let left = self.promised.map_or(u64::MAX, |promised| promised.saturating_sub(self.read));
        let most = left.min(most as u64) as usize;
        let start = out.len();
        let ready = self.bytes.buffer();
        match (self.element, words.bits()) {
            (Element::U32, 32) => {
                let elements = ready.as_chunks().0.iter().take(most);
                out.extend(elements.map(|&bytes| u64::from(u32::from_le_bytes(bytes))));
            }
            (Element::U64, 64) => {
                out.extend(
                    ready.as_chunks().0.iter().take(most).map(|&bytes| u64::from_le_bytes(bytes)),
                );
            }
            _ => return,
        }
        let taken = &out[start..];
        words.take_all(taken);
        self.read += taken.len() as u64;
        self.bytes.consume(taken.len() * words.bits() as usize / 8);
    }

    fn place(&self) -> String {
        format!("{}, value {}", self.input, self.read)
    }

    fn notes(&self) -> Vec<String> {
        let words = self.words.as_ref().filter(|_| self.expects_uniforms);
        let is_npy = self.promised.is_some();
        let on_width = words.and_then(|words| words.note_on_width(self.input, is_npy));
        self.notes.iter().cloned().chain(on_width).collect()
    }
}
