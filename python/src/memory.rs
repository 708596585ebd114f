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

/// The reserve is more than one call takes in small allocations. It is never written, so it occupies only addresses.
/// It is in pieces, so that it can be had again from a heap that is free but broken up.
static RESERVE: [AtomicPtr<u8>; 16] = [const { AtomicPtr::new(null_mut()) }; 16];
const PIECE: Layout = Layout::new::<[u8; 1 << 20]>();

#[global_allocator]
static ALLOCATOR: WithReserve = WithReserve;

struct WithReserve;

/// Puts a piece in a slot, and frees the one that was there.
fn replace(slot: &AtomicPtr<u8>, piece: *mut u8) {
    let old = slot.swap(piece, Ordering::AcqRel);
    if !old.is_null() {
        // SAFETY: every piece comes from `System` with this layout, and the swap gave it to this caller alone.
        unsafe { System.dealloc(old, PIECE) };
    }
}

#[cold]
fn give_up_reserve() {
    RESERVE.iter().rev().for_each(|slot| replace(slot, null_mut()));
}

#[inline]
fn retried(allocate: impl Fn() -> *mut u8) -> *mut u8 {
    let memory = allocate();
    if !memory.is_null() {
        return memory;
    }
    give_up_reserve();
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
    let [.., last] = &RESERVE;
    if last.load(Ordering::Relaxed).is_null() { take_reserve() } else { Ok(()) }
}

#[cold]
fn take_reserve() -> PyResult<()> {
    for slot in &RESERVE {
        // SAFETY: the layout's size is not zero.
        let piece = unsafe { System.alloc(PIECE) };
        if piece.is_null() {
            give_up_reserve();
            return Err(PyMemoryError::new_err(()));
        }
        replace(slot, piece);
    }
    Ok(())
}

/// An empty vector with room for so many values, or an error where an abort would be.
pub fn reserved<T>(len: usize) -> leapstream::Result<Vec<T>> {
    let mut values = Vec::new();
    values.try_reserve_exact(len).map_err(|_| leapstream::Error::Io {
        context: format!("cannot hold {len} values"),
        cause: std::io::ErrorKind::OutOfMemory.into(),
    })?;
    Ok(values)
}
