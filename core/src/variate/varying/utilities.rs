//! A choice from a row of utilities, by the greatest utility plus Gumbel noise.

use super::bad_row::{BadRow, Fault};
use super::choice::row_stride;
use super::{Fill, Weight};
use crate::error::{Result, ensure};
use crate::memory::reserved;
use crate::stream::Key;

/// The noise of about this many alternatives is made at a time.
const CELLS: usize = 1024;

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
        Choices::new(self, ids, utilities, alternatives, out.len())?.make(0, out)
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
        /// A thread takes about this many alternatives at a time.
        const SHARED_CELLS: usize = 1 << 16;
        let choices = Choices::new(self, ids, utilities, alternatives, out.len())?;
        let rows = SHARED_CELLS.div_ceil(alternatives.len());
        let shares = (0..).step_by(rows).zip(out.chunks_mut(rows));
        crate::parallel::try_for_each(shares, |(first, out)| choices.make(first, out))
    }
}

struct Choices<'a, W> {
    key: Key,
    ids: &'a [u64],
    utilities: &'a [W],
    /// The distance between the rows of successive ids.
    stride: usize,
    alternatives: &'a [u32],
}

impl<'a, W: Weight> Choices<'a, W> {
    fn new(
        key: Key,
        ids: &'a [u64],
        utilities: &'a [W],
        alternatives: &'a [u32],
        len: usize,
    ) -> Result<Self> {
        ensure!(
            ids.len() == len,
            "there is room for {len} choices, but there are {} ids",
            ids.len()
        );
        let stride = row_stride(utilities.len(), alternatives.len(), len, "utilities")?;
        check_distinct(alternatives)?;
        Ok(Self { key, ids, utilities, stride, alternatives })
    }

    /// Makes the choices from row `first` on. Each cell of some rows, or of a part of a wide row, is a column of one
    /// keyed bank.
    fn make(&self, first: usize, out: &mut [i64]) -> Result<()> {
        let rows = (CELLS / self.alternatives.len()).min(out.len()).max(1);
        let mut leaders = vec![Leader::NONE; rows];
        let mut steps = Vec::new();
        let mut ids = vec![0; CELLS.min(rows * self.alternatives.len())];
        let mut noise = vec![0.0; ids.len()];
        for (first, out) in (first..).step_by(rows).zip(out.chunks_mut(rows)) {
            let leaders = &mut leaders[..out.len()];
            leaders.fill(Leader::NONE);
            for (start, numbers) in (0..).step_by(CELLS).zip(self.alternatives.chunks(CELLS)) {
                let width = numbers.len();
                let cells = out.len() * width;
                if steps.is_empty() || width < self.alternatives.len() {
                    steps = numbers.repeat(rows);
                }
                for (row, &id) in ids.chunks_mut(width).zip(&self.ids[first..][..out.len()]) {
                    row.fill(id);
                }
                let mut bank = self.key.bank(&ids[..cells], &steps[..cells])?;
                bank.fill_gumbel(0.0, 1.0, &mut noise[..cells])?;
                for ((row, leader), noise) in (first..).zip(&mut *leaders).zip(noise.chunks(width))
                {
                    let utilities = &self.utilities[row * self.stride + start..][..width];
                    leader.meet(start, utilities, noise);
                }
            }
            for ((row, out), leader) in (first..).zip(out).zip(leaders) {
                *out = leader.index().map_err(|fault| BadRow { row, fault })? as i64;
            }
        }
        Ok(())
    }
}

fn check_distinct(alternatives: &[u32]) -> Result<()> {
    if alternatives.is_sorted_by(|number, next| number < next) {
        return Ok(());
    }
    let mut sorted = reserved(alternatives.len(), "the numbers of the alternatives")?;
    sorted.extend_from_slice(alternatives);
    sorted.sort_unstable();
    for [number, next] in sorted.array_windows() {
        ensure!(
            number != next,
            "two alternatives have the number {number}, and would get the same noise"
        );
    }
    Ok(())
}

/// A utility plus its noise, without rounding. Scores are ordered by their fields in turn.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Score {
    sum: f64,
    /// What the rounding of the sum has lost. Beside a huge utility that is all the noise.
    lost: f64,
}

impl Score {
    #[inline]
    fn of(utility: f64, noise: f64) -> Self {
        let sum = utility + noise;
        // Knuth's two-sum.
        let kept_noise = sum - utility;
        let lost = (utility - (sum - kept_noise)) + (noise - kept_noise);
        Self { sum, lost: if utility.is_infinite() { noise } else { lost } }
    }
}

/// The best of the alternatives of a row that were met so far. Of equal scores, the first wins.
#[derive(Clone, Copy)]
struct Leader {
    index: usize,
    score: Score,
    has_met_nan: bool,
}

impl Leader {
    const NONE: Self = Self {
        index: 0,
        score: Score { sum: f64::NEG_INFINITY, lost: f64::INFINITY },
        has_met_nan: false,
    };

    /// Meets the alternatives from index `start` on. The rounded sums decide, unless two of them are equal.
    #[inline]
    fn meet(&mut self, start: usize, utilities: &[impl Weight], noise: &[f64]) {
        let mut greatest = f64::NEG_INFINITY;
        let mut best = 0;
        let mut may_tie = false;
        for (index, (&utility, noise)) in utilities.iter().zip(noise).enumerate() {
            let sum = utility.into() + noise;
            self.has_met_nan |= sum.is_nan();
            may_tie |= (sum == greatest) & (sum > f64::NEG_INFINITY);
            best = std::hint::select_unpredictable(sum > greatest, index, best);
            greatest = if sum > greatest { sum } else { greatest };
        }
        let contenders = if may_tie { 0..utilities.len() } else { best..best + 1 };
        for index in contenders {
            let score = Score::of(utilities[index].into(), noise[index]);
            if score > self.score {
                (self.index, self.score) = (start + index, score);
            }
        }
    }

    fn index(&self) -> Result<usize, Fault> {
        match (self.has_met_nan, self.score.sum > f64::NEG_INFINITY) {
            (false, true) => Ok(self.index),
            (false, false) => Err(Fault::NoOpenAlternative),
            (true, _) => Err(Fault::NanUtility),
        }
    }
}
