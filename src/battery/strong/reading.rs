//! From raw values to the words that are judged: those bits of them that should be random.

use super::block::{BLOCK_LEN, MEMORY_PURPOSE};
use super::precision::Precision;
use crate::error::{Error, Result, ensure, invalid};
use crate::input::{Input, NARROW_WORDS, Numbers};
use crate::internals::{Modulus, map_in_place, reserve};
use crate::job::Sweep;
use crate::setting::WORDS_OF_32_BITS;

pub(super) const LEAST_WIDTH: u32 = 8;
/// Values on a grid that is not binary spread unevenly over binary cells. This many spare bits hide that.
const SPARE_BITS: u32 = 10;
/// The precision of an input is judged from this many of its first values, and from no fewer than the next.
const TELLING_VALUES: usize = 4096;
const FEWEST_TELLING_VALUES: usize = 64;
/// Reading looks for an interruption after this many values.
const PAUSE_INTERVAL: usize = 1 << 12;

/// Fractions that were made from whole words, as `(word + offset) / divisor`.
#[derive(Clone, Copy)]
struct Scaling {
    offset: f64,
    divisor: f64,
}

impl Scaling {
    /// The usual way in which words of this width became these values, if there is one.
    fn of(values: &[f64], width: u32) -> Option<Self> {
        /// Printing may move a value by this share of a step.
        const SLACK: f64 = 0.01;
        let count = libm::exp2(width.into());
        let usual = [(0.0, count), (0.5, count), (0.0, count - 1.0), (1.0, count + 1.0)];
        usual.map(|(offset, divisor)| Self { offset, divisor }).into_iter().find(|scaling| {
            let mut words = values.iter().map(|&value| scaling.word(value));
            words.all(|word| (word - word.round()).abs() < SLACK)
        })
    }

    fn word(self, fraction: f64) -> f64 {
        fraction * self.divisor - self.offset
    }
}

#[derive(Clone, Copy)]
enum WordRule {
    /// A word is the raw value.
    Raw,
    /// It is the first bits of the raw value's share of the modulus.
    Leading(Modulus),
    /// It is the word that this share was made from.
    Unscaled(Modulus, Scaling),
}

/// How raw values become words.
#[derive(Clone, Copy)]
pub(super) struct WordForm {
    pub width: u32,
    rule: WordRule,
}

impl WordForm {
    /// A modulus that is a power of two, or a hair below one, gives all its bits. Any other gives the leading ones.
    pub fn of_modulus(modulus: Modulus) -> Self {
        let bits = u64::BITS - modulus.max().leading_zeros();
        let missing = (1u128 << bits) - modulus.get();
        if missing << 22 <= modulus.get() {
            return Self { width: bits, rule: WordRule::Raw };
        }
        Self { width: bits.saturating_sub(1 + SPARE_BITS), rule: WordRule::Leading(modulus) }
    }

    /// A generator's words lose the top bits that they never set. A stream that is stuck keeps them, and fails.
    fn of_whole_numbers(modulus: Modulus, raw: &[u64]) -> Self {
        let whole = Self::of_modulus(modulus);
        let used = u64::BITS - raw.iter().fold(0, |all, word| all | word).leading_zeros();
        let is_narrow = raw.len() >= FEWEST_TELLING_VALUES && used >= LEAST_WIDTH;
        Self { width: if is_narrow { used } else { whole.width }, ..whole }
    }

    /// Fractions give the words that they were made from, if their type can hold those. Failing that they give 32
    /// bits, or as many as their type or their printing has left.
    fn of_fractions(modulus: Modulus, values: &[f64]) -> Self {
        let Precision { decimals, float_bits } = Precision::of(values);
        for width in LEAST_WIDTH..=float_bits.unwrap_or(31) {
            if let Some(scaling) = Scaling::of(values, width) {
                return Self { width, rule: WordRule::Unscaled(modulus, scaling) };
            }
        }
        // Rounding, to decimals or to a float, leaves each of the finest cells a little of its neighbour's share.
        let roundings = [decimals.map(|decimals| 10u64.pow(decimals).ilog2()), float_bits];
        let widths = roundings.into_iter().flatten().map(|bits| bits.saturating_sub(SPARE_BITS));
        Self { width: widths.fold(32, u32::min), rule: WordRule::Leading(modulus) }
    }

    pub fn convert(self, values: &mut [u64]) {
        match self.rule {
            WordRule::Raw => {}
            WordRule::Leading(modulus) => {
                map_in_place(values, |raw| ((u128::from(raw) << self.width) / modulus.get()) as u64)
            }
            WordRule::Unscaled(modulus, scaling) => {
                let modulus = modulus.get() as f64;
                let greatest = (1 << self.width) - 1;
                map_in_place(values, |raw| {
                    greatest.min((scaling.word(raw as f64 / modulus) + 0.5) as u64)
                });
            }
        }
    }

    /// Whether the width of an input's words is a guess, which could fail a sound generator.
    pub fn is_guessed(self) -> bool {
        match self.rule {
            WordRule::Raw => !self.width.is_power_of_two(),
            WordRule::Leading(_) => true,
            WordRule::Unscaled(..) => false,
        }
    }
}

/// Reads an input block by block.
pub(super) struct InputBlocks<'a> {
    input: &'a Input,
    numbers: Box<dyn Numbers + 'a>,
    left: u64,
    /// It is known once the first block is read.
    pub words: Option<WordForm>,
}

impl<'a> InputBlocks<'a> {
    pub fn open(input: &'a Input, most: u64) -> Result<Self> {
        Ok(Self { input, numbers: input.open(true)?, left: most, words: None })
    }

    /// Replaces `block` by the next. It is empty at the end.
    pub fn read(&mut self, sweep: &Sweep, block: &mut Vec<u64>) -> Result<()> {
        let mut telling = Vec::new();
        block.clear();
        while block.len() < BLOCK_LEN && self.left > 0 {
            if block.len().is_multiple_of(PAUSE_INTERVAL) && sweep.runner().is_interrupted() {
                return Err(Error::Interrupted);
            }
            if block.len() == block.capacity() {
                reserve(block, (2 * block.len()).max(PAUSE_INTERVAL), MEMORY_PURPOSE)?;
            }
            let Some(number) = self.numbers.next()? else {
                self.left = 0;
                break;
            };
            self.left -= 1;
            block.push(number.raw.ok_or_else(|| self.refusal(number.value))?);
            if self.words.is_none() && telling.len() < TELLING_VALUES {
                telling.push(number.value);
            } else {
                self.append_ready_words(block);
            }
        }
        let words = match self.words {
            Some(words) => words,
            None => *self.words.insert(self.first_words(block, &telling)?),
        };
        words.convert(block);
        if let Some(word) = block.iter().find(|word| word.unbounded_shr(words.width) != 0) {
            return Err(invalid!(
                "{} has {BLOCK_LEN} words of {} bits, and later the wider {word}",
                self.input,
                words.width
            ));
        }
        Ok(())
    }

    /// It stops where the next look for an interruption is due.
    fn append_ready_words(&mut self, block: &mut Vec<u64>) {
        let before = block.len();
        let until_pause = before.next_multiple_of(PAUSE_INTERVAL) - before;
        self.numbers.append_ready_words(block, self.left.min(until_pause as u64) as usize);
        self.left -= (block.len() - before) as u64;
    }

    fn first_words(&self, raw: &[u64], telling: &[f64]) -> Result<WordForm> {
        ensure!(!raw.is_empty(), "{} holds no numbers", self.input);
        let modulus = self.numbers.modulus();
        let are_words = raw.iter().zip(telling).all(|(&raw, &value)| raw as f64 == value);
        let words = if are_words && modulus.power_of_two().is_some() {
            WordForm::of_whole_numbers(modulus, raw)
        } else {
            WordForm::of_fractions(modulus, telling)
        };
        ensure!(
            words.width >= LEAST_WIDTH,
            "the values of {} have too few digits for the strong battery, which needs 6 decimals or a generator's words",
            self.input
        );
        Ok(words)
    }

    #[cold]
    fn refusal(&self, value: f64) -> Error {
        invalid!(
            "{}: {value} is not from 0 to 1; if these are a generator's words, name their type, such as {WORDS_OF_32_BITS}",
            self.numbers.place()
        )
    }

    /// Narrow words need no note here, as they are judged on the bits that they have.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        self.numbers.notes().into_iter().filter(|note| !note.contains(NARROW_WORDS))
    }
}
