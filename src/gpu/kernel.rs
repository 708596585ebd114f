//! Compute kernels and their dispatch.

use super::Gpu;
use crate::error::{Result, ensure};
use wgpu::{BindGroupEntry, BindingResource, Buffer, BufferBinding, BufferBindingType};

/// The parameters of one dispatch. This is also the greatest alignment that a device may ask for.
const PARAMETER_WORDS: usize = 64;
/// Compiled kernels that are kept. A sweep over many expressions must not hoard them all.
const CACHED_KERNELS: usize = 128;

/// A compiled compute shader. See [`Gpu::kernel`].
#[derive(Clone, Debug)]
pub struct Kernel {
    pipeline: wgpu::ComputePipeline,
    layout: wgpu::BindGroupLayout,
}

/// One run of a [`Kernel`], for [`Gpu::submit`].
#[derive(Clone, Debug)]
pub struct Dispatch {
    kernel: Kernel,
    parameters: Vec<u32>,
    /// Each buffer, with the byte range to bind where that is not all of it.
    buffers: Vec<(Buffer, Option<(u64, u64)>)>,
    workgroups: u32,
}

impl Kernel {
    /// `parameters` fill the uniform at binding 0, up to 64 words, and `buffers` the bindings from 1.
    ///
    /// More workgroups than the device allows in a row are folded into a second dimension and
    /// rounded up. A kernel's number for its workgroup is then `id.y * count.x + id.x`.
    pub fn dispatch(&self, parameters: &[u32], buffers: &[&Buffer], workgroups: u32) -> Dispatch {
        let buffers = buffers.iter().map(|&buffer| (buffer.clone(), None)).collect();
        Dispatch { kernel: self.clone(), parameters: parameters.to_vec(), buffers, workgroups }
    }
}

impl Dispatch {
    /// Binds only these bytes of the last buffer.
    pub(super) fn writing_bytes(mut self, offset: u64, size: u64) -> Self {
        if let Some(last) = self.buffers.last_mut() {
            last.1 = Some((offset, size));
        }
        self
    }
}

fn binding(index: usize, buffer: &Buffer, range: Option<(u64, u64)>) -> BindGroupEntry<'_> {
    let (offset, size) = range.unwrap_or((0, 0));
    let resource = BindingResource::Buffer(BufferBinding {
        buffer,
        offset,
        size: wgpu::BufferSize::new(size),
    });
    BindGroupEntry { binding: index as u32, resource }
}

impl Gpu {
    /// Compiles the entry point `main`, or finds it compiled. In group 0, binding 0 is a uniform,
    /// the next `reads` are `var<storage, read>`, and the next `writes` are `read_write`.
    pub fn kernel(&self, wgsl: &str, reads: u32, writes: u32) -> Result<Kernel> {
        let most = self.limits().max_storage_buffers_per_shader_stage;
        ensure!(
            reads.saturating_add(writes) <= most,
            "a kernel on this device has at most {most} storage buffers"
        );
        let key = (wgsl.to_owned(), reads, writes);
        if let Some(kernel) = self.kernels().get(&key) {
            return Ok(kernel.clone());
        }
        let kernel = self.guarded(|| compile(self.device(), wgsl, reads, writes))?;
        let mut kernels = self.kernels();
        if kernels.len() >= CACHED_KERNELS {
            kernels.clear();
        }
        kernels.insert(key, kernel.clone());
        Ok(kernel)
    }

    /// Queues dispatches to run in order, and returns without waiting for them.
    pub fn submit(&self, dispatches: &[Dispatch]) -> Result<()> {
        let mut words = vec![0; PARAMETER_WORDS * dispatches.len().max(1)];
        for (dispatch, words) in dispatches.iter().zip(words.chunks_mut(PARAMETER_WORDS)) {
            let count = dispatch.parameters.len();
            ensure!(
                count <= PARAMETER_WORDS,
                "a dispatch takes {PARAMETER_WORDS} parameters at most, not {count}"
            );
            words[..count].copy_from_slice(&dispatch.parameters);
        }
        let usage = wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST;
        let parameters = self.buffer(4 * words.len() as u64, usage)?;
        self.write(&parameters, &words)?;
        let record = |encoder: &mut wgpu::CommandEncoder| {
            let mut pass = encoder.begin_compute_pass(&Default::default());
            for (index, dispatch) in
                dispatches.iter().enumerate().filter(|(_, dispatch)| dispatch.workgroups > 0)
            {
                let size = 4 * PARAMETER_WORDS as u64;
                let mut entries = vec![binding(0, &parameters, Some((index as u64 * size, size)))];
                entries.extend(
                    (1..)
                        .zip(&dispatch.buffers)
                        .map(|(index, (buffer, range))| binding(index, buffer, *range)),
                );
                let descriptor = wgpu::BindGroupDescriptor {
                    label: None,
                    layout: &dispatch.kernel.layout,
                    entries: &entries,
                };
                pass.set_pipeline(&dispatch.kernel.pipeline);
                pass.set_bind_group(0, &self.device().create_bind_group(&descriptor), &[]);
                let rows = dispatch
                    .workgroups
                    .div_ceil(self.limits().max_compute_workgroups_per_dimension.max(1));
                pass.dispatch_workgroups(dispatch.workgroups.div_ceil(rows), rows, 1);
            }
        };
        self.encode(record).map(drop)
    }
}

fn compile(device: &wgpu::Device, wgsl: &str, reads: u32, writes: u32) -> Kernel {
    let entry = |binding: u32| wgpu::BindGroupLayoutEntry {
        binding,
        visibility: wgpu::ShaderStages::COMPUTE,
        ty: wgpu::BindingType::Buffer {
            ty: match binding {
                0 => BufferBindingType::Uniform,
                _ => BufferBindingType::Storage { read_only: binding <= reads },
            },
            has_dynamic_offset: false,
            min_binding_size: None,
        },
        count: None,
    };
    let entries: Vec<_> = (0..=reads + writes).map(entry).collect();
    let layout = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
        label: None,
        entries: &entries,
    });
    let pipeline_layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
        bind_group_layouts: &[Some(&layout)],
        ..Default::default()
    });
    let source = wgpu::ShaderSource::Wgsl(wgsl.into());
    let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: Some(&pipeline_layout),
        module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
        entry_point: Some("main"),
        compilation_options: Default::default(),
        cache: None,
    });
    Kernel { pipeline, layout }
}
