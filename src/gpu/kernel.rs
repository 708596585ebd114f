//! Compute kernels and their dispatch.

use super::{Gpu, diagnosis};
use crate::error::{Result, ensure};
use std::sync::Arc;
use wgpu::{BindGroupEntry, BindingResource, Buffer, BufferBinding, BufferBindingType, BufferSize};

/// The greatest alignment that a device may ask of a binding's offset.
pub(super) const ALIGNMENT: u64 = 256;
/// The parameters of one dispatch fill a slot of that size.
const PARAMETER_WORDS: usize = ALIGNMENT as usize / 4;
/// Compiled kernels that are kept. A sweep over many expressions must not hoard them all.
const CACHED_KERNELS: usize = 128;

/// A compiled compute shader, from [`Gpu::kernel`].
///
/// ```no_run
/// const SQUARES: &str = "
///     @group(0) @binding(1) var<storage, read_write> squares: array<u32>;
///
///     @compute @workgroup_size(4)
///     fn main(@builtin(global_invocation_id) id: vec3<u32>) {
///         squares[id.x] = id.x * id.x;
///     }";
///
/// let gpu = leapstream::gpu::Gpu::new()?;
/// let kernel = gpu.kernel(SQUARES, 0, 1)?;
/// let squares = gpu.zeros(4)?;
/// gpu.submit(&[kernel.dispatch(&[], &[&squares], 1)])?;
/// assert_eq!(gpu.read::<u32>(&squares)?, [0, 1, 4, 9]);
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Kernel {
    pipeline: wgpu::ComputePipeline,
    layout: wgpu::BindGroupLayout,
    wgsl: Arc<str>,
}

/// One run of a kernel with its parameters and buffers, for [`Gpu::submit`]. [`Kernel`] has an
/// example.
#[derive(Clone, Debug)]
pub struct Dispatch {
    kernel: Kernel,
    parameters: Vec<u32>,
    bindings: Vec<Binding>,
    workgroups: u32,
}

/// What a compiled kernel is found by in the cache.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct KernelKey {
    pub wgsl: String,
    reads: u32,
    writes: u32,
    zeroes_workgroup_memory: bool,
}

/// The bytes of a buffer that a kernel sees.
#[derive(Clone, Debug)]
struct Binding {
    buffer: Buffer,
    offset: u64,
    /// `None` reaches to the end.
    size: Option<BufferSize>,
}

impl Binding {
    fn whole(buffer: &Buffer) -> Self {
        Self { buffer: buffer.clone(), offset: 0, size: None }
    }

    fn part(buffer: &Buffer, offset: u64, size: u64) -> Self {
        Self { buffer: buffer.clone(), offset, size: BufferSize::new(size) }
    }

    fn entry(&self, binding: u32) -> BindGroupEntry<'_> {
        let bytes = BufferBinding { buffer: &self.buffer, offset: self.offset, size: self.size };
        BindGroupEntry { binding, resource: BindingResource::Buffer(bytes) }
    }
}

impl Kernel {
    /// `parameters` fill the uniform at binding 0, up to 64 words, and `buffers` the bindings from 1.
    ///
    /// More workgroups than the device allows in a row are folded into a second dimension and
    /// rounded up. A kernel's number for its workgroup is then `id.y * count.x + id.x`, for its
    /// `workgroup_id` and `num_workgroups`. Such a dispatch of a kernel that reads only `id.x` is
    /// refused when it is submitted.
    pub fn dispatch(&self, parameters: &[u32], buffers: &[&Buffer], workgroups: u32) -> Dispatch {
        let bindings = buffers.iter().copied().map(Binding::whole).collect();
        Dispatch { kernel: self.clone(), parameters: parameters.to_vec(), bindings, workgroups }
    }
}

impl Dispatch {
    /// Binds only these bytes of the last buffer.
    pub(super) fn writing_bytes(mut self, offset: u64, size: u64) -> Self {
        if let Some(last) = self.bindings.last_mut() {
            *last = Binding::part(&last.buffer, offset, size);
        }
        self
    }

    fn check_rows(&self, gpu: &Gpu) -> Result<()> {
        let longest_row = gpu.limits().max_compute_workgroups_per_dimension;
        ensure!(
            self.workgroups <= longest_row || !diagnosis::ignores_rows(&self.kernel.wgsl),
            "{} workgroups take several rows of at most {longest_row}, but the kernel reads only x of its \
             id; number a workgroup as id.y * count.x + id.x, from workgroup_id and num_workgroups",
            self.workgroups
        );
        Ok(())
    }

    /// Binds the buffers, and slot number `slot` of the parameters.
    fn bound(&self, gpu: &Gpu, parameters: &Buffer, slot: u64) -> BoundDispatch {
        let parameters = Binding::part(parameters, slot * ALIGNMENT, ALIGNMENT);
        let mut entries = vec![parameters.entry(0)];
        for (number, binding) in (1..).zip(&self.bindings) {
            entries.push(binding.entry(number));
        }
        let descriptor = wgpu::BindGroupDescriptor {
            label: None,
            layout: &self.kernel.layout,
            entries: &entries,
        };
        let longest_row = gpu.limits().max_compute_workgroups_per_dimension.max(1);
        let rows = self.workgroups.div_ceil(longest_row);
        BoundDispatch {
            pipeline: self.kernel.pipeline.clone(),
            group: gpu.device().create_bind_group(&descriptor),
            workgroups: [self.workgroups.div_ceil(rows), rows],
        }
    }
}

/// A dispatch that is ready to be recorded.
struct BoundDispatch {
    pipeline: wgpu::ComputePipeline,
    group: wgpu::BindGroup,
    workgroups: [u32; 2],
}

fn record_pass(encoder: &mut wgpu::CommandEncoder, dispatches: &[BoundDispatch]) {
    let mut pass = encoder.begin_compute_pass(&Default::default());
    for BoundDispatch { pipeline, group, workgroups: [columns, rows] } in dispatches {
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, group, &[]);
        pass.dispatch_workgroups(*columns, *rows, 1);
    }
}

impl Gpu {
    /// Compiles the entry point `main`, or finds it compiled. In group 0, binding 0 is a uniform,
    /// the next `reads` are `var<storage, read>`, and the next `writes` are `read_write`.
    ///
    /// # Errors
    ///
    /// Fails if the device allows fewer storage buffers, or the text does not compile with these
    /// bindings. The error then quotes the line. It also fails if the kernel uses the `leap_f32`
    /// functions without calling `leap_begin`, or gives `leap_begin` a constant.
    pub fn kernel(&self, wgsl: &str, reads: u32, writes: u32) -> Result<Kernel> {
        self.kernel_of(KernelKey {
            wgsl: wgsl.into(),
            reads,
            writes,
            zeroes_workgroup_memory: true,
        })
    }

    /// [`Self::kernel`] for a kernel that writes its workgroup memory before it reads it. That memory
    /// is not zeroed first, which some drivers do with a single thread.
    ///
    /// # Errors
    ///
    /// As for [`Self::kernel`].
    pub fn kernel_without_zeroing(&self, wgsl: &str, reads: u32, writes: u32) -> Result<Kernel> {
        self.kernel_of(KernelKey {
            wgsl: wgsl.into(),
            reads,
            writes,
            zeroes_workgroup_memory: false,
        })
    }

    pub(super) fn kernel_of(&self, key: KernelKey) -> Result<Kernel> {
        let most = self.limits().max_storage_buffers_per_shader_stage;
        ensure!(
            key.reads.saturating_add(key.writes) <= most,
            "a kernel on this device has at most {most} storage buffers"
        );
        if let Some(kernel) = self.kernels().get(&key) {
            return Ok(kernel.clone());
        }
        diagnosis::check_guard(&key.wgsl)?;
        let module = self.shader_module(&key.wgsl)?;
        let kernel = self.guarded(|| compile(self.device(), &module, &key))?;
        let mut kernels = self.kernels();
        if kernels.len() >= CACHED_KERNELS {
            kernels.clear();
        }
        kernels.insert(key, kernel.clone());
        Ok(kernel)
    }

    fn shader_module(&self, wgsl: &str) -> Result<wgpu::ShaderModule> {
        let source = wgpu::ShaderSource::Wgsl(wgsl.into());
        let mut compiler_error = None;
        let module = self.guarded(|| {
            let module = self
                .device()
                .create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
            compiler_error = diagnosis::compiler_error(&module);
            module
        });
        compiler_error.map_or(module, Err)
    }

    /// Queues dispatches to run in order, and returns without waiting for them.
    ///
    /// # Errors
    ///
    /// Fails if a dispatch has more than 64 parameters, its buffers do not suit its kernel, or the
    /// device is lost.
    pub fn submit(&self, dispatches: &[Dispatch]) -> Result<()> {
        self.with_receipts(|receipts| {
            let signed: Vec<_> = dispatches.iter().chain([&receipts.signing]).collect();
            let bound = self.bind(&signed)?;
            self.encode(|encoder| record_pass(encoder, &bound))?;
            receipts.due = receipts.due.wrapping_add(1);
            Ok(())
        })
    }

    /// Gives each dispatch a submission of its own, so that none runs long enough for the driver's watchdog.
    pub(super) fn submit_each(&self, dispatches: &[Dispatch]) -> Result<()> {
        dispatches.iter().try_for_each(|dispatch| self.submit(std::slice::from_ref(dispatch)))
    }

    /// Adds dispatches to an encoder of yours, as one compute pass. They run when you submit it to this device's queue.
    ///
    /// That submission is yours, so keep it short enough for the driver's watchdog. Nor does [`Self::read`] notice if
    /// a driver drops it.
    ///
    /// ```no_run
    /// use leapstream::gpu::{DeviceBank, Gpu, Output};
    /// use leapstream::{Columns, Source};
    ///
    /// let gpu = Gpu::new()?;
    /// let mut bank = DeviceBank::new(&gpu, &Source::default(), Columns::Streams(1000), &Output::F32)?;
    /// let uniforms = gpu.zeros(1000)?;
    /// let mut encoder = gpu.device().create_command_encoder(&Default::default());
    /// for _step in 0..100 {
    ///     bank.record(&mut encoder, &uniforms, 1)?;
    ///     // A pass of yours reads the uniforms here.
    /// }
    /// gpu.queue().submit([encoder.finish()]);
    /// # Ok::<(), leapstream::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Self::submit`]. Nothing is recorded then.
    pub fn record(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        dispatches: &[Dispatch],
    ) -> Result<()> {
        let bound = self.bind(&Vec::from_iter(dispatches))?;
        self.guarded(|| record_pass(encoder, &bound))
    }

    /// Readies those dispatches that have work. A fault shows here, before it can spoil an encoder.
    fn bind(&self, dispatches: &[&Dispatch]) -> Result<Vec<BoundDispatch>> {
        dispatches.iter().try_for_each(|dispatch| dispatch.check_rows(self))?;
        let parameters = self.upload_parameters(dispatches)?;
        let with_work = (0..).zip(dispatches).filter(|(_, dispatch)| dispatch.workgroups > 0);
        self.guarded(|| {
            with_work.map(|(slot, dispatch)| dispatch.bound(self, &parameters, slot)).collect()
        })
    }

    /// One uniform buffer, with a slot for the parameters of each dispatch.
    fn upload_parameters(&self, dispatches: &[&Dispatch]) -> Result<Buffer> {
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
        Ok(parameters)
    }
}

fn compile(device: &wgpu::Device, module: &wgpu::ShaderModule, key: &KernelKey) -> Kernel {
    let KernelKey { reads, writes, zeroes_workgroup_memory, .. } = *key;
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
    let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: Some(&pipeline_layout),
        module,
        entry_point: Some("main"),
        compilation_options: wgpu::PipelineCompilationOptions {
            zero_initialize_workgroup_memory: zeroes_workgroup_memory,
            ..Default::default()
        },
        cache: None,
    });
    Kernel { pipeline, layout, wgsl: key.wgsl.as_str().into() }
}
