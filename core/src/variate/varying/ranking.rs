//! The greatest sums of utility and noise in a row, which is met part by part.

use super::Weight;
use crate::error::Result;
use crate::memory::reserved;
use std::cmp::Ordering;
use std::hint::select_unpredictable;

/// An alternative, with its utility plus its noise as an exact sum of two floats.
#[derive(Clone, Copy)]
struct Entry {
    sum: f64,
    /// What the rounding of the sum has lost. Beside a huge utility that is all the noise.
    lost: f64,
    index: usize,
}

impl Entry {
    #[inline]
    fn new(index: usize, utility: f64, noise: f64) -> Self {
        let sum = utility + noise;
        // Knuth's two-sum.
        let kept_noise = sum - utility;
        let lost = (utility - (sum - kept_noise)) + (noise - kept_noise);
        Self { sum, lost: if utility.is_infinite() { noise } else { lost }, index }
    }

    /// The better comes first, and of two equal ones the earlier. No entry holds NaN.
    #[inline]
    fn rank(&self, other: &Self) -> Ordering {
        let by_sum = (other.sum, other.lost).partial_cmp(&(self.sum, self.lost));
        by_sum.unwrap_or(Ordering::Equal).then(self.index.cmp(&other.index))
    }
}

/// It lists the alternatives that may yet be among the best. When those are twice as many as are wanted, it drops the
/// worse half, and the least that is left bars most of the rest at a glance.
pub(super) struct Ranking {
    wanted: usize,
    entries: Vec<Entry>,
    /// A rounded sum below this is out. It starts just above that of a closed alternative.
    bar: f64,
    has_met_nan: bool,
}

impl Ranking {
    pub fn new(wanted: usize) -> Result<Self> {
        let entries = reserved(2 * wanted, "the best alternatives")?;
        Ok(Self { wanted, entries, bar: f64::MIN, has_met_nan: false })
    }

    /// Writes the best of a whole row. Returns whether the row was valid.
    #[inline(always)]
    pub fn rank(&mut self, utilities: &[impl Weight], noise: &[f64], out: &mut [i64]) -> bool {
        if let [out] = out
            && let Some(leader) = sole_leader(utilities, noise)
        {
            *out = leader as i64;
            return true;
        }
        self.meet(0, utilities, noise);
        self.finish(out)
    }

    /// Meets the alternatives from index `start` on.
    #[inline(never)]
    pub fn meet(&mut self, start: usize, utilities: &[impl Weight], noise: &[f64]) {
        for (index, (&utility, &noise)) in (start..).zip(utilities.iter().zip(noise)) {
            if utility.into() + noise < self.bar {
                continue;
            }
            self.enter(Entry::new(index, utility.into(), noise));
        }
    }

    #[inline]
    fn enter(&mut self, entry: Entry) {
        if entry.sum.is_nan() {
            self.has_met_nan = true;
            return;
        }
        self.entries.push(entry);
        if self.entries.len() == 2 * self.wanted {
            let (_, last, _) = self.entries.select_nth_unstable_by(self.wanted - 1, Entry::rank);
            self.bar = last.sum;
            self.entries.truncate(self.wanted);
        }
    }

    /// Writes the indices of the best, and gets ready for the next row. Returns whether the row was valid.
    pub fn finish(&mut self, out: &mut [i64]) -> bool {
        let is_valid = !self.has_met_nan && self.entries.len() >= self.wanted;
        self.entries.sort_unstable_by(Entry::rank);
        for (out, entry) in out.iter_mut().zip(&self.entries) {
            *out = entry.index as i64;
        }
        self.entries.clear();
        self.bar = f64::MIN;
        is_valid
    }
}

/// The index of the greatest rounded sum, without a branch. `None` if a NaN, a tie or a closed row needs a closer look.
#[inline(always)]
fn sole_leader(utilities: &[impl Weight], noise: &[f64]) -> Option<usize> {
    let mut greatest = f64::MIN;
    let mut leader = 0;
    let mut is_doubtful = false;
    for (index, (&utility, noise)) in utilities.iter().zip(noise).enumerate() {
        let sum = utility.into() + noise;
        is_doubtful |= sum.is_nan() | (sum == greatest);
        leader = select_unpredictable(sum > greatest, index, leader);
        greatest = if sum > greatest { sum } else { greatest };
    }
    (!is_doubtful && greatest > f64::MIN).then_some(leader)
}
