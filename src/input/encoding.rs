//! Telling text from binary, turning UTF-16 into UTF-8, and dropping byte-order marks.

use super::Bytes;
use std::io::{Cursor, Read};

const LITTLE_ENDIAN_MARK: &[u8] = b"\xff\xfe";
const BIG_ENDIAN_MARK: &[u8] = b"\xfe\xff";

/// Fewer bytes than this could be words that look like any text by chance.
const TELLING_BYTES: usize = 16;

/// Whether the first bytes of an input are lines of text with numbers, and so not raw binary.
///
/// Only a third of all bytes are printable, so a few random words already fail this. Binary that
/// repeats one value may be printable, but then lacks either digits or separators.
pub(super) fn looks_like_text(sample: &[u8]) -> bool {
    let mut text = Vec::new();
    let decoded = to_utf8(sample, Box::new(Cursor::new(sample.to_vec())));
    if decoded.and_then(|mut bytes| bytes.read_to_end(&mut text)).is_err() {
        return false;
    }
    let is_separator = |byte: &u8| byte.is_ascii_whitespace() || matches!(byte, b',' | b';');
    if !text.iter().any(u8::is_ascii_digit) || !text.iter().any(is_separator) {
        return false;
    }
    let has_only_numbers =
        text.iter().all(|byte| byte.is_ascii_digit() || is_separator(byte) || *byte == b'.');
    // A tenth of the bytes may belong to other alphabets, in headings and labels.
    let printable = text.iter().filter(|byte| byte.is_ascii_graphic() || is_separator(byte));
    let is_printable =
        10 * printable.count() >= 9 * text.len() && text.iter().all(|&byte| byte >= b'\t');
    let has_lines = text.contains(&b'\n') || text.contains(&b'\r');
    has_only_numbers || (is_printable && has_lines && text.len() >= TELLING_BYTES)
}

/// The text in UTF-8. `sample` is a copy of its first bytes.
pub(super) fn to_utf8(sample: &[u8], bytes: Bytes) -> std::io::Result<Bytes> {
    crate::unicode::as_utf8(Cursor::new(missing_mark(sample)).chain(bytes))
}

/// The byte-order mark that UTF-16 text lacks, or else nothing. In UTF-16 every other byte of a
/// number is zero, and whether those are the odd or the even bytes shows the order.
fn missing_mark(sample: &[u8]) -> &'static [u8] {
    if sample.starts_with(LITTLE_ENDIAN_MARK) || sample.starts_with(BIG_ENDIAN_MARK) {
        return b"";
    }
    // Pure ASCII would make half the sample zeros. Four tenths leaves room for other letters.
    let mostly_zero_from = |first: usize| {
        let zeros = sample.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
        10 * zeros > 4 * sample.len()
    };
    match (mostly_zero_from(0), mostly_zero_from(1)) {
        (false, true) => LITTLE_ENDIAN_MARK,
        (true, false) => BIG_ENDIAN_MARK,
        _ => b"",
    }
}
