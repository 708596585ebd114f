//! The C functions through which compiled Numba code uses keys. `leapstream/_numba.py` declares them.
//!
//! That code holds a light stream as [`STREAM_BYTES`] of memory. It passes a name as UTF-8 with its length.
#![allow(unsafe_code)]

use crate::families::FAMILIES;
use crate::family::{Direct, Value};
use leapstream::varying::Draw;
use leapstream::{Key, LightStream};
use pyo3::prelude::*;
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub const STREAM_BYTES: usize = size_of::<LightStream>();
/// Raise this whenever a function here changes its arguments or its meaning.
const INTERFACE: u32 = 2;

/// # Safety
///
/// `bytes` points to `len` bytes of UTF-8 that outlive the result.
pub unsafe fn text<'a>(bytes: *const u8, len: usize) -> &'a str {
    // SAFETY: the caller promises it. The generated code passes constants that Python has encoded.
    unsafe { std::str::from_utf8_unchecked(std::slice::from_raw_parts(bytes, len)) }
}

extern "C" fn child_of_number(parent: u64, number: u64) -> u64 {
    Key::from_value(parent).child(number).seed()
}

unsafe extern "C" fn child_of_name(parent: u64, name: *const u8, len: usize) -> u64 {
    // SAFETY: the name is a constant of the generated code.
    Key::from_value(parent).child(unsafe { text(name, len) }).seed()
}

unsafe extern "C" fn open(room: *mut LightStream, key: u64, id: u64, step: u64) {
    // SAFETY: the generated code has just allocated `STREAM_BYTES`, aligned to at least 8. A light stream owns no
    // memory, so it need never be dropped.
    unsafe { room.write(Key::from_value(key).stream(id, step as u32)) };
}

/// Prints the first error of the process. The thread need not be one of Python's, so it cannot warn.
unsafe extern "C" fn report(message: *const u8, len: usize) {
    static HAS_REPORTED: AtomicBool = AtomicBool::new(false);
    // SAFETY: the message is a constant of the generated code.
    let message = unsafe { text(message, len) };
    if !HAS_REPORTED.swap(true, Relaxed) {
        _ = writeln!(
            std::io::stderr(),
            "leapstream: {message}. Under prange, Numba may lose this error and leave the rest of the loop undone."
        );
    }
}

// Each of these takes a stream that `open` wrote, and that the calling thread alone uses.

extern "C" fn integer(stream: &mut LightStream, low: i64, last: i64) -> i64 {
    stream.integer(low, last).unwrap_or(low)
}

unsafe extern "C" fn choice(stream: &mut LightStream, weights: *const f64, len: usize) -> i64 {
    // SAFETY: the generated code passes the data and the length of a contiguous array that it holds.
    let weights = unsafe { std::slice::from_raw_parts(weights, len) };
    stream.choice(weights).map_or(i64::REFUSED, |index| index as i64)
}

/// All that compiled code takes for granted. It is part of every symbol and type, so no other release's cache is used.
#[pyfunction]
pub fn numba_version() -> String {
    format!("{}_{INTERFACE}_{STREAM_BYTES}", env!("CARGO_PKG_VERSION").replace('.', "_"))
}

/// The functions of keys and streams, which `numba_unversioned.rs` offers too.
pub fn shared_functions() -> impl Iterator<Item = (&'static str, usize)> {
    let functions = [
        ("child_of_number", child_of_number as *const ()),
        ("child_of_name", child_of_name as *const ()),
        ("open", open as *const ()),
        ("report", report as *const ()),
        ("integer", integer as *const ()),
        ("choice", choice as *const ()),
    ];
    functions.into_iter().map(|(name, function)| (name, function as usize))
}

/// The name and the address of each function. That of a distribution has its name.
#[pyfunction]
pub fn numba_functions() -> Vec<(&'static str, usize)> {
    let draws = FAMILIES.iter().map(|family| match &family.direct {
        Direct::Real(methods) => (family.name, methods.in_numba as usize),
        Direct::Whole(methods) => (family.name, methods.in_numba as usize),
    });
    shared_functions().chain(draws).collect()
}
