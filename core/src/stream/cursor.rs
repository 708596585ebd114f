//! Opens one stream or substream after another, at the cost of one jump each.

use super::draws::Draws;
use super::reader::Reader;
use super::{Columns, Source, Stream};
use crate::cpu::Cpu;
use crate::cpu::convert::Converter;
use crate::error::Result;
use crate::generator::layout::{Distance, Layout};

/// A way through some neighbouring streams or substreams, which keeps the state of the current one.
pub struct Cursor {
    /// The source of column 0.
    first: Source,
    columns: Columns,
    layout: Layout,
    converter: Converter,
    /// The jump from one column to the next.
    step: Vec<u64>,
    current: u64,
    /// The state at the start of the current column's first substream.
    origin: Vec<u64>,
}

impl Cursor {
    /// Starts at column 0. The caller must have checked that all the columns exist.
    pub fn new(source: &Source, columns: Columns, cpu: Cpu) -> Result<Self> {
        let layout = source.layout()?;
        let first = source.unshared();
        let generator = first.generator();
        let step = generator
            .jump(generator.leap_for("streams and substreams")?, spacing(&layout, columns));
        let converter = Converter::new(cpu, source.mapping());
        Ok(Self { origin: first.origin()?, first, columns, layout, converter, step, current: 0 })
    }

    pub fn go_to(&mut self, column: u64) -> Result<()> {
        if column < self.current {
            self.origin = self.first.origin()?;
            self.current = 0;
        }
        let generator = self.first.generator();
        match column - self.current {
            1 => generator.leap_for("streams and substreams")?.apply(&self.step, &mut self.origin),
            ahead => generator
                .advance(&mut self.origin, spacing(&self.layout, self.columns).times(ahead)),
        }
        self.current = column;
        Ok(())
    }

    #[inline]
    pub fn current(&self) -> u64 {
        self.current
    }

    /// The source of the current column.
    #[inline]
    pub fn source(&self) -> Source {
        let mut source = self.first.clone();
        self.place(&mut source);
        source
    }

    /// Checks that a column that is a stream has a substream of this number.
    #[inline]
    pub fn check_substream(&self, number: u64) -> Result<()> {
        self.first.check_address(&self.layout, 0, number)
    }

    /// The stream that lies this many substreams into the current column. That substream must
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
        // The caller may have put another stream in the place of ours.
        if !stream.source.has_sequence_of(&self.first) {
            *stream = self.open(0, false);
            return;
        }
        stream.source.clone_from_address(&self.first);
        self.place(&mut stream.source);
        stream.reader.restart(|_, origin| origin.copy_from_slice(&self.origin));
        self.start(&mut stream.reader, false);
    }

    /// Tells the watcher how far a stream was read. One that is reopened is never dropped, and so never says.
    #[inline]
    pub fn report_reach(stream: &Stream) {
        stream.report_reach();
    }

    /// Moves the source of column 0 to the current one.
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
