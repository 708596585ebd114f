//! What values become on the device, and the WGSL that makes them so.

use super::shader::{Shader, halves, pair};
use crate::error::{Result, invalid};
use crate::internals::{
    ClassRule, DiscreteTable, Method, PlacedTable, Precision, SamplerInternals as _,
    SourceInternals as _,
};
use crate::setting::TABULATED;
use crate::{Sampler, Source, Variate};
use std::sync::Arc;

/// The values that a buffer is filled with: uniforms, or the variates of a [`Sampler`], through
/// `From`. A 64-bit value is two words, the low one first.
///
/// WGSL has no portable f64, so its bits are worked out in integers. Continuous f64 variates must
/// come from [`Sampler::tabulated`].
///
/// ```no_run
/// use leapstream::gpu::{Gpu, Output};
/// use leapstream::{Distribution, Sampler, Source};
///
/// let gpu = Gpu::new()?;
/// let normal = Sampler::tabulated(&Distribution::normal(0.0, 1.0)?)?;
/// let uniforms = gpu.fill(&Source::default(), &Output::F32, 1000)?;
/// let normals = gpu.fill(&Source::default(), &Output::from(&normal), 1000)?;
/// let values: Vec<f64> = gpu.read(&normals)?;
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone)]
pub struct Output(Form);

#[derive(Clone)]
enum Form {
    Raw,
    U32,
    U64,
    F32,
    F64,
    Flags { limit: u64 },
    Variate { method: Arc<Method>, precision: Precision },
}

impl Output {
    /// Raw values: 32 bits each where the modulus is at most 2^32, else 64.
    pub const RAW: Self = Self(Form::Raw);
    /// Uniform 32-bit words, as [`Uniform`](crate::Uniform) describes.
    pub const U32: Self = Self(Form::U32);
    /// Uniform 64-bit words, as [`Uniform`](crate::Uniform) describes.
    pub const U64: Self = Self(Form::U64);
    /// Uniforms strictly inside (0, 1), as [`Uniform`](crate::Uniform) describes.
    pub const F32: Self = Self(Form::F32);
    /// Uniforms in double precision, as [`Uniform`](crate::Uniform) describes.
    pub const F64: Self = Self(Form::F64);

    /// Random decisions, 32 to a word. Bit i is set if the i-th of a column's next 32 uniform words
    /// is below `limit`, which has a probability of `limit` / 2^32.
    pub const fn flags_below(limit: u64) -> Self {
        Self(Form::Flags { limit })
    }

    pub(super) fn is_flags(&self) -> bool {
        matches!(self.0, Form::Flags { .. })
    }

    pub(super) fn is_float_uniform(&self) -> bool {
        matches!(self.0, Form::F32 | Form::F64)
    }

    /// The 32-bit words that one value takes in a buffer.
    pub(crate) fn words(&self, source: &Source) -> u32 {
        match self.0 {
            Form::Raw => 1 + u32::from(source.mapping().m.is_wide()),
            Form::U32 | Form::F32 | Form::Flags { .. } => 1,
            Form::Variate { precision: Precision::Single, .. } => 1,
            Form::U64 | Form::F64 | Form::Variate { .. } => 2,
        }
    }

    pub(crate) fn draws_each(&self, source: &Source) -> u32 {
        match &self.0 {
            Form::Raw | Form::U32 | Form::F32 => 1,
            Form::U64 => source.mapping().draws_per_u64() as u32,
            Form::F64 => source.mapping().draws_per_f64() as u32,
            Form::Flags { .. } => u32::BITS,
            Form::Variate { method, .. } => method.draws_each(&source.mapping()) as u32,
        }
    }

    /// The method and the type of a sampler's variates.
    pub(super) fn variate(&self) -> Option<(&Method, Precision)> {
        let Form::Variate { method, precision } = &self.0 else { return None };
        Some((method, *precision))
    }
}

impl<T: Variate> From<&Sampler<T>> for Output {
    fn from(sampler: &Sampler<T>) -> Self {
        Self(Form::Variate { method: sampler.method().clone(), precision: T::PRECISION })
    }
}

impl std::fmt::Debug for Output {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Output").finish_non_exhaustive()
    }
}

/// The WGSL type of a variate.
pub(super) fn type_of(precision: Precision) -> &'static str {
    if precision == Precision::Single { "f32" } else { "vec2<u32>" }
}

impl Shader {
    /// Adds `value_of(first, second)`, which gives the words of a value from its one or two draws. For
    /// flags it gives one flag.
    pub(crate) fn output(&mut self, source: &Source, output: &Output) -> Result<&mut Self> {
        let value = match &output.0 {
            Form::Raw => "first".to_owned(),
            Form::U32 => "vec2(leap_word(first), 0u)".to_owned(),
            Form::U64 => "leap_bits64(first, second)".to_owned(),
            Form::F32 => "vec2(bitcast<u32>(leap_uniform(leap_word(first))), 0u)".to_owned(),
            Form::F64 => "leap_uniform64(first, second)".to_owned(),
            Form::Flags { limit } => {
                format!("vec2(u32(leap_less64(vec2(leap_word(first), 0u), {})), 0u)", pair(*limit))
            }
            Form::Variate { method, precision } => {
                let argument = match **method {
                    Method::Table(_) => "leap_uniform64(first, second)",
                    _ if method.takes_u64() => "leap_bits64(first, second)",
                    _ => "vec2(0u, leap_word(first))",
                };
                let invert = self.variate(method, *precision)?;
                match precision {
                    Precision::Single => format!("vec2(bitcast<u32>({invert}({argument})), 0u)"),
                    _ => format!("{invert}({argument})"),
                }
            }
        };
        let draws = if output.is_flags() { 1 } else { output.draws_each(source) };
        Ok(self
            .number("VALUE_WORDS", output.words(source))
            .number("VALUE_DRAWS", draws)
            .constant("IS_FLAGS", output.is_flags())
            .code(&format!(
                "fn value_of(first: vec2<u32>, second: vec2<u32>) -> vec2<u32> {{ return {value}; }}"
            )))
    }

    /// Adds a function from 64 bits to a variate, and returns its name. For a tabulated variate the
    /// bits are those of an f64 uniform.
    pub(crate) fn variate(&mut self, method: &Method, precision: Precision) -> Result<String> {
        let value = match method {
            Method::Cubics(cubics) => {
                let rows = self.store(cubics.rows.as_flattened().iter().copied());
                let (least, greatest) = cubics.bounds;
                let least = least.to_bits();
                let greatest = greatest.to_bits();
                format!(
                    "leap_cubic({rows}u, {}u, {least}u, {greatest}u, bits.y)",
                    cubics.piece_bits
                )
            }
            Method::Discrete(table) => self.discrete_variate(table, precision),
            Method::Table(table) => self.tabulated_variate(table)?,
            Method::Direct(_) => {
                return Err(invalid!(
                    "a GPU cannot give the bits of direct f64 variates; use {TABULATED}, or the CPU"
                ));
            }
            Method::BoxMuller { .. } => {
                return Err(invalid!(
                    "boxmuller runs on the CPU alone; on a GPU, use normal with {TABULATED}"
                ));
            }
        };
        let name = format!("leap_invert_{}", self.variates);
        let result = type_of(precision);
        self.variates += 1;
        self.code(&format!("fn {name}(bits: vec2<u32>) -> {result} {{ return {value}; }}"));
        Ok(name)
    }

    fn tabulated_variate(&mut self, placed: &PlacedTable) -> Result<String> {
        let exported = placed.table.export(self.mapping.least_f64()).ok_or_else(|| {
            invalid!("no table can give all the variates of this distribution; run this on the CPU")
        })?;
        let pieces = self.store(exported.first_parts);
        let parts = self.store(exported.parts.into_iter().flatten().flat_map(halves));
        let least = pair(exported.least.to_bits());
        let greatest = pair(exported.greatest.to_bits());
        let value = format!(
            "leap_f64_clamp(leap_tabulated({pieces}u, {parts}u, bits), {least}, {greatest})"
        );
        let Some(placement) = placed.placement else { return Ok(value) };
        let [location, scale, least] = [placement.location, placement.scale, placement.least]
            .map(|number| pair(number.to_bits()));
        Ok(format!("leap_placed({value}, {location}, {scale}, {least})"))
    }

    /// An expression that finds the class of `bits` in a table, and then the value of that class.
    fn discrete_variate(&mut self, table: &DiscreteTable, precision: Precision) -> String {
        let class = match &table.rule {
            ClassRule::Range { count } => format!("leap_mul64_high(bits, {})", pair(*count)),
            ClassRule::Table { last_words, guide, shift } => {
                let last_words = self.store(last_words.iter().copied());
                let guide = self.store(guide.iter().copied());
                format!("leap_table_class({last_words}u, {guide}u, {shift}u, bits.y)")
            }
            ClassRule::Failures { powers } => {
                let at = self.store(powers.iter().copied().flat_map(halves));
                format!("leap_failures({at}u, {}u, bits)", powers.len())
            }
        };
        if table.values.is_empty() {
            let whole = format!("leap_add64({class}, {})", pair(table.first as u64));
            let is_whole = precision == Precision::Whole;
            return if is_whole { whole } else { format!("leap_f64_of_i64({whole})") };
        }
        let values = table.values.iter();
        let at = match precision {
            Precision::Single => {
                let at = self.store(values.map(|&value| (value as f32).to_bits()));
                return format!("bitcast<f32>(leap_data[{at}u + {class}.x])");
            }
            Precision::Double => self.store(values.flat_map(|value| halves(value.to_bits()))),
            Precision::Whole => self.store(values.flat_map(|&value| halves(value as i64 as u64))),
        };
        format!("leap_data2({at}u + 2u * {class}.x)")
    }
}
