//! Finding an adapter.

use super::Gpu;
use crate::error::{Error, Result, ensure};
use crate::internals::{excerpt, join};
use serde::Serialize;
use wgpu::DeviceType;

/// Describes an adapter: a GPU, or a driver that emulates one.
///
/// ```
/// for adapter in leapstream::gpu::Gpu::adapters() {
///     println!("{} through {}", adapter.name, adapter.api);
/// }
/// ```
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct AdapterSummary {
    /// The driver's name for it.
    pub name: String,
    /// The interface that reaches it, such as `vulkan`.
    pub api: String,
    /// Whether it is emulated on the CPU. It then proves results and says nothing of speed.
    pub software: bool,
}

impl AdapterSummary {
    pub(super) fn of(info: wgpu::AdapterInfo) -> Self {
        Self {
            name: info.name,
            api: info.backend.to_string(),
            software: info.device_type == DeviceType::Cpu,
        }
    }
}

impl std::fmt::Display for AdapterSummary {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let software = if self.software { ", software" } else { "" };
        write!(formatter, "{} ({}{software})", self.name, self.api)
    }
}

/// Every adapter, the likely fastest first.
fn ranked_adapters() -> Vec<wgpu::Adapter> {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    descriptor.flags = wgpu::InstanceFlags::empty();
    let descriptor = descriptor.with_env();
    let backends = descriptor.backends;
    let mut adapters =
        pollster::block_on(wgpu::Instance::new(descriptor).enumerate_adapters(backends));
    adapters.sort_by_key(|adapter| match adapter.get_info().device_type {
        DeviceType::DiscreteGpu => 0,
        DeviceType::IntegratedGpu => 1,
        DeviceType::VirtualGpu | DeviceType::Other => 2,
        DeviceType::Cpu => 3,
    });
    adapters
}

/// Where Open MPI, MPICH and Intel MPI, MVAPICH and Slurm give a process its rank on its own node.
const LOCAL_RANK_VARIABLES: [&str; 4] =
    ["OMPI_COMM_WORLD_LOCAL_RANK", "MPI_LOCALRANKID", "MV2_COMM_WORLD_LOCAL_RANK", "SLURM_LOCALID"];

fn local_rank() -> usize {
    let rank = LOCAL_RANK_VARIABLES.iter().find_map(|name| std::env::var(name).ok()?.parse().ok());
    rank.unwrap_or(0)
}

/// Which of the ranked adapters to use. `name` is a part of its name, in lower case.
///
/// Without a `number`, the ranks of a node take turns among the adapters that are as good as the best.
/// Those all use one interface, since a card may be listed again under another.
fn choose(
    adapters: &[wgpu::AdapterInfo],
    number: Option<usize>,
    name: &str,
    local_rank: usize,
) -> Result<usize> {
    if adapters.is_empty() {
        return Err(Error::Gpu(
            "no adapter was found. Install your GPU's Vulkan driver, or lavapipe to check results in \
             software (Debian: apt-get install mesa-vulkan-drivers libvulkan1)"
                .into(),
        ));
    }
    let listed =
        || join(adapters.iter().enumerate().map(|(at, info)| format!("{at}: {}", info.name)), ", ");
    if let Some(number) = number {
        ensure!(
            number < adapters.len(),
            "there is no device {number}; the devices are {}",
            listed()
        );
        return Ok(number);
    }
    let named: Vec<usize> =
        (0..adapters.len()).filter(|&at| adapters[at].name.to_lowercase().contains(name)).collect();
    let Some(&best) = named.first() else {
        return Err(Error::Gpu(format!(
            "no adapter matches WGPU_ADAPTER_NAME={}; the adapters are {}",
            excerpt(name),
            listed()
        )));
    };
    let kind = |at: usize| (adapters[at].device_type, adapters[at].backend);
    let peers: Vec<usize> = named.into_iter().filter(|&at| kind(at) == kind(best)).collect();
    Ok(peers[local_rank % peers.len()])
}

fn chosen_adapter(number: Option<usize>) -> Result<wgpu::Adapter> {
    let mut adapters = ranked_adapters();
    let infos: Vec<_> = adapters.iter().map(wgpu::Adapter::get_info).collect();
    let name = std::env::var("WGPU_ADAPTER_NAME").unwrap_or_default().to_lowercase();
    Ok(adapters.swap_remove(choose(&infos, number, &name, local_rank())?))
}

/// Opens a device with those of the `optional` features that the adapter has.
fn open(adapter: &wgpu::Adapter, optional: wgpu::Features) -> Result<Gpu> {
    let descriptor = wgpu::DeviceDescriptor {
        label: Some("leapstream"),
        required_features: adapter.features() & optional,
        required_limits: adapter.limits(),
        ..Default::default()
    };
    let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))
        .map_err(|error| Error::Gpu(format!("cannot open {}: {error}", adapter.get_info().name)))?;
    Ok(Gpu::from_device(device, queue))
}

impl Gpu {
    /// Opens the best adapter, which may be a software one. The environment variable
    /// `WGPU_ADAPTER_NAME` picks another by a part of its name. Under MPI or Slurm, the ranks of a
    /// node take turns among its equally good adapters.
    ///
    /// # Errors
    ///
    /// [`Error::Gpu`] if there is no adapter, none has that name, or the device does not open.
    pub fn new() -> Result<Self> {
        open(&chosen_adapter(None)?, wgpu::Features::SHADER_INT64)
    }

    /// Opens the adapter at this place in [`Self::adapters`], counted from 0.
    ///
    /// # Errors
    ///
    /// Fails if there is no such adapter, or the device does not open.
    pub fn numbered(number: usize) -> Result<Self> {
        open(&chosen_adapter(Some(number))?, wgpu::Features::SHADER_INT64)
    }

    /// [`Self::new`] with no optional feature. The numbers are the same.
    ///
    /// # Errors
    ///
    /// As for [`Self::new`].
    pub fn portable() -> Result<Self> {
        open(&chosen_adapter(None)?, wgpu::Features::empty())
    }

    /// The adapters of this machine, best first.
    pub fn adapters() -> Vec<AdapterSummary> {
        ranked_adapters().iter().map(|adapter| AdapterSummary::of(adapter.get_info())).collect()
    }

    /// The chosen adapter, if it is a discrete GPU. Others may well be slower than the processor.
    /// To have no adapter at all is an error only if one was asked for by its number.
    pub(crate) fn discrete(number: Option<usize>) -> Result<Option<Self>> {
        let adapter = match chosen_adapter(number) {
            Err(_) if number.is_none() => return Ok(None),
            chosen => chosen?,
        };
        if adapter.get_info().device_type != DeviceType::DiscreteGpu {
            return Ok(None);
        }
        open(&adapter, wgpu::Features::SHADER_INT64).map(Some)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use wgpu::Backend::{Dx12, Vulkan};

    #[test]
    fn the_ranks_of_a_node_take_turns_among_its_best_cards() {
        let info = |name: &str, device_type, backend| wgpu::AdapterInfo {
            name: name.into(),
            ..wgpu::AdapterInfo::new(device_type, backend)
        };
        let adapters = [
            info("Card", DeviceType::DiscreteGpu, Vulkan),
            info("Card", DeviceType::DiscreteGpu, Vulkan),
            info("Card", DeviceType::DiscreteGpu, Dx12),
            info("llvmpipe", DeviceType::Cpu, Vulkan),
        ];
        let by_rank = [0, 1, 2, 3].map(|rank| choose(&adapters, None, "", rank).unwrap());
        assert_eq!(by_rank, [0, 1, 0, 1]);
        assert_eq!(choose(&adapters, None, "llvm", 1).unwrap(), 3);
        assert_eq!(choose(&adapters, Some(2), "llvm", 1).unwrap(), 2);
        let refusal = choose(&adapters, Some(4), "", 0).unwrap_err().to_string();
        assert!(refusal.contains("no device 4") && refusal.contains("3: llvmpipe"), "{refusal}");
    }
}
