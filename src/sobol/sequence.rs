//! A Sobol sequence, and its randomisations.

use super::columns::SobolColumn;
use super::directions::{DIGITS, Directions};
use super::rows::PointRows;
use super::scramble::Scramble;
use crate::error::{Result, ensure};
use crate::internals::CpuInternals as _;
use crate::{Cpu, Source};
use fearless_simd::dispatch;
use std::sync::{Arc, OnceLock};

/// Points that cover the unit cube more evenly than random ones do, so that an average over them
/// converges sooner.
///
/// The first 2^k points have one coordinate in each interval of width 2^-k, so take a power of two,
/// from index 0. Put the variables that matter most in the first dimensions. The points are scrambled
/// by Owen's method, and each is uniform and lies strictly inside the cube. They are not independent,
/// so a standard error must come from several [randomisations](Self::randomisation).
///
/// ```
/// use leapstream::{Sobol, Source};
///
/// let sobol = Sobol::new(&Source::default().seed(1), 2)?;
/// let mut points = vec![0.0; 1024 * 2];
/// sobol.fill(0, &mut points)?;
/// let mean = points.chunks(2).map(|point| point[0] * point[1]).sum::<f64>() / 1024.0;
/// assert!((mean - 0.25).abs() < 1e-4);
/// # Ok::<(), leapstream::Error>(())
/// ```
///
/// The direction numbers are those of Stephen Joe and Frances Kuo. Clones share them.
#[derive(Clone)]
pub struct Sobol {
    columns: Arc<[SobolColumn]>,
    /// `None` if the points are not scrambled.
    seed: Option<u64>,
    randomisation: u32,
    cpu: Cpu,
    /// Built when rows are first asked for.
    rows: OnceLock<Arc<PointRows>>,
}

impl Sobol {
    /// The most dimensions that there are direction numbers for.
    pub const MOST_DIMENSIONS: usize = 21_201;
    /// The points of a sequence: 2^52.
    pub const LEN: u64 = 1 << DIGITS;

    /// Scrambled points. The first 64 bits at the source's address choose the scramble. A coordinate
    /// does not depend on how many dimensions follow it.
    ///
    /// # Errors
    ///
    /// If the source cannot be opened, or `dimensions` is not from 1 to 21,201.
    pub fn new(source: &Source, dimensions: usize) -> Result<Self> {
        Ok(Self { seed: Some(source.open()?.next_u64()), ..Self::unscrambled(dimensions)? })
    }

    /// The points as they are published, in the order of the Gray code. The first is the origin.
    ///
    /// # Errors
    ///
    /// If `dimensions` is not from 1 to 21,201.
    pub fn unscrambled(dimensions: usize) -> Result<Self> {
        ensure!(
            (1..=Self::MOST_DIMENSIONS).contains(&dimensions),
            "Sobol points have 1 to {} dimensions, not {dimensions}",
            Self::MOST_DIMENSIONS
        );
        Ok(Self {
            columns: Directions::of_first(dimensions).map(SobolColumn::new).collect(),
            seed: None,
            randomisation: 0,
            cpu: Cpu::default(),
            rows: OnceLock::new(),
        })
    }

    /// The same points under another, independent scramble. [`Self::new`] gives number 0.
    pub fn randomisation(&self, number: u32) -> Self {
        Self {
            randomisation: number,
            columns: self.columns.clone(),
            rows: OnceLock::new(),
            ..*self
        }
    }

    /// The same points on another of the CPU's paths. The numbers do not change.
    pub fn on(self, cpu: Cpu) -> Self {
        Self { cpu, ..self }
    }

    /// The coordinates of a point.
    pub fn dimensions(&self) -> usize {
        self.columns.len()
    }

    /// Writes the points from index `first` on, a row for each. Any index is reached directly.
    ///
    /// # Errors
    ///
    /// If `out` does not hold whole points, or they would pass the end of the sequence.
    pub fn fill(&self, first: u64, out: &mut [f64]) -> Result<()> {
        let dimensions = self.dimensions();
        ensure!(
            out.len().is_multiple_of(dimensions),
            "{} values are not whole points of {dimensions} dimensions",
            out.len()
        );
        Self::check_points(first, (out.len() / dimensions) as u64)?;
        if self.cpu == Cpu::REFERENCE {
            for (index, point) in (first..).zip(out.chunks_mut(dimensions)) {
                for (dimension, value) in point.iter_mut().enumerate() {
                    *value = self.by_definition(dimension, index);
                }
            }
        } else if !out.is_empty() {
            let rows = self.rows.get_or_init(|| {
                let coordinate = |j: usize| (self.directions(j), self.scramble(j));
                Arc::new(PointRows::new(&(0..dimensions).map(coordinate).collect::<Vec<_>>()))
            });
            dispatch!(self.cpu.level_or_baseline(), simd => rows.fill(simd, self.lift(), first, out));
        }
        Ok(())
    }

    /// Writes one coordinate, numbered from 0, of the points from index `first` on.
    ///
    /// # Errors
    ///
    /// If there is no such dimension, or the points would pass the end of the sequence.
    pub fn fill_coordinate(&self, dimension: usize, first: u64, out: &mut [f64]) -> Result<()> {
        ensure!(
            dimension < self.dimensions(),
            "Sobol points of {} dimensions have no coordinate {dimension}, counting from 0",
            self.dimensions()
        );
        Self::check_points(first, out.len() as u64)?;
        if self.cpu == Cpu::REFERENCE {
            for (index, value) in (first..).zip(out) {
                *value = self.by_definition(dimension, index);
            }
        } else if !out.is_empty() {
            let scramble = self.scramble(dimension);
            let column = &self.columns[dimension];
            dispatch!(self.cpu.level_or_baseline(), simd => column.fill(simd, scramble, self.lift(), first, out));
        }
        Ok(())
    }

    pub(crate) fn by_definition(&self, dimension: usize, index: u64) -> f64 {
        let digits = self.directions(dimension).digits_at(index);
        self.scramble(dimension).fraction(digits, self.lift())
    }

    pub(crate) fn check_points(first: u64, count: u64) -> Result<()> {
        ensure!(
            first.saturating_add(count) <= Self::LEN,
            "{count} points from index {first} pass the end of a Sobol sequence, which has 2^52"
        );
        Ok(())
    }

    pub(crate) fn directions(&self, dimension: usize) -> &Directions {
        &self.columns[dimension].directions
    }

    pub(crate) fn scramble(&self, dimension: usize) -> Scramble {
        let number = u64::from(self.randomisation) << 32 | dimension as u64;
        self.seed.map_or(Scramble::NONE, |seed| Scramble::new(seed, number))
    }

    pub(crate) fn is_scrambled(&self) -> bool {
        self.seed.is_some()
    }

    /// A scrambled value is moved to the middle of its cell of width 2^-52, which keeps it off 0.
    fn lift(&self) -> f64 {
        if self.is_scrambled() { 0.5 * f64::EPSILON } else { 0.0 }
    }
}

impl std::fmt::Debug for Sobol {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter
            .debug_struct("Sobol")
            .field("dimensions", &self.dimensions())
            .field("randomisation", &self.randomisation)
            .finish_non_exhaustive()
    }
}
