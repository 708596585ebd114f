//! A device, its buffers, and its errors as values.

use super::{AdapterSummary, Kernel};
use crate::error::{Error, Result};
use bytemuck::Pod;
use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use wgpu::{Buffer, BufferUsages, ErrorFilter};

/// Submissions that may be queued at once. More keep the device busy; fewer keep Ctrl-C prompt.
const IN_FLIGHT: usize = 6;

/// A device and its compiled kernels. Clones share both.
#[derive(Clone)]
pub struct Gpu(Arc<Shared>);

struct Shared {
    device: wgpu::Device,
    queue: wgpu::Queue,
    limits: wgpu::Limits,
    adapter: AdapterSummary,
    kernels: Mutex<HashMap<(String, u32, u32), Kernel>>,
    in_flight: Mutex<VecDeque<wgpu::SubmissionIndex>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn lost(cause: impl std::fmt::Display) -> Error {
    Error::Gpu(format!("the device was lost or ran out of memory ({cause})"))
}

/// A copy to the host that may still be under way.
pub(crate) struct Download {
    staging: Buffer,
    bytes: u64,
    submission: wgpu::SubmissionIndex,
    mapped: mpsc::Receiver<Result<(), wgpu::BufferAsyncError>>,
}

impl Gpu {
    /// Works on a device of yours. Default limits and no optional feature are enough, and work past
    /// a lower limit is split. Your error handlers are left alone.
    pub fn from_device(device: wgpu::Device, queue: wgpu::Queue) -> Self {
        let (limits, adapter) = (device.limits(), AdapterSummary::of(device.adapter_info()));
        let (kernels, in_flight) = Default::default();
        Self(Arc::new(Shared { device, queue, limits, adapter, kernels, in_flight }))
    }

    /// The wgpu device.
    pub fn device(&self) -> &wgpu::Device {
        &self.0.device
    }

    /// The wgpu queue.
    pub fn queue(&self) -> &wgpu::Queue {
        &self.0.queue
    }

    /// What the device is.
    pub fn adapter(&self) -> &AdapterSummary {
        &self.0.adapter
    }

    /// The most bytes that a kernel can reach through one binding.
    pub fn binding_bytes(&self) -> u64 {
        let limits = self.limits();
        limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(1 << 30)
    }

    /// How many draws make a submission of a few milliseconds to a tenth of a second.
    pub fn batch_len(&self) -> u64 {
        if self.adapter().software { 1 << 21 } else { 1 << 24 }
    }

    /// A storage buffer of zeros that can also be copied from and to.
    pub fn zeros(&self, words: u64) -> Result<Buffer> {
        self.buffer(
            words.max(1).saturating_mul(4),
            BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST,
        )
    }

    /// A buffer like those of [`Self::zeros`] that holds these words.
    pub fn upload(&self, words: &[u32]) -> Result<Buffer> {
        let buffer = self.zeros(words.len() as u64)?;
        self.write(&buffer, words)?;
        Ok(buffer)
    }

    /// Waits for the work that was submitted, and returns a buffer's contents.
    pub fn read<T: Pod>(&self, buffer: &Buffer) -> Result<Vec<T>> {
        let download = self.start_download(buffer, buffer.size(), None)?;
        let mut values = vec![T::zeroed(); buffer.size() as usize / size_of::<T>().max(1)];
        self.finish_download(download, bytemuck::cast_slice_mut(&mut values))?;
        Ok(values)
    }

    /// Waits for the work that was submitted.
    pub fn wait(&self) -> Result<()> {
        // Only a mapping shows that a device is lost.
        self.read::<u32>(&self.zeros(1)?).map(drop)
    }

    pub(crate) fn limits(&self) -> &wgpu::Limits {
        &self.0.limits
    }

    pub(super) fn kernels(&self) -> MutexGuard<'_, HashMap<(String, u32, u32), Kernel>> {
        lock(&self.0.kernels)
    }

    /// Runs wgpu calls and returns their first error, which wgpu would otherwise panic with.
    pub(super) fn guarded<T>(&self, calls: impl FnOnce() -> T) -> Result<T> {
        let filters = [ErrorFilter::Validation, ErrorFilter::Internal, ErrorFilter::OutOfMemory];
        let scopes = filters.map(|filter| self.device().push_error_scope(filter));
        let value = calls();
        let errors: Vec<_> =
            scopes.into_iter().rev().filter_map(|scope| pollster::block_on(scope.pop())).collect();
        match errors.first() {
            None => Ok(value),
            Some(error @ wgpu::Error::OutOfMemory { .. }) => Err(lost(error)),
            Some(error) => Err(Error::Gpu(error.to_string().trim_end().to_owned())),
        }
    }

    pub(super) fn buffer(&self, size: u64, usage: BufferUsages) -> Result<Buffer> {
        let most = self.limits().max_buffer_size;
        if size > most {
            return Err(Error::Gpu(format!(
                "a buffer of {size} bytes is past this device's limit of {most}"
            )));
        }
        let descriptor =
            wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false };
        self.guarded(|| self.device().create_buffer(&descriptor))
    }

    /// Takes effect before the next submission.
    pub(super) fn write(&self, buffer: &Buffer, words: &[u32]) -> Result<()> {
        self.guarded(|| self.queue().write_buffer(buffer, 0, bytemuck::cast_slice(words)))
    }

    /// Submits commands, and waits only if too many earlier ones are unfinished.
    pub(super) fn encode(
        &self,
        record: impl FnOnce(&mut wgpu::CommandEncoder),
    ) -> Result<wgpu::SubmissionIndex> {
        let submission = self.guarded(|| {
            let mut encoder = self.device().create_command_encoder(&Default::default());
            record(&mut encoder);
            self.queue().submit([encoder.finish()])
        })?;
        let submission = submission.ok_or_else(|| lost("it takes no more work"))?;
        let oldest = {
            let mut in_flight = lock(&self.0.in_flight);
            in_flight.push_back(submission.clone());
            if in_flight.len() > IN_FLIGHT { in_flight.pop_front() } else { None }
        };
        oldest.map_or(Ok(()), |oldest| self.wait_for(oldest))?;
        Ok(submission)
    }

    fn wait_for(&self, submission: wgpu::SubmissionIndex) -> Result<()> {
        let wait = wgpu::PollType::Wait { submission_index: Some(submission), timeout: None };
        // wgpu reports a device that is lost during a wait by panicking.
        let poll = std::panic::AssertUnwindSafe(|| self.device().poll(wait));
        std::panic::catch_unwind(poll).map_err(|_| lost("while waiting"))?.map(drop).map_err(lost)
    }

    /// `spare` is the staging buffer of an earlier download that was no shorter.
    pub(crate) fn start_download(
        &self,
        from: &Buffer,
        bytes: u64,
        spare: Option<Buffer>,
    ) -> Result<Download> {
        let staging = spare.map_or_else(
            || self.buffer(bytes, BufferUsages::MAP_READ | BufferUsages::COPY_DST),
            Ok,
        )?;
        let submission =
            self.encode(|encoder| encoder.copy_buffer_to_buffer(from, 0, &staging, 0, bytes))?;
        let (sender, mapped) = mpsc::channel();
        self.guarded(|| {
            staging.map_async(wgpu::MapMode::Read, ..bytes, move |result| _ = sender.send(result))
        })?;
        Ok(Download { staging, bytes, submission, mapped })
    }

    /// Returns the staging buffer, for another download to use.
    pub(crate) fn finish_download(&self, download: Download, out: &mut [u8]) -> Result<Buffer> {
        self.wait_for(download.submission)?;
        download.mapped.recv().map_err(lost)?.map_err(lost)?;
        out.copy_from_slice(
            &download.staging.get_mapped_range(..download.bytes).map_err(lost)?[..out.len()],
        );
        self.guarded(|| download.staging.unmap())?;
        Ok(download.staging)
    }
}

impl std::fmt::Debug for Gpu {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Gpu({})", self.adapter())
    }
}
