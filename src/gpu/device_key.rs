//! Keyed values for a buffer of ids.

use super::generators::key_words;
use super::shader::{GROUP_SIZE, Program, Shader, wgsl};
use super::{Dispatch, Gpu, Output};
use crate::Key;
use crate::error::{Result, ensure};
use wgpu::{Buffer, CommandEncoder};

/// A [`Key`] on the device. It fills buffers with the values that a [`KeyedBank`](crate::KeyedBank) gives.
///
/// ```no_run
/// use leapstream::Key;
/// use leapstream::gpu::{DeviceKey, Gpu, Output};
///
/// let gpu = Gpu::new()?;
/// let mut dawdle = DeviceKey::new(&gpu, Key::new(1), &Output::F32)?;
/// let ids = gpu.upload(&[7, 0, 1001, 0])?; // The low and the high word of each id.
/// let uniforms = gpu.zeros(2)?;
/// for replication in 0..10 {
///     dawdle.set_key(Key::new(1).child(replication));
///     dawdle.fill(&ids, 2, 0, &uniforms, 1)?;
/// }
/// # Ok::<(), leapstream::Error>(())
/// ```
pub struct DeviceKey {
    gpu: Gpu,
    key: Key,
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
        let draws_each = output.draws_each(&source);
        let program = Shader::of_keys()
            .output(&source, output)?
            .number("DRAWS_EACH", draws_each)
            .code(wgsl!("stepped_values", "kernels/fill_keyed"))
            .compile(gpu, 1)?;
        Ok(Self {
            gpu: gpu.clone(),
            key,
            program,
            words_each: output.words(&source).into(),
            draws_each: draws_each.into(),
        })
    }

    /// Takes another key for the fills that follow. Nothing is compiled or uploaded, and the fills that are already
    /// queued or recorded keep their key.
    pub fn set_key(&mut self, key: Key) {
        self.key = key;
    }

    /// Queues `rows` rows to be written to the start of `out`. A row has a value for each of the first `count`
    /// 64-bit ids of a storage buffer. The first row has their first values at that step.
    ///
    /// # Errors
    ///
    /// Fails if a buffer is too short, is too long for one binding or is not a storage buffer, an id would give
    /// 2^32 draws or more, or the device is lost.
    pub fn fill(&self, ids: &Buffer, count: u64, step: u32, out: &Buffer, rows: u64) -> Result<()> {
        self.gpu.submit_each(&self.batches(ids, count, step, out, rows)?)
    }

    /// [`Self::fill`] into an encoder of yours, as [`Gpu::record`] describes.
    ///
    /// # Errors
    ///
    /// As for [`Self::fill`].
    pub fn record(
        &self,
        encoder: &mut CommandEncoder,
        ids: &Buffer,
        count: u64,
        step: u32,
        out: &Buffer,
        rows: u64,
    ) -> Result<()> {
        self.gpu.record(encoder, &self.batches(ids, count, step, out, rows)?)
    }

    /// The dispatches of a fill, each as long as a submission should be.
    fn batches(
        &self,
        ids: &Buffer,
        count: u64,
        step: u32,
        out: &Buffer,
        rows: u64,
    ) -> Result<Vec<Dispatch>> {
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
        ensure!(len == 0 || ids != out, "the ids and their values need a buffer each");
        let batch_len = (self.gpu.batch_len() / self.draws_each.max(4)).max(1);
        let batch = |first: u64| {
            let values = batch_len.min(len - first) as u32;
            let place = [first as u32, values, count as u32, step];
            let parameters = [&place[..], &key_words(self.key)].concat();
            self.program.dispatch(&parameters, ids, out, values.div_ceil(GROUP_SIZE))
        };
        Ok((0..len).step_by(batch_len as usize).map(batch).collect())
    }
}

impl std::fmt::Debug for DeviceKey {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("DeviceKey").finish_non_exhaustive()
    }
}
