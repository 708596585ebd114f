//! One thread's way through the replications of a model, and their keys.

use super::claim::{Claim, Trespasses};
use crate::error::Result;
use crate::internals::{Cursor, SourceInternals as _, Watching};
use crate::{Columns, Cpu, Key, Source, Stream};
use std::sync::Arc;

/// The replications are streams or substreams. A claim watches whether each keeps to its own.
pub(super) struct Replications {
    pub cursor: Cursor,
    claim: Arc<Claim>,
}

impl Replications {
    /// Starts at replication 0. The job must have checked that all the columns exist.
    pub fn new(source: &Source, columns: Columns, cpu: Cpu) -> Result<Self> {
        let substream_length =
            u128::try_from(source.layout()?.substream.total()).unwrap_or(u128::MAX);
        Ok(Self {
            cursor: Cursor::new(source, columns, cpu)?,
            claim: Claim::new(source.clone(), columns, substream_length),
        })
    }

    /// Watches what this thread opens, for as long as the result is kept.
    pub fn watch(&self) -> Watching {
        Watching::by(self.claim.clone())
    }

    pub fn go_to(&mut self, replication: u64) -> Result<()> {
        self.cursor.go_to(replication)?;
        self.claim.begin(replication);
        Ok(())
    }

    /// What the model has done wrong since the last call. A stream reports how far it was read when
    /// it is dropped, so one that is still open must be passed here.
    pub fn take_trespasses(&self, still_open: Option<&Stream>) -> Trespasses {
        if let Some(stream) = still_open {
            Cursor::report_reach(stream);
        }
        self.claim.take_trespasses()
    }
}

/// The key of the replication at a source. It differs from that of any other seed, state or address.
pub(super) fn key_of(source: &Source) -> Key {
    let root = Key::new(source.plain_seed().unwrap_or(0)).child("replication");
    let seeded = source.given_state().fold(root, Key::child);
    let (stream, substream, offset) = source.address();
    let key = seeded.child(stream).child(substream).antithetic(source.is_antithetic());
    if offset == 0 { key } else { key.child(offset as u64).child((offset >> 64) as u64) }
}
