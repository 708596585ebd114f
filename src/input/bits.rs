//! Text of 0s and 1s, as in the files of NIST's test suite.

use super::words::Words;
use super::{BUFFER_BYTES, Bytes, Input, Number, Numbers, encoding};
use crate::error::{Result, ensure, invalid};
use crate::internals::Modulus;
use std::io::{BufRead, BufReader};

const WORD_BITS: u32 = 32;

/// What a text looks like that holds nothing but 0s, 1s and white space.
#[derive(PartialEq)]
pub(super) enum BitText {
    /// Read as numbers, all are 0 or 1.
    Apart,
    /// Read as numbers, some are 10 or more.
    Joined,
}

impl BitText {
    /// `None` if the sample holds anything else, or too few digits for a word.
    pub fn of(sample: &[u8]) -> Option<Self> {
        let is_digit = |byte: &u8| matches!(byte, b'0' | b'1');
        let are_bits = sample.iter().all(|byte| is_digit(byte) || byte.is_ascii_whitespace())
            && sample.iter().filter(|byte| is_digit(byte)).count() >= WORD_BITS as usize;
        let are_joined = sample.array_windows().any(|[byte, next]| *byte == b'1' && is_digit(next));
        are_bits.then_some(if are_joined { Self::Joined } else { Self::Apart })
    }
}

/// Reads 32 digits as a word, with the first as its highest bit. White space is passed over.
pub(super) struct Bits<'a> {
    input: &'a Input,
    bytes: BufReader<Bytes>,
    words: Words,
    line: u64,
    /// The digits of the word that is being read, and how many they are.
    word: u32,
    digits: u32,
}

impl<'a> Bits<'a> {
    /// `sample` is a copy of the first bytes.
    pub fn open(input: &'a Input, sample: &[u8], bytes: Bytes) -> Result<Self> {
        ensure!(input.column.is_none(), "a text of bits has no columns");
        let bytes = encoding::to_utf8(sample, bytes).map_err(|error| input.unreadable(error))?;
        let bytes = BufReader::with_capacity(BUFFER_BYTES, bytes);
        Ok(Self { input, bytes, words: Words::new(WORD_BITS), line: 1, word: 0, digits: 0 })
    }

    fn next_byte(&mut self) -> Result<Option<u8>> {
        let ready = self.bytes.fill_buf().map_err(|error| self.input.unreadable(error))?;
        Ok(ready.first().copied().inspect(|_| self.bytes.consume(1)))
    }
}

impl Numbers for Bits<'_> {
    fn modulus(&self) -> Modulus {
        self.words.modulus()
    }

    fn next(&mut self) -> Result<Option<Number>> {
        while self.digits < WORD_BITS {
            let Some(byte) = self.next_byte()? else { return Ok(None) };
            match byte {
                b'0' | b'1' => {
                    self.word = self.word << 1 | u32::from(byte - b'0');
                    self.digits += 1;
                }
                b'\n' => self.line += 1,
                _ if byte.is_ascii_whitespace() => {}
                _ => {
                    return Err(invalid!(
                        "{}: '{}' is not a bit; the text must hold only 0s, 1s and white space",
                        self.place(),
                        byte.escape_ascii()
                    ));
                }
            }
        }
        self.digits = 0;
        Ok(self.words.take(self.word.into()))
    }

    fn place(&self) -> String {
        format!("{}, line {}", self.input, self.line)
    }

    fn notes(&self) -> Vec<String> {
        let left_out = (self.digits > 0).then(|| {
            format!(
                "{}: left out the last {} bits, which are not a whole word of 32",
                self.input, self.digits
            )
        });
        left_out.into_iter().collect()
    }
}
