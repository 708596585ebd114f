//! Running out of memory raises `MemoryError`, where Rust would abort the interpreter.
//!
//! The library asks before it takes much. For the many small allocations that cannot fail gracefully, we
//! hold a reserve. When one of them fails, the reserve is given up so that it succeeds, and the next call
//! from Python raises unless the reserve can be had again.
#![allow(unsafe_code)]

use pyo3::PyResult;
use pyo3::exceptions::PyMemoryError;
use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering};

/// More than one call takes in small allocations. It is never written, so it occupies only addresses.
const RESERVE_LAYOUT: Layout = Layout::new::<[u8; 16 << 20]>();

static RESERVE: AtomicPtr<u8> = AtomicPtr::new(null_mut());

#[global_allocator]
static ALLOCATOR: WithReserve = WithReserve;

struct WithReserve;

/// Frees a reserve that nothing else points to, if it is one.
fn free(reserve: *mut u8) {
    if !reserve.is_null() {
        // SAFETY: every reserve comes from `System` with this layout, and the swap that took it out of
        // `RESERVE` gave it to one caller.
        unsafe { System.dealloc(reserve, RESERVE_LAYOUT) };
    }
}

#[inline]
fn retried(allocate: impl Fn() -> *mut u8) -> *mut u8 {
    let memory = allocate();
    if !memory.is_null() {
        return memory;
    }
    free(RESERVE.swap(null_mut(), Ordering::AcqRel));
    allocate()
}

// SAFETY: each method passes its arguments on to `System`, whose contract is the same. A call that fails
// changes nothing, so it may be repeated.
unsafe impl GlobalAlloc for WithReserve {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        retried(|| unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        retried(|| unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        retried(|| unsafe { System.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(memory, layout) }
    }
}

/// Makes sure of the reserve, before work that allocates.
#[inline]
pub fn check() -> PyResult<()> {
    if RESERVE.load(Ordering::Relaxed).is_null() {
        // SAFETY: the layout's size is not zero.
        let reserve = unsafe { System.alloc(RESERVE_LAYOUT) };
        if reserve.is_null() {
            return Err(PyMemoryError::new_err(()));
        }
        free(RESERVE.swap(reserve, Ordering::AcqRel));
    }
    Ok(())
}
