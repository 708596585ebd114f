//! Copying a buffer to the host, without waiting until its contents are needed.
//!
//! The host cannot map a storage buffer. So the device copies it into a staging buffer, and the host
//! maps that once the copy is done. The count of [receipts](super::receipts) comes along with it.

use super::Gpu;
use super::device::lost;
use crate::error::{Error, Result};
use std::sync::mpsc;
use wgpu::{Buffer, BufferUsages};

const STAGING: BufferUsages = BufferUsages::MAP_READ.union(BufferUsages::COPY_DST);
const RECEIPT_BYTES: u64 = 4;

/// A copy to the host that may still be under way.
pub(crate) struct Download {
    contents: Staging,
    receipts: Staging,
    /// The receipts that there should be.
    receipts_due: u32,
    submission: wgpu::SubmissionIndex,
}

/// The first bytes of a staging buffer, which are mapped once the device has written them.
struct Staging {
    staging: Buffer,
    bytes: u64,
    mapped: mpsc::Receiver<Result<(), wgpu::BufferAsyncError>>,
}

impl Staging {
    fn start(gpu: &Gpu, staging: Buffer, bytes: u64) -> Result<Self> {
        let (sender, mapped) = mpsc::channel();
        gpu.guarded(|| {
            staging.map_async(wgpu::MapMode::Read, ..bytes, move |result| _ = sender.send(result))
        })?;
        Ok(Self { staging, bytes, mapped })
    }

    fn copy_to(self, gpu: &Gpu, out: &mut [u8]) -> Result<Buffer> {
        self.mapped.recv().map_err(lost)?.map_err(lost)?;
        let contents = self.staging.get_mapped_range(..self.bytes).map_err(lost)?;
        out.copy_from_slice(&contents[..out.len()]);
        // A buffer cannot be unmapped while a view of it lives.
        drop(contents);
        gpu.guarded(|| self.staging.unmap())?;
        Ok(self.staging)
    }
}

impl Gpu {
    /// Queues a copy of the first `bytes` of a buffer. `spare` is the staging buffer of an earlier
    /// download that was no shorter.
    pub(crate) fn start_download(
        &self,
        from: &Buffer,
        bytes: u64,
        spare: Option<Buffer>,
    ) -> Result<Download> {
        let staging = match spare {
            Some(staging) => staging,
            None => self.buffer(bytes, STAGING)?,
        };
        let receipt = self.buffer(RECEIPT_BYTES, STAGING)?;
        let (submission, receipts_due) = self.with_receipts(|receipts| {
            let submission = self.encode(|encoder| {
                encoder.copy_buffer_to_buffer(from, 0, &staging, 0, bytes);
                encoder.copy_buffer_to_buffer(&receipts.done, 0, &receipt, 0, RECEIPT_BYTES);
            })?;
            Ok((submission, receipts.due))
        })?;
        Ok(Download {
            contents: Staging::start(self, staging, bytes)?,
            receipts: Staging::start(self, receipt, RECEIPT_BYTES)?,
            receipts_due,
            submission,
        })
    }

    /// Waits for a copy and fills `out` from it. Returns the staging buffer, for another download.
    pub(crate) fn finish_download(&self, download: Download, out: &mut [u8]) -> Result<Buffer> {
        self.wait_for(download.submission)?;
        let mut done = 0u32;
        download.receipts.copy_to(self, bytemuck::bytes_of_mut(&mut done))?;
        if done != download.receipts_due {
            return Err(Error::Gpu(format!(
                "the device did only {done} of {} submissions, and reported no fault",
                download.receipts_due
            )));
        }
        download.contents.copy_to(self, out)
    }
}
