//! Opens the streams of one replication after another, at the cost of one jump each.

use super::claim::{Claim, Holding, Trespasses};
use super::draws::Draws;
use super::reader::Reader;
use super::{Columns, Source, Stream};
use crate::cpu::Cpu;
use crate::cpu::convert::Converter;
use crate::error::Result;
use crate::generator::layout::{Distance, Layout};
use std::sync::Arc;

/// One thread's way through the replications of a job, which are streams or substreams.
pub(crate) struct Replications {
    /// The source of replication 0.
    first: Source,
    columns: Columns,
    claim: Arc<Claim>,
    layout: Layout,
    converter: Converter,
    /// The jump from one replication to the next.
    step: Vec<u64>,
    current: u64,
    /// The state at the start of the current replication's first substream.
    origin: Vec<u64>,
}

impl Replications {
    /// Starts at replication 0. The job must have checked that all the columns exist.
    pub fn new(source: &Source, columns: Columns, cpu: Cpu) -> Result<Self> {
        let layout = source.layout()?;
        let substream_length = u128::try_from(layout.substream.total()).unwrap_or(u128::MAX);
        let claim = Claim::new(source.clone(), columns, substream_length);
        let first = source.unshared();
        let generator = first.generator();
        let step = generator.jump(generator.leap_for("replications")?, spacing(&layout, columns));
        let converter = Converter::new(cpu, source.mapping());
        Ok(Self {
            origin: first.origin()?,
            first,
            columns,
            claim,
            layout,
            converter,
            step,
            current: 0,
        })
    }

    /// Watches what this thread opens, for as long as the result is kept.
    pub fn watch(&self) -> Holding {
        self.claim.hold()
    }

    pub fn go_to(&mut self, replication: u64) -> Result<()> {
        if replication < self.current {
            self.origin = self.first.origin()?;
            self.current = 0;
        }
        let generator = self.first.generator();
        match replication - self.current {
            1 => generator.leap_for("replications")?.apply(&self.step, &mut self.origin),
            ahead => generator
                .advance(&mut self.origin, spacing(&self.layout, self.columns).times(ahead)),
        }
        self.current = replication;
        self.claim.begin(replication);
        Ok(())
    }

    pub fn current(&self) -> u64 {
        self.current
    }

    /// The source of the current replication.
    #[inline]
    pub fn source(&self) -> Source {
        let mut source = self.first.clone();
        self.place(&mut source);
        source
    }

    /// Checks that a replication on a stream has a substream of this number.
    #[inline]
    pub fn check_substream(&self, number: u64) -> Result<()> {
        self.first.check_address(&self.layout, 0, number)
    }

    /// The stream that lies this many substreams into the current replication. That substream must
    /// exist. `mirrored` swaps plain and antithetic values.
    #[inline]
    pub fn open(&self, substreams: u64, mirrored: bool) -> Stream {
        let mut source = self.source();
        let mut origin = self.origin.clone();
        if substreams > 0 {
            source.set_substream(source.substream_number() + substreams);
            source.generator().advance(&mut origin, self.layout.substream.times(substreams));
        }
        let mut reader = Reader::new(source.generator().clone(), self.converter, origin);
        self.start(&mut reader, mirrored);
        Stream::of_parts(source, reader)
    }

    /// Turns a stream into what `open(0, false)` gives, and keeps its memory if it can.
    pub fn reopen(&self, stream: &mut Stream) {
        // A model may have put a stream of its own in the place of ours.
        if !stream.source.has_sequence_of(&self.first) {
            *stream = self.open(0, false);
            return;
        }
        stream.source.clone_from_address(&self.first);
        self.place(&mut stream.source);
        stream.reader.restart(|_, origin| origin.copy_from_slice(&self.origin));
        self.start(&mut stream.reader, false);
    }

    /// What the model has done wrong since the last call. A stream reports how far it was read when
    /// it is dropped, so one that is still open must be passed here.
    pub fn take_trespasses(&self, still_open: Option<&Stream>) -> Trespasses {
        if let Some(stream) = still_open {
            stream.report_reach();
        }
        self.claim.take_trespasses()
    }

    /// Moves the source of replication 0 to the current one.
    fn place(&self, source: &mut Source) {
        let (stream, substream, _) = self.first.address();
        match self.columns {
            _ if self.current == 0 => {}
            Columns::Streams(_) => source.set_stream(stream + self.current),
            Columns::Substreams(_) => source.set_substream(substream + self.current),
        }
    }

    #[inline]
    fn start(&self, reader: &mut Reader, mirrored: bool) {
        reader.set_antithetic(self.first.is_antithetic() != mirrored);
        reader.seek_row(self.first.first_draw());
    }
}

fn spacing(layout: &Layout, columns: Columns) -> Distance {
    match columns {
        Columns::Streams(_) => layout.stream,
        Columns::Substreams(_) => layout.substream,
    }
}
