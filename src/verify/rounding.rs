//! Comparing two results of an integral when either was made in f32.
//!
//! Both runs used the same points, so they differ by rounding alone. Each estimate has a tolerance
//! for that, and the slack of every other figure follows from it. Counts and names must be equal.

use crate::estimation::f32_tolerance;
use crate::job::report::{Difference, difference_under};
use serde_json::Value;

/// The share of itself by which a standard deviation or a standard error may differ.
const SPREAD_SLACK: f64 = 0.05;
/// A variance is the square of a spread, so it may differ by twice the share.
const VARIANCE_SLACK: f64 = 0.1;
const CORRELATION_SLACK: f64 = 0.05;
/// What is allowed even where all the variance was saved.
const LEAST_SAVING_SLACK: f64 = 1e-6;
/// The share by which the tolerance that a report states may differ from the one found again.
const TOLERANCE_SLACK: f64 = 0.1;

/// The sizes against which the figures of one quantity are judged.
#[derive(Clone, Copy, Default)]
struct RoundingScale {
    tolerance: f64,
    sd: f64,
}

impl RoundingScale {
    fn of(quantity: &Value) -> Self {
        let number = |key: &str| quantity[key].as_f64().unwrap_or_default();
        let sd = number("sd");
        Self { tolerance: f32_tolerance(number("estimate"), sd, number("std_error")), sd }
    }
}

/// The path of the first figure that differs by more than rounding, and both its values.
pub(super) fn rounded_difference(mut claimed: Value, mut found: Value) -> Option<Difference> {
    let quantities = found["quantities"].as_array().into_iter().flatten();
    let scales: Vec<RoundingScale> = quantities.map(RoundingScale::of).collect();
    for (index, &RoundingScale { tolerance, .. }) in scales.iter().enumerate() {
        if let Some(stated) = claimed["quantities"][index]["tolerance"].as_f64()
            && (stated - tolerance).abs() > TOLERANCE_SLACK * tolerance
        {
            let path = format!("quantities.{index}.tolerance");
            return Some((path, stated.to_string(), tolerance.to_string()));
        }
    }
    forget_precision(&mut claimed);
    forget_precision(&mut found);
    difference_under("", &claimed, &found, &|path, claimed, found| {
        (claimed - found).abs() <= slack(path, found, &scales)
    })
}

/// Removes the fields in which an f32 result and an f64 result are meant to differ.
fn forget_precision(result: &mut Value) {
    result["precision"] = Value::Null;
    if let Some(quantities) = result["quantities"].as_array_mut() {
        for quantity in quantities.iter_mut().filter_map(Value::as_object_mut) {
            quantity.remove("tolerance");
        }
    }
}

/// How far a claim may be from the figure that was found at a path such as `quantities.2.sd`.
fn slack(path: &str, found: f64, scales: &[RoundingScale]) -> f64 {
    // The numbers in a path say which quantity the figure belongs to. A covariance has two.
    let mut indices = path.split('.').filter_map(|part| part.parse::<usize>().ok());
    let mut next_scale = || scales.get(indices.next().unwrap_or(0)).copied().unwrap_or_default();
    let own = next_scale();
    let other = next_scale();
    match path.rsplit('.').next().unwrap_or_default() {
        "estimate" => own.tolerance,
        "ci_low" | "ci_high" => 2.0 * own.tolerance,
        "std_error" | "sd" => SPREAD_SLACK * found + SPREAD_SLACK * own.tolerance,
        "variance_saved" => VARIANCE_SLACK * (1.0 - found) + LEAST_SAVING_SLACK,
        _ if path.starts_with("covariance") => {
            VARIANCE_SLACK * (own.sd + own.tolerance) * (other.sd + other.tolerance)
        }
        _ if path.starts_with("correlation") => CORRELATION_SLACK,
        _ => 0.0,
    }
}
