//! A device, its buffers, and its errors as values.

use super::kernel::KernelKey;
use super::quiet_panic::catch_quietly;
use super::receipts::Receipts;
use super::{AdapterSummary, Kernel};
use crate::error::{Error, Result};
use bytemuck::Pod;
use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use wgpu::{Buffer, BufferUsages, DeviceType, ErrorFilter};

/// Submissions that may be queued at once. More keep the device busy; fewer keep Ctrl-C prompt.
const MOST_IN_FLIGHT: usize = 6;
/// Kernels count words and bytes in 32 bits, so a binding stays well short of 4 GiB.
const MOST_BINDING_BYTES: u64 = 1 << 30;
/// The draws of one submission. A discrete GPU takes a few milliseconds over them, which hides the
/// host's 60 microseconds.
const DISCRETE_BATCH_LEN: u64 = 1 << 28;
/// Others may be 50 times slower, and Windows resets a GPU that spends two seconds on a submission.
const INTEGRATED_BATCH_LEN: u64 = 1 << 25;
const SOFTWARE_BATCH_LEN: u64 = 1 << 22;

/// An open device, on which buffers are filled and kernels run. Clones share the device and its
/// compiled kernels.
///
/// ```no_run
/// use leapstream::gpu::Gpu;
/// use leapstream::{Source, job::Runner, montecarlo::Pi};
///
/// let gpu = Gpu::new()?;
/// let report = Runner::new().backend(gpu).run(&Pi::new(Source::default(), 1_000_000))?;
/// println!("{}", report.result);
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone)]
pub struct Gpu {
    shared: Arc<SharedDevice>,
}

struct SharedDevice {
    device: wgpu::Device,
    queue: wgpu::Queue,
    limits: wgpu::Limits,
    adapter: AdapterSummary,
    batch_len: u64,
    kernels: Mutex<HashMap<KernelKey, Kernel>>,
    in_flight: Mutex<VecDeque<wgpu::SubmissionIndex>>,
    /// Made by the first submission or download.
    receipts: Mutex<Option<Receipts>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn lost(cause: impl std::fmt::Display) -> Error {
    Error::Gpu(format!("the device was lost or ran out of memory ({cause})"))
}

impl Gpu {
    /// Works on a device of yours. Default limits and no optional feature are enough, and work past
    /// a lower limit is split. Your error handlers are left alone.
    pub fn from_device(device: wgpu::Device, queue: wgpu::Queue) -> Self {
        let batch_len = match device.adapter_info().device_type {
            DeviceType::DiscreteGpu => DISCRETE_BATCH_LEN,
            DeviceType::Cpu => SOFTWARE_BATCH_LEN,
            _ => INTEGRATED_BATCH_LEN,
        };
        Self::with_batch_len(device, queue, batch_len)
    }

    fn with_batch_len(device: wgpu::Device, queue: wgpu::Queue, batch_len: u64) -> Self {
        let shared = SharedDevice {
            limits: device.limits(),
            adapter: AdapterSummary::of(device.adapter_info()),
            batch_len,
            receipts: Mutex::default(),
            kernels: Mutex::default(),
            in_flight: Mutex::default(),
            device,
            queue,
        };
        Self { shared: Arc::new(shared) }
    }

    /// The wgpu device.
    pub fn device(&self) -> &wgpu::Device {
        &self.shared.device
    }

    /// The wgpu queue.
    pub fn queue(&self) -> &wgpu::Queue {
        &self.shared.queue
    }

    /// What the device is.
    pub fn adapter(&self) -> &AdapterSummary {
        &self.shared.adapter
    }

    /// The most bytes that a kernel can reach through one binding.
    pub fn binding_bytes(&self) -> u64 {
        let limits = self.limits();
        limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(MOST_BINDING_BYTES)
    }

    /// How many draws make a submission of a few milliseconds to a tenth of a second.
    pub fn batch_len(&self) -> u64 {
        self.shared.batch_len
    }

    /// A storage buffer of zeros that can also be copied from and to.
    ///
    /// # Errors
    ///
    /// [`Error::Gpu`] if the buffer is past the device's limit, or memory runs out.
    pub fn zeros(&self, words: u64) -> Result<Buffer> {
        let usage = BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
        self.buffer(words.max(1).saturating_mul(4), usage)
    }

    /// A buffer like those of [`Self::zeros`] that holds these words.
    ///
    /// # Errors
    ///
    /// As for [`Self::zeros`].
    pub fn upload(&self, words: &[u32]) -> Result<Buffer> {
        let buffer = self.zeros(words.len() as u64)?;
        self.write(&buffer, words)?;
        Ok(buffer)
    }

    /// Waits for the work that was submitted, and returns a buffer's contents.
    ///
    /// # Errors
    ///
    /// [`Error::Gpu`] if the buffer lacks the usage `COPY_SRC`, or the device is lost, is out of
    /// memory or has left a submission undone.
    pub fn read<T: Pod>(&self, buffer: &Buffer) -> Result<Vec<T>> {
        let download = self.start_download(buffer, buffer.size(), None)?;
        let mut values = vec![T::zeroed(); buffer.size() as usize / size_of::<T>().max(1)];
        self.finish_download(download, bytemuck::cast_slice_mut(&mut values))?;
        Ok(values)
    }

    /// Waits for the work that was submitted.
    ///
    /// # Errors
    ///
    /// [`Error::Gpu`] if the device is lost or has left a submission undone.
    pub fn wait(&self) -> Result<()> {
        // Only a mapping shows that a device is lost.
        self.read::<u32>(&self.zeros(1)?).map(drop)
    }

    pub(crate) fn limits(&self) -> &wgpu::Limits {
        &self.shared.limits
    }

    pub(super) fn kernels(&self) -> MutexGuard<'_, HashMap<KernelKey, Kernel>> {
        lock(&self.shared.kernels)
    }

    /// Lends the receipts, so that no other thread submits kernels or downloads meanwhile.
    pub(super) fn with_receipts<T>(
        &self,
        work: impl FnOnce(&mut Receipts) -> Result<T>,
    ) -> Result<T> {
        match &mut *lock(&self.shared.receipts) {
            Some(receipts) => work(receipts),
            none => work(none.insert(Receipts::new(self)?)),
        }
    }

    /// The text of every kernel that was compiled since the last call.
    #[cfg(test)]
    pub(crate) fn take_kernel_texts(&self) -> Vec<String> {
        self.kernels().drain().map(|(key, _)| key.wgsl).collect()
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
            let mut in_flight = lock(&self.shared.in_flight);
            in_flight.push_back(submission.clone());
            if in_flight.len() > MOST_IN_FLIGHT { in_flight.pop_front() } else { None }
        };
        if let Some(oldest) = oldest {
            self.wait_for(oldest)?;
        }
        Ok(submission)
    }

    pub(super) fn wait_for(&self, submission: wgpu::SubmissionIndex) -> Result<()> {
        let wait = wgpu::PollType::Wait { submission_index: Some(submission), timeout: None };
        let status =
            catch_quietly(|| self.device().poll(wait)).ok_or_else(|| lost("while waiting"))?;
        status.map(drop).map_err(lost)
    }
}

impl std::fmt::Debug for Gpu {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Gpu({})", self.adapter())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Source;
    use crate::battery::{Battery, Test, Tests};
    use crate::gpu::for_test;
    use crate::job::{Job, Runner};
    use crate::montecarlo::Pi;
    use crate::traffic::{Road, Traffic};

    fn assert_as_on_cpu<J: Job<Output: PartialEq + std::fmt::Debug>>(gpu: &Gpu, job: &J) {
        let on_gpu = Runner::new().backend(gpu.clone()).run(job).unwrap();
        assert_eq!(on_gpu.result, Runner::new().run(job).unwrap().result);
    }

    fn xoshiro() -> Source {
        Source::new("xoshiro256pp".parse().unwrap())
    }

    #[test]
    fn the_batches_of_a_discrete_card_give_the_cpu_s_results() {
        let Some(gpu) = for_test() else { return };
        let card =
            Gpu::with_batch_len(gpu.device().clone(), gpu.queue().clone(), DISCRETE_BATCH_LEN);
        // Each job takes one whole batch and a short one.
        let draws = DISCRETE_BATCH_LEN + 1000;
        assert_as_on_cpu(&card, &Pi::new(Source::default(), draws / 2));
        assert_as_on_cpu(&card, &Battery::new(xoshiro(), draws, Tests::only(&[Test::Mean])));
    }

    #[test]
    fn a_submission_that_left_no_receipt_is_an_error() {
        let Some(gpu) = for_test() else { return };
        gpu.submit(&[]).unwrap();
        let drop_one = |receipts: &mut Receipts| {
            receipts.due += 1;
            Ok(())
        };
        gpu.with_receipts(drop_one).unwrap();
        assert!(gpu.wait().unwrap_err().to_string().contains("only 1 of 2 submissions"));
    }

    #[test]
    fn a_panic_in_the_caller_s_callback_is_not_taken_for_a_lost_device() {
        let Some(gpu) = for_test() else { return };
        let submission = gpu.encode(|_| {}).unwrap();
        let buffer = gpu.buffer(4, BufferUsages::MAP_READ).unwrap();
        buffer.map_async(wgpu::MapMode::Read, .., |_| panic!("the caller's own"));
        let waiting = std::panic::AssertUnwindSafe(|| gpu.wait_for(submission));
        let payload = std::panic::catch_unwind(waiting).unwrap_err();
        assert_eq!(payload.downcast_ref(), Some(&"the caller's own"));
    }

    /// Drivers hide a read out of bounds. So this recompiles the job's kernels with a `check` before a
    /// `read`. It spoils the count that the host verifies.
    fn assert_reads_in_bounds<J: Job<Output: PartialEq + std::fmt::Debug>>(
        job: &J,
        read: &str,
        check: &str,
    ) {
        let Some(gpu) = for_test() else { return };
        assert_as_on_cpu(&gpu, job);
        let keys: Vec<KernelKey> =
            gpu.kernels().keys().filter(|key| key.wgsl.contains(read)).cloned().collect();
        assert!(!keys.is_empty());
        for key in keys {
            let mut with_check = key.clone();
            with_check.wgsl = key.wgsl.replace(read, &format!("{check} {read}"));
            let kernel = gpu.kernel_of(with_check).unwrap();
            gpu.kernels().insert(key, kernel);
        }
        assert_as_on_cpu(&gpu, job);
    }

    #[test]
    fn spare_invocations_read_nothing_out_of_bounds() {
        let index = "word * parameters.origin.lanes + placed";
        let read = format!("lane_state[word] = states[{index}];");
        let check = format!("count(HANDLED_SLOT, u32({index} >= arrayLength(&states)));");
        assert_reads_in_bounds(&Pi::new(xoshiro(), 3000), &read, &check);

        let rings = Traffic::new(Source::default(), Road::new(50, 12, 5, 0.25).unwrap());
        let check = "add_total(parameters.rings, vec2(u32(at + parameters.rings >= arrayLength(&dawdling)), 0u));";
        assert_reads_in_bounds(
            &rings.warmup(0).steps(8).replications(3),
            "let shift = update % 32u;",
            check,
        );
    }
}
