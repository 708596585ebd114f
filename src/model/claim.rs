//! Notices when one replication of a model draws numbers that belong to another.
//!
//! Replications that share numbers are not independent, and their intervals come out too narrow. So a
//! thread that runs replications holds a claim. Streams and banks of the job's seed tell it where they
//! have been, as they are opened and dropped on that thread.
//!
//! A model may use rayon itself. A thread that waits in one replication then takes tasks of another, and
//! rightly opens that one's stream. So opening a single stream counts as straying only if the running
//! replication has also picked a stream by its number, with [`Source::stream`].

use crate::internals::{ColumnsInternals as _, SourceInternals as _, Watcher};
use crate::{Columns, Source};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

/// What a replication has done that it should not.
#[derive(Clone, Copy)]
pub(super) struct Trespasses {
    /// It opened the stream or substream of another replication.
    pub strayed: bool,
    /// It read past the end of a substream.
    pub overran: bool,
}

/// One thread's view of the replications of a job. Its fields are atomic so that a model can share its
/// `Replication` among threads.
pub(super) struct Claim {
    /// The replications are these columns, from this source on.
    first: Source,
    replications: Columns,
    substream_length: u128,
    /// The replication that is running.
    current: AtomicU64,
    has_picked_stream: AtomicBool,
    strayed: AtomicBool,
    overran: AtomicBool,
}

impl Claim {
    pub fn new(first: Source, replications: Columns, substream_length: u128) -> Arc<Self> {
        Arc::new(Self {
            first,
            replications,
            substream_length,
            current: 0.into(),
            has_picked_stream: false.into(),
            strayed: false.into(),
            overran: false.into(),
        })
    }

    pub fn begin(&self, replication: u64) {
        self.current.store(replication, Relaxed);
        self.has_picked_stream.store(false, Relaxed);
    }

    /// What has been noted since the last call.
    pub fn take_trespasses(&self) -> Trespasses {
        // A swap is slow, and seldom needed.
        let take = |flag: &AtomicBool| flag.load(Relaxed) && flag.swap(false, Relaxed);
        Trespasses { strayed: take(&self.strayed), overran: take(&self.overran) }
    }

    /// Whether some of these columns are those of another replication.
    fn is_strayed_into(&self, source: &Source, columns: Columns) -> bool {
        let (stream, substream, _) = source.address();
        let (more_streams, more_substreams) = columns.span();
        let streams = stream..=stream.saturating_add(more_streams);
        let (first_stream, first_substream, _) = self.first.address();
        let (opened, first) = match self.replications {
            Columns::Streams(_) if more_streams == 0 && !self.has_picked_stream.load(Relaxed) => {
                return false;
            }
            Columns::Streams(_) => (streams, first_stream),
            Columns::Substreams(_) if streams.contains(&first_stream) => {
                (substream..=substream.saturating_add(more_substreams), first_substream)
            }
            _ => return false,
        };
        let own = first + self.current.load(Relaxed);
        let last = first + (self.replications.count() - 1);
        let in_job = first.max(*opened.start())..=last.min(*opened.end());
        !in_job.is_empty() && in_job != (own..=own)
    }
}

impl Watcher for Claim {
    fn picked_stream(&self) {
        self.has_picked_stream.store(true, Relaxed);
    }

    fn opened(&self, source: &Source, columns: Columns) {
        if self.is_strayed_into(source, columns) && self.first.has_sequence_of(source) {
            self.strayed.store(true, Relaxed);
        }
    }

    fn reached(&self, source: &Source, offset: u128) {
        if offset > self.substream_length && self.first.has_sequence_of(source) {
            self.overran.store(true, Relaxed);
        }
    }
}
