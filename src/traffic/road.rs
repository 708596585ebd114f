//! A ring road and its rule.

use super::{require, require_count};
use crate::Result;
use serde::{Deserialize, Serialize};

const MOST_CELLS: u64 = 1 << 31;
/// A ring's state then takes a gigabyte.
const MOST_VEHICLES: u64 = 1 << 27;

/// A ring of cells with vehicles on it.
///
/// ```
/// use leapstream::traffic::Road;
///
/// // 1,000 cells, 150 vehicles, a top speed of 5 and a chance of 1 in 4 to slow down.
/// let road = Road::new(1000, 150, 5, 0.25)?;
/// assert_eq!(road.at_density(0.3)?.vehicles(), 300);
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Road {
    pub(super) cells: u64,
    pub(super) vehicles: u64,
    pub(super) vmax: u64,
    pub(super) slowdown: f64,
}

impl Road {
    /// A road of `cells` cells. `vmax` is the top speed in cells a step, and `slowdown` is the
    /// probability that a vehicle dawdles: that it slows by 1 for no reason.
    ///
    /// # Errors
    ///
    /// Fails unless `cells` and `vmax` are from 1 to 2^31, `vehicles` is from 1 to `cells` and at
    /// most 2^27, and `slowdown` is from 0 to 1.
    pub fn new(cells: u64, vehicles: u64, vmax: u64, slowdown: f64) -> Result<Self> {
        require_count("cells", cells, MOST_CELLS)?;
        require((1..=cells).contains(&vehicles), || {
            format!("vehicles is {vehicles}, but must be from 1 to the {cells} cells")
        })?;
        require(vehicles <= MOST_VEHICLES, || {
            format!("vehicles is {vehicles}, which is past the limit of 2^27")
        })?;
        require_count("vmax", vmax, MOST_CELLS)?;
        require((0.0..=1.0).contains(&slowdown), || {
            format!("slowdown is {slowdown:?}, but must be a probability from 0 to 1")
        })?;
        Ok(Self { cells, vehicles, vmax, slowdown })
    }

    /// The same road with the number of vehicles that is nearest this share of its cells, and at
    /// least 1.
    ///
    /// # Errors
    ///
    /// Fails unless the density is above 0 and at most 1, and gives at most 2^27 vehicles.
    pub fn at_density(self, density: f64) -> Result<Self> {
        require(density > 0.0 && density <= 1.0, || {
            format!("the density {density:?} must be above 0 and at most 1")
        })?;
        let vehicles = (density * self.cells as f64).round() as u64;
        Self::new(self.cells, vehicles.max(1), self.vmax, self.slowdown)
    }

    /// The length of the ring.
    pub fn cells(self) -> u64 {
        self.cells
    }

    /// How many vehicles it has.
    pub fn vehicles(self) -> u64 {
        self.vehicles
    }

    /// The top speed.
    pub fn vmax(self) -> u64 {
        self.vmax
    }

    /// The probability of dawdling.
    pub fn slowdown(self) -> f64 {
        self.slowdown
    }

    /// A road that was read from a report has not been through [`Self::new`].
    pub(super) fn checked(self) -> Result<Self> {
        Self::new(self.cells, self.vehicles, self.vmax, self.slowdown)
    }

    /// A vehicle dawdles when the upper 31 bits of its word are below this.
    pub(super) fn threshold(self) -> u32 {
        (self.slowdown * f64::from(1u32 << 31)).round() as u32
    }
}

impl std::fmt::Display for Road {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { cells, vehicles, vmax, slowdown } = self;
        write!(formatter, "{vehicles} vehicles on {cells} cells, vmax {vmax}, slowdown {slowdown}")
    }
}
