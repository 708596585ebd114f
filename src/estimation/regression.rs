//! Control variates, by least squares.
//!
//! A control is a quantity whose true mean is known. If its sample mean came out too high, so did
//! that of anything that moves with it. So we regress the quantity on the controls, and read the
//! fitted plane at their known means.
//!
//! The normal equations are solved by Gaussian elimination, in units of standard deviations. The
//! matrix holds the correlations of the controls and, last, of the quantity. Under it is one more
//! row, with the excess of each control's sample mean over its known mean. Once the controls are
//! eliminated, the quantity's diagonal entry is the share of its variance that they leave
//! unexplained, and its entry in the extra row is the correction to its mean.

use crate::job::Moments;

/// A pivot is the share of a control's variance that earlier controls leave unexplained. Below this
/// it is rounding error, and the control adds nothing.
const LEAST_PIVOT: f64 = 1e-10;

pub(super) struct Control {
    /// Its number among the quantities of the moments.
    pub column: usize,
    pub known_mean: f64,
}

pub(super) struct AdjustedMean {
    pub mean: f64,
    pub std_error: f64,
    pub degrees_of_freedom: u64,
}

/// The mean of a quantity, corrected by those of the controls that help.
pub(super) fn adjusted_mean(
    moments: &Moments,
    column: usize,
    controls: &[Control],
) -> AdjustedMean {
    let count = moments.count() as f64;
    let mean = moments.mean(column);
    let sd = moments.sd(column);

    let mut system = System::new(moments, column, controls);
    if sd > 0.0 {
        // The mean and each control cost a degree of freedom, and one must be left for the error.
        system.eliminate_controls(moments.count().saturating_sub(2));
    }
    let degrees_of_freedom = moments.count().saturating_sub(1 + system.controls_used);
    if system.controls_used == 0 {
        return AdjustedMean { mean, std_error: sd / count.sqrt(), degrees_of_freedom };
    }
    let residual_variance = system.unexplained_share() * (count - 1.0) / degrees_of_freedom as f64;
    let variance_of_fit = residual_variance * (1.0 / count + system.leverage / (count - 1.0));
    AdjustedMean {
        mean: mean + sd * system.correction(),
        std_error: sd * variance_of_fit.sqrt(),
        degrees_of_freedom,
    }
}

/// The normal equations, and how far their elimination has come.
struct System {
    /// A row for each control, one for the quantity, and the row of excesses.
    rows: Vec<Vec<f64>>,
    /// The row and the column of the quantity.
    quantity: usize,
    controls_used: u64,
    /// The squared Mahalanobis distance of the known means from the sample means. The farther from
    /// the data a plane is read, the less sure its value is.
    leverage: f64,
}

impl System {
    fn new(moments: &Moments, column: usize, controls: &[Control]) -> Self {
        let mut columns = Vec::new();
        let mut excesses = Vec::new();
        for &Control { column, known_mean } in controls {
            columns.push(column);
            excesses.push((moments.mean(column) - known_mean) / moments.sd(column));
        }
        columns.push(column);
        excesses.push(0.0);

        let correlations_of =
            |&a: &usize| columns.iter().map(|&b| moments.correlation(a, b)).collect();
        let mut rows: Vec<Vec<f64>> = columns.iter().map(correlations_of).collect();
        rows.push(excesses);
        Self { rows, quantity: controls.len(), controls_used: 0, leverage: 0.0 }
    }

    fn eliminate_controls(&mut self, most: u64) {
        for control in 0..self.quantity {
            if self.rows[control][control] > LEAST_PIVOT && self.controls_used < most {
                self.eliminate(control);
            }
        }
    }

    /// Takes what one control explains out of every row below its own.
    fn eliminate(&mut self, control: usize) {
        let pivot = self.rows[control][control];
        let excess = self.excesses()[control];
        self.leverage += excess * excess / pivot;
        self.controls_used += 1;

        let (above, below) = self.rows.split_at_mut(control + 1);
        for row in below {
            let factor = row[control] / pivot;
            for (entry, pivot_entry) in row.iter_mut().zip(&above[control]) {
                *entry -= factor * pivot_entry;
            }
        }
    }

    fn excesses(&self) -> &[f64] {
        &self.rows[self.quantity + 1]
    }

    fn correction(&self) -> f64 {
        self.excesses()[self.quantity]
    }

    /// Rounding can take a perfect fit to zero or below, so this is kept positive.
    fn unexplained_share(&self) -> f64 {
        self.rows[self.quantity][self.quantity].max(f64::EPSILON)
    }
}
