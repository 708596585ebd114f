//! Fills that threads share.

use super::passes::{Cells, Pass, Passes};
use super::uniform::Uniform;
use crate::cpu::Cpu;
use crate::cpu::raw::RawMut;
use crate::error::Result;
use bytemuck::cast_slice_mut;

/// A stream or a bank whose fills are shared among the threads of the current rayon pool. The values are those
/// of one thread. Every sampler and every method of [`varying::Fill`](crate::varying::Fill) takes it.
///
/// ```
/// use leapstream_core::{Stream, varying::Fill};
///
/// let mut speeds = vec![0.0; 1_000_000];
/// Stream::new("philox4x32", 1)?.in_parallel().fill_normal(50.0, 8.0, &mut speeds)?;
/// # Ok::<(), leapstream_core::Error>(())
/// ```
pub struct Parallel<'a> {
    source: &'a mut dyn Passes,
    is_wanted: bool,
}

impl<'a> Parallel<'a> {
    pub(super) fn new(source: &'a mut dyn Passes) -> Self {
        Self { source, is_wanted: true }
    }

    /// Keeps the fills on the calling thread unless `is_wanted`, and then starts no pool.
    pub fn only_if(self, is_wanted: bool) -> Self {
        Self { is_wanted, ..self }
    }

    /// Fills whole rows with uniform values.
    ///
    /// # Errors
    ///
    /// If `out` does not hold whole rows of a bank.
    pub fn fill<T: Uniform>(&mut self, out: &mut [T]) -> Result<()> {
        self.as_dyn().fill_uniforms(out)
    }
}

impl Passes for Parallel<'_> {
    fn cpu(&self) -> Cpu {
        self.source.cpu()
    }

    fn width(&self) -> usize {
        self.source.width()
    }

    fn check_fill(&self, len: usize) -> Result<()> {
        self.source.check_fill(len)
    }

    fn is_parallel(&self) -> bool {
        self.is_wanted
    }

    fn run_passes(&mut self, _: bool, out: Cells, pass: &Pass) {
        self.source.run_passes(self.is_wanted, out, pass);
    }

    fn as_dyn(&mut self) -> &mut dyn Passes {
        self
    }
}

impl std::fmt::Debug for Parallel<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Parallel").finish_non_exhaustive()
    }
}

/// Fills whole rows with raw values of 8 bytes each if `is_wide`, and else of 4. That must be the generator's own width.
pub fn fill_raw_bytes(source: &mut Parallel, is_wide: bool, out: &mut [u8]) -> Result<()> {
    let source = source.as_dyn();
    if is_wide {
        source.fill_with(cast_slice_mut(out), |draws, _, out| draws.fill_rows(RawMut::Wide(out)))
    } else {
        source.fill_with(cast_slice_mut(out), |draws, _, out| draws.fill_rows(RawMut::Narrow(out)))
    }
}
