//! Where an expression steps or is steep along a coordinate, read from its parts.
//!
//! A part that depends on one coordinate alone, such as `x > 0.12`, steps at the same place whatever it is multiplied
//! by. Each such part sorts the coordinate's values into classes, and bisection finds where the class changes. The parts
//! go in order, and each starts from the places of those before it. So `x - 0.3` leads `abs(x - 0.3) < 1e-9` to its
//! narrow window.

use super::graph::{Id, Node};
use super::integrand::Integrand;
use super::operation::{Binary, Unary, choose};
use crate::internals::{DistributionInternals as _, Law};

const EVEN_STEPS: usize = 32;
/// A coordinate is followed to no more places than this, and one part adds no more than the next.
const MOST_PLACES: usize = 256;
const MOST_PLACES_OF_PART: usize = 32;
/// A place is steep if some part changes by a quarter within this distance.
const NEAR: f64 = 1.0 / 1024.0;

#[derive(Clone, Copy, PartialEq)]
enum Dependence {
    Constant,
    On(usize),
    Mixed,
}

impl Integrand {
    /// Each coordinate in turn, with each of its values at which the integrand may change abruptly.
    pub fn steep_places(&self) -> impl Iterator<Item = (usize, f64)> {
        let mut dependences = vec![Dependence::Constant; self.graph.nodes.len()];
        let mut parts = vec![Vec::new(); self.dimensions()];
        for (id, node) in self.used_nodes() {
            dependences[id] = match node {
                Node::Uniform(coordinate)
                | Node::Complement(coordinate)
                | Node::Variate(coordinate) => Dependence::On(coordinate),
                Node::Closure(_) => Dependence::Mixed,
                _ => (self.graph.operands(node).iter())
                    .map(|&operand| dependences[operand])
                    .fold(Dependence::Constant, Dependence::with),
            };
            if let Dependence::On(coordinate) = dependences[id] {
                parts[coordinate].push(id);
            }
        }
        parts.into_iter().enumerate().flat_map(move |(coordinate, ids)| {
            let places = Parts { integrand: self, ids }.steep_places();
            places.into_iter().map(move |place| (coordinate, place))
        })
    }
}

impl Dependence {
    fn with(self, other: Self) -> Self {
        match (self, other) {
            (Self::Constant, either) | (either, Self::Constant) => either,
            _ if self == other => self,
            _ => Self::Mixed,
        }
    }
}

/// The nodes that depend on one coordinate alone, in order.
struct Parts<'a> {
    integrand: &'a Integrand,
    ids: Vec<Id>,
}

/// The value of each part at one place.
#[derive(Clone)]
struct Point {
    place: f64,
    values: Vec<f64>,
}

impl Parts<'_> {
    fn steep_places(&self) -> Vec<f64> {
        let even = (0..=EVEN_STEPS).map(|step| self.at(step as f64 / EVEN_STEPS as f64));
        let mut mesh: Vec<Point> = even.collect();
        let mut steep = Vec::new();
        for part in 0..self.ids.len() {
            let most = MOST_PLACES.min(mesh.len() + 2 * MOST_PLACES_OF_PART);
            let mut index = 0;
            while index + 1 < mesh.len() && mesh.len() < most {
                if let Some(sides) = self.change_between(part, &mesh[index], &mesh[index + 1]) {
                    steep.extend(self.is_steep(&sides[1]).then_some(sides[1].place));
                    mesh.splice(index + 1..index + 1, sides);
                    index += 1;
                }
                index += 1;
            }
        }
        steep
    }

    /// The two sides of a place where a part's class changes, unless that place is known already.
    fn change_between(&self, part: usize, from: &Point, to: &Point) -> Option<[Point; 2]> {
        let are_neighbours = |low: &Point, high: &Point| high.place - low.place <= f64::EPSILON;
        let is_as_before =
            |point: &Point| self.class(part, point).total_cmp(&self.class(part, from)).is_eq();
        if is_as_before(to) || are_neighbours(from, to) {
            return None;
        }
        let mut sides = [from.clone(), to.clone()];
        while !are_neighbours(&sides[0], &sides[1]) {
            let middle = self.at(sides[0].place.midpoint(sides[1].place));
            let side = usize::from(!is_as_before(&middle));
            sides[side] = middle;
        }
        Some(sides)
    }

    /// A part that steps has a class for each step. Any other has four, with bounds at -1/2, 0 and 1/2. Those are
    /// crossed by a comparison, and by the argument or the value of a steep function.
    fn class(&self, part: usize, point: &Point) -> f64 {
        let value = point.values[part];
        let is_discrete = |coordinate: usize| {
            matches!(
                self.integrand.random_variables[coordinate].distribution.law(),
                Law::Discrete(_)
            )
        };
        let class = match self.integrand.graph.nodes[self.ids[part]] {
            Node::Variate(coordinate) if is_discrete(coordinate) => value,
            Node::Unary(Unary::Floor | Unary::Ceil | Unary::Round, _) => value,
            Node::Binary(Binary::Mod, a, b) => {
                (self.value(a, &point.values) / self.value(b, &point.values)).floor()
            }
            _ => (2.0 * value).floor().clamp(-2.0, 1.0),
        };
        // Zeros of either sign become one class, and so do all NaNs.
        if class.is_nan() { f64::NAN } else { class + 0.0 }
    }

    fn is_steep(&self, point: &Point) -> bool {
        [-NEAR, NEAR].into_iter().any(|offset| {
            let beside = self.at(point.place + offset).values;
            point.values.iter().zip(beside).any(|(value, other)| (value - other).abs() > 0.25)
        })
    }

    fn at(&self, place: f64) -> Point {
        let place = place.clamp(f64::EPSILON, 1.0 - f64::EPSILON);
        let mut values = Vec::with_capacity(self.ids.len());
        for &id in &self.ids {
            let of = |operand| self.value(operand, &values);
            values.push(match self.integrand.graph.nodes[id] {
                Node::Complement(_) => 1.0 - place,
                Node::Variate(coordinate) => {
                    self.integrand.random_variables[coordinate].of_uniform(place)
                }
                Node::Unary(operation, a) => operation.apply(of(a)),
                Node::Binary(operation, a, b) => operation.apply((of(a), of(b))),
                Node::If(test, yes, no) => choose(of(test), of(yes), of(no)),
                _ => place,
            });
        }
        Point { place, values }
    }

    /// An operand is an earlier part, or a constant.
    fn value(&self, operand: Id, values: &[f64]) -> f64 {
        let constant = |_| self.integrand.graph.constant_value(operand).unwrap_or(f64::NAN);
        self.ids.binary_search(&operand).map_or_else(constant, |part| values[part])
    }
}
