//! Checkpoints: a line of JSON, then the words of a partly done index, little-endian.

use super::fingerprint::{self, Fingerprint};
use super::report::{self, FORMAT};
use super::sweep::Progress;
use super::{OutputFile, Tally};
use crate::error::{Error, Result, ensure, invalid, io_error};
use serde::Deserialize;
use serde_json::{Value, json};
use std::io::{ErrorKind, Read};
use std::ops::Range;
use std::path::Path;

/// The checkpoint file of one job.
pub(super) struct Checkpoint<'a> {
    pub path: &'a Path,
    pub job: &'a Value,
    pub fingerprint: Option<&'a Fingerprint>,
}

fn damaged() -> Error {
    invalid!("it is damaged, or is not a checkpoint; remove it to start afresh")
}

impl Checkpoint<'_> {
    pub fn save(&self, progress: &Progress) -> Result<()> {
        let carry: Vec<u8> = progress.carry.iter().flat_map(|word| word.to_le_bytes()).collect();
        let mut state = json!({ "next": progress.next, "tally": progress.tally });
        if let Some(fingerprint) = self.fingerprint {
            state["fingerprint"] = json!(fingerprint);
        }
        let checksum = report::checksum(&[self.job, &state], &carry);
        let header =
            json!({ "format": FORMAT, "job": self.job, "checkpoint": state, "checksum": checksum });
        OutputFile::replace(self.path, &[header.to_string().as_bytes(), b"\n", &carry].concat())
    }

    /// The saved progress through `range`, or `None` if there is no such file.
    pub fn load(&self, range: &Range<u64>, empty: &Tally) -> Result<Option<Progress>> {
        let shown = self.path.display();
        let refused = |error| invalid!("the checkpoint {shown} was left untouched: {error}");
        match std::fs::metadata(self.path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            Ok(metadata) if !metadata.is_file() => {
                return Err(refused(invalid!("it is not a regular file")));
            }
            _ => {}
        }
        let mut bytes = Vec::new();
        let read = std::fs::File::open(self.path).and_then(|mut file| {
            // Some other huge file need not be read to its end.
            file.by_ref().take(1).read_to_end(&mut bytes)?;
            if bytes == b"{" { file.read_to_end(&mut bytes) } else { Ok(0) }
        });
        read.map_err(io_error(format_args!("cannot read {shown}")))?;
        self.parse(&bytes, range, empty).map(Some).map_err(refused)
    }

    fn parse(&self, bytes: &[u8], range: &Range<u64>, empty: &Tally) -> Result<Progress> {
        let line_end = bytes.iter().position(|&byte| byte == b'\n').ok_or_else(damaged)?;
        let header = report::open(&bytes[..line_end])?;
        let carry = &bytes[line_end + 1..];
        let state = &header["checkpoint"];
        if header["checksum"] != report::checksum(&[&header["job"], state], carry) {
            return Err(damaged());
        }
        if let Some(difference) = report::job_difference(&header["job"], self.job) {
            return Err(invalid!("it belongs to another job: {difference}"));
        }
        let stored =
            Option::<Fingerprint>::deserialize(&state["fingerprint"]).map_err(|_| damaged())?;
        if let Some((stored, own)) = stored.zip(self.fingerprint) {
            ensure!(stored.matches(own), "{}", fingerprint::MISMATCH);
        }
        let next = state["next"].as_u64().ok_or_else(damaged)?;
        let tally = Tally::deserialize(&state["tally"]).map_err(|_| damaged())?;
        if !(range.start..=range.end).contains(&next) || !tally.has_shape_of(empty) {
            return Err(damaged());
        }
        let carry = carry.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect();
        Ok(Progress { next, tally, carry })
    }
}
