//! The symbols that Numba code called before they had a version.
//!
//! Numba compiles anew when the type of an argument has changed. A cached function that found its key in a global has no
//! such argument, so it is still loaded, and would crash without these.
#![allow(unsafe_code)]

use crate::families::FAMILIES;
use crate::family::{Direct, MOST_PARAMETERS, Value};
use crate::numba::{STREAM_BYTES, shared_functions, text};
use leapstream::LightStream;
use pyo3::prelude::*;

const _: () = assert!(STREAM_BYTES <= 64, "that code allocates 64 bytes for a stream");

type Numbers = [f64; MOST_PARAMETERS];

fn direct(name: &str) -> Option<&'static Direct> {
    FAMILIES.iter().find(|family| family.name == name).map(|family| &family.direct)
}

extern "C" fn random(stream: &mut LightStream) -> f64 {
    stream.next_f64()
}

unsafe extern "C" fn real(
    stream: &mut LightStream,
    name: *const u8,
    len: usize,
    numbers: &Numbers,
    _count: usize,
) -> f64 {
    // SAFETY: the name is a constant of the generated code.
    match direct(unsafe { text(name, len) }) {
        Some(Direct::Real(methods)) => (methods.in_numba)(stream, numbers),
        _ => f64::REFUSED,
    }
}

unsafe extern "C" fn whole(
    stream: &mut LightStream,
    name: *const u8,
    len: usize,
    numbers: &Numbers,
    _count: usize,
) -> i64 {
    // SAFETY: the name is a constant of the generated code.
    match direct(unsafe { text(name, len) }) {
        Some(Direct::Whole(methods)) => (methods.in_numba)(stream, numbers),
        _ => i64::REFUSED,
    }
}

/// The name and the address of each function.
#[pyfunction]
pub fn unversioned_numba_functions() -> Vec<(&'static str, usize)> {
    let own = [
        ("random", random as *const () as usize),
        ("real", real as *const () as usize),
        ("whole", whole as *const () as usize),
    ];
    shared_functions().chain(own).collect()
}
