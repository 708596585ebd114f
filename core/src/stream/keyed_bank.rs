//! The draws of many ids side by side.

use super::bank::{Share, shares_of_columns};
use super::draws::Draws;
use super::key::{self, Key};
use super::parameter::Parameter;
use super::passes::{Cells, Pass, Passes};
use super::uniform::Uniform;
use crate::cpu::Cpu;
use crate::cpu::convert::Converter;
use crate::cpu::philox::{KEYED_GROUP, fill_keyed};
use crate::cpu::raw::{RawMut, with_scratch};
use crate::error::{Result, ensure};
use crate::generator::family::Family;
use crate::generator::mapping::{Mapping, Unit};
use crate::generator::philox::{Philox, encrypt};
use crate::memo::Lazy;
use crate::parallel;

/// The blocks of this many ids stay in the first-level cache, beside the values that are made of them.
const SECTION_COLUMNS: usize = 16 * KEYED_GROUP;
/// The words of a block, which are so many rows.
const BLOCK_ROWS: usize = 4;

static CONVERTER: Lazy<Converter> =
    Lazy::new(|| Converter::new(Cpu::default(), Mapping::new(Philox.range(), Unit::Open)));

/// A column for each of some ids, from [`Key::bank`]. Column j gives the numbers of [`Key::stream`] for id j, and
/// each row of a fill takes the next of them.
///
/// It borrows its ids and holds no states, so it costs nothing to make and has no limit of width. Every sampler
/// and every method of [`varying::Fill`](crate::varying::Fill) takes it.
///
/// ```
/// use leapstream_core::prelude::*;
///
/// let vehicles = [12, 7, 900_000_000_001];
/// let mut bank = Key::new(1).child("driving").bank(&vehicles, 60)?;
/// let (mut speeds, mut brakes) = ([0.0; 3], [false; 3]);
/// bank.fill_normal(&[30.0, 50.0, 80.0], 5.0, &mut speeds)?;
/// bank.fill_bernoulli(0.1, &mut brakes)?;
/// # Ok::<(), leapstream_core::Error>(())
/// ```
#[derive(Clone)]
pub struct KeyedBank<'a> {
    key: Key,
    ids: &'a [u64],
    steps: Parameter<'a, u32>,
    converter: Converter,
    offset: u64,
}

impl<'a> KeyedBank<'a> {
    pub(super) fn new(key: Key, ids: &'a [u64], steps: Parameter<'a, u32>) -> Result<Self> {
        ensure!(
            steps.fits(ids.len()),
            "there must be one step, or a step for each of the {} ids",
            ids.len()
        );
        Ok(Self { key, ids, steps, converter: *CONVERTER, offset: 0 })
    }

    /// The same bank on another of the CPU's paths. The numbers do not change.
    pub fn on(mut self, cpu: Cpu) -> Self {
        self.converter.cpu = cpu;
        self
    }

    /// How many draws each id has given. An `f32` takes one, and an `f64` or a varying variate two.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// Moves every id to an offset in its step.
    ///
    /// # Errors
    ///
    /// If the offset is past the end of a step, 2^34 - 4.
    pub fn seek(&mut self, offset: u64) -> Result<()> {
        key::check_within_step(offset.into())?;
        self.offset = offset;
        Ok(())
    }

    /// Fills whole rows with uniform values.
    ///
    /// # Errors
    ///
    /// If `out` does not hold whole rows.
    pub fn fill<T: Uniform>(&mut self, out: &mut [T]) -> Result<()> {
        self.as_dyn().fill_uniforms(out)
    }

    /// This bank, for fills that threads share.
    #[cfg(feature = "rayon")]
    pub fn in_parallel(&mut self) -> super::Parallel<'_> {
        super::Parallel::new(self)
    }

    /// Lets `work` draw from the section that starts at a column, and returns the offset that it reached.
    fn with_section(&self, first: usize, work: impl FnOnce(&mut Section)) -> u64 {
        let columns = first..self.ids.len().min(first + SECTION_COLUMNS);
        with_scratch(|scratch| {
            let mut section = Section {
                bank: self,
                ids: &self.ids[columns.clone()],
                steps: self.steps.part(columns.clone()),
                row: self.offset,
                words: scratch.take(BLOCK_ROWS * columns.len().next_multiple_of(KEYED_GROUP)),
                held_block: None,
            };
            work(&mut section);
            section.row
        })
    }
}

impl Passes for KeyedBank<'_> {
    fn cpu(&self) -> Cpu {
        self.converter.cpu
    }

    fn width(&self) -> usize {
        self.ids.len()
    }

    fn check_fill(&self, len: usize) -> Result<()> {
        let width = self.width();
        ensure!(len.is_multiple_of(width), "{len} values are not whole rows of {width} ids");
        Ok(())
    }

    fn run_passes(&mut self, is_parallel: bool, out: Cells, pass: &Pass) {
        let width = self.width();
        if width == 0 {
            return;
        }
        if width <= SECTION_COLUMNS {
            self.offset = self.with_section(0, |section| pass(section, 0, out));
            return;
        }
        let fill_share = |(first, share): (usize, Share)| {
            self.with_section(first, |section| {
                share.into_iter().for_each(|(index, part)| pass(section, index, part))
            })
        };
        let shares =
            (0..).step_by(SECTION_COLUMNS).zip(shares_of_columns(out, width, SECTION_COLUMNS));
        // Every section takes the same rows, so any one tells the offset. `max` makes the lazy map run them all.
        let reached = if is_parallel {
            parallel::map(shares, fill_share).pop()
        } else {
            shares.map(fill_share).max()
        };
        self.offset = reached.unwrap_or(self.offset);
    }

    fn as_dyn(&mut self) -> &mut dyn Passes {
        self
    }
}

impl std::fmt::Debug for KeyedBank<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(
            formatter,
            "KeyedBank({:?}; {} ids; offset {})",
            self.key,
            self.ids.len(),
            self.offset
        )
    }
}

/// Some neighbouring columns, for the time of one fill.
struct Section<'a> {
    bank: &'a KeyedBank<'a>,
    ids: &'a [u64],
    steps: Parameter<'a, u32>,
    row: u64,
    /// One block of every column, as four padded rows.
    words: &'a mut [u32],
    held_block: Option<u64>,
}

impl Section<'_> {
    /// Blocks past the end of a step are those of the next, as at any address.
    fn make_block(&mut self, block: u64) {
        let key = self.bank.key.words();
        let later_steps = (block >> 32) as u32;
        if let Some(level) = self.bank.cpu().level() {
            let (shared_step, own_steps) = match self.steps {
                Parameter::Same(step) => (step, &[][..]),
                Parameter::Each(steps) => (0, steps),
            };
            // The first two words of the counter. Each id adds its own step, if it has one, to the second.
            let shared = [block as u32, shared_step.wrapping_add(later_steps)];
            fill_keyed(level, key, shared, self.ids, own_steps, self.words);
        } else {
            let row_len = self.words.len() / BLOCK_ROWS;
            for (column, &id) in self.ids.iter().enumerate() {
                let mut counter = key::counter(id, self.steps.at(column).wrapping_add(later_steps));
                counter[0] = block as u32;
                for (row, word) in encrypt(counter, key).into_iter().enumerate() {
                    self.words[row * row_len + column] = word;
                }
            }
        }
        if self.bank.key.antithetic {
            self.bank.converter.reflect(RawMut::Narrow(self.words));
        }
        self.held_block = Some(block);
    }
}

impl Draws for Section<'_> {
    fn converter(&self) -> &Converter {
        &self.bank.converter
    }

    fn columns(&self) -> usize {
        self.ids.len()
    }

    fn fill_rows(&mut self, out: RawMut) {
        let row_len = self.words.len() / BLOCK_ROWS;
        for out in out.cast::<u32>().chunks_mut(self.ids.len()) {
            let block = self.row / BLOCK_ROWS as u64;
            if self.held_block != Some(block) {
                self.make_block(block);
            }
            out.copy_from_slice(
                &self.words[self.row as usize % BLOCK_ROWS * row_len..][..out.len()],
            );
            self.row += 1;
        }
    }

    fn row(&self) -> u128 {
        self.row.into()
    }

    fn seek_row(&mut self, row: u128) {
        self.row = row as u64;
    }
}
