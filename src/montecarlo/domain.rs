//! Ranges of integration, as changes of variable from the unit interval.
//!
//! If u is uniform, the integral of f(x) over a range is the mean of f(x(u)) times dx/du. With
//! v = 1 - u, these are the changes of variable:
//!
//! | Range | x | dx/du |
//! |---|---|---|
//! | a to b | a + u (b - a) | b - a |
//! | a to infinity | a + u/v | 1/v^2 |
//! | the whole line | (1/v - 1/u) / 4 | (1/v^2 + 1/u^2) / 4 |

use crate::error::{Result, ensure};
use crate::expression::Binary::{Add, Div, Mul, Sub};
use crate::expression::{Graph, Id, Node};
use crate::internals::LEAST_UNIFORM;

/// The margin at a bound of 0. Floats go far lower, but the cube of this still does not vanish.
const MARGIN_AT_ZERO: f64 = 1e-100;
/// The margin at a bound that depends on other variables: some roundings of a number as large as the
/// range.
const MARGIN_AT_VARYING_BOUND: f64 = 16.0 * f64::EPSILON;
/// Even a range that has few floats in it is sampled nearly whole.
const WIDEST_MARGIN: f64 = 1e-3;

/// What a coordinate's unit interval stands for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Span {
    /// A finite range, or the probabilities of a random variable.
    Bounded,
    /// Infinity is at 1.
    HalfLine,
    WholeLine,
}

#[derive(Clone, Copy)]
pub(super) struct Coordinate {
    pub span: Span,
    /// How near to 0 and to 1 the coordinate can come before its variable may round to a bound.
    pub margins: [f64; 2],
}

impl Coordinate {
    pub const OF_RANDOM_VARIABLE: Self =
        Self { span: Span::Bounded, margins: [LEAST_UNIFORM, f64::EPSILON] };
}

/// The margin at a bound, in a range of this width. `None` stands for what is not a constant.
fn margin(bound: Option<f64>, width: Option<f64>) -> f64 {
    match (bound, width) {
        (Some(0.0), _) => MARGIN_AT_ZERO,
        (Some(bound), Some(width)) => {
            (2.0 * f64::EPSILON * (bound / width).abs()).min(WIDEST_MARGIN)
        }
        _ => MARGIN_AT_VARYING_BOUND,
    }
}

pub(super) struct ChangeOfVariable {
    pub x: Id,
    /// dx/du, negated where an infinite range runs downwards.
    pub weight: Id,
    pub coordinate: Coordinate,
}

impl ChangeOfVariable {
    /// Adds the nodes that make the graph's next coordinate run between two bounds.
    pub fn new(graph: &mut Graph, from: &str, to: &str) -> Result<Self> {
        let from = graph.parse(from)?;
        let to = graph.parse(to)?;
        // A bound that depends on other variables counts as finite.
        let start = graph.constant_value(from).unwrap_or(0.0);
        let end = graph.constant_value(to).unwrap_or(0.0);
        ensure!(!start.is_nan() && !end.is_nan(), "a bound is not a number");
        ensure!(start != end || start.is_finite(), "both bounds are {start}");

        let coordinate = graph.variables.len();
        let u = graph.add(Node::Uniform(coordinate));
        if start.is_finite() && end.is_finite() {
            let width = graph.binary(Sub, to, from);
            let along = graph.binary(Mul, u, width);
            let x = graph.binary(Add, from, along);
            let [low, high] = [from, to]
                .map(|bound| margin(graph.constant_value(bound), graph.constant_value(width)));
            // Near 1, the uniform itself has no finer steps.
            let margins = [low, high.max(2.0 * f64::EPSILON)];
            return Ok(Self {
                x,
                weight: width,
                coordinate: Coordinate { span: Span::Bounded, margins },
            });
        }

        let one = graph.constant(1.0);
        let v = graph.add(Node::Complement(coordinate));
        let over_v = graph.binary(Div, one, v);
        let over_v_squared = graph.binary(Mul, over_v, over_v);
        let direction = if end > start { 1.0 } else { -1.0 };
        if start.is_infinite() && end.is_infinite() {
            let over_u = graph.binary(Div, one, u);
            let quarter = graph.constant(0.25);
            let difference = graph.binary(Sub, over_v, over_u);
            let over_u_squared = graph.binary(Mul, over_u, over_u);
            let x = graph.binary(Mul, difference, quarter);
            let squares = graph.binary(Add, over_v_squared, over_u_squared);
            let factor = graph.constant(direction * 0.25);
            let weight = graph.binary(Mul, squares, factor);
            let coordinate = Coordinate { span: Span::WholeLine, margins: [f64::EPSILON; 2] };
            return Ok(Self { x, weight, coordinate });
        }

        let finite_bound = if start.is_finite() { from } else { to };
        let reaches_up = start == f64::INFINITY || end == f64::INFINITY;
        let distance = graph.binary(Mul, u, over_v);
        let x = graph.binary(if reaches_up { Add } else { Sub }, finite_bound, distance);
        let factor = graph.constant(direction);
        let weight = graph.binary(Mul, over_v_squared, factor);
        let margins = [margin(graph.constant_value(finite_bound), Some(1.0)), f64::EPSILON];
        Ok(Self { x, weight, coordinate: Coordinate { span: Span::HalfLine, margins } })
    }
}
