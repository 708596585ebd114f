//! Tables of the standard distributions that others are made from. The whole process shares them.

use super::closed_form::{Exponential, LogExponential};
use super::continuous::Continuous;
use super::direct::Direct;
use super::normal::Normal;
use super::table::Table;
use crate::memo::Lazy;
use std::sync::Arc;

pub(super) static NORMAL: Lazy<Table> = Lazy::new(|| table_of(Normal::STANDARD));

pub(super) static EXPONENTIAL: Lazy<Table> = Lazy::new(|| table_of(Exponential { mean: 1.0 }));

pub(super) static LOG_EXPONENTIAL: Lazy<Table> = Lazy::new(|| table_of(LogExponential));

fn table_of(law: impl Continuous + 'static) -> Table {
    Table::new(Direct::new(Arc::new(law)))
}
