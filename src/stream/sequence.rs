//! One sequence of draws, in the generator's published order.

use super::Source;
use super::draws::{Draws, Uniform, check_narrow, fill_raw_u64};
use crate::cpu::convert::Converter;
use crate::cpu::raw::{RawMut, Scratch, block_len};
use crate::cpu::{self, Cpu, Twin};
use crate::error::{Result, ensure};
use crate::generator::layout::Distance;
use crate::generator::mapping::{Mapping, Style, bits_to_f64};
use rayon::prelude::*;
use std::ops::Range;

/// After a jump, this many draws come from the reference. A short substream then never pays for
/// setting up SIMD lanes.
const WARM_UP: usize = 256;
/// Fills at least this long bypass the buffer.
const LONG_FILL: usize = 256;
/// What a thread takes at a time: enough to dwarf the jump that it starts with.
const PARALLEL_CHUNK: usize = 1 << 20;

/// A sequence of draws. However it is read, value by value or in slices of any length, it gives
/// the same numbers.
///
/// ```
/// let mut stream = leapstream::Stream::new("philox4x32", 42)?;
/// let mut values = vec![0.0f64; 1000];
/// stream.fill(&mut values);
/// # assert!(values.iter().all(|&u| 0.0 < u && u < 1.0));
/// # Ok::<(), leapstream::Error>(())
/// ```
///
/// It implements `rand_core::Rng`, so `rand` and `rand_distr` work on it, and serde's traits, with
/// a format version and validation on loading.
pub struct Stream {
    /// Its offset is stale; [`Self::offset`] is current.
    source: Source,
    converter: Converter,
    antithetic: bool,
    /// 32 or 64 where buffered values are that many uniform bits as they stand, else 0.
    plain_bits: u8,
    /// The state at the start of the substream.
    origin: Vec<u64>,
    /// The state at `made`, until the twin takes over.
    state: Vec<u64>,
    twin: Option<Box<dyn Twin>>,
    /// Draws left before the twin takes over. `None` where it never does.
    warm_up: Option<usize>,
    /// The offset that follows the buffer.
    made: u128,
    buffer: Scratch,
    unread: Range<usize>,
    scratch: Scratch,
    to_next_substream: Option<(Vec<u64>, u64)>,
    /// For a generator that cannot jump: the offset and state of the last seek forward, from which a
    /// short step back can start.
    bookmark: Option<(u128, Vec<u64>)>,
}

impl Stream {
    /// The start of the sequence of a generator spec and a seed. [`Source`] reaches any address.
    pub fn new(generator: &str, seed: u64) -> Result<Self> {
        Source::new(generator.parse()?).seed(seed).open()
    }

    pub(super) fn open(source: &Source) -> Result<Self> {
        let mut stream = Self::at_origin(source, source.origin()?, Cpu::default());
        stream.seek(source.address().2)?;
        Ok(stream)
    }

    pub(super) fn at_origin(source: &Source, origin: Vec<u64>, cpu: Cpu) -> Self {
        let mut stream = Self {
            source: source.clone(),
            converter: Converter::new(cpu, source.mapping()),
            antithetic: false,
            plain_bits: 0,
            state: origin.clone(),
            origin,
            twin: None,
            warm_up: None,
            made: 0,
            buffer: Scratch::default(),
            unread: 0..0,
            scratch: Scratch::default(),
            to_next_substream: None,
            bookmark: None,
        };
        stream.set_antithetic(source.is_antithetic());
        stream.reset_substream();
        stream
    }

    /// The same stream on another of the CPU's paths. The numbers do not change.
    pub fn on(mut self, cpu: Cpu) -> Self {
        self.converter.cpu = cpu;
        if self.twin.is_some() {
            self.jump_to(self.offset());
        }
        self.start_warm_up();
        self
    }

    /// The address of the next draw.
    pub fn source(&self) -> Source {
        self.source.clone().offset(self.offset()).antithetic(self.antithetic)
    }

    /// How many draws into its substream the stream is.
    pub fn offset(&self) -> u128 {
        self.made - self.unread.len() as u128
    }

    /// Moves to an offset in the substream, backward or forward.
    pub fn seek(&mut self, offset: u128) -> Result<()> {
        ensure!(offset >> 127 == 0, "cannot skip to draw {offset}; the limit is 2^127-1");
        self.source.check_reachable(offset.checked_sub(self.offset()).unwrap_or(offset))?;
        self.seek_row(offset);
        Ok(())
    }

    /// Goes back to the start of the substream.
    pub fn reset_substream(&mut self) {
        self.state.copy_from_slice(&self.origin);
        (self.twin, self.made, self.unread) = (None, 0, 0..0);
        self.start_warm_up();
    }

    /// Goes to the start of the next substream.
    pub fn next_substream(&mut self) -> Result<()> {
        let generator = self.source.generator();
        let leap = generator.leap_for("substreams")?;
        let (jump, last) = match &mut self.to_next_substream {
            Some(known) => known,
            unknown => {
                let layout = self.source.layout()?;
                unknown.insert((generator.jump(leap, layout.substream), layout.last_substream))
            }
        };
        let substream = self.source.address().1;
        ensure!(substream < *last, "substream {last} is the last substream of {generator}");
        leap.apply(jump, &mut self.origin);
        self.source.set_substream(substream + 1);
        self.reset_substream();
        Ok(())
    }

    /// Goes back to the start of the stream, which is that of its substream 0.
    pub fn reset_stream(&mut self) {
        if self.source.address().1 > 0 {
            self.source.set_substream(0);
            self.origin = self.source.origin().expect("a valid source has a substream 0");
        }
        self.reset_substream();
    }

    /// From now on, turns each uniform u into 1 - u, or stops doing so.
    pub fn set_antithetic(&mut self, antithetic: bool) {
        let Mapping { m, style, .. } = self.converter.mapping;
        self.plain_bits =
            if style == Style::Bits && !antithetic { m.get().ilog2() as u8 } else { 0 };
        self.antithetic = antithetic;
    }

    /// The next raw value, as the generator's authors print it.
    #[inline]
    pub fn next_raw(&mut self) -> u64 {
        let z = match self.unread.next() {
            Some(index) => self.buffer.raw(self.converter.is_wide(), index..index + 1).get(0),
            None => self.next_unbuffered(),
        };
        if self.antithetic { self.converter.mapping.mirror().wrapping_sub(z) } else { z }
    }

    /// The next `u32`, as [`Uniform`] describes it.
    #[inline]
    pub fn next_u32(&mut self) -> u32 {
        if let Some([word]) = self.take_plain() {
            word
        } else if let Some([bits]) = self.take_plain::<u64, 1>() {
            (bits >> 32) as u32
        } else {
            let z = self.next_raw();
            self.converter.word(z)
        }
    }

    /// The next `u64`, as [`Uniform`] describes it.
    #[inline]
    pub fn next_u64(&mut self) -> u64 {
        if let Some([first, second]) = self.take_plain::<u32, 2>() {
            return u64::from(first) << 32 | u64::from(second);
        } else if let Some([bits]) = self.take_plain() {
            return bits;
        }
        let first = self.next_raw();
        if self.converter.mapping.draws_per_u64() == 1 {
            return first;
        }
        let second = self.next_raw();
        self.converter.u64(first, second)
    }

    /// The next `f32`, as [`Uniform`] describes it.
    #[inline]
    pub fn next_f32(&mut self) -> f32 {
        let word = self.next_u32();
        self.converter.mapping.f32(word)
    }

    /// The next `f64`, as [`Uniform`] describes it.
    #[inline]
    pub fn next_f64(&mut self) -> f64 {
        if self.converter.mapping.f64_from_bits() {
            return bits_to_f64(self.next_u64());
        }
        let z = self.next_raw();
        self.converter.mapping.f64(z)
    }

    /// Fills a slice with uniform values.
    #[inline]
    pub fn fill<T: Uniform>(&mut self, out: &mut [T]) {
        T::fill_from(self, out);
    }

    /// [`Self::fill`] on the threads of the current rayon pool, with the same values.
    pub fn par_fill<T: Uniform>(&mut self, out: &mut [T]) {
        if out.len() <= PARALLEL_CHUNK || !self.source.generator().jumps() {
            return self.fill(out);
        }
        let (start, each) = (self.offset(), T::draws_each(&self.converter.mapping) as u128);
        out.par_chunks_mut(PARALLEL_CHUNK).enumerate().for_each(|(index, chunk)| {
            self.copy_at(start + (index * PARALLEL_CHUNK) as u128 * each).fill(chunk);
        });
        self.seek_row(start + out.len() as u128 * each);
    }

    /// Fills a slice with raw values.
    pub fn fill_raw(&mut self, out: &mut [u64]) {
        fill_raw_u64(self, out);
    }

    /// [`Self::fill_raw`] in half the memory, for a modulus up to 2^32.
    pub fn fill_raw32(&mut self, out: &mut [u32]) -> Result<()> {
        check_narrow(&self.converter.mapping)?;
        self.fill_rows(RawMut::Narrow(out));
        Ok(())
    }

    pub(crate) fn substream(&self) -> u64 {
        self.source.address().1
    }

    /// The whole state of a generator that cannot jump: its address alone would not restore it.
    pub(super) fn stepped_state(&self) -> Option<&[u64]> {
        (!self.source.generator().jumps()).then_some(&self.state)
    }

    pub(super) fn resume_stepped(&mut self, state: Vec<u64>, offset: u128) {
        (self.state, self.made) = (state, offset);
    }

    /// The next values, if they are buffered and are plain bits of this type.
    #[inline(always)]
    fn take_plain<T: bytemuck::Pod, const N: usize>(&mut self) -> Option<[T; N]> {
        if usize::from(self.plain_bits) != 8 * size_of::<T>() {
            return None;
        }
        let values =
            *self.buffer.held::<T>(self.unread.end).get(self.unread.start..)?.first_chunk()?;
        self.unread.start += N;
        Some(values)
    }

    fn copy_at(&self, offset: u128) -> Self {
        let mut copy = Self::at_origin(&self.source(), self.origin.clone(), self.converter.cpu);
        if self.twin.is_none() {
            copy.resume_stepped(self.state.clone(), self.made);
        }
        copy.seek_row(offset);
        copy
    }

    fn start_warm_up(&mut self) {
        let has_twin = self.converter.cpu.level().is_some() && self.source.generator().jumps();
        self.warm_up = has_twin.then_some(WARM_UP);
    }

    fn jump_to(&mut self, offset: u128) {
        if self.twin.is_some() || offset < self.made {
            self.reset_substream();
            if let Some((made, state)) = self.bookmark.clone().filter(|mark| mark.0 <= offset) {
                self.resume_stepped(state, made);
            }
        }
        self.source.generator().advance(&mut self.state, Distance::draws(offset - self.made));
        self.made = offset;
    }

    /// Whether the next `count` draws come from the reference. If so, they are counted as made.
    #[inline]
    fn takes_from_reference(&mut self, count: usize) -> bool {
        match &mut self.warm_up {
            Some(left) if count > *left || self.twin.is_some() => return false,
            Some(left) => *left -= count,
            None => {}
        }
        self.made += count as u128;
        true
    }

    fn next_unbuffered(&mut self) -> u64 {
        if self.takes_from_reference(1) {
            return self.source.generator().family().next(&mut self.state);
        }
        self.run_twin(None);
        self.unread.start = 1;
        self.buffer.raw(self.converter.is_wide(), 0..1).get(0)
    }

    /// Lets the twin write as much of `out` as it can, or else refill the buffer. Returns how much
    /// of `out` it wrote.
    fn run_twin(&mut self, out: Option<RawMut>) -> usize {
        if self.twin.is_none() {
            self.twin = cpu::twin(self.source.generator(), &[&self.state]);
        }
        let (Some(twin), Some(level)) = (&mut self.twin, self.converter.cpu.level()) else {
            unreachable!("a stream warms up only where a twin exists")
        };
        if let Some(mut out) = out.filter(|out| out.len() >= twin.granule().max(LONG_FILL)) {
            let len = out.len() - out.len() % twin.granule();
            twin.fill(level, out.slice(0..len));
            (self.made, self.unread) = (self.made + len as u128, 0..0);
            return len;
        }
        let (wide, len) = (self.converter.is_wide(), block_len(self.converter.is_wide()));
        twin.fill(level, self.buffer.raw_mut(wide, len));
        (self.made, self.unread) = (self.made + len as u128, 0..len);
        0
    }
}

impl Draws for Stream {
    #[inline]
    fn converter(&self) -> &Converter {
        &self.converter
    }

    #[inline]
    fn columns(&self) -> usize {
        1
    }

    fn fill_rows(&mut self, mut out: RawMut) {
        let (mut done, len) = (0, out.len());
        while done < len {
            let buffered = self.unread.len().min(len - done);
            if buffered > 0 {
                let taken = self.unread.start..self.unread.start + buffered;
                self.unread.start = taken.end;
                out.slice(done..done + buffered)
                    .copy_from(self.buffer.raw(self.converter.is_wide(), taken));
                done += buffered;
            } else if self.takes_from_reference(len - done) {
                let family = self.source.generator().family();
                out.slice(done..len).fill_with(|_| family.next(&mut self.state));
                break;
            } else {
                done += self.run_twin(Some(out.slice(done..len)));
            }
        }
        if self.antithetic {
            self.converter.reflect(out);
        }
    }

    fn fill_words_directly(&mut self, out: &mut [u32]) -> usize {
        let (Some(twin), Some(level)) = (&mut self.twin, self.converter.cpu.level()) else {
            return 0;
        };
        let is_ready = self.plain_bits == 64 && self.unread.is_empty();
        let len = if is_ready { out.len() - out.len() % twin.granule() } else { 0 };
        if len == 0 || !twin.fill_upper_halves(level, &mut out[..len]) {
            return 0;
        }
        (self.made, self.unread) = (self.made + len as u128, 0..0);
        len
    }

    fn row(&self) -> u128 {
        self.offset()
    }

    fn seek_row(&mut self, offset: u128) {
        let marks = offset >= self.made && !self.source.generator().jumps();
        match self.made.checked_sub(offset).filter(|&back| back <= self.unread.end as u128) {
            Some(back) => self.unread.start = self.unread.end - back as usize,
            None => self.jump_to(offset),
        }
        if marks {
            self.bookmark = Some((offset, self.state.clone()));
        }
    }

    #[inline]
    fn scratch(&mut self) -> &mut Scratch {
        &mut self.scratch
    }
}

impl Clone for Stream {
    fn clone(&self) -> Self {
        self.copy_at(self.offset())
    }
}

impl std::fmt::Debug for Stream {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Stream({})", self.source())
    }
}
