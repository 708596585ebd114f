//! Lets a thread learn which numbers are being opened and read on it, so that it can notice an overlap.

use super::{Columns, Source};
use std::cell::RefCell;
use std::sync::Arc;

thread_local! {
    static WATCHER: RefCell<Option<Arc<dyn Watcher>>> = const { RefCell::new(None) };
}

/// What streams and banks tell.
pub trait Watcher {
    /// A source was moved to a stream by its number.
    fn picked_stream(&self);

    /// These columns were opened, the first of them at the source's address.
    fn opened(&self, source: &Source, columns: Columns);

    /// A substream was read up to this offset.
    fn reached(&self, source: &Source, offset: u128);
}

/// While this lives, its thread has a watcher. It then puts back the one that the thread had before.
pub struct Watching(Option<Arc<dyn Watcher>>);

impl Watching {
    /// Starts to watch the current thread.
    pub fn by(watcher: Arc<dyn Watcher>) -> Self {
        Self(WATCHER.replace(Some(watcher)))
    }
}

impl Drop for Watching {
    fn drop(&mut self) {
        WATCHER.set(self.0.take());
    }
}

/// Gives the news to this thread's watcher, if it has one. A thread that is ending has none.
#[inline]
pub(super) fn tell(news: impl FnOnce(&dyn Watcher)) {
    _ = WATCHER.try_with(|watcher| watcher.borrow().as_deref().map(news));
}
