//! The methods that turn draws into variates, and the choice among them.

use super::cubics::Cubics;
use super::direct::Direct;
use super::discrete_table::DiscreteTable;
use super::normal::Normal;
use super::table::PlacedTable;
use super::{Continuous, Distribution, Law};
use crate::cpu::Cpu;
use crate::cpu::slices::map_in_place;
use crate::error::{Result, ensure, invalid};
use crate::generator::mapping::{BELOW_ONE, LEAST_UNIFORM, Mapping};
use crate::stream::uniform::UniformValue;
use crate::text::excerpt;

/// The type that variates are wanted in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    Single,
    Double,
    Whole,
}

pub enum Method {
    /// Continuous, in f32.
    Cubics(Cubics),
    /// Continuous, in f64.
    Direct(Direct),
    /// Continuous, in f64, and tabulated.
    Table(PlacedTable),
    BoxMuller {
        law: Normal,
        table_was_asked: bool,
    },
    /// Discrete, in any type.
    Discrete(DiscreteTable),
}

fn name_of(distribution: &Distribution) -> String {
    excerpt(&distribution.to_string())
}

impl Method {
    pub(super) fn new(distribution: &Distribution, precision: Precision) -> Result<Self> {
        let name = || name_of(distribution);
        let is_whole = distribution.is_integer();
        ensure!(is_whole || precision != Precision::Whole, "{} does not give integers", name());
        ensure!(!is_whole || precision != Precision::Single, "{} gives integers, not f32", name());
        match (&distribution.law, precision) {
            (Law::Discrete(law), _) => {
                let table = DiscreteTable::new(law);
                let fits_f32 = |value: &f64| *value == 0.0 || (*value as f32).is_normal();
                ensure!(
                    precision != Precision::Single || table.values.iter().all(fits_f32),
                    "{} has values beyond the range of f32; use f64",
                    name()
                );
                Ok(Self::Discrete(table))
            }
            (Law::BoxMuller(_), Precision::Single) => {
                Err(invalid!("boxmuller is offered in f64 alone; use normal for f32"))
            }
            (Law::BoxMuller(law), _) => {
                check_fits_f64(distribution)?;
                Ok(Self::BoxMuller { law: *law, table_was_asked: false })
            }
            (Law::Continuous(law), Precision::Single) => {
                cubics(&Direct::new(law.clone())).map(Self::Cubics).ok_or_else(|| {
                    invalid!(
                        "{} is too steep, narrow or large for f32 variates good to 2^-22; use f64",
                        name()
                    )
                })
            }
            (Law::Continuous(law), _) => {
                check_fits_f64(distribution)?;
                Ok(Self::Direct(Direct::new(law.clone())))
            }
        }
    }

    pub(super) fn tabulated(distribution: &Distribution) -> Result<Self> {
        Ok(match Self::new(distribution, Precision::Double)? {
            Self::Direct(direct) => Self::Table(PlacedTable::new(direct)),
            Self::BoxMuller { law, .. } => Self::BoxMuller { law, table_was_asked: true },
            discrete => discrete,
        })
    }

    pub fn takes_u64(&self) -> bool {
        matches!(self, Self::Discrete(table) if table.takes_u64())
    }

    #[inline]
    pub fn draws_each(&self, mapping: &Mapping) -> usize {
        match self {
            _ if self.takes_u64() => u64::draws_each(mapping),
            Self::Cubics(_) | Self::Discrete(_) => 1,
            Self::Direct(_) | Self::Table(_) | Self::BoxMuller { .. } => f64::draws_each(mapping),
        }
    }

    /// Whether making variates that may never be used can pay.
    #[inline]
    pub(super) fn is_faster_in_bulk(&self) -> bool {
        match self {
            Self::Cubics(_) | Self::Discrete(_) => true,
            Self::Table(placed) => placed.table.is_warm(),
            Self::Direct(direct) => direct.law.is_formula(),
            Self::BoxMuller { .. } => false,
        }
    }

    /// The variate at one uniform, by inversion whatever the method.
    #[inline]
    pub fn of_uniform(&self, u: f64) -> f64 {
        let positive = u.max(LEAST_UNIFORM);
        let bits = || (u / LEAST_UNIFORM) as u64;
        match self {
            Self::Direct(direct) => direct.value(positive),
            Self::Table(table) => table.value(positive),
            Self::BoxMuller { law, .. } => law.quantile(positive),
            Self::Cubics(cubics) => cubics.value((bits() >> 32) as u32).into(),
            Self::Discrete(table) => table.value(table.class(bits())),
        }
    }

    /// [`Self::of_uniform`] over positive uniforms.
    pub fn of_uniforms(&self, cpu: Cpu, values: &mut [f64]) {
        match self {
            Self::Direct(direct) => direct.values(cpu, values),
            Self::Table(table) => table.values(cpu, values),
            _ => map_in_place(values, |u| self.of_uniform(u)),
        }
    }
}

fn check_fits_f64(distribution: &Distribution) -> Result<()> {
    let ends = [LEAST_UNIFORM, BELOW_ONE].map(|u| distribution.inner_quantile(u));
    ensure!(
        ends.iter().all(|end| end.abs() < 0.5 * f64::MAX),
        "{} has values beyond the range of f64",
        name_of(distribution)
    );
    Ok(())
}

/// The f32 table of a distribution, whose bounds are rounded inward.
fn cubics(direct: &Direct) -> Option<Cubics> {
    let mut least = direct.least as f32;
    if f64::from(least) < direct.least {
        least = least.next_up();
    }
    let mut greatest = direct.greatest as f32;
    if f64::from(greatest) > direct.greatest {
        greatest = greatest.next_down();
    }
    // A subnormal bound could be flushed on a GPU.
    if least.is_subnormal() || least == 0.0 {
        least = f32::MIN_POSITIVE;
    }
    if greatest.is_subnormal() || greatest == 0.0 {
        greatest = -f32::MIN_POSITIVE;
    }
    if least <= greatest { Cubics::new(&*direct.law, (least, greatest)) } else { None }
}
