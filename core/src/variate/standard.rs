//! Tables of the standard distributions that others are made from. The whole process shares them.

use super::closed_form::{
    Exponential, Formula, Gumbel, Laplace, LocationScale, LogExponential, Logistic,
};
use super::continuous::Continuous;
use super::direct::Direct;
use super::normal::Normal;
use super::table::Table;
use crate::cpu::convert::cell_middle;
use crate::cpu::slices::map;
use crate::cpu::{Cpu, vectorized};
use crate::memo::Lazy;
use std::sync::Arc;

pub(super) static NORMAL: Lazy<Table> = Lazy::new(|| table_of(Normal::STANDARD));

pub(super) static EXPONENTIAL: Lazy<Table> = Lazy::new(|| table_of(Exponential { mean: 1.0 }));

pub(super) static LOG_EXPONENTIAL: Lazy<Table> = Lazy::new(|| table_of(LogExponential));

pub(super) static GUMBEL: Lazy<Table> = Lazy::new(|| unmoved_table_of(Gumbel));

pub(super) static LAPLACE: Lazy<Table> = Lazy::new(|| unmoved_table_of(Laplace));

pub(super) static LOGISTIC: Lazy<Table> = Lazy::new(|| unmoved_table_of(Logistic));

/// The very table of a sampler of this distribution.
fn unmoved_table_of(standard: impl Formula) -> Table {
    table_of(LocationScale { location: 0.0, scale: 1.0, standard })
}

fn table_of(law: impl Continuous + 'static) -> Table {
    Table::new(Direct::new(Arc::new(law)))
}

/// Writes the standard normal variate of each 64 bits.
pub(super) fn fill_normals(cpu: Cpu, bits: &[u64], out: &mut [f64]) {
    vectorized!(cpu, map(bits, out, cell_middle));
    NORMAL.values(cpu, out);
}
