//! The samplers that were used lately, so that a table is fitted once.

use crate::family::{Family, MOST_PARAMETERS};
use crate::turns::lock;
use leapstream::{Distribution, Result, Sampler, Variate};
use rustc_hash::FxHashMap;
use std::cell::Cell;
use std::sync::{LazyLock, Mutex};

/// What each shelf may hold.
const MOST_BYTES: usize = 64 << 20;
const MOST_ENTRIES: usize = 4096;
/// Tables grow as they are used, so they are weighed again after this many uses or new ones.
const USES_BETWEEN_WEIGHINGS: u32 = 1 << 16;
const USES_FOR_NEW_TABLE: u32 = USES_BETWEEN_WEIGHINGS / 256;

pub static DOUBLES: Shelf<f64> = Shelf(LazyLock::new(Mutex::default));
pub static SINGLES: Shelf<f32> = Shelf(LazyLock::new(Mutex::default));
pub static WHOLES: Shelf<i64> = Shelf(LazyLock::new(Mutex::default));

thread_local! {
    /// The tables that this thread has made since a caller last took the count.
    pub static NEW_TABLES: Cell<u64> = const { Cell::new(0) };
}

/// The address of a family, and the bits of its parameters.
type Label = (usize, [u64; MOST_PARAMETERS]);

fn label(family: &'static Family, parameters: &[f64]) -> Label {
    let mut bits = [0; MOST_PARAMETERS];
    bits.iter_mut().zip(parameters).for_each(|(bits, value)| *bits = value.to_bits());
    (std::ptr::from_ref(family).addr(), bits)
}

struct Entry<T> {
    /// `None` while its values are drawn without a table.
    sampler: Option<Sampler<T>>,
    /// It is halved at each clearing, so that what is no longer used goes in time.
    uses: u64,
}

#[derive(Default)]
struct Contents<T> {
    entries: FxHashMap<Label, Entry<T>>,
    bytes: usize,
    uses_since_weighing: u32,
}

/// It is locked only under the GIL, so a fork never finds it locked.
pub struct Shelf<T>(LazyLock<Mutex<Contents<T>>>);

impl<T: Variate> Shelf<T> {
    pub fn get(
        &self,
        family: &'static Family,
        parameters: &[f64],
        make: fn(&Distribution) -> Result<Sampler<T>>,
    ) -> Result<Sampler<T>> {
        let label = label(family, parameters);
        let mut contents = lock(&self.0);
        contents.make_room();
        if let Some(Entry { sampler: Some(sampler), uses }) = contents.entries.get_mut(&label) {
            *uses += 1;
            return Ok(sampler.clone());
        }
        let distribution = family.distribution.ok_or_else(|| family.no_kernel())?;
        let sampler = make(&distribution(parameters)?)?;
        NEW_TABLES.set(NEW_TABLES.get() + 1);
        contents.bytes += sampler.table_bytes();
        contents.uses_since_weighing += USES_FOR_NEW_TABLE;
        contents.entries.insert(label, Entry { sampler: Some(sampler.clone()), uses: 1 });
        Ok(sampler)
    }

    /// Counts values that could be drawn without a table. Returns whether there is a table, or so many have been
    /// asked for that one is due.
    pub fn is_due(
        &self,
        family: &'static Family,
        parameters: &[f64],
        values: usize,
        due_at: f64,
    ) -> bool {
        let mut contents = lock(&self.0);
        contents.make_room();
        let entry = contents
            .entries
            .entry(label(family, parameters))
            .or_insert(Entry { sampler: None, uses: 0 });
        entry.uses += values as u64;
        entry.sampler.is_some() || entry.uses as f64 >= due_at
    }
}

impl<T: Variate> Contents<T> {
    #[inline]
    fn make_room(&mut self) {
        self.uses_since_weighing += 1;
        if self.uses_since_weighing >= USES_BETWEEN_WEIGHINGS || self.is_overfull() {
            self.weigh();
        }
    }

    fn is_overfull(&self) -> bool {
        self.bytes > MOST_BYTES || self.entries.len() >= MOST_ENTRIES
    }

    /// If the shelf is overfull, it keeps the most used entries that fill three quarters of it.
    #[cold]
    fn weigh(&mut self) {
        let bytes_of = |entry: &Entry<T>| entry.sampler.as_ref().map_or(0, Sampler::table_bytes);
        self.uses_since_weighing = 0;
        self.bytes = self.entries.values().map(bytes_of).sum();
        if !self.is_overfull() {
            return;
        }
        let mut entries: Vec<_> = self.entries.drain().collect();
        entries.sort_unstable_by_key(|(_, entry)| std::cmp::Reverse(entry.uses));
        self.bytes = 0;
        for (label, entry) in entries.into_iter().take(MOST_ENTRIES / 4 * 3) {
            if self.bytes + bytes_of(&entry) <= MOST_BYTES / 4 * 3 {
                self.bytes += bytes_of(&entry);
                self.entries.insert(label, Entry { uses: entry.uses / 2, ..entry });
            }
        }
    }
}
