//! The address of a draw.

use super::{Bank, Columns, LightStream, LightStreams, Stream, Uniform};
use crate::error::{Result, ensure, invalid};
use crate::generator::layout::{Distance, Layout};
use crate::generator::mapping::Mapping;
use crate::generator::{Generator, Unit};
use crate::text::decimal::Text;
use crate::text::join;

/// A generator that cannot jump steps to its offset, and this takes a few seconds.
const FARTHEST_STEPPED_OFFSET: u128 = 1_000_000_000;

/// Where numbers come from: a generator, its seed, and the address of the first draw.
///
/// A stream is a replication, and a substream is one source of randomness in it. Any address is
/// reached in O(log n). The settings are checked when the source is opened.
///
/// ```
/// use leapstream_core::Source;
///
/// let source = Source::new("mrg32k3a".parse()?).stream(2).substream(3).offset(1000);
/// assert_eq!(source.open()?.next_f64(), 0.8508901498245893); // as in R and RngStreams
/// # Ok::<(), leapstream_core::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Source {
    generator: Generator,
    seed: Option<Text<u64>>,
    state: Option<Vec<Text<u64>>>,
    stream: Option<Text<u64>>,
    substream: Option<Text<u64>>,
    offset: Option<Text<u128>>,
    stream_length: Option<Text<u64>>,
    substream_length: Option<Text<u64>>,
    unit: Unit,
    antithetic: bool,
    /// Whether a run of substreams goes on into the next stream. Only a job's plan sets this.
    #[cfg_attr(feature = "serde", serde(skip))]
    substreams_carry: bool,
}

impl Source {
    /// The start of a generator's sequence, from its default seed.
    pub fn new(generator: Generator) -> Self {
        Self { generator, ..Self::default() }
    }

    /// Seeds the generator with one number.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(Text(seed)), state: None, ..self }
    }

    /// Seeds the generator with its state words, in their published order.
    pub fn state(self, words: &[u64]) -> Self {
        let state = Some(words.iter().copied().map(Text).collect());
        Self { state, seed: None, ..self }
    }

    /// Picks the stream, from 0.
    pub fn stream(self, stream: u64) -> Self {
        super::watch::tell(|watcher| watcher.picked_stream());
        Self { stream: Some(Text(stream)), ..self }
    }

    /// Picks the substream, from 0.
    pub fn substream(self, substream: u64) -> Self {
        Self { substream: Some(Text(substream)), ..self }
    }

    /// Starts this many draws into the substream. It must be below 2^127.
    pub fn offset(self, draws: u128) -> Self {
        Self { offset: (draws > 0).then_some(Text(draws)), ..self }
    }

    /// Sets the draws between streams, for generators whose authors did not fix it.
    pub fn stream_length(self, draws: u64) -> Self {
        Self { stream_length: Some(Text(draws)), ..self }
    }

    /// Sets the draws between substreams, for generators whose authors did not fix it.
    pub fn substream_length(self, draws: u64) -> Self {
        Self { substream_length: Some(Text(draws)), ..self }
    }

    /// Chooses how raw values become uniforms.
    pub fn unit(self, unit: Unit) -> Self {
        Self { unit, ..self }
    }

    /// Mirrors every raw value, so that each uniform u becomes 1 - u.
    pub fn antithetic(self, antithetic: bool) -> Self {
        Self { antithetic, ..self }
    }

    /// The generator.
    pub fn generator(&self) -> &Generator {
        &self.generator
    }

    /// The stream, the substream and the offset.
    pub fn address(&self) -> (u64, u64, u128) {
        (self.stream_number(), self.substream_number(), self.first_draw())
    }

    #[inline]
    pub(crate) fn stream_number(&self) -> u64 {
        self.stream.map_or(0, |Text(stream)| stream)
    }

    #[inline]
    pub(crate) fn substream_number(&self) -> u64 {
        self.substream.map_or(0, |Text(substream)| substream)
    }

    /// The offset in the substream.
    #[inline]
    pub(crate) fn first_draw(&self) -> u128 {
        self.offset.map_or(0, |Text(offset)| offset)
    }

    /// The source that lies this many streams, substreams and draws farther on.
    ///
    /// # Errors
    ///
    /// If the stream, the substream or the offset would overflow its type.
    pub fn shifted(&self, streams: u64, substreams: u64, draws: u128) -> Result<Self> {
        let (stream, substream, offset) = self.address();
        let past = |what: &str| invalid!("the {what} is past the last one that has a number");
        let mut shifted =
            self.clone().offset(offset.checked_add(draws).ok_or_else(|| past("draw"))?);
        if streams > 0 {
            shifted = shifted.stream(stream.checked_add(streams).ok_or_else(|| past("stream"))?);
        }
        if substreams > 0 {
            shifted = shifted
                .substream(substream.checked_add(substreams).ok_or_else(|| past("substream"))?);
        }
        Ok(shifted)
    }

    /// How many draws a uniform of this type takes: 1 or 2.
    pub fn draws_each<T: Uniform>(&self) -> u32 {
        T::draws_each(&self.mapping()) as u32
    }

    /// The sequence that starts at this address.
    ///
    /// # Errors
    ///
    /// If the generator cannot take the seed or state, or would freeze on it; if the stream or the
    /// substream does not exist; or if the offset is out of reach.
    pub fn open(&self) -> Result<Stream> {
        Stream::open(self)
    }

    /// Neighbouring streams or substreams, the first of which starts at this address.
    ///
    /// # Errors
    ///
    /// As for [`Self::open`], and if some of the columns do not exist or there are over 2^23.
    pub fn bank(&self, columns: Columns) -> Result<Bank> {
        Bank::open(self, columns)
    }

    /// The sequence that starts at this address, in at most 64 bytes.
    ///
    /// # Errors
    ///
    /// As for [`Self::open`], and if the generator is not one of those for real work or the unit
    /// is [`Unit::Ratio`].
    pub fn open_light(&self) -> Result<LightStream> {
        LightStream::open(self)
    }

    /// The light stream of each of some neighbouring streams or substreams, the first of which starts
    /// at this address. This is the quickest way to open many.
    ///
    /// # Errors
    ///
    /// As for [`Self::open_light`], and if some of the columns do not exist.
    pub fn light_streams(&self, columns: Columns) -> Result<LightStreams> {
        LightStreams::open(self, columns)
    }

    /// Lets a run of substreams go on into the next stream, as a key's successive ids do. Philox's counter carries
    /// in just that way.
    pub(crate) fn with_carry(&self, substreams_carry: bool) -> Self {
        Self { substreams_carry, ..self.clone() }
    }

    /// This source with its own handle of the generator, so that threads which open many streams do not
    /// contend for one reference count.
    pub(super) fn unshared(&self) -> Self {
        Self { generator: self.generator.unshared(), ..self.clone() }
    }

    /// Whether the two differ only in their addresses, and in being mirrored.
    pub(crate) fn has_sequence_of(&self, other: &Self) -> bool {
        (self.seed, &self.state, self.unit) == (other.seed, &other.state, other.unit)
            && (self.stream_length, self.substream_length)
                == (other.stream_length, other.substream_length)
            && self.generator == other.generator
    }

    /// Takes the stream and the substream of another source.
    pub(super) fn clone_from_address(&mut self, other: &Self) {
        self.stream = other.stream;
        self.substream = other.substream;
    }

    pub(super) fn set_stream(&mut self, stream: u64) {
        self.stream = Some(Text(stream));
    }

    pub(super) fn set_substream(&mut self, substream: u64) {
        self.substream = Some(Text(substream));
    }

    pub(crate) fn is_antithetic(&self) -> bool {
        self.antithetic
    }

    /// The seed, or 0 for the default one. `None` if a state was given in its place.
    pub(crate) fn plain_seed(&self) -> Option<u64> {
        self.state.is_none().then(|| self.seed.map_or(0, |Text(seed)| seed))
    }

    /// The words of the state, if one was given in place of a seed.
    pub(crate) fn given_state(&self) -> impl Iterator<Item = u64> {
        self.state.iter().flatten().map(|&Text(word)| word)
    }

    /// Whether a stream was picked, even if it is stream 0.
    pub(super) fn names_stream(&self) -> bool {
        self.stream.is_some()
    }

    pub(super) fn names_substream(&self) -> bool {
        self.substream.is_some()
    }

    pub(crate) fn mapping(&self) -> Mapping {
        Mapping::new(self.generator.family().range(), self.unit)
    }

    /// Where the streams and substreams begin.
    pub(crate) fn layout(&self) -> Result<Layout> {
        let leap = self.generator.leap_for("streams and substreams")?;
        let stream = self.stream_length.map(|Text(draws)| draws);
        let substream = self.substream_length.map(|Text(draws)| draws);
        let Some(published) = leap.published_layout() else {
            return Layout::chosen(stream, substream, &self.generator.family().period_bound());
        };
        ensure!(
            stream.is_none() && substream.is_none(),
            "the stream length and substream length of {} are fixed",
            self.generator
        );
        Ok(published)
    }

    /// The state at the seed, even if it would freeze.
    pub(crate) fn unchecked_seed_state(&self) -> Result<Vec<u64>> {
        let family = self.generator.family();
        let state = match (&self.state, self.seed) {
            (Some(_), Some(_)) => Err(invalid!("give a seed or a state, not both")),
            (Some(words), None) => {
                family.given(&words.iter().map(|&Text(word)| word).collect::<Vec<_>>())
            }
            (None, seed) => family.seeded(seed.map(|Text(seed)| seed)),
        };
        state.map_err(|error| invalid!("{}: {error}", self.generator))
    }

    fn describe_seed(&self) -> String {
        match (&self.state, self.seed) {
            (Some(words), _) => {
                format!("the seed state {}", join(words.iter().map(|Text(word)| word), ","))
            }
            (None, Some(Text(seed))) => format!("the seed {seed}"),
            (None, None) => "the default seed".to_owned(),
        }
    }

    /// Checks every setting, and returns the state at the start of the substream.
    pub(crate) fn origin(&self) -> Result<Vec<u64>> {
        let mut state = self.unchecked_seed_state()?;
        if self.generator.family().freezes(&state) {
            let seed = self.describe_seed();
            return Err(invalid!(
                "{seed} would freeze {} on zero or another single value; choose another seed or \
                 other parameters",
                self.generator
            ));
        }
        let (stream, substream, offset) = self.address();
        ensure!(offset >> 127 == 0, "cannot skip {offset} draws; the limit is 2^127-1");
        if stream > 0 || substream > 0 || self.stream_length.or(self.substream_length).is_some() {
            let layout = self.layout()?;
            self.check_address(&layout, 0, 0)?;
            self.generator.advance(&mut state, layout.stream.times(stream));
            self.generator.advance(&mut state, layout.substream.times(substream));
        }
        Ok(state)
    }

    /// Checks that the address this many streams and substreams farther on exists.
    pub(crate) fn check_address(
        &self,
        layout: &Layout,
        streams: u64,
        substreams: u64,
    ) -> Result<()> {
        let mut stream = u128::from(self.stream_number()) + u128::from(streams);
        let mut substream = u128::from(self.substream_number()) + u128::from(substreams);
        if self.substreams_carry {
            let in_stream = u128::from(layout.last_substream) + 1;
            (stream, substream) = (stream + substream / in_stream, substream % in_stream);
        }
        ensure!(
            stream <= layout.last_stream.into(),
            "stream {stream} is past the last stream of {}, {}",
            self.generator,
            layout.last_stream
        );
        // Published lengths are powers of two, and only the others can be changed.
        let cure = if layout.substream.shift == 0 {
            "; a shorter substream length gives more"
        } else {
            ""
        };
        ensure!(
            substream <= layout.last_substream.into(),
            "substream {substream} is past the last substream of {}, {}{cure}",
            self.generator,
            layout.last_substream
        );
        Ok(())
    }

    /// Refuses a distance that a generator without jump-ahead would take too long over.
    pub(crate) fn check_reachable(&self, draws: u128) -> Result<()> {
        ensure!(
            self.generator.jumps() || draws <= FARTHEST_STEPPED_OFFSET,
            "no jump-ahead exists for {}, so it can skip at most 1e9 draws, not {draws}",
            self.generator
        );
        Ok(())
    }

    /// Refuses a move between offsets that is out of reach. A move back starts over from 0.
    pub(crate) fn check_seek(&self, from: u128, to: u128) -> Result<()> {
        ensure!(to >> 127 == 0, "cannot skip to draw {to}; the limit is 2^127-1");
        self.check_reachable(to.checked_sub(from).unwrap_or(to))
    }

    /// The state from which the next step gives the first draw.
    pub(crate) fn start(&self) -> Result<Vec<u64>> {
        let mut state = self.origin()?;
        self.check_reachable(self.first_draw())?;
        self.generator.advance(&mut state, Distance::draws(self.first_draw()));
        Ok(state)
    }
}

impl std::fmt::Display for Source {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{}", self.generator)?;
        if let Some(words) = &self.state {
            write!(formatter, ", state {}", join(words.iter().map(|&Text(word)| word), ","))?;
        }
        for (name, number) in
            [("seed", self.seed), ("stream", self.stream), ("substream", self.substream)]
        {
            if let Some(Text(number)) = number {
                write!(formatter, ", {name} {number}")?;
            }
        }
        self.offset.map_or(Ok(()), |Text(offset)| write!(formatter, ", offset {offset}"))
    }
}
