//! Pictures of successive uniforms as points.

use super::axis::Axis;
use super::figure::{BLUE, Figure, GREY, Marks, Point};
use crate::error::{Result, ensure};
use crate::internals::box_muller_pair;

/// More would only blacken the picture and swell the file.
const MOST_POINTS: usize = 200_000;
/// With more points than this, large dots would run together.
const MOST_LARGE_DOTS: usize = 3000;

fn dots(points: Vec<Point>) -> Marks {
    Marks::Dots { radius: if points.len() > MOST_LARGE_DOTS { 1 } else { 2 }, points }
}

fn check_uniforms(uniforms: &[f64], least: usize) -> Result<()> {
    let count = uniforms.len();
    ensure!(
        (least..=MOST_POINTS).contains(&count),
        "this picture takes {least} to {MOST_POINTS} values, not {count}"
    );
    for (index, u) in uniforms.iter().enumerate() {
        ensure!((0.0..=1.0).contains(u), "value {} is {u:?}, which is outside 0 to 1", index + 1);
    }
    Ok(())
}

fn dot_product(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// The unit cube as seen along the planes that have some normal.
///
/// The picture's x is the product of a point with the normal, so each plane becomes a vertical line.
/// Its y is the distance along a direction that lies within the planes.
struct EdgeOnView {
    normal: [f64; 3],
    up: [f64; 3],
}

impl EdgeOnView {
    /// Upward is this direction, less its share of the normal. It is slanted so that the cube's edges
    /// do not hide each other.
    const SLANT: [f64; 3] = [0.21, 0.37, 0.9];
    /// A corner of the cube is numbered by one bit for each coordinate.
    const AXIS_BITS: [u8; 3] = [1, 2, 4];

    fn new(normal: [i64; 3]) -> Self {
        let normal = normal.map(|entry| entry as f64);
        let overlap = dot_product(Self::SLANT, normal);
        let squared_length = dot_product(normal, normal);
        let up =
            std::array::from_fn(|axis| Self::SLANT[axis] - normal[axis] * overlap / squared_length);
        Self { normal, up }
    }

    fn project(&self, point: [f64; 3]) -> Point {
        let up_length = dot_product(self.up, self.up).sqrt();
        (dot_product(self.normal, point), dot_product(self.up, point) / up_length)
    }

    fn corners(&self) -> Vec<Point> {
        let corner = |number: u8| Self::AXIS_BITS.map(|bit| f64::from(number & bit != 0));
        (0..8).map(|number| self.project(corner(number))).collect()
    }

    fn edges(&self) -> Vec<Vec<Point>> {
        let corners = self.corners();
        let mut edges = Vec::new();
        for (number, &corner) in (0u8..).zip(&corners) {
            for bit in Self::AXIS_BITS {
                if number & bit == 0 {
                    edges.push(vec![corner, corners[usize::from(number | bit)]]);
                }
            }
        }
        edges
    }
}

impl Figure {
    /// The most values that a picture of points takes.
    pub const MOST_POINTS: usize = MOST_POINTS;

    /// Each uniform against the one before it. An LCG shows its lattice.
    ///
    /// # Errors
    ///
    /// If there are fewer than two values or more than [`Self::MOST_POINTS`], or one lies outside
    /// 0 to 1.
    pub fn pairs(uniforms: &[f64]) -> Result<Self> {
        check_uniforms(uniforms, 2)?;
        let points = uniforms.array_windows().map(|&[first, second]| (first, second)).collect();
        let x = Axis::new("u[i]", 0.0, 1.0);
        let y = Axis::new("u[i+1]", 0.0, 1.0);
        Ok(Self::new("Successive pairs", x, y)?.square().with(dots(points), BLUE, ""))
    }

    /// Successive triples in the unit cube, seen along the planes that have this normal. RANDU's is
    /// (9, -6, 1), and [`Analyze`](crate::analysis::Analyze) gives that of any LCG.
    ///
    /// # Errors
    ///
    /// If there are fewer than three values or more than [`Self::MOST_POINTS`], or one lies outside
    /// 0 to 1. Also if the normal is zero.
    pub fn triples(uniforms: &[f64], normal: [i64; 3]) -> Result<Self> {
        check_uniforms(uniforms, 3)?;
        ensure!(normal != [0; 3], "the normal of the planes must not be zero");
        let view = EdgeOnView::new(normal);
        let [a, b, c] = normal;
        let label = format!("{a} u[i] + {b} u[i+1] + {c} u[i+2]").replace("+ -", "- ");
        let corners = view.corners();
        let x = Axis::around(&label, corners.iter().map(|&(x, _)| x));
        let y = Axis::around("distance along the planes", corners.iter().map(|&(_, y)| y));
        let points = uniforms.array_windows().map(|&triple| view.project(triple)).collect();
        Ok(Self::new("Successive triples, seen along their planes", x, y)?
            .square()
            .with(Marks::Lines(view.edges()), GREY, "the unit cube")
            .with(dots(points), BLUE, "triples"))
    }

    /// The Box-Muller normals of pairs of uniforms. A small multiplier turns them into a spiral.
    ///
    /// # Errors
    ///
    /// If there are fewer than two values or more than [`Self::MOST_POINTS`], or one lies outside
    /// 0 to 1.
    pub fn box_muller(uniforms: &[f64]) -> Result<Self> {
        check_uniforms(uniforms, 2)?;
        let (pairs, _odd_one) = uniforms.as_chunks();
        let points: Vec<Point> =
            pairs.iter().map(|&[first, second]| box_muller_pair(first, second)).collect();
        // The axes show three standard deviations, or the farthest point, and a margin.
        let farthest = points.iter().map(|&(x, y)| x.abs().max(y.abs())).fold(3.0, f64::max);
        let reach = farthest * 1.04;
        let axis = |label| Axis::new(label, -reach, reach);
        Ok(Self::new("Box-Muller pairs", axis("cosine variate"), axis("sine variate"))?
            .square()
            .with(dots(points), BLUE, ""))
    }
}
