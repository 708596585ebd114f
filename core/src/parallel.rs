//! Sharing work among the threads of the current rayon pool. Without the feature `rayon`, one thread does it all.
//!
//! Each parallel iterator compiles a scheduler of its own, at some tenths of a second each. So the library
//! has one, over indices, and everything else goes through it. Each item should be a sizeable piece of work.

use std::sync::{Mutex, PoisonError};

#[cfg(feature = "rayon")]
#[inline(never)]
fn for_each_index(count: usize, work: &(dyn Fn(usize) + Sync)) {
    use rayon::prelude::*;
    (0..count).into_par_iter().for_each(work);
}

#[cfg(not(feature = "rayon"))]
fn for_each_index(count: usize, work: &(dyn Fn(usize) + Sync)) {
    (0..count).for_each(work);
}

/// The result of the work on each item, in order.
pub fn map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let slots: Vec<Mutex<(Option<T>, Option<R>)>> =
        items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
    for_each_index(slots.len(), &|index| {
        let (item, result) = &mut *slots[index].lock().unwrap_or_else(PoisonError::into_inner);
        *result = item.take().map(&work);
    });
    slots.into_iter().filter_map(|slot| slot.into_inner().ok()?.1).collect()
}

/// Does the work on every item, and returns the error of the earliest that failed.
pub fn try_for_each<T: Send, E: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> Result<(), E> + Sync,
) -> Result<(), E> {
    map(items, work).into_iter().collect()
}

/// [`try_for_each`], or else a plain loop, which starts no pool.
pub(crate) fn try_for_each_if<T: Send, E: Send>(
    is_parallel: bool,
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> Result<(), E> + Sync,
) -> Result<(), E> {
    if is_parallel { try_for_each(items, work) } else { items.into_iter().try_for_each(work) }
}

/// The threads of the current pool.
pub(crate) fn threads() -> usize {
    #[cfg(feature = "rayon")]
    return rayon::current_num_threads();
    #[cfg(not(feature = "rayon"))]
    1
}
