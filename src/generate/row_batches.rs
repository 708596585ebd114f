//! Making rows of values on any back end, in order, a batch at a time.
//!
//! On the CPU, threads share a batch in one of two ways. With few columns, each thread has a bank of
//! its own, and jumps it to its share of the rows. With many, there is one bank, whose columns are
//! filled in parallel.

#[cfg(feature = "gpu")]
use super::device_rows::DeviceRows;
use super::row_source::RowSource;
use super::value_kind::ValueKind;
use crate::error::Result;
#[cfg(feature = "gpu")]
use crate::gpu::DeviceBank;
use crate::internals::{Scratch, SourceInternals as _, parallel};
use crate::job::Backend;
use crate::{Bank, Columns, Cpu, Source};

/// One thread makes this many bytes at a time, so that they are still in cache when written.
const LONE_BYTES: u64 = 1 << 16;
/// Each of several threads makes this many, which dwarfs its jump and the join.
const SHARED_BYTES: u64 = 1 << 20;
/// This bounds the memory of a batch.
const MOST_THREADS: usize = 16;
/// Up to this many columns, threads share the rows. Beyond it a jump for every column would cost too
/// much.
const WIDEST_BY_ROWS: u64 = 64;

/// Some rows, and their text if they are to be written so.
#[derive(Default)]
pub(crate) struct RowBatch {
    pub rows: u64,
    values: Scratch,
    byte_len: usize,
    /// The text in successive pieces. It is empty for a binary format.
    pub texts: Vec<Vec<u8>>,
}

impl RowBatch {
    /// The values, little-endian.
    pub fn bytes(&self) -> &[u8] {
        self.values.held(self.byte_len)
    }
}

/// How the CPU's threads share a batch.
pub(super) struct BatchShares {
    pub threads: usize,
    /// The rows of each.
    pub rows: u64,
}

impl BatchShares {
    pub fn new(total_rows: u64, row_bytes: u64) -> Self {
        let total_bytes = total_rows.saturating_mul(row_bytes);
        let threads = if total_bytes <= LONE_BYTES {
            1
        } else {
            rayon::current_num_threads().min(MOST_THREADS)
        };
        let share_bytes = if threads == 1 {
            LONE_BYTES
        } else {
            SHARED_BYTES.min(total_bytes / threads as u64 + row_bytes)
        };
        Self { threads, rows: (share_bytes / row_bytes).max(1) }
    }
}

/// Makes the rows of a bank on the CPU.
struct CpuRows {
    banks: Vec<Bank>,
    kind: ValueKind,
    /// The rows that each bank makes for a batch.
    share: u64,
    row_bytes: u64,
    /// The offset of row 0.
    first_draw: u128,
    draws_each: u128,
}

impl CpuRows {
    fn new(
        cpu: Cpu,
        source: &Source,
        columns: Columns,
        kind: &ValueKind,
        total_rows: u64,
    ) -> Result<Self> {
        let row_bytes = columns.count() * kind.element(source).size() as u64;
        let BatchShares { threads, rows: share } = BatchShares::new(total_rows, row_bytes);
        let shares_rows = columns.count() <= WIDEST_BY_ROWS && source.generator().jumps_quickly();
        let bank_count = if shares_rows { threads } else { 1 };
        let banks = (0..bank_count).map(|_| Ok(source.bank(columns)?.on(cpu)));
        Ok(Self {
            banks: banks.collect::<Result<_>>()?,
            kind: kind.clone(),
            share,
            row_bytes,
            first_draw: source.first_draw(),
            draws_each: kind.draws_each(source).into(),
        })
    }
}

impl RowSource for CpuRows {
    fn rows_in_batch(&self) -> u64 {
        self.banks.len() as u64 * self.share
    }

    fn fill(&mut self, first_row: u64, out: &mut [u8]) -> Result<()> {
        if let [bank] = &mut self.banks[..] {
            return self.kind.fill(bank, true, out);
        }
        let shares = out.chunks_mut((self.share * self.row_bytes) as usize);
        parallel::try_for_each(
            self.banks.iter_mut().zip(shares).enumerate(),
            |(index, (bank, out))| {
                let row = first_row + index as u64 * self.share;
                bank.seek(self.first_draw + u128::from(row) * self.draws_each)?;
                self.kind.fill(bank, false, out)
            },
        )
    }
}

/// Some rows, as successive batches.
pub(crate) struct RowBatches {
    source: Box<dyn RowSource>,
    row_bytes: u64,
    element_bytes: usize,
    rows_made: u64,
    total_rows: u64,
}

impl RowBatches {
    /// The first rows of a bank.
    pub fn new(
        backend: &Backend,
        source: &Source,
        columns: Columns,
        kind: &ValueKind,
        total_rows: u64,
    ) -> Result<Self> {
        let element_bytes = kind.element(source).size();
        let width = columns.count();
        let source: Box<dyn RowSource> = match backend {
            Backend::Cpu(cpu) => Box::new(CpuRows::new(*cpu, source, columns, kind, total_rows)?),
            #[cfg(feature = "gpu")]
            Backend::Gpu(gpu) => {
                let mut bank = DeviceBank::new(gpu, source, columns, &kind.on_gpu())?;
                let row_bytes = bank.row_bytes();
                let fill = Box::new(move |buffer: &_, rows| bank.fill(buffer, rows));
                Box::new(DeviceRows::new(gpu, fill, width, row_bytes, total_rows)?)
            }
        };
        Ok(Self::of(source, width, element_bytes, total_rows))
    }

    pub(super) fn of(
        source: Box<dyn RowSource>,
        width: u64,
        element_bytes: usize,
        total_rows: u64,
    ) -> Self {
        let row_bytes = width * element_bytes as u64;
        Self { source, row_bytes, element_bytes, rows_made: 0, total_rows }
    }

    /// Puts the next rows in `batch`. At the end it has none.
    fn make(&mut self, batch: &mut RowBatch) -> Result<()> {
        batch.rows = self.source.rows_in_batch().min(self.total_rows - self.rows_made);
        batch.byte_len = (batch.rows * self.row_bytes) as usize;
        let bytes = batch.values.take::<u8>(batch.byte_len);
        if !bytes.is_empty() {
            self.source.fill(self.rows_made, bytes)?;
        }
        if cfg!(target_endian = "big") {
            bytes.chunks_mut(self.element_bytes).for_each(<[u8]>::reverse);
        }
        self.rows_made += batch.rows;
        Ok(())
    }

    /// Makes, encodes and delivers every batch. With several threads, the next batch is made while
    /// the last is delivered.
    pub fn deliver_all(
        &mut self,
        encode: &(dyn Fn(&mut RowBatch) + Sync),
        deliver: &mut (dyn FnMut(&RowBatch) -> Result<()> + Send),
    ) -> Result<()> {
        let total_rows = self.total_rows;
        let mut prepare = |batch: &mut RowBatch| self.make(batch).map(|()| encode(batch));
        let mut ready = RowBatch::default();
        let mut next = RowBatch::default();
        prepare(&mut ready)?;
        let overlaps = ready.rows < total_rows && rayon::current_num_threads() > 1;
        while ready.rows > 0 {
            if overlaps {
                let (delivered, prepared) = rayon::join(|| deliver(&ready), || prepare(&mut next));
                delivered.and(prepared)?;
                std::mem::swap(&mut ready, &mut next);
            } else {
                deliver(&ready)?;
                prepare(&mut ready)?;
            }
        }
        Ok(())
    }
}
