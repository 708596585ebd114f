//! Ranges of integration, as changes of variable from the unit interval.

use super::operation::Binary::{Add, Div, Mul, Sub};
use super::program::{Id, Node, Program};
use crate::error::{Result, ensure};

impl Program {
    /// The variable of a coordinate that runs between two bounds, and its derivative by the uniform.
    ///
    /// With v = 1 - u, a half line is u/v from its end, and the whole line is (1/v - 1/u) / 4.
    pub fn range(&mut self, coordinate: usize, from: Id, to: Id) -> Result<(Id, Id)> {
        let (start, end) = (self.value(from).unwrap_or(0.0), self.value(to).unwrap_or(0.0));
        ensure!(!start.is_nan() && !end.is_nan(), "a bound is not a number");
        ensure!(start != end || start.is_finite(), "both bounds are {start}");
        let u = self.add(Node::Uniform(coordinate));
        if start.is_finite() && end.is_finite() {
            let width = self.binary(Sub, to, from);
            let along = self.binary(Mul, u, width);
            return Ok((self.binary(Add, from, along), width));
        }
        let (one, v) = (self.constant(1.0), self.add(Node::Complement(coordinate)));
        let over_v = self.binary(Div, one, v);
        let steepness = self.binary(Mul, over_v, over_v);
        let direction = if end > start { 1.0 } else { -1.0 };
        let (x, steepness, scale) = if start.is_infinite() && end.is_infinite() {
            let (over_u, quarter) = (self.binary(Div, one, u), self.constant(0.25));
            let (difference, other) =
                (self.binary(Sub, over_v, over_u), self.binary(Mul, over_u, over_u));
            (self.binary(Mul, difference, quarter), self.binary(Add, steepness, other), 0.25)
        } else {
            let (anchor, infinity) = if start.is_finite() { (from, end) } else { (to, start) };
            let distance = self.binary(Mul, u, over_v);
            (self.binary(if infinity > 0.0 { Add } else { Sub }, anchor, distance), steepness, 1.0)
        };
        let factor = self.constant(direction * scale);
        Ok((x, self.binary(Mul, steepness, factor)))
    }
}
