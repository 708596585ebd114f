//! A stream that is small enough for every agent to have one.

use super::{Columns, Source, watch};
use crate::cpu::Cpu;
use crate::cpu::convert::{Converter, cell_middle, truncated};
use crate::error::{Result, ensure, invalid};
use crate::generator::family::Family;
use crate::generator::layout::Distance;
use crate::generator::mapping::{Mapping, Unit, word_to_f32};
use crate::generator::philox::{self, INDEX};
use crate::generator::{Generator, Kind, mrg32k3a, pcg::Pcg, pcg64::Pcg64, xoshiro::Xoshiro};
use crate::memo::Lazy;
use rand_core::{Infallible, TryRng};

/// MRG32k3a's raw values are not plain bits, and all its light streams convert them with this.
static MRG32K3A: Lazy<Converter> = Lazy::new(|| {
    Converter::new(Cpu::default(), Mapping::new(mrg32k3a::Mrg32k3a::new().range(), Unit::Open))
});

#[derive(Clone, Debug)]
struct PhiloxState {
    key: [u32; 2],
    /// The counter of the next block to make.
    counter: [u32; 4],
    block: [u32; 4],
    /// The words of the block that are used up.
    used: u8,
}

impl PhiloxState {
    fn new(state: &[u64]) -> Self {
        let counter = philox::words_of(philox::counter(state));
        let mut light = Self { key: philox::key(state), counter, block: [0; 4], used: 4 };
        // A state inside a block has used some of its words, so that block is made now.
        if state[INDEX] > 0 {
            light.next_block();
            light.used = state[INDEX] as u8;
        }
        light
    }

    #[inline(always)]
    fn next_block(&mut self) {
        self.block = philox::encrypt(self.counter, self.key);
        self.used = 0;
        let [first, second, third, fourth] = self.counter.map(u128::from);
        self.counter =
            philox::words_of((fourth << 96 | third << 64 | second << 32 | first).wrapping_add(1));
    }

    #[inline(always)]
    fn next(&mut self) -> u32 {
        if self.used == 4 {
            self.next_block();
        }
        self.used += 1;
        // The remainder changes nothing, but shows the compiler that no check of bounds is needed.
        self.block[usize::from(self.used - 1) % 4]
    }
}

#[derive(Clone, Debug)]
enum State {
    Philox(PhiloxState),
    Xoshiro([u64; 4]),
    Pcg([u64; 2]),
    Pcg64([u64; 4]),
    Mrg32k3a([u64; 6]),
}

/// A stream of at most 64 bytes that never allocates, so that each of millions of agents can own one.
///
/// It gives the numbers of the [`Stream`](super::Stream) at its address, one at a time, and only moves
/// forward. It exists for the generators for real work. It works with
/// [`varying::Draw`](crate::varying::Draw), with [`Sampler::draw`](crate::Sampler::draw), and as an `Rng` of rand.
///
/// ```
/// use leapstream_core::{Columns, LightStream, Source, varying::Draw};
///
/// let source = Source::default().seed(7);
/// let mut agents: Vec<LightStream> = source.light_streams(Columns::Streams(1000))?.collect();
/// let trips = agents[42].poisson(2.5)?;
/// assert_eq!(trips, source.stream(42).open()?.poisson(2.5)?);
/// # Ok::<(), leapstream_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct LightStream {
    state: State,
    antithetic: bool,
}

impl LightStream {
    /// The light form of a generator's reference state, if it has one.
    #[inline]
    fn new(generator: &Generator, state: &[u64], antithetic: bool) -> Option<Self> {
        let state = match generator.kind() {
            Kind::Philox => State::Philox(PhiloxState::new(state)),
            Kind::Xoshiro => State::Xoshiro(*state.first_chunk()?),
            Kind::Pcg => State::Pcg(*state.first_chunk()?),
            Kind::Pcg64 => State::Pcg64(*state.first_chunk()?),
            Kind::Mrg32k3a(_) => State::Mrg32k3a(*state.first_chunk()?),
            _ => return None,
        };
        Some(Self { state, antithetic })
    }

    /// The first block is made at once, so that the compiler knows the state of the first draws.
    #[inline(always)]
    pub(super) fn of_philox(key: [u32; 2], counter: [u32; 4], antithetic: bool) -> Self {
        let mut state = PhiloxState { key, counter, block: [0; 4], used: 4 };
        state.next_block();
        Self { state: State::Philox(state), antithetic }
    }

    pub(super) fn open(source: &Source) -> Result<Self> {
        Self::at(source, &source.start()?, Columns::ONE)
    }

    /// The first of some columns, whose state is `start`.
    fn at(source: &Source, start: &[u64], columns: Columns) -> Result<Self> {
        let generator = source.generator();
        ensure!(source.mapping().unit == Unit::Open, "a light stream gives open uniforms alone");
        watch::tell(|watcher| watcher.opened(source, columns));
        Self::new(generator, start, source.is_antithetic()).ok_or_else(|| {
            invalid!(
                "{generator} has no light stream; philox4x32, mrg32k3a, xoshiro256pp, pcg32 and pcg64 do"
            )
        })
    }

    /// The next `u32`, as [`Uniform`](crate::Uniform) describes it.
    #[inline(always)]
    pub fn next_u32(&mut self) -> u32 {
        let word = match &mut self.state {
            State::Philox(state) => state.next(),
            State::Xoshiro(state) => (Xoshiro.next(state) >> 32) as u32,
            State::Pcg(state) => Pcg.next(state) as u32,
            State::Pcg64(state) => (Pcg64.next(state) >> 32) as u32,
            State::Mrg32k3a(state) => return mrg32k3a_u32(state, self.antithetic),
        };
        if self.antithetic { !word } else { word }
    }

    /// The next `u64`, as [`Uniform`](crate::Uniform) describes it.
    #[inline(always)]
    pub fn next_u64(&mut self) -> u64 {
        let bits = match &mut self.state {
            State::Philox(state) => u64::from(state.next()) << 32 | u64::from(state.next()),
            State::Xoshiro(state) => Xoshiro.next(state),
            State::Pcg(state) => Pcg.next(state) << 32 | Pcg.next(state),
            State::Pcg64(state) => Pcg64.next(state),
            State::Mrg32k3a(state) => return mrg32k3a_u64(state, self.antithetic),
        };
        if self.antithetic { !bits } else { bits }
    }

    /// The next `f32`, as [`Uniform`](crate::Uniform) describes it.
    #[inline(always)]
    pub fn next_f32(&mut self) -> f32 {
        word_to_f32(self.next_u32(), Unit::Open)
    }

    /// The next `f64`, as [`Uniform`](crate::Uniform) describes it.
    #[inline(always)]
    pub fn next_f64(&mut self) -> f64 {
        match &mut self.state {
            State::Mrg32k3a(state) => mrg32k3a_f64(state, self.antithetic),
            state => {
                let is_truncated = matches!(state, State::Pcg64(_));
                let bits = self.next_u64();
                if is_truncated { truncated(bits) } else { cell_middle(bits) }
            }
        }
    }
}

fn mrg32k3a_u32(state: &mut [u64; 6], antithetic: bool) -> u32 {
    MRG32K3A.word(next_mrg32k3a(state, antithetic))
}

fn mrg32k3a_u64(state: &mut [u64; 6], antithetic: bool) -> u64 {
    let first = next_mrg32k3a(state, antithetic);
    MRG32K3A.u64(first, next_mrg32k3a(state, antithetic))
}

fn mrg32k3a_f64(state: &mut [u64; 6], antithetic: bool) -> f64 {
    MRG32K3A.mapping.f64(|| next_mrg32k3a(state, antithetic))
}

fn next_mrg32k3a(state: &mut [u64; 6], antithetic: bool) -> u64 {
    let z = mrg32k3a::step(state);
    if antithetic { MRG32K3A.mapping.mirror() - z } else { z }
}

impl TryRng for LightStream {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(LightStream::next_u32(self))
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(LightStream::next_u64(self))
    }

    /// Successive `u64` values, little-endian.
    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        for bytes in bytes.chunks_mut(8) {
            bytes.copy_from_slice(&LightStream::next_u64(self).to_le_bytes()[..bytes.len()]);
        }
        Ok(())
    }
}

/// The [`LightStream`] of each of some neighbouring streams or substreams, from
/// [`Source::light_streams`]. Each costs one jump, and `nth` skips in logarithmic time.
///
/// ```
/// use leapstream_core::{Columns, Source};
///
/// let mut agents = Source::default().light_streams(Columns::Substreams(1 << 30))?;
/// let mut late = agents.nth(1_000_000_000).expect("there are 2^30");
/// assert_eq!(late.next_f64(), Source::default().substream(1_000_000_000).open()?.next_f64());
/// # Ok::<(), leapstream_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct LightStreams {
    generator: Generator,
    antithetic: bool,
    /// The reference state of the next column.
    state: Vec<u64>,
    spacing: Distance,
    /// The jump over the spacing.
    step: Vec<u64>,
    left: u64,
}

impl LightStreams {
    pub(super) fn open(source: &Source, columns: Columns) -> Result<Self> {
        let generator = source.generator().clone();
        let state = source.start()?;
        // Any spacing serves a single column.
        let spacing = columns.spacing(source)?.unwrap_or(Distance::draws(1));
        let antithetic = LightStream::at(source, &state, columns)?.antithetic;
        let step = generator.jump(generator.leap_for("light streams")?, spacing);
        Ok(Self { generator, antithetic, state, spacing, step, left: columns.count() })
    }
}

impl Iterator for LightStreams {
    type Item = LightStream;

    #[inline]
    fn next(&mut self) -> Option<LightStream> {
        self.left = self.left.checked_sub(1)?;
        let stream = LightStream::new(&self.generator, &self.state, self.antithetic);
        self.generator.family().leap()?.apply(&self.step, &mut self.state);
        stream
    }

    fn nth(&mut self, skipped: usize) -> Option<LightStream> {
        let skipped = self.left.min(skipped as u64);
        self.generator.advance(&mut self.state, self.spacing.times(skipped));
        self.left -= skipped;
        self.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = usize::try_from(self.left).ok();
        (left.unwrap_or(usize::MAX), left)
    }
}
