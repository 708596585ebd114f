//! The importance map of one coordinate.

use crate::Cpu;
use crate::expression::BLOCK;
use crate::internals::{map, select, vectorized};

/// A power of two, as every number of bins is. The bins' edges then lie on the grids that Sobol points
/// fill evenly, so the jumps in the weight do them no harm.
pub(super) const MOST_BINS: usize = 1024;
/// An end whose points are this many times denser than even ones is taken to be singular.
const SINGULAR_CROWDING: f64 = 1e4;
/// Added to a small whole number, this leaves the number in the lowest bits.
const TWO_TO_52: f64 = (1u64 << 52) as f64;

/// Maps the unit interval to itself, by stretching equal bins to unequal ones.
///
/// Inside a bin the map is linear. An end bin may follow a power in place of that, which crowds the
/// points towards a singularity, as no number of linear bins could.
#[derive(Clone)]
pub(super) struct Axis {
    /// From 0 to 1, with one more than there are bins.
    pub edges: Vec<f64>,
    /// The powers of the first bin and of the last. 1 is linear.
    pub end_powers: [f64; 2],
    /// How near to 0 and to 1 a point may come. Any nearer, the variable could round to its bound.
    pub margins: [f64; 2],
}

impl Axis {
    pub fn bins(&self) -> usize {
        self.edges.len() - 1
    }

    fn width(&self, bin: usize) -> f64 {
        self.edges[bin + 1] - self.edges[bin]
    }

    fn end_width(&self, end: usize) -> f64 {
        self.width(end * (self.bins() - 1))
    }

    /// Where a uniform goes, and its weight, which is the slope of the map there.
    pub fn at(&self, uniform: f64) -> (f64, f64) {
        let bins = self.bins() as f64;
        let place = uniform * bins;
        for (end, from_end) in [place, bins - place].into_iter().enumerate() {
            let power = self.end_powers[end];
            if from_end < 1.0 && power > 1.0 {
                let crowding = self.end_width(end) * libm::pow(from_end, power - 1.0);
                let distance = crowding * from_end;
                return (if end == 0 { distance } else { 1.0 - distance }, bins * power * crowding);
            }
        }
        let bin = (place as usize).min(self.bins() - 1);
        (self.edges[bin] + (place - bin as f64) * self.width(bin), bins * self.width(bin))
    }

    pub fn within_margins(&self, place: f64) -> f64 {
        place.clamp(self.margins[0], 1.0 - self.margins[1])
    }

    /// [`Self::at`] over a block of uniforms below 1, kept within the margins. Each of `weights` is
    /// multiplied by its point's weight.
    pub fn apply(&self, cpu: Cpu, uniforms: &[f64], mapped: &mut [f64], weights: &mut [f64]) {
        if cpu == Cpu::REFERENCE {
            for ((mapped, weight), &uniform) in mapped.iter_mut().zip(weights).zip(uniforms) {
                let (place, slope) = self.at(uniform);
                *mapped = self.within_margins(place);
                *weight *= slope;
            }
            return;
        }

        // The points in bins that follow a power are few, and are left for a second pass.
        let bins = self.bins() as f64;
        let [starts_curved, ends_curved] = self.end_powers.map(|power| power > 1.0);
        let linear_from = if starts_curved { 1.0 / bins } else { 0.0 };
        let linear_to = if ends_curved { 1.0 - 1.0 / bins } else { 1.0 };
        let is_linear = |uniform: f64| (uniform >= linear_from) & (uniform <= linear_to);
        let least = self.margins[0];
        let greatest = 1.0 - self.margins[1];
        let mut bounds = [[0.0; 2]; BLOCK];
        self.look_up(cpu, uniforms, &mut bounds);
        let points = uniforms.iter().zip(&bounds);
        vectorized!(
            cpu,
            for ((mapped, weight), (&uniform, [lower, upper])) in
                mapped.iter_mut().zip(&mut *weights).zip(points)
            {
                let place = uniform * bins;
                let width = upper - lower;
                let value = lower + (place - place.floor()) * width;
                *mapped = value.clamp(least, greatest);
                *weight *= select(is_linear(uniform), bins * width, 1.0);
            }
        );
        if starts_curved || ends_curved {
            for (point, &uniform) in uniforms.iter().enumerate().filter(|&(_, &u)| !is_linear(u)) {
                let (place, slope) = self.at(uniform);
                mapped[point] = self.within_margins(place);
                weights[point] *= slope;
            }
        }
    }

    /// Writes the edges of each uniform's bin. Plain loads do that several times faster than the gathers
    /// that a vectorised loop would use.
    fn look_up(&self, cpu: Cpu, uniforms: &[f64], bounds: &mut [[f64; 2]]) {
        let bins = self.bins() as f64;
        let mut numbers = [0; BLOCK];
        vectorized!(
            cpu,
            map(uniforms, &mut numbers, |u| ((u * bins).floor() + TWO_TO_52).to_bits() as u16)
        );
        for (bounds, &bin) in bounds.iter_mut().zip(&numbers[..uniforms.len()]) {
            bounds.copy_from_slice(&self.edges[usize::from(bin)..][..2]);
        }
    }

    /// The uniform that goes to `place`.
    pub fn uniform_for(&self, place: f64) -> f64 {
        let bins = self.bins();
        let bin = self.edges.partition_point(|&edge| edge <= place).clamp(1, bins) - 1;
        let along = (place - self.edges[bin]) / self.width(bin);
        let along = match bin {
            0 => libm::pow(along, 1.0 / self.end_powers[0]),
            _ if bin == bins - 1 => 1.0 - libm::pow(1.0 - along, 1.0 / self.end_powers[1]),
            _ => along,
        };
        (bin as f64 + along) / bins as f64
    }

    /// For each of as many equal cells as there are bins, a bound on the weights of the places in it.
    pub fn weight_bounds(&self) -> Vec<f64> {
        let bins = self.bins();
        let cell_of = |edge: usize| ((self.edges[edge] * bins as f64) as usize).min(bins - 1);
        let mut bounds = vec![0.0f64; bins];
        for bin in 0..bins {
            // A bin that follows a power is steepest at its inner edge.
            let steepness = match bin {
                0 => self.end_powers[0],
                _ if bin == bins - 1 => self.end_powers[1],
                _ => 1.0,
            };
            for bound in &mut bounds[cell_of(bin)..=cell_of(bin + 1)] {
                *bound = bound.max(steepness * bins as f64 * self.width(bin));
            }
        }
        bounds
    }

    /// The share of the points that the margins hold back from a singular end. As the points follow the
    /// integrand, it is about the share of the integral that is out of reach there.
    pub fn share_out_of_reach(&self) -> f64 {
        let below = self.uniform_for(self.margins[0]);
        let above = 1.0 - self.uniform_for(1.0 - self.margins[1]);
        // At an end that is not singular, the value at the margin stands well for those beyond it.
        let crowds =
            |share: f64, margin: f64| if share > SINGULAR_CROWDING * margin { share } else { 0.0 };
        crowds(below, self.margins[0]) + crowds(above, self.margins[1])
    }
}
