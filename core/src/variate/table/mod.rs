//! Tabulated f64 variates: an inverse CDF as polynomials on short pieces of the unit interval.
//!
//! An inverse CDF is steep near 0 and 1, so the pieces shrink toward both ends. The bits of a
//! uniform give its piece and its place in it ([`place`]), and a polynomial of degree 5 in that
//! place gives the value ([`polynomial`]). A piece is fitted when a uniform first falls in it
//! ([`piece`]), and depends on the distribution alone, so the order of use never shows.
//!
//! [`Table::reference_value`] defines the result. Once a table has served many values, the pieces
//! that hold nearly all of the probability are laid out flat for speed ([`flat`]).
//!
//! A value takes integer operations, then multiplications and additions that each round on their
//! own, and a clamp. `shaders/f64_values.wgsl` and `include/leapstream.h` repeat those exactly.

mod export;
mod flat;
mod piece;
mod place;
mod placed;
mod polynomial;

pub use placed::PlacedTable;
pub(super) use placed::moved;

use super::direct::Direct;
use crate::cpu::Cpu;
use crate::cpu::slices::map_in_place;
use crate::memo::Memo;
use flat::FlatTable;
use piece::{Piece, Tolerance};
use place::{OCTAVES, PIECES_IN_OCTAVE, Place};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

/// This many values have fitted about half of the flat table's pieces, so it is then worth making.
const VALUES_BEFORE_FLAT: usize = 4000;

type Octave = [Memo<Piece>; PIECES_IN_OCTAVE];

/// The tabulated inverse CDF of one distribution. Threads may share it.
pub struct Table {
    direct: Direct,
    tolerance: Tolerance,
    octaves: Box<[Memo<Octave>; OCTAVES]>,
    flat: Memo<FlatTable>,
    /// The values served while there was no flat table.
    served: AtomicUsize,
    fell_back: AtomicBool,
}

impl Table {
    pub(super) fn new(direct: Direct) -> Self {
        Self {
            tolerance: Tolerance::of(&direct),
            direct,
            octaves: Box::new([const { Memo::new() }; OCTAVES]),
            flat: Memo::new(),
            served: AtomicUsize::new(0),
            fell_back: AtomicBool::new(false),
        }
    }

    /// Whether any value so far came from the direct method, since no polynomials fit its piece.
    pub(super) fn fell_back(&self) -> bool {
        self.fell_back.load(Relaxed)
    }

    /// About how much memory it holds, if each octave that was begun is fitted.
    pub(super) fn bytes(&self) -> usize {
        let octave = size_of::<Octave>()
            + PIECES_IN_OCTAVE * (size_of::<Piece>() + size_of::<piece::Part>());
        let octaves = self.octaves.iter().filter_map(Memo::get).count();
        size_of_val(&*self.octaves) + octaves * octave + self.flat.get().map_or(0, size_of_val)
    }

    /// Whether the likely pieces have all been fitted, so that values are cheap.
    #[inline]
    pub(super) fn is_warm(&self) -> bool {
        self.flat.get().is_some()
    }

    /// The variate of a uniform from 2^-64 to below 1.
    pub(super) fn reference_value(&self, u: f64) -> f64 {
        let place = Place::of(u);
        match self.piece(place.piece).value(place.steps) {
            Some(value) => value.clamp(self.direct.least, self.direct.greatest),
            None => {
                self.fell_back.store(true, Relaxed);
                self.direct.value(u)
            }
        }
    }

    /// [`Self::reference_value`], but quicker.
    #[inline]
    pub(super) fn value(&self, u: f64) -> f64 {
        match self.flat.get().and_then(|flat| flat.value(u)) {
            Some(value) => value,
            None => self.value_outside_flat(u),
        }
    }

    /// Replaces uniforms from 2^-64 to below 1 by their variates.
    pub(super) fn values(&self, cpu: Cpu, values: &mut [f64]) {
        let reference = |u| self.reference_value(u);
        let Some(level) = cpu.level() else { return map_in_place(values, reference) };
        match self.flat_after(values.len()) {
            Some(flat) => flat.values(level, values, &reference),
            None => map_in_place(values, reference),
        }
    }

    #[cold]
    fn value_outside_flat(&self, u: f64) -> f64 {
        self.flat_after(1);
        self.reference_value(u)
    }

    /// Counts values that are about to be served, and returns the flat table if it is due.
    fn flat_after(&self, count: usize) -> Option<&FlatTable> {
        if self.flat.get().is_none()
            && self.served.fetch_add(count, Relaxed) + count < VALUES_BEFORE_FLAT
        {
            return None;
        }
        Some(self.flat.get_or_init(|| {
            FlatTable::new(|number| {
                self.piece(number).plain_polynomial(self.direct.least, self.direct.greatest)
            })
        }))
    }

    fn piece(&self, number: usize) -> &Piece {
        let octave = self.octaves[number / PIECES_IN_OCTAVE]
            .get_or_init(|| [const { Memo::new() }; PIECES_IN_OCTAVE]);
        octave[number % PIECES_IN_OCTAVE]
            .get_or_init(|| Piece::fit(number, &self.direct, self.tolerance))
    }
}
