//! Critical values of chi-square.

use crate::error::{Result, ensure};
use crate::internals::{Gamma, normal_quantile, wilson_hilferty};

fn check_level(dof: u64, alpha: f64) -> Result<()> {
    ensure!(
        dof > 0 && alpha > 0.0 && alpha < 1.0,
        "a critical value needs dof from 1 and alpha between 0 and 1, not {dof} and {alpha:?}"
    );
    Ok(())
}

/// The chi-square value that is exceeded with probability `alpha`.
///
/// ```
/// let critical = leapstream::battery::chi_square_critical(1, 0.05)?;
/// assert_eq!(format!("{critical:.2}"), "3.84");
/// # Ok::<(), leapstream::Error>(())
/// ```
///
/// # Errors
///
/// If `dof` is 0, or `alpha` is not strictly between 0 and 1.
pub fn chi_square_critical(dof: u64, alpha: f64) -> Result<f64> {
    check_level(dof, alpha)?;
    Ok(2.0 * Gamma::new(0.5 * dof as f64).quantile(1.0 - alpha, alpha))
}

/// The approximation of [`chi_square_critical`] that textbooks use beyond their tables.
///
/// ```
/// use leapstream::battery::{chi_square_critical, wilson_hilferty_critical};
///
/// let exact = chi_square_critical(4095, 0.1)?;
/// let approximate = wilson_hilferty_critical(4095, 0.1)?;
/// assert_eq!(format!("{exact:.1} {approximate:.1}"), "4211.4 4211.4");
/// # Ok::<(), leapstream::Error>(())
/// ```
///
/// # Errors
///
/// If `dof` is 0, or `alpha` is not strictly between 0 and 1.
pub fn wilson_hilferty_critical(dof: u64, alpha: f64) -> Result<f64> {
    check_level(dof, alpha)?;
    Ok(wilson_hilferty(dof as f64, -normal_quantile(alpha)))
}
