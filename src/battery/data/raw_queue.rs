//! Gathering values that come one at a time into blocks for a counter.

use crate::Unit;
use crate::battery::counting::block_counter::{BlockCounter, block_counter};
use crate::battery::counting::layout::TallyLayout;
use crate::error::Result;
use crate::internals::{Mapping, Modulus, Raw, Style};
use crate::job::{Backend, Tally};

pub(crate) struct RawQueue<'a> {
    counter: Box<dyn BlockCounter + 'a>,
    modulus: Modulus,
    /// The length of a block with its lookahead.
    full_len: usize,
    /// The values from the index `tallied` on. One block's lookahead stays here for the next.
    waiting: Vec<u64>,
    tallied: u64,
    tally: Tally,
}

impl<'a> RawQueue<'a> {
    pub fn new(layout: &'a TallyLayout, backend: &'a Backend, modulus: Modulus) -> Result<Self> {
        let mapping = Mapping { m: modulus, style: Style::Residue, unit: Unit::Ratio };
        let counter = block_counter(layout, backend, mapping)?;
        let full_len = counter.block_len() + layout.lookahead() as usize;
        let tally = layout.empty_tally();
        Ok(Self { counter, modulus, full_len, waiting: Vec::new(), tallied: 0, tally })
    }

    #[inline]
    pub fn push(&mut self, raw: u64) -> Result<()> {
        self.waiting.push(raw);
        if self.waiting.len() == self.full_len { self.count_block() } else { Ok(()) }
    }

    /// The tally of all the values.
    pub fn finish(mut self) -> Result<Tally> {
        while !self.waiting.is_empty() {
            self.count_block()?;
        }
        self.counter.flush(&mut self.tally)?;
        Ok(self.tally)
    }

    fn count_block(&mut self) -> Result<()> {
        let narrow: Vec<u32>;
        let raw = if self.modulus.is_wide() {
            Raw::Wide(&self.waiting)
        } else {
            narrow = self.waiting.iter().map(|&z| z as u32).collect();
            Raw::Narrow(&narrow)
        };
        let len = self.waiting.len().min(self.counter.block_len());
        self.counter.add(self.tallied, len, raw, &mut self.tally)?;
        self.waiting.drain(..len);
        self.tallied += len as u64;
        Ok(())
    }
}
