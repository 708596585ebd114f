//! Gamma variates in f32, by one formula for every shape.
//!
//! A gamma variate of the shape a is one of the shape s = a + 1, times u^(1/a) for a uniform u. From s = 1 on, the
//! logarithm of a quantile over s is a smooth function of 1/s and of z / sqrt(s), where z is the normal quantile. That
//! is the form of Temme's asymptotic inversion, and here its polynomials are fitted to within 4e-6 in the CDF.
//!
//! So there is no rejection, and no seam at any shape. A variate rises with both halves of its 64 bits, and moves
//! smoothly with its shape, as common random numbers need.

use super::formulas::fill_normals;
use super::standard;
use crate::cpu::{Cpu, vectorized};
use crate::math::elementary::select;
use crate::math::float32::{Reduced, doubled, exponent_after};
use crate::math::polynomial;
use crate::variate::varying::family::{Family, PASS, for_each, within};

/// 1 / sqrt(shape + 1), and 1 / shape. They share one division, which is costly to make exact on a GPU.
#[inline(always)]
fn reciprocals(shape: f32) -> (f32, f32) {
    let root = (shape + 1.0).sqrt();
    let of_product = 1.0 / (shape * root);
    (shape * of_product, root * of_product)
}

/// ln(x / s), for the quantile x of the shape s at the normal quantile z.
#[inline(always)]
#[rustfmt::skip]
fn log_quantile(inverse_root: f32, z: f32) -> f32 {
    let eta = z * inverse_root;
    let terms = [
        eta * polynomial(eta, [
            1.0, -0.1665958, 0.027876345, -0.0038003612, 0.00017017407, 0.00010160718,
            -2.0976446e-5, -1.194896e-6, 6.3111514e-7, -9.628246e-9, -9.728111e-9, 6.7636446e-10,
        ]),
        polynomial(eta, [
            -0.33332798, 0.13864873, -0.036887385, 0.0061351405, 0.00022758608,
            -0.0004230854, 5.971564e-5, 5.212602e-6, -1.8185405e-6, 1.4256717e-7,
        ]),
        polynomial(eta, [
            -0.035960335, 0.016288918, -0.0010771313, -0.0016030079,
            0.00047666812, 2.0375131e-5, -1.1654311e-5,
        ]),
        polynomial(eta, [0.0023420716, -0.004534886, 0.0012373393, -0.000160992]),
        polynomial(eta, [0.0004426804, 0.00070561207]),
    ];
    polynomial(inverse_root * inverse_root, terms)
}

/// ln u, for the lower half of the bits.
#[inline(always)]
fn log_uniform(bits: u64) -> f32 {
    -standard::exponential(!(bits as u32))
}

/// The variate `scale` (`shape` + 1) `factor`. One that underflows becomes the least normal number.
#[inline(always)]
fn scaled([shape, scale]: [f32; 2], factor: Reduced) -> f32 {
    // At a great shape the factor is so near 1 that rounding it would coarsen the variates.
    let raised = shape + 1.0;
    let core = scale * (raised + raised * factor.excess);
    let underflows = exponent_after(core, factor.twos) < 1;
    let positive = select(underflows, f32::MIN_POSITIVE, doubled(core, factor.twos));
    select((shape == 0.0) | (scale == 0.0), 0.0, positive)
}

pub struct Gamma;

impl Family<2> for Gamma {
    const NAME: &str = "f32 gamma";
    const KEYS: [&str; 2] = ["shape", "scale"];
    const RULE: &str = "a shape of 0 or from 1e-4 to 1e9, and a scale of 0 or from 1e-28 to 1e28";
    type Number = f32;
    type Input = u64;
    type Value = f32;

    #[inline(always)]
    fn allows([shape, scale]: [f32; 2]) -> bool {
        (within(shape, 1e-4, 1e9) | (shape == 0.0)) & (within(scale, 1e-28, 1e28) | (scale == 0.0))
    }

    #[inline]
    fn value([shape, scale]: [f32; 2], bits: u64) -> f32 {
        let (inverse_root, inverse_shape) = reciprocals(shape);
        let log_power = log_uniform(bits) * inverse_shape;
        let log_quantile = log_quantile(inverse_root, standard::normal((bits >> 32) as u32));
        scaled([shape, scale], Reduced::exp_of_sum(log_power, log_quantile))
    }

    fn values(cpu: Cpu, [shapes, scales]: [&[f32]; 2], bits: &mut [u64], out: &mut [f32]) {
        let len = out.len().min(PASS);
        let (shapes, scales, bits) = (&shapes[..len], &scales[..len], &bits[..len]);
        let mut upper_halves = [0; PASS];
        let [mut log_powers, mut inverse_roots] = [[0.0; PASS]; 2];
        vectorized!(
            cpu,
            for index in 0..len {
                let (inverse_root, inverse_shape) = reciprocals(shapes[index]);
                inverse_roots[index] = inverse_root;
                log_powers[index] = log_uniform(bits[index]) * inverse_shape;
                upper_halves[index] = (bits[index] >> 32) as u32;
            }
        );
        let mut quantiles = [0.0; PASS];
        fill_normals(cpu, &upper_halves[..len], &mut quantiles[..len]);
        vectorized!(cpu, {
            for (quantile, &inverse_root) in quantiles[..len].iter_mut().zip(&inverse_roots) {
                *quantile = log_quantile(inverse_root, *quantile);
            }
            for_each(
                [shapes, scales, &log_powers],
                &quantiles,
                out,
                #[inline(always)]
                |[shape, scale, log_power], log_quantile| {
                    scaled([shape, scale], Reduced::exp_of_sum(log_power, log_quantile))
                },
            );
        });
    }
}
