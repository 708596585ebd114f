//! Ids from names, and from several columns.
//!
//! The id of a row is the value of the key that its labels lead to. Each row has a key of its own, so the lanes differ
//! in the cipher's key as well as in its counter. A row whose name is shorter than the others sits out the last steps.

use super::key::{Key, Pieces, mix};
use crate::cpu::{Cpu, vectorized};
use crate::error::{Result, ensure};
use crate::math::elementary::select;
use crate::parallel;

/// The rows that go side by side, and those that a thread takes at a time.
const LANES: usize = 64;
const SHARE: usize = 256 * LANES;

/// Makes an id of each row of some columns, such as a household's serial and a member's number.
///
/// The id is `Key::new(0).child(first).child(second).seed()`, and so on for further columns. Their order matters.
/// Two different rows share an id by a chance of 2^-64.
///
/// ```
/// use leapstream_core::{Ids, Key};
///
/// let mut ids = [0; 3];
/// Ids::new(&mut ids).column(&["2021HU01", "2021HU01", "2021HU02"])?.column(&[1, 2, 1])?;
/// assert_eq!(ids[1], Key::new(0).child("2021HU01").child(2).seed());
/// # Ok::<(), leapstream_core::Error>(())
/// ```
#[derive(Debug)]
pub struct Ids<'a> {
    ids: &'a mut [u64],
    cpu: Cpu,
    is_parallel: bool,
}

impl<'a> Ids<'a> {
    /// Starts a row for each of `ids`, which every column then updates.
    pub fn new(ids: &'a mut [u64]) -> Self {
        ids.fill(Key::new(0).seed());
        Self { ids, cpu: Cpu::default(), is_parallel: false }
    }

    /// Takes another of the CPU's paths. The ids do not change.
    pub fn on(self, cpu: Cpu) -> Self {
        Self { cpu, ..self }
    }

    /// Shares the rows among the threads of the current rayon pool.
    #[cfg(feature = "rayon")]
    pub fn in_parallel(self) -> Self {
        Self { is_parallel: true, ..self }
    }

    /// Takes in the next column, of strings or of integers.
    ///
    /// # Errors
    ///
    /// If it does not have a label for each row.
    pub fn column<L: Pieces + Sync>(self, labels: &[L]) -> Result<Self> {
        let Self { cpu, is_parallel, .. } = self;
        let rows = self.ids.len();
        ensure!(labels.len() == rows, "a column has {} labels for {rows} ids", labels.len());
        let shares = self.ids.chunks_mut(SHARE).zip(labels.chunks(SHARE));
        parallel::try_for_each_if(is_parallel, shares, |(ids, labels)| -> Result<()> {
            for (ids, labels) in ids.chunks_mut(LANES).zip(labels.chunks(LANES)) {
                take_children(cpu, ids, labels);
            }
            Ok(())
        })?;
        Ok(self)
    }
}

fn take_children(cpu: Cpu, keys: &mut [u64], labels: &[impl Pieces]) {
    /// No piece has this tag.
    const NONE: u32 = 0;
    let (mut tags, mut values) = ([NONE; LANES], [0; LANES]);
    for index in 0..labels.iter().map(Pieces::count).max().unwrap_or(0) {
        for ((tag, value), label) in tags.iter_mut().zip(&mut values).zip(labels) {
            (*tag, *value) = if index < label.count() { label.piece(index) } else { (NONE, 0) };
        }
        mix_all(cpu, keys, &tags, &values);
    }

    fn mix_all(cpu: Cpu, keys: &mut [u64], tags: &[u32], values: &[u64]) {
        vectorized!(
            cpu,
            for ((key, &tag), &value) in keys.iter_mut().zip(tags).zip(values) {
                *key = select(tag == NONE, *key, mix(*key, tag, value));
            }
        );
    }
}
