//! A choice from a row of utilities, by the greatest utility plus Gumbel noise.

use super::bad_row::{BadRow, Fault};
use super::choice::row_stride;
use super::{Fill, Weight};
use crate::error::{Result, ensure};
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
    /// never chosen.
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
        let mut sorted = alternatives.to_vec();
        sorted.sort_unstable();
        for [number, next] in sorted.array_windows() {
            ensure!(
                number != next,
                "two alternatives have the number {number}, and would get the same noise"
            );
        }
        Ok(Self { key, ids, utilities, stride, alternatives })
    }

    /// Makes the choices from row `first` on. Each cell of some rows is a column of one keyed bank.
    fn make(&self, first: usize, out: &mut [i64]) -> Result<()> {
        let width = self.alternatives.len();
        let rows = (CELLS / width).min(out.len()).max(1);
        let steps = self.alternatives.repeat(rows);
        let mut ids = vec![0; steps.len()];
        let mut noise = vec![0.0; steps.len()];
        for (first, out) in (first..).step_by(rows).zip(out.chunks_mut(rows)) {
            let cells = out.len() * width;
            for (row, &id) in ids.chunks_mut(width).zip(&self.ids[first..]) {
                row.fill(id);
            }
            self.key.bank(&ids[..cells], &steps[..cells])?.fill_gumbel(
                0.0,
                1.0,
                &mut noise[..cells],
            )?;
            for ((row, out), noise) in (first..).zip(out).zip(noise.chunks(width)) {
                *out = best(&self.utilities[row * self.stride..][..width], noise, row)? as i64;
            }
        }
        Ok(())
    }
}

/// Of equal sums, the first wins.
#[inline]
fn best(utilities: &[impl Weight], noise: &[f64], row: usize) -> Result<usize> {
    let mut greatest = f64::NEG_INFINITY;
    let mut best = 0;
    let mut any_is_nan = false;
    for (index, (&utility, noise)) in utilities.iter().zip(noise).enumerate() {
        let sum = utility.into() + noise;
        any_is_nan |= sum.is_nan();
        best = std::hint::select_unpredictable(sum > greatest, index, best);
        greatest = if sum > greatest { sum } else { greatest };
    }
    let fault = match (any_is_nan, greatest > f64::NEG_INFINITY) {
        (false, true) => return Ok(best),
        (false, false) => Fault::NoOpenAlternative,
        (true, _) => Fault::NanUtility,
    };
    Err(BadRow { row, fault }.into())
}
