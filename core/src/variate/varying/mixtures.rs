//! The varying variates that are made of several others, all from one draw.

use super::counts::Poisson;
use super::family::{Family, PASS, kept_positive, private_uniform, within};
use super::gamma::{Gamma, Parts, PassOfParts, is_shape, pair, pairs, second_seed};
use crate::cpu::convert::cell_middle;
use crate::cpu::slices::map;
use crate::cpu::{Cpu, vectorized};
use crate::generator::mapping::BELOW_ONE;
use crate::math::elementary::{quick_exp, select};
use crate::variate::discrete::GREATEST_VARIANCE;
use crate::variate::standard;

/// The gamma shapes of some degrees of freedom.
fn halves(cpu: Cpu, dofs: &[f64]) -> [f64; PASS] {
    let mut shapes = [0.0; PASS];
    vectorized!(cpu, map(dofs, &mut shapes[..dofs.len()], |dof| 0.5 * dof));
    shapes
}

/// With very few degrees of freedom a variate can overflow. It becomes the greatest number.
#[inline(always)]
fn kept_finite(value: f64) -> f64 {
    select(value.abs() < f64::MAX, value, f64::MAX.copysign(value))
}

pub(super) struct ChiSquare;

impl Family<1> for ChiSquare {
    const NAME: &str = "chi_square";
    const KEYS: [&str; 1] = ["dof"];
    const RULE: &str = "a dof from 2e-4 to 2e9";
    type Number = f64;
    type Input = u64;
    type Value = f64;

    #[inline(always)]
    fn allows([dof]: [f64; 1]) -> bool {
        is_shape(0.5 * dof)
    }

    #[inline]
    fn value([dof]: [f64; 1], seed: u64) -> f64 {
        Gamma::value([0.5 * dof, 2.0], seed)
    }

    fn values(cpu: Cpu, [dofs]: [&[f64]; 1], seeds: &mut [u64], out: &mut [f64]) {
        let len = out.len();
        Gamma::values(cpu, [&halves(cpu, dofs)[..len], &[2.0; PASS][..len]], seeds, out);
    }
}

/// A normal variate over the root of a gamma variate whose mean is 1.
pub(super) struct StudentT;

impl Family<1> for StudentT {
    const NAME: &str = "student_t";
    const KEYS: [&str; 1] = ["dof"];
    const RULE: &str = "a dof from 2e-4 to 2e9";
    type Number = f64;
    type Input = u64;
    type Value = f64;

    #[inline(always)]
    fn allows([dof]: [f64; 1]) -> bool {
        is_shape(0.5 * dof)
    }

    #[inline]
    fn value([dof]: [f64; 1], seed: u64) -> f64 {
        let z = standard::NORMAL.value(cell_middle(seed));
        studentised(z, 0.5 * dof, Parts::new(0.5 * dof, second_seed(seed)))
    }

    fn values(cpu: Cpu, [dofs]: [&[f64]; 1], seeds: &mut [u64], out: &mut [f64]) {
        standard::fill_normals(cpu, seeds, out);
        let shapes = halves(cpu, dofs);
        let parts = PassOfParts::second(cpu, &shapes[..out.len()], seeds);
        let gammas = parts.cores.iter().zip(&parts.shrinks);
        vectorized!(
            cpu,
            for ((z, &shape), (&core, &shrink)) in out.iter_mut().zip(&shapes).zip(gammas) {
                *z = studentised(*z, shape, Parts { core, shrink });
            }
        );
    }
}

#[inline(always)]
fn studentised(z: f64, shape: f64, Parts { core, shrink }: Parts) -> f64 {
    // `quick_exp` stops growing there, which would hide the overflow.
    let growth = select(0.5 * shrink > 709.0, f64::INFINITY, quick_exp(0.5 * shrink));
    kept_finite(z * (shape / core).sqrt() * growth)
}

pub(super) struct FisherF;

impl Family<2> for FisherF {
    const NAME: &str = "fisher_f";
    const KEYS: [&str; 2] = ["dof1", "dof2"];
    const RULE: &str = "a dof1 and a dof2 from 2e-4 to 2e9";
    type Number = f64;
    type Input = u64;
    type Value = f64;

    #[inline(always)]
    fn allows([dof1, dof2]: [f64; 2]) -> bool {
        is_shape(0.5 * dof1) & is_shape(0.5 * dof2)
    }

    #[inline]
    fn value([dof1, dof2]: [f64; 2], seed: u64) -> f64 {
        ratio_of_means([dof1, dof2], pair([0.5 * dof1, 0.5 * dof2], seed))
    }

    fn values(cpu: Cpu, [dofs1, dofs2]: [&[f64]; 2], seeds: &mut [u64], out: &mut [f64]) {
        ratios_of_means(cpu, [dofs1, dofs2], &halves(cpu, dofs1)[..out.len()], seeds, out);
    }
}

/// The SIMD twin of [`ratio_of_means`] of a [`pair`], whose first gamma variates have these shapes.
fn ratios_of_means(
    cpu: Cpu,
    [dofs1, dofs2]: [&[f64]; 2],
    shapes: &[f64],
    seeds: &mut [u64],
    out: &mut [f64],
) {
    let seconds = pairs(cpu, [shapes, &halves(cpu, dofs2)[..out.len()]], seeds, out);
    let dofs = dofs1.iter().zip(dofs2);
    vectorized!(
        cpu,
        for ((first, &second), (&dof1, &dof2)) in out.iter_mut().zip(&seconds).zip(dofs) {
            *first = ratio_of_means([dof1, dof2], (*first, second));
        }
    );
}

#[inline(always)]
fn ratio_of_means([dof1, dof2]: [f64; 2], (first, second): (f64, f64)) -> f64 {
    kept_positive(kept_finite((first * dof2) / (second * dof1)))
}

/// A noncentral chi-square is a central one with twice a Poisson count more degrees of freedom. Returns its
/// gamma shape, and a seed that is independent of that count.
fn noncentral_shape(dof: f64, noncentrality: f64, seed: u64) -> (f64, u64) {
    let count = Poisson::value([0.5 * noncentrality], cell_middle(seed));
    (0.5 * dof + count as f64, second_seed(seed))
}

/// The SIMD twin of [`noncentral_shape`]. It returns the shapes, and replaces the seeds.
fn noncentral_shapes(
    cpu: Cpu,
    dofs: &[f64],
    noncentralities: &[f64],
    seeds: &mut [u64],
) -> [f64; PASS] {
    let len = seeds.len();
    let mut uniforms = [0.0; PASS];
    let mut counts = [0; PASS];
    vectorized!(cpu, map(seeds, &mut uniforms[..len], cell_middle));
    Poisson::values(
        cpu,
        [&halves(cpu, noncentralities)[..len]],
        &mut uniforms[..len],
        &mut counts[..len],
    );
    let mut shapes = halves(cpu, dofs);
    for ((shape, count), seed) in shapes.iter_mut().zip(counts).zip(seeds) {
        *shape += count as f64;
        *seed = second_seed(*seed);
    }
    shapes
}

pub(super) struct NoncentralChiSquare;

impl Family<2> for NoncentralChiSquare {
    const NAME: &str = "noncentral_chi_square";
    const KEYS: [&str; 2] = ["dof", "noncentrality"];
    const RULE: &str = "a dof from 2e-4 to 2e9, and a noncentrality from 0 to 1e9";
    type Number = f64;
    type Input = u64;
    type Value = f64;

    #[inline(always)]
    fn allows([dof, noncentrality]: [f64; 2]) -> bool {
        is_shape(0.5 * dof) & within(noncentrality, 0.0, 1e9)
    }

    fn value([dof, noncentrality]: [f64; 2], seed: u64) -> f64 {
        let (shape, seed) = noncentral_shape(dof, noncentrality, seed);
        Gamma::value([shape, 2.0], seed)
    }

    fn values(cpu: Cpu, [dofs, noncentralities]: [&[f64]; 2], seeds: &mut [u64], out: &mut [f64]) {
        let len = out.len();
        let shapes = noncentral_shapes(cpu, dofs, noncentralities, seeds);
        Gamma::values(cpu, [&shapes[..len], &[2.0; PASS][..len]], seeds, out);
    }
}

pub(super) struct NoncentralF;

impl Family<3> for NoncentralF {
    const NAME: &str = "noncentral_f";
    const KEYS: [&str; 3] = ["dof1", "dof2", "noncentrality"];
    const RULE: &str = "a dof1 and a dof2 from 2e-4 to 2e9, and a noncentrality from 0 to 1e9";
    type Number = f64;
    type Input = u64;
    type Value = f64;

    #[inline(always)]
    fn allows([dof1, dof2, noncentrality]: [f64; 3]) -> bool {
        FisherF::allows([dof1, dof2]) & within(noncentrality, 0.0, 1e9)
    }

    fn value([dof1, dof2, noncentrality]: [f64; 3], seed: u64) -> f64 {
        let (shape, seed) = noncentral_shape(dof1, noncentrality, seed);
        ratio_of_means([dof1, dof2], pair([shape, 0.5 * dof2], seed))
    }

    fn values(
        cpu: Cpu,
        [dofs1, dofs2, noncentralities]: [&[f64]; 3],
        seeds: &mut [u64],
        out: &mut [f64],
    ) {
        let shapes = noncentral_shapes(cpu, dofs1, noncentralities, seeds);
        ratios_of_means(cpu, [dofs1, dofs2], &shapes[..out.len()], seeds, out);
    }
}

/// A Poisson count whose mean is a gamma variate.
pub(super) struct NegativeBinomial;

impl Family<2> for NegativeBinomial {
    const NAME: &str = "negative_binomial";
    const KEYS: [&str; 2] = ["n", "p"];
    const RULE: &str =
        "an n from 1e-4 to 1e9, and a p up to 1 that keeps the counts below about 1e10";
    type Number = f64;
    type Input = u64;
    type Value = i64;

    /// The gamma variate, however far out, must be a mean that a Poisson count can have.
    #[inline(always)]
    fn allows([n, p]: [f64; 2]) -> bool {
        is_shape(n)
            & within(p, 0.0, 1.0)
            & ((n + 10.0 * n.sqrt() + 50.0) * (1.0 - p) <= GREATEST_VARIANCE * p)
    }

    #[inline]
    fn value([n, p]: [f64; 2], seed: u64) -> i64 {
        let mean = Gamma::value([n, 1.0], seed) * (1.0 - p) / p;
        Poisson::value([mean], cell_middle(second_seed(seed)))
    }

    fn values(cpu: Cpu, [ns, ps]: [&[f64]; 2], seeds: &mut [u64], out: &mut [i64]) {
        let len = out.len();
        let mut uniforms = [0.0; PASS];
        let mut means = [0.0; PASS];
        vectorized!(cpu, map(seeds, &mut uniforms[..len], |seed| cell_middle(second_seed(seed))));
        Gamma::values(cpu, [ns, &[1.0; PASS][..len]], seeds, &mut means[..len]);
        vectorized!(
            cpu,
            for (mean, p) in means.iter_mut().zip(ps) {
                *mean = *mean * (1.0 - p) / p;
            }
        );
        Poisson::values(cpu, [&means[..len]], &mut uniforms[..len], out);
    }
}

/// Kemp's method (1981): a geometric count whose chance to stop is 1 - p to a uniform power.
pub(super) struct LogSeries;

impl Family<1> for LogSeries {
    const NAME: &str = "log_series";
    const KEYS: [&str; 1] = ["p"];
    const RULE: &str = "a p from 0 to below 1";
    type Number = f64;
    type Input = u64;
    type Value = i64;

    #[inline(always)]
    fn allows([p]: [f64; 1]) -> bool {
        within(p, 0.0, BELOW_ONE)
    }

    fn value([p]: [f64; 1], seed: u64) -> i64 {
        let tail = 1.0 - cell_middle(seed);
        // No chance of going on is above p.
        if tail >= p {
            return 1;
        }
        let log_stop = libm::log1p(-p) * private_uniform(seed, 1);
        let go_on = -libm::expm1(log_stop);
        if tail > go_on * go_on {
            return if tail > go_on { 1 } else { 2 };
        }
        let log_go_on =
            if go_on > 0.5 { libm::log1p(-libm::exp(log_stop)) } else { libm::log(go_on) };
        1 + (libm::log(tail) / log_go_on) as i64
    }
}
