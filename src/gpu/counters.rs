//! Kernels that reduce items to 64-bit counters, which alone come back to the host.

use super::items::{Batch, ItemShader};
use super::shader::{GROUP_SIZE, Program, wgsl};
use super::{Dispatch, Gpu};
use crate::error::{Error, Result};
use wgpu::Buffer;

/// Every kernel counts the items that it handled in this slot.
const HANDLED_SLOT: usize = 0;
/// A kernel's own counters start here.
pub(crate) const FIRST_FREE_SLOT: u32 = 1;

/// A kernel and its counters, which add up over dispatches until they are drained.
pub(crate) struct Reducer {
    gpu: Gpu,
    program: Program,
    counters: Buffer,
    items_in_group: u32,
    /// The items that were dispatched since the last drain.
    expected: u64,
}

impl Reducer {
    /// The most slots that a kernel can have.
    pub fn most_slots(gpu: &Gpu) -> u32 {
        (gpu.binding_bytes() / 8) as u32
    }

    /// Compiles a shader that has its kernel. The first `shared` of its slots are summed in workgroup
    /// memory, which takes 4 bytes for each.
    pub fn new(gpu: &Gpu, mut reader: ItemShader, slots: u32, shared: u32) -> Result<Self> {
        reader.shader.code(wgsl!("counters")).number("SHARED_SLOTS", shared);
        Ok(Self {
            program: reader.shader.compile(gpu, 1)?,
            counters: gpu.zeros(2 * u64::from(slots))?,
            gpu: gpu.clone(),
            items_in_group: GROUP_SIZE * reader.items_each,
            expected: 0,
        })
    }

    /// The kernel's parameters are the batch's origin, its number of items, and then `more`.
    pub fn dispatch(&mut self, batch: &Batch, more: &[u32]) -> Dispatch {
        self.expected += u64::from(batch.len());
        let parameters = [&batch.origin[..], &[batch.len()], more].concat();
        let workgroups = batch.len().div_ceil(self.items_in_group);
        self.program.dispatch(&parameters, &batch.input, &self.counters, workgroups)
    }

    /// Reads and clears the counters. Some devices cut loops short in silence, and that must not
    /// become a wrong number, so it checks that every item was handled.
    pub fn drain(&mut self) -> Result<Vec<u64>> {
        let pairs = self.gpu.read::<[u32; 2]>(&self.counters)?;
        self.gpu.encode(|encoder| encoder.clear_buffer(&self.counters, 0, None))?;
        let counters: Vec<u64> =
            pairs.into_iter().map(|[low, high]| u64::from(high) << 32 | u64::from(low)).collect();
        let expected = std::mem::take(&mut self.expected);
        if counters[HANDLED_SLOT] != expected {
            return Err(Error::Gpu(format!(
                "a kernel did not handle all of its {expected} items, as if the driver had cut its \
                 loops short; run this on the CPU"
            )));
        }
        Ok(counters)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Source;
    use crate::gpu::items::ItemShape;
    use crate::internals::SourceInternals as _;

    /// A pi kernel, and points of zeros, which are all hits.
    fn reducer(gpu: &Gpu, points: u64) -> (Reducer, Batch) {
        let shape = ItemShape { draws: 2, lookahead: 0, run: 1, loop_turns: 2, batch_len: points };
        let mut reader = ItemShader::buffered(Source::default().mapping(), shape);
        reader.shader.code(wgsl!("kernels/pi"));
        let batch = Batch::uploaded(0..points, gpu.zeros(2 * points).unwrap());
        (Reducer::new(gpu, reader, 2, 2).unwrap(), batch)
    }

    #[test]
    fn a_count_carries_past_2_to_the_32() {
        let Some(gpu) = crate::gpu::for_test() else { return };
        let (mut reducer, batch) = reducer(&gpu, 100_000);
        gpu.write(&reducer.counters, &[0, 0, u32::MAX - 40_000, 7]).unwrap();
        gpu.submit(&[reducer.dispatch(&batch, &[])]).unwrap();
        assert_eq!(reducer.drain().unwrap(), [100_000, (8 << 32) + 59_999]);
    }

    #[test]
    fn items_that_were_not_handled_are_an_error() {
        let Some(gpu) = crate::gpu::for_test() else { return };
        let (mut reducer, batch) = reducer(&gpu, 5);
        drop(reducer.dispatch(&batch, &[]));
        assert!(reducer.drain().unwrap_err().to_string().contains("its 5 items"));
    }
}
