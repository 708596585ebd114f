//! Values that are worked out when they are first needed, with no thread ever waiting for another.
//!
//! The standard library's cells make latecomers wait. A process that forks meanwhile, as Python's workers
//! do, leaves its child waiting for a thread that the child does not have. What we keep here is the same
//! whoever works it out, so threads that race each do the work, and the first to finish is kept.

use once_cell::race::OnceBox;

pub(crate) struct Memo<T>(OnceBox<T>);

impl<T> Memo<T> {
    pub const fn new() -> Self {
        Self(OnceBox::new())
    }

    #[inline(always)]
    pub fn get(&self) -> Option<&T> {
        self.0.get()
    }

    #[inline(always)]
    pub fn get_or_init(&self, make: impl FnOnce() -> T) -> &T {
        self.0.get_or_init(|| Box::new(make()))
    }
}

/// A `Memo` that knows how to work itself out, for a static.
pub struct Lazy<T> {
    memo: Memo<T>,
    make: fn() -> T,
}

impl<T> Lazy<T> {
    pub const fn new(make: fn() -> T) -> Self {
        Self { memo: Memo::new(), make }
    }
}

impl<T> std::ops::Deref for Lazy<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        self.memo.get_or_init(self.make)
    }
}
