//! Reads one substream: single values and variates from a buffer, and long slices straight from the
//! producer.

use super::buffer::{Buffer, RawForm};
use super::draws::Draws;
use super::look_ahead::{LookAhead, ReaderId};
use super::producer::Producer;
use crate::cpu::convert::{Converter, cell_middle};
use crate::cpu::raw::RawMut;
use crate::cpu::{Cpu, Twin};
use crate::generator::Generator;
use crate::generator::mapping::{F64Rule, LEAST_UNIFORM, Mapping};
use fearless_simd::Level;

pub(crate) struct Reader {
    generator: Generator,
    converter: Converter,
    /// The buffer holds values that are mirrored already.
    antithetic: bool,
    producer: Producer,
    buffer: Buffer,
    ahead: LookAhead,
}

impl Reader {
    /// A reader at `origin`, the state at the start of a substream.
    #[inline]
    pub fn new(generator: Generator, converter: Converter, origin: Vec<u64>) -> Self {
        let form = match (converter.mapping.f64_rule() == F64Rule::CellMiddle, converter.is_wide())
        {
            (true, false) => RawForm::Bits32,
            (true, true) => RawForm::Bits64,
            (false, _) => RawForm::Other,
        };
        Self {
            generator,
            converter,
            antithetic: false,
            producer: Producer::new(origin),
            buffer: Buffer::new(form, converter.is_wide()),
            ahead: LookAhead::new(),
        }
    }

    /// Another reader of the same substream, at this offset.
    pub fn copy_at(&self, offset: u128) -> Self {
        // The buffer is of use to the copy only if the copy of the producer stands at its end.
        let producer = self.producer.copy();
        let mut copy = Self {
            generator: self.generator.clone(),
            buffer: if producer.offset() == self.producer.offset() {
                self.buffer.clone()
            } else {
                Buffer::new(self.buffer.form, self.converter.is_wide())
            },
            producer,
            ahead: LookAhead::new(),
            ..*self
        };
        copy.seek_row(offset);
        copy
    }

    pub fn mapping(&self) -> &Mapping {
        &self.converter.mapping
    }

    #[inline]
    pub fn offset(&self) -> u128 {
        self.producer.offset() - self.buffer.unread() as u128
    }

    pub fn set_cpu(&mut self, cpu: Cpu) {
        self.converter.cpu = cpu;
        // What another path has made is made again, so that the reference is all its own work.
        if cpu.level().is_none() && self.generator.jumps() && self.producer.offset() > 0 {
            self.jump_to(self.offset());
        }
    }

    pub fn is_antithetic(&self) -> bool {
        self.antithetic
    }

    pub fn set_antithetic(&mut self, antithetic: bool) {
        if antithetic != self.antithetic {
            self.antithetic = antithetic;
            self.converter.reflect(self.buffer.all_mut());
            self.ahead.discard();
        }
    }

    /// Lets `change` move the origin to that of another substream, and goes there.
    pub fn restart(&mut self, change: impl FnOnce(&Generator, &mut [u64])) {
        self.producer.restart(|origin| change(&self.generator, origin));
        self.buffer.clear();
        self.ahead.restart();
    }

    /// The whole state of a generator that cannot jump: its address alone would not restore it.
    pub fn stepped_state(&self) -> Option<&[u64]> {
        (!self.generator.jumps()).then(|| self.producer.state())
    }

    pub fn resume_stepped(&mut self, state: Vec<u64>, offset: u128) {
        self.producer.resume(state, offset);
    }

    #[inline]
    pub fn next_raw(&mut self) -> u64 {
        if self.buffer.unread() == 0 {
            return self.next_raw_after_refill();
        }
        self.buffer.take(1).get(0)
    }

    #[inline]
    pub fn next_u32(&mut self) -> u32 {
        self.buffer.take_u32().unwrap_or_else(|| self.convert_u32())
    }

    #[inline]
    pub fn next_u64(&mut self) -> u64 {
        self.buffer.take_u64().unwrap_or_else(|| self.convert_u64())
    }

    #[inline]
    pub fn next_f64(&mut self) -> f64 {
        self.buffer.take_u64().map_or_else(|| self.convert_f64(), cell_middle)
    }

    #[inline]
    pub fn next_positive_f64(&mut self) -> f64 {
        self.buffer.take_u64().map_or_else(|| self.convert_f64().max(LEAST_UNIFORM), cell_middle)
    }

    /// The next variate, if it was made ahead for this reader of variates.
    #[inline(always)]
    pub fn take_ahead<T: bytemuck::Pod>(&mut self, reader: ReaderId) -> Option<T> {
        self.ahead.take(reader, &mut self.buffer.next)
    }

    /// Has `fill` make the next variates ahead, if enough of them are likely to be taken. Each
    /// takes `each` draws.
    #[inline]
    pub fn look_ahead<T: bytemuck::Pod>(
        &mut self,
        reader: ReaderId,
        each: usize,
        fill: impl FnOnce(&mut dyn Draws, &mut [T]),
    ) {
        let wanted = self.ahead.worth_making(reader, self.offset() as u64, each);
        if wanted > 0 && self.buffer.unread() == 0 {
            self.refill();
        }
        // Only draws that are in the buffer can be read twice, so those bound the count. `each` is 1 or 2, and
        // the shift divides by it. The count is even, so that f32 variates fill whole 64-bit cells.
        let affordable = self.buffer.unread() >> (each - 1);
        let count = wanted.min(affordable) / 2 * 2;
        self.ahead.lengthen_streak(count.max(1), each);
        if count == 0 {
            return;
        }
        let first = self.buffer.next;
        let mut cells = self.ahead.lend_cells::<T>(count);
        fill(self, bytemuck::cast_slice_mut(&mut cells));
        // The draws count as unread until their variates are taken, in case another kind is asked for first.
        self.buffer.next = first;
        self.ahead.keep(reader, cells, first, each);
    }

    fn is_reference(&self) -> bool {
        self.converter.cpu.level().is_none()
    }

    #[cold]
    #[inline(never)]
    fn convert_u32(&mut self) -> u32 {
        let z = self.next_raw();
        if self.is_reference() { self.mapping().word(z) } else { self.converter.word(z) }
    }

    #[cold]
    #[inline(never)]
    fn convert_u64(&mut self) -> u64 {
        let mapping = self.converter.mapping;
        if self.is_reference() || mapping.draws_per_u64() == 1 {
            return mapping.u64(|| self.next_raw());
        }
        let first = self.next_raw();
        let second = self.next_raw();
        self.converter.u64(first, second)
    }

    #[cold]
    #[inline(never)]
    fn convert_f64(&mut self) -> f64 {
        let mapping = self.converter.mapping;
        mapping.f64(|| self.next_raw())
    }

    #[inline(never)]
    fn next_raw_after_refill(&mut self) -> u64 {
        self.refill();
        if self.buffer.unread() > 0 {
            return self.buffer.take(1).get(0);
        }
        let mut value = [0];
        self.producer.fill_by_reference(&self.generator, RawMut::Wide(&mut value));
        if self.antithetic { self.mapping().mirror().wrapping_sub(value[0]) } else { value[0] }
    }

    /// The SIMD level, unless every value must come from the reference as it is asked for. A
    /// generator that cannot jump must not run ahead, since its state is what gets saved.
    #[inline]
    fn fast_level(&self) -> Option<Level> {
        self.converter.cpu.level().filter(|_| self.generator.jumps())
    }

    /// Refills the empty buffer, except on the reference.
    fn refill(&mut self) {
        let Some(level) = self.fast_level() else { return };
        let len = self.producer.batch_len(&self.generator);
        self.producer.fill(&self.generator, level, self.buffer.refill(len));
        if self.antithetic {
            self.converter.reflect(self.buffer.all_mut());
        }
        self.ahead.discard();
    }

    /// Empties the buffer, before the producer moves on without it.
    fn bypass_buffer(&mut self) {
        self.buffer.clear();
        self.ahead.discard();
    }

    fn jump_to(&mut self, offset: u128) {
        self.buffer.clear();
        self.ahead.restart();
        self.producer.seek(&self.generator, offset);
    }

    /// Offers the twin of a 64-bit generator to make up to `wanted` values in their final type.
    fn fill_by_shortcut(
        &mut self,
        wanted: usize,
        shortcut: impl FnOnce(&mut dyn Twin, Level, usize) -> bool,
    ) -> usize {
        let is_ready =
            self.buffer.form == RawForm::Bits64 && !self.antithetic && self.buffer.unread() == 0;
        let Some(level) = self.converter.cpu.level().filter(|_| is_ready) else { return 0 };
        self.bypass_buffer();
        self.producer.fill_by_shortcut(wanted, |twin, len| shortcut(twin, level, len))
    }
}

impl Draws for Reader {
    #[inline]
    fn converter(&self) -> &Converter {
        &self.converter
    }

    #[inline]
    fn columns(&self) -> usize {
        1
    }

    /// First empties the buffer, then has the producer write straight into `out`, and takes what is too little
    /// for that from a refilled buffer.
    fn fill_rows(&mut self, mut out: RawMut) {
        let len = out.len();
        let mut done = 0;
        while done < len {
            let buffered = self.buffer.unread().min(len - done);
            if buffered > 0 {
                out.slice(done..done + buffered).copy_from(self.buffer.take(buffered));
                done += buffered;
                continue;
            }
            let level = self.fast_level();
            let end = match level {
                Some(_) => done + self.producer.unbuffered_len(&self.generator, len - done),
                None => len,
            };
            if end == done {
                self.refill();
                continue;
            }
            self.bypass_buffer();
            match level {
                Some(level) => self.producer.fill(&self.generator, level, out.slice(done..end)),
                None => self.producer.fill_by_reference(&self.generator, out.slice(done..end)),
            }
            if self.antithetic {
                self.converter.reflect(out.slice(done..end));
            }
            done = end;
        }
    }

    fn fill_words_directly(&mut self, out: &mut [u32]) -> usize {
        self.fill_by_shortcut(out.len(), |twin, level, len| {
            twin.fill_upper_halves(level, &mut out[..len])
        })
    }

    fn fill_uniforms_directly(&mut self, out: &mut [f64]) -> usize {
        self.fill_by_shortcut(out.len(), |twin, level, len| {
            twin.fill_uniforms(level, &mut out[..len])
        })
    }

    fn row(&self) -> u128 {
        self.offset()
    }

    fn seek_row(&mut self, offset: u128) {
        // The buffer ends at the producer's offset, so a place inside it needs no jump.
        let back = self.producer.offset().checked_sub(offset);
        match back.filter(|&back| back <= self.buffer.len() as u128 && self.generator.jumps()) {
            Some(back) => self.buffer.next = self.buffer.len() - back as usize,
            None => self.jump_to(offset),
        }
    }
}
