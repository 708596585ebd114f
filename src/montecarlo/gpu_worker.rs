//! An integral on the GPU, in f32. Evaluation and reduction stay on the device.
//!
//! Sums in f32 lose the variance of values that lie far from zero. So a pilot run of the first
//! blocks, in f64 on the CPU, finds each output's mean and spread, and the kernel sums distances from
//! that mean. The GPU then repeats the pilot, and the job is refused if the two disagree.

use super::design::{Design, MADE_IN_F32, OBSERVATIONS, StratumBits};
use super::point_worker::PointWorker;
use crate::error::{Result, ensure};
use crate::estimation::f32_tolerance;
use crate::expression::BLOCK;
use crate::expression::wgsl::{add_evaluate, f32_bits};
use crate::gpu::Gpu;
use crate::gpu::counters::{FIRST_FREE_SLOT, Reducer};
use crate::gpu::items::{ItemShader, ItemShape, Items};
use crate::gpu::shader::{Shader, wgsl};
use crate::internals::SourceInternals as _;
use crate::job::moments::Centred;
use crate::job::{Moments, Tally, Worker};
use crate::sobol::Stretch;
use crate::{Columns, Cpu};
use std::ops::Range;
use std::sync::Arc;

// The counters of `shaders/kernels/integrate.wgsl`.
/// The complement of the first faulty observation's number, or 0 if there is none.
const FIRST_FAULT: usize = 1;
/// Each output's greatest distance starts here, for each of the tally's moments. The sums follow.
const FARTHEST: usize = 2;
/// A sum has a counter for each sign and for each run of eight f32 exponents.
const COUNTERS_PER_SUM: usize = 64;

/// The blocks of the pilot in one dimension. More dimensions take fewer, for the same draws.
const PILOT_BLOCKS: u64 = 256;
/// The search for a variate or a Sobol coordinate takes at most this many turns of a loop.
const SEARCH_TURNS: usize = 64;
/// An expression with more nodes than this for each coordinate takes shorter batches, so that a
/// submission stays brief.
const NODES_PER_DRAW: u64 = 32;

/// An output is summed as its distance from a centre, in a unit that is a power of two.
struct OutputScale {
    centre: f64,
    unit: f64,
}

impl OutputScale {
    /// A unit is at least this share of the mean, so that f32's rounding is a small number of units.
    const LEAST_SPREAD: f64 = 1e-6;
    /// This keeps a unit and its inverse within the range of the guarded arithmetic.
    const GREATEST_EXPONENT: i32 = 120;

    fn new(mean: f64, sd: f64) -> Self {
        let spread = sd.max(Self::LEAST_SPREAD * mean.abs());
        let exponent = if spread > 0.0 { libm::ilogb(spread) } else { 0 };
        let exponent = exponent.clamp(-Self::GREATEST_EXPONENT, Self::GREATEST_EXPONENT);
        Self { centre: f64::from(mean as f32), unit: libm::scalbn(1.0, exponent) }
    }
}

pub(super) struct GpuWorker {
    design: Arc<Design>,
    points: Items,
    reducer: Reducer,
    scales: Vec<OutputScale>,
    /// The blocks whose sums are read back together. Being fixed, they keep the clock out of the
    /// rounding. The kernel numbers their observations in 32 bits.
    blocks_per_read: u64,
}

impl GpuWorker {
    pub fn new(gpu: &Gpu, design: &Arc<Design>, blocks_per_read: u64) -> Result<Self> {
        let shape = item_shape(gpu, design);
        let (points, mut reader) = match &design.sobol {
            Some(sobol) => Items::sobol(gpu, sobol, shape)?,
            None => Items::drawn(gpu, &design.source, Columns::ONE, shape, design.points)?,
        };
        add_integrand(&mut reader.shader, design)?;
        let dimensions = design.integrand.dimensions() as u64;
        let pilot_blocks = (PILOT_BLOCKS / dimensions).clamp(1, design.blocks());
        let in_f64 =
            pilot(&mut PointWorker::new(design, None, Cpu::default())?, design, pilot_blocks)?;
        let scales: Vec<OutputScale> =
            (0..in_f64.width()).map(|i| OutputScale::new(in_f64.mean(i), in_f64.sd(i))).collect();

        let mut worker = Self {
            reducer: reducer(gpu, reader, design, &scales)?,
            design: design.clone(),
            points,
            scales,
            blocks_per_read,
        };

        let in_f32 = pilot(&mut worker, design, pilot_blocks)?;
        for (i, name) in design.integrand.names.iter().enumerate() {
            check_resolved(name, &in_f64, &in_f32, i)?;
        }
        Ok(worker)
    }

    /// Runs the kernel on some groups of samples, and reads its counters back. Sobol points must
    /// already have the scrambles of the randomisation.
    fn count(&mut self, randomisation: u32, groups: Range<u64>) -> Result<Vec<u64>> {
        let strata = self.design.strata as u64;
        self.points.each_batch(groups.start * strata..groups.end * strata, |batch| {
            let earlier_groups = batch.items.start / strata - groups.start;
            vec![self.reducer.dispatch(batch, &[earlier_groups as u32])]
        })?;
        let counters = self.reducer.drain()?;
        if counters[FIRST_FAULT] != 0 {
            let faulty = groups.start + u64::from(!(counters[FIRST_FAULT] as u32));
            let mut on_cpu = PointWorker::new(&self.design, None, Cpu::default())?;
            return Err(on_cpu.explain(randomisation, faulty)?);
        }
        Ok(counters)
    }

    /// Adds one kind of the kernel's sums to some moments, back in the outputs' own units.
    fn add_to(&self, moments: &mut Moments, kind: usize, count: u64, counters: &[u64]) {
        let outputs = self.scales.len();
        let (all_farthest, all_sums) = counters[FARTHEST..].split_at(outputs * kinds(&self.design));
        let farthest = &all_farthest[kind * outputs..];
        let own_sums = &all_sums[kind * counters_per_moments(outputs)..];
        let total =
            |index: usize| decode_sum(&own_sums[index * COUNTERS_PER_SUM..][..COUNTERS_PER_SUM]);

        let mut centres = Vec::new();
        let mut sums = Vec::new();
        let mut products = Vec::new();
        let mut extremes = Vec::new();
        for (i, &OutputScale { centre, unit }) in self.scales.iter().enumerate() {
            centres.push(centre);
            sums.push(total(i) * unit);
            for other in &self.scales[..=i] {
                products.push(total(outputs + products.len()) * (unit * other.unit));
            }
            let reach = f64::from(f32::from_bits(farthest[i] as u32)) * unit;
            extremes.push((centre - reach, centre + reach));
        }
        moments.add_centred(Centred {
            count,
            centres: &centres,
            sums: &sums,
            products: &products,
            extremes: &extremes,
        });
    }
}

impl Worker for GpuWorker {
    fn run(&mut self, blocks: Range<u64>, tally: &mut Tally) -> Result<()> {
        let design = Arc::clone(&self.design);
        let strata = design.strata as u64;
        let per_read = self.blocks_per_read * BLOCK as u64 / strata;
        for Stretch { randomisation, items: points } in design.points_of(blocks) {
            if let Some(sobol) = &design.sobol {
                self.points.use_scrambles_of(&sobol.randomisation(randomisation))?;
            }
            let groups = points.start / strata..points.end / strata;
            for first in groups.clone().step_by(per_read as usize) {
                let count = per_read.min(groups.end - first);
                let counters = self.count(randomisation, first..first + count)?;
                if design.tallies_groups() {
                    self.add_to(&mut tally.moments[OBSERVATIONS], 0, count, &counters);
                }
                let samples = &mut tally.moments[design.samples_slot(randomisation)];
                let sample_count = count * design.samples_in_group() as u64;
                self.add_to(samples, kinds(&design) - 1, sample_count, &counters);
                tally.counts[MADE_IN_F32] += count;
            }
        }
        Ok(())
    }
}

/// The kernel's kinds of sums: those of the groups' means, and then those of single samples, unless
/// they are the same.
fn kinds(design: &Design) -> usize {
    design.samples_in_group().min(2)
}

/// An item is a point.
fn item_shape(gpu: &Gpu, design: &Design) -> ItemShape {
    let integrand = &design.integrand;
    let dimensions = integrand.dimensions();
    let outputs = integrand.outputs.len();
    let searches =
        integrand.random_variables.len() + if design.sobol.is_some() { dimensions } else { 0 };
    let turns_of_sample = SEARCH_TURNS * searches + (outputs + 2).pow(2);
    // A submission stays brief, however long the expressions are.
    let nodes = (design.mirrors * integrand.graph.nodes.len()) as u64;
    let brief_draws = gpu.batch_len() * NODES_PER_DRAW * dimensions as u64 / nodes;
    ItemShape {
        draws: design.draws_per_point(),
        lookahead: 0,
        run: design.strata as u64,
        loop_turns: (design.mirrors * turns_of_sample) as u64,
        batch_len: brief_draws.min(gpu.batch_len()).div_ceil(design.draws_per_point()),
    }
}

/// Adds the kernel's `evaluate`.
fn add_integrand(shader: &mut Shader, design: &Design) -> Result<()> {
    const PARAMETERS: &str = "stratum: u32, flip: u32";
    if design.sobol.is_some() {
        let word_of = |coordinate: usize| format!("sobol_word({coordinate}u) ^ flip");
        return add_evaluate(shader, &design.integrand, PARAMETERS, word_of);
    }
    let word_of = |coordinate: usize| {
        let StratumBits { shift, count } = design.stratum_bits(coordinate);
        let draw = coordinate * design.source.mapping().draws_per_f64();
        format!("random_word({draw}u, stratum, {shift}u, {count}u) ^ flip")
    };
    add_evaluate(shader.code(wgsl!("kernels/random_word")), &design.integrand, PARAMETERS, word_of)
}

/// Completes the shader with its kernel, and compiles it.
fn reducer(
    gpu: &Gpu,
    mut reader: ItemShader,
    design: &Design,
    scales: &[OutputScale],
) -> Result<Reducer> {
    let shader = &mut reader.shader;
    let mut words = Vec::new();
    for scale in scales {
        words.push(f32_bits(scale.centre)?);
        words.push(f32_bits(1.0 / scale.unit)?);
    }
    let centres_at = shader.store(words);
    let outputs = scales.len();
    shader
        .code(wgsl!("kernels/integrate"))
        .code(&sums_in_registers(outputs, kinds(design)))
        .number("CENTRES_AT", centres_at)
        .number("OUTPUTS", outputs as u32)
        .number("STRATA", design.strata as u32)
        .number("MIRRORS", design.mirrors as u32);
    let slots = FARTHEST + (outputs + counters_per_moments(outputs)) * kinds(design);
    Reducer::new(gpu, reader, slots as u32, FIRST_FREE_SLOT)
}

/// The kernel's functions that add to its sums and read them, with a constant for every index.
fn sums_in_registers(outputs: usize, kinds: usize) -> String {
    let sums_each = counters_per_moments(outputs) / COUNTERS_PER_SUM;
    let mut code = String::new();
    for (name, kind) in [("observations", 0), ("single_points", kinds - 1)] {
        code += &format!("fn accumulate_{name}(values: Outputs) {{\n");
        let mut product = kind * sums_each + outputs;
        for i in 0..outputs {
            let farthest = format!("farthest[{}]", kind * outputs + i);
            code += &format!("    {farthest} = max({farthest}, abs(values[{i}]));\n");
            code += &format!("    sums[{}] += values[{i}];\n", kind * sums_each + i);
            for j in 0..=i {
                code += &format!("    sums[{product}] += values[{i}] * values[{j}];\n");
                product += 1;
            }
        }
        code += "}\n";
    }
    for (name, array, len) in [("sum_at", "sums", sums_each), ("farthest_at", "farthest", outputs)]
    {
        code += &format!("fn {name}(index: u32) -> f32 {{\n    var value = 0f;\n");
        for place in 0..kinds * len {
            code += &format!("    value = select(value, {array}[{place}], index == {place}u);\n");
        }
        code += "    return value;\n}\n";
    }
    code
}

/// The moments of the samples in the job's first blocks.
fn pilot(worker: &mut impl Worker, design: &Design, blocks: u64) -> Result<Moments> {
    let mut tally = design.empty_tally();
    worker.run(0..blocks, &mut tally)?;
    Ok(Moments::pooled(&tally.moments[design.samples_slot(0)..]))
}

/// Moments take a sum for each output and for each product of two.
fn counters_per_moments(outputs: usize) -> usize {
    COUNTERS_PER_SUM * (outputs + outputs * (outputs + 1) / 2)
}

/// The value of one sum. Its counters hold the significands of f32 terms: the positive terms in the
/// first half and the negative in the second, with each counter worth 2^8 times the one before.
fn decode_sum(counters: &[u64]) -> f64 {
    /// The bias of an f32's exponent, and the bits of its fraction.
    const LOWEST_EXPONENT: i32 = -(127 + 23);
    const PER_SIGN: usize = COUNTERS_PER_SUM / 2;
    let term = |(index, &significands): (usize, &u64)| {
        let size =
            libm::scalbn(significands as f64, LOWEST_EXPONENT + 8 * (index % PER_SIGN) as i32);
        if index < PER_SIGN { size } else { -size }
    };
    counters.iter().enumerate().map(term).sum()
}

/// Refuses an output whose pilot in f32 does not agree with its pilot in f64.
fn check_resolved(name: &str, in_f64: &Moments, in_f32: &Moments, i: usize) -> Result<()> {
    /// A pilot is short, so its mean may stray by this many times the tolerance of a result.
    const MEAN_SLACK: f64 = 3.0;
    /// The standard error may be off by this share of itself.
    const SD_SLACK: f64 = 0.05;
    /// A spread below this share of the mean is the rounding of a constant.
    const ROUNDING: f64 = 1e-12;

    let mean = in_f64.mean(i);
    let sd = in_f64.sd(i);
    let tolerance = f32_tolerance(mean, sd, sd / (in_f64.count() as f64).sqrt());
    let means_agree = (in_f32.mean(i) - mean).abs() <= MEAN_SLACK * tolerance;
    let spreads_agree = (in_f32.sd(i) - sd).abs() <= SD_SLACK * sd;
    let is_constant = sd <= ROUNDING * mean.abs();
    ensure!(
        means_agree && (is_constant || spreads_agree),
        "f32 cannot resolve {name}: its first points have mean {mean:e} and sd {sd:e}, but {:e} \
         and {:e} on the GPU; run this on the CPU",
        in_f32.mean(i),
        in_f32.sd(i)
    );
    Ok(())
}
