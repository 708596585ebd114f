//! The error for a point whose value is not finite, even after its rescue.

use super::graph::{Id, Node};
use super::integrand::Integrand;
use super::operation::{Binary, Unary};
use super::reference::PointValues;
use super::rescue::evaluate_wide;
use crate::error::{Error, invalid};
use crate::math::wide::Wide;

/// Names the faulty output, the point and the cause.
pub(crate) fn not_finite(integrand: &Integrand, uniforms: &[f64], point: usize) -> Error {
    let point = PointValues::new(integrand, uniforms, point);
    let mut values = Vec::new();
    evaluate_wide(integrand, &point, &mut values);
    let place = point.describe_variables();
    let is_faulty = |&id: &Id| !values[id].to_f64().is_finite();
    let faulty = integrand.outputs.iter().position(is_faulty).unwrap_or(0);
    let output = integrand.outputs[faulty];
    let name = &integrand.names[faulty];
    if values[output].is_huge() {
        return invalid!(
            "{name} is infinite at {place}, where it overflows f64, which ends at 1.8e308; if the \
             integral is finite, scale it down or narrow the range"
        );
    }
    let what = if values[output].to_f64().is_nan() { "not a number (NaN)" } else { "infinite" };
    if comes_of_overflow(integrand, &values, output) {
        return invalid!(
            "{name} is {what} at {place}, where a part of it overflows; rewrite it so that no part \
             passes 1.8e308, as with exp(a-b) for exp(a)/exp(b), or narrow the range"
        );
    }
    invalid!("{name} is {what} at {place}")
}

/// Follows a value that is not finite back to the operation that made it from finite operands.
fn comes_of_overflow(integrand: &Integrand, values: &[Wide], mut id: Id) -> bool {
    let significand = |id: Id| values[id].significand();
    loop {
        let node = integrand.graph.nodes[id];
        let operands = match node {
            Node::If(test, yes, no) => vec![test, if significand(test) == 0.0 { no } else { yes }],
            _ => integrand.graph.operands(node),
        };
        if let Some(&faulty) = operands.iter().find(|&&id| !significand(id).is_finite()) {
            id = faulty;
            continue;
        }
        return match node {
            Node::Unary(Unary::Exp | Unary::Expm1 | Unary::Sinh | Unary::Cosh, _) => true,
            // A negative argument or a zero divisor is at fault whatever the sizes.
            Node::Unary(Unary::Sqrt | Unary::Ln | Unary::Log2 | Unary::Log10, _) => false,
            Node::Binary(Binary::Div, _, b) if significand(b) == 0.0 => false,
            _ => operands.iter().any(|&id| values[id].is_huge()),
        };
    }
}

/// A list for a message, which is cut short where nobody would read on.
pub(super) fn join_first<T: ToString>(mut items: impl Iterator<Item = T>) -> String {
    const SHOWN: usize = 32;
    let shown = crate::internals::join(items.by_ref().take(SHOWN), ", ");
    if items.next().is_some() { shown + ", ..." } else { shown }
}
