//! The names of constants and functions.
//!
//! Some are reserved. The others may also name a variable, as `gamma` and `sign` often do.

use super::operation::{Binary, Unary};
use crate::internals::join;
use std::f64::consts::{E, PI};

#[derive(Clone, Copy)]
pub(super) enum Function {
    Plain(Unary),
    OfTwo(Binary),
    /// An operation that is repeated over two arguments or more.
    Folded(Binary),
    Pow,
    If,
}

const RESERVED_CONSTANTS: [(&str, f64); 3] = [("pi", PI), ("e", E), ("inf", f64::INFINITY)];
const OTHER_CONSTANTS: [(&str, f64); 2] = [("PI", PI), ("Inf", f64::INFINITY)];

const RESERVED_FUNCTIONS: [(&str, Function); 22] = [
    ("abs", Function::Plain(Unary::Abs)),
    ("floor", Function::Plain(Unary::Floor)),
    ("ceil", Function::Plain(Unary::Ceil)),
    ("sqrt", Function::Plain(Unary::Sqrt)),
    ("exp", Function::Plain(Unary::Exp)),
    ("log", Function::Plain(Unary::Ln)),
    ("ln", Function::Plain(Unary::Ln)),
    ("log2", Function::Plain(Unary::Log2)),
    ("log10", Function::Plain(Unary::Log10)),
    ("sin", Function::Plain(Unary::Sin)),
    ("cos", Function::Plain(Unary::Cos)),
    ("tan", Function::Plain(Unary::Tan)),
    ("asin", Function::Plain(Unary::Asin)),
    ("acos", Function::Plain(Unary::Acos)),
    ("atan", Function::Plain(Unary::Atan)),
    ("sinh", Function::Plain(Unary::Sinh)),
    ("cosh", Function::Plain(Unary::Cosh)),
    ("tanh", Function::Plain(Unary::Tanh)),
    ("min", Function::Folded(Binary::Min)),
    ("max", Function::Folded(Binary::Max)),
    ("pow", Function::Pow),
    ("if", Function::If),
];
const OTHER_FUNCTIONS: [(&str, Function); 12] = [
    ("round", Function::Plain(Unary::Round)),
    ("sign", Function::Plain(Unary::Sign)),
    ("cbrt", Function::Plain(Unary::Cbrt)),
    ("expm1", Function::Plain(Unary::Expm1)),
    ("log1p", Function::Plain(Unary::Log1p)),
    ("erf", Function::Plain(Unary::Erf)),
    ("erfc", Function::Plain(Unary::Erfc)),
    ("gamma", Function::Plain(Unary::Gamma)),
    ("lgamma", Function::Plain(Unary::Lgamma)),
    ("mod", Function::OfTwo(Binary::Mod)),
    ("atan2", Function::OfTwo(Binary::Atan2)),
    ("hypot", Function::OfTwo(Binary::Hypot)),
];

pub(super) fn continues_name(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn look_up<T: Copy>(table: &[(&str, T)], name: &str) -> Option<T> {
    table.iter().find(|(key, _)| *key == name).map(|&(_, value)| value)
}

pub(super) fn constant(name: &str) -> Option<f64> {
    look_up(&RESERVED_CONSTANTS, name).or_else(|| look_up(&OTHER_CONSTANTS, name))
}

pub(super) fn function(name: &str) -> Option<Function> {
    look_up(&RESERVED_FUNCTIONS, name).or_else(|| look_up(&OTHER_FUNCTIONS, name))
}

pub(super) fn is_reserved(name: &str) -> bool {
    look_up(&RESERVED_CONSTANTS, name).is_some() || look_up(&RESERVED_FUNCTIONS, name).is_some()
}

pub(super) fn list_functions() -> String {
    join(RESERVED_FUNCTIONS.iter().chain(&OTHER_FUNCTIONS).map(|(name, _)| name), ", ")
}
