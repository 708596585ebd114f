//! Values into a caller's buffer. The kernel that makes a value also converts it, and writes it once.

use super::counted::Counted;
use super::generators::state_len;
use super::kernel::ALIGNMENT;
use super::lanes::LANES_IN_GROUP;
use super::shader::{GROUP_SIZE, Shader, wgsl};
use super::stepped::Stepped;
use super::{Dispatch, Gpu, Kernel, Output};
use crate::error::{Error, Result, ensure, invalid};
use crate::internals::{ColumnsInternals as _, SourceInternals as _};
use crate::{Columns, Source};
use std::collections::HashMap;
use wgpu::{Buffer, CommandEncoder};

/// This many values are a whole number of 16-byte vectors, whatever their type.
const VECTOR_ROWS: u64 = 4;
/// A shorter sequence is not worth a second dispatch for the values after its last vector.
const FEWEST_ROWS_IN_VECTORS: u64 = 1024;

/// A [`Bank`](crate::Bank) on the device, or one sequence with [`Columns::ONE`]. It fills buffers
/// with the values that the CPU gives, row by row.
///
/// ```no_run
/// use leapstream::gpu::{DeviceBank, Gpu, Output};
/// use leapstream::{Columns, Source};
///
/// let gpu = Gpu::new()?;
/// let mut bank = DeviceBank::new(&gpu, &Source::default(), Columns::Streams(1000), &Output::F32)?;
/// let buffer = gpu.zeros(bank.row_bytes() / 4)?;
/// for _step in 0..10 {
///     bank.fill(&buffer, 1)?; // The next uniform of each stream, for your kernel to read.
/// }
/// # Ok::<(), leapstream::Error>(())
/// ```
pub struct DeviceBank {
    gpu: Gpu,
    source: Source,
    columns: Columns,
    /// The generator and the conversion, which each kernel is added to.
    shader: Shader,
    data: Buffer,
    kernels: HashMap<Variant, Kernel>,
    drawing: Drawing,
    words_each: u64,
    draws_each: u64,
    is_flags: bool,
    /// The draws of each column that lie before the next row.
    offset: u128,
}

type TakeSubmission<'a> = dyn FnMut(Vec<Dispatch>) -> Result<()> + 'a;

enum Drawing {
    Counted(Counted),
    Stepped(Stepped),
}

/// One of the kernels that a bank may need.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Variant {
    writes_vectors: bool,
    /// See [`Counted::is_aligned`].
    is_aligned: bool,
}

/// The rows of one submission, and where they go.
struct Destination<'a> {
    buffer: &'a Buffer,
    first_byte: u64,
    rows: u64,
    in_vectors: bool,
}

impl Destination<'_> {
    /// The binding starts at the aligned offset before the rows, and the kernel skips these bytes.
    fn lead(&self) -> u64 {
        self.first_byte % ALIGNMENT
    }

    fn bind(&self, dispatch: Dispatch, row_bytes: u64) -> Dispatch {
        dispatch.writing_bytes(self.first_byte - self.lead(), self.lead() + self.rows * row_bytes)
    }
}

impl DeviceBank {
    /// Prepares the device for a source and a type of value.
    ///
    /// # Errors
    ///
    /// Fails if the generator has no jump-ahead, the source or the columns are not valid, f64
    /// variates are not tabulated, or a sampler's table does not fit the device.
    pub fn new(gpu: &Gpu, source: &Source, columns: Columns, output: &Output) -> Result<Self> {
        let (mut shader, _) = Shader::drawing(source)?;
        columns.spacing(source)?;
        columns.check_size(source)?;
        shader.output(source, output)?;
        let draws_each = u64::from(output.draws_each(source));
        let drawing = match Counted::of(source)? {
            Some(counted) => Drawing::Counted(counted),
            None => Drawing::Stepped(Stepped::new(state_len(source)?, output, draws_each)),
        };
        Ok(Self {
            data: shader.upload_data(gpu)?,
            kernels: HashMap::new(),
            words_each: output.words(source).into(),
            is_flags: output.is_flags(),
            offset: source.first_draw(),
            gpu: gpu.clone(),
            source: source.clone(),
            shader,
            columns,
            drawing,
            draws_each,
        })
    }

    /// The size of a row in a buffer.
    pub fn row_bytes(&self) -> u64 {
        4 * self.words_each * self.columns.count()
    }

    /// Moves every column to an offset in its substream, counted in draws.
    ///
    /// # Errors
    ///
    /// If the offset is 2^127 or more.
    pub fn seek(&mut self, offset: u128) -> Result<()> {
        self.source.check_seek(self.offset, offset)?;
        self.offset = offset;
        Ok(())
    }

    /// Queues the next `rows` rows to be written to the start of a storage buffer. Whatever is
    /// submitted to the same queue afterwards sees them.
    ///
    /// # Errors
    ///
    /// Fails if the buffer is too short or is not a storage buffer, one row is past the device's
    /// limits, or the device is lost.
    pub fn fill(&mut self, buffer: &Buffer, rows: u64) -> Result<()> {
        let last = self.fill_but_last(buffer, rows)?;
        if last.is_empty() { Ok(()) } else { self.gpu.submit(&last) }
    }

    /// [`Self::fill`] into an encoder of yours, as [`Gpu::record`] describes. The bank moves on at once.
    ///
    /// # Errors
    ///
    /// As for [`Self::fill`]. The bank then stays where it was.
    pub fn record(
        &mut self,
        encoder: &mut CommandEncoder,
        buffer: &Buffer,
        rows: u64,
    ) -> Result<()> {
        if let Drawing::Stepped(stepped) = &mut self.drawing {
            stepped.runs_in_order = false;
        }
        let start = self.offset;
        let mut dispatches = Vec::new();
        let planned = self.each_submission(buffer, rows, &mut |submission| {
            dispatches.extend(submission);
            Ok(())
        });
        planned
            .and_then(|()| self.gpu.record(encoder, &dispatches))
            .inspect_err(|_| self.offset = start)
    }

    /// [`Self::fill`] without its last submission. The caller must submit those dispatches next, and may add its own.
    pub(super) fn fill_but_last(&mut self, buffer: &Buffer, rows: u64) -> Result<Vec<Dispatch>> {
        let gpu = self.gpu.clone();
        let mut last = Vec::new();
        self.each_submission(buffer, rows, &mut |submission| {
            let earlier = std::mem::replace(&mut last, submission);
            if earlier.is_empty() { Ok(()) } else { gpu.submit(&earlier) }
        })?;
        Ok(last)
    }

    /// Moves on by some rows, and gives `take` their dispatches, as many at a time as a submission should hold.
    fn each_submission(
        &mut self,
        buffer: &Buffer,
        rows: u64,
        take: &mut TakeSubmission,
    ) -> Result<()> {
        let row_bytes = self.row_bytes();
        ensure!(
            rows <= buffer.size() / row_bytes,
            "{rows} rows of {row_bytes} bytes do not fit a buffer of {}",
            buffer.size()
        );
        let rows_at_once = self.rows_at_once()?;
        let mut done = 0;
        while done < rows {
            let count = rows_at_once.min(rows - done);
            let mut target = Destination {
                buffer,
                first_byte: done * row_bytes,
                rows: count,
                in_vectors: false,
            };
            let is_sequence = self.columns.count() == 1 && !self.is_flags;
            if is_sequence && count >= FEWEST_ROWS_IN_VECTORS && target.lead() == 0 {
                target.in_vectors = true;
                target.rows -= count % VECTOR_ROWS;
            }
            self.dispatch(&target, take)?;
            self.offset += u128::from(target.rows * self.draws_each);
            done += target.rows;
        }
        Ok(())
    }

    /// The most rows of one submission.
    fn rows_at_once(&self) -> Result<u64> {
        let columns = self.columns.count();
        let row_bytes = self.row_bytes();
        if row_bytes > self.gpu.binding_bytes() {
            return Err(Error::Gpu(format!(
                "a row of {row_bytes} bytes does not fit a buffer of this device"
            )));
        }
        let in_binding = self.gpu.binding_bytes().saturating_sub(ALIGNMENT) / row_bytes;
        let in_batch = self.gpu.batch_len() / self.draws_each / columns;
        let mut rows = in_binding.min(in_batch);
        if let Drawing::Stepped(stepped) = &self.drawing {
            rows = rows.min(stepped.most_rows(&self.gpu, columns, in_batch));
        }
        // The next submission then starts at an aligned byte.
        Ok(if rows >= ALIGNMENT { rows - rows % ALIGNMENT } else { rows.max(1) })
    }

    fn dispatch(&mut self, target: &Destination, take: &mut TakeSubmission) -> Result<()> {
        let kernel = self.kernel(target)?;
        let row_bytes = self.row_bytes();
        let columns = self.columns.count();
        let layout = [target.rows, columns, target.lead() / 4].map(|number| number as u32);
        match &mut self.drawing {
            Drawing::Counted(counted) => {
                // An invocation makes the values of four draws, or else one value.
                let rows_each = (4 / self.draws_each).max(1);
                let invocations = target.rows.div_ceil(rows_each) * columns;
                let groups = invocations.div_ceil(GROUP_SIZE.into()) as u32;
                let parameters = [&counted.origin(self.offset)[..], &layout].concat();
                let buffers = [&self.data, &self.data, target.buffer];
                take(vec![target.bind(kernel.dispatch(&parameters, &buffers, groups), row_bytes)])
            }
            Drawing::Stepped(stepped) => {
                let pieces = target.rows.div_ceil(stepped.piece_rows);
                stepped.make_room(&self.gpu, &self.source, self.columns, pieces)?;
                let is_in_place =
                    pieces == 1 && stepped.runs_in_order && stepped.stopped_at == Some(self.offset);
                let end = self.offset + u128::from(target.rows * self.draws_each);
                stepped.stopped_at = (pieces == 1 && !target.in_vectors).then_some(end);

                // A section is as much as one submission may place.
                for section in &stepped.sections {
                    let mut dispatches = if is_in_place {
                        Vec::new()
                    } else {
                        section.placing(self.offset, pieces)?
                    };
                    let lanes = (section.width() * pieces) as u32;
                    let place = [section.width() as u32, section.columns.start as u32];
                    let parameters = [&[lanes][..], &layout, &place].concat();
                    let buffers = [&self.data, &self.data, &section.states, target.buffer];
                    let groups = lanes.div_ceil(LANES_IN_GROUP);
                    let dispatch = kernel.dispatch(&parameters, &buffers, groups);
                    dispatches.push(target.bind(dispatch, row_bytes));
                    take(dispatches)?;
                }
                Ok(())
            }
        }
    }

    /// The kernel for the next rows. It is compiled when it is first needed.
    fn kernel(&mut self, target: &Destination) -> Result<Kernel> {
        let writes_vectors = target.in_vectors;
        let is_aligned = match &self.drawing {
            Drawing::Counted(counted) => {
                counted.is_aligned(self.offset, target.rows * self.draws_each)
            }
            Drawing::Stepped(_) => false,
        };
        let variant = Variant { writes_vectors, is_aligned };
        if let Some(kernel) = self.kernels.get(&variant) {
            return Ok(kernel.clone());
        }
        let mut shader = self.shader.clone();
        let kernel = match &self.drawing {
            Drawing::Counted(_) => shader
                .counted(self.columns, is_aligned)
                .code(wgsl!("counted_values"))
                .code(if writes_vectors {
                    wgsl!("kernels/fill_counted_vectors")
                } else {
                    wgsl!("store_value", "kernels/fill_counted_values")
                })
                .kernel(&self.gpu, 1)?,
            Drawing::Stepped(stepped) => shader
                .number("PIECE_ROWS", stepped.piece_rows as u32)
                .number("LANES_IN_GROUP", LANES_IN_GROUP)
                .code(wgsl!("states"))
                .code(wgsl!("stepped_values"))
                .code(if writes_vectors {
                    wgsl!("kernels/fill_stepped_vectors")
                } else {
                    wgsl!("store_value", "kernels/fill_stepped_values")
                })
                .kernel(&self.gpu, 2)?,
        };
        self.kernels.insert(variant, kernel.clone());
        Ok(kernel)
    }
}

impl Gpu {
    /// A new storage buffer with the first `len` values of a source. It waits until they are made.
    ///
    /// # Errors
    ///
    /// Fails if `len` is 0 or past the device's limit for a buffer, if the device does not do the
    /// work, and where [`DeviceBank::new`] does.
    pub fn fill(&self, source: &Source, output: &Output, len: u64) -> Result<Buffer> {
        ensure!(len > 0, "a buffer holds at least 1 value");
        let mut bank = DeviceBank::new(self, source, Columns::ONE, output)?;
        let words = len
            .checked_mul(bank.words_each)
            .ok_or_else(|| invalid!("{len} values fit no buffer"))?;
        let buffer = self.zeros(words)?;
        bank.fill(&buffer, len)?;
        self.wait()?;
        Ok(buffer)
    }
}

impl std::fmt::Debug for DeviceBank {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "DeviceBank({}; {:?}; offset {})", self.source, self.columns, self.offset)
    }
}
