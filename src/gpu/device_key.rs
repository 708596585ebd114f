//! Keyed values for a buffer of ids.

use super::shader::{GROUP_SIZE, Program, Shader, halves, wgsl};
use super::{Gpu, Output};
use crate::error::{Result, ensure};
use crate::stream::Key;
use wgpu::Buffer;

/// A [`Key`] on the device. It fills buffers with the values that a [`KeyedBank`](crate::KeyedBank) gives.
///
/// ```no_run
/// use leapstream::gpu::{DeviceKey, Gpu, Output};
///
/// let gpu = Gpu::new()?;
/// let dawdle = DeviceKey::new(&gpu, leapstream::Key::new(1).child("dawdle"), &Output::F32)?;
/// let ids = gpu.upload(&[7, 0, 1001, 0])?; // The low and the high word of each id.
/// let uniforms = gpu.zeros(2)?;
/// for step in 0..10 {
///     dawdle.fill(&ids, 2, step, &uniforms, 1)?;
/// }
/// # Ok::<(), leapstream::Error>(())
/// ```
pub struct DeviceKey {
    gpu: Gpu,
    program: Program,
    words_each: u64,
    draws_each: u64,
}

impl DeviceKey {
    /// Prepares the device for a key and a type of value.
    ///
    /// # Errors
    ///
    /// Fails if f64 variates are not tabulated, or a sampler's table does not fit the device.
    pub fn new(gpu: &Gpu, key: Key, output: &Output) -> Result<Self> {
        let source = key.source(0, 0);
        let (mut shader, _) = Shader::drawing(&source)?;
        let draws_each = output.draws_each(&source);
        shader
            .output(&source, output)?
            .keyed(key)
            .number("DRAWS_EACH", draws_each)
            .code(wgsl!("stepped_values"))
            .code(wgsl!("kernels/fill_keyed"));
        Ok(Self {
            gpu: gpu.clone(),
            program: shader.compile(gpu, 1)?,
            words_each: output.words(&source).into(),
            draws_each: draws_each.into(),
        })
    }

    /// Queues `rows` rows to be written to the start of `out`. A row has a value for each of the first `count`
    /// 64-bit ids of a storage buffer. The first row has their first values at that step.
    ///
    /// # Errors
    ///
    /// Fails if a buffer is too short, is too long for one binding or is not a storage buffer, an id would give
    /// 2^32 draws or more, or the device is lost.
    pub fn fill(&self, ids: &Buffer, count: u64, step: u32, out: &Buffer, rows: u64) -> Result<()> {
        ensure!(
            count <= ids.size() / 8,
            "a buffer of {} bytes does not hold {count} ids",
            ids.size()
        );
        let len = count.saturating_mul(rows);
        ensure!(
            len <= (out.size() / 4).min(u32::MAX.into()) / self.words_each,
            "{rows} rows of {count} values do not fit a buffer of {} bytes",
            out.size()
        );
        ensure!(
            rows <= u64::from(u32::MAX) / self.draws_each,
            "{rows} rows take 2^32 draws of an id or more"
        );
        let batch = (self.gpu.batch_len() / self.draws_each.max(4)).max(1);
        for first in (0..len).step_by(batch as usize) {
            let values = batch.min(len - first) as u32;
            let parameters = [first as u32, values, count as u32, step];
            let workgroups = values.div_ceil(GROUP_SIZE);
            self.gpu.submit(&[self.program.dispatch(&parameters, ids, out, workgroups)])?;
        }
        Ok(())
    }
}

impl Shader {
    /// Adds `keyed.wgsl` to a shader of Philox.
    pub(super) fn keyed(&mut self, key: Key) -> &mut Self {
        let at = self.store(halves(key.seed()));
        self.code(wgsl!("keyed")).number("LEAP_KEY_AT", at)
    }
}

impl std::fmt::Debug for DeviceKey {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("DeviceKey").finish_non_exhaustive()
    }
}
