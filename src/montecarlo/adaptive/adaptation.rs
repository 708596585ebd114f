//! The outcome of training, and warnings of what it leaves unsampled. The samples could never show that.
//!
//! Training can find a peak that is too narrow for the backstop, and then lose it to another. So it keeps
//! some points that mattered as witnesses. And a strong singularity has mass nearer to its bound than f64
//! can come.

use super::axis::Axis;
use super::backstop::Backstop;
use super::map::ImportanceMap;
use super::round::Witness;
use crate::estimation::{Estimates, Quantity};
use crate::expression::{BLOCK, Integrand, PointValues};
use crate::internals::excerpt;

/// The finished map would give a lost point this many times the size of an ordinary sample.
const OUTSTANDING: f64 = 100.0;
/// A region that expects fewer samples than this does not show fairly in the standard error.
const TOO_FEW_SAMPLES: f64 = 10.0;

/// How an adaptive job samples.
pub(in crate::montecarlo) struct Adaptation {
    pub map: ImportanceMap,
    /// `None` if the map starves no region.
    pub backstop: Option<Backstop>,
    pub(super) witnesses: Vec<Witness>,
    /// For each output, the size up to which a sample is no sign of divergence. It is empty for the flat map.
    pub harmless_samples: Vec<f64>,
}

impl Adaptation {
    /// The weight with which an output's `value` at a point is counted, where the map gives it `weight`.
    pub fn counted_weight(
        &self,
        output: usize,
        value: f64,
        weight: f64,
        point: impl FnOnce() -> Vec<f64>,
    ) -> f64 {
        let backstop = self.backstop.as_ref();
        backstop.and_then(|backstop| backstop.takes(output, value, weight, point)).unwrap_or(weight)
    }

    pub fn warnings(&self, integrand: &Integrand, estimates: &Estimates) -> Vec<String> {
        let mut warnings = Vec::new();
        let shares = self.map.axes.iter().map(Axis::share_out_of_reach).enumerate();
        let (coordinate, share) =
            shares.max_by(|(_, a), (_, b)| a.total_cmp(b)).unwrap_or_default();
        for (index, quantity) in estimates.quantities.iter().enumerate() {
            let name = &quantity.name;
            if share * ordinary_sample(quantity) > quantity.value.std_error {
                warnings.push(format!(
                    "a share of {share:.0e} or more of {name} lies too near an end of the range of {} for f64 to \
                     sample, so it may diverge, and the standard error cannot be trusted; if it \
                     converges, change the variable to weaken that singularity",
                    excerpt(&integrand.graph.variables[coordinate].name)
                ));
            } else if let Some(witness) = self.lost_point(index, quantity, estimates.n) {
                let block: Vec<f64> =
                    witness.coordinates.iter().flat_map(|&u| [u; BLOCK]).collect();
                warnings.push(format!(
                    "training met large values of {name} around {}, but the finished map puts almost \
                     no samples there, so the estimate and its standard error cannot be trusted; use \
                     a greater n, or integrate each peak over a range of its own",
                    PointValues::new(integrand, &block, 0).describe_variables()
                ));
            }
        }
        warnings
    }

    /// The weightiest point of a quantity whose surroundings the map leaves without samples, out of `n`.
    fn lost_point(&self, index: usize, quantity: &Quantity, n: u64) -> Option<&Witness> {
        let is_lost = |witness: &&Witness| {
            let point = &witness.coordinates;
            let weight = self.map.weight_at(point);
            let sample = witness.height
                * self.counted_weight(index, witness.height, weight, || point.clone());
            witness.quantity == index
                && witness.mass > quantity.value.std_error
                && sample > OUTSTANDING * ordinary_sample(quantity)
                && n as f64 * witness.mass / sample < TOO_FEW_SAMPLES
        };
        self.witnesses.iter().filter(is_lost).max_by(|a, b| a.mass.total_cmp(&b.mass))
    }
}

fn ordinary_sample(quantity: &Quantity) -> f64 {
    quantity.value.estimate.abs() + quantity.sd
}
