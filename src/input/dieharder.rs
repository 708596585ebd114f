//! The header of dieharder's text format: comments, then `type: d`, `count: 300` and `numbit: 32`.

use super::Input;
use crate::error::{Result, invalid};
use crate::internals::excerpt;

pub(super) struct DieharderHeader {
    /// How many lines it takes.
    pub lines: usize,
    /// How many numbers it promises.
    pub count: u64,
    /// The width of the words, or `None` if the numbers are fractions.
    pub bits: Option<u32>,
}

impl DieharderHeader {
    /// The header at the start of `lines`, if there is one.
    pub fn find(input: &Input, lines: &[&str]) -> Result<Option<Self>> {
        let numbered = (1..).zip(lines.iter().map(|line| line.trim()));
        let mut entries = numbered.filter(|(_, text)| !text.is_empty() && !text.starts_with('#'));
        let mut entry = |key: &str| {
            let (line, text) = entries.next()?;
            Some(HeaderEntry { line, value: text.strip_prefix(key)?.trim() })
        };
        let (Some(kind), Some(count), Some(bits)) =
            (entry("type:"), entry("count:"), entry("numbit:"))
        else {
            return Ok(None);
        };
        let refuse = |entry: &HeaderEntry, wanted: &str| {
            invalid!(
                "{input}, line {}: dieharder's header has '{}', where it needs {wanted}",
                entry.line,
                excerpt(entry.value)
            )
        };
        let width = bits.value.parse().ok().filter(|width| (1..=64).contains(width));
        Ok(Some(Self {
            lines: bits.line,
            count: count.value.parse().map_err(|_| refuse(&count, "a whole number"))?,
            bits: match kind.value {
                "d" | "i" | "u" => Some(width.ok_or_else(|| refuse(&bits, "1 to 64 bits"))?),
                "e" | "E" | "f" | "g" => None,
                _ => return Err(refuse(&kind, "the type d or f, for decimal numbers")),
            },
        }))
    }
}

struct HeaderEntry<'a> {
    /// Its line, from 1.
    line: usize,
    value: &'a str,
}
