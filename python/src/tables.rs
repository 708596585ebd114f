//! Which table serves a call, for a generator or a bank that has tables.

use crate::family::{Family, Numbers, Table, UntabledCount};
use crate::shelf::{DOUBLES, WHOLES};
use leapstream::varying::Parameter::{self, Same};
use leapstream::{Result, Sampler};

/// Past this shape, taking 1 from a Pareto variate would cancel over four of its digits.
const STEEP_PARETO: f64 = 1e4;

/// A table, and how its variates are moved.
pub struct Scaled<'a> {
    pub table: Sampler<f64>,
    pub location: Parameter<'a, f64>,
    pub scale: Parameter<'a, f64>,
}

/// The table of float64 values. `None` if the direct methods serve these parameters.
pub fn of_doubles<'a>(
    family: &'static Family,
    parameters: &[Parameter<'a, f64>],
) -> Result<Option<Scaled<'a>>> {
    let of = |standard: &[f64], location, scale| {
        let table = DOUBLES.get(family, standard, Sampler::tabulated)?;
        Ok(Some(Scaled { table, location, scale }))
    };
    match (family.table, parameters) {
        (Table::Moved, &[location, scale]) => of(&[0.0, 1.0], location, scale),
        (Table::Scaled, &[scale]) => of(&[1.0], Same(0.0), scale),
        (Table::Scaled, &[Same(shape), scale]) => of(&[shape, 1.0], Same(0.0), scale),
        (Table::Lomax, &[Same(shape)]) if shape <= STEEP_PARETO => {
            of(&[shape], Same(-1.0), Same(1.0))
        }
        (Table::Own, _) if let Some(numbers) = Numbers::of(parameters) => {
            of(&numbers, Same(0.0), Same(1.0))
        }
        _ => family.check_direct(parameters).map(|()| None),
    }
}

/// The way to draw counts without their table, if so many single draws take less time than making it.
pub fn untabled_if_quicker(
    family: &'static Family,
    numbers: &[f64],
    len: usize,
) -> Option<&'static UntabledCount> {
    const DRAWS_FOR_LEAST_TABLE: f64 = 16.0;
    const DRAWS_FOR_EACH_SD: f64 = 2.0;
    /// A slow count takes so many times longer than the others.
    const SLOWER: f64 = 16.0;

    let untabled = family.untabled.as_ref()?;
    let draws_for_table =
        DRAWS_FOR_LEAST_TABLE + DRAWS_FOR_EACH_SD * (untabled.variance)(numbers)?.sqrt();
    let is_quicker = if untabled.is_slow {
        !WHOLES.is_due(family, numbers, len, 1.0 + draws_for_table / SLOWER)
    } else {
        len == 1 || !WHOLES.is_due(family, numbers, len, draws_for_table)
    };
    (len > 0 && is_quicker).then_some(untabled)
}
