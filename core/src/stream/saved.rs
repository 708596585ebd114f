//! The stored form of keys, streams and banks. That of a stream or a bank is an address, which opening validates. A generator that
//! cannot jump to an address also stores its state.

use super::{Bank, Columns, Key, Source, Stream};
use crate::error::{Result, ensure};
use crate::text::decimal::Text;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

const FORMAT: u32 = 1;

/// Every field is always written, so that formats with no field names can read it back.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Saved {
    format: u32,
    source: Source,
    columns: Columns,
    /// The whole state of a generator that cannot jump to its address. The words are text, since
    /// readers of JSON round numbers past 2^53. Such a generator has no banks.
    stepped: Option<Vec<Text<u64>>>,
}

impl Saved {
    fn check_format(&self) -> Result<()> {
        ensure!(
            self.format == FORMAT,
            "the saved state has format {}, and this release reads {FORMAT}",
            self.format
        );
        Ok(())
    }

    fn into_stream(self) -> Result<Stream> {
        self.check_format()?;
        ensure!(self.columns.count() == 1, "the saved state is a bank, not a stream");
        let Some(words) = self.stepped else { return self.source.open() };
        let generator = self.source.generator();
        ensure!(!generator.jumps(), "a saved state of {generator} holds an address alone");
        let state = generator
            .family()
            .restored(&words.iter().map(|&Text(word)| word).collect::<Vec<_>>())?;
        let mut stream = Stream::at_origin(&self.source)?;
        stream.reader.resume_stepped(state, self.source.first_draw());
        Ok(stream)
    }
}

impl Serialize for Stream {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stepped =
            self.reader.stepped_state().map(|words| words.iter().copied().map(Text).collect());
        Saved { format: FORMAT, source: self.source(), columns: Columns::ONE, stepped }
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Stream {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Saved::deserialize(deserializer)?.into_stream().map_err(de::Error::custom)
    }
}

impl Serialize for Bank {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Saved { format: FORMAT, source: self.source(), columns: self.columns(), stepped: None }
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Bank {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let saved = Saved::deserialize(deserializer)?;
        saved.check_format().map_err(de::Error::custom)?;
        saved.source.bank(saved.columns).map_err(de::Error::custom)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SavedKey {
    seed: Text<u64>,
    antithetic: bool,
}

impl From<SavedKey> for Key {
    fn from(SavedKey { seed: Text(seed), antithetic }: SavedKey) -> Self {
        Self::from_value(seed).antithetic(antithetic)
    }
}

impl From<Key> for SavedKey {
    fn from(key: Key) -> Self {
        Self { seed: Text(key.seed()), antithetic: key.antithetic }
    }
}
