//! Sending batches of rows to their destination.

use super::digest::Digest;
use super::encode::Encoder;
use super::row_batches::{RowBatch, RowBatches};
use crate::error::{Error, Result};
use crate::job::{Runner, Shard};
use std::io::Write;

pub(super) struct Writer<'a> {
    pub runner: &'a Runner,
    pub encoder: Encoder,
    /// Only the first shard writes it.
    pub header: Vec<u8>,
    pub shard: Option<Shard>,
    pub digest: Option<&'a mut Digest>,
    pub out: &'a mut (dyn Write + Send),
}

impl Writer<'_> {
    /// `advance` is told the rows of each batch.
    pub fn write_all(
        self,
        mut batches: RowBatches,
        advance: &mut (dyn FnMut(u64) -> Result<()> + Send),
    ) -> Result<()> {
        let Self { runner, encoder, header, shard, mut digest, out } = self;
        if shard.is_none_or(Shard::is_first) {
            out.write_all(&header).map_err(write_failed)?;
        }
        let deliver = &mut |batch: &RowBatch| {
            if let Some(digest) = &mut digest {
                digest.add(batch, &encoder);
            }
            advance(batch.rows)?;
            encoder.write(batch, out).map_err(write_failed)?;
            if runner.is_interrupted() { Err(Error::Interrupted) } else { Ok(()) }
        };
        batches.deliver_all(&|batch| encoder.encode(batch), deliver)?;
        out.flush().map_err(write_failed)
    }
}

fn write_failed(cause: std::io::Error) -> Error {
    Error::io("cannot write the values")(cause)
}
