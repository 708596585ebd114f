//! The importance map of a whole point.

use super::axis::Axis;
use crate::Cpu;
use crate::expression::BLOCK;
use crate::internals::Scratch;

/// An axis for each coordinate.
#[derive(Clone)]
pub(in crate::montecarlo) struct ImportanceMap {
    pub(super) axes: Vec<Axis>,
}

impl ImportanceMap {
    /// The uniform that one coordinate takes to this place.
    pub fn uniform_for(&self, coordinate: usize, place: f64) -> f64 {
        self.axes[coordinate].uniform_for(place)
    }

    /// The weight that one coordinate gives to a point at this place.
    pub fn weight_along(&self, coordinate: usize, place: f64) -> f64 {
        let axis = &self.axes[coordinate];
        let (_, weight) = axis.at(axis.uniform_for(place));
        weight
    }

    /// The weight of a sample at this point.
    pub fn weight_at(&self, point: &[f64]) -> f64 {
        let places = point.iter().enumerate();
        places.map(|(coordinate, &place)| self.weight_along(coordinate, place)).product()
    }
}

/// A block of points that have been through a map.
#[derive(Default)]
pub(in crate::montecarlo) struct MappedBlock {
    /// Coordinate j starts at j times [`BLOCK`], as it does among the uniforms.
    coordinates: Scratch,
    weights: Scratch,
}

impl MappedBlock {
    /// Maps `len` points, and returns them with their weights. The coordinate `kept` stays as it is.
    pub fn fill(
        &mut self,
        cpu: Cpu,
        map: &ImportanceMap,
        uniforms: &[f64],
        len: usize,
        kept: Option<usize>,
    ) -> (&[f64], &[f64]) {
        let coordinates: &mut [f64] = self.coordinates.take(uniforms.len());
        let weights: &mut [f64] = self.weights.take(len);
        weights.fill(1.0);
        let columns = uniforms.chunks(BLOCK).zip(coordinates.chunks_mut(BLOCK));
        for (coordinate, (axis, (from, to))) in map.axes.iter().zip(columns).enumerate() {
            if kept == Some(coordinate) {
                to.copy_from_slice(from);
            } else {
                axis.apply(cpu, &from[..len], to, weights);
            }
        }
        (coordinates, weights)
    }
}
