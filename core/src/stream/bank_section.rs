//! Some neighbouring columns of a bank: few enough that their states stay in cache.

use super::Source;
use super::draws::Draws;
use super::reader::Reader;
use crate::cpu::convert::Converter;
use crate::cpu::raw::{RawMut, Width, either_width, with_scratch};
use crate::cpu::{self, COLUMN_GROUP, Cpu, Twin};
use crate::generator::layout::Distance;
use fearless_simd::Level;
use std::ops::Range;
use std::sync::Arc;

/// Values that cannot be made in their final place are staged, this many at a time.
const STAGED_LEN: usize = 4096;

/// What the sections of a bank share.
pub(super) struct BankLayout {
    /// The address of the first column.
    pub source: Source,
    /// The jump from one column to the next.
    pub spacing: Vec<u64>,
}

impl BankLayout {
    /// The states of `count` columns from `first` on, one after the other.
    fn spread(&self, first: &[u64], count: usize) -> Vec<u64> {
        let mut states = Vec::with_capacity(count * first.len());
        states.extend_from_slice(first);
        if let Some(leap) = self.source.generator().family().leap() {
            for column in 1..count {
                let start = column * first.len();
                // Each state starts as a copy of the one before, and then takes one jump.
                states.extend_from_within(start - first.len()..);
                leap.apply(&self.spacing, &mut states[start..]);
            }
        }
        states
    }
}

/// What advances the columns.
enum ColumnStates {
    /// The reference state of each column, one after the other.
    Reference(Vec<u64>),
    /// Too few columns for a vector: each is a sequence of its own.
    Sequences(Vec<Reader>),
    /// Its columns are rounded up to whole groups.
    Twin(Box<dyn Twin>, Level),
}

pub(super) struct BankSection {
    layout: Arc<BankLayout>,
    /// The first column's state at the start of its substream.
    origin: Vec<u64>,
    columns: usize,
    converter: Converter,
    row: u128,
    /// Set up at the first fill, on the thread that needs them.
    lanes: Option<ColumnStates>,
}

impl BankSection {
    pub fn new(layout: Arc<BankLayout>, origin: Vec<u64>, columns: usize) -> Self {
        let converter = Converter::new(Cpu::default(), layout.source.mapping());
        let row = layout.source.first_draw();
        Self { layout, origin, columns, converter, row, lanes: None }
    }

    pub fn set_cpu(&mut self, cpu: Cpu) {
        self.converter.cpu = cpu;
        self.lanes = None;
    }

    /// The most memory that the next fill takes for the lanes: their states, and a copy while they are laid out.
    pub fn bytes_to_set_up(&self) -> usize {
        if self.lanes.is_some() { 0 } else { 2 * self.columns * size_of_val(&self.origin[..]) }
    }

    /// Sets up the lanes at the current row.
    fn new_lanes(&self) -> ColumnStates {
        let generator = self.layout.source.generator();
        let state_len = self.origin.len();
        let level = self.converter.cpu.level();
        if (level.is_some() && self.columns < COLUMN_GROUP) || !generator.jumps() {
            let open = |origin: &[u64]| {
                let mut reader = Reader::new(generator.clone(), self.converter, origin.to_vec());
                reader.seek_row(self.row);
                reader
            };
            let origins = self.layout.spread(&self.origin, self.columns);
            return ColumnStates::Sequences(origins.chunks(state_len).map(open).collect());
        }
        let mut first = self.origin.clone();
        generator.advance(&mut first, Distance::draws(self.row));
        let Some(level) = level else {
            return ColumnStates::Reference(self.layout.spread(&first, self.columns));
        };
        let states = self.layout.spread(&first, self.columns.next_multiple_of(COLUMN_GROUP));
        match cpu::twin(generator, &states.chunks(state_len).collect::<Vec<_>>()) {
            Some(twin) => ColumnStates::Twin(twin, level),
            None => ColumnStates::Reference(states),
        }
    }

    /// Cuts `len` values into passes of this many rows.
    fn passes(&self, len: usize, rows: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let pass = rows * self.columns;
        (0..len).step_by(pass).map(move |start| start..len.min(start + pass))
    }

    fn fill_by_reference(&self, states: &mut [u64], out: RawMut) {
        let family = self.layout.source.generator().family();
        let state_len = self.origin.len();
        out.fill_with(|index| {
            let column = index % self.columns;
            family.next(&mut states[column * state_len..][..state_len])
        });
    }

    /// Each column makes a run of its values, which are then dealt out to the rows.
    fn fill_by_sequences(&self, readers: &mut [Reader], mut out: RawMut) {
        if let [only] = readers {
            return only.fill_rows(out);
        }
        with_scratch(|staging| {
            for pass in self.passes(out.len(), STAGED_LEN) {
                let rows = pass.len() / self.columns;
                for (column, reader) in readers.iter_mut().enumerate() {
                    reader.fill_rows(staging.raw_mut(self.converter.is_wide(), rows));
                    either_width!(RawMut, out.slice(pass.clone()), out => {
                        scatter(staging.take(rows), out, column);
                    });
                }
            }
        });
    }

    /// A twin with spare columns makes longer rows, whose ends are dropped.
    fn fill_by_twin(&self, twin: &mut dyn Twin, level: Level, mut out: RawMut) {
        let padded = self.columns.next_multiple_of(COLUMN_GROUP);
        if padded == self.columns {
            return twin.fill(level, out);
        }
        let is_wide = self.converter.is_wide();
        with_scratch(|staging| {
            for pass in self.passes(out.len(), STAGED_LEN / padded) {
                twin.fill(level, staging.raw_mut(is_wide, pass.len() / self.columns * padded));
                for (row, start) in pass.step_by(self.columns).enumerate() {
                    let staged = staging.raw(is_wide, row * padded..row * padded + self.columns);
                    out.slice(start..start + self.columns).copy_from(staged);
                }
            }
        });
    }

    /// Passes a shortcut of one draw a value on to a single column. Returns how many values it made.
    fn fill_from_lone_column(&mut self, fill: impl FnOnce(&mut Reader) -> usize) -> usize {
        let is_plain = self.columns == 1 && !self.layout.source.is_antithetic();
        let done = match &mut self.lanes {
            Some(ColumnStates::Sequences(readers)) if is_plain => fill(&mut readers[0]),
            _ => 0,
        };
        self.row += done as u128;
        done
    }
}

impl Draws for BankSection {
    fn converter(&self) -> &Converter {
        &self.converter
    }

    fn columns(&self) -> usize {
        self.columns
    }

    fn fill_rows(&mut self, mut out: RawMut) {
        let len = out.len();
        if len == 0 {
            return;
        }
        // The lanes are taken out for the time of the fill, which also reads the rest of `self`.
        let mut lanes = self.lanes.take().unwrap_or_else(|| self.new_lanes());
        match &mut lanes {
            ColumnStates::Reference(states) => self.fill_by_reference(states, out.slice(0..len)),
            ColumnStates::Sequences(readers) => self.fill_by_sequences(readers, out.slice(0..len)),
            ColumnStates::Twin(twin, level) => {
                self.fill_by_twin(&mut **twin, *level, out.slice(0..len))
            }
        }
        self.lanes = Some(lanes);
        self.row += (len / self.columns) as u128;
        if self.layout.source.is_antithetic() {
            self.converter.reflect(out);
        }
    }

    fn fill_words_directly(&mut self, out: &mut [u32]) -> usize {
        self.fill_from_lone_column(|column| column.fill_words_directly(out))
    }

    fn fill_uniforms_directly(&mut self, out: &mut [f64]) -> usize {
        self.fill_from_lone_column(|column| column.fill_uniforms_directly(out))
    }

    fn row(&self) -> u128 {
        self.row
    }

    fn seek_row(&mut self, row: u128) {
        match &mut self.lanes {
            Some(ColumnStates::Sequences(readers)) => {
                readers.iter_mut().for_each(|reader| reader.seek_row(row))
            }
            // The others are set up afresh at the next fill.
            lanes if row != self.row => *lanes = None,
            _ => {}
        }
        self.row = row;
    }
}

/// Writes the values down one column of as many rows.
fn scatter<R: Width>(values: &[R], rows: &mut [R], column: usize) {
    for (row, &value) in rows.chunks_exact_mut(rows.len() / values.len()).zip(values) {
        row[column] = value;
    }
}
