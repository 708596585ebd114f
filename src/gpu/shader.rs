//! Assembling a shader from the files under `shaders/`, constants and a table of words.
//!
//! Only those files and numbers that were formatted here ever enter a shader.

use super::{Dispatch, Gpu, Kernel};
use crate::error::{Error, Result};
use crate::internals::{F64Rule, Mapping, Scaler};
pub(crate) use crate::wgsl::wgsl;
use std::fmt::Display;
use wgpu::Buffer;

/// Invocations in a workgroup of most kernels.
pub(crate) const GROUP_SIZE: u32 = 128;

/// The first parameters of a kernel, which say where its draws start.
pub(super) type Origin = [u32; 8];

/// The low and the high word, which is how shaders hold a 64-bit value.
pub(crate) fn halves(value: u64) -> [u32; 2] {
    [value as u32, (value >> 32) as u32]
}

/// A WGSL literal of a 64-bit value.
pub(crate) fn pair(value: u64) -> String {
    let [low, high] = halves(value);
    format!("vec2({low}u, {high}u)")
}

/// A WGSL literal of a `LeapScaler`.
pub(crate) fn scaler(scaler: Scaler) -> String {
    match scaler {
        Scaler::Shift { right, left } => {
            format!("LeapScaler(true, {right}u, {left}u, 0u, 0u, vec2(0u), vec2(0u))")
        }
        Scaler::Multiply { margin, scale, .. } => {
            format!(
                "LeapScaler(false, 0u, 0u, {margin}u, {}u, {}, {})",
                scale.whole,
                pair(scale.high),
                pair(scale.low)
            )
        }
    }
}

/// WGSL text under construction, and the table of words that it reads. WGSL declarations may come
/// in any order, so files and constants are simply appended.
#[derive(Clone)]
pub(crate) struct Shader {
    code: String,
    /// What the shader reads as `leap_data`.
    pub data: Vec<u32>,
    /// How many variate functions it has.
    pub variates: usize,
    pub mapping: Mapping,
}

impl Shader {
    /// The helpers, and the conversions of raw values.
    pub fn new(mapping: Mapping) -> Self {
        let (width, fraction) = mapping.cell();
        let mut shader = Self { code: String::new(), data: vec![0], variates: 0, mapping };
        shader
            .code(wgsl!("integers", "data", "mapping", "variates"))
            .constant("LEAP_WIDE", mapping.m.is_wide())
            .constant("LEAP_WORDS", scaler(Scaler::words(&mapping)))
            .constant("LEAP_CELL_WIDTH", pair(width))
            .constant("LEAP_CELL_FRACTION", pair(fraction))
            .number("LEAP_LEAST_RAW", mapping.least() as u32)
            .number("LEAP_LEAST_F32_WORD", mapping.least_f32_word())
            .number("LEAP_DRAWS_PER_U64", mapping.draws_per_u64() as u32);
        shader.add_f64_uniforms(mapping);
        shader
    }

    /// Adds the twin of [`Mapping::f64`], and the arithmetic that it needs.
    fn add_f64_uniforms(&mut self, mapping: Mapping) {
        const IMPLIED_ONE: u64 = 1 << 52;
        let m = mapping.m.get() as f64;
        let divisor = (m + mapping.margin() as f64).to_bits();
        let significand = IMPLIED_ONE + divisor % IMPLIED_ONE;
        let reciprocal = ((1 << 116) - 1) / u128::from(significand);
        self.code(wgsl!("f64"))
            .code(wgsl!("f64_values"))
            .number("LEAP_DRAWS_PER_F64", mapping.draws_per_f64() as u32)
            .constant("LEAP_F64_IS_CELL_MIDDLE", mapping.f64_rule() == F64Rule::CellMiddle)
            .constant("LEAP_F64_IS_TRUNCATED", mapping.f64_rule() == F64Rule::Truncated)
            .constant("LEAP_F64_IS_NORMED", mapping.f64_rule() == F64Rule::Normed)
            .constant("LEAP_F64_NORM", pair((1.0 / m).to_bits()))
            .constant("LEAP_F64_HAS_MARGIN", mapping.margin() > 0)
            .constant("LEAP_F64_DIVISOR", pair(divisor))
            .constant("LEAP_F64_RECIPROCAL", pair(reciprocal as u64));
    }

    pub fn code(&mut self, code: &str) -> &mut Self {
        self.code.push_str(code);
        self.code.push('\n');
        self
    }

    pub fn constant(&mut self, name: &'static str, value: impl Display) -> &mut Self {
        self.code(&format!("const {name} = {value};"))
    }

    /// Declares a `u32` constant.
    pub fn number(&mut self, name: &'static str, value: u32) -> &mut Self {
        self.constant(name, format_args!("{value}u"))
    }

    /// Appends words to the table, and returns where they start.
    pub fn store(&mut self, words: impl IntoIterator<Item = u32>) -> u32 {
        let at = self.data.len() as u32;
        self.data.extend(words);
        at
    }

    /// The whole text, with the table at this group and binding. `int64` says whether it may use
    /// `u64`.
    pub fn text(&self, group: u32, binding: u32, int64: bool) -> String {
        let multiply = if int64 { wgsl!("mul_wide_int64") } else { wgsl!("mul_wide") };
        format!(
            "@group({group}) @binding({binding}) var<storage, read> leap_data: array<u32>;\n{multiply}{}",
            self.code
        )
    }

    /// The table is binding 1. Then come one more buffer that is read, and `writes` that are written.
    pub fn compile(&self, gpu: &Gpu, writes: u32) -> Result<Program> {
        Ok(Program { data: self.upload_data(gpu)?, kernel: self.kernel(gpu, writes)? })
    }

    pub fn upload_data(&self, gpu: &Gpu) -> Result<Buffer> {
        if 4 * self.data.len() as u64 > gpu.binding_bytes() {
            return Err(Error::Gpu(format!(
                "tables of {} words do not fit a buffer of this device",
                self.data.len()
            )));
        }
        gpu.upload(&self.data)
    }

    /// [`Self::compile`] without the upload, for kernels that share a table.
    pub fn kernel(&self, gpu: &Gpu, writes: u32) -> Result<Kernel> {
        let int64 = gpu.device().features().contains(wgpu::Features::SHADER_INT64);
        let text = format!("const GROUP_SIZE = {GROUP_SIZE}u;\n{}", self.text(0, 1, int64));
        let reads = 2;
        gpu.kernel_without_zeroing(&text, reads, writes)
    }
}

/// A kernel with its table on the device.
pub(crate) struct Program {
    kernel: Kernel,
    data: Buffer,
}

impl Program {
    pub fn dispatch(
        &self,
        parameters: &[u32],
        read: &Buffer,
        written: &Buffer,
        workgroups: u32,
    ) -> Dispatch {
        self.kernel.dispatch(parameters, &[&self.data, read, written], workgroups)
    }
}
