//! Checking the f32 draws on a back end.

use crate::error::{Error, Result};
use crate::job::Backend;
use crate::varying::Fill;
use crate::{Cpu, Source};

/// Enough that some counts fall into the far tail, which has a search of its own.
const VALUES_OF_EACH: usize = 5003;

pub(super) fn check(backend: &Backend) -> Result<()> {
    match backend {
        Backend::Cpu(cpu) if draws_on(*cpu)? == draws_on(Cpu::REFERENCE)? => Ok(()),
        Backend::Cpu(_) => Err(Error::Mismatch(format!(
            "the f32 draws on {backend} are not those of the reference"
        ))),
        #[cfg(feature = "gpu")]
        Backend::Gpu(gpu) if passes_own_check(gpu)? => Ok(()),
        #[cfg(feature = "gpu")]
        Backend::Gpu(_) => Err(Error::Mismatch(format!(
            "{backend} fails leap_f32_check, so f32 arithmetic and f32 draws in a kernel there would differ from \
             the CPU's; it may not round to nearest"
        ))),
    }
}

/// The bits of some values of each draw. The first ones are the parameters of the others.
fn draws_on(cpu: Cpu) -> Result<Vec<u32>> {
    let mut stream = Source::default().open()?.on(cpu);
    let mut reals = [[0.0; VALUES_OF_EACH]; 6];
    let [ps, sizes, normals, exponentials, gammas, gumbels] = &mut reals;
    stream.fill_uniform_f32(0.0, 1.0, ps)?;
    stream.fill_lognormal_f32(1.0, 2.0, sizes)?;
    stream.fill_normal_f32(&*ps, &*sizes, normals)?;
    stream.fill_exponential_f32(&*sizes, exponentials)?;
    stream.fill_gamma_f32(&*sizes, &*ps, gammas)?;
    stream.fill_gumbel_f32(gumbels)?;

    let [mut trials, mut binomials, mut poissons] = [[0; VALUES_OF_EACH]; 3];
    let mut decisions = [false; VALUES_OF_EACH];
    stream.fill_index_f32(100, &mut trials)?;
    stream.fill_binomial_f32(&trials, &*ps, &mut binomials)?;
    stream.fill_poisson_f32(&*sizes, &mut poissons)?;
    stream.fill_bernoulli_f32(&*ps, &mut decisions)?;
    let real_bits = bytemuck::cast_slice(reals.as_flattened());
    Ok([real_bits, &trials, &binomials, &poissons, &decisions.map(u32::from)].concat())
}

/// Runs the exported WGSL's `leap_f32_check`, as a user's kernel would.
#[cfg(feature = "gpu")]
fn passes_own_check(gpu: &crate::gpu::Gpu) -> Result<bool> {
    let text = crate::export::wgsl() + crate::wgsl::wgsl!("kernels/check_f32");
    let passed = gpu.zeros(1)?;
    gpu.submit(&[gpu.kernel(&text, 0, 1)?.dispatch(&[0], &[&passed], 1)])?;
    Ok(gpu.read::<u32>(&passed)? == [1])
}
