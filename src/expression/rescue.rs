//! A second evaluation, in [`Wide`] numbers, of the points at which f64 overflows.
//!
//! At x = 1000, `exp(x)/(1+exp(x))^2` is infinity over infinity in f64, though its value is merely
//! small. Such points are few, so they are taken one at a time, by the same code on every CPU path.
//!
//! An overflow usually shows as an output that is not finite. But it can hide: at x = 400,
//! `exp(x)/sqrt(1+exp(2*x))` is a finite number over infinity, which gives 0 for 1. So the nodes
//! whose overflow could hide are watched as well.

use super::graph::{Id, Node};
use super::integrand::{BLOCK, Integrand};
use super::operation::{Binary, Unary};
use super::reference::PointValues;
use super::wide_operation::choose_wide;
use crate::Cpu;
use crate::internals::vectorized;
use crate::math::wide::Wide;

pub(crate) struct Rescue<'a> {
    integrand: &'a Integrand,
    cpu: Cpu,
    /// A constant that f64 cannot hold, such as `gamma(200)`, spoils every point.
    takes_every_point: bool,
    point: PointValues<'a>,
    wide_values: Vec<Wide>,
    /// The values of each output, for a block that needed a rescue.
    columns: Vec<Vec<f64>>,
}

impl<'a> Rescue<'a> {
    pub fn new(integrand: &'a Integrand, cpu: Cpu) -> Self {
        let is_wide = |(_, node)| matches!(node, Node::WideConstant(_));
        Self {
            integrand,
            cpu,
            takes_every_point: integrand.used_nodes().any(is_wide),
            point: PointValues::empty(integrand),
            wide_values: Vec::new(),
            columns: vec![Vec::with_capacity(BLOCK); integrand.outputs.len()],
        }
    }

    /// Takes a block's values of the outputs and then of the [`watched_nodes`]. Returns those of the
    /// outputs, mended where that is possible.
    pub fn mend<'b>(&'b mut self, mut values: Vec<&'b [f64]>, uniforms: &[f64]) -> Vec<&'b [f64]> {
        let cpu = self.cpu;
        let (outputs, watched) = values.split_at(self.columns.len());
        let is_sound = !self.takes_every_point
            && !outputs.iter().any(|column| vectorized!(cpu, any(column, is_faulty)))
            && !watched.iter().any(|column| vectorized!(cpu, any(column, is_out_of_range)));
        if is_sound {
            values.truncate(self.columns.len());
            return values;
        }
        for (column, output) in self.columns.iter_mut().zip(outputs) {
            column.clear();
            column.extend_from_slice(output);
        }
        for point in 0..outputs[0].len() {
            if self.takes_every_point
                || outputs.iter().any(|column| is_faulty(column[point]))
                || watched.iter().any(|column| is_out_of_range(column[point]))
            {
                self.mend_point(uniforms, point);
            }
        }
        self.columns.iter().map(Vec::as_slice).collect()
    }

    fn mend_point(&mut self, uniforms: &[f64], point: usize) {
        self.point.evaluate(uniforms, point);
        evaluate_wide(self.integrand, &self.point, &mut self.wide_values);
        for (column, &output) in self.columns.iter_mut().zip(&self.integrand.outputs) {
            column[point] = self.wide_values[output].to_f64();
        }
    }
}

#[inline(always)]
fn is_faulty(output: f64) -> bool {
    !output.is_finite()
}

/// Infinite, or so small that it has lost digits.
#[inline(always)]
fn is_out_of_range(value: f64) -> bool {
    let size = value.abs();
    (size == f64::INFINITY) | ((size < f64::MIN_POSITIVE) & (size > 0.0))
}

/// Having no early exit, this loop vectorises.
#[inline(always)]
fn any(values: &[f64], test: impl Fn(f64) -> bool) -> bool {
    values.iter().fold(false, |found, &value| found | test(value))
}

/// Fills `values` with the wide value of every node. Variates and closures keep their f64 values.
pub(super) fn evaluate_wide(integrand: &Integrand, point: &PointValues, values: &mut Vec<Wide>) {
    values.clear();
    for (id, &node) in integrand.graph.nodes.iter().enumerate() {
        let value = match node {
            Node::WideConstant(value) => value,
            Node::Unary(operation, a) => operation.apply_wide(values[a]),
            Node::Binary(operation, a, b) => operation.apply_wide(values[a], values[b]),
            Node::If(test, yes, no) => choose_wide(values[test], values[yes], values[no]),
            _ => point.value(id).into(),
        };
        values.push(value);
    }
}

/// The nodes that grow exponentially, and whose reader could bring them back to a modest size: a
/// root, a logarithm, a power, a comparison, or a quotient of two such nodes.
pub(super) fn watched_nodes(integrand: &Integrand) -> Vec<Id> {
    use Unary::{Cbrt, Cosh, Exp, Expm1, Gamma, Ln, Log1p, Log2, Log10, Sinh, Sqrt};
    let graph = &integrand.graph;
    let mut grows = vec![false; graph.nodes.len()];
    let mut watched = Vec::new();
    for (id, node) in integrand.used_nodes() {
        grows[id] = match node {
            Node::Unary(Exp | Expm1 | Sinh | Cosh | Gamma, _) | Node::Binary(Binary::Pow, ..) => {
                true
            }
            _ => graph.operands(node).into_iter().any(|operand| grows[operand]),
        };
        match node {
            Node::Unary(Sqrt | Cbrt | Ln | Log2 | Log10 | Log1p, a) if grows[a] => watched.push(a),
            Node::Binary(Binary::Pow, base, _) if grows[base] => watched.push(base),
            Node::Binary(Binary::Div, a, b) if grows[a] && grows[b] => watched.push(b),
            Node::Binary(Binary::Less | Binary::AtMost | Binary::Equal | Binary::Unequal, a, b) => {
                watched.extend([a, b].into_iter().filter(|&side| grows[side]));
            }
            _ => {}
        }
    }
    watched
}
