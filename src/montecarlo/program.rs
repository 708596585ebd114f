//! Parsed expressions as one tree whose nodes are listed operands first. Equal subtrees are shared
//! and constant ones are folded, so every back end is given the same operations.

use super::operation::{Binary, Unary, choose};
use std::collections::HashMap;

/// A node's place in the list.
pub(super) type Id = usize;

/// Powers up to this size with a constant exponent become products.
const LONGEST_PRODUCT: f64 = 64.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    /// The bits of an f64.
    Constant(u64),
    /// The uniform of a coordinate.
    Uniform(usize),
    /// 1 less that. In f32 it has its own digits, which an infinite range needs.
    Complement(usize),
    /// The variate of a coordinate that has a distribution.
    Variate(usize),
    /// A user's closure of all the variables.
    Closure(usize),
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
    If(Id, Id, Id),
}

#[derive(Default)]
pub(super) struct Program {
    pub nodes: Vec<Node>,
    /// The variables by name, in the order of their coordinates.
    pub variables: Vec<(String, Id)>,
    known: HashMap<Node, Id>,
}

impl Program {
    pub fn add(&mut self, node: Node) -> Id {
        let values: Option<Vec<f64>> =
            self.operands(node).into_iter().map(|id| self.value(id)).collect();
        let folded = match (node, values.as_deref()) {
            (Node::Unary(operation, _), Some(&[a])) => Some(operation.apply(a)),
            (Node::Binary(operation, ..), Some(&[a, b])) => Some(operation.apply((a, b))),
            (Node::If(..), Some(&[test, yes, no])) => Some(choose(test, yes, no)),
            (Node::Binary(Binary::Mul, a, b), _) if self.value(b) == Some(1.0) => return a,
            (Node::Binary(Binary::Add, a, b), _) if self.value(a) == Some(0.0) => return b,
            _ => None,
        };
        let node = folded.map_or(node, |value| Node::Constant(value.to_bits()));
        *self.known.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    pub fn constant(&mut self, value: f64) -> Id {
        self.add(Node::Constant(value.to_bits()))
    }

    pub fn unary(&mut self, operation: Unary, a: Id) -> Id {
        self.add(Node::Unary(operation, a))
    }

    pub fn binary(&mut self, operation: Binary, a: Id, b: Id) -> Id {
        self.add(Node::Binary(operation, a, b))
    }

    pub fn power(&mut self, base: Id, exponent: Id) -> Id {
        if self.value(base) == Some(std::f64::consts::E) {
            return self.unary(Unary::Exp, exponent);
        }
        let in_halves =
            |k: &f64| (2.0 * k).fract() == 0.0 && k.abs() <= LONGEST_PRODUCT && *k != 0.0;
        let Some(k) = self.value(exponent).filter(in_halves) else {
            return self.binary(Binary::Pow, base, exponent);
        };
        let mut factors = Vec::from_iter((k.fract() != 0.0).then(|| self.unary(Unary::Sqrt, base)));
        let (mut square, whole) = (base, k.abs() as u32);
        for bit in 0..u32::BITS - whole.leading_zeros() {
            square = if bit == 0 { base } else { self.binary(Binary::Mul, square, square) };
            factors.extend((whole >> bit & 1 == 1).then_some(square));
        }
        let one = self.constant(1.0);
        let product = factors
            .into_iter()
            .fold(one, |product, factor| self.binary(Binary::Mul, factor, product));
        if k < 0.0 { self.binary(Binary::Div, one, product) } else { product }
    }

    /// The value of a constant.
    pub fn value(&self, id: Id) -> Option<f64> {
        if let Node::Constant(bits) = self.nodes[id] { Some(f64::from_bits(bits)) } else { None }
    }

    pub fn operands(&self, node: Node) -> Vec<Id> {
        match node {
            Node::Unary(_, a) => vec![a],
            Node::Binary(_, a, b) => vec![a, b],
            Node::If(test, yes, no) => vec![test, yes, no],
            Node::Closure(_) => self.variables.iter().map(|variable| variable.1).collect(),
            _ => Vec::new(),
        }
    }

    /// For each node that the outputs need, the last node that reads it; `usize::MAX` for an output.
    pub fn last_uses(&self, outputs: &[Id]) -> Vec<Option<Id>> {
        let mut last = vec![None; self.nodes.len()];
        outputs.iter().for_each(|&output| last[output] = Some(usize::MAX));
        for (id, &node) in self.nodes.iter().enumerate().rev() {
            if last[id].is_some() {
                self.operands(node)
                    .into_iter()
                    .for_each(|operand| _ = last[operand].get_or_insert(id));
            }
        }
        last
    }
}
