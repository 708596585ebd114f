//! How Python's threads take turns at a stream or a bank.
//!
//! A mutex guards each single use. Over it lies the `lock` of NumPy's bit generators, which a thread may
//! hold across many uses: NumPy's own methods take it, and so may users. Our methods need not take that
//! lock. It is enough that they see, under the mutex, that no other thread has it.
//!
//! Numba draws without the lock, and may wait for the mutex while it holds the GIL. So nothing here waits
//! for the GIL while it holds the mutex.

use crate::target::Target;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, TryLockError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

/// A wait looks for Ctrl-C this often.
pub const SIGNAL_INTERVAL: Duration = Duration::from_millis(30);

/// A panic leaves a stream at some offset, which is as valid as any.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Guarded {
    target: Target,
    /// The thread that holds the lock, and how many times over.
    holder: Option<(ThreadId, usize)>,
    /// The threads that wait for it. Waking none still costs a system call.
    waiting: usize,
}

impl Guarded {
    fn is_held_elsewhere(&self) -> bool {
        self.holder.is_some_and(|(holder, _)| holder != thread::current().id())
    }
}

pub struct Turns {
    guarded: Mutex<Guarded>,
    released: Condvar,
}

impl Turns {
    pub fn new(target: Target) -> Self {
        Self {
            guarded: Mutex::new(Guarded { target, holder: None, waiting: 0 }),
            released: Condvar::new(),
        }
    }

    /// Does some work on the target when it is this thread's turn. Unless the work is brief and need not
    /// wait, it releases the GIL.
    pub fn take<R: Send>(
        &self,
        py: Python,
        is_brief: bool,
        work: impl FnOnce(&mut Target) -> R + Send,
    ) -> PyResult<R> {
        crate::memory::check()?;
        let done = self.take_until(py, is_brief, None, |guarded| work(&mut guarded.target))?;
        Ok(done.expect("a wait with no deadline does not give up"))
    }

    /// Does some work whoever holds the lock, for code that takes the lock itself or knows none.
    #[inline]
    pub fn barge<R>(&self, work: impl FnOnce(&mut Target) -> R) -> R {
        work(&mut lock(&self.guarded).target)
    }

    /// `None` if the deadline passed first.
    fn take_until<R: Send>(
        &self,
        py: Python,
        is_brief: bool,
        deadline: Option<Instant>,
        work: impl FnOnce(&mut Guarded) -> R + Send,
    ) -> PyResult<Option<R>> {
        if is_brief && let Some(mut guarded) = self.if_free() {
            return Ok(Some(work(&mut guarded)));
        }
        let mut work = Some(work);
        loop {
            let left = deadline
                .map_or(SIGNAL_INTERVAL, |end| end.saturating_duration_since(Instant::now()));
            let attempt = || {
                let mut guarded = self.when_free(left.min(SIGNAL_INTERVAL))?;
                work.take().map(|work| work(&mut guarded))
            };
            let done = py.detach(attempt);
            if done.is_some() || left.is_zero() {
                return Ok(done);
            }
            py.check_signals()?;
        }
    }

    fn if_free(&self) -> Option<MutexGuard<'_, Guarded>> {
        let guarded = match self.guarded.try_lock() {
            Ok(guarded) => guarded,
            Err(TryLockError::Poisoned(poisoned)) => poisoned.into_inner(),
            Err(TryLockError::WouldBlock) => return None,
        };
        (!guarded.is_held_elsewhere()).then_some(guarded)
    }

    fn when_free(&self, patience: Duration) -> Option<MutexGuard<'_, Guarded>> {
        let mut guarded = lock(&self.guarded);
        guarded.waiting += 1;
        let waited = self
            .released
            .wait_timeout_while(guarded, patience, |guarded| guarded.is_held_elsewhere());
        let (mut guarded, _) = waited.unwrap_or_else(PoisonError::into_inner);
        guarded.waiting -= 1;
        (!guarded.is_held_elsewhere()).then_some(guarded)
    }
}

/// The `lock` of a bit generator, with the methods of `threading.RLock`.
#[pyclass(frozen, module = "leapstream._native")]
pub struct Lock(pub Arc<Turns>);

#[pymethods]
impl Lock {
    #[pyo3(signature = (blocking = true, timeout = -1.0))]
    fn acquire(&self, py: Python, blocking: bool, timeout: f64) -> PyResult<bool> {
        let deadline = match (blocking, timeout) {
            (false, _) => Some(Instant::now()),
            (true, -1.0) => None,
            (true, seconds) => {
                let patience = Duration::try_from_secs_f64(seconds).map_err(|_| {
                    PyValueError::new_err("the timeout must be -1, or a number of seconds")
                })?;
                Instant::now().checked_add(patience)
            }
        };
        let hold = |guarded: &mut Guarded| {
            let (_, depth) = guarded.holder.get_or_insert_with(|| (thread::current().id(), 0));
            *depth += 1;
        };
        Ok(self.0.take_until(py, true, deadline, hold)?.is_some())
    }

    fn release(&self) -> PyResult<()> {
        let mut guarded = lock(&self.0.guarded);
        let own = guarded.holder.filter(|_| !guarded.is_held_elsewhere());
        let (holder, depth) =
            own.ok_or_else(|| PyRuntimeError::new_err("cannot release un-acquired lock"))?;
        guarded.holder = (depth > 1).then_some((holder, depth - 1));
        if guarded.waiting > 0 {
            self.0.released.notify_all();
        }
        Ok(())
    }

    fn locked(&self, py: Python) -> bool {
        py.detach(|| lock(&self.0.guarded).holder.is_some())
    }

    fn __enter__(&self, py: Python) -> PyResult<bool> {
        self.acquire(py, true, -1.0)
    }

    fn __exit__(
        &self,
        _kind: &Bound<PyAny>,
        _error: &Bound<PyAny>,
        _traceback: &Bound<PyAny>,
    ) -> PyResult<()> {
        self.release()
    }
}
