//! A table of a distribution's standard form, moved to its location and scale.
//!
//! So a variate has the same bits whether its location and scale are fixed, as in a sampler, or differ
//! at each draw, as in [`varying`](crate::varying).

use super::Table;
use crate::cpu::slices::map_in_place;
use crate::cpu::{Cpu, vectorized};
use crate::variate::continuous::StandardForm;
use crate::variate::direct::Direct;

/// The tabulated variates of one distribution.
pub struct PlacedTable {
    pub table: Table,
    /// `None` if the table is that of the distribution itself.
    pub placement: Option<Placement>,
}

#[derive(Clone, Copy)]
pub struct Placement {
    pub location: f64,
    pub scale: f64,
    /// Scaling could take a value of a positive distribution below this.
    pub least: f64,
}

/// A standard variate at a location and a scale. A positive scale takes it no lower than `least`.
#[inline(always)]
pub(in crate::variate) fn moved(standard: f64, location: f64, scale: f64, least: f64) -> f64 {
    let value = location + scale * standard;
    if (value < least) & (scale > 0.0) { least } else { value }
}

impl Placement {
    #[inline(always)]
    fn of(self, standard: f64) -> f64 {
        moved(standard, self.location, self.scale, self.least)
    }
}

impl PlacedTable {
    pub(in crate::variate) fn new(direct: Direct) -> Self {
        match direct.law.standard_form() {
            Some(StandardForm { law, location, scale }) if (location, scale) != (0.0, 1.0) => {
                Self {
                    table: Table::new(Direct::new(law)),
                    placement: Some(Placement { location, scale, least: direct.least }),
                }
            }
            _ => Self { table: Table::new(direct), placement: None },
        }
    }

    pub(in crate::variate) fn is_positive(&self) -> bool {
        self.placement.map_or(self.table.direct.least, |placement| placement.least) > 0.0
    }

    /// The variate of a uniform from 2^-64 to below 1.
    #[inline]
    pub(in crate::variate) fn value(&self, u: f64) -> f64 {
        let value = self.table.value(u);
        self.placement.map_or(value, |placement| placement.of(value))
    }

    /// Replaces such uniforms by their variates.
    pub(in crate::variate) fn values(&self, cpu: Cpu, values: &mut [f64]) {
        self.table.values(cpu, values);
        if let Some(placement) = self.placement {
            vectorized!(cpu, map_in_place(values, |standard| placement.of(standard)));
        }
    }
}
