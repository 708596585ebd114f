//! Raw values to bins and to words, exactly and without integer division.

use super::raw::Raw;
use super::slices::map;
use super::{Cpu, vectorized};
use crate::generator::mapping::Mapping;
use crate::math::modular::Modulus;
use crate::math::scale::Scale;

/// floor(k (z + margin) / (m + margin)), prepared for many z.
#[derive(Clone, Copy, Debug)]
pub enum Scaler {
    /// (z >> right) << left, where k and m are powers of two.
    Shift { right: u32, left: u32 },
    /// A multiplication by k/m in fixed point. `wide` says that z may pass 32 bits.
    Multiply { margin: u64, scale: Scale, wide: bool },
}

impl Scaler {
    /// Gives the bin of a raw value, among k equal ones.
    pub fn bins(k: u64, m: Modulus) -> Self {
        match m.power_of_two() {
            Some(bits) if k.is_power_of_two() && k > 1 => Self::Shift {
                right: bits.saturating_sub(k.ilog2()),
                left: k.ilog2().saturating_sub(bits),
            },
            _ => Self::Multiply { margin: 0, scale: Scale::new(k, m), wide: m.is_wide() },
        }
    }

    /// Gives [`Mapping::word`].
    pub fn words(mapping: &Mapping) -> Self {
        // For m = 2^b of 32 bits or more, the margin never reaches the first 32 bits.
        let margin_shows =
            mapping.margin() == 1 && mapping.m.power_of_two().is_none_or(|bits| bits < 32);
        match Modulus::new(mapping.m.get() + 1).filter(|_| margin_shows) {
            Some(m) => {
                Self::Multiply { margin: 1, scale: Scale::new(1 << 32, m), wide: m.is_wide() }
            }
            None => Self::bins(1 << 32, mapping.m),
        }
    }

    #[inline]
    pub fn one(&self, z: u64) -> u32 {
        match *self {
            Self::Shift { right, left } => ((z >> right) as u32) << left,
            Self::Multiply { margin, scale, wide: true } => scale.wide(z + margin),
            Self::Multiply { margin, scale, wide: false } => scale.narrow((z + margin) as u32),
        }
    }

    /// [`Self::one`] for a slice.
    pub fn apply(self, cpu: Cpu, raw: Raw, out: &mut [u32]) {
        match (self, raw) {
            (Self::Shift { right, left }, Raw::Narrow(raw)) => {
                vectorized!(cpu, map(raw, out, |z| z >> right << left));
            }
            (Self::Shift { right: 32, left: 0 }, Raw::Wide(raw)) => {
                vectorized!(cpu, map(raw, out, |z| (z >> 32) as u32));
            }
            (Self::Shift { right, .. }, Raw::Wide(raw)) => {
                vectorized!(cpu, map(raw, out, |z| (z >> right) as u32));
            }
            (Self::Multiply { margin, scale, .. }, Raw::Narrow(raw)) => {
                vectorized!(cpu, map(raw, out, |z| scale.narrow(z + margin as u32)));
            }
            (Self::Multiply { margin, scale, .. }, Raw::Wide(raw)) => {
                map(raw, out, |z| scale.wide(z + margin));
            }
        }
    }
}
