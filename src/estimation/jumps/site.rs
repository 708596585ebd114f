//! A place on an axis where an output may change abruptly, and the error that it gives.
//!
//! The change is taken to have one shape, and a size that depends on the other coordinates. So a survey takes its size
//! on many lines, and its shape on the one where it is greatest. Neither depends on the number of points.

use super::Nets;
use super::lines::{Height, Line, Lines, ROUNDING};
use std::collections::BTreeMap;

/// Places are multiples of this. A jump that lies on the grid of a net then lies on it exactly.
const RESOLUTION: f64 = 1.0 / (1u64 << 40) as f64;
/// The size of a change is taken from this far on either side, where a slope adds little to it.
const SIZE_DISTANCE: f64 = 1.0 / (1 << 14) as f64;
const FEWEST_LINES: usize = 8;
/// A change is abrupt if the middle eighth of the surroundings has over half of it.
const MIDDLE: f64 = 0.125;
/// Sizes that differ by less than this share of their range are the same.
const SAME_SIZE: f64 = 0.01;
/// If more of the lines than this have an unusual size, the sizes vary gradually, and the spread shows that.
const MOST_UNUSUAL: f64 = 0.75;

#[derive(Clone, Copy)]
pub(crate) struct Site {
    axis: usize,
    place: f64,
    /// How far its surroundings reach.
    clearance: f64,
}

impl Site {
    /// An end of an axis can stand for infinity, and near it the smoothest integrand is steep. So the surroundings of
    /// a site keep away from the ends, unless those are known to be finite.
    pub fn new(axis: usize, place: f64, has_finite_ends: bool) -> Self {
        let place = (place / RESOLUTION).round() * RESOLUTION;
        let clearance = if has_finite_ends { 0.5 } else { place.min(1.0 - place) / 2.0 };
        Self { axis, place, clearance }
    }

    pub(super) fn place(self) -> f64 {
        self.place
    }

    pub(super) fn is_at(self, other: Self) -> bool {
        self.axis == other.axis && (self.place - other.place).abs() <= RESOLUTION
    }
}

pub(super) struct Survey {
    pub site: Site,
    /// Weighted values on one line, by their offsets from the site, in order. The offsets are powers of two.
    shape: Vec<(f64, f64)>,
    /// The root mean square of the sizes on all the lines, and their range. Both are shares of the size on that line.
    usual_size: f64,
    variation: f64,
    /// The share of the lines whose size is not the median one.
    unusual_share: f64,
}

impl Survey {
    /// It takes about so many `points` for the sizes, and up to 80 for the shape.
    pub fn of(site: Site, points: usize, lines: &mut Lines) -> Self {
        let count = (points / 3).max(FEWEST_LINES).min(lines.most());
        let distance = SIZE_DISTANCE.min(MIDDLE * site.clearance);
        let around = |base| {
            let line = Line { axis: site.axis, base };
            [-distance, RESOLUTION, distance].map(|offset| (line, site.place + offset))
        };
        let heights = lines.heights(&(0..count).flat_map(around).collect::<Vec<_>>());
        let heights: &[[Height; 3]] = heights.as_chunks().0;
        let mut sizes: Vec<f64> = heights.iter().map(size_of_change).collect();
        let base =
            (0..count).max_by(|&a, &b| sizes[a].abs().total_cmp(&sizes[b].abs())).unwrap_or(0);
        let greatest = sizes[base].abs();
        if greatest == 0.0 {
            return Self {
                site,
                shape: Vec::new(),
                usual_size: 0.0,
                variation: 0.0,
                unusual_share: 1.0,
            };
        }

        sizes.iter_mut().for_each(|size| *size /= greatest);
        sizes.sort_by(f64::total_cmp);
        let variation = sizes[count - 1] - sizes[0];
        let is_unusual = |size: &&f64| (*size - sizes[count / 2]).abs() > SAME_SIZE * variation;
        Self {
            site,
            shape: shape_on(Line { axis: site.axis, base }, site, weight_of(&heights[base]), lines),
            usual_size: (sizes.iter().map(|size| size * size).sum::<f64>() / count as f64).sqrt(),
            variation,
            unusual_share: sizes.iter().filter(is_unusual).count() as f64 / count as f64,
        }
    }

    /// The error from the cells that the change cuts.
    pub fn error(&self, nets: Nets) -> f64 {
        self.usual_size * self.error_in_cells(1.0 / nets.points, nets) / nets.points
    }

    /// A change on an eighth of the cube meets only an eighth of the points, so their cells are eight times as wide,
    /// or about that. Whichever width has the worst cut counts.
    pub fn error_of_variation(&self, nets: Nets) -> f64 {
        if self.unusual_share == 0.0 || self.unusual_share > MOST_UNUSUAL {
            return 0.0;
        }
        let doublings = libm::log2(2.0 / self.unusual_share).round() as i32;
        let widths = (1..=doublings).map(|twos| libm::scalbn(1.0 / nets.points, twos).min(1.0));
        let worst = widths.map(|width| self.error_in_cells(width, nets)).fold(0.0, f64::max);
        self.variation * worst / nets.points
    }

    /// The error of the mean, over the nets, of the samples in the cells of this width that are next to the site.
    fn error_in_cells(&self, width: f64, nets: Nets) -> f64 {
        let reach = width.min(self.site.clearance);
        if self.range_within(MIDDLE * reach) <= self.range_within(reach) / 2.0 {
            return 0.0;
        }
        let start = (self.site.place / width).floor() * width;
        let starts = [start - width, start, start + width].into_iter();
        let error_in = |start: f64| {
            let offset = start - self.site.place;
            error_of_mean(&self.values_between(offset, offset + width, reach), nets.count)
        };
        starts.filter(|start| (0.0..1.0).contains(start)).map(error_in).fold(0.0, libm::hypot)
    }

    fn within(&self, reach: f64) -> impl Iterator<Item = (f64, f64)> {
        self.shape.iter().copied().filter(move |(offset, _)| offset.abs() <= reach)
    }

    fn range_within(&self, reach: f64) -> f64 {
        let values = || self.within(reach).map(|(_, value)| value);
        let least = values().reduce(f64::min).unwrap_or(0.0);
        values().fold(least, f64::max) - least
    }

    /// The values between two offsets, each with the share of the stretch to which it is the nearest within `reach`.
    fn values_between(&self, from: f64, to: f64, reach: f64) -> Vec<(f64, f64)> {
        let shape: Vec<(f64, f64)> = self.within(reach).collect();
        let mut start = from;
        let mut values = Vec::new();
        for (index, &(offset, value)) in shape.iter().enumerate() {
            let end =
                shape.get(index + 1).map_or(to, |(next, _)| offset.midpoint(*next).clamp(from, to));
            values.push((value, (end - start) / (to - from)));
            start = end;
        }
        values
    }
}

/// Combines an error of each site. Sites in one cell have measured the same thing, so the greatest of them counts.
pub(super) fn total<'a>(
    surveys: impl Iterator<Item = &'a Survey>,
    nets: Nets,
    error: fn(&Survey, Nets) -> f64,
) -> f64 {
    let mut cells: BTreeMap<(usize, u64), f64> = BTreeMap::new();
    for survey in surveys {
        let Site { axis, place, .. } = survey.site;
        let greatest = cells.entry((axis, (place * nets.points) as u64)).or_default();
        *greatest = greatest.max(error(survey, nets));
    }
    cells.into_values().fold(0.0, libm::hypot)
}

fn weight_of(heights: &[Height; 3]) -> f64 {
    heights.iter().map(|height| height.weight).fold(f64::INFINITY, f64::min)
}

/// The rise of a step or the height of a peak, from the heights before a site, at it and after it.
fn size_of_change(heights: &[Height; 3]) -> f64 {
    let [before, at, after] = heights.map(|height| height.value);
    let change =
        if (at - before).abs() > (after - before).abs() { at - before } else { after - before };
    let size = change * weight_of(heights);
    if size.is_finite() && change.abs() > ROUNDING * before.abs() { size } else { 0.0 }
}

fn shape_on(line: Line, site: Site, weight: f64, lines: &mut Lines) -> Vec<(f64, f64)> {
    let doubling = std::iter::successors(Some(RESOLUTION), |distance| Some(2.0 * distance));
    let distances = doubling.take_while(|&distance| distance <= site.clearance);
    let mut offsets: Vec<f64> = distances.flat_map(|distance| [-distance, distance]).collect();
    offsets.retain(|offset| 0.0 < site.place + offset && site.place + offset < 1.0);
    offsets.sort_by(f64::total_cmp);
    let places: Vec<_> = offsets.iter().map(|offset| (line, site.place + offset)).collect();
    let values = lines.heights(&places).into_iter().map(|height| height.value * weight);
    offsets.into_iter().zip(values).filter(|(_, value)| value.is_finite()).collect()
}

/// The error of the mean of so many samples, from values with their probabilities. If the values that differ are
/// too rare to be met, it is the small bias of their absence.
fn error_of_mean(values: &[(f64, f64)], samples: f64) -> f64 {
    let likeliest =
        values.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0.0, |&(value, _)| value);
    let mean_of = |term: fn(f64) -> f64| -> f64 {
        values.iter().map(|(value, share)| share * term(value - likeliest)).sum()
    };
    let mean = mean_of(|distance| distance);
    let variance = (mean_of(|distance| distance * distance) - mean * mean).max(0.0);
    (variance / samples).sqrt().min(mean_of(f64::abs))
}
