//! How finely some fractions were stored or printed.
//!
//! A float, and text with a fixed number of significant digits, holds small values more finely than large ones. Only
//! the bits that all values have are random, so the large ones decide.

/// No more decimals than this are told from a float's own rounding.
const MOST_DECIMALS: u32 = 13;
/// The significant bits of a half float and of an f32.
const HALF_BITS: u32 = 11;
const SINGLE_BITS: u32 = 24;
/// Fewer large values could lie on a grid by chance.
const FEWEST_LARGE_VALUES: usize = 16;

#[derive(Debug, PartialEq)]
pub(super) struct Precision {
    /// The decimals of the values from 0.1 up, if they were printed with few.
    pub decimals: Option<u32>,
    /// The bits of the values from 0.5 up, if they were held in a float narrower than f64.
    pub float_bits: Option<u32>,
}

impl Precision {
    pub fn of(values: &[f64]) -> Self {
        let from_tenth = at_least(0.1, values);
        let decimals = (0..=MOST_DECIMALS)
            .find(|&decimals| are_on_grid(&from_tenth, libm::exp10(decimals.into()), 0.01));
        let from_half = at_least(0.5, values);
        let has_bits = |bits: u32| {
            let steps = libm::exp2(bits.into());
            // Printing moves a float by up to half of the last decimal. Past a tenth of a step, its grid is lost.
            let moved = decimals.map_or(0.0, |decimals| 0.5 * steps / libm::exp10(decimals.into()));
            are_on_grid(&from_half, steps, moved.min(0.1) + 1e-6)
        };
        let float_bits = [HALF_BITS, SINGLE_BITS].into_iter().find(|&bits| has_bits(bits));
        Self {
            decimals,
            float_bits: float_bits.or(are_shortest_f32(values).then_some(SINGLE_BITS)),
        }
    }
}

/// The values from `least` up, or all of them if those are too few to tell anything.
fn at_least(least: f64, values: &[f64]) -> Vec<f64> {
    let large: Vec<f64> = values.iter().copied().filter(|&value| value >= least).collect();
    if large.len() < FEWEST_LARGE_VALUES { values.to_vec() } else { large }
}

/// Whether the values are multiples of 1 / `steps`, to within `slack` of a step.
fn are_on_grid(values: &[f64], steps: f64, slack: f64) -> bool {
    values.iter().all(|value| (value * steps - (value * steps).round()).abs() < slack)
}

/// Whether the values are f32s in their shortest text. Printers differ in the last digit of a few, so nine in ten are
/// enough.
fn are_shortest_f32(values: &[f64]) -> bool {
    let is_f32 = |&&value: &&f64| {
        let single = value as f32;
        f64::from(single) == value || single.to_string().parse() == Ok(value)
    };
    10 * values.iter().filter(is_f32).count() >= 9 * values.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn precision_of(print: impl Fn(f64) -> String) -> (Option<u32>, Option<u32>) {
        let mut uniforms = vec![0.0f64; 4096];
        crate::Stream::new("philox4x32", 0).unwrap().fill(&mut uniforms);
        let printed: Vec<f64> = uniforms.iter().map(|&u| print(u).parse().unwrap()).collect();
        let Precision { decimals, float_bits } = Precision::of(&printed);
        (decimals, float_bits)
    }

    #[test]
    fn the_large_values_decide() {
        assert_eq!(precision_of(|u| u.to_string()), (None, None));
        assert_eq!(precision_of(|u| format!("{u:.9}")), (Some(9), None));
        assert_eq!(precision_of(|u| format!("{u:.8e}")), (Some(9), None));
        assert_eq!(precision_of(|u| f64::from(u as f32).to_string()), (None, Some(24)));
        assert_eq!(precision_of(|u| format!("{:.8e}", u as f32)), (Some(9), Some(24)));
        assert_eq!(precision_of(|u| format!("{:.8}", u as f32)), (Some(8), Some(24)));
        assert_eq!(precision_of(|u| (u as f32).to_string()).1, Some(24));
    }
}
