//! Variates that a stream has made before they were asked for.
//!
//! A variate depends only on the draws at its address. So a stream that is asked for the same kind
//! again and again can make many at once, in SIMD lanes, from the draws in its buffer. Those draws
//! stay unread until their variate is taken, so nothing shows if the next request is for another kind.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// A reader has variates made ahead once it has taken this many in a row. Two readers that take
/// turns on one stream would otherwise discard most of each other's.
const LEAST_STREAK: usize = 8;
/// The streak that the first reader of a substream is credited with.
const FIRST_STREAK: usize = 24;
/// The variates made ahead are twice the streak, up to this many.
const MOST_AHEAD: usize = 256;

/// Tells one kind of variate from every other in the process.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct ReaderId(u64);

impl ReaderId {
    const NOBODY: Self = Self(0);

    /// That of something that lives for good, whose address no other can have. The top bit sets these apart from the
    /// ids of [`Self::unique`], whose count never reaches it.
    #[inline(always)]
    pub fn of_static<T>(owner: &'static T) -> Self {
        Self(std::ptr::from_ref(owner).addr() as u64 | 1 << 63)
    }

    pub fn unique() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Self(NEXT.fetch_add(1, Relaxed))
    }
}

/// The variates that one reader has taken in a row.
struct Streak {
    reader: ReaderId,
    len: usize,
    /// The low bits of the offset at which the streak would go on.
    end: u64,
}

pub(super) struct LookAhead {
    reader: ReaderId,
    /// The variates, in cells that suit any of their types.
    cells: Vec<u64>,
    /// The index in the stream's buffer of the first variate's first draw.
    first: usize,
    /// The draws of each variate: 1 or 2.
    each: usize,
    streak: Streak,
}

impl LookAhead {
    pub fn new() -> Self {
        let streak = Streak { reader: ReaderId::NOBODY, len: 0, end: 0 };
        Self { reader: ReaderId::NOBODY, cells: Vec::new(), first: 0, each: 1, streak }
    }

    /// Forgets the variates, when the draws behind them have changed.
    #[inline]
    pub fn discard(&mut self) {
        self.reader = ReaderId::NOBODY;
    }

    /// Forgets the streak too, when the stream has jumped.
    pub fn restart(&mut self) {
        self.discard();
        self.streak.reader = ReaderId::NOBODY;
    }

    /// The reader's variate that starts at buffer index `next`, which then moves past its draws.
    #[inline(always)]
    pub fn take<T: bytemuck::Pod>(&self, reader: ReaderId, next: &mut usize) -> Option<T> {
        if reader != self.reader {
            return None;
        }
        // One check of bounds must refuse three cases, since this runs for every single variate. A place before the
        // first variate wraps to a huge distance. `each` is 1 or 2, so the rotation divides by it. And a place between
        // two variates, which a draw of another kind can leave, has its odd bit rotated to the top.
        let distance = next.wrapping_sub(self.first);
        let index = distance.rotate_right(self.each as u32 - 1);
        let variate = *bytemuck::cast_slice(&self.cells).get(index)?;
        *next += self.each;
        Some(variate)
    }

    /// How many variates are worth making for a reader that wants one at this offset. A streak
    /// survives one other value between two of its own, such as the uniform of a Metropolis step.
    #[inline]
    pub fn worth_making(&mut self, reader: ReaderId, offset: u64, each: usize) -> usize {
        // The streak goes on if no draws, or those of one value, lie between its end and this offset.
        let is_near = [0, each as u64].contains(&offset.wrapping_sub(self.streak.end));
        if self.streak.reader != reader || !is_near {
            // The first reader of a substream is most often its only one.
            let len = if self.streak.reader == ReaderId::NOBODY { FIRST_STREAK } else { 0 };
            self.streak = Streak { reader, len, end: offset };
        }
        self.streak.end = offset;
        if self.streak.len < LEAST_STREAK { 0 } else { (2 * self.streak.len).min(MOST_AHEAD) }
    }

    /// Notes that the streak will be `count` variates longer.
    #[inline]
    pub fn lengthen_streak(&mut self, count: usize, each: usize) {
        self.streak.len = (self.streak.len + count).min(MOST_AHEAD);
        self.streak.end = self.streak.end.wrapping_add((count * each) as u64);
    }

    /// Lends out room for an even number of variates, to be given back to [`Self::keep`].
    pub fn lend_cells<T>(&mut self, count: usize) -> Vec<u64> {
        self.discard();
        let mut cells = std::mem::take(&mut self.cells);
        let len = count * size_of::<T>() / size_of::<u64>();
        // Growing by `resize` alone could double the memory, which a million streams would notice.
        cells.reserve_exact(len.saturating_sub(cells.len()));
        cells.resize(len, 0);
        cells
    }

    /// Keeps a reader's variates, made from the buffer's draws from index `first` on.
    pub fn keep(&mut self, reader: ReaderId, cells: Vec<u64>, first: usize, each: usize) {
        self.reader = reader;
        self.cells = cells;
        self.first = first;
        self.each = each;
    }
}
