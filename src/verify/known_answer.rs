//! Checking a back end against values from outside this project.

use super::sample::Sample;
use crate::error::{Result, invalid};
use crate::generate::ValueType;
use crate::generate::value_kind::ValueKind;
use crate::job::Backend;
use crate::{Columns, Source, parse_integer};

const KNOWN_ANSWERS: &str = include_str!("known_answers.txt");
/// Enough values follow the known ones that the SIMD lanes make them all.
const VALUES_MADE: u64 = 4096;

fn integers(list: &str, separator: char) -> Result<Vec<u64>> {
    list.split(separator).map(|text| Ok(parse_integer(text)? as u64)).collect()
}

/// Checks a line of `known_answers.txt`, whose head explains the fields. Returns whether it suits the back end.
fn check_line(backend: &Backend, line: &str) -> Result<bool> {
    let malformed = || invalid!("the known answer '{line}' is malformed");
    let fields: Vec<&str> = line.split(" | ").collect();
    let [spec, seeding, address, type_name, authority, values] = fields[..] else {
        return Err(malformed());
    };
    let [stream, substream, offset] = integers(address, ' ')?[..] else {
        return Err(malformed());
    };
    let unseeded = Source::new(spec.parse()?);
    let seeded = match seeding.split_once('=') {
        Some(("seed", seed)) => unseeded.seed(parse_integer(seed)? as u64),
        Some(("state", words)) => unseeded.state(&integers(words, ',')?),
        _ => return Err(malformed()),
    };
    let value_type = if type_name == "raw" { ValueType::Raw } else { ValueType::F64 };
    let sample = Sample {
        source: seeded.shifted(stream, substream, offset.into())?,
        columns: Columns::ONE,
        kind: ValueKind::Uniform(value_type),
        what: format!("{type_name} value"),
        rows: VALUES_MADE,
    };
    if !sample.suits(backend) {
        return Ok(false);
    }
    let want: Vec<String> = values.split(' ').map(str::to_owned).collect();
    sample.check(backend, &want, authority)?;
    Ok(true)
}

/// Checks a back end against values from Random123, R, NumPy, Python, libstdc++, GSL, Boost, the rand crates and
/// textbooks. Returns how many sets it was given.
///
/// # Errors
///
/// [`Error::Mismatch`](crate::Error::Mismatch) names the first value that differs. A GPU may also fail.
pub fn check_known_answers(backend: &Backend) -> Result<usize> {
    let mut checked = 0;
    for line in KNOWN_ANSWERS.lines().filter(|line| !line.starts_with('#')) {
        checked += usize::from(check_line(backend, line)?);
    }
    Ok(checked)
}
