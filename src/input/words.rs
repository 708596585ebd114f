//! A generator's words: whole numbers that stand for fractions of a power of two.

use super::{Input, InputFormat, Number};
use crate::internals::Modulus;
use crate::setting::WORDS_OF_32_BITS;

/// So many top bits, over all words together, are all zero by chance once in 10^12 inputs.
const TELLING_ZERO_BITS: u64 = 40;

/// What marks the note on words that never reach their top bits.
pub(crate) const NARROW_WORDS: &str = "every word is below";

/// The width of an input's words, and what has been seen of them.
pub(super) struct Words {
    /// From 1 to 64.
    bits: u32,
    count: u64,
    /// The bitwise or of all the words so far.
    bits_seen: u64,
}

impl Words {
    pub fn new(bits: u32) -> Self {
        Self { bits, count: 0, bits_seen: 0 }
    }

    /// The words that a format names, if it names any.
    pub fn of_format(format: InputFormat) -> Option<Self> {
        match format {
            InputFormat::U32 => Some(Self::new(32)),
            InputFormat::U64 => Some(Self::new(64)),
            _ => None,
        }
    }

    pub fn modulus(&self) -> Modulus {
        Modulus::new(1 << self.bits).unwrap_or(Modulus::TWO_TO_64)
    }

    /// The number that a word stands for, or `None` if it is too wide.
    #[inline]
    pub fn take(&mut self, word: u64) -> Option<Number> {
        if word > u64::MAX >> (u64::BITS - self.bits) {
            return None;
        }
        self.count += 1;
        self.bits_seen |= word;
        Some(Number { value: word as f64, raw: Some(word) })
    }

    /// [`Self::take`] for words that are known to fit.
    pub fn take_all(&mut self, words: &[u64]) {
        self.count += words.len() as u64;
        self.bits_seen = words.iter().fold(self.bits_seen, |seen, word| seen | word);
    }

    pub fn bits(&self) -> u32 {
        self.bits
    }

    /// Completes a message that starts with a value that [`Self::take`] cannot have.
    pub fn complaint(&self) -> String {
        format!(
            "is not a word of {0} bits, a whole number from 0 to 2^{0} - 1; check the type that \
             was given for the file",
            self.bits
        )
    }

    fn are_telling(&self, zero_bits: u32) -> bool {
        u64::from(zero_bits).saturating_mul(self.count) >= TELLING_ZERO_BITS
    }

    /// A warning if the bits that are never set would be the top ones in the other byte order. Words that use all
    /// their bits are as random in either order.
    fn note_on_byte_order(&self, input: &Input) -> Option<String> {
        let swapped = self.bits_seen.swap_bytes() >> (u64::BITS - self.bits);
        let used = swapped.trailing_ones();
        let is_narrow = used >= u8::BITS && used == swapped.count_ones();
        (self.bits.is_multiple_of(u8::BITS) && is_narrow && self.are_telling(self.bits - used)).then(|| {
            format!(
                "{input}: the words look byte-swapped, since in the other byte order all are below 2^{used}; \
                 binary words are read as little-endian"
            )
        })
    }

    /// A warning if the words never set some bits, which fails the best of generators.
    /// `may_be_retyped` says that the file can be read with another width.
    pub fn note_on_width(&self, input: &Input, may_be_retyped: bool) -> Option<String> {
        if let Some(note) = self.note_on_byte_order(input) {
            return Some(note);
        }
        let used = u64::BITS - self.bits_seen.leading_zeros();
        if !self.are_telling(self.bits - used) {
            return None;
        }
        let cure = if may_be_retyped && used <= 32 && self.bits > 32 {
            &format!("give {WORDS_OF_32_BITS} for words of 32 bits")
        } else {
            "if the generator's words are that narrow, divide them by its modulus first"
        };
        Some(format!(
            "{input}: {NARROW_WORDS} 2^{used}, but they were read as fractions of 2^{}; {cure}",
            self.bits
        ))
    }
}
