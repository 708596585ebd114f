//! Bits that a stream lends to NumPy's and Numba's code, so that a draw there takes no lock.
//!
//! A loan is a buffer of the stream's next bits, which one thread reads with plain loads and stores. Every other use
//! of the stream first takes back what is unread, so the numbers are the same as without it.
//!
//! Another thread may do that in the middle of a draw. So a draw ends by looking whether the loan still stands, and if
//! it does not, asks whether its value was taken back.

use leapstream::{Stream, Unit};
use std::sync::OnceLock;
use std::sync::atomic::{
    AtomicU64, AtomicUsize,
    Ordering::{Relaxed, SeqCst},
    compiler_fence,
};
use std::thread::{self, ThreadId};
use std::time::Duration;

const WORDS: usize = 512;
/// Places count halves of a word, since a draw of 32 bits may take just one.
const END: usize = 2 * WORDS;
/// A loan is made once this many draws in a row have come through the lock.
const LEAST_STREAK: usize = 256;
/// The stacks of two threads lie farther apart than this.
const STACK_REACH: usize = 8 << 10;
/// Time for the borrower's last store to reach other cores, which takes nanoseconds. Waiting for it here spares
/// every draw a fence.
const LAST_STORE: Duration = Duration::from_micros(200);

/// How a generator's values follow from its `u64`s.
#[derive(Clone, Copy, PartialEq)]
struct Form {
    /// The halves that a draw takes.
    draw_len: usize,
    /// 1 where an f64 is the middle of a cell of 2^-52, and 0 where it is plain 53 bits.
    last_bit: u64,
}

impl Form {
    fn of(stream: &Stream) -> Option<Self> {
        let source = stream.source();
        let (draw_len, last_bit) = match source.generator().to_string().split(':').next()? {
            "philox4x32" | "pcg32" => (1, 1),
            "xoshiro256pp" => (2, 1),
            "pcg64" => (2, 0),
            _ => return None,
        };
        (source.clone().unit(Unit::Open) == source).then_some(Self { draw_len, last_bit })
    }
}

pub struct LentBits {
    /// A place on the borrower's stack, which tells that thread far sooner than its id would. 0 for nobody.
    borrower: AtomicUsize,
    next: AtomicUsize,
    form: Form,
    /// The place from which another thread took the loan back. No loan follows that.
    cut_at: OnceLock<usize>,
    words: [AtomicU64; WORDS],
}

#[inline(always)]
pub fn stack_place() -> usize {
    let local = std::mem::MaybeUninit::<u8>::uninit();
    std::ptr::from_ref(&local).addr()
}

impl LentBits {
    fn empty(form: Form) -> Box<Self> {
        let words = [const { AtomicU64::new(0) }; WORDS];
        Box::new(Self {
            borrower: 0.into(),
            next: END.into(),
            form,
            cut_at: OnceLock::new(),
            words,
        })
    }

    /// The place of the next value, if this thread is the borrower.
    #[inline(always)]
    fn place(&self) -> Option<usize> {
        let is_borrower =
            stack_place().wrapping_sub(self.borrower.load(Relaxed)).wrapping_add(STACK_REACH)
                < 2 * STACK_REACH;
        is_borrower.then(|| self.next.load(Relaxed))
    }

    /// Ends a draw at a place. Returns whether its bits are this thread's to keep.
    #[inline(always)]
    fn keep_up_to(&self, end: usize) -> bool {
        self.next.store(end, Relaxed);
        compiler_fence(SeqCst);
        self.borrower.load(Relaxed) != 0 || self.was_before_cut(end)
    }

    #[cold]
    #[inline(never)]
    fn was_before_cut(&self, end: usize) -> bool {
        end <= *self.cut_at.wait()
    }

    #[inline(always)]
    pub fn next_u64(&self) -> Option<u64> {
        let place = self.place()?;
        let mut bits = self.words.get(place / 2)?.load(Relaxed);
        if place % 2 == 1 {
            std::hint::cold_path();
            bits = bits << 32 | self.words.get(place / 2 + 1)?.load(Relaxed) >> 32;
        }
        self.keep_up_to(place + 2).then_some(bits)
    }

    #[inline(always)]
    pub fn next_u32(&self) -> Option<u32> {
        let place = self.place()?;
        let bits = self.words.get(place / 2)?.load(Relaxed);
        let half = if place % 2 == 1 { bits } else { bits >> 32 };
        self.keep_up_to(place + self.form.draw_len).then_some(half as u32)
    }

    #[inline(always)]
    pub fn next_f64(&self) -> Option<f64> {
        // A signed number converts in one instruction.
        let steps = (self.next_u64()? >> 11 | self.form.last_bit).cast_signed();
        Some(steps as f64 * (f64::EPSILON / 2.0))
    }
}

/// The buffer is made at the first loan, and is never moved or freed while the engine lives.
pub type Loan = OnceLock<Box<LentBits>>;

/// The stream's side of a loan. It is used under the stream's mutex.
#[derive(Default)]
pub struct Lender {
    borrower: Option<ThreadId>,
    streak: usize,
    /// Whether the stream is known to suit the buffer.
    is_suited: bool,
    /// Once two threads have met here, every draw takes the lock.
    is_shared: bool,
}

impl Lender {
    /// Ends the loan, if there is one, before another kind of use.
    #[inline]
    pub fn end(&mut self, loan: &Loan, stream: &mut Stream) {
        self.take_back(loan, stream);
        self.streak = 0;
        self.is_suited = false;
    }

    /// Makes a draw that the loan could not serve, and a new loan if one is due.
    /// `place` is the caller's [`stack_place`].
    pub fn draw<T>(
        &mut self,
        loan: &Loan,
        stream: &mut Stream,
        draw: fn(&mut Stream) -> T,
        place: usize,
    ) -> T {
        // Draws from another depth of the stack must not renew the loan each time.
        if self.take_back(loan, stream) > 1 {
            self.end(loan, stream);
        }
        let value = draw(stream);
        self.streak = self.streak.saturating_add(1);
        if self.streak == LEAST_STREAK
            && let Some(form) = Form::of(stream)
        {
            self.is_suited = loan.get_or_init(|| LentBits::empty(form)).form == form;
        }
        if let Some(buffer) = loan.get().filter(|_| self.is_suited && !self.is_shared) {
            let mut words = [0u64; WORDS];
            stream.fill(&mut words);
            buffer.words.iter().zip(words).for_each(|(lent, word)| lent.store(word, Relaxed));
            buffer.next.store(0, Relaxed);
            buffer.borrower.store(place, Relaxed);
            self.borrower = Some(thread::current().id());
        }
        value
    }

    /// Returns how many draws were unread.
    #[inline]
    fn take_back(&mut self, loan: &Loan, stream: &mut Stream) -> usize {
        let (Some(borrower), Some(buffer)) = (self.borrower.take(), loan.get()) else { return 0 };
        buffer.borrower.store(0, SeqCst);
        let next = if borrower == thread::current().id() {
            buffer.next.load(Relaxed)
        } else {
            self.is_shared = true;
            thread::sleep(LAST_STORE);
            *buffer.cut_at.get_or_init(|| buffer.next.load(SeqCst))
        };
        let unread = (END - next) / buffer.form.draw_len;
        if unread > 0 {
            stream.seek(stream.offset() - unread as u128).expect("the stream has been there");
        }
        unread
    }
}
