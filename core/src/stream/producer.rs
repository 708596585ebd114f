//! Makes the raw values of one substream, from any offset, by the quickest means for their number.

use crate::cpu::raw::RawMut;
use crate::cpu::{self, Twin};
use crate::generator::Generator;
use crate::generator::layout::Distance;
use fearless_simd::Level;

/// A twin takes over once this many draws have been asked for since the last jump. Setting it up
/// costs about as much as making these on scalar code, so a short substream never pays for it.
const WARM_UP: usize = 1024;
/// Before then, a batch grows from the first of these lengths to the second.
const SCALAR_BATCHES: (usize, usize) = (16, 128);
/// A twin that can make any number of values makes at least this many at a time.
const LEAST_TWIN_BATCH: usize = 512;
/// A generator that needs no twin makes batches of up to this many granules.
const MOST_GRANULES: usize = 2;

/// A state, and the offset that it stands at.
#[derive(Clone)]
struct Position {
    offset: u128,
    state: Vec<u64>,
}

pub(super) struct Producer {
    /// The state at the start of the substream.
    origin: Vec<u64>,
    /// The offset of the next value. The state is stale while there is a twin.
    position: Position,
    twin: Option<Box<dyn Twin>>,
    /// The draws made since the last jump, as far as they are worth counting.
    run: usize,
    /// For a generator that cannot jump: where the last seek forward ended. A short step back can
    /// start from there.
    bookmark: Option<Box<Position>>,
}

impl Producer {
    pub fn new(origin: Vec<u64>) -> Self {
        let position = Position { offset: 0, state: origin.clone() };
        Self { origin, position, twin: None, run: 0, bookmark: None }
    }

    /// A copy at the same offset, or else at the origin if a twin holds the state.
    pub fn copy(&self) -> Self {
        if self.twin.is_some() {
            return Self::new(self.origin.clone());
        }
        Self {
            origin: self.origin.clone(),
            position: self.position.clone(),
            twin: None,
            run: 0,
            bookmark: None,
        }
    }

    #[inline]
    pub fn offset(&self) -> u128 {
        self.position.offset
    }

    /// The state at [`Self::offset`], for a generator that has no twin.
    pub fn state(&self) -> &[u64] {
        &self.position.state
    }

    /// Carries on from a saved state.
    pub fn resume(&mut self, state: Vec<u64>, offset: u128) {
        self.position = Position { offset, state };
    }

    /// Lets `change` move the origin, and goes there.
    pub fn restart(&mut self, change: impl FnOnce(&mut [u64])) {
        change(&mut self.origin);
        self.position.state.copy_from_slice(&self.origin);
        self.position.offset = 0;
        self.twin = None;
        self.run = 0;
    }

    pub fn seek(&mut self, generator: &Generator, offset: u128) {
        let is_forward = offset >= self.offset();
        // Jumps only go forward, and a twin has left the state stale, so these start again from the origin.
        if self.twin.is_some() || !is_forward {
            self.restart(|_| {});
            if let Some(bookmark) = self.bookmark.as_deref().filter(|mark| mark.offset <= offset) {
                self.position = bookmark.clone();
            }
        }
        let distance = Distance::draws(offset - self.offset());
        generator.advance(&mut self.position.state, distance);
        self.position.offset = offset;
        self.run = 0;
        if is_forward && !generator.jumps() {
            self.bookmark = Some(Box::new(self.position.clone()));
        }
    }

    /// Makes values on the scalar reference. There must be no twin.
    pub fn fill_by_reference(&mut self, generator: &Generator, out: RawMut) {
        self.count(out.len());
        out.fill_by_reference(generator.family(), &mut self.position.state);
    }

    /// How many values a buffer should be refilled with. The number grows with the run, so a short
    /// substream makes few that it does not use, and an idle one holds few.
    pub fn batch_len(&mut self, generator: &Generator) -> usize {
        if let Some(granule) = cpu::twinless_granule(generator) {
            return (self.run / granule).clamp(1, MOST_GRANULES) * granule;
        }
        match self.twin_for(generator, 0) {
            Some(twin) => twin.granule().max(LEAST_TWIN_BATCH),
            // A power of two is even, which a buffer of 64-bit cells needs.
            None => self.run.clamp(SCALAR_BATCHES.0, SCALAR_BATCHES.1).next_power_of_two(),
        }
    }

    /// How many of `wanted` values are best made straight into their slice, with no buffer.
    pub fn unbuffered_len(&mut self, generator: &Generator, wanted: usize) -> usize {
        if let Some(granule) = cpu::twinless_granule(generator) {
            return wanted - wanted % granule;
        }
        match self.twin_for(generator, wanted) {
            Some(_) if wanted < LEAST_TWIN_BATCH => 0,
            Some(twin) => wanted - wanted % twin.granule(),
            None => wanted,
        }
    }

    /// Makes as many values as [`Self::batch_len`] or [`Self::unbuffered_len`] gave.
    pub fn fill(&mut self, generator: &Generator, level: Level, out: RawMut) {
        self.count(out.len());
        match &mut self.twin {
            Some(twin) => twin.fill(level, out),
            None => cpu::fill_twinless(generator, level, &mut self.position.state, out),
        }
    }

    /// Lets `shortcut` have the twin make up to `wanted` values in their final type. It gets a number
    /// that the twin can make, and says whether it did. Returns how many were made.
    pub fn fill_by_shortcut(
        &mut self,
        wanted: usize,
        shortcut: impl FnOnce(&mut dyn Twin, usize) -> bool,
    ) -> usize {
        let Some(twin) = &mut self.twin else { return 0 };
        let len = wanted - wanted % twin.granule();
        if !shortcut(&mut **twin, len) {
            return 0;
        }
        self.count(len);
        len
    }

    #[inline]
    fn count(&mut self, draws: usize) {
        self.position.offset += draws as u128;
        self.run = self.run.saturating_add(draws);
    }

    /// The twin, which is set up here if `wanted` more draws end the warm-up.
    fn twin_for(&mut self, generator: &Generator, wanted: usize) -> Option<&dyn Twin> {
        if self.twin.is_none() && self.run + wanted >= WARM_UP {
            self.twin = cpu::twin(generator, &[&self.position.state]);
        }
        self.twin.as_deref()
    }
}
