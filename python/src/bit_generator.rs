//! The C functions through which NumPy and Numba draw from an engine.
#![allow(unsafe_code)]

use crate::turns::Turns;
use leapstream::Stream;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use std::ffi::c_void;

/// NumPy's `bitgen_t`, from `numpy/random/bitgen.h`.
#[repr(C)]
struct BitGen {
    state: *const c_void,
    next_uint64: unsafe extern "C" fn(*const c_void) -> u64,
    next_uint32: unsafe extern "C" fn(*const c_void) -> u32,
    next_double: unsafe extern "C" fn(*const c_void) -> f64,
    next_raw: unsafe extern "C" fn(*const c_void) -> u64,
}

/// Defines a function of [`BitGen`]. Numba calls these with no lock held, so each takes the mutex. That gives every draw
/// out once, however threads meet.
macro_rules! drawing_function {
    ($name:ident, $method:ident, $type:ty) => {
        unsafe extern "C" fn $name(state: *const c_void) -> $type {
            // SAFETY: `state` is the pointer that `attach` stored. What it points to is on the heap,
            // and the bit generator's engine keeps it alive. Whoever copies the
            // `bitgen_t` must hold that bit generator, as NumPy and Numba do.
            let turns = unsafe { &*state.cast::<Turns>() };
            turns.barge(|target| target.stream().map(Stream::$method).unwrap_or_default())
        }
    };
}

drawing_function!(next_uint64, next_u64, u64);
drawing_function!(next_uint32, next_u32, u32);
drawing_function!(next_double, next_f64, f64);
drawing_function!(next_raw, next_raw, u64);

/// Fills in the `bitgen_t` behind the capsule of a new `numpy.random.BitGenerator`.
pub fn attach(turns: &Turns, capsule: &Bound<PyCapsule>) -> PyResult<()> {
    if turns.barge(|target| target.stream().is_err()) {
        return Err(PyTypeError::new_err("a bank is no bit generator"));
    }
    let slot = capsule.pointer_checked(Some(c"BitGenerator"))?.cast::<BitGen>();
    let state = std::ptr::from_ref(turns).cast();
    // SAFETY: NumPy gives this name only to a capsule that points to the `bitgen_t` inside a bit
    // generator. The caller is that bit generator's constructor, so it is alive and not yet in use.
    unsafe { slot.write(BitGen { state, next_uint64, next_uint32, next_double, next_raw }) };
    Ok(())
}
