//! Text as editors and shells save it: UTF-8 or UTF-16, perhaps after a byte-order mark.

use std::io::{BufRead, BufReader, Cursor, Read, Result};

/// The text in UTF-8, without its mark. UTF-16 is known by its mark.
pub(crate) fn as_utf8<'a>(mut bytes: impl Read + Send + 'a) -> Result<Box<dyn Read + Send + 'a>> {
    let mut start = Vec::new();
    bytes.by_ref().take(3).read_to_end(&mut start)?;
    let unit_of: fn([u8; 2]) -> u16 = match start[..] {
        [0xef, 0xbb, 0xbf] => return Ok(Box::new(bytes)),
        [0xff, 0xfe, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] => u16::from_be_bytes,
        _ => return Ok(Box::new(Cursor::new(start).chain(bytes))),
    };
    let undecoded = start.split_off(2);
    Ok(Box::new(Utf16 {
        bytes: BufReader::new(bytes),
        unit_of,
        undecoded,
        decoded: Cursor::default(),
    }))
}

struct Utf16<R> {
    bytes: BufReader<R>,
    unit_of: fn([u8; 2]) -> u16,
    /// The start of a character that the last read cut short.
    undecoded: Vec<u8>,
    decoded: Cursor<String>,
}

impl<R: Read> Read for Utf16<R> {
    fn read(&mut self, out: &mut [u8]) -> Result<usize> {
        while self.decoded.fill_buf()?.is_empty() {
            let fresh = self.bytes.fill_buf()?;
            let fresh_len = fresh.len();
            self.undecoded.extend(fresh);
            self.bytes.consume(fresh_len);
            let mut units: Vec<u16> =
                self.undecoded.as_chunks().0.iter().copied().map(self.unit_of).collect();
            // The first half of a surrogate pair waits for its second.
            units.pop_if(|last| (0xd800..0xdc00).contains(last));
            self.undecoded.drain(..2 * units.len());
            let mut text = String::from_utf16_lossy(&units);
            if fresh_len == 0 && !std::mem::take(&mut self.undecoded).is_empty() {
                text.push(char::REPLACEMENT_CHARACTER);
            }
            self.decoded = Cursor::new(text);
            if fresh_len == 0 {
                break;
            }
        }
        self.decoded.read(out)
    }
}
