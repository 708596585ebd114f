//! NumPy's npy format: a header that describes an array, and then its elements in binary.
//!
//! We read the header ourselves because only three of its entries matter, and the elements then go
//! through the same reader as raw binary, which streams from a pipe and says where a file was cut.

use super::binary::{ArrayColumn, Binary, Element};
use super::words::Words;
use super::{Bytes, Input};
use crate::error::{Error, Result, ensure, invalid};
use crate::internals::excerpt;
use crate::setting::COLUMN;
use std::io::{BufReader, Read};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
/// A plain array's header is far shorter. The bound keeps a damaged length from taking all memory.
const LONGEST_HEADER: usize = 1 << 16;

pub(super) fn open(
    input: &Input,
    mut bytes: BufReader<Bytes>,
    expects_uniforms: bool,
) -> Result<Binary<'_>> {
    let header = read_header(&mut bytes).ok_or_else(|| damaged(input))?;
    let kind = between(&header, "'descr':'", '\'').unwrap_or("a structured type");
    let element = element(kind).ok_or_else(|| {
        invalid!(
            "{input} holds {}; npy input must be bools, or floats or integers of up to 8 bytes",
            excerpt(kind)
        )
    })?;
    let shape = shape(&header).ok_or_else(|| damaged(input))?;

    // The order makes no difference to an array with only one long axis.
    let long_axes = shape.iter().filter(|&&size| size > 1).count();
    let by_columns = header.contains("'fortran_order':True") && long_axes > 1;
    ensure!(
        !by_columns || (input.column.is_some() && shape.len() == 2),
        "{input} is stored column by column; give {COLUMN}, or save numpy.ascontiguousarray of it"
    );
    let len = shape.iter().try_fold(1u64, |len, &size| len.checked_mul(size));

    let mut numbers = Binary::new(input, bytes, element, expects_uniforms);
    if let Some(named) = Element::of_format(input.format).filter(|&named| named != element) {
        // NumPy often keeps words in a wider type, or in a signed one.
        match Words::of_format(input.format) {
            Some(words) if can_hold_words(element, named) => numbers.words = Some(words),
            _ if named == Element::I64 && !element.is_float() => {}
            _ => numbers.notes.push(format!(
                "{input} says that it holds '{kind}', so the type that was given for it has no effect"
            )),
        }
    }
    numbers.big_endian = kind.starts_with('>');
    numbers.promised = Some(len.ok_or_else(|| damaged(input))?);
    if let Some(wanted) = &input.column {
        let width = if let [_, .., last] = shape[..] { last } else { 1 };
        let Some(number) = wanted.parse::<u64>().ok().filter(|number| (1..=width).contains(number))
        else {
            return Err(invalid!("{input} has columns 1 to {width}, and no '{}'", excerpt(wanted)));
        };
        let run = if by_columns { shape[0] } else { 1 };
        numbers.column = ArrayColumn { index: number - 1, width, run };
    }
    Ok(numbers)
}

/// Whether an array of `element` can hold words of the type `word`.
fn can_hold_words(element: Element, word: Element) -> bool {
    matches!(element, Element::U64 | Element::I64)
        || (element, word) == (Element::I32, Element::U32)
}

fn damaged(input: &Input) -> Error {
    invalid!("the npy header of {input} is damaged")
}

/// The header's Python dictionary, with single quotes and no spaces. Before it come the magic bytes,
/// two bytes of version, and its length.
fn read_header(bytes: &mut impl Read) -> Option<String> {
    let mut start = [0; MAGIC.len() + 2];
    bytes.read_exact(&mut start).ok()?;
    let major_version = start[MAGIC.len()];

    let mut len = [0; 4];
    let len_size = if major_version == 1 { 2 } else { 4 };
    bytes.read_exact(&mut len[..len_size]).ok()?;
    let len = u32::from_le_bytes(len) as usize;
    if len > LONGEST_HEADER {
        return None;
    }

    let mut header = vec![0; len];
    bytes.read_exact(&mut header).ok()?;
    Some(String::from_utf8_lossy(&header).replace('"', "'").replace(' ', ""))
}

fn between<'a>(text: &'a str, start: &str, end: char) -> Option<&'a str> {
    let (_, rest) = text.split_once(start)?;
    let (inner, _) = rest.split_once(end)?;
    Some(inner)
}

fn element(kind: &str) -> Option<Element> {
    match kind.trim_start_matches(['<', '>', '|', '=']) {
        "b1" | "u1" => Some(Element::U8),
        "u2" => Some(Element::U16),
        "u4" => Some(Element::U32),
        "u8" => Some(Element::U64),
        "f2" => Some(Element::F16),
        "f4" => Some(Element::F32),
        "f8" => Some(Element::F64),
        "i1" => Some(Element::I8),
        "i2" => Some(Element::I16),
        "i4" => Some(Element::I32),
        "i8" => Some(Element::I64),
        _ => None,
    }
}

fn shape(header: &str) -> Option<Vec<u64>> {
    between(header, "'shape':(", ')')?.split_terminator(',').map(|size| size.parse().ok()).collect()
}
