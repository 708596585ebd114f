//! Choices from rows of utilities, by the greatest utility plus Gumbel noise.
//!
//! Each pair of an id and an alternative is a cell, whose noise is one block of Philox. A pass makes the noise of some
//! whole rows, or of a part of a wide one, and a [`Ranking`] takes it in. So the memory does not grow with the table.

use super::Weight;
use super::bad_row::BadRow;
use super::choice::{check_rows, row_stride, used_rows};
use super::ranking::Ranking;
use crate::cpu::convert::cell_middle;
use crate::cpu::philox::{KEYED_GROUP, encrypt_rows};
use crate::cpu::raw::with_scratch;
use crate::cpu::{Cpu, vectorized};
use crate::error::{Result, ensure};
use crate::memory::reserved;
use crate::parallel;
use crate::stream::Key;
use crate::variate::standard;

/// The most cells of a pass, and about those that a thread takes at a time.
const CELLS: usize = 16 * KEYED_GROUP;
const SHARED_CELLS: usize = 1 << 16;

/// # Choices from utilities
impl Key {
    /// For each id, the index of the alternative with the greatest utility plus noise. That is a choice of the
    /// logit model. `utilities` holds a row for each id, or one row for all.
    ///
    /// Each alternative has a number of your choosing, and its noise is `key.stream(id, number).gumbel(0.0, 1.0)`.
    /// So closing or improving one alternative moves nobody between the others. A utility of minus infinity is
    /// never chosen. The sums are compared exactly, so equal utilities get equal shares however huge they are, and so
    /// do several of plus infinity.
    ///
    /// ```
    /// let [car, bus, bike] = [0, 1, 2];
    /// let utilities = [[0.4f32, 0.0, -1.0], [f32::NEG_INFINITY, 0.2, 0.1]];
    /// let mut modes = [0; 2];
    /// let key = leapstream_core::Key::new(42).child("mode");
    /// key.choose(&[1001, 77], utilities.as_flattened(), &[car, bus, bike], &mut modes)?;
    /// assert_ne!(modes[1], 0);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the lengths do not match, two alternatives have one number, or a row holds NaN or has nothing to choose.
    /// The error names the first such row.
    pub fn choose(
        self,
        ids: &[u64],
        utilities: &[impl Weight],
        alternatives: &[u32],
        out: &mut [i64],
    ) -> Result<()> {
        let numbers = widened(alternatives)?;
        self.choices(ids, utilities, numbers.len()).alternatives(&numbers).fill(out)
    }

    /// [`Self::choose`] on the threads of the current rayon pool.
    ///
    /// # Errors
    ///
    /// Where that does.
    #[cfg(feature = "rayon")]
    pub fn par_choose(
        self,
        ids: &[u64],
        utilities: &[impl Weight],
        alternatives: &[u32],
        out: &mut [i64],
    ) -> Result<()> {
        let numbers = widened(alternatives)?;
        self.choices(ids, utilities, numbers.len()).alternatives(&numbers).in_parallel().fill(out)
    }

    /// [`Self::choose`] with further options: each id's own alternatives, rows that ids share, or several choices each.
    /// A row of `utilities` has `width` of them.
    pub fn choices<'a, W: Weight>(
        self,
        ids: &'a [u64],
        utilities: &'a [W],
        width: usize,
    ) -> Choices<'a, W> {
        Choices {
            key: self,
            ids,
            utilities,
            width,
            numbers: Numbers::Columns,
            rows: None,
            best: 1,
            cpu: Cpu::default(),
            is_parallel: false,
        }
    }
}

fn widened(alternatives: &[u32]) -> Result<Vec<u64>> {
    let mut numbers = reserved(alternatives.len(), "the numbers of the alternatives")?;
    numbers.extend(alternatives.iter().copied().map(u64::from));
    Ok(numbers)
}

/// Logit choices for many ids, from [`Key::choices`].
///
/// The noise of an id for an alternative depends on those two alone, whatever other alternatives are offered.
///
/// ```
/// let key = leapstream_core::Key::new(42).child("destination");
/// let (people, homes) = ([1001, 77, 5], [1, 0, 1]);
/// let utilities = [[0.0, -1.0, -2.5, -3.0], [-1.0, 0.0, -0.5, f64::NEG_INFINITY]];
/// let blocks = [60_750_201_001_000, 60_750_201_001_001, 60_750_201_002_000, 7];
///
/// let mut best_two = [[0; 2]; 3];
/// let choices = key.choices(&people, utilities.as_flattened(), 4).alternatives(&blocks);
/// choices.rows(&homes).best(2).fill(best_two.as_flattened_mut())?;
/// assert!(!best_two[0].contains(&3));
/// # Ok::<(), leapstream_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Choices<'a, W> {
    key: Key,
    ids: &'a [u64],
    utilities: &'a [W],
    width: usize,
    numbers: Numbers<'a>,
    rows: Option<&'a [usize]>,
    best: usize,
    cpu: Cpu,
    is_parallel: bool,
}

/// The numbers of the alternatives.
#[derive(Clone, Copy, Debug)]
enum Numbers<'a> {
    /// They are 0, 1, 2 and so on.
    Columns,
    Shared(&'a [u64]),
    OfEachId(&'a [u64]),
    OfEachRow(&'a [u64]),
}

impl<'a, W: Weight> Choices<'a, W> {
    /// Gives every id these alternatives, which must differ. Their numbers are by default 0, 1, 2 and so on.
    pub fn alternatives(self, numbers: &'a [u64]) -> Self {
        Self { numbers: Numbers::Shared(numbers), ..self }
    }

    /// Gives each id a row of alternatives of its own. One that a row repeats, as a sample with replacement may, has
    /// the same noise each time.
    pub fn own_alternatives(self, numbers: &'a [u64]) -> Self {
        Self { numbers: Numbers::OfEachId(numbers), ..self }
    }

    /// Gives each row of utilities a row of alternatives, for the ids that [share](Self::rows) it.
    pub fn alternatives_of_rows(self, numbers: &'a [u64]) -> Self {
        Self { numbers: Numbers::OfEachRow(numbers), ..self }
    }

    /// Has id i take row `rows[i]` of the utilities. A row that no id takes is not checked.
    pub fn rows(self, rows: &'a [usize]) -> Self {
        Self { rows: Some(rows), ..self }
    }

    /// Gives each id its `count` greatest, with the greatest first. That is a sample without replacement, in which an
    /// alternative stays until a better one pushes it out.
    pub fn best(self, count: usize) -> Self {
        Self { best: count, ..self }
    }

    /// Takes another of the CPU's paths. The choices do not change.
    pub fn on(self, cpu: Cpu) -> Self {
        Self { cpu, ..self }
    }

    /// Shares the ids among the threads of the current rayon pool.
    #[cfg(feature = "rayon")]
    pub fn in_parallel(self) -> Self {
        Self { is_parallel: true, ..self }
    }

    /// Writes the index in its row of each id's choice, or of its [best](Self::best) ones.
    ///
    /// # Errors
    ///
    /// If the lengths do not match, an id's row does not exist, or two shared alternatives have one number. Also if a
    /// row holds NaN or has too few alternatives open; the error is then that of [`Self::bad_row`].
    pub fn fill(self, out: &mut [i64]) -> Result<()> {
        self.check(out.len())?;
        let ids_in_share = SHARED_CELLS.div_ceil(self.width);
        let shares = (0..).step_by(ids_in_share).zip(out.chunks_mut(ids_in_share * self.best));
        parallel::try_for_each_if(self.is_parallel, shares, |(first, out)| self.make(first, out))
    }

    /// The first row of utilities that is taken, and that does not allow the choices.
    pub fn bad_row(self) -> Option<BadRow> {
        let mut rows = used_rows(self.utilities, self.width, self.rows);
        rows.find_map(|(row, utilities)| BadRow::of_row(row, utilities, self.best))
    }

    fn check(&self, len: usize) -> Result<()> {
        let Self { ids, utilities, width, best, .. } = *self;
        let count = ids.len();
        match self.rows {
            Some(rows) => {
                ensure!(rows.len() == count, "there are {} rows for {count} ids", rows.len());
                check_rows(utilities.len(), width, rows, "utilities")?;
            }
            None => _ = row_stride(utilities.len(), width, count, "utilities")?,
        }
        ensure!(
            (1..=width).contains(&best),
            "cannot choose the best {best} of {width} alternatives"
        );
        ensure!(
            count.checked_mul(best) == Some(len),
            "there is room for {len} choices, but there are {count} ids with {best} each"
        );
        let (numbers, wanted) = match self.numbers {
            Numbers::Columns => return Ok(()),
            Numbers::Shared(numbers) => (check_distinct(numbers)?, width),
            Numbers::OfEachId(numbers) => (numbers, count.saturating_mul(width)),
            Numbers::OfEachRow(numbers) => (numbers, utilities.len()),
        };
        ensure!(
            numbers.len() == wanted,
            "there are {} alternatives, but {wanted} are needed",
            numbers.len()
        );
        Ok(())
    }

    /// The row of utilities that the id at this index takes.
    #[inline]
    fn row_of(&self, index: usize) -> usize {
        self.rows
            .map_or(if self.utilities.len() == self.width { 0 } else { index }, |rows| rows[index])
    }

    /// Makes the choices of the ids from index `first` on.
    fn make(&self, first: usize, out: &mut [i64]) -> Result<()> {
        let mut ranking = Ranking::new(self.best)?;
        let are_valid = with_scratch(|scratch| {
            let pass = Pass::in_memory(scratch.take(Pass::WORDS));
            let make = if self.width <= CELLS { Self::make_narrow } else { Self::make_wide };
            make(self, pass, &mut ranking, first, out)
        });
        if are_valid { Ok(()) } else { Err(self.bad_row().expect("a row has failed").into()) }
    }

    /// Takes some whole rows at a time. Returns whether all were valid.
    fn make_narrow(
        &self,
        mut pass: Pass,
        ranking: &mut Ranking,
        first: usize,
        out: &mut [i64],
    ) -> bool {
        let Self { width, best, .. } = *self;
        let ids_in_pass = CELLS / width;
        let are_numbers_shared = matches!(self.numbers, Numbers::Columns | Numbers::Shared(_));
        let mut are_valid = true;
        for (start, out) in (first..).step_by(ids_in_pass).zip(out.chunks_mut(ids_in_pass * best)) {
            let ids = &self.ids[start..start + out.len() / best];
            if start == first || !are_numbers_shared {
                for (index, numbers) in
                    (start..start + ids.len()).zip(pass.numbers.chunks_mut(width))
                {
                    self.write_numbers(index, 0, numbers);
                }
            }
            pass.ids.chunks_exact_mut(width).zip(ids).for_each(|(cells, &id)| cells.fill(id));
            let noise = pass.noise(self.key, self.cpu, ids.len() * width).chunks_exact(width);
            for (index, (noise, out)) in (start..).zip(noise.zip(out.chunks_exact_mut(best))) {
                are_valid &= ranking.rank(self.utilities_of(index), noise, out);
            }
        }
        are_valid
    }

    /// Takes a part of one row at a time. Returns whether all were valid.
    fn make_wide(
        &self,
        mut pass: Pass,
        ranking: &mut Ranking,
        first: usize,
        out: &mut [i64],
    ) -> bool {
        (first..).zip(out.chunks_mut(self.best)).all(|(index, out)| {
            pass.ids.fill(self.ids[index]);
            for (start, utilities) in
                (0..).step_by(CELLS).zip(self.utilities_of(index).chunks(CELLS))
            {
                self.write_numbers(index, start, &mut pass.numbers[..utilities.len()]);
                ranking.meet(start, utilities, pass.noise(self.key, self.cpu, utilities.len()));
            }
            ranking.finish(out)
        })
    }

    #[inline]
    fn utilities_of(&self, index: usize) -> &[W] {
        &self.utilities[self.row_of(index) * self.width..][..self.width]
    }

    /// Writes the numbers of an id's alternatives, from column `start` on.
    #[inline]
    fn write_numbers(&self, index: usize, start: usize, out: &mut [u64]) {
        let row = match self.numbers {
            Numbers::Columns => {
                return (start as u64..).zip(out).for_each(|(column, out)| *out = column);
            }
            Numbers::Shared(numbers) => numbers,
            Numbers::OfEachId(numbers) => &numbers[index * self.width..],
            Numbers::OfEachRow(numbers) => &numbers[self.row_of(index) * self.width..],
        };
        out.copy_from_slice(&row[start..start + out.len()]);
    }
}

fn check_distinct(numbers: &[u64]) -> Result<&[u64]> {
    if numbers.is_sorted_by(|number, next| number < next) {
        return Ok(numbers);
    }
    let mut sorted = reserved(numbers.len(), "the numbers of the alternatives")?;
    sorted.extend_from_slice(numbers);
    sorted.sort_unstable();
    for [number, next] in sorted.array_windows() {
        ensure!(
            number != next,
            "two alternatives have the number {number}, and would get the same noise"
        );
    }
    Ok(numbers)
}

/// The id and the number of the alternative of each cell, and room for their noise.
struct Pass<'a> {
    ids: &'a mut [u64],
    numbers: &'a mut [u64],
    blocks: &'a mut [u32],
    noise: &'a mut [f64],
}

impl<'a> Pass<'a> {
    const WORDS: usize = 5 * CELLS;

    fn in_memory(words: &'a mut [u64]) -> Self {
        let (ids, words) = words.split_at_mut(CELLS);
        let (numbers, words) = words.split_at_mut(CELLS);
        let (noise, blocks) = words.split_at_mut(CELLS);
        Self {
            ids,
            numbers,
            blocks: bytemuck::cast_slice_mut(blocks),
            noise: bytemuck::cast_slice_mut(noise),
        }
    }

    /// The low half of a number is the step, and the high half counts blocks into it.
    fn noise(&mut self, key: Key, cpu: Cpu, cells: usize) -> &[f64] {
        let row_len = cells.next_multiple_of(KEYED_GROUP);
        let blocks = &mut self.blocks[..4 * row_len];
        let (number_words, id_words) = blocks.split_at_mut(2 * row_len);
        let (blocks_into_step, steps) = number_words.split_at_mut(row_len);
        let (low_ids, high_ids) = id_words.split_at_mut(row_len);
        vectorized!(cpu, {
            split(&self.numbers[..cells], steps, blocks_into_step);
            split(&self.ids[..cells], low_ids, high_ids);
        });
        encrypt_rows(cpu, key.words(), blocks);

        let noise = &mut self.noise[..cells];
        let mirror = if key.is_antithetic() { u64::MAX } else { 0 };
        vectorized!(
            cpu,
            for ((u, &first), &second) in noise.iter_mut().zip(&*blocks).zip(&blocks[row_len..]) {
                *u = cell_middle((u64::from(first) << 32 | u64::from(second)) ^ mirror);
            }
        );
        standard::GUMBEL.values(cpu, noise);
        noise
    }
}

#[inline(always)]
fn split(words: &[u64], lows: &mut [u32], highs: &mut [u32]) {
    for ((&word, low), high) in words.iter().zip(lows).zip(highs) {
        (*low, *high) = (word as u32, (word >> 32) as u32);
    }
}
