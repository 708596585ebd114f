//! The type of the values, chosen at run time.

use crate::error::{Result, invalid};
use crate::internals::{SourceInternals as _, fill_raw_bytes};
use crate::{Bank, Distribution, Sampler, Source, sampler};
use bytemuck::cast_slice_mut;
use serde::{Deserialize, Serialize};

/// What draws are turned into. [`Uniform`](crate::Uniform) describes all but the first.
///
/// The [module's page](super) has an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ValueType {
    /// The generator's own values: 32 bits each where the modulus is at most 2^32, else 64.
    Raw,
    /// Uniform 32-bit words.
    U32,
    /// Uniform 64-bit words.
    U64,
    /// Single precision.
    F32,
    /// Double precision.
    F64,
}

/// The type that a value has in memory and in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Element {
    U32,
    U64,
    I64,
    F32,
    F64,
}

impl Element {
    pub fn size(self) -> usize {
        if matches!(self, Self::U32 | Self::F32) { 4 } else { 8 }
    }

    /// NumPy's name for it.
    pub fn dtype(self) -> &'static str {
        match self {
            Self::U32 => "<u4",
            Self::U64 => "<u8",
            Self::I64 => "<i8",
            Self::F32 => "<f4",
            Self::F64 => "<f8",
        }
    }
}

/// What to make: uniforms of some type, or the variates of a sampler that is ready to draw.
#[derive(Clone)]
pub(crate) enum ValueKind {
    Uniform(ValueType),
    Single(Sampler<f32>),
    Double(Sampler<f64>),
    Whole(Sampler<i64>),
}

impl ValueKind {
    /// `tabulated` matters to f64 variates alone: the others always come from a table.
    pub fn new(
        values: ValueType,
        distribution: Option<&Distribution>,
        tabulated: bool,
    ) -> Result<Self> {
        match (distribution, values) {
            (None, _) => Ok(Self::Uniform(values)),
            (Some(distribution), ValueType::F32 | ValueType::F64) if distribution.is_integer() => {
                Sampler::new(distribution).map(Self::Whole)
            }
            (Some(distribution), ValueType::F32) => Sampler::new(distribution).map(Self::Single),
            (Some(distribution), ValueType::F64) => {
                sampler::chosen(distribution, tabulated).map(Self::Double)
            }
            (Some(_), _) => Err(invalid!(
                "variates are f32 or f64, or integers for a discrete distribution; raw values, u32 and u64 are for uniforms"
            )),
        }
    }

    pub fn element(&self, source: &Source) -> Element {
        match self {
            Self::Uniform(ValueType::Raw) if source.mapping().m.is_wide() => Element::U64,
            Self::Uniform(ValueType::Raw | ValueType::U32) => Element::U32,
            Self::Uniform(ValueType::U64) => Element::U64,
            Self::Uniform(ValueType::F32) | Self::Single(_) => Element::F32,
            Self::Uniform(ValueType::F64) | Self::Double(_) => Element::F64,
            Self::Whole(_) => Element::I64,
        }
    }

    pub fn draws_each(&self, source: &Source) -> u32 {
        match self {
            Self::Uniform(ValueType::U64) => source.mapping().draws_per_u64() as u32,
            Self::Uniform(ValueType::F64) => source.mapping().draws_per_f64() as u32,
            Self::Uniform(_) | Self::Single(_) => 1,
            Self::Double(sampler) => sampler.draws_each(source),
            Self::Whole(sampler) => sampler.draws_each(source),
        }
    }

    /// Fills whole rows, on several threads if `parallel`. `out` is aligned for the element.
    pub fn fill(&self, bank: &mut Bank, parallel: bool, out: &mut [u8]) -> Result<()> {
        let is_wide = bank.source().mapping().m.is_wide();
        // A sampler's fill cannot fail, so an empty one first shows whether there is memory for the bank.
        bank.fill::<u32>(&mut [])?;
        let bank = &mut bank.in_parallel().only_if(parallel);
        match self {
            Self::Uniform(ValueType::Raw) => fill_raw_bytes(bank, is_wide, out)?,
            Self::Uniform(ValueType::U32) => bank.fill::<u32>(cast_slice_mut(out))?,
            Self::Uniform(ValueType::U64) => bank.fill::<u64>(cast_slice_mut(out))?,
            Self::Uniform(ValueType::F32) => bank.fill::<f32>(cast_slice_mut(out))?,
            Self::Uniform(ValueType::F64) => bank.fill::<f64>(cast_slice_mut(out))?,
            Self::Single(sampler) => sampler.fill(bank, cast_slice_mut(out)),
            Self::Double(sampler) => sampler.fill(bank, cast_slice_mut(out)),
            Self::Whole(sampler) => sampler.fill(bank, cast_slice_mut(out)),
        }
        Ok(())
    }

    #[cfg(feature = "gpu")]
    pub fn on_gpu(&self) -> crate::gpu::Output {
        use crate::gpu::Output;
        match self {
            Self::Uniform(ValueType::Raw) => Output::RAW,
            Self::Uniform(ValueType::U32) => Output::U32,
            Self::Uniform(ValueType::U64) => Output::U64,
            Self::Uniform(ValueType::F32) => Output::F32,
            Self::Uniform(ValueType::F64) => Output::F64,
            Self::Single(sampler) => sampler.into(),
            Self::Double(sampler) => sampler.into(),
            Self::Whole(sampler) => sampler.into(),
        }
    }
}
