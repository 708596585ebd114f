//! The choice of CPU path or GPU.

use super::{Outline, Run};
use crate::Cpu;
use crate::error::Result;
#[cfg(feature = "gpu")]
use crate::gpu::Gpu;

/// With fewer draws, starting a driver and compiling would cost more than a GPU saves.
#[cfg(feature = "gpu")]
const LEAST_DRAWS_FOR_GPU: u128 = 1 << 36;

/// The hardware that a [`Runner`](super::Runner) uses.
///
/// ```
/// use leapstream::job::{Backend, Runner};
/// use leapstream::{Cpu, Source, montecarlo::Pi};
///
/// let runner = Runner::new().backend(Backend::Cpu(Cpu::REFERENCE));
/// assert_eq!(runner.run(&Pi::new(Source::default(), 1000))?.run.backend, "scalar");
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Backend {
    /// The scalar reference or a SIMD level.
    Cpu(Cpu),
    /// A GPU. A job runs there or fails with the reason.
    #[cfg(feature = "gpu")]
    Gpu(Gpu),
}

impl From<Cpu> for Backend {
    fn from(cpu: Cpu) -> Self {
        Self::Cpu(cpu)
    }
}

#[cfg(feature = "gpu")]
impl From<Gpu> for Backend {
    fn from(gpu: Gpu) -> Self {
        Self::Gpu(gpu)
    }
}

impl Backend {
    /// The best GPU of this machine.
    ///
    /// # Errors
    ///
    /// If there is none, or this build lacks the `gpu` feature.
    pub fn open_gpu() -> Result<Self> {
        Self::open_device(None)
    }

    /// The GPU with this number among the machine's adapters, or else the best.
    ///
    /// # Errors
    ///
    /// As for [`Self::open_gpu`].
    #[cfg_attr(not(feature = "gpu"), expect(unused_variables))]
    pub fn open_device(number: Option<usize>) -> Result<Self> {
        #[cfg(feature = "gpu")]
        return number.map_or_else(Gpu::new, Gpu::numbered).map(Self::from);
        #[cfg(not(feature = "gpu"))]
        Err(crate::Error::Gpu(
            "this build has no GPU support; install with the default features".into(),
        ))
    }

    /// The choice of a runner that was given no back end.
    #[cfg_attr(not(feature = "gpu"), expect(unused_variables, clippy::ptr_arg))]
    pub(super) fn best_for(
        outline: &Outline,
        device: Option<usize>,
        warnings: &mut Vec<String>,
    ) -> Self {
        #[cfg(feature = "gpu")]
        if outline.suits_gpu && outline.draws >= LEAST_DRAWS_FOR_GPU {
            match trusted_gpu(outline, device) {
                Ok(Some(gpu)) => return gpu.into(),
                Ok(None) => {}
                Err(error) => warnings.push(format!(
                    "the GPU failed a first check, so the CPU does the work ({error})"
                )),
            }
        }
        Cpu::default().into()
    }

    pub(crate) fn cpu(&self) -> Cpu {
        match self {
            Self::Cpu(cpu) => *cpu,
            #[cfg(feature = "gpu")]
            Self::Gpu(_) => Cpu::default(),
        }
    }

    #[cfg(feature = "gpu")]
    pub(crate) fn gpu(&self) -> Option<&Gpu> {
        if let Self::Gpu(gpu) = self { Some(gpu) } else { None }
    }

    /// The fewest draws that are worth a jump and a claim, or a submission.
    pub(crate) fn least_chunk(&self) -> u64 {
        match self {
            Self::Cpu(_) => 1 << 16,
            #[cfg(feature = "gpu")]
            Self::Gpu(gpu) => 4 * gpu.batch_len(),
        }
    }

    /// The record of a run on this back end, with its time and threads still to be filled in.
    pub(crate) fn run(&self) -> Run {
        match self {
            Self::Cpu(cpu) => {
                Run::new(if *cpu == Cpu::REFERENCE { "scalar" } else { "simd" }, cpu.to_string())
            }
            #[cfg(feature = "gpu")]
            Self::Gpu(gpu) => Run::new("gpu", gpu.adapter().to_string()),
        }
    }
}

/// A discrete GPU that has given the right values for the job's source, if there is one.
#[cfg(feature = "gpu")]
fn trusted_gpu(outline: &Outline, device: Option<usize>) -> Result<Option<Gpu>> {
    let source = outline.source.as_ref().filter(|source| source.generator().suits_gpu());
    let Some(source) = source else { return Ok(None) };
    let Some(gpu) = Gpu::discrete(device)? else { return Ok(None) };
    gpu.try_out(source)?;
    Ok(Some(gpu))
}

impl std::fmt::Display for Backend {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Run { backend, device, .. } = self.run();
        formatter.pad(&if backend == device { backend } else { format!("{backend} {device}") })
    }
}
