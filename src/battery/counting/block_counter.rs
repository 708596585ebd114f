//! Tallying values that are in the host's memory, on either back end.

use super::cpu_counter::CpuCounter;
use super::layout::TallyLayout;
use crate::error::Result;
use crate::internals::{Mapping, Raw};
use crate::job::{Backend, Tally};

pub(crate) trait BlockCounter {
    /// How many values to pass at a time.
    fn block_len(&self) -> usize;

    /// Adds the `len` values from index `start`. `raw` holds them, and then the lookahead or as much
    /// of it as exists.
    fn add(&mut self, start: u64, len: usize, raw: Raw, tally: &mut Tally) -> Result<()>;

    /// Completes the tally after the last block.
    fn flush(&mut self, _tally: &mut Tally) -> Result<()> {
        Ok(())
    }
}

pub(crate) fn block_counter<'a>(
    layout: &'a TallyLayout,
    backend: &'a Backend,
    mapping: Mapping,
) -> Result<Box<dyn BlockCounter + 'a>> {
    #[cfg(feature = "gpu")]
    if let Some(gpu) = backend.gpu() {
        return Ok(Box::new(upload::Uploader::new(gpu, layout, mapping)?));
    }
    Ok(Box::new(CpuCounter::new(layout, backend.cpu(), mapping)))
}

#[cfg(feature = "gpu")]
mod upload {
    use super::{BlockCounter, Mapping, Raw, Result, Tally, TallyLayout};
    use crate::battery::counting::gpu_counter::GpuCounter;
    use crate::battery::counting::layout::VALUES_SEEN;
    use crate::gpu::Gpu;
    use crate::gpu::items::{Batch, ItemShader};

    /// This many values repay an upload, and take only a few megabytes.
    const LONGEST_BLOCK: usize = 1 << 19;

    /// Copies each block to the device and counts it there.
    pub struct Uploader<'a> {
        gpu: &'a Gpu,
        counter: GpuCounter,
    }

    impl<'a> Uploader<'a> {
        pub fn new(gpu: &'a Gpu, layout: &TallyLayout, mapping: Mapping) -> Result<Self> {
            let reader = ItemShader::buffered(mapping, GpuCounter::item_shape(gpu, layout));
            Ok(Self { gpu, counter: GpuCounter::new(gpu, layout, &reader, false)? })
        }
    }

    impl BlockCounter for Uploader<'_> {
        fn block_len(&self) -> usize {
            // Half of a buffer is left for the lookahead.
            let values_in_buffer = self.gpu.binding_bytes() as usize / size_of::<u64>();
            (values_in_buffer / 2).min(LONGEST_BLOCK)
        }

        fn add(&mut self, start: u64, len: usize, raw: Raw, tally: &mut Tally) -> Result<()> {
            tally.counts[VALUES_SEEN] += len as u64;
            self.counter.make_room(len as u64, tally)?;
            let buffer = self.gpu.upload(bytemuck::cast_slice(raw.bytes()))?;
            let batch = Batch::uploaded(start..start + len as u64, buffer);
            self.gpu.submit(&self.counter.dispatches(&batch, raw.len() as u32))
        }

        fn flush(&mut self, tally: &mut Tally) -> Result<()> {
            self.counter.flush(tally)
        }
    }
}
