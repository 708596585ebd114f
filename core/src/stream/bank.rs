//! Many streams advanced side by side.

use super::bank_section::{BankLayout, BankSection};
use super::draws::Draws;
use super::passes::{Cells, Pass, Passes};
use super::uniform::{Uniform, check_narrow, fill_raw_u64};
use super::watch;
use super::{Columns, Source};
use crate::cpu::Cpu;
use crate::cpu::convert::Converter;
use crate::cpu::raw::RawMut;
use crate::error::{Result, ensure};
use crate::memory::check_room;
use crate::parallel;
use std::sync::Arc;

/// The states of this many columns stay in the first-level cache.
const SECTION_COLUMNS: usize = 1024;
/// Less memory than this is taken without asking first, like that of any small vector.
const UNCHECKED_BYTES: usize = 1 << 19;

/// Many streams or substreams, advanced together. Row t holds value t of each, so column j equals
/// stream j read alone.
///
/// ```
/// use leapstream_core::{Columns, Source};
///
/// let source = Source::new("xoshiro256pp".parse()?).seed(7);
/// let mut rows = vec![0.0f32; 3 * 1000];
/// source.bank(Columns::Streams(1000))?.fill(&mut rows)?;
/// assert_eq!(rows[999], source.stream(999).open()?.next_f32());
/// # Ok::<(), leapstream_core::Error>(())
/// ```
///
/// It holds up to 2^23 columns and 1 GiB of states, and implements serde's traits as
/// [`Stream`](super::Stream) does.
pub struct Bank {
    layout: Arc<BankLayout>,
    columns: Columns,
    sections: Vec<BankSection>,
}

impl Bank {
    pub(super) fn open(source: &Source, columns: Columns) -> Result<Self> {
        let generator = source.generator();
        let mut origin = source.origin()?;
        source.check_reachable(source.first_draw())?;
        columns.check_size(source)?;
        let spacing = columns.spacing(source)?;
        watch::tell(|watcher| watcher.opened(source, columns));
        let jump = match (spacing, generator.family().leap()) {
            (Some(spacing), Some(leap)) => generator.jump(leap, spacing),
            _ => Vec::new(),
        };
        let layout = Arc::new(BankLayout { source: source.clone(), spacing: jump });

        let count = columns.count() as usize;
        let mut sections = Vec::new();
        for first in (0..count).step_by(SECTION_COLUMNS) {
            if let Some(spacing) = spacing.filter(|_| first > 0) {
                generator.advance(&mut origin, spacing.times(SECTION_COLUMNS as u64));
            }
            let width = SECTION_COLUMNS.min(count - first);
            sections.push(BankSection::new(layout.clone(), origin.clone(), width));
        }
        Ok(Self { layout, columns, sections })
    }

    /// The same bank on another of the CPU's paths. The numbers do not change.
    pub fn on(mut self, cpu: Cpu) -> Self {
        self.sections.iter_mut().for_each(|section| section.set_cpu(cpu));
        self
    }

    /// The columns.
    pub fn columns(&self) -> Columns {
        self.columns
    }

    /// The address of the first column's next draw.
    pub fn source(&self) -> Source {
        self.layout.source.clone().offset(self.offset())
    }

    /// How many draws into its substream each column is.
    pub fn offset(&self) -> u128 {
        self.sections[0].row()
    }

    /// Moves every column to an offset in its substream, at the cost of one jump each.
    ///
    /// # Errors
    ///
    /// If the offset is 2^127 or more, or a generator without jump-ahead would need over 1e9 steps.
    pub fn seek(&mut self, offset: u128) -> Result<()> {
        self.layout.source.check_seek(self.offset(), offset)?;
        self.sections.iter_mut().for_each(|section| section.seek_row(offset));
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

    /// This bank, for fills that threads share. They take 1,024 columns at a time.
    #[cfg(feature = "rayon")]
    pub fn in_parallel(&mut self) -> super::Parallel<'_> {
        super::Parallel::new(self)
    }

    /// [`Self::fill`] on [`Self::in_parallel`].
    ///
    /// # Errors
    ///
    /// If `out` does not hold whole rows.
    #[cfg(feature = "rayon")]
    pub fn par_fill<T: Uniform>(&mut self, out: &mut [T]) -> Result<()> {
        self.in_parallel().fill(out)
    }

    /// Fills whole rows with raw values.
    ///
    /// # Errors
    ///
    /// If `out` does not hold whole rows.
    pub fn fill_raw(&mut self, out: &mut [u64]) -> Result<()> {
        self.as_dyn().fill_with(out, |draws, _, out| fill_raw_u64(draws, out))
    }

    /// [`Self::fill_raw`] in half the memory, for a modulus up to 2^32.
    ///
    /// # Errors
    ///
    /// If `out` does not hold whole rows, or the generator's modulus is above 2^32.
    pub fn fill_raw32(&mut self, out: &mut [u32]) -> Result<()> {
        check_narrow(&self.converter().mapping)?;
        self.as_dyn().fill_with(out, |draws, _, out| draws.fill_rows(RawMut::Narrow(out)))
    }

    pub(crate) fn converter(&self) -> &Converter {
        self.sections[0].converter()
    }
}

impl Drop for Bank {
    fn drop(&mut self) {
        watch::tell(|watcher| watcher.reached(&self.layout.source, self.offset()));
    }
}

impl Passes for Bank {
    fn cpu(&self) -> Cpu {
        self.converter().cpu
    }

    fn width(&self) -> usize {
        self.columns.count() as usize
    }

    /// There must also be memory for the states that the fill will set up.
    fn check_fill(&self, len: usize) -> Result<()> {
        let width = self.width();
        ensure!(len.is_multiple_of(width), "{len} values are not whole rows of {width} columns");
        let bytes: usize = self.sections.iter().map(BankSection::bytes_to_set_up).sum();
        if bytes > UNCHECKED_BYTES {
            check_room(bytes, format_args!("a bank of {width} columns"))?;
        }
        Ok(())
    }

    fn run_passes(&mut self, is_parallel: bool, out: Cells, pass: &Pass) {
        let width = self.width();
        if let [section] = &mut self.sections[..] {
            return pass(section, 0, out);
        }
        let fill_share = |(section, share): (&mut BankSection, Share)| {
            share.into_iter().for_each(|(first, part)| pass(section, first, part));
        };
        let shares = self.sections.iter_mut().zip(shares_of_columns(out, width, SECTION_COLUMNS));
        if is_parallel {
            parallel::map(shares, fill_share);
        } else {
            shares.for_each(fill_share);
        }
    }

    fn as_dyn(&mut self) -> &mut dyn Passes {
        self
    }
}

/// The part of each row that lies in some neighbouring columns, and its index in the whole fill.
pub(super) type Share<'a> = Vec<(usize, Cells<'a>)>;

/// Cuts rows of `width` values into shares of so many columns.
pub(super) fn shares_of_columns(out: Cells<'_>, width: usize, columns: usize) -> Vec<Share<'_>> {
    let mut shares: Vec<Share> = (0..width.div_ceil(columns)).map(|_| Vec::new()).collect();
    for (row_start, row) in (0..).step_by(width).zip(out.chunks(width)) {
        let parts = (row_start..).step_by(columns).zip(row.chunks(columns));
        shares.iter_mut().zip(parts).for_each(|(share, part)| share.push(part));
    }
    shares
}

impl std::fmt::Debug for Bank {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Bank({}; {:?})", self.source(), self.columns)
    }
}
