//! The scalar reference, which defines the value of an integrand.
//!
//! A graph lists each node after its operands, so one pass down the list evaluates them all.

use super::graph::{Id, Node};
use super::integrand::{BLOCK, Integrand};
use super::operation::choose;
use crate::expression::fault::join_first;
use crate::internals::excerpt;

/// The value of every node at one point.
pub(crate) struct PointValues<'a> {
    integrand: &'a Integrand,
    values: Vec<f64>,
}

impl<'a> PointValues<'a> {
    /// Evaluates one point of a block, in which coordinate j starts at `uniforms[j * BLOCK]`.
    pub fn new(integrand: &'a Integrand, uniforms: &[f64], point: usize) -> Self {
        let mut values = Self::empty(integrand);
        values.evaluate(uniforms, point);
        values
    }

    /// Has no values until a point is evaluated.
    pub(super) fn empty(integrand: &'a Integrand) -> Self {
        Self { integrand, values: Vec::new() }
    }

    pub(super) fn evaluate(&mut self, uniforms: &[f64], point: usize) {
        let uniform = |coordinate: usize| uniforms[coordinate * BLOCK + point];
        self.values.clear();
        for &node in &self.integrand.graph.nodes {
            let values = &self.values;
            let value = match node {
                Node::Constant(bits) => f64::from_bits(bits),
                Node::WideConstant(value) => value.to_f64(),
                Node::Uniform(coordinate) => uniform(coordinate),
                Node::Complement(coordinate) => 1.0 - uniform(coordinate),
                Node::Variate(coordinate) => {
                    self.integrand.random_variables[coordinate].of_uniform(uniform(coordinate))
                }
                Node::Unary(operation, a) => operation.apply(values[a]),
                Node::Binary(operation, a, b) => operation.apply((values[a], values[b])),
                Node::If(test, yes, no) => choose(values[test], values[yes], values[no]),
                Node::Closure(index) => self.call_closure(index),
            };
            self.values.push(value);
        }
    }

    /// A closure takes a block, so it is given a block of one point.
    fn call_closure(&self, index: usize) -> f64 {
        let variables: Vec<&[f64]> = (self.integrand.graph.variables.iter())
            .map(|variable| std::slice::from_ref(&self.values[variable.node]))
            .collect();
        let mut value = [0.0];
        self.integrand.closures[index](&variables, &mut value);
        value[0]
    }

    /// A node's value in plain f64, before any rescue.
    pub fn value(&self, id: Id) -> f64 {
        self.values[id]
    }

    /// The point as a user would write it, such as `x=0.25, y=3.0`.
    pub fn describe_variables(&self) -> String {
        let assignments = (self.integrand.graph.variables.iter()).map(|variable| {
            format!("{}={:?}", excerpt(&variable.name), self.values[variable.node])
        });
        join_first(assignments)
    }
}

/// Evaluates a block by taking its points one after another.
pub(crate) struct ReferenceEvaluator<'a> {
    point: PointValues<'a>,
    /// The nodes whose values `run` returns.
    wanted: Vec<Id>,
    /// The block's values of each of those.
    columns: Vec<Vec<f64>>,
}

impl<'a> ReferenceEvaluator<'a> {
    pub fn new(integrand: &'a Integrand, wanted: Vec<Id>) -> Self {
        Self {
            point: PointValues::empty(integrand),
            columns: vec![vec![0.0; BLOCK]; wanted.len()],
            wanted,
        }
    }

    pub fn run(&mut self, uniforms: &[f64], len: usize) -> Vec<&[f64]> {
        for index in 0..len {
            self.point.evaluate(uniforms, index);
            for (column, &id) in self.columns.iter_mut().zip(&self.wanted) {
                column[index] = self.point.value(id);
            }
        }
        self.columns.iter().map(|column| &column[..len]).collect()
    }
}
