//! One sequence of draws, in the generator's published order.

use super::draws::Draws;
use super::passes::{Cells, Pass, Passes};
use super::reader::Reader;
use super::uniform::{Uniform, check_narrow, fill_raw_u64};
use super::watch;
use super::{Columns, Source};
use crate::cpu::Cpu;
use crate::cpu::convert::Converter;
use crate::cpu::raw::RawMut;
use crate::error::{Result, ensure};
use crate::parallel;

/// What a thread takes at a time: enough to dwarf the jump that it starts with.
const SHARE_LEN: usize = 1 << 17;
/// The values that are made first, to see how many draws each takes. It is even, for Box-Muller's pairs.
const LEAD_LEN: usize = 2048;

/// The way from one substream to the next.
struct SubstreamStep {
    jump: Vec<u64>,
    last_substream: u64,
}

/// A sequence of draws. However it is read, value by value or in slices of any length, it gives
/// the same numbers.
///
/// ```
/// let mut stream = leapstream_core::Stream::new("philox4x32", 42)?;
/// let mut values = vec![0.0f64; 1000];
/// stream.fill(&mut values);
/// # assert!(values.iter().all(|&u| 0.0 < u && u < 1.0));
/// # Ok::<(), leapstream_core::Error>(())
/// ```
///
/// It makes values ahead of their use, and so grows as it is read: from about 1 KB to at most 4 KB
/// on `philox4x32`, and to at most 32 KB on the other generators for real work.
///
/// It implements `rand_core::Rng`, so `rand` and `rand_distr` work on it, and serde's traits, with
/// a format version and validation on loading.
pub struct Stream {
    /// The address of the substream. The reader knows the offset, and whether values are mirrored.
    pub(super) source: Source,
    pub(crate) reader: Reader,
    /// Worked out when it is first needed.
    substream_step: Option<SubstreamStep>,
}

impl Stream {
    /// The start of the sequence of a generator spec and a seed. [`Source`] reaches any address.
    ///
    /// # Errors
    ///
    /// If the spec names no generator, or the generator cannot take the seed.
    pub fn new(generator: &str, seed: u64) -> Result<Self> {
        Source::new(generator.parse()?).seed(seed).open()
    }

    pub(super) fn open(source: &Source) -> Result<Self> {
        let mut stream = Self::at_origin(source)?;
        stream.seek(source.first_draw())?;
        Ok(stream)
    }

    /// The stream at the start of the source's substream.
    pub(super) fn at_origin(source: &Source) -> Result<Self> {
        let converter = Converter::new(Cpu::default(), source.mapping());
        let mut reader = Reader::new(source.generator().clone(), converter, source.origin()?);
        reader.set_antithetic(source.is_antithetic());
        watch::tell(|watcher| watcher.opened(source, Columns::ONE));
        Ok(Self::of_parts(source.clone(), reader))
    }

    /// The reader must be that of the source's substream.
    #[inline]
    pub(super) fn of_parts(source: Source, reader: Reader) -> Self {
        Self { source, reader, substream_step: None }
    }

    /// The same stream on another of the CPU's paths. The numbers do not change.
    pub fn on(mut self, cpu: Cpu) -> Self {
        self.reader.set_cpu(cpu);
        self
    }

    /// The address of the next draw.
    pub fn source(&self) -> Source {
        self.source.clone().offset(self.offset()).antithetic(self.reader.is_antithetic())
    }

    /// How many draws into its substream the stream is.
    pub fn offset(&self) -> u128 {
        self.reader.offset()
    }

    /// Moves to an offset in the substream, backward or forward.
    ///
    /// # Errors
    ///
    /// If the offset is 2^127 or more, or a generator without jump-ahead would need over 1e9 steps.
    pub fn seek(&mut self, offset: u128) -> Result<()> {
        self.source.check_seek(self.offset(), offset)?;
        self.reader.seek_row(offset);
        Ok(())
    }

    /// Goes back to the start of the substream.
    pub fn reset_substream(&mut self) {
        self.report_reach();
        self.reader.restart(|_, _| {});
    }

    /// Goes to the start of the next substream.
    ///
    /// # Errors
    ///
    /// If this is the last substream, or the generator has no substreams.
    pub fn next_substream(&mut self) -> Result<()> {
        self.report_reach();
        let generator = self.source.generator();
        let leap = generator.leap_for("substreams")?;
        let step = match &mut self.substream_step {
            Some(known) => known,
            unknown => {
                let layout = self.source.layout()?;
                let jump = generator.jump(leap, layout.substream);
                unknown.insert(SubstreamStep { jump, last_substream: layout.last_substream })
            }
        };
        let substream = self.source.substream_number();
        let last = step.last_substream;
        ensure!(substream < last, "substream {last} is the last substream of {generator}");
        self.reader.restart(|_, origin| leap.apply(&step.jump, origin));
        self.source.set_substream(substream + 1);
        watch::tell(|watcher| watcher.opened(&self.source, Columns::ONE));
        Ok(())
    }

    /// Goes back to the start of the stream, which is that of its substream 0.
    pub fn reset_stream(&mut self) {
        if self.source.substream_number() == 0 {
            return self.reset_substream();
        }
        self.report_reach();
        self.source.set_substream(0);
        watch::tell(|watcher| watcher.opened(&self.source, Columns::ONE));
        let start = self.source.origin().expect("a valid source has a substream 0");
        self.reader.restart(|_, origin| origin.copy_from_slice(&start));
    }

    /// From now on, turns each uniform u into 1 - u, or stops doing so.
    pub fn set_antithetic(&mut self, antithetic: bool) {
        self.reader.set_antithetic(antithetic);
    }

    /// The next raw value, as the generator's authors print it.
    #[inline]
    pub fn next_raw(&mut self) -> u64 {
        self.reader.next_raw()
    }

    /// The next `u32`, as [`Uniform`] describes it.
    #[inline]
    pub fn next_u32(&mut self) -> u32 {
        self.reader.next_u32()
    }

    /// The next `u64`, as [`Uniform`] describes it.
    #[inline]
    pub fn next_u64(&mut self) -> u64 {
        self.reader.next_u64()
    }

    /// The next `f32`, as [`Uniform`] describes it.
    #[inline]
    pub fn next_f32(&mut self) -> f32 {
        let word = self.next_u32();
        self.reader.mapping().f32(word)
    }

    /// The next `f64`, as [`Uniform`] describes it.
    #[inline]
    pub fn next_f64(&mut self) -> f64 {
        self.reader.next_f64()
    }

    /// Fills a slice with uniform values.
    #[inline]
    pub fn fill<T: Uniform>(&mut self, out: &mut [T]) {
        T::fill_from(&mut self.reader, out);
    }

    /// This stream, for fills that threads share.
    #[cfg(feature = "rayon")]
    pub fn in_parallel(&mut self) -> super::Parallel<'_> {
        super::Parallel::new(self)
    }

    /// [`Self::fill`] on [`Self::in_parallel`].
    #[cfg(feature = "rayon")]
    pub fn par_fill<T: Uniform>(&mut self, out: &mut [T]) {
        self.in_parallel().fill(out).expect("any slice is whole rows of a stream");
    }

    /// Fills a slice with raw values.
    pub fn fill_raw(&mut self, out: &mut [u64]) {
        fill_raw_u64(&mut self.reader, out);
    }

    /// [`Self::fill_raw`] in half the memory.
    ///
    /// # Errors
    ///
    /// If the generator's modulus is above 2^32.
    pub fn fill_raw32(&mut self, out: &mut [u32]) -> Result<()> {
        check_narrow(self.reader.mapping())?;
        self.reader.fill_rows(RawMut::Narrow(out));
        Ok(())
    }

    /// Tells the watcher of this thread, if there is one, how far the substream was read.
    #[inline]
    pub(super) fn report_reach(&self) {
        watch::tell(|watcher| watcher.reached(&self.source, self.offset()));
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        self.report_reach();
    }
}

impl Passes for Stream {
    fn cpu(&self) -> Cpu {
        self.reader.converter().cpu
    }

    fn width(&self) -> usize {
        1
    }

    fn run_passes(&mut self, is_parallel: bool, mut out: Cells, pass: &Pass) {
        let len = out.len();
        if !is_parallel || len < 2 * SHARE_LEN || !self.source.generator().jumps_quickly() {
            return pass(&mut self.reader, 0, out);
        }
        // Every value takes the same number of draws, so each thread can jump to the start of its share.
        let start = self.offset();
        pass(&mut self.reader, 0, out.take_front(LEAD_LEN));
        let draws_each = (self.offset() - start) / LEAD_LEN as u128;
        let offset_of = |index: usize| start + index as u128 * draws_each;
        let shares = (LEAD_LEN..).step_by(SHARE_LEN).zip(out.chunks(SHARE_LEN));
        parallel::map(shares, |(first, share)| {
            pass(&mut self.reader.copy_at(offset_of(first)), first, share)
        });
        self.reader.seek_row(offset_of(len));
    }

    fn as_dyn(&mut self) -> &mut dyn Passes {
        self
    }
}

impl Clone for Stream {
    fn clone(&self) -> Self {
        Self::of_parts(self.source.clone(), self.reader.copy_at(self.offset()))
    }
}

impl std::fmt::Debug for Stream {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Stream({})", self.source())
    }
}
