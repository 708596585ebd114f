//! Inverts a distribution function that has no closed-form inverse.

/// What a distribution says of one point. Each tail is accurate also when it is tiny.
#[derive(Clone, Copy, Debug)]
pub struct Tails {
    pub below: f64,
    pub above: f64,
    pub density: f64,
}

impl Tails {
    pub const BEFORE_START: Self = Self { below: 0.0, above: 1.0, density: 0.0 };
    pub const AFTER_END: Self = Self::BEFORE_START.mirrored();

    pub fn from_below(below: f64, density: f64) -> Self {
        Self { below, above: 1.0 - below, density }
    }

    pub const fn mirrored(self) -> Self {
        Self { below: self.above, above: self.below, density: self.density }
    }
}

/// A float's place in the order of all floats.
fn rank(x: f64) -> i64 {
    let bits = x.to_bits() as i64;
    if bits < 0 { -(bits & i64::MAX) } else { bits }
}

/// The float with as many floats between it and `low` as between it and `high`.
fn middle_float(low: f64, high: f64) -> f64 {
    let middle = rank(low).midpoint(rank(high));
    f64::from_bits(middle.unsigned_abs()).copysign(middle as f64)
}

/// The x between `low` and `high` with probability `below` under it and `above` over it.
///
/// Newton's method runs on the logarithm of the smaller tail. A step that leaves the bracket is
/// replaced by bisection over the floats themselves, which ends within 64 steps.
pub fn invert(
    (below, above): (f64, f64),
    (mut low, mut high): (f64, f64),
    guess: f64,
    tails: impl Fn(f64) -> Tails,
) -> f64 {
    const NEWTON_STEPS: usize = 40;
    const BISECTION_STEPS: usize = 66;
    /// Newton's error is about the square of its last step, so a step this small is the last.
    const LAST_STEP: f64 = 1e-7;
    let mut x = guess;
    for step in 0..NEWTON_STEPS + BISECTION_STEPS {
        if !(low < x && x < high) || step >= NEWTON_STEPS {
            x = middle_float(low, high);
            if x == low || x == high {
                break;
            }
        }
        let at = tails(x);
        let (tail, excess) = if below <= above {
            (at.below, libm::log(at.below / below))
        } else {
            (at.above, libm::log(above / at.above))
        };
        if excess > 0.0 {
            high = x;
        } else {
            low = x;
        }
        let change = excess * tail / at.density;
        let converged = excess.abs() < LAST_STEP && change.abs() <= LAST_STEP * x.abs();
        if excess == 0.0 || at.density.is_finite() && (converged || x - change == x) {
            return if excess == 0.0 { x } else { (x - change).clamp(low, high) };
        }
        x -= change;
    }
    // The bracket has closed. Where it closed on zero, the quantile underflows.
    if low == 0.0 { low } else { high }
}
