//! Rows that are made on a GPU and copied to the host.

use super::row_source::RowSource;
use crate::error::Result;
use crate::gpu::{Download, Gpu};
use std::collections::VecDeque;

const DOWNLOADS_IN_FLIGHT: usize = 3;
/// This bounds the memory of the downloads.
const MOST_VALUES_IN_BATCH: u64 = 1 << 22;

/// Queues the making of so many more rows, into a buffer.
type FillRows = Box<dyn FnMut(&wgpu::Buffer, u64) -> Result<()> + Send>;

/// Keeps the device a few batches ahead of the host, so that neither waits for the other.
pub(super) struct DeviceRows {
    gpu: Gpu,
    fill: FillRows,
    row_bytes: u64,
    /// One buffer serves every batch: the queue copies it out before it is filled again.
    buffer: wgpu::Buffer,
    rows_in_batch: u64,
    rows_to_request: u64,
    downloads: VecDeque<Download>,
}

impl DeviceRows {
    pub fn new(
        gpu: &Gpu,
        fill: FillRows,
        width: u64,
        row_bytes: u64,
        total_rows: u64,
    ) -> Result<Self> {
        let values = gpu.batch_len().min(gpu.binding_bytes() / 8).min(MOST_VALUES_IN_BATCH);
        let rows_in_batch = (values / width).min(total_rows).max(1);
        let mut rows = Self {
            gpu: gpu.clone(),
            buffer: gpu.zeros(rows_in_batch * row_bytes / 4)?,
            fill,
            row_bytes,
            rows_in_batch,
            rows_to_request: total_rows,
            downloads: VecDeque::new(),
        };
        for _ in 0..DOWNLOADS_IN_FLIGHT {
            rows.request(None)?;
        }
        Ok(rows)
    }

    /// Queues the next batch, if any rows are left. `spare` is a staging buffer to use again.
    fn request(&mut self, spare: Option<wgpu::Buffer>) -> Result<()> {
        let rows = self.rows_in_batch.min(self.rows_to_request);
        if rows > 0 {
            (self.fill)(&self.buffer, rows)?;
            let bytes = rows * self.row_bytes;
            self.downloads.push_back(self.gpu.start_download(&self.buffer, bytes, spare)?);
            self.rows_to_request -= rows;
        }
        Ok(())
    }
}

impl RowSource for DeviceRows {
    fn rows_in_batch(&self) -> u64 {
        self.rows_in_batch
    }

    /// Waits for the oldest batch, and asks for another in its place.
    fn fill(&mut self, _first_row: u64, out: &mut [u8]) -> Result<()> {
        let spare = match self.downloads.pop_front() {
            Some(download) => Some(self.gpu.finish_download(download, out)?),
            None => None,
        };
        self.request(spare)
    }
}
