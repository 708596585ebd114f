//! Root finding in lanes, by Halley's method.
//!
//! It works on the logarithm of the smaller tail, as a function of the logarithm of the point. For gamma variates and
//! beta odds that is concave and nearly straight, so three steps usually do.

use super::tails::{Point, Shapes};
use super::{LANES, Lanes, TINY, any_lane, lanes};
use crate::math::elementary::{exp, ln_normal, select};
use crate::math::normal;

const MOST_STEPS: usize = 8;
/// Halley's error is about the cube of its last step, so a step this small is the last.
const LAST_STEP: f64 = 5e-5;

/// The points with these probabilities below and above them, or NaN.
#[inline(always)]
pub(super) fn solve(shapes: &impl Shapes, below: &Lanes, above: &Lanes) -> Lanes {
    let is_lower = |i: usize| below[i] <= above[i];
    let target = lanes!(|i| select(is_lower(i), below[i], above[i]));
    let normals = lanes!(|i| {
        let tail = target[i];
        let size = select(
            normal::is_central(tail),
            normal::central_quantile(tail),
            normal::shoulder_quantile(tail),
        );
        select(is_lower(i), size, -size)
    });
    // A lane is NaN here once it has ended, with or without a root.
    let mut points = lanes!(|i| select(
        target[i] > TINY,
        shapes.guess(i, below[i], above[i], normals[i]),
        f64::NAN
    ));
    let mut roots = [f64::NAN; LANES];
    for _ in 0..MOST_STEPS {
        let Point { below, above, density, slope } = shapes.at(&points);
        for i in 0..LANES {
            let tail = select(is_lower(i), below[i], above[i]);
            let excess = ln_normal(tail / target[i]);
            let derivative = select(is_lower(i), density[i], -density[i]) / tail;
            let newton = -excess / derivative;
            let bend = 1.0 + 0.5 * newton * (slope[i] - derivative);
            let step = newton / select(bend < 0.5, 0.5, bend);
            let next = points[i] * exp(step);
            let is_last = (excess.abs() < LAST_STEP) & (step.abs() < LAST_STEP);
            roots[i] = select(is_last, next, roots[i]);
            points[i] = select(is_last | step.is_nan(), f64::NAN, next);
        }
        if !any_lane(|i| !points[i].is_nan()) {
            break;
        }
    }
    roots
}
