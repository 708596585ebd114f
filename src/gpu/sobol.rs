//! Sobol points on the device.

use super::kernel::ALIGNMENT;
use super::shader::{GROUP_SIZE, Program, Shader, halves, wgsl};
use super::{Dispatch, Gpu, Output};
use crate::Source;
use crate::error::{Result, ensure};
use crate::internals::SourceInternals as _;
use crate::sobol::Sobol;
use crate::sobol::directions::{DIGITS, Digits};
use crate::sobol::scramble::KEY_WORDS;
use wgpu::{Buffer, CommandEncoder};

/// The bits of a Gray code that one table stands for.
const TABLE_BITS: usize = 4;

impl Shader {
    /// A shader that has `sobol_coordinate`. It reads the buffer of [`Gpu::upload_scrambles`] at
    /// binding 2.
    pub(super) fn with_sobol(sobol: &Sobol) -> Self {
        let mut words = Vec::new();
        for dimension in 0..sobol.dimensions() {
            for shift in (0..DIGITS).step_by(TABLE_BITS) {
                for bits in 0..1 << TABLE_BITS {
                    let Digits { leading, trailing } =
                        sobol.directions(dimension).picked_by(bits << shift);
                    words.extend([leading, trailing]);
                }
            }
        }
        let words_each = words.len() / sobol.dimensions();
        // No generator is read, so any mapping serves.
        let mut shader = Self::new(Source::default().mapping());
        let tables_at = shader.store(words);
        shader
            .code(wgsl!("sobol"))
            .number("SOBOL_TABLES_AT", tables_at)
            .number("SOBOL_TABLE_WORDS", words_each as u32)
            .number("SOBOL_KEY_WORDS", KEY_WORDS as u32);
        shader
    }
}

impl Gpu {
    pub(super) fn upload_scrambles(&self, sobol: &Sobol) -> Result<Buffer> {
        let words: Vec<u32> = (0..sobol.dimensions()).flat_map(|j| sobol.scramble(j).0).collect();
        self.upload(&words)
    }
}

/// [`Sobol`] points on the device. It fills buffers with the rows of [`Sobol::fill`].
///
/// ```no_run
/// use leapstream::gpu::{DeviceSobol, Gpu, Output};
/// use leapstream::{Sobol, Source};
///
/// let gpu = Gpu::new()?;
/// let points = DeviceSobol::new(&gpu, &Sobol::new(&Source::default(), 3)?, &Output::F32)?;
/// let buffer = gpu.zeros(1024 * 3)?;
/// points.fill(0, &buffer, 1024)?;
/// # Ok::<(), leapstream::Error>(())
/// ```
pub struct DeviceSobol {
    gpu: Gpu,
    program: Program,
    scrambles: Buffer,
    dimensions: u64,
    value_bytes: u64,
}

impl DeviceSobol {
    /// Prepares the device for points in [`Output::F64`] or [`Output::F32`]. An f32 coordinate is the f64 one rounded
    /// to the nearest f32 below 1.
    ///
    /// # Errors
    ///
    /// Fails for any other output, or if the tables do not fit the device.
    pub fn new(gpu: &Gpu, sobol: &Sobol, output: &Output) -> Result<Self> {
        ensure!(output.is_float_uniform(), "Sobol points come as Output::F64 or Output::F32");
        let value_words = output.words(&Source::default());
        let program = Shader::with_sobol(sobol)
            .code(wgsl!("kernels/sobol_rows"))
            .number("DIMENSIONS", sobol.dimensions() as u32)
            .number("VALUE_WORDS", value_words)
            .constant("IS_SCRAMBLED", sobol.is_scrambled())
            .compile(gpu, 1)?;
        Ok(Self {
            gpu: gpu.clone(),
            program,
            scrambles: gpu.upload_scrambles(sobol)?,
            dimensions: sobol.dimensions() as u64,
            value_bytes: 4 * u64::from(value_words),
        })
    }

    /// Queues so many points, from the index `first` on, to be written to the start of a storage buffer.
    ///
    /// # Errors
    ///
    /// Fails if the points would pass the end of the sequence, the buffer is too short or is not a storage buffer, or
    /// the device is lost.
    pub fn fill(&self, first: u64, buffer: &Buffer, points: u64) -> Result<()> {
        self.gpu.submit_each(&self.batches(first, buffer, points)?)
    }

    /// [`Self::fill`] into an encoder of yours, as [`Gpu::record`] describes.
    ///
    /// # Errors
    ///
    /// As for [`Self::fill`].
    pub fn record(
        &self,
        encoder: &mut CommandEncoder,
        first: u64,
        buffer: &Buffer,
        points: u64,
    ) -> Result<()> {
        self.gpu.record(encoder, &self.batches(first, buffer, points)?)
    }

    /// The dispatches of a fill. Each fits a binding, and is as long as a submission should be.
    fn batches(&self, first: u64, buffer: &Buffer, points: u64) -> Result<Vec<Dispatch>> {
        Sobol::check_points(first, points)?;
        let Self { dimensions, value_bytes, .. } = *self;
        ensure!(
            points <= buffer.size() / value_bytes / dimensions,
            "{points} points of {dimensions} dimensions do not fit a buffer of {} bytes",
            buffer.size()
        );
        let len = points * dimensions;
        let most_bytes = self.gpu.binding_bytes().min(self.gpu.batch_len() * value_bytes);
        let batch_len = (most_bytes / ALIGNMENT).max(1) * ALIGNMENT / value_bytes;
        let batch = |start: u64| {
            let values = batch_len.min(len - start);
            let [low, high] = halves(first + start / dimensions);
            let parameters = [low, high, (start % dimensions) as u32, values as u32];
            let workgroups = (values as u32).div_ceil(GROUP_SIZE);
            self.program
                .dispatch(&parameters, &self.scrambles, buffer, workgroups)
                .writing_bytes(start * value_bytes, values * value_bytes)
        };
        Ok((0..len).step_by(batch_len as usize).map(batch).collect())
    }
}

impl std::fmt::Debug for DeviceSobol {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("DeviceSobol").finish_non_exhaustive()
    }
}
