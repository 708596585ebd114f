//! The table of a distribution as words, and the C expression that draws from them.

use crate::error::{Result, ensure, invalid};
use crate::internals::{
    ClassRule, DiscreteTable, Method, PlacedTable, SamplerInternals as _, bits_to_f64, excerpt,
};
use crate::{Distribution, Sampler};

/// Compilers take minutes over a longer table.
const MOST_WORDS: usize = 1 << 21;
/// A product with a coefficient below this could be subnormal, which fast math flushes to zero.
const TINY: f64 = 1e-200;

/// Where a function finds its table.
#[derive(Clone, Copy)]
pub(super) enum TablePlace<'a> {
    /// In the header that has this name.
    Own(&'a str),
    /// In its argument `table`.
    Passed,
}

impl TablePlace<'_> {
    fn pointer(self) -> String {
        match self {
            Self::Own(name) => format!("{name}_table()"),
            Self::Passed => "table".into(),
        }
    }

    /// A call of one of the evaluators of `leapstream.h` on the table.
    fn call(self, evaluator: &str, arguments: &str) -> String {
        match self {
            Self::Own(_) => format!("{evaluator}({}, {arguments})", self.pointer()),
            Self::Passed => format!("{evaluator}_in(leap_passed(table), {arguments})"),
        }
    }
}

pub(super) struct CVariate {
    pub sampler: Sampler<f64>,
    pub words: Vec<u64>,
    pub is_whole: bool,
    pub has_tiny_numbers: bool,
}

impl CVariate {
    pub fn new(distribution: &Distribution) -> Result<Self> {
        let sampler = Sampler::tabulated(distribution)?;
        let is_whole = distribution.is_integer();
        let spec = excerpt(&distribution.to_string());
        let table = match &**sampler.method() {
            Method::Table(placed) => continuous_words(placed),
            Method::Discrete(table) => Some((discrete_words(table, is_whole), false)),
            _ => None,
        };
        let (words, has_tiny_numbers) = table.ok_or_else(|| {
            invalid!("no table can give all the variates of {spec}, so it cannot be exported")
        })?;
        ensure!(
            words.len() <= MOST_WORDS,
            "the table of {spec} has {} words, and the limit is 2^21",
            words.len()
        );
        Ok(Self { sampler, words, is_whole, has_tiny_numbers })
    }

    /// The next variate of `stream`.
    pub fn expression(&self, place: TablePlace) -> String {
        match &**self.sampler.method() {
            Method::Table(placed) => continuous_expression(placed, place),
            Method::Discrete(table) => self.discrete_expression(table, place),
            _ => unreachable!("`new` refuses these"),
        }
    }

    fn discrete_expression(&self, table: &DiscreteTable, place: TablePlace) -> String {
        let rule_words = self.words.len().saturating_sub(table.values.len());
        let class = match &table.rule {
            ClassRule::Range { count } if table.takes_u64() => {
                format!("leap_mul_high(leap_next_u64(stream), {})", literal(*count))
            }
            ClassRule::Range { count } => {
                format!("leap_mul_high((leap_u64)leap_next_u32(stream) << 32, {})", literal(*count))
            }
            ClassRule::Table { .. } => {
                place.call("leap_class", &format!("{rule_words}, leap_next_u32(stream)"))
            }
            ClassRule::Failures { .. } => {
                place.call("leap_failures", &format!("{rule_words}, leap_next_u64(stream)"))
            }
        };
        let listed = format!("{}[{rule_words} + {class}]", place.pointer());
        match (table.values.is_empty(), self.is_whole) {
            (true, _) => format!("(leap_i64)({class} + {})", literal(table.first as u64)),
            (false, true) => format!("(leap_i64){listed}"),
            (false, false) => format!("leap_double({listed})"),
        }
    }
}

pub(super) fn literal(word: u64) -> String {
    if word >> 32 == 0 { format!("{word}u") } else { format!("{word:#x}u") }
}

/// The bits that C holds of a value.
pub(super) fn value_bits(value: f64, is_whole: bool) -> u64 {
    if is_whole { value as i64 as u64 } else { value.to_bits() }
}

/// Fast math assumes that no number is infinite.
fn finite_bits(bound: f64) -> u64 {
    bound.clamp(f64::MIN, f64::MAX).to_bits()
}

/// The words, and whether any number that a variate is made of is tiny.
fn continuous_words(placed: &PlacedTable) -> Option<(Vec<u64>, bool)> {
    let exported = placed.table.export(bits_to_f64(0))?;
    let mut words = vec![finite_bits(exported.least), finite_bits(exported.greatest)];
    words.extend(exported.first_parts.into_iter().map(u64::from));
    words.extend(exported.parts.as_flattened());

    let coefficients =
        exported.parts.iter().flat_map(|part| &part[1..]).copied().map(f64::from_bits);
    let placing = placed.placement.iter().flat_map(|each| [each.location, each.scale]);
    Some((words, coefficients.chain(placing).any(|number| number != 0.0 && number.abs() < TINY)))
}

fn continuous_expression(placed: &PlacedTable, place: TablePlace) -> String {
    let standard = place.call("leap_tabulated", "leap_next_f64(stream)");
    let Some(placement) = placed.placement else { return standard };
    let numbers = [placement.location, placement.scale, placement.least]
        .map(|number| literal(finite_bits(number)));
    format!("leap_placed({standard}, {})", numbers.join(", "))
}

/// Those of the rule that finds a class, and then the values of the classes if they are listed.
fn discrete_words(table: &DiscreteTable, is_whole: bool) -> Vec<u64> {
    let mut words = match &table.rule {
        ClassRule::Range { .. } => Vec::new(),
        ClassRule::Table { last_words, .. } => last_words.iter().copied().map(u64::from).collect(),
        ClassRule::Failures { powers } => powers.clone(),
    };
    words.extend(table.values.iter().map(|&value| value_bits(value, is_whole)));
    // C has no empty array.
    if words.is_empty() {
        words.push(0);
    }
    words
}
