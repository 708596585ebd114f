//! Checkpoints: a line of JSON, then the words of a partly done index, little-endian.

use super::report::{self, FORMAT};
use super::sweep::Progress;
use super::{OutputFile, Tally};
use crate::error::{Error, Result, ensure, invalid};
use serde::Deserialize;
use serde_json::{Value, json};
use std::io::{ErrorKind, Read};
use std::ops::Range;
use std::path::Path;

pub(super) fn save(path: &Path, job: &Value, progress: &Progress) -> Result<()> {
    let carry: Vec<u8> = progress.carry.iter().flat_map(|word| word.to_le_bytes()).collect();
    let state = json!({ "next": progress.next, "tally": progress.tally });
    let checksum = report::checksum(&[job, &state], &carry);
    let header = json!({ "format": FORMAT, "job": job, "checkpoint": state, "checksum": checksum });
    OutputFile::replace(path, &[header.to_string().as_bytes(), b"\n", &carry].concat())
}

/// The saved progress, or `None` if there is no such file.
pub(super) fn load(
    path: &Path,
    job: &Value,
    range: &Range<u64>,
    empty: &Tally,
) -> Result<Option<Progress>> {
    let refused = |error| invalid!("the checkpoint {} was left untouched: {error}", path.display());
    match std::fs::metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        Ok(metadata) if !metadata.is_file() => {
            return Err(refused(invalid!("it is not a regular file")));
        }
        _ => {}
    }
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path).and_then(|mut file| {
        // Some other huge file need not be read to its end.
        file.by_ref().take(1).read_to_end(&mut bytes)?;
        if bytes == b"{" { file.read_to_end(&mut bytes) } else { Ok(0) }
    });
    read.map_err(Error::io(format_args!("cannot read {}", path.display())))?;
    parse(&bytes, job, range, empty).map(Some).map_err(refused)
}

fn parse(bytes: &[u8], job: &Value, range: &Range<u64>, empty: &Tally) -> Result<Progress> {
    let damaged = || invalid!("it is damaged, or is not a checkpoint; remove it to start afresh");
    let line_end = bytes.iter().position(|&byte| byte == b'\n').ok_or_else(damaged)?;
    let (header, carry) = (report::open(&bytes[..line_end])?, &bytes[line_end + 1..]);
    let state = &header["checkpoint"];
    if header["checksum"] != report::checksum(&[&header["job"], state], carry) {
        return Err(damaged());
    }
    if let Some(difference) = report::job_difference(&header["job"], job) {
        return Err(invalid!("it belongs to another job: {difference}"));
    }
    let next = state["next"].as_u64().ok_or_else(damaged)?;
    let tally = Tally::deserialize(&state["tally"]).map_err(|_| damaged())?;
    ensure!(
        (range.start..=range.end).contains(&next) && tally.has_shape_of(empty),
        "{}",
        damaged()
    );
    Ok(Progress {
        next,
        tally,
        carry: carry.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect(),
    })
}
