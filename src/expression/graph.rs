//! Parsed expressions, as one list of nodes in which each comes after its operands.
//!
//! Equal subexpressions share a node, and constant ones are worked out as they are added. All
//! simplifying happens here, so every back end is given the same operations.

use super::names::{self, continues_name};
use super::operation::{Binary, Unary};
use super::wide_operation::choose_wide;
use crate::error::{Result, ensure};
use crate::internals::excerpt;
use crate::math::wide::Wide;
use std::collections::HashMap;

/// A node's place in the list.
pub(crate) type Id = usize;

/// Constant exponents up to this size become products, which are much faster than `pow`.
const LONGEST_PRODUCT: f64 = 64.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    /// The bits of an f64.
    Constant(u64),
    /// A constant that overflows or underflows f64, such as `gamma(200)`.
    WideConstant(Wide),
    /// The uniform of a coordinate.
    Uniform(usize),
    /// 1 minus that uniform. In f32 it has its own digits, which an infinite range needs.
    Complement(usize),
    /// The variate of a coordinate that has a distribution.
    Variate(usize),
    /// A user's closure of all the variables.
    Closure(usize),
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
    If(Id, Id, Id),
}

/// A name that expressions may use.
pub(crate) struct Variable {
    pub name: String,
    pub node: Id,
}

#[derive(Default)]
pub(crate) struct Graph {
    pub nodes: Vec<Node>,
    /// The variables, in the order of their coordinates.
    pub variables: Vec<Variable>,
    ids: HashMap<Node, Id>,
    named: HashMap<String, Id>,
}

impl Graph {
    /// Returns a node with the value of `node`, which is a new one only if it must be.
    pub fn add(&mut self, node: Node) -> Id {
        let node = match (self.fold(node), node) {
            (Some(value), _) if value.fits_f64() => Node::Constant(value.to_f64().to_bits()),
            (Some(value), _) => Node::WideConstant(value),
            (_, Node::Binary(Binary::Mul, a, b)) if self.constant_value(b) == Some(1.0) => {
                return a;
            }
            (_, Node::Binary(Binary::Add, a, b)) if self.is_zero(a) => {
                return b;
            }
            _ => node,
        };
        *self.ids.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    /// The value of an operation whose operands are all constants.
    fn fold(&self, node: Node) -> Option<Wide> {
        let value = |id: Id| match self.nodes[id] {
            Node::WideConstant(value) => Some(value),
            _ => self.constant_value(id).map(Wide::from),
        };
        match node {
            Node::Unary(operation, a) => Some(operation.apply_wide(value(a)?)),
            Node::Binary(operation, a, b) => Some(operation.apply_wide(value(a)?, value(b)?)),
            Node::If(test, yes, no) => Some(choose_wide(value(test)?, value(yes)?, value(no)?)),
            _ => None,
        }
    }

    fn is_zero(&self, id: Id) -> bool {
        matches!(self.nodes[id], Node::Constant(bits) if f64::from_bits(bits) == 0.0)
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
        if self.constant_value(base) == Some(std::f64::consts::E) {
            return self.unary(Unary::Exp, exponent);
        }
        let is_decimal = self.constant_value(base) == Some(10.0);
        match self.constant_value(exponent) {
            // Repeated products would miss the number that is typed as 1e-30.
            Some(k) if is_decimal && k.fract() == 0.0 => self.binary(Binary::Pow, base, exponent),
            Some(k) if (2.0 * k).fract() == 0.0 && k.abs() <= LONGEST_PRODUCT && k != 0.0 => {
                self.power_by_squaring(base, k)
            }
            _ => self.binary(Binary::Pow, base, exponent),
        }
    }

    /// A power whose exponent is a multiple of 1/2. Each binary digit of the exponent gives one
    /// factor: x^5.5 is sqrt(x) times x times x^4.
    fn power_by_squaring(&mut self, base: Id, exponent: f64) -> Id {
        let mut factors = Vec::new();
        if exponent.fract() != 0.0 {
            factors.push(self.unary(Unary::Sqrt, base));
        }
        let mut digits = exponent.abs() as u32;
        let mut square = base;
        while digits > 0 {
            if digits & 1 == 1 {
                factors.push(square);
            }
            digits >>= 1;
            if digits > 0 {
                square = self.binary(Binary::Mul, square, square);
            }
        }
        let one = self.constant(1.0);
        let mut product = one;
        for factor in factors {
            product = self.binary(Binary::Mul, factor, product);
        }
        if exponent < 0.0 { self.binary(Binary::Div, one, product) } else { product }
    }

    /// Gives a node a name, as the next variable.
    pub fn declare(&mut self, name: &str, node: Id) -> Result<()> {
        let well_formed = name.starts_with(char::is_alphabetic) && name.chars().all(continues_name);
        ensure!(
            well_formed,
            "'{}' cannot name a variable: use a letter, then letters, digits or _",
            excerpt(name)
        );
        ensure!(
            !names::is_reserved(name),
            "'{name}' is a constant or a function, so it cannot name a variable"
        );
        ensure!(self.variable(name).is_none(), "the variable '{}' is given twice", excerpt(name));
        self.variables.push(Variable { name: name.to_owned(), node });
        self.named.insert(name.to_owned(), node);
        Ok(())
    }

    pub fn variable(&self, name: &str) -> Option<Id> {
        self.named.get(name).copied()
    }

    pub fn constant_value(&self, id: Id) -> Option<f64> {
        match self.nodes[id] {
            Node::Constant(bits) => Some(f64::from_bits(bits)),
            Node::WideConstant(value) => Some(value.to_f64()),
            _ => None,
        }
    }

    pub fn operands(&self, node: Node) -> Vec<Id> {
        match node {
            Node::Unary(_, a) => vec![a],
            Node::Binary(_, a, b) => vec![a, b],
            Node::If(test, yes, no) => vec![test, yes, no],
            Node::Closure(_) => self.variables.iter().map(|variable| variable.node).collect(),
            _ => Vec::new(),
        }
    }

    /// For each node that the outputs need, the last node that reads it; `usize::MAX` for an output.
    pub fn last_uses(&self, outputs: &[Id]) -> Vec<Option<Id>> {
        let mut last = vec![None; self.nodes.len()];
        for &output in outputs {
            last[output] = Some(usize::MAX);
        }
        // Going backwards, the first reader that is met is the last one.
        for (id, &node) in self.nodes.iter().enumerate().rev() {
            if last[id].is_some() {
                for operand in self.operands(node) {
                    last[operand].get_or_insert(id);
                }
            }
        }
        last
    }
}
